//! The corners of the bus timing (Tables 20 and 21; PCF8577C Table 10), in nanoseconds.

use super::{Family, Part};
use crate::base::wire::Bus;
use crate::base::wire::timing::{Corner, DataTiming, Timing};

/// The time that is added to an interval's minimum while another interval is tested.
const MARGIN: u32 = 200;
/// The shortest hold time that is tested on I²C. t_HD;DAT is 0, but SCL needs this long to fall.
const I2C_HOLD: u32 = 24;
/// The shortest set-up time that is tested on SPI. The minimum is 5 ns, but SDIO needs this long to
/// settle through its series resistor.
const SPI_SETUP: u32 = 55;

/// The shortest intervals that the data sheet allows on one bus.
struct MinimumTimes {
    period: u32,
    low: u32,
    high: u32,
    setup: u32,
    hold: u32,
    /// t_SU;STA, t_HD;STA or CE's set-up, t_SU;STO or CE's hold.
    framing: [u32; 3],
    free: u32,
}

#[rustfmt::skip]
const MINIMUM_TIMES: [MinimumTimes; 3] = [
    MinimumTimes { period: 2_500, low: 1_300, high: 600, setup: 100, hold: 0, framing: [600; 3], free: 1_300 },
    MinimumTimes { period: 10_000, low: 4_700, high: 4_000, setup: 250, hold: 0, framing: [4_000; 3], free: 4_700 },
    MinimumTimes { period: 200, low: 150, high: 80, setup: 5, hold: 50, framing: [0, 30, 10], free: 70 },
];

impl Part {
    fn limits(&self, bus: Bus) -> &'static MinimumTimes {
        match (bus, self.family) {
            (Bus::I2c, Family::Registers) => &MINIMUM_TIMES[0],
            (Bus::I2c, Family::Cascade) => &MINIMUM_TIMES[1],
            (Bus::Spi, _) => &MINIMUM_TIMES[2],
        }
    }

    /// Returns the data sheet's minimum for an interval, in nanoseconds.
    pub fn minimum_ns(&self, bus: Bus, corner: Corner) -> u32 {
        use Corner::*;
        let least = self.limits(bus);
        match corner {
            Clock => least.period,
            Low => least.low,
            High => least.high,
            DataSetup => least.setup,
            DataHold => least.hold,
            StartSetup => least.framing[0],
            StartHold | CeSetup => least.framing[1],
            StopSetup | CeHold => least.framing[2],
            BusFree | CeRecovery => least.free,
        }
    }

    /// Returns the widest pulse on an I²C line that the part ignores, in nanoseconds.
    pub fn spike_filter_ns(&self) -> u32 {
        match self.family {
            Family::Registers => 50,
            Family::Cascade => 100,
        }
    }

    /// Returns a timing that has the interval `corner` at its minimum, and a margin on the others.
    pub fn timing(&self, bus: Bus, corner: Corner) -> Timing {
        use Corner::*;
        let least = self.limits(bus);
        // On SPI, t_LOW and t_HIGH rule out the 200 ns of 5 MHz.
        let relaxed_period = least.period.max(least.low + least.high) + 2 * MARGIN;
        let (low, high) = match (corner, bus) {
            (Clock, Bus::Spi) => (least.low, least.high),
            (Clock, Bus::I2c) => (least.low + MARGIN, least.period - least.low - MARGIN),
            (Low, _) => (least.low, relaxed_period - least.low),
            (High, _) => (relaxed_period - least.high, least.high),
            _ => (least.low + MARGIN, relaxed_period - least.low - MARGIN),
        };
        let with_margin_unless = |tested: [Corner; 2], least: u32| {
            if tested.contains(&corner) {
                least
            } else {
                least + 2 * MARGIN
            }
        };
        Timing {
            corner,
            low,
            high,
            data: match corner {
                DataSetup => DataTiming::Setup(least.setup.max(SPI_SETUP)),
                DataHold => DataTiming::Hold(least.hold.max(I2C_HOLD)),
                _ => DataTiming::Setup(low / 2),
            },
            start_setup: with_margin_unless([StartSetup; 2], least.framing[0]),
            start_hold: with_margin_unless([StartHold, CeSetup], least.framing[1]),
            stop_setup: with_margin_unless([StopSetup, CeHold], least.framing[2]),
            bus_free: with_margin_unless([BusFree, CeRecovery], least.free),
        }
    }
}

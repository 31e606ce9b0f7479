//! The corners of the bus timing (Tables 20 and 21; PCF8577C Table 10), in nanoseconds.

use super::{Family, Part};
use crate::base::wire::Bus;
use crate::base::wire::timing::{Corner, Data, Timing};

/// What an interval gets beyond its least while another is tried.
const SLACK: u32 = 200;
/// Beyond t_HD;DAT of 0, for SCL to fall.
const I2C_HOLD: u32 = 24;
/// Beyond 5 ns, for SDIO to cross its series resistor.
const SPI_SETUP: u32 = 55;

/// The least that the data sheet allows.
struct Least {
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
const LEAST: [Least; 3] = [
    Least { period: 2_500, low: 1_300, high: 600, setup: 100, hold: 0, framing: [600; 3], free: 1_300 },
    Least { period: 10_000, low: 4_700, high: 4_000, setup: 250, hold: 0, framing: [4_000; 3], free: 4_700 },
    Least { period: 200, low: 150, high: 80, setup: 5, hold: 50, framing: [0, 30, 10], free: 70 },
];

impl Part {
    fn limits(&self, bus: Bus) -> &'static Least {
        match (bus, self.family) {
            (Bus::I2c, Family::Registers) => &LEAST[0],
            (Bus::I2c, Family::Cascade) => &LEAST[1],
            (Bus::Spi, _) => &LEAST[2],
        }
    }

    /// The shortest that an interval may be.
    pub fn least(&self, bus: Bus, corner: Corner) -> u32 {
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

    /// The widest pulse on an I²C line that it ignores.
    pub fn spike(&self) -> u32 {
        match self.family {
            Family::Registers => 50,
            Family::Cascade => 100,
        }
    }

    /// Traffic that has one interval at its least, and the others at ease.
    pub fn timing(&self, bus: Bus, corner: Corner) -> Timing {
        use Corner::*;
        let least = self.limits(bus);
        // On SPI, t_LOW and t_HIGH rule out the 200 ns of 5 MHz.
        let easy_period = least.period.max(least.low + least.high) + 2 * SLACK;
        let (low, high) = match (corner, bus) {
            (Clock, Bus::Spi) => (least.low, least.high),
            (Clock, Bus::I2c) => (least.low + SLACK, least.period - least.low - SLACK),
            (Low, _) => (least.low, easy_period - least.low),
            (High, _) => (easy_period - least.high, least.high),
            _ => (least.low + SLACK, easy_period - least.low - SLACK),
        };
        let unless = |tried: [Corner; 2], least: u32| {
            if tried.contains(&corner) {
                least
            } else {
                least + 2 * SLACK
            }
        };
        Timing {
            corner,
            low,
            high,
            data: match corner {
                DataSetup => Data::Setup(least.setup.max(SPI_SETUP)),
                DataHold => Data::Hold(least.hold.max(I2C_HOLD)),
                _ => Data::Setup(low / 2),
            },
            start_setup: unless([StartSetup; 2], least.framing[0]),
            start_hold: unless([StartHold, CeSetup], least.framing[1]),
            stop_setup: unless([StopSetup, CeHold], least.framing[2]),
            free: unless([BusFree, CeRecovery], least.free),
        }
    }
}

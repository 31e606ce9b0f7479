//! Checks the adapter's edges against the bus timing tables.
//!
//! Only transfers are checked. The intervals that lead up to a transfer are checked at its first
//! clock, because until then, parking the pins looks just like the start of a transfer.

use super::violation::{MinTime, ViolationKind, ViolationLog};
use crate::part::{Bus, Family, FittedPart};
use crate::pins::{Net, NetChange};

#[derive(Debug)]
struct ClockLimits {
    period: MinTime,
    low: MinTime,
    high: MinTime,
    data_setup: MinTime,
}

#[derive(Debug)]
struct I2cLimits {
    clock: ClockLimits,
    bus_free: MinTime,
    start_setup: MinTime,
    start_hold: MinTime,
    stop_setup: MinTime,
    max_rise: u64,
}

/// The limits of the PCF8551 family on I²C (Table 20).
const FAST_MODE: I2cLimits = I2cLimits {
    clock: ClockLimits {
        period: MinTime("the SCL period (1/f_SCL)", 2_500),
        low: MinTime("t_LOW", 1_300),
        high: MinTime("t_HIGH", 600),
        data_setup: MinTime("t_SU;DAT", 100),
    },
    bus_free: MinTime("t_BUF", 1_300),
    start_setup: MinTime("t_SU;STA", 600),
    start_hold: MinTime("t_HD;STA", 600),
    stop_setup: MinTime("t_SU;STO", 600),
    max_rise: 300,
};

/// The limits of the PCF8577C (its Table 10).
const STANDARD_MODE: I2cLimits = I2cLimits {
    clock: ClockLimits {
        period: MinTime("the SCL period (1/f_SCL)", 10_000),
        low: MinTime("t_LOW", 4_700),
        high: MinTime("t_HIGH", 4_000),
        data_setup: MinTime("t_SU;DAT", 250),
    },
    bus_free: MinTime("t_BUF", 4_700),
    start_setup: MinTime("t_SU;STA", 4_000),
    start_hold: MinTime("t_HD;STA", 4_000),
    stop_setup: MinTime("t_SU;STO", 4_000),
    max_rise: 1_000,
};

/// The limits of the PCF8551 family on SPI (Table 21).
const SPI_CLOCK: ClockLimits = ClockLimits {
    period: MinTime("the SCL period (1/f_SCL)", 200),
    low: MinTime("t_LOW", 150),
    high: MinTime("t_HIGH", 80),
    data_setup: MinTime("t_su of SDIO", 5),
};
const SDIO_HOLD: MinTime = MinTime("t_h of SDIO", 50);
const CE_SETUP: MinTime = MinTime("t_su(CE_N)", 30);
const CE_HOLD: MinTime = MinTime("t_h(CE_N)", 10);
const CE_RECOVERY: MinTime = MinTime("t_rec(CE_N)", 70);

/// The times of recent edges, from which intervals are measured.
#[derive(Debug, Default)]
struct Edges {
    in_transfer: bool,
    scl_rose: Option<u64>,
    scl_fell: Option<u64>,
    data_moved: Option<u64>,
    /// A START or a fall of CE that no clock has followed yet.
    opened: Option<u64>,
    /// The last STOP or rise of CE.
    closed: Option<u64>,
}

/// The timing checker for one bus.
#[derive(Debug)]
pub(super) struct BusTiming {
    /// The I²C limits, or `None` on SPI.
    i2c: Option<&'static I2cLimits>,
    edges: Edges,
}

impl BusTiming {
    pub(super) fn new(fitted: FittedPart) -> Self {
        let i2c = match (fitted.bus, fitted.part.family) {
            (Bus::Spi, _) => None,
            (Bus::I2c, Family::Pcf8551) => Some(&FAST_MODE),
            (Bus::I2c, Family::Pcf8577) => Some(&STANDARD_MODE),
        };
        Self {
            i2c,
            edges: Edges::default(),
        }
    }

    /// Discards the recorded edges, after the chip's interface has been reset.
    pub(super) fn reset(&mut self) {
        self.edges = Edges::default();
    }

    pub(super) fn step(&mut self, change: NetChange, log: &mut ViolationLog) {
        match self.i2c {
            Some(limits) => self.edges.i2c(change, limits, log),
            None => self.edges.spi(change, log),
        }
    }

    /// Reports a rise time of `took` nanoseconds as a violation, if it is within an I²C transfer.
    pub(super) fn rose_slowly(&self, now: u64, took: u64, log: &mut ViolationLog) {
        if let Some(I2cLimits { max_rise, .. }) = self.i2c
            && self.edges.in_transfer
        {
            let message = format_args!("t_r was {took} ns, over the maximum of {max_rise} ns");
            log.report(ViolationKind::Timing, now, message);
        }
    }
}

impl Edges {
    fn i2c(&mut self, change: NetChange, limits: &I2cLimits, log: &mut ViolationLog) {
        let now = change.at;
        if change.stayed_high(Net::Scl) && change.fell(Net::Sda) {
            log.check(limits.start_setup, self.scl_rose, now);
            *self = Self {
                in_transfer: true,
                opened: Some(now),
                closed: self.closed,
                ..Self::default()
            };
        } else if change.stayed_high(Net::Scl) && change.rose(Net::Sda) {
            log.check(limits.stop_setup, self.scl_rose, now);
            *self = Self {
                closed: Some(now),
                ..Self::default()
            };
        } else if self.in_transfer {
            if change.rose(Net::Scl)
                && let Some((start, fell)) = self.opened.take().zip(self.scl_fell)
            {
                log.check(limits.bus_free, self.closed.take(), start);
                log.check(limits.start_hold, Some(start), fell);
            }
            self.clock(change, &limits.clock, log);
        }
    }

    fn spi(&mut self, change: NetChange, log: &mut ViolationLog) {
        let now = change.at;
        if change.rose(Net::Ce) {
            let last_clock = self
                .scl_rose
                .map(|rose| if change.rose(Net::Scl) { now } else { rose });
            log.check(CE_HOLD, last_clock, now);
            *self = Self {
                closed: Some(now),
                ..Self::default()
            };
        } else if change.fell(Net::Ce) {
            (self.in_transfer, self.opened) = (true, Some(now));
        }
        if !self.in_transfer {
            return;
        }
        if change.moved(Net::Sda) {
            log.check(SDIO_HOLD, self.scl_rose, now);
        }
        if change.rose(Net::Scl)
            && let Some(selected) = self.opened.take()
        {
            log.check(CE_RECOVERY, self.closed, selected);
            log.check(CE_SETUP, Some(selected), now);
        }
        self.clock(change, &SPI_CLOCK, log);
    }

    fn clock(&mut self, change: NetChange, limits: &ClockLimits, log: &mut ViolationLog) {
        let now = change.at;
        if change.moved(Net::Sda) {
            self.data_moved = Some(now);
        }
        if change.rose(Net::Scl) {
            log.check(limits.period, self.scl_rose, now);
            log.check(limits.low, self.scl_fell, now);
            log.check(limits.data_setup, self.data_moved, now);
            self.scl_rose = Some(now);
        } else if change.fell(Net::Scl) {
            log.check(limits.high, self.scl_rose, now);
            self.scl_fell = Some(now);
        }
    }
}

//! The operations of a `Run` request, and their outcomes.

use serde::{Deserialize, Serialize};

/// One operation for the bridge to perform. Its outcome is [`Outcome::Done`] unless stated below.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Op<'a> {
    /// Sends a START or repeated START, the address and the data. Returns [`Outcome::Bytes`] with
    /// an entry for each complete byte, including the address: 1 if it was acknowledged, and 0 if
    /// not.
    I2cWrite {
        /// The 7-bit address.
        address: u8,
        /// The bytes to write, which may be none.
        data: &'a [u8],
        /// Ends the last byte after this many bits.
        cut: Option<u8>,
        /// Whether a STOP follows.
        stop: bool,
    },
    /// Sends a START or repeated START and the address, then reads bytes and ends with a NACK.
    /// Returns [`Outcome::Bytes`] with the address's acknowledge, followed by the data.
    I2cRead {
        /// The 7-bit address.
        address: u8,
        /// The number of bytes to read, at least one.
        count: u16,
        /// Whether a STOP follows.
        stop: bool,
    },
    /// Performs one SPI frame with CE low. Returns [`Outcome::Bytes`] with the bytes that were
    /// read.
    Spi {
        /// The bytes to send first.
        write: &'a [u8],
        /// Ends the last written byte after this many bits.
        cut: Option<u8>,
        /// The number of bytes to read afterwards.
        read: u16,
    },
    /// Frees the bus. On I²C it sends nine clocks with SDA released, then a STOP. On SPI it sends
    /// nine clocks with CE high.
    ClearBus,
    /// Sets the speed of the bus clock, within the limits of the bus.
    Speed {
        /// The shortest clock period, at most 1 ms.
        period_nanos: u32,
    },
    /// Switches the chip on or off, changing its pins in an order that never back-powers it.
    Power(bool),
    /// Returns [`Outcome::Level`]: whether the chip's supply is up, as seen through the pull-up on
    /// SDA or CE.
    SenseRail,
    /// Pulls RST low.
    PulseReset {
        /// The length of the pulse.
        micros: u32,
    },
    /// Drives a clock on CLK until another op changes or stops it. Returns [`Outcome::Period`].
    DriveClock {
        /// The requested period.
        period_nanos: u32,
    },
    /// Stops driving CLK.
    ReleaseClock,
    /// Records the edges of CLK. Returns [`Outcome::Edges`].
    WatchClock {
        /// The maximum recording time.
        micros: u32,
        /// The maximum number of edges.
        edges: u16,
    },
    /// Samples the LCD taps in rounds. Returns [`Outcome::Bytes`] with a little-endian `u16` ADC
    /// code for each tap in each round.
    SampleTaps {
        /// The time from one round to the next.
        interval_micros: u16,
        /// The number of rounds.
        count: u16,
    },
    /// Waits.
    Wait {
        /// The minimum time to wait.
        micros: u32,
    },
    /// Tests the bus lines electrically. Returns [`Outcome::Lines`].
    CheckLines,
    /// Sends an address with SDA and SCL swapped. Returns [`Outcome::Level`]: whether it was
    /// acknowledged.
    PingCrossed {
        /// The 7-bit address.
        address: u8,
    },
    /// Makes the chip safe: turns the display off, stops CLK, and removes the power. On a rig
    /// without a power switch it releases the pins instead.
    Park,
    /// Like [`Op::I2cRead`], but the last byte ends early and has no acknowledge bit. The outcome
    /// omits that byte. Firmware that predates this op fails it with [`Failure::Invalid`].
    I2cReadCut {
        /// The 7-bit address.
        address: u8,
        /// The number of bytes, including the incomplete one. It is at least one.
        count: u16,
        /// How many bits of the last byte are clocked, 1 to 8.
        bits: u8,
        /// Whether a STOP follows.
        stop: bool,
    },
    /// Like [`Op::DriveClock`], but with any duty cycle. Firmware that predates this op fails it
    /// with [`Failure::Invalid`].
    DrivePulses {
        /// The requested period.
        period_nanos: u32,
        /// How long CLK is high in each period.
        high_nanos: u32,
    },
    /// Like [`Op::SampleTaps`], but also steps through the channels of analog multiplexers. Their
    /// control pins take the next levels just after each round, and are pulled down at the end.
    /// Firmware that predates this op fails it with [`Failure::Invalid`].
    Scan {
        /// The time from one round to the next.
        interval_micros: u16,
        /// The number of rounds.
        count: u16,
        /// Up to eight otherwise unused pins. The pins that rise change first, then those that
        /// fall, each group in the order of this list.
        pins: &'a [u8],
        /// One byte for each round, with a bit for each of `pins`. The list repeats as needed.
        levels: &'a [u8],
    },
    /// Performs `TimedPinOp`s on an idle bus, and returns the bus to idle. Returns
    /// [`Outcome::Bytes`] with the samples. Firmware that predates this op fails it with
    /// [`Failure::Invalid`].
    Play {
        /// The encoded operations, two bytes each.
        moves: &'a [u8],
    },
}

impl Op<'_> {
    /// Returns the maximum size of the op in a request, in bytes.
    #[inline]
    pub fn size(&self) -> usize {
        const FIELDS: usize = 11;
        match self {
            Self::I2cWrite { data, .. } | Self::Spi { write: data, .. } => FIELDS + data.len(),
            Self::Scan { pins, levels, .. } => FIELDS + pins.len() + levels.len(),
            Self::Play { moves } => FIELDS + moves.len(),
            _ => FIELDS,
        }
    }

    /// Returns the maximum size of the op's outcome in bytes, on a rig with this many taps.
    #[inline]
    pub fn outcome_size(&self, taps: usize) -> usize {
        const FIELDS: usize = 6;
        FIELDS
            + match *self {
                Self::I2cWrite { data, .. } => 1 + data.len(),
                Self::I2cRead { count, .. } | Self::I2cReadCut { count, .. } => {
                    1 + usize::from(count)
                }
                Self::Spi { read, .. } => usize::from(read),
                Self::WatchClock { edges, .. } => usize::from(edges) * size_of::<u32>(),
                Self::SampleTaps { count, .. } | Self::Scan { count, .. } => {
                    usize::from(count) * taps * size_of::<u16>()
                }
                Self::Play { moves } => moves.len() / 2,
                _ => 0,
            }
    }
}

/// The result of one [`Op`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Outcome<'a> {
    /// The op succeeded, and has no data to return.
    Done,
    /// Bytes whose meaning depends on the op.
    Bytes(&'a [u8]),
    /// A level or a yes-or-no answer. `true` means high or yes.
    Level(bool),
    /// The actual period of the clock, in nanoseconds.
    Period(u32),
    /// The recorded edges of CLK.
    Edges {
        /// Whether CLK was high at the start.
        starts_high: bool,
        /// The time from the start to each edge, as little-endian `u32` values.
        micros: &'a [u8],
    },
    /// What is wrong with the bus lines, if anything.
    Lines(Option<LineFault>),
    /// The op failed, and the ops after it were not started.
    Failed(Failure),
}

/// The reason why an op failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Failure {
    /// The op cannot be decoded, or one of its values is out of range.
    Invalid,
    /// The op needs a signal or a bus that the rig does not have.
    NotWired,
    /// The power is off, so the op would back-power the chip through its pins.
    Unpowered,
    /// SCL did not rise.
    ClockHeld,
    /// The samples could not be taken on time.
    Overrun,
}

/// A fault of the bus wiring.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum LineFault {
    /// An I²C line follows the bridge's weak resistors both up and down, so it has no pull-up.
    NoPullUps,
    /// The line cannot be raised.
    StuckLow(Line),
    /// The line cannot be lowered.
    StuckHigh(Line),
}

/// A line of the bus.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Line {
    /// The clock.
    Scl,
    /// I²C data.
    Sda,
    /// SPI data.
    Sdio,
    /// SPI chip enable.
    Ce,
}

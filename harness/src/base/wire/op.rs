//! The operations that an adapter performs, and their raw results.

use std::time::Duration;

use super::timing::Timing;
use crate::base::units::Hertz;

/// The most bytes in one transfer, over all its messages. Its reply fits the smallest FIFO.
pub(crate) const MAX_TRANSFER: usize = 512;

/// The most messages in one I²C transfer.
pub(crate) const MAX_MESSAGES: usize = 16;

/// The most samples of each tap in one capture.
pub(crate) const MAX_TAP_SAMPLES: usize = 2048;

/// The number of lines that select a channel of the multiplexers.
pub(crate) const SCAN_LINES: usize = 7;
/// The shortest time between two samples of a scan: 50 µs for the chip's bias buffers to recover
/// from a switch, plus the time to convert and to switch.
pub(crate) const SHORTEST_SCAN_INTERVAL: Duration = Duration::from_micros(65);

/// I²C reserves the addresses outside this range.
pub(crate) const DEVICE_ADDRESSES: std::ops::RangeInclusive<u8> = 0x08..=0x77;

/// One operation for an adapter to perform. A plan uses only operations that the rig is wired for.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Op {
    /// Sends START, the messages joined by repeated STARTs, and STOP. The transfer runs to its end
    /// even if a byte is not acknowledged. Gives [`Reply::Exchange`].
    ///
    /// A read ends with NACK and STOP. If the chip still holds SDA then, the bus is clocked free
    /// before the next op.
    I2c(Vec<I2cMessage>),
    /// Reads one byte from this address and answers with NACK. Gives [`Reply::Level`], the level of
    /// SDA in the clock after the NACK, and frees the bus.
    ReadPastNack(u8),
    /// Sends one frame between the edges of CE. Gives [`Reply::Exchange`].
    Spi(SpiFrame),
    /// On I²C, sends nine clocks with SDA released, then STOP. On SPI, sends nine clocks with CE
    /// high.
    ClearBus,
    /// Sets the bus clock, to 1 kHz or more. The clock is never faster than this, nor than the
    /// timing limits of the bus allow (standard-mode I²C up to 100 kHz, fast mode above).
    Speed(Hertz),
    /// Sets every interval of the bus timing, until the next [`Op::Speed`] or an error. Transfers
    /// must then be short and not cut. Only the bridge supports this.
    Timing(Timing),
    /// Switches the chip's power. On closes the switch, waits for the rail, then takes the pins to
    /// their idle levels. Off stops CLK, takes every pin that is connected to the chip low, opens
    /// the switch and waits for the rail to fall. The wiring sets the waiting times. Asking for the
    /// present state does nothing.
    Power(bool),
    /// With the power off, briefly releases the line that has a pull-up to the chip's supply (SDA,
    /// or CE on SPI). Gives [`Reply::Level`], which is high if the rail is still up.
    SenseRail,
    /// Holds RST low for at least this long, then releases it.
    PulseReset(Duration),
    /// Drives CLK at 50 % duty (100 Hz to 8 kHz), or releases it. The clock keeps running through
    /// bus traffic and waits. When driving, gives [`Reply::Frequency`], the frequency that is
    /// really produced.
    DriveClock(Option<Hertz>),
    /// Like [`Op::DriveClock`], with CLK high for only this long in each period. Only the bridge
    /// supports this.
    DrivePulses(Hertz, Duration),
    /// Briefly pulls CLK low through the resistor of its driver. Gives [`Reply::Level`], which is
    /// high if the chip holds CLK up. It is never used while CLK is being driven.
    PullClock,
    /// Captures CLK for `window` (at most 5 s). CLK reads high if nothing drives it. Gives
    /// [`Reply::Clock`]. It is never used while the adapter is driving CLK.
    WatchClock {
        window: Duration,
        /// The adapter may stop early once it has this many edges (at most 256).
        edges: usize,
    },
    /// Samples every wired tap `count` times, `interval` apart (15 µs to 10 ms, rounded to whole
    /// microseconds). Gives [`Reply::Taps`].
    SampleTaps { interval: Duration, count: usize },
    /// Like [`Op::SampleTaps`], with the multiplexers' common pin as the last tap. For each sample,
    /// the multiplexers' select `pins` are set to the next entry of `levels`.
    Scan {
        interval: Duration,
        count: usize,
        pins: [u8; SCAN_LINES],
        levels: Vec<u8>,
    },
    /// Waits for at least this long (at most 5 s).
    Wait(Duration),
}

impl Op {
    /// Returns a transfer's number of bytes, addresses included; how many of them are read; and
    /// whether a byte is cut short.
    pub fn transfer_size(&self) -> (usize, usize, bool) {
        match self {
            Self::I2c(messages) => {
                messages
                    .iter()
                    .fold((0, 0, false), |(all, reads, is_cut), message| {
                        let (written, read) = message.whole_bytes();
                        (
                            all + 1 + written.len() + read,
                            reads + read,
                            is_cut || message.cut.is_some(),
                        )
                    })
            }
            Self::Spi(frame) => (
                frame.write.len() + frame.read,
                frame.read,
                frame.cut.is_some(),
            ),
            _ => (0, 0, false),
        }
    }
}

/// The part of an I²C transfer that follows one START.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct I2cMessage {
    /// The 7-bit address.
    pub address: u8,
    pub direction: Direction,
    /// The last byte ends after this many bits: 1 to 7 of a write, 1 to 8 of a read. It has no
    /// acknowledge bit, and no entry in the [`Exchange`].
    pub cut: Option<u8>,
}

impl I2cMessage {
    pub fn new(address: u8, direction: Direction) -> Self {
        Self {
            address,
            direction,
            cut: None,
        }
    }

    /// Returns the whole bytes that the message writes, and how many whole bytes it reads.
    pub fn whole_bytes(&self) -> (&[u8], usize) {
        let whole = |count: usize| count.saturating_sub(self.cut.is_some().into());
        match &self.direction {
            Direction::Write(bytes) => (&bytes[..whole(bytes.len())], 0),
            Direction::Read(count) => (&[], whole(*count)),
        }
    }
}

/// What follows an I²C address.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Direction {
    /// The bytes to write, which may be none.
    Write(Vec<u8>),
    /// The number of bytes to read, which is at least one.
    Read(usize),
}

/// A 3-wire SPI frame: `write` is sent, then SDIO changes direction and `read` bytes come back.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct SpiFrame {
    pub write: Vec<u8>,
    pub read: usize,
    /// CE rises after this many bits (1 to 7) of the last written byte. Then `read` is 0.
    pub cut: Option<u8>,
}

/// Something that can capture CLK.
pub(crate) trait ClockWatcher {
    type Error;

    /// Performs the operations `first`, immediately followed by [`Op::WatchClock`].
    fn watch(
        &mut self,
        first: &[Op],
        window: Duration,
        edges: usize,
    ) -> Result<ClockCapture, Self::Error>;

    /// Returns the time on the watcher's own clock, from an arbitrary fixed start.
    fn elapsed(&self) -> Duration;
}

/// The result of one [`Op`].
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Reply {
    Done,
    Exchange(Exchange),
    Level(bool),
    Frequency(Hertz),
    Clock(ClockCapture),
    Taps(TapCapture),
}

/// What came back during a transfer.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Exchange {
    /// Whether each address and each written byte was acknowledged, in order. Empty on SPI.
    pub acks: Vec<bool>,
    /// The bytes of all reads, in order.
    pub data: Vec<u8>,
}

impl Exchange {
    /// Returns 00h or FFh if every byte read has that value, which is how a stuck data line reads.
    pub fn stuck_level(&self) -> Option<u8> {
        [0x00, 0xFF]
            .into_iter()
            .find(|level| self.data.iter().all(|byte| byte == level))
    }
}

/// CLK as the adapter saw it, on the adapter's own time base.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum ClockCapture {
    /// The level at the start, and the time from the start to each change.
    Edges {
        starts_high: bool,
        edges: Vec<Duration>,
    },
    /// Evenly spaced samples. The spacing is `pause` seconds plus the time that one sample takes.
    /// That time is the same for every capture, but is only known to be at most 2 µs.
    Samples { pause: f64, levels: Vec<bool> },
}

/// Raw conversions of the LCD taps.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TapCapture {
    pub interval: Duration,
    /// The 12-bit codes (4096 is 3.3 V) of each tap, in the order of `Wiring::taps`.
    pub codes: Vec<Vec<u16>>,
}

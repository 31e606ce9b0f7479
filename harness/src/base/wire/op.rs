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

/// The lines that choose a channel of the multiplexers.
pub(crate) const SCAN_LINES: usize = 7;
/// 50 µs for the chip's bias buffers to recover from a switch, and the time to convert and switch.
pub(crate) const SHORTEST_SCAN_INTERVAL: Duration = Duration::from_micros(65);

/// I²C reserves the addresses outside this range.
pub(crate) const DEVICE_ADDRESSES: std::ops::RangeInclusive<u8> = 0x08..=0x77;

/// One thing for an adapter to do. The plan asks only for what the rig has wired.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Op {
    /// START, messages joined by repeated STARTs, STOP. It runs to its end whatever is
    /// refused. Gives [`Reply::Exchange`].
    ///
    /// A read ends with NACK and STOP. If the chip still holds SDA then, the bus is clocked free
    /// before the next op.
    I2c(Vec<I2cMessage>),
    /// Reads one byte from this address and refuses it. Gives [`Reply::Level`], that of SDA in
    /// the clock after the NACK, and frees the bus.
    ReadPastNack(u8),
    /// One frame between the edges of CE. Gives [`Reply::Exchange`].
    Spi(SpiFrame),
    /// I²C: nine clocks with SDA released, then STOP. SPI: nine clocks with CE high.
    ClearBus,
    /// The bus clock from here on: never faster than this, nor than the timing limits of the
    /// bus allow (standard-mode I²C up to 100 kHz, fast mode above). From 1 kHz.
    Speed(Hertz),
    /// The same with every interval chosen, until the next [`Op::Speed`] or an error. Transfers
    /// are then short and not cut. Only the bridge can do it.
    Timing(Timing),
    /// On: closes the switch, waits for the rail, then takes the pins to their idle levels.
    /// Off: stops CLK, takes every pin that faces the chip low, opens the switch and waits for
    /// the rail to fall. The waits are the wiring's. Asking for the present state does nothing.
    Power(bool),
    /// With the power off: lets go for a moment of the line that has a pull-up to the chip's
    /// supply (SDA, or CE on SPI). Gives [`Reply::Level`], which is high if the rail is still up.
    SenseRail,
    /// Holds RST low for at least this long, then releases it.
    PulseReset(Duration),
    /// Drives CLK at 50 % duty (100 Hz to 8 kHz) until told otherwise, through any bus traffic
    /// and wait, or releases it. Gives [`Reply::Frequency`], what is really produced, if driving.
    DriveClock(Option<Hertz>),
    /// The same, with CLK high for only this long in each period. Only the bridge can do it.
    DrivePulses(Hertz, Duration),
    /// Pulls CLK low for a moment through the resistor of its driver. Gives [`Reply::Level`],
    /// which is high if the chip holds it up. Never asked while driving CLK.
    PullClock,
    /// Watches CLK, which reads high if nothing drives it, for `window` (at most 5 s). Never
    /// asked while driving CLK. Gives [`Reply::Clock`].
    WatchClock {
        window: Duration,
        /// The adapter may stop early once it has this many edges (at most 256).
        edges: usize,
    },
    /// Samples every wired tap `count` times, `interval` apart (15 µs to 10 ms, rounded to whole
    /// microseconds). Gives [`Reply::Taps`].
    SampleTaps { interval: Duration, count: usize },
    /// The same, with the multiplexers' common pin as the last tap. Their `pins` take the next of
    /// `levels` for each sample.
    Scan {
        interval: Duration,
        count: usize,
        pins: [u8; SCAN_LINES],
        levels: Vec<u8>,
    },
    /// Lets at least this much time pass (at most 5 s).
    Wait(Duration),
}

impl Op {
    /// The bytes of a transfer, addresses included; how many of them are read; and whether it is cut.
    pub fn extent(&self) -> (usize, usize, bool) {
        match self {
            Self::I2c(messages) => {
                messages
                    .iter()
                    .fold((0, 0, false), |(all, reads, is_cut), message| {
                        let (written, read) = message.whole();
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
    /// Seven bits.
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

    /// The whole bytes that it writes, and how many it reads.
    pub fn whole(&self) -> (&[u8], usize) {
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
    /// May be empty.
    Write(Vec<u8>),
    /// At least one byte.
    Read(usize),
}

/// A 3-wire SPI frame: `write` is sent, then SDIO turns round and `read` bytes come back.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct SpiFrame {
    pub write: Vec<u8>,
    pub read: usize,
    /// CE rises after this many bits (1 to 7) of the last written byte. Then `read` is 0.
    pub cut: Option<u8>,
}

/// Whatever can watch CLK.
pub(crate) trait ClockWatcher {
    type Error;

    /// Performs `first`, and then at once [`Op::WatchClock`].
    fn watch(
        &mut self,
        first: &[Op],
        window: Duration,
        edges: usize,
    ) -> Result<ClockCapture, Self::Error>;

    /// The time on its own clock, from any fixed start.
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
    /// 00h or FFh, if every byte read is that: what a data line gives that nothing moves.
    pub fn flat_level(&self) -> Option<u8> {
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
    /// Evenly spaced samples. Between two lie `pause` seconds and the time of taking one, which
    /// is the same for every capture but known only to be up to 2 µs.
    Paced { pause: f64, levels: Vec<bool> },
}

/// Raw conversions of the LCD taps.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TapCapture {
    pub interval: Duration,
    /// The 12-bit codes (4096 is 3.3 V) of each tap, in the order of `Wiring::taps`.
    pub codes: Vec<Vec<u16>>,
}

//! Encodes transfers with an exact [`Timing`] as timed pin operations for the bridge to play, and
//! decodes the bridge's samples into replies.

use pcf8551_hil_protocol::{CYCLE_NANOS, Line, PinOp, READ_CYCLES, TimedPinOp};

use crate::base::wire::timing::{Corner, DataTiming, Timing};
use crate::base::wire::{Direction, Exchange, I2cMessage, Op, SpiFrame};

/// The number of cycles from releasing a line to the first read of it.
const FIRST_READ_CYCLES: u16 = 2;

fn cycles(nanos: u32) -> u16 {
    nanos.div_ceil(CYCLE_NANOS) as u16
}

fn bits(byte: u8) -> impl Iterator<Item = bool> {
    (0..8).map(move |index| byte << index & 0x80 != 0)
}

/// A list of timed pin operations that performs one or more transfers.
#[derive(Clone)]
pub(super) struct PinSequence {
    timing: Timing,
    pin_ops: Vec<TimedPinOp>,
    /// Whether the bridge has released SDA.
    is_released: bool,
}

impl PinSequence {
    pub fn new(timing: Timing) -> Self {
        Self {
            timing,
            pin_ops: Vec::new(),
            is_released: true,
        }
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.pin_ops
            .iter()
            .flat_map(|step| step.to_bytes())
            .collect()
    }

    /// Adds `op` and returns `true` if it is a transfer. The transfer must not be cut short.
    pub fn add(&mut self, op: &Op) -> bool {
        match op {
            Op::I2c(messages) => self.i2c(messages),
            Op::Spi(frame) => self.spi(frame),
            _ => return false,
        }
        true
    }

    fn push(&mut self, op: PinOp, line: Line, cycles: u16) {
        self.pin_ops.push(TimedPinOp { op, line, cycles });
    }

    /// Releases a line, and waits for `time` from the moment that it reads high.
    fn rise(&mut self, line: Line, time: u16) {
        self.push(PinOp::Release, line, 1);
        self.push(PinOp::Await, line, time - FIRST_READ_CYCLES);
    }

    fn i2c(&mut self, messages: &[I2cMessage]) {
        let timing = self.timing;
        for (index, message) in messages.iter().enumerate() {
            if index > 0 {
                self.clock(Some(true), timing.start_setup);
            }
            self.push(PinOp::Lower, Line::Sda, cycles(timing.start_hold));
            self.is_released = false;
            let (written, read) = message.whole_bytes();
            let address =
                message.address << 1 | u8::from(matches!(message.direction, Direction::Read(_)));
            let writes = [&address]
                .into_iter()
                .chain(written)
                .flat_map(|byte| bits(*byte).map(Some).chain([None]));
            let reads =
                (1..=read).flat_map(|number| [None; 8].into_iter().chain([Some(number == read)]));
            writes
                .chain(reads)
                .for_each(|bit| self.clock(bit, timing.high));
        }
        self.clock(Some(false), timing.stop_setup);
        self.rise(Line::Sda, cycles(timing.bus_free));
        self.is_released = true;
    }

    /// Adds one clock, from the fall of SCL to the end of its `high` time. If `bit` is `None`, SDA
    /// is released and sampled.
    fn clock(&mut self, bit: Option<bool>, high: u32) {
        let (low, high) = (cycles(self.timing.low), cycles(high));
        let setup = match self.timing.data {
            DataTiming::Setup(time) => cycles(time),
            DataTiming::Hold(time) => low - cycles(time),
        };
        let was_released = std::mem::replace(&mut self.is_released, bit != Some(false));
        let sda_changes = was_released != self.is_released;
        self.push(
            PinOp::Lower,
            Line::Scl,
            if sda_changes { low - setup } else { low },
        );
        // At the clock corner the period must not depend on how slowly the lines rise, so the
        // bridge does not wait for them. That corner has enough slack for the rise.
        let has_fixed_period = self.timing.corner == Corner::Clock;
        match bit {
            _ if !sda_changes => {}
            Some(false) => self.push(PinOp::Lower, Line::Sda, setup),
            Some(true) if !has_fixed_period => self.rise(Line::Sda, setup),
            _ => self.push(PinOp::Release, Line::Sda, setup),
        }
        let sampling = if bit.is_none() { READ_CYCLES } else { 0 };
        match has_fixed_period {
            true => self.push(PinOp::Release, Line::Scl, high - sampling),
            false => self.rise(Line::Scl, high - sampling),
        }
        if bit.is_none() {
            self.push(PinOp::Sample, Line::Sda, sampling);
        }
    }

    fn spi(&mut self, frame: &SpiFrame) {
        let timing = self.timing;
        let [low, high, lead, trail, free] = [
            timing.low,
            timing.high,
            timing.start_hold,
            timing.stop_setup,
            timing.bus_free,
        ]
        .map(|time| u32::from(cycles(time)));
        let setup = match timing.data {
            DataTiming::Setup(time) => u32::from(cycles(time)),
            DataTiming::Hold(time) => low + high - u32::from(cycles(time)),
        };
        // Times count from the last frame's end, as the first bit may be set before CE falls.
        let mut events = vec![(0, PinOp::Raise, Line::Ce), (free, PinOp::Lower, Line::Ce)];
        let written = frame.write.iter().flat_map(|byte| bits(*byte).map(Some));
        let (mut rise, mut last) = (free + lead, None);
        for bit in written.chain(vec![None; 8 * frame.read]) {
            match (bit, last) {
                (Some(level), _) if bit != last => {
                    let op = if level { PinOp::Raise } else { PinOp::Lower };
                    events.push((rise.saturating_sub(setup).max(1), op, Line::Sdio));
                }
                // The chip may answer from the falling edge on.
                (None, Some(_)) => events.push((rise - low - 1, PinOp::Release, Line::Sdio)),
                _ => {}
            }
            events.extend([
                (rise, PinOp::Raise, Line::Scl),
                (rise + high, PinOp::Lower, Line::Scl),
            ]);
            // The Pico reads its pins two cycles late, so this samples the end of the high time.
            events.extend(
                bit.is_none()
                    .then_some((rise + high + 1, PinOp::Sample, Line::Sdio)),
            );
            (rise, last) = (rise + low + high, bit);
        }
        events.push((rise - low + trail, PinOp::Raise, Line::Ce));
        events.sort_by_key(|event| event.0);
        // The previous frame's last operation raises CE, and so does this frame's first.
        self.pin_ops.pop();
        let ends = events
            .iter()
            .skip(1)
            .map(|next| next.0)
            .chain([rise - low + trail]);
        for (&(start, op, line), end) in events.iter().zip(ends) {
            self.push(op, line, (end - start).max(1) as u16);
        }
    }
}

/// Decodes the transfer `op` from its samples. Returns `None` if there are too few.
pub(super) fn decode(op: &Op, samples: &mut impl Iterator<Item = bool>) -> Option<Exchange> {
    let counts = match op {
        Op::I2c(messages) => messages
            .iter()
            .map(I2cMessage::whole_bytes)
            .map(|(written, read)| (1 + written.len(), read))
            .collect(),
        Op::Spi(frame) => vec![(0, frame.read)],
        _ => return None,
    };
    let mut exchange = Exchange::default();
    for (acks, read) in counts {
        for _ in 0..acks {
            exchange.acks.push(!samples.next()?);
        }
        for _ in 0..read {
            exchange
                .data
                .push((0..8).try_fold(0, |byte, _| Some(byte << 1 | u8::from(samples.next()?)))?);
        }
    }
    Some(exchange)
}

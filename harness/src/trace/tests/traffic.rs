//! Builds the events that a test passes to the checker.

use crate::base::wire::{MessageEnd, MessageStart};
use crate::trace::capture::{MICRO, Picos};
use crate::trace::channels::PinRole;
use crate::trace::rules::RuleResults;
use crate::trace::{Checker, DecodedMessage, Event, Rule};

/// The I²C address 38h, with the R/W bit (Tables 13 and 14).
pub const WRITE: u8 = 0x70;
pub const READ: u8 = 0x71;

#[derive(Debug, Clone)]
pub enum Step {
    Send(Box<DecodedMessage>),
    Pin(PinRole, bool),
    Wait(Picos),
    /// Twenty periods of a square wave on CLK, at this frequency in hertz.
    Clk(Picos),
    /// A stretch in which the bus cannot be decoded.
    BusUnknown,
}

impl From<DecodedMessage> for Step {
    fn from(decoded: DecodedMessage) -> Self {
        Self::Send(Box::new(decoded))
    }
}

/// Returns an I²C message that ends with STOP, and in which every byte is acknowledged.
pub fn i2c(bytes: &[u8]) -> DecodedMessage {
    let mut decoded = DecodedMessage::new(0, MessageStart::Start);
    decoded.message.bytes = bytes.to_vec();
    decoded.message.acks = vec![true; bytes.len()];
    decoded.message.closing = MessageEnd::Stop;
    decoded
}

pub fn spi(bytes: &[u8]) -> DecodedMessage {
    let mut decoded = i2c(bytes);
    decoded.message.opening = MessageStart::Select;
    decoded.message.acks.clear();
    decoded
}

/// Writes a pointer, and any data after it, to the chip at 38h.
pub fn write(bytes: &[u8]) -> Step {
    i2c(&[&[WRITE], bytes].concat()).into()
}

pub fn read(byte: u8) -> Step {
    i2c(&[READ, byte]).into()
}

/// Sends an I²C message in which no byte is acknowledged.
pub fn refused(bytes: &[u8]) -> Step {
    let mut decoded = i2c(bytes);
    decoded.message.acks.fill(false);
    decoded.into()
}

/// Passes the steps to `checker`, and returns the time at which they end.
pub fn play(checker: &mut Checker, steps: &[Step]) -> Picos {
    let mut now = 0;
    for step in steps {
        match step.clone() {
            Step::Send(mut decoded) => {
                (decoded.at, decoded.until) = (now, now + 100 * MICRO);
                now = decoded.until + decoded.pause;
                checker.process(Event::Message(&decoded));
            }
            Step::Pin(role, is_high) => _ = checker.process(Event::Pin(now, role, is_high)),
            Step::Wait(time) => now += time,
            Step::Clk(hertz) => {
                for is_high in [true, false].repeat(20) {
                    now += 500_000 * MICRO / hertz;
                    checker.process(Event::Pin(now, PinRole::Clk, is_high));
                }
            }
            Step::BusUnknown => _ = checker.process(Event::BusUnknown(now)),
        }
    }
    now
}

pub fn broken_rules(results: &RuleResults) -> Vec<Rule> {
    let broken = results.iter().filter(|(_, result)| result.times_broken > 0);
    broken.map(|(info, _)| info.rule).collect()
}

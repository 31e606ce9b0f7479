//! Formats an operation and its reply as one line, as a logic analyser would.

use crate::base::text::join;
use crate::base::wire::{Message, Op, Reply};

pub(super) fn decode(op: &Op, reply: &Reply) -> String {
    match (op, reply) {
        (Op::I2c(_) | Op::Spi(_), Reply::Exchange(seen)) => {
            join(Message::from_transfer(op, seen).iter().map(describe), " ")
        }
        (Op::Power(on), _) => format!("power {}", if *on { "on" } else { "off" }),
        (Op::PulseReset(time), _) => format!("RST low for {time:?}"),
        (Op::DriveClock(_), Reply::Frequency(clock)) => format!("CLK driven at {clock}"),
        (Op::DrivePulses(clock, high), _) => format!("CLK driven at {clock}, high for {high:?}"),
        (Op::ReadPastNack(_), _) => "a read with a clock after its NACK".to_owned(),
        (Op::PullClock, _) => "CLK pulled low".to_owned(),
        (Op::DriveClock(_), _) => "CLK released".to_owned(),
        (Op::Speed(speed), _) => format!("bus clock {speed}"),
        (Op::Timing(timing), _) => format!("bus timing at the corner `{}`", timing.corner),
        (Op::ClearBus, _) => "nine clocks".to_owned(),
        _ => format!("{op:?}"),
    }
}

fn describe(message: &Message) -> String {
    match message.trailing_bits {
        0 => message.to_string(),
        bits => format!("{message} (with a byte cut after {bits} bits)"),
    }
}

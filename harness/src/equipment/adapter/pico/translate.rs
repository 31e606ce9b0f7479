//! Converts wiring and ops to the bridge's protocol, and the bridge's outcomes to replies.

use std::time::Duration;

use pcf8551_hil_protocol::{self as wire, Failure, MAX_TAPS, MessageReader, Outcome};

use super::link::unexpected_response;
use crate::base::units::Hertz;
use crate::base::wire::{
    Bus, ClockCapture, Direction, Exchange, I2cMessage, Op, Reply, TapCapture,
};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{AdapterError, LineFault, Pin};

const NANOS_PER_SECOND: f64 = 1e9;

/// Converts `wiring` to the bridge's configuration.
pub(crate) fn config(wiring: &Wiring) -> Result<wire::Config<'_>, AdapterError> {
    let mut taps = [None; MAX_TAPS];
    for (index, pin) in wiring.analog_pins().enumerate() {
        *taps.get_mut(index).ok_or_else(out_of_range)? = Some(gpio(pin)?);
    }
    let switch = |pin| {
        Ok(wire::PowerSwitch {
            pin: gpio(pin)?,
            active_low: wiring.power_active_low,
            on_micros: micros(wiring.power_on_time)?,
            off_micros: micros(wiring.power_off_time)?,
        })
    };
    Ok(wire::Config {
        bus: match wiring.bus {
            Bus::I2c => wire::Bus::I2c,
            Bus::Spi => wire::Bus::Spi,
        },
        period_nanos: period_nanos(wiring.speed),
        clk: wiring.clk.map(gpio).transpose()?,
        clk_drive: wiring.clk_drive.map(gpio).transpose()?,
        power: wiring.power.map(switch).transpose()?,
        reset: wiring.reset.map(gpio).transpose()?,
        taps,
        silence_micros: narrow(wiring.host_silence.as_micros()).unwrap_or(u64::MAX),
        address: wiring.display_off.0,
        display_off: &wiring.display_off.1,
    })
}

/// Appends the bridge's ops for `op`. Most ops need one, and an I²C transfer one per message.
pub(super) fn request<'a>(op: &'a Op, ops: &mut Vec<wire::Op<'a>>) -> Result<(), AdapterError> {
    let single = match *op {
        Op::I2c(ref messages) => {
            for (index, message) in messages.iter().enumerate() {
                ops.push(i2c_message(message, index + 1 == messages.len())?);
            }
            return Ok(());
        }
        // With the power on, `SenseRail` reads SDA as it is.
        Op::ReadPastNack(address) => {
            ops.extend([
                wire::Op::I2cRead {
                    address,
                    count: 1,
                    stop: false,
                },
                wire::Op::Wait { micros: 5 },
                wire::Op::SenseRail,
            ]);
            wire::Op::ClearBus
        }
        // Drive two clock periods. Their edges appear only if nothing stronger holds the pin.
        Op::PullClock => {
            ops.push(wire::Op::DriveClock {
                period_nanos: 500_000,
            });
            ops.push(wire::Op::WatchClock {
                micros: 1000,
                edges: 1,
            });
            wire::Op::ReleaseClock
        }
        Op::DrivePulses(frequency, high) => wire::Op::DrivePulses {
            period_nanos: period_nanos(frequency),
            high_nanos: narrow(high.as_nanos())?,
        },
        Op::Spi(ref frame) => wire::Op::Spi {
            write: &frame.write,
            cut: frame.cut,
            read: narrow(frame.read)?,
        },
        Op::ClearBus => wire::Op::ClearBus,
        Op::Speed(speed) => wire::Op::Speed {
            period_nanos: period_nanos(speed),
        },
        Op::Power(on) => wire::Op::Power(on),
        Op::SenseRail => wire::Op::SenseRail,
        Op::PulseReset(time) => wire::Op::PulseReset {
            micros: micros(time)?,
        },
        Op::DriveClock(Some(frequency)) => wire::Op::DriveClock {
            period_nanos: period_nanos(frequency),
        },
        Op::DriveClock(None) => wire::Op::ReleaseClock,
        Op::WatchClock { window, edges } => wire::Op::WatchClock {
            micros: micros(window)?,
            edges: narrow(edges)?,
        },
        Op::SampleTaps { interval, count } => wire::Op::SampleTaps {
            interval_micros: narrow(nearest_micros(interval))?,
            count: narrow(count)?,
        },
        Op::Scan {
            interval,
            count,
            ref pins,
            ref levels,
        } => wire::Op::Scan {
            interval_micros: narrow(nearest_micros(interval))?,
            count: narrow(count)?,
            pins,
            levels,
        },
        // An empty sequence only checks that the firmware supports `Play`.
        Op::Timing(_) => wire::Op::Play { moves: &[] },
        Op::Wait(time) => wire::Op::Wait {
            micros: micros(time)?,
        },
    };
    ops.push(single);
    Ok(())
}

/// Reads the outcomes of `op` and returns its reply. `taps` is the rig's number of taps.
pub(super) fn reply(
    op: &Op,
    outcomes: &mut MessageReader,
    taps: usize,
) -> Result<Reply, AdapterError> {
    let first = match op {
        Op::I2c(messages) => return i2c_exchange(messages, outcomes).map(Reply::Exchange),
        Op::DrivePulses(..) => outcome_or_outdated(outcomes, "set the duty of CLK")?,
        Op::Scan { .. } => outcome_or_outdated(outcomes, "scan the outputs")?,
        Op::Timing(_) => outcome_or_outdated(outcomes, "reach the corners of the bus timing")?,
        _ => outcome(outcomes)?,
    };
    Ok(match (op, first) {
        (Op::Timing(_), Outcome::Bytes([])) => Reply::Done,
        (Op::PullClock, Outcome::Period(_)) => match (outcome(outcomes)?, outcome(outcomes)?) {
            (
                Outcome::Edges {
                    starts_high,
                    micros,
                },
                Outcome::Done,
            ) => Reply::Level(starts_high && micros.is_empty()),
            _ => return Err(unexpected_response()),
        },
        (Op::ReadPastNack(_), Outcome::Bytes(_)) => {
            match [outcome(outcomes)?, outcome(outcomes)?, outcome(outcomes)?] {
                [Outcome::Done, Outcome::Level(high), Outcome::Done] => Reply::Level(high),
                _ => return Err(unexpected_response()),
            }
        }
        (Op::Spi(frame), Outcome::Bytes(data)) if data.len() == frame.read => {
            Reply::Exchange(Exchange {
                acks: Vec::new(),
                data: data.to_vec(),
            })
        }
        (Op::SenseRail, Outcome::Level(high)) => Reply::Level(high),
        (Op::DriveClock(Some(_)) | Op::DrivePulses(..), Outcome::Period(nanos)) => {
            Reply::Frequency(Hertz(NANOS_PER_SECOND / f64::from(nanos)))
        }
        (
            Op::WatchClock { .. },
            Outcome::Edges {
                starts_high,
                micros,
            },
        ) => {
            let time = |&bytes| Duration::from_micros(u32::from_le_bytes(bytes).into());
            let edges = micros.as_chunks().0.iter().map(time).collect();
            Reply::Clock(ClockCapture::Edges { starts_high, edges })
        }
        (
            &Op::SampleTaps { interval, count }
            | &Op::Scan {
                interval, count, ..
            },
            Outcome::Bytes(bytes),
        ) if bytes.len() == count * taps * size_of::<u16>() => {
            let codes = bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes);
            let of_tap = |tap| codes.clone().skip(tap).step_by(taps).collect();
            Reply::Taps(TapCapture {
                interval: Duration::from_micros(narrow(nearest_micros(interval))?),
                codes: (0..taps).map(of_tap).collect(),
            })
        }
        (
            Op::ClearBus
            | Op::Speed(_)
            | Op::Power(_)
            | Op::PulseReset(_)
            | Op::DriveClock(None)
            | Op::Wait(_),
            Outcome::Done,
        ) => Reply::Done,
        _ => return Err(unexpected_response()),
    })
}

/// Reads the next outcome, and converts a failure to an error.
pub(super) fn outcome<'a>(outcomes: &mut MessageReader<'a>) -> Result<Outcome<'a>, AdapterError> {
    let refused = |why: &str| Err(AdapterError::Refused(why.to_owned()));
    match outcomes.take().map_err(|_| unexpected_response())? {
        Outcome::Failed(Failure::Invalid) => Err(out_of_range()),
        Outcome::Failed(Failure::NotWired) => refused("the step needs a signal that is not wired"),
        Outcome::Failed(Failure::Unpowered) => {
            refused("the power is off, and the step would feed the chip through its pins")
        }
        Outcome::Failed(Failure::Overrun) => {
            refused("the bridge could not sample the taps on time; use a longer interval")
        }
        Outcome::Failed(Failure::ClockHeld) => {
            Err(AdapterError::Lines(LineFault::StuckLow { line: "SCL" }))
        }
        outcome => Ok(outcome),
    }
}

/// Reads the next outcome of an op that older firmware rejects as invalid. That rejection is
/// reported as outdated firmware that cannot do `what`.
fn outcome_or_outdated<'a>(
    outcomes: &mut MessageReader<'a>,
    what: &'static str,
) -> Result<Outcome<'a>, AdapterError> {
    outcome(outcomes).map_err(|error| match error == out_of_range() {
        true => AdapterError::Outdated(what),
        false => error,
    })
}

pub(super) fn line_fault(fault: wire::LineFault) -> LineFault {
    let name = |line| match line {
        wire::Line::Scl => "SCL",
        wire::Line::Sda => "SDA",
        wire::Line::Sdio => "SDIO",
        wire::Line::Ce => "CE",
    };
    match fault {
        wire::LineFault::NoPullUps => LineFault::NoPullUps,
        wire::LineFault::StuckLow(line) => LineFault::StuckLow { line: name(line) },
        wire::LineFault::StuckHigh(line) => LineFault::StuckHigh { line: name(line) },
    }
}

pub(super) fn out_of_range() -> AdapterError {
    AdapterError::Refused("a length, time or frequency is beyond the bridge's limits".into())
}

fn i2c_message(message: &I2cMessage, stop: bool) -> Result<wire::Op<'_>, AdapterError> {
    let address = message.address;
    Ok(match (&message.direction, message.cut) {
        (Direction::Write(data), cut) => wire::Op::I2cWrite {
            address,
            data,
            cut,
            stop,
        },
        (Direction::Read(count), None) => wire::Op::I2cRead {
            address,
            count: narrow(*count)?,
            stop,
        },
        (Direction::Read(count), Some(bits)) => wire::Op::I2cReadCut {
            address,
            count: narrow(*count)?,
            bits,
            stop,
        },
    })
}

fn i2c_exchange(
    messages: &[I2cMessage],
    outcomes: &mut MessageReader,
) -> Result<Exchange, AdapterError> {
    let mut exchange = Exchange::default();
    for message in messages {
        let (written, data) = message.whole_bytes();
        let acks = 1 + written.len();
        let outcome = match (&message.direction, message.cut) {
            (Direction::Read(_), Some(_)) => outcome_or_outdated(outcomes, "cut a read short")?,
            _ => outcome(outcomes)?,
        };
        match outcome {
            Outcome::Bytes(bytes) if bytes.len() == acks + data => {
                let (acks, data) = bytes.split_at(acks);
                exchange.acks.extend(acks.iter().map(|&ack| ack != 0));
                exchange.data.extend_from_slice(data);
            }
            _ => return Err(unexpected_response()),
        }
    }
    Ok(exchange)
}

fn gpio(pin: Pin) -> Result<u8, AdapterError> {
    match pin {
        Pin::Gp(number) => Ok(number),
        _ => Err(AdapterError::Refused(format!("a Pico has no pin {pin}"))),
    }
}

/// Returns the period, rounded up so that the frequency is never exceeded.
fn period_nanos(frequency: Hertz) -> u32 {
    (NANOS_PER_SECOND / frequency.0).ceil() as u32
}

/// Returns `time` in microseconds, rounded up so that it is never cut short.
fn micros(time: Duration) -> Result<u32, AdapterError> {
    narrow(time.as_nanos().div_ceil(1000))
}

/// Returns `time` in microseconds, rounded to the nearest.
fn nearest_micros(time: Duration) -> u128 {
    (time.as_nanos() + 500) / 1000
}

fn narrow<Wide, Narrow: TryFrom<Wide>>(value: Wide) -> Result<Narrow, AdapterError> {
    value.try_into().map_err(|_| out_of_range())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first firmware release answers any op that it does not know with `Failure::Invalid`.
    #[test]
    fn outdated_firmware_is_distinguished_from_an_op_out_of_range() {
        let failed = |op: Op| {
            // `Outcome::Failed`, then `Failure::Invalid`, as postcard numbers them.
            reply(&op, &mut MessageReader::new(&[6, 0]), 0).unwrap_err()
        };
        let read = |cut| {
            Op::I2c(vec![I2cMessage {
                address: 0x38,
                direction: Direction::Read(1),
                cut,
            }])
        };
        let pulses = Op::DrivePulses(Hertz(4000.0), Duration::from_micros(60));
        assert!(matches!(failed(pulses), AdapterError::Outdated(_)));
        assert!(matches!(failed(read(Some(8))), AdapterError::Outdated(_)));
        assert_eq!(failed(read(None)), out_of_range());
    }
}

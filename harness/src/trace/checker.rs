//! Tracks the chip's state through a host's traffic, and checks it against the data sheet.
//!
//! Pass each event to [`Checker::process`], and then call [`Checker::results`]. This file has the
//! rules for the registers, reset and power. [`BusChecker`] and [`ClockChecker`] have the others.

use super::bus_checker::BusChecker;
use super::bus_decoder::DecodedMessage;
use super::channels::PinRole;
use super::checker_config::CheckerConfig;
use super::clock_checker::ClockChecker;
use super::pipeline::Event;
use super::rules::{Rule, RuleResults};
use crate::base::units::Hertz;
use crate::base::wire::{Bus, Message, MessageEnd, SPI_READ};
use crate::chip::device::{ShadowState, Violation, describe};
use crate::chip::part::register_map::{RESET_CODE, SOFTWARE_RESET};
use crate::trace::capture::{MICRO, Picos};

/// The shortest pulse on RST that resets the chip, t_w(rst).
const SHORTEST_RESET: Picos = 10 * MICRO;
/// The reserved bits 6 and 5 of an SPI frame's first byte.
const SPI_RESERVED: u8 = 0x60;

/// What an event means for the chip.
#[derive(Debug, Default)]
pub(crate) struct Annotation {
    /// The meaning in the data sheet's terms, such as `pointer ← 04h`.
    pub description: String,
    /// Whether the event is a message that the chip accepted in full.
    pub is_accepted: bool,
    /// The register and the expected value of each byte that was read, where they are known.
    pub reads: Vec<(Option<u8>, Option<u8>)>,
}

impl Annotation {
    fn new(description: &str) -> Self {
        Self {
            description: description.to_owned(),
            ..Self::default()
        }
    }
}

/// Checks a stream of events against every [`Rule`].
#[derive(Debug, Clone)]
pub(crate) struct Checker {
    pub config: CheckerConfig,
    /// What the chip should hold after the events so far.
    pub shadow: ShadowState,
    has_answered: bool,
    results: RuleResults,
    clock: ClockChecker,
    bus: BusChecker,
    vdd: Option<bool>,
    powered_at: Picos,
    is_held_in_reset: bool,
    /// `Some` from a power-on until the next reset. It holds the time of the first write, if any.
    awaiting_reset: Option<Option<Picos>>,
}

impl Checker {
    pub fn new(config: CheckerConfig, shadow: ShadowState) -> Self {
        Self {
            results: RuleResults::new(config.chip.part.map),
            config,
            shadow,
            has_answered: false,
            clock: ClockChecker::default(),
            bus: BusChecker::default(),
            vdd: None,
            powered_at: Picos::MIN / 2,
            is_held_in_reset: false,
            awaiting_reset: None,
        }
    }

    /// Checks the next event, and returns its meaning. Returns `None` for a level of CLK, and for
    /// an event that does not affect the chip.
    pub fn process(&mut self, event: Event) -> Option<Annotation> {
        let part = self.config.chip.part;
        let (at, annotation) = match event {
            Event::Message(decoded) => (decoded.until, self.check_message(decoded)),
            Event::Pin(at, PinRole::Clk, is_high) => {
                if self.config.has_times {
                    self.clock
                        .process_level(at, is_high, &self.config, &mut self.results);
                }
                return None;
            }
            Event::Pin(at, PinRole::Vdd, is_on) => {
                self.vdd.replace(is_on).filter(|was_on| *was_on != is_on)?;
                self.switch_power(at, is_on);
                let text = if is_on { "power on" } else { "power off" };
                (at, Some(Annotation::new(text)))
            }
            Event::Pin(at, _, is_high) => {
                let was_held =
                    std::mem::replace(&mut self.is_held_in_reset, !is_high && part.has_reset_pin);
                if self.vdd == Some(false) || !(was_held || self.is_held_in_reset) {
                    return None;
                }
                // If RST rises together with the supply, it is low too briefly to reset the chip.
                if is_high && at - self.powered_at < SHORTEST_RESET {
                    return None;
                }
                self.record_reset();
                self.shadow = ShadowState::after_reset(part);
                let text = if is_high {
                    "RST high"
                } else {
                    "RST low: reset"
                };
                (at, Some(Annotation::new(text)))
            }
            Event::BusUnknown(at) => {
                (self.shadow, self.awaiting_reset) = (ShadowState::unknown(part), None);
                let text = "the bus is out of sight, so the registers are unknown from here";
                (at, Some(Annotation::new(text)))
            }
        };
        self.clock
            .update_mode(at, &self.shadow, &self.config, &mut self.results);
        annotation
    }

    /// Returns the last measured frequency of the external clock.
    pub fn external_clock(&self) -> Option<Hertz> {
        self.clock.external
    }

    /// Returns the result of each rule as if the traffic ended at `end`. `resolution` is the
    /// largest error of a measured interval. Without it, the bus timing is not judged.
    pub fn results(&self, end: Picos, resolution: Option<Picos>) -> RuleResults {
        let mut last = self.clone();
        last.clock.end(end, &mut last.results);
        last.report_missing_reset();
        last.bus.end(&mut last.results);
        if let Some(resolution) = resolution {
            last.bus
                .check_timing(resolution, &last.config, &mut last.results);
        }
        last.results
    }

    /// Returns whether the chip has answered, or a rule other than the bus timing is broken.
    pub fn has_seen_chip(&self, end: Picos) -> bool {
        self.has_answered
            || self
                .results(end, None)
                .iter()
                .any(|(_, result)| result.times_broken > 0)
    }

    /// Returns whether DE is set, if that is known.
    fn is_display_on(&self) -> Option<bool> {
        let file = self
            .shadow
            .registers()
            .filter(|file| file.is_defined(self.config.chip.part.map.de.register))?;
        Some(file.mode().display)
    }

    fn switch_power(&mut self, at: Picos, is_on: bool) {
        let part = self.config.chip.part;
        match self.is_display_on().filter(|_| !is_on) {
            Some(true) => self.results.add_finding(
                Rule::PowerOff,
                at,
                "the power goes with the display on".to_owned(),
            ),
            Some(false) => self.results.mark_judged(Rule::PowerOff),
            None => {}
        }
        self.report_missing_reset();
        let resets = self.config.resets_at_power_on || self.shadow.registers().is_none();
        (self.shadow, self.awaiting_reset, self.powered_at) = (
            if is_on && resets {
                ShadowState::after_reset(part)
            } else {
                ShadowState::unknown(part)
            },
            (is_on && !resets).then_some(None),
            at,
        );
        if is_on && resets {
            self.results.mark_judged(Rule::NoReset);
        }
    }

    fn record_reset(&mut self) {
        if self.awaiting_reset.take().is_some() {
            self.results.mark_judged(Rule::NoReset);
        }
    }

    /// Reports a finding if the chip has been written to since power-on, and has not been reset.
    fn report_missing_reset(&mut self) {
        if let Some(Some(at)) = self.awaiting_reset.take() {
            let finding = "the chip is used after power-on with no reset, which leaves its \
                           registers undefined unless PORE is high";
            self.results
                .add_finding(Rule::NoReset, at, finding.to_owned());
        }
    }

    fn check_message(&mut self, decoded: &DecodedMessage) -> Option<Annotation> {
        let part = self.config.chip.part;
        if decoded.is_undersampled {
            (self.shadow, self.awaiting_reset) = (ShadowState::unknown(part), None);
            return Some(Annotation::new(
                "sampled too slowly to judge, so the registers are unknown from here",
            ));
        }
        if !BusChecker::is_addressed(decoded, &mut self.config, &mut self.results) {
            return self
                .bus
                .check_misaddressed(decoded, &self.config, &mut self.results)
                .then(|| Annotation::new("the chip's address in the wrong form"));
        }
        self.bus
            .check_framing(decoded, &self.config, &mut self.results);
        let refused = decoded.message.first_nack();
        if refused == Some(0) || self.is_held_in_reset {
            return Some(Annotation::new(if self.is_held_in_reset {
                "ignored, as RST is low"
            } else {
                "not acknowledged"
            }));
        }
        self.has_answered = true;
        let mut accepted = decoded.message.clone();
        // Drop the bytes from a refused one on, except on a PCF8577C: there the data goes on to the
        // next device of the cascade.
        accepted.bytes.truncate(
            refused
                .filter(|_| self.shadow.registers().is_some())
                .unwrap_or(usize::MAX),
        );
        let mut annotation = self.apply(decoded.at, &accepted);
        annotation.is_accepted = refused.is_none();
        annotation.description += if refused.is_some() {
            "; a byte is not acknowledged"
        } else {
            ""
        };
        if let ShadowState::Registers(file) = &mut self.shadow
            && (accepted.trailing_bits > 0 || accepted.closing == MessageEnd::Unseen)
        {
            file.lose_pointer();
        }
        Some(annotation)
    }

    /// Applies the bytes that the chip accepted to the shadow state, and checks them.
    fn apply(&mut self, at: Picos, message: &Message) -> Annotation {
        let (part, (written, read)) = (self.config.chip.part, message.written_and_read());
        let pointer = written.first().map(|first| {
            if message.is_read() {
                first & !SPI_READ
            } else {
                *first
            }
        });
        if let (Bus::Spi, Some(pointer)) = (
            self.config.chip.bus,
            pointer.filter(|pointer| pointer & SPI_RESERVED != 0),
        ) {
            self.results.add_finding(
                Rule::Violation(Violation::ReservedBits),
                at,
                format!("the pointer {pointer:#04X} sets bit 6 or 5 of the first byte"),
            );
            self.shadow = ShadowState::unknown(part);
            return Annotation {
                description: "reserved bits in the pointer, so the registers are unknown from here"
                    .to_owned(),
                is_accepted: true,
                reads: vec![(None, None); read.len()],
            };
        }
        let prediction = self.shadow.apply(&self.config.chip, &message.to_op());
        for (violation, finding) in prediction.violations(part) {
            self.results
                .add_finding(Rule::Violation(violation), at, finding);
        }
        for &(register, byte) in &prediction.writes {
            self.results.mark_judged(Rule::Violation(match register {
                SOFTWARE_RESET => Violation::ResetValue,
                _ if part.map.is_control(register) => Violation::ReservedBits,
                _ => Violation::PastEnd,
            }));
            match (register, byte, &mut self.awaiting_reset) {
                (SOFTWARE_RESET, RESET_CODE, _) => self.record_reset(),
                (.., Some(first @ None)) => *first = Some(at),
                _ => {}
            }
        }
        if self.is_display_on() == Some(true) && !prediction.writes.is_empty() {
            self.report_missing_reset();
        }
        let registers = Vec::from_iter(
            prediction
                .reads
                .iter()
                .map(|register| register.filter(|_| self.config.sees_reads)),
        );
        let known_reads = Vec::from_iter(
            registers
                .iter()
                .zip(read)
                .filter_map(|(register, byte)| Some(((*register)?, *byte))),
        );
        let description = match (pointer, self.shadow.registers()) {
            (Some(control), None) => describe::describe_cascade(part, control, &written[1..]),
            _ if !prediction.writes.is_empty() => {
                describe::describe_registers(part, '←', &prediction.writes)
            }
            _ if !known_reads.is_empty() => describe::describe_registers(part, '→', &known_reads),
            _ if !read.is_empty() => "a read that cannot be followed".to_owned(),
            (Some(pointer), _) => format!("pointer ← {pointer:02X}h"),
            (None, _) => "the address alone".to_owned(),
        };
        let reads = registers.iter().zip(read).map(|(register, byte)| {
            (
                *register,
                register.and_then(|register| self.check_read(at, register, *byte)),
            )
        });
        Annotation {
            description,
            is_accepted: true,
            reads: reads.collect(),
        }
    }

    /// Checks a byte that was read from `register`, and returns the expected value, if it is known.
    fn check_read(&mut self, at: Picos, register: u8, byte: u8) -> Option<u8> {
        let (part, ShadowState::Registers(file)) = (self.config.chip.part, &mut self.shadow) else {
            return None;
        };
        let (mask, expected) = (part.defined_bits(register), file.value(register));
        // Adopt the value that was read, so that one corrupted register gives only one finding.
        file.set_value(register, byte);
        match expected.filter(|_| mask != 0) {
            Some(expected) if (expected ^ byte) & mask != 0 => {
                let finding = format!(
                    "{} reads {byte:#04X}, and should hold {:#04X}: {}",
                    part.map.name(register),
                    expected & mask,
                    part.explain(register, expected, byte, mask)
                );
                self.results.add_finding(Rule::Readback, at, finding);
            }
            Some(_) => self.results.mark_judged(Rule::Readback),
            None => {}
        }
        expected
    }
}

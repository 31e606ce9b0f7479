//! Follows a host's traffic and the chip's pins, and finds where they break the data sheet.

mod bus;

pub(super) use super::timing::duration;

use super::channels::Role;
use super::clock::Clock;
use super::decode::Event;
use super::decoder::Seen;
use super::rules::{Rule, Scores};
use super::subject::CheckerConfig;
use super::timing::Shortest;
use crate::base::units::Hertz;
use crate::base::wire::{Bus, Message, MessageEnd, SPI_READ};
use crate::chip::device::{ShadowState, Violation, words};
use crate::chip::part::register_map::{RESET_CODE, SOFTWARE_RESET};
use crate::trace::capture::{MICRO, Picos};

/// t_w(rst).
const SHORTEST_RESET: Picos = 10 * MICRO;
/// Bits 6 and 5 of an SPI frame's first byte.
const SPI_RESERVED: u8 = 0x60;

/// What an event means for the chip.
#[derive(Debug, Default)]
pub(crate) struct Account {
    pub words: String,
    /// Whether the chip has taken all of a message.
    pub is_taken: bool,
    /// For each byte read: its register, and what that should have given, as far as they are known.
    pub reads: Vec<(Option<u8>, Option<u8>)>,
}

#[derive(Debug, Clone)]
pub(crate) struct Checker {
    pub subject: CheckerConfig,
    pub memory: ShadowState,
    has_answered: bool,
    scores: Scores,
    clock: Clock,
    shortest: Shortest,
    vdd: Option<bool>,
    powered_at: Picos,
    is_held_in_reset: bool,
    /// Since a power-on with no reset: when the chip was first written to, if it has been.
    unreset: Option<Option<Picos>>,
    /// A message that was refused, until it is known whether the host sends it again.
    refused: Option<Seen>,
    /// Of the last message to another device, and whether that was part of a scan of the bus.
    previous_address: Option<u8>,
    is_scanning: bool,
}

impl Checker {
    pub fn new(subject: CheckerConfig, memory: ShadowState) -> Self {
        Self {
            scores: Scores::new(subject.chip.part.map),
            subject,
            memory,
            has_answered: false,
            clock: Clock::default(),
            shortest: Shortest::default(),
            vdd: None,
            powered_at: Picos::MIN / 2,
            is_held_in_reset: false,
            unreset: None,
            refused: None,
            previous_address: None,
            is_scanning: false,
        }
    }

    /// Gives no account of what does not concern the chip.
    pub fn take(&mut self, event: Event) -> Option<Account> {
        let part = self.subject.chip.part;
        let plain = |words: &str| {
            Some(Account {
                words: words.to_owned(),
                ..Account::default()
            })
        };
        let (at, account) = match event {
            Event::Message(seen) => (seen.until, self.message(seen)),
            Event::Pin(at, Role::Clk, is_high) => {
                if self.subject.has_times {
                    self.clock
                        .level(at, is_high, &self.subject, &mut self.scores);
                }
                return None;
            }
            Event::Pin(at, Role::Vdd, is_on) => {
                self.vdd.replace(is_on).filter(|was_on| *was_on != is_on)?;
                self.power(at, is_on);
                (at, plain(if is_on { "power on" } else { "power off" }))
            }
            Event::Pin(at, _, is_high) => {
                let was_held =
                    std::mem::replace(&mut self.is_held_in_reset, !is_high && part.has_reset_pin);
                if self.vdd == Some(false) || !(was_held || self.is_held_in_reset) {
                    return None;
                }
                // RST that follows the supply up has no time to act.
                if is_high && at - self.powered_at < SHORTEST_RESET {
                    return None;
                }
                self.was_reset();
                self.memory = ShadowState::after_reset(part);
                (
                    at,
                    plain(if is_high {
                        "RST high"
                    } else {
                        "RST low: reset"
                    }),
                )
            }
            Event::Blind(at) => {
                (self.memory, self.unreset) = (ShadowState::unknown(part), None);
                (
                    at,
                    plain("the bus is out of sight, so the registers are unknown from here"),
                )
            }
        };
        self.clock
            .follow(at, &self.memory, &self.subject, &mut self.scores);
        account
    }

    /// The external clock, as last measured.
    pub fn external_clock(&self) -> Option<Hertz> {
        self.clock.external
    }

    /// How the host has done, if the traffic ends at this time. Intervals are good to `resolution`.
    pub fn scores(&self, end: Picos, resolution: Option<Picos>) -> Scores {
        let mut last = self.clone();
        last.clock.end(end, &mut last.scores);
        last.miss_reset();
        last.refused.take_if(|seen| {
            seen.message
                .first_nack()
                .is_some_and(|at| at + 1 == seen.message.bytes.len())
        });
        last.lose_refused();
        resolution
            .into_iter()
            .for_each(|resolution| last.timing(resolution));
        last.scores
    }

    /// Whether the chip has answered, or there is a finding that is more than the bus's timing.
    pub fn has_seen_chip(&self, end: Picos) -> bool {
        self.has_answered
            || self
                .scores(end, None)
                .iter()
                .any(|(_, score)| score.broken > 0)
    }

    /// Whether DE is set, if that is known.
    fn display(&self) -> Option<bool> {
        let file = self
            .memory
            .registers()
            .filter(|file| file.is_defined(self.subject.chip.part.map.de.register))?;
        Some(file.mode().display)
    }

    fn power(&mut self, at: Picos, is_on: bool) {
        let part = self.subject.chip.part;
        match self.display().filter(|_| !is_on) {
            Some(true) => self.scores.broken(
                Rule::PowerOff,
                at,
                "the power goes with the display on".to_owned(),
            ),
            Some(false) => self.scores.judged(Rule::PowerOff),
            None => {}
        }
        self.miss_reset();
        let resets = self.subject.resets_at_power_on || self.memory.registers().is_none();
        (self.memory, self.unreset, self.powered_at) = (
            if is_on && resets {
                ShadowState::after_reset(part)
            } else {
                ShadowState::unknown(part)
            },
            (is_on && !resets).then_some(None),
            at,
        );
        if is_on && resets {
            self.scores.judged(Rule::NoReset);
        }
    }

    fn was_reset(&mut self) {
        if self.unreset.take().is_some() {
            self.scores.judged(Rule::NoReset);
        }
    }

    fn miss_reset(&mut self) {
        if let Some(Some(at)) = self.unreset.take() {
            self.scores.broken(Rule::NoReset, at, "the chip is used after power-on with no reset, which leaves its registers undefined unless PORE is high".to_owned());
        }
    }

    fn message(&mut self, seen: &Seen) -> Option<Account> {
        let part = self.subject.chip.part;
        let plain = |words: &str| {
            Some(Account {
                words: words.to_owned(),
                ..Account::default()
            })
        };
        if seen.is_doubtful {
            (self.memory, self.unreset) = (ShadowState::unknown(part), None);
            return plain("sampled too slowly to judge, so the registers are unknown from here");
        }
        if !self.is_addressed(seen) {
            return self
                .is_misaddressed(seen)
                .then_some(())
                .and(plain("the chip's address in the wrong form"));
        }
        self.shortest.absorb(&seen.shortest);
        self.framing(seen);
        let refused = seen.message.first_nack();
        if refused == Some(0) || self.is_held_in_reset {
            return plain(if self.is_held_in_reset {
                "ignored, as RST is low"
            } else {
                "not acknowledged"
            });
        }
        self.has_answered = true;
        let mut taken = seen.message.clone();
        // A PCF8577C's data goes on to the next device.
        taken.bytes.truncate(
            refused
                .filter(|_| self.memory.registers().is_some())
                .unwrap_or(usize::MAX),
        );
        let mut account = self.apply(seen.at, &taken);
        account.is_taken = refused.is_none();
        account.words += if refused.is_some() {
            "; a byte is not acknowledged"
        } else {
            ""
        };
        if let ShadowState::Registers(file) = &mut self.memory
            && (taken.trailing_bits > 0 || taken.closing == MessageEnd::Unseen)
        {
            file.lose_pointer();
        }
        Some(account)
    }

    fn apply(&mut self, at: Picos, message: &Message) -> Account {
        let (part, (written, read)) = (self.subject.chip.part, message.written_and_read());
        let pointer = written.first().map(|first| {
            if message.is_read() {
                first & !SPI_READ
            } else {
                *first
            }
        });
        if let (Bus::Spi, Some(pointer)) = (
            self.subject.chip.bus,
            pointer.filter(|pointer| pointer & SPI_RESERVED != 0),
        ) {
            self.scores.broken(
                Rule::Violation(Violation::ReservedBits),
                at,
                format!("the pointer {pointer:#04X} sets bit 6 or 5 of the first byte"),
            );
            self.memory = ShadowState::unknown(part);
            return Account {
                words: "reserved bits in the pointer, so the registers are unknown from here"
                    .to_owned(),
                is_taken: true,
                reads: vec![(None, None); read.len()],
            };
        }
        let prediction = self.memory.apply(&self.subject.chip, &message.to_op());
        for (violation, finding) in prediction.violations(part) {
            self.scores.broken(Rule::Violation(violation), at, finding);
        }
        for &(register, byte) in &prediction.writes {
            self.scores.judged(Rule::Violation(match register {
                SOFTWARE_RESET => Violation::ResetValue,
                _ if part.map.is_control(register) => Violation::ReservedBits,
                _ => Violation::PastEnd,
            }));
            match (register, byte, &mut self.unreset) {
                (SOFTWARE_RESET, RESET_CODE, _) => self.was_reset(),
                (.., Some(first @ None)) => *first = Some(at),
                _ => {}
            }
        }
        if self.display() == Some(true) && !prediction.writes.is_empty() {
            self.miss_reset();
        }
        let registers = Vec::from_iter(
            prediction
                .reads
                .iter()
                .map(|register| register.filter(|_| self.subject.sees_reads)),
        );
        let located = Vec::from_iter(
            registers
                .iter()
                .zip(read)
                .filter_map(|(register, byte)| Some(((*register)?, *byte))),
        );
        let words = match (pointer, self.memory.registers()) {
            (Some(control), None) => words::of_cascade(part, control, &written[1..]),
            _ if !prediction.writes.is_empty() => {
                words::of_registers(part, '←', &prediction.writes)
            }
            _ if !located.is_empty() => words::of_registers(part, '→', &located),
            _ if !read.is_empty() => "a read that cannot be followed".to_owned(),
            (Some(pointer), _) => format!("pointer ← {pointer:02X}h"),
            (None, _) => "the address alone".to_owned(),
        };
        let reads = registers.iter().zip(read).map(|(register, byte)| {
            (
                *register,
                register.and_then(|register| self.read(at, register, *byte)),
            )
        });
        Account {
            words,
            is_taken: true,
            reads: reads.collect(),
        }
    }

    /// Judges a byte that was read, and gives what was expected of it.
    fn read(&mut self, at: Picos, register: u8, byte: u8) -> Option<u8> {
        let (part, ShadowState::Registers(file)) = (self.subject.chip.part, &mut self.memory)
        else {
            return None;
        };
        let (mask, expected) = (part.defined_bits(register), file.value(register));
        // So that one upset is one finding.
        file.learn(register, byte);
        match expected.filter(|_| mask != 0) {
            Some(expected) if (expected ^ byte) & mask != 0 => {
                let finding = format!(
                    "{} reads {byte:#04X}, and should hold {:#04X}: {}",
                    part.map.name(register),
                    expected & mask,
                    part.explain(register, expected, byte, mask)
                );
                self.scores.broken(Rule::Readback, at, finding);
            }
            Some(_) => self.scores.judged(Rule::Readback),
            None => {}
        }
        expected
    }
}

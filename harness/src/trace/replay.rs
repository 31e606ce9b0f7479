//! Writes the chip's traffic as a scenario that sends it again.

use super::channels::Role;
use super::decode::Event;
use super::decoder::Seen;
use super::judge::{Account, Checker};
use super::rules::{Rule, Scores};
use crate::base::text::join;
use crate::base::units::Hertz;
use crate::base::wire::{Bus, MAX_MESSAGES, MAX_TRANSFER, MessageEnd};
use crate::chip::device::{ShadowState, Violation};
use crate::chip::part::drive::Mode;
use crate::trace::capture::{MICRO, MILLI, Picos, format_seconds};

/// What a scenario file has room for, beside its header.
const ROOM: usize = 240 << 10;
/// Stands for the external clock, which is known only at the end.
const CLOCK: &str = "$CLOCK";

#[derive(Default)]
pub(crate) struct Replay {
    steps: String,
    /// The messages of the transfer under way, and their bytes.
    transfer: Vec<String>,
    length: usize,
    /// When the last step ended.
    until: Option<Picos>,
    /// Registers that were read before anything had set them.
    earlier: Vec<(u8, u8)>,
    has_lost_state: bool,
    is_clocked: bool,
    is_off: bool,
    left_out: u64,
    cut_at: Option<Picos>,
}

fn list(bytes: impl IntoIterator<Item = u8>) -> String {
    format!(
        "[{}]",
        join(bytes.into_iter().map(|byte| format!("{byte:#04X}")), ", ")
    )
}

impl Replay {
    /// `judge` has taken the event, and given this account of it.
    pub fn add(&mut self, event: Event, account: Option<&Account>, judge: &Checker) {
        match (event, account) {
            (Event::Message(seen), _) if self.steps.len() > ROOM => {
                self.cut_at = self.cut_at.or(Some(seen.at))
            }
            _ if self.steps.len() > ROOM => {}
            (Event::Message(seen), Some(account))
                if seen.message.first_nack() == Some(0)
                    && seen.message.address() != Some(judge.subject.chip.address)
                    || account.is_taken =>
            {
                self.message(seen, account, judge)
            }
            (Event::Message(seen), _) => self.leave_out(
                seen,
                account.map_or("for another device", |account| &account.words),
            ),
            (Event::Pin(at, Role::Vdd, is_on), Some(_)) if is_on == self.is_off => {
                self.pause(at);
                self.step(if is_on { "power: on" } else { "power: off" });
                (self.is_off, self.is_clocked, self.has_lost_state) = (!is_on, false, true);
            }
            (Event::Pin(at, Role::Rst, false), Some(_)) if self.until.is_some() => {
                self.pause(at);
                self.step("reset: pin");
            }
            (Event::Blind(_), _) => self.has_lost_state = true,
            _ => {}
        }
    }

    fn leave_out(&mut self, seen: &Seen, why: &str) {
        /// Each has a comment, up to this many.
        const NAMED: u64 = 100;
        self.flush();
        self.left_out += 1;
        if self.left_out <= NAMED {
            self.steps += &format!(
                "  # left out: {:.60} ({why:.80})\n",
                seen.message.to_string()
            );
        }
    }

    fn message(&mut self, seen: &Seen, account: &Account, judge: &Checker) {
        let (chip, message) = (&judge.subject.chip, &seen.message);
        let (written, read) = message.written_and_read();
        if message.bytes.len() > MAX_TRANSFER
            || (message.is_read() && read.is_empty() && chip.bus == Bus::I2c)
        {
            return self.leave_out(seen, "no adapter can send it");
        }
        if self.transfer.len() == MAX_MESSAGES || self.length + message.bytes.len() > MAX_TRANSFER {
            self.flush();
        }
        if self.transfer.is_empty() {
            self.pause(seen.at);
        }
        // The rig gives a clock wherever the registers ask for one, so that no DC reaches the glass.
        let mode =
            Some(judge.memory.mode(chip.part)).filter(|_| judge.memory.registers().is_some());
        let wants_clock = mode.is_some_and(|mode: Mode| mode.external_clock && !mode.clock_out);
        if wants_clock && !std::mem::replace(&mut self.is_clocked, true) {
            self.step(&format!("drive_clock: {CLOCK}"));
        }

        let mut keys = Vec::from_iter(
            message
                .address()
                .filter(|address| *address != chip.address)
                .map(|address| format!("address: {address:#04X}, ack: false")),
        );
        keys.extend(
            (read.is_empty() || !written.is_empty())
                .then(|| format!("write: {}", list(written.iter().copied()))),
        );
        keys.extend((!read.is_empty()).then(|| format!("read: {}", read.len())));
        let mut expected = |(&(register, known), &byte): (&(Option<u8>, Option<u8>), &u8)| {
            let register = register?;
            let mask = chip.part.defined_bits(register);
            if known.is_none() && register < chip.part.map.end() {
                (!self.has_lost_state).then_some(())?;
                self.earlier.push((register, byte & mask));
            }
            Some(known.unwrap_or(byte) & mask)
        };
        let expected = Vec::from_iter(account.reads.iter().zip(read).map(&mut expected));
        keys.extend(
            expected
                .into_iter()
                .collect::<Option<Vec<_>>>()
                .filter(|bytes| !bytes.is_empty())
                .map(|bytes| format!("expect: {}", list(bytes))),
        );
        let keys = format!("{{{}}}", keys.join(", "));
        match chip.bus {
            Bus::Spi => self.step(&format!("spi: {keys}")),
            Bus::I2c => self.transfer.push(keys),
        }
        (self.length, self.until) = (self.length + message.bytes.len(), Some(seen.until));
        if message.closing != MessageEnd::Restart {
            self.flush();
        }
        if !wants_clock && std::mem::take(&mut self.is_clocked) {
            self.step("drive_clock: off");
        }
    }

    fn flush(&mut self) {
        match &std::mem::take(&mut self.transfer)[..] {
            [] => {}
            [one] => self.steps += &format!("  - i2c: {one}\n"),
            several => self.steps += &format!("  - i2c: [{}]\n", several.join(", ")),
        }
        self.length = 0;
    }

    fn step(&mut self, step: &str) {
        self.flush();
        self.steps += &format!("  - {step}\n");
    }

    fn pause(&mut self, at: Picos) {
        if let Some(pause) = self
            .until
            .replace(at)
            .map(|until| at - until)
            .filter(|pause| *pause >= MILLI)
        {
            self.step(&format!("wait: {} ms", (pause / MICRO) as f64 / 1e3));
        }
    }

    /// The scenario, and what it leaves out.
    pub fn finish(mut self, name: &str, judge: &Checker, scores: &Scores) -> (String, Vec<String>) {
        self.flush();
        let chip = &judge.subject.chip;
        let mut gaps = Vec::from_iter((self.left_out > 0).then(|| {
            format!(
                "{} messages that the chip did not take are left out",
                self.left_out
            )
        }));
        gaps.extend(self.cut_at.map(|at| {
            format!(
                "it ends at {} s of the capture, as a scenario has at most 256 KiB",
                format_seconds(at)
            )
        }));
        let is_broken = |violation: &Violation| {
            let rule = Rule::Violation(*violation);
            scores
                .iter()
                .any(|(about, score)| about.rule == rule && score.broken > 0)
        };
        let repeated = [
            Violation::ResetValue,
            Violation::ReservedBits,
            Violation::PastEnd,
        ];
        let names = repeated.into_iter().filter(is_broken).map(Violation::name);
        let allowed = join(["no-checks"].into_iter().chain(names), ", ");
        let permit = if is_broken(&Violation::ResetValue) || is_broken(&Violation::ReservedBits) {
            ", permit: undocumented-codes"
        } else {
            ""
        };
        self.earlier
            .retain(|(register, byte)| chip.part.map.default_of(*register) != *byte);
        let earlier = self.earlier.iter().map(|(register, byte)| {
            format!("  - write: {{at: {register:#04X}, data: [{byte:#04X}]}}   # as it was read\n")
        });
        let nominal = ShadowState::after_reset(chip.part)
            .mode(chip.part)
            .nominal_clock();
        let clock = Hertz(
            judge
                .external_clock()
                .unwrap_or(nominal)
                .0
                .clamp(100.0, 4096.0),
        );
        let text = format!(
            "{}name: {}\nonly: {{parts: [{}], bus: {}{permit}}}\nallow: [{allowed}]\nsteps:\n{}{}",
            join(gaps.iter().map(|gap| format!("# {gap}\n")), ""),
            serde_json::Value::from(format!("The traffic of {name}")),
            chip.part,
            chip.bus,
            join(earlier, ""),
            self.steps.replace(CLOCK, &clock.to_string())
        );
        (text, gaps)
    }
}

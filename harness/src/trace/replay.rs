//! Writes the chip's traffic as a scenario that sends it again (`hil trace --scenario`).
//!
//! Pass each event to [`ReplayWriter::add`], and then call [`ReplayWriter::finish`] for the YAML.

use super::bus_decoder::DecodedMessage;
use super::channels::PinRole;
use super::checker::{Annotation, Checker};
use super::pipeline::Event;
use super::rules::{Rule, RuleResults};
use crate::base::text::join;
use crate::base::units::Hertz;
use crate::base::wire::{Bus, MAX_MESSAGES, MAX_TRANSFER, MessageEnd};
use crate::chip::device::{ShadowState, Violation};
use crate::chip::part::drive::Mode;
use crate::trace::capture::{MICRO, MILLI, Picos, format_seconds};

/// The number of bytes of steps that fit into a scenario file, with room left for its header.
const MAX_STEPS_LENGTH: usize = 240 << 10;
/// A placeholder for the external clock's frequency, which is known only at the end.
const CLOCK_PLACEHOLDER: &str = "$CLOCK";

/// Builds the text of a scenario from the events of a capture.
#[derive(Default)]
pub(crate) struct ReplayWriter {
    steps: String,
    /// The messages of the current I²C transfer, as YAML.
    transfer: Vec<String>,
    /// The number of bytes in the current transfer.
    length: usize,
    /// The time at which the last step ended.
    until: Option<Picos>,
    /// The registers that were read before anything had set them, with the values that they held.
    initial_values: Vec<(u8, u8)>,
    /// Whether a power change or an undecodable stretch has hidden the registers' initial values.
    has_lost_state: bool,
    is_clocked: bool,
    is_off: bool,
    left_out: u64,
    /// The time of the first message that did not fit into the file.
    cut_at: Option<Picos>,
}

fn yaml_list(bytes: impl IntoIterator<Item = u8>) -> String {
    format!(
        "[{}]",
        join(bytes.into_iter().map(|byte| format!("{byte:#04X}")), ", ")
    )
}

impl ReplayWriter {
    /// Adds an event that `checker` has just processed, with the annotation that it returned.
    pub fn add(&mut self, event: Event, annotation: Option<&Annotation>, checker: &Checker) {
        match (event, annotation) {
            (Event::Message(decoded), _) if self.steps.len() > MAX_STEPS_LENGTH => {
                self.cut_at = self.cut_at.or(Some(decoded.at))
            }
            _ if self.steps.len() > MAX_STEPS_LENGTH => {}
            (Event::Message(decoded), Some(annotation))
                if decoded.message.first_nack() == Some(0)
                    && decoded.message.address() != Some(checker.config.chip.address)
                    || annotation.is_accepted =>
            {
                self.add_message(decoded, annotation, checker)
            }
            (Event::Message(decoded), _) => self.leave_out(
                decoded,
                annotation.map_or("for another device", |annotation| &annotation.description),
            ),
            (Event::Pin(at, PinRole::Vdd, is_on), Some(_)) if is_on == self.is_off => {
                self.pause(at);
                self.step(if is_on { "power: on" } else { "power: off" });
                (self.is_off, self.is_clocked, self.has_lost_state) = (!is_on, false, true);
            }
            (Event::Pin(at, PinRole::Rst, false), Some(_)) if self.until.is_some() => {
                self.pause(at);
                self.step("reset: pin");
            }
            (Event::BusUnknown(_), _) => self.has_lost_state = true,
            _ => {}
        }
    }

    fn leave_out(&mut self, decoded: &DecodedMessage, why: &str) {
        /// The number of omitted messages that get a comment in the scenario.
        const MAX_COMMENTS: u64 = 100;
        self.flush();
        self.left_out += 1;
        if self.left_out <= MAX_COMMENTS {
            self.steps += &format!(
                "  # left out: {:.60} ({why:.80})\n",
                decoded.message.to_string()
            );
        }
    }

    fn add_message(
        &mut self,
        decoded: &DecodedMessage,
        annotation: &Annotation,
        checker: &Checker,
    ) {
        let (chip, message) = (&checker.config.chip, &decoded.message);
        let (written, read) = message.written_and_read();
        if message.bytes.len() > MAX_TRANSFER
            || (message.is_read() && read.is_empty() && chip.bus == Bus::I2c)
        {
            return self.leave_out(decoded, "no adapter can send it");
        }
        if self.transfer.len() == MAX_MESSAGES || self.length + message.bytes.len() > MAX_TRANSFER {
            self.flush();
        }
        if self.transfer.is_empty() {
            self.pause(decoded.at);
        }
        // Drive CLK whenever the registers select an external clock, so the glass never gets DC.
        let mode =
            Some(checker.shadow.mode(chip.part)).filter(|_| checker.shadow.registers().is_some());
        let wants_clock = mode.is_some_and(|mode: Mode| mode.external_clock && !mode.clock_out);
        if wants_clock && !std::mem::replace(&mut self.is_clocked, true) {
            self.step(&format!("drive_clock: {CLOCK_PLACEHOLDER}"));
        }

        let mut keys = Vec::from_iter(
            message
                .address()
                .filter(|address| *address != chip.address)
                .map(|address| format!("address: {address:#04X}, ack: false")),
        );
        keys.extend(
            (read.is_empty() || !written.is_empty())
                .then(|| format!("write: {}", yaml_list(written.iter().copied()))),
        );
        keys.extend((!read.is_empty()).then(|| format!("read: {}", read.len())));
        let mut expected = |(&(register, known), &byte): (&(Option<u8>, Option<u8>), &u8)| {
            let register = register?;
            let mask = chip.part.defined_bits(register);
            if known.is_none() && register < chip.part.map.end() {
                (!self.has_lost_state).then_some(())?;
                self.initial_values.push((register, byte & mask));
            }
            Some(known.unwrap_or(byte) & mask)
        };
        let expected = Vec::from_iter(annotation.reads.iter().zip(read).map(&mut expected));
        keys.extend(
            expected
                .into_iter()
                .collect::<Option<Vec<_>>>()
                .filter(|bytes| !bytes.is_empty())
                .map(|bytes| format!("expect: {}", yaml_list(bytes))),
        );
        let keys = format!("{{{}}}", keys.join(", "));
        match chip.bus {
            Bus::Spi => self.step(&format!("spi: {keys}")),
            Bus::I2c => self.transfer.push(keys),
        }
        (self.length, self.until) = (self.length + message.bytes.len(), Some(decoded.until));
        if message.closing != MessageEnd::Restart {
            self.flush();
        }
        if !wants_clock && std::mem::take(&mut self.is_clocked) {
            self.step("drive_clock: off");
        }
    }

    /// Writes the current I²C transfer as a step.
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

    /// Writes a `wait` step if at least 1 ms has passed since the last step.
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

    /// Returns the text of the scenario, and notes on what it leaves out.
    pub fn finish(
        mut self,
        name: &str,
        checker: &Checker,
        results: &RuleResults,
    ) -> (String, Vec<String>) {
        self.flush();
        let chip = &checker.config.chip;
        let mut omissions = Vec::from_iter((self.left_out > 0).then(|| {
            format!(
                "{} messages that the chip did not take are left out",
                self.left_out
            )
        }));
        omissions.extend(self.cut_at.map(|at| {
            format!(
                "it ends at {} s of the capture, as a scenario has at most 256 KiB",
                format_seconds(at)
            )
        }));
        let is_broken = |violation: &Violation| {
            let rule = Rule::Violation(*violation);
            results
                .iter()
                .any(|(info, result)| info.rule == rule && result.times_broken > 0)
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
        self.initial_values
            .retain(|(register, byte)| chip.part.map.default_of(*register) != *byte);
        let initial_values = self.initial_values.iter().map(|(register, byte)| {
            format!("  - write: {{at: {register:#04X}, data: [{byte:#04X}]}}   # as it was read\n")
        });
        let nominal = ShadowState::after_reset(chip.part)
            .mode(chip.part)
            .nominal_clock();
        let clock = Hertz(
            checker
                .external_clock()
                .unwrap_or(nominal)
                .0
                .clamp(100.0, 4096.0),
        );
        let text = format!(
            "{}name: {}\nonly: {{parts: [{}], bus: {}{permit}}}\nallow: [{allowed}]\nsteps:\n{}{}",
            join(
                omissions.iter().map(|omission| format!("# {omission}\n")),
                ""
            ),
            serde_json::Value::from(format!("The traffic of {name}")),
            chip.part,
            chip.bus,
            join(initial_values, ""),
            self.steps.replace(CLOCK_PLACEHOLDER, &clock.to_string())
        );
        (text, omissions)
    }
}

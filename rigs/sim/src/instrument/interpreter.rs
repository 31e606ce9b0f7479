//! Executes SCPI commands on an instrument's settings and on the bench.

use std::collections::{HashMap, VecDeque};

use super::InstrumentWiring;
use super::dialect::{Model, Operation, normalize_header};
use crate::bench::Bench;
use crate::noise;
use crate::pins::Rail;

/// The duration of a reading in nanoseconds: ten mains cycles, and ten more for auto-zero.
const READING_NANOS: u64 = 400_000_000;
/// In this current range and the finer ones, a bus transfer overloads the meter's shunt.
const OVERLOADED_RANGE: f64 = 1e-4;
pub(super) const OVERFLOW: &str = "+9.90000000E+37";
pub(super) const REFUSED: &str = "-222,\"Data out of range\"";
const UNDEFINED: &str = "-113,\"Undefined header\"";

/// One output of a supply.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Output {
    /// The voltage setting.
    pub volts: f64,
    /// The current limit, in amperes.
    pub limit: f64,
    /// The voltage above which the protection trips, if it is enabled.
    pub protection: Option<f64>,
    /// Whether the output is switched on.
    pub is_on: bool,
    level: f64,
    is_selected: bool,
    has_tripped: bool,
}

/// An instrument's settings, and the SCPI interpreter that acts on them.
#[derive(Debug)]
pub(super) struct Interpreter {
    model: &'static Model,
    wiring: InstrumentWiring,
    pub outputs: Vec<Output>,
    /// The state of each output whenever it was switched on, or was changed while on.
    pub history: Vec<Output>,
    pub errors: VecDeque<&'static str>,
    selected: usize,
    measures_current: bool,
    range: f64,
    stored: HashMap<String, String>,
    readings: u64,
}

fn parse_bool(text: &str) -> Result<bool, &'static str> {
    match text {
        "1" | "ON" => Ok(true),
        "0" | "OFF" => Ok(false),
        _ => Err(REFUSED),
    }
}

fn parse_number(text: &str, max: f64) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value| (0.0..=max).contains(value))
        .ok_or(REFUSED)
}

impl Interpreter {
    /// Starts with unsafe settings that a previous user might have left: 12 V, and a limit of 1 A.
    pub fn new(model: &'static Model, wiring: InstrumentWiring) -> Self {
        let output = |max: &f64| Output {
            volts: max.min(12.0),
            limit: 1.0,
            protection: None,
            is_on: false,
            level: *max,
            is_selected: false,
            has_tripped: false,
        };
        Self {
            model,
            wiring,
            outputs: model.outputs.iter().map(output).collect(),
            history: Vec::new(),
            errors: VecDeque::new(),
            selected: 0,
            measures_current: false,
            range: model.ranges[model.ranges.len() - 1],
            stored: HashMap::new(),
            readings: 0,
        }
    }

    /// Executes a line of commands, and returns their answers, if any.
    pub fn execute(&mut self, line: &str, bench: &mut Bench) -> Option<String> {
        let mut answers = Vec::new();
        for command in line
            .split(';')
            .map(str::trim)
            .filter(|command| !command.is_empty())
        {
            let before = self.outputs.clone();
            match self.command(command, bench) {
                Ok(answer) => answers.extend(answer),
                Err(error) => self.errors.push_back(error),
            }
            self.apply_outputs(&before, bench);
        }
        (!answers.is_empty()).then(|| answers.join(";"))
    }

    pub fn trip(&mut self, bench: &mut Bench) {
        let before = self.outputs.clone();
        self.outputs
            .iter_mut()
            .for_each(|output| output.has_tripped |= output.is_on);
        self.apply_outputs(&before, bench);
    }

    fn apply_outputs(&mut self, before: &[Output], bench: &mut Bench) {
        for (index, output) in self.outputs.iter_mut().enumerate() {
            output.has_tripped |=
                output.is_on && output.protection.is_some_and(|level| output.volts > level);
            output.is_on &= !output.has_tripped;
            if (output.is_on || before[index].is_on) && *output != before[index] {
                self.history.extend(output.is_on.then_some(*output));
                if let Some(rail) = self.wiring.rail(index) {
                    bench.set_supply(rail, if output.is_on { output.volts } else { 0.0 });
                }
            }
        }
    }

    fn command(
        &mut self,
        command: &str,
        bench: &mut Bench,
    ) -> Result<Option<String>, &'static str> {
        let (head, rest) = command.split_once(' ').unwrap_or((command, ""));
        let (is_query, name) = (
            head.ends_with('?'),
            normalize_header(head.trim_end_matches('?')),
        );
        let (mut channel, mut value, rest) = (self.selected, "", rest.to_ascii_uppercase());
        for argument in rest.split(',').map(str::trim) {
            match argument.strip_prefix(if self.model.is_rigol { "CH" } else { "(@" }) {
                Some(digit) => channel = self.channel(digit.trim_end_matches(')'))?,
                None => value = argument.trim_matches(['"', '\'']),
            }
        }
        let operation = match (&*name, is_query) {
            ("*IDN", true) => {
                return Ok(Some(format!(
                    "{},SIM{},{}",
                    self.model.name,
                    self.wiring.serial(),
                    self.model.firmware
                )));
            }
            ("SYST:ERR", true) => {
                Operation::Constant(self.errors.pop_front().unwrap_or("+0,\"No error\""))
            }
            ("*CLS", false) => {
                self.errors.clear();
                Operation::Constant("")
            }
            ("*OPC", true) => Operation::Constant("1"),
            _ => {
                self.model
                    .commands
                    .iter()
                    .copied()
                    .flatten()
                    .find(|(known, _)| *known == name)
                    .ok_or(UNDEFINED)?
                    .1
            }
        };
        match is_query {
            true => self.query(operation, &name, channel, bench).map(Some),
            false => self
                .set(operation, name, channel, value, bench)
                .map(|()| None),
        }
    }

    fn channel(&self, text: &str) -> Result<usize, &'static str> {
        (parse_number(text, self.outputs.len() as f64)? as usize)
            .checked_sub(1)
            .ok_or(REFUSED)
    }

    fn set(
        &mut self,
        operation: Operation,
        name: String,
        channel: usize,
        value: &str,
        bench: &mut Bench,
    ) -> Result<(), &'static str> {
        let has_switch = self.model.is_rigol;
        match (operation, self.outputs.get_mut(channel)) {
            (Operation::Select, _) => self.selected = self.channel(value)?,
            (Operation::Volts, Some(output)) => {
                output.volts = parse_number(value, self.model.outputs[channel])?
            }
            (Operation::Limit, Some(output)) => output.limit = parse_number(value, 3.0)?,
            (Operation::Protection, Some(output)) => {
                output.level = match value.strip_prefix("PROT") {
                    Some(step @ ("2" | "5" | "10" | "20")) => parse_number(step, 20.0)?,
                    _ => parse_number(value, self.model.outputs[channel] + 0.2)?,
                };
                output.protection =
                    (!has_switch || output.protection.is_some()).then_some(output.level);
            }
            (Operation::ProtectionSwitch, Some(output)) => {
                output.protection = parse_bool(value)?.then_some(output.level)
            }
            (Operation::Output, Some(output)) => {
                (output.is_on, output.is_selected) = (parse_bool(value)?, parse_bool(value)?)
            }
            (Operation::SelectOutput, Some(output)) => output.is_selected = parse_bool(value)?,
            (Operation::GeneralOutput, _) => {
                let is_on = parse_bool(value)?;
                self.outputs
                    .iter_mut()
                    .for_each(|output| output.is_on = is_on && output.is_selected);
            }
            (Operation::Function, _) => self.measures_current = value.starts_with("CURR"),
            (Operation::Range, _) => {
                let wanted = parse_number(value, 1.0)?;
                self.range = *self
                    .model
                    .ranges
                    .iter()
                    .find(|range| **range >= wanted)
                    .ok_or(REFUSED)?;
                // A source meter's range caps its current, and has no burden.
                self.outputs
                    .iter_mut()
                    .for_each(|output| output.limit = output.limit.min(1.05 * self.range));
                if self.outputs.is_empty() && self.wiring.meter == Some(Rail::Vdd) {
                    bench.set_shunt_overload(self.range <= OVERLOADED_RANGE);
                }
            }
            (Operation::Stored(_), _) => drop(self.stored.insert(name, value.to_owned())),
            (Operation::Constant(_), _) => {}
            _ => return Err(UNDEFINED),
        }
        Ok(())
    }

    fn query(
        &mut self,
        operation: Operation,
        name: &str,
        channel: usize,
        bench: &mut Bench,
    ) -> Result<String, &'static str> {
        let is_keithley = self.model.name.starts_with("KEITHLEY");
        let real = |value: f64| format!("{value:+.8E}");
        let word = |is_set: bool, words: [&str; 2]| {
            (if self.model.is_rigol {
                words
            } else {
                ["0", "1"]
            })[usize::from(is_set)]
            .to_owned()
        };
        Ok(match (operation, self.outputs.get(channel).copied()) {
            (Operation::Select, _) => (self.selected + 1).to_string(),
            (Operation::Volts, Some(output)) => real(output.volts),
            (Operation::Limit, Some(output)) => real(output.limit),
            (Operation::Protection, Some(output)) if is_keithley => format!("PROT{}", output.level),
            (Operation::Protection, Some(output)) => real(output.level),
            (Operation::ProtectionSwitch, Some(output)) => {
                word(output.protection.is_some(), ["OFF", "ON"])
            }
            (Operation::Output | Operation::GeneralOutput, Some(output)) => {
                word(output.is_on, ["OFF", "ON"])
            }
            (Operation::SelectOutput, Some(output)) => word(output.is_selected, ["OFF", "ON"]),
            (Operation::Tripped, Some(output)) => word(output.has_tripped, ["NO", "YES"]),
            (Operation::MeasureVolts, Some(output)) => {
                self.measures_current = false;
                real(if output.is_on { output.volts } else { 0.0 })
            }
            (Operation::MeasureAmps, _) => self
                .read(self.wiring.rail(channel), bench)
                .map_or(OVERFLOW.to_owned(), real),
            (Operation::Read, _) if self.measures_current => self
                .read(self.wiring.meter, bench)
                .map_or(OVERFLOW.to_owned(), real),
            (Operation::Read, _) => real(0.0),
            (Operation::Function, _) => format!(
                "\"{}{}\"",
                if self.measures_current {
                    "CURR"
                } else {
                    "VOLT"
                },
                if is_keithley { ":DC" } else { "" }
            ),
            (Operation::Range, _) => real(self.range),
            (Operation::Stored(default), _) => self
                .stored
                .get(name)
                .map_or(default, String::as_str)
                .to_owned(),
            (Operation::Constant(answer), _) => answer.to_owned(),
            _ => return Err(UNDEFINED),
        })
    }

    /// Measures a rail's current with a few counts of noise. Returns `None` on overflow.
    fn read(&mut self, rail: Option<Rail>, bench: &mut Bench) -> Option<f64> {
        bench.advance(READING_NANOS);
        self.readings += 1;
        let step = self.range / self.model.counts;
        let amps = rail.map_or(0.0, |rail| bench.current(rail))
            + 0.7 * step * noise::normal(self.readings);
        (amps <= 1.2 * self.range).then(|| (amps / step).round() * step)
    }
}

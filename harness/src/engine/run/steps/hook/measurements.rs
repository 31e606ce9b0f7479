//! Collects the measurements in a hook's output while it arrives, in a bounded amount of memory.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::lines::{JsonLines, LineTooLong, MAX_LINE_BYTES};
use crate::base::parse::quantity::HookLimit;
use crate::base::text::suggest;
use crate::base::units::is_same_unit;
use crate::results::record::Measurement;

/// The most measurements that one run of a hook may report.
const MAX_MEASUREMENTS: usize = 10_000;
/// The most bytes in a measurement's name and unit together.
const MAX_LABEL_BYTES: usize = 1000;

/// A measurement as a hook prints it.
#[derive(Deserialize)]
struct Reading {
    name: String,
    value: f64,
    #[serde(default)]
    unit: String,
}

impl Reading {
    fn parse(line: &str) -> Result<Self, String> {
        let reading: Self = serde_json::from_str(line).map_err(|cause| cause.to_string())?;
        if reading.value.abs() > 1e100 {
            Err("its value is beyond 1e100".to_owned())
        } else if reading.name.len() + reading.unit.len() > MAX_LABEL_BYTES {
            Err(format!(
                "its name and unit are over {MAX_LABEL_BYTES} bytes long"
            ))
        } else {
            Ok(reading)
        }
    }
}

/// Reads a hook's standard output, and pairs each measurement with the step's limits for it.
///
/// Each error message continues a sentence that begins with the hook's name.
pub(super) struct MeasurementReader {
    /// The step's `expect`. Its names are in lower case.
    limits: BTreeMap<String, HookLimit>,
    lines: JsonLines,
    measurements: Vec<Measurement>,
    /// The first error. Output that follows it is ignored.
    error: Option<String>,
}

impl MeasurementReader {
    pub fn new(limits: BTreeMap<String, HookLimit>) -> Self {
        Self {
            limits,
            lines: JsonLines::default(),
            measurements: Vec::new(),
            error: None,
        }
    }

    /// Reads the next chunk of output.
    pub fn push(&mut self, chunk: &[u8]) {
        if self.error.is_none() {
            let mut lines = self.lines.push(chunk).into_iter();
            self.error = lines.find_map(|line| self.read_line(line).err());
        }
    }

    /// Returns the measurements once the output has ended. Fails if an expected one is missing.
    pub fn finish(&mut self) -> Result<Vec<Measurement>, String> {
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        let last_line = self.lines.take_line();
        self.read_line(Ok(last_line))?;
        let measurements = std::mem::take(&mut self.measurements);
        let names = || measurements.iter().map(|found| key(&found.name));
        let mut expected = self.limits.keys();
        match expected.find(|expected| names().all(|name| name != **expected)) {
            Some(name) if measurements.is_empty() => Err(format!(
                "did not report `{name}`, which takes a line like \
                 {{\"name\": \"{name}\", \"value\": 24.8}} on its output"
            )),
            Some(name) => Err(format!(
                "did not report `{name}`: {}",
                suggest(name, names())
            )),
            None => Ok(measurements),
        }
    }

    fn read_line(&mut self, line: Result<String, LineTooLong>) -> Result<(), String> {
        let line = match line {
            Ok(line) => line,
            Err(LineTooLong) if self.limits.is_empty() => return Ok(()),
            Err(LineTooLong) => {
                return Err(format!(
                    "wrote a line of over {} MiB, which is too long to search for measurements",
                    MAX_LINE_BYTES >> 20
                ));
            }
        };
        match Reading::parse(&line) {
            Ok(reading) => self.add(reading),
            Err(cause) if self.limits.keys().any(|name| tries_to_report(&line, name)) => Err(
                format!("wrote `{line:.200}`, which is no measurement: {cause}"),
            ),
            Err(_) => Ok(()),
        }
    }

    fn add(&mut self, Reading { name, value, unit }: Reading) -> Result<(), String> {
        let limit = self.limits.get(&key(&name));
        if let Some(limit) = limit
            && !limit.unit.is_empty()
            && !is_same_unit(&limit.unit, &unit)
        {
            return Err(format!(
                "reported `{name}` in `{unit}`, and its limits are in `{}`",
                limit.unit
            ));
        }
        if self.measurements.len() == MAX_MEASUREMENTS {
            return Err(format!("reported over {MAX_MEASUREMENTS} measurements"));
        }
        self.measurements.push(Measurement {
            name,
            value,
            unit,
            min: limit.map(|limit| limit.bounds.min),
            max: limit.map(|limit| limit.bounds.max),
        });
        Ok(())
    }
}

/// Returns a measurement's name as a key of `expect`.
fn key(name: &str) -> String {
    name.trim().to_lowercase()
}

/// Returns whether `line`, which is not a valid measurement, was meant to report `name`.
///
/// Such a line must not pass for log output, because its value may be out of limits. Quotes and
/// letter case are ignored, so that a Python dictionary or a shell's quoting mistake is caught too.
fn tries_to_report(line: &str, name: &str) -> bool {
    let simplify = |text: &str| {
        let is_noise = |c: char| c.is_whitespace() || c.is_control() || "\"'\\".contains(c);
        text.replace(is_noise, "").to_lowercase()
    };
    // Many JSON libraries write each character beyond ASCII as an escape.
    let escape = |unit: u16| match u8::try_from(unit) {
        Ok(byte) if byte.is_ascii() => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    let escaped: String = name.encode_utf16().map(escape).collect();
    let line = simplify(line) + ",";
    let has_name = |name: &str| {
        let field = format!("name:{}", simplify(name));
        [",", "}"]
            .iter()
            .any(|end| line.contains(&(field.clone() + end)))
    };
    let is_cut_short = !line.contains('}');
    (has_name(name) || has_name(&escaped)) && (line.contains("value:") || is_cut_short)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::base::parse::Scalar;

    const GOOD: &str = r#"{"name": "idd", "value": 1}"#;

    /// Returns the value and upper limit of each measurement, with `0..2` for each of `expected`.
    fn read(expected: &[&str], output: &str) -> Option<Vec<(f64, Option<f64>)>> {
        let limit = |name: &&str| (name.to_string(), HookLimit::read("0..2").unwrap());
        let mut reader = MeasurementReader::new(expected.iter().map(limit).collect());
        reader.push(output.as_bytes());
        let measurements = reader.finish().ok()?;
        Some(measurements.iter().map(|m| (m.value, m.max)).collect())
    }

    #[test]
    fn each_measurement_gets_the_limits_for_its_name() {
        let output = r#"{"name": "t", "value": 25}
                        {"value": 99, "name": "IDD ", "level": "info"}"#;
        assert_eq!(
            read(&["idd"], &format!("{GOOD}\n{output}")),
            Some(vec![(1.0, Some(2.0)), (25.0, None), (99.0, Some(2.0))])
        );
    }

    #[rstest]
    #[case::text_value(r#"{"name": "idd", "value": "99"}"#)]
    #[case::not_a_number(r#"{"name": "idd", "value": NaN}"#)]
    #[case::decimal_comma(r#"{"name": "idd", "value": 9,9}"#)]
    #[case::huge_value(r#"{"name": "idd", "value": 1e200}"#)]
    #[case::capital_keys(r#"{"Value": 99, "Name": "Idd"}"#)]
    #[case::python_dictionary("{'name': 'idd', 'value': 99}")]
    #[case::no_quotes("{name: idd, value: 99}")]
    #[case::cut_short(r#"{"name": "idd""#)]
    #[case::two_on_a_line(r#"{"name": "t", "value": 1}{"name": "idd", "value": 99}"#)]
    fn a_malformed_line_is_an_error_only_if_its_name_is_expected(#[case] line: &str) {
        assert_eq!(read(&["idd"], &format!("{line}\n{GOOD}")), None);
        assert_eq!(read(&["idd"], &format!("{GOOD}\n{line}")), None);
        assert_eq!(read(&[], line), Some(vec![]));
    }

    #[test]
    fn an_escaped_name_is_recognised_in_a_malformed_line() {
        let good = r#"{"name": "d\u00e9bit", "value": 1}"#;
        let bad = good.replace('1', "null");
        assert_eq!(read(&["débit"], good), Some(vec![(1.0, Some(2.0))]));
        assert_eq!(read(&["débit"], &format!("{good}\n{bad}")), None);
    }

    #[rstest]
    #[case(r#"{"level": "info", "name": "burst", "value": "idd"}"#)]
    #[case(r#"{"name": "idd_range", "value": "auto"}"#)]
    #[case(r#"{"name": "idd", "state": "settling"}"#)]
    #[case("name: idd, value: settling")]
    fn a_log_line_is_only_output(#[case] line: &str) {
        let found = read(&["idd"], &format!("{line}\n{GOOD}"));
        assert_eq!(found, Some(vec![(1.0, Some(2.0))]));
    }

    #[test]
    fn a_line_too_long_to_search_is_an_error_if_a_measurement_is_expected() {
        let output = format!("{{{}\n{GOOD}", "x".repeat(MAX_LINE_BYTES));
        assert_eq!(read(&["idd"], &output), None);
        assert_eq!(read(&[], &output), Some(vec![(1.0, None)]));
    }

    #[test]
    fn the_number_and_the_size_of_measurements_are_limited() {
        let count = |lines| read(&[], &format!("{GOOD}\n").repeat(lines)).map(|all| all.len());
        assert_eq!((count(10_000), count(10_001)), (Some(10_000), None));
        let long_name = GOOD.replace("idd", &"x".repeat(1001));
        assert_eq!(read(&[], &long_name), Some(vec![]));
    }
}

//! `measurements.csv`, for a spreadsheet: a row for each measurement.

use std::collections::BTreeSet;
use std::io::{self, Write};

use csv::{Terminator, WriterBuilder};

use crate::base::text::printable;
use crate::results::record::{Record, Verdict};

const COLUMNS: [&str; 11] = [
    "rig",
    "dut",
    "case",
    "verdict",
    "name",
    "value",
    "unit",
    "min",
    "max",
    "simulated",
    "started",
];
/// Without this mark, Excel reads the file in the system's code page.
const BYTE_ORDER_MARK: &str = "\u{FEFF}";

pub(in crate::results) fn write(records: &[Record], out: &mut dyn Write) -> io::Result<()> {
    out.write_all(BYTE_ORDER_MARK.as_bytes())?;
    let mut table = WriterBuilder::new()
        .terminator(Terminator::CRLF)
        .from_writer(out);
    let keys: BTreeSet<_> = records
        .iter()
        .flat_map(|record| record.run.labels.keys())
        .collect();
    let labels = keys.iter().map(|key| text(&format!("label.{key}")));
    table.write_record(COLUMNS.map(str::to_owned).into_iter().chain(labels))?;
    for Record {
        run, rig, cases, ..
    } in records
    {
        let started = jiff::Timestamp::from_second(run.started).unwrap_or_default();
        let optional = |value: Option<&String>| value.map(|value| text(value)).unwrap_or_default();
        let head = [text(&rig.name), optional(run.dut.as_ref())];
        let mut tail = vec![
            rig.simulated.to_string(),
            started.strftime("%F %T").to_string(),
        ];
        tail.extend(keys.iter().map(|key| optional(run.labels.get(*key))));
        for case in cases {
            let verdict = match case.verdict {
                Verdict::Skip => "skip",
                Verdict::Pass => "pass",
                Verdict::Fail => "fail",
                Verdict::Error => "error",
            };
            for measured in &case.measurements {
                let [value, min, max] = [Some(measured.value), measured.min, measured.max]
                    .map(|number| number.map(|number| number.to_string()).unwrap_or_default());
                let own = [
                    text(&case.id),
                    verdict.to_owned(),
                    text(&measured.name),
                    value,
                    text(&measured.unit),
                    min,
                    max,
                ];
                table.write_record(head.iter().chain(&own).chain(&tail))?;
            }
        }
    }
    table.flush()
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula, or would turn into a
/// date or another number.
fn text(text: &str) -> String {
    let text = printable(text);
    let start = text.trim_start();
    let is_numeric = |c: char| c.is_ascii_digit() || " .,:/-+eE%".contains(c);
    let survives = text
        .parse::<u32>()
        .is_ok_and(|number| number.to_string() == text);
    let is_altered = start.starts_with(|c: char| c.is_ascii_digit() || c == '.')
        && text.chars().all(is_numeric)
        && !survives;
    match is_altered || start.starts_with(['=', '+', '-', '@']) {
        true => format!("'{text}"),
        false => text.into_owned(),
    }
}

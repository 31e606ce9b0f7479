//! `junit.xml`, in the form that both Jenkins and GitLab read.
//!
//! The file is made in two passes. The junit-report crate, which the product is specified to use,
//! writes the first. It cannot write properties, retries or the number of skips, so a second pass
//! reads its XML and adds those.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use junit_report::{Duration, OffsetDateTime, Report, TestCase, TestResult, TestSuite};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, Writer};

use crate::base::text::{join, printable};
use crate::results::record::{CaseRecord, Record, Verdict};
use crate::results::verdict::{Attempt, Outcome};

/// Writes each rig's record as a test suite. The path is the folder of the rig's attachments.
pub(in crate::results) fn write(
    rigs: &[(&Record, PathBuf)],
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut report = Report::new();
    for (record, folder) in rigs {
        // GitLab drops cases with the same name, so with several rigs a name includes the rig.
        let prefix = if rigs.len() > 1 {
            format!("{}: ", record.rig.name)
        } else {
            String::new()
        };
        report.add_testsuite(suite(record, folder, &prefix));
    }
    let mut xml = Vec::new();
    report.write_xml(&mut xml).map_err(io::Error::other)?;
    complete(
        &xml,
        rigs.iter().map(|(record, _)| *record),
        &mut Writer::new(&mut *out),
    )?;
    writeln!(out)
}

/// Copies junit-report's XML, and adds the number of skips, the properties and the retries.
fn complete<'a>(
    xml: &[u8],
    mut records: impl Iterator<Item = &'a Record>,
    out: &mut Writer<&mut dyn Write>,
) -> io::Result<()> {
    let mut reader = Reader::from_reader(xml);
    reader.config_mut().expand_empty_elements = true;
    let mut cases = [].iter();
    loop {
        match reader.read_event().map_err(io::Error::other)? {
            Event::Eof => return Ok(()),
            Event::Start(tag) if tag.name().0 == b"testsuite" => {
                let record = records.next().ok_or(io::ErrorKind::InvalidData)?;
                let totals = record.totals();
                let mut completed = BytesStart::new("testsuite");
                completed.push_attribute((
                    "skipped",
                    &*(totals.skipped + totals.not_applicable).to_string(),
                ));
                out.write_event(Event::Start(with_attributes_of(completed, &tag)))?;
                properties(record, out)?;
                cases = record.cases.iter();
            }
            Event::Start(tag) if tag.name().0 == b"testcase" => {
                // A copy of the tag already has the capacity for the attributes.
                let mut bare = tag.to_owned();
                bare.clear_attributes();
                out.write_event(Event::Start(with_attributes_of(bare, &tag)))?;
            }
            Event::End(tag) if tag.name().0 == b"testcase" => {
                cases.next().map_or(Ok(()), |case| retries(case, out))?;
                out.write_event(Event::End(tag))?;
            }
            other => out.write_event(other)?,
        }
    }
}

/// Copies the attributes of `original` to `tag`, and rounds the time.
///
/// junit-report prints 1.136 s as 1.1360000000000001, and Jenkins allows three decimals.
fn with_attributes_of<'a>(mut tag: BytesStart<'a>, original: &BytesStart) -> BytesStart<'a> {
    for attribute in original.attributes().with_checks(false).flatten() {
        let seconds = || str::from_utf8(&attribute.value).ok()?.parse::<f64>().ok();
        match (attribute.key.0 == b"time").then(seconds).flatten() {
            Some(seconds) => tag.push_attribute(("time", &*format!("{seconds:.3}"))),
            None => tag.push_attribute(attribute),
        }
    }
    tag
}

fn properties(
    Record { run, rig, .. }: &Record,
    out: &mut Writer<&mut dyn Write>,
) -> io::Result<()> {
    let simulated = rig.simulated.to_string();
    let own = [
        ("part", Some(&rig.part)),
        ("adapter", Some(&rig.adapter)),
        ("serial", rig.serial.as_ref()),
        ("firmware", rig.firmware.as_ref()),
        ("simulated", Some(&simulated)),
        ("dut", run.dut.as_ref()),
    ];
    let own = own
        .into_iter()
        .filter_map(|(name, value)| Some((name.to_owned(), value?)));
    let own = own.chain(
        rig.instruments
            .iter()
            .map(|(role, name)| (format!("instrument.{role}"), name)),
    );
    let labels = run
        .labels
        .iter()
        .map(|(key, value)| (format!("label.{key}"), value));
    let property = |out: &mut Writer<_>, (name, value): (String, &String)| {
        let attributes = [("name", &*printable(&name)), ("value", &*printable(value))];
        out.create_element("property")
            .with_attributes(attributes)
            .write_empty()
            .map(drop)
    };
    let list = out.create_element("properties");
    list.write_inner_content(|out| own.chain(labels).try_for_each(|pair| property(out, pair)))
        .map(drop)
}

/// Writes the retries as Maven's Surefire does: `flakyFailure` if the case passed in the end.
fn retries(case: &CaseRecord, out: &mut Writer<&mut dyn Write>) -> io::Result<()> {
    let element = if case.verdict == Verdict::Pass {
        "flakyFailure"
    } else {
        "rerunFailure"
    };
    for why in &case.retried {
        out.create_element(element)
            .with_attributes([("message", &*printable(why)), ("type", "retried")])
            .write_empty()?;
    }
    Ok(())
}

fn suite(record: &Record, folder: &Path, prefix: &str) -> TestSuite {
    let rig = &record.rig;
    let name = if rig.simulated {
        format!("{} (simulated)", rig.name)
    } else {
        rig.name.clone()
    };
    let mut suite = TestSuite::new(&printable(&name));
    suite.timestamp = OffsetDateTime::from_unix_timestamp(record.run.started.max(0))
        .unwrap_or(OffsetDateTime::UNIX_EPOCH);
    suite.hostname = printable(record.run.host.as_deref().unwrap_or(&suite.hostname)).into_owned();
    let warnings = record
        .warnings
        .iter()
        .map(|warning| format!("warning: {warning}"));
    suite.system_out = Some(remarks(
        [rig.describe()]
            .into_iter()
            .chain(record.run.dut_and_labels())
            .chain(warnings),
    ));
    let whole_run = record.error.clone().map(|error| {
        Attempt::from(Outcome::RigError(error)).conclude(CaseRecord::new("(the run)", "run"))
    });
    let assumptions: HashMap<_, _> = record
        .scenarios
        .iter()
        .filter_map(|scenario| Some((&scenario.id, scenario.assumes.as_ref()?)))
        .collect();
    for case in record.cases.iter().chain(&whole_run) {
        suite.add_testcase(TestCase {
            name: printable(&format!("{prefix}{}", case.id)).into_owned(),
            classname: Some(
                printable(&format!("{name}.{}", case.scenario.replace('/', "."))).into_owned(),
            ),
            time: Duration::milliseconds((case.rig_seconds.min(1e9) * 1e3).round() as i64),
            result: result(case, record),
            system_out: output(
                case,
                assumptions.get(&case.scenario).copied(),
                record,
                folder,
            ),
            filepath: None,
            system_err: None,
        });
    }
    suite
}

fn result(case: &CaseRecord, record: &Record) -> TestResult {
    let message = printable(case.message.as_deref().unwrap_or_default()).into_owned();
    // GitLab shows an element's text and not its attributes.
    let cause = |more: &[String]| Some(text(case.message.iter().chain(&case.place).chain(more)));
    match case.verdict {
        Verdict::Pass => TestResult::Success,
        Verdict::Skip => TestResult::SkippedWithCause {
            type_: "skip".into(),
            message,
            cause: cause(&[]),
        },
        Verdict::Error => TestResult::Error {
            type_: "rig".into(),
            message,
            cause: cause(&[]),
        },
        Verdict::Fail => {
            let more = [
                vec![format!("rerun: {}", record.rerun_command(case))],
                case.traffic.clone(),
            ]
            .concat();
            TestResult::Failure {
                type_: "chip".into(),
                message,
                cause: cause(&more),
            }
        }
    }
}

fn output(
    case: &CaseRecord,
    assumes: Option<&String>,
    record: &Record,
    folder: &Path,
) -> Option<String> {
    let mut lines = Vec::from_iter(record.rig.simulated.then(|| "simulated".to_owned()));
    lines.extend(
        case.message
            .clone()
            .filter(|_| case.verdict == Verdict::Skip),
    );
    lines.extend(case.measurements.iter().map(ToString::to_string));
    lines.extend(case.remarks());
    let outputs = case.outputs.iter().flat_map(|output| {
        output
            .text
            .lines()
            .map(|line| format!("{}: {line}", output.hook))
    });
    lines.extend(outputs);
    lines.extend(assumes.map(|assumption| format!("assumes that {assumption}")));
    let mut output = remarks(lines);
    if let Some(vcd) = &case.vcd {
        output += &format!(
            "\n{}",
            text([format!("[[ATTACHMENT|{}]]", folder.join(vcd).display())])
        );
    }
    (!output.is_empty()).then_some(output)
}

/// Joins lines for `system-out`. It breaks up `[[`, which could attach any file of the runner.
fn remarks(lines: impl IntoIterator<Item = String>) -> String {
    text(lines.into_iter().map(|line| line.replace("[[", "[ [")))
}

/// Joins lines for a CDATA section, and escapes them, because junit-report does not.
fn text<T: AsRef<str>>(lines: impl IntoIterator<Item = T>) -> String {
    let text = join(
        lines
            .into_iter()
            .map(|line| printable(line.as_ref()).into_owned()),
        "\n",
    );
    if text.contains(']') {
        text.replace("]]>", "]]]]><![CDATA[>")
    } else {
        text
    }
}

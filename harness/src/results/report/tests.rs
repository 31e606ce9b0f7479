//! The reports of a small record, read back by parsers.

use std::path::PathBuf;

use quick_xml::Reader;
use quick_xml::events::Event;
use rstest::rstest;

use super::comparison::Comparison;
use super::{csv, curve, html, json, junit};
use crate::base::units::Bounds;
use crate::results::record::{CaseRecord, Measurement, Record, RigRecord, RunRecord, SkipKind};
use crate::results::verdict::{Attempt, Outcome};

fn case(id: &str, outcome: Outcome) -> CaseRecord {
    Attempt::from(outcome).conclude(CaseRecord::new(id, "s"))
}

fn measured(id: &str, hertz: f64) -> CaseRecord {
    let limits = Bounds {
        min: 400.0,
        max: 600.0,
    };
    let mut case = case(id, Outcome::Passed);
    case.measurements = vec![Measurement::new("clk.frequency", hertz, "Hz", Some(limits))];
    case
}

fn failed(id: &str) -> CaseRecord {
    case(id, Outcome::Failed("<b>wrong</b> ]]>".into()))
}

fn skipped(id: &str) -> CaseRecord {
    case(id, Outcome::Skipped(SkipKind::RigLacks, "no clk".into()))
}

fn record(cases: impl IntoIterator<Item = CaseRecord>) -> Record {
    let mut record = Record::new(RunRecord::default(), RigRecord::default(), Vec::new());
    cases.into_iter().for_each(|case| record.add(case));
    record
}

fn text_of(write: impl FnOnce(&mut dyn std::io::Write) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn junit_has_an_element_for_each_result_retry_and_error_of_the_run() {
    let mut flaky = case("flaky", Outcome::Passed);
    flaky.retried = vec!["first".into()];
    let error = case("error", Outcome::RigError("unplugged".into()));
    let mut record = record([flaky, failed("failed"), error, skipped("skipped")]);
    record.add_error("not safe".into());
    let xml = text_of(|out| junit::write(&[(&record, PathBuf::new())], out));
    let (mut reader, mut results, mut counts) = (Reader::from_str(&xml), Vec::new(), Vec::new());
    loop {
        let tag = match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => tag,
            Event::Eof => break,
            _ => continue,
        };
        let attribute = |name: &str| {
            let value = tag.try_get_attribute(name).unwrap().unwrap().value;
            String::from_utf8(value.into_owned()).unwrap()
        };
        match str::from_utf8(tag.name().0).unwrap() {
            "testsuite" => counts.extend(["tests", "failures", "errors", "skipped"].map(attribute)),
            "testcase" => results.push(attribute("name")),
            name @ ("failure" | "error" | "skipped" | "flakyFailure") => {
                *results.last_mut().unwrap() += &format!(": {name}");
            }
            _ => {}
        }
    }
    assert_eq!(counts, ["5", "1", "2", "1"]);
    let expected = [
        "flaky: flakyFailure",
        "failed: failure",
        "error: error",
        "skipped: skipped",
        "(the run): error",
    ];
    assert_eq!(results, expected);
}

#[rstest]
#[case("plain", "plain")]
#[case::a_formula("=1+1", "'=1+1")]
#[case::a_date("3-4", "'3-4")]
#[case::a_leading_zero("007", "'007")]
#[case::a_whole_number("17", "17")]
fn the_csv_has_a_row_for_each_measurement_whose_text_stays_text(
    #[case] id: &str,
    #[case] cell: &str,
) {
    let table = text_of(|out| csv::write(&[record([measured(id, 512.5), failed("b")])], out));
    let mut reader = ::csv::Reader::from_reader(table.as_bytes());
    let rows = Vec::from_iter(reader.records().map(Result::unwrap));
    assert_eq!(rows.len(), 1);
    assert_eq!(
        Vec::from_iter(rows[0].iter().skip(2).take(7)),
        [cell, "pass", "clk.frequency", "512.5", "Hz", "400", "600"]
    );
}

#[test]
fn results_json_reads_back_as_the_same_record() {
    let record = record([measured("a", 512.0), failed("b"), skipped("c")]);
    let written = text_of(|out| json::write(&record, out));
    let read = Record::from_json(written.as_bytes()).unwrap();
    let totals = read.totals();
    assert_eq!((totals.passed, totals.failed, totals.skipped), (1, 1, 1));
    assert_eq!(text_of(|out| json::write(&read, out)), written);
}

#[test]
fn the_page_escapes_a_users_text() {
    let page = text_of(|out| html::write(&record([failed("<script>")]), out));
    assert!(page.contains("&lt;script&gt;"));
    assert!(!page.contains("<script>") && !page.contains("<b>wrong"));
}

#[rstest]
#[case(Some(measured("a", 500.0)), Some(measured("a", 510.0)), false)]
#[case(Some(measured("a", 500.0)), Some(failed("a")), true)]
#[case(Some(measured("a", 500.0)), Some(skipped("a")), true)]
#[case(Some(measured("a", 500.0)), None, true)]
#[case(Some(failed("a")), Some(failed("a")), false)]
#[case(None, Some(failed("a")), false)]
fn a_regression_is_a_pass_that_is_no_longer_one(
    #[case] before: Option<CaseRecord>,
    #[case] after: Option<CaseRecord>,
    #[case] is_regression: bool,
) {
    let comparison = Comparison::new(&record(before), &record(after));
    assert_eq!(comparison.has_regression(), is_regression);
}

#[test]
fn drifts_are_shares_of_the_limits_with_the_largest_first() {
    let before = record([measured("a", 500.0), measured("b", 500.0)]);
    let after = record([measured("a", 510.0), measured("b", 450.0)]);
    let drifts = Comparison::new(&before, &after).drifts;
    let shares = Vec::from_iter(drifts.iter().map(|drift| drift.share));
    assert_eq!(shares, [Some(-25.0), Some(5.0)]);
}

#[rstest]
#[case(["1V", "2V", "5V"], [0.0, 0.25, 1.0])]
#[case(["1ms", "2s", "5s"], [0.0, 0.5, 1.0])]
#[case(["low", "mid", "high"], [0.0, 0.5, 1.0])]
fn an_axis_is_to_scale_only_for_numbers_with_one_unit(
    #[case] values: [&str; 3],
    #[case] positions: [f64; 3],
) {
    assert_eq!(curve::positions(&values), positions);
}

//! Every pair of outcomes, against the rules in this module's documentation.
//!
//! A table has a row for each earlier outcome and a column for each later one, both in the order
//! pass, fail, error, skip. A cell gives the verdict's initial and the run's exit status.

use super::*;
use crate::results::record::{CaseRecord, Measurement, Record, SkipKind, Verdict};

fn outcomes() -> [Outcome; 4] {
    [
        Outcome::Passed,
        Outcome::Failed("wrong".into()),
        Outcome::RigError("broken".into()),
        Outcome::Skipped(SkipKind::RigLacks, "no answer".into()),
    ]
}

fn case(attempt: impl Into<Attempt>) -> CaseRecord {
    attempt.into().conclude(CaseRecord::new("a", "a"))
}

fn failure() -> CaseRecord {
    case(Outcome::Failed("wrong".into()))
}

fn record(cases: impl IntoIterator<Item = CaseRecord>) -> Record {
    let mut record = Record::default();
    cases.into_iter().for_each(|case| record.add(case));
    record
}

fn cell(record: Record) -> String {
    let initial = &format!("{:?}", record.cases[0].verdict)[..1];
    format!("{initial}{}", Record::status(&[record]) as u8)
}

fn table(fold: impl Fn(Outcome, Outcome) -> Record) -> [String; 4] {
    outcomes().map(|earlier| {
        let row = outcomes().map(|later| cell(fold(earlier.clone(), later)));
        row.join(" ")
    })
}

fn retried(attempts: impl IntoIterator<Item = Outcome>, known: Option<&str>) -> CaseRecord {
    let mut attempts = attempts.into_iter().map(case);
    let mut retries = Retries::new(attempts.next().unwrap(), known.map(str::to_owned));
    for retry in attempts {
        if retries.needs_retry() {
            retries.add(retry);
        }
    }
    retries.finish()
}

fn carried_over(mut case: CaseRecord) -> CaseRecord {
    case.carried_over = true;
    case
}

#[test]
fn steps_then_finally() {
    let found = table(|steps, finally| {
        record([case(Attempt {
            steps,
            finally: vec![("s.yaml:9".into(), finally)],
            ..Attempt::default()
        })])
    });
    let expected = ["P0 F1 E3 S2", "F1 F1 F3 F1", "E3 E3 E3 E3", "S2 F1 E3 S2"];
    assert_eq!(found, expected);
}

#[test]
fn only_bad_wiring_turns_a_failure_into_an_error() {
    let checked = |rig_check: RigCheck| {
        let cells = outcomes().map(|steps| {
            cell(record([case(Attempt {
                steps,
                rig_check: rig_check.clone(),
                ..Attempt::default()
            })]))
        });
        cells.join(" ")
    };
    assert_eq!(checked(RigCheck::Good), "P0 F1 E3 S2");
    assert_eq!(checked(RigCheck::BadWiring("SDA".into())), "E3 E3 E3 E3");
    assert_eq!(checked(RigCheck::Error("unplugged".into())), "E3 F3 E3 E3");
}

#[test]
fn an_attempt_then_a_retry() {
    let found = table(|first, retry| record([retried([first, retry], None)]));
    let expected = ["P0 P0 P0 P0", "P0 F1 F3 F1", "P0 F1 E3 E3", "S2 S2 S2 S2"];
    assert_eq!(found, expected);
}

#[test]
fn a_known_failure_is_not_retried_and_hides_no_rig_error() {
    let found = table(|first, retry| record([retried([first, retry], Some("erratum"))]));
    let expected = ["P0 P0 P0 P0", "S0 S0 S0 S0", "P0 S0 E3 E3", "S2 S2 S2 S2"];
    assert_eq!(found, expected);
}

#[test]
fn a_passing_retry_lists_every_earlier_attempt() {
    let [pass, fail, error, _] = outcomes();
    let case = retried([fail, error, pass], None);
    assert_eq!(case.retried, ["wrong", "broken"]);
    assert_eq!(cell(record([case])), "P0");
}

const ROUNDS: [&str; 4] = ["P0 F1 E3 P0", "F1 F1 F3 F1", "E3 F3 E3 E3", "P0 F1 E3 S2"];

#[test]
fn a_round_then_another_round() {
    assert_eq!(table(|a, b| record([case(a), case(b)])), ROUNDS);
}

#[test]
fn a_part_then_another_part_of_a_merge() {
    for carry in [|case| case, carried_over] {
        let found = table(|a, b| {
            let mut merged = record([carry(case(a))]);
            merged.merge(record([case(b)])).unwrap();
            merged
        });
        assert_eq!(found, ROUNDS);
    }
}

#[test]
fn a_result_then_its_rerun() {
    let found = table(|earlier, rerun| {
        let planned = CaseRecord::unfinished("a", "a");
        record([carried_over(case(earlier)), planned, case(rerun)])
    });
    // A case that has passed or was skipped is not run again.
    assert_eq!(found[1..3], ["P0 F1 F3 F1", "P0 F1 E3 E3"]);
}

#[test]
fn a_rerun_clears_a_failure_only_with_the_same_seed_and_in_its_first_round() {
    let seeded = |mut case: CaseRecord, seed| {
        case.seed = Some(seed);
        case
    };
    let earlier = || carried_over(seeded(failure(), 22));
    let pass = |seed| seeded(case(Outcome::Passed), seed);
    let error = || case(Outcome::RigError("broken".into()));
    assert_eq!(cell(record([earlier(), pass(22)])), "P0");
    assert_eq!(cell(record([earlier(), pass(23)])), "F1");
    assert_eq!(record([earlier(), failure()]).cases[0].seed, Some(22));
    assert_eq!(cell(record([earlier(), error(), pass(22)])), "F3");
}

#[test]
fn a_signal_during_a_retry_or_a_rerun_leaves_the_failure() {
    let signal = || Outcome::Interrupted("signal 2".into());
    let after_retry = retried([Outcome::Failed("wrong".into()), signal()], None);
    assert_eq!(cell(record([after_retry])), "F1");
    assert_eq!(
        cell(record([carried_over(failure()), case(signal())])),
        "F1"
    );
}

#[test]
fn rounds_fold_into_a_spread_and_keep_the_first_failure() {
    // The textbook set with a mean of 5 and a standard deviation of 2.
    let values = [2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0];
    let rounds = values.into_iter().enumerate().map(|(round, value)| {
        let mut case = case(match round % 4 {
            2 => Outcome::Failed(format!("round {round}")),
            _ => Outcome::Passed,
        });
        case.round_trips = 3;
        case.measurements = vec![Measurement::new("x", value, "Hz", None)];
        case
    });
    let case = record(rounds).cases.remove(0);
    assert_eq!(case.verdict, Verdict::Fail);
    assert_eq!(case.message.as_deref(), Some("round 2"));
    assert_eq!(case.round_trips, 24);
    let soak = case.soak.unwrap();
    assert_eq!((soak.runs, soak.failures, soak.failure_rate), (8, 2, 0.25));
    let spread = &soak.spreads[0];
    assert_eq!((spread.min, spread.max), (2.0, 9.0));
    assert!((spread.mean - 5.0).abs() + (spread.deviation - 2.0).abs() < 1e-9);
}

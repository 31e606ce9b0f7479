//! Shows the outcome of a self-test.

use super::{Hunt, Outcome};
use crate::base::text::{join_truncated, printable};
use crate::results::report::console::{GREEN, RED, YELLOW, details, print_line};
use crate::rig::simulated::catalogue::FaultSource;

/// Items of a list that are shown unless all are asked for.
const SHOWN: usize = 5;

/// With `in_full`, every case is named, and not only its scenario.
pub(crate) fn print(outcome: &Outcome, in_full: bool) {
    let limit = if in_full { usize::MAX } else { SHOWN };
    for (name, failures) in &outcome.conforming {
        match failures.is_empty() {
            true => print_line(format!("{GREEN}passes{GREEN:#}       {name}")),
            false => print_line(format!("{RED}REJECTED{RED:#}     {name}, which conforms")),
        }
        for case in failures.iter().take(limit) {
            print_line(format!("  {}{}", printable(&case.id), details(case)));
        }
    }
    for hunt in &outcome.faults {
        print_hunt(hunt, in_full, limit, outcome.lot);
    }
    let sum = |count| outcome.sum(count);
    let lot = match outcome.lot {
        FaultSource::Catalogue => format!("{} kinds of fault", outcome.faults.len()),
        // Rounded down, so that 100 % means all.
        FaultSource::Generated { seed, count } => format!(
            "{:.2} % caught of {count} generated from seed {seed}",
            (outcome.share() * 1e4).floor() / 100.0
        ),
    };
    let rejected = outcome
        .conforming
        .iter()
        .filter(|(_, failures)| !failures.is_empty())
        .count();
    let style = if outcome.is_good() { GREEN } else { RED };
    print_line(format!(
        "\n{style}{lot}: {} faulty chips caught, {} survived, {} not observable on this \
         rig; {} conforming chips: {rejected} rejected{style:#} (all simulated)",
        sum(|hunt| hunt.caught),
        sum(|hunt| hunt.survivors.len()),
        sum(|hunt| hunt.unobservable.len()),
        outcome.conforming.len(),
    ));
}

fn print_hunt(hunt: &Hunt, in_full: bool, limit: usize, lot: FaultSource) {
    let (style, word) = match (hunt.survivors.len(), hunt.caught) {
        (1.., _) => (RED, "SURVIVED"),
        (0, 1..) => (GREEN, "caught"),
        (0, 0) => (YELLOW, "unobservable"),
    };
    let is_generated = matches!(lot, FaultSource::Generated { .. });
    let positions = hunt.caught + hunt.survivors.len() + hunt.unobservable.len();
    let count = if positions > 1 {
        format!(
            " ({} of {positions} {})",
            hunt.caught,
            if is_generated { "chips" } else { "positions" }
        )
    } else {
        String::new()
    };
    print_line(format!(
        "{style}{word:<12}{style:#} {}{count}: {}",
        hunt.name, hunt.about
    ));
    let scenario = |id: &String| {
        if in_full {
            id.clone()
        } else {
            id.split('[').next().unwrap_or(id).to_owned()
        }
    };
    let catchers: Vec<_> = hunt.catchers.iter().map(scenario).collect();
    // No two generated chips are alike, so each gets a line.
    let (each, listed) = hunt.survivors.split_at(if is_generated {
        hunt.survivors.len()
    } else {
        0
    });
    each.iter()
        .for_each(|survivor| print_line(format!("             {survivor}")));
    for (label, items, limit) in [
        ("by", &catchers[..], limit),
        ("survivors:", listed, limit),
        ("the rest needs", &hunt.unobservable, limit),
    ] {
        if !items.is_empty() {
            let label = if hunt.caught == 0 && label.ends_with("needs") {
                "needs"
            } else {
                label
            };
            print_line(format!(
                "             {label} {}",
                printable(&tally(items, limit))
            ));
        }
    }
}

/// `a ×3, b and 4 more`
fn tally(items: &[String], limit: usize) -> String {
    let mut counts: Vec<(&String, usize)> = Vec::new();
    for item in items {
        match counts.iter_mut().find(|(known, _)| *known == item) {
            Some((_, count)) => *count += 1,
            None => counts.push((item, 1)),
        }
    }
    let show = |(item, count): &(&String, usize)| {
        if *count > 1 {
            format!("{item} ×{count}")
        } else {
            (*item).clone()
        }
    };
    join_truncated(counts.iter().map(show), limit)
}

//! Prints the result of a self-test to the console.

use super::result::{MutantResult, SelftestResult};
use crate::base::text::{join_truncated, printable};
use crate::results::report::console::{GREEN, RED, YELLOW, details, print_line};
use crate::rig::simulated::catalogue::FaultSource;

/// The number of items of a list that are shown, unless the output is verbose.
const SHOWN: usize = 5;

/// Prints a line for each chip or kind of fault, and a summary. If `is_verbose` is set, it names
/// every case instead of only its scenario.
pub(crate) fn print(result: &SelftestResult, is_verbose: bool) {
    let limit = if is_verbose { usize::MAX } else { SHOWN };
    for (name, failures) in &result.conforming {
        match failures.is_empty() {
            true => print_line(format!("{GREEN}passes{GREEN:#}       {name}")),
            false => print_line(format!("{RED}REJECTED{RED:#}     {name}, which conforms")),
        }
        for case in failures.iter().take(limit) {
            print_line(format!("  {}{}", printable(&case.id), details(case)));
        }
    }
    for fault in &result.faults {
        print_fault(fault, is_verbose, limit, result.source);
    }
    let sum = |count| result.sum(count);
    let heading = match result.source {
        FaultSource::Catalogue => format!("{} kinds of fault", result.faults.len()),
        // Round down, so that 100 % is shown only if every chip was caught.
        FaultSource::Generated { seed, count } => format!(
            "{:.2} % caught of {count} generated from seed {seed}",
            (result.caught_fraction() * 1e4).floor() / 100.0
        ),
    };
    let rejected = result
        .conforming
        .iter()
        .filter(|(_, failures)| !failures.is_empty())
        .count();
    let style = if result.has_passed() { GREEN } else { RED };
    print_line(format!(
        "\n{style}{heading}: {} faulty chips caught, {} survived, {} not observable on this \
         rig; {} conforming chips: {rejected} rejected{style:#} (all simulated)",
        sum(|fault| fault.caught),
        sum(|fault| fault.survivors.len()),
        sum(|fault| fault.unobservable.len()),
        result.conforming.len(),
    ));
}

fn print_fault(fault: &MutantResult, is_verbose: bool, limit: usize, source: FaultSource) {
    let (style, word) = match (fault.survivors.len(), fault.caught) {
        (1.., _) => (RED, "SURVIVED"),
        (0, 1..) => (GREEN, "caught"),
        (0, 0) => (YELLOW, "unobservable"),
    };
    let is_generated = matches!(source, FaultSource::Generated { .. });
    let positions = fault.caught + fault.survivors.len() + fault.unobservable.len();
    let count = if positions > 1 {
        format!(
            " ({} of {positions} {})",
            fault.caught,
            if is_generated { "chips" } else { "positions" }
        )
    } else {
        String::new()
    };
    print_line(format!(
        "{style}{word:<12}{style:#} {}{count}: {}",
        fault.name, fault.about
    ));
    let scenario = |id: &String| {
        if is_verbose {
            id.clone()
        } else {
            id.split('[').next().unwrap_or(id).to_owned()
        }
    };
    let caught_by: Vec<_> = fault.caught_by.iter().map(scenario).collect();
    // Every generated chip is different, so each survivor gets its own line.
    let (each, listed) = fault.survivors.split_at(if is_generated {
        fault.survivors.len()
    } else {
        0
    });
    each.iter()
        .for_each(|survivor| print_line(format!("             {survivor}")));
    for (label, items, limit) in [
        ("by", &caught_by[..], limit),
        ("survivors:", listed, limit),
        ("the rest needs", &fault.unobservable, limit),
    ] {
        if !items.is_empty() {
            let label = if fault.caught == 0 && label.ends_with("needs") {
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

/// Lists the distinct items with their counts, as in `a ×3, b and 4 more`.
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

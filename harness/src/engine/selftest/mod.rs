//! Tests a suite: it must fail every faulty chip that the rig can observe, and pass every
//! conforming one.

mod print;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

pub(crate) use print::print;

use crate::base::input::Diagnostic;
use crate::base::text::join;
use crate::engine::filter::has_tag;
use crate::engine::plan::Case;
use crate::engine::run::Executor;
use crate::results::record::{CaseRecord, Verdict};
use crate::rig::config::Rig;
use crate::rig::session::Session;
use crate::rig::simulated::catalogue::{self, ChipVariant, FaultKind, FaultSource};

pub(crate) struct Outcome {
    /// Each conforming chip, with the cases that did not pass it.
    conforming: Vec<(String, Vec<CaseRecord>)>,
    faults: Vec<Hunt>,
    lot: FaultSource,
}

/// What became of one kind of fault.
#[derive(Default)]
struct Hunt {
    name: String,
    about: String,
    caught: usize,
    /// The first case to catch each position; unless quick, all that catch the first position.
    catchers: Vec<String>,
    survivors: Vec<String>,
    /// For each position that the rig cannot observe, what it lacks.
    unobservable: Vec<String>,
}

/// No suite of a minute meets every trigger, so this share of generated faults will do.
const GENERATED_SHARE: f64 = 0.99;
/// Stands for the checks before a run, among the cases that catch a fault.
const RIG_CHECK: &str = "(the rig check)";

impl Outcome {
    pub fn is_good(&self) -> bool {
        self.conforming
            .iter()
            .all(|(_, failures)| failures.is_empty())
            && self.share()
                >= match self.lot {
                    FaultSource::Catalogue => 1.0,
                    FaultSource::Generated { .. } => GENERATED_SHARE,
                }
    }

    fn sum(&self, count: fn(&Hunt) -> usize) -> usize {
        self.faults.iter().map(count).sum()
    }

    /// Of the faulty chips that the rig can observe, those that were caught.
    fn share(&self) -> f64 {
        match (
            self.sum(|hunt| hunt.caught),
            self.sum(|hunt| hunt.survivors.len()),
        ) {
            (_, 0) => 1.0,
            (caught, survivors) => caught as f64 / (caught + survivors) as f64,
        }
    }
}

/// `rig` is simulated, and `cases` are planned for it and not skipped. If `is_quick`, every faulty
/// chip stops at the first case that catches it.
pub(crate) fn run(
    rig: &Arc<Rig>,
    cases: &[&Case],
    lot: FaultSource,
    is_quick: bool,
) -> Result<Outcome, Diagnostic> {
    let conform = |chip: &ChipVariant| {
        let mut executor = fit(rig, chip)?;
        let records = cases.iter().map(|case| executor.run(case).0);
        Ok((
            chip.name.clone(),
            records
                .filter(|record| record.verdict() != Verdict::Pass)
                .collect(),
        ))
    };
    Ok(Outcome {
        conforming: in_parallel(&catalogue::conforming(rig), conform)?,
        faults: in_parallel(&catalogue::faulty(rig, lot), |kind| {
            hunt(rig, cases, kind, is_quick)
        })?,
        lot,
    })
}

fn fit(rig: &Arc<Rig>, chip: &ChipVariant) -> Result<Executor, Diagnostic> {
    Ok(Executor::new(Session::new(
        rig.clone(),
        Arc::new(chip.simulator(rig)?),
    )))
}

fn hunt(
    rig: &Arc<Rig>,
    cases: &[&Case],
    kind: &FaultKind,
    is_quick: bool,
) -> Result<Hunt, Diagnostic> {
    let mut hunt = Hunt {
        name: kind.name.clone(),
        about: kind.about.clone(),
        ..Hunt::default()
    };
    // A case that catches one position is likely to catch the next, so it moves to the front.
    let mut order = cases.to_vec();
    if is_quick {
        order.sort_by_key(|case| !has_tag(case, "smoke"));
    }
    for chip in &kind.variants {
        if let Some(lacks) = &chip.missing_equipment {
            hunt.unobservable.push(lacks.clone());
            continue;
        }
        let meets_all = !is_quick && hunt.catchers.is_empty();
        let mut executor = fit(rig, chip)?;
        let mut catchers = Vec::new();
        for index in 0..order.len() {
            match executor.run(order[index]) {
                (record, _) if record.verdict() == Verdict::Fail => catchers.push(record.id),
                // A chip can be so broken that it looks like bad wiring, which is as red.
                (_, Some(error)) if error.is_wiring() => {
                    catchers.push(RIG_CHECK.to_owned());
                    break;
                }
                _ => continue,
            }
            order[..=index].rotate_right(1);
            if !meets_all {
                break;
            }
        }
        match catchers.is_empty() {
            true => hunt
                .survivors
                .push(join([&chip.name].into_iter().chain(&chip.about), ": ")),
            false => hunt.caught += 1,
        }
        catchers.retain(|id| !hunt.catchers.contains(id));
        hunt.catchers.extend(catchers);
    }
    Ok(hunt)
}

fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(&T) -> Result<R, Diagnostic> + Sync,
) -> Result<Vec<R>, Diagnostic> {
    let next = AtomicUsize::new(0);
    let done = Mutex::new(Vec::new());
    let worker = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(result) = items.get(index).map(&work) else {
                break;
            };
            done.lock()
                .unwrap_or_else(PoisonError::into_inner)
                .push((index, result));
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(worker);
        }
    });
    let mut done = done.into_inner().unwrap_or_else(PoisonError::into_inner);
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, result)| result).collect()
}

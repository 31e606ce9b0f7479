//! Mutation testing for a suite of cases, as run by `hil selftest`.
//!
//! A suite must pass every simulated chip that conforms to the data sheet, and fail every faulty
//! chip whose fault the rig can observe. [`run`] tries the suite on those chips in parallel, and
//! returns a [`SelftestResult`], which [`print()`] shows. The chips come from [`catalogue`].

mod print;
mod result;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

pub(crate) use print::print;

use self::result::{MutantResult, SelftestResult};
use crate::base::input::Diagnostic;
use crate::base::text::join;
use crate::engine::filter::has_tag;
use crate::engine::plan::Case;
use crate::engine::run::Executor;
use crate::results::record::Verdict;
use crate::rig::config::Rig;
use crate::rig::session::Session;
use crate::rig::simulated::catalogue::{self, ChipVariant, FaultKind, FaultSource};

/// The name that is listed in place of a case id when the rig check catches a fault.
const RIG_CHECK: &str = "(the rig check)";

/// Runs `cases` on each conforming chip and each faulty chip.
///
/// `rig` must be simulated, and `cases` must be planned for it and not skipped. If `is_quick` is
/// set, every faulty chip stops at the first case that catches it.
pub(crate) fn run(
    rig: &Arc<Rig>,
    cases: &[&Case],
    source: FaultSource,
    is_quick: bool,
) -> Result<SelftestResult, Diagnostic> {
    let run_conforming = |chip: &ChipVariant| {
        let mut executor = executor_for(rig, chip)?;
        let records = cases.iter().map(|case| executor.run(case).0);
        Ok((
            chip.name.clone(),
            records
                .filter(|record| record.verdict() != Verdict::Pass)
                .collect(),
        ))
    };
    Ok(SelftestResult {
        conforming: in_parallel(&catalogue::conforming(rig), run_conforming)?,
        faults: in_parallel(&catalogue::faulty(rig, source), |kind| {
            run_mutants(rig, cases, kind, is_quick)
        })?,
        source,
    })
}

/// Returns an executor for a simulated rig with `chip` on it.
fn executor_for(rig: &Arc<Rig>, chip: &ChipVariant) -> Result<Executor, Diagnostic> {
    Ok(Executor::new(Session::new(
        rig.clone(),
        Arc::new(chip.simulator(rig)?),
    )))
}

/// Runs `cases` on each chip that has this kind of fault.
fn run_mutants(
    rig: &Arc<Rig>,
    cases: &[&Case],
    kind: &FaultKind,
    is_quick: bool,
) -> Result<MutantResult, Diagnostic> {
    let mut result = MutantResult {
        name: kind.name.clone(),
        about: kind.about.clone(),
        ..MutantResult::default()
    };
    // A case that catches one position is likely to catch the next, so it moves to the front.
    let mut order = cases.to_vec();
    if is_quick {
        order.sort_by_key(|case| !has_tag(case, "smoke"));
    }
    for chip in &kind.variants {
        if let Some(missing) = &chip.missing_equipment {
            result.unobservable.push(missing.clone());
            continue;
        }
        let runs_every_case = !is_quick && result.caught_by.is_empty();
        let mut executor = executor_for(rig, chip)?;
        let mut caught_by = Vec::new();
        for index in 0..order.len() {
            match executor.run(order[index]) {
                (record, _) if record.verdict() == Verdict::Fail => caught_by.push(record.id),
                // A badly broken chip can look like bad wiring. That also fails a run, so it counts
                // as caught.
                (_, Some(error)) if error.is_wiring() => {
                    caught_by.push(RIG_CHECK.to_owned());
                    break;
                }
                _ => continue,
            }
            order[..=index].rotate_right(1);
            if !runs_every_case {
                break;
            }
        }
        match caught_by.is_empty() {
            true => result
                .survivors
                .push(join([&chip.name].into_iter().chain(&chip.about), ": ")),
            false => result.caught += 1,
        }
        caught_by.retain(|id| !result.caught_by.contains(id));
        result.caught_by.extend(caught_by);
    }
    Ok(result)
}

/// Applies `work` to every item on all the cores, and returns the results in the items' order.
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

//! Injects an instrument fault, or sends `hil` a signal, at each SCPI line of a run in turn.

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use pcf8551_hil_sim::instrument::{InstrumentFault, Server};
use rstest::rstest;
use rustix::process::{Pid, Signal, kill_process};

use super::{DP832, Lab, RUN, TRUEVOLT};
use crate::support::{ROOT, Run, wait_for};

/// The runs spend most of their time waiting, so there can be more of them than cores.
const PARALLEL_RUNS: usize = 8;

/// Runs `hil` on a chip with `faults`, and injects `mishap` at the SCPI line with index `at`. If
/// `mishap` is `None`, it sends SIGTERM at that line instead. Also returns every line that was
/// received, each with the index of its instrument.
fn run_with_fault(
    faults: &[&str],
    at: usize,
    mishap: Option<InstrumentFault>,
) -> (Lab, Run, Vec<(usize, String)>) {
    let lab = Lab::new(DP832, TRUEVOLT, faults, Server::on_socket);
    let fast = std::fs::read_to_string(format!("{ROOT}/instruments/dp832.yaml"))
        .unwrap()
        .replace("100 ms", "0 ms");
    lab.edit("model: dp832", "model: fast.yaml")
        .write("fast.yaml", fast);
    lab.edit("timeouts: {", "timeouts: {instrument: 1 s, ");
    let (lines, process) = (
        Arc::new(Mutex::new(Vec::new())),
        Arc::new(AtomicU32::new(0)),
    );
    for (number, instrument) in lab.instruments.iter().enumerate() {
        let (lines, process) = (lines.clone(), process.clone());
        instrument.inject_faults(move |line| {
            let mut lines = lines.lock().unwrap();
            lines.push((number, line.to_owned()));
            (lines.len() == at + 1).then_some(())?;
            if mishap.is_none() {
                wait_for("its id", || process.load(SeqCst) != 0);
                kill_process(
                    Pid::from_raw(process.load(SeqCst) as i32).unwrap(),
                    Signal::TERM,
                )
                .unwrap();
            }
            mishap
        });
    }
    let running = lab.project.start(&mut lab.project.hil_command(RUN));
    process.store(running.id(), SeqCst);
    let run = running.finish();
    let lines = lines.lock().unwrap().clone();
    (lab, run, lines)
}

#[rstest]
#[case::ignored(Some(InstrumentFault::Ignored), &[])]
#[case::refused(Some(InstrumentFault::Refused), &[])]
#[case::late(Some(InstrumentFault::Late), &[])]
#[case::garbled(Some(InstrumentFault::Garbled), &[])]
#[case::overflow(Some(InstrumentFault::Overflow), &[])]
#[case::hang_up(Some(InstrumentFault::HangUp), &[])]
#[case::trip(Some(InstrumentFault::Trip), &[])]
#[case::death(Some(InstrumentFault::Unresponsive), &[])]
#[case::signal(None, &[])]
#[case::ignored_with_a_bad_chip(Some(InstrumentFault::Ignored), &["idd-high"])]
#[ignore = "takes real time"]
fn there_is_no_wrong_verdict_and_no_output_is_left_on(
    #[case] mishap: Option<InstrumentFault>,
    #[case] faults: &[&str],
) {
    let (wrong, status) = if faults.is_empty() {
        ("fail", 0)
    } else {
        ("pass", 1)
    };
    let (_, run, lines) = run_with_fault(faults, usize::MAX - 1, mishap);
    run.exits(status);
    assert!(lines.len() > 80);
    let (next, noticed) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || {
        while let at = next.fetch_add(1, SeqCst)
            && let Some((instrument, line)) = lines.get(at)
        {
            // These faults corrupt a reply, so they apply only to queries. `SYST:LOC` is skipped
            // because it is the last line, and `hil` does not wait for its effect.
            let corrupts_reply = matches!(
                mishap,
                Some(InstrumentFault::Late | InstrumentFault::Garbled | InstrumentFault::Overflow)
            );
            if corrupts_reply && !line.contains('?') || line.starts_with("SYST:LOC") {
                continue;
            }
            let (lab, run, _) = run_with_fault(faults, at, mishap);
            let what = format!("line {at}, `{line}`:\n{}", run.text);
            assert!(
                [status, if mishap.is_some() { 3 } else { 143 }]
                    .map(Some)
                    .contains(&run.status),
                "{what}"
            );
            assert!(
                run.ids(wrong).is_empty() && lab.stayed_within_limits(),
                "{what}"
            );
            let is_supply_dead = mishap == Some(InstrumentFault::Unresponsive) && *instrument == 0;
            assert!(
                !lab.is_on() || is_supply_dead && run.status == Some(3),
                "{what}"
            );
            // A supply that trips or dies cannot follow the power-down sequence.
            let violations = lab.bench.lock().unwrap().take_violations();
            assert!(
                violations.is_empty()
                    || mishap == Some(InstrumentFault::Trip)
                    || *instrument == 0 && mishap == Some(InstrumentFault::Unresponsive),
                "{violations:?} at {what}"
            );
            noticed.fetch_add(usize::from(run.status != Some(status)), SeqCst);
        }
    };
    std::thread::scope(|scope| (0..PARALLEL_RUNS).for_each(|_| drop(scope.spawn(work))));
    println!("{noticed:?} of {} lines", lines.len());
    assert!(noticed.into_inner() > lines.len() / 4);
}

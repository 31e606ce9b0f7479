//! Starts a rig's hook, waits for it to end by its deadline, and judges its measurements.

mod lines;
mod measurements;

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use self::measurements::MeasurementReader;
use super::env::StepEnv;
use crate::base::wire::Op;
use crate::engine::run::checks::Findings;
use crate::engine::run::stop::{EarlyStop, StepResult};
use crate::results::record::{CaseRecord, TimelineEventKind};
use crate::rig::config::Rig;
use crate::rig::session::RigError;
use crate::scenario::step::Hook as Call;
use crate::system::interrupt;
use crate::system::process::Child;

const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// A hook that has been started. Dropping it ends its program.
pub(super) struct RunningHook<'a> {
    call: &'a Call,
    /// `None` once the program has ended, or if the rig names no program for the hook.
    program: Option<Child>,
    /// The thread that reads the program's standard output feeds this.
    reader: Arc<Mutex<MeasurementReader>>,
    /// The time on the link's clock when the hook started.
    started: Duration,
}

impl RunningHook<'_> {
    pub fn is_running(&self) -> bool {
        self.program.is_some()
    }
}

fn hook_error(call: &Call, cause: String) -> RigError {
    RigError::Hook {
        name: call.name.clone(),
        cause,
    }
}

/// Starts the hook's program. Returns `None` if the rig names no program for it.
fn spawn(
    rig: &Rig,
    call: &Call,
    case: &str,
    listener: impl FnMut(&[u8]) + Send + 'static,
) -> Result<Option<Child>, RigError> {
    let command = rig.hooks.get(&call.name);
    let Some(command) = command.filter(|command| !command.is_empty()) else {
        return Ok(None);
    };
    Child::spawn_with_listener(
        &[&command[..], &call.args.0].concat(),
        &rig.folder,
        &[("HIL_CASE", case)],
        rig.timeouts.hook,
        listener,
    )
    .map(Some)
    .map_err(|cause| hook_error(call, cause))
}

/// Runs a hook to its end without judging its measurements, for when the chip cannot be reached.
/// A signal does not end the wait.
pub(crate) fn run_without_chip(
    rig: &Rig,
    call: &Call,
    record: &mut CaseRecord,
) -> Result<(), RigError> {
    let Some(mut program) = spawn(rig, call, &record.id, |_| {})? else {
        return Ok(());
    };
    let ended = program.finish();
    record.output(&call.name, &program.output());
    ended.map(drop).map_err(|cause| hook_error(call, cause))
}

pub(super) fn start_hook<'a>(env: &mut StepEnv, call: &'a Call) -> StepResult<RunningHook<'a>> {
    let reader = Arc::new(Mutex::new(MeasurementReader::new(call.expect.clone())));
    // A process that the hook leaves running may print long after the step has ended.
    let weak_reader = Arc::downgrade(&reader);
    let program = spawn(env.rig, call, &env.record.id, move |chunk| {
        if let Some(reader) = weak_reader.upgrade() {
            let mut reader = reader.lock().unwrap_or_else(PoisonError::into_inner);
            reader.push(chunk);
        }
    })?;
    env.backend.hook_started(&call.name);
    if program.is_none() && !call.expect.is_empty() {
        return Err(EarlyStop::Skip(format!(
            "the hook `{}` has no program to measure with",
            call.name
        )));
    }
    env.log_event(
        TimelineEventKind::Hook,
        format!("hook `{}` started", call.name),
    );
    Ok(RunningHook {
        call,
        program,
        reader,
        started: env.link.elapsed(),
    })
}

/// Checks whether the hook has ended, and if so judges its measurements. The program runs in
/// real time, so this waits for it if a simulated rig's clock has run ahead.
pub(super) fn poll_hook(env: &mut StepEnv, hook: &mut RunningHook) -> StepResult {
    let Some(program) = &mut hook.program else {
        return Ok(());
    };
    let ended = loop {
        if let Some(ended) = program.poll().transpose() {
            break ended;
        }
        std::thread::sleep(POLL_INTERVAL);
        if program.elapsed() >= env.link.elapsed() - hook.started || interrupt::received().is_some()
        {
            return Ok(());
        }
    };
    let call = hook.call;
    env.record.output(&call.name, &program.output());
    let measured = ended.and_then(|_| {
        let mut reader = hook.reader.lock().unwrap_or_else(PoisonError::into_inner);
        reader.finish()
    });
    hook.program = None;
    env.log_event(
        TimelineEventKind::Hook,
        format!("hook `{}` ended", call.name),
    );
    // Every measurement is recorded, and the first that is out of its limits fails the step.
    let mut outcome = Ok(());
    for measured in measured.map_err(|cause| hook_error(call, cause))? {
        let meaning = || format!(" by the hook `{}`", call.name);
        let findings = match outcome {
            Ok(()) => Findings::judge(&measured.name.clone(), measured, meaning),
            Err(_) => Findings::measured(measured),
        };
        outcome = outcome.and(env.apply(findings));
    }
    outcome
}

/// Runs a `hook` step to its end.
pub(super) fn run(env: &mut StepEnv, call: &Call) -> StepResult {
    let mut hook = start_hook(env, call)?;
    while hook.is_running() {
        poll_hook(env, &mut hook)?;
        // Waiting through the link also tells the bridge that the host is still alive.
        env.link.execute(vec![Op::Wait(POLL_INTERVAL)])?;
    }
    Ok(())
}

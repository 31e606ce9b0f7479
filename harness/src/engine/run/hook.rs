//! Starts a rig's hook, sees it end by its deadline, and judges what it reports.

use std::time::Duration;

use serde::Deserialize;

use super::context::{Context, Step, Stop};
use crate::base::text::suggest;
use crate::base::wire::Op;
use crate::results::record::{CaseRecord, Measurement, MomentKind};
use crate::rig::config::Rig;
use crate::rig::session::RigError;
use crate::scenario::step::Hook as Call;
use crate::system::interrupt;
use crate::system::process::Child;

const POLL: Duration = Duration::from_millis(5);
/// The most measurements that are taken from one call. More are a rig error.
const READINGS: usize = 10_000;

/// A hook that has been started. Dropping it ends its program.
pub(super) struct Hook<'a> {
    call: &'a Call,
    /// `None` once it has ended, or if the rig names no program for it.
    program: Option<Child>,
    /// The link's time when it started.
    began: Duration,
}

/// A line of a hook's output.
#[derive(Deserialize)]
struct Reading {
    name: String,
    value: f64,
    #[serde(default)]
    unit: String,
}

impl Hook<'_> {
    pub fn is_running(&self) -> bool {
        self.program.is_some()
    }
}

fn failed(call: &Call, cause: String) -> RigError {
    RigError::Hook {
        name: call.name.clone(),
        cause,
    }
}

fn spawn(rig: &Rig, call: &Call, case: &str) -> Result<Option<Child>, RigError> {
    let own = rig.hooks.get(&call.name).filter(|own| !own.is_empty());
    let start = |own: &Vec<String>| {
        let arguments = [&own[..], &call.args.0].concat();
        Child::spawn(
            &arguments,
            &rig.folder,
            &[("HIL_CASE", case)],
            rig.timeouts.hook,
        )
    };
    own.map(start)
        .transpose()
        .map_err(|cause| failed(call, cause))
}

/// Runs a hook to its end when the chip is out of reach, whatever signal comes. It judges nothing.
pub(super) fn run_alone(rig: &Rig, call: &Call, record: &mut CaseRecord) -> Result<(), RigError> {
    let Some(mut program) = spawn(rig, call, &record.id)? else {
        return Ok(());
    };
    let ended = program.finish();
    record.output(&call.name, &program.output());
    ended.map(drop).map_err(|cause| failed(call, cause))
}

/// Letter case matters only in a prefix.
fn is_same_unit(a: &str, b: &str) -> bool {
    a.to_lowercase() == b.to_lowercase()
        && (a.len() < 2 || a.starts_with('m') == b.starts_with('m'))
}

/// What a hook has reported, each with the limits that the call has for it.
fn measurements(call: &Call, program: &Child) -> Result<Vec<Measurement>, String> {
    let lines = program
        .lines()
        .map(|line| String::from_utf8_lossy(&line).trim().to_owned());
    let is_reading = |line: &String| {
        line.starts_with('{') && line.contains("\"name\"") && line.contains("\"value\"")
    };
    let mut measured = Vec::new();
    for line in lines.filter(is_reading) {
        let Reading { name, value, unit } = serde_json::from_slice(line.as_bytes())
            .map_err(|cause| format!("wrote `{line:.200}`, which is no measurement: {cause}"))?;
        let limit = call.expect.get(&name.to_lowercase());
        if let Some(limit) =
            limit.filter(|limit| !limit.unit.is_empty() && !is_same_unit(&limit.unit, &unit))
        {
            return Err(format!(
                "reported `{name}` in `{unit}`, and its limits are in `{}`",
                limit.unit
            ));
        }
        if measured.len() == READINGS || value.abs() > 1e100 {
            return Err(format!(
                "reported over {READINGS} measurements, or one beyond 1e100"
            ));
        }
        let (min, max) = limit
            .map(|limit| (limit.bounds.min, limit.bounds.max))
            .unzip();
        measured.push(Measurement {
            name,
            value,
            unit,
            min,
            max,
        });
    }
    let names = || measured.iter().map(|measured| measured.name.to_lowercase());
    match call
        .expect
        .keys()
        .find(|wanted| names().all(|name| name != **wanted))
    {
        Some(name) if measured.is_empty() => Err(format!(
            "did not report `{name}`, which takes a line like {{\"name\": \"{name}\", \"value\": 24.8}} on its output"
        )),
        Some(name) => Err(format!(
            "did not report `{name}`: {}",
            suggest(name, names())
        )),
        None => Ok(measured),
    }
}

impl Context<'_> {
    pub fn start_hook<'a>(&mut self, call: &'a Call) -> Step<Hook<'a>> {
        let program = spawn(self.rig, call, &self.record.id)?;
        self.site.hook_started(&call.name);
        if program.is_none() && !call.expect.is_empty() {
            return Err(Stop::Skip(format!(
                "the hook `{}` has no program to measure with",
                call.name
            )));
        }
        self.moment(MomentKind::Hook, format!("hook `{}` started", call.name));
        Ok(Hook {
            call,
            program,
            began: self.link.elapsed(),
        })
    }

    /// Looks whether the hook has ended. Its program lives in real time, so a simulated rig that
    /// has run ahead waits for it.
    pub fn poll_hook(&mut self, hook: &mut Hook) -> Step {
        let Some(program) = &mut hook.program else {
            return Ok(());
        };
        let ended = loop {
            if let Some(ended) = program.poll().transpose() {
                break ended;
            }
            std::thread::sleep(POLL);
            if program.age() >= self.link.elapsed() - hook.began || interrupt::received().is_some()
            {
                return Ok(());
            }
        };
        let call = hook.call;
        self.record.output(&call.name, &program.output());
        let measured = ended.and_then(|_| measurements(call, program));
        hook.program = None;
        self.moment(MomentKind::Hook, format!("hook `{}` ended", call.name));
        // All are recorded, and the first that is out of its limits counts.
        let mut outcome = Ok(());
        for measured in measured.map_err(|cause| failed(call, cause))? {
            match outcome {
                Ok(()) => {
                    outcome = self.judge(&measured.name.clone(), measured, || {
                        format!(" by the hook `{}`", call.name)
                    })
                }
                Err(_) => self.record.measurements.push(measured),
            }
        }
        outcome
    }

    pub fn hook(&mut self, call: &Call) -> Step {
        let mut hook = self.start_hook(call)?;
        while hook.is_running() {
            self.poll_hook(&mut hook)?;
            // This also keeps the bridge from taking the host for dead.
            self.link.execute(vec![Op::Wait(POLL)])?;
        }
        Ok(())
    }
}

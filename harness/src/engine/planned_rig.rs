//! Loads scenarios and plans them for one rig.

use std::path::PathBuf;
use std::sync::Arc;

use crate::base::input::Diagnostic;
use crate::base::text::join;
use crate::chip::part::straps::StrapLevel;
use crate::engine::plan::{Case, Plan};
use crate::results::report::console;
use crate::rig::config::Rig;
use crate::rig::session::{Backend, Hardware, Session};
use crate::rig::simulated::Simulator;
use crate::scenario;
use crate::system::os;
use crate::trace::CheckerConfig;

/// Prints `warnings`. If `strict` is set, returns them as errors instead.
pub(crate) fn show_warnings(warnings: &[Diagnostic], strict: bool) -> Result<(), Vec<Diagnostic>> {
    if strict && !warnings.is_empty() {
        let errors = warnings.iter().cloned().map(Diagnostic::into_error);
        return Err(errors.collect());
    }
    console::print_diagnostics(warnings);
    Ok(())
}

/// Makes a session on `rig`, real or simulated. It touches no hardware yet.
pub(crate) fn session(rig: Rig) -> Result<Session, Diagnostic> {
    let backend: Arc<dyn Backend> = match Simulator::for_rig(&rig)? {
        Some(simulator) => Arc::new(simulator),
        None => Arc::new(Hardware),
    };
    Ok(Session::new(Arc::new(rig), backend))
}

/// Returns what a rig file says about the chip whose traffic is to be checked.
pub(crate) fn checker_config(rig: &Rig) -> CheckerConfig {
    CheckerConfig {
        chip: rig.chip.clone(),
        addresses: rig.chip.address..=rig.chip.address,
        other_devices: rig.other_devices.clone(),
        resets_at_power_on: rig.pore == Some(StrapLevel::High),
        frame: rig.limits.frame,
        clock_factor: rig.limits.clock_factor,
        ..CheckerConfig::new(rig.chip.part, rig.chip.bus)
    }
}

/// A rig that has not been opened yet, with the cases that are planned for it.
pub(crate) struct PlannedRig {
    pub session: Session,
    pub cases: Vec<Case>,
    pub warnings: Vec<Diagnostic>,
    /// The command that runs these scenarios on this rig.
    pub command: String,
}

impl PlannedRig {
    /// Reads and plans the scenarios at `paths`. The error lists every mistake in every file.
    pub fn new(
        rig: Result<Rig, Diagnostic>,
        paths: &[PathBuf],
        skip_assumed: bool,
    ) -> Result<Self, Vec<Diagnostic>> {
        let (scenarios, mut mistakes) = scenario::load(paths);
        let session = match rig.and_then(session) {
            Ok(session) => session,
            Err(mistake) => return Err([vec![mistake], mistakes].concat()),
        };
        let Plan {
            mut cases,
            diagnostics,
        } = Plan::new(&scenarios, &session.rig);
        if skip_assumed {
            cases.iter_mut().for_each(Case::skip_if_assumed);
        }
        mistakes.extend(session.rig.warnings.iter().cloned().chain(diagnostics));
        if mistakes.iter().any(|diagnostic| !diagnostic.is_warning()) {
            return Err(mistakes);
        }
        let paths = paths.iter().map(|path| path.to_string_lossy());
        let words: Vec<_> = paths
            .chain(["--rig".into(), session.rig.origin.as_str().into()])
            .collect();
        let words = join(words.iter().map(|word| os::quote(word)), " ");
        Ok(Self {
            command: format!("hil run {words}"),
            session,
            cases,
            warnings: mistakes,
        })
    }
}

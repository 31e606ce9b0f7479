//! What `hil` and `cargo test` both start from: a checked rig, and the cases planned for it.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use clap::builder::FalseyValueParser;

use crate::base::input::Diagnostic;
use crate::base::parse::Scalar;
use crate::base::parse::quantity::Time;
use crate::base::text::join;
use crate::chip::part::straps::Level;
use crate::engine::plan::{Case, Plan};
use crate::results::report::console;
use crate::rig::config::Rig;
use crate::rig::session::{Hardware, Session, Site};
use crate::rig::simulated::Simulator;
use crate::scenario;
use crate::system::os;
use crate::trace::Subject;

pub(crate) const DEFAULT_RIG: &str = "sim";

/// How a rig is taken into use. Every option can come from the environment.
#[derive(Debug, Clone, Default, Args)]
pub(crate) struct Access {
    /// Refuse a simulated rig
    #[arg(long, env = "HIL_REQUIRE_HARDWARE", value_parser = FalseyValueParser::new())]
    require_hardware: bool,
    /// How long to wait for another user of the rig, such as 30s
    #[arg(long, env = "HIL_LOCK_TIMEOUT", value_name = "TIME", value_parser = Time::read)]
    lock_timeout: Option<Time>,
}

/// Prints `warnings`. If `strict` is set, returns them as errors instead.
pub(crate) fn show_warnings(warnings: &[Diagnostic], strict: bool) -> Result<(), Vec<Diagnostic>> {
    if strict && !warnings.is_empty() {
        let errors = warnings.iter().cloned().map(Diagnostic::into_error);
        return Err(errors.collect());
    }
    console::diagnose(warnings);
    Ok(())
}

impl Access {
    /// What `--lock-timeout` says.
    pub fn patience(&self) -> Option<Duration> {
        self.lock_timeout.map(|time| time.0)
    }

    pub fn find(&self, name: &str) -> Result<Rig, Diagnostic> {
        let mut rig = Rig::find(name)?;
        if self.require_hardware && rig.is_simulated() {
            let message = "this rig is simulated, and hardware is required".to_owned();
            return Err(rig.diagnose(|root| root.under("simulate"), message));
        }
        rig.timeouts.lock = self.patience().unwrap_or(rig.timeouts.lock);
        Ok(rig)
    }
}

/// A session on `rig` that has touched nothing yet.
pub(crate) fn session(rig: Rig) -> Result<Session, Diagnostic> {
    let site: Arc<dyn Site> = match Simulator::of(&rig)? {
        Some(simulator) => Arc::new(simulator),
        None => Arc::new(Hardware),
    };
    Ok(Session::new(Arc::new(rig), site))
}

/// What a rig file says of the chip whose traffic is to be judged.
pub(crate) fn subject(rig: &Rig) -> Subject {
    Subject {
        chip: rig.chip.clone(),
        addresses: rig.chip.address..=rig.chip.address,
        other_devices: rig.other_devices.clone(),
        resets_at_power_on: rig.pore == Some(Level::High),
        frame: rig.limits.frame,
        clock_factor: rig.limits.clock_factor,
        ..Subject::new(rig.chip.part, rig.chip.bus)
    }
}

pub(crate) struct Job {
    pub session: Session,
    pub cases: Vec<Case>,
    pub warnings: Vec<Diagnostic>,
    /// The command that runs these scenarios on this rig.
    pub command: String,
}

impl Job {
    /// Reads and plans everything. The error is every mistake of every file.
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

/// Has `command` take an empty variable for one that is not set. `HIL_RIG` is the exception: a CI
/// variable that was meant to name a rig must not lead to simulation.
pub(crate) fn without_empty_variables(command: clap::Command) -> clap::Command {
    let is_empty = |name: &OsStr| {
        name != "HIL_RIG" && std::env::var_os(name).is_some_and(|value| value.is_empty())
    };
    command
        .mut_args(|arg| match arg.get_env().is_some_and(is_empty) {
            true => arg.env(None),
            false => arg,
        })
        .mut_subcommands(without_empty_variables)
}

/// Returns whether the value of a variable turns a flag on, as clap reads it.
pub(crate) fn is_true(value: &str) -> bool {
    !["", "n", "no", "f", "false", "off", "0"].contains(&&*value.to_lowercase())
}

/// Options of `T` from the environment alone, for where there is no command line of ours.
pub(crate) fn from_environment<T: Args>() -> Result<T, String> {
    let command = without_empty_variables(T::augment_args(clap::Command::new("hil")));
    let matches = command.try_get_matches_from(["hil"]);
    matches
        .and_then(|matches| T::from_arg_matches(&matches))
        .map_err(|error| {
            let error = error.to_string();
            format!(
                "in a HIL_ variable: {}",
                error
                    .lines()
                    .next()
                    .unwrap_or_default()
                    .trim_start_matches("error: ")
            )
        })
}

/// The one rig that a command works on.
#[derive(Debug, Args)]
pub(crate) struct OneRig {
    /// A rig file, the name of one in rigs/, or a built-in rig: sim or sim-ftdi
    #[arg(long, env = "HIL_RIG", default_value = DEFAULT_RIG, value_name = "NAME|FILE")]
    pub rig: String,
    #[command(flatten)]
    pub access: Access,
}

impl OneRig {
    pub fn find(&self) -> Result<Rig, Diagnostic> {
        self.access.find(&self.rig)
    }
}

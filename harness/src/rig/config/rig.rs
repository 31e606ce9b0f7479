//! A checked rig file, and the questions that the planner and the session ask of it.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use super::file::Labgrid;
use super::simulate::Simulation;
use crate::base::input::{Diagnostic, Node, Source};
use crate::base::units::{Bounds, Hertz};
use crate::base::wire::Output;
use crate::chip::device::{Chip, Permit};
use crate::chip::glass::Glass;
use crate::chip::part::drive::Mode;
use crate::chip::part::straps::{Level, Strap};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{AdapterCapabilities, AdapterConfig};
use crate::equipment::instrument::{Lab, Role};

/// The hook that every simulated rig has.
pub(crate) const DISTURB: &str = "disturb";

/// The keys whose values are programs' arguments, in which `$` is theirs to read.
pub(super) const PROGRAMS: [&str; 3] = ["hooks", "before_run", "after_run"];

/// A checked rig file.
#[derive(Debug, Clone)]
pub(crate) struct Rig {
    pub name: String,
    /// What `--rig` was given.
    pub origin: String,
    /// Relative paths in the file start here, and so do hooks.
    pub folder: PathBuf,
    pub chip: Chip,
    /// `None` if the file does not say.
    pub pore: Option<Level>,
    pub straps: Vec<Strap>,
    pub(super) permitted: Vec<Permit>,
    /// Whether VLCD has a supply of its own, which the power switch does not cut.
    pub leaves_vlcd_on: bool,
    /// What is doubtful in its file.
    pub warnings: Vec<Diagnostic>,
    pub adapter: AdapterConfig,
    /// What the adapter can do.
    pub capabilities: AdapterCapabilities,
    pub wiring: Wiring,
    /// The speed that the file gives, which no scenario may exceed.
    pub speed_limit: Option<Hertz>,
    pub other_devices: Vec<u8>,
    pub labgrid: Option<Labgrid>,
    pub lab: Lab,
    /// The voltage at the ADC for each volt on a tapped output.
    pub tap_gain: f64,
    pub glass: Option<Glass>,
    pub limits: Limits,
    /// An empty argument list starts no program.
    pub hooks: BTreeMap<String, Vec<String>>,
    /// Empty for none.
    pub before_run: Vec<String>,
    pub after_run: Vec<String>,
    pub has_operator: bool,
    /// The reason for each id, which is in lower case.
    pub known_failures: BTreeMap<String, String>,
    pub timeouts: Timeouts,
    pub simulation: Option<Simulation>,
    pub(super) source: Source,
    pub(super) root: Node,
}

/// What `datasheet` means in a scenario.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    /// The frame frequency in the default setting, in hertz.
    pub frame: Bounds,
    /// CLK relative to the data sheet's formula.
    pub clock_factor: f64,
    /// How far another setting may be from its share of the default's frequency, as a fraction.
    pub ratio: f64,
    /// The same for a blink rate.
    pub blink: f64,
    /// How far a steady clock may drift, as a fraction.
    pub drift: f64,
    /// In per cent.
    pub duty: Bounds,
    /// How far an LCD voltage may be from its ideal, as a fraction of VLCD.
    pub lcd_voltage: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Timeouts {
    /// For a case, beyond the waits that it plans.
    pub case: Duration,
    pub hook: Duration,
    pub ask: Duration,
    pub lock: Duration,
    pub reconnect: Duration,
}

impl Rig {
    pub fn is_simulated(&self) -> bool {
        self.simulation.is_some()
    }

    /// A simulated chip cannot be harmed, so it needs no permit.
    pub fn permits(&self, permit: Permit) -> bool {
        self.is_simulated()
            || self
                .permitted
                .iter()
                .any(|given| [permit, Permit::All].contains(given))
    }

    /// Whether it has a power switch that can be used freely.
    pub fn may_cut_power(&self) -> bool {
        self.wiring.power.is_some()
            && (!self.leaves_vlcd_on || self.permits(Permit::VlcdWithoutVdd))
    }

    /// The same wiring on a bench of its own with no faults, and with hooks that run nothing.
    pub fn twin(&self) -> Self {
        let timing = self.simulation.clone().unwrap_or_default();
        Self {
            simulation: Some(Simulation {
                round_trip: timing.round_trip,
                pin_command: timing.pin_command,
                mpsse: timing.mpsse,
                ..Simulation::default()
            }),
            pore: self.pore.or(Some(Level::Low)),
            adapter: self.adapter.clone().without_serial(),
            labgrid: None,
            before_run: Vec::new(),
            after_run: Vec::new(),
            has_operator: false,
            hooks: self
                .hooks
                .keys()
                .map(|name| (name.clone(), Vec::new()))
                .collect(),
            ..self.clone()
        }
    }

    /// Whether it can take the bus to the corners of its timing.
    pub fn reaches_corners(&self) -> bool {
        let fastest = self.chip.part.fastest(self.chip.bus);
        self.capabilities.reaches_timing_corners
            && self.speed_limit.is_none_or(|limit| limit >= fastest)
    }

    /// In volts, unless a step has set it.
    pub fn vlcd(&self) -> f64 {
        self.lab.usual.vlcd
    }

    /// Whether its supplies reach both ends of the part's range.
    pub fn sweeps(&self) -> bool {
        let reaches = |role| self.lab.ceilings[role].0 >= self.chip.part.supply.max;
        self.lab.has_level_shifter && Role::SUPPLIES.into_iter().all(reaches)
    }

    pub fn scans(&self) -> bool {
        self.wiring.scan.is_some()
    }

    /// Those that it can see, by taps or by scanning.
    pub fn outputs(&self) -> Vec<Output> {
        match self.scans() {
            true => self.chip.part.outputs().collect(),
            false => self.taps().collect(),
        }
    }

    /// The outputs that it can watch all the time.
    pub fn taps(&self) -> impl Iterator<Item = Output> {
        self.wiring.taps.iter().map(|(output, _)| *output)
    }

    /// The backplanes that it can see and the chip drives.
    pub fn driven_backplanes(&self, mode: &Mode) -> Vec<u8> {
        (0..self.chip.part.driven_backplanes(mode))
            .filter(|com| self.scans() || self.taps().any(|tap| tap == Output::Com(*com)))
            .collect()
    }

    /// An error at the node of the rig's file that `find` picks.
    pub fn diagnose(&self, find: impl FnOnce(&Node) -> &Node, message: String) -> Diagnostic {
        self.source.diagnose(find(&self.root).flaw(message))
    }
}

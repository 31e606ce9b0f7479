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
use crate::chip::part::straps::{Strap, StrapLevel};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{AdapterCapabilities, AdapterConfig};
use crate::equipment::instrument::{InstrumentSet, Role};

/// The name of the hook that every simulated rig has. It disturbs the chip.
pub(crate) const DISTURB: &str = "disturb";

/// The keys whose values are a program's arguments. A `$` in them is left for that program.
pub(super) const PROGRAM_KEYS: [&str; 3] = ["hooks", "before_run", "after_run"];

/// A checked rig file.
#[derive(Debug, Clone)]
pub(crate) struct Rig {
    pub name: String,
    /// The value that was given to `--rig`.
    pub origin: String,
    /// The folder in which relative paths start and hooks run.
    pub folder: PathBuf,
    pub chip: Chip,
    /// How the PORE pin is strapped, or `None` if the file does not say.
    pub pore: Option<StrapLevel>,
    pub straps: Vec<Strap>,
    pub(super) permitted: Vec<Permit>,
    /// Whether VLCD has a supply of its own, which the power switch does not cut.
    pub leaves_vlcd_on: bool,
    /// The warnings about the rig file.
    pub warnings: Vec<Diagnostic>,
    pub adapter: AdapterConfig,
    /// What the adapter can do.
    pub capabilities: AdapterCapabilities,
    pub wiring: Wiring,
    /// The speed that the file gives, which no scenario may exceed.
    pub speed_limit: Option<Hertz>,
    pub other_devices: Vec<u8>,
    pub labgrid: Option<Labgrid>,
    pub lab: InstrumentSet,
    /// The voltage at the ADC for each volt on a tapped output.
    pub tap_gain: f64,
    pub glass: Option<Glass>,
    pub limits: MeasurementLimits,
    /// The argument list of each hook, by name. An empty list starts no program.
    pub hooks: BTreeMap<String, Vec<String>>,
    /// The arguments of the program to run first. The list is empty if there is none.
    pub before_run: Vec<String>,
    pub after_run: Vec<String>,
    pub has_operator: bool,
    /// The reason for each known failure, by the lower-case id of its case or scenario.
    pub known_failures: BTreeMap<String, String>,
    pub timeouts: Timeouts,
    pub simulation: Option<Simulation>,
    pub(super) source: Source,
    pub(super) root: Node,
}

/// The limits that apply where a scenario says `datasheet`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct MeasurementLimits {
    /// The frame frequency in the default setting, in hertz.
    pub frame: Bounds,
    /// The frequency of CLK relative to the data sheet's formula.
    pub clock_factor: f64,
    /// How far the frequency of another setting may be from its nominal ratio to the default
    /// setting, as a fraction.
    pub ratio: f64,
    /// The same tolerance for a blink rate.
    pub blink: f64,
    /// How far a steady clock may drift, as a fraction.
    pub drift: f64,
    /// The duty cycle of CLK, in per cent.
    pub duty: Bounds,
    /// How far an LCD voltage may be from its ideal, as a fraction of VLCD.
    pub lcd_voltage: f64,
}

/// The deadlines from a rig file's `timeouts`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Timeouts {
    /// The time that a case may take in addition to its planned waits.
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

    /// Returns whether the rig allows a check that could do harm. A simulated chip cannot be
    /// harmed, so it needs no permit.
    pub fn permits(&self, permit: Permit) -> bool {
        self.is_simulated()
            || self
                .permitted
                .iter()
                .any(|given| [permit, Permit::All].contains(given))
    }

    /// Returns whether the rig has a power switch that is safe or permitted to use.
    pub fn may_cut_power(&self) -> bool {
        self.wiring.power.is_some()
            && (!self.leaves_vlcd_on || self.permits(Permit::VlcdWithoutVdd))
    }

    /// Returns a simulated rig with the same wiring, no faults, and hooks that run nothing.
    pub fn simulated_twin(&self) -> Self {
        let timing = self.simulation.clone().unwrap_or_default();
        Self {
            simulation: Some(Simulation {
                round_trip: timing.round_trip,
                pin_command: timing.pin_command,
                mpsse: timing.mpsse,
                ..Simulation::default()
            }),
            pore: self.pore.or(Some(StrapLevel::Low)),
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

    /// Returns whether the rig can drive the bus at the corners of its timing.
    pub fn reaches_timing_corners(&self) -> bool {
        let fastest = self.chip.part.fastest(self.chip.bus);
        self.capabilities.reaches_timing_corners
            && self.speed_limit.is_none_or(|limit| limit >= fastest)
    }

    /// Returns VLCD in volts, as it is until a step changes it.
    pub fn vlcd(&self) -> f64 {
        self.lab.default_voltages.vlcd
    }

    /// Returns whether the supplies can reach both ends of the part's range.
    pub fn can_sweep_supplies(&self) -> bool {
        let reaches = |role| self.lab.max_voltages[role].0 >= self.chip.part.supply.max;
        self.lab.has_level_shifter && Role::SUPPLIES.into_iter().all(reaches)
    }

    /// Returns whether the rig has multiplexers that reach every LCD output.
    pub fn can_scan(&self) -> bool {
        self.wiring.scan.is_some()
    }

    /// Returns the outputs that the rig can measure, by taps or by scanning.
    pub fn measurable_outputs(&self) -> Vec<Output> {
        match self.can_scan() {
            true => self.chip.part.outputs().collect(),
            false => self.taps().collect(),
        }
    }

    /// Returns the outputs that have ADC pins of their own, and so can be sampled continuously.
    pub fn taps(&self) -> impl Iterator<Item = Output> {
        self.wiring.taps.iter().map(|(output, _)| *output)
    }

    /// Returns the backplanes that the chip drives in `mode` and the rig can measure.
    pub fn driven_backplanes(&self, mode: &Mode) -> Vec<u8> {
        (0..self.chip.part.driven_backplanes(mode))
            .filter(|com| self.can_scan() || self.taps().any(|tap| tap == Output::Com(*com)))
            .collect()
    }

    /// Returns an error that points at the node of the rig file that `find` picks.
    pub fn diagnose(&self, find: impl FnOnce(&Node) -> &Node, message: String) -> Diagnostic {
        self.source.diagnose(find(&self.root).error(message))
    }
}

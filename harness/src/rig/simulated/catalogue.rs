//! The faulty and the conforming chips that `hil selftest` can put on a rig.

use pcf8551_hil_sim::{self as sim, Probes, Setup};

use super::simulator::{Simulator, setup};
use crate::base::input::Diagnostic;
use crate::equipment::instrument::Role;
use crate::rig::config::{DISTURB, Rig};

/// One simulated chip, with a fault or with a permitted quirk.
pub(crate) struct ChipVariant {
    pub name: String,
    /// What the chip does wrong, if the description of its kind of fault does not say.
    pub about: Option<String>,
    /// What the rig would need in order to detect the fault, if it cannot.
    pub missing_equipment: Option<String>,
    setup: Setup,
}

/// A kind of fault, such as a stuck RAM bit.
pub(crate) struct FaultKind {
    pub name: String,
    pub about: String,
    /// One chip for each position that the fault can have.
    pub variants: Vec<ChipVariant>,
}

impl ChipVariant {
    /// Returns a simulator of `rig` with this chip on it.
    pub fn simulator(&self, rig: &Rig) -> Result<Simulator, Diagnostic> {
        Simulator::with(rig, &self.setup)
    }
}

/// Returns the chips that meet the data sheet, which the suite must pass.
pub(crate) fn conforming(rig: &Rig) -> Vec<ChipVariant> {
    let chip = |(name, setup)| ChipVariant {
        name,
        about: None,
        missing_equipment: None,
        setup,
    };
    sim::conforming_chips(&setup(rig))
        .into_iter()
        .map(chip)
        .collect()
}

/// Where the faulty chips come from: the fixed catalogue, or a random generator.
#[derive(Debug, Clone, Copy)]
pub(crate) enum FaultSource {
    Catalogue,
    Generated { seed: u64, count: u64 },
}

/// Returns the faulty chips, which the suite must fail, by their kind of fault.
pub(crate) fn faulty(rig: &Rig, lot: FaultSource) -> Vec<FaultKind> {
    let good = setup(rig);
    let wiring = &rig.wiring;
    let probes = Probes {
        clk: wiring.clk.is_some(),
        clk_drive: wiring.clk_drive.is_some(),
        power: wiring.power.is_some(),
        reset: wiring.reset.is_some(),
        pore_high: good.pore_high,
        taps: rig
            .measurable_outputs()
            .into_iter()
            .map(Into::into)
            .collect(),
    };
    let instruments = sim::InstrumentCapabilities {
        sweeps: rig.can_sweep_supplies(),
        own_vlcd: rig.lab.has(Role::Vlcd),
        idd: rig.lab.has_precise_meter(Role::Idd),
        ilcd: rig.lab.has_precise_meter(Role::Ilcd),
    };
    let kind = |kind: sim::FaultKind| {
        let needs_hook = kind.name.starts_with("emc-") && !rig.hooks.contains_key(DISTURB);
        let needs_bridge = kind.name == "fails-at-corner" && !rig.reaches_timing_corners();
        let chip = |variant: &sim::FaultVariant| ChipVariant {
            name: variant.spec.clone(),
            about: variant.description.clone(),
            missing_equipment: variant
                .missing_equipment(&probes, instruments)
                .or(needs_hook.then(|| format!("the hook `{DISTURB}`")))
                .or(needs_bridge.then(|| "a Pico with no lower `speed`".to_owned())),
            setup: Setup {
                faults: vec![variant.spec.clone()],
                ..good.clone()
            },
        };
        let variants = kind.variants.iter().map(chip).collect();
        FaultKind {
            name: kind.name.to_string(),
            about: kind.description.to_string(),
            variants,
        }
    };
    let kinds = match lot {
        FaultSource::Catalogue => sim::catalogue(&good),
        FaultSource::Generated { seed, count } => sim::generated_faults(&good, seed, count),
    };
    kinds.into_iter().map(kind).collect()
}

//! The catalogue of chip faults: every kind of fault by name, at each position that it can have.
//!
//! [`catalogue`] lists the faults that apply to a part. Each [`FaultKind`] has one `FaultVariant`
//! for each position, which knows what a rig needs to observe it. `hil selftest` runs the suite
//! against these variants, and against random ones from `generated_faults`. In the other direction,
//! [`faults`] turns the names in a [`Setup`] into faults for the chip model.
//!
//! The sub-modules hold the tables, with one [`FaultRow`] for each kind. What a fault does is in
//! [`crate::chip::fault`].

mod bus;
mod cascade;
mod clock;
mod generator;
mod lcd;
mod registers;
mod requirement;
mod row;
mod supply;
mod triggered;

pub use self::generator::generated_faults;
use self::requirement::Requirement;
pub use self::requirement::{InstrumentCapabilities, Probes};
use self::row::{FaultRow, FaultSite, FaultTarget};
use crate::chip::fault::{Fault, Faults};
use crate::part::FittedPart;
use crate::setup::{Setup, SetupError, SetupList, does_not_apply};

const TABLES: [&[FaultRow]; 10] = [
    registers::CELLS,
    registers::RESETS,
    registers::POINTER,
    cascade::CASCADE_LOGIC,
    clock::CLOCK,
    lcd::LCD,
    bus::BUS,
    triggered::TRIGGERED,
    registers::EMC,
    supply::SUPPLY,
];

/// One way in which a chip can breach its data sheet.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FaultKind {
    /// The fault's name, such as `ram-bit-stuck-high`.
    pub name: &'static str,
    /// What the chip does wrong, in a few words.
    pub description: &'static str,
    /// One variant for each position that the fault can have. There is at least one.
    pub variants: Vec<FaultVariant>,
}

/// A fault at one position.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FaultVariant {
    /// The entry for [`Setup::faults`], such as `ram-bit-stuck-high@0x05.3`.
    pub spec: String,
    /// What the chip does wrong, if the description of its kind is not specific enough.
    pub description: Option<String>,
    needs: Vec<Requirement>,
}

impl FaultVariant {
    /// Returns what a rig with these probes and no instruments lacks to observe the fault, in the
    /// terms of a rig file. Returns `None` if it lacks nothing.
    pub fn missing_probes(&self, probes: &Probes) -> Option<String> {
        self.missing_equipment(probes, InstrumentCapabilities::default())
    }

    /// Like [`missing_probes`](Self::missing_probes), but for a rig that also has instruments.
    pub fn missing_equipment(
        &self,
        probes: &Probes,
        instruments: InstrumentCapabilities,
    ) -> Option<String> {
        let unmet: Vec<_> = self
            .needs
            .iter()
            .filter(|need| !need.is_met(probes, instruments))
            .map(|need| need.describe())
            .collect();
        (!unmet.is_empty()).then(|| unmet.join(", and "))
    }
}

fn rows() -> impl Iterator<Item = &'static FaultRow> {
    TABLES.into_iter().flatten()
}

fn sites(&FaultRow(_, applies, _, sites): &FaultRow, target: &FaultTarget) -> Vec<FaultSite> {
    if applies(target.fitted) {
        sites(target)
    } else {
        Vec::new()
    }
}

/// Returns the kinds of fault that apply to the part and bus of `setup`, or none if it is invalid.
pub fn catalogue(setup: &Setup) -> Vec<FaultKind> {
    let Ok(fitted) = setup.fitted() else {
        return Vec::new();
    };
    let target = FaultTarget {
        fitted,
        subaddresses: &setup.subaddresses,
    };
    let kind = |row @ &FaultRow(name, _, about, _)| {
        let variant = |FaultSite {
                           position, needs, ..
                       }| {
            let spec = if position.is_empty() {
                name.into()
            } else {
                format!("{name}@{position}")
            };
            FaultVariant {
                spec,
                description: None,
                needs,
            }
        };
        FaultKind {
            name,
            description: about,
            variants: sites(row, &target).into_iter().map(variant).collect(),
        }
    };
    rows()
        .map(kind)
        .filter(|kind| !kind.variants.is_empty())
        .collect()
}

/// Looks up the faults that `setup` names, and drops duplicates.
pub(crate) fn faults(setup: &Setup, fitted: FittedPart) -> Result<Faults, SetupError> {
    let target = FaultTarget {
        fitted,
        subaddresses: &setup.subaddresses,
    };
    let mut faults = Vec::new();
    let is_triggered = |fault: &Fault| matches!(fault, Fault::Triggered(_));
    for (index, fault) in setup
        .parse(SetupList::Faults, |spec| find(spec, &target))?
        .into_iter()
        .enumerate()
    {
        if !faults.contains(&fault) {
            if is_triggered(&fault) && faults.iter().any(is_triggered) {
                let reason =
                    "a chip can have only one fault that is a trigger with an effect".into();
                return Err(SetupError::Entry {
                    list: SetupList::Faults,
                    index,
                    reason,
                });
            }
            faults.push(fault);
        }
    }
    Ok(Faults(faults))
}

fn find(spec: &str, target: &FaultTarget) -> Result<Fault, String> {
    let (name, position) = spec
        .split_once('@')
        .map_or((spec, None), |(name, at)| (name.trim(), Some(at.trim())));
    if name.eq_ignore_ascii_case(generator::NAME) {
        if !target.fitted.has_registers() {
            return Err(does_not_apply("fault", name, target.fitted));
        }
        let defect = position.and_then(|position| generator::find(target, position));
        return defect
            .map(Fault::Triggered)
            .ok_or_else(|| format!("write it like `{name}@7/123`: a seed and an index"));
    }
    let mut named = rows()
        .filter(|row| row.0.eq_ignore_ascii_case(name))
        .peekable();
    if named.peek().is_none() {
        return Err(format!("unknown fault `{name}`"));
    }
    let sites: Vec<_> = named.flat_map(|row| sites(row, target)).collect();
    let (Some(first), Some(last)) = (sites.first(), sites.last()) else {
        return Err(does_not_apply("fault", name, target.fitted));
    };
    let Some(position) = position else {
        return Ok(first.fault);
    };
    if first.position.is_empty() {
        return Err(format!("the fault `{name}` takes no position"));
    }
    let found = sites
        .iter()
        .find(|site| site.position.eq_ignore_ascii_case(position));
    found.map(|site| site.fault).ok_or_else(|| {
        format!(
            "the fault `{name}` has no position `{position}` on a {}: the first is `{}` and the last `{}`",
            target.fitted.part.name, first.position, last.position
        )
    })
}

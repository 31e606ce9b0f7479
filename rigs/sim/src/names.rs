//! Lists the valid names of faults, quirks and wiring faults, so that a typo can get a suggestion.

use crate::bench::wiring::WIRING_FAULTS;
use crate::catalogue::catalogue;
use crate::part::FittedPart;
use crate::quirk::QUIRKS;
use crate::setup::{NamedEntry, Setup, SetupList};

/// Returns the names that are valid in `list` for the part and bus of `setup`. The lists in `setup`
/// itself are ignored.
pub fn names(list: SetupList, setup: &Setup) -> Vec<&'static str> {
    let Ok(fitted) = setup.fitted() else {
        return Vec::new();
    };
    match list {
        SetupList::Faults => catalogue(setup).iter().map(|kind| kind.name).collect(),
        SetupList::Quirks => applicable(QUIRKS, fitted),
        SetupList::WiringFaults => applicable(WIRING_FAULTS, fitted),
    }
}

fn applicable<T>(table: &[NamedEntry<T>], fitted: FittedPart) -> Vec<&'static str> {
    table
        .iter()
        .filter(|(_, applies, _)| applies(fitted))
        .map(|&(name, ..)| name)
        .collect()
}

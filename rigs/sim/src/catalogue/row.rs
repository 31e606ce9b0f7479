//! The row type of the catalogue's tables, and helpers that list the positions of a fault.

use std::ops::Range;

use super::requirement::Requirement;
use crate::chip::fault::Fault;
use crate::chip::layout::{self, DEVICE_CTRL, END, FIRST_DATA, Field};
use crate::part::FittedPart;

pub(super) const CONTROL: Range<u8> = DEVICE_CTRL..FIRST_DATA;
pub(super) const RAM: Range<u8> = FIRST_DATA..END;
pub(super) const STORED: Range<u8> = DEVICE_CTRL..END;

/// The taps needed to see the voltage across any one element.
pub(super) const ELEMENT_TAPS: &[Requirement] = &[Requirement::AnyCom, Requirement::AnySeg];

/// A kind of fault: its name, a test for the chips that it applies to, its description, and a
/// function that lists its sites.
pub(super) struct FaultRow(
    pub &'static str,
    pub fn(FittedPart) -> bool,
    pub &'static str,
    pub fn(&FaultTarget) -> Vec<FaultSite>,
);

/// The chip, or the cascade of chips, for which faults are listed.
pub(super) struct FaultTarget<'a> {
    pub fitted: FittedPart,
    pub subaddresses: &'a [u8],
}

/// A fault at one position. `position` is empty if the kind of fault has only one.
pub(super) struct FaultSite {
    pub position: String,
    pub fault: Fault,
    pub needs: Vec<Requirement>,
}

impl FaultSite {
    pub(super) fn with_needs(self, needs: &[Requirement]) -> Self {
        Self {
            needs: needs.to_vec(),
            ..self
        }
    }
}

pub(super) fn site(position: impl ToString, fault: Fault, needs: &[Requirement]) -> FaultSite {
    FaultSite {
        position: position.to_string(),
        fault,
        needs: needs.to_vec(),
    }
}

pub(super) fn single_site(fault: Fault, needs: &[Requirement]) -> Vec<FaultSite> {
    vec![site("", fault, needs)]
}

pub(super) fn mux_name(backplanes: u8) -> String {
    if backplanes == 1 {
        "static".into()
    } else {
        format!("1:{backplanes}")
    }
}

pub(super) fn hex(byte: u8) -> String {
    format!("{byte:#04X}")
}

/// Returns a site for each of these addresses or values, with a position such as `0x05`.
pub(super) fn each_byte(
    bytes: impl IntoIterator<Item = u8>,
    fault: impl Fn(u8) -> Fault,
    needs: &[Requirement],
) -> Vec<FaultSite> {
    bytes
        .into_iter()
        .map(|byte| site(hex(byte), fault(byte), needs))
        .collect()
}

/// Returns a site for each of these bits, with a position such as `0x05.3`.
pub(super) fn each_bit(
    bits: impl Iterator<Item = Field>,
    fault: impl Fn(Field) -> Fault,
) -> Vec<FaultSite> {
    bits.map(|bit| site(bit, fault(bit), &[])).collect()
}

impl FaultTarget<'_> {
    /// Returns the bits that the part defines in these registers.
    pub(super) fn bits(&self, addresses: Range<u8>) -> impl Iterator<Item = Field> {
        let all =
            addresses.flat_map(|address| (0..8).map(move |bit| Field::new(address, 1 << bit)));
        all.filter(|&bit| self.defines(bit))
    }

    pub(super) fn defines(&self, bit: Field) -> bool {
        layout::defined_bits(self.fitted.part, bit.address) & bit.mask != 0
    }

    /// Returns what a rig needs to see a written byte. A write-only part shows it only on the LCD
    /// outputs.
    pub(super) fn needs_for_data(&self) -> &'static [Requirement] {
        if self.fitted.has_registers() {
            &[]
        } else {
            ELEMENT_TAPS
        }
    }

    /// Returns what a rig needs to see which PCF8577C takes a byte. If all eight are fitted, every
    /// byte is acknowledged, so only the LCD outputs show it.
    pub(super) fn needs_for_selection(&self) -> &'static [Requirement] {
        if self.is_full() { ELEMENT_TAPS } else { &[] }
    }

    pub(super) fn is_fitted(&self, subaddress: u8) -> bool {
        self.subaddresses.contains(&subaddress)
    }

    pub(super) fn is_full(&self) -> bool {
        self.subaddresses.len() == 8
    }

    /// Returns what a rig needs to measure the internal clock.
    pub(super) fn needs_for_timing(&self) -> &'static [Requirement] {
        if self.fitted.has_registers() {
            &[Requirement::Timing]
        } else {
            &[Requirement::AnyCom]
        }
    }
}

pub(super) fn any_part(_: FittedPart) -> bool {
    true
}

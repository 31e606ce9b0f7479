//! Tests of the chip model. Sections and tables are the PCF8551's unless a part is named.

mod cascade;
mod registers;
mod violations;

use super::{Chip, ShadowState};
use crate::base::parse::Scalar;
use crate::base::wire::Bus;
use crate::chip::part::Part;

/// Returns a part at its lowest address, and its state after a reset.
fn reset_chip(name: &str, bus: Bus) -> (Chip, ShadowState) {
    let part = <&Part>::read(name).unwrap();
    let chip = Chip {
        part,
        bus,
        address: *part.addresses.start(),
        subaddresses: vec![0],
    };
    (chip, ShadowState::after_reset(part))
}

/// Returns each lit element as a backplane and a segment output.
fn lit_elements(chip: &Chip, shadow: &ShadowState) -> Vec<(u8, u8)> {
    (0..shadow.mode(chip.part).mux.backplanes())
        .flat_map(|com| (0..chip.part.segments).map(move |seg| (com, seg)))
        .filter(|&(com, seg)| shadow.is_lit(com, seg))
        .collect()
}

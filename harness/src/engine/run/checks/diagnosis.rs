//! Names the likely cause of a PCF8577C's failure. That chip has no registers to read as evidence.

use crate::base::wire::Op;
use crate::chip::device::{Chip, subaddress_of};
use crate::chip::part::Family;
use crate::chip::part::drive::Mode;
use crate::chip::part::settings::Mux;
use crate::engine::plan::action::{Ack, CheckedOp};

/// A measured quantity of the LCD outputs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Quantity {
    Frame,
    Dc,
    /// The number of a backplane's levels.
    Levels,
    /// An RMS voltage, a ratio of two, or the error of a level.
    Voltage,
}

/// Returns the likely cause of a wrong acknowledge bit. `slot` is its index in the transfer.
pub(super) fn of_acknowledge(chip: &Chip, checked: &CheckedOp, mut slot: usize) -> Option<String> {
    let (Family::Cascade, Op::I2c(messages)) = (chip.part.family, &checked.op) else {
        return None;
    };
    let was_wanted = checked.acks.get(slot) == Some(&Ack::Given);
    let mut messages = messages.iter();
    let bytes = loop {
        let bytes = messages.next()?.whole_bytes().0;
        match slot.checked_sub(1 + bytes.len()) {
            Some(later) => slot = later,
            None => break bytes,
        }
    };
    Some(match (slot, was_wanted) {
        (0 | 1, true) => {
            "no chip takes the transfer, so the bus logic has hung or is too slow".to_owned()
        }
        (0 | 1, false) => {
            "a chip's address decoder ignores a bit, or another device is there".to_owned()
        }
        (_, true) => format!(
            "the chip with the subaddress {} is missing or dead, its A0 to A2 are strapped otherwise, or its register pointer counts wrongly",
            subaddress_of(bytes[0], slot - 2)
        ),
        (_, false) => format!(
            "a chip takes the subaddress {} too, so one of its A0 to A2 is open or ignored, or its register pointer counts wrongly",
            subaddress_of(bytes[0], slot - 2)
        ),
    })
}

/// Returns the likely cause of wrong outputs, from the quantity that was out of its limits.
pub(super) fn of_outputs(mode: &Mode, out_of_limits: Option<Quantity>) -> &'static str {
    match out_of_limits {
        None => {
            "the oscillator does not run, so check its RC on A0/OSC, or the backplane's output is dead"
        }
        Some(Quantity::Frame) => {
            "the RC on A0/OSC has other values, or the oscillator is out of its limits"
        }
        Some(Quantity::Dc) => "an output does not follow the backplane, so it is stuck or shorted",
        Some(Quantity::Levels) => {
            "MODE in the control byte is ignored, or the backplane is loaded or shorted"
        }
        Some(Quantity::Voltage) if mode.mux == Mux::Static => {
            "the segment's output is dead, the byte reached another register, or BANK or MODE is ignored"
        }
        Some(Quantity::Voltage) => {
            "the segment's output is dead, the byte reached another register, MODE is ignored, or A2/BP2 is tied down"
        }
    }
}

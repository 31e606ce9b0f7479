//! Checks a rig file's LCD supply, its straps, and any pins that could harm the chip.

use super::file::RigFile;
use crate::base::input::{Node, SpannedError};
use crate::base::text::join;
use crate::base::wire::Bus;
use crate::chip::device::Chip;
use crate::chip::part::Family;
use crate::chip::part::straps::{Strap, StrapLevel};
use crate::equipment::adapter::AdapterConfig;
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::instrument::{InstrumentSet, Role};

/// The highest voltage that the bridge's ADC reads. A little more damages it.
pub(super) const ADC_VOLTS: f64 = 3.3;
/// The voltage that the adapters supply, and that their power switch carries.
pub(super) const RAIL_VOLTS: f64 = 3.3;
/// The limiting value of VLCD.
pub(super) const RATED_VOLTS: f64 = 6.5;

/// Returns whether VLCD stays on when the rig cuts the power.
pub(super) fn leaves_vlcd_on(file: &RigFile, wiring: &Wiring, lab: &InstrumentSet) -> bool {
    // A PCF8577C has one supply for both the logic and the LCD.
    file.part.family == Family::Registers
        && wiring.power.is_some()
        && !lab.has(Role::Vdd)
        && file.vlcd.is_some_and(|volts| volts.0 > RAIL_VOLTS)
        && !file.power.cuts_vlcd.is_some_and(|flag| flag.0)
}

/// Refuses a VLCD that would damage the chip. Otherwise returns the warnings about it, each with
/// its name.
pub(super) fn vlcd(
    file: &RigFile,
    wiring: &Wiring,
    lab: &InstrumentSet,
    root: &Node,
) -> Result<Vec<(&'static str, SpannedError)>, SpannedError> {
    let (part, node) = (file.part, root.get_or_self("vlcd"));
    let (volts, highest) = (
        file.vlcd.map_or(RAIL_VOLTS, |volts| volts.0),
        part.supply.max,
    );
    if volts > RATED_VOLTS {
        return Err(node.error(format!(
            "over {RATED_VOLTS} V could damage the {part}, which works up to {highest} V"
        )));
    }
    let mut warnings = Vec::new();
    if volts > highest {
        warnings.push((
            "vlcd-high",
            node.error(format!("the {part} is specified only up to {highest} V")),
        ));
    }
    if leaves_vlcd_on(file, wiring, lab) && file.simulate.is_none() {
        let message = "VLCD stays on whenever `power` is off, which can leave DC on the glass: \
                       switch it too, and say `power: {cuts_vlcd: true}`";
        warnings.push(("vlcd-unswitched", node.error(message)));
    }
    Ok(warnings)
}

/// Refuses a pin that acts on the chip before the adapter is opened. Format 1 allowed such a pin in
/// a file without `board`, so there it is only a warning.
pub(super) fn idle_pins(
    adapter: &AdapterConfig,
    wiring: &Wiring,
    node: &Node,
) -> Result<Vec<(&'static str, SpannedError)>, SpannedError> {
    let hazards = adapter.driver().idle_pin_hazards(wiring).into_iter();
    let errors = hazards.map(|(signal, message)| node.get_or_self(signal).error(message));
    errors
        .map(|error| match wiring.board {
            Some(_) => Err(error),
            None => Ok(("pin-not-at-rest", error)),
        })
        .collect()
}

/// Refuses a strap that the part lacks, or that contradicts the rest of the file.
pub(super) fn straps(file: &RigFile, chip: &Chip, node: &Node) -> Result<(), SpannedError> {
    let (listed, offered) = (&file.straps.0, chip.part.straps);
    for (index, strap) in listed.iter().enumerate() {
        let (agrees, with) = match strap {
            _ if !offered.contains(strap) => (
                false,
                format!("this part, which has {}", join(offered, ", ")),
            ),
            Strap::PoreOpen => (file.pore == Some(StrapLevel::Low), "`pore: low`".into()),
            Strap::PoreResistor => (file.pore == Some(StrapLevel::High), "`pore: high`".into()),
            Strap::T1Open | Strap::T1Vss => (
                !listed[..index]
                    .iter()
                    .any(|other| matches!(other, Strap::T1Open | Strap::T1Vss)),
                "no other strap of T1".into(),
            ),
            Strap::A0Open => (chip.address & 1 == 0, "an address whose bit 0 is 0".into()),
            Strap::A1Open => (chip.address & 2 == 0, "an address whose bit 1 is 0".into()),
            Strap::IfsOpen => (chip.bus == Bus::I2c, "`bus: i2c`".into()),
            Strap::Follower => (
                chip.subaddresses.len() > 1,
                "two or more `subaddresses`".into(),
            ),
        };
        if !agrees {
            let verb = if offered.contains(strap) {
                "needs"
            } else {
                "is not for"
            };
            return Err(node
                .item_or_self(index)
                .error(format!("`{strap}` {verb} {with}")));
        }
    }
    Ok(())
}

//! Resolves `all` as the value of a variable.

use crate::base::parse::Scalar;
use crate::base::wire::DEVICE_ADDRESSES;
use crate::base::wire::timing::Corner;
use crate::chip::device::SUBADDRESSES;
use crate::chip::glass::Glass;
use crate::chip::part::settings::{Bank, Blink, Inversion};
use crate::rig::config::Rig;

/// Returns the values that `all` stands for on this rig, for the variable called `name`.
pub(super) fn resolve(name: &str, rig: &Rig) -> Result<Vec<String>, String> {
    fn texts<T: ToString>(values: impl IntoIterator<Item = T>) -> Vec<String> {
        values.into_iter().map(|value| value.to_string()).collect()
    }
    let part = rig.chip.part;
    Ok(match name {
        "mux" => texts(part.muxes),
        "bias" => texts(part.biases),
        "frame" => texts(part.map.frames()),
        "blink" => texts(Blink::EXAMPLES),
        "inversion" => texts(Inversion::EXAMPLES),
        "bank" => texts(Bank::EXAMPLES),
        "corner" => texts(Corner::all(rig.chip.bus)),
        "glass_mux" => {
            let needed = rig
                .glass
                .as_ref()
                .map_or(part.backplanes(), Glass::backplanes);
            texts(part.muxes.iter().find(|mux| mux.backplanes() >= needed))
        }
        "subaddress" => texts(0..SUBADDRESSES),
        "foreign_address" => foreign_addresses(rig)
            .map(|a| format!("{a:#04X}"))
            .collect(),
        "spare_address" => foreign_addresses(rig)
            .last()
            .map(|a| format!("{a:#04X}"))
            .into_iter()
            .collect(),
        _ => {
            return Err(
                "`all` needs a variable named mux, bias, frame, blink, inversion, bank, \
                 subaddress, corner, glass_mux, foreign_address or spare_address"
                    .to_owned(),
            );
        }
    })
}

/// Returns the I²C addresses at which nothing on the rig should answer.
fn foreign_addresses(rig: &Rig) -> impl Iterator<Item = u8> {
    const GENERAL_CALL: u8 = 0x00;
    let general_call = rig.other_devices.is_empty().then_some(GENERAL_CALL);
    let is_foreign =
        |address: &u8| *address != rig.chip.address && !rig.other_devices.contains(address);
    general_call
        .into_iter()
        .chain(DEVICE_ADDRESSES.filter(is_foreign))
}

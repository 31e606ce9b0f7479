//! Checks a rig file's supplies and meters.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::file::{InstrumentFile, RigFile};
use super::pins::Wired;
use super::safety::{ADC_VOLTS, RAIL_VOLTS, RATED_VOLTS};
use super::signal::Signal;
use crate::base::input::{Node, SpannedError};
use crate::base::parse::Byte;
use crate::base::units::{Bounds, Rails, rounded};
use crate::chip::part::Family;
use crate::equipment::instrument::{Address, InstrumentConfig, InstrumentSet, Model, Role};

/// The range of VDD that is safe with a 3.3 V adapter. Below it the adapter's pins feed current
/// into the chip, and above it the chip feeds current into them.
pub(crate) const ADAPTER_SAFE_VDD: Bounds = Bounds { min: 3.0, max: 3.6 };
/// The limiting value of each supply's current, in microamperes.
const RATED_CURRENT: f64 = 50e3;

pub(super) fn check(
    file: &RigFile,
    wired: &Wired,
    root: &Node,
    folder: &Path,
) -> Result<InstrumentSet, SpannedError> {
    let (supply, node) = (&file.supply, root.get_or_self("supply"));
    let is_wired = |role| wired.instruments.contains(&role);
    if let Some(entry) = root.entry("supply").filter(|_| !is_wired(Role::Vdd)) {
        return Err(entry.at.error("this is for a rig with `supply` in `wired`"));
    }
    let limit = supply.current_limit.map_or(20e3, |limit| limit.0);
    if !(1e3..=RATED_CURRENT).contains(&limit) {
        return Err(node
            .get_or_self("current_limit")
            .error("it must be from 1 mA to 50 mA, which is the most that the chip stands"));
    }
    let vdd = supply.vdd.map_or(RAIL_VOLTS, |volts| volts.0);
    let mut lab = InstrumentSet {
        instruments: units(file, wired, root, folder)?,
        default_voltages: Rails {
            vdd,
            vlcd: file.vlcd.map_or(vdd, |volts| volts.0),
        },
        current_limit: limit / 1e6,
        has_level_shifter: supply.level_shifter.is_some_and(|flag| flag.0),
        switched: Rails {
            vdd: wired.has_switch,
            vlcd: wired.has_switch && file.power.cuts_vlcd.is_some_and(|flag| flag.0),
        },
        timeout: file
            .timeouts
            .instrument
            .map_or(Duration::from_secs(2), |time| time.0),
        ..InstrumentSet::default()
    };
    if !lab.has(Role::Vdd) {
        return Ok(lab);
    }
    if !wired.has_switch && wired.pin(Signal::Reset).is_some() {
        return Err(root.get_or_self("wired").error("`supply` with `reset` needs `power` too: with no switch, RST is low while VDD rises, and hides a power-on reset that does not work"));
    }
    for role in Role::SUPPLIES {
        lab.max_voltages[role] = ceiling(file, wired, &lab, role);
    }
    let lowest = if lab.has_level_shifter {
        file.part.supply.min
    } else {
        ADAPTER_SAFE_VDD.min
    };
    if !lab.has(Role::Vlcd) && lab.default_voltages.vlcd != vdd {
        return Err(root
            .get_or_self("vlcd")
            .error("with no `vlcd` under `instruments`, VLCD is tied to VDD"));
    }
    for (role, least, place) in [
        (Role::Vdd, lowest, node.get_or_self("vdd")),
        (Role::Vlcd, file.part.supply.min, root.get_or_self("vlcd")),
    ] {
        let (most, why) = &lab.max_voltages[role];
        if !(least..=*most).contains(&lab.default_voltages[role]) {
            return Err(place.error(format!(
                "{role} must be from {least} V to {most} V, which is {why}"
            )));
        }
    }
    Ok(lab)
}

/// Returns the warnings about the supplies, each with its name.
pub(super) fn warnings(lab: &InstrumentSet, root: &Node) -> Vec<(&'static str, SpannedError)> {
    let unguarded = Role::SUPPLIES.into_iter().filter(|role| lab.has(*role) && lab.protection_volts(*role) > RATED_VOLTS).map(|role| {
        let message = format!("the protection of {role} cannot trip below {} V, and the chip stands {RATED_VOLTS} V; a lower `supply.max` may reach its next step", lab.protection_volts(role));
        ("supply-unguarded", root.get_or_self("instruments").get_or_self(&role.to_string()).error(message))
    });
    let message = "if the host dies, the switch can cut VDD while VLCD stays on: switch both, and say `power: {cuts_vlcd: true}`";
    let unswitched = (lab.has(Role::Vlcd) && lab.switched.vdd && !lab.switched.vlcd)
        .then(|| ("vlcd-unswitched", root.get_or_self("wired").error(message)));
    unguarded.chain(unswitched).collect()
}

/// Returns the highest voltage that a rail may be set to, and the reason for that limit.
fn ceiling(file: &RigFile, wired: &Wired, lab: &InstrumentSet, role: Role) -> (f64, String) {
    // If VLCD is tied to VDD, the limits of both rails apply.
    let is_for = |wanted| role == wanted || !lab.has(Role::Vlcd);
    let channel = lab
        .find(role)
        .or(lab.find(Role::Vdd))
        .and_then(|(unit, channel)| {
            Some(
                lab.instruments[unit]
                    .model
                    .supply
                    .as_ref()?
                    .channels
                    .get(usize::from(channel) - 1)?
                    .0,
            )
        });
    let is_tapped = wired
        .pins
        .iter()
        .any(|(signal, _)| matches!(signal, Signal::Tap(_) | Signal::Scan));
    let others = [
        (
            file.supply.max.map(|volts| volts.0),
            "the rig's `supply.max`",
        ),
        (channel, "all that this channel of the supply gives"),
        (
            (is_for(Role::Vdd) && !lab.has_level_shifter).then_some(ADAPTER_SAFE_VDD.max),
            "the most that the adapter's pins can face without `supply.level_shifter`",
        ),
        (
            (is_for(Role::Vlcd) && is_tapped)
                .then(|| rounded(ADC_VOLTS / file.tap_gain.map_or(1.0, |gain| gain.0))),
            "the most that the ADC can face with this `tap_gain`",
        ),
    ];
    let own = (
        file.part.supply.max,
        format!("the top of the {}'s operating range", file.part),
    );
    others.into_iter().fold(own, |least, (volts, why)| {
        volts
            .filter(|volts| *volts < least.0)
            .map_or(least, |volts| (volts, why.to_owned()))
    })
}

/// Returns the instruments that a simulated rig gets if its file names none.
fn default_instruments(file: &RigFile, wired: &Wired) -> BTreeMap<Role, InstrumentFile> {
    let has_vlcd = wired.instruments.contains(&Role::Vdd) && file.part.family == Family::Registers;
    let named = |role: Role| match role {
        Role::Vdd | Role::Vlcd => InstrumentFile {
            model: "dp832".to_owned(),
            address: None,
            channel: Some(Byte(if role == Role::Vdd { 1 } else { 2 })),
        },
        Role::Idd | Role::Ilcd => InstrumentFile {
            model: "34465a".to_owned(),
            address: None,
            channel: None,
        },
    };
    wired
        .instruments
        .iter()
        .copied()
        .chain(has_vlcd.then_some(Role::Vlcd))
        .map(|role| (role, named(role)))
        .collect()
}

fn units(
    file: &RigFile,
    wired: &Wired,
    root: &Node,
    folder: &Path,
) -> Result<Vec<InstrumentConfig>, SpannedError> {
    let is_simulated = file.simulate.is_some();
    let named = if is_simulated && file.instruments.is_empty() {
        default_instruments(file, wired)
    } else {
        file.instruments.clone()
    };
    if let Some(role) = wired
        .instruments
        .iter()
        .find(|role| !named.contains_key(role))
    {
        let message = format!(
            "`{}` needs `{role}` under `instruments`, like {{model: dp832, address: 192.168.1.20, channel: 1}}",
            Signal::Instrument(*role)
        );
        return Err(root.get_or_self("wired").error(message));
    }
    let mut units: Vec<InstrumentConfig> = Vec::new();
    for (role, entry) in named {
        let node = root
            .get_or_self("instruments")
            .get_or_self(&role.to_string());
        let signal = if role == Role::Vlcd { Role::Vdd } else { role };
        if !wired.instruments.contains(&signal) {
            return Err(node.error(format!(
                "add `{}` to `wired`, or take this out",
                Signal::Instrument(signal)
            )));
        }
        if role == Role::Vlcd && file.part.family == Family::Cascade {
            return Err(node.error(format!("the {} has one supply", file.part)));
        }
        let model = Model::find(&entry.model, folder).map_err(|bad| {
            node.get_or_self("model").error(format!(
                "{}: {}",
                bad.location().unwrap_or(bad.file.clone()),
                bad.message
            ))
        })?;
        let (is_able, job) = if Role::SUPPLIES.contains(&role) {
            (model.supply.is_some(), "supply")
        } else {
            (model.meter.is_some(), "meter")
        };
        if !is_able {
            return Err(node
                .get_or_self("model")
                .error(format!("the {} is no {job}", model.instrument)));
        }
        let channels = model
            .supply
            .as_ref()
            .map_or(1, |supply| supply.channels.len());
        let channel = entry
            .channel
            .map(|channel| channel.0)
            .or((channels == 1).then_some(1))
            .filter(|channel| (1..=channels).contains(&usize::from(*channel)));
        let channel = channel.ok_or_else(|| {
            node.get_or_self("channel").error(format!(
                "the {} needs a `channel` from 1 to {channels}",
                model.instrument
            ))
        })?;
        let address = match &entry.address {
            Some(text) => Address::read(
                text,
                model.port.and_then(|port| port.0.try_into().ok()),
                folder,
            )
            .map_err(|cause| node.get_or_self("address").error(cause))?,
            // The channels of one supply share an address. So do a source meter's supply and meter
            // on one rail.
            None if is_simulated => Address::Socket(
                format!("simulated-{}", entry.model),
                (channels == 1 && role.supply() == Role::Vlcd).into(),
            ),
            None => return Err(node.error("`address` is missing")),
        };
        let index = units
            .iter()
            .position(|unit| unit.address.lock_key() == address.lock_key())
            .unwrap_or(units.len());
        match units.get_mut(index) {
            None => units.push(InstrumentConfig {
                model: Arc::new(model),
                address,
                roles: vec![(role, channel)],
            }),
            Some(unit) if unit.model.instrument != model.instrument => {
                return Err(node.get_or_self("address").error(format!("that is {unit}")));
            }
            Some(unit)
                if unit
                    .roles
                    .iter()
                    .any(|(other, own)| (*own == channel) != (other.supply() == role.supply())) =>
            {
                return Err(node.error(format!("each rail needs a channel of its own on {unit}")));
            }
            Some(unit) => unit.roles.push((role, channel)),
        }
    }
    Ok(units)
}

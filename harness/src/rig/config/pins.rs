//! Gives each wired signal a pin that can carry it.

use std::collections::BTreeMap;

use super::adapter::CheckedAdapter;
use super::signal::{PinName, Signal};
use crate::base::input::shape::{OneOrMany, ShortOrFull};
use crate::base::input::{Node, Position, SpannedError};
use crate::base::parse::{Flag, Scalar};
use crate::base::text::join;
use crate::base::wire::Output;
use crate::chip::part::{Family, Part};
use crate::equipment::adapter::{Pin, PinLabel, UsablePins, scan};
use crate::equipment::instrument::Role;

/// The checked contents of a rig file's `wired` key.
#[derive(Default)]
pub(super) struct Wired {
    pub pins: Vec<(Signal, Pin)>,
    pub instruments: Vec<Role>,
    /// Whether the file lists `power`. A rig with a programmable supply gets a `power` pin even if
    /// it does not, so that the adapter knows when the chip is off.
    pub has_switch: bool,
}

impl Wired {
    pub fn pin(&self, wanted: Signal) -> Option<Pin> {
        self.pins
            .iter()
            .find(|(signal, _)| *signal == wanted)
            .map(|(_, pin)| *pin)
    }
}

pub(super) fn assign(
    wired: ShortOrFull<OneOrMany<Signal>, BTreeMap<String, PinName>>,
    node: &Node,
    adapter: &CheckedAdapter,
    part: &Part,
) -> Result<Wired, SpannedError> {
    let (mut assigned, mut instruments) = (Vec::new(), Vec::new());
    let mut add = |signal, pin, at: Position| {
        if let Signal::Instrument(role) = signal
            && part_has(signal, part)
        {
            instruments.push(role);
            return Ok(());
        }
        let pin =
            choose_pin(signal, pin, adapter, part, &assigned).map_err(|cause| at.error(cause))?;
        assigned.push((signal, pin));
        Ok(())
    };
    match wired {
        ShortOrFull::Short(OneOrMany(signals)) => {
            for (signal, item) in signals.into_iter().zip(node.items()) {
                add(signal, None, item.at)?;
            }
        }
        ShortOrFull::Full(_) => {
            for entry in node.entries() {
                let signal = Signal::read(&entry.key).map_err(|cause| entry.at.error(cause))?;
                let typed = entry.node.text().unwrap_or_default();
                let pin = match signal {
                    Signal::Instrument(_) if Flag::read(typed).is_ok_and(|flag| flag.0) => Ok(None),
                    Signal::Instrument(_) => {
                        Err(format!("`{signal}` takes no pin: write `{signal}: true`"))
                    }
                    _ => read_pin(typed, adapter).map(Some),
                };
                add(
                    signal,
                    pin.map_err(|cause| entry.node.error(cause))?,
                    entry.at,
                )?;
            }
        }
    }
    let has_switch = assigned.iter().any(|(signal, _)| *signal == Signal::Power);
    if !has_switch && instruments.contains(&Role::Vdd) {
        let pin = choose_pin(Signal::Power, None, adapter, part, &assigned)
            .map_err(|cause| node.error(cause))?;
        assigned.push((Signal::Power, pin));
    }
    Ok(Wired {
        pins: assigned,
        instruments,
        has_switch,
    })
}

fn read_pin(text: &str, adapter: &CheckedAdapter) -> Result<Pin, String> {
    let Some(board) = adapter.board else {
        return Pin::read(text);
    };
    board.pin(text).or(Pin::read(text).ok()).ok_or_else(|| {
        let names = board.pins().map(|(_, name)| name);
        format!(
            "the {board} has no usable pin `{text}`; it has {}",
            join(names, ", ")
        )
    })
}

fn choose_pin(
    signal: Signal,
    wanted: Option<Pin>,
    adapter: &CheckedAdapter,
    part: &Part,
    assigned: &[(Signal, Pin)],
) -> Result<Pin, String> {
    if !part_has(signal, part) {
        return Err(format!("the {part} has no pin for `{signal}`"));
    }
    if assigned.iter().any(|(other, _)| *other == signal) {
        return Err(format!("`{signal}` is listed twice"));
    }
    let clashes = |a, b| matches!((a, b), (Signal::Scan, Signal::Tap(_)));
    if assigned
        .iter()
        .any(|(other, _)| clashes(signal, *other) || clashes(*other, signal))
    {
        return Err(
            "`scan` has every output and takes all three ADC pins, so name no tap beside it"
                .to_owned(),
        );
    }
    let user = |pin: Pin| {
        let wanted = occupied_pins(signal, pin);
        assigned.iter().find(|&&(other, used)| {
            occupied_pins(other, used)
                .iter()
                .any(|pin| wanted.contains(pin))
        })
    };
    let (model, usable) = (
        adapter.model,
        usable_pins(signal, &adapter.capabilities.pins),
    );
    let label = |pin| PinLabel::on(adapter.board, pin);
    let pin = match wanted {
        _ if usable.is_empty() => {
            return Err(format!("the {model} adapter cannot carry `{signal}`"));
        }
        Some(pin) if usable.contains(&pin) => pin,
        Some(pin) => {
            return Err(format!(
                "`{signal}` cannot be on {}{}; use {}",
                label(pin),
                adapter
                    .board
                    .map_or(String::new(), |board| format!(" of the {board}")),
                join(usable.iter().copied().map(label), ", ")
            ));
        }
        None => *usable
            .iter()
            .find(|pin| user(**pin).is_none())
            .ok_or_else(|| {
                format!(
                    "no pin is left for `{signal}`: the {model} adapter has {}",
                    usable.len()
                )
            })?,
    };
    match user(pin) {
        Some((other, _)) if signal == Signal::Scan => Err(format!(
            "`scan` takes {} pins from {pin} up, and `{other}` has one of them",
            scan::LINES
        )),
        Some((other, _)) => Err(format!("{} already carries `{other}`", label(pin))),
        None => Ok(pin),
    }
}

/// Returns the pins that `signal` occupies if it is given `pin`.
fn occupied_pins(signal: Signal, pin: Pin) -> Vec<Pin> {
    match (signal, pin) {
        (Signal::Scan, Pin::Gp(first)) => (first..).take(scan::LINES).map(Pin::Gp).collect(),
        _ => vec![pin],
    }
}

fn part_has(signal: Signal, part: &Part) -> bool {
    match signal {
        Signal::Clk | Signal::ClkDrive | Signal::Instrument(Role::Ilcd) => {
            part.family == Family::Registers
        }
        Signal::Power | Signal::Scan | Signal::Instrument(_) => true,
        Signal::Reset => part.has_reset_pin,
        Signal::Tap(Output::Com(n)) => n < part.backplanes(),
        Signal::Tap(Output::Seg(n)) => n < part.segments,
    }
}

/// Returns the pins that can carry `signal`, with the default pin first.
fn usable_pins(signal: Signal, pins: &UsablePins) -> &[Pin] {
    match signal {
        Signal::Clk => &pins.clk,
        Signal::ClkDrive => &pins.clk_drive,
        Signal::Power => &pins.power,
        Signal::Reset => &pins.reset,
        Signal::Scan => &pins.scan,
        Signal::Tap(_) => &pins.taps,
        Signal::Instrument(_) => &[],
    }
}

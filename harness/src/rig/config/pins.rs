//! Gives each wired signal a pin that can carry it.

use std::collections::BTreeMap;
use std::fmt;

use super::adapter::Header;
use crate::base::input::shape::{Many, ShortOr};
use crate::base::input::{Flaw, Node, Position};
use crate::base::parse::{Flag, Scalar, choose, numbered, scalar};
use crate::base::text::{join, suggest};
use crate::base::wire::Output;
use crate::chip::part::{Family, Part};
use crate::equipment::adapter::scan;
use crate::equipment::adapter::wiring::{Label, Model, Pin};
use crate::equipment::instrument::Role;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Signal {
    Clk,
    ClkDrive,
    Power,
    Reset,
    /// Its pin is the first of its lines.
    Scan,
    Tap(Output),
    /// It takes no pin. `supply` is that of VDD.
    Instrument(Role),
}

/// What `wired` says.
#[derive(Default)]
pub(super) struct Wired {
    pub pins: Vec<(Signal, Pin)>,
    pub instruments: Vec<Role>,
    /// A supply gets the pin of `power` in any case, so that the adapter knows when the chip is off.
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

impl Scalar for Signal {
    const WHAT: &'static str = "a signal";
    const EXAMPLES: &'static [&'static str] = &[
        "clk",
        "clk_drive",
        "power",
        "reset",
        "scan",
        "supply",
        "idd",
        "ilcd",
        "com0",
        "seg0",
    ];

    fn parse(text: &str) -> Result<Self, String> {
        const NAMED: [Signal; 8] = [
            Signal::Clk,
            Signal::ClkDrive,
            Signal::Power,
            Signal::Reset,
            Signal::Scan,
            Signal::Instrument(Role::Vdd),
            Signal::Instrument(Role::Idd),
            Signal::Instrument(Role::Ilcd),
        ];
        let tap = numbered(text, "com")
            .map(Output::Com)
            .or(numbered(text, "seg").map(Output::Seg));
        let named = choose(text, &Self::EXAMPLES[..NAMED.len()])
            .ok()
            .map(|index| NAMED[index]);
        tap.map(Self::Tap)
            .or(named)
            .ok_or_else(|| suggest(text, Self::EXAMPLES))
    }
}

/// A pin as it is typed: by the adapter's name for it, or by the board's.
#[derive(Debug, Clone)]
pub(crate) struct PinName;

impl Scalar for PinName {
    const WHAT: &'static str = Pin::WHAT;
    const EXAMPLES: &'static [&'static str] = Pin::EXAMPLES;

    /// It can be read only once the board is known.
    fn parse(_: &str) -> Result<Self, String> {
        Ok(Self)
    }
}

scalar!(Signal, PinName);

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Clk => f.write_str("clk"),
            Self::ClkDrive => f.write_str("clk_drive"),
            Self::Power => f.write_str("power"),
            Self::Reset => f.write_str("reset"),
            Self::Scan => f.write_str("scan"),
            Self::Tap(output) => output.fmt(f),
            Self::Instrument(Role::Vdd) => f.write_str("supply"),
            Self::Instrument(role) => role.fmt(f),
        }
    }
}

pub(super) fn assign(
    wired: ShortOr<Many<Signal>, BTreeMap<String, PinName>>,
    node: &Node,
    header: Header,
    part: &Part,
) -> Result<Wired, Flaw> {
    let (mut assigned, mut instruments) = (Vec::new(), Vec::new());
    let mut add = |signal, pin, at: Position| {
        if let Signal::Instrument(role) = signal
            && is_on(signal, part)
        {
            instruments.push(role);
            return Ok(());
        }
        let pin = place(signal, pin, header, part, &assigned).map_err(|cause| at.flaw(cause))?;
        assigned.push((signal, pin));
        Ok(())
    };
    match wired {
        ShortOr::Short(Many(signals)) => {
            for (signal, item) in signals.into_iter().zip(node.items()) {
                add(signal, None, item.at)?;
            }
        }
        ShortOr::Full(_) => {
            for entry in node.entries() {
                let signal = Signal::read(&entry.key).map_err(|cause| entry.at.flaw(cause))?;
                let typed = entry.node.text().unwrap_or_default();
                let pin = match signal {
                    Signal::Instrument(_) if Flag::read(typed).is_ok_and(|flag| flag.0) => Ok(None),
                    Signal::Instrument(_) => {
                        Err(format!("`{signal}` takes no pin: write `{signal}: true`"))
                    }
                    _ => read_pin(typed, header).map(Some),
                };
                add(
                    signal,
                    pin.map_err(|cause| entry.node.flaw(cause))?,
                    entry.at,
                )?;
            }
        }
    }
    let has_switch = assigned.iter().any(|(signal, _)| *signal == Signal::Power);
    if !has_switch && instruments.contains(&Role::Vdd) {
        let pin = place(Signal::Power, None, header, part, &assigned)
            .map_err(|cause| node.flaw(cause))?;
        assigned.push((Signal::Power, pin));
    }
    Ok(Wired {
        pins: assigned,
        instruments,
        has_switch,
    })
}

fn read_pin(text: &str, header: Header) -> Result<Pin, String> {
    let Some(board) = header.board else {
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

fn place(
    signal: Signal,
    wanted: Option<Pin>,
    header: Header,
    part: &Part,
    assigned: &[(Signal, Pin)],
) -> Result<Pin, String> {
    if !is_on(signal, part) {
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
        let wanted = span(signal, pin);
        assigned
            .iter()
            .find(|&&(other, used)| span(other, used).iter().any(|pin| wanted.contains(pin)))
    };
    let (model, usable) = (header.model, usable_pins(signal, header));
    let label = |pin| Label::on(header.board, pin);
    let pin = match wanted {
        _ if usable.is_empty() => {
            return Err(format!("the {model} adapter cannot carry `{signal}`"));
        }
        Some(pin) if usable.contains(&pin) => pin,
        Some(pin) => {
            return Err(format!(
                "`{signal}` cannot be on {}{}; use {}",
                label(pin),
                header
                    .board
                    .map_or(String::new(), |board| format!(" of the {board}")),
                join(usable.into_iter().map(label), ", ")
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

/// The pins that a signal takes if it is given this one.
fn span(signal: Signal, pin: Pin) -> Vec<Pin> {
    match (signal, pin) {
        (Signal::Scan, Pin::Gp(first)) => (first..).take(scan::LINES).map(Pin::Gp).collect(),
        _ => vec![pin],
    }
}

fn is_on(signal: Signal, part: &Part) -> bool {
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

/// The pins that can carry a signal: its reference pin, the one for a board without that, the rest.
fn usable_pins(signal: Signal, header: Header) -> Vec<Pin> {
    let (bus, other) = (header.channel, header.channel.other());
    let low = (4..=7).map(|bit| bus.low(bit));
    // An FT232H's AC7 has a pull-down, against which a released RST would not rise.
    let ftdi = (0..=6).map(|bit| bus.high(bit)).chain(low.clone());
    let pico = (6..=22).map(Pin::Gp);
    let (preferred, mut pins): (&[Pin], Vec<Pin>) = match (header.model, signal) {
        (Model::Pico, Signal::Clk) => (&[Pin::Gp(6)], pico.collect()),
        (Model::Pico, Signal::ClkDrive) => (&[Pin::Gp(8)], pico.collect()),
        (Model::Pico, Signal::Power) => (&[Pin::Gp(10)], pico.collect()),
        (Model::Pico, Signal::Reset) => (&[Pin::Gp(11)], pico.collect()),
        (Model::Pico, Signal::Scan) => (
            &[Pin::Gp(12)],
            (6..=23 - scan::LINES as u8).map(Pin::Gp).collect(),
        ),
        (Model::Pico, Signal::Tap(_)) => (&[], (26..=28).map(Pin::Gp).collect()),
        (_, Signal::Power) => (&[bus.high(0), bus.low(6)], ftdi.collect()),
        (_, Signal::Reset) => (&[bus.high(1), bus.low(7)], ftdi.collect()),
        (Model::Ft232h, Signal::Clk) => (&[bus.low(5)], low.collect()),
        (Model::Ft2232h, Signal::Clk) => (&[], vec![other.low(2)]),
        (Model::Ft2232h, Signal::ClkDrive) => (&[], vec![other.low(0)]),
        (Model::Ft232h, Signal::ClkDrive)
        | (_, Signal::Tap(_) | Signal::Scan | Signal::Instrument(_)) => (&[], Vec::new()),
    };
    pins.retain(|pin| {
        header
            .board
            .is_none_or(|board| board.printed(*pin).is_some())
    });
    pins.sort_by_key(|pin| {
        preferred
            .iter()
            .position(|first| first == pin)
            .unwrap_or(preferred.len())
    });
    pins
}

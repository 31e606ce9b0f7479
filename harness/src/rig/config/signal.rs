//! The names that can appear under a rig file's `wired` key.

use std::fmt;

use crate::base::parse::{Scalar, match_word, number_after, scalar};
use crate::base::text::suggest;
use crate::base::wire::Output;
use crate::equipment::adapter::Pin;
use crate::equipment::instrument::Role;

/// Something besides the bus that is wired to the chip.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Signal {
    Clk,
    ClkDrive,
    Power,
    Reset,
    /// The multiplexers. Their pin is the first of their control lines.
    Scan,
    Tap(Output),
    /// An instrument, which takes no pin. The name `supply` means the supply of VDD.
    Instrument(Role),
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
        let tap = number_after(text, "com")
            .map(Output::Com)
            .or(number_after(text, "seg").map(Output::Seg));
        let named = match_word(text, &Self::EXAMPLES[..NAMED.len()])
            .ok()
            .map(|index| NAMED[index]);
        tap.map(Self::Tap)
            .or(named)
            .ok_or_else(|| suggest(text, Self::EXAMPLES))
    }
}

/// A placeholder for a pin's name in a rig file, which is the adapter's name for it or the board's.
#[derive(Debug, Clone)]
pub(crate) struct PinName;

impl Scalar for PinName {
    const WHAT: &'static str = Pin::WHAT;
    const EXAMPLES: &'static [&'static str] = Pin::EXAMPLES;

    /// Accepts any text, because the name can be checked only when the board is known.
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

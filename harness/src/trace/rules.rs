//! What a host is held to, and the count of how it has done.

use crate::chip::device::{Chip, Misuse};
use crate::chip::part::requirements::Requirement;
use crate::trace::capture::Picos;

/// The findings that are kept of one rule. The rest are counted.
const KEPT: usize = 50;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rule {
    Address,
    ResetValue,
    ReservedBits,
    PastEnd,
    NoReset,
    NoClock,
    PowerOff,
    MissingStop,
    IgnoredNack,
    Timing,
    Readback,
    Clock,
}

pub(crate) struct About {
    pub name: &'static str,
    /// What a pass shows.
    pub shows: &'static str,
    /// The requirements whose section states it. It holds for the parts that have one of them.
    stated_with: &'static [&'static str],
    pub remedy: &'static str,
    /// What a capture needs for it to be judged.
    pub needs: &'static str,
}

#[rustfmt::skip]
const RULES: [About; 12] = [
    About { name: "eight-bit-address", shows: "The chip is addressed by its seven bits", stated_with: &["i2c-address"],
        remedy: "give the I²C driver the address in the form that it takes", needs: "an address that is answered" },
    About { name: "reset-value", shows: "A software reset uses 2Ch", stated_with: &["software-reset"],
        remedy: "write 2Ch to reset, and otherwise 00h", needs: "a write to Software_reset" },
    About { name: "reserved-bits", shows: "Reserved bits are written as 0", stated_with: &["ram-readback"],
        remedy: "write reserved bits as 0, and change only the field that is meant", needs: "a write to a control register" },
    About { name: "past-end", shows: "No write goes past 17h", stated_with: &["pointer-saturates"],
        remedy: "start at 04h for the display data, and send at most 20 bytes of it", needs: "a write" },
    About { name: "no-reset", shows: "The chip is reset after power-on", stated_with: &["pore-low"],
        remedy: "write 2Ch to 00h first; if PORE is high and the supply rises fast, say `pore: high` in a rig file", needs: "a rise of `vdd`, and a write after it" },
    About { name: "no-clock", shows: "The display never runs without a clock", stated_with: &["external-clock"],
        remedy: "clear OSC, or clear COE and keep a clock on CLK for as long as DE is set", needs: "the display on with OSC known, and `clk` if OSC is set" },
    About { name: "power-with-display-on", shows: "The display is off before the power goes", stated_with: &["supply-order"],
        remedy: "clear DE before removing the power", needs: "a fall of `vdd` with DE known" },
    About { name: "missing-stop", shows: "Each transfer ends with STOP", stated_with: &["i2c-stop"],
        remedy: "end each transfer with STOP, which frees the bus", needs: "the end of a transfer" },
    About { name: "ignored-nack", shows: "No refused byte is lost", stated_with: &["i2c-acknowledge", "subaddress-ack"],
        remedy: "check each acknowledge, stop at a refusal, and send the transfer again", needs: "an acknowledge bit" },
    About { name: "bus-timing", shows: "No interval of the bus is too short", stated_with: &["bus-speed"],
        remedy: "slow the bus down, or lengthen that interval", needs: "a transfer with its times" },
    About { name: "readback", shows: "Each read gives what was written", stated_with: &["idle-retention"],
        remedy: "look for a reset, a dip of the supply or a disturbance before it, and write the registers again", needs: "a read of a register whose contents are known" },
    About { name: "clk", shows: "CLK keeps to the mode", stated_with: &["clock-frequency"],
        remedy: "check FF, MUX, OSC and COE, and what else drives CLK", needs: "`clk` for some periods, with Device_ctrl and Display_ctrl_1 known" },
];

impl From<Misuse> for Rule {
    fn from(misuse: Misuse) -> Self {
        match misuse {
            Misuse::ResetValue => Self::ResetValue,
            Misuse::ReservedBits => Self::ReservedBits,
            Misuse::PastEnd => Self::PastEnd,
        }
    }
}

impl About {
    /// `None` if the rule does not hold for this chip.
    pub fn section(&self, chip: &Chip) -> Option<&'static str> {
        Requirement::of(chip.part, chip.bus)
            .find(|(requirement, _)| self.stated_with.contains(&requirement.id))
            .map(|(_, section)| section)
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Score {
    pub is_judged: bool,
    pub broken: u64,
    /// When, and what was seen.
    pub findings: Vec<(Picos, String)>,
    /// What could not be judged.
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Scores([Score; RULES.len()]);

impl Scores {
    pub fn judged(&mut self, rule: Rule) {
        self.0[rule as usize].is_judged = true;
    }

    pub fn broken(&mut self, rule: Rule, at: Picos, finding: String) {
        let score = &mut self.0[rule as usize];
        (score.is_judged, score.broken) = (true, score.broken + 1);
        if score.findings.len() < KEPT {
            score.findings.push((at, finding));
        }
    }

    pub fn note(&mut self, rule: Rule, note: &str) {
        let notes = &mut self.0[rule as usize].notes;
        if !notes.iter().any(|known| known == note) {
            notes.push(note.to_owned());
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'static About, &Score)> {
        RULES.iter().zip(&self.0)
    }
}

//! What a host is held to, and the count of how it has done.

use crate::chip::device::{Chip, Violation};
use crate::chip::part::register_map::{RESET_CODE, RegisterMap, SOFTWARE_RESET};
use crate::chip::part::requirements::Requirement;
use crate::trace::capture::Picos;

/// The findings that are kept of one rule. The rest are counted.
const KEPT: usize = 50;

/// A rule of the data sheet that a capture is checked against.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rule {
    /// The host must not commit this violation.
    Violation(Violation),
    Address,
    NoReset,
    PowerOff,
    MissingStop,
    IgnoredNack,
    Timing,
    Readback,
    Clock,
}

/// The description of a rule, with the addresses of one part.
#[derive(Debug, Clone)]
pub(crate) struct About {
    pub rule: Rule,
    pub name: &'static str,
    /// What a pass shows.
    pub shows: String,
    /// The requirements whose section states it. It holds for the parts that have one of them.
    stated_with: &'static [&'static str],
    pub remedy: String,
    /// What a capture needs for it to be judged.
    pub needs: String,
}

/// Describes every rule, in the order of the report. A capture cannot show which side drives CLK,
/// so [`Violation::ClockContention`] has no rule.
#[rustfmt::skip]
fn rules(map: &RegisterMap) -> [About; 12] {
    use Violation::{NoClock, PastEnd, ReservedBits, ResetValue};
    let (start, length, last) = (map.ram().start, map.ram().len(), map.last());
    let [reset, device, display] = [SOFTWARE_RESET, map.osc.register, map.de.register]
        .map(|register| map.control_name(register).unwrap_or_default());
    [
        About { rule: Rule::Address, name: "eight-bit-address", stated_with: &["i2c-address"],
            shows: "The chip is addressed by its seven bits".into(),
            remedy: "give the I²C driver the address in the form that it takes".into(),
            needs: "an address that is answered".into() },
        About { rule: Rule::Violation(ResetValue), name: ResetValue.name(), stated_with: &["software-reset"],
            shows: format!("A software reset uses {RESET_CODE:02X}h"),
            remedy: format!("write {RESET_CODE:02X}h to reset, and otherwise 00h"),
            needs: format!("a write to {reset}") },
        About { rule: Rule::Violation(ReservedBits), name: ReservedBits.name(), stated_with: &["ram-readback"],
            shows: "Reserved bits are written as 0".into(),
            remedy: "write reserved bits as 0, and change only the field that is meant".into(),
            needs: "a write to a control register".into() },
        About { rule: Rule::Violation(PastEnd), name: PastEnd.name(), stated_with: &["pointer-saturates"],
            shows: format!("No write goes past {last:02X}h"),
            remedy: format!("start at {start:02X}h for the display data, and send at most {length} bytes of it"),
            needs: "a write".into() },
        About { rule: Rule::NoReset, name: "no-reset", stated_with: &["pore-low"],
            shows: "The chip is reset after power-on".into(),
            remedy: format!("write {RESET_CODE:02X}h to {SOFTWARE_RESET:02X}h first; if PORE is high and the supply rises fast, say `pore: high` in a rig file"),
            needs: "a rise of `vdd`, and a write after it".into() },
        About { rule: Rule::Violation(NoClock), name: NoClock.name(), stated_with: &["external-clock"],
            shows: "The display never runs without a clock".into(),
            remedy: "clear OSC, or clear COE and keep a clock on CLK for as long as DE is set".into(),
            needs: "the display on with OSC known, and `clk` if OSC is set".into() },
        About { rule: Rule::PowerOff, name: "power-with-display-on", stated_with: &["supply-order"],
            shows: "The display is off before the power goes".into(),
            remedy: "clear DE before removing the power".into(),
            needs: "a fall of `vdd` with DE known".into() },
        About { rule: Rule::MissingStop, name: "missing-stop", stated_with: &["i2c-stop"],
            shows: "Each transfer ends with STOP".into(),
            remedy: "end each transfer with STOP, which frees the bus".into(),
            needs: "the end of a transfer".into() },
        About { rule: Rule::IgnoredNack, name: "ignored-nack", stated_with: &["i2c-acknowledge", "subaddress-ack"],
            shows: "No refused byte is lost".into(),
            remedy: "check each acknowledge, stop at a refusal, and send the transfer again".into(),
            needs: "an acknowledge bit".into() },
        About { rule: Rule::Timing, name: "bus-timing", stated_with: &["bus-speed"],
            shows: "No interval of the bus is too short".into(),
            remedy: "slow the bus down, or lengthen that interval".into(),
            needs: "a transfer with its times".into() },
        About { rule: Rule::Readback, name: "readback", stated_with: &["idle-retention"],
            shows: "Each read gives what was written".into(),
            remedy: "look for a reset, a dip of the supply or a disturbance before it, and write the registers again".into(),
            needs: "a read of a register whose contents are known".into() },
        About { rule: Rule::Clock, name: "clk", stated_with: &["clock-frequency"],
            shows: "CLK keeps to the mode".into(),
            remedy: "check FF, MUX, OSC and COE, and what else drives CLK".into(),
            needs: format!("`clk` for some periods, with {device} and {display} known") },
    ]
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

#[derive(Debug, Clone)]
pub(crate) struct Scores(Vec<(About, Score)>);

impl Scores {
    pub fn new(map: &RegisterMap) -> Self {
        Self(rules(map).map(|about| (about, Score::default())).into())
    }

    fn of(&mut self, rule: Rule) -> Option<&mut Score> {
        let found = self.0.iter_mut().find(|(about, _)| about.rule == rule);
        found.map(|(_, score)| score)
    }

    pub fn judged(&mut self, rule: Rule) {
        if let Some(score) = self.of(rule) {
            score.is_judged = true;
        }
    }

    pub fn broken(&mut self, rule: Rule, at: Picos, finding: String) {
        let Some(score) = self.of(rule) else { return };
        (score.is_judged, score.broken) = (true, score.broken + 1);
        if score.findings.len() < KEPT {
            score.findings.push((at, finding));
        }
    }

    pub fn note(&mut self, rule: Rule, note: &str) {
        let Some(score) = self.of(rule) else { return };
        if !score.notes.iter().any(|known| known == note) {
            score.notes.push(note.to_owned());
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&About, &Score)> {
        self.0.iter().map(|(about, score)| (about, score))
    }
}

//! The rules that a host's traffic must keep, and the result of each.
//!
//! A [`Rule`] identifies a rule, and its [`RuleInfo`] has the texts for the reports. The checkers
//! collect their findings in [`RuleResults`].

use crate::chip::device::{Chip, Violation};
use crate::chip::part::register_map::{RESET_CODE, RegisterMap, SOFTWARE_RESET};
use crate::chip::part::requirements::Requirement;
use crate::trace::capture::Picos;

/// The number of findings that are kept for each rule. Further ones are only counted.
const MAX_FINDINGS: usize = 50;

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
pub(crate) struct RuleInfo {
    pub rule: Rule,
    pub name: &'static str,
    /// The statement that a pass confirms.
    pub shows: String,
    /// The ids of the requirements whose data-sheet section states the rule. The rule applies to a
    /// part that has one of them.
    requirements: &'static [&'static str],
    pub remedy: String,
    /// What a capture must contain for the rule to be judged.
    pub needs: String,
}

/// Describes every rule, in the order of the report. A capture cannot show which side drives CLK,
/// so [`Violation::ClockContention`] has no rule.
#[rustfmt::skip]
fn rules(map: &RegisterMap) -> [RuleInfo; 12] {
    use Violation::{NoClock, PastEnd, ReservedBits, ResetValue};
    let (start, length, last) = (map.ram().start, map.ram().len(), map.last());
    let [reset, device, display] = [SOFTWARE_RESET, map.osc.register, map.de.register]
        .map(|register| map.control_name(register).unwrap_or_default());
    [
        RuleInfo { rule: Rule::Address, name: "eight-bit-address", requirements: &["i2c-address"],
            shows: "The chip is addressed by its seven bits".into(),
            remedy: "give the I²C driver the address in the form that it takes".into(),
            needs: "an address that is answered".into() },
        RuleInfo { rule: Rule::Violation(ResetValue), name: ResetValue.name(), requirements: &["software-reset"],
            shows: format!("A software reset uses {RESET_CODE:02X}h"),
            remedy: format!("write {RESET_CODE:02X}h to reset, and otherwise 00h"),
            needs: format!("a write to {reset}") },
        RuleInfo { rule: Rule::Violation(ReservedBits), name: ReservedBits.name(), requirements: &["ram-readback"],
            shows: "Reserved bits are written as 0".into(),
            remedy: "write reserved bits as 0, and change only the field that is meant".into(),
            needs: "a write to a control register".into() },
        RuleInfo { rule: Rule::Violation(PastEnd), name: PastEnd.name(), requirements: &["pointer-saturates"],
            shows: format!("No write goes past {last:02X}h"),
            remedy: format!("start at {start:02X}h for the display data, and send at most {length} bytes of it"),
            needs: "a write".into() },
        RuleInfo { rule: Rule::NoReset, name: "no-reset", requirements: &["pore-low"],
            shows: "The chip is reset after power-on".into(),
            remedy: format!("write {RESET_CODE:02X}h to {SOFTWARE_RESET:02X}h first; if PORE is high and the supply rises fast, say `pore: high` in a rig file"),
            needs: "a rise of `vdd`, and a write after it".into() },
        RuleInfo { rule: Rule::Violation(NoClock), name: NoClock.name(), requirements: &["external-clock"],
            shows: "The display never runs without a clock".into(),
            remedy: "clear OSC, or clear COE and keep a clock on CLK for as long as DE is set".into(),
            needs: "the display on with OSC known, and `clk` if OSC is set".into() },
        RuleInfo { rule: Rule::PowerOff, name: "power-with-display-on", requirements: &["supply-order"],
            shows: "The display is off before the power goes".into(),
            remedy: "clear DE before removing the power".into(),
            needs: "a fall of `vdd` with DE known".into() },
        RuleInfo { rule: Rule::MissingStop, name: "missing-stop", requirements: &["i2c-stop"],
            shows: "Each transfer ends with STOP".into(),
            remedy: "end each transfer with STOP, which frees the bus".into(),
            needs: "the end of a transfer".into() },
        RuleInfo { rule: Rule::IgnoredNack, name: "ignored-nack", requirements: &["i2c-acknowledge", "subaddress-ack"],
            shows: "No refused byte is lost".into(),
            remedy: "check each acknowledge, stop at a refusal, and send the transfer again".into(),
            needs: "an acknowledge bit".into() },
        RuleInfo { rule: Rule::Timing, name: "bus-timing", requirements: &["bus-speed"],
            shows: "No interval of the bus is too short".into(),
            remedy: "slow the bus down, or lengthen that interval".into(),
            needs: "a transfer with its times".into() },
        RuleInfo { rule: Rule::Readback, name: "readback", requirements: &["idle-retention"],
            shows: "Each read gives what was written".into(),
            remedy: "look for a reset, a dip of the supply or a disturbance before it, and write the registers again".into(),
            needs: "a read of a register whose contents are known".into() },
        RuleInfo { rule: Rule::Clock, name: "clk", requirements: &["clock-frequency"],
            shows: "CLK keeps to the mode".into(),
            remedy: "check FF, MUX, OSC and COE, and what else drives CLK".into(),
            needs: format!("`clk` for some periods, with {device} and {display} known") },
    ]
}

impl RuleInfo {
    /// Returns the data-sheet section of the rule, or `None` if it does not apply to this chip.
    pub fn section(&self, chip: &Chip) -> Option<&'static str> {
        Requirement::of(chip.part, chip.bus)
            .find(|(requirement, _)| self.requirements.contains(&requirement.id))
            .map(|(_, section)| section)
    }
}

/// What a capture has shown about one rule.
#[derive(Debug, Clone, Default)]
pub(crate) struct RuleResult {
    /// Whether the capture has contained anything that keeps or breaks the rule.
    pub is_judged: bool,
    /// The number of times that the rule was broken.
    pub times_broken: u64,
    /// The time and the description of the first few of those.
    pub findings: Vec<(Picos, String)>,
    /// Remarks on what could not be judged.
    pub notes: Vec<String>,
}

/// Every rule with its result, in the order of the report.
#[derive(Debug, Clone)]
pub(crate) struct RuleResults(Vec<(RuleInfo, RuleResult)>);

impl RuleResults {
    pub fn new(map: &RegisterMap) -> Self {
        Self(rules(map).map(|info| (info, RuleResult::default())).into())
    }

    fn get_mut(&mut self, rule: Rule) -> Option<&mut RuleResult> {
        let found = self.0.iter_mut().find(|(info, _)| info.rule == rule);
        found.map(|(_, result)| result)
    }

    /// Records that the traffic has exercised `rule`. The rule passes unless it also has a finding.
    pub fn mark_judged(&mut self, rule: Rule) {
        if let Some(result) = self.get_mut(rule) {
            result.is_judged = true;
        }
    }

    /// Records that the traffic broke `rule` at the time `at`.
    pub fn add_finding(&mut self, rule: Rule, at: Picos, finding: String) {
        let Some(result) = self.get_mut(rule) else {
            return;
        };
        (result.is_judged, result.times_broken) = (true, result.times_broken + 1);
        if result.findings.len() < MAX_FINDINGS {
            result.findings.push((at, finding));
        }
    }

    /// Adds a remark on what could not be judged, unless the rule already has the same one.
    pub fn note(&mut self, rule: Rule, note: &str) {
        let Some(result) = self.get_mut(rule) else {
            return;
        };
        if !result.notes.iter().any(|known| known == note) {
            result.notes.push(note.to_owned());
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&RuleInfo, &RuleResult)> {
        self.0.iter().map(|(info, result)| (info, result))
    }
}

//! A rig file without what ties it to one lab.

use super::adapter::CONNECTION_KEYS;
use super::rig::{PROGRAMS, Rig};
use crate::base::input::Node;
use crate::base::text::join;
use crate::chip::part::Family;

const LOCAL: [&str; 6] = [
    "instruments",
    "labgrid",
    "operator",
    "glass",
    "known_failure",
    "simulate",
];

impl Rig {
    /// One line for each key that describes the chip and its wiring, with this `clock_factor`.
    pub fn portable_lines(&self, clock_factor: f64) -> Vec<String> {
        let mut lines = entries(
            &self.root,
            &[&LOCAL[..], &CONNECTION_KEYS, &PROGRAMS, &["limits"]].concat(),
        );
        if self.pore.is_none() && self.chip.part.family == Family::Registers {
            // As an open PORE is. A simulated rig would take it for high.
            lines.push("pore: low".to_owned());
        }
        let mut limits = self
            .root
            .get("limits")
            .map(|limits| entries(limits, &["clock_factor"]))
            .unwrap_or_default();
        limits.push(format!("clock_factor: {clock_factor}"));
        lines.push(format!("limits: {{{}}}", join(limits, ", ")));
        lines
    }
}

fn entries(node: &Node, but: &[&str]) -> Vec<String> {
    let kept = node
        .entries()
        .iter()
        .filter(|entry| !but.contains(&&*entry.key));
    kept.map(|entry| format!("{}: {}", entry.key, entry.node.on_one_line()))
        .collect()
}

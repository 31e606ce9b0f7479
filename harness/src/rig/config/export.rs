//! Writes a rig's keys back out, without those that tie it to one lab.

use super::adapter::CONNECTION_KEYS;
use super::rig::{PROGRAM_KEYS, Rig};
use crate::base::input::Node;
use crate::base::text::join;
use crate::chip::part::Family;

/// The keys that apply to one lab only, besides the adapter's connection and the programs.
const LOCAL_KEYS: [&str; 6] = [
    "instruments",
    "labgrid",
    "operator",
    "glass",
    "known_failure",
    "simulate",
];

impl Rig {
    /// Returns a line of YAML for each key that describes the chip and its wiring, with
    /// `limits.clock_factor` set to `clock_factor`.
    pub fn export_lines(&self, clock_factor: f64) -> Vec<String> {
        let mut lines = entries(
            &self.root,
            &[
                &LOCAL_KEYS[..],
                &CONNECTION_KEYS,
                &PROGRAM_KEYS,
                &["limits"],
            ]
            .concat(),
        );
        if self.pore.is_none() && self.chip.part.family == Family::Registers {
            // An open PORE pin is low, but a simulated rig defaults to high.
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

fn entries(node: &Node, excluded: &[&str]) -> Vec<String> {
    let kept = node
        .entries()
        .iter()
        .filter(|entry| !excluded.contains(&&*entry.key));
    kept.map(|entry| format!("{}: {}", entry.key, entry.node.to_flow_yaml()))
        .collect()
}

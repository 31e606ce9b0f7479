//! Finds the variables that reach no step, and those that hide another.

use super::file::Lint;
use super::variables::reference;
use crate::base::input::{Entry, Flaw, Node};

/// The variables around the step in hand.
#[derive(Default)]
pub(super) struct Scope<'a> {
    /// Outermost first, each with whether a step has used it.
    open: Vec<(&'a Entry, bool)>,
    pub warnings: Vec<(Lint, Flaw)>,
}

impl<'a> Scope<'a> {
    pub fn enter(&mut self, declarations: &[&'a Entry]) {
        for entry in declarations {
            if self.open.iter().any(|(outer, _)| outer.key == entry.key) {
                let message = format!("`{}` hides an outer variable of that name", entry.key);
                self.warnings
                    .push((Lint::HiddenVariable, entry.at.flaw(message)));
            }
        }
        self.open
            .extend(declarations.iter().map(|entry| (*entry, false)));
    }

    pub fn step(&mut self, step: &Node) {
        for (name, _) in step.scalars().into_iter().filter_map(reference) {
            if let Some((_, used)) = self.open.iter_mut().rfind(|(entry, _)| *entry.key == name) {
                *used = true;
            }
        }
    }

    /// Ends the scope of the last `count` variables.
    pub fn leave(&mut self, count: usize) {
        let ended = self.open.split_off(self.open.len() - count);
        for (entry, _) in ended.into_iter().filter(|(_, used)| !used) {
            let commas = match entry.node.items().windows(2).any(is_split_number) {
                true => ". A comma parts two values, so write a decimal comma as a point",
                false => "",
            };
            let message = format!(
                "no step uses `${}`, so its values change nothing{commas}",
                entry.key
            );
            self.warnings
                .push((Lint::UnusedVariable, entry.at.flaw(message)));
        }
    }
}

/// Whether two items of a list were typed like `1,8 V`.
fn is_split_number(pair: &[Node]) -> bool {
    let [whole, rest] = [0, 1].map(|index| pair[index].text().unwrap_or_default());
    whole.ends_with(|c: char| c.is_ascii_digit())
        && rest.starts_with(|c: char| c.is_ascii_digit())
        && pair[1].at.column as usize == pair[0].at.column as usize + whole.chars().count() + 1
}

//! Warns of variables that no step uses, and of variables that shadow an outer one.

use super::file::Lint;
use super::variables::parse_reference;
use crate::base::input::{Entry, Node, SpannedError};

/// Tracks the variables that are in scope at the current step.
#[derive(Default)]
pub(super) struct VariableScopeChecker<'a> {
    /// Each variable, outermost first, and whether a step has used it.
    in_scope: Vec<(&'a Entry, bool)>,
    pub warnings: Vec<(Lint, SpannedError)>,
}

impl<'a> VariableScopeChecker<'a> {
    /// Starts the scope of these variables.
    pub fn enter(&mut self, declarations: &[&'a Entry]) {
        for entry in declarations {
            if self
                .in_scope
                .iter()
                .any(|(outer, _)| outer.key == entry.key)
            {
                let message = format!("`{}` hides an outer variable of that name", entry.key);
                self.warnings
                    .push((Lint::HiddenVariable, entry.at.error(message)));
            }
        }
        self.in_scope
            .extend(declarations.iter().map(|entry| (*entry, false)));
    }

    /// Marks the variables that `step` refers to as used.
    pub fn mark_used(&mut self, step: &Node) {
        for (name, _) in step.scalars().into_iter().filter_map(parse_reference) {
            if let Some((_, used)) = self
                .in_scope
                .iter_mut()
                .rfind(|(entry, _)| *entry.key == name)
            {
                *used = true;
            }
        }
    }

    /// Ends the scope of the last `count` variables.
    pub fn leave(&mut self, count: usize) {
        let ended = self.in_scope.split_off(self.in_scope.len() - count);
        for (entry, _) in ended.into_iter().filter(|(_, used)| !used) {
            let comma_hint = match entry.node.items().windows(2).any(is_split_number) {
                true => ". A comma parts two values, so write a decimal comma as a point",
                false => "",
            };
            let message = format!(
                "no step uses `${}`, so its values change nothing{comma_hint}",
                entry.key
            );
            self.warnings
                .push((Lint::UnusedVariable, entry.at.error(message)));
        }
    }
}

/// Returns whether two list items look like one number with a decimal comma, such as `1,8 V`.
fn is_split_number(pair: &[Node]) -> bool {
    let [whole, rest] = [0, 1].map(|index| pair[index].text().unwrap_or_default());
    whole.ends_with(|c: char| c.is_ascii_digit())
        && rest.starts_with(|c: char| c.is_ascii_digit())
        && pair[1].at.column as usize == pair[0].at.column as usize + whole.chars().count() + 1
}

//! A scenario's cases: its `cases` times the combinations of its matrix, less `exclude` and with `include`.

use super::file::Lint;
use super::header::STEP_LISTS;
use super::variables::{Bindings, Domain, MAX_COMBINATIONS, Variables, reference};
use crate::base::input::{Entry, Flaw, Node};

/// Bytes in the ids of one scenario's cases, which a run holds several times over.
const MAX_ID_BYTES: usize = 20 << 20;
/// Cases times exclusions.
const MAX_COMPARISONS: usize = 1_000_000;

pub(super) struct Matrix<'a> {
    pub declarations: Vec<&'a Entry>,
    /// From `cases`, or a single empty one.
    rows: Vec<Bindings>,
    variables: Variables,
    excluded: Vec<Bindings>,
    included: Vec<Bindings>,
    /// The weight of the largest value.
    pub heaviest: usize,
    pub warnings: Vec<(Lint, Flaw)>,
}

impl<'a> Matrix<'a> {
    /// Reads the matrix of the scenario at `root`. Without one there is a single case.
    pub fn read(root: &'a Node, domain: Domain) -> Result<Self, Flaw> {
        let entries = root.get("matrix").map_or(&[][..], Node::entries);
        if let Some(entry) = entries.iter().find(|entry| &*entry.key == "steps") {
            return Err(entry.node.flaw("`steps` does not belong inside `matrix`"));
        }
        // A step that says `$exclude` makes it an ordinary variable.
        let is_list = |entry: &&Entry| {
            let is_named = |text: &str| reference(text).is_some_and(|(name, _)| name == *entry.key);
            let steps = STEP_LISTS.iter().filter_map(|key| root.get(key));
            matches!(&*entry.key, "exclude" | "include")
                && !steps.flat_map(Node::scalars).any(is_named)
        };
        let (lists, declarations): (Vec<_>, Vec<_>) = entries.iter().partition(is_list);
        let variables = Variables::read(&declarations, domain)?;
        let (together, rows) = rows(root)?;
        if let Some(entry) = declarations
            .iter()
            .find(|entry| together.iter().any(|other| other.key == entry.key))
        {
            return Err(entry.at.flaw(format!("`{}` is in `cases` too", entry.key)));
        }
        let count = rows.len().saturating_mul(variables.count());
        if count > MAX_COMBINATIONS {
            let message = format!(
                "with the matrix, these are over the limit of {MAX_COMBINATIONS} combinations"
            );
            return Err(root.under("cases").flaw(message));
        }
        let longest_row = rows
            .iter()
            .map(|row| row.to_string().len())
            .max()
            .unwrap_or(0);
        let heaviest_row = root
            .get("cases")
            .into_iter()
            .flat_map(Node::items)
            .map(Node::weight)
            .max();
        if count.saturating_mul(longest_row + variables.longest_label()) > MAX_ID_BYTES {
            return Err(root.under("matrix").flaw(format!(
                "the ids of the cases are over the limit of {} MiB in all",
                MAX_ID_BYTES >> 20
            )));
        }
        let mut matrix = Self {
            heaviest: variables.heaviest().max(heaviest_row.unwrap_or(0)),
            declarations: [together, declarations].concat(),
            rows,
            variables,
            excluded: Vec::new(),
            included: Vec::new(),
            warnings: Vec::new(),
        };
        for list in lists {
            for item in list.node.items() {
                match &*list.key {
                    "exclude" => matrix.exclude(item)?,
                    _ => matrix.include(item)?,
                }
            }
        }
        if matrix.cases().next().is_none() {
            return Err(root.under("matrix").flaw("every case is excluded"));
        }
        Ok(matrix)
    }

    fn exclude(&mut self, item: &Node) -> Result<(), Flaw> {
        let exclusion = Bindings::chosen(&self.declarations, item)?;
        if !self.combinations().any(|case| case.includes(&exclusion)) {
            self.warnings
                .push((Lint::UnmatchedFilter, item.flaw("this excludes no case")));
        }
        self.excluded.push(exclusion);
        if self.excluded.len() * self.count() > MAX_COMPARISONS {
            return Err(item.flaw(format!(
                "cases times exclusions are over the limit of {MAX_COMPARISONS}"
            )));
        }
        Ok(())
    }

    fn include(&mut self, item: &Node) -> Result<(), Flaw> {
        let case = Bindings::chosen(&self.declarations, item)?;
        if case.len() < self.declarations.len() {
            return Err(item.flaw("an included case gives a value to every variable"));
        }
        self.heaviest = self.heaviest.max(item.weight());
        self.included.push(case);
        Ok(())
    }

    /// The most cases that there can be.
    pub fn count(&self) -> usize {
        self.rows.len() * self.variables.count() + self.included.len()
    }

    fn combinations(&self) -> impl Iterator<Item = Bindings> {
        self.rows.iter().flat_map(|row| {
            self.variables
                .combinations()
                .map(move |rest| row.and(&rest))
        })
    }

    pub fn cases(&self) -> impl Iterator<Item = Bindings> {
        let is_kept = |case: &Bindings| !self.excluded.iter().any(|other| case.includes(other));
        let kept = self.combinations().filter(is_kept);
        kept.chain(self.included.iter().cloned())
    }
}

/// The variables of `cases`, which the first declares, and the values of each.
fn rows(root: &Node) -> Result<(Vec<&Entry>, Vec<Bindings>), Flaw> {
    let Some(cases) = root.get("cases") else {
        return Ok((Vec::new(), vec![Bindings::default()]));
    };
    let first = cases
        .items()
        .first()
        .ok_or_else(|| cases.flaw("there are no cases"))?;
    let declarations = Vec::from_iter(first.entries());
    let row = |item: &Node| {
        let row = Bindings::chosen(&declarations, item)?;
        match declarations
            .iter()
            .find(|entry| item.get(&entry.key).is_none())
        {
            Some(entry) => Err(item.flaw(format!(
                "`{}` is missing, which the first case has",
                entry.key
            ))),
            None => Ok(row),
        }
    };
    let rows = cases.items().iter().map(row).collect::<Result<_, _>>()?;
    Ok((declarations, rows))
}

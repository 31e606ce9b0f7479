//! Computes a scenario's cases: each row of `cases` with each combination of `matrix`, minus
//! `exclude`, plus `include`.

use super::file::Lint;
use super::header::STEP_LISTS;
use super::variables::{AllResolver, Bindings, MAX_COMBINATIONS, Variables, parse_reference};
use crate::base::input::{Entry, Node, SpannedError};

/// The most bytes in the ids of one scenario's cases. A run holds several copies of each id.
const MAX_ID_BYTES: usize = 20 << 20;
/// The limit on the number of cases multiplied by the number of exclusions.
const MAX_COMPARISONS: usize = 1_000_000;

/// The `cases` and `matrix` keys of a scenario.
pub(super) struct Matrix<'a> {
    pub declarations: Vec<&'a Entry>,
    /// The rows of `cases`, or a single empty row if the scenario has no such key.
    rows: Vec<Bindings>,
    variables: Variables,
    excluded: Vec<Bindings>,
    included: Vec<Bindings>,
    /// The weight of the largest value.
    pub max_value_weight: usize,
    pub warnings: Vec<(Lint, SpannedError)>,
}

impl<'a> Matrix<'a> {
    /// Reads the matrix of the scenario at `root`. Without one there is a single case.
    pub fn read(root: &'a Node, resolve_all: AllResolver) -> Result<Self, SpannedError> {
        let entries = root.get("matrix").map_or(&[][..], Node::entries);
        if let Some(entry) = entries.iter().find(|entry| &*entry.key == "steps") {
            return Err(entry.node.error("`steps` does not belong inside `matrix`"));
        }
        // If a step refers to `$exclude` or `$include`, that key is an ordinary variable.
        let is_exclude_or_include = |entry: &&Entry| {
            let is_reference =
                |text: &str| parse_reference(text).is_some_and(|(name, _)| name == *entry.key);
            let steps = STEP_LISTS.iter().filter_map(|key| root.get(key));
            matches!(&*entry.key, "exclude" | "include")
                && !steps.flat_map(Node::scalars).any(is_reference)
        };
        let (lists, declarations): (Vec<_>, Vec<_>) =
            entries.iter().partition(is_exclude_or_include);
        let variables = Variables::read(&declarations, resolve_all)?;
        let (row_declarations, rows) = read_rows(root)?;
        if let Some(entry) = declarations
            .iter()
            .find(|entry| row_declarations.iter().any(|other| other.key == entry.key))
        {
            return Err(entry.at.error(format!("`{}` is in `cases` too", entry.key)));
        }
        let count = rows.len().saturating_mul(variables.count());
        if count > MAX_COMBINATIONS {
            let message = format!(
                "with the matrix, these are over the limit of {MAX_COMBINATIONS} combinations"
            );
            return Err(root.get_or_self("cases").error(message));
        }
        let longest_row = rows
            .iter()
            .map(|row| row.to_string().len())
            .max()
            .unwrap_or(0);
        let max_row_weight = root
            .get("cases")
            .into_iter()
            .flat_map(Node::items)
            .map(Node::expanded_size)
            .max();
        if count.saturating_mul(longest_row + variables.max_id_length()) > MAX_ID_BYTES {
            return Err(root.get_or_self("matrix").error(format!(
                "the ids of the cases are over the limit of {} MiB in all",
                MAX_ID_BYTES >> 20
            )));
        }
        let mut matrix = Self {
            max_value_weight: variables
                .max_value_weight()
                .max(max_row_weight.unwrap_or(0)),
            declarations: [row_declarations, declarations].concat(),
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
            return Err(root.get_or_self("matrix").error("every case is excluded"));
        }
        Ok(matrix)
    }

    fn exclude(&mut self, item: &Node) -> Result<(), SpannedError> {
        let exclusion = Bindings::from_selection(&self.declarations, item)?;
        if !self.combinations().any(|case| case.includes(&exclusion)) {
            self.warnings
                .push((Lint::UnmatchedFilter, item.error("this excludes no case")));
        }
        self.excluded.push(exclusion);
        if self.excluded.len() * self.count() > MAX_COMPARISONS {
            return Err(item.error(format!(
                "cases times exclusions are over the limit of {MAX_COMPARISONS}"
            )));
        }
        Ok(())
    }

    fn include(&mut self, item: &Node) -> Result<(), SpannedError> {
        let case = Bindings::from_selection(&self.declarations, item)?;
        if case.len() < self.declarations.len() {
            return Err(item.error("an included case gives a value to every variable"));
        }
        self.max_value_weight = self.max_value_weight.max(item.expanded_size());
        self.included.push(case);
        Ok(())
    }

    /// Returns the number of cases before any is excluded.
    pub fn count(&self) -> usize {
        self.rows.len() * self.variables.count() + self.included.len()
    }

    fn combinations(&self) -> impl Iterator<Item = Bindings> {
        self.rows.iter().flat_map(|row| {
            self.variables
                .combinations()
                .map(move |rest| row.extended(&rest))
        })
    }

    /// Returns the variable values of each case.
    pub fn cases(&self) -> impl Iterator<Item = Bindings> {
        let is_kept = |case: &Bindings| !self.excluded.iter().any(|other| case.includes(other));
        let kept = self.combinations().filter(is_kept);
        kept.chain(self.included.iter().cloned())
    }
}

/// Reads `cases`. Returns the variables, which its first row declares, and each row's values.
fn read_rows(root: &Node) -> Result<(Vec<&Entry>, Vec<Bindings>), SpannedError> {
    let Some(cases) = root.get("cases") else {
        return Ok((Vec::new(), vec![Bindings::default()]));
    };
    let first = cases
        .items()
        .first()
        .ok_or_else(|| cases.error("there are no cases"))?;
    let declarations = Vec::from_iter(first.entries());
    let row = |item: &Node| {
        let row = Bindings::from_selection(&declarations, item)?;
        match declarations
            .iter()
            .find(|entry| item.get(&entry.key).is_none())
        {
            Some(entry) => Err(item.error(format!(
                "`{}` is missing, which the first case has",
                entry.key
            ))),
            None => Ok(row),
        }
    };
    let rows = cases.items().iter().map(row).collect::<Result<_, _>>()?;
    Ok((declarations, rows))
}

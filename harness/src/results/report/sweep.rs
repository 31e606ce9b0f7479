//! Lays out a scenario's cases by its variables: as a curve for one variable, as a shmoo plot for
//! two, or as a grid of display modes.

use std::collections::HashMap;

use serde::Serialize;

use super::badge::{Badge, badge};
use super::curve::{Curve, positions};
use crate::results::record::{CaseRecord, SkipKind};

/// The most cases in one drawing.
const CASES: usize = 2500;
/// The most curves for one scenario.
const CURVES: usize = 3;

/// Returns the variables' names and values from a case's id. A value may contain a comma.
fn parameters<'a>(scenario: &str, case: &'a CaseRecord) -> Option<Vec<(&'a str, &'a str)>> {
    let mut list = case
        .id
        .strip_prefix(scenario)?
        .strip_prefix('[')?
        .strip_suffix(']')?;
    let mut pairs = Vec::new();
    while let Some((name, rest)) = list.split_once('=') {
        let end = rest
            .find('=')
            .and_then(|next| rest[..next].rfind(','))
            .unwrap_or(rest.len());
        pairs.push((name, &rest[..end]));
        list = rest.get(end + 1..).unwrap_or_default();
    }
    Some(pairs)
}

/// A table whose rows and columns are in the order in which they were first used.
#[derive(Serialize)]
struct Table<'a, T> {
    columns: Vec<&'a str>,
    rows: Vec<(String, Vec<Option<T>>)>,
}

impl<'a, T> Table<'a, T> {
    const EMPTY: Self = Self {
        columns: Vec::new(),
        rows: Vec::new(),
    };

    fn put(&mut self, row: &str, column: &'a str, cell: T) {
        let column = find_or_add(&mut self.columns, |known| *known == column, || column);
        let row = find_or_add(
            &mut self.rows,
            |(known, _)| known == row,
            || (row.to_owned(), Vec::new()),
        );
        let cells = &mut self.rows[row].1;
        cells.resize_with(cells.len().max(column + 1), || None);
        cells[column] = Some(cell);
    }
}

#[derive(Serialize)]
pub(super) struct SweepPlot<'a> {
    id: &'a str,
    /// The variables that change. Of two, the first gives the rows and the second the columns.
    names: Vec<&'a str>,
    table: Table<'a, ShmooCell<'a>>,
    curves: Vec<Curve<'a>>,
    /// A sentence on what did not fit into the drawing.
    left_out: Option<String>,
}

/// A case's badge and its message.
type ShmooCell<'a> = (Badge, Option<&'a str>);

impl<'a> SweepPlot<'a> {
    pub fn new(id: &'a str, cases: &[&'a CaseRecord]) -> Option<Self> {
        cases.iter().any(|case| case.has_run()).then_some(())?;
        let drawn = &cases[..cases.len().min(CASES)];
        let values = drawn
            .iter()
            .map(|case| parameters(id, case))
            .collect::<Option<Vec<_>>>()?;
        values
            .iter()
            .all(|own| own.len() == values[0].len())
            .then_some(())?;
        // If several variables always change together, only the first is drawn.
        let pattern = |index: usize| {
            let mut seen = HashMap::new();
            Vec::from_iter(values.iter().map(|own| {
                let next = seen.len();
                *seen.entry(own[index].1).or_insert(next)
            }))
        };
        let patterns = Vec::from_iter((0..values[0].len()).map(pattern));
        let swept = Vec::from_iter((0..patterns.len()).filter(|&index| {
            patterns[index].contains(&1) && !patterns[..index].contains(&patterns[index])
        }));
        let mut sweep = Self {
            id,
            names: swept.iter().map(|&index| values[0][index].0).collect(),
            left_out: (cases.len() > CASES)
                .then(|| format!("Only the first {CASES} cases are drawn.")),
            table: Table::EMPTY,
            curves: Vec::new(),
        };
        match swept[..] {
            [along] => sweep.add_curves(
                drawn,
                &Vec::from_iter(values.iter().map(|own| own[along].1)),
            ),
            [down, along] => {
                for (case, own) in drawn.iter().zip(&values) {
                    let cell = (badge(case), case.message.as_deref());
                    sweep.table.put(own[down].1, own[along].1, cell);
                }
            }
            _ => {}
        }
        (!sweep.curves.is_empty() || !sweep.table.rows.is_empty()).then_some(sweep)
    }

    /// Adds a curve for each measurement that has limits, or for every measurement if none has.
    /// If a case has several measurements with one name, the curve shows the last.
    fn add_curves(&mut self, cases: &[&'a CaseRecord], values: &[&'a str]) {
        let all = || cases.iter().flat_map(|case| &case.measurements);
        let has_limits = all().any(|measured| measured.max.is_some());
        let mut names = Vec::new();
        for measured in all().filter(|measured| measured.max.is_some() == has_limits) {
            if names.len() <= CURVES {
                find_or_add(
                    &mut names,
                    |known| *known == &measured.name,
                    || &measured.name,
                );
            }
        }
        if names.len() > CURVES {
            self.left_out
                .get_or_insert(format!("Only the first {CURVES} measurements are drawn."));
        }
        let places = positions(values);
        for name in names.into_iter().take(CURVES) {
            let point = |(index, case): (usize, &&'a CaseRecord)| {
                Some((
                    places[index],
                    values[index],
                    case.measurements
                        .iter()
                        .rfind(|measured| measured.name == *name)?,
                ))
            };
            let mut points = Vec::from_iter(cases.iter().enumerate().filter_map(point));
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            self.curves.push(Curve::new(&points));
        }
    }
}

/// The results of a scenario whose matrix is `mux`, `bias` and `frame`.
#[derive(Serialize)]
pub(super) struct ModeGrid<'a> {
    id: &'a str,
    table: Table<'a, ModeGridCell>,
}

#[derive(Serialize)]
struct ModeGridCell {
    badge: Badge,
    value: Option<String>,
    limits: Option<String>,
    /// Where the value lies, in per cent of a scale on which the limits are at 20 and 80.
    position: Option<f64>,
}

impl<'a> ModeGrid<'a> {
    pub fn new(id: &'a str, cases: &[&'a CaseRecord]) -> Option<Self> {
        let mut grid = Self {
            id,
            table: Table::EMPTY,
        };
        for case in cases
            .iter()
            .filter(|case| case.skip != Some(SkipKind::NotApplicable))
        {
            let values = HashMap::<_, _>::from_iter(parameters(id, case)?);
            let (mux, bias, frame) = (
                values.get("mux")?,
                values.get("bias")?,
                values.get("frame")?,
            );
            (values.len() == 3).then_some(())?;
            grid.table
                .put(&format!("{mux}, {bias}"), frame, ModeGridCell::new(case));
        }
        (!grid.table.rows.is_empty()).then_some(grid)
    }
}

/// Returns the index of the item that is `wanted`, and adds one if there is none.
fn find_or_add<T>(
    items: &mut Vec<T>,
    wanted: impl Fn(&T) -> bool,
    new: impl FnOnce() -> T,
) -> usize {
    items.iter().position(wanted).unwrap_or_else(|| {
        items.push(new());
        items.len() - 1
    })
}

impl ModeGridCell {
    fn new(case: &CaseRecord) -> Self {
        let clock = case
            .measurements
            .iter()
            .find(|measured| measured.name == "clk.frequency");
        Self {
            badge: badge(case),
            value: clock.map(|clock| format!("{:.1}", clock.value)),
            limits: clock.and_then(|clock| Some(format!("{:.0}–{:.0}", clock.min?, clock.max?))),
            position: clock.and_then(|clock| clock.position(clock.value)),
        }
    }
}

//! Reads a scenario's loops and shared files, and checks that they unroll within the limits.

use std::cell::OnceCell;

use super::file::{Covering, ForEach, Lint, Repeat};
use super::header::STEP_LISTS;
use super::matrix::Matrix;
use super::parsed::Scenario;
use super::scope::Scope;
use super::shared::{MAX_DEPTH, USE};
use super::step::Step;
use super::variables::{Bindings, Domain, MAX_COMBINATIONS, Variables, reference};
use crate::base::input::{Entry, Flaw, Node};
use crate::base::parse::{Count, Scalar};
use crate::base::wire::MAX_TRANSFER;

/// Values in a scenario once its matrix, its loops and its shared files are written out.
const MAX_UNROLLED: usize = 3_000_000;
/// What a planned step takes up beyond its values.
const STEP_WEIGHT: usize = 6;
const REPEAT: &str = "repeat";
const FOR_EACH: &str = "for_each";
const COVERING: &str = "covering";
/// The steps that hold other steps.
pub(super) const COMPOUND: [&str; 4] = [REPEAT, FOR_EACH, COVERING, USE];
/// The key of a step's label.
const NAME: &str = "name";
/// What `every_value` comes to at most: 256 writes and reads of 20 registers.
const EVERY_VALUE_WEIGHT: usize = 256 * 20 * 2 * STEP_WEIGHT;

/// A scenario that is known to unroll within the limits.
pub(crate) struct Outline<'a> {
    pub(super) scenario: &'a Scenario,
    pub(super) matrix: Matrix<'a>,
    pub(super) steps: Vec<Item<'a>>,
    pub(super) finally: Vec<Item<'a>>,
    pub warnings: Vec<(Lint, Flaw)>,
}

pub(super) enum Item<'a> {
    Step(&'a Entry),
    /// A step without variables that is done more than once, and read only the first time.
    Fixed(&'a Entry, OnceCell<Box<Result<Step, Flaw>>>),
    Named(&'a Node, Box<Item<'a>>),
    Repeat(usize, Vec<Item<'a>>),
    ForEach(Variables, Vec<Item<'a>>),
    Covering(Vec<Bindings>, Vec<Item<'a>>),
    Use(&'a Entry, Vec<Item<'a>>),
}

impl Scenario {
    pub fn outline(&self, domain: Domain) -> Result<Outline<'_>, Flaw> {
        let matrix = Matrix::read(&self.root, domain)?;
        let mut reader = Reader {
            scenario: self,
            domain,
            size: 0,
            loop_values: 0,
            depth: 0,
            scope: Scope::default(),
        };
        reader.scope.enter(&matrix.declarations);
        let [steps, finally] = STEP_LISTS.map(|key| {
            let read = |steps| reader.items(steps, matrix.count(), matrix.heaviest);
            self.root.get(key).map_or(Ok(Vec::new()), read)
        });
        let (steps, finally) = (steps?, finally?);
        reader.scope.leave(matrix.declarations.len());
        Ok(Outline {
            warnings: [&matrix.warnings[..], &reader.scope.warnings].concat(),
            scenario: self,
            matrix,
            steps,
            finally,
        })
    }
}

/// Reads the loops, and adds up what they come to before any is unrolled.
struct Reader<'a, 'd> {
    scenario: &'a Scenario,
    domain: Domain<'d>,
    size: usize,
    loop_values: usize,
    /// How many files lie between the scenario and the steps in hand.
    depth: usize,
    scope: Scope<'a>,
}

impl<'a> Reader<'a, '_> {
    /// `steps` is done `times` times, and no variable in it weighs more than `heaviest`.
    fn items(
        &mut self,
        steps: &'a Node,
        times: usize,
        heaviest: usize,
    ) -> Result<Vec<Item<'a>>, Flaw> {
        if steps.items().is_empty() {
            return Err(steps.flaw("there are no steps"));
        }
        steps
            .items()
            .iter()
            .map(|node| self.item(node, times, heaviest))
            .collect()
    }

    fn item(&mut self, node: &'a Node, times: usize, heaviest: usize) -> Result<Item<'a>, Flaw> {
        let entries = Vec::from_iter(node.entries().iter().filter(|entry| &*entry.key != NAME));
        let entry = match entries[..] {
            [entry] => entry,
            [] if node.get(NAME).is_some() => {
                return Err(node.flaw("`name` labels a step: put one below it"));
            }
            [] => {
                return Err(
                    node.flaw("a step is a name, a colon and a value, like `reset: software`")
                );
            }
            [first, second, ..] => {
                return Err(second.at.flaw(format!(
                    "a step has one name: indent this under `{}`, or start a new step with `- `",
                    first.key
                )));
            }
        };
        let Some(label) = node.get(NAME) else {
            return self.step(entry, times, heaviest);
        };
        label.typed::<String>()?;
        self.add(entry, label, 0, times, heaviest)?;
        Ok(Item::Named(
            label,
            Box::new(self.step(entry, times, heaviest)?),
        ))
    }

    fn step(&mut self, entry: &'a Entry, times: usize, heaviest: usize) -> Result<Item<'a>, Flaw> {
        let body = entry.node.under("steps");
        match &*entry.key {
            USE => self.shared(entry, times, heaviest),
            REPEAT => {
                let count = entry.node.typed::<Repeat>()?.times.0;
                if count == 0 {
                    return Err(entry
                        .node
                        .under("times")
                        .flaw("the steps would never be done"));
                }
                Ok(Item::Repeat(
                    count,
                    self.items(body, times.saturating_mul(count), heaviest)?,
                ))
            }
            FOR_EACH => {
                entry.node.typed::<ForEach>()?;
                let (declarations, variables) =
                    self.variables(entry, &["steps"], Variables::read)?;
                let times = times.saturating_mul(variables.count());
                let items = self.body(
                    body,
                    &declarations,
                    times,
                    heaviest.max(variables.heaviest()),
                )?;
                Ok(Item::ForEach(variables, items))
            }
            COVERING => {
                let strength = entry.node.typed::<Covering>()?.strength.0;
                let (declarations, variables) =
                    self.variables(entry, &["steps", "strength"], Variables::read_for_covering)?;
                let rows = variables
                    .covering(strength)
                    .map_err(|cause| entry.node.under("strength").flaw(cause))?;
                let times = times.saturating_mul(rows.len());
                let items = self.body(
                    body,
                    &declarations,
                    times,
                    heaviest.max(variables.heaviest()),
                )?;
                Ok(Item::Covering(rows, items))
            }
            _ => {
                self.add(
                    entry,
                    &entry.node,
                    STEP_WEIGHT + 1 + transfer_weight(entry),
                    times,
                    heaviest,
                )?;
                let is_variable = |text| reference(text).is_some();
                let has_variable = || entry.node.scalars().into_iter().any(is_variable);
                Ok(match times > 1 && !has_variable() {
                    true => Item::Fixed(entry, OnceCell::new()),
                    false => Item::Step(entry),
                })
            }
        }
    }

    /// Takes account of `node`, a part of `step`, and gives its weight with its variables filled in.
    fn add(
        &mut self,
        step: &Entry,
        node: &Node,
        extra: usize,
        times: usize,
        heaviest: usize,
    ) -> Result<usize, Flaw> {
        let weight = node.weight_with(&|text| if text.contains('$') { heaviest } else { 0 });
        self.size = self
            .size
            .saturating_add((extra + weight).saturating_mul(times));
        if self.size > MAX_UNROLLED {
            return Err(step.at.flaw(format!(
                "with its matrix, loops and shared files written out, the scenario is over the limit of \
                 {MAX_UNROLLED} values"
            )));
        }
        self.scope.step(node);
        Ok(weight)
    }

    /// A shared file sees only the variables that it is given.
    fn shared(
        &mut self,
        entry: &'a Entry,
        times: usize,
        heaviest: usize,
    ) -> Result<Item<'a>, Flaw> {
        let file = self
            .scenario
            .uses
            .of(entry)
            .filter(|_| self.depth < MAX_DEPTH);
        let file = file.ok_or_else(|| {
            entry
                .at
                .flaw(format!("shared files go at most {MAX_DEPTH} deep"))
        })?;
        let heaviest = self.add(entry, &entry.node, STEP_WEIGHT, times, heaviest)?;
        let given = Vec::from_iter(entry.node.get("with").into_iter().flat_map(Node::entries));
        let outer = std::mem::take(&mut self.scope);
        self.depth += 1;
        let items = self.body(file.root.under("steps"), &given, times, heaviest)?;
        self.depth -= 1;
        let inner = std::mem::replace(&mut self.scope, outer);
        self.scope.warnings.extend(inner.warnings);
        Ok(Item::Use(entry, items))
    }

    /// The variables of a loop: all its keys but `others`.
    fn variables(
        &mut self,
        entry: &'a Entry,
        others: &[&str],
        read: fn(&[&Entry], Domain) -> Result<Variables, Flaw>,
    ) -> Result<(Vec<&'a Entry>, Variables), Flaw> {
        let entries = entry.node.entries().iter();
        let declarations = Vec::from_iter(entries.filter(|entry| !others.contains(&&*entry.key)));
        let variables = read(&declarations, self.domain)?;
        self.loop_values += variables.values();
        if self.loop_values > MAX_COMBINATIONS {
            let message =
                format!("the loops are over the limit of {MAX_COMBINATIONS} values in all");
            return Err(entry.at.flaw(message));
        }
        Ok((declarations, variables))
    }

    /// As [`Reader::items`], with more variables in scope.
    fn body(
        &mut self,
        steps: &'a Node,
        declarations: &[&'a Entry],
        times: usize,
        heaviest: usize,
    ) -> Result<Vec<Item<'a>>, Flaw> {
        self.scope.enter(declarations);
        let items = self.items(steps, times, heaviest)?;
        self.scope.leave(declarations.len());
        Ok(items)
    }
}

/// What the bytes that a step only counts will take up once it is planned.
fn transfer_weight(step: &Entry) -> usize {
    if &*step.key == "every_value" {
        return EVERY_VALUE_WEIGHT;
    }
    let counts = step
        .node
        .items()
        .iter()
        .flat_map(|message| ["length", "read"].map(|key| message.get(key)));
    let bytes = |count: &Node| {
        count
            .text()
            .and_then(|text| Count::read(text).ok())
            .map_or(MAX_TRANSFER, |n| n.0)
    };
    counts
        .flatten()
        .map(|count| bytes(count).min(MAX_TRANSFER) / 8)
        .sum()
}

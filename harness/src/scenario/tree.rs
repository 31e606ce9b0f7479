//! Builds the tree of a scenario's steps, loops and shared files, and checks that it unrolls within
//! the size limits. Sizes are weights: roughly, numbers of YAML values.

use std::cell::OnceCell;

use super::file::{Covering, ForEach, Lint, Repeat};
use super::header::STEP_LISTS;
use super::matrix::Matrix;
use super::parsed::Scenario;
use super::scope::VariableScopeChecker;
use super::shared_files::{MAX_DEPTH, USE};
use super::step::Step;
use super::variables::{AllResolver, Bindings, MAX_COMBINATIONS, Variables, parse_reference};
use crate::base::input::{Entry, Node, SpannedError};
use crate::base::parse::{Count, Scalar};
use crate::base::wire::MAX_TRANSFER;

/// The largest weight of a scenario once its matrix, loops and shared files are unrolled.
const MAX_UNROLLED: usize = 3_000_000;
/// The weight of a planned step, in addition to that of its values.
const STEP_WEIGHT: usize = 6;
const REPEAT: &str = "repeat";
const FOR_EACH: &str = "for_each";
const COVERING: &str = "covering";
/// The steps that contain other steps.
pub(super) const COMPOUND_STEPS: [&str; 4] = [REPEAT, FOR_EACH, COVERING, USE];
/// The key of a step's label.
const LABEL_KEY: &str = "name";
/// The largest weight of an `every_value` step: 256 writes and reads of 20 registers.
const EVERY_VALUE_WEIGHT: usize = 256 * 20 * 2 * STEP_WEIGHT;

/// A scenario's matrix and nested steps, which are known to unroll within the limits.
pub(crate) struct ScenarioTree<'a> {
    pub(super) scenario: &'a Scenario,
    pub(super) matrix: Matrix<'a>,
    pub(super) steps: Vec<StepNode<'a>>,
    pub(super) finally: Vec<StepNode<'a>>,
    pub warnings: Vec<(Lint, SpannedError)>,
    pub size: TreeSize,
}

/// How much of the size limits some steps use.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TreeSize {
    /// The weight of the steps once they are unrolled.
    weight: usize,
    /// The number of values in the variables of all their loops.
    loop_values: usize,
}

/// A single step, or a label, loop or `use` with the steps that it contains.
pub(super) enum StepNode<'a> {
    Step(&'a Entry),
    /// A step that has no variables and runs more than once, so it is parsed only the first time.
    Cached(&'a Entry, OnceCell<Box<Result<Step, SpannedError>>>),
    Labelled(&'a Node, Box<StepNode<'a>>),
    Repeat(usize, Vec<StepNode<'a>>),
    ForEach(Variables, Vec<StepNode<'a>>),
    Covering(Vec<Bindings>, Vec<StepNode<'a>>),
    Use(&'a Entry, Vec<StepNode<'a>>),
}

impl Scenario {
    /// Reads the matrix and the loops, without unrolling them.
    pub fn build_tree(&self, resolve_all: AllResolver) -> Result<ScenarioTree<'_>, SpannedError> {
        self.build_tree_after(TreeSize::default(), resolve_all)
    }

    /// Like [`Scenario::build_tree`], for steps that share the size limits with `earlier` steps.
    pub fn build_tree_after(
        &self,
        earlier: TreeSize,
        resolve_all: AllResolver,
    ) -> Result<ScenarioTree<'_>, SpannedError> {
        let matrix = Matrix::read(&self.root, resolve_all)?;
        let mut builder = TreeBuilder {
            scenario: self,
            resolve_all,
            size: earlier,
            depth: 0,
            scope: VariableScopeChecker::default(),
        };
        builder.scope.enter(&matrix.declarations);
        if let Some(reason) = self.root.get("known_failure") {
            builder.scope.mark_used(reason);
        }
        let [steps, finally] = STEP_LISTS.map(|key| {
            let read = |steps| builder.read_steps(steps, matrix.count(), matrix.max_value_weight);
            self.root.get(key).map_or(Ok(Vec::new()), read)
        });
        let (steps, finally) = (steps?, finally?);
        builder.scope.leave(matrix.declarations.len());
        Ok(ScenarioTree {
            warnings: [&matrix.warnings[..], &builder.scope.warnings].concat(),
            size: builder.size,
            scenario: self,
            matrix,
            steps,
            finally,
        })
    }
}

/// Builds the tree, and adds up its unrolled weight before any loop is unrolled.
struct TreeBuilder<'a, 'd> {
    scenario: &'a Scenario,
    resolve_all: AllResolver<'d>,
    size: TreeSize,
    /// The number of `use` steps that enclose the current step.
    depth: usize,
    scope: VariableScopeChecker<'a>,
}

impl<'a> TreeBuilder<'a, '_> {
    /// Reads a list of steps that runs `times` times. No variable in scope has a value that weighs
    /// more than `max_value_weight`.
    fn read_steps(
        &mut self,
        steps: &'a Node,
        times: usize,
        max_value_weight: usize,
    ) -> Result<Vec<StepNode<'a>>, SpannedError> {
        if steps.items().is_empty() {
            return Err(steps.error("there are no steps"));
        }
        steps
            .items()
            .iter()
            .map(|node| self.read_labelled_step(node, times, max_value_weight))
            .collect()
    }

    fn read_labelled_step(
        &mut self,
        node: &'a Node,
        times: usize,
        max_value_weight: usize,
    ) -> Result<StepNode<'a>, SpannedError> {
        let entries = Vec::from_iter(
            node.entries()
                .iter()
                .filter(|entry| &*entry.key != LABEL_KEY),
        );
        let entry = match entries[..] {
            [entry] => entry,
            [] if node.get(LABEL_KEY).is_some() => {
                return Err(node.error("`name` labels a step: put one below it"));
            }
            [] => {
                return Err(
                    node.error("a step is a name, a colon and a value, like `reset: software`")
                );
            }
            [first, second, ..] => {
                return Err(second.at.error(format!(
                    "a step has one name: indent this under `{}`, or start a new step with `- `",
                    first.key
                )));
            }
        };
        let Some(label) = node.get(LABEL_KEY) else {
            return self.read_step(entry, times, max_value_weight);
        };
        label.deserialize::<String>()?;
        self.count_step(entry, label, 0, times, max_value_weight)?;
        Ok(StepNode::Labelled(
            label,
            Box::new(self.read_step(entry, times, max_value_weight)?),
        ))
    }

    fn read_step(
        &mut self,
        entry: &'a Entry,
        times: usize,
        max_value_weight: usize,
    ) -> Result<StepNode<'a>, SpannedError> {
        let body = entry.node.get_or_self("steps");
        match &*entry.key {
            USE => self.read_use(entry, times, max_value_weight),
            REPEAT => {
                let count = entry.node.deserialize::<Repeat>()?.times.0;
                if count == 0 {
                    return Err(entry
                        .node
                        .get_or_self("times")
                        .error("the steps would never be done"));
                }
                Ok(StepNode::Repeat(
                    count,
                    self.read_steps(body, times.saturating_mul(count), max_value_weight)?,
                ))
            }
            FOR_EACH => {
                entry.node.deserialize::<ForEach>()?;
                let (declarations, variables) =
                    self.read_variables(entry, &["steps"], Variables::read)?;
                let times = times.saturating_mul(variables.count());
                let items = self.read_body(
                    body,
                    &declarations,
                    times,
                    max_value_weight.max(variables.max_value_weight()),
                )?;
                Ok(StepNode::ForEach(variables, items))
            }
            COVERING => {
                let strength = entry.node.deserialize::<Covering>()?.strength.0;
                let (declarations, variables) = self.read_variables(
                    entry,
                    &["steps", "strength"],
                    Variables::read_for_covering,
                )?;
                let rows = variables
                    .covering(strength)
                    .map_err(|cause| entry.node.get_or_self("strength").error(cause))?;
                let times = times.saturating_mul(rows.len());
                let items = self.read_body(
                    body,
                    &declarations,
                    times,
                    max_value_weight.max(variables.max_value_weight()),
                )?;
                Ok(StepNode::Covering(rows, items))
            }
            _ => {
                self.count_step(
                    entry,
                    &entry.node,
                    STEP_WEIGHT + 1 + transfer_weight(entry),
                    times,
                    max_value_weight,
                )?;
                let is_variable = |text| parse_reference(text).is_some();
                let has_variable = || entry.node.scalars().into_iter().any(is_variable);
                Ok(match times > 1 && !has_variable() {
                    true => StepNode::Cached(entry, OnceCell::new()),
                    false => StepNode::Step(entry),
                })
            }
        }
    }

    /// Adds `node`, which is part of `step`, to the total weight, and marks its variables as used.
    /// Returns the largest weight that `node` can have once its variables are substituted.
    fn count_step(
        &mut self,
        step: &Entry,
        node: &Node,
        extra: usize,
        times: usize,
        max_value_weight: usize,
    ) -> Result<usize, SpannedError> {
        let weight = node.expanded_size_with(&|text| {
            if text.contains('$') {
                max_value_weight
            } else {
                0
            }
        });
        self.size.weight = self
            .size
            .weight
            .saturating_add((extra + weight).saturating_mul(times));
        if self.size.weight > MAX_UNROLLED {
            return Err(step.at.error(format!(
                "with its matrix, loops and shared files written out, the scenario is over the limit of \
                 {MAX_UNROLLED} values"
            )));
        }
        self.scope.mark_used(node);
        Ok(weight)
    }

    /// Reads the steps of a shared file, which sees only the variables in `with`.
    fn read_use(
        &mut self,
        entry: &'a Entry,
        times: usize,
        max_value_weight: usize,
    ) -> Result<StepNode<'a>, SpannedError> {
        let file = self
            .scenario
            .shared_files
            .used_by(entry)
            .filter(|_| self.depth < MAX_DEPTH);
        let file = file.ok_or_else(|| {
            entry
                .at
                .error(format!("shared files go at most {MAX_DEPTH} deep"))
        })?;
        let max_value_weight =
            self.count_step(entry, &entry.node, STEP_WEIGHT, times, max_value_weight)?;
        let arguments = Vec::from_iter(entry.node.get("with").into_iter().flat_map(Node::entries));
        let outer = std::mem::take(&mut self.scope);
        self.depth += 1;
        let items = self.read_body(
            file.root.get_or_self("steps"),
            &arguments,
            times,
            max_value_weight,
        )?;
        self.depth -= 1;
        let inner = std::mem::replace(&mut self.scope, outer);
        self.scope.warnings.extend(inner.warnings);
        Ok(StepNode::Use(entry, items))
    }

    /// Reads the variables of a loop, which are all its keys except `reserved_keys`.
    fn read_variables(
        &mut self,
        entry: &'a Entry,
        reserved_keys: &[&str],
        read: fn(&[&Entry], AllResolver) -> Result<Variables, SpannedError>,
    ) -> Result<(Vec<&'a Entry>, Variables), SpannedError> {
        let entries = entry.node.entries().iter();
        let declarations =
            Vec::from_iter(entries.filter(|entry| !reserved_keys.contains(&&*entry.key)));
        let variables = read(&declarations, self.resolve_all)?;
        self.size.loop_values += variables.value_count();
        if self.size.loop_values > MAX_COMBINATIONS {
            let message =
                format!("the loops are over the limit of {MAX_COMBINATIONS} values in all");
            return Err(entry.at.error(message));
        }
        Ok((declarations, variables))
    }

    /// Like [`TreeBuilder::read_steps`], with the variables in `declarations` also in scope.
    fn read_body(
        &mut self,
        steps: &'a Node,
        declarations: &[&'a Entry],
        times: usize,
        max_value_weight: usize,
    ) -> Result<Vec<StepNode<'a>>, SpannedError> {
        self.scope.enter(declarations);
        let items = self.read_steps(steps, times, max_value_weight)?;
        self.scope.leave(declarations.len());
        Ok(items)
    }
}

/// Returns the extra weight of a step that gives only a byte count, such as `length`. Planning
/// allocates those bytes.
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

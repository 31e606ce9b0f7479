//! Unrolls a scenario's tree into a flat sequence of typed steps for each case.

use std::sync::Arc;

use serde::Deserialize;

use super::known_failure;
use super::step::Step;
use super::tree::{COMPOUND_STEPS, ScenarioTree, StepNode};
use super::variables::{Bindings, parse_reference};
use crate::base::input::{Entry, Node, SpannedError, Value};

/// A step whose variables have been substituted.
pub(crate) struct UnrolledStep<'a> {
    pub step: Step,
    /// The step's key and value as YAML, which give the positions for error messages.
    pub entry: Entry,
    pub context: &'a Arc<StepContext>,
}

/// The loops, labels and shared files that enclose a step.
#[derive(Debug, Clone, Default)]
pub(crate) struct StepContext {
    /// The current values of the enclosing loops' variables.
    loops: Bindings,
    /// The labels of the enclosing steps and of the step itself, each followed by a colon.
    labels: String,
    /// For a step in a shared file: that file's name, and the locations of the `use` steps that led
    /// to it.
    shared: Option<(Arc<str>, String)>,
}

impl StepContext {
    /// Returns the location of the step on `line`. `file` is the name of the scenario's own file.
    pub fn location(&self, file: &str, line: u32) -> String {
        match &self.shared {
            Some((shared, use_sites)) => format!("{shared}:{line}, used at {use_sites}"),
            None => format!("{file}:{line}"),
        }
    }

    /// Returns `message` prefixed with the labels and the values of the loop variables.
    pub fn prefix_message(&self, message: &str) -> String {
        match self.loops.is_empty() {
            true => format!("{}{message}", self.labels),
            false => format!("{}with {}: {message}", self.labels, self.loops),
        }
    }

    /// Adds the `use` locations to an error in a shared file, because other uses of that file may
    /// be free of the error.
    pub fn add_use_sites(&self, mut error: SpannedError) -> SpannedError {
        if let Some((_, use_sites)) = self.shared.as_ref().filter(|_| error.at.file != 0) {
            error.message += &format!(" (used at {use_sites})");
        }
        error
    }
}

#[derive(Deserialize)]
struct TypedStep(#[serde(with = "serde_yaml::with::singleton_map")] Step);

/// Parses a step that contains no other steps, and whose variables have been substituted.
fn parse_step(entry: &Entry) -> Result<Step, SpannedError> {
    let node = Node {
        at: entry.at,
        value: Value::Map([entry.clone()].into()),
    };
    node.deserialize_fast(&COMPOUND_STEPS)
        .map(|TypedStep(step)| step)
}

type Visitor<'a> = &'a mut dyn FnMut(Result<UnrolledStep, SpannedError>);

impl ScenarioTree<'_> {
    /// Returns the variable values of each case.
    pub fn cases(&self) -> impl Iterator<Item = Bindings> {
        self.matrix.cases()
    }

    /// Returns why `case` is expected to fail. If `known_failure` names one of the case's
    /// variables, the reason is that variable's value.
    pub fn known_failure(&self, case: &Bindings) -> Option<String> {
        let text = self.scenario.header.known_failure.as_ref()?;
        match parse_reference(text).and_then(|(name, _)| case.get(&name)) {
            Some(value) => value.text().and_then(known_failure::reason),
            None => Some(text.clone()),
        }
    }

    /// Calls `visit` with each of the case's `steps`, in order.
    pub fn unroll(&self, case: &Bindings, visit: Visitor) {
        self.unroll_nodes(&self.steps, case, &Arc::default(), visit);
    }

    /// Calls `visit` with each of the case's `finally` steps, in order.
    pub fn unroll_finally(&self, case: &Bindings, visit: Visitor) {
        self.unroll_nodes(&self.finally, case, &Arc::default(), visit);
    }

    fn unroll_nodes(
        &self,
        nodes: &[StepNode],
        scope: &Bindings,
        enclosing: &Arc<StepContext>,
        visit: Visitor,
    ) {
        for node in nodes {
            if let Err(error) = self.unroll_node(node, scope, enclosing, visit) {
                visit(Err(enclosing.add_use_sites(error)));
            }
        }
    }

    fn unroll_node(
        &self,
        node: &StepNode,
        scope: &Bindings,
        enclosing: &Arc<StepContext>,
        visit: Visitor,
    ) -> Result<(), SpannedError> {
        let mut iterate = |body: &[StepNode], inner: &Bindings| {
            let enclosing = StepContext {
                loops: enclosing.loops.extended(inner),
                ..StepContext::clone(enclosing)
            };
            self.unroll_nodes(body, &scope.extended(inner), &Arc::new(enclosing), visit);
        };
        match node {
            StepNode::Step(entry) => {
                let entry = Entry {
                    node: scope.substitute(&entry.node)?,
                    ..Entry::clone(entry)
                };
                visit(Ok(UnrolledStep {
                    step: parse_step(&entry)?,
                    entry,
                    context: enclosing,
                }));
            }
            StepNode::Cached(entry, step) => visit(Ok(UnrolledStep {
                step: Result::clone(step.get_or_init(|| Box::new(parse_step(entry))))?,
                entry: Entry::clone(entry),
                context: enclosing,
            })),
            StepNode::Labelled(label, node) => {
                let labels = format!(
                    "{}{}: ",
                    enclosing.labels,
                    scope.substitute(label)?.deserialize::<String>()?
                );
                self.unroll_node(
                    node,
                    scope,
                    &Arc::new(StepContext {
                        labels,
                        ..StepContext::clone(enclosing)
                    }),
                    visit,
                )?;
            }
            StepNode::Repeat(times, body) => {
                (0..*times).for_each(|_| self.unroll_nodes(body, scope, enclosing, visit))
            }
            StepNode::ForEach(variables, body) => variables
                .combinations()
                .for_each(|inner| iterate(body, &inner)),
            StepNode::Covering(rows, body) => rows.iter().for_each(|inner| iterate(body, inner)),
            StepNode::Use(entry, body) => {
                let arguments = entry
                    .node
                    .get("with")
                    .map(|arguments| scope.substitute(arguments))
                    .transpose()?;
                let file = self
                    .scenario
                    .shared_files
                    .used_by(entry)
                    .map(|file| file.source.name.clone());
                let use_sites =
                    enclosing.location(&self.scenario.source.name, self.scenario.line_of(entry.at));
                let inner = StepContext {
                    shared: file.zip(Some(use_sites)),
                    ..StepContext::clone(enclosing)
                };
                self.unroll_nodes(
                    body,
                    &arguments
                        .as_ref()
                        .map(Bindings::from_map)
                        .unwrap_or_default(),
                    &Arc::new(inner),
                    visit,
                );
            }
        }
        Ok(())
    }
}

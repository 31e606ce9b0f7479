//! Turns a scenario's outline into cases, and a case into a flat run of typed steps.

use std::sync::Arc;

use serde::Deserialize;

use super::known_failure;
use super::outline::{COMPOUND, Item, Outline};
use super::step::Step;
use super::variables::{Bindings, reference};
use crate::base::input::{Entry, Flaw, Node, Value};

/// A step with its variables replaced.
pub(crate) struct Unrolled<'a> {
    pub step: Step,
    /// Its name and its value.
    pub entry: Entry,
    pub around: &'a Arc<Around>,
}

/// What a step lies within.
#[derive(Debug, Clone, Default)]
pub(crate) struct Around {
    /// The variables of the loops.
    loops: Bindings,
    /// Its label and those of the steps that hold it, each followed by a colon.
    labels: String,
    /// Its file, if that is a shared one, and the places that have led there.
    shared: Option<(Arc<str>, String)>,
}

impl Around {
    /// Of a step on `line`, in a scenario whose own file is `file`.
    pub fn place(&self, file: &str, line: u32) -> String {
        match &self.shared {
            Some((shared, users)) => format!("{shared}:{line}, used at {users}"),
            None => format!("{file}:{line}"),
        }
    }

    /// `message` after the labels and the turn of the loops.
    pub fn introduce(&self, message: &str) -> String {
        match self.loops.is_empty() {
            true => format!("{}{message}", self.labels),
            false => format!("{}with {}: {message}", self.labels, self.loops),
        }
    }

    /// For a mistake in a shared file, which another use of it may not have.
    pub fn trace(&self, mut flaw: Flaw) -> Flaw {
        if let Some((_, users)) = self.shared.as_ref().filter(|_| flaw.at.file != 0) {
            flaw.message += &format!(" (used at {users})");
        }
        flaw
    }
}

#[derive(Deserialize)]
struct Typed(#[serde(with = "serde_yaml::with::singleton_map")] Step);

/// Reads a step that holds no others, and has no variables left.
fn read(entry: &Entry) -> Result<Step, Flaw> {
    let node = Node {
        at: entry.at,
        value: Value::Map([entry.clone()].into()),
    };
    node.typed_beside(&COMPOUND).map(|Typed(step)| step)
}

type Visit<'a> = &'a mut dyn FnMut(Result<Unrolled, Flaw>);

impl Outline<'_> {
    /// The parameters of each case.
    pub fn cases(&self) -> impl Iterator<Item = Bindings> {
        self.matrix.cases()
    }

    /// Returns why `case` is expected to fail. If `known_failure` names one of the case's
    /// variables, the reason is that variable's value.
    #[expect(
        dead_code,
        reason = "the planner still reads the header's literal text"
    )]
    pub fn known_failure(&self, case: &Bindings) -> Option<String> {
        let text = self.scenario.header.known_failure.as_ref()?;
        match reference(text).and_then(|(name, _)| case.get(&name)) {
            Some(value) => value.text().and_then(known_failure::reason),
            None => Some(text.clone()),
        }
    }

    /// Shows each of a case's `steps` to `visit`, in order.
    pub fn unroll(&self, case: &Bindings, visit: Visit) {
        self.items(&self.steps, case, &Arc::default(), visit);
    }

    /// The same for its `finally`.
    pub fn unroll_finally(&self, case: &Bindings, visit: Visit) {
        self.items(&self.finally, case, &Arc::default(), visit);
    }

    fn items(&self, items: &[Item], scope: &Bindings, around: &Arc<Around>, visit: Visit) {
        for item in items {
            if let Err(flaw) = self.item(item, scope, around, visit) {
                visit(Err(around.trace(flaw)));
            }
        }
    }

    fn item(
        &self,
        item: &Item,
        scope: &Bindings,
        around: &Arc<Around>,
        visit: Visit,
    ) -> Result<(), Flaw> {
        let mut turn = |body: &[Item], inner: &Bindings| {
            let around = Around {
                loops: around.loops.and(inner),
                ..Around::clone(around)
            };
            self.items(body, &scope.and(inner), &Arc::new(around), visit);
        };
        match item {
            Item::Step(entry) => {
                let entry = Entry {
                    node: scope.substitute(&entry.node)?,
                    ..Entry::clone(entry)
                };
                visit(Ok(Unrolled {
                    step: read(&entry)?,
                    entry,
                    around,
                }));
            }
            Item::Fixed(entry, step) => visit(Ok(Unrolled {
                step: Result::clone(step.get_or_init(|| Box::new(read(entry))))?,
                entry: Entry::clone(entry),
                around,
            })),
            Item::Named(label, item) => {
                let labels = format!(
                    "{}{}: ",
                    around.labels,
                    scope.substitute(label)?.typed::<String>()?
                );
                self.item(
                    item,
                    scope,
                    &Arc::new(Around {
                        labels,
                        ..Around::clone(around)
                    }),
                    visit,
                )?;
            }
            Item::Repeat(times, body) => {
                (0..*times).for_each(|_| self.items(body, scope, around, visit))
            }
            Item::ForEach(variables, body) => variables
                .combinations()
                .for_each(|inner| turn(body, &inner)),
            Item::Covering(rows, body) => rows.iter().for_each(|inner| turn(body, inner)),
            Item::Use(entry, body) => {
                let given = entry
                    .node
                    .get("with")
                    .map(|given| scope.substitute(given))
                    .transpose()?;
                let file = self
                    .scenario
                    .uses
                    .of(entry)
                    .map(|file| file.source.name.clone());
                let users = around.place(&self.scenario.source.name, entry.at.line);
                let inner = Around {
                    shared: file.zip(Some(users)),
                    ..Around::clone(around)
                };
                self.items(
                    body,
                    &given.as_ref().map(Bindings::of).unwrap_or_default(),
                    &Arc::new(inner),
                    visit,
                );
            }
        }
        Ok(())
    }
}

//! Tab completion and the help text, both of which come from the scenario schema.

use std::collections::{BTreeMap, BTreeSet};

use rustyline::completion::Completer;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};
use serde_json::Value;

use crate::results::report::console::print_line;
use crate::results::verdict::Status;

/// The steps, commands, keys and values that can be typed.
#[derive(Clone, Default)]
pub(super) struct Completions {
    /// The completion and the description of each step and command.
    names: Vec<(String, String)>,
    /// The words that can follow a step and one of its keys. The entry for the empty key has the
    /// step's keys and its one-word forms.
    arguments: BTreeMap<(String, String), BTreeSet<String>>,
}

impl Completions {
    pub fn new(schema: &Value, commands: &[(&str, &str)]) -> Self {
        let (mut words, definitions) = (Self::default(), &schema["definitions"]);
        let lists = ["Step", "Loop"].map(|list| definitions[list]["oneOf"].as_array());
        for step in lists.into_iter().flatten().flatten() {
            let name = step["required"][0].as_str().unwrap_or_default();
            let description = step["description"].as_str().unwrap_or_default();
            words
                .names
                .push((format!("{name}: "), description.replace('\n', " ")));
            words.gather(name, "", &step["properties"][name], definitions);
        }
        words.names.extend(
            commands
                .iter()
                .map(|(name, description)| ((*name).to_owned(), (*description).to_owned())),
        );
        words
    }

    /// Adds the keys and values that `schema` allows for `key` of `step`.
    fn gather(&mut self, step: &str, key: &str, schema: &Value, definitions: &Value) {
        let list = |name: &str| schema[name].as_array().into_iter().flatten();
        let values = list("enum")
            .chain(list("examples"))
            .filter_map(Value::as_str)
            .map(str::to_owned);
        let keys = schema["properties"]
            .as_object()
            .into_iter()
            .flatten()
            .filter(|_| key.is_empty());
        let own = self
            .arguments
            .entry((step.to_owned(), key.to_owned()))
            .or_default();
        own.extend(values.chain(keys.clone().map(|(name, _)| format!("{name}: "))));
        for (name, value) in keys.filter(|(name, _)| *name != "steps") {
            self.gather(step, name, value, definitions);
        }
        let referred = schema["$ref"]
            .as_str()
            .and_then(|path| definitions.get(path.rsplit('/').next()?));
        for inner in list("anyOf")
            .chain(list("allOf"))
            .chain(referred)
            .chain(schema.get("items"))
        {
            self.gather(step, key, inner, definitions);
        }
    }

    pub fn print_help(&self) -> Status {
        print_line(
            "Steps are typed as in a scenario, each on one line: configure: {mux: 1:3, display: on}",
        );
        for (name, description) in &self.names {
            print_line(format!(
                "  {:14} {description}",
                name.trim_end_matches([':', ' '])
            ));
        }
        Status::Passed
    }

    /// Returns where the last word of `line` starts, and its possible completions.
    fn candidates(&self, line: &str) -> (usize, Vec<String>) {
        let start = line.rfind(['{', '[', ',', ' ']).map_or(0, |at| at + 1);
        let (before, prefix) = line.split_at(start);
        let step = before
            .trim_start()
            .split([':', ' '])
            .next()
            .unwrap_or_default();
        let item = before.rsplit_once(['{', ',']).map(|(_, item)| item);
        let key = item
            .and_then(|item| item.split_once(':'))
            .map_or("", |(key, _)| key.trim());
        let known = self
            .arguments
            .get(&(step.to_owned(), key.to_owned()))
            .into_iter()
            .flatten();
        let all: Vec<String> = match item {
            _ if step.is_empty() => self.names.iter().map(|(name, _)| name.clone()).collect(),
            // A key is valid only within braces, so complete the opening brace too.
            None => known
                .map(|word| {
                    if word.ends_with(": ") {
                        format!("{{{word}")
                    } else {
                        word.clone()
                    }
                })
                .collect(),
            Some(_) => known
                .filter(|word| word.ends_with(": ") == key.is_empty())
                .cloned()
                .collect(),
        };
        let fits = |word: &String| word.trim_start_matches('{').starts_with(prefix);
        (start, all.into_iter().filter(fits).collect())
    }
}

impl Completer for Completions {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.candidates(&line[..at]))
    }
}

impl Hinter for Completions {
    type Hint = String;
}

impl Highlighter for Completions {}
impl Validator for Completions {}
impl Helper for Completions {}

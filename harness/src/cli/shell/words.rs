//! What can be typed, for completion and for help. It all comes from the scenario's schema.

use std::collections::{BTreeMap, BTreeSet};

use rustyline::completion::Completer;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};
use serde_json::Value;

use crate::results::report::console::print_line;
use crate::results::verdict::Status;

#[derive(Clone, Default)]
pub(super) struct Words {
    /// Each step or command, as it is completed, with what it does.
    first: Vec<(String, String)>,
    /// For a step and one of its keys, the words that can follow. The empty key has the keys.
    later: BTreeMap<(String, String), BTreeSet<String>>,
}

impl Words {
    pub fn new(schema: &Value, commands: &[(&str, &str)]) -> Self {
        let (mut words, definitions) = (Self::default(), &schema["definitions"]);
        let lists = ["Step", "Loop"].map(|list| definitions[list]["oneOf"].as_array());
        for step in lists.into_iter().flatten().flatten() {
            let name = step["required"][0].as_str().unwrap_or_default();
            let about = step["description"].as_str().unwrap_or_default();
            words
                .first
                .push((format!("{name}: "), about.replace('\n', " ")));
            words.gather(name, "", &step["properties"][name], definitions);
        }
        words.first.extend(
            commands
                .iter()
                .map(|(name, about)| ((*name).to_owned(), (*about).to_owned())),
        );
        words
    }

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
            .later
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

    pub fn print(&self) -> Status {
        print_line(
            "Steps are typed as in a scenario, each on one line: configure: {mux: 1:3, display: on}",
        );
        for (name, about) in &self.first {
            print_line(format!(
                "  {:14} {about}",
                name.trim_end_matches([':', ' '])
            ));
        }
        Status::Passed
    }

    /// Where the word at the end of `line` starts, and what it could become.
    fn candidates(&self, line: &str) -> (usize, Vec<String>) {
        let start = line.rfind(['{', '[', ',', ' ']).map_or(0, |at| at + 1);
        let (before, begun) = line.split_at(start);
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
            .later
            .get(&(step.to_owned(), key.to_owned()))
            .into_iter()
            .flatten();
        let all: Vec<String> = match item {
            _ if step.is_empty() => self.first.iter().map(|(name, _)| name.clone()).collect(),
            // A key comes only within braces.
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
        let fits = |word: &String| word.trim_start_matches('{').starts_with(begun);
        (start, all.into_iter().filter(fits).collect())
    }
}

impl Completer for Words {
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

impl Hinter for Words {
    type Hint = String;
}

impl Highlighter for Words {}
impl Validator for Words {}
impl Helper for Words {}

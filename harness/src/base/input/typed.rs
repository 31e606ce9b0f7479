//! Turns a node into a typed value, and serde's complaints into positioned advice.

use serde::de::DeserializeOwned;
use serde_path_to_error::{Path, Segment};

use super::diagnostic::{Flaw, Position};
use super::node::{Node, Value};
use crate::base::text::suggest;

impl Node {
    pub fn typed<T: DeserializeOwned>(&self) -> Result<T, Flaw> {
        self.tracked(&[])
    }

    /// As [`Node::typed`] for what is read very often, where the caller has already dealt with the
    /// variants named `others`.
    pub fn typed_beside<T: DeserializeOwned>(&self, others: &[&str]) -> Result<T, Flaw> {
        // Tracking the path costs time, so it is left for the second look at a bad node.
        serde_yaml::from_value(self.to_yaml()).or_else(|_| self.tracked(others))
    }

    fn tracked<T: DeserializeOwned>(&self, others: &[&str]) -> Result<T, Flaw> {
        serde_path_to_error::deserialize(self.to_yaml()).map_err(|error| {
            let (key, value) = self.follow(error.path());
            explain(&error.inner().to_string(), key, value, others)
        })
    }

    fn to_yaml(&self) -> serde_yaml::Value {
        match &self.value {
            Value::Text(text) => (**text).into(),
            Value::List(items) => items.iter().map(Node::to_yaml).collect(),
            Value::Map(entries) => serde_yaml::Value::Mapping(
                entries
                    .iter()
                    .map(|e| ((*e.key).into(), e.node.to_yaml()))
                    .collect(),
            ),
        }
    }

    /// The node at the end of `path`, and the position of its key.
    fn follow(&self, path: &Path) -> (Position, &Node) {
        path.iter()
            .fold((self.at, self), |(at, node), segment| match segment {
                Segment::Seq { index } => (node.item(*index).at, node.item(*index)),
                Segment::Map { key } | Segment::Enum { variant: key } => node
                    .entry(key)
                    .map_or((at, node), |entry| (entry.at, &entry.node)),
                Segment::Unknown => (at, node),
            })
    }
}

fn explain(complaint: &str, key: Position, node: &Node, others: &[&str]) -> Flaw {
    for (prefix, kind) in [("unknown field `", "key"), ("unknown variant `", "step")] {
        let parts = complaint
            .strip_prefix(prefix)
            .and_then(|rest| rest.rsplit_once("`, expected"));
        if let Some((word, expected)) = parts {
            let known = expected
                .split('`')
                .skip(1)
                .step_by(2)
                .chain(others.iter().copied());
            let advice = suggest(
                word,
                known.filter(|k| kind == "step" || !others.contains(k)),
            );
            let at = node.entry(word).map_or(key, |entry| entry.at);
            return at.flaw(format!("unknown {kind} `{word}`: {advice}"));
        }
    }
    if let Some(name) = complaint.strip_prefix("missing field ") {
        return key.flaw(format!("{name} is missing"));
    }
    let mismatch = complaint.strip_prefix("invalid type: ");
    let Some((_, expected)) = mismatch.and_then(|rest| rest.rsplit_once(", expected ")) else {
        return node.flaw(complaint);
    };
    let expected = match expected {
        "a sequence" => "a list",
        "a string" => "text",
        _ if expected.starts_with("struct ") => "keys with values, or `{}` for none",
        _ => expected,
    };
    let found = match &node.value {
        Value::Text(text) => format!("`{text}`"),
        Value::List(_) => "a list".to_owned(),
        Value::Map(entries) if entries.is_empty() => "nothing".to_owned(),
        Value::Map(_) => "keys with values".to_owned(),
    };
    node.flaw(format!("expected {expected}, found {found}"))
}

//! Turns a node into a typed value, and serde's errors into advice with a position.

use serde::de::DeserializeOwned;
use serde_path_to_error::{Path, Segment};

use super::diagnostic::{Position, SpannedError};
use super::node::{Node, Value};
use crate::base::text::suggest;

impl Node {
    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T, SpannedError> {
        self.deserialize_with_path(&[])
    }

    /// Like `deserialize`, but faster for a valid node. `other_variants` are step names that the
    /// caller has already handled, and that an error may suggest.
    pub fn deserialize_fast<T: DeserializeOwned>(
        &self,
        other_variants: &[&str],
    ) -> Result<T, SpannedError> {
        // Tracking the path is slow, so only a node that has failed is read again with it.
        serde_yaml::from_value(self.to_yaml())
            .or_else(|_| self.deserialize_with_path(other_variants))
    }

    fn deserialize_with_path<T: DeserializeOwned>(
        &self,
        other_variants: &[&str],
    ) -> Result<T, SpannedError> {
        serde_path_to_error::deserialize(self.to_yaml()).map_err(|error| {
            let (key, value) = self.follow(error.path());
            explain_error(&error.inner().to_string(), key, value, other_variants)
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

    /// Returns the position of the key at the end of `path`, and that key's value.
    fn follow(&self, path: &Path) -> (Position, &Node) {
        path.iter()
            .fold((self.at, self), |(at, node), segment| match segment {
                Segment::Seq { index } => (node.item_or_self(*index).at, node.item_or_self(*index)),
                Segment::Map { key } | Segment::Enum { variant: key } => node
                    .entry(key)
                    .map_or((at, node), |entry| (entry.at, &entry.node)),
                Segment::Unknown => (at, node),
            })
    }
}

fn explain_error(
    message: &str,
    key: Position,
    node: &Node,
    other_variants: &[&str],
) -> SpannedError {
    for (prefix, kind) in [("unknown field `", "key"), ("unknown variant `", "step")] {
        let parts = message
            .strip_prefix(prefix)
            .and_then(|rest| rest.rsplit_once("`, expected"));
        if let Some((word, expected)) = parts {
            let known = expected
                .split('`')
                .skip(1)
                .step_by(2)
                .chain(other_variants.iter().copied());
            let advice = suggest(
                word,
                known.filter(|k| kind == "step" || !other_variants.contains(k)),
            );
            let at = node.entry(word).map_or(key, |entry| entry.at);
            return at.error(format!("unknown {kind} `{word}`: {advice}"));
        }
    }
    if let Some(name) = message.strip_prefix("missing field ") {
        return key.error(format!("{name} is missing"));
    }
    let mismatch = message.strip_prefix("invalid type: ");
    let Some((_, expected)) = mismatch.and_then(|rest| rest.rsplit_once(", expected ")) else {
        return node.error(message);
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
    node.error(format!("expected {expected}, found {found}"))
}

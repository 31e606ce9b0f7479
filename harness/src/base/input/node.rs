//! A YAML tree that keeps the position of every key and value.

use std::sync::Arc;

use super::diagnostic::{Position, SpannedError};
use crate::base::text::join;

/// A YAML value with its position. Clones share their contents, so an alias costs no memory.
#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub at: Position,
    pub value: Value,
}

#[derive(Debug, Clone)]
pub(crate) enum Value {
    Text(Arc<str>),
    List(Arc<[Node]>),
    /// A key with nothing after it has an empty map as its value.
    Map(Arc<[Entry]>),
}

/// A key of a map, with the position of the key, and its value.
#[derive(Debug, Clone)]
pub(crate) struct Entry {
    /// The key, in lower case.
    pub key: Arc<str>,
    pub at: Position,
    pub node: Node,
}

impl Node {
    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Returns the items of a list. Any other value counts as a list of one.
    pub fn items(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// Returns the entries of a map. Any other value has none.
    pub fn entries(&self) -> &[Entry] {
        match &self.value {
            Value::Map(entries) => entries,
            _ => &[],
        }
    }

    pub fn entry(&self, key: &str) -> Option<&Entry> {
        self.entries().iter().find(|entry| &*entry.key == key)
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entry(key).map(|entry| &entry.node)
    }

    /// Returns the value of `key`, or this node if there is none, as the position for an error.
    pub fn get_or_self(&self, key: &str) -> &Node {
        self.get(key).unwrap_or(self)
    }

    /// Returns a list's item, or this node if there is none, as the position for an error.
    pub fn item_or_self(&self, index: usize) -> &Node {
        self.items().get(index).unwrap_or(self)
    }

    pub fn error(&self, message: impl Into<String>) -> SpannedError {
        self.at.error(message)
    }

    /// Returns roughly how many values this node has once its aliases are expanded.
    pub fn expanded_size(&self) -> usize {
        self.expanded_size_with(&|_| 0)
    }

    /// Like `expanded_size`, with `extra` added for each scalar.
    pub fn expanded_size_with(&self, extra: &impl Fn(&str) -> usize) -> usize {
        let of_entry = |entry: &Entry| text_size(&entry.key) + entry.node.expanded_size_with(extra);
        1 + match &self.value {
            Value::Text(text) => text_size(text) + extra(text),
            Value::List(items) => items
                .iter()
                .map(|item| item.expanded_size_with(extra))
                .sum(),
            Value::Map(entries) => entries.iter().map(of_entry).sum(),
        }
    }

    /// Returns every scalar in this node, at any depth.
    pub fn scalars(&self) -> Vec<&str> {
        match &self.value {
            Value::Text(text) => vec![text],
            Value::List(items) => items.iter().flat_map(Node::scalars).collect(),
            Value::Map(entries) => entries
                .iter()
                .flat_map(|entry| entry.node.scalars())
                .collect(),
        }
    }

    /// Formats this node as YAML in flow style, on one line.
    pub fn to_flow_yaml(&self) -> String {
        let is_plain = |text: &str| {
            text.starts_with(char::is_alphanumeric)
                && text
                    .chars()
                    .all(|c| c.is_alphanumeric() || " ._-%".contains(c))
        };
        let entry = |entry: &Entry| format!("{}: {}", entry.key, entry.node.to_flow_yaml());
        match &self.value {
            Value::Text(text) if is_plain(text) => text.to_string(),
            Value::Text(text) => serde_json::Value::from(&**text).to_string(),
            Value::List(items) => format!("[{}]", join(items.iter().map(Node::to_flow_yaml), ", ")),
            Value::Map(entries) => format!("{{{}}}", join(entries.iter().map(entry), ", ")),
        }
    }

    /// Returns a copy in which each scalar is replaced by the node that `replacement` returns for
    /// it, if any.
    pub fn substitute(
        &self,
        replacement: &impl Fn(&Node, &str) -> Result<Option<Node>, SpannedError>,
    ) -> Result<Node, SpannedError> {
        let value = match &self.value {
            Value::Text(text) => {
                return Ok(replacement(self, text)?.unwrap_or_else(|| self.clone()));
            }
            Value::List(items) => Value::List(
                items
                    .iter()
                    .map(|item| item.substitute(replacement))
                    .collect::<Result<_, _>>()?,
            ),
            Value::Map(entries) => {
                let substituted = |entry: &Entry| {
                    let node = entry.node.substitute(replacement)?;
                    Ok(Entry {
                        node,
                        ..entry.clone()
                    })
                };
                Value::Map(
                    entries
                        .iter()
                        .map(substituted)
                        .collect::<Result<_, SpannedError>>()?,
                )
            }
        };
        Ok(Node { at: self.at, value })
    }
}

/// Returns how many extra values a long text counts as.
pub(super) fn text_size(text: &str) -> usize {
    text.len() / 32
}

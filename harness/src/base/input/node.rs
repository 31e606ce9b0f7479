//! A YAML tree that keeps the position of every key and value.

use std::sync::Arc;

use super::diagnostic::{Flaw, Position};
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
    // RENAME: get_or_self
    pub fn under(&self, key: &str) -> &Node {
        self.get(key).unwrap_or(self)
    }

    /// Returns a list's item, or this node if there is none, as the position for an error.
    // RENAME: item_or_self
    pub fn item(&self, index: usize) -> &Node {
        self.items().get(index).unwrap_or(self)
    }

    // RENAME: error
    pub fn flaw(&self, message: impl Into<String>) -> Flaw {
        self.at.flaw(message)
    }

    /// Returns roughly how many values this node has once its aliases are expanded.
    // RENAME: expanded_size
    pub fn weight(&self) -> usize {
        self.weight_with(&|_| 0)
    }

    /// Like `expanded_size`, with `extra` added for each scalar.
    // RENAME: expanded_size_with
    pub fn weight_with(&self, extra: &impl Fn(&str) -> usize) -> usize {
        let of_entry = |entry: &Entry| text_size(&entry.key) + entry.node.weight_with(extra);
        1 + match &self.value {
            Value::Text(text) => text_size(text) + extra(text),
            Value::List(items) => items.iter().map(|item| item.weight_with(extra)).sum(),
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
    // RENAME: to_flow_yaml
    pub fn on_one_line(&self) -> String {
        let is_plain = |text: &str| {
            text.starts_with(char::is_alphanumeric)
                && text
                    .chars()
                    .all(|c| c.is_alphanumeric() || " ._-%".contains(c))
        };
        let entry = |entry: &Entry| format!("{}: {}", entry.key, entry.node.on_one_line());
        match &self.value {
            Value::Text(text) if is_plain(text) => text.to_string(),
            Value::Text(text) => serde_json::Value::from(&**text).to_string(),
            Value::List(items) => format!("[{}]", join(items.iter().map(Node::on_one_line), ", ")),
            Value::Map(entries) => format!("{{{}}}", join(entries.iter().map(entry), ", ")),
        }
    }

    /// Returns a copy in which each scalar is replaced by the node that `replacement` returns for
    /// it, if any.
    pub fn substitute(
        &self,
        replacement: &impl Fn(&Node, &str) -> Result<Option<Node>, Flaw>,
    ) -> Result<Node, Flaw> {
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
                        .collect::<Result<_, Flaw>>()?,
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

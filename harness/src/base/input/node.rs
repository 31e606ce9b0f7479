//! A YAML tree that remembers where each piece stands.

use std::sync::Arc;

use super::diagnostic::{Flaw, Position};
use crate::base::text::join;

/// Cheap to clone, so an alias costs no memory.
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

#[derive(Debug, Clone)]
pub(crate) struct Entry {
    /// In lower case.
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

    /// The items of a list. Anything else is a list of one.
    pub fn items(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The entries of a map. Anything else has none.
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

    /// What to point at for a mistake under `key`: its value, or else this node.
    pub fn under(&self, key: &str) -> &Node {
        self.get(key).unwrap_or(self)
    }

    /// What to point at for a mistake in a list's item.
    pub fn item(&self, index: usize) -> &Node {
        self.items().get(index).unwrap_or(self)
    }

    pub fn flaw(&self, message: impl Into<String>) -> Flaw {
        self.at.flaw(message)
    }

    /// Roughly how many values this is when written out, aliases and all.
    pub fn weight(&self) -> usize {
        self.weight_with(&|_| 0)
    }

    /// The weight, if each scalar counts for `extra` more.
    pub fn weight_with(&self, extra: &impl Fn(&str) -> usize) -> usize {
        let of_entry = |entry: &Entry| text_weight(&entry.key) + entry.node.weight_with(extra);
        1 + match &self.value {
            Value::Text(text) => text_weight(text) + extra(text),
            Value::List(items) => items.iter().map(|item| item.weight_with(extra)).sum(),
            Value::Map(entries) => entries.iter().map(of_entry).sum(),
        }
    }

    /// Every scalar in it, at any depth.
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

    /// As YAML in flow style.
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

    /// A copy in which `replacement` has had its say on every scalar.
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

/// A long text counts as several values.
pub(super) fn text_weight(text: &str) -> usize {
    text.len() / 32
}

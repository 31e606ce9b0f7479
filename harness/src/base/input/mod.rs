//! Reads the YAML files that people write, and reports each mistake with its position.
//!
//! 1. [`Source::read`] decodes a file's bytes.
//! 2. [`parse()`] turns the text into a tree of [`Node`]s, which keep their positions.
//! 3. `Node::deserialize` turns a node into a typed value.
//! 4. [`Source::diagnose`] turns a `SpannedError` from these steps into a [`Diagnostic`] to show.
//!
//! Scalars stay text until their type parses them, because YAML's own typing loses what was
//! written: `08` and `00101100` would both become plain numbers.

mod diagnostic;
pub(crate) mod environment;
mod node;
pub(crate) mod shape;
mod source;
#[cfg(test)]
mod tests;
mod typed;
mod yaml;

pub(crate) use diagnostic::{Diagnostic, Position, SpannedError};
pub(crate) use node::{Entry, Node, Value};
pub(crate) use source::{MAX_BYTES, Source};
pub(crate) use yaml::{MAX_VALUES, parse, parse_with_file_index};

//! Reads the YAML that people write, and says exactly where it is wrong.
//!
//! Bytes become a [`Source`], that becomes a tree of [`Node`]s which remember their positions,
//! and a node becomes a typed value. Scalars stay text until their type reads them, because
//! YAML's own guesses lose what was typed: `08` and `00101100` would both be plain numbers.

mod diagnostic;
pub(crate) mod environment;
mod node;
mod parse;

pub(crate) mod shape;
mod source;
mod typed;

pub(crate) use diagnostic::{Diagnostic, Flaw, Position};
pub(crate) use node::{Entry, Node, Value};
pub(crate) use parse::{parse, parse_as};
pub(crate) use source::Source;

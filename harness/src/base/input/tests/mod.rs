//! Tests of reading YAML, from bytes to typed values.

mod diagnostic;
mod parse;
mod source;
mod typed;

//! The basic types that every other folder uses. Nothing here depends on the rest of the harness.
//!
//! - [`units`] has physical quantities, and the bounds of a measurement.
//! - [`wire`] has [`wire::Op`], one operation for an adapter to perform, and its [`wire::Reply`].
//! - [`input`] reads a YAML file into typed values, and reports a mistake with its position.
//! - [`parse`] reads one value, such as `0x2C` or `10 µs`, through the trait [`parse::Scalar`].
//! - [`text`] has helpers for messages and file names.

pub(crate) mod input;
pub(crate) mod parse;
pub(crate) mod text;
pub(crate) mod units;
pub(crate) mod wire;

//! Units, bus operations, and reading values and YAML.

pub(crate) mod input;
pub(crate) mod parse;
pub(crate) mod text;
pub(crate) mod units;
pub(crate) mod wire;

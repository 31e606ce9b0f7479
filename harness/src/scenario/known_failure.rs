//! Reads the reason that a scenario gives in `known_failure`.

use serde::de::{Deserialize, Deserializer, Error};

use crate::base::parse::{Flag, Scalar, normalise};

/// Returns `text` as a reason, unless it is blank, null or false. A template with a missing value
/// produces such text, and it must not turn a failure into a skip.
pub(super) fn reason(text: &str) -> Option<String> {
    let is_absent = matches!(&*normalise(text), "" | "null" | "~");
    let is_false = matches!(Flag::read(text), Ok(Flag(false)));
    (!is_absent && !is_false).then(|| text.to_owned())
}

/// Deserializes the value of `known_failure` to its [`reason`].
pub(super) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Option<String>, D::Error> {
    match serde_yaml::Value::deserialize(input)? {
        // The YAML reader represents both `~` and a missing value as an empty map.
        serde_yaml::Value::Mapping(entries) if entries.is_empty() => Ok(None),
        value => Ok(reason(&String::deserialize(value).map_err(Error::custom)?)),
    }
}

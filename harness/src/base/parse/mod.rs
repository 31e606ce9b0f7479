//! Parses words, numbers and quantities, in the spellings that people use.
//!
//! A type that is written as one YAML scalar implements [`Scalar`], and the macro `scalar!` derives
//! its `Deserialize` and `JsonSchema` from that. The macro `words!` does all of this for an enum
//! whose variants are plain words. [`quantity`] has the values with units.

pub(crate) mod quantity;

use std::fmt;
use std::marker::PhantomData;

use schemars::{Schema, json_schema};
use serde::de;

use crate::base::text::suggest;

/// A type that is written as one scalar. `scalar!` gives it `Deserialize` and a schema.
pub(crate) trait Scalar: Sized {
    /// A description of the type that can follow "expected" in a message.
    const WHAT: &'static str;
    /// Spellings for an editor to offer.
    const EXAMPLES: &'static [&'static str];
    /// Whether the examples are the only valid values.
    const CLOSED: bool = false;

    /// Parses text that has been through `normalise`.
    fn parse(text: &str) -> Result<Self, String>;

    /// Parses text as it was typed. The error quotes the text.
    fn read(text: &str) -> Result<Self, String> {
        Self::parse(&normalise(text))
            .map_err(|cause| format!("`{text}` is not {}: {cause}", Self::WHAT))
    }
}

/// Collapses white space and converts to lower case. `mHz` becomes `millihz`, to stay distinct from
/// `MHz`.
pub(crate) fn normalise(text: &str) -> String {
    text.split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
        .replace("mHz", "millihz")
        .to_lowercase()
}

pub(crate) fn schema<T: Scalar>() -> Schema {
    if T::CLOSED {
        json_schema!({"anyOf": [{"enum": T::EXAMPLES}, {"type": "string", "pattern": "^\\$"}]})
    } else {
        json_schema!({"type": ["string", "number", "boolean"], "examples": T::EXAMPLES})
    }
}

pub(crate) struct Visitor<T>(pub PhantomData<T>);

impl<T: Scalar> de::Visitor<'_> for Visitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(T::WHAT)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        T::read(text).map_err(E::custom)
    }
}

/// Implements `Deserialize` and `JsonSchema` for types that are [`Scalar`].
macro_rules! scalar {
    ($($name:ty),+) => {$(
        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                input.deserialize_str($crate::base::parse::Visitor(std::marker::PhantomData))
            }
        }

        impl schemars::JsonSchema for $name {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                $crate::base::parse::schema::<Self>()
            }
        }
    )+};
}
pub(crate) use scalar;

/// Gives each variant of a plain enum its word, for parsing and for display.
macro_rules! words {
    ($name:ty, $what:literal, {$($variant:ident => $word:literal),+ $(,)?}) => {
        impl $crate::base::parse::Scalar for $name {
            const WHAT: &'static str = $what;
            const EXAMPLES: &'static [&'static str] = &[$($word),+];
            const CLOSED: bool = true;

            fn parse(text: &str) -> Result<Self, String> {
                let index = $crate::base::parse::match_word(text, Self::EXAMPLES)?;
                Ok([$(Self::$variant),+][index])
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self {
                    $(Self::$variant => $word),+
                })
            }
        }

        $crate::base::parse::scalar!($name);
    };
}
pub(crate) use words;

/// Returns the index of the word that `text` means. Spaces, `_` and `-` are ignored, and `:` is the
/// same as `/`.
pub(crate) fn match_word(text: &str, words: &[&str]) -> Result<usize, String> {
    let simplify = |word: &str| -> String {
        let word = word
            .replace('½', "1/2")
            .replace('⅓', "1/3")
            .replace('¼', "1/4")
            .replace(':', "/")
            .replace('²', "2");
        word.chars()
            .filter(|c| !matches!(c, ' ' | '_' | '-'))
            .flat_map(char::to_lowercase)
            .collect()
    };
    let exact = words.iter().position(|word| *word == text);
    exact
        .or_else(|| {
            words
                .iter()
                .position(|word| simplify(word) == simplify(text))
        })
        .ok_or_else(|| suggest(text, words))
}

/// Splits a range like `4..7` into its ends. A word processor may have made it `4–7` or `4…7`.
pub(crate) fn split_range(text: &str) -> Option<(&str, &str)> {
    let ends = ["..", "…", "–"]
        .iter()
        .find_map(|between| text.split_once(between));
    ends.map(|(first, last)| (first.trim(), last.trim()))
}

/// Parses a whole number that is written like `0x2C`, `2Ch`, `0b0010_1100` or `44`.
pub(crate) fn integer(text: &str) -> Result<u32, String> {
    let plain = text.replace('_', "");
    let (digits, radix) = if let Some(digits) = plain.strip_prefix("0x") {
        (digits, 16)
    } else if let Some(digits) = plain.strip_suffix('h') {
        (digits, 16)
    } else if let Some(digits) = plain.strip_prefix("0b") {
        (digits, 2)
    } else {
        (plain.as_str(), 10)
    };
    if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
        return Err("write it like 0x2C, 2Ch, 0b0010_1100 or 44".to_owned());
    }
    if radix == 10 && digits.len() == 8 && digits.chars().all(|c| c.is_digit(2)) {
        return Err(format!(
            "it could be binary or decimal; for binary write 0b{digits}"
        ));
    }
    if radix == 10 && digits.len() > 1 && digits.starts_with('0') {
        return Err(format!(
            "with a leading zero it could be octal, decimal or hexadecimal; write 0x{digits} or \
             drop the zero"
        ));
    }
    u32::from_str_radix(digits, radix).map_err(|_| "it is too large".to_owned())
}

/// Returns the number in a name such as `gp6` or `seg12`.
pub(crate) fn number_after(text: &str, prefix: &str) -> Option<u8> {
    u8::try_from(integer(text.strip_prefix(prefix)?).ok()?).ok()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Byte(pub u8);

impl Scalar for Byte {
    const WHAT: &'static str = "a byte";
    const EXAMPLES: &'static [&'static str] = &["0x2C", "2Ch", "0b0010_1100"];

    fn parse(text: &str) -> Result<Self, String> {
        u8::try_from(integer(text)?)
            .map(Self)
            .map_err(|_| "it is over 0xFF".to_owned())
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Count(pub usize);

impl Scalar for Count {
    const WHAT: &'static str = "a whole number";
    const EXAMPLES: &'static [&'static str] = &[];

    fn parse(text: &str) -> Result<Self, String> {
        Ok(Self(integer(text)? as usize))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Flag(pub bool);

impl Scalar for Flag {
    const WHAT: &'static str = "true or false";
    const EXAMPLES: &'static [&'static str] = &["true", "false"];

    fn parse(text: &str) -> Result<Self, String> {
        match text {
            "true" | "yes" | "on" | "1" => Ok(Self(true)),
            "false" | "no" | "off" | "0" => Ok(Self(false)),
            _ => Err("on, off, yes, no, 1 and 0 also work".to_owned()),
        }
    }
}

/// The version of a file's format.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FormatVersion;

impl Scalar for FormatVersion {
    const WHAT: &'static str = "a format that this release reads";
    const EXAMPLES: &'static [&'static str] = &["1"];

    fn parse(text: &str) -> Result<Self, String> {
        (text == "1")
            .then_some(Self)
            .ok_or_else(|| "it reads format 1".to_owned())
    }
}

scalar!(Byte, Count, Flag, FormatVersion);

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    fn a_byte_has_many_spellings(
        #[values("0x2C", "0X2c", "2Ch", "2cH", "02Ch", "0b0010_1100", "44", " 44 ")] text: &str,
    ) {
        assert_eq!(Byte::read(text), Ok(Byte(44)));
    }

    #[test]
    fn a_trailing_h_takes_precedence_over_a_binary_prefix() {
        assert_eq!(Byte::read("0Bh"), Ok(Byte(11)));
    }

    #[rstest]
    #[case("08", "leading zero")]
    #[case("00101100", "binary or decimal")]
    #[case("10101100", "binary or decimal")]
    #[case("256", "over 0xFF")]
    #[case("2C", "write it like")]
    #[case("0x+2", "write it like")]
    #[case("-1", "write it like")]
    #[case("99999999999", "too large")]
    fn an_unclear_byte_is_refused_with_its_cause(#[case] text: &str, #[case] cause: &str) {
        let message = Byte::read(text).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

//! The digits and symbols of a glass, and the elements that show a text on it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::font;
use crate::base::text::suggest;

/// A backplane and a segment output.
pub(crate) type Element = (u8, u8);

/// The elements of a digit, by the names of its segments.
type Digit = BTreeMap<String, Element>;

const POINT: &str = "dp";

/// The digits and symbols of a display, with the elements that form them.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Glass {
    /// The digits, from left to right.
    pub digits: Vec<Digit>,
    pub symbols: BTreeMap<String, Element>,
}

impl Glass {
    /// Returns the number of backplanes that the glass needs.
    pub fn backplanes(&self) -> u8 {
        let elements = self
            .digits
            .iter()
            .chain([&self.symbols])
            .flat_map(BTreeMap::values);
        elements.map(|(com, _)| com + 1).max().unwrap_or(1)
    }

    /// Returns the elements that show `text`, aligned to the right. A decimal point belongs to the
    /// digit before it.
    pub fn elements_for_text(&self, text: &str) -> Result<Vec<Element>, String> {
        let mut places: Vec<(char, bool)> = Vec::new();
        for letter in text.chars() {
            match (letter, places.last_mut()) {
                ('.', Some((_, has_point @ false))) => *has_point = true,
                ('.', _) => places.push((' ', true)),
                _ => places.push((letter, false)),
            }
        }
        let (needed, room) = (places.len(), self.digits.len());
        let first = room
            .checked_sub(needed)
            .ok_or_else(|| format!("it takes {needed} digits, and the glass has {room}"))?;
        let mut elements = Vec::new();
        for ((letter, has_point), index) in places.into_iter().zip(first..) {
            let (digit, number) = (&self.digits[index], index + 1);
            let segments = font::segments(letter, digit.contains_key("g1")).ok_or_else(|| {
                format!("digit {number} of the glass has no shape for `{letter}`")
            })?;
            for segment in segments.chain(has_point.then_some(POINT)) {
                let lacks = || {
                    format!(
                        "digit {number} of the glass has no segment `{segment}` for `{letter}{}`",
                        if has_point { "." } else { "" }
                    )
                };
                elements.push(*digit.get(segment).ok_or_else(lacks)?);
            }
        }
        Ok(elements)
    }

    /// Returns the element of the symbol with this name.
    pub fn symbol(&self, name: &str) -> Result<Element, String> {
        let name = name.trim().to_lowercase();
        let unknown = || {
            format!(
                "the glass has no symbol `{name}`: {}",
                suggest(&name, self.symbols.keys())
            )
        };
        self.symbols.get(&name).copied().ok_or_else(unknown)
    }
}

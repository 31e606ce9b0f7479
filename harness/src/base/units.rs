//! Quantities with units: [`Hertz`], the [`Bounds`] of a measurement, and [`Rails`] for a value
//! that each of the two supplies has. [`super::parse::quantity`] reads quantities from text.

use std::fmt;
use std::time::Duration;

/// A frequency.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Hertz(pub f64);

impl Hertz {
    /// Returns how long `count` periods take.
    pub(crate) fn periods(self, count: f64) -> Duration {
        Duration::from_secs_f64(count / self.0)
    }
}

impl fmt::Display for Hertz {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} Hz", rounded(self.0))
    }
}

/// The lowest and highest acceptable value of a measurement, in its unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Bounds {
    pub min: f64,
    pub max: f64,
}

impl Bounds {
    pub fn around(centre: f64, margin: f64) -> Self {
        Self {
            min: centre - margin,
            max: centre + margin,
        }
    }

    /// Returns `centre`, plus or minus `fraction` of it.
    pub fn relative(centre: f64, fraction: f64) -> Self {
        Self::around(centre, centre * fraction)
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self {
            min: self.min * factor,
            max: self.max * factor,
        }
    }

    pub fn contains(self, value: f64) -> bool {
        (self.min..=self.max).contains(&value)
    }
}

/// Rounds `value` for display: to three decimals below 100, two below 1000, and otherwise one.
pub(crate) fn rounded(value: f64) -> f64 {
    let scale = match value.abs() {
        1000.0.. => 10.0,
        100.0.. => 100.0,
        _ => 1000.0,
    };
    // Adding zero turns -0 into 0.
    (value * scale).round() / scale + 0.0
}

/// Returns whether two typed units are the same.
///
/// `u`, the micro sign and the Greek mu are one prefix, and the ohm sign is the Greek omega. Letter
/// case matters only to tell the prefix `m` from `M`.
pub(crate) fn is_same_unit(a: &str, b: &str) -> bool {
    let (a, b) = (a.trim(), b.trim());
    // The ohm sign and the capital omega have the same lower case.
    let normalise = |unit: &str| unit.replace(['\u{B5}', '\u{3BC}'], "u").to_lowercase();
    normalise(a) == normalise(b) && (a.len() < 2 || a.starts_with('m') == b.starts_with('m'))
}

/// One value for each of the chip's two supplies.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Rails<T> {
    pub vdd: T,
    pub vlcd: T,
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case::micro_sign("uA", "\u{B5}A", true)]
    #[case::mu("\u{3BC}A", "\u{B5}A", true)]
    #[case::micro_in_a_ratio("V/us", "V/\u{3BC}s", true)]
    #[case::ohm_signs("k\u{2126}", "k\u{3A9}", true)]
    #[case::letter_case("kHz", "KHZ", true)]
    #[case::milli_and_mega("m\u{2126}", "M\u{3A9}", false)]
    #[case::micro_and_milli("\u{B5}A", "mA", false)]
    fn units_are_compared_by_meaning(#[case] a: &str, #[case] b: &str, #[case] is_same: bool) {
        assert_eq!((is_same_unit(a, b), is_same_unit(b, a)), (is_same, is_same));
    }
}

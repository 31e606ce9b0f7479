//! Numbers with units, and ranges of them.

use std::marker::PhantomData;
use std::time::Duration;

use super::{Scalar, scalar, split_range};
use crate::base::units::{Bounds, Hertz, is_same_unit};

/// Each spelling of a unit in lower case, with its size in the base unit.
type Units = &'static [(&'static str, f64)];

const HERTZ: Units = &[("millihz", 1e-3), ("hz", 1.0), ("khz", 1e3), ("mhz", 1e6)];
const SECONDS: Units = &[
    ("ns", 1e-9),
    ("us", 1e-6),
    ("\u{B5}s", 1e-6),
    ("\u{3BC}s", 1e-6),
    ("usec", 1e-6),
    ("ms", 1e-3),
    ("msec", 1e-3),
    ("s", 1.0),
    ("sec", 1.0),
    ("secs", 1.0),
    ("second", 1.0),
    ("seconds", 1.0),
    ("min", 60.0),
    ("mins", 60.0),
    ("minute", 60.0),
    ("minutes", 60.0),
    ("h", 3600.0),
    ("hour", 3600.0),
    ("hours", 3600.0),
];
const VOLTS: Units = &[("v", 1.0), ("mv", 1e-3)];
const MICROAMPS: Units = &[
    ("na", 1e-3),
    ("ua", 1.0),
    ("\u{B5}a", 1.0),
    ("\u{3BC}a", 1.0),
    ("ma", 1e3),
    ("a", 1e6),
];
const PERCENT: Units = &[("%", 1.0)];
const PLAIN: Units = &[("", 1.0)];

/// Splits `0.512 khz` into its number and its unit.
fn split_unit(text: &str) -> (&str, &str) {
    let text = text.trim();
    let end = text.find(|c: char| !c.is_ascii_digit() && !matches!(c, '.' | ',' | '-' | '_'));
    let (number, unit) = text.split_at(end.unwrap_or(text.len()));
    (number, unit.trim())
}

fn quantity(text: &str, units: Units, examples: &[&str]) -> Result<f64, String> {
    let advice = |cause: &str| format!("{cause}write it like {}", examples.join(" or "));
    let (number, unit) = split_unit(text);
    if number.contains(',') {
        return Err(advice("a comma could mark decimals or thousands; "));
    }
    // The unit may take the place of the decimal point, as in 3V3.
    if let Some(decimals) = unit
        .strip_prefix('v')
        .filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    {
        return quantity(&format!("{number}.{decimals}v"), units, examples);
    }
    let value: f64 = number.replace('_', "").parse().map_err(|_| advice(""))?;
    match units.iter().find(|(name, _)| *name == unit) {
        Some((_, size)) if (value * size).abs() < 1e12 => Ok(value * size),
        Some(_) => Err("it is too large".to_owned()),
        None if unit.is_empty() => Err(advice("it has no unit; ")),
        None => Err(advice("")),
    }
}

fn positive(value: f64) -> Result<f64, String> {
    (value > 0.0)
        .then_some(value)
        .ok_or_else(|| "it must be above zero".to_owned())
}

impl Scalar for Hertz {
    const WHAT: &'static str = "a frequency";
    const EXAMPLES: &'static [&'static str] = &["512 Hz", "0.512 kHz"];

    fn parse(text: &str) -> Result<Self, String> {
        // Round, so that 0.096 kHz is exactly equal to 96 Hz.
        let hertz = (quantity(text, HERTZ, Self::EXAMPLES)? * 1e6).round() / 1e6;
        positive(hertz).map(Self)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Time(pub Duration);

impl Scalar for Time {
    const WHAT: &'static str = "a duration";
    const EXAMPLES: &'static [&'static str] = &["10 ms", "10 µs", "2 min"];

    fn parse(text: &str) -> Result<Self, String> {
        const MAX_HOURS: f64 = 1000.0;
        let seconds = quantity(text, SECONDS, Self::EXAMPLES)?;
        if !(0.0..=MAX_HOURS * 3600.0).contains(&seconds) {
            return Err(format!("it must be from 0 s to {MAX_HOURS} h"));
        }
        Ok(Self(Duration::from_nanos((seconds * 1e9).round() as u64)))
    }
}

/// Declares a positive number that is written with one of `$units`.
macro_rules! positive_quantity {
    ($(#[$doc:meta])* $name:ident, $what:literal, $units:ident, $example:literal) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq)]
        pub(crate) struct $name(pub f64);

        impl Scalar for $name {
            const WHAT: &'static str = $what;
            const EXAMPLES: &'static [&'static str] = &[$example];

            fn parse(text: &str) -> Result<Self, String> {
                positive(quantity(text, $units, Self::EXAMPLES)?).map(Self)
            }
        }
    };
}

positive_quantity!(Volts, "a voltage", VOLTS, "3.3 V");
positive_quantity!(Microamps, "a current", MICROAMPS, "20 mA");
positive_quantity!(Percent, "a percentage", PERCENT, "5 %");
positive_quantity!(
    /// A number with no unit.
    Factor, "a number", PLAIN, "1.2"
);

/// A voltage that may be zero.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct NonNegativeVolts(pub f64);

impl Scalar for NonNegativeVolts {
    const WHAT: &'static str = "a voltage";
    const EXAMPLES: &'static [&'static str] = &["0 V", "0.5 V"];

    fn parse(text: &str) -> Result<Self, String> {
        match quantity(text, VOLTS, Self::EXAMPLES)? {
            volts @ 0.0.. => Ok(Self(volts)),
            _ => Err("it must not be below zero".to_owned()),
        }
    }
}

/// The kind of quantity to which a [`Limit`] applies.
pub(crate) trait Dimension {
    const UNITS: Units;
    const EXAMPLE_LIMITS: &'static [&'static str];
}

impl Dimension for Hertz {
    const UNITS: Units = HERTZ;
    const EXAMPLE_LIMITS: &'static [&'static str] =
        &["datasheet", "512 Hz ± 5 %", "336 Hz..688 Hz"];
}

impl Dimension for Percent {
    const UNITS: Units = PERCENT;
    const EXAMPLE_LIMITS: &'static [&'static str] = &["datasheet", "45 %..55 %"];
}

impl Dimension for Microamps {
    const UNITS: Units = MICROAMPS;
    const EXAMPLE_LIMITS: &'static [&'static str] = &["datasheet", "0 µA..2 µA"];
}

impl Dimension for Factor {
    const UNITS: Units = PLAIN;
    const EXAMPLE_LIMITS: &'static [&'static str] = &["datasheet", "0.577 ± 0.02", "0.55..0.6"];
}

/// The range within which a measurement must lie.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Limit<D> {
    /// `None` means the data sheet's limits.
    pub bounds: Option<Bounds>,
    dimension: PhantomData<D>,
}

impl<D> Limit<D> {
    pub const DATASHEET: Self = Self {
        bounds: None,
        dimension: PhantomData,
    };
}

impl<D: Dimension> Scalar for Limit<D> {
    const WHAT: &'static str = "a limit";
    const EXAMPLES: &'static [&'static str] = D::EXAMPLE_LIMITS;

    fn parse(text: &str) -> Result<Self, String> {
        if text.replace(' ', "") == "datasheet" {
            return Ok(Self::DATASHEET);
        }
        let read = |text: &str| quantity(text, D::UNITS, D::EXAMPLE_LIMITS);
        let text = text.replace("+/-", "±").replace("+-", "±");
        let bounds = if let Some((centre, margin)) = text.split_once('±') {
            match read(margin) {
                Ok(margin) => Bounds::around(read(centre)?, margin),
                Err(_) => {
                    let percent = quantity(margin, PERCENT, D::EXAMPLE_LIMITS)?;
                    let centre = read(centre)?;
                    Bounds::around(centre, (centre * percent / 100.0).abs())
                }
            }
        } else if let Some((min, max)) = split_range(&text) {
            if max.starts_with('.') {
                return Err("a range has two dots".to_owned());
            }
            // In `45..55 %` the unit applies to both ends.
            let shared = if split_unit(min).1.is_empty() {
                split_unit(max).1
            } else {
                ""
            };
            Bounds {
                min: read(&format!("{min}{shared}"))?,
                max: read(max)?,
            }
        } else {
            return Err(format!(
                "give a tolerance or a range, like {}",
                D::EXAMPLE_LIMITS.join(" or ")
            ));
        };
        if bounds.min > bounds.max {
            return Err("its lower end is above its upper end".to_owned());
        }
        Ok(Self {
            bounds: Some(bounds),
            ..Self::DATASHEET
        })
    }
}

/// The limits of a measurement that a hook reports, in any unit.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct HookLimit {
    pub bounds: Bounds,
    /// The unit as it was typed. It is empty if none was given.
    pub unit: String,
}

impl Scalar for HookLimit {
    const WHAT: &'static str = "a limit";
    const EXAMPLES: &'static [&'static str] = &["25 ± 1", "-41 °C..-39 °C"];

    /// Keeps the letter case, which tells mW from MW.
    fn read(text: &str) -> Result<Self, String> {
        Self::parse(text.trim()).map_err(|cause| format!("`{text}` is not {}: {cause}", Self::WHAT))
    }

    fn parse(text: &str) -> Result<Self, String> {
        let text = text
            .replace("+/-", "±")
            .replace("+-", "±")
            .replace('−', "-");
        let advice = || format!("write it like {}", Self::EXAMPLES.join(" or "));
        let around = text.split_once('±');
        let (first, second) = around.or(split_range(&text)).ok_or_else(advice)?;
        let ((first, unit), (second, other)) = (split_unit(first), split_unit(second));
        let is_relative = around.is_some() && other == "%" && unit != "%";
        let other = if is_relative { "" } else { other };
        let is_unit = |unit: &str| !unit.contains(|c: char| c.is_ascii_digit());
        if !is_unit(unit)
            || !is_unit(other)
            || (!is_same_unit(unit, other) && !unit.is_empty() && !other.is_empty())
        {
            return Err(format!(
                "both numbers are plain, and have one unit; {}",
                advice()
            ));
        }
        let between = if around.is_some() { "±" } else { ".." };
        let plain = format!(
            "{first}{between}{second}{}",
            if is_relative { "%" } else { "" }
        );
        let bounds = Limit::<Factor>::parse(&plain)
            .ok()
            .and_then(|limit| limit.bounds);
        Ok(Self {
            bounds: bounds.ok_or_else(advice)?,
            unit: unit.max(other).to_owned(),
        })
    }
}

scalar!(
    HookLimit,
    NonNegativeVolts,
    Hertz,
    Time,
    Volts,
    Microamps,
    Percent,
    Factor,
    Limit<Hertz>,
    Limit<Percent>,
    Limit<Factor>
);

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    fn frequencies(
        #[values(
            "512Hz",
            "0.512 kHz",
            "512 HZ",
            "512000 mHz",
            "0.000512 MHz",
            "512\u{A0}hz"
        )]
        text: &str,
    ) {
        assert_eq!(Hertz::read(text), Ok(Hertz(512.0)));
    }

    #[rstest]
    #[case::micro_sign("10 \u{B5}s")]
    #[case::mu("10 \u{3BC}s")]
    #[case::capital_mu("10 \u{39C}S")]
    #[case("10us")]
    #[case("0.01 MS")]
    #[case("10_000 ns")]
    fn durations(#[case] text: &str) {
        assert_eq!(Time::read(text), Ok(Time(Duration::from_micros(10))));
    }

    #[rstest]
    fn limits(
        #[values(
            "500 Hz ± 5 %",
            "500Hz+-5%",
            "0.5 kHz +/- 25 Hz",
            "475 Hz..525 Hz",
            "475..525 Hz"
        )]
        text: &str,
    ) {
        let bounds = Limit::<Hertz>::read(text).unwrap().bounds;
        assert_eq!(
            bounds,
            Some(Bounds {
                min: 475.0,
                max: 525.0
            })
        );
    }

    #[rstest]
    fn the_ends_of_a_limit_may_spell_their_unit_differently(
        #[values("1 uA..2 \u{B5}A", "1 \u{2126}..2 \u{3A9}")] text: &str,
    ) {
        let bounds = HookLimit::read(text).map(|limit| limit.bounds);
        assert_eq!(bounds, Ok(Bounds { min: 1.0, max: 2.0 }));
    }

    #[test]
    fn a_margin_on_a_percentage_is_in_points() {
        let bounds = Limit::<Percent>::read("50 % ± 5 %").unwrap().bounds;
        assert_eq!(
            bounds,
            Some(Bounds {
                min: 45.0,
                max: 55.0
            })
        );
    }

    #[rstest]
    #[case(Time::read("10").unwrap_err(), "no unit")]
    #[case(Time::read("1,5 s").unwrap_err(), "comma")]
    #[case(Time::read("-1 s").unwrap_err(), "from 0 s")]
    #[case(Time::read("10 Hz").unwrap_err(), "like 10 ms")]
    #[case(Hertz::read("0 Hz").unwrap_err(), "above zero")]
    #[case(Limit::<Hertz>::read("512 Hz").unwrap_err(), "tolerance")]
    #[case(Limit::<Hertz>::read("512 Hz ± 5").unwrap_err(), "no unit")]
    #[case(Limit::<Hertz>::read("9 Hz..8 Hz").unwrap_err(), "lower end")]
    #[case(Limit::<Factor>::read("0...6").unwrap_err(), "two dots")]
    fn an_unclear_quantity_is_refused_with_its_cause(#[case] message: String, #[case] cause: &str) {
        assert!(message.contains(cause), "{message}");
    }
}

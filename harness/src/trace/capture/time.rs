//! Times in a capture, and sample rates.

use crate::base::parse::Scalar;
use crate::base::units::Hertz;

/// A time or a duration in picoseconds. Captures are limited to 53 days either side of zero, so
/// that the difference of two times fits too.
pub(crate) type Picos = i64;
pub(crate) const NANO: Picos = 1000;
pub(crate) const MICRO: Picos = 1000 * NANO;
pub(crate) const MILLI: Picos = 1000 * MICRO;
pub(crate) const SECOND: Picos = 1000 * MILLI;

/// The sample rate, in hertz, that is assumed for a file that gives none.
const ASSUMED_RATE: u64 = 1_000_000;

/// Formats a time in seconds with nine decimals, such as `0.000123000`.
pub(crate) fn format_seconds(time: Picos) -> String {
    let nanos = (time.unsigned_abs() + 500) / 1000;
    format!(
        "{}{}.{:09}",
        if time < 0 { "-" } else { "" },
        nanos / 1_000_000_000,
        nanos % 1_000_000_000
    )
}

/// Parses a sample rate such as `500 kHz`, or a bare number, to hertz. Returns `None` for an
/// implausible rate: some files state one that is slower than any analyser.
pub(super) fn parse_rate(text: &str) -> Option<u64> {
    let text = text.trim().to_lowercase();
    let hertz = match text.strip_suffix("ghz") {
        Some(number) => number.trim().parse::<f64>().ok()? * 1e9,
        None => text
            .parse()
            .ok()
            .or(Hertz::parse(&text).ok().map(|hertz| hertz.0))?,
    };
    (100.0..=1e12)
        .contains(&hertz)
        .then_some(hertz.round() as u64)
}

/// Returns the time of the sample with this number, in picoseconds.
pub(super) fn sample_time(number: i128, rate: Option<u64>) -> i128 {
    number.saturating_mul(SECOND.into()) / i128::from(rate.unwrap_or(ASSUMED_RATE))
}

/// Returns the time between samples, rounded up.
pub(super) fn sample_period(rate: u64) -> Picos {
    (SECOND as u64).div_ceil(rate) as Picos
}

//! Models of two 12-bit ADCs: a generic one, and the RP2040's as wired on a Pico.

use crate::noise;

const LAST_CODE: f64 = 4095.0;
const RAIL: f64 = 3.3;
/// The Pico's ADC reference. The ADC's own current drops 34 mV of the 3.3 V rail across the
/// reference's filter (Pico data sheet §4.3).
const REFERENCE: f64 = RAIL - 0.034;
/// The ADC's offset and its RMS noise, in steps.
const OFFSET: f64 = 3.0;
const NOISE: f64 = 2.0;
/// Erratum RP2040-E11: each of these codes is `WIDENING` steps wider than the others.
const WIDE_CODES: [f64; 4] = [511.0, 1535.0, 2559.0, 3583.0];
const WIDENING: f64 = 9.0;

/// Returns the error of the conversion with this `number`, plus half a step for rounding.
fn error(number: u64) -> f64 {
    OFFSET + NOISE * noise::normal(number) + 0.5
}

pub(super) fn plain(volts: f64, number: u64) -> u16 {
    (volts / RAIL * (LAST_CODE + 1.0) + error(number)).min(LAST_CODE) as u16
}

pub(super) fn pico(volts: f64, number: u64) -> u16 {
    let steps = LAST_CODE + 1.0 + WIDENING * WIDE_CODES.len() as f64;
    let ideal = volts / REFERENCE * steps + error(number);
    let past = |code: f64, wide: f64| code - (code - wide).clamp(0.0, WIDENING);
    WIDE_CODES.into_iter().fold(ideal, past).min(LAST_CODE) as u16
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mean(volts: f64) -> f64 {
        (0..1000).map(|n| f64::from(pico(volts, n))).sum::<f64>() / 1000.0
    }

    /// 2.2 V of 3.266 V is 2759 codes, where a reference of 3.3 V would give 2731.
    #[test]
    fn the_rail_clips_and_two_thirds_of_it_read_high() {
        assert_eq!(mean(3.3), 4095.0);
        assert!((mean(2.2) - 2759.0).abs() < 5.0, "{}", mean(2.2));
    }

    /// 40 mV is 50 codes.
    #[test]
    fn nine_codes_are_lost_around_1536() {
        let rise = |from: f64| mean(from + 0.04) - mean(from);
        assert!((rise(1.0) - rise(1.2) - 9.0).abs() < 0.5);
    }
}

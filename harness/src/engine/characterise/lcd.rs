//! The points that show only on the LCD outputs.

use super::clock::{start, static_clock};
use super::{Side, tap};
use crate::base::units::{Hertz, rounded};
use crate::base::wire::{MAX_TAP_SAMPLES, Op, Output};
use crate::chip::measure::lcd;
use crate::chip::part::settings::{Blink, Mux, Oscillator, Setting};
use crate::engine::run::capture;
use crate::rig::config::Rig;
use crate::rig::session::{Link, RigError};

type Found = Result<Side, RigError>;

/// The ADC's reference lies 34 mV below the 3.3 V that it is taken for.
const ADC_GAIN: f64 = 3.3 / 3.266;
/// Half of ΔVo, as a fraction of VLCD.
const OFF_LEVEL: f64 = 0.01;
/// Half-way from VSS to the lowest bias level.
const NEAR_VSS: f64 = 1.0 / 6.0;
/// Longer than any frame, and shorter than half of any blink.
const LONG_REST: f64 = 0.1;
const BLINK: Setting = Setting::Blink(Blink::Fast);

pub(super) fn bias_levels(link: &mut Link, rig: &Rig) -> Found {
    start(link, rig, &[Setting::Display(true)])?;
    let waves = capture(link, 0.2, MAX_TAP_SAMPLES)?;
    let mut levels = lcd::levels(tap(rig).map_or(&[], |tap| waves.trace(tap)));
    levels.retain(|level| (NEAR_VSS..1.0 - NEAR_VSS).contains(level));
    let [lower, upper] = levels[..] else {
        return Ok(Side::unmodelled(format!(
            "{} between VSS and VLCD",
            levels.len()
        )));
    };
    let (lower, upper) = (lower / ADC_GAIN, upper / ADC_GAIN);
    let seen = format!("{} and {} of VLCD", rounded(lower), rounded(upper));
    let sign = |error: f64| i8::from(error > OFF_LEVEL) - i8::from(error < -OFF_LEVEL);
    Ok(match [lower - 1.0 / 3.0, upper - 2.0 / 3.0].map(sign) {
        [0, 0] => Side::new(seen, None),
        [1, 1] => Side::new(seen, Some("bias-levels-high")),
        [-1, -1] => Side::new(seen, Some("bias-levels-low")),
        [-1, 1] => Side::new(seen, Some("bias-levels-apart")),
        _ => Side::unmodelled(seen),
    })
}

pub(super) fn dark_half(link: &mut Link, rig: &Rig) -> Found {
    start(link, rig, &[BLINK, Setting::Display(true)])?;
    let waves = capture(link, 1.2, MAX_TAP_SAMPLES)?;
    let trace = tap(rig).map_or(&[][..], |tap| waves.trace(tap));
    let mut rests = trace.split(|level| *level > NEAR_VSS);
    let is_at_vss = rests.any(|rest| rest.len() as f64 * waves.interval > LONG_REST);
    Ok(Side::either(
        is_at_vss,
        ["the outputs are at VSS", "the outputs go on moving"],
        "blinks-to-vss",
    ))
}

/// By Equation 1 the rate halves, and by the division of the clock it doubles.
pub(super) fn external_blink(link: &mut Link, rig: &Rig) -> Found {
    let chip = &rig.chip;
    let ram = chip.part.map.ram();
    let lit = Vec::from_iter(ram.clone().map(|at| chip.part.defined_bits(at)));
    let clock = Op::DriveClock(Some(Hertz(2.0 * static_clock(rig).0)));
    link.execute(vec![chip.write(ram.start, &lit), clock])?;
    let external = Setting::Oscillator(Oscillator::External);
    start(
        link,
        rig,
        &[
            external,
            Setting::Mux(Mux::Static),
            BLINK,
            Setting::Display(true),
        ],
    )?;
    let waves = capture(link, 1.7, MAX_TAP_SAMPLES)?;
    let elements = lcd::elements(&Vec::from_iter(rig.taps()));
    let (com, seg) = elements.first().copied().unwrap_or_default();
    let [first, _, third, ..] =
        lcd::switchings(&waves.magnitude(Output::Com(com), Output::Seg(seg)))[..]
    else {
        return Ok(Side::unmodelled("it does not blink"));
    };
    let rate = 1.0 / ((third - first) as f64 * waves.interval);
    let seen = format!("it blinks at {rate:.2} Hz");
    Ok(if rate > 3.0 {
        Side::new(seen, None)
    } else {
        Side::unmodelled(seen)
    })
}

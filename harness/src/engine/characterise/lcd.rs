//! Probes for the points that can be observed only on the LCD outputs.

use super::clock::{start, static_clock};
use super::observation::{Observation, ProbeResult};
use super::setup::tap;
use crate::base::units::{Hertz, rounded};
use crate::base::wire::{MAX_TAP_SAMPLES, Op, Output};
use crate::chip::measure::lcd;
use crate::chip::part::settings::{Blink, Mux, Oscillator, Setting};
use crate::engine::run::capture;
use crate::rig::config::Rig;
use crate::rig::session::Link;

/// The ADC's gain error. Its reference is 34 mV below the 3.3 V that the conversion assumes.
const ADC_GAIN: f64 = 3.3 / 3.266;
/// The error at which a bias level counts as shifted: half of ΔVo, as a fraction of VLCD.
const LEVEL_THRESHOLD: f64 = 0.01;
/// The level half-way between VSS and the lowest bias level.
const NEAR_VSS: f64 = 1.0 / 6.0;
/// A time in seconds that is longer than any frame, and shorter than half of any blink.
const LONG_REST: f64 = 0.1;
const BLINK: Setting = Setting::Blink(Blink::Fast);

pub(super) fn bias_levels(link: &mut Link, rig: &Rig) -> ProbeResult {
    start(link, rig, &[Setting::Display(true)])?;
    let waves = capture(link, 0.2, MAX_TAP_SAMPLES)?;
    let mut levels = lcd::levels(tap(rig).map_or(&[], |tap| waves.trace(tap)));
    levels.retain(|level| (NEAR_VSS..1.0 - NEAR_VSS).contains(level));
    let [lower, upper] = levels[..] else {
        return Ok(Observation::unmodelled(format!(
            "{} between VSS and VLCD",
            levels.len()
        )));
    };
    let (lower, upper) = (lower / ADC_GAIN, upper / ADC_GAIN);
    let seen = format!("{} and {} of VLCD", rounded(lower), rounded(upper));
    let sign = |error: f64| i8::from(error > LEVEL_THRESHOLD) - i8::from(error < -LEVEL_THRESHOLD);
    Ok(match [lower - 1.0 / 3.0, upper - 2.0 / 3.0].map(sign) {
        [0, 0] => Observation::new(seen, None),
        [1, 1] => Observation::new(seen, Some("bias-levels-high")),
        [-1, -1] => Observation::new(seen, Some("bias-levels-low")),
        [-1, 1] => Observation::new(seen, Some("bias-levels-apart")),
        _ => Observation::unmodelled(seen),
    })
}

/// Finds out what the outputs do during the half of a blink in which the display is off.
pub(super) fn dark_half(link: &mut Link, rig: &Rig) -> ProbeResult {
    start(link, rig, &[BLINK, Setting::Display(true)])?;
    let waves = capture(link, 1.2, MAX_TAP_SAMPLES)?;
    let trace = tap(rig).map_or(&[][..], |tap| waves.trace(tap));
    let mut rests = trace.split(|level| *level > NEAR_VSS);
    let is_at_vss = rests.any(|rest| rest.len() as f64 * waves.interval > LONG_REST);
    Ok(Observation::either(
        is_at_vss,
        ["the outputs are at VSS", "the outputs go on moving"],
        "blinks-to-vss",
    ))
}

/// Measures the blink rate at twice the nominal clock. Equation 1 says that the rate halves, but a
/// rate that is divided from the clock would double.
pub(super) fn external_blink(link: &mut Link, rig: &Rig) -> ProbeResult {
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
        return Ok(Observation::unmodelled("it does not blink"));
    };
    let rate = 1.0 / ((third - first) as f64 * waves.interval);
    let seen = format!("it blinks at {rate:.2} Hz");
    Ok(if rate > 3.0 {
        Observation::new(seen, None)
    } else {
        Observation::unmodelled(seen)
    })
}

//! Checks the voltages of the LCD outputs, and those across the elements between them.
//!
//! Each check takes whole periods of every output that the rig can measure.

use super::diagnosis::Quantity;
use super::findings::Findings;
use crate::base::text::join;
use crate::base::units::Bounds;
use crate::base::wire::Output::{Com, Seg};
use crate::chip::device::ShadowState;
use crate::chip::measure::lcd::{self, OutputSamples};
use crate::chip::measure::scan::SAMPLES_PER_SLOT;
use crate::chip::part::Family;
use crate::chip::part::drive::Mode;
use crate::chip::part::settings::Inversion;
use crate::results::record::Measurement;
use crate::rig::config::Rig;
use crate::scenario::step::MeasureLcd;

pub(super) const UNIT: &str = "VLCD";

/// Names the fields that set the voltages, with their values.
pub(crate) fn drive_fields(mode: &Mode) -> String {
    format!("MUX {} and B {}", mode.mux, mode.bias)
}

/// Checks the number and the voltages of each backplane's levels (Table 12).
pub(crate) fn levels(waves: &OutputSamples, mode: &Mode, rig: &Rig) -> Findings {
    let ideal = mode.levels();
    let exactly = Some(Bounds::around(ideal.len() as f64, 0.0));
    let is_near = |(seen, ideal): (&f64, &f64)| (seen - ideal).abs() <= rig.limits.lcd_voltage;
    let list = |levels: &[f64]| join(levels.iter().map(|level| format!("{level:.2}")), ", ");
    let check = |com| {
        let seen = lcd::levels(waves.trace(Com(com)));
        let count = Measurement::new(format!("com{com}.levels"), seen.len() as f64, "", exactly);
        let count = Findings::measured(count);
        if seen.len() == ideal.len() && seen.iter().zip(ideal).all(is_near) {
            return count;
        }
        let (seen, ideal, fields) = (list(&seen), list(ideal), drive_fields(mode));
        let message = format!("com{com} rests at {seen} of VLCD, expected {ideal} for {fields}");
        let failure = count.and_then(|| Findings::failed(message, None));
        failure.of_quantity(Quantity::Levels)
    };
    rig.driven_backplanes(mode).into_iter().map(check).collect()
}

/// Checks which backplanes carry the same signal (§9.3.1).
pub(crate) fn ties(waves: &OutputSamples, mode: &Mode, rig: &Rig) -> Findings {
    // Backplanes that differ do so by a third of VLCD or more, at least half of the time.
    const APART: Bounds = Bounds {
        min: 0.15,
        max: 1.0,
    };
    let tied = Bounds {
        min: 0.0,
        max: rig.limits.lcd_voltage,
    };
    let check = |(a, b)| {
        let (bounds, how) = match mode.row(a) == mode.row(b) {
            true => (tied, "the same signal"),
            false => (APART, "different signals"),
        };
        let rms = lcd::rms(&waves.across(Com(a), Com(b)));
        let rms = Measurement::new(format!("com{a}.com{b}.rms"), rms, UNIT, Some(bounds));
        let what = format!("the RMS voltage from com{a} to com{b}");
        let meaning = || format!(": with MUX {} they carry {how}", mode.mux);
        Findings::judge(&what, rms, meaning).of_quantity(Quantity::Voltage)
    };
    let coms = rig.driven_backplanes(mode);
    let pairs = coms.iter().flat_map(|&a| coms.iter().map(move |&b| (a, b)));
    pairs.filter(|(a, b)| a < b).map(check).collect()
}

/// Checks each element's RMS voltage, contrast and DC voltage, as far as they are `wanted`.
///
/// `earlier` has the case's measurements so far. The contrast is the ratio between the element's
/// present RMS voltage and the last one among those.
pub(crate) fn elements(
    wanted: &MeasureLcd,
    waves: &OutputSamples,
    earlier: &[Measurement],
    memory: &ShadowState,
    rig: &Rig,
) -> Findings {
    let (mode, margin) = (memory.mode(rig.chip.part), rig.limits.lcd_voltage);
    let check = |(com, seg): (u8, u8)| {
        let across = waves.across(Com(com), Seg(seg));
        let is_lit = memory.is_lit(mode.row(com), seg);
        let name = |quantity| format!("com{com}.seg{seg}.{quantity}");
        let what = |quantity| format!("the {quantity} across com{com} and seg{seg}");
        let mut findings = Findings::default();
        if let Some(limit) = wanted.rms {
            let (rms, rms_name) = (lcd::rms(&across), name("rms"));
            let previous = || earlier.iter().rfind(|earlier| earlier.name == rms_name);
            let previous = wanted.contrast.and_then(|_| previous());
            let ideal = Bounds::around(mode.rms(is_lit), margin);
            let measured = Measurement::new(rms_name, rms, UNIT, limit.bounds.or(Some(ideal)));
            findings = Findings::judge(&what("RMS voltage"), measured, || {
                explain_rms(rms, is_lit, &mode, margin)
            });
            if let Some(&Measurement { value, .. }) = previous {
                let ratio = if is_lit { rms / value } else { value / rms };
                // Levels that are each off by the margin move the ratio by up to 2.2 times as much.
                let bounds = Bounds::relative(mode.rms(true) / mode.rms(false), 2.5 * margin);
                let measured = Measurement::new(name("contrast"), ratio, "", Some(bounds));
                let (what, meaning) = (what("ratio of on to off"), || {
                    format!(" for {}", drive_fields(&mode))
                });
                findings = findings.and_then(|| Findings::judge(&what, measured, meaning));
            }
            findings = findings.of_quantity(Quantity::Voltage);
        }
        let Some(limit) = wanted.dc else {
            return findings;
        };
        findings.and_then(|| {
            let bounds = limit.bounds.unwrap_or(Bounds::around(0.0, margin));
            let measured = Measurement::new(name("dc"), lcd::mean(&across), UNIT, Some(bounds));
            let meaning = || format!(" with INV {}: DC harms the glass", mode.inversion);
            Findings::judge(&what("DC voltage"), measured, meaning).of_quantity(Quantity::Dc)
        })
    };
    let coms = rig.driven_backplanes(&mode);
    let elements = lcd::elements(&rig.measurable_outputs()).into_iter();
    let driven = elements.filter(|(com, _)| coms.contains(com));
    driven.map(check).collect()
}

/// Returns the end of the message about an element whose RMS voltage is out of its limits.
fn explain_rms(rms: f64, is_lit: bool, mode: &Mode, margin: f64) -> String {
    let (meant, other) = if is_lit { ("on", "off") } else { ("off", "on") };
    match (rms - mode.rms(!is_lit)).abs() <= margin {
        true => format!(": the element is {other}, but its bit says {meant}"),
        false => format!(
            " for an element that is {meant} with {}",
            drive_fields(mode)
        ),
    }
}

/// Compares each scanned output with the data sheet's figure, in each time slot. For a mode that
/// has no figure, checks only that each segment is at one of its levels.
pub(crate) fn slot_by_slot(waves: &OutputSamples, memory: &ShadowState, rig: &Rig) -> Findings {
    let part = rig.chip.part;
    let mode = memory.mode(part);
    let has_figure = part.family == Family::Registers && mode.inversion == Inversion::Line;
    for (output, samples) in &waves.traces {
        for (slot, seen) in samples.iter().step_by(SAMPLES_PER_SLOT).enumerate() {
            let off = |level: &f64| (seen - level).abs();
            let expected = match *output {
                Com(_) if has_figure => Some(mode.level(*output, 0, slot)),
                Seg(seg) if has_figure => {
                    Some(mode.level(*output, memory.column(&mode, seg), slot))
                }
                Com(_) => None,
                Seg(_) => {
                    let levels = mode.segment_levels().iter().copied();
                    levels.min_by(|a, b| off(a).total_cmp(&off(b)))
                }
            };
            if let Some(expected) = expected.filter(|level| off(level) > rig.limits.lcd_voltage) {
                let message = format!(
                    "{} is at {seen:.2} of VLCD {slot} slots after COM0 rises to VLCD, expected {expected:.2} for {}",
                    part.name_of(*output),
                    drive_fields(&mode)
                );
                return Findings::failed(message, None);
            }
        }
    }
    Findings::default()
}

/// Checks the worst scanned output against ΔVo (Table 18). `vlcd` is in volts.
///
/// `ladder` has the channel, the true and the measured fraction of VLCD for each sample of the
/// resistor ladder. It gives the ADC's gain and offset.
pub(crate) fn accuracy(
    waves: &OutputSamples,
    ladder: &[(usize, f64, f64)],
    vlcd: f64,
    memory: &ShadowState,
    rig: &Rig,
) -> Findings {
    const TOLERANCE_MV: f64 = 100.0;
    /// This allows for the ADC's uneven steps and its noise, and for resistors of 0.1 %.
    const UNCERTAINTY_MV: f64 = 25.0;
    let mean = |wanted: f64| {
        let samples = ladder.iter().filter(|(_, fraction, _)| *fraction == wanted);
        lcd::mean(&Vec::from_iter(samples.map(|(.., seen)| *seen)))
    };
    let (low, high) = (mean(0.25), mean(0.75));
    let (part, millivolts) = (rig.chip.part, vlcd * 1e3);
    let mode = memory.mode(part);
    let errors = waves.traces.iter().flat_map(|(output, samples)| {
        let column = match *output {
            Seg(seg) => memory.column(&mode, seg),
            Com(_) => 0,
        };
        let slots = samples.iter().step_by(SAMPLES_PER_SLOT).enumerate();
        slots.map(move |(slot, seen)| {
            let calibrated = 0.25 + 0.5 * (seen - low) / (high - low);
            let error = calibrated - mode.level(*output, column, slot);
            (*output, error * millivolts)
        })
    });
    let (output, worst) = errors
        .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
        .unwrap_or((Com(0), f64::NAN));
    let note = format!(
        "the limit of {TOLERANCE_MV} mV is widened by the {UNCERTAINTY_MV} mV that the rig may be off"
    );
    let bounds = Bounds::around(0.0, TOLERANCE_MV + UNCERTAINTY_MV);
    let measured = Measurement::new("lcd.accuracy", worst, "mV", Some(bounds));
    let meaning = || format!(", on {} with {}", part.name_of(output), drive_fields(&mode));
    Findings::noted(note)
        .and_then(|| Findings::judge("the worst level's error", measured, meaning))
        .of_quantity(Quantity::Voltage)
}

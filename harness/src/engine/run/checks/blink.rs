//! Checks the blink rate, and that the segments blink together.

use super::findings::Findings;
use crate::base::units::Bounds;
use crate::base::wire::Output::{Com, Seg};
use crate::chip::device::ShadowState;
use crate::chip::measure::lcd::{self, OutputSamples};
use crate::chip::measure::scan::ScanCapture;
use crate::results::record::Measurement;
use crate::rig::config::Rig;

/// A change in these first seconds of a capture may only be the oscillator starting.
pub(crate) const START_UP: f64 = 0.06;

/// Checks the blink rate of the first tapped element that is lit. Without `bounds`, the rate is
/// only recorded. Also returns the rate, if it could be measured.
///
/// The element counts as lit for `hold` seconds after each sample in which it was selected.
pub(crate) fn rate(
    waves: &OutputSamples,
    hold: f64,
    bounds: Option<Bounds>,
    memory: &ShadowState,
    rig: &Rig,
) -> (Findings, Option<f64>) {
    let (mode, map) = (memory.mode(rig.chip.part), rig.chip.part.map);
    let (com, seg) = lcd::elements(&Vec::from_iter(rig.taps()))
        .into_iter()
        .find(|(com, seg)| memory.is_lit(mode.row(*com), *seg))
        .unwrap_or_default();
    let magnitude = waves.magnitude(Com(com), Seg(seg));
    let lit_level = lcd::selected_lately(&magnitude, (hold / waves.interval) as usize);
    let mut changes = lcd::switchings(&lit_level);
    changes.retain(|&sample| sample as f64 * waves.interval > START_UP + hold);
    let field = format!("BL {} in {}", mode.blink, map.name(map.bl.register));
    let failed = |message| (Findings::failed(message, None), None);
    let rate = match changes[..] {
        [.., first, _, third] => 1.0 / ((third - first) as f64 * waves.interval),
        [] if lcd::rms(&lit_level) > 0.5 => 0.0,
        [] => return failed(format!("seg{seg} stays dark with {field}")),
        _ if bounds.is_none() => {
            let note = format!("seg{seg} blinks too slowly to measure with {field}");
            return (Findings::noted(note), None);
        }
        _ => {
            return failed(format!(
                "seg{seg} blinks, but too slowly to measure, with {field}"
            ));
        }
    };
    let measured = Measurement::new("lcd.blink", rate, "Hz", bounds);
    let mut findings = Findings::judge("the blink rate", measured, || format!(" for {field}"));
    if bounds.is_none() {
        let note = "the blink rate is only recorded, as the data sheet is unclear away from the nominal clock";
        findings.notes.push(note.to_owned());
    }
    (findings, Some(rate))
}

/// Returns whether a wrong frame frequency explains a wrong blink rate, which is counted in frames.
/// `frame_ratio` is the measured frame frequency divided by the expected one.
pub(crate) fn is_explained_by_frame(rate: f64, expected: f64, frame_ratio: f64, rig: &Rig) -> bool {
    !Bounds::relative(1.0, rig.limits.ratio).contains(frame_ratio)
        && Bounds::relative(expected * frame_ratio, rig.limits.blink).contains(rate)
}

/// Checks that each segment with the same data as SEG0 has the same voltage as SEG0.
pub(crate) fn together(sweep: &ScanCapture, memory: &ShadowState, rig: &Rig) -> Findings {
    let (part, mode) = (rig.chip.part, memory.mode(rig.chip.part));
    // Each of the two outputs may be off by the limit.
    let margin = 2.0 * rig.limits.lcd_voltage;
    let first = sweep.taps.trace(Seg(0));
    let is_steady = |index: usize| {
        let is_near = |level: &f64| (level - first[index]).abs() < margin;
        let neighbours = first.get(index.saturating_sub(1)..index + 2);
        neighbours.is_some_and(|levels| levels.iter().all(is_near))
    };
    let has_same_data = |output| match output {
        Seg(seg) => memory.column(&mode, seg) == memory.column(&mode, 0),
        Com(_) => false,
    };
    let wrong = sweep.samples().find(|&(index, output, level)| {
        (level - first[index]).abs() > margin && is_steady(index) && has_same_data(output)
    });
    wrong.map_or_else(Findings::default, |(_, output, _)| {
        let (output, first) = (part.name_of(output), part.name_of(Seg(0)));
        let message = format!("{output} does not blink with {first}, which has the same data");
        Findings::failed(message, None)
    })
}

//! Compares what the display shows with what it should show, and finds the output at fault.

use super::voltages::drive_fields;
use crate::base::text::join;
use crate::base::wire::Output::{self, Com, Seg};
use crate::chip::device::ShadowState;
use crate::chip::measure::lcd::{self, OutputSamples};
use crate::results::record::{ElementState, Picture};
use crate::rig::config::Rig;

/// Returns the expected and the measured picture. An element that was not sampled is unknown.
pub(super) fn of(rig: &Rig, waves: &OutputSamples, memory: &ShadowState) -> Picture {
    let part = rig.chip.part;
    let mode = memory.mode(part);
    let seen = |com, seg| {
        let across = waves.across(Com(com), Seg(seg));
        let is_near = |on| (lcd::rms(&across) - mode.rms(on)).abs() <= rig.limits.lcd_voltage;
        match (across.is_empty(), is_near(true), is_near(false)) {
            (true, ..) => ElementState::Unknown,
            (_, true, _) => ElementState::On,
            (.., true) => ElementState::Off,
            _ => ElementState::Neither,
        }
    };
    let meant = |com, seg| {
        if memory.is_lit(mode.row(com), seg) {
            ElementState::On
        } else {
            ElementState::Off
        }
    };
    let coms = rig.chip.part.driven_backplanes(&mode);
    Picture {
        label: drive_fields(&mode),
        meant: Picture::rows(coms, part.segments, meant),
        seen: Picture::rows(coms, part.segments, seen),
    }
}

/// Returns the simplest explanation of a wrong picture, and the outputs that it concerns.
///
/// It looks for a stuck output, then for shorted or swapped neighbours, then for a wrong element.
pub(super) fn locate_fault(
    rig: &Rig,
    waves: &OutputSamples,
    picture: &Picture,
) -> Option<(String, Vec<Output>)> {
    let (part, margin) = (rig.chip.part, rig.limits.lcd_voltage);
    let (coms, name) = (picture.meant.len() as u8, |output| part.name_of(output));
    let outputs = || {
        waves
            .traces
            .iter()
            .map(|(output, _)| *output)
            .filter(|output| !matches!(output, Com(com) if *com >= coms))
    };
    // This gives the state of each element of an output.
    let along = |output, state: fn(&Picture, u8, u8) -> ElementState| match output {
        Com(com) => Vec::from_iter((0..part.segments).map(|seg| state(picture, com, seg))),
        Seg(seg) => Vec::from_iter((0..coms).map(|com| state(picture, com, seg))),
    };
    let (meant, seen) = (
        |output| along(output, Picture::meant),
        |output| along(output, Picture::seen),
    );
    let differences = |a: Vec<ElementState>, b: Vec<ElementState>| {
        a.iter()
            .zip(&b)
            .filter(|(a, b)| a != b && **b != ElementState::Unknown)
            .count()
    };
    let stuck = outputs().find_map(|output| {
        let trace = waves.trace(output);
        let rail = [(0.0, "VSS"), (1.0, "VLCD")]
            .into_iter()
            .find(|(rail, _)| trace.iter().all(|level| (level - rail).abs() <= margin))?;
        Some((
            format!("{} stays at {}", name(output), rail.1),
            vec![output],
        ))
    });
    let neighbours = outputs().flat_map(|output| match output {
        Com(com) => [Com(com + 1), Com(com.wrapping_sub(1))].map(|other| (output, other)),
        Seg(seg) => [Seg(seg + 1), Seg(seg.wrapping_sub(1))].map(|other| (output, other)),
    });
    let mixed = neighbours
        .filter(|(_, other)| outputs().any(|output| output == *other))
        .find_map(|(output, other)| {
            // A single wrong element could be caused by its own bit in the RAM.
            let is_wrong = differences(meant(output), seen(output)) > 1
                || seen(output).contains(&ElementState::Neither);
            (is_wrong && meant(output) != meant(other)).then_some(())?;
            let text = if lcd::rms(&waves.across(output, other)) <= margin {
                format!("{} follows {}", name(output), name(other))
            } else if seen(output) == meant(other) && seen(other) == meant(output) {
                format!("{} and {} have changed places", name(output), name(other))
            } else {
                return None;
            };
            Some((text, vec![output, other]))
        });
    stuck.or(mixed).or_else(|| {
        let mut wrong = picture.wrong();
        let (com, seg) = wrong.next()?;
        let more = match wrong.count() {
            0 => String::new(),
            count => format!(", and {count} more are wrong"),
        };
        let (com_name, seg_name, state) = (name(Com(com)), name(Seg(seg)), picture.seen(com, seg));
        Some((
            format!("the element of {com_name} and {seg_name} is {state}{more}"),
            vec![Com(com), Seg(seg)],
        ))
    })
}

/// Draws what the display should show as text, for an operator to compare it with.
pub(crate) fn sketch(memory: &ShadowState, rig: &Rig) -> String {
    let part = rig.chip.part;
    let mode = memory.mode(part);
    let is_lit = |(com, seg)| memory.is_lit(mode.row(com), seg);
    if let Some(glass) = &rig.glass {
        return glass.draw_as_text(is_lit);
    }
    let row = |com| {
        let cells = (0..part.segments).map(|seg| {
            let gap = if seg % 8 == 0 { " " } else { "" };
            format!("{gap}{}", if is_lit((com, seg)) { '#' } else { '.' })
        });
        format!("{}{}", part.package.output(Com(com)).0, join(cells, ""))
    };
    join((0..mode.mux.backplanes()).map(row), "\n") + "\n(# is lit, from the first segment on)"
}

//! What the display was meant to show beside what it does, and which pin is to blame.

use super::context::{Context, Step};
use super::lcd::describe;
use crate::base::text::join;
use crate::base::wire::Output::{self, Com, Seg};
use crate::chip::device::ShadowState;
use crate::chip::measure::lcd::{self, Waves};
use crate::results::record::{ElementState, Picture};
use crate::rig::config::Rig;

/// What to say of a fault, and the outputs that show it.
pub(super) type Culprit = (String, Vec<Output>);

/// The elements that the rig cannot see are unknown in what is seen.
pub(super) fn of(rig: &Rig, waves: &Waves, memory: &ShadowState) -> Picture {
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
        label: describe(&mode),
        meant: Picture::rows(coms, part.segments, meant),
        seen: Picture::rows(coms, part.segments, seen),
    }
}

/// The plainest account of what is wrong with `picture`, if anything is.
pub(super) fn culprit(rig: &Rig, waves: &Waves, picture: &Picture) -> Option<Culprit> {
    let (part, margin) = (rig.chip.part, rig.limits.lcd_voltage);
    let (coms, name) = (picture.meant.len() as u8, |output| part.name_of(output));
    let outputs = || {
        waves
            .traces
            .iter()
            .map(|(output, _)| *output)
            .filter(|output| !matches!(output, Com(com) if *com >= coms))
    };
    // The shades of an output's elements.
    let along = |output, shade: fn(&Picture, u8, u8) -> ElementState| match output {
        Com(com) => Vec::from_iter((0..part.segments).map(|seg| shade(picture, com, seg))),
        Seg(seg) => Vec::from_iter((0..coms).map(|com| shade(picture, com, seg))),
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
            // One wrong element could be the doing of its own bit.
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
        let (com_name, seg_name, shade) = (name(Com(com)), name(Seg(seg)), picture.seen(com, seg));
        Some((
            format!("the element of {com_name} and {seg_name} is {shade}{more}"),
            vec![Com(com), Seg(seg)],
        ))
    })
}

impl Context<'_> {
    pub fn lcd_by_eye(&mut self, memory: &ShadowState) -> Step {
        let part = self.rig.chip.part;
        let mode = memory.mode(part);
        let is_lit = |(com, seg)| memory.is_lit(mode.row(com), seg);
        let row = |com| {
            let cells = (0..part.segments).map(|seg| {
                format!(
                    "{}{}",
                    if seg % 8 == 0 { " " } else { "" },
                    if is_lit((com, seg)) { '#' } else { '.' }
                )
            });
            format!("{}{}", part.package.output(Com(com)).0, join(cells, ""))
        };
        let sketch = match &self.rig.glass {
            Some(glass) => glass.sketch(is_lit),
            None => {
                join((0..mode.mux.backplanes()).map(row), "\n")
                    + "\n(# is lit, from the first segment on)"
            }
        };
        self.ask_about(&sketch, "Does the display show this, and nothing else?")
    }
}

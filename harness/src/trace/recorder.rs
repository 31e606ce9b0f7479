//! Builds the record of a capture: its events, the chip's states, and a case for each rule.
//!
//! Pass each annotated event to [`CaptureRecorder::add`], and then call
//! [`CaptureRecorder::finish`]. The record's size is bounded, however long the capture is.

use super::checker::{Annotation, Checker};
use super::pipeline::{DecodeSummary, Event};
use super::rules::{RuleInfo, RuleResult};
use super::timing::format_duration;
use crate::chip::device::{ShadowState, describe};
use crate::chip::part::Part;
use crate::results::record::{
    CaptureRecord, CaseRecord, ChipSnapshot, ElementState, Picture, Record, ScenarioRecord,
    SkipKind, Warning, WarningName,
};
use crate::results::verdict::{Attempt, Outcome};
use crate::trace::capture::{MILLI, NANO, Picos, format_seconds};

/// The number of events that are kept. Later ones are only counted.
const MAX_EVENTS: usize = 2000;
/// The numbers of chip states that are kept from the start and from the end of the capture.
const FIRST_STATES: usize = 150;
const LAST_STATES: usize = 50;
/// Changes that are closer together than this are too fast to see on a display, so they are merged
/// into one state. One state merges changes for at most ten times this long.
const BURST: Picos = 2 * MILLI;
/// The number of characters that are kept of each text of an event.
const MAX_TEXT_LENGTH: usize = 400;

/// Collects the events of a capture and the states of the chip for the reports.
#[derive(Default)]
pub(crate) struct CaptureRecorder {
    capture: CaptureRecord,
    /// Each state of the chip, after the times of the first and the last change that it merges.
    states: Vec<(Picos, Picos, ShadowState)>,
}

fn in_seconds(time: Picos) -> f64 {
    (time / NANO) as f64 / 1e9
}

impl CaptureRecorder {
    /// Records an event that `checker` has just processed, and returns its line for the console.
    pub fn add(&mut self, event: Event, annotation: &Annotation, checker: &Checker) -> String {
        let (at, traffic) = match event {
            Event::Message(decoded) => (decoded.at, decoded.message.to_string()),
            Event::Pin(at, ..) | Event::BusUnknown(at) => (at, String::new()),
        };
        match self.states.last_mut() {
            Some((.., previous))
                if (previous.values(), previous.mode(checker.config.chip.part))
                    == (
                        checker.shadow.values(),
                        checker.shadow.mode(checker.config.chip.part),
                    ) => {}
            Some((first, last, previous))
                if at - *last < BURST && at - *first < 10 * BURST && !traffic.is_empty() =>
            {
                (*last, *previous) = (at, checker.shadow)
            }
            _ => self.states.push((at, at, checker.shadow)),
        }
        if self.states.len() > FIRST_STATES + LAST_STATES {
            self.states.remove(FIRST_STATES);
            self.capture.states_left_out += 1;
        }
        let truncate = |text: &str| {
            format!(
                "{text:.MAX_TEXT_LENGTH$}{}",
                if text.chars().count() > MAX_TEXT_LENGTH {
                    "…"
                } else {
                    ""
                }
            )
        };
        match self.capture.events.len() {
            ..MAX_EVENTS => self.capture.events.push((
                in_seconds(at),
                truncate(&traffic),
                truncate(&annotation.description),
            )),
            _ => self.capture.events_left_out += 1,
        }
        format!(
            "{} {traffic:<24} {}",
            format_seconds(at),
            annotation.description
        )
    }

    /// Adds the cases, the warnings and the timeline to `record`. `facts` are the titles and texts
    /// with which the caller describes the capture.
    pub fn finish(
        mut self,
        record: &mut Record,
        checker: &Checker,
        summary: &DecodeSummary,
        facts: Vec<(String, String)>,
    ) {
        let (chip, file) = (&checker.config.chip, record.rig.name.clone());
        for (info, result) in checker.results(summary.end, summary.resolution).iter() {
            let id = format!("trace/{}", info.name);
            record.scenarios.push(ScenarioRecord {
                id: id.clone(),
                file: file.clone(),
                name: info.shows.to_owned(),
                applicable: 1,
                ..ScenarioRecord::default()
            });
            let mut case = CaseRecord::new(&id, &id);
            let outcome = match info.section(chip) {
                Some(section) => self.rule_outcome(&mut case, info, section, result, &file),
                None => Outcome::Skipped(
                    SkipKind::NotApplicable,
                    format!(
                        "not applicable: to the {} on {}",
                        chip.part,
                        chip.bus.title()
                    ),
                ),
            };
            record.add(Attempt::from(outcome).conclude(case));
        }
        for (name, text) in &summary.warnings {
            record.warn(Warning {
                name: WarningName::Other((*name).to_owned()),
                message: format!("{text} ({name})"),
                place: None,
            });
        }
        let resolution = summary.resolution.map(|resolution| {
            format!(
                "up to {} s, good to {}",
                format_seconds(summary.end),
                format_duration(resolution)
            )
        });
        self.capture.facts = facts;
        self.capture
            .facts
            .extend(resolution.map(|text| ("times".to_owned(), text)));
        self.capture.states = self
            .states
            .iter()
            .map(|(_, at, shadow)| snapshot(*at, shadow, chip.part))
            .collect();
        record.capture = Some(self.capture);
    }

    /// Returns the outcome of a rule, and adds its findings and the preceding traffic to `case`.
    fn rule_outcome(
        &self,
        case: &mut CaseRecord,
        info: &RuleInfo,
        section: &str,
        result: &RuleResult,
        file: &str,
    ) -> Outcome {
        const PRECEDING_EVENTS: usize = 8;
        case.notes.clone_from(&result.notes);
        let Some(((at, first), others)) = result.findings.split_first() else {
            let reason = format!("not judged: it takes {}", info.needs);
            return match result.is_judged {
                true => Outcome::Passed,
                false => Outcome::Skipped(SkipKind::RigLacks, reason),
            };
        };
        case.place = Some(format!("{file} at {} s", format_seconds(*at)));
        case.notes.extend(
            others
                .iter()
                .map(|(at, finding)| format!("at {} s, {finding}", format_seconds(*at))),
        );
        let unlisted = result.times_broken - result.findings.len() as u64;
        case.notes
            .extend((unlisted > 0).then(|| format!("and {unlisted} more")));
        let events = &self.capture.events;
        let before = events.partition_point(|(time, ..)| *time <= in_seconds(*at));
        if before < MAX_EVENTS {
            case.traffic = events[before.saturating_sub(PRECEDING_EVENTS)..before]
                .iter()
                .map(|(_, traffic, description)| format!("{traffic:<24} {description}"))
                .collect();
        }
        let (at, remedy) = (format_seconds(*at), &info.remedy);
        Outcome::Failed(format!("at {at} s, {first} (§{section}). Remedy: {remedy}"))
    }
}

/// Returns the registers and the displayed picture of one state of the chip.
fn snapshot(at: Picos, shadow: &ShadowState, part: &Part) -> ChipSnapshot {
    let (registers, mode) = (shadow.values(), shadow.mode(part));
    let control = shadow
        .registers()
        .map(|file| file.value(part.map.de.register));
    let label = match control {
        None => format!("MUX {}", mode.mux),
        Some(None) => "The display data, with the mode unknown".to_owned(),
        Some(Some(byte)) => describe::describe_control(part, part.map.de.register, byte),
    };
    let element_state = |com, seg| match mode.row(com) {
        _ if control.flatten().is_some() && !mode.display => ElementState::Off,
        row if !shadow.knows(row, seg) => ElementState::Unknown,
        row if shadow.is_lit(row, seg) => ElementState::On,
        _ => ElementState::Off,
    };
    let meant = Picture::rows(part.driven_backplanes(&mode), part.segments, element_state);
    ChipSnapshot {
        seconds: in_seconds(at),
        registers,
        picture: Picture {
            label,
            meant,
            seen: Vec::new(),
        },
    }
}

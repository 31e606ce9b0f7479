//! Makes the record of a capture: what happened, what the chip held, and a case for each rule.

use super::decode::{Event, Survey};
use super::judge::{Account, Checker, duration};
use super::rules::{About, Score};
use crate::chip::device::{ShadowState, words};
use crate::chip::part::Part;
use crate::results::record::{
    CaptureRecord, CaseRecord, ChipSnapshot, ElementState, Picture, Record, ScenarioRecord,
    SkipKind, Warning,
};
use crate::results::verdict::{Attempt, Outcome};
use crate::trace::capture::{MILLI, NANO, Picos, format_seconds};

const EVENTS: usize = 2000;
/// The states that are kept from the start, and from the end.
const FIRST_STATES: usize = 150;
const LAST_STATES: usize = 50;
/// Changes that follow each other faster than an eye could are one state, for up to ten times this.
const BURST: Picos = 2 * MILLI;
/// The characters kept of an event.
const WIDTH: usize = 400;

#[derive(Default)]
pub(crate) struct CaptureRecorder {
    capture: CaptureRecord,
    /// Each with the times of the first and the last change of its burst.
    states: Vec<(Picos, Picos, ShadowState)>,
}

fn in_seconds(time: Picos) -> f64 {
    (time / NANO) as f64 / 1e9
}

impl CaptureRecorder {
    /// Gives the event's line for the console. `judge` has taken it.
    pub fn add(&mut self, event: Event, account: &Account, judge: &Checker) -> String {
        let (at, wires) = match event {
            Event::Message(seen) => (seen.at, seen.message.to_string()),
            Event::Pin(at, ..) | Event::Blind(at) => (at, String::new()),
        };
        match self.states.last_mut() {
            Some((.., held))
                if (held.values(), held.mode(judge.subject.chip.part))
                    == (
                        judge.memory.values(),
                        judge.memory.mode(judge.subject.chip.part),
                    ) => {}
            Some((first, last, held))
                if at - *last < BURST && at - *first < 10 * BURST && !wires.is_empty() =>
            {
                (*last, *held) = (at, judge.memory)
            }
            _ => self.states.push((at, at, judge.memory)),
        }
        if self.states.len() > FIRST_STATES + LAST_STATES {
            self.states.remove(FIRST_STATES);
            self.capture.states_left_out += 1;
        }
        let short = |text: &str| {
            format!(
                "{text:.WIDTH$}{}",
                if text.chars().count() > WIDTH {
                    "…"
                } else {
                    ""
                }
            )
        };
        match self.capture.events.len() {
            ..EVENTS => {
                self.capture
                    .events
                    .push((in_seconds(at), short(&wires), short(&account.words)))
            }
            _ => self.capture.events_left_out += 1,
        }
        format!("{} {wires:<24} {}", format_seconds(at), account.words)
    }

    /// Completes `record`. `facts` are those that only the caller has.
    pub fn finish(
        mut self,
        record: &mut Record,
        judge: &Checker,
        survey: &Survey,
        facts: Vec<(String, String)>,
    ) {
        let (chip, file) = (&judge.subject.chip, record.rig.name.clone());
        for (about, score) in judge.scores(survey.end, survey.resolution).iter() {
            let id = format!("trace/{}", about.name);
            record.scenarios.push(ScenarioRecord {
                id: id.clone(),
                file: file.clone(),
                name: about.shows.to_owned(),
                applicable: 1,
                ..ScenarioRecord::default()
            });
            let mut case = CaseRecord::new(&id, &id);
            let outcome = match about.section(chip) {
                Some(section) => self.judge(&mut case, about, section, score, &file),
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
        for (name, text) in &survey.caveats {
            record.warn(Warning {
                name: (*name).to_owned(),
                message: format!("{text} ({name})"),
                place: None,
            });
        }
        let resolution = survey.resolution.map(|resolution| {
            format!(
                "up to {} s, good to {}",
                format_seconds(survey.end),
                duration(resolution)
            )
        });
        self.capture.facts = facts;
        self.capture
            .facts
            .extend(resolution.map(|text| ("times".to_owned(), text)));
        self.capture.states = self
            .states
            .iter()
            .map(|(_, at, memory)| state(*at, memory, chip.part))
            .collect();
        record.capture = Some(self.capture);
    }

    fn judge(
        &self,
        case: &mut CaseRecord,
        about: &About,
        section: &str,
        score: &Score,
        file: &str,
    ) -> Outcome {
        const TRAFFIC: usize = 8;
        case.notes.clone_from(&score.notes);
        let Some(((at, first), others)) = score.findings.split_first() else {
            let lack = format!("not judged: it takes {}", about.needs);
            return match score.is_judged {
                true => Outcome::Passed,
                false => Outcome::Skipped(SkipKind::RigLacks, lack),
            };
        };
        case.place = Some(format!("{file} at {} s", format_seconds(*at)));
        case.notes.extend(
            others
                .iter()
                .map(|(at, finding)| format!("at {} s, {finding}", format_seconds(*at))),
        );
        let unlisted = score.broken - score.findings.len() as u64;
        case.notes
            .extend((unlisted > 0).then(|| format!("and {unlisted} more")));
        let events = &self.capture.events;
        let before = events.partition_point(|(time, ..)| *time <= in_seconds(*at));
        if before < EVENTS {
            case.traffic = events[before.saturating_sub(TRAFFIC)..before]
                .iter()
                .map(|(_, wires, words)| format!("{wires:<24} {words}"))
                .collect();
        }
        let (at, remedy) = (format_seconds(*at), &about.remedy);
        Outcome::Failed(format!("at {at} s, {first} (§{section}). Remedy: {remedy}"))
    }
}

fn state(at: Picos, memory: &ShadowState, part: &Part) -> ChipSnapshot {
    let (registers, mode) = (memory.values(), memory.mode(part));
    let control = memory
        .registers()
        .map(|file| file.value(part.map.de.register));
    let label = match control {
        None => format!("MUX {}", mode.mux),
        Some(None) => "The display data, with the mode unknown".to_owned(),
        Some(Some(byte)) => words::meaning(part, part.map.de.register, byte),
    };
    let shade = |com, seg| match mode.row(com) {
        _ if control.flatten().is_some() && !mode.display => ElementState::Off,
        row if !memory.knows(row, seg) => ElementState::Unknown,
        row if memory.is_lit(row, seg) => ElementState::On,
        _ => ElementState::Off,
    };
    let meant = Picture::rows(part.driven_backplanes(&mode), part.segments, shade);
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

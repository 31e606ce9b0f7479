//! Holds CLK to what the registers ask of it.

use super::rules::{Rule, Scores};
use super::subject::CheckerConfig;
use crate::base::units::{Bounds, Hertz};
use crate::chip::device::{ShadowState, Violation};
use crate::trace::capture::{MICRO, MILLI, Picos, SECOND};

const NO_CLOCK: Rule = Rule::Violation(Violation::NoClock);
/// Longer than a period of the slowest clock that any setting allows.
const STILL: Picos = 25 * MILLI;
/// Twice what an oscillator is allowed for starting.
const START_UP: Picos = 100 * MILLI;
const PERIODS: u32 = 4;
/// Table 19.
const FASTEST_EXTERNAL: f64 = 4096.0;
const SHORTEST_PULSE: Picos = 60 * MICRO;
/// For the analyser's own clock, and its rounding.
const SLACK: f64 = 0.005;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Duty {
    /// Nothing is known to be asked of it.
    #[default]
    None,
    Silent,
    /// With the nominal frequency.
    Output(Hertz),
    Input,
    /// The oscillator is off, and the pin is no input.
    Starved,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Clock {
    duty: Duty,
    since: Picos,
    /// Whether this stretch has its finding.
    is_told: bool,
    /// The last edge, or the first sight of the pin.
    moved: Option<Picos>,
    /// The first of some rises, and how many have followed it.
    rises: Option<(Picos, u32)>,
    /// As last measured.
    pub external: Option<Hertz>,
}

impl Clock {
    /// After any change of the registers.
    pub fn follow(
        &mut self,
        at: Picos,
        memory: &ShadowState,
        subject: &CheckerConfig,
        scores: &mut Scores,
    ) {
        let map = subject.chip.part.map;
        let fields = [map.ff, map.osc, map.coe, map.mux, map.de];
        let known = memory
            .registers()
            .filter(|file| fields.iter().all(|field| file.is_defined(field.register)));
        let mode = known.map(|file| file.mode());
        let duty = mode.map_or(Duty::None, |mode| {
            match (mode.display, mode.external_clock, mode.clock_out) {
                (true, true, false) => Duty::Input,
                (true, true, true) => Duty::Starved,
                (true, false, true) => {
                    Duty::Output(Hertz(mode.nominal_clock().0 * subject.clock_factor))
                }
                (false, false, true) => Duty::Silent,
                _ => Duty::None,
            }
        });
        if mode.is_some_and(|mode| mode.display && !mode.external_clock) {
            scores.judged(NO_CLOCK);
        }
        if duty == self.duty {
            return;
        }
        self.end(at, scores);
        (self.duty, self.since, self.is_told, self.rises) = (duty, at, false, None);
        match duty {
            Duty::Starved => scores.broken(NO_CLOCK, at, "the display is on with OSC set, and COE keeps CLK from being an input, which puts DC on the glass".to_owned()),
            Duty::Input if self.moved.is_none() => scores.note(NO_CLOCK, "the display runs on an external clock that is not in the capture"),
            _ => {}
        }
    }

    pub fn level(
        &mut self,
        at: Picos,
        is_high: bool,
        subject: &CheckerConfig,
        scores: &mut Scores,
    ) {
        self.wait(at, scores);
        let Some(before) = self.moved.replace(at) else {
            return;
        };
        if self.duty == Duty::Input
            && before > self.since
            && at - before + subject.sample.max(MICRO) < SHORTEST_PULSE
        {
            self.tell(
                scores,
                Rule::Clock,
                at,
                format!(
                    "an external pulse on CLK lasts {} µs, under the least of 60 µs",
                    (at - before) / MICRO
                ),
            );
        }
        if !is_high {
            return;
        }
        match self.rises {
            Some((first, count)) if count + 1 == PERIODS => {
                self.rises = Some((at, 0));
                self.measured(at, at - first, subject, scores);
            }
            rises => self.rises = Some(rises.map_or((at, 0), |(first, count)| (first, count + 1))),
        }
    }

    fn measured(&mut self, at: Picos, time: Picos, subject: &CheckerConfig, scores: &mut Scores) {
        let frequency = Hertz(f64::from(PERIODS) * SECOND as f64 / time as f64);
        let slack = SLACK + subject.sample as f64 / time as f64;
        let is_outside = |bounds: Bounds| {
            frequency.0 * (1.0 + slack) < bounds.min || frequency.0 * (1.0 - slack) > bounds.max
        };
        let complaint = match self.duty {
            Duty::None | Duty::Starved => return,
            Duty::Silent => {
                Some("although the display is off and COE makes CLK an output".to_owned())
            }
            Duty::Input => {
                self.external = Some(frequency);
                scores.judged(NO_CLOCK);
                is_outside(Bounds {
                    min: 0.0,
                    max: FASTEST_EXTERNAL,
                })
                .then(|| format!("and an external clock may have {FASTEST_EXTERNAL} Hz"))
            }
            Duty::Output(nominal) => {
                let bounds = subject
                    .frame
                    .scaled(nominal.0 / subject.chip.part.frame.0.0);
                is_outside(bounds).then(|| {
                    format!(
                        "and FF and MUX ask for {nominal}, from {} to {}",
                        Hertz(bounds.min),
                        Hertz(bounds.max)
                    )
                })
            }
        };
        scores.judged(Rule::Clock);
        if let Some(complaint) = complaint {
            self.tell(
                scores,
                Rule::Clock,
                at,
                format!("CLK runs at {frequency}, {complaint}"),
            );
        }
    }

    /// Judges the stillness up to `at`.
    fn wait(&mut self, at: Picos, scores: &mut Scores) {
        let Some(from) = self.moved.map(|moved| moved.max(self.since)) else {
            return;
        };
        match self.duty {
            Duty::Input if at - from > STILL => self.starve(from, scores),
            Duty::Output(nominal) if at - from > START_UP => self.tell(
                scores,
                Rule::Clock,
                from,
                format!("CLK stands still, and FF and MUX ask for {nominal}"),
            ),
            _ => {}
        }
    }

    /// Ends a stretch. A short one counts if CLK has long been still.
    pub fn end(&mut self, at: Picos, scores: &mut Scores) {
        self.wait(at, scores);
        if self.duty == Duty::Input
            && at - self.since > 2 * MILLI
            && self.moved.is_some_and(|moved| at - moved > STILL)
        {
            self.starve(self.since, scores);
        }
    }

    fn starve(&mut self, at: Picos, scores: &mut Scores) {
        self.tell(
            scores,
            NO_CLOCK,
            at,
            "the display is on with OSC set, and CLK stands still, which puts DC on the glass"
                .to_owned(),
        );
    }

    fn tell(&mut self, scores: &mut Scores, rule: Rule, at: Picos, finding: String) {
        if !std::mem::replace(&mut self.is_told, true) {
            scores.broken(rule, at, finding);
        }
    }
}

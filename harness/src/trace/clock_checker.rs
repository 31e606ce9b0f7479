//! Checks that the CLK pin does what the control registers select.
//!
//! The checker tells [`ClockChecker`] about each edge of CLK and each change of the registers. It
//! reports on two rules: `clk` and `no-clock`.

use super::checker_config::CheckerConfig;
use super::rules::{Rule, RuleResults};
use crate::base::units::{Bounds, Hertz};
use crate::chip::device::{ShadowState, Violation};
use crate::trace::capture::{MICRO, MILLI, Picos, SECOND};

const NO_CLOCK: Rule = Rule::Violation(Violation::NoClock);
/// CLK counts as stopped after this time, which exceeds a period of the slowest allowed clock.
const STOPPED_AFTER: Picos = 25 * MILLI;
/// Twice the time that the oscillator is allowed for starting.
const START_UP: Picos = 100 * MILLI;
/// The number of periods over which each frequency is measured.
const PERIODS: u32 = 4;
/// The limits of an external clock's frequency, in hertz, and of its pulses (Table 19).
const MAX_EXTERNAL_HZ: f64 = 4096.0;
const SHORTEST_PULSE: Picos = 60 * MICRO;
/// The relative tolerance for the analyser's own clock error and rounding.
const TOLERANCE: f64 = 0.005;

/// What the control registers select for CLK.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum ClkMode {
    /// The registers are unknown, or they place no demand on CLK.
    #[default]
    Unconstrained,
    /// CLK is an output, but the oscillator is stopped because the display is off.
    Stopped,
    /// CLK is an output with this nominal frequency.
    Output(Hertz),
    /// The display runs on an external clock, which must keep running.
    Input,
    /// The display has no clock: the oscillator is off, and CLK is not an input.
    NoSource,
}

/// Compares the edges of CLK with the mode that the registers select.
#[derive(Debug, Clone, Default)]
pub(super) struct ClockChecker {
    clk_mode: ClkMode,
    /// The time at which the current mode began.
    since: Picos,
    /// Whether a finding has been reported since the mode began. Each mode reports at most one.
    has_reported: bool,
    /// The time of the last edge, or of the pin's first known level.
    last_edge: Option<Picos>,
    /// The first rising edge of the current measurement, and the number of rises since then.
    rises: Option<(Picos, u32)>,
    /// The last measured frequency of the external clock.
    pub external: Option<Hertz>,
}

impl ClockChecker {
    /// Updates the expected mode. Call this after anything that may have changed the registers.
    pub fn update_mode(
        &mut self,
        at: Picos,
        shadow: &ShadowState,
        config: &CheckerConfig,
        results: &mut RuleResults,
    ) {
        let map = config.chip.part.map;
        let fields = [map.ff, map.osc, map.coe, map.mux, map.de];
        let known = shadow
            .registers()
            .filter(|file| fields.iter().all(|field| file.is_defined(field.register)));
        let mode = known.map(|file| file.mode());
        let clk_mode = mode.map_or(ClkMode::Unconstrained, |mode| {
            match (mode.display, mode.external_clock, mode.clock_out) {
                (true, true, false) => ClkMode::Input,
                (true, true, true) => ClkMode::NoSource,
                (true, false, true) => {
                    ClkMode::Output(Hertz(mode.nominal_clock().0 * config.clock_factor))
                }
                (false, false, true) => ClkMode::Stopped,
                _ => ClkMode::Unconstrained,
            }
        });
        if mode.is_some_and(|mode| mode.display && !mode.external_clock) {
            results.mark_judged(NO_CLOCK);
        }
        if clk_mode == self.clk_mode {
            return;
        }
        self.end(at, results);
        (self.clk_mode, self.since, self.has_reported, self.rises) = (clk_mode, at, false, None);
        match clk_mode {
            ClkMode::NoSource => {
                let finding = "the display is on with OSC set, and COE keeps CLK from being an \
                               input, which puts DC on the glass";
                results.add_finding(NO_CLOCK, at, finding.to_owned());
            }
            ClkMode::Input if self.last_edge.is_none() => results.note(
                NO_CLOCK,
                "the display runs on an external clock that is not in the capture",
            ),
            _ => {}
        }
    }

    /// Processes a new level of CLK.
    pub fn process_level(
        &mut self,
        at: Picos,
        is_high: bool,
        config: &CheckerConfig,
        results: &mut RuleResults,
    ) {
        self.check_running(at, results);
        let Some(before) = self.last_edge.replace(at) else {
            return;
        };
        if self.clk_mode == ClkMode::Input
            && before > self.since
            && at - before + config.sample_period.max(MICRO) < SHORTEST_PULSE
        {
            self.report_once(
                results,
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
                self.check_frequency(at, at - first, config, results);
            }
            rises => self.rises = Some(rises.map_or((at, 0), |(first, count)| (first, count + 1))),
        }
    }

    /// Checks the frequency of a clock that took `time` for [`PERIODS`] periods.
    fn check_frequency(
        &mut self,
        at: Picos,
        time: Picos,
        config: &CheckerConfig,
        results: &mut RuleResults,
    ) {
        let frequency = Hertz(f64::from(PERIODS) * SECOND as f64 / time as f64);
        let tolerance = TOLERANCE + config.sample_period as f64 / time as f64;
        let is_outside = |bounds: Bounds| {
            frequency.0 * (1.0 + tolerance) < bounds.min
                || frequency.0 * (1.0 - tolerance) > bounds.max
        };
        let problem = match self.clk_mode {
            ClkMode::Unconstrained | ClkMode::NoSource => return,
            ClkMode::Stopped => {
                Some("although the display is off and COE makes CLK an output".to_owned())
            }
            ClkMode::Input => {
                self.external = Some(frequency);
                results.mark_judged(NO_CLOCK);
                is_outside(Bounds {
                    min: 0.0,
                    max: MAX_EXTERNAL_HZ,
                })
                .then(|| format!("and an external clock may have {MAX_EXTERNAL_HZ} Hz"))
            }
            ClkMode::Output(nominal) => {
                let bounds = config.frame.scaled(nominal.0 / config.chip.part.frame.0.0);
                is_outside(bounds).then(|| {
                    format!(
                        "and FF and MUX ask for {nominal}, from {} to {}",
                        Hertz(bounds.min),
                        Hertz(bounds.max)
                    )
                })
            }
        };
        results.mark_judged(Rule::Clock);
        if let Some(problem) = problem {
            self.report_once(
                results,
                Rule::Clock,
                at,
                format!("CLK runs at {frequency}, {problem}"),
            );
        }
    }

    /// Reports a clock that should be running, but has had no edge for too long before `at`.
    fn check_running(&mut self, at: Picos, results: &mut RuleResults) {
        let Some(from) = self.last_edge.map(|last_edge| last_edge.max(self.since)) else {
            return;
        };
        match self.clk_mode {
            ClkMode::Input if at - from > STOPPED_AFTER => self.report_no_clock(from, results),
            ClkMode::Output(nominal) if at - from > START_UP => self.report_once(
                results,
                Rule::Clock,
                from,
                format!("CLK stands still, and FF and MUX ask for {nominal}"),
            ),
            _ => {}
        }
    }

    /// Ends the current mode. Even a short time on an external clock is a finding if CLK had
    /// stopped long before.
    pub fn end(&mut self, at: Picos, results: &mut RuleResults) {
        self.check_running(at, results);
        if self.clk_mode == ClkMode::Input
            && at - self.since > 2 * MILLI
            && self
                .last_edge
                .is_some_and(|last_edge| at - last_edge > STOPPED_AFTER)
        {
            self.report_no_clock(self.since, results);
        }
    }

    fn report_no_clock(&mut self, at: Picos, results: &mut RuleResults) {
        self.report_once(
            results,
            NO_CLOCK,
            at,
            "the display is on with OSC set, and CLK stands still, which puts DC on the glass"
                .to_owned(),
        );
    }

    fn report_once(&mut self, results: &mut RuleResults, rule: Rule, at: Picos, finding: String) {
        if !std::mem::replace(&mut self.has_reported, true) {
            results.add_finding(rule, at, finding);
        }
    }
}

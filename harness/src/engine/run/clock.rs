//! Judges CLK.

use std::time::Duration;

use super::context::{Context, Step, Stop};
use super::reference::has_limits;
use crate::base::units::{Bounds, Hertz};
use crate::base::wire::{Op, Reply};
use crate::chip::measure::clock::{self, Clock, STRETCH};
use crate::chip::part::drive::Mode;
use crate::engine::plan::action::{ClockCheck, DRIFT_TIME, SILENCE};
use crate::results::record::Measurement;

const PERIODS: usize = 8;
/// For a frequency that is within `JITTER` of a limit.
const CLOSE_PERIODS: usize = 32;
const JITTER: f64 = 0.03;
/// Stretches that must be steady after an uneven capture.
const SECOND_LOOK: usize = 4;

/// The fields that set the frequency.
pub(super) fn setting(mode: &Mode) -> String {
    format!(
        "FF {} in Device_ctrl (01h) and MUX {} in Display_ctrl_1 (02h)",
        mode.frame, mode.mux
    )
}

/// The field that keeps CLK silent, if one does.
fn silencer(mode: &Mode) -> Option<&'static str> {
    match mode {
        Mode {
            clock_out: false, ..
        } => Some("COE in Device_ctrl (01h) is off"),
        Mode {
            external_clock: true,
            ..
        } => Some("OSC in Device_ctrl (01h) is external"),
        Mode { display: false, .. } => Some("DE in Display_ctrl_1 (02h) is off"),
        _ => None,
    }
}

impl Context<'_> {
    pub fn clock_stopped(&mut self, mode: &Mode, window: Duration) -> Step {
        // The data sheet does not say how soon a clock stops, so it gets one window to do so.
        let mut edges = clock::watch_edges(self.link.adapter()?, window)?;
        if edges > 0 {
            edges = clock::watch_edges(self.link.adapter()?, window)?;
        }
        let none = Some(Bounds::around(0.0, 0.0));
        self.record
            .measurements
            .push(Measurement::new("clk.edges", edges as f64, "", none));
        match (edges, silencer(mode)) {
            (0, _) => Ok(()),
            (_, Some(field)) => Err(Stop::Fail(format!("CLK runs, although {field}"))),
            (_, None) => Err(Stop::Fail(
                "CLK runs, as COE and DE are on and OSC is internal".into(),
            )),
        }
    }

    /// The chip's own speed, to judge another setting by. A chip that is too fast or too slow
    /// throughout would pass by its ratios, so a reference outside the limits fails.
    pub fn reference(&mut self, scale: Option<f64>, what: &str) -> Step<f64> {
        let scale = scale.ok_or_else(|| {
            Stop::Fail(format!("{what} does not run in the default setting, so there is nothing to judge this one by"))
        })?;
        let (frame, limits) = (scale * self.rig.chip.part.frame.0.0, self.rig.limits.frame);
        if limits.contains(frame) {
            return Ok(scale);
        }
        let way = if frame < limits.min { "slow" } else { "fast" };
        self.record.cause = Some(format!("the clock is too {way} with FF 64 Hz and MUX 1:4"));
        Err(Stop::Fail(format!(
            "this setting is judged by its ratio to the default one, whose frame frequency of {} by \
             {what} is itself outside the limits of {}..{}",
            Hertz(frame),
            limits.min,
            Hertz(limits.max)
        )))
    }

    pub fn clock_floating(&mut self, mode: &Mode) -> Step {
        self.clock_stopped(mode, SILENCE)?;
        let seen = clock::measure(self.link.adapter()?, mode.nominal_clock(), PERIODS)?;
        let can_pull = self.rig.wiring.clk_drive.is_some() && !mode.clock_out;
        let way = match seen {
            Clock::Stopped { high: true } if !can_pull => return Ok(()),
            Clock::Stopped { high: true } => match self.link.execute(vec![Op::PullClock])?[..] {
                [Reply::Level(false)] => return Ok(()),
                _ => "`clk_drive` down",
            },
            _ => "the adapter's pull-up",
        };
        Err(Stop::Fail(format!(
            "CLK does not follow {way} with COE in Device_ctrl (01h) {}: the chip drives it, unless \
             the rig has a buffer or a load on it",
            if mode.clock_out { "on" } else { "off" }
        )))
    }

    pub fn start_up(&mut self, display_on: &[Op], mode: &Mode) -> Step {
        let Some(time) = clock::start_up(self.link.adapter()?, display_on)? else {
            return Err(Stop::Fail(format!(
                "CLK does not start when DE is set, with {}",
                setting(mode)
            )));
        };
        let measured = Measurement::new("clk.start_up", time.as_secs_f64() * 1e3, "ms", None);
        self.record.measurements.push(measured);
        Ok(())
    }

    pub fn clock_steady(&mut self, time: Duration, mode: &Mode) -> Step {
        let (frequency, _) = self.running_clock(mode, PERIODS)?;
        let stretches = (time.as_secs_f64() * frequency.0 / STRETCH as f64).ceil() as usize;
        let judges_drift = time >= DRIFT_TIME;
        let stretches = stretches.max(1 + usize::from(judges_drift));
        let drift = self.inspect_clock(frequency, stretches, mode)?;
        let periods = Measurement::new("clk.periods", (stretches * STRETCH) as f64, "", None);
        self.record.measurements.push(periods);
        if !judges_drift {
            return Ok(());
        }
        let bounds = Bounds {
            min: 0.0,
            max: self.rig.limits.drift * 100.0,
        };
        let drift = Measurement::new("clk.drift", drift * 100.0, "%", Some(bounds));
        self.judge("the drift of CLK", drift, || {
            format!(" over {time:?} with {}", setting(mode))
        })
    }

    /// Fails at any pulse that is amiss. Gives how far the stretches' frequencies are apart.
    fn inspect_clock(&mut self, frequency: Hertz, stretches: usize, mode: &Mode) -> Step<f64> {
        let (mut lowest, mut highest) = (f64::MAX, 0.0_f64);
        for _ in 0..stretches {
            let seen = clock::inspect(self.link.adapter()?, frequency)?.map_err(|blemish| {
                Stop::Fail(format!(
                    "CLK is not steady with {}: {blemish}",
                    setting(mode)
                ))
            })?;
            (lowest, highest) = (lowest.min(seen.0), highest.max(seen.0));
        }
        Ok(highest / lowest - 1.0)
    }

    /// The frequency and the duty of a clock that must run.
    fn running_clock(&mut self, mode: &Mode, periods: usize) -> Step<(Hertz, f64)> {
        let scale = self.rig.limits.clock_factor * self.references.clock.scale.unwrap_or(1.0);
        let expected = Hertz(mode.nominal_clock().0 * scale);
        match clock::measure(self.link.adapter()?, expected, periods)? {
            Clock::Running {
                frequency,
                duty,
                uneven,
                ..
            } => {
                // It may have been starting, or changing its rate. If not, it will happen again.
                if uneven > 0 {
                    self.inspect_clock(frequency, SECOND_LOOK, mode)?;
                    self.note(format!(
                        "CLK was measured again after {uneven} uneven captures, and then kept steady for {} periods",
                        SECOND_LOOK * STRETCH
                    ));
                }
                Ok((frequency, duty))
            }
            Clock::Irregular { edges } => Err(Stop::Fail(format!(
                "CLK has no steady period ({edges} edges) with {}",
                setting(mode)
            ))),
            Clock::Stopped { high } => {
                let level = if high { "high" } else { "low" };
                Err(Stop::Fail(match silencer(mode) {
                    Some(field) => format!("CLK stays {level}, as {field}"),
                    None => format!(
                        "CLK stays {level}, although COE and DE are on, with {}",
                        setting(mode)
                    ),
                }))
            }
        }
    }

    pub fn clock(&mut self, check: &ClockCheck, mode: &Mode) -> Step {
        let limits = self.rig.limits;
        let is_default = has_limits(mode, self.rig.chip.part);
        let nominal = mode.nominal_clock().0 * limits.clock_factor;
        let (Hertz(mut frequency), mut duty) = self.running_clock(mode, PERIODS)?;
        let bounds = match check.frequency.map(|limit| limit.bounds) {
            None => None,
            Some(Some(bounds)) => Some(bounds),
            Some(None) if is_default => Some(limits.frame.scaled(nominal / mode.frame.0)),
            Some(None) => {
                let scale = self.reference(self.references.clock.scale, "CLK")?;
                Some(Bounds::relative(nominal * scale, limits.ratio))
            }
        };
        // The limits of the default setting leave little room for jitter.
        if is_default
            && bounds.is_some_and(|bounds| {
                !bounds.contains(frequency * (1.0 - JITTER))
                    || !bounds.contains(frequency * (1.0 + JITTER))
            })
        {
            (Hertz(frequency), duty) = self.running_clock(mode, CLOSE_PERIODS)?;
        }
        let is_doubled =
            is_default && bounds.is_some_and(|bounds| bounds.contains(frequency / 2.0));
        self.judge(
            "CLK",
            Measurement::new("clk.frequency", frequency, "Hz", bounds),
            || {
                let doubled = if is_doubled && limits.clock_factor == 1.0 {
                    DOUBLED
                } else {
                    ""
                };
                format!(" for {}{doubled}", setting(mode))
            },
        )
        .inspect_err(|_| self.blame_divider(mode))?;
        let bounds = check.duty.map(|limit| limit.bounds.unwrap_or(limits.duty));
        let duty = Measurement::new("clk.duty", duty * 100.0, "%", bounds);
        self.judge("the duty cycle of CLK", duty, || {
            format!(" with {}", setting(mode))
        })
    }
}

const DOUBLED: &str = ". Half of that would pass: the chip may run at twice the data sheet's formula, \
                       as its table of frequencies has it. `limits: {clock_factor: 2}` in the rig file accepts that";

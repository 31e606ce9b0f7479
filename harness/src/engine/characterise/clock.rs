//! Probes for the points that concern the oscillator.
//!
//! They use CLK if it is wired. Otherwise they use a tap in static drive, where every output
//! changes level once in each period of the clock.

use std::time::Duration;

use super::observation::{Observation, ProbeResult};
use super::setup::{configure_ops, readable, tap};
use crate::base::units::{Hertz, rounded};
use crate::base::wire::{MAX_TAP_SAMPLES, Op};
use crate::chip::device::ShadowState;
use crate::chip::measure::clock::{self, Clock, JITTER_CAPTURES};
use crate::chip::measure::lcd;
use crate::chip::part::settings::{Mux, Setting};
use crate::engine::run::capture;
use crate::rig::config::Rig;
use crate::rig::session::{Link, RigError, Session};

const CLOCK_OUT: [Setting; 2] = [Setting::ClockOut(true), Setting::Display(true)];
const STATIC: [Setting; 2] = [Setting::Mux(Mux::Static), Setting::Display(true)];
/// The time after which any oscillator that the suite accepts has started.
const START_UP_TIME: Duration = Duration::from_millis(60);
const PERIODS: usize = 64;

// Each threshold is about half-way between the simulator's behaviour with and without the quirk.
const SLOW_START_THRESHOLD: Duration = Duration::from_millis(22);
const JITTER_THRESHOLD: f64 = 0.002;
const DUTY_THRESHOLD: f64 = 0.015;

/// The oscillator's speed relative to nominal, as measured on CLK and on the LCD outputs.
pub(super) struct Speed {
    pub by_clk: Option<f64>,
    pub by_outputs: Option<f64>,
}

pub(super) fn speed(session: &mut Session, rig: &Rig) -> Result<Speed, RigError> {
    let mut speed = Speed {
        by_clk: None,
        by_outputs: None,
    };
    if rig.wiring.clk.is_some()
        && let Clock::Running { frequency, .. } = default_clock(session.fresh()?, rig)?
    {
        speed.by_clk = Some(frequency.0 / nominal(rig).0);
    }
    if tap(rig).is_some() {
        let link = session.fresh()?;
        start(link, rig, &STATIC)?;
        let (periods, _) = tapped_periods(link, rig, PERIODS as f64)?;
        speed.by_outputs =
            (periods.len() > 1).then(|| 1.0 / lcd::mean(&periods) / static_clock(rig).0);
    }
    Ok(speed)
}

pub(super) fn start_up(link: &mut Link, rig: &Rig) -> ProbeResult {
    let chip = &rig.chip;
    let (first_edge, from) = if rig.wiring.clk.is_some() {
        link.execute(configure_ops(chip, &CLOCK_OUT[..1]))?;
        (
            clock::start_up(link.adapter()?, &configure_ops(chip, &CLOCK_OUT[1..]))?,
            "DE",
        )
    } else {
        let (ops, from) = match readable(chip) {
            true => (configure_ops(chip, &STATIC), "DE"),
            false => (
                [vec![Op::Power(false)], chip.power_on()].concat(),
                "`on_time`",
            ),
        };
        link.execute(ops)?;
        let (edges, _) = tapped_edges(link, rig, 2.0 * START_UP_TIME.as_secs_f64())?;
        (edges.first().copied().map(Duration::from_secs_f64), from)
    };
    Ok(first_edge.map_or_else(
        || Observation::unmodelled("it does not start"),
        |time| {
            let seen = format!("the first edge comes {time:.1?} after {from}");
            Observation::new(seen, (time > SLOW_START_THRESHOLD).then_some("slow-start"))
        },
    ))
}

pub(super) fn jitter(link: &mut Link, rig: &Rig) -> ProbeResult {
    let deviation = if rig.wiring.clk.is_some() {
        start(link, rig, &[&CLOCK_OUT[..], &STATIC].concat())?;
        clock::jitter(link.adapter()?, static_clock(rig))?
    } else {
        start(link, rig, &STATIC)?;
        let captures = (0..JITTER_CAPTURES).map(|_| tapped_periods(link, rig, 5.0));
        clock::deviation(&captures.collect::<Result<Vec<_>, _>>()?)
    };
    Ok(deviation.map_or_else(
        || Observation::unmodelled("it does not run"),
        |deviation| {
            let seen = format!("{:.2} % RMS of a period", deviation * 100.0);
            Observation::new(seen, (deviation > JITTER_THRESHOLD).then_some("jitter"))
        },
    ))
}

pub(super) fn duty(link: &mut Link, rig: &Rig) -> ProbeResult {
    let Clock::Running { duty, .. } = default_clock(link, rig)? else {
        return Ok(Observation::unmodelled("CLK is no steady clock"));
    };
    let quirk = if duty < 0.5 { "duty-47" } else { "duty-53" };
    let seen = format!("{} %", rounded(duty * 100.0));
    Ok(Observation::new(
        seen,
        ((duty - 0.5).abs() > DUTY_THRESHOLD).then_some(quirk),
    ))
}

pub(super) fn at_rest(link: &mut Link, rig: &Rig) -> ProbeResult {
    link.execute(configure_ops(&rig.chip, &CLOCK_OUT[..1]))?;
    Ok(match clock::measure(link.adapter()?, nominal(rig), 2)? {
        Clock::Stopped { high } => {
            Observation::either(high, ["high or floating", "low"], "clk-rests-high")
        }
        _ => Observation::unmodelled("it runs"),
    })
}

/// Applies `settings`, and waits for the oscillator to start.
pub(super) fn start(link: &mut Link, rig: &Rig, settings: &[Setting]) -> Result<(), RigError> {
    link.execute(configure_ops(&rig.chip, settings))?;
    link.wait(START_UP_TIME)
}

/// Returns the frequency of CLK in the default setting, according to the data sheet's formula.
pub(super) fn nominal(rig: &Rig) -> Hertz {
    ShadowState::after_reset(rig.chip.part)
        .mode(rig.chip.part)
        .nominal_clock()
}

/// Returns the nominal frequency of the clock in static drive.
pub(super) fn static_clock(rig: &Rig) -> Hertz {
    Hertz(2.0 * rig.chip.part.frame.0.0)
}

fn default_clock(link: &mut Link, rig: &Rig) -> Result<Clock, RigError> {
    start(link, rig, &CLOCK_OUT)?;
    Ok(clock::measure(link.adapter()?, nominal(rig), PERIODS)?)
}

/// Captures a tap for `count` nominal periods of the clock. Returns the length of each period, and
/// the time between two samples.
fn tapped_periods(link: &mut Link, rig: &Rig, count: f64) -> Result<(Vec<f64>, f64), RigError> {
    let (edges, step) = tapped_edges(link, rig, count / static_clock(rig).0)?;
    Ok((
        edges.windows(2).map(|pair| pair[1] - pair[0]).collect(),
        step,
    ))
}

/// Captures a tap for `seconds`. Returns the times of its edges, and the time between two samples.
fn tapped_edges(link: &mut Link, rig: &Rig, seconds: f64) -> Result<(Vec<f64>, f64), RigError> {
    let waves = capture(link, seconds, MAX_TAP_SAMPLES)?;
    let edges = lcd::switchings(tap(rig).map_or(&[], |tap| waves.trace(tap)));
    let times = edges
        .into_iter()
        .map(|sample| sample as f64 * waves.interval);
    Ok((times.collect(), waves.interval))
}

//! The points that concern the oscillator: by CLK, or else by a tap in static drive, where each
//! period of the clock moves every output once.

use std::time::Duration;

use super::{Side, readable, setting, tap};
use crate::base::units::{Hertz, rounded};
use crate::base::wire::{MAX_TAP_SAMPLES, Op};
use crate::chip::device::ShadowState;
use crate::chip::measure::clock::{self, Clock, JITTER_CAPTURES};
use crate::chip::measure::lcd;
use crate::chip::part::settings::{Mux, Setting};
use crate::engine::run::capture;
use crate::rig::config::Rig;
use crate::rig::session::{Link, RigError, Session};

type Found = Result<Side, RigError>;

const CLOCK_OUT: [Setting; 2] = [Setting::ClockOut(true), Setting::Display(true)];
const STATIC: [Setting; 2] = [Setting::Mux(Mux::Static), Setting::Display(true)];
/// Any oscillator that the suite allows has started by then.
const STARTED: Duration = Duration::from_millis(60);
const PERIODS: usize = 64;

// Each lies about half-way between the simulator's two sides.
const LATE_START: Duration = Duration::from_millis(22);
const JITTERY: f64 = 0.002;
const LOPSIDED: f64 = 0.015;

/// The chip's speed relative to nominal, by the two ways of seeing it.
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

pub(super) fn start_up(link: &mut Link, rig: &Rig) -> Found {
    let chip = &rig.chip;
    let (first_edge, from) = if rig.wiring.clk.is_some() {
        link.execute(setting(chip, &CLOCK_OUT[..1]))?;
        (
            clock::start_up(link.adapter()?, &setting(chip, &CLOCK_OUT[1..]))?,
            "DE",
        )
    } else {
        let (ops, from) = match readable(chip) {
            true => (setting(chip, &STATIC), "DE"),
            false => (
                [vec![Op::Power(false)], chip.power_on()].concat(),
                "`on_time`",
            ),
        };
        link.execute(ops)?;
        let (edges, _) = tapped_edges(link, rig, 2.0 * STARTED.as_secs_f64())?;
        (edges.first().copied().map(Duration::from_secs_f64), from)
    };
    Ok(first_edge.map_or_else(
        || Side::unmodelled("it does not start"),
        |time| {
            let seen = format!("the first edge comes {time:.1?} after {from}");
            Side::new(seen, (time > LATE_START).then_some("slow-start"))
        },
    ))
}

pub(super) fn jitter(link: &mut Link, rig: &Rig) -> Found {
    let deviation = if rig.wiring.clk.is_some() {
        start(link, rig, &[&CLOCK_OUT[..], &STATIC].concat())?;
        clock::jitter(link.adapter()?, static_clock(rig))?
    } else {
        start(link, rig, &STATIC)?;
        let captures = (0..JITTER_CAPTURES).map(|_| tapped_periods(link, rig, 5.0));
        clock::deviation(&captures.collect::<Result<Vec<_>, _>>()?)
    };
    Ok(deviation.map_or_else(
        || Side::unmodelled("it does not run"),
        |deviation| {
            let seen = format!("{:.2} % RMS of a period", deviation * 100.0);
            Side::new(seen, (deviation > JITTERY).then_some("jitter"))
        },
    ))
}

pub(super) fn duty(link: &mut Link, rig: &Rig) -> Found {
    let Clock::Running { duty, .. } = default_clock(link, rig)? else {
        return Ok(Side::unmodelled("CLK is no steady clock"));
    };
    let quirk = if duty < 0.5 { "duty-47" } else { "duty-53" };
    let seen = format!("{} %", rounded(duty * 100.0));
    Ok(Side::new(
        seen,
        ((duty - 0.5).abs() > LOPSIDED).then_some(quirk),
    ))
}

pub(super) fn at_rest(link: &mut Link, rig: &Rig) -> Found {
    link.execute(setting(&rig.chip, &CLOCK_OUT[..1]))?;
    Ok(match clock::measure(link.adapter()?, nominal(rig), 2)? {
        Clock::Stopped { high } => {
            Side::either(high, ["high or floating", "low"], "clk-rests-high")
        }
        _ => Side::unmodelled("it runs"),
    })
}

/// Makes `settings` so, and waits for the oscillator.
pub(super) fn start(link: &mut Link, rig: &Rig, settings: &[Setting]) -> Result<(), RigError> {
    link.execute(setting(&rig.chip, settings))?;
    link.wait(STARTED)
}

/// CLK in the default setting, by the data sheet's formula.
pub(super) fn nominal(rig: &Rig) -> Hertz {
    ShadowState::after_reset(rig.chip.part)
        .mode(rig.chip.part)
        .nominal_clock()
}

pub(super) fn static_clock(rig: &Rig) -> Hertz {
    Hertz(2.0 * rig.chip.part.frame.0.0)
}

fn default_clock(link: &mut Link, rig: &Rig) -> Result<Clock, RigError> {
    start(link, rig, &CLOCK_OUT)?;
    Ok(clock::measure(link.adapter()?, nominal(rig), PERIODS)?)
}

/// The clock's periods during `count` nominal ones, and the time between two samples.
fn tapped_periods(link: &mut Link, rig: &Rig, count: f64) -> Result<(Vec<f64>, f64), RigError> {
    let (edges, step) = tapped_edges(link, rig, count / static_clock(rig).0)?;
    Ok((
        edges.windows(2).map(|pair| pair[1] - pair[0]).collect(),
        step,
    ))
}

fn tapped_edges(link: &mut Link, rig: &Rig, seconds: f64) -> Result<(Vec<f64>, f64), RigError> {
    let waves = capture(link, seconds, MAX_TAP_SAMPLES)?;
    let edges = lcd::switchings(tap(rig).map_or(&[], |tap| waves.trace(tap)));
    let times = edges
        .into_iter()
        .map(|sample| sample as f64 * waves.interval);
    Ok((times.collect(), waves.interval))
}

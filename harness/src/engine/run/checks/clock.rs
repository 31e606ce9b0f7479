//! Checks the frequency, the duty cycle and the steadiness of CLK, and that it stops.

use std::fmt::Display;
use std::time::Duration;

use super::findings::Findings;
use crate::base::parse::quantity::{Limit, Percent};
use crate::base::units::{Bounds, Hertz};
use crate::chip::device::ShadowState;
use crate::chip::measure::clock::Clock;
use crate::chip::part::drive::Mode;
use crate::chip::part::{Family, Part};
use crate::engine::run::stop::{EarlyStop, StepResult};
use crate::results::record::Measurement;
use crate::rig::config::Rig;

const DOUBLED: &str = ". Half of that would pass: the chip may run at twice the data sheet's formula, \
                       as its table of frequencies has it. `limits: {clock_factor: 2}` in the rig file accepts that";

/// Returns whether the data sheet has limits for this mode's frame frequency.
pub(crate) fn has_datasheet_limits(mode: &Mode, part: &Part) -> bool {
    let default = ShadowState::after_reset(part).mode(part);
    part.family == Family::Cascade || (mode.frame, mode.mux) == (default.frame, default.mux)
}

/// Names the fields that set the frequency, with their values and their registers.
pub(super) fn divider_fields(mode: &Mode, rig: &Rig) -> String {
    let map = rig.chip.part.map;
    let (ff, mux) = (map.name(map.ff.register), map.name(map.mux.register));
    format!("FF {} in {ff} and MUX {} in {mux}", mode.frame, mode.mux)
}

/// Names the field that keeps CLK stopped, if there is one.
fn stopping_field(mode: &Mode, rig: &Rig) -> Option<String> {
    let map = rig.chip.part.map;
    let fields = [
        (!mode.clock_out, map.coe, "off"),
        (mode.external_clock, map.osc, "external"),
        (!mode.display, map.de, "off"),
    ];
    let (_, field, value) = fields.into_iter().find(|(stops, ..)| *stops)?;
    Some(format!("{} is {value}", map.field_name(field)))
}

/// Checks that no edges were seen on CLK.
pub(crate) fn stopped(edges: usize, mode: &Mode, rig: &Rig) -> Findings {
    let none = Some(Bounds::around(0.0, 0.0));
    let count = Findings::measured(Measurement::new("clk.edges", edges as f64, "", none));
    let message = match (edges, stopping_field(mode, rig)) {
        (0, _) => return count,
        (_, Some(field)) => format!("CLK runs, although {field}"),
        (_, None) => "CLK runs, as COE and DE are on and OSC is internal".to_owned(),
    };
    count.and_then(|| Findings::failed(message, None))
}

/// Returns the failure of a CLK that should float, but does not follow `pull`.
pub(crate) fn not_floating(pull: &str, mode: &Mode, rig: &Rig) -> EarlyStop {
    let map = rig.chip.part.map;
    EarlyStop::Fail(format!(
        "CLK does not follow {pull} with {} {}: the chip drives it, unless the rig has a buffer or \
         a load on it",
        map.field_name(map.coe),
        if mode.clock_out { "on" } else { "off" }
    ))
}

/// Checks that CLK started. `time` is how long that took.
pub(crate) fn start_up(time: Option<Duration>, mode: &Mode, rig: &Rig) -> Findings {
    let Some(time) = time else {
        let fields = divider_fields(mode, rig);
        let message = format!("CLK does not start when DE is set, with {fields}");
        return Findings::failed(message, None);
    };
    let milliseconds = time.as_secs_f64() * 1e3;
    Findings::measured(Measurement::new("clk.start_up", milliseconds, "ms", None))
}

/// Returns the frequency and the duty cycle of CLK, or fails if it is not running.
pub(crate) fn running(seen: Clock, mode: &Mode, rig: &Rig) -> StepResult<(Hertz, f64)> {
    let fields = || divider_fields(mode, rig);
    Err(EarlyStop::Fail(match seen {
        Clock::Running {
            frequency, duty, ..
        } => return Ok((frequency, duty)),
        Clock::Irregular { edges } => {
            format!("CLK has no steady period ({edges} edges) with {}", fields())
        }
        Clock::Stopped { high } => {
            let level = if high { "high" } else { "low" };
            match stopping_field(mode, rig) {
                Some(field) => format!("CLK stays {level}, as {field}"),
                None => format!(
                    "CLK stays {level}, although COE and DE are on, with {}",
                    fields()
                ),
            }
        }
    }))
}

/// Returns the failure of a CLK that has a gap, a runt pulse or a stop.
pub(crate) fn not_steady(anomaly: impl Display, mode: &Mode, rig: &Rig) -> EarlyStop {
    let fields = divider_fields(mode, rig);
    EarlyStop::Fail(format!("CLK is not steady with {fields}: {anomaly}"))
}

/// Checks how far apart the frequencies are that CLK had during `time`.
pub(crate) fn drift(seen: &[Hertz], time: Duration, mode: &Mode, rig: &Rig) -> Findings {
    let lowest = seen.iter().map(|hertz| hertz.0).fold(f64::MAX, f64::min);
    let highest = seen.iter().map(|hertz| hertz.0).fold(0.0, f64::max);
    let bounds = Bounds {
        min: 0.0,
        max: rig.limits.drift * 100.0,
    };
    let percent = (highest / lowest - 1.0) * 100.0;
    let drift = Measurement::new("clk.drift", percent, "%", Some(bounds));
    Findings::judge("the drift of CLK", drift, || {
        format!(" over {time:?} with {}", divider_fields(mode, rig))
    })
}

/// Checks the chip's speed in its default setting, before another setting is judged by its ratio to
/// that speed. Otherwise a chip that is too fast or too slow in every setting would pass.
///
/// `scale` is the speed relative to nominal, and `what` names where it was measured.
pub(crate) fn reference(scale: Option<f64>, what: &str, rig: &Rig) -> Findings {
    let Some(scale) = scale else {
        let message = format!(
            "{what} does not run in the default setting, so there is nothing to judge this one by"
        );
        return Findings::failed(message, None);
    };
    let (frame, limits) = (scale * rig.chip.part.frame.0.0, rig.limits.frame);
    if limits.contains(frame) {
        return Findings::default();
    }
    let way = if frame < limits.min { "slow" } else { "fast" };
    let message = format!(
        "this setting is judged by its ratio to the default one, whose frame frequency of {} by \
         {what} is itself outside the limits of {}..{}",
        Hertz(frame),
        limits.min,
        Hertz(limits.max)
    );
    let cause = format!("the clock is too {way} with FF 64 Hz and MUX 1:4");
    Findings::failed(message, Some(cause))
}

/// Checks the frequency of CLK. Without `bounds`, it is only recorded.
pub(crate) fn frequency(seen: Hertz, bounds: Option<Bounds>, mode: &Mode, rig: &Rig) -> Findings {
    let measured = Measurement::new("clk.frequency", seen.0, "Hz", bounds);
    let findings = Findings::judge("CLK", measured, || {
        let is_doubled = has_datasheet_limits(mode, rig.chip.part)
            && bounds.is_some_and(|bounds| bounds.contains(seen.0 / 2.0))
            && rig.limits.clock_factor == 1.0;
        let advice = if is_doubled { DOUBLED } else { "" };
        format!(" for {}{advice}", divider_fields(mode, rig))
    });
    findings.blame_divider(mode)
}

/// Checks the duty cycle of CLK, which is from 0 to 1. Without a `limit`, it is only recorded.
pub(crate) fn duty(seen: f64, limit: Option<Limit<Percent>>, mode: &Mode, rig: &Rig) -> Findings {
    let bounds = limit.map(|limit| limit.bounds.unwrap_or(rig.limits.duty));
    let measured = Measurement::new("clk.duty", seen * 100.0, "%", bounds);
    Findings::judge("the duty cycle of CLK", measured, || {
        format!(" with {}", divider_fields(mode, rig))
    })
}

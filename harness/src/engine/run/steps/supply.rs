//! The steps that set the supplies and measure their currents.

use super::env::StepEnv;
use crate::chip::part::drive::Mode;
use crate::engine::plan::action::ExpectedCurrent;
use crate::engine::run::checks::{self, Findings};
use crate::engine::run::stop::{EarlyStop, StepResult};
use crate::equipment::instrument::{RailVoltages, Role};
use crate::results::record::Measurement;

pub(super) fn set(env: &mut StepEnv, levels: RailVoltages) -> StepResult {
    let measured = env.link.set_supplies(levels)?.into_iter();
    let voltages =
        measured.map(|(role, volts)| Measurement::new(role.to_string(), volts, "V", None));
    env.apply(voltages.map(Findings::measured).collect())
}

pub(super) fn current(
    env: &mut StepEnv,
    role: Role,
    expected: ExpectedCurrent,
    mode: &Mode,
) -> StepResult {
    let previous = env.link.last_current(role);
    let Some(reading) = env.link.current(role)? else {
        return Err(EarlyStop::Skip(format!("the rig lacks `{role}`")));
    };
    env.apply(checks::current::current(
        role, reading, previous, expected, mode,
    ))
}

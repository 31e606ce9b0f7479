//! Compiles each kind of step to actions.
//!
//! [`compile`] applies the rules that hold for every step, and calls the step's own function. That
//! function checks the step's values against the predicted state, records what the step needs of
//! the rig, and adds its actions to the [`Compiler`].

mod addresses;
mod bus;
mod electrical;
mod expected;
mod external;
mod generated;
mod measure;
mod power;
mod raw;
mod restrictions;
mod show;

use std::time::Duration;

use super::action::{Action, ActionKind};
use super::compiler::{Compiler, StepResult};
use super::file_diagnostics::FileDiagnostics;
use crate::base::input::shape::ShortOrFull;
use crate::base::input::{Node, SpannedError};
use crate::base::wire::Op;
use crate::base::wire::timing::MAX_TIMED_TRANSFER;
use crate::chip::device::Violation;
use crate::scenario::UnrolledStep;
use crate::scenario::file::Lint;
use crate::scenario::step::Step;
pub(super) use restrictions::apply_restrictions;

/// The longest wait that shares a round trip. A longer one stands alone, so that a signal can
/// interrupt it.
const MAX_BATCHED_WAIT: Duration = Duration::from_millis(10);

/// Compiles one step. An error that does not depend on the part goes straight to `file`, so that it
/// is reported even if the case does not apply.
pub(super) fn compile(
    compiler: &mut Compiler,
    step: Result<UnrolledStep, SpannedError>,
    file: &mut FileDiagnostics,
) {
    match step.and_then(|step| addresses::check_addresses(compiler, step)) {
        Ok(step) if compiler.needs.is_applicable() => compile_parsed(compiler, step),
        Ok(_) => {}
        Err(error) => {
            compiler.diagnostics.skip_invalid_step();
            file.error(error);
        }
    }
}

fn compile_parsed(compiler: &mut Compiler, unrolled: UnrolledStep) {
    let UnrolledStep {
        step,
        entry,
        context,
    } = unrolled;
    compiler.diagnostics.start_step(entry.at, context.clone());
    let (violation, first) = (compiler.chip.clock_violation(), compiler.actions().len());
    let result = check_power(compiler, &step)
        .and_then(|()| dispatch(compiler, step, &entry.node))
        .and_then(|()| check_timing_corner(compiler, first));
    if let Err(error) = result {
        compiler.report(error);
    }
    warn_of_new_clock_violation(compiler, violation);
}

fn dispatch(compiler: &mut Compiler, step: Step, node: &Node) -> StepResult {
    let map = compiler.map();
    match step {
        Step::Write(write) => bus::write(compiler, &write, node),
        Step::Read(read) => bus::read(compiler, &read, node),
        Step::Verify(registers) => bus::verify(compiler, registers.in_map(map)),
        Step::EveryValue(registers) => generated::every_value(compiler, registers.in_map(map)),
        Step::Explore(explore) => generated::explore(compiler, &explore, node),
        Step::Configure(fields) => bus::configure(compiler, &fields.settings(), node),
        Step::Show(ShortOrFull::Short(pattern)) => show::show_pattern(compiler, pattern),
        Step::Show(ShortOrFull::Full(picture)) => show::show_picture(compiler, &picture, node),
        Step::Load(load) => bus::load(compiler, &load, node),
        Step::I2c(messages) => raw::raw_i2c(compiler, &messages.0, node),
        Step::Spi(frame) => raw::raw_spi(compiler, &frame, node),
        Step::BusSpeed(speed) => bus::bus_speed(compiler, speed, node),
        Step::BusTiming(corner) => bus::bus_timing(compiler, corner),
        Step::Reset(kind) => power::reset(compiler, kind),
        Step::Power(switch) => power::power(compiler, switch),
        Step::Supply(supply) => electrical::supply(compiler, &supply, node),
        Step::MeasureCurrent(check) => electrical::measure_current(compiler, &check, node),
        Step::DriveClock(clock) => power::drive_clock(compiler, clock, node),
        Step::MeasureClock(check) => measure::measure_clock(compiler, check),
        Step::MeasureLcd(check) => measure::measure_lcd(compiler, check, node),
        Step::Watch(watch) => measure::watch(compiler, watch, node),
        Step::Hook(hook) => external::hook(compiler, hook),
        Step::Ask(question) => external::ask(compiler, question),
        Step::Wait(time) => wait(compiler, time.0),
    }
}

fn wait(compiler: &mut Compiler, time: Duration) -> StepResult {
    match time <= MAX_BATCHED_WAIT {
        true => compiler.send(Op::Wait(time)),
        false => compiler.push(ActionKind::Wait(time)),
    }
    Ok(())
}

/// Refuses a step that would drive a pin of an unpowered chip.
fn check_power(compiler: &Compiler, step: &Step) -> StepResult {
    let drives_no_pin = matches!(
        step,
        Step::Power(_) | Step::Supply(_) | Step::Wait(_) | Step::Hook(_) | Step::Ask(_)
    );
    if compiler.chip.is_powered() || drives_no_pin {
        return Ok(());
    }
    Err(compiler.error("the power is off here, and driving a pin would feed the chip"))
}

/// Refuses the actions from `first` on if the bridge cannot perform them at a timing corner.
fn check_timing_corner(compiler: &Compiler, first: usize) -> StepResult {
    let is_unsupported = |action: &Action| match &action.kind {
        ActionKind::Op(checked) => {
            let (bytes, _, is_cut) = checked.op.transfer_size();
            is_cut || bytes > MAX_TIMED_TRANSFER
        }
        ActionKind::Explore(_) => true,
        _ => false,
    };
    if compiler.chip.is_at_timing_corner() && compiler.actions()[first..].iter().any(is_unsupported)
    {
        return Err(compiler.error(&format!(
            "after `bus_timing` a transfer has at most {MAX_TIMED_TRANSFER} bytes and is not cut, \
             and there is no `explore`; `bus_speed` ends that"
        )));
    }
    Ok(())
}

/// Warns if the current step has broken a clock rule other than the one that was broken `before`.
fn warn_of_new_clock_violation(compiler: &mut Compiler, before: Option<Violation>) {
    let Some(violation) = compiler
        .chip
        .clock_violation()
        .filter(|now| Some(*now) != before)
    else {
        return;
    };
    let message = match violation {
        Violation::NoClock => "the display is on with no clock, which puts DC on the glass",
        _ => "the chip and the rig both drive CLK",
    };
    compiler
        .diagnostics
        .warn(Lint::Violation(violation), message);
}

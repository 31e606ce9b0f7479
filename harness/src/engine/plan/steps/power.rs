//! Compiles the steps that reset a chip, power it and clock it.

use std::time::Duration;

use crate::base::input::Node;
use crate::base::input::shape::ShortOrFull;
use crate::base::parse::quantity::Time;
use crate::base::wire::Op;
use crate::chip::device::{Chip, Permit};
use crate::engine::plan::action::{Ack, ActionKind};
use crate::engine::plan::compiler::{Compiler, StepResult};
use crate::scenario::file::Lint;
use crate::scenario::step::{DriveClock, Power, Pulses, Reset};

/// The least time for which CLK may be high or low: t_clk(H) and t_clk(L).
const SHORTEST_PULSE: Duration = Duration::from_micros(60);

pub(super) fn reset(compiler: &mut Compiler, kind: Reset) -> StepResult {
    let chip = &compiler.rig.chip;
    match kind {
        Reset::Bus => compiler.send(Op::ClearBus),
        Reset::Software => {
            compiler.require_registers("software reset")?;
            chip.reset().into_iter().for_each(|op| compiler.send(op));
        }
        Reset::Pin if !chip.part.has_reset_pin => return Err(compiler.part_has_no("RST pin")),
        Reset::Pin => {
            compiler
                .needs
                .require(compiler.rig.wiring.reset.is_some(), "`reset`");
            compiler.chip.reset();
            compiler.send(Chip::RESET_PULSE);
        }
    }
    Ok(())
}

pub(super) fn power(compiler: &mut Compiler, switch: Power) -> StepResult {
    if switch != Power::On && compiler.chip.is_powered() {
        power_off(compiler);
    }
    if switch != Power::Off && !compiler.chip.is_powered() {
        power_on(compiler);
    }
    Ok(())
}

fn power_off(compiler: &mut Compiler) {
    compiler
        .needs
        .require(compiler.rig.wiring.power.is_some(), "`power`");
    if compiler.rig.leaves_vlcd_on {
        compiler
            .needs
            .require_permit(compiler.rig, Permit::VlcdWithoutVdd);
    }
    turn_display_off(compiler);
    compiler.chip.power_off();
    compiler.send(Op::Power(false));
}

/// Turns the display off, as §10.2 requires before a supply changes. The register's other bits keep
/// their values, so that a later step can see whether they survived.
pub(super) fn turn_display_off(compiler: &mut Compiler) {
    let de = compiler.map().de;
    if let Some(file) = compiler.chip.memory().registers()
        && (compiler.chip.mode().display || !file.is_defined(de.register))
    {
        let byte = de.with_code(file.image()[usize::from(de.register)], 0);
        let defined = compiler.rig.chip.part.defined_bits(de.register);
        compiler.send(compiler.rig.chip.write(de.register, &[byte & defined]));
    }
}

/// Adds the operations that power the chip up.
pub(super) fn power_on(compiler: &mut Compiler) {
    compiler.chip.power_on(compiler.rig.pore);
    let mut first = true;
    for op in compiler.rig.chip.power_on() {
        let (mut checked, _) = compiler.predict(op);
        if !checked.acks.is_empty() && std::mem::take(&mut first) {
            checked.acks = vec![Ack::First];
        }
        compiler.push(ActionKind::Op(checked));
    }
}

pub(super) fn drive_clock(
    compiler: &mut Compiler,
    step: ShortOrFull<DriveClock, Pulses>,
    node: &Node,
) -> StepResult {
    compiler.require_registers("CLK pin")?;
    compiler
        .needs
        .require(compiler.rig.wiring.clk_drive.is_some(), "`clk_drive`");
    let (clock, op) = match step {
        ShortOrFull::Short(DriveClock(clock)) => (clock, Op::DriveClock(clock)),
        ShortOrFull::Full(Pulses {
            frequency: DriveClock(Some(clock)),
            high: Time(high),
        }) if high >= SHORTEST_PULSE && high + SHORTEST_PULSE <= clock.periods(1.0) => {
            compiler.needs.require(
                compiler.rig.capabilities.sets_clock_duty,
                "a bridge to set the duty of CLK",
            );
            (Some(clock), Op::DrivePulses(clock, high))
        }
        ShortOrFull::Full(_) => {
            let message = format!("CLK is high, and low, for at least {SHORTEST_PULSE:?}");
            return Err(node.get_or_self("high").error(message).into());
        }
    };
    let mode = compiler.chip.mode();
    let changes = compiler
        .chip
        .driven_clock()
        .zip(clock)
        .is_some_and(|(old, new)| old != new);
    if changes
        && mode.display
        && mode.external_clock
        && !compiler.rig.capabilities.changes_clock_cleanly
    {
        compiler.diagnostics.warn(
            Lint::ClockChange,
            "an FTDI adapter stops CLK in any phase to change its frequency, which can give the \
             running display a pulse under 60 µs: turn the display off first",
        );
    }
    compiler.send(op);
    Ok(())
}

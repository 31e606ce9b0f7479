//! Compiles `every_value` and `explore`, each of which generates many operations.

use std::ops::RangeInclusive;

use super::bus::verify;
use crate::base::input::Node;
use crate::chip::part::Family;
use crate::engine::plan::action::{self, ActionKind};
use crate::engine::plan::compiler::{Compiler, StepResult};
use crate::scenario::step::Explore;

const DEFAULT_MEASURE_PERCENT: f64 = 5.0;
const MAX_STEPS: usize = 10_000_000;

pub(super) fn every_value(compiler: &mut Compiler, registers: RangeInclusive<u8>) -> StepResult {
    let (file, map) = (
        compiler.require_registers("readable registers")?,
        compiler.map(),
    );
    if map.is_control(*registers.start()) {
        return Err(compiler.error(&format!(
            "only the display registers, {:#04X}..{:#04X}, take every value",
            map.ram().start,
            map.last()
        )));
    }
    for at in registers {
        for value in (0..=u8::MAX).chain([file.image()[usize::from(at)]]) {
            compiler.send(compiler.rig.chip.write(at, &[value]));
            verify(compiler, at..=at)?;
        }
        verify(compiler, 0..=map.last())?;
    }
    Ok(())
}

/// Compiles `explore`, which resets the chip before it starts and after it ends.
pub(super) fn explore(compiler: &mut Compiler, step: &Explore, node: &Node) -> StepResult {
    let steps = step.steps.0;
    let measure = step
        .measure
        .map_or(DEFAULT_MEASURE_PERCENT, |percent| percent.0)
        / 100.0;
    if !(1..=MAX_STEPS).contains(&steps) {
        return Err(node
            .get_or_self("steps")
            .error(format!("it takes 1 to {MAX_STEPS} steps"))
            .into());
    }
    if measure > 1.0 {
        return Err(node
            .get_or_self("measure")
            .error("a share is at most 100 %")
            .into());
    }
    let part = compiler.rig.chip.part;
    if compiler.rig.taps().next().is_none()
        && compiler.rig.wiring.clk.is_none()
        && part.family == Family::Registers
    {
        compiler
            .needs
            .add_gap("by readback alone, for want of `clk` and taps");
    }
    compiler.chip.reset();
    compiler.chip.release_clock();
    compiler.history.record_check();
    compiler.push(ActionKind::Explore(action::Explore { steps, measure }));
    Ok(())
}

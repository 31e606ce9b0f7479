//! Compiles the steps that stand for many others.

use std::ops::RangeInclusive;

use super::action::{self, Kind};
use super::compiler::{Compiled, Compiler};
use crate::base::input::Node;
use crate::chip::device::ShadowState;
use crate::chip::part::Family;
use crate::scenario::step::Explore;

const DEFAULT_MEASURE: f64 = 5.0;
const MOST_STEPS: usize = 10_000_000;

impl Compiler<'_> {
    pub fn every_value(&mut self, registers: RangeInclusive<u8>) -> Compiled {
        let (file, map) = (self.registers("readable registers")?, self.map());
        if map.is_control(*registers.start()) {
            return Err(self.mistake(&format!(
                "only the display registers, {:#04X}..{:#04X}, take every value",
                map.ram().start,
                map.last()
            )));
        }
        for at in registers {
            for value in (0..=u8::MAX).chain([file.image()[usize::from(at)]]) {
                self.send(self.rig.chip.write(at, &[value]));
                self.verify(at..=at)?;
            }
            self.verify(0..=map.last())?;
        }
        Ok(())
    }

    /// It starts from a reset chip, and leaves one.
    pub fn explore(&mut self, step: &Explore, node: &Node) -> Compiled {
        let steps = step.steps.0;
        let measure = step.measure.map_or(DEFAULT_MEASURE, |percent| percent.0) / 100.0;
        if !(1..=MOST_STEPS).contains(&steps) {
            return Err(node
                .get_or_self("steps")
                .error(format!("it takes 1 to {MOST_STEPS} steps"))
                .into());
        }
        if measure > 1.0 {
            return Err(node
                .get_or_self("measure")
                .error("a share is at most 100 %")
                .into());
        }
        let part = self.rig.chip.part;
        if self.rig.taps().next().is_none()
            && self.rig.wiring.clk.is_none()
            && part.family == Family::Registers
        {
            self.gaps
                .push("by readback alone, for want of `clk` and taps");
        }
        (self.memory, self.driven_clock, self.checks) =
            (ShadowState::after_reset(part), None, true);
        self.push(Kind::Explore(action::Explore { steps, measure }));
        Ok(())
    }
}

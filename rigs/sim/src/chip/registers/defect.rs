//! Detects the trigger of a [`TriggeredDefect`], and applies its effect to the registers.

use super::Registers;
use crate::chip::fault::defect::{ClockFault, Effect, Trigger, TriggeredDefect};
use crate::chip::layout::{self, DE, END, FIRST_DATA, RegisterFile};
use crate::chip::logic::{Logic, ResetCause};

const NANOS_PER_MILLI: u64 = 1_000_000;

/// The state that a defect keeps until the next reset.
#[derive(Debug, Default)]
pub(super) struct DefectState {
    /// How many steps of its sequence have happened.
    progress: usize,
    clock_fault: Option<ClockFault>,
    /// Whether the defect's delay has already elapsed since the last write.
    has_elapsed: bool,
}

/// The circumstances of the bus edge that is being processed.
#[derive(Debug, Default)]
pub(super) struct EdgeContext {
    pub now: u64,
    pub is_dark: bool,
    pub last_write: u64,
    /// Whether an effect has changed the registers without the bus port knowing.
    pub registers_changed: bool,
}

impl Registers {
    /// Returns the defect, if the chip is in the state that it needs.
    fn armed_defect(&self) -> Option<TriggeredDefect> {
        let defect = self.profile.faults.defect()?;
        (defect.holds(&self.file) && (self.edge.is_dark || !defect.needs_dark_phase))
            .then_some(defect)
    }

    /// Checks the trigger after `byte` has been stored at `address`. `before` holds the registers
    /// as they were before the write.
    pub(super) fn trigger_on_write(&mut self, before: &RegisterFile, address: u8, byte: u8) {
        (self.edge.last_write, self.defect_state.has_elapsed) = (self.edge.now, false);
        let is_stale = |defect: TriggeredDefect| defect.effect == Effect::ClockStale;
        if !DE.is_set(&self.file) && self.profile.faults.defect().is_some_and(is_stale) {
            self.defect_state.clock_fault = None;
        }
        let Some(defect) = self.armed_defect() else {
            return;
        };
        let file = self.file;
        let becomes = |field: layout::Field, value: Option<u8>| {
            field.get(before) != field.get(&file)
                && value.is_none_or(|value| value == field.get(&file))
        };
        let is_triggered = match defect.trigger {
            Trigger::StateEntered => {
                !defect.holds(before) && !matches!(defect.effect, Effect::Clock(_))
            }
            Trigger::Changed(field, value) => becomes(field, value),
            Trigger::Sequence(steps) => {
                let (field, value) = steps[self.defect_state.progress];
                let progress =
                    self.defect_state.progress + usize::from(becomes(field, Some(value)));
                self.defect_state.progress = progress % steps.len();
                progress == steps.len()
            }
            Trigger::Written(at, value) => at == address && value.is_none_or(|value| value == byte),
            _ => false,
        };
        if is_triggered {
            self.apply_effect(defect.effect, before, address);
        }
    }

    /// Checks a trigger other than a write, at this register. Returns the effect if it was applied.
    pub(super) fn trigger_on(&mut self, trigger: Trigger, address: u8) -> Option<Effect> {
        let effect = self
            .armed_defect()
            .filter(|defect| defect.trigger == trigger)?
            .effect;
        self.apply_effect(effect, &{ self.file }, address);
        Some(effect)
    }

    /// Performs a software reset, which the defect may then partly undo.
    pub(super) fn software_reset(&mut self) {
        let before = self.file;
        let reset_defect = self
            .armed_defect()
            .filter(|defect| defect.trigger == Trigger::ResetCommand);
        self.reset(ResetCause::Software);
        if let Some(defect) = reset_defect {
            self.apply_effect(defect.effect, &before, FIRST_DATA);
        }
    }

    /// Applies the defect if its delay has elapsed. It is enough to check this at bus edges, as the
    /// effect cannot be read any earlier.
    pub(super) fn trigger_on_time(&mut self) {
        if let Some(TriggeredDefect {
            trigger: trigger @ Trigger::Elapsed(millis),
            effect,
            ..
        }) = self.profile.faults.defect()
            && !matches!(effect, Effect::Clock(_))
            && !self.defect_state.has_elapsed
            && self.edge.now - self.edge.last_write >= u64::from(millis) * NANOS_PER_MILLI
        {
            self.trigger_on(trigger, FIRST_DATA);
            self.defect_state.has_elapsed = true;
        }
    }

    /// Returns the current clock fault, and how many nanoseconds after the clock's start it begins.
    pub(super) fn clock_fault(&self) -> Option<(u64, ClockFault)> {
        match self
            .armed_defect()
            .map(|defect| (defect.trigger, defect.effect))
        {
            Some((Trigger::StateEntered, Effect::Clock(clock_fault))) => Some((0, clock_fault)),
            Some((Trigger::Elapsed(millis), Effect::Clock(clock_fault))) => {
                Some((u64::from(millis) * NANOS_PER_MILLI, clock_fault))
            }
            _ => self
                .defect_state
                .clock_fault
                .map(|clock_fault| (0, clock_fault)),
        }
    }

    fn apply_effect(&mut self, effect: Effect, before: &RegisterFile, address: u8) {
        self.edge.registers_changed = true;
        let mut keep = |at: u8| self.file[usize::from(at)] = before[usize::from(at)];
        match effect {
            Effect::WriteLost => keep(address),
            Effect::ResetMisses(at) => keep(at),
            Effect::ResetIgnored => self.file = *before,
            Effect::Cell(bit, Some(level)) => bit.put(&mut self.file, level),
            Effect::Cell(bit, None) => bit.invert(&mut self.file),
            Effect::PointerSteps(step) => self.pointer = END.min(address + step),
            Effect::Selected => _ = self.begin(false),
            Effect::Resets => self.reset(ResetCause::Software),
            Effect::Clock(clock_fault) => self.defect_state.clock_fault = Some(clock_fault),
            Effect::ClockStale => {
                let hz = |file| layout::decode(self.profile.fitted.part, file).clock_hz();
                let so_far = match self.defect_state.clock_fault {
                    Some(ClockFault::Speed(factor)) => factor,
                    _ => 1.0,
                };
                self.defect_state.clock_fault =
                    Some(ClockFault::Speed(so_far * hz(before) / hz(&self.file)));
            }
        }
    }
}

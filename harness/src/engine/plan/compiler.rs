//! Collects the actions of one case, and keeps the chip's predicted state in step with them.

use super::action::{Ack, Action, ActionKind, CheckedOp};
use super::case::Skip;
use super::chip_state::ChipState;
use super::diagnostics::CaseDiagnostics;
use super::file_diagnostics::FileDiagnostics;
use super::history::CheckHistory;
use super::needs::Needs;
use crate::base::input::SpannedError;
use crate::base::wire::{Bus, Op};
use crate::chip::device::{Prediction, RegisterFile};
use crate::chip::part::register_map::{RESET_CODE, RegisterMap, SOFTWARE_RESET};
use crate::rig::config::Rig;
use crate::scenario::Scenario;
use crate::scenario::file::Lint;

/// Why a step cannot be compiled.
pub(super) enum StepError {
    /// The scenario has a mistake.
    Invalid(SpannedError),
    /// The step needs a feature that the part does not have.
    NotApplicable(String),
}

impl From<SpannedError> for StepError {
    fn from(error: SpannedError) -> Self {
        Self::Invalid(error)
    }
}

pub(super) type StepResult<T = ()> = Result<T, StepError>;

/// A case that is being compiled. The functions in [`super::steps`] add to it.
pub(super) struct Compiler<'a> {
    pub scenario: &'a Scenario,
    pub rig: &'a Rig,
    pub chip: ChipState,
    pub history: CheckHistory,
    pub needs: Needs,
    pub diagnostics: CaseDiagnostics<'a>,
    actions: Vec<Action>,
}

impl<'a> Compiler<'a> {
    /// Returns a compiler whose first step starts from `chip` and `history`.
    pub fn new(
        scenario: &'a Scenario,
        rig: &'a Rig,
        chip: ChipState,
        history: CheckHistory,
    ) -> Self {
        Self {
            scenario,
            rig,
            chip,
            history,
            needs: Needs::default(),
            diagnostics: CaseDiagnostics::new(scenario),
            actions: Vec::new(),
        }
    }

    pub fn actions(&self) -> &[Action] {
        &self.actions
    }

    pub fn map(&self) -> &'static RegisterMap {
        self.rig.chip.part.map
    }

    /// Returns an error about the current step as a whole.
    pub fn error(&self, message: &str) -> StepError {
        self.diagnostics.position().error(message).into()
    }

    pub fn part_has_no(&self, feature: &str) -> StepError {
        StepError::NotApplicable(format!("the {} has no {feature}", self.rig.chip.part))
    }

    /// Returns the predicted registers, for a step that needs `feature`. Only the parts with a
    /// register file have that feature.
    pub fn require_registers(&self, feature: &str) -> StepResult<RegisterFile> {
        let registers = self.chip.memory().registers().copied();
        registers.ok_or_else(|| self.part_has_no(feature))
    }

    pub fn require_bus(&self, bus: Bus) -> StepResult {
        let chip = &self.rig.chip;
        if chip.bus == bus {
            return Ok(());
        }
        Err(StepError::NotApplicable(format!(
            "it is for {bus}, and the {} is on {}",
            chip.part, chip.bus
        )))
    }

    /// Skips the case unless every register has defined contents.
    pub fn require_defined_memory(&mut self) {
        self.needs.require_defined(self.chip.memory().is_defined());
    }

    /// Adds an action of the current step.
    pub fn push(&mut self, kind: ActionKind) {
        let is_known = self.chip.is_powered() && !matches!(kind, ActionKind::Explore(_));
        self.actions.push(Action {
            line: self.scenario.line_of(self.diagnostics.position()),
            context: self.diagnostics.context(),
            kind,
            memory: is_known.then_some(*self.chip.memory()),
        });
    }

    /// Adds an operation that is expected to go as the data sheet says.
    pub fn send(&mut self, op: Op) {
        let (checked, _) = self.predict(op);
        self.push(ActionKind::Op(checked));
    }

    /// Applies an operation to the predicted state, and returns it with the expected acknowledges.
    /// The caller can add other expectations before it calls [`Compiler::push`].
    pub fn predict(&mut self, op: Op) -> (CheckedOp, Prediction) {
        let was_on = self.chip.mode().display;
        let prediction = self.chip.apply(&self.rig.chip, &op);
        for (violation, message) in prediction.violations(self.rig.chip.part) {
            self.diagnostics.warn(Lint::Violation(violation), &message);
        }
        let is_drastic = (!was_on && self.chip.mode().display)
            || prediction.writes.contains(&(SOFTWARE_RESET, RESET_CODE))
            || matches!(
                op,
                Op::Power(_)
                    | Op::PulseReset(_)
                    | Op::DriveClock(_)
                    | Op::DrivePulses(..)
                    | Op::ClearBus
            );
        let checked = CheckedOp {
            op,
            is_barrier: is_drastic,
            acks: prediction.acks.iter().copied().map(Ack::from).collect(),
            cells: Vec::new(),
            no_wrap: false,
        };
        (checked, prediction)
    }

    /// Lets the last `count` operations share a round trip. If any of them is a barrier, the first
    /// becomes the only one, so that they wait for the earlier steps but not for each other.
    pub fn send_together(&mut self, count: usize) {
        let first = self.actions.len() - count;
        let mut has_barrier = false;
        for (index, action) in self.actions[first..].iter_mut().enumerate().rev() {
            if let ActionKind::Op(checked) = &mut action.kind {
                has_barrier |= checked.is_barrier;
                checked.is_barrier = has_barrier && index == 0;
            }
        }
    }

    /// Records why a step could not be compiled.
    pub fn report(&mut self, error: StepError) {
        match error {
            StepError::Invalid(error) => self.diagnostics.add_error(error),
            StepError::NotApplicable(reason) => self.needs.set_not_applicable(reason),
        }
    }

    /// Adds the case's diagnostics to `file`. Returns its actions, or why it is skipped.
    pub fn finish(mut self, file: &mut FileDiagnostics) -> (Vec<Action>, Option<Skip>) {
        // The values in a case for another part need not be valid for this part.
        if self.needs.is_applicable() {
            self.diagnostics.merge_into(file);
            file.add_gaps(self.needs.gaps());
        }
        let skip = self.needs.into_skip();
        if skip.is_some() {
            self.actions.clear();
        }
        self.actions.shrink_to_fit();
        (self.actions, skip)
    }
}

//! Walks through the steps of one case, keeping track of the state that each leaves.

use std::sync::Arc;
use std::time::Duration;

use super::action::{Ack, Action, Checked, Kind};
use super::{Findings, Skip};
use crate::base::input::shape::ShortOrFull;
use crate::base::input::{Node, Position, SpannedError};
use crate::base::units::{Hertz, Rails};
use crate::base::wire::Op;
use crate::base::wire::timing::MAX_TIMED_TRANSFER;
use crate::chip::device::{Permit, Prediction, ShadowState};
use crate::chip::part::drive::Mode;
use crate::chip::part::register_map::{RESET_CODE, RegisterMap, SOFTWARE_RESET};
use crate::equipment::instrument::RailVoltages;
use crate::results::record::SkipKind;
use crate::rig::config::Rig;
use crate::scenario::file::Lint;
use crate::scenario::step::Step;
use crate::scenario::{Scenario, StepContext, UnrolledStep};

/// A longer wait does not share a round trip, so that it can be interrupted.
const SHORT_WAIT: Duration = Duration::from_millis(10);

/// Why a step cannot be compiled.
pub(super) enum Refusal {
    Mistake(SpannedError),
    /// The part has nothing of the kind.
    NotApplicable(String),
}

impl From<SpannedError> for Refusal {
    fn from(flaw: SpannedError) -> Self {
        Self::Mistake(flaw)
    }
}

pub(super) type Compiled<T = ()> = Result<T, Refusal>;

pub(super) struct Compiler<'a> {
    pub scenario: &'a Scenario,
    pub rig: &'a Rig,
    pub memory: ShadowState,
    pub powered: bool,
    pub levels: RailVoltages,
    /// Whether a step has measured the current of each rail.
    pub has_metered: Rails<bool>,
    /// What the rig drives on CLK.
    pub driven_clock: Option<Hertz>,
    /// Whether any step so far can fail a chip by more than a missing acknowledge.
    pub checks: bool,
    /// Whether a hook has run, which may have done to the chip what `memory` does not know.
    pub hooked: bool,
    /// Whether an address has been probed since the last write to one that must not answer.
    pub probing: bool,
    /// Whether the bus is at a corner of its timing.
    pub is_timed: bool,
    /// What the chip held when RMS voltages were last measured.
    pub last_rms: Option<ShadowState>,
    /// What this rig leaves out of the checks.
    pub gaps: Vec<&'static str>,
    pub unpermitted: Option<Permit>,
    /// The name of the step in hand.
    pub at: Position,
    around: Arc<StepContext>,
    /// Whether a step was bad, so that the state after it is a guess.
    is_blind: bool,
    actions: Vec<Action>,
    not_applicable: Option<String>,
    pub lacking: Vec<String>,
    mistakes: Vec<SpannedError>,
    warnings: Vec<(Lint, SpannedError)>,
}

impl<'a> Compiler<'a> {
    pub fn new(scenario: &'a Scenario, rig: &'a Rig) -> Self {
        let mut compiler = Self {
            scenario,
            rig,
            memory: ShadowState::after_reset(rig.chip.part),
            powered: true,
            levels: rig.lab.default_voltages,
            has_metered: Rails::default(),
            driven_clock: None,
            checks: false,
            hooked: false,
            probing: false,
            is_timed: false,
            last_rms: None,
            gaps: Vec::new(),
            unpermitted: None,
            at: Position::START,
            around: Arc::default(),
            is_blind: false,
            actions: Vec::new(),
            not_applicable: None,
            lacking: Vec::new(),
            mistakes: Vec::new(),
            warnings: Vec::new(),
        };
        let outcome = compiler.restrictions();
        compiler.settle(outcome);
        compiler
    }

    /// How many actions there are so far.
    pub fn planned(&self) -> usize {
        self.actions.len()
    }

    /// Takes the place of a step that could not be read.
    pub fn miss(&mut self) {
        self.is_blind = true;
    }

    pub fn step(
        &mut self,
        UnrolledStep {
            step,
            entry,
            context: around,
        }: UnrolledStep,
    ) {
        if !self.is_applicable() {
            return;
        }
        self.at = entry.at;
        self.around = around.clone();
        let (before, first) = (self.clock_violation(), self.actions.len());
        let outcome = self
            .compile(step, &entry.node)
            .and_then(|()| self.check_timed(first));
        self.settle(outcome);
        self.lint_clock(before);
    }

    fn compile(&mut self, step: Step, node: &Node) -> Compiled {
        if !self.powered
            && !matches!(
                step,
                Step::Power(_) | Step::Supply(_) | Step::Wait(_) | Step::Hook(_) | Step::Ask(_)
            )
        {
            return Err(
                self.mistake("the power is off here, and driving a pin would feed the chip")
            );
        }
        match step {
            Step::Write(write) => self.write(&write, node),
            Step::Read(read) => self.read(&read, node),
            Step::Verify(registers) => self.verify(registers.in_map(self.map())),
            Step::EveryValue(registers) => self.every_value(registers.in_map(self.map())),
            Step::Explore(explore) => self.explore(&explore, node),
            Step::Configure(fields) => self.configure(&fields.settings(), node),
            Step::Show(ShortOrFull::Short(pattern)) => self.show(pattern),
            Step::Show(ShortOrFull::Full(show)) => self.show_picture(&show, node),
            Step::Load(load) => self.load(&load, node),
            Step::I2c(messages) => self.raw_i2c(&messages.0, node),
            Step::Spi(frame) => self.raw_spi(&frame, node),
            Step::BusSpeed(speed) => self.bus_speed(speed, node),
            Step::BusTiming(corner) => self.bus_timing(corner),
            Step::Reset(kind) => self.reset(kind),
            Step::Power(switch) => self.power(switch),
            Step::Supply(supply) => self.supply(&supply, node),
            Step::MeasureCurrent(check) => self.measure_current(&check, node),
            Step::DriveClock(clock) => self.drive_clock(clock, node),
            Step::MeasureClock(check) => self.measure_clock(check),
            Step::MeasureLcd(check) => self.measure_lcd(check, node),
            Step::Watch(watch) => self.watch(watch, node),
            Step::Hook(hook) => {
                let hook = self.hook(hook);
                self.push(Kind::Hook(Box::new(hook)));
                Ok(())
            }
            Step::Ask(question) => {
                self.needs(self.rig.has_operator, "`operator: true`");
                (self.checks, self.hooked) = (true, true);
                self.push(Kind::Ask(question));
                Ok(())
            }
            Step::Wait(time) => {
                match time.0 {
                    short if short <= SHORT_WAIT => self.send(Op::Wait(short)),
                    long => self.push(Kind::Wait(long)),
                }
                Ok(())
            }
        }
    }

    /// Refuses what the bridge cannot play, among the actions from `first` on.
    fn check_timed(&self, first: usize) -> Compiled {
        let is_unfit = |action: &Action| match &action.kind {
            Kind::Op(checked) => {
                matches!(checked.op.transfer_size(), (bytes, _, is_cut) if is_cut || bytes > MAX_TIMED_TRANSFER)
            }
            Kind::Explore(_) => true,
            _ => false,
        };
        match self.is_timed && self.actions[first..].iter().any(is_unfit) {
            true => Err(self.mistake(&format!("after `bus_timing` a transfer has at most {MAX_TIMED_TRANSFER} bytes and is not cut, and there is no `explore`; `bus_speed` ends that"))),
            false => Ok(()),
        }
    }

    /// Lets the last `count` operations, which set the control fields, share a round trip. What is
    /// drastic in them then waits only for the steps before.
    pub fn send_together(&mut self, count: usize) {
        let first = self.actions.len() - count;
        let mut is_drastic = false;
        for (index, action) in self.actions[first..].iter_mut().enumerate().rev() {
            if let Kind::Op(checked) = &mut action.kind {
                is_drastic |= checked.is_drastic;
                checked.is_drastic = is_drastic && index == 0;
            }
        }
    }

    fn settle(&mut self, outcome: Compiled) {
        match outcome {
            Ok(()) => {}
            // A mistake of a step as a whole is one of its state, which an earlier one may have caused.
            Err(Refusal::Mistake(flaw)) if self.is_blind && flaw.at == self.at => {}
            Err(Refusal::Mistake(flaw)) => {
                self.is_blind = true;
                self.mistakes.push(self.around.add_use_sites(flaw));
            }
            Err(Refusal::NotApplicable(reason)) => self.not_applicable = Some(reason),
        }
    }

    /// A case that is not for this part has no mistakes: its values were meant for another.
    pub fn finish(mut self, findings: &mut Findings) -> (Vec<Action>, Option<Skip>) {
        if let Some(reason) = self.not_applicable {
            return (
                Vec::new(),
                Some(Skip {
                    kind: SkipKind::NotApplicable,
                    reason,
                }),
            );
        }
        if !self.checks && self.mistakes.is_empty() && !findings.has_errors() {
            self.at = self
                .scenario
                .root
                .entry("steps")
                .map_or(self.at, |entry| entry.at);
            self.warn(
                Lint::NoChecks,
                "no step checks anything, so a faulty chip would pass",
            );
            if !self.scenario.header.covers.0.is_empty() {
                let covers = self.scenario.root.get_or_self("covers");
                self.mistakes
                    .push(covers.error("a scenario that checks nothing covers nothing"));
            }
        }
        self.mistakes
            .into_iter()
            .for_each(|flaw| findings.error(flaw));
        self.warnings
            .into_iter()
            .for_each(|(lint, flaw)| findings.warn(lint, flaw));
        findings.gaps.extend(self.gaps);
        let reason = match self.unpermitted {
            _ if !self.lacking.is_empty() => {
                format!("the rig lacks {}", self.lacking.join(" and "))
            }
            Some(permit) => format!(
                "it {}, so a real rig runs it only with `permit: [{permit}]`",
                permit.harm()
            ),
            None => {
                self.actions.shrink_to_fit();
                return (self.actions, None);
            }
        };
        (
            Vec::new(),
            Some(Skip {
                kind: SkipKind::RigLacks,
                reason,
            }),
        )
    }

    /// Returns whether the case suits the rig's part, as far as it has been compiled.
    pub fn is_applicable(&self) -> bool {
        self.not_applicable.is_none()
    }

    pub fn map(&self) -> &'static RegisterMap {
        self.rig.chip.part.map
    }

    pub fn mode(&self) -> Mode {
        self.memory.mode(self.rig.chip.part)
    }

    pub fn mistake(&self, message: &str) -> Refusal {
        self.at.error(message).into()
    }

    pub fn warn(&mut self, lint: Lint, message: &str) {
        if !self.is_blind && !self.scenario.header.allow.0.contains(&lint) {
            self.warnings
                .push((lint, self.around.add_use_sites(self.at.error(message))));
        }
    }

    pub fn push(&mut self, kind: Kind) {
        let is_known = self.powered && !matches!(kind, Kind::Explore(_));
        let memory = is_known.then_some(self.memory);
        self.actions.push(Action {
            line: self.at.line,
            context: self.around.clone(),
            kind,
            memory,
        });
    }

    /// Adds an operation that is expected to go as the data sheet says.
    pub fn send(&mut self, op: Op) {
        let (checked, _) = self.prepare(op);
        self.push(Kind::Op(checked));
    }

    /// Takes account of an operation, for a caller that has more to expect of it.
    pub fn prepare(&mut self, op: Op) -> (Checked, Prediction) {
        let was_on = self.mode().display;
        let prediction = self.memory.apply(&self.rig.chip, &op);
        self.lint_writes(&prediction);
        let is_drastic = (!was_on && self.mode().display)
            || prediction.writes.contains(&(SOFTWARE_RESET, RESET_CODE))
            || matches!(
                op,
                Op::Power(_)
                    | Op::PulseReset(_)
                    | Op::DriveClock(_)
                    | Op::DrivePulses(..)
                    | Op::ClearBus
            );
        let acks = prediction.acks.iter().copied().map(Ack::from).collect();
        (
            Checked {
                op,
                is_drastic,
                acks,
                cells: Vec::new(),
                no_wrap: false,
            },
            prediction,
        )
    }
}

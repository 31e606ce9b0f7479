//! The actions that a case is compiled to: adapter operations with their expected results, and
//! measurements with their limits.
//!
//! The main type is [`Action`]. The planner creates actions, and `engine::run` performs them.

use std::sync::Arc;
use std::time::Duration;

use crate::base::parse::quantity::{Limit, Percent};
use crate::base::units::{Bounds, Hertz};
use crate::base::wire::Op;
use crate::chip::device::ShadowState;
use crate::chip::part::Part;
use crate::chip::part::requirements::Evidence;
use crate::equipment::instrument::{RailVoltages, Role};
use crate::scenario::StepContext;
use crate::scenario::step::{Hook, MeasureLcd, Remedy, Upset};

/// How long CLK must have no edge to count as stopped. This is long enough for an oscillator to
/// start, and then for the slowest legal clock to tick.
pub(crate) const STOPPED_CLOCK_WINDOW: Duration = Duration::from_millis(100);

/// A steady clock that is watched for this long is also checked for drift.
pub(crate) const DRIFT_TIME: Duration = Duration::from_secs(1);

/// How many bytes from the start of the display data [`CheckedOp::no_wrap`] looks for.
pub(crate) const WRAP_CHECK_BYTES: usize = 4;

/// One thing for the runner to do, with the place in the scenario that it comes from.
#[derive(Debug)]
pub(crate) struct Action {
    /// The line of the step that the action belongs to.
    pub line: u32,
    pub context: Arc<StepContext>,
    pub kind: ActionKind,
    /// What the chip should hold after the action. It is `None` while the power is off, and for
    /// `explore`.
    pub memory: Option<ShadowState>,
}

/// What an action does.
#[derive(Debug)]
pub(crate) enum ActionKind {
    Op(CheckedOp),
    Wait(Duration),
    ClockStopped(Duration),
    ClockFloating,
    Clock(ClockCheck),
    ClockSteady(Duration),
    /// Measures how CLK starts when these transfers turn the display on.
    StartUp(Vec<Op>),
    LcdOff,
    /// The operator compares the display with a sketch.
    LcdByEye,
    Lcd(Box<MeasureLcd>),
    /// Measures the blink rate. With no limit, the rate is only recorded.
    Blink(Option<Limit<Hertz>>),
    Supply(RailVoltages),
    /// Lowers VDD to this many volts, and raises it again over this time.
    Dip(f64, Duration),
    Current(Role, ExpectedCurrent),
    Explore(Explore),
    Watch(Box<Watch>),
    Hook(Box<Hook>),
    Ask(String),
}

impl ActionKind {
    /// Returns whether the action compares `evidence` with a limit, and so can fail a chip on it.
    pub fn checks(&self, evidence: Evidence) -> bool {
        use Evidence as E;
        match (self, evidence) {
            (Self::Op(checked), E::Readback) => {
                checked.no_wrap || checked.cells.iter().any(|cell| cell.mask != 0)
            }
            (Self::Clock(check), E::Frequency) => check.frequency.is_some(),
            (Self::Clock(check), E::Duty) => check.duty.is_some(),
            (Self::Lcd(check), E::Rms) => check.rms.is_some(),
            (Self::Lcd(check), E::Dc) => check.dc.is_some(),
            (Self::Lcd(check), E::Levels) => check.levels.or(check.accuracy).is_some(),
            (Self::Lcd(check), E::Frame) => check.frame.is_some(),
            (Self::Lcd(check), E::Ties) => check.backplanes.is_some(),
            (Self::Lcd(check), E::Contrast) => check.contrast.is_some(),
            (Self::ClockSteady(time), E::Drift) => *time >= DRIFT_TIME,
            (Self::Watch(watch), E::Disturbance) => watch.hook.is_some(),
            (Self::Hook(_), E::Disturbance)
            | (Self::Watch(_) | Self::Explore(_), E::Readback)
            | (Self::Explore(_), E::Exploration)
            | (Self::ClockStopped(_) | Self::ClockFloating, E::Silence)
            | (Self::ClockSteady(_), E::Steadiness)
            | (Self::Current(..), E::Current)
            | (Self::LcdOff, E::Blank)
            | (Self::Blink(Some(_)), E::Blink) => true,
            _ => false,
        }
    }
}

/// An adapter operation with its expected results. It may share a round trip with its neighbours.
#[derive(Debug)]
pub(crate) struct CheckedOp {
    pub op: Op,
    /// Whether the operation must wait until all earlier ones are known to have passed. That holds
    /// if it resets the chip, changes a supply or CLK, starts the display, or writes to an address
    /// that has just been probed.
    pub is_barrier: bool,
    pub acks: Vec<Ack>,
    /// What is expected of each byte that is read.
    pub cells: Vec<ExpectedByte>,
    /// Whether to look for the start of the display data past the last register.
    pub no_wrap: bool,
}

/// What is expected of one acknowledge bit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ack {
    Given,
    Refused,
    Either,
    /// The first access after power-on. The chip may refuse it, which the record then notes.
    First,
}

impl From<bool> for Ack {
    fn from(given: bool) -> Self {
        if given { Self::Given } else { Self::Refused }
    }
}

/// What is expected of one byte read.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ExpectedByte {
    /// The register that the byte comes from, if the data sheet says.
    pub register: Option<u8>,
    pub value: u8,
    pub mask: u8,
}

impl ExpectedByte {
    /// Expects the defined bits of `register` to be as they are in `image`.
    pub fn of(part: &Part, image: &[u8], register: u8) -> Self {
        let value = image[usize::from(register)];
        Self {
            register: Some(register),
            value,
            mask: part.defined_bits(register),
        }
    }
}

/// What is expected of a current.
#[derive(Debug, Clone, Copy)]
pub(crate) enum ExpectedCurrent {
    /// Within these bounds, in microamperes.
    Within(Bounds),
    /// Higher than the last measurement on the same rail.
    Higher,
    /// Lower than the last measurement on the same rail.
    Lower,
}

/// The limits for a measurement of CLK. A quantity with no limit is only recorded.
#[derive(Debug)]
pub(crate) struct ClockCheck {
    pub frequency: Option<Limit<Hertz>>,
    pub duty: Option<Limit<Percent>>,
}

/// An `explore` step, with its defaults filled in.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Explore {
    pub steps: usize,
    /// The fraction of the steps that measure CLK or the taps, from 0 to 1.
    pub measure: f64,
}

/// A `watch` step, with its defaults filled in.
#[derive(Debug)]
pub(crate) struct Watch {
    pub duration: Duration,
    pub every: Duration,
    pub hook: Option<Hook>,
    pub tolerate: Vec<Upset>,
    pub recover_by: Remedy,
}

//! What a case comes down to: adapter operations with their expected results, and measurements.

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

/// Long enough for an oscillator to start, and then for the slowest legal clock to tick.
pub(crate) const SILENCE: Duration = Duration::from_millis(100);

/// A steady clock that is watched for this long is also judged for drift.
pub(crate) const DRIFT_TIME: Duration = Duration::from_secs(1);

/// How many bytes from the start of the display data [`Checked::no_wrap`] looks for.
pub(crate) const WRAP_MARK: usize = 4;

#[derive(Debug)]
pub(crate) struct Action {
    /// The line of its step.
    pub line: u32,
    pub context: Arc<StepContext>,
    pub kind: Kind,
    /// What the chip should hold once it is done. `None` with the power off, or after exploring.
    pub memory: Option<ShadowState>,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Op(Checked),
    Wait(Duration),
    ClockStopped(Duration),
    ClockFloating,
    Clock(ClockCheck),
    ClockSteady(Duration),
    /// The transfers that turn the display on.
    StartUp(Vec<Op>),
    LcdOff,
    /// The operator compares the display with a sketch.
    LcdByEye,
    Lcd(Box<MeasureLcd>),
    /// With no limit, the rate is only recorded.
    Blink(Option<Limit<Hertz>>),
    Supply(RailVoltages),
    /// How low VDD goes, and how long it takes to come back.
    Dip(f64, Duration),
    Current(Role, Current),
    Explore(Explore),
    Watch(Box<Watch>),
    Hook(Box<Hook>),
    Ask(String),
}

impl Kind {
    /// Whether it can fail a chip by a limit on `evidence`.
    pub fn judges(&self, evidence: Evidence) -> bool {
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

/// An operation that may share a round trip with its neighbours.
#[derive(Debug)]
pub(crate) struct Checked {
    pub op: Op,
    /// It resets the chip, moves a supply or clock pin, starts the display, or writes to an address
    /// that was only just probed. So it must not be sent until all before it is known to have passed.
    pub is_drastic: bool,
    pub acks: Vec<Ack>,
    /// One for each byte read.
    pub cells: Vec<Cell>,
    /// Whether to look for the start of the display data past the last register.
    pub no_wrap: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ack {
    Given,
    Refused,
    Either,
    /// The first access after power-on, which may go either way and is worth a note.
    First,
}

impl From<bool> for Ack {
    fn from(given: bool) -> Self {
        if given { Self::Given } else { Self::Refused }
    }
}

/// What is expected of one byte read.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cell {
    /// Where it comes from, if the data sheet says.
    pub register: Option<u8>,
    pub value: u8,
    pub mask: u8,
}

impl Cell {
    /// The defined bits of a register, as they are in `image`.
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
pub(crate) enum Current {
    /// In microamperes.
    Within(Bounds),
    Higher,
    Lower,
}

#[derive(Debug)]
pub(crate) struct ClockCheck {
    pub frequency: Option<Limit<Hertz>>,
    pub duty: Option<Limit<Percent>>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Explore {
    pub steps: usize,
    /// The share of them that measure CLK or the taps, from 0 to 1.
    pub measure: f64,
}

#[derive(Debug)]
pub(crate) struct Watch {
    pub duration: Duration,
    pub every: Duration,
    pub hook: Option<Hook>,
    pub tolerate: Vec<Upset>,
    pub recover_by: Remedy,
}

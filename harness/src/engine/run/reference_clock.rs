//! Measures the chip's speed in its default setting. Other settings are judged relative to that.
//!
//! The data sheets give limits for 64 Hz only. Scaled to the other settings, the limits overlap.

use std::time::Duration;

use super::checks::clock::has_datasheet_limits;
use super::sampling::capture_periods;
use crate::base::parse::quantity::Limit;
use crate::base::units::Hertz;
use crate::base::wire::Output;
use crate::chip::device::ShadowState;
use crate::chip::measure::clock::{self, Clock};
use crate::chip::part::Family;
use crate::chip::part::settings::Setting;
use crate::engine::plan::action::{Action, ActionKind};
use crate::rig::session::{Link, RigError, Session};

/// An RC oscillator drifts with temperature, so a reference is measured again after this long.
const LIFETIME: Duration = Duration::from_secs(30);
/// Every other setting depends on the reference, so it is measured over more periods than usual.
const PERIODS: usize = 16;

/// The chip's speed in its default setting, as measured on CLK and on the LCD outputs.
#[derive(Debug, Default)]
pub(crate) struct References {
    pub clock: Reference,
    pub frame: Reference,
}

#[derive(Debug, Default)]
pub(crate) struct Reference {
    /// The speed relative to nominal, or `None` if nothing ran in the default setting.
    pub scale: Option<f64>,
    /// When it was measured, in the session's rig time.
    taken: Option<Duration>,
}

impl Reference {
    fn is_stale(&self, now: Duration) -> bool {
        self.taken
            .is_none_or(|taken| self.scale.is_none() || now > taken + LIFETIME)
    }
}

impl References {
    /// Measures the references that `actions` will need, if they are missing or too old.
    pub fn refresh(&mut self, session: &mut Session, actions: &[Action]) -> Result<(), RigError> {
        let part = session.rig.chip.part;
        let (mut by_clock, mut by_frame) = (false, false);
        for action in actions {
            let by_ratio = || {
                let mode = action.memory.map(|memory| memory.mode(part));
                mode.is_some_and(|mode| !mode.external_clock && !has_datasheet_limits(&mode, part))
            };
            let asked = |limit: Option<Limit<Hertz>>| limit == Some(Limit::DATASHEET) && by_ratio();
            match &action.kind {
                ActionKind::Clock(check) => by_clock |= asked(check.frequency),
                ActionKind::Lcd(check) => by_frame |= asked(check.frame),
                // The limits of the blink rate follow the chip's speed in the default setting too.
                ActionKind::Blink(_) => {
                    by_frame |= action
                        .memory
                        .is_some_and(|memory| !memory.mode(part).external_clock)
                }
                ActionKind::Explore(_) => (by_clock, by_frame) = (true, true),
                _ => {}
            }
        }
        self.measure(session, by_clock, by_frame)
    }

    /// Measures each reference that is asked for, if the rig can and it is missing or too old.
    pub fn measure(
        &mut self,
        session: &mut Session,
        by_clock: bool,
        by_frame: bool,
    ) -> Result<(), RigError> {
        let (rig, part) = (&session.rig, session.rig.chip.part);
        let by_clock = by_clock && rig.wiring.clk.is_some();
        let by_frame = by_frame && rig.taps().any(|tap| matches!(tap, Output::Com(_)));
        if part.family == Family::Cascade || (!by_clock && !by_frame) {
            return Ok(());
        }
        let now = session.usage().elapsed;
        let default = ShadowState::after_reset(part).mode(part);
        if by_clock && self.clock.is_stale(now) {
            let nominal = Hertz(default.nominal_clock().0 * session.rig.limits.clock_factor);
            let link = start(session, &[Setting::ClockOut(true), Setting::Display(true)])?;
            let scale = match clock::measure(link.adapter()?, nominal, PERIODS)? {
                Clock::Running { frequency, .. } => Some(frequency.0 / nominal.0),
                _ => None,
            };
            self.clock = Reference {
                scale,
                taken: Some(now),
            };
        }
        if by_frame && self.frame.is_stale(now) {
            let link = start(session, &[Setting::Display(true)])?;
            let (_, period) = capture_periods(link, &default, default.frame)?;
            let scale = period.map(|period| period.0 / default.frame.0);
            self.frame = Reference {
                scale,
                taken: Some(now),
            };
        }
        Ok(())
    }
}

/// Resets the chip and applies `settings`.
fn start<'a>(session: &'a mut Session, settings: &[Setting]) -> Result<&'a mut Link, RigError> {
    let chip = &session.rig.chip;
    let ops = ShadowState::after_reset(chip.part)
        .configure(chip, settings)
        .unwrap_or_default();
    let link = session.fresh()?;
    link.execute(ops)?;
    Ok(link)
}

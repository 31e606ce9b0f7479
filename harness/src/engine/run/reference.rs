//! The chip's own speed in its default setting, by which every other setting is judged.
//!
//! The data sheets give limits for 64 Hz only, and scaled to the other settings those overlap.

use std::time::Duration;

use super::taps::capture_periods;
use crate::base::parse::quantity::Limit;
use crate::base::units::Hertz;
use crate::base::wire::Output;
use crate::chip::device::ShadowState;
use crate::chip::measure::clock::{self, Clock};
use crate::chip::part::drive::Mode;
use crate::chip::part::settings::Setting;
use crate::chip::part::{Family, Part};
use crate::engine::plan::action::{Action, Kind};
use crate::rig::session::{Link, RigError, Session};

/// An RC oscillator drifts with temperature, so a reference is measured again after this long.
const LIFETIME: Duration = Duration::from_secs(30);
/// Every other setting hangs on the reference, so it is watched for longer.
const PERIODS: usize = 16;

/// Measured speeds relative to nominal: by CLK, and by the LCD outputs.
#[derive(Debug, Default)]
pub(super) struct References {
    pub clock: Reference,
    pub frame: Reference,
}

#[derive(Debug, Default)]
pub(super) struct Reference {
    /// `None` if nothing ran in the default setting.
    pub scale: Option<f64>,
    /// In the session's rig time.
    taken: Option<Duration>,
}

impl Reference {
    fn is_stale(&self, now: Duration) -> bool {
        self.taken
            .is_none_or(|taken| self.scale.is_none() || now > taken + LIFETIME)
    }
}

/// Whether the data sheet has limits for this mode's frame frequency.
pub(super) fn has_limits(mode: &Mode, part: &Part) -> bool {
    let default = ShadowState::after_reset(part).mode(part);
    part.family == Family::Cascade || (mode.frame, mode.mux) == (default.frame, default.mux)
}

impl References {
    /// Measures the references that `actions` will need and that are not fresh.
    pub fn refresh(&mut self, session: &mut Session, actions: &[Action]) -> Result<(), RigError> {
        let part = session.rig.chip.part;
        let (mut by_clock, mut by_frame) = (false, false);
        for action in actions {
            let by_ratio = || {
                let mode = action.memory.map(|memory| memory.mode(part));
                mode.is_some_and(|mode| !mode.external_clock && !has_limits(&mode, part))
            };
            let asked = |limit: Option<Limit<Hertz>>| limit == Some(Limit::DATASHEET) && by_ratio();
            match &action.kind {
                Kind::Clock(check) => by_clock |= asked(check.frequency),
                Kind::Lcd(check) => by_frame |= asked(check.frame),
                // Its limits follow the chip's speed in the default setting too.
                Kind::Blink(_) => {
                    by_frame |= action
                        .memory
                        .is_some_and(|memory| !memory.mode(part).external_clock)
                }
                Kind::Explore(_) => (by_clock, by_frame) = (true, true),
                _ => {}
            }
        }
        self.measure(session, by_clock, by_frame)
    }

    /// Measures those that are asked for, as far as the rig can and they are not fresh.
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

fn start<'a>(session: &'a mut Session, settings: &[Setting]) -> Result<&'a mut Link, RigError> {
    let chip = &session.rig.chip;
    let ops = ShadowState::after_reset(chip.part)
        .configure(chip, settings)
        .unwrap_or_default();
    let link = session.fresh()?;
    link.execute(ops)?;
    Ok(link)
}

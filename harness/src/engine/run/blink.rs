//! Judges the blink rate, on an element that is lit.

use super::context::{Context, Step, Stop};
use super::taps::{LONGEST_INTERVAL, SAMPLES, capture, capture_periods};
use crate::base::parse::quantity::Limit;
use crate::base::units::{Bounds, Hertz};
use crate::base::wire::{MAX_TAP_SAMPLES, Output};
use crate::chip::device::ShadowState;
use crate::chip::measure::lcd;
use crate::chip::part::settings::{Blink, Mux};
use crate::results::record::Measurement;

/// Enough to see three switchings in a row, wherever the first falls.
const PERIODS: f64 = 1.55;
/// Switchings in these first seconds of a capture may be the oscillator starting.
const START_UP: f64 = 0.06;

impl Context<'_> {
    pub fn blink(&mut self, limit: Option<Limit<Hertz>>, memory: &ShadowState) -> Step {
        let mode = memory.mode(self.rig.chip.part);
        let nominal = mode.blink.hertz().map_or(0.0, |rate| rate.0);
        let external = self.external_frame(&mode).map(|frame| frame / mode.frame.0);
        let own = self.references.frame.scale;
        let bounds = match (limit.map(|limit| limit.bounds), external) {
            (None, _) => None,
            (Some(Some(bounds)), _) => Some(bounds),
            (Some(None), Some(scale)) => {
                Some(Bounds::relative(nominal * scale, self.rig.limits.blink))
            }
            (Some(None), None) => Some(Bounds::relative(
                nominal * self.reference(own, "the display")?,
                self.rig.limits.blink,
            )),
        };
        let scale = external.or(own).unwrap_or(1.0);
        let frame = 1.0 / (mode.frame.0 * scale);
        // Outside static drive, an element shows that it is lit only once in each frame.
        let (count, hold) = match mode.mux {
            Mux::Static => (SAMPLES, 0.0),
            _ => (MAX_TAP_SAMPLES, 2.0 * frame),
        };
        let seconds = START_UP
            + hold
            + match bounds {
                Some(Bounds { min, .. }) if min > 0.0 => PERIODS / min,
                // A display that should not blink is watched until the slowest blinking would show.
                Some(_) => 0.6 / (Blink::SLOWEST.0 * scale),
                None => f64::MAX,
            };
        let interval = out_of_step(
            (seconds / count as f64).min(LONGEST_INTERVAL),
            frame / mode.clocks_per_frame(),
        );
        let count = count.min((seconds / interval).ceil() as usize);
        let waves = capture(self.link, interval * count as f64, count)?;
        let taps: Vec<_> = self.rig.taps().collect();
        let lit = lcd::elements(&taps)
            .into_iter()
            .find(|(com, seg)| memory.is_lit(mode.row(*com), *seg));
        let (com, seg) = lit.unwrap_or_default();
        let magnitude = waves.magnitude(Output::Com(com), Output::Seg(seg));
        let lit_level = lcd::selected_lately(&magnitude, (hold / waves.interval) as usize);
        let mut switchings = lcd::switchings(&lit_level);
        switchings.retain(|&sample| sample as f64 * waves.interval > START_UP + hold);
        let field = format!("BL {} in Display_ctrl_2 (03h)", mode.blink);
        let rate = match switchings[..] {
            [.., first, _, third] => 1.0 / ((third - first) as f64 * waves.interval),
            [] if lcd::rms(&lit_level) > 0.5 => 0.0,

            [] => return Err(Stop::Fail(format!("seg{seg} stays dark with {field}"))),
            _ if bounds.is_none() => {
                self.note(format!(
                    "seg{seg} blinks too slowly to measure with {field}"
                ));
                return Ok(());
            }
            _ => {
                return Err(Stop::Fail(format!(
                    "seg{seg} blinks, but too slowly to measure, with {field}"
                )));
            }
        };
        if bounds.is_none() {
            self.note("the blink rate is only recorded, as the data sheet is unclear away from the nominal clock".to_owned());
        }
        let measured = Measurement::new("lcd.blink", rate, "Hz", bounds);
        let outcome = self.judge("the blink rate", measured, || format!(" for {field}"));
        let period = frame * mode.frames_per_period();
        if outcome.is_err() && external.is_none() {
            // The blink is counted in frames, so those may be what is wrong.
            let (_, repeats) = capture_periods(self.link, &mode, Hertz(1.0 / period))?;
            let pace = repeats.map_or(1.0, |repeats| repeats.0 * period);
            let limits = self.rig.limits;
            if !Bounds::relative(1.0, limits.ratio).contains(pace)
                && Bounds::relative(nominal * scale * pace, limits.blink).contains(rate)
            {
                self.blame_divider(&mode);
            }
        }
        outcome?;
        match self.rig.can_scan() && rate > 0.0 {
            true => self.blink_together(memory, period, 1.0 / rate),
            false => Ok(()),
        }
    }
}

/// An interval near `wanted` that keeps out of step with edges `slot` apart. In step, one sample
/// after another could straddle an edge, and a lit element would look dark for a while.
fn out_of_step(wanted: f64, slot: f64) -> f64 {
    const GOLDEN: f64 = 0.382;
    let whole = (wanted / slot).floor();
    let candidates =
        [-GOLDEN, GOLDEN, 1.0 - GOLDEN, 1.0 + GOLDEN].map(|part| (whole + part) * slot);
    let mut usable = candidates
        .into_iter()
        .filter(|interval| *interval <= LONGEST_INTERVAL);
    let next = usable
        .clone()
        .find(|interval| *interval >= wanted)
        .or(usable.next_back());
    next.filter(|_| wanted > GOLDEN * slot).unwrap_or(wanted)
}

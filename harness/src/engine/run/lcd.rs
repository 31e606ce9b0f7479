//! Judges the LCD outputs.

use std::time::Duration;

use super::clock::setting;
use super::context::{Context, Step, Stop};
use super::reference::has_limits;
use super::taps::{SAMPLES, capture, capture_periods, plot};
use super::{likely, picture, scan};
use crate::base::parse::quantity::Limit;
use crate::chip::device::ShadowState;
use crate::chip::measure::lcd;
use crate::chip::part::Family;
use crate::chip::part::drive::Mode;
use crate::results::record::Measurement;
use crate::scenario::step::MeasureLcd;

use crate::base::units::{Bounds, Hertz};
use crate::base::wire::Output;

pub(super) const UNIT: &str = "VLCD";
/// A capture leaves room for the slowest legal chip. One whose frequency is known needs less.
const KNOWN_PACE: f64 = 1.5;
/// Plots kept of a case that passes.
const PLOTS: usize = 2;

pub(super) fn describe(mode: &Mode) -> String {
    format!("MUX {} and B {}", mode.mux, mode.bias)
}

impl Context<'_> {
    pub fn lcd_off(&mut self) -> Step {
        // Two of the slowest frames, after as long for the outputs to come to rest.
        const WINDOW: Duration = Duration::from_millis(100);
        self.link.wait(WINDOW)?;
        let mut waves = match self.rig.can_scan() {
            true => scan::glance(self.link, WINDOW)?,
            false => capture(self.link, WINDOW.as_secs_f64(), SAMPLES / 4)?,
        };
        let bounds = Bounds {
            min: 0.0,
            max: self.rig.limits.lcd_voltage,
        };
        let outcome = waves.traces.iter().try_for_each(|(tap, samples)| {
            let rms = Measurement::new(format!("{tap}.rms"), lcd::rms(samples), UNIT, Some(bounds));
            let name = self.rig.chip.part.name_of(*tap);
            self.judge(&tap.to_string(), rms, || {
                format!(": with DE off every output is at VSS, but {name} is not")
            })
        });
        if outcome.is_err() {
            waves.traces.truncate(self.rig.taps().count());
            self.record.waveforms.push(plot("display off", &waves, 1.0));
        }
        outcome
    }

    pub fn lcd(&mut self, check: &MeasureLcd, memory: &ShadowState) -> Step {
        let mode = memory.mode(self.rig.chip.part);
        let own = self
            .references
            .frame
            .scale
            .map(|scale| mode.frame.0 * scale);
        let known = self.external_frame(&mode).or(own);
        let expected = known.map_or(mode.frame.0, |frame| frame * KNOWN_PACE);
        let (waves, repeats) =
            capture_periods(self.link, &mode, Hertz(expected / mode.frames_per_period()))?;
        let coms = self.rig.driven_backplanes(&mode);
        let mut seen = None;
        let mut outcome = match repeats {
            None => Err(self.no_waveform(coms.first().copied().unwrap_or(0), &mode)),
            Some(repeats) => self
                .frame(check.frame, repeats.0 * mode.frames_per_period(), &mode)
                .and_then(|()| {
                    if !check.has_voltages() {
                        return Ok(());
                    }
                    let all = match self.rig.can_scan() {
                        true => scan::every_output(self.link, &mode, 1.0 / repeats.0)?,
                        false => Some(waves.clone()),
                    };
                    let all = seen.insert(all.ok_or_else(|| self.no_waveform(0, &mode))?);
                    self.voltages(check, &coms, all, memory)
                }),
        };
        let length = waves.len() as f64 * waves.interval;
        let mut shown = (
            waves,
            repeats.map_or(1.0, |repeats| 2.0 / repeats.0 / length),
        );
        let mut is_explained = false;
        if let Some(mut all) = seen.filter(|_| outcome.is_err() || self.record.wants_picture()) {
            let picture = picture::of(self.rig, &all, memory);
            if let Err(Stop::Fail(complaint)) = &mut outcome
                && let Some((cause, outputs)) = picture::culprit(self.rig, &all, &picture)
            {
                *complaint += &format!("; {cause}");
                if self.rig.can_scan() {
                    all.traces.retain(|(output, _)| {
                        *output == Output::Com(0) || outputs.contains(output)
                    });
                    (shown, self.record.cause, is_explained) = ((all, 1.0), Some(cause), true);
                }
            }
            if self.rig.can_scan() || self.rig.glass.is_some() {
                self.record.pictures.push(picture);
            }
        }
        if outcome.is_err() || self.record.waveforms.len() < PLOTS {
            self.record
                .waveforms
                .push(plot(&describe(&mode), &shown.0, shown.1));
        }
        match (outcome, self.rig.chip.part.family) {
            (Err(Stop::Fail(complaint)), Family::Cascade) if !is_explained => {
                let cause = likely::of_outputs(&mode, self.record.measurements.last());
                self.record.cause = Some(cause.to_owned());
                Err(Stop::Fail(format!("{complaint}. Likely cause: {cause}")))
            }
            (outcome, _) => outcome,
        }
    }

    fn no_waveform(&self, com: u8, mode: &Mode) -> Stop {
        Stop::Fail(format!(
            "com{com} shows no repeating waveform that reaches VLCD, although the display is on with {}; an open tap on {} or an open CLK drive would look the same",
            describe(mode),
            self.rig.chip.part.name_of(Output::Com(com))
        ))
    }

    /// The frame frequency that the rig's clock gives, if the chip runs from that.
    pub fn external_frame(&self, mode: &Mode) -> Option<f64> {
        let clock = self.link.driven_clock.filter(|_| mode.external_clock)?;
        Some(clock.0 / mode.clocks_per_frame() / self.rig.limits.clock_factor)
    }

    fn frame(&mut self, limit: Option<Limit<Hertz>>, measured: f64, mode: &Mode) -> Step {
        let Some(limit) = limit else { return Ok(()) };
        let limits = self.rig.limits;
        let external = self.external_frame(mode);
        let bounds = match (limit.bounds, external) {
            (Some(bounds), _) => bounds,
            (None, Some(expected)) => Bounds::relative(expected, limits.ratio),
            (None, None) if has_limits(mode, self.rig.chip.part) => limits.frame,
            (None, None) => {
                let scale = self.reference(self.references.frame.scale, "the display")?;
                Bounds::relative(mode.frame.0 * scale, limits.ratio)
            }
        };
        let family = self.rig.chip.part.family;
        let frame = Measurement::new("lcd.frame", measured, "Hz", Some(bounds));
        self.judge("the frame frequency", frame, || match (family, external) {
            (Family::Cascade, _) => ", with 1 MΩ and 680 pF on OSC".to_owned(),
            (_, Some(_)) => format!(
                " for the clock on CLK, MUX {} and INV {}",
                mode.mux, mode.inversion
            ),
            (_, None) => format!(" for {}, and INV {}", setting(mode), mode.inversion),
        })
        .inspect_err(|_| {
            if external.is_none() {
                self.blame_divider(mode)
            }
        })
    }
}

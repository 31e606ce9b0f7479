//! Takes every LCD output through the multiplexers, and judges what only they can show.

use std::time::Duration;

use super::context::{Context, Step, Stop};
use super::lcd::describe;
use crate::base::units::Bounds;
use crate::base::wire::{Output, Reply, SHORTEST_SCAN_INTERVAL};
use crate::chip::device::ShadowState;
use crate::chip::measure::lcd::{self, Waves};
use crate::chip::measure::scan::{self, PER_SLOT, Slots, Sweep};
use crate::chip::part::Family;
use crate::chip::part::drive::Mode;
use crate::chip::part::settings::Inversion;
use crate::equipment::adapter::AdapterError;
use crate::results::record::Measurement;
use crate::rig::session::{Link, RigError};

/// Captures that may be needed until every output has been met in every slot.
const CAPTURES: usize = 24;

fn slots(mode: &Mode) -> usize {
    (mode.clocks_per_frame() * mode.frames_per_period()) as usize
}

/// One capture, at the interval and with the rounds that `pace` gives for the number of channels.
fn sweep(
    link: &mut Link,
    pace: impl FnOnce(usize) -> (Duration, usize),
) -> Result<Sweep, RigError> {
    let rig = link.rig.clone();
    let no_samples = || AdapterError::Link("it sent no samples".to_owned());
    let scan = rig.wiring.scan.as_ref().ok_or_else(no_samples)?;
    let (channels, outputs): (Vec<_>, Vec<_>) = scan.outputs().unzip();
    let (interval, rounds) = pace(channels.len());
    let Some(Reply::Taps(capture)) = link
        .execute(vec![scan.op(channels.into_iter(), interval, rounds)])?
        .pop()
    else {
        return Err(no_samples().into());
    };
    Ok(Sweep {
        taps: Waves::new(&capture, &Vec::from_iter(rig.taps()), link.full_scale()),
        common: lcd::fractions(
            capture.codes.last().ok_or_else(no_samples)?,
            link.full_scale(),
        ),
        outputs,
    })
}

/// Samples of every output over about `time`, in no relation to each other.
pub(super) fn glance(link: &mut Link, time: Duration) -> Result<Waves, RigError> {
    let rounds = |channels| time.div_duration_f64(SHORTEST_SCAN_INTERVAL) as usize / channels;
    Ok(sweep(link, |channels| (SHORTEST_SCAN_INTERVAL, rounds(channels)))?.into_traces())
}

/// One `period` of every output, unless COM0 does not keep to that.
pub(crate) fn every_output(
    link: &mut Link,
    mode: &Mode,
    period: f64,
) -> Result<Option<Waves>, RigError> {
    let mut seen = Slots::new(slots(mode));
    for _ in 0..CAPTURES {
        seen.add(&sweep(link, |channels| {
            scan::schedule(period, slots(mode), channels)
        })?);
        if let Some(waves) = seen.waves(period) {
            return Ok(Some(waves));
        }
    }
    Ok(None)
}

impl Context<'_> {
    /// Holds each output to the data sheet's figure, and where there is none each segment to its levels.
    pub fn slot_by_slot(&mut self, waves: &Waves, memory: &ShadowState) -> Step {
        let part = self.rig.chip.part;
        let mode = memory.mode(part);
        let has_figure = part.family == Family::Registers && mode.inversion == Inversion::Line;
        for (output, samples) in &waves.traces {
            for (slot, seen) in samples.iter().step_by(PER_SLOT).enumerate() {
                let off = |level: &f64| (seen - level).abs();
                let expected = match *output {
                    Output::Com(_) if has_figure => Some(mode.level(*output, 0, slot)),
                    Output::Seg(seg) if has_figure => {
                        Some(mode.level(*output, memory.column(&mode, seg), slot))
                    }
                    Output::Com(_) => None,
                    Output::Seg(_) => mode
                        .segment_levels()
                        .iter()
                        .copied()
                        .min_by(|a, b| off(a).total_cmp(&off(b))),
                };
                if let Some(expected) =
                    expected.filter(|expected| off(expected) > self.rig.limits.lcd_voltage)
                {
                    return Err(Stop::Fail(format!(
                        "{} is at {seen:.2} of VLCD {slot} slots after COM0 rises to VLCD, expected {expected:.2} for {}",
                        part.name_of(*output),
                        describe(&mode)
                    )));
                }
            }
        }
        Ok(())
    }

    /// Holds the worst output to ΔVo (Table 18), with the ADC's gain and offset taken from the ladder.
    pub fn accuracy(&mut self, waves: &Waves, memory: &ShadowState) -> Step {
        const TOLERANCE_MV: f64 = 100.0;
        /// For the ADC's uneven steps and its noise, and resistors of 0.1 %.
        const UNCERTAINTY_MV: f64 = 25.0;
        const ROUNDS: usize = 32;
        let rungs = self.link.sample_ladder(ROUNDS)?;
        let mean = |wanted: f64| {
            lcd::mean(&Vec::from_iter(
                rungs
                    .iter()
                    .filter(|(_, share, _)| *share == wanted)
                    .map(|(.., seen)| *seen),
            ))
        };
        let (low, high) = (mean(0.25), mean(0.75));
        let (part, millivolts) = (self.rig.chip.part, self.link.vlcd() * 1e3);
        let mode = memory.mode(part);
        let errors = waves.traces.iter().flat_map(|(output, samples)| {
            let column = match *output {
                Output::Seg(seg) => memory.column(&mode, seg),
                Output::Com(_) => 0,
            };
            samples
                .iter()
                .step_by(PER_SLOT)
                .enumerate()
                .map(move |(slot, seen)| {
                    (
                        *output,
                        (0.25 + 0.5 * (seen - low) / (high - low)
                            - mode.level(*output, column, slot))
                            * millivolts,
                    )
                })
        });
        let (output, worst) = errors
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
            .unwrap_or((Output::Com(0), f64::NAN));
        self.note(format!("the limit of {TOLERANCE_MV} mV is widened by the {UNCERTAINTY_MV} mV that the rig may be off"));
        let measured = Measurement::new(
            "lcd.accuracy",
            worst,
            "mV",
            Some(Bounds::around(0.0, TOLERANCE_MV + UNCERTAINTY_MV)),
        );
        self.judge("the worst level's error", measured, || {
            format!(", on {} with {}", part.name_of(output), describe(&mode))
        })
    }

    /// Each segment that shows the same as SEG0 must keep with it, in both halves of a `blink`.
    /// That and `period` are in seconds.
    pub fn blink_together(&mut self, memory: &ShadowState, period: f64, blink: f64) -> Step {
        const PATIENCE: f64 = 4.0;
        let part = self.rig.chip.part;
        let (mode, began) = (memory.mode(part), self.link.elapsed());
        // Each of the two outputs may be off.
        let margin = 2.0 * self.rig.limits.lcd_voltage;
        let (mut was_lit, mut was_dark) = (false, false);
        while !(was_lit && was_dark) {
            if (self.link.elapsed() - began).as_secs_f64() > PATIENCE * blink {
                return Err(Stop::Skip(
                    "the dark half of this blink is too short to scan".to_owned(),
                ));
            }
            let sweep = sweep(self.link, |channels| {
                scan::schedule(period, slots(&mode), channels)
            })?;
            let first = sweep.taps.trace(Output::Seg(0));
            let is_steady = |index: usize| {
                first
                    .get(index.saturating_sub(1)..index + 2)
                    .is_some_and(|near| {
                        near.iter()
                            .all(|level| (level - first[index]).abs() < margin)
                    })
            };
            let is_alike = |output| matches!(output, Output::Seg(seg) if memory.column(&mode, seg) == memory.column(&mode, 0));
            let stray = sweep.samples().find(|&(index, output, level)| {
                (level - first[index]).abs() > margin && is_steady(index) && is_alike(output)
            });
            if let Some((_, output, _)) = stray {
                return Err(Stop::Fail(format!(
                    "{} does not blink with {}, which has the same data",
                    part.name_of(output),
                    part.name_of(Output::Seg(0))
                )));
            }
            let lit =
                lcd::selected_lately(&sweep.taps.magnitude(Output::Com(0), Output::Seg(0)), 0);
            // One that is lit only at an end of the capture says little of either half.
            let third = lit.len() / 3;
            was_lit |= [&lit[..third], &lit[2 * third..]]
                .iter()
                .all(|part| part.contains(&1.0));
            was_dark |= !lit.contains(&1.0);
        }
        Ok(())
    }
}

//! Judges the voltages of the LCD outputs, and those across the elements between them.

use super::context::{Context, Step, Stop};
use super::lcd::{UNIT, describe};
use crate::base::text::join;
use crate::base::units::Bounds;
use crate::base::wire::Output;
use crate::chip::device::ShadowState;
use crate::chip::measure::lcd::{self, Waves};
use crate::chip::part::drive::Mode;
use crate::results::record::Measurement;
use crate::scenario::step::MeasureLcd;

impl Context<'_> {
    /// `waves` has whole periods of every output that the rig can see.
    pub fn voltages(
        &mut self,
        check: &MeasureLcd,
        coms: &[u8],
        waves: &Waves,
        memory: &ShadowState,
    ) -> Step {
        let mode = memory.mode(self.rig.chip.part);
        if check.levels.is_some() {
            coms.iter()
                .try_for_each(|com| self.levels(*com, waves, &mode))?;
        }
        if check.backplanes.is_some() {
            self.ties(coms, waves, &mode)?;
        }
        self.elements(check, coms, waves, memory)?;
        if check.accuracy.is_some() {
            self.accuracy(waves, memory)?;
        }
        match check.levels.is_some() && self.rig.can_scan() {
            true => self.slot_by_slot(waves, memory),
            false => Ok(()),
        }
    }

    fn levels(&mut self, com: u8, waves: &Waves, mode: &Mode) -> Step {
        let (seen, ideal) = (lcd::levels(waves.trace(Output::Com(com))), mode.levels());
        let exactly = Some(Bounds::around(ideal.len() as f64, 0.0));
        let count = Measurement::new(format!("com{com}.levels"), seen.len() as f64, "", exactly);
        self.record.measurements.push(count);
        let margin = self.rig.limits.lcd_voltage;
        let near = |(seen, ideal): (&f64, &f64)| (seen - ideal).abs() <= margin;
        if seen.len() == ideal.len() && seen.iter().zip(ideal).all(near) {
            return Ok(());
        }
        let list = |levels: &[f64]| join(levels.iter().map(|level| format!("{level:.2}")), ", ");
        Err(Stop::Fail(format!(
            "com{com} rests at {} of VLCD, expected {} for {}",
            list(&seen),
            list(ideal),
            describe(mode)
        )))
    }

    fn ties(&mut self, coms: &[u8], waves: &Waves, mode: &Mode) -> Step {
        // Backplanes that differ do so by a third of VLCD or more, at least half of the time.
        const APART: Bounds = Bounds {
            min: 0.15,
            max: 1.0,
        };
        let tied = Bounds {
            min: 0.0,
            max: self.rig.limits.lcd_voltage,
        };
        for (index, &a) in coms.iter().enumerate() {
            for &b in &coms[index + 1..] {
                let (bounds, how) = if mode.row(a) == mode.row(b) {
                    (tied, "the same signal")
                } else {
                    (APART, "different signals")
                };
                let rms = lcd::rms(&waves.across(Output::Com(a), Output::Com(b)));
                let rms = Measurement::new(format!("com{a}.com{b}.rms"), rms, UNIT, Some(bounds));
                let what = format!("the RMS voltage from com{a} to com{b}");
                self.judge(&what, rms, || {
                    format!(": with MUX {} they carry {how}", mode.mux)
                })?;
            }
        }
        Ok(())
    }

    fn contrast(&mut self, (com, seg): (u8, u8), ratio: f64, mode: &Mode) -> Step {
        // Levels that are each off by their tolerance move the ratio by up to 2.2 times as much.
        let bounds = Bounds::relative(
            mode.rms(true) / mode.rms(false),
            2.5 * self.rig.limits.lcd_voltage,
        );
        let measured = Measurement::new(
            format!("com{com}.seg{seg}.contrast"),
            ratio,
            "",
            Some(bounds),
        );
        let what = format!("the ratio of on to off across com{com} and seg{seg}");
        self.judge(&what, measured, || format!(" for {}", describe(mode)))
    }

    fn elements(
        &mut self,
        check: &MeasureLcd,
        coms: &[u8],
        waves: &Waves,
        memory: &ShadowState,
    ) -> Step {
        let mode = memory.mode(self.rig.chip.part);
        let margin = self.rig.limits.lcd_voltage;
        for (com, seg) in lcd::elements(&self.rig.measurable_outputs())
            .into_iter()
            .filter(|(com, _)| coms.contains(com))
        {
            let across = waves.across(Output::Com(com), Output::Seg(seg));
            let lit = memory.is_lit(mode.row(com), seg);
            if let Some(limit) = check.rms {
                let bounds = limit
                    .bounds
                    .unwrap_or(Bounds::around(mode.rms(lit), margin));
                let rms = lcd::rms(&across);
                let state = |lit| if lit { "on" } else { "off" };
                let name = format!("com{com}.seg{seg}.rms");
                let mut measurements = self.record.measurements.iter();
                let earlier = check
                    .contrast
                    .and_then(|_| Some(measurements.rfind(|earlier| earlier.name == name)?.value));
                let what = format!("the RMS voltage across com{com} and seg{seg}");
                self.judge(
                    &what,
                    Measurement::new(name, rms, UNIT, Some(bounds)),
                    || {
                        if (rms - mode.rms(!lit)).abs() <= margin {
                            format!(
                                ": the element is {}, but its bit says {}",
                                state(!lit),
                                state(lit)
                            )
                        } else {
                            format!(
                                " for an element that is {} with {}",
                                state(lit),
                                describe(&mode)
                            )
                        }
                    },
                )?;
                if let Some(earlier) = earlier {
                    self.contrast(
                        (com, seg),
                        if lit { rms / earlier } else { earlier / rms },
                        &mode,
                    )?;
                }
            }
            if let Some(limit) = check.dc {
                let bounds = Some(limit.bounds.unwrap_or(Bounds::around(0.0, margin)));
                let dc = Measurement::new(
                    format!("com{com}.seg{seg}.dc"),
                    lcd::mean(&across),
                    UNIT,
                    bounds,
                );
                let what = format!("the DC voltage across com{com} and seg{seg}");
                self.judge(&what, dc, || {
                    format!(" with INV {}: DC harms the glass", mode.inversion)
                })?;
            }
        }
        Ok(())
    }
}

//! Sets the supplies, and judges a current no more finely than its meter can.

use super::context::{Context, Step, Stop};
use crate::base::units::{Bounds, Rails, rounded};
use crate::chip::part::drive::Mode;
use crate::engine::plan::action::Current;
use crate::equipment::instrument::{CurrentReading, InstrumentError, RailVoltages, Role};
use crate::results::record::Measurement;
use crate::rig::session::RigError;

const UNIT: &str = "µA";
/// In microamperes: far less than any running chip draws, and more than a reading drifts.
const TRACE: f64 = 0.02;
/// A meter must see a change of this share to say that there is none.
const VISIBLE: f64 = 0.2;

impl Context<'_> {
    pub fn supply(&mut self, levels: RailVoltages) -> Step {
        let measured = self.link.set_supplies(levels)?.into_iter();
        self.record.measurements.extend(
            measured.map(|(role, volts)| Measurement::new(role.to_string(), volts, "V", None)),
        );
        Ok(())
    }

    pub fn current(&mut self, role: Role, expected: Current, mode: &Mode) -> Step {
        let last = self.link.last_current(role);
        let Some(CurrentReading { value, error }) = self.link.current(role)? else {
            return Err(Stop::Skip(format!("the rig lacks `{role}`")));
        };
        let miswired = |what: &str| {
            Err(RigError::from(InstrumentError::Absent(format!(
                "the meter for {role} reads {} µA: {what}",
                rounded(value)
            )))
            .into())
        };
        if value + error < -TRACE {
            return miswired("its leads are swapped, or a pin feeds the chip");
        }
        if value + error < TRACE && mode.display && !mode.external_clock {
            return miswired("with the display on, that means that the current goes past it");
        }
        let (name, value) = (role.to_string(), value.max(0.0));
        let earlier = last.value.max(0.0);
        let what = Rails {
            vdd: "I_DD",
            vlcd: "I_DD(LCD)",
        }[role];
        let too_coarse = |error: f64, question: String| {
            Err(Stop::Skip(format!(
                "the meter for {role} is good to {} µA, too coarse to tell whether {what}, read as {} µA, is {question}",
                rounded(error),
                rounded(value)
            )))
        };
        let (change, way) = match expected {
            Current::Within(bounds @ Bounds { min, max }) => {
                let is_inside = value + error <= max && (min <= 0.0 || value - error >= min);
                if !is_inside && value - error <= max && value + error >= min {
                    return too_coarse(
                        error,
                        format!("from {} to {} µA", rounded(min), rounded(max)),
                    );
                }
                let state = if mode.display { "on" } else { "off" };
                return self.judge(
                    what,
                    Measurement::new(name, value, UNIT, Some(bounds)),
                    || format!(" with the display {state}"),
                );
            }
            Current::Higher => (value - earlier, "higher"),
            Current::Lower => (earlier - value, "lower"),
        };
        self.record
            .measurements
            .push(Measurement::new(name, value, UNIT, None));
        // The two readings may be from different ranges.
        let doubt = error + last.error;
        match change > doubt + TRACE {
            true => Ok(()),
            false if change > -doubt && doubt > VISIBLE * value.max(earlier) => too_coarse(
                error.max(last.error),
                format!("{way} than {} µA", rounded(earlier)),
            ),
            false => {
                self.record.cause = Some(format!("{what} does not get {way}"));
                Err(Stop::Fail(format!(
                    "{what} is {} µA, expected {way} than the {} µA before",
                    rounded(value),
                    rounded(earlier)
                )))
            }
        }
    }
}

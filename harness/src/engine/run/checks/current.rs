//! Checks a supply current, and skips the case if the meter is too coarse to decide it.

use super::findings::Findings;
use crate::base::units::{Bounds, Rails, rounded};
use crate::chip::part::drive::Mode;
use crate::engine::plan::action::ExpectedCurrent;
use crate::engine::run::stop::EarlyStop;
use crate::equipment::instrument::{CurrentReading, InstrumentError, Role};
use crate::results::record::Measurement;
use crate::rig::session::RigError;

const UNIT: &str = "µA";
/// This many microamperes are far less than a running chip draws, and more than a reading drifts.
const NEGLIGIBLE: f64 = 0.02;
/// A meter must resolve this fraction of a current to show that the current has not changed.
const NEEDED_RESOLUTION: f64 = 0.2;

/// Checks a reading against limits, or against the `previous` reading of the same meter.
pub(crate) fn current(
    role: Role,
    CurrentReading { value, error }: CurrentReading,
    previous: CurrentReading,
    expected: ExpectedCurrent,
    mode: &Mode,
) -> Findings {
    let miswired = |what: &str| {
        let message = format!("the meter for {role} reads {} µA: {what}", rounded(value));
        Findings::from(EarlyStop::from(RigError::from(InstrumentError::Absent(
            message,
        ))))
    };
    if value + error < -NEGLIGIBLE {
        return miswired("its leads are swapped, or a pin feeds the chip");
    }
    if value + error < NEGLIGIBLE && mode.display && !mode.external_clock {
        return miswired("with the display on, that means that the current goes past it");
    }
    let (name, value, earlier) = (role.to_string(), value.max(0.0), previous.value.max(0.0));
    let what = Rails {
        vdd: "I_DD",
        vlcd: "I_DD(LCD)",
    }[role];
    let too_coarse = |error: f64, question: String| {
        Findings::from(EarlyStop::Skip(format!(
            "the meter for {role} is good to {} µA, too coarse to tell whether {what}, read as {} µA, is {question}",
            rounded(error),
            rounded(value)
        )))
    };
    let (change, way) = match expected {
        ExpectedCurrent::Within(bounds @ Bounds { min, max }) => {
            let is_inside = value + error <= max && (min <= 0.0 || value - error >= min);
            if !is_inside && value - error <= max && value + error >= min {
                return too_coarse(
                    error,
                    format!("from {} to {} µA", rounded(min), rounded(max)),
                );
            }
            let state = if mode.display { "on" } else { "off" };
            let measured = Measurement::new(name, value, UNIT, Some(bounds));
            return Findings::judge(what, measured, || format!(" with the display {state}"));
        }
        ExpectedCurrent::Higher => (value - earlier, "higher"),
        ExpectedCurrent::Lower => (earlier - value, "lower"),
    };
    // The two readings may be from different ranges, so each has its own error.
    let uncertainty = error + previous.error;
    let is_coarse = uncertainty > NEEDED_RESOLUTION * value.max(earlier);
    let measured = Findings::measured(Measurement::new(name, value, UNIT, None));
    let (value, earlier) = (rounded(value), rounded(earlier));
    measured.and_then(|| match change > uncertainty + NEGLIGIBLE {
        true => Findings::default(),
        false if change > -uncertainty && is_coarse => too_coarse(
            error.max(previous.error),
            format!("{way} than {earlier} µA"),
        ),
        false => Findings::failed(
            format!("{what} is {value} µA, expected {way} than the {earlier} µA before"),
            Some(format!("{what} does not get {way}")),
        ),
    })
}

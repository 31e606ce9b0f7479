//! The points that a data sheet leaves open, each with its probe and what that needs of the rig.

use super::observation::ProbeResult;
use super::setup::{readable, readable_on_i2c, tap};
use super::{bus, clock, lcd};
use crate::chip::device::{Chip, Permit};
use crate::chip::measure::lcd::elements;
use crate::chip::part::Part;
use crate::chip::part::register_map::SOFTWARE_RESET;
use crate::rig::config::Rig;
use crate::rig::session::Link;

/// Observes one point on a chip that has just been reset.
pub(super) type Probe = fn(&mut Link, &Rig) -> ProbeResult;

/// Equipment or a permit that the rig needs for a probe.
#[derive(Clone, Copy)]
pub(super) enum ProbeRequirement {
    Power,
    Pore,
    Clk,
    ClkDrive,
    Tap,
    ClkOrTap,
    Element,
    UndocumentedCodes,
    /// A way to restart the oscillator. A part without DE starts it only at power-on.
    Restart,
    Oscilloscope,
}

/// A point's name, whether it applies to a chip, what it needs of the rig, and its probe.
pub(super) type Point = (
    String,
    fn(&Chip) -> bool,
    &'static [ProbeRequirement],
    Option<Probe>,
);

/// Returns every point, named with the addresses of `part`.
#[rustfmt::skip]
pub(super) fn all_points(part: &Part) -> [Point; 18] {
    use ProbeRequirement::*;
    let (map, partly_used) = (part.map, bus::partly_used_register(part));
    [
        (format!("a read past {:02X}h", map.last()), readable, &[], Some(bus::past_end)),
        (format!("a pointer of {:02X}h", map.end()), readable, &[], Some(bus::bad_pointer)),
        (format!("the unused bits of {partly_used:02X}h"), |chip| chip.part.segments % 8 != 0, &[], Some(bus::unused_bits)),
        ("the reserved bits".into(), readable, &[UndocumentedCodes], Some(bus::reserved_bits)),
        (format!("another code in {SOFTWARE_RESET:02X}h"), |chip| !chip.part.reset_reads_zero, &[UndocumentedCodes], Some(bus::reset_register)),
        ("after a read's NACK".into(), readable_on_i2c, &[], Some(bus::after_nack)),
        ("a read address".into(), |chip| !readable(chip), &[], Some(bus::read_address)),
        ("the registers at power-on".into(), readable, &[Power, Pore], Some(bus::power_on)),
        ("the first access".into(), readable_on_i2c, &[Power], Some(bus::first_access)),
        ("nine clocks at power-on".into(), |chip| chip.part.needs_nine_clocks, &[Power], Some(bus::nine_clocks)),
        ("how late its data comes".into(), |_| true, &[Oscilloscope], None),
        ("the oscillator's start".into(), |_| true, &[ClkOrTap, Restart], Some(clock::start_up)),
        ("the oscillator's jitter".into(), |_| true, &[ClkOrTap], Some(clock::jitter)),
        ("the duty of CLK".into(), readable, &[Clk], Some(clock::duty)),
        ("CLK with the display off".into(), readable, &[Clk], Some(clock::at_rest)),
        ("the bias levels".into(), readable, &[Tap], Some(lcd::bias_levels)),
        ("the dark half of a blink".into(), readable, &[Tap], Some(lcd::dark_half)),
        ("2 Hz at twice the clock".into(), readable, &[ClkDrive, Element], Some(lcd::external_blink)),
    ]
}

impl ProbeRequirement {
    /// Returns a description of what is missing, if the rig does not meet this need.
    pub fn unmet(self, rig: &Rig) -> Option<&'static str> {
        let (wiring, has_tap) = (&rig.wiring, tap(rig).is_some());
        let (is_met, missing) = match self {
            Self::Restart if readable(&rig.chip) => return None,
            Self::Power | Self::Restart if wiring.power.is_some() => {
                (rig.may_cut_power(), "`permit: [vlcd-without-vdd]`")
            }
            Self::Power | Self::Restart => (false, "`power`"),
            Self::Pore => (rig.pore.is_some(), "`pore` in the rig file"),
            Self::Clk => (wiring.clk.is_some(), "`clk`"),
            Self::ClkDrive => (wiring.clk_drive.is_some(), "`clk_drive`"),
            Self::Tap => (has_tap, "a tap"),
            Self::ClkOrTap => (has_tap || wiring.clk.is_some(), "`clk` or a tap"),
            Self::Element => (
                !elements(&Vec::from_iter(rig.taps())).is_empty(),
                "taps on a backplane and a segment",
            ),
            Self::UndocumentedCodes => (
                rig.permits(Permit::UndocumentedCodes),
                "`permit: [undocumented-codes]`",
            ),
            Self::Oscilloscope => (
                false,
                "an oscilloscope, as the adapter looks only once data is valid",
            ),
        };
        (!is_met).then_some(missing)
    }
}

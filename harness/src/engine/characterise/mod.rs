//! Finds out, without judging, which side a chip takes where its data sheet is silent or
//! contradicts itself.

mod bus;
mod clock;
mod lcd;
mod twin;

use crate::base::wire::{Bus, Op, Output};
use crate::chip::device::{Chip, Permit, ShadowState};
use crate::chip::measure::lcd::elements;
use crate::chip::part::register_map::SOFTWARE_RESET;
use crate::chip::part::settings::Setting;
use crate::chip::part::{Family, Part};
use crate::rig::config::Rig;
use crate::rig::session::{Link, RigError, Session};

/// What has been found out about a chip.
pub(crate) struct Character {
    speed: clock::Speed,
    /// Each point that concerns the part, with the chip's side or why it was not tried.
    points: Vec<(String, Result<Side, &'static str>)>,
}

struct Side {
    seen: String,
    /// The simulator's name for it, unless it is the model's own side or one that the model lacks.
    quirk: Option<&'static str>,
}

impl Side {
    fn new(seen: impl Into<String>, quirk: Option<&'static str>) -> Self {
        Self {
            seen: seen.into(),
            quirk,
        }
    }

    /// One of two sides, of which the first is a quirk.
    fn either(is_first: bool, [first, second]: [&str; 2], quirk: &'static str) -> Self {
        Self::new(
            if is_first { first } else { second },
            is_first.then_some(quirk),
        )
    }

    fn unmodelled(seen: impl std::fmt::Display) -> Self {
        Self::new(format!("{seen}, which the twin does not copy"), None)
    }
}

/// A question to a freshly reset chip.
type Probe = fn(&mut Link, &Rig) -> Result<Side, RigError>;

#[derive(Clone, Copy)]
enum Need {
    Power,
    Pore,
    Clk,
    ClkDrive,
    Tap,
    ClkOrTap,
    Element,
    UndocumentedCodes,
    /// A part with no DE starts its oscillator only at power-on.
    Restart,
    Oscilloscope,
}

/// The point, the chips that it concerns, what it needs, and how to ask.
type Point = (String, fn(&Chip) -> bool, &'static [Need], Option<Probe>);

fn readable(chip: &Chip) -> bool {
    chip.part.family == Family::Registers
}

fn readable_on_i2c(chip: &Chip) -> bool {
    readable(chip) && chip.bus == Bus::I2c
}

/// Returns every point, named with the addresses of `part`.
#[rustfmt::skip]
fn all_points(part: &Part) -> [Point; 18] {
    use Need::*;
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

impl Need {
    /// What to say if the rig lacks it.
    fn unmet(self, rig: &Rig) -> Option<&'static str> {
        let (wiring, has_tap) = (&rig.wiring, tap(rig).is_some());
        let (is_met, lack) = match self {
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
        (!is_met).then_some(lack)
    }
}

impl Character {
    pub fn of(session: &mut Session) -> Result<Self, RigError> {
        let rig = session.rig.clone();
        let speed = clock::speed(session, &rig)?;
        let mut points = Vec::new();
        for (point, _, needs, probe) in all_points(rig.chip.part)
            .into_iter()
            .filter(|point| point.1(&rig.chip))
        {
            let lack = needs.iter().find_map(|need| need.unmet(&rig));
            let side = match probe.filter(|_| lack.is_none()) {
                Some(probe) => Ok(probe(session.fresh()?, &rig)?),
                None => Err(lack.unwrap_or_default()),
            };
            points.push((point, side));
        }
        session
            .take_violation(&[])
            .map_or(Ok(Self { speed, points }), Err)
    }
}

/// A tapped output that moves in every mode. In direct drive a PCF8577C's BP2 is an input.
fn tap(rig: &Rig) -> Option<Output> {
    rig.taps()
        .find(|tap| readable(&rig.chip) || *tap != Output::Com(1))
}

/// The transfers that take a chip from its reset to `settings`.
fn setting(chip: &Chip, settings: &[Setting]) -> Vec<Op> {
    ShadowState::after_reset(chip.part)
        .configure(chip, settings)
        .unwrap_or_default()
}

//! The fault hooks for the clock and the LCD outputs.

use super::{Fault, Faults};
use crate::chip::logic::DriveMode;
use crate::pins::Output;

/// A factor that puts the frequency outside the data sheet's tolerance, at any setting.
const WRONG_DIVIDER: f64 = 1.5;
/// Five times ΔVo.
const LEVEL_SHIFT: f64 = 0.1;
const SAGGED_SUPPLY: f64 = 0.8;
const DEFAULT_FRAME_HZ: u32 = 64;

/// Returns whether `fault` doubles CLK in this mode, while the frame frequency stays right.
fn doubles_clk(fault: Fault, mode: DriveMode) -> bool {
    let here = Fault::ClkDoubledAt {
        backplanes: mode.backplanes,
        frame_hz: mode.frame_hz,
    };
    fault == Fault::ClkDoubled || fault == here
}

impl Faults {
    /// Returns the frequency of the internal clock, relative to the one that `mode` selects.
    pub(crate) fn speed(&self, mode: DriveMode) -> f64 {
        let factor = |fault| match fault {
            Fault::Speed(factor) => factor,
            _ if doubles_clk(fault, mode) => 2.0,
            Fault::DividerAtHalfBias if mode.half_bias => WRONG_DIVIDER,
            Fault::Divider {
                backplanes,
                frame_hz,
            } if backplanes.is_none_or(|n| n == mode.backplanes)
                && frame_hz.is_none_or(|hz| hz == mode.frame_hz) =>
            {
                WRONG_DIVIDER
            }
            _ => 1.0,
        };
        self.iter().map(factor).product()
    }

    pub(crate) fn duty(&self, good: f64) -> f64 {
        self.override_or(good, |fault| match fault {
            Fault::Duty(duty) => Some(duty),
            _ => None,
        })
    }

    /// Returns the level that the chip drives on CLK, if it drives one.
    pub(crate) fn clock_out(&self, good: Option<bool>) -> Option<bool> {
        self.override_or(good, |fault| match fault {
            Fault::ClkStuck(level) => Some(good.and(Some(level))),
            Fault::ClkNeverFloats(level) => Some(good.or(Some(level))),
            _ => None,
        })
    }

    /// Returns how many of the clock's cycles reach the LCD sequencer.
    pub(crate) fn sequencer_cycles(&self, cycles: u64, mode: DriveMode) -> u64 {
        self.override_or(cycles, |fault| match fault {
            Fault::ExternalClockIgnored if mode.external_clock => Some(0),
            Fault::ExternalClockHalved if mode.external_clock => Some(cycles / 2),
            _ if doubles_clk(fault, mode) && !mode.external_clock => Some(cycles / 2),
            Fault::FrameHalved => Some(cycles / 2),
            _ => None,
        })
    }

    /// Returns the number of frames in a blink period.
    pub(crate) fn blink_frames(&self, mode: DriveMode) -> Option<u16> {
        let good = mode.blink_frames?;
        let at_64_hz =
            (u32::from(good) * DEFAULT_FRAME_HZ).checked_div(mode.frame_hz.into())? as u16;
        Some(self.override_or(good, |fault| match fault {
            Fault::BlinkDoubled { frames_at_64_hz } if frames_at_64_hz == at_64_hz => {
                Some(good / 2)
            }
            Fault::BlinkFollowsFrame => Some(at_64_hz),
            _ => None,
        }))
    }

    pub(crate) fn holds_polarity(&self, mode: DriveMode) -> bool {
        self.iter().any(|fault| {
            matches!(fault, Fault::NoPolarityChange { only_frame_inversion } if mode.frame_inversion || !only_frame_inversion)
        })
    }

    /// Returns whether an element is driven on. `stored` gives each element's bit in the RAM.
    pub(crate) fn element(
        &self,
        com: u8,
        seg: u8,
        mode: DriveMode,
        stored: impl Fn(u8, u8) -> bool,
    ) -> bool {
        self.override_or(stored(com, seg), |fault| match fault {
            Fault::ElementStuck {
                com: row,
                seg: column,
                on,
            } if (row, column) == (com, seg) => Some(on),
            Fault::SegmentsReversed => Some(stored(com, seg ^ 7)),
            Fault::SegmentsShifted => Some(seg > 0 && stored(com, seg - 1)),
            Fault::RowsReversed => Some(stored(mode.backplanes - 1 - com, seg)),
            Fault::DisplayInverted => Some(!stored(com, seg)),
            _ => None,
        })
    }

    /// Returns the level that the bias generator delivers, where a good chip would deliver `good`.
    pub(crate) fn bias_level(&self, good: f64) -> f64 {
        self.override_or(good, |fault| match fault {
            Fault::LevelShifted(level) if (level - good).abs() < LEVEL_SHIFT => {
                Some(good + LEVEL_SHIFT)
            }
            Fault::SupplySags => Some(good * SAGGED_SUPPLY),
            _ => None,
        })
    }

    /// Returns the level at a pin. `driver` gives the level of each output's driver.
    pub(crate) fn at_pin(&self, pin: Output, driver: impl Fn(Output) -> f64) -> f64 {
        self.override_or(driver(pin), |fault| match fault {
            Fault::OutputStuck(output, level) if output == pin => Some(level),
            Fault::Swapped(a, b) | Fault::Follows(a, b) if pin == a => Some(driver(b)),
            Fault::Swapped(a, b) if pin == b => Some(driver(a)),
            Fault::Shorted(a, b) if pin == a || pin == b => Some(driver(a).midpoint(driver(b))),
            _ => None,
        })
    }
}

//! Catalogue rows for faults of the oscillator, the dividers and the CLK pin.

use super::requirement::Requirement::{AnyCom, Clk, ClkDrive, ClkDriver, Timing};
use super::row::{FaultRow, FaultSite, FaultTarget, any_part, mux_name, single_site, site};
use crate::chip::fault::Fault::*;
use crate::chip::layout::{self, COE, DE, DEVICE_CTRL, FF, Field, MUX, OSC};
use crate::part::FittedPart;

const REGISTERS: fn(FittedPart) -> bool = FittedPart::has_registers;
/// The two bits of FF that every part has.
const FF_LOW: Field = Field::new(DEVICE_CTRL, 0x0C);

fn frames(target: &FaultTarget) -> impl Iterator<Item = u16> {
    (0..target.fitted.part.frame_settings).map(layout::frame_hz)
}

fn divider(backplanes: Option<u8>, frame_hz: Option<u16>) -> FaultSite {
    let words: Vec<_> = backplanes
        .map(mux_name)
        .into_iter()
        .chain(frame_hz.map(|hz| format!("{hz}Hz")))
        .collect();
    site(
        words.join("/"),
        Divider {
            backplanes,
            frame_hz,
        },
        &[Timing],
    )
}

fn clk_doubled_at(backplanes: u8, frame_hz: u16) -> FaultSite {
    let position = format!("{}/{frame_hz}Hz", mux_name(backplanes));
    site(
        position,
        ClkDoubledAt {
            backplanes,
            frame_hz,
        },
        &[Clk],
    )
}

#[rustfmt::skip]
pub(super) const CLOCK: &[FaultRow] = &[
    FaultRow("oscillator-dead", any_part, "the oscillator never starts",
        |t| single_site(Speed(0.0), t.needs_for_timing())),
    FaultRow("oscillator-slow", any_part, "the oscillator runs at 0.6 of nominal",
        |t| single_site(Speed(0.6), t.needs_for_timing())),
    FaultRow("oscillator-fast", any_part, "the oscillator runs at 1.4 of nominal",
        |t| single_site(Speed(1.4), t.needs_for_timing())),
    FaultRow("oscillator-runs-in-power-down", REGISTERS, "CLK keeps running while DE is 0",
        |_| single_site(RunsInPowerDown, &[Clk])),
    FaultRow("clock-doubled", REGISTERS, "CLK runs at 4 · f_fr · n_MUX, while the frame frequency is right",
        |_| single_site(ClkDoubled, &[Clk])),
    FaultRow("clk-tap-wrong", REGISTERS, "CLK comes from the wrong divider stage at one combination of MUX and FF",
        |t| (1..=4).flat_map(|n| frames(t).map(move |hz| clk_doubled_at(n, hz))).collect()),
    FaultRow("frame-halved", REGISTERS, "the frame frequency is halved, while CLK is right",
        |_| single_site(FrameHalved, &[AnyCom])),
    FaultRow("divider-wrong", REGISTERS, "the clock is 1.5 times too fast at one combination of MUX and FF",
        |t| (1..=4).flat_map(|n| frames(t).map(move |hz| divider(Some(n), Some(hz)))).collect()),
    FaultRow("frame-divider-wrong", REGISTERS, "the clock is 1.5 times too fast at one value of FF",
        |t| frames(t).map(|hz| divider(None, Some(hz))).collect()),
    FaultRow("mux-divider-wrong", any_part, "the clock is 1.5 times too fast in one drive mode",
        |t| (1..=t.fitted.part.backplanes).map(|n| divider(Some(n), None).with_needs(t.needs_for_timing())).collect()),
    FaultRow("bias-changes-clock", REGISTERS, "the clock is 1.5 times too fast with ½ bias",
        |_| single_site(DividerAtHalfBias, &[Timing])),
    FaultRow("divider-latched", REGISTERS, "the clock does not follow FF and MUX while it runs",
        |_| single_site(DividerLatched, &[Timing])),
    FaultRow("duty-low", REGISTERS, "CLK is high for 35 % of its period",
        |_| single_site(Duty(0.35), &[Clk])),
    FaultRow("duty-high", REGISTERS, "CLK is high for 65 % of its period",
        |_| single_site(Duty(0.65), &[Clk])),
    FaultRow("clk-stuck-low", REGISTERS, "as an output, CLK stays low",
        |_| single_site(ClkStuck(false), &[Clk])),
    FaultRow("clk-stuck-high", REGISTERS, "as an output, CLK stays high",
        |_| single_site(ClkStuck(true), &[Clk])),
    FaultRow("clk-never-floats", REGISTERS, "CLK is driven low while COE is 0",
        |_| single_site(ClkNeverFloats(false), &[ClkDriver])),
    FaultRow("clk-driven-high", REGISTERS, "CLK is driven high while COE is 0",
        |_| single_site(ClkNeverFloats(true), &[ClkDrive, ClkDriver])),
    FaultRow("short-pulses-missed", REGISTERS, "an external clock that is high or low for under 90 µs is missed",
        |_| single_site(MissesShortPulses, &[ClkDrive, AnyCom])),
    FaultRow("external-clock-ignored", REGISTERS, "a clock on CLK does not run the display",
        |_| single_site(ExternalClockIgnored, &[ClkDrive, AnyCom])),
    FaultRow("external-clock-halved", REGISTERS, "a clock on CLK runs the display at half the rate",
        |_| single_site(ExternalClockHalved, &[ClkDrive, AnyCom])),
    FaultRow("coe-ignored", REGISTERS, "COE is stored, but CLK is never an output",
        |_| single_site(ActsAs(COE, 0), &[Clk])),
    FaultRow("clock-always-out", REGISTERS, "COE is stored, but CLK is always an output",
        |_| single_site(ActsAs(COE, 1), &[ClkDriver])),
    FaultRow("osc-ignored", REGISTERS, "OSC is stored, but the internal oscillator is always used",
        |_| single_site(ActsAs(OSC, 0), &[Timing])),
    FaultRow("de-ignored", REGISTERS, "DE is stored, but the chip stays in power-down",
        |_| single_site(ActsAs(DE, 0), &[Timing])),
    FaultRow("never-powers-down", REGISTERS, "DE is stored, but the display is always on",
        |_| single_site(ActsAs(DE, 1), &[Timing])),
    FaultRow("frame-ignored", REGISTERS, "FF is stored, but the frame frequency stays 64 Hz",
        |_| single_site(ActsAs(FF, 1), &[Timing])),
    FaultRow("frame-bits-swapped", REGISTERS, "bits 0 and 1 of FF act in each other's place",
        |_| single_site(ActsSwapped(FF_LOW), &[Timing])),
    FaultRow("mux-ignored", REGISTERS, "MUX is stored, but the drive mode stays 1:4",
        |_| single_site(ActsAs(MUX, 0), &[Timing])),
    FaultRow("mux-bits-swapped", REGISTERS, "1:2 and 1:3 act in each other's place",
        |_| single_site(ActsSwapped(MUX), &[Timing])),
];

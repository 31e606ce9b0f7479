//! Catalogue rows for faults that show only on the LCD outputs.

use super::requirement::Requirement::{self, AnyCom, AnySeg, AnyTap, Either, Tap};
use super::row::{
    ELEMENT_TAPS, FaultRow, FaultSite, FaultTarget, any_part, mux_name, single_site, site,
};
use crate::chip::fault::Fault::{self, *};
use crate::chip::layout::{BIAS, BL, INV};
use crate::part::FittedPart;
use crate::pins::Output::{self, Com, Seg};

const REGISTERS: fn(FittedPart) -> bool = FittedPart::has_registers;
/// The COM pins that repeat another backplane, as pairs of backplane count and pin (§9.3.1).
const TIES: [(u8, u8); 6] = [(3, 3), (2, 2), (2, 3), (1, 1), (1, 2), (1, 3)];
/// The blink rates, and their periods in frames of 64 Hz.
const BLINKS: [(&str, u16); 3] = [("0.5Hz", 128), ("1Hz", 64), ("2Hz", 32)];

fn outputs(target: &FaultTarget) -> impl Iterator<Item = Output> {
    (0..target.fitted.part.backplanes)
        .map(Com)
        .chain((0..target.fitted.part.segments).map(Seg))
}

fn stuck(target: &FaultTarget, level: f64) -> Vec<FaultSite> {
    outputs(target)
        .map(|output| site(output, OutputStuck(output, level), &[Tap(output)]))
        .collect()
}

/// Returns a fault site for each pair of neighbouring outputs of the same kind.
fn neighbours(
    target: &FaultTarget,
    fault: fn(Output, Output) -> Fault,
    tap: fn(Output, Output) -> Requirement,
) -> Vec<FaultSite> {
    let pair = |output| {
        let (next, other_side) = match output {
            Com(com) => (Com(com + 1), AnySeg),
            Seg(seg) => (Seg(seg + 1), AnyCom),
        };
        let needs = [tap(output, next), other_side];
        target
            .fitted
            .part
            .has(next)
            .then(|| site(output, fault(output, next), &needs))
    };
    outputs(target).filter_map(pair).collect()
}

/// Returns the taps that can see a backplane's signal in some drive mode.
fn tap_for_backplane(backplane: u8) -> Requirement {
    match backplane {
        0 => AnyCom,
        1 => Either(Com(1), Com(3)),
        _ => Tap(Com(backplane)),
    }
}

fn elements(target: &FaultTarget, on: bool) -> Vec<FaultSite> {
    let element = |com, seg| {
        site(
            format!("com{com}/seg{seg}"),
            ElementStuck { com, seg, on },
            &[tap_for_backplane(com), Tap(Seg(seg))],
        )
    };
    (0..4)
        .flat_map(|com| (0..target.fitted.part.segments).map(move |seg| element(com, seg)))
        .collect()
}

fn levels(target: &FaultTarget) -> Vec<FaultSite> {
    // Only the backplanes use the ½ level.
    let mut sites = vec![site("1/2", LevelShifted(0.5), &[AnyCom])];
    if target.fitted.has_registers() {
        sites.push(site("1/3", LevelShifted(1.0 / 3.0), &[AnyTap]));
        sites.push(site("2/3", LevelShifted(2.0 / 3.0), &[AnyTap]));
    }
    sites
}

fn untied((backplanes, com): (u8, u8)) -> FaultSite {
    site(
        format!("{}/com{com}", mux_name(backplanes)),
        Untied { backplanes, com },
        &[Tap(Com(com))],
    )
}

#[rustfmt::skip]
pub(super) const LCD: &[FaultRow] = &[
    FaultRow("output-dead", any_part, "an output stays at VSS",
        |t| stuck(t, 0.0)),
    FaultRow("output-stuck-high", any_part, "an output stays at VLCD",
        |t| stuck(t, 1.0)),
    FaultRow("outputs-swapped", any_part, "an output and the next have changed places",
        |t| neighbours(t, Swapped, Either)),
    FaultRow("outputs-shorted", any_part, "an output is shorted to the next",
        |t| neighbours(t, Shorted, Either)),
    FaultRow("output-follows-next", any_part, "an output is shorted to the next, which is the stronger",
        |t| neighbours(t, Follows, |output, _| Tap(output))),
    FaultRow("element-stuck-off", REGISTERS, "a display bit reads back but never turns its element on",
        |t| elements(t, false)),
    FaultRow("element-stuck-on", REGISTERS, "a display bit reads back but never turns its element off",
        |t| elements(t, true)),
    FaultRow("segments-reversed", any_part, "the MSB of each byte drives its first segment",
        |_| single_site(SegmentsReversed, ELEMENT_TAPS)),
    FaultRow("segments-shifted", any_part, "each bit drives the segment after its own",
        |_| single_site(SegmentsShifted, ELEMENT_TAPS)),
    FaultRow("backplanes-reversed", any_part, "the rows of display data go to the backplanes in reverse order",
        |_| single_site(RowsReversed, ELEMENT_TAPS)),
    FaultRow("display-inverted", any_part, "0 turns an element on and 1 turns it off",
        |_| single_site(DisplayInverted, ELEMENT_TAPS)),
    FaultRow("backplane-untied", REGISTERS, "a spare COM pin does not repeat its backplane in one drive mode",
        |_| TIES.map(untied).into()),
    FaultRow("dc-on-glass", any_part, "the waveforms are never inverted",
        |_| single_site(NoPolarityChange { only_frame_inversion: false }, &[AnyTap])),
    FaultRow("dc-with-frame-inversion", REGISTERS, "the waveforms are never inverted while INV is 1",
        |_| single_site(NoPolarityChange { only_frame_inversion: true }, &[AnyTap])),
    FaultRow("inversion-ignored", REGISTERS, "INV is stored, but line inversion is always used",
        |_| single_site(ActsAs(INV, 0), &[AnyTap])),
    FaultRow("inversion-inverted", REGISTERS, "line and frame inversion act in each other's place",
        |_| single_site(ActsInverted(INV), &[AnyTap])),
    FaultRow("bias-ignored", REGISTERS, "B is stored, but the bias stays ⅓",
        |_| single_site(ActsAs(BIAS, 0), &[AnyTap])),
    FaultRow("bias-inverted", REGISTERS, "⅓ and ½ bias act in each other's place",
        |_| single_site(ActsInverted(BIAS), &[AnyTap])),
    FaultRow("bias-level-wrong", any_part, "one bias level is a tenth of VLCD too high",
        levels),
    FaultRow("static-uses-bias", any_part, "static drive keeps the segment levels of ⅓ bias",
        |_| single_site(StaticUsesBias, &[AnySeg])),
    FaultRow("lcd-supply-sags", any_part, "every level is 0.8 of what it should be",
        |_| single_site(SupplySags, &[AnyTap])),
    FaultRow("outputs-idle-high", REGISTERS, "the outputs rest at VLCD instead of VSS",
        |_| single_site(IdlesHigh, &[AnyTap])),
    FaultRow("blink-ignored", REGISTERS, "BL is stored, but the display never blinks",
        |_| single_site(ActsAs(BL, 0), &[AnySeg])),
    FaultRow("always-blinks", REGISTERS, "BL is stored, but the display always blinks at 2 Hz",
        |_| single_site(ActsAs(BL, 3), &[AnySeg])),
    FaultRow("segment-never-blinks", REGISTERS, "one segment output stays lit through the dark half of a blink",
        |t| (0..t.fitted.part.segments).map(|seg| site(Seg(seg), NeverBlinks(seg), &[Requirement::Scan])).collect()),
    FaultRow("blink-rate-wrong", REGISTERS, "one blink rate is doubled",
        |_| BLINKS.map(|(rate, frames_at_64_hz)| site(rate, BlinkDoubled { frames_at_64_hz }, &[AnySeg])).into()),
    FaultRow("blink-follows-frame", REGISTERS, "the blink rates are right at 64 Hz only",
        |_| single_site(BlinkFollowsFrame, &[AnySeg])),
];

//! Catalogue rows for faults of the PCF8577C's logic. They show in its acknowledges, or on the
//! first device's LCD outputs.

use super::requirement::Requirement::{self, AnyCom, AnySeg, Power, SegmentByte, Tap};
use super::row::{ELEMENT_TAPS, FaultRow, FaultSite, FaultTarget, hex, single_site, site};
use crate::chip::cascade::{A2, BANK, MODE, REGISTERS};
use crate::chip::fault::Fault::{self, *};
use crate::chip::layout::Field;
use crate::chip::logic::ResetCause::PowerOn;
use crate::part::FittedPart;
use crate::pins::Output::{Com, Seg};

const CASCADE: fn(FittedPart) -> bool = FittedPart::is_cascade;
/// The taps needed to see direct drive, in which segments are measured against BP1.
const DIRECT: &[Requirement] = &[Tap(Com(0)), AnySeg];
const LAST_SUBADDRESS: u8 = 7;

/// Returns the backplane tap needed to see a register. BP1 shows either bank in direct drive, and
/// BP2 shows the odd registers in duplex.
fn tap_for_register(register: u8) -> Requirement {
    if register.is_multiple_of(2) {
        Tap(Com(0))
    } else {
        AnyCom
    }
}

fn segment_bits(fault: fn(Field) -> Fault) -> Vec<FaultSite> {
    let at = |register, bit: u8| {
        let field = Field::new(register, 1 << bit);
        site(
            field,
            fault(field),
            &[tap_for_register(register), Tap(Seg(register / 2 * 8 + bit))],
        )
    };
    (0..REGISTERS)
        .flat_map(|register| (0..8).map(move |bit| at(register, bit)))
        .collect()
}

fn por_misses(register: u8) -> FaultSite {
    let needs = [
        Power,
        tap_for_register(register),
        SegmentByte(register / 2 * 8),
    ];
    site(hex(register), ResetMisses(PowerOn, register), &needs)
}

/// A wrong step shows in where the acknowledges end. If every subaddress acknowledges, it shows
/// only on the LCD outputs.
fn wrong_step(target: &FaultTarget, duplex: bool, step: u8) -> Vec<FaultSite> {
    let answers = |sub: u8| target.is_fitted(sub) || duplex && target.is_fitted(sub ^ A2);
    let needs = if (0..=LAST_SUBADDRESS).all(answers) {
        ELEMENT_TAPS
    } else {
        &[]
    };
    single_site(VectorStep { duplex, step }, needs)
}

fn subaddress_line(target: &FaultTarget, line: u8) -> FaultSite {
    let hidden = target.is_fitted(target.subaddresses[0] ^ 1 << line);
    site(
        format!("A{line}"),
        SubaddressBitsIgnored(1 << line),
        if hidden { ELEMENT_TAPS } else { &[] },
    )
}

fn no_rollover(target: &FaultTarget) -> Vec<FaultSite> {
    if target.is_fitted(0) != target.is_fitted(LAST_SUBADDRESS) {
        single_site(VectorSaturates, &[])
    } else if target.subaddresses[0] == 0 {
        single_site(VectorSaturates, ELEMENT_TAPS)
    } else {
        Vec::new()
    }
}

#[rustfmt::skip]
pub(super) const CASCADE_LOGIC: &[FaultRow] = &[
    FaultRow("segment-bit-stuck-high", CASCADE, "a bit of a segment byte register is always 1",
        |_| segment_bits(StuckHigh)),
    FaultRow("segment-bit-stuck-low", CASCADE, "a bit of a segment byte register is always 0",
        |_| segment_bits(StuckLow)),
    FaultRow("por-dead", CASCADE, "there is no power-on reset",
        |_| single_site(ResetDead(PowerOn), &[Power, AnyCom])),
    FaultRow("por-misses", CASCADE, "the power-on reset leaves a segment byte register set",
        |_| (0..REGISTERS).map(por_misses).collect()),
    FaultRow("por-misses-control", CASCADE, "the chip comes up in duplex mode",
        |_| single_site(ResetMissesPointer(PowerOn), &[Power, AnyCom])),
    FaultRow("bank-ignored", CASCADE, "direct drive always shows bank A",
        |_| single_site(ActsAs(BANK, 0), DIRECT)),
    FaultRow("bank-inverted", CASCADE, "direct drive shows the other bank",
        |_| single_site(ActsInverted(BANK), DIRECT)),
    FaultRow("bank-swaps-duplex", CASCADE, "in duplex mode BANK swaps the backplanes' data",
        |_| single_site(BankSwapsDuplex, ELEMENT_TAPS)),
    FaultRow("duplex-ignored", CASCADE, "the chip stays in direct drive",
        |t| single_site(ActsAs(MODE, 0), if t.is_full() { &[AnyCom] } else { &[] })),
    FaultRow("always-duplex", CASCADE, "the chip stays in duplex mode",
        |t| single_site(ActsAs(MODE, 1), if t.is_full() { &[AnyCom] } else { &[] })),
    FaultRow("control-nacked", CASCADE, "the control byte is loaded but not acknowledged",
        |_| single_site(ControlNacked, &[])),
    FaultRow("control-clears-data", CASCADE, "a control byte clears the segment data",
        |_| single_site(ControlClearsData, ELEMENT_TAPS)),
    FaultRow("device-dead", CASCADE, "the device at one subaddress takes no data",
        |t| t.subaddresses.iter().map(|&sub| site(sub, DeviceDead(sub), &[])).collect()),
    FaultRow("subaddress-ignored", CASCADE, "the first device takes the data for every subaddress",
        |t| single_site(SubaddressBitsIgnored(LAST_SUBADDRESS), t.needs_for_selection())),
    FaultRow("subaddress-line-ignored", CASCADE, "the first device does not compare one subaddress line",
        |t| (0..3).map(|line| subaddress_line(t, line)).collect()),
    FaultRow("direct-steps-by-one", CASCADE, "the vector moves on by one in direct drive",
        |t| wrong_step(t, false, 1)),
    FaultRow("direct-no-increment", CASCADE, "the vector does not move in direct drive",
        |t| wrong_step(t, false, 0)),
    FaultRow("duplex-steps-by-two", CASCADE, "the vector moves on by two in duplex mode",
        |t| wrong_step(t, true, 2)),
    FaultRow("vector-stays-in-device", CASCADE, "the vector wraps within a device instead of going on to the next",
        |t| single_site(VectorStaysInDevice, t.needs_for_selection())),
    FaultRow("vector-does-not-roll-over", CASCADE, "the vector stops at the last register of subaddress 7",
        no_rollover),
];

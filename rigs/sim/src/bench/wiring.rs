//! The wiring faults that a bench can have, and their names.

use super::scanner::ScanFault;
use crate::part::FittedPart;
use crate::pins::Net;
use crate::setup::NamedEntry;

/// A fault of the bench's wiring, as opposed to a fault of the chip.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum WiringFault {
    NoPullUps,
    StuckLow(Net),
    StuckHigh(Net),
    SenseOpen,
    Swapped,
    OtherAddress,
    NoChip,
    ClkOpen,
    PowerStuckOn,
    LongWires,
    ClkBounces,
    Scan(ScanFault),
}

/// Returns the fault of a stuck scanner control line. An open select input is stuck low.
const fn stuck(line: usize, high: bool, at: u8) -> WiringFault {
    WiringFault::Scan(ScanFault::Stuck { line, high, at })
}

pub(crate) const WIRING_FAULTS: &[NamedEntry<WiringFault>] = &[
    ("no-pull-ups", |_| true, WiringFault::NoPullUps),
    ("sda-stuck-low", |_| true, WiringFault::StuckLow(Net::Sda)),
    ("sda-stuck-high", |_| true, WiringFault::StuckHigh(Net::Sda)),
    ("scl-stuck-low", |_| true, WiringFault::StuckLow(Net::Scl)),
    ("scl-stuck-high", |_| true, WiringFault::StuckHigh(Net::Scl)),
    ("ad1-ad2-open", |_| true, WiringFault::SenseOpen),
    ("sda-scl-swapped", |_| true, WiringFault::Swapped),
    (
        "other-address",
        FittedPart::on_i2c,
        WiringFault::OtherAddress,
    ),
    ("no-chip", |_| true, WiringFault::NoChip),
    ("clk-open", FittedPart::has_registers, WiringFault::ClkOpen),
    ("power-stuck-on", |_| true, WiringFault::PowerStuckOn),
    ("long-wires", |_| true, WiringFault::LongWires),
    (
        "clk-bounces",
        FittedPart::has_registers,
        WiringFault::ClkBounces,
    ),
    ("scan-select-open", |_| true, stuck(2, false, 0b111)),
    ("scan-select-open-at-one", |_| true, stuck(0, false, 0b010)),
    ("scan-select-high", |_| true, stuck(3, true, 0b111)),
    ("scan-enable-low", |_| true, stuck(6, false, 0b100)),
    ("scan-enable-open", |_| true, stuck(5, true, 0b010)),
    (
        "scan-selects-swapped",
        |_| true,
        WiringFault::Scan(ScanFault::SelectsSwapped),
    ),
    (
        "scan-common-open",
        |_| true,
        WiringFault::Scan(ScanFault::CommonOpen),
    ),
    (
        "scan-unbuffered",
        |_| true,
        WiringFault::Scan(ScanFault::Unbuffered),
    ),
    ("scan-slow", |_| true, WiringFault::Scan(ScanFault::Slow)),
];

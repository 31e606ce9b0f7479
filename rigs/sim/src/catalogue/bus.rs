//! Catalogue rows for faults of the bus interface, and for wrong parts.

use super::row::{FaultRow, FaultSite, FaultTarget, any_part, each_byte, single_site, site};
use crate::chip::fault::Fault::*;
use crate::chip::fault::timing::Interval::*;
use crate::chip::layout::{DEVICE_CTRL, Field};
use crate::part::{Bus, Family, FittedPart};

const I2C: fn(FittedPart) -> bool = FittedPart::on_i2c;
const GENERAL_CALL: u8 = 0x00;
/// The period of 11 kHz.
const SLOW_PERIOD: u64 = 90_000;

/// Returns an SCL period well above the data sheet's minimum. It is that of 250 kHz in fast mode,
/// 70 kHz in standard mode and 800 kHz on SPI.
fn fast_period(fitted: FittedPart) -> u64 {
    match (fitted.bus, fitted.part.family) {
        (Bus::I2c, Family::Pcf8551) => 4_000,
        (Bus::I2c, Family::Pcf8577) => 14_300,
        (Bus::Spi, _) => 1_250,
    }
}

/// Returns a fault for each bus interval, in which the chip needs 60 ns more than the minimum.
fn corners(target: &FaultTarget) -> Vec<FaultSite> {
    const EXCESS: u64 = 60;
    // The minimums are for fast mode, standard mode and SPI. No legal SPI clock has a period under
    // 230 ns.
    let table = [
        (["clock"; 2], Period, [2_500, 10_000, 230]),
        (["low"; 2], Low, [1_300, 4_700, 150]),
        (["high"; 2], High, [600, 4_000, 80]),
        (["data-setup"; 2], DataSetup, [100, 250, 5]),
        (["data-hold"; 2], DataHold, [0, 0, 50]),
        (["start-setup", ""], StartSetup, [600, 4_000, 0]),
        (["start-hold", "ce-setup"], StartHold, [600, 4_000, 30]),
        (["stop-setup", "ce-hold"], StopSetup, [600, 4_000, 10]),
        (["bus-free", "ce-recovery"], BusFree, [1_300, 4_700, 70]),
    ];
    let on_spi = usize::from(target.fitted.on_spi());
    let column = 2 * on_spi + usize::from(target.fitted.is_cascade());
    let known = table
        .into_iter()
        .filter(|(names, ..)| !names[on_spi].is_empty());
    known
        .map(|(names, interval, least)| {
            site(
                names[on_spi],
                MinInterval(interval, least[column] + EXCESS),
                &[],
            )
        })
        .collect()
}

/// Returns the other parts that would answer on the bus, but do not meet this part's data sheet.
fn wrong_parts(target: &FaultTarget) -> Vec<FaultSite> {
    let FittedPart { part, .. } = target.fitted;
    let mut sites = Vec::new();
    if part.frame_settings > 4 {
        sites.push(site(
            "PCF8551",
            StuckLow(Field::new(DEVICE_CTRL, 0x10)),
            &[],
        ));
    }
    if part.segments > 36 {
        sites.push(site("PCF8551", OnlySegments(36), &[]));
    }
    if target.fitted.has_registers_on_i2c() {
        sites.push(site(
            "write-only-driver",
            ForeignPart { acks_reads: false },
            &[],
        ));
    }
    if target.fitted.is_cascade() {
        sites.push(site(
            "port-expander",
            ForeignPart { acks_reads: true },
            target.needs_for_selection(),
        ));
    }
    sites
}

#[rustfmt::skip]
pub(super) const BUS: &[FaultRow] = &[
    FaultRow("answers-other-address", I2C, "the chip also answers at another address",
        |t| each_byte((0x08..=0x77).filter(|&address| address != t.fitted.address), AlsoAnswers, &[])),
    FaultRow("answers-general-call", I2C, "the chip also answers at address 00h",
        |_| single_site(AlsoAnswers(GENERAL_CALL), &[])),
    FaultRow("takes-foreign-data", I2C, "writes to other addresses are stored, though not acknowledged",
        |t| single_site(Eavesdrops, t.needs_for_data())),
    FaultRow("data-nacked", I2C, "bytes after the address are stored but not acknowledged",
        |_| single_site(DataNacked, &[])),
    FaultRow("partial-byte-committed", any_part, "a byte that STOP or CE cuts short is stored, filled up with zeros",
        |t| single_site(PartialByteCommitted, t.needs_for_data())),
    FaultRow("cut-byte-desyncs", any_part, "the bits of a cut byte are counted into the next transfer",
        |_| single_site(BitCountKept, &[])),
    FaultRow("cut-read-desyncs", FittedPart::has_registers, "the bits of a cut read are counted into the next transfer",
        |_| single_site(ReadBitCountKept, &[])),
    FaultRow("start-within-byte-missed", FittedPart::has_registers_on_i2c, "a START in the middle of a byte is missed",
        |_| single_site(IgnoresCutByStart, &[])),
    FaultRow("clocks-without-ce", FittedPart::on_spi, "bits are taken while CE is high",
        |_| single_site(ClocksWithoutCe, &[])),
    FaultRow("fails-at-fast-clock", any_part, "data is lost above 250 kHz (70 kHz on the PCF8577C, 800 kHz on SPI)",
        |t| single_site(MissesFasterThan { period: fast_period(t.fitted) }, &[])),
    FaultRow("fails-at-corner", any_part, "a transfer is lost if one interval is within 60 ns of its least",
        corners),
    FaultRow("fails-at-slow-clock", any_part, "data is lost below 11 kHz",
        |_| single_site(MissesSlowerThan { period: SLOW_PERIOD }, &[])),
    FaultRow("misses-back-to-back", any_part, "a transfer within 50 µs of the end of a write is missed",
        |_| single_site(MissesBackToBack, &[])),
    FaultRow("long-burst-cut", FittedPart::has_registers, "data after the 16th byte of a transfer is lost",
        |_| single_site(MissesLongBurst, &[])),
    FaultRow("no-repeated-start", I2C, "a repeated START is taken for a STOP",
        |_| single_site(NoRepeatedStart, &[])),
    FaultRow("read-ends-early", FittedPart::has_registers_on_i2c, "a read gives one byte, however many are acknowledged",
        |_| single_site(ReadsOneByte, &[])),
    FaultRow("read-needs-dummy-byte", FittedPart::on_spi, "read data comes one byte late",
        |_| single_site(DummyByte, &[])),
    FaultRow("wrong-part", any_part, "another part is fitted, which answers on the bus",
        wrong_parts),
];

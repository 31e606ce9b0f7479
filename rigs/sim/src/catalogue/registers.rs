//! Catalogue rows for the PCF8551 family's registers, address decoder, resets and pointer, and for
//! its responses to EMC disturbances.

use super::requirement::Requirement::{PoreHigh, Power, ResetPin, Timing};
use super::row::{CONTROL, FaultRow, RAM, STORED, each_bit, each_byte, single_site, site};
use crate::chip::fault::Fault::{self, *};
use crate::chip::layout::{
    BYTES_PER_BACKPLANE, DEVICE_CTRL, DISPLAY_CTRL_2, END, FIRST_DATA, Field, RESET_COMMAND,
};
use crate::chip::logic::ResetCause::{Pin, PowerOn, Software};
use crate::part::FittedPart;

const REGISTERS: fn(FittedPart) -> bool = FittedPart::has_registers;
const I2C: fn(FittedPart) -> bool = FittedPart::has_registers_on_i2c;
const RST: fn(FittedPart) -> bool = |fitted| fitted.part.reset_pin;
const LAST: u8 = END - 1;

/// Returns the display register `distance` after `address`, wrapping round at the end of the RAM.
fn ram_after(address: u8, distance: u8) -> u8 {
    FIRST_DATA + (address - FIRST_DATA + distance) % (END - FIRST_DATA)
}

fn sets_next_row(aggressor: Field) -> Fault {
    RiseSets {
        aggressor,
        victim: Field::new(
            ram_after(aggressor.address, BYTES_PER_BACKPLANE),
            aggressor.mask,
        ),
    }
}

#[rustfmt::skip]
pub(super) const CELLS: &[FaultRow] = &[
    FaultRow("ram-bit-stuck-high", REGISTERS, "a display bit is always 1",
        |t| each_bit(t.bits(RAM), StuckHigh)),
    FaultRow("ram-bit-stuck-low", REGISTERS, "a display bit is always 0",
        |t| each_bit(t.bits(RAM), StuckLow)),
    FaultRow("ram-bit-cannot-fall", REGISTERS, "only a reset clears a display bit",
        |t| each_bit(t.bits(RAM), CannotFall)),
    FaultRow("ram-bit-coupled", REGISTERS, "setting a display bit sets the same bit of the next backplane",
        |t| each_bit(t.bits(RAM), sets_next_row)),
    FaultRow("ram-bits-bridged", REGISTERS, "a display bit and the one above it are both set if either is",
        |t| each_bit(t.bits(RAM).filter(|bit| t.defines(Field::new(bit.address, bit.mask << 1))),
            |bit| Bridged(Field::new(bit.address, bit.mask * 0b11)))),
    FaultRow("ram-write-disturbs", REGISTERS, "changing a display register flips bit 0 of the one before",
        |_| each_byte(RAM.skip(1), |at| ChangeFlips { aggressor: at, victim: Field::new(at - 1, 1) }, &[])),
    FaultRow("ram-read-clears", REGISTERS, "reading a display register clears it",
        |_| each_byte(RAM, ReadClears, &[])),
    FaultRow("ram-aliased", REGISTERS, "an address reaches the next display register instead of its own",
        |_| each_byte(RAM, |address| Aliased { address, cell: ram_after(address, 1) }, &[])),
    FaultRow("ram-write-hits-two", REGISTERS, "a write also lands in the next backplane's register",
        |_| each_byte(RAM, |address| AlsoWrites { address, cell: ram_after(address, BYTES_PER_BACKPLANE) }, &[])),
    FaultRow("ram-lost-in-power-down", REGISTERS, "clearing DE clears a display register",
        |_| each_byte(RAM, LostInPowerDown, &[])),
    FaultRow("ram-locked-in-power-down", REGISTERS, "display data is ignored while DE is 0",
        |_| single_site(RamLocked { while_enabled: false }, &[])),
    FaultRow("ram-locked-while-on", REGISTERS, "display data is ignored while DE is 1",
        |_| single_site(RamLocked { while_enabled: true }, &[])),
    FaultRow("mux-change-clears-ram", REGISTERS, "changing MUX clears the display data",
        |_| single_site(MuxClearsRam, &[])),
    FaultRow("register-unwritable", REGISTERS, "a register ignores writes",
        |_| each_byte(STORED, Unwritable, &[])),
    FaultRow("address-line-stuck-low", REGISTERS, "the decoder sees a bit of the pointer as 0",
        |_| (0..5).map(|bit| site(bit, AddressLine { mask: 1 << bit, high: false }, &[])).collect()),
    FaultRow("address-line-stuck-high", REGISTERS, "the decoder sees a bit of the pointer as 1",
        |_| (0..5).map(|bit| site(bit, AddressLine { mask: 1 << bit, high: true }, &[])).collect()),
    FaultRow("read-line-stuck-low", REGISTERS, "a bit reads 0 in every register",
        |_| (0..8).map(|bit| site(bit, ReadBitLow(bit), &[])).collect()),
    FaultRow("control-bit-stuck-high", REGISTERS, "a control bit is always 1",
        |t| each_bit(t.bits(CONTROL), StuckHigh)),
    FaultRow("control-bit-stuck-low", REGISTERS, "a control bit is always 0",
        |t| each_bit(t.bits(CONTROL), StuckLow)),
    FaultRow("control-bit-cannot-fall", REGISTERS, "only a reset clears a control bit",
        |t| each_bit(t.bits(CONTROL), CannotFall)),
    FaultRow("control-lost-in-power-down", REGISTERS, "clearing DE clears another control register",
        |_| each_byte([DEVICE_CTRL, DISPLAY_CTRL_2], LostInPowerDown, &[])),
];

#[rustfmt::skip]
pub(super) const RESETS: &[FaultRow] = &[
    FaultRow("wrong-default", REGISTERS, "every reset gives a control bit the wrong value",
        |t| each_bit(t.bits(CONTROL), WrongDefault)),
    FaultRow("software-reset-dead", REGISTERS, "2Ch does nothing",
        |_| single_site(ResetDead(Software), &[])),
    FaultRow("software-reset-misses", REGISTERS, "2Ch leaves a register as it was",
        |_| each_byte(STORED, |at| ResetMisses(Software, at), &[])),
    FaultRow("software-reset-misses-pointer", REGISTERS, "2Ch leaves the pointer at 01h",
        |_| single_site(ResetMissesPointer(Software), &[])),
    FaultRow("software-reset-nacked", I2C, "2Ch resets the chip but is not acknowledged",
        |_| single_site(ResetNacked, &[])),
    FaultRow("other-value-resets", REGISTERS, "a value other than 2Ch in 00h resets the chip",
        |_| each_byte((0..=255).filter(|&value| value != RESET_COMMAND), ValueResets, &[])),
    FaultRow("display-data-resets", REGISTERS, "2Ch in a display register resets the chip",
        |_| single_site(RamResets, &[])),
    FaultRow("reset-reads-back", |fitted| fitted.part.reset_reads_zero, "00h reads what was last written to it",
        |_| single_site(ResetReadsBack, &[])),
    FaultRow("pin-reset-dead", RST, "RST leaves the registers and the pointer as they were",
        |_| single_site(ResetDead(Pin), &[ResetPin])),
    FaultRow("pin-reset-misses", RST, "RST leaves a register as it was",
        |_| each_byte(STORED, |at| ResetMisses(Pin, at), &[ResetPin])),
    FaultRow("pin-reset-misses-pointer", |fitted| RST(fitted) && I2C(fitted), "RST leaves the pointer where it was",
        |_| single_site(ResetMissesPointer(Pin), &[ResetPin])),
    FaultRow("por-dead", REGISTERS, "there is no power-on reset although PORE is high",
        |_| single_site(ResetDead(PowerOn), &[Power, PoreHigh])),
    FaultRow("por-misses", REGISTERS, "the power-on reset leaves a register undefined",
        |_| each_byte(STORED, |at| ResetMisses(PowerOn, at), &[Power, PoreHigh])),
    FaultRow("por-misses-pointer", I2C, "the power-on reset leaves the pointer undefined",
        |_| single_site(ResetMissesPointer(PowerOn), &[Power, PoreHigh])),
    FaultRow("deaf-after-power-on", I2C, "the second access after power-on is refused as well as the first",
        |_| single_site(SecondAccessNacked, &[Power])),
];

#[rustfmt::skip]
pub(super) const POINTER: &[FaultRow] = &[
    FaultRow("pointer-wraps", REGISTERS, "the pointer goes from 17h to 00h",
        |_| single_site(PointerJumps { from: LAST, to: 0 }, &[])),
    FaultRow("pointer-wraps-on-read", REGISTERS, "the pointer goes from 17h to 00h, in reads only",
        |_| single_site(ReadWraps, &[])),
    FaultRow("pointer-rolls-over", REGISTERS, "the pointer counts on to 1Fh and then to 00h",
        |_| single_site(PointerRollsOver, &[])),
    FaultRow("pointer-stops-at-17h", REGISTERS, "the overflow of a burst lands in 17h",
        |_| single_site(PointerJumps { from: LAST, to: LAST }, &[])),
    FaultRow("pointer-sticks", REGISTERS, "the pointer does not move on from one address",
        |_| each_byte(0..LAST, |from| PointerJumps { from, to: from }, &[])),
    FaultRow("pointer-skips", REGISTERS, "the pointer moves on by two from one address",
        |_| each_byte(0..LAST, |from| PointerJumps { from, to: from + 2 }, &[])),
    FaultRow("no-increment-on-write", REGISTERS, "writing does not move the pointer",
        |_| single_site(NoIncrement { on_read: false }, &[])),
    FaultRow("no-increment-on-read", REGISTERS, "reading does not move the pointer",
        |_| single_site(NoIncrement { on_read: true }, &[])),
    FaultRow("pointer-lost-on-stop", I2C, "a STOP clears the pointer",
        |_| single_site(PointerLost { on_restart: false }, &[])),
    FaultRow("pointer-lost-on-restart", I2C, "a repeated START clears the pointer",
        |_| single_site(PointerLost { on_restart: true }, &[])),
    FaultRow("bad-pointer-aliased", REGISTERS, "pointers from 18h count from 00h again",
        |_| single_site(BadPointerModulo(END), &[])),
    FaultRow("pointer-high-bits-ignored", I2C, "bits 7 to 5 of the pointer byte are dropped, so 24h is 04h",
        |_| single_site(BadPointerModulo(0x20), &[])),
    FaultRow("bad-pointer-nacked", I2C, "a pointer from 18h is not acknowledged",
        |_| single_site(BadPointerNacked, &[])),
    FaultRow("overflow-nacked", I2C, "data after 17h is not acknowledged",
        |_| single_site(OverflowNacked, &[])),
    FaultRow("overflow-resets", REGISTERS, "2Ch after 17h resets the chip",
        |_| single_site(OverflowResets, &[])),
];

#[rustfmt::skip]
pub(super) const EMC: &[FaultRow] = &[
    FaultRow("emc-resets", REGISTERS, "a disturbance resets the chip",
        |_| single_site(EmcResets, &[])),
    FaultRow("emc-flips-bit", REGISTERS, "a disturbance flips a bit",
        |t| each_bit(t.bits(RAM).chain(t.bits(CONTROL)), EmcFlips)),
    FaultRow("emc-stops-clock", REGISTERS, "a disturbance stops the oscillator until any reset",
        |_| single_site(EmcStopsClock, &[Timing])),
    FaultRow("emc-holds-sda", I2C, "a disturbance holds SDA low until the bus is clocked free",
        |_| single_site(EmcHoldsSda, &[])),
    FaultRow("emc-hangs", REGISTERS, "a disturbance stops the bus interface until RST or a power cycle",
        |_| single_site(EmcHangs, &[])),
    FaultRow("emc-latches-up", REGISTERS, "a disturbance stops the whole chip until a power cycle",
        |_| single_site(EmcLatchesUp, &[])),
];

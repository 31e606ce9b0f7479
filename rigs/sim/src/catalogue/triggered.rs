//! Catalogue rows for a few named faults that, like generated ones, are a trigger and an effect.

use super::requirement::Requirement::Clk;
use super::row::{FaultRow, single_site};
use crate::chip::fault::Fault::Triggered;
use crate::chip::fault::defect::Effect::{Cell, Clock, ClockStale, Selected};
use crate::chip::fault::defect::Trigger::{Changed, Elapsed, ForeignByte, Sequence, StateEntered};
use crate::chip::fault::defect::{ClockFault, TriggeredDefect};
use crate::chip::layout::{BIAS, BOOST, DE, FF, Field, INV, MUX};
use crate::part::FittedPart;

const REGISTERS: fn(FittedPart) -> bool = FittedPart::has_registers;
const CELL: Field = Field::new(0x0A, 0x08);

#[rustfmt::skip]
pub(super) const TRIGGERED: &[FaultRow] = &[
    FaultRow("boost-halves-clock", REGISTERS, "the clock is halved while BOOST is 1",
        |_| single_site(Triggered(TriggeredDefect::new(StateEntered, Clock(ClockFault::Speed(0.5))).with((BOOST, 1))), &[Clk])),
    FaultRow("clk-drops-pulses", REGISTERS, "one pulse of CLK in 50 is missing",
        |_| single_site(Triggered(TriggeredDefect::new(StateEntered, Clock(ClockFault::Drops(50)))), &[Clk])),
    FaultRow("clk-has-runts", REGISTERS, "one pulse of CLK in 250 is a sliver",
        |_| single_site(Triggered(TriggeredDefect::new(StateEntered, Clock(ClockFault::Runts(250)))), &[Clk])),
    FaultRow("clock-drifts", REGISTERS, "after a second the clock is 4 % slower",
        |_| single_site(Triggered(TriggeredDefect::new(Elapsed(1000), Clock(ClockFault::Speed(0.96)))), &[Clk])),
    FaultRow("frame-latched", REGISTERS, "a change of FF reaches the clock only when the display is next enabled",
        |_| single_site(Triggered(TriggeredDefect::new(Changed(FF, None), ClockStale).with((DE, 1))), &[Clk])),
    FaultRow("ram-bit-leaks", REGISTERS, "with the display off, a display bit falls to 0 after 2 s",
        |_| single_site(Triggered(TriggeredDefect::new(Elapsed(2000), Cell(CELL, Some(0))).with((DE, 0))), &[])),
    FaultRow("foreign-byte-selects", FittedPart::has_registers_on_i2c, "its address byte selects it, even as data for another device",
        |t| single_site(Triggered(TriggeredDefect::new(ForeignByte(t.fitted.address << 1), Selected)), &[])),
    FaultRow("needs-three-steps", REGISTERS, "a display bit flips after INV is set, then 1:2 chosen, then ½ bias",
        |_| single_site(Triggered(TriggeredDefect::new(Sequence([(INV, 1), (MUX, 2), (BIAS, 1)]), Cell(CELL, None))), &[])),
];

//! Catalogue rows for faults that only programmable supplies and meters can reveal.

use super::requirement::Requirement::{self, AnyCom, Meter, OwnVlcd, PoreHigh, Scan, Sweep};
use super::row::{FaultRow, FaultSite, any_part, single_site, site};
use crate::chip::fault::Fault::Supply;
use crate::chip::supply::SupplyFault::{self, *};
use crate::part::FittedPart;
use crate::pins::Rail::{Vdd, Vlcd};

const REGISTERS: fn(FittedPart) -> bool = FittedPart::has_registers;

fn supply_site(fault: SupplyFault, needs: &[Requirement]) -> Vec<FaultSite> {
    single_site(Supply(fault), needs)
}

fn oscillator_runs(position: &str, in_power_down: bool) -> FaultSite {
    site(
        position,
        Supply(OscillatorRuns { in_power_down }),
        &[Meter(Vdd)],
    )
}

#[rustfmt::skip]
pub(super) const SUPPLY: &[FaultRow] = &[
    FaultRow("idd-high", any_part, "it draws too much from VDD", |_| supply_site(Leaks(Vdd), &[Meter(Vdd)])),
    FaultRow("idd-high-at-high-vdd", any_part, "it draws too much from the highest VDD", |_| supply_site(LeaksWhenHigh(Vdd), &[Meter(Vdd), Sweep])),
    FaultRow("ilcd-high", REGISTERS, "it draws too much from VLCD", |_| supply_site(Leaks(Vlcd), &[Meter(Vlcd)])),
    FaultRow("ilcd-high-at-high-vlcd", REGISTERS, "it draws too much from the highest VLCD", |_| supply_site(LeaksWhenHigh(Vlcd), &[Meter(Vlcd), Sweep])),
    FaultRow("boost-ignored", REGISTERS, "BOOST is stored, but draws no more from VLCD", |_| supply_site(BoostIgnored, &[Meter(Vlcd)])),
    FaultRow("oscillator-runs-unseen", REGISTERS, "the oscillator is cut off from CLK, but not stopped", |_| vec![oscillator_runs("power-down", true), oscillator_runs("external", false)]),
    FaultRow("fails-at-low-vdd", any_part, "nothing works at the lowest VDD", |_| supply_site(FailsAtLowVdd, &[Sweep])),
    FaultRow("fails-at-high-vdd", any_part, "nothing works at the highest VDD", |_| supply_site(FailsAtHighVdd, &[Sweep])),
    FaultRow("slow-at-low-vdd", any_part, "the oscillator runs at half its speed at the lowest VDD", |t| supply_site(SlowWhenLow, &[t.needs_for_timing(), &[Sweep]].concat())),
    FaultRow("sags-at-low-vlcd", any_part, "the outputs reach only 85 % of the lowest VLCD", |_| supply_site(SagsWhenLow, &[Sweep, AnyCom])),
    FaultRow("vlcd-follows-vdd", REGISTERS, "no output gets above VDD", |_| supply_site(VlcdFollowsVdd, &[Sweep, OwnVlcd, AnyCom])),
    FaultRow("levels-inexact", REGISTERS, "the ⅓ level is 140 mV high at 5 V", |_| supply_site(LevelsOff, &[Sweep, Scan])),
    FaultRow("por-needs-high-vdd", REGISTERS, "power-on to the lowest VDD does not reset it", |_| supply_site(NoResetWhenLow, &[Sweep, PoreHigh])),
    FaultRow("late-vlcd-upsets", REGISTERS, "a VLCD that rises after VDD undoes the power-on reset", |_| supply_site(LateVlcdCorrupts, &[Sweep, OwnVlcd, PoreHigh])),
    FaultRow("ramp-defeats-reset", REGISTERS, "after a slow rise of VDD a software reset does nothing", |_| supply_site(RampDefeatsReset, &[Sweep])),
];

//! Programmable supplies that power the chip instead of the adapter's 3.3 V.

use super::violation::ViolationKind;
use super::{ADAPTER_VOLTS, Bench, DIODE_VOLTS};
use crate::chip::supply::POWERED_VOLTS;
use crate::pins::{Net, Rail};

/// The absolute maximum supply voltage (Table 17).
const RATED_VOLTS: f64 = 6.5;
/// How far above its own supply a Pico's pin may be taken.
const HEADROOM_VOLTS: f64 = 0.33;

/// How programmable supplies are wired to the chip.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct SupplyWiring {
    /// Whether VDD passes through the adapter's power switch.
    pub switches_vdd: bool,
    /// Whether VLCD passes through the adapter's power switch.
    pub switches_vlcd: bool,
    /// Whether VLCD has a supply of its own, and is not tied to VDD.
    pub has_vlcd: bool,
    /// Whether the adapter's pins reach the chip through a level shifter that follows VDD.
    pub has_level_shifter: bool,
}

/// The wiring of the programmable supplies, and the voltages of VDD and VLCD.
#[derive(Debug)]
pub(super) struct Supplies {
    pub wiring: SupplyWiring,
    volts: [f64; 2],
}

impl Bench {
    /// Powers the chip from programmable supplies, which start switched off.
    pub fn attach_supplies(&mut self, wiring: SupplyWiring) {
        self.supplies = Some(Supplies {
            wiring,
            volts: [0.0; 2],
        });
        if !wiring.switches_vdd {
            self.wires.bypass_switch();
        }
        self.set_supply(Rail::Vdd, 0.0);
    }

    /// Sets the output voltage of a programmable supply.
    pub fn set_supply(&mut self, rail: Rail, volts: f64) {
        self.settle();
        let Some(supplies) = &mut self.supplies else {
            return;
        };
        let (wiring, before) = (supplies.wiring, supplies.volts);
        supplies.volts[rail as usize] = volts;
        if !wiring.has_vlcd {
            supplies.volts = [supplies.volts[0]; 2];
        }
        let all @ [vdd, vlcd] = supplies.volts;
        if all != before && self.chip.requested().enabled {
            self.log.report(
                ViolationKind::PowerOffWithDisplayOn,
                self.now,
                format_args!("a supply moved with the display on (DE = 1)"),
            );
        }
        let is_unshifted = !wiring.has_level_shifter && rail == Rail::Vdd && vdd >= POWERED_VOLTS;
        if volts > RATED_VOLTS
            || is_unshifted
                && !(ADAPTER_VOLTS - DIODE_VOLTS..=ADAPTER_VOLTS + HEADROOM_VOLTS).contains(&vdd)
        {
            self.log.report(
                ViolationKind::BackPowering,
                self.now,
                format_args!("{volts} V would harm the chip or the adapter"),
            );
        }
        self.vlcd = vlcd;
        self.chip.set_volts(self.now, all);
        self.wires.supply(self.now, vdd >= POWERED_VOLTS);
        self.touched.set(Net::Power, true);
        self.touched.set(Net::Clk, true);
        self.settle();
        self.check_supply_order();
    }

    /// Returns the current that the chip draws from a rail, in amperes.
    pub fn current(&mut self, rail: Rail) -> f64 {
        self.settle();
        self.chip.current(rail) * 1e-6
    }

    /// Sets whether VDD passes through a meter's shunt so large that bus traffic browns the chip
    /// out.
    pub(crate) fn set_shunt_overload(&mut self, is_shunt_overloaded: bool) {
        self.is_shunt_overloaded = is_shunt_overloaded;
    }

    /// Reports a violation if VLCD is on without VDD (§10).
    pub(super) fn check_supply_order(&mut self) {
        let Some(Supplies {
            wiring,
            volts: [_, vlcd],
        }) = self.supplies
        else {
            return;
        };
        let is_cut = (wiring.switches_vlcd || !wiring.has_vlcd) && !self.wires.is_switch_closed();
        if vlcd >= POWERED_VOLTS && !is_cut && !self.seen.has(Net::Power) {
            self.log.report(
                ViolationKind::BackPowering,
                self.now,
                format_args!("VLCD was on without VDD"),
            );
        }
    }
}

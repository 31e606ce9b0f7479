//! A rig's wire list, from the adapter's pins to the chip's.

use super::rig::Rig;
use crate::base::wire::Bus;
use crate::chip::part::Family;
use crate::chip::part::straps::{Strap, StrapLevel};
use crate::equipment::adapter::scan::{
    COMMON, MultiplexerInput, SELECTS, ScanWiring, channel_name,
};
use crate::equipment::adapter::{Pin, WiringGuide};
use crate::equipment::instrument::Role;

const RAIL: &str = "the rail";
const LCD_RAIL: &str = "the LCD rail";
const GROUND: &str = "ground";

/// A wire: one end, the component in series with it (or nothing), and the other end.
pub(crate) type Wire = [String; 3];

struct WireList<'a> {
    rig: &'a Rig,
    guide: &'a WiringGuide,
    wires: Vec<Wire>,
}

impl Rig {
    pub fn wires(&self) -> Vec<Wire> {
        let mut list = WireList {
            rig: self,
            guide: &self.adapter.driver().wiring_guide(self.chip.bus),
            wires: Vec::new(),
        };
        list.supply();
        list.bus();
        list.signals();
        match self.chip.part.family {
            Family::Registers => list.straps(),
            Family::Cascade => list.cascade(),
        }
        list.wires
    }

    /// Returns the advice that `hil doctor --wiring` prints below the wire list.
    pub fn wiring_advice(&self) -> Vec<&'static str> {
        let is_cascade = self.chip.part.family == Family::Cascade;
        let uses_a2 = self
            .chip
            .subaddresses
            .iter()
            .any(|subaddress| *subaddress >= 4);
        let general = [
            (
                self.lab.has(Role::Vdd),
                "Join the supply's minus to ground. The pull-ups stay on the rail, and only the chip and its capacitor come after a meter.",
            ),
            (
                self.lab.has_level_shifter,
                "Every wire between adapter and chip, but for the taps, goes through a level shifter whose chip side is on the rail.",
            ),
            (
                self.lab.switched.vdd,
                "The switch must discharge its output: on a TPS22918, join QOD to OUT.",
            ),
            (
                !is_cascade && self.pore.is_none(),
                "PORE is left open, as the rig file has no `pore`.",
            ),
            (
                self.leaves_vlcd_on,
                "VLCD should have a switch too, on the same enable.",
            ),
            (
                self.chip.subaddresses.len() > 1,
                "The further chips share the bus, the supply and BP1. Their A0/OSC and A1 go to ground or the rail, by their subaddresses.",
            ),
            (
                self.chip.subaddresses.len() > 1 && !uses_a2,
                "They share A2/BP2 too.",
            ),
            (
                uses_a2,
                "A2/BP2 is not shared: on a chip with a subaddress of 4 or more it goes to the rail, and on the others it stays open.",
            ),
            (true, "Keep the wires under about 20 cm."),
        ];
        let general = general.into_iter().filter(|(applies, _)| *applies);
        let mut advice = self.adapter.driver().wiring_guide(self.chip.bus).advice;
        advice.extend(general.map(|(_, text)| text));
        advice
    }
}

impl WireList<'_> {
    fn add(&mut self, from: &str, through: &str, to: &str) {
        self.wires.push([from, through, to].map(str::to_owned));
    }

    /// Adds a wire to the chip's pin called `name`, if the chip has that pin.
    fn connect(&mut self, from: &str, through: &str, name: &str) {
        if let Some(number) = self.rig.chip.part.package.pin(name) {
            self.add(from, through, &format!("{name} (pin {number})"));
        }
    }

    fn name(&self, pin: Pin) -> String {
        self.rig.adapter.driver().pin_name(pin)
    }

    /// Returns the name of the instrument that has `role`. Returns `None` if there is none, or if
    /// the role is a meter's and the rail's supply does the measuring.
    fn instrument(&self, role: Role) -> Option<String> {
        let (lab, supply) = (&self.rig.lab, role.supply());
        let (unit, channel) = lab
            .find(role)
            .filter(|own| role == supply || Some(*own) != lab.find(supply))?;
        let name = &lab.instruments[unit].model.instrument;
        Some(if role == supply {
            format!("output {channel} of the {name}")
        } else {
            format!("the {name}")
        })
    }

    fn supply(&mut self) {
        let wiring = &self.rig.wiring;
        let (ground, supply) = (self.guide.ground, self.guide.supply);
        self.add(ground, "", GROUND);
        let lab = &self.rig.lab;
        let switch = |is_switched| if is_switched { "a load switch" } else { "" };
        self.add(
            &self.instrument(Role::Vdd).unwrap_or(supply.to_owned()),
            switch(lab.switched.vdd),
            RAIL,
        );
        if let Some(own) = self.instrument(Role::Vlcd) {
            self.add(&own, switch(lab.switched.vlcd), LCD_RAIL);
        }
        if let Some(pin) = wiring.power.filter(|_| lab.switched.vdd) {
            let off = if wiring.power_active_low {
                supply
            } else {
                GROUND
            };
            self.add(&self.name(pin), "", "the switch's enable");
            self.add(off, "4.7 kΩ", "the switch's enable");
        }
        self.connect(GROUND, "", "VSS");
        let lcd_supply = self.lcd_supply();
        for (source, meter, pin) in [(RAIL, Role::Idd, "VDD"), (&lcd_supply, Role::Ilcd, "VLCD")] {
            self.connect(source, &self.instrument(meter).unwrap_or_default(), pin);
            self.connect(GROUND, "100 nF", pin);
        }
    }

    fn bus(&mut self) {
        let (guide, bus) = (self.guide, self.rig.chip.bus);
        let scl = self.name(guide.scl.pin);
        let (data, data_resistor) = match bus {
            Bus::I2c => ("SDA", ""),
            Bus::Spi => ("SDIO", "1 kΩ"),
        };
        self.connect(&scl, guide.scl.resistor, "SCL");
        self.connect(&self.name(guide.data), data_resistor, data);
        if let Some(lead) = &guide.data_in {
            self.connect(&self.name(lead.pin), lead.resistor, data);
        }
        match bus {
            Bus::I2c => {
                self.connect(RAIL, "2.2 kΩ", "SCL");
                self.connect(RAIL, "2.2 kΩ", "SDA");
            }
            Bus::Spi => {
                self.connect(&self.name(guide.ce), "", "CE");
                self.connect(RAIL, "10 kΩ", "CE");
            }
        }
        if let Some(resistor) = guide.scl_pull_down {
            self.add(GROUND, resistor, &scl);
        }
    }

    fn signals(&mut self) {
        let (rig, wiring) = (self.rig, &self.rig.wiring);
        let signals = [
            (wiring.clk, self.guide.clk_resistor, "CLK"),
            (wiring.clk_drive, "1 kΩ", "CLK"),
            (wiring.reset, "", "RST"),
        ];
        for (pin, series, name) in signals {
            if let Some(pin) = pin {
                self.connect(&self.name(pin), series, name);
            }
        }
        let buffer = match rig.tap_gain {
            1.0 => "a buffer".to_owned(),
            gain => format!("a buffer with a gain of {gain}"),
        };
        for &(output, pin) in &wiring.taps {
            self.add(&self.name(pin), &buffer, &rig.chip.part.name_of(output));
        }
        if let Some(scan) = &wiring.scan {
            self.multiplexers(scan, &buffer, &self.lcd_supply());
        }
    }

    fn multiplexers(&mut self, scan: &ScanWiring, buffer: &str, lcd_supply: &str) {
        let supply = if self.rig.vlcd().max(self.rig.lab.max_voltages.vlcd.0) > 3.3 {
            "a supply of VLCD or more that is always on"
        } else {
            self.guide.supply
        };
        self.add(supply, "", "VCC of each multiplexer");
        self.add(GROUND, "", "GND of each multiplexer");
        self.add(&self.name(COMMON), buffer, "Z of each multiplexer");
        let (selects, enables) = scan.lines.split_at(SELECTS);
        for (number, &line) in selects.iter().enumerate() {
            self.add(
                &self.name(Pin::Gp(line)),
                "",
                &format!("S{number} of each multiplexer"),
            );
        }
        for (number, &line) in (1..).zip(enables) {
            let enable = format!("E of multiplexer {number}");
            self.add(&self.name(Pin::Gp(line)), "", &enable);
            self.add(self.guide.supply, "10 kΩ", &enable);
        }
        let rungs = [
            GROUND,
            "the ladder's ¼",
            "the ladder's ½",
            "the ladder's ¾",
            lcd_supply,
        ];
        rungs
            .windows(2)
            .for_each(|pair| self.add(pair[0], "10 kΩ, 1 %", pair[1]));
        for (channel, input) in scan.inputs.iter().enumerate() {
            let end = match *input {
                MultiplexerInput::Output(output) => self.rig.chip.part.name_of(output),
                MultiplexerInput::Ladder(quarters) => rungs[usize::from(quarters)].to_owned(),
                MultiplexerInput::Ground => GROUND.to_owned(),
            };
            self.add(&channel_name(channel), "", &end);
        }
    }

    fn lcd_supply(&self) -> String {
        match self.rig.vlcd() == self.rig.lab.default_voltages.vdd {
            _ if self.rig.lab.has(Role::Vlcd) => LCD_RAIL.to_owned(),
            true => RAIL.to_owned(),
            false => format!("a {} V supply", self.rig.vlcd()),
        }
    }

    fn straps(&mut self) {
        let (rig, chip) = (self.rig, &self.rig.chip);
        let has = |strap| rig.straps.contains(&strap);
        let is_spi = chip.bus == Bus::Spi;
        let levels = [
            (
                "PORE",
                rig.pore == Some(StrapLevel::High),
                rig.pore.is_none() || has(Strap::PoreOpen),
            ),
            ("IFS", is_spi, has(Strap::IfsOpen)),
            ("A0", chip.address & 1 != 0, has(Strap::A0Open)),
            ("A1", chip.address & 2 != 0, has(Strap::A1Open)),
            ("T1", false, !has(Strap::T1Vss)),
            // SDIO is unused on I²C, but has no pull-down, so it is tied low.
            ("SDIO", false, is_spi || chip.part.buses.len() == 1),
        ];
        for (name, is_high, _) in levels.into_iter().filter(|(.., is_open)| !is_open) {
            let series = if name == "PORE" && has(Strap::PoreResistor) {
                "1 kΩ"
            } else {
                ""
            };
            self.connect(if is_high { RAIL } else { GROUND }, series, name);
        }
    }

    fn cascade(&mut self) {
        let subaddress = self.rig.chip.first_subaddress();
        let level = |bit: u8| {
            if subaddress >> bit & 1 != 0 {
                RAIL
            } else {
                GROUND
            }
        };
        if self.rig.straps.contains(&Strap::Follower) {
            self.connect(level(0), "", "A0/OSC");
        } else {
            self.connect(RAIL, "1 MΩ", "A0/OSC");
            self.connect(GROUND, "680 pF", "A0/OSC");
        }
        self.connect(level(1), "", "A1");
        if level(2) == RAIL {
            self.connect(RAIL, "", "A2/BP2");
        }
    }
}

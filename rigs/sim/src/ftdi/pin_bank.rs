//! A channel's 16 pins, and the nets of the bench that they drive and read.

use super::eeprom::IdlePins;
use super::model::{Channel, FtdiWiring, Pin};
use crate::{Bench, Bus, Drive, Net};

pub(super) const TCK: u16 = 1 << 0;
pub(super) const TDI: u16 = 1 << 1;
pub(super) const TDO: u16 = 1 << 2;

/// The resistance of an output driver (FT2232H data sheet, Table 5.3).
const DRIVER_OHMS: f64 = 80.0;
const GUARD_OHMS: f64 = 470.0;
/// The series resistor in each wire outside the bus whose pin idles high.
const SERIES_OHMS: f64 = 1000.0;

/// The pins that share a net, and how they last drove it.
struct Wire {
    net: Net,
    pins: u16,
    drive: Option<Drive>,
}

/// The pin registers of a channel. A change reaches the bench only with [`PinBank::apply`].
pub(super) struct PinBank {
    pub value: u16,
    pub outputs: u16,
    pub open_drain: u16,
    wires: Vec<Wire>,
    /// The mask of TCK if that pin reaches CLK through a resistor, and otherwise 0.
    clock_pin: u16,
    clock_period: Option<u64>,
    idle_pins: IdlePins,
    /// The pins that are high because the channel is not in MPSSE mode.
    idle_high: u16,
    /// The bus pins, and those of them that have a series resistor.
    bus: u16,
    guarded: u16,
}

impl PinBank {
    /// Creates the pins of a channel. `channel` is A for whichever channel carries the bus.
    pub fn new(
        channel: Channel,
        hookup: &FtdiWiring,
        idle_pins: IdlePins,
        guards: bool,
        bench: &Bench,
    ) -> Self {
        let on_bus = |pins: u16| if channel == Channel::A { pins } else { 0 };
        let guarded = if hookup.bus == Bus::Spi {
            TCK | TDO
        } else {
            TDO
        };
        let clock_pin = hookup.clk_drive.then_some(Pin::Bd(0));
        let sense = bench.is_data_input_connected().then_some(Pin::Ad(2));
        let select = (hookup.bus == Bus::Spi).then_some(Pin::Ad(3));
        let mask = |pin: Option<Pin>| pin.map_or(0, |pin| pin.mask(channel));
        let wires = [
            (Net::Scl, mask(Some(Pin::Ad(0)))),
            (Net::Sda, mask(Some(Pin::Ad(1))) | mask(sense)),
            (Net::Ce, mask(select)),
            (Net::Clk, mask(hookup.clk) | mask(clock_pin)),
            (Net::Reset, mask(hookup.reset)),
            (Net::Power, mask(hookup.power)),
        ];
        Self {
            value: 0,
            outputs: 0,
            open_drain: 0,
            wires: wires
                .into_iter()
                .filter(|&(_, pins)| pins != 0)
                .map(|(net, pins)| Wire {
                    net,
                    pins,
                    drive: None,
                })
                .collect(),
            clock_pin: mask(clock_pin),
            clock_period: None,
            idle_pins,
            idle_high: 0,
            bus: on_bus(TCK | TDI | TDO),
            guarded: on_bus(guarded * u16::from(guards)),
        }
    }

    /// Gives every pin the function that it has outside MPSSE mode.
    pub fn leave_mpsse(&mut self, bench: &mut Bench) {
        let IdlePins { high, low } = self.idle_pins;
        (self.value, self.outputs, self.open_drain) = (high, high | low, 0);
        self.set_idle_high(bench, high);
        self.run_clock(bench, None);
        self.apply(bench);
    }

    /// Hands the pins to the MPSSE. The pins in `outputs` are driven low, and the rest are inputs.
    pub fn enter_mpsse(&mut self, bench: &mut Bench, outputs: u8) {
        (self.value, self.outputs) = (0, outputs.into());
        self.set_idle_high(bench, 0);
        self.apply(bench);
    }

    fn set_idle_high(&mut self, bench: &mut Bench, pins: u16) {
        self.idle_high = pins;
        for wire in &self.wires {
            let high = (0..16)
                .map(|bit| 1 << bit)
                .filter(|pin| pin & pins & wire.pins != 0);
            let siemens = high.map(|pin| 1.0 / (DRIVER_OHMS + self.series_ohms(pin)));
            bench.set_idle_conductance(wire.net, siemens.sum());
        }
    }

    fn series_ohms(&self, pin: u16) -> f64 {
        match (self.guarded & pin, self.bus & pin) {
            (1.., _) => GUARD_OHMS,
            (_, 1..) => 0.0,
            _ => SERIES_OHMS,
        }
    }

    pub fn set(&mut self, pins: u16, high: bool) {
        self.value = if high {
            self.value | pins
        } else {
            self.value & !pins
        };
    }

    pub fn apply(&mut self, bench: &mut Bench) {
        let low = self.outputs & !self.value;
        let high = self.outputs & self.value & !self.open_drain;
        let clocking = self.clock_period.map_or(0, |_| self.clock_pin);
        for wire in &mut self.wires {
            let pins = wire.pins & !clocking;
            let drive = if low & pins & !self.clock_pin != 0 {
                Drive::Low
            } else if low & pins != 0 {
                // The clock pin has a series resistor, so the chip can override it.
                Drive::PullDown
            } else if high & pins != 0 && (wire.net == Net::Power || pins & self.idle_high == 0) {
                Drive::High
            } else {
                Drive::PullUp
            };
            if wire.drive.replace(drive) != Some(drive) {
                bench.drive(wire.net, drive);
            }
        }
    }

    /// Returns the level of one pin.
    pub fn level(&self, bench: &Bench, pin: u16) -> bool {
        match self.net(pin) {
            Some(net) if self.outputs & self.guarded & pin == 0 => bench.level(net),
            _ => (self.value | !self.outputs) & pin != 0,
        }
    }

    /// Returns the levels of the eight pins that start at bit `first`.
    pub fn read_byte(&self, bench: &Bench, first: u32) -> u8 {
        (0..8).fold(0, |byte, bit| {
            byte | u8::from(self.level(bench, 1 << (first + bit))) << bit
        })
    }

    pub fn net(&self, pin: u16) -> Option<Net> {
        let wire = self.wires.iter().find(|wire| wire.pins & pin != 0)?;
        Some(wire.net)
    }

    /// Returns the net that TCK drives, if TCK is an output and is wired.
    pub fn clocked_net(&self) -> Option<Net> {
        self.net(TCK & self.outputs)
    }

    pub fn is_running_clock(&self) -> bool {
        self.clock_period.is_some()
    }

    /// Starts or stops TCK as a free-running clock on CLK.
    pub fn run_clock(&mut self, bench: &mut Bench, period: Option<u64>) {
        if self.clock_period != period {
            self.clock_period = period;
            self.apply(bench);
            bench.drive_clock(period);
        }
    }
}

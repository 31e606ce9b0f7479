//! The parts that the simulator can model.
//!
//! [`PARTS`] has one [`Part`] for each, with the facts from its data sheet. A [`FittedPart`] adds
//! the bus and the address that it has on the bench. To add a part of a known [`Family`], add a
//! row.

use std::ops::RangeInclusive;

use crate::pins::Output;

/// The serial bus between adapter and chip.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Bus {
    /// I²C.
    I2c,
    /// 3-wire SPI.
    Spi,
}

/// A group of parts that have the same logic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    /// Readable registers behind an address pointer, a CLK pin, fast-mode I²C or SPI.
    Pcf8551,
    /// Write-only devices in a cascade, on standard-mode I²C.
    Pcf8577,
}

/// The facts about one part that the chip model needs.
#[derive(Debug)]
pub(crate) struct Part {
    pub name: &'static str,
    pub family: Family,
    pub buses: &'static [Bus],
    pub addresses: RangeInclusive<u8>,
    pub backplanes: u8,
    pub segments: u8,
    /// How many values the FF field has.
    pub frame_settings: u8,
    pub reset_pin: bool,
    /// Whether the data sheet says what 00h reads.
    pub reset_reads_zero: bool,
    /// Whether the data sheet asks for nine clocks after power-on.
    pub nine_clocks: bool,
}

impl Part {
    pub(crate) fn has(&self, output: Output) -> bool {
        match output {
            Output::Com(com) => com < self.backplanes,
            Output::Seg(seg) => seg < self.segments,
        }
    }
}

const PCF8551A: Part = Part {
    name: "PCF8551A",
    family: Family::Pcf8551,
    buses: &[Bus::I2c],
    addresses: 0x38..=0x38,
    backplanes: 4,
    segments: 36,
    frame_settings: 4,
    reset_pin: false,
    reset_reads_zero: true,
    nine_clocks: false,
};

#[rustfmt::skip]
pub(crate) static PARTS: [Part; 6] = [
    PCF8551A,
    Part { name: "PCF8551B", buses: &[Bus::Spi], ..PCF8551A },
    Part { name: "PCA8551A", frame_settings: 8, reset_pin: true, ..PCF8551A },
    Part { name: "PCA8551B", frame_settings: 8, buses: &[Bus::Spi], ..PCF8551A },
    Part {
        name: "PCF8553", buses: &[Bus::I2c, Bus::Spi], addresses: 0x38..=0x3B, segments: 40,
        reset_pin: true, reset_reads_zero: false, nine_clocks: true, ..PCF8551A
    },
    Part {
        name: "PCF8577C", family: Family::Pcf8577, addresses: 0x3A..=0x3A, backplanes: 2,
        segments: 32, frame_settings: 0, reset_reads_zero: false, ..PCF8551A
    },
];

/// A part, with the bus and the address that it has on the bench.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FittedPart {
    pub part: &'static Part,
    pub bus: Bus,
    pub address: u8,
}

impl FittedPart {
    pub(crate) fn has_registers(self) -> bool {
        self.part.family == Family::Pcf8551
    }

    pub(crate) fn has_registers_on_i2c(self) -> bool {
        self.has_registers() && self.on_i2c()
    }

    pub(crate) fn is_cascade(self) -> bool {
        self.part.family == Family::Pcf8577
    }

    pub(crate) fn on_i2c(self) -> bool {
        self.bus == Bus::I2c
    }

    pub(crate) fn on_spi(self) -> bool {
        self.bus == Bus::Spi
    }
}

//! The table of supported parts. To add a part of a known family, add a row to `PARTS`.

use std::fmt;
use std::ops::RangeInclusive;

use super::drive::Mode;
use super::package::{self, Package};
use super::register_map::{self, RegisterMap, frame_field};
use super::settings::{Bias, Mux};
use super::straps::Strap::{self, *};
use crate::base::parse::{Scalar, match_word, scalar};
use crate::base::text::join;
use crate::base::units::{Bounds, Hertz, Rails};
use crate::base::wire::{Bus, Output};

/// How a part is programmed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    /// Readable registers behind an address pointer, with CLK and PORE pins.
    Registers,
    /// Write-only devices that share an address and are told apart by subaddress.
    Cascade,
}

/// The data-sheet facts about one part number.
#[derive(Debug, PartialEq)]
pub(crate) struct Part {
    pub name: &'static str,
    /// The name of the data sheet that covers the part.
    pub sheet: &'static str,
    pub family: Family,
    pub package: Package,
    pub buses: &'static [Bus],
    /// The 7-bit I²C addresses that the part can have.
    pub addresses: RangeInclusive<u8>,
    pub fastest_i2c: Hertz,
    /// The operating range of VDD and of VLCD, in volts.
    pub supply: Bounds,
    /// The maximum current that one device may draw from VDD and from VLCD, in microamperes. It
    /// applies at 64 Hz, with an idle bus and no load.
    pub max_current: Rails<f64>,
    pub segments: u8,
    pub muxes: &'static [Mux],
    pub biases: &'static [Bias],
    /// The register map of a part of [`Family::Registers`]. A part of another family uses only the
    /// width of FF. It shares the rest of the map so that reports can give titles to the rules that
    /// do not apply to it.
    pub map: &'static RegisterMap,
    /// The nominal frame frequency in the default setting, and its limits in hertz.
    pub frame: (Hertz, Bounds),
    /// The ways to connect its strap pins that the data sheet allows.
    pub straps: &'static [Strap],
    pub has_reset_pin: bool,
    /// Whether the host must send nine clocks after power-on, before its first transfer.
    pub needs_nine_clocks: bool,
    /// Whether the data sheet says that the reset register reads as 00h.
    pub reset_reads_zero: bool,
}

pub(super) const PCF8551A: Part = Part {
    name: "PCF8551A",
    sheet: "PCF8551",
    family: Family::Registers,
    package: package::TSSOP48,
    buses: &[Bus::I2c],
    addresses: 0x38..=0x38,
    fastest_i2c: Hertz(400e3),
    supply: Bounds { min: 1.8, max: 5.5 },
    max_current: Rails {
        vdd: 2.7,
        vlcd: 4.5,
    },
    segments: 36,
    muxes: &[Mux::Static, Mux::Two, Mux::Three, Mux::Four],
    biases: &[Bias::Third, Bias::Half],
    map: &register_map::PCF8551,
    frame: (
        Hertz(64.0),
        Bounds {
            min: 42.0,
            max: 86.0,
        },
    ),
    straps: &[PoreOpen, PoreResistor, T1Open, T1Vss],
    has_reset_pin: false,
    needs_nine_clocks: false,
    reset_reads_zero: true,
};

static PARTS: [Part; 6] = [
    PCF8551A,
    Part {
        name: "PCF8551B",
        straps: &[PoreOpen, PoreResistor],
        buses: &[Bus::Spi],
        ..PCF8551A
    },
    Part {
        name: "PCA8551A",
        straps: &[PoreOpen, PoreResistor],
        sheet: "PCA8551",
        max_current: Rails {
            vdd: 3.0,
            vlcd: 4.7,
        },
        map: &register_map::PCA8551,
        has_reset_pin: true,
        ..PCF8551A
    },
    Part {
        name: "PCA8551B",
        straps: &[PoreOpen, PoreResistor],
        sheet: "PCA8551",
        max_current: Rails {
            vdd: 3.0,
            vlcd: 4.7,
        },
        map: &register_map::PCA8551,
        buses: &[Bus::Spi],
        ..PCF8551A
    },
    Part {
        name: "PCF8553",
        straps: &[PoreOpen, PoreResistor, A0Open, A1Open, IfsOpen],
        sheet: "PCF8553",
        package: package::TSSOP56,
        buses: &[Bus::I2c, Bus::Spi],
        addresses: 0x38..=0x3B,
        segments: 40,
        has_reset_pin: true,
        needs_nine_clocks: true,
        reset_reads_zero: false,
        ..PCF8551A
    },
    Part {
        name: "PCF8577C",
        straps: &[Follower],
        sheet: "PCF8577C",
        family: Family::Cascade,
        package: package::VSO40,
        addresses: 0x3A..=0x3A,
        fastest_i2c: Hertz(100e3),
        supply: Bounds { min: 2.5, max: 6.0 },
        max_current: Rails {
            vdd: 75.0,
            vlcd: 0.0,
        },
        segments: 32,
        muxes: &[Mux::Static, Mux::Two],
        biases: &[Bias::Half],
        map: &RegisterMap {
            ff: frame_field(0),
            ..register_map::PCF8551
        },
        frame: (
            Hertz(90.0),
            Bounds {
                min: 65.0,
                max: 120.0,
            },
        ),
        ..PCF8551A
    },
];

impl Part {
    pub fn all() -> &'static [Part] {
        &PARTS
    }

    /// Returns the number of backplane pins that the part drives in `mode`. In direct drive, a
    /// PCF8577C's second backplane pin is an input.
    pub fn driven_backplanes(&self, mode: &Mode) -> u8 {
        match self.family {
            Family::Registers => self.backplanes(),
            Family::Cascade => mode.mux.backplanes(),
        }
    }

    /// Returns every LCD output: first the backplanes, then the segments.
    pub fn outputs(&self) -> impl Iterator<Item = Output> + use<> {
        (0..self.backplanes())
            .map(Output::Com)
            .chain((0..self.segments).map(Output::Seg))
    }

    /// Names an output with its pin, as in `SEG17 (pin 35)`.
    pub fn name_of(&self, output: Output) -> String {
        let (name, pin) = self.package.output(output);
        format!("{name} (pin {pin})")
    }

    /// Finds a part by its name, or by an order code such as `PCF8551ATT/AJ`. `text` must be in
    /// lower case.
    pub fn named(text: &str) -> Option<&'static Part> {
        let type_number = text.split(['/', ',']).next().unwrap_or_default();
        PARTS.iter().find(|part| {
            let in_packages = part
                .package
                .codes
                .iter()
                .map(|code| format!("{part}{code}"));
            let mut names = in_packages.chain([part.name.to_owned()]);
            names.any(|name| match_word(type_number, &[&name]).is_ok())
        })
    }

    pub fn backplanes(&self) -> u8 {
        self.muxes
            .iter()
            .map(|mux| mux.backplanes())
            .max()
            .unwrap_or(1)
    }

    /// Returns the highest bus clock that meets the data sheet's timing at 50 % duty.
    pub fn fastest(&self, bus: Bus) -> Hertz {
        match bus {
            Bus::I2c => self.fastest_i2c,
            // The data sheets allow 5 MHz, but at 50 % duty the minimum t_LOW of 150 ns is the
            // limit.
            Bus::Spi => Hertz(3e6),
        }
    }

    pub fn check_speed(&self, bus: Bus, speed: Hertz) -> Result<(), String> {
        const SLOWEST: Hertz = Hertz(1e3);
        let fastest = self.fastest(bus);
        if (SLOWEST..=fastest).contains(&speed) {
            return Ok(());
        }
        Err(format!(
            "the {self} is driven over {bus} at {SLOWEST} to {fastest}"
        ))
    }

    /// Returns an error message if `address` is one of the part's addresses with the R/W bit
    /// attached.
    pub fn eight_bit_address_error(&self, address: u8) -> Option<String> {
        let seven = address >> 1;
        self.addresses.contains(&seven).then(|| {
            format!("{address:#04X} is the 8-bit form of {seven:#04X}: write the 7-bit address")
        })
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

impl Scalar for &'static Part {
    const WHAT: &'static str = "a known part";
    const EXAMPLES: &'static [&'static str] = &{
        let mut names = [""; PARTS.len()];
        let mut index = 0;
        while index < names.len() {
            names[index] = PARTS[index].name;
            index += 1;
        }
        names
    };
    const CLOSED: bool = true;

    fn parse(text: &str) -> Result<Self, String> {
        Part::named(text).ok_or_else(|| {
            // Suggest no similar name, because a similar part number is a different chip.
            let variants = PARTS
                .iter()
                .filter(|part| part.sheet.eq_ignore_ascii_case(text));
            match join(
                variants.map(|part| format!("{part} for {}", join(part.buses, ""))),
                " or ",
            ) {
                none if none.is_empty() => {
                    format!("the supported ones are {}", Self::EXAMPLES.join(", "))
                }
                variants => format!("write {variants}"),
            }
        })
    }
}

scalar!(&'static Part);

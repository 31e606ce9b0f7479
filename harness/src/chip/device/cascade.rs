//! The predicted contents of a cascade of PCF8577Cs (PCF8577C §7.3 to §7.7).

use crate::chip::part::Part;
use crate::chip::part::drive::Mode;
use crate::chip::part::settings::{Bias, Blink, Inversion, Mux};

/// The number of segment registers in each device.
pub(crate) const REGISTERS: u8 = 8;
/// The number of devices that a cascade can have.
pub(crate) const SUBADDRESSES: u8 = 8;

const MODE: u8 = 0x80;
const BANK: u8 = 0x40;
/// The bits of the segment byte vector, which selects a subaddress and a register.
const VECTOR: u8 = 0x3F;
/// The subaddress bits that are compared in duplex drive, where the A2 pin is the second backplane.
const DUPLEX_SUBADDRESS: u8 = 0b011;

/// The display bits of the control register.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct CascadeControl {
    pub duplex: bool,
    pub bank_b: bool,
}

impl CascadeControl {
    /// Returns the control byte that has these display bits and selects `register` of a device.
    pub fn byte(self, subaddress: u8, register: u8) -> u8 {
        let bit = |set, bit| if set { bit } else { 0 };
        bit(self.duplex, MODE) | bit(self.bank_b, BANK) | (subaddress * REGISTERS + register)
    }
}

/// The control register that all the devices share, and the first device's segment registers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Cascade {
    pub control: CascadeControl,
    /// The first device's segment registers. The other devices are not followed, because they have
    /// no taps and no device can be read.
    segments: [u8; REGISTERS as usize],
    /// Has a bit set for each segment register whose contents are unknown.
    unknown: u8,
}

/// Returns the segment byte vector for the data byte at `index`. Direct drive skips the registers
/// of the other bank.
pub(super) fn vector(control: u8, index: usize) -> u8 {
    let step = if control & MODE != 0 { 1 } else { 2 };
    (usize::from(control) + step * index) as u8 & VECTOR
}

/// Returns the subaddress of the device that receives the data byte at `index`.
pub(crate) fn subaddress_of(control: u8, index: usize) -> u8 {
    vector(control, index) / REGISTERS
}

impl Cascade {
    pub fn unknown() -> Self {
        Self {
            unknown: 0xFF,
            ..Self::default()
        }
    }

    /// Returns the contents of one of the first device's segment registers, if they are known.
    pub fn value(&self, register: u8) -> Option<u8> {
        (self.unknown >> register & 1 == 0).then(|| self.segments[usize::from(register)])
    }

    /// Applies a control byte and the data after it. Returns, for each byte, whether a device at
    /// one of the `fitted` subaddresses acknowledges it.
    pub fn write(&mut self, bytes: &[u8], fitted: &[u8]) -> Vec<bool> {
        let Some((&control, data)) = bytes.split_first() else {
            return Vec::new();
        };
        self.control = CascadeControl {
            duplex: control & MODE != 0,
            bank_b: control & BANK != 0,
        };
        let compared = if self.control.duplex {
            DUPLEX_SUBADDRESS
        } else {
            0xFF
        };
        let mut acks = vec![true];
        for (index, &byte) in data.iter().enumerate() {
            let vector = vector(control, index);
            let selected = |subaddress: &u8| (subaddress ^ (vector / REGISTERS)) & compared == 0;
            if fitted.first().is_some_and(selected) {
                self.segments[usize::from(vector % REGISTERS)] = byte;
                self.unknown &= !(1 << (vector % REGISTERS));
            }
            acks.push(fitted.iter().any(selected));
        }
        acks
    }

    pub fn mode(&self, part: &Part) -> Mode {
        Mode {
            display: true,
            mux: if self.control.duplex {
                Mux::Two
            } else {
                Mux::Static
            },
            bias: Bias::Half,
            frame: part.frame.0,
            blink: Blink::Off,
            inversion: Inversion::Line,
            external_clock: false,
            clock_out: false,
        }
    }

    /// Returns the register that holds the element between a backplane `row` and a segment output.
    pub fn register_of(&self, row: u8, segment: u8) -> u8 {
        let odd = if self.control.duplex {
            row
        } else {
            self.control.bank_b.into()
        };
        segment / 8 * 2 + odd
    }

    pub fn is_lit(&self, row: u8, segment: u8) -> bool {
        self.segments[usize::from(self.register_of(row, segment))] >> (segment % 8) & 1 == 1
    }
}

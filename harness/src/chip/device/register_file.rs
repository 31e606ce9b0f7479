//! What the registers and the address pointer should hold (PCF8551 §8.1, §8.3).

use crate::chip::part::Part;
use crate::chip::part::drive::Mode;
use crate::chip::part::registers::{self as map, DEFAULTS, END, Image, RAM, ROW};
use crate::chip::part::settings::{Bias, Blink, Inversion, Mux, Oscillator, Setting};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct RegisterFile {
    pub image: Image,
    /// A bit for each register that is undefined, after power-on without a reset, or before a capture.
    undefined: u32,
    /// `None` where the data sheet does not say.
    pointer: Option<u8>,
}

impl RegisterFile {
    pub const RESET: Self = Self::holding(DEFAULTS);
    pub const UNDEFINED: Self = Self {
        image: DEFAULTS,
        undefined: (1 << END) - 2,
        pointer: None,
    };

    pub const fn holding(image: Image) -> Self {
        Self {
            image,
            undefined: 0,
            pointer: Some(0),
        }
    }

    pub fn is_defined(&self, register: u8) -> bool {
        register >= END || self.undefined >> register & 1 == 0
    }

    /// What a register should read, if that is known.
    pub fn value(&self, register: u8) -> Option<u8> {
        self.image
            .get(usize::from(register))
            .copied()
            .filter(|_| self.is_defined(register))
    }

    /// Takes a byte that was read for what the register holds.
    pub fn learn(&mut self, register: u8, byte: u8) {
        if (map::DEVICE_CTRL..END).contains(&register) {
            self.image[usize::from(register)] = byte;
            self.undefined &= !(1 << register);
        }
    }

    pub fn point(&mut self, at: u8) {
        // What comes after a pointer that is out of range is as undefined as what is at 18h.
        self.pointer = Some(at.min(END));
    }

    /// After a read that was cut short.
    pub fn lose_pointer(&mut self) {
        self.pointer = None;
    }

    /// The register of the next byte, if known. Moves the pointer on.
    pub fn advance(&mut self) -> Option<u8> {
        let at = self.pointer?;
        self.pointer = Some((at + 1).min(END));
        Some(at)
    }

    /// Stores a byte at the pointer, and says where that was.
    pub fn store(&mut self, byte: u8) -> Option<u8> {
        let at = self.advance()?;
        match at {
            map::SOFTWARE_RESET if byte == map::RESET_CODE => *self = Self::RESET,
            _ => self.learn(at, byte),
        }
        Some(at)
    }

    pub fn mode(&self, part: &Part) -> Mode {
        let code = |field: map::Field| usize::from(field.get(&self.image));
        Mode {
            display: code(map::DE) == 1,
            mux: [Mux::Four, Mux::Three, Mux::Two, Mux::Static][code(map::MUX)],
            bias: [Bias::Third, Bias::Half][code(map::B)],
            frame: part.frames()[code(part.ff())].hertz(),
            blink: Blink::ALL[code(map::BL)],
            inversion: [Inversion::Line, Inversion::Frame][code(map::INV)],
            external_clock: code(map::OSC) == 1,
            clock_out: code(map::COE) == 1,
        }
    }

    pub fn settings(&self, part: &Part) -> Vec<Setting> {
        let mode = self.mode(part);
        vec![
            Setting::Frame(part.frames()[usize::from(part.ff().get(&self.image))]),
            Setting::Oscillator(if mode.external_clock {
                Oscillator::External
            } else {
                Oscillator::Internal
            }),
            Setting::ClockOut(mode.clock_out),
            Setting::Boost(map::BOOST.get(&self.image) == 1),
            Setting::Mux(mode.mux),
            Setting::Bias(mode.bias),
            Setting::Display(mode.display),
            Setting::Blink(mode.blink),
            Setting::Inversion(mode.inversion),
        ]
    }

    /// By Table 10.
    pub fn home(row: u8, segment: u8) -> u8 {
        RAM + row * ROW + segment / 8
    }

    pub fn is_lit(&self, row: u8, segment: u8) -> bool {
        self.image[usize::from(Self::home(row, segment))] >> (segment % 8) & 1 == 1
    }
}

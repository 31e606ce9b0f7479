//! The predicted contents of the registers and the address pointer (PCF8551 §8.1, §8.3).

use crate::chip::part::drive::Mode;
use crate::chip::part::register_map::{
    Field, MAX_REGISTERS, RESET_CODE, RegisterMap, SOFTWARE_RESET,
};
use crate::chip::part::settings::{Bias, Blink, Inversion, Mux, Oscillator, Setting};

/// The registers and the address pointer of a part that can be read, as far as they are known.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct RegisterFile {
    map: &'static RegisterMap,
    /// The entries past the end of the map are unused. An array keeps the file cheap to copy.
    bytes: [u8; MAX_REGISTERS],
    /// Has a bit set for each register whose contents are unknown, as after power-on without a
    /// reset or at the start of a capture.
    undefined: u32,
    /// The address pointer, or `None` if its position is unknown.
    pointer: Option<u8>,
}

impl RegisterFile {
    pub fn after_reset(map: &'static RegisterMap) -> Self {
        Self {
            map,
            bytes: std::array::from_fn(|at| map.default_of(at as u8)),
            undefined: 0,
            pointer: Some(0),
        }
    }

    /// Returns a file in which the pointer and every register but the reset register are unknown.
    pub fn unknown(map: &'static RegisterMap) -> Self {
        Self {
            undefined: !(1 << SOFTWARE_RESET),
            pointer: None,
            ..Self::after_reset(map)
        }
    }

    /// Returns the contents of all the registers, from 00h on.
    pub fn image(&self) -> &[u8] {
        &self.bytes[..usize::from(self.map.end())]
    }

    /// Returns the contents of each register, or `None` for one that is undefined.
    pub fn values(&self) -> impl Iterator<Item = Option<u8>> {
        (0..self.map.end()).map(|at| self.value(at))
    }

    pub fn is_defined(&self, register: u8) -> bool {
        register >= self.map.end() || self.undefined >> register & 1 == 0
    }

    /// Returns the value that a register should read as, if that is known.
    pub fn value(&self, register: u8) -> Option<u8> {
        self.image()
            .get(usize::from(register))
            .copied()
            .filter(|_| self.is_defined(register))
    }

    /// Records that `register` holds `byte`, without moving the pointer. The reset register and
    /// addresses past the end are ignored.
    pub fn set_value(&mut self, register: u8, byte: u8) {
        if (SOFTWARE_RESET + 1..self.map.end()).contains(&register) {
            self.bytes[usize::from(register)] = byte;
            self.undefined &= !(1 << register);
        }
    }

    pub fn set_pointer(&mut self, at: u8) {
        // A pointer that is out of range is treated like one that has stopped at the end.
        self.pointer = Some(at.min(self.map.end()));
    }

    /// Marks the pointer as unknown, as it is after a read that was cut short.
    pub fn lose_pointer(&mut self) {
        self.pointer = None;
    }

    /// Increments the pointer, and returns its previous position if that was known.
    pub fn advance(&mut self) -> Option<u8> {
        let at = self.pointer?;
        self.pointer = Some((at + 1).min(self.map.end()));
        Some(at)
    }

    /// Writes a byte at the pointer, and returns the register that it went to, if that is known.
    pub fn store(&mut self, byte: u8) -> Option<u8> {
        let at = self.advance()?;
        match at {
            SOFTWARE_RESET if byte == RESET_CODE => *self = Self::after_reset(self.map),
            _ => self.set_value(at, byte),
        }
        Some(at)
    }

    pub fn mode(&self) -> Mode {
        let map = self.map;
        let code = |field: Field| usize::from(field.get(&self.bytes));
        Mode {
            display: code(map.de) == 1,
            mux: [Mux::Four, Mux::Three, Mux::Two, Mux::Static][code(map.mux)],
            bias: [Bias::Third, Bias::Half][code(map.bias)],
            frame: map.frames()[code(map.ff)].hertz(),
            blink: Blink::ALL[code(map.bl)],
            inversion: [Inversion::Line, Inversion::Frame][code(map.inv)],
            external_clock: code(map.osc) == 1,
            clock_out: code(map.coe) == 1,
        }
    }

    /// Returns the present value of every control field.
    pub fn settings(&self) -> Vec<Setting> {
        let mode = self.mode();
        vec![
            Setting::Frame(self.map.frames()[usize::from(self.map.ff.get(&self.bytes))]),
            Setting::Oscillator(if mode.external_clock {
                Oscillator::External
            } else {
                Oscillator::Internal
            }),
            Setting::ClockOut(mode.clock_out),
            Setting::Boost(self.map.boost.get(&self.bytes) == 1),
            Setting::Mux(mode.mux),
            Setting::Bias(mode.bias),
            Setting::Display(mode.display),
            Setting::Blink(mode.blink),
            Setting::Inversion(mode.inversion),
        ]
    }

    /// Returns whether the register of an element is defined.
    pub fn knows(&self, row: u8, segment: u8) -> bool {
        self.is_defined(self.map.locate(row, segment).0)
    }

    pub fn is_lit(&self, row: u8, segment: u8) -> bool {
        let (register, bit) = self.map.locate(row, segment);
        self.bytes[usize::from(register)] >> bit & 1 == 1
    }
}

//! The register map of the PCF8551 family (Tables 5 to 10).

use std::fmt;

use super::logic::DriveMode;
use crate::part::Part;

pub(crate) const SOFTWARE_RESET: u8 = 0x00;
pub(crate) const DEVICE_CTRL: u8 = 0x01;
pub(crate) const DISPLAY_CTRL_1: u8 = 0x02;
pub(crate) const DISPLAY_CTRL_2: u8 = 0x03;
pub(crate) const FIRST_DATA: u8 = 0x04;
/// The address after the last register, where the pointer stops.
pub(crate) const END: u8 = 0x18;
pub(crate) const BYTES_PER_BACKPLANE: u8 = 5;
pub(crate) const RESET_COMMAND: u8 = 0x2C;

const FRAME_STEP_HZ: u16 = 32;

/// The contents of all registers.
pub(crate) type RegisterFile = [u8; END as usize];

/// After a reset FF is 01, for 64 Hz, and every other bit is 0.
pub(crate) const DEFAULTS: RegisterFile = {
    let mut file = [0; END as usize];
    file[DEVICE_CTRL as usize] = 0x04;
    file
};

/// A bit field: one or more neighbouring bits of a register.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Field {
    pub address: u8,
    pub mask: u8,
}

pub(crate) const COE: Field = Field::new(DEVICE_CTRL, 0x01);
pub(crate) const OSC: Field = Field::new(DEVICE_CTRL, 0x02);
/// The widest form of FF. Only the PCA8551 has the top bit.
pub(crate) const FF: Field = Field::new(DEVICE_CTRL, 0x1C);
pub(crate) const DE: Field = Field::new(DISPLAY_CTRL_1, 0x01);
pub(crate) const BIAS: Field = Field::new(DISPLAY_CTRL_1, 0x02);
pub(crate) const MUX: Field = Field::new(DISPLAY_CTRL_1, 0x0C);
pub(crate) const BOOST: Field = Field::new(DISPLAY_CTRL_1, 0x10);
pub(crate) const INV: Field = Field::new(DISPLAY_CTRL_2, 0x01);
pub(crate) const BL: Field = Field::new(DISPLAY_CTRL_2, 0x06);

impl Field {
    pub(crate) const fn new(address: u8, mask: u8) -> Self {
        Self { address, mask }
    }

    /// Returns the bit that drives the element between a backplane and a segment.
    pub(crate) fn element(com: u8, seg: u8) -> Self {
        Self::new(
            FIRST_DATA + com * BYTES_PER_BACKPLANE + seg / 8,
            1 << (seg % 8),
        )
    }

    pub(crate) fn get(self, file: &[u8]) -> u8 {
        (file[usize::from(self.address)] & self.mask) >> self.mask.trailing_zeros()
    }

    pub(crate) fn put(self, file: &mut [u8], value: u8) {
        let byte = &mut file[usize::from(self.address)];
        *byte = *byte & !self.mask | value << self.mask.trailing_zeros() & self.mask;
    }

    pub(crate) fn invert(self, file: &mut [u8]) {
        file[usize::from(self.address)] ^= self.mask;
    }

    pub(crate) fn is_set(self, file: &[u8]) -> bool {
        self.get(file) != 0
    }
}

/// Formats the register and the field's lowest bit, as in `0x05.3`.
impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#04X}.{}", self.address, self.mask.trailing_zeros())
    }
}

/// Returns the bits of a register that the data sheet says are stored.
pub(crate) fn defined_bits(part: &Part, address: u8) -> u8 {
    match address {
        SOFTWARE_RESET => 0,
        DEVICE_CTRL => (part.frame_settings - 1) << FF.mask.trailing_zeros() | OSC.mask | COE.mask,
        DISPLAY_CTRL_1 => BOOST.mask | MUX.mask | BIAS.mask | DE.mask,
        DISPLAY_CTRL_2 => BL.mask | INV.mask,
        _ => {
            let first_segment = (address - FIRST_DATA) % BYTES_PER_BACKPLANE * 8;
            0xFF >> (first_segment + 8).saturating_sub(part.segments)
        }
    }
}

/// Returns the frame frequency that a value of FF selects.
pub(crate) fn frame_hz(setting: u8) -> u16 {
    FRAME_STEP_HZ * (u16::from(setting) + 1)
}

pub(crate) fn decode(part: &Part, file: &RegisterFile) -> DriveMode {
    let frame_hz = frame_hz(FF.get(file) % part.frame_settings);
    DriveMode {
        enabled: DE.is_set(file),
        backplanes: 4 - MUX.get(file),
        half_bias: BIAS.is_set(file),
        frame_hz,
        external_clock: OSC.is_set(file),
        clock_out: COE.is_set(file),
        // The blink rates are 0.5, 1 and 2 Hz.
        blink_frames: BL.is_set(file).then(|| (4 * frame_hz) >> BL.get(file)),
        frame_inversion: INV.is_set(file),
        boost: BOOST.is_set(file),
        clock_fault: None,
    }
}

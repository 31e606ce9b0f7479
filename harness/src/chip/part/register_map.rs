//! Where a part keeps its control fields and its display data (PCF8551 Tables 5 to 10).
//!
//! The main type is [`RegisterMap`]. Every part of the register family has the reset register at
//! 00h, then its other control registers, and then the display RAM, with one row of registers for
//! each backplane.

use std::ops::Range;

use super::settings::{FrameFrequency, Setting};

/// The address of the reset register.
pub(crate) const SOFTWARE_RESET: u8 = 0x00;
/// The byte that resets the chip when it is written to [`SOFTWARE_RESET`].
pub(crate) const RESET_CODE: u8 = 0x2C;
/// The address pointer has five bits, so no map has more registers than this.
pub(crate) const MAX_REGISTERS: usize = 0x20;

/// The control registers, their fields and the display RAM of a part.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct RegisterMap {
    /// The name and the default value of each control register, from 00h on.
    pub(super) controls: &'static [(&'static str, u8)],
    /// The number of rows of display RAM. Each row belongs to one backplane.
    pub(super) rows: u8,
    /// The number of registers in a row. Bit 0 of the first one is SEG0.
    pub(super) row_length: u8,
    pub ff: Field,
    pub osc: Field,
    pub coe: Field,
    pub boost: Field,
    pub mux: Field,
    pub bias: Field,
    pub de: Field,
    pub bl: Field,
    pub inv: Field,
}

/// Some adjacent bits of a control register.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Field {
    pub(super) name: &'static str,
    pub register: u8,
    shift: u8,
    /// The meaning of each code, from 0 up. Their number gives the width of the field.
    meanings: &'static [&'static str],
}

const fn field(name: &'static str, register: u8, shift: u8, meanings: &'static [&str]) -> Field {
    Field {
        name,
        register,
        shift,
        meanings,
    }
}

/// Returns the field FF for a part on which it is `bits` wide.
pub(super) const fn frame_field(bits: u8) -> Field {
    const FRAMES: &[&str] = &[
        "32 Hz", "64 Hz", "96 Hz", "128 Hz", "160 Hz", "192 Hz", "224 Hz", "256 Hz",
    ];
    field("FF", 0x01, 2, FRAMES.split_at(1 << bits).0)
}

const OFF_ON: &[&str] = &["off", "on"];

/// The map of the PCF8551 and the PCF8553.
pub(super) const PCF8551: RegisterMap = RegisterMap {
    controls: &[
        ("Software_reset", 0x00),
        ("Device_ctrl", 0x04),
        ("Display_ctrl_1", 0x00),
        ("Display_ctrl_2", 0x00),
    ],
    rows: 4,
    row_length: 5,
    ff: frame_field(2),
    osc: field("OSC", 0x01, 1, &["internal", "external"]),
    coe: field("COE", 0x01, 0, OFF_ON),
    boost: field("BOOST", 0x02, 4, OFF_ON),
    mux: field("MUX", 0x02, 2, &["1:4", "1:3", "1:2", "static"]),
    bias: field("B", 0x02, 1, &["1/3", "1/2"]),
    de: field("DE", 0x02, 0, OFF_ON),
    bl: field("BL", 0x03, 1, &["off", "0.5 Hz", "1 Hz", "2 Hz"]),
    inv: field("INV", 0x03, 0, &["line", "frame"]),
};

/// The map of the PCA8551, which has four more frame frequencies.
pub(super) const PCA8551: RegisterMap = RegisterMap {
    ff: frame_field(3),
    ..PCF8551
};

impl Field {
    pub(super) fn mask(self) -> u8 {
        (self.meanings.len() as u8 - 1) << self.shift
    }

    /// Returns the field's code, if its register holds `byte`.
    fn code(self, byte: u8) -> u8 {
        (byte & self.mask()) >> self.shift
    }

    /// Returns what the field means, if its register holds `byte`.
    pub(super) fn meaning(self, byte: u8) -> &'static str {
        self.meanings[usize::from(self.code(byte))]
    }

    /// Returns the field's code in `image`, which holds the registers from 00h on.
    pub fn get(self, image: &[u8]) -> u8 {
        self.code(image[usize::from(self.register)])
    }

    /// Returns `byte` with this field set to `code`.
    pub fn with_code(self, byte: u8, code: u8) -> u8 {
        byte & !self.mask() | code << self.shift
    }
}

impl RegisterMap {
    /// Returns the addresses of the display data.
    pub fn ram(&self) -> Range<u8> {
        let start = self.controls.len() as u8;
        start..start + self.rows * self.row_length
    }

    /// Returns the address after the last register. The address pointer stops there.
    pub fn end(&self) -> u8 {
        self.ram().end
    }

    /// Returns the address of the last register.
    pub fn last(&self) -> u8 {
        self.end() - 1
    }

    pub fn is_control(&self, register: u8) -> bool {
        register < self.ram().start
    }

    /// Returns what a register holds after a reset.
    pub fn default_of(&self, register: u8) -> u8 {
        let control = self.controls.get(usize::from(register));
        control.map_or(0, |(_, default)| *default)
    }

    /// Returns the register and the bit of the element between a backplane and a segment output.
    pub fn locate(&self, com: u8, seg: u8) -> (u8, u8) {
        (self.ram().start + com * self.row_length + seg / 8, seg % 8)
    }

    /// Returns the backplane and the segment output of a bit, or `None` outside the display RAM.
    /// The last bits of a row can belong to segments that the part does not have.
    pub fn element(&self, register: u8, bit: u8) -> Option<(u8, u8)> {
        let ram = self.ram();
        let offset = ram.contains(&register).then(|| register - ram.start)?;
        Some((offset / self.row_length, offset % self.row_length * 8 + bit))
    }

    /// Returns the data sheet's name for a control register, such as `Display_ctrl_1`.
    pub fn control_name(&self, register: u8) -> Option<&'static str> {
        let control = self.controls.get(usize::from(register));
        control.map(|(name, _)| *name)
    }

    /// Names any register with its address, as in `Display_ctrl_1 (02h)` or `COM1 data (09h)`.
    pub fn name(&self, register: u8) -> String {
        match (self.control_name(register), self.element(register, 0)) {
            (Some(name), _) => format!("{name} ({register:02X}h)"),
            (_, Some((com, _))) => format!("COM{com} data ({register:02X}h)"),
            _ => format!("the byte past {:02X}h ({register:02X}h)", self.last()),
        }
    }

    /// Names a field with its register, as in `COE in Device_ctrl (01h)`.
    pub fn field_name(&self, field: Field) -> String {
        format!("{} in {}", field.name, self.name(field.register))
    }

    /// Returns the fields of a register.
    pub(super) fn fields(&self, register: u8) -> impl Iterator<Item = Field> {
        let all = [
            &self.ff,
            &self.osc,
            &self.coe,
            &self.boost,
            &self.mux,
            &self.bias,
            &self.de,
            &self.bl,
            &self.inv,
        ];
        all.into_iter()
            .filter(move |field| field.register == register)
            .copied()
    }

    /// Returns the frame frequencies that FF can select, in the order of their codes.
    pub fn frames(&self) -> &'static [FrameFrequency] {
        &FrameFrequency::ALL[..self.ff.meanings.len()]
    }

    /// Returns the field and the code for a setting, if this map has the field.
    pub fn encode(&self, setting: Setting) -> Option<(Field, u8)> {
        Some(match setting {
            Setting::Mux(mux) => (self.mux, 4 - mux.backplanes()),
            Setting::Bias(bias) => (self.bias, bias as u8),
            Setting::Frame(frame) => (self.ff, frame as u8),
            Setting::Blink(blink) => (self.bl, blink as u8),
            Setting::Inversion(inversion) => (self.inv, inversion as u8),
            Setting::Oscillator(source) => (self.osc, source as u8),
            Setting::ClockOut(on) => (self.coe, on.into()),
            Setting::Display(on) => (self.de, on.into()),
            Setting::Boost(on) => (self.boost, on.into()),
            Setting::Bank(_) => return None,
        })
    }
}

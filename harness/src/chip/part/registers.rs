//! The register map of the PCF8551, PCA8551 and PCF8553 (PCF8551 Tables 5 to 9).

use super::settings::{FrameFrequency, Setting};
use super::table::Part;
use crate::base::text::join;

pub(crate) const SOFTWARE_RESET: u8 = 0x00;
pub(crate) const DEVICE_CTRL: u8 = 0x01;
pub(crate) const DISPLAY_CTRL_1: u8 = 0x02;
pub(crate) const DISPLAY_CTRL_2: u8 = 0x03;
/// The first register of the display data.
pub(crate) const RAM: u8 = 0x04;
/// One past the last register. The pointer stops here.
pub(crate) const END: u8 = 0x18;
/// Registers for each backplane.
pub(crate) const ROW: u8 = 5;
pub(crate) const RESET_CODE: u8 = 0x2C;
/// The contents of 00h to 17h.
pub(crate) type Image = [u8; END as usize];

pub(crate) const DEFAULTS: Image = {
    let mut image = [0; END as usize];
    image[DEVICE_CTRL as usize] = 0x04;
    image
};

/// Some bits of a control register.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Field {
    name: &'static str,
    pub register: u8,
    shift: u8,
    /// What each code means.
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

const OFF_ON: &[&str] = &["off", "on"];
const FRAMES: &[&str] = &[
    "32 Hz", "64 Hz", "96 Hz", "128 Hz", "160 Hz", "192 Hz", "224 Hz", "256 Hz",
];
pub(crate) const OSC: Field = field("OSC", DEVICE_CTRL, 1, &["internal", "external"]);
pub(crate) const COE: Field = field("COE", DEVICE_CTRL, 0, OFF_ON);
pub(crate) const BOOST: Field = field("BOOST", DISPLAY_CTRL_1, 4, OFF_ON);
pub(crate) const MUX: Field = field("MUX", DISPLAY_CTRL_1, 2, &["1:4", "1:3", "1:2", "static"]);
pub(crate) const B: Field = field("B", DISPLAY_CTRL_1, 1, &["1/3", "1/2"]);
pub(crate) const DE: Field = field("DE", DISPLAY_CTRL_1, 0, OFF_ON);
pub(crate) const BL: Field = field("BL", DISPLAY_CTRL_2, 1, &["off", "0.5 Hz", "1 Hz", "2 Hz"]);
pub(crate) const INV: Field = field("INV", DISPLAY_CTRL_2, 0, &["line", "frame"]);

impl Field {
    fn mask(self) -> u8 {
        (self.meanings.len() as u8 - 1) << self.shift
    }

    fn code(self, byte: u8) -> u8 {
        (byte & self.mask()) >> self.shift
    }

    pub fn get(self, image: &Image) -> u8 {
        self.code(image[usize::from(self.register)])
    }

    pub fn set(self, image: &mut Image, code: u8) {
        let byte = &mut image[usize::from(self.register)];
        *byte = *byte & !self.mask() | code << self.shift;
    }
}

pub(crate) const CONTROL_NAMES: [&str; 4] = [
    "Software_reset",
    "Device_ctrl",
    "Display_ctrl_1",
    "Display_ctrl_2",
];

/// `Display_ctrl_1 (02h)`, `COM1 data (09h)`
pub(crate) fn name(register: u8) -> String {
    match register {
        ..RAM => format!("{} ({register:02X}h)", CONTROL_NAMES[usize::from(register)]),
        RAM..END => format!("COM{} data ({register:02X}h)", (register - RAM) / ROW),
        END.. => format!("the byte past 17h ({register:02X}h)"),
    }
}

impl Part {
    pub fn ff(&self) -> Field {
        field("FF", DEVICE_CTRL, 2, &FRAMES[..1 << self.frame_bits])
    }

    pub fn frames(&self) -> &'static [FrameFrequency] {
        &FrameFrequency::ALL[..1 << self.frame_bits]
    }

    fn fields(&self, register: u8) -> impl Iterator<Item = Field> {
        let all = [self.ff(), OSC, COE, BOOST, MUX, B, DE, BL, INV];
        all.into_iter()
            .filter(move |field| field.register == register)
    }

    /// The field and code for a setting, if this map has the field.
    pub fn encode(&self, setting: Setting) -> Option<(Field, u8)> {
        Some(match setting {
            Setting::Mux(mux) => (MUX, 4 - mux.backplanes()),
            Setting::Bias(bias) => (B, bias as u8),
            Setting::Frame(frame) => (self.ff(), frame as u8),
            Setting::Blink(blink) => (BL, blink as u8),
            Setting::Inversion(inversion) => (INV, inversion as u8),
            Setting::Oscillator(source) => (OSC, source as u8),
            Setting::ClockOut(on) => (COE, on.into()),
            Setting::Display(on) => (DE, on.into()),
            Setting::Boost(on) => (BOOST, on.into()),
            Setting::Bank(_) => return None,
        })
    }

    /// The bits of a register whose value on reading the data sheet defines.
    pub fn defined_bits(&self, register: u8) -> u8 {
        match register {
            SOFTWARE_RESET if self.reset_reads_zero => 0xFF,
            ..RAM => self
                .fields(register)
                .fold(0, |bits, field| bits | field.mask()),
            RAM..END => {
                let segments = (self.segments - first_segment(register)).min(8);
                0xFF >> (8 - segments)
            }
            END.. => 0,
        }
    }

    /// What `byte` in `register` says, field by field.
    pub fn spell(&self, register: u8, byte: u8) -> String {
        if register < RAM {
            let field = |field: Field| {
                format!(
                    "{} {}",
                    field.name,
                    field.meanings[usize::from(field.code(byte))]
                )
            };
            return join(self.fields(register).map(field), ", ");
        }
        let lit = (0..8).filter(|bit| (byte & self.defined_bits(register)) >> bit & 1 == 1);
        join(
            lit.map(|bit| format!("SEG{}", first_segment(register) + bit)),
            " ",
        )
    }

    /// What it means that `register` holds `seen` and not `expected`, in the bits of `mask`.
    pub fn explain(&self, register: u8, expected: u8, seen: u8, mask: u8) -> String {
        let wrong = (expected ^ seen) & mask;
        let mut unnamed = wrong;
        let mut causes = Vec::new();
        for field in self
            .fields(register)
            .filter(|field| field.mask() & wrong != 0)
        {
            let meaning = |byte| field.meanings[usize::from(field.code(byte))];
            causes.push(format!(
                "{} is {}, not {}",
                field.name,
                meaning(seen),
                meaning(expected)
            ));
            unnamed &= !field.mask();
        }
        let bit_name = |bit: u8| match register {
            SOFTWARE_RESET => format!("SR{bit}"),
            RAM..END if self.defined_bits(register) >> bit & 1 == 1 => {
                format!("SEG{}", first_segment(register) + bit)
            }
            _ => format!("bit {bit}"),
        };
        for (level, bits) in [(1, unnamed & seen), (0, unnamed & !seen)] {
            let names = join(
                (0..8).filter(|bit| bits >> bit & 1 == 1).map(bit_name),
                ", ",
            );
            let verb = if bits.count_ones() == 1 { "is" } else { "are" };
            if bits != 0 {
                causes.push(format!("{names} {verb} {level}, not {}", 1 - level));
            }
        }
        causes.join("; ")
    }
}

fn first_segment(register: u8) -> u8 {
    (register - RAM) % ROW * 8
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::parse::Scalar;
    use rstest::rstest;

    #[rstest]
    #[case("PCF8551A", [0xFF, 0x0F, 0x1F, 0x07, 0xFF, 0x0F, 0x00])]
    #[case("PCA8551B", [0xFF, 0x1F, 0x1F, 0x07, 0xFF, 0x0F, 0x00])]
    #[case("PCF8553", [0x00, 0x0F, 0x1F, 0x07, 0xFF, 0xFF, 0x00])]
    fn defined_bits_follow_the_register_tables(#[case] part: &str, #[case] bits: [u8; 7]) {
        let part = <&Part>::read(part).unwrap();
        assert_eq!(
            [0, 1, 2, 3, 0x09, 0x0D, 0x18].map(|at| part.defined_bits(at)),
            bits
        );
    }

    #[rstest]
    #[case(0x02, 0x07, 0x03, "MUX is 1:4, not 1:3")]
    #[case(
        0x01,
        0x04,
        0x8D,
        "FF is 128 Hz, not 64 Hz; COE is on, not off; bit 7 is 1, not 0"
    )]
    #[case(0x0A, 0x80, 0x03, "SEG8, SEG9 are 1, not 0; SEG15 is 0, not 1")]
    fn a_mismatch_names_its_fields(
        #[case] register: u8,
        #[case] expected: u8,
        #[case] seen: u8,
        #[case] meaning: &str,
    ) {
        let part = <&Part>::read("PCF8551A").unwrap();
        assert_eq!(part.explain(register, expected, seen, 0xFF), meaning);
    }
}

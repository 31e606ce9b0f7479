//! What the bits of a part's registers mean. The part's register map says where they are.

use super::register_map::{Field, SOFTWARE_RESET};
use super::table::Part;
use crate::base::text::join;

impl Part {
    /// Returns the bits of a register whose value on reading the data sheet defines.
    pub fn defined_bits(&self, register: u8) -> u8 {
        match self.map.element(register, 0) {
            Some((_, first)) => {
                let segments = self.segments.saturating_sub(first).min(8);
                ((1_u16 << segments) - 1) as u8
            }
            None if register == SOFTWARE_RESET && self.reset_reads_zero => 0xFF,
            None => self
                .map
                .fields(register)
                .fold(0, |bits, field| bits | field.mask()),
        }
    }

    /// Names the segment output of a bit of display data, if the part has that output.
    fn segment_name(&self, register: u8, bit: u8) -> Option<String> {
        let (_, seg) = self.map.element(register, bit)?;
        (seg < self.segments).then(|| format!("SEG{seg}"))
    }

    /// Describes `byte` in `register`: the value of each field, or the segments that are lit.
    pub fn describe_byte(&self, register: u8, byte: u8) -> String {
        if self.map.is_control(register) {
            let field = |field: Field| format!("{} {}", field.name, field.meaning(byte));
            return join(self.map.fields(register).map(field), ", ");
        }
        let lit = (0..8).filter(|bit| byte >> bit & 1 == 1);
        join(lit.filter_map(|bit| self.segment_name(register, bit)), " ")
    }

    /// Describes the fields and bits of `register` in which `seen` differs from `expected`. Only
    /// the bits in `mask` are compared.
    pub fn explain(&self, register: u8, expected: u8, seen: u8, mask: u8) -> String {
        let wrong = (expected ^ seen) & mask;
        let mut unnamed = wrong;
        let mut causes = Vec::new();
        for field in self
            .map
            .fields(register)
            .filter(|field| field.mask() & wrong != 0)
        {
            causes.push(format!(
                "{} is {}, not {}",
                field.name,
                field.meaning(seen),
                field.meaning(expected)
            ));
            unnamed &= !field.mask();
        }
        let bit_name = |bit: u8| match register {
            SOFTWARE_RESET => format!("SR{bit}"),
            _ => self
                .segment_name(register, bit)
                .unwrap_or_else(|| format!("bit {bit}")),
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::parse::Scalar;
    use crate::chip::part::register_map::MAX_REGISTERS;
    use rstest::rstest;

    #[test]
    fn every_map_fits_the_pointer_and_holds_every_element() {
        for part in Part::all() {
            let map = part.map;
            assert!(usize::from(map.end()) <= MAX_REGISTERS, "{part}");
            let (com, seg) = (part.backplanes() - 1, part.segments - 1);
            let (register, bit) = map.locate(com, seg);
            assert_eq!(map.element(register, bit), Some((com, seg)), "{part}");
        }
    }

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

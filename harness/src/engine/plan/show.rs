//! Compiles `show`: patterns, coded pictures, and text on the glass.

use super::compiler::{Compiled, Compiler};
use crate::base::input::Node;
use crate::base::parse::Count;
use crate::chip::device::{CASCADE_REGISTERS, ShadowState};
use crate::chip::glass::Element;
use crate::scenario::pattern::Pattern;
use crate::scenario::step::Show;

/// The pictures in which an element is lit, a bit for each. No two elements have the same, and each
/// has both states. In picture 0 any three segments in a row differ in two backplanes.
fn code((com, seg): Element) -> u8 {
    let column: u8 = [0b0011, 0b0101, 0b0110][usize::from(seg % 3)];
    let state = |com: u8| column >> com & 1;
    let is_second = (0..com).any(|earlier| state(earlier) == state(com));
    (2 * seg + u8::from(is_second) + 1) << 1 | state(com)
}

impl Compiler<'_> {
    pub fn show(&mut self, pattern: Pattern) -> Compiled {
        self.fill(|register| pattern.byte(register));
        Ok(())
    }

    pub fn show_picture(&mut self, step: &Show, node: &Node) -> Compiled {
        match (step.code, node.entries().len(), &self.rig.glass) {
            (Some(Count(bit @ ..8)), 1, _) => self.light(|element| code(element) >> bit & 1 == 1),
            (Some(_), ..) => {
                return Err(node
                    .get_or_self("code")
                    .error("`code` stands alone, and is 0 to 7")
                    .into());
            }
            (None, 0, _) => {
                return Err(self.mistake("this shows nothing: `show: zeros` clears the display"));
            }
            (None, _, None) => {
                self.needs(false, "`glass`");
                // The case is skipped, but its later steps are still checked against something lit.
                self.light(|_| true);
            }
            (None, _, Some(glass)) => {
                let mut lit = glass
                    .spell(step.text.as_deref().unwrap_or_default())
                    .map_err(|cause| node.get_or_self("text").error(cause))?;
                for (index, name) in step.symbols.0.iter().enumerate() {
                    lit.push(glass.symbol(name).map_err(|cause| {
                        node.get_or_self("symbols").item_or_self(index).error(cause)
                    })?);
                }
                self.light(|element| lit.contains(&element));
            }
        }
        Ok(())
    }

    /// In direct drive, a PCF8577C's first row is the bank that it shows.
    fn light(&mut self, is_lit: impl Fn(Element) -> bool) {
        let (memory, map) = (self.memory, self.map());
        let element = |register: u8, bit: u8| match memory {
            ShadowState::Registers(_) => map.element(register, bit),
            ShadowState::Cascade(cascade) => Some((
                (register % 2) ^ u8::from(cascade.control.bank_b && !cascade.control.duplex),
                register / 2 * 8 + bit,
            )),
        };
        self.fill(|register| {
            (0..8)
                .map(|bit| u8::from(element(register, bit).is_some_and(&is_lit)) << bit)
                .sum()
        });
    }

    /// Writes all the display memory, with the byte for each register.
    fn fill(&mut self, byte: impl Fn(u8) -> u8) {
        let chip = &self.rig.chip;
        let ShadowState::Cascade(cascade) = self.memory else {
            let ram = self.map().ram();
            return self.send(chip.write(ram.start, &Vec::from_iter(ram.map(byte))));
        };
        for register in 0..CASCADE_REGISTERS {
            let control = cascade.control.byte(chip.first_subaddress(), register);
            self.send(chip.write(control, &[byte(register)]));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    #[test]
    fn each_of_160_elements_has_its_own_code_with_both_states() {
        let codes: HashSet<_> = (0..4)
            .flat_map(|com| (0..40).map(move |seg| super::code((com, seg))))
            .collect();
        assert_eq!(codes.len(), 160);
        assert!(!codes.contains(&0x00) && !codes.contains(&0xFF));
    }
}

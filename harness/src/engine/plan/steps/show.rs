//! Compiles `show`: patterns, coded pictures, and text on the glass.

use crate::base::input::Node;
use crate::base::parse::Count;
use crate::chip::device::{CASCADE_REGISTERS, ShadowState};
use crate::chip::glass::Element;
use crate::engine::plan::compiler::{Compiler, StepResult};
use crate::scenario::pattern::Pattern;
use crate::scenario::step::Show;

/// Returns an element's code, in which bit N says whether the element is lit in picture N.
///
/// No two elements have the same code, and each is lit in some pictures and dark in others. In
/// picture 0, any two of three adjacent segments differ on two backplanes.
fn code((com, seg): Element) -> u8 {
    let column: u8 = [0b0011, 0b0101, 0b0110][usize::from(seg % 3)];
    let state = |com: u8| column >> com & 1;
    let is_second = (0..com).any(|earlier| state(earlier) == state(com));
    (2 * seg + u8::from(is_second) + 1) << 1 | state(com)
}

pub(super) fn show_pattern(compiler: &mut Compiler, pattern: Pattern) -> StepResult {
    fill_memory(compiler, |register| pattern.byte(register));
    Ok(())
}

pub(super) fn show_picture(compiler: &mut Compiler, step: &Show, node: &Node) -> StepResult {
    match (step.code, node.entries().len(), &compiler.rig.glass) {
        (Some(Count(bit @ ..8)), 1, _) => {
            light_elements(compiler, |element| code(element) >> bit & 1 == 1)
        }
        (Some(_), ..) => {
            return Err(node
                .get_or_self("code")
                .error("`code` stands alone, and is 0 to 7")
                .into());
        }
        (None, 0, _) => {
            return Err(compiler.error("this shows nothing: `show: zeros` clears the display"));
        }
        (None, _, None) => {
            compiler.needs.require(false, "`glass`");
            // The case is skipped, but its later steps are still checked, and some of them need a
            // lit element.
            light_elements(compiler, |_| true);
        }
        (None, _, Some(glass)) => {
            let mut lit = glass
                .elements_for_text(step.text.as_deref().unwrap_or_default())
                .map_err(|cause| node.get_or_self("text").error(cause))?;
            for (index, name) in step.symbols.0.iter().enumerate() {
                lit.push(glass.symbol(name).map_err(|cause| {
                    node.get_or_self("symbols").item_or_self(index).error(cause)
                })?);
            }
            light_elements(compiler, |element| lit.contains(&element));
        }
    }
    Ok(())
}

/// Writes the display memory so that only the elements chosen by `is_lit` are lit. For a PCF8577C
/// in direct drive, row 0 is the bank that it shows.
fn light_elements(compiler: &mut Compiler, is_lit: impl Fn(Element) -> bool) {
    let (memory, map) = (*compiler.chip.memory(), compiler.map());
    let element = |register: u8, bit: u8| match memory {
        ShadowState::Registers(_) => map.element(register, bit),
        ShadowState::Cascade(cascade) => Some((
            (register % 2) ^ u8::from(cascade.control.bank_b && !cascade.control.duplex),
            register / 2 * 8 + bit,
        )),
    };
    fill_memory(compiler, |register| {
        (0..8)
            .map(|bit| u8::from(element(register, bit).is_some_and(&is_lit)) << bit)
            .sum()
    });
}

/// Writes the whole display memory. `byte` returns the value for each register.
fn fill_memory(compiler: &mut Compiler, byte: impl Fn(u8) -> u8) {
    let chip = &compiler.rig.chip;
    let ShadowState::Cascade(cascade) = *compiler.chip.memory() else {
        let ram = compiler.map().ram();
        return compiler.send(chip.write(ram.start, &Vec::from_iter(ram.map(byte))));
    };
    for register in 0..CASCADE_REGISTERS {
        let control = cascade.control.byte(chip.first_subaddress(), register);
        compiler.send(chip.write(control, &[byte(register)]));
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

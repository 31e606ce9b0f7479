//! Works out what is expected of each byte that a step reads.

use crate::base::input::Node;
use crate::chip::device::{ShadowState, Violation};
use crate::engine::plan::action::ExpectedByte;
use crate::engine::plan::compiler::{Compiler, StepResult};
use crate::scenario::file::Lint;

/// Pairs the register behind each byte of a read with its expected value and its mask. `expected`
/// is empty if the step only records the bytes.
pub(super) fn expected_cells(
    compiler: &mut Compiler,
    registers: &[Option<u8>],
    expected: &[Option<u8>],
    masks: Option<&[u8]>,
    node: &Node,
) -> StepResult<Vec<ExpectedByte>> {
    if !expected.is_empty() && expected.len() != registers.len() {
        let message = format!("{} bytes are read, so list as many", registers.len());
        return Err(node.get_or_self("expect").error(message).into());
    }
    if masks.is_some_and(|masks| expected.is_empty() || ![1, expected.len()].contains(&masks.len()))
    {
        return Err(node
            .get_or_self("mask")
            .error("give one mask, or one for each expected byte")
            .into());
    }
    let mut cells: Vec<_> = registers
        .iter()
        .map(|&register| ExpectedByte {
            register,
            value: 0,
            mask: 0,
        })
        .collect();
    for (index, (cell, value)) in cells.iter_mut().zip(expected).enumerate() {
        let is_defined = match (compiler.chip.memory().registers(), cell.register) {
            (Some(file), Some(at)) => file.is_defined(at),
            _ => compiler.chip.memory().is_defined(),
        };
        compiler.needs.require_defined(is_defined);
        let Some(value) = *value else { continue };
        cell.value = value;
        cell.mask = match masks {
            Some(masks) => masks[index % masks.len()],
            None => cell
                .register
                .map_or(0xFF, |at| compiler.rig.chip.part.defined_bits(at)),
        };
        if cell.mask != 0 {
            compiler.history.record_check();
        }
        if masks.is_none() && cell.register == Some(compiler.map().end()) {
            let message = format!(
                "the data sheet does not say what a read past {:02X}h gives, so it is not \
                 compared",
                compiler.map().last()
            );
            compiler
                .diagnostics
                .warn(Lint::Violation(Violation::PastEnd), &message);
        }
    }
    Ok(cells)
}

/// Warns if a step expects a 1 in a bit that is not compared, or that the part does not define.
///
/// To expect the whole byte that the case has written is no mistake. A raw transfer can write
/// before or after it reads, so that byte may be in `before` or in the present memory.
pub(super) fn warn_of_unchecked_bits(
    compiler: &mut Compiler,
    cells: &[ExpectedByte],
    before: &ShadowState,
) {
    let (part, after) = (compiler.rig.chip.part, *compiler.chip.memory());
    for cell in cells {
        let byte_in = |memory: &ShadowState| memory.registers()?.value(cell.register?);
        if cell.register == Some(part.map.end())
            || [before, &after].map(byte_in).contains(&Some(cell.value))
        {
            continue;
        }
        let defined = cell.register.map_or(0xFF, |at| part.defined_bits(at));
        let (bits, outside) = match (cell.value & !defined, cell.value & !cell.mask) {
            (0, 0) => continue,
            (0, bits) => (bits, "the mask".to_owned()),
            (bits, _) => (bits, format!("those that the {part} defines")),
        };
        let place = cell
            .register
            .map_or("the read".to_owned(), |at| part.map.name(at));
        let message = format!(
            "{:#04X} is expected of {place}, but its bits {bits:#04X} lie outside {outside}",
            cell.value
        );
        return compiler.diagnostics.warn(Lint::UncheckedBits, &message);
    }
}

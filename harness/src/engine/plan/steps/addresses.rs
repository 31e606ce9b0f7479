//! Checks the register ranges of `verify` and `every_value` against a register map.

use crate::base::input::SpannedError;
use crate::base::parse::Scalar;
use crate::chip::part::Part;
use crate::chip::part::register_map::RegisterMap;
use crate::engine::plan::compiler::Compiler;
use crate::scenario::UnrolledStep;
use crate::scenario::step::{Registers, Step};

/// Refuses a step whose range of registers runs backwards or leaves the map.
pub(super) fn check_addresses<'s>(
    compiler: &Compiler,
    unrolled: UnrolledStep<'s>,
) -> Result<UnrolledStep<'s>, SpannedError> {
    let (Step::Verify(registers) | Step::EveryValue(registers)) = &unrolled.step else {
        return Ok(unrolled);
    };
    let map = map_to_check(compiler);
    let range = registers.in_map(map);
    if !range.is_empty() && *range.end() <= map.last() {
        return Ok(unrolled);
    }
    let node = &unrolled.entry.node;
    Err(unrolled.context.add_use_sites(node.error(format!(
        "`{}` is not {}: the registers run from 0x00 up to {:#04X}",
        node.text().unwrap_or_default(),
        Registers::WHAT,
        map.last()
    ))))
}

/// Returns the map of the rig's part. A case that is meant for another part is checked against
/// the largest map instead, so that an address that no part has is an error on every rig.
fn map_to_check(compiler: &Compiler) -> &'static RegisterMap {
    let own = compiler.rig.chip.part.map;
    if compiler.needs.is_applicable() && compiler.chip.memory().registers().is_some() {
        return own;
    }
    let maps = Part::all().iter().map(|part| part.map);
    maps.max_by_key(|map| map.end()).unwrap_or(own)
}

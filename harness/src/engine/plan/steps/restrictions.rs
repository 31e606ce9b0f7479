//! Applies a scenario's `only` key.

use crate::engine::plan::compiler::{Compiler, StepError, StepResult};
use crate::equipment::instrument::Role;

/// Skips the case if the part or the rig does not meet the scenario's `only`.
pub(in crate::engine::plan) fn apply_restrictions(compiler: &mut Compiler) {
    if let Err(error) = check_only(compiler) {
        compiler.report(error);
    }
}

fn check_only(compiler: &mut Compiler) -> StepResult {
    let (only, rig) = (&compiler.scenario.header.only, compiler.rig);
    let part = rig.chip.part;
    if let Some(parts) = &only.parts
        && !parts.0.iter().any(|name| name.matches(part))
    {
        let reason = format!("it is not written for the {part}");
        return Err(StepError::NotApplicable(reason));
    }
    if let Some(bus) = only.bus {
        compiler.require_bus(bus)?;
    }
    if let Some(level) = only.pore {
        compiler.require_registers("PORE pin")?;
        compiler
            .needs
            .require(rig.pore == Some(level), &format!("`pore: {level}`"));
    }
    if only.scan.is_some_and(|scan| scan.0) {
        compiler.needs.require(rig.can_scan(), "`scan`");
    }
    if only.supply.is_some_and(|supply| supply.0) {
        compiler.needs.require(rig.lab.has(Role::Vdd), "`supply`");
    }
    if let Some(permit) = only.permit {
        compiler.needs.require_permit(rig, permit);
    }
    Ok(())
}

//! Compiles the steps that set supplies and measure currents. It refuses any harmful voltage.

use std::time::Duration;

use super::bus::configure;
use super::power::{power_on, turn_display_off};
use crate::base::input::Node;
use crate::base::parse::quantity::Limit;
use crate::base::units::Bounds;
use crate::base::wire::Op;
use crate::chip::device::ShadowState;
use crate::chip::part::settings::Setting;
use crate::engine::plan::action::{ActionKind, ExpectedCurrent};
use crate::engine::plan::compiler::{Compiler, StepResult};
use crate::equipment::instrument::{MIN_POWERED_VOLTS, Role};
use crate::rig::config::ADAPTER_SAFE_VDD;
use crate::scenario::electrical::{Draw, MeasureCurrent, Supply, Voltage};

const LONGEST_RAMP: Duration = Duration::from_secs(600);

pub(super) fn supply(compiler: &mut Compiler, step: &Supply, node: &Node) -> StepResult {
    let lab = &compiler.rig.lab;
    compiler.needs.require(lab.has(Role::Vdd), "`supply`");
    match (
        step.vdd.or(step.vlcd),
        step.dip.is_some() || step.ramp.is_some(),
    ) {
        (None, true) => return dip(compiler, step, node),
        (Some(_), false) => {}
        _ => return Err(compiler.error("give `vdd` and `vlcd`, or else `dip` and `ramp`")),
    }
    let asked = [(Role::Vdd, step.vdd), (Role::Vlcd, step.vlcd)];
    for (role, voltage) in asked
        .into_iter()
        .filter_map(|(role, voltage)| Some((role, voltage?)))
    {
        let volts = check_voltage(compiler, role, voltage, node.get_or_self(&role.to_string()))?;
        compiler.chip.set_voltage(role, volts);
    }
    if !lab.has(Role::Vlcd) {
        let voltages = compiler.chip.voltages();
        let rails_differ = step.vlcd.is_some() && voltages.vdd != voltages.vlcd;
        if rails_differ {
            compiler.require_registers("VLCD pin")?;
        }
        compiler.needs.require(
            !rails_differ || !lab.has(Role::Vdd),
            "a supply of its own for VLCD",
        );
        if lab.has(Role::Vdd) {
            compiler.chip.set_voltage(Role::Vlcd, voltages.vdd);
        }
    }
    let was_on = compiler.chip.is_powered()
        && compiler.chip.mode().display
        && compiler.chip.memory().registers().is_some();
    if compiler.chip.is_powered() {
        turn_display_off(compiler);
    }
    compiler.push(ActionKind::Supply(compiler.chip.voltages()));
    if was_on {
        configure(compiler, &[Setting::Display(true)], node)?;
    }
    Ok(())
}

/// Returns `voltage` in volts, after checking that the part and the rig allow it.
///
/// If the rig cannot supply it, that is an error. The case is skipped instead if the voltage is
/// given as a word, or if the scenario has `only: {supply: true}`.
fn check_voltage(
    compiler: &mut Compiler,
    role: Role,
    voltage: Voltage,
    node: &Node,
) -> StepResult<f64> {
    let (lab, part) = (&compiler.rig.lab, compiler.rig.chip.part);
    let (volts, is_optional) = match voltage {
        Voltage::Lowest => (part.supply.min, true),
        Voltage::Highest => (part.supply.max, true),
        Voltage::At(volts) => (
            volts,
            compiler
                .scenario
                .header
                .only
                .supply
                .is_some_and(|flag| flag.0),
        ),
    };
    if volts > part.supply.max {
        return Err(node
            .error(format!("the {part} works only up to {} V", part.supply.max))
            .into());
    }
    if volts < MIN_POWERED_VOLTS {
        return Err(node
            .error(format!(
                "under {MIN_POWERED_VOLTS} V the chip is off: use `dip`, or `power: off`"
            ))
            .into());
    }
    let (most, why) = &lab.max_voltages[role];
    let refusal = if volts > *most {
        format!("over {most} V, {why}")
    } else if role == Role::Vdd && volts < ADAPTER_SAFE_VDD.min && !lab.has_level_shifter {
        format!(
            "under {} V, the least that the adapter's pins can face without `supply.level_shifter`",
            ADAPTER_SAFE_VDD.min
        )
    } else {
        return Ok(volts);
    };
    match (lab.has(Role::Vdd), is_optional) {
        (false, _) => {}
        (true, true) => compiler.needs.require(
            false,
            &format!("a way to give {role} {volts} V, which is {refusal}"),
        ),
        (true, false) => return Err(node.error(format!("{volts} V is {refusal}")).into()),
    }
    Ok(volts)
}

fn dip(compiler: &mut Compiler, step: &Supply, node: &Node) -> StepResult {
    let (floor, rise) = (
        step.dip.map_or(0.0, |floor| floor.0),
        step.ramp.map_or(Duration::ZERO, |time| time.0),
    );
    if !compiler.chip.is_powered() {
        return Err(compiler.error("the power is off here, so there is nothing to dip"));
    }
    if floor >= compiler.chip.voltages().vdd {
        return Err(node
            .get_or_self("dip")
            .error(format!(
                "VDD is {} V here, so this is no dip",
                compiler.chip.voltages().vdd
            ))
            .into());
    }
    if rise > LONGEST_RAMP {
        return Err(node
            .get_or_self("ramp")
            .error("a ramp takes 10 min at most")
            .into());
    }
    let lab = &compiler.rig.lab;
    compiler.needs.require(
        lab.has_level_shifter || !lab.has(Role::Vdd),
        "`supply.level_shifter`, without which its pins would feed the chip in a dip",
    );
    turn_display_off(compiler);
    if compiler.chip.driven_clock().is_some() {
        compiler.send(Op::DriveClock(None));
    }
    compiler.push(ActionKind::Dip(floor, rise));
    power_on(compiler);
    // The data sheet promises a reset only after a fast rise from 0 V (§16.1).
    if floor > 0.0 || !rise.is_zero() {
        compiler.chip.forget_registers();
    }
    Ok(())
}

pub(super) fn measure_current(
    compiler: &mut Compiler,
    step: &MeasureCurrent,
    node: &Node,
) -> StepResult {
    if step.idd.or(step.ilcd).is_none() {
        return Err(compiler.error("this measures nothing: give `idd` or `ilcd`"));
    }
    if step.ilcd.is_some() {
        compiler.require_registers("VLCD pin")?;
    }
    for (role, draw) in [(Role::Idd, step.idd), (Role::Ilcd, step.ilcd)] {
        let (Some(draw), node) = (draw, node.get_or_self(&role.to_string())) else {
            continue;
        };
        let is_first = compiler.history.record_current(role);
        let expected = match draw {
            Draw::Within(Limit {
                bounds: Some(bounds),
                ..
            }) => ExpectedCurrent::Within(bounds),
            Draw::Within(_) => ExpectedCurrent::Within(datasheet_current(compiler, role, node)?),
            _ if is_first => {
                return Err(node
                    .error(format!("no step before this has measured `{role}`"))
                    .into());
            }
            Draw::Higher => ExpectedCurrent::Higher,
            Draw::Lower => ExpectedCurrent::Lower,
        };
        compiler
            .needs
            .require(compiler.rig.lab.has(role), &format!("`{role}`"));
        compiler.history.record_check();
        compiler.push(ActionKind::Current(role, expected));
    }
    Ok(())
}

/// Returns the data sheet's limit on a current. It is stated for the highest voltage and
/// temperature, and we assume that it also holds below them.
fn datasheet_current(compiler: &mut Compiler, role: Role, node: &Node) -> StepResult<Bounds> {
    let (rig, mode) = (compiler.rig, compiler.chip.mode());
    compiler.require_defined_memory();
    let default = ShadowState::after_reset(rig.chip.part).mode(rig.chip.part);
    let is_boosted = compiler
        .chip
        .memory()
        .registers()
        .is_some_and(|file| file.settings().contains(&Setting::Boost(true)));
    if mode.display
        && (mode.frame != default.frame || mode.clock_out || role == Role::Ilcd && is_boosted)
    {
        return Err(node
            .error(
                "the data sheet's limit is for 64 Hz with `clock_out` off, and that of `ilcd` with \
                 `boost` off: give limits of your own",
            )
            .into());
    }
    // A PCF8577C drives its display from VDD.
    let feeds_glass =
        mode.display && (role == Role::Ilcd || compiler.chip.memory().registers().is_none());
    compiler.needs.require(
        !feeds_glass || rig.glass.is_none() || rig.is_simulated(),
        "outputs with no `glass` on them, which the data sheet's limit is for",
    );
    let devices = if compiler.chip.memory().registers().is_some() {
        1
    } else {
        rig.chip.subaddresses.len()
    };
    Ok(Bounds {
        min: 0.0,
        max: rig.chip.part.max_current[role] * devices as f64,
    })
}

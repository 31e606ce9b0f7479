//! Compiles the steps that write and read a part's registers, and those that set the bus speed.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use super::expected::{expected_cells, warn_of_unchecked_bits};
use crate::base::input::shape::OneOrMany;
use crate::base::input::{Node, SpannedError};
use crate::base::parse::Byte;
use crate::base::wire::timing::Corner;
use crate::base::wire::{Bus, MAX_TRANSFER, Op, SPI_READ};
use crate::chip::device::{CASCADE_REGISTERS, SUBADDRESSES, ShadowState, Unsupported};
use crate::chip::part::register_map::MAX_REGISTERS;
use crate::chip::part::settings::{Mux, Setting};
use crate::engine::plan::action::{ActionKind, ExpectedByte, WRAP_CHECK_BYTES};
use crate::engine::plan::compiler::{Compiler, StepError, StepResult};

use crate::scenario::step::{BusSpeed, Load, Read, Write};

pub(super) fn bytes(listed: &OneOrMany<Byte>) -> Vec<u8> {
    listed.0.iter().map(|byte| byte.0).collect()
}

/// Refuses a transfer of `length` bytes if it is longer than the adapters can send at once.
pub(super) fn check_length(length: usize, node: &Node) -> Result<(), SpannedError> {
    if length <= MAX_TRANSFER {
        return Ok(());
    }
    Err(node.error(format!(
        "{length} bytes are over the limit of {MAX_TRANSFER} in one transfer"
    )))
}

pub(super) fn write(compiler: &mut Compiler, step: &Write, node: &Node) -> StepResult {
    compiler.require_registers("address pointer")?;
    let end = compiler.map().end();
    let at = check_pointer(compiler, step.at, node)?;
    let data = match (&step.data, step.pattern, step.length) {
        (Some(data), None, None) => bytes(data),
        (None, Some(pattern), length) => {
            let length = length.map_or(usize::from(end.saturating_sub(at)), |count| count.0);
            check_length(length, node)?;
            pattern.bytes(at, length)
        }
        _ => return Err(compiler.error("give either `data`, or `pattern` and perhaps `length`")),
    };
    check_length(1 + data.len(), node)?;
    compiler.send(compiler.rig.chip.write(at, &data));
    Ok(())
}

fn check_pointer(compiler: &Compiler, Byte(at): Byte, node: &Node) -> Result<u8, SpannedError> {
    if compiler.rig.chip.bus == Bus::Spi && at & SPI_READ != 0 {
        return Err(node
            .get_or_self("at")
            .error("on SPI bit 7 is R/W, so a pointer is below 0x80"));
    }
    Ok(at)
}

pub(super) fn read(compiler: &mut Compiler, step: &Read, node: &Node) -> StepResult {
    compiler.require_registers("readable registers")?;
    let end = compiler.map().end();
    let at = step
        .at
        .map(|at| check_pointer(compiler, at, node))
        .transpose()?;
    let listed = step.expect.as_ref().map(bytes);
    let length = match (step.length, &listed, step.pattern, at) {
        (_, Some(_), Some(_), _) => {
            return Err(compiler.error("give `expect` or `pattern`, not both"));
        }
        (Some(count), ..) => count.0,
        (None, Some(listed), ..) => listed.len(),
        (None, None, Some(_), Some(at)) => usize::from(end.saturating_sub(at)),
        _ => return Err(compiler.error("say how much to read, with `expect` or `length`")),
    };
    check_length(length.saturating_add(at.map_or(0, |_| 1)), node)?;
    if length == 0 {
        return Err(compiler.error("this reads no bytes"));
    }
    let op = match at {
        Some(at) => compiler.rig.chip.read(at, length),
        None => compiler
            .require_bus(Bus::I2c)
            .map(|()| compiler.rig.chip.read_at_pointer(length))?,
    };
    let before = *compiler.chip.memory();
    let (mut checked, prediction) = compiler.predict(op);
    let is_listed = listed.is_some();
    let expected: Vec<_> = match (listed, step.pattern) {
        (Some(listed), _) => listed.into_iter().map(Some).collect(),
        (None, Some(pattern)) => {
            let byte = |at: &Option<u8>| at.filter(|at| *at < end).map(|at| pattern.byte(at));
            prediction.reads.iter().map(byte).collect()
        }
        (None, None) => Vec::new(),
    };
    let masks = step.mask.as_ref().map(bytes);
    checked.cells = expected_cells(
        compiler,
        &prediction.reads,
        &expected,
        masks.as_deref(),
        node,
    )?;
    if is_listed {
        warn_of_unchecked_bits(compiler, &checked.cells, &before);
    }
    checked.no_wrap = step.no_wrap.is_some_and(|flag| flag.0);
    if checked.no_wrap {
        check_no_wrap(compiler, &checked.cells, node.get_or_self("no_wrap"))?;
    }
    compiler.push(ActionKind::Op(checked));
    Ok(())
}

/// Refuses a `no_wrap` that could not fail.
fn check_no_wrap(compiler: &mut Compiler, cells: &[ExpectedByte], node: &Node) -> StepResult {
    let (file, map) = (
        compiler.require_registers("readable registers")?,
        compiler.map(),
    );
    let start = usize::from(map.ram().start);
    let mark: HashSet<_> = file
        .image()
        .iter()
        .skip(start)
        .take(WRAP_CHECK_BYTES)
        .collect();
    if mark.len() < WRAP_CHECK_BYTES {
        let last = start + WRAP_CHECK_BYTES - 1;
        let message = format!("first write four different bytes to {start:02X}h..{last:02X}h");
        return Err(node.error(message).into());
    }
    // A five-bit pointer that wrapped would have read those four bytes again after this many.
    let needed = MAX_REGISTERS - usize::from(map.end()) + start + WRAP_CHECK_BYTES;
    let past_end = cells.iter().filter(|cell| cell.register == Some(map.end()));
    if past_end.count() < needed {
        let message = format!("read at least {needed} bytes past {:02X}h", map.last());
        return Err(node.error(message).into());
    }
    compiler.history.record_check();
    Ok(())
}

pub(super) fn verify(compiler: &mut Compiler, range: RangeInclusive<u8>) -> StepResult {
    let file = compiler.require_registers("readable registers")?;
    let defined = range.clone().all(|at| file.is_defined(at));
    compiler.needs.require_defined(defined);
    let (mut checked, _) = compiler.predict(compiler.rig.chip.read(*range.start(), range.len()));
    checked.cells = range
        .map(|at| ExpectedByte::of(compiler.rig.chip.part, file.image(), at))
        .collect();
    if checked.cells.iter().any(|cell| cell.mask != 0) {
        compiler.history.record_check();
    }
    compiler.push(ActionKind::Op(checked));
    Ok(())
}

pub(super) fn configure(compiler: &mut Compiler, settings: &[Setting], node: &Node) -> StepResult {
    if settings.is_empty() {
        return Err(compiler.error("this sets no field"));
    }
    let chip = &compiler.rig.chip;
    let ops =
        compiler
            .chip
            .memory()
            .configure(chip, settings)
            .map_err(|refused| match refused {
                Unsupported::Field { .. } => StepError::NotApplicable(refused.to_string()),
                Unsupported::Value { key, .. } => {
                    node.get_or_self(key).error(refused.to_string()).into()
                }
            })?;
    compiler.require_defined_memory();
    if settings.contains(&Setting::Mux(Mux::Two)) {
        // In duplex mode a PCF8577C drives its second backplane on A2, so A2 must not be strapped.
        let a2_is_open = chip.subaddresses.iter().all(|subaddress| *subaddress < 4);
        compiler
            .needs
            .require(a2_is_open, "an open A2 pin on every device");
    }
    let (count, was_external) = (ops.len(), compiler.chip.mode().external_clock);
    ops.into_iter().for_each(|op| compiler.send(op));
    // With an external clock before or after, a lost write could leave the display with no clock.
    // Otherwise it is safe to send the writes without checking each one first.
    if !was_external && !compiler.chip.mode().external_clock {
        compiler.send_together(count);
    }
    Ok(())
}

pub(super) fn load(compiler: &mut Compiler, step: &Load, node: &Node) -> StepResult {
    let ShadowState::Cascade(cascade) = *compiler.chip.memory() else {
        return Err(compiler.part_has_no("subaddresses"));
    };
    let subaddress = step
        .subaddress
        .map_or(compiler.rig.chip.first_subaddress(), |byte| byte.0);
    let limits = [
        ("subaddress", subaddress, SUBADDRESSES),
        ("register", step.register.0, CASCADE_REGISTERS),
    ];
    if let Some((key, _, limit)) = limits.into_iter().find(|(_, value, limit)| value >= limit) {
        return Err(node
            .get_or_self(key)
            .error(format!("a {key} is below {limit}"))
            .into());
    }
    check_length(1 + step.data.0.len(), node)?;
    let control = cascade.control.byte(subaddress, step.register.0);
    compiler.send(compiler.rig.chip.write(control, &bytes(&step.data)));
    compiler.history.record_check();
    Ok(())
}

pub(super) fn bus_speed(compiler: &mut Compiler, speed: BusSpeed, node: &Node) -> StepResult {
    let chip = &compiler.rig.chip;
    let speed = match speed {
        BusSpeed::Fastest => chip.part.fastest(chip.bus),
        BusSpeed::At(speed) => speed,
    };
    chip.part
        .check_speed(chip.bus, speed)
        .map_err(|cause| node.error(cause))?;
    let allowed = compiler.rig.speed_limit.is_none_or(|limit| speed <= limit);
    compiler
        .needs
        .require(allowed, &format!("a bus that runs at {speed}"));
    compiler.send(Op::Speed(speed));
    Ok(())
}

pub(super) fn bus_timing(compiler: &mut Compiler, corner: Corner) -> StepResult {
    let chip = &compiler.rig.chip;
    if !Corner::all(chip.bus).contains(&corner) {
        return Err(StepError::NotApplicable(format!(
            "{} has no corner `{corner}`",
            chip.bus
        )));
    }
    compiler.needs.require(
        compiler.rig.reaches_timing_corners(),
        "a Pico with no lower `speed`",
    );
    compiler.send(Op::Timing(chip.part.timing(chip.bus, corner)));
    Ok(())
}

//! Compiles the steps that write and read a part's registers.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use super::action::{Cell, Kind, WRAP_MARK};
use super::compiler::{Compiled, Compiler, Refusal};
use crate::base::input::shape::OneOrMany;
use crate::base::input::{Node, SpannedError};
use crate::base::parse::Byte;
use crate::base::wire::timing::Corner;
use crate::base::wire::{Bus, MAX_TRANSFER, Op, SPI_READ};
use crate::chip::device::{CASCADE_REGISTERS, SUBADDRESSES, ShadowState, Unsupported, Violation};
use crate::chip::part::register_map::MAX_REGISTERS;
use crate::chip::part::settings::{Mux, Setting};
use crate::scenario::file::Lint;
use crate::scenario::step::{BusSpeed, Load, Read, Write};

pub(super) fn bytes(listed: &OneOrMany<Byte>) -> Vec<u8> {
    listed.0.iter().map(|byte| byte.0).collect()
}

/// Refuses a transfer of `length` bytes that no adapter could do at once.
pub(super) fn check_length(length: usize, node: &Node) -> Result<(), SpannedError> {
    if length <= MAX_TRANSFER {
        return Ok(());
    }
    Err(node.error(format!(
        "{length} bytes are over the limit of {MAX_TRANSFER} in one transfer"
    )))
}

impl Compiler<'_> {
    pub fn write(&mut self, step: &Write, node: &Node) -> Compiled {
        self.registers("address pointer")?;
        let end = self.map().end();
        let at = self.pointer(step.at, node)?;
        let data = match (&step.data, step.pattern, step.length) {
            (Some(data), None, None) => bytes(data),
            (None, Some(pattern), length) => {
                let length = length.map_or(usize::from(end.saturating_sub(at)), |count| count.0);
                check_length(length, node)?;
                pattern.bytes(at, length)
            }
            _ => return Err(self.mistake("give either `data`, or `pattern` and perhaps `length`")),
        };
        check_length(1 + data.len(), node)?;
        self.send(self.rig.chip.write(at, &data));
        Ok(())
    }

    fn pointer(&self, Byte(at): Byte, node: &Node) -> Result<u8, SpannedError> {
        if self.rig.chip.bus == Bus::Spi && at & SPI_READ != 0 {
            return Err(node
                .get_or_self("at")
                .error("on SPI bit 7 is R/W, so a pointer is below 0x80"));
        }
        Ok(at)
    }

    pub fn read(&mut self, step: &Read, node: &Node) -> Compiled {
        self.registers("readable registers")?;
        let end = self.map().end();
        let at = step.at.map(|at| self.pointer(at, node)).transpose()?;
        let listed = step.expect.as_ref().map(bytes);
        let length = match (step.length, &listed, step.pattern, at) {
            (_, Some(_), Some(_), _) => {
                return Err(self.mistake("give `expect` or `pattern`, not both"));
            }
            (Some(count), ..) => count.0,
            (None, Some(listed), ..) => listed.len(),
            (None, None, Some(_), Some(at)) => usize::from(end.saturating_sub(at)),
            _ => return Err(self.mistake("say how much to read, with `expect` or `length`")),
        };
        check_length(length.saturating_add(at.map_or(0, |_| 1)), node)?;
        if length == 0 {
            return Err(self.mistake("this reads no bytes"));
        }
        let op = match at {
            Some(at) => self.rig.chip.read(at, length),
            None => self
                .on_bus(Bus::I2c)
                .map(|()| self.rig.chip.read_on(length))?,
        };
        let (mut checked, prediction) = self.prepare(op);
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
        checked.cells = self.cells(&prediction.reads, &expected, masks.as_deref(), node)?;
        if is_listed {
            self.lint_expected(&checked.cells);
        }
        checked.no_wrap = step.no_wrap.is_some_and(|flag| flag.0);
        if checked.no_wrap {
            self.check_no_wrap(&checked.cells, node.get_or_self("no_wrap"))?;
        }
        self.push(Kind::Op(checked));
        Ok(())
    }

    /// Pairs the bytes of a read with what is `expected` of each, if anything is of any.
    pub fn cells(
        &mut self,
        registers: &[Option<u8>],
        expected: &[Option<u8>],
        masks: Option<&[u8]>,
        node: &Node,
    ) -> Compiled<Vec<Cell>> {
        if !expected.is_empty() && expected.len() != registers.len() {
            let message = format!("{} bytes are read, so list as many", registers.len());
            return Err(node.get_or_self("expect").error(message).into());
        }
        if masks
            .is_some_and(|masks| expected.is_empty() || ![1, expected.len()].contains(&masks.len()))
        {
            return Err(node
                .get_or_self("mask")
                .error("give one mask, or one for each expected byte")
                .into());
        }
        let mut cells: Vec<_> = registers
            .iter()
            .map(|&register| Cell {
                register,
                value: 0,
                mask: 0,
            })
            .collect();
        for (index, (cell, value)) in cells.iter_mut().zip(expected).enumerate() {
            let is_defined = match (self.memory.registers(), cell.register) {
                (Some(file), Some(at)) => file.is_defined(at),
                _ => self.memory.is_defined(),
            };
            self.needs_defined(is_defined);
            let Some(value) = *value else { continue };
            cell.value = value;
            cell.mask = match masks {
                Some(masks) => masks[index % masks.len()],
                None => cell
                    .register
                    .map_or(0xFF, |at| self.rig.chip.part.defined_bits(at)),
            };
            self.checks |= cell.mask != 0;
            if masks.is_none() && cell.register == Some(self.map().end()) {
                let message = format!(
                    "the data sheet does not say what a read past {:02X}h gives, so it is not \
                     compared",
                    self.map().last()
                );
                self.warn(Lint::Violation(Violation::PastEnd), &message);
            }
        }
        Ok(cells)
    }

    /// Refuses a `no_wrap` that could not fail.
    fn check_no_wrap(&mut self, cells: &[Cell], node: &Node) -> Compiled {
        let (file, map) = (self.registers("readable registers")?, self.map());
        let start = usize::from(map.ram().start);
        let mark: HashSet<_> = file.image().iter().skip(start).take(WRAP_MARK).collect();
        if mark.len() < WRAP_MARK {
            let last = start + WRAP_MARK - 1;
            let message = format!("first write four different bytes to {start:02X}h..{last:02X}h");
            return Err(node.error(message).into());
        }
        // A pointer of five bits that ran on would reach the display data after this many bytes.
        let needed = MAX_REGISTERS - usize::from(map.end()) + start + WRAP_MARK;
        let past_end = cells.iter().filter(|cell| cell.register == Some(map.end()));
        if past_end.count() < needed {
            let message = format!("read at least {needed} bytes past {:02X}h", map.last());
            return Err(node.error(message).into());
        }
        self.checks = true;
        Ok(())
    }

    pub fn verify(&mut self, range: RangeInclusive<u8>) -> Compiled {
        let file = self.registers("readable registers")?;
        let defined = range.clone().all(|at| file.is_defined(at));
        self.needs_defined(defined);
        let (mut checked, _) = self.prepare(self.rig.chip.read(*range.start(), range.len()));
        checked.cells = range
            .map(|at| Cell::of(self.rig.chip.part, file.image(), at))
            .collect();
        self.checks |= checked.cells.iter().any(|cell| cell.mask != 0);
        self.push(Kind::Op(checked));
        Ok(())
    }

    pub fn configure(&mut self, settings: &[Setting], node: &Node) -> Compiled {
        if settings.is_empty() {
            return Err(self.mistake("this sets no field"));
        }
        let chip = &self.rig.chip;
        let ops = self
            .memory
            .configure(chip, settings)
            .map_err(|refused| match refused {
                Unsupported::Field { .. } => Refusal::NotApplicable(refused.to_string()),
                Unsupported::Value { key, .. } => {
                    node.get_or_self(key).error(refused.to_string()).into()
                }
            })?;
        self.needs_defined(self.memory.is_defined());
        if settings.contains(&Setting::Mux(Mux::Two)) {
            // A PCF8577C would drive its second backplane into the strap.
            let a2_is_open = chip.subaddresses.iter().all(|subaddress| *subaddress < 4);
            self.needs(a2_is_open, "an open A2 pin on every device");
        }
        let (count, was_external) = (ops.len(), self.mode().external_clock);
        ops.into_iter().for_each(|op| self.send(op));
        // A lost write could leave the display with no clock only if the oscillator is ever off.
        if !was_external && !self.mode().external_clock {
            self.send_together(count);
        }
        Ok(())
    }

    pub fn load(&mut self, step: &Load, node: &Node) -> Compiled {
        let ShadowState::Cascade(cascade) = self.memory else {
            return Err(self.part_has_no("subaddresses"));
        };
        let subaddress = step
            .subaddress
            .map_or(self.rig.chip.first_subaddress(), |byte| byte.0);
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
        self.send(self.rig.chip.write(control, &bytes(&step.data)));
        self.checks = true;
        Ok(())
    }

    pub fn bus_speed(&mut self, speed: BusSpeed, node: &Node) -> Compiled {
        let chip = &self.rig.chip;
        let speed = match speed {
            BusSpeed::Fastest => chip.part.fastest(chip.bus),
            BusSpeed::At(speed) => speed,
        };
        chip.part
            .check_speed(chip.bus, speed)
            .map_err(|cause| node.error(cause))?;
        let allowed = self.rig.speed_limit.is_none_or(|limit| speed <= limit);
        self.needs(allowed, &format!("a bus that runs at {speed}"));
        self.is_timed = false;
        self.send(Op::Speed(speed));
        Ok(())
    }

    pub fn bus_timing(&mut self, corner: Corner) -> Compiled {
        let chip = &self.rig.chip;
        if !Corner::all(chip.bus).contains(&corner) {
            return Err(Refusal::NotApplicable(format!(
                "{} has no corner `{corner}`",
                chip.bus
            )));
        }
        self.needs(
            self.rig.reaches_timing_corners(),
            "a Pico with no lower `speed`",
        );
        self.is_timed = true;
        self.send(Op::Timing(chip.part.timing(chip.bus, corner)));
        Ok(())
    }
}

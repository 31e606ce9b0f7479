//! Compiles raw transfers, which are sent bit for bit as written.

use super::bus::{bytes, check_length};
use super::expected::{expected_cells, warn_of_unchecked_bits};
use crate::base::input::shape::OneOrMany;
use crate::base::input::{Node, SpannedError};
use crate::base::parse::{Byte, Count, Flag};
use crate::base::wire::{Bus, Direction, I2cMessage, MAX_MESSAGES, Op, SPI_READ, SpiFrame};
use crate::engine::plan::action::{Ack, ActionKind};
use crate::engine::plan::compiler::{Compiler, StepResult};
use crate::scenario::step::{RawI2c, RawSpi};

pub(super) fn raw_i2c(compiler: &mut Compiler, steps: &[RawI2c], node: &Node) -> StepResult {
    compiler.require_bus(Bus::I2c)?;
    let (mut messages, mut acks, mut reads) = (Vec::new(), Vec::new(), Vec::new());
    let (mut length, mut writes_to_absent_device) = (0, false);
    for (step, node) in steps.iter().zip(node.items()) {
        let address = i2c_address(compiler, step, node)?;
        // `expect` does not list the byte that is cut, which follows the listed bytes.
        let unlisted = step.read.is_none() && step.expect.is_some() && step.cut.is_some();
        let read = read_length(step.read, step.expect.as_ref(), node)? + usize::from(unlisted);
        let write = step
            .write
            .as_ref()
            .map(bytes)
            .or((read == 0).then(Vec::new));
        let cut = cut_bits(
            step.cut,
            write.as_deref().unwrap_or_default(),
            read,
            8,
            node,
        )?;
        length += write.as_ref().map_or(0, Vec::len) + read;
        let directions = [
            write.map(Direction::Write),
            (read > 0).then_some(Direction::Read(read)),
        ];
        let mut own = Vec::from_iter(
            directions
                .into_iter()
                .flatten()
                .map(|direction| I2cMessage::new(address, direction)),
        );
        own.last_mut().into_iter().for_each(|last| last.cut = cut);
        let written: usize = own
            .iter()
            .map(|message| message.whole_bytes().0.len())
            .sum();
        let expected = expected_acks(step, own.len() + written, node)?;
        if expected.first() == Some(&Ack::Refused) {
            writes_to_absent_device |= written > 0;
            if written + read == 0 {
                compiler.history.record_probe();
            }
        }
        acks.extend(expected);
        let whole = own.iter().map(|message| message.whole_bytes().1).sum();
        reads.push((whole, expected_bytes(step.expect.as_ref()), node));
        messages.extend(own);
    }
    check_length(length, node)?;
    if !(1..=MAX_MESSAGES).contains(&messages.len()) {
        return Err(node
            .error(format!("a transfer has 1 to {MAX_MESSAGES} messages"))
            .into());
    }
    let before = *compiler.chip.memory();
    let (mut checked, prediction) = compiler.predict(Op::I2c(messages));
    checked.acks = acks;
    // Wait for the result of the probe, so that a device that did answer never gets the data.
    checked.is_barrier |= writes_to_absent_device && compiler.history.take_probe();
    let mut registers = prediction.reads.as_slice();
    for (length, expected, node) in reads {
        let (own, rest) = registers.split_at(length);
        checked
            .cells
            .extend(expected_cells(compiler, own, &expected, None, node)?);
        registers = rest;
    }
    warn_of_unchecked_bits(compiler, &checked.cells, &before);
    compiler.history.record_check();
    compiler.push(ActionKind::Op(checked));
    Ok(())
}

fn i2c_address(compiler: &Compiler, step: &RawI2c, node: &Node) -> Result<u8, SpannedError> {
    let Some(Byte(address)) = step.address else {
        return Ok(compiler.rig.chip.address);
    };
    let refusal_expected = step
        .ack
        .as_ref()
        .is_some_and(|ack| ack.0.first() == Some(&Flag(false)));
    let is_intended = refusal_expected || compiler.rig.other_devices.contains(&address);
    match compiler.rig.chip.part.eight_bit_address_error(address) {
        Some(message) if !is_intended => Err(node.get_or_self("address").error(message)),
        _ if address > 0x7F => Err(node
            .get_or_self("address")
            .error("an I²C address has seven bits")),
        _ => Ok(address),
    }
}

pub(super) fn raw_spi(compiler: &mut Compiler, step: &RawSpi, node: &Node) -> StepResult {
    compiler.require_bus(Bus::Spi)?;
    let mut write = bytes(&step.write);
    let mut read = read_length(step.read, step.expect.as_ref(), node)?;
    let cut = cut_bits(step.cut, &write, read, 7, node)?;
    match write.as_slice() {
        [] => {
            return Err(node
                .get_or_self("write")
                .error("a frame starts with R/W and the pointer")
                .into());
        }
        [first, _, ..] if first & SPI_READ != 0 => {
            let message = "after a first byte with bit 7 set the chip drives SDIO, so no more \
                           can be written";
            return Err(node.get_or_self("write").error(message).into());
        }
        [first, ..] if first & SPI_READ == 0 && read > 0 => {
            return Err(node
                .get_or_self("write")
                .error("to read, set bit 7 of the first byte")
                .into());
        }
        _ => check_length(write.len() + read, node)?,
    }
    if cut.is_some() && read > 0 {
        write.push(echoed_byte(compiler, write[0] & !SPI_READ, step, node)?);
        read = 0;
    }
    let before = *compiler.chip.memory();
    let (mut checked, prediction) = compiler.predict(Op::Spi(SpiFrame { write, read, cut }));
    let expected = expected_bytes(step.expect.as_ref());
    checked.cells = expected_cells(compiler, &prediction.reads, &expected, None, node)?;
    warn_of_unchecked_bits(compiler, &checked.cells, &before);
    compiler.push(ActionKind::Op(checked));
    Ok(())
}

/// Returns the byte to send in place of a cut read of register `at`. The adapters can cut only a
/// byte that they send, so they drive the same bits as the chip does.
fn echoed_byte(compiler: &Compiler, at: u8, step: &RawSpi, node: &Node) -> StepResult<u8> {
    let file = compiler.require_registers("readable registers")?;
    let is_known = compiler.rig.chip.part.defined_bits(at) == 0xFF && file.is_defined(at);
    if !is_known || step.expect.is_some() || step.read != Some(Count(1)) {
        let message = "on SPI a read that is cut is `read: 1`, of a register with eight known bits";
        return Err(node.get_or_self("cut").error(message).into());
    }
    Ok(file.image()[usize::from(at)])
}

fn expected_bytes(listed: Option<&OneOrMany<Byte>>) -> Vec<Option<u8>> {
    listed.into_iter().flat_map(bytes).map(Some).collect()
}

fn read_length(
    read: Option<Count>,
    expect: Option<&OneOrMany<Byte>>,
    node: &Node,
) -> Result<usize, SpannedError> {
    match read
        .map(|count| count.0)
        .or(expect.map(|listed| listed.0.len()))
    {
        Some(0) => Err(node.get_or_self("read").error("this reads no bytes")),
        Some(length) => check_length(length, node).map(|()| length),
        None => Ok(0),
    }
}

fn cut_bits(
    cut: Option<Count>,
    write: &[u8],
    read: usize,
    max_read_bits: usize,
    node: &Node,
) -> Result<Option<u8>, SpannedError> {
    match cut {
        None => Ok(None),
        Some(Count(bits @ 1..=7)) if !write.is_empty() && read == 0 => Ok(Some(bits as u8)),
        Some(Count(bits @ 1..)) if read > 0 && bits <= max_read_bits => Ok(Some(bits as u8)),
        Some(_) => Err(node.get_or_self("cut").error(format!(
            "`cut` ends a write after 1 to 7 bits of its last byte, and a read after 1 to \
             {max_read_bits}"
        ))),
    }
}

/// Returns what the step's `ack` expects of each of a message's `slots` acknowledge bits.
fn expected_acks(step: &RawI2c, slots: usize, node: &Node) -> Result<Vec<Ack>, SpannedError> {
    match step.ack.as_ref().map(|listed| listed.0.as_slice()) {
        None | Some([Flag(true)]) => Ok(vec![Ack::Given; slots]),
        Some([Flag(false)]) => Ok((0..slots)
            .map(|slot| if slot == 0 { Ack::Refused } else { Ack::Either })
            .collect()),
        Some(listed) if listed.len() == slots => {
            Ok(listed.iter().map(|flag| flag.0.into()).collect())
        }
        Some(_) => Err(node
            .get_or_self("ack")
            .error(format!("this message has {slots} acknowledge bits"))),
    }
}

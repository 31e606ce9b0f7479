//! Compiles raw transfers, which are sent bit for bit as written.

use super::action::{Ack, Kind};
use super::bus::{bytes, check_length};
use super::compiler::{Compiled, Compiler};
use crate::base::input::shape::OneOrMany;
use crate::base::input::{Node, SpannedError};
use crate::base::parse::{Byte, Count, Flag};
use crate::base::wire::{Bus, Direction, I2cMessage, MAX_MESSAGES, Op, SPI_READ, SpiFrame};
use crate::scenario::step::{RawI2c, RawSpi};

impl Compiler<'_> {
    pub fn raw_i2c(&mut self, steps: &[RawI2c], node: &Node) -> Compiled {
        self.on_bus(Bus::I2c)?;
        let (mut messages, mut acks, mut reads) = (Vec::new(), Vec::new(), Vec::new());
        let (mut length, mut writes_abroad) = (0, false);
        for (step, node) in steps.iter().zip(node.items()) {
            let address = self.address(step, node)?;
            // The byte that is cut comes after those that are expected.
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
                writes_abroad |= written > 0;
                self.probing |= written + read == 0;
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
        let (mut checked, prediction) = self.prepare(Op::I2c(messages));
        checked.acks = acks;
        // If a device has answered the probe after all, it must not get the data.
        checked.is_drastic |= writes_abroad && std::mem::take(&mut self.probing);
        let mut registers = prediction.reads.as_slice();
        for (length, expected, node) in reads {
            let (own, rest) = registers.split_at(length);
            checked
                .cells
                .extend(self.cells(own, &expected, None, node)?);
            registers = rest;
        }
        self.lint_expected(&checked.cells);
        self.checks = true;
        self.push(Kind::Op(checked));
        Ok(())
    }

    fn address(&self, step: &RawI2c, node: &Node) -> Result<u8, SpannedError> {
        let Some(Byte(address)) = step.address else {
            return Ok(self.rig.chip.address);
        };
        let refusal_expected = step
            .ack
            .as_ref()
            .is_some_and(|ack| ack.0.first() == Some(&Flag(false)));
        let meant = refusal_expected || self.rig.other_devices.contains(&address);
        match self.rig.chip.part.eight_bit_form(address) {
            Some(complaint) if !meant => Err(node.get_or_self("address").error(complaint)),
            _ if address > 0x7F => Err(node
                .get_or_self("address")
                .error("an I²C address has seven bits")),
            _ => Ok(address),
        }
    }

    pub fn raw_spi(&mut self, step: &RawSpi, node: &Node) -> Compiled {
        self.on_bus(Bus::Spi)?;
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
            write.push(self.echo(write[0] & !SPI_READ, step, node)?);
            read = 0;
        }
        let (mut checked, prediction) = self.prepare(Op::Spi(SpiFrame { write, read, cut }));
        let expected = expected_bytes(step.expect.as_ref());
        checked.cells = self.cells(&prediction.reads, &expected, None, node)?;
        self.lint_expected(&checked.cells);
        self.push(Kind::Op(checked));
        Ok(())
    }

    /// The adapters cut only what they send. So for a read of `at` that is cut, they send the very
    /// bits that the chip does.
    fn echo(&self, at: u8, step: &RawSpi, node: &Node) -> Compiled<u8> {
        let file = self.registers("readable registers")?;
        let is_known = self.rig.chip.part.defined_bits(at) == 0xFF && file.is_defined(at);
        if !is_known || step.expect.is_some() || step.read != Some(Count(1)) {
            let message =
                "on SPI a read that is cut is `read: 1`, of a register with eight known bits";
            return Err(node.get_or_self("cut").error(message).into());
        }
        Ok(file.image()[usize::from(at)])
    }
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
    most_read: usize,
    node: &Node,
) -> Result<Option<u8>, SpannedError> {
    match cut {
        None => Ok(None),
        Some(Count(bits @ 1..=7)) if !write.is_empty() && read == 0 => Ok(Some(bits as u8)),
        Some(Count(bits @ 1..)) if read > 0 && bits <= most_read => Ok(Some(bits as u8)),
        Some(_) => Err(node.get_or_self("cut").error(format!(
            "`cut` ends a write after 1 to 7 bits of its last byte, and a read after 1 to {most_read}"
        ))),
    }
}

/// What `ack` asks of a message's `slots` acknowledge bits.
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

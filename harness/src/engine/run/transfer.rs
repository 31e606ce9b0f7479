//! Judges what came back from a transfer.

use super::context::{Context, Step, Stop};
use super::likely;
use crate::base::text::hex;
use crate::base::wire::{Direction, Exchange, Op};
use crate::chip::device::ShadowState;
use crate::chip::part::Part;
use crate::chip::part::register_map::RegisterMap;
use crate::engine::plan::action::{Ack, Cell, Checked, WRAP_MARK};

const NEIGHBOUR: &str = "; if another device is there, name it under `other_devices`";

impl Context<'_> {
    pub fn exchange(
        &mut self,
        checked: &Checked,
        seen: &Exchange,
        memory: Option<&ShadowState>,
    ) -> Step {
        for (slot, (expected, &given)) in checked.acks.iter().zip(&seen.acks).enumerate() {
            let what = || acknowledged_byte(&checked.op, slot);
            match (expected, given) {
                (Ack::Given, false) => {
                    return Err(self.wrong_answer(
                        format!("{} was not acknowledged", what()),
                        checked,
                        slot,
                    ));
                }
                (Ack::Refused, true) => {
                    let advice = if slot == 0 { NEIGHBOUR } else { "" };
                    let complaint =
                        format!("{} was acknowledged, expected no answer{advice}", what());
                    return Err(self.wrong_answer(complaint, checked, slot));
                }
                (Ack::First, false) => {
                    self.note("the first access after power-on was not acknowledged".to_owned());
                }
                _ => {}
            }
        }
        if let Some((complaint, cause)) = mismatch(self.rig.chip.part, &checked.cells, &seen.data) {
            self.record.cause = Some(cause);
            return Err(Stop::Fail(complaint));
        }
        if checked.cells.iter().all(|cell| cell.mask == 0) && !seen.data.is_empty() {
            self.note(format!("read {}", hex(&seen.data)));
        }
        match memory
            .and_then(ShadowState::registers)
            .filter(|_| checked.no_wrap)
        {
            Some(file) => no_wrap(
                self.rig.chip.part.map,
                file.image(),
                &checked.cells,
                &seen.data,
            ),
            None => Ok(()),
        }
    }

    fn wrong_answer(&mut self, complaint: String, checked: &Checked, slot: usize) -> Stop {
        let Some(cause) = likely::of_acknowledge(&self.rig.chip, checked, slot) else {
            return Stop::Fail(complaint);
        };
        let message = format!("{complaint}. Likely cause: {cause}");
        self.record.cause = Some(cause);
        Stop::Fail(message)
    }
}

/// The first byte that differs from its cell, and how many more do. Then the same without values.
pub(super) fn mismatch(part: &Part, cells: &[Cell], data: &[u8]) -> Option<(String, String)> {
    let pairs = cells.iter().zip(data).enumerate();
    let mut wrong = pairs.filter(|(_, (cell, seen))| (cell.value ^ *seen) & cell.mask != 0);
    let (index, (cell, &seen)) = wrong.next()?;
    let name = cell.register.map_or_else(
        || format!("byte {} of the read", index + 1),
        |at| part.map.name(at),
    );
    let meaning = part.explain(
        cell.register.unwrap_or(part.map.end()),
        cell.value,
        seen,
        cell.mask,
    );
    let more = match wrong.count() {
        0 => String::new(),
        1 => " (1 more byte differs)".to_owned(),
        count => format!(" ({count} more bytes differ)"),
    };
    let complaint = format!(
        "{name} read {seen:#04X}, expected {:#04X}: {meaning}{more}",
        cell.value
    );
    Some((complaint, format!("{name} reads wrongly: {meaning}")))
}

/// Fails if the first display data in `image` is read again past the last register.
fn no_wrap(map: &RegisterMap, image: &[u8], cells: &[Cell], data: &[u8]) -> Step {
    let ram = map.ram();
    let mark = &image[usize::from(ram.start)..][..WRAP_MARK];
    let end = cells
        .iter()
        .position(|cell| cell.register == Some(ram.end))
        .unwrap_or(data.len());
    match data
        .get(end..)
        .unwrap_or_default()
        .windows(mark.len())
        .position(|bytes| bytes == mark)
    {
        None => Ok(()),
        Some(offset) => Err(Stop::Fail(format!(
            "{} came round again {} bytes after {:02X}h: the address pointer AP wraps instead of \
             stopping at {:02X}h",
            map.name(ram.start),
            offset + 1,
            map.last(),
            ram.end
        ))),
    }
}

/// Names the byte that an I²C transfer's acknowledge bit number `slot` belongs to.
fn acknowledged_byte(op: &Op, slot: usize) -> String {
    let Op::I2c(messages) = op else {
        return "a byte".to_owned();
    };
    let mut names = Vec::new();
    for message in messages {
        let address = message.address;
        match &message.direction {
            Direction::Read(_) => names.push(format!("the address {address:#04X}, for reading,")),
            Direction::Write(_) => {
                names.push(format!("the address {address:#04X}"));
                let name =
                    |(byte, n)| format!("byte {n} ({byte:#04X}) of the write to {address:#04X}");
                names.extend(message.whole_bytes().0.iter().zip(1..).map(name));
            }
        }
    }
    names.into_iter().nth(slot).unwrap_or_default()
}

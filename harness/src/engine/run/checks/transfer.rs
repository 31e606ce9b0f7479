//! Checks the acknowledge bits and the data that came back from a transfer.

use super::diagnosis;
use super::findings::Findings;
use crate::base::text::hex;
use crate::base::wire::{Direction, Exchange, Op};
use crate::chip::device::{Chip, RegisterFile, ShadowState};
use crate::chip::part::Part;
use crate::chip::part::register_map::RegisterMap;
use crate::engine::plan::action::{Ack, CheckedOp, ExpectedByte, WRAP_CHECK_BYTES};
use crate::scenario::step::Upset;

const OTHER_DEVICE: &str = "; if another device is there, name it under `other_devices`";

/// Checks a transfer's reply against what the plan expects.
pub(crate) fn exchange(
    checked: &CheckedOp,
    seen: &Exchange,
    memory: Option<&ShadowState>,
    chip: &Chip,
) -> Findings {
    let acks = checked.acks.iter().zip(&seen.acks).enumerate();
    let acks =
        acks.map(|(slot, (&expected, &given))| acknowledge(expected, given, checked, slot, chip));
    Findings::from_iter(acks).and_then(|| data(checked, &seen.data, memory, chip.part))
}

/// Checks the acknowledge bit with the index `slot`.
fn acknowledge(
    expected: Ack,
    given: bool,
    checked: &CheckedOp,
    slot: usize,
    chip: &Chip,
) -> Findings {
    let what = || acknowledged_byte(&checked.op, slot);
    let message = match (expected, given) {
        (Ack::Given, false) => format!("{} was not acknowledged", what()),
        (Ack::Refused, true) => {
            let advice = if slot == 0 { OTHER_DEVICE } else { "" };
            format!("{} was acknowledged, expected no answer{advice}", what())
        }
        (Ack::First, false) => {
            let note = "the first access after power-on was not acknowledged";
            return Findings::noted(note.to_owned());
        }
        _ => return Findings::default(),
    };
    match diagnosis::of_acknowledge(chip, checked, slot) {
        Some(cause) => Findings::failed(format!("{message}. Likely cause: {cause}"), Some(cause)),
        None => Findings::failed(message, None),
    }
}

/// Checks the bytes that were read. If nothing is expected of them, they are noted.
fn data(checked: &CheckedOp, data: &[u8], memory: Option<&ShadowState>, part: &Part) -> Findings {
    if let Some((message, cause)) = mismatch(part, &checked.cells, data) {
        return Findings::failed(message, Some(cause));
    }
    let mut findings = match memory.and_then(ShadowState::registers) {
        Some(file) if checked.no_wrap => no_wrap(part.map, file.image(), &checked.cells, data),
        _ => Findings::default(),
    };
    if checked.cells.iter().all(|cell| cell.mask == 0) && !data.is_empty() {
        findings.notes.push(format!("read {}", hex(data)));
    }
    findings
}

/// Returns the kind of upset that a read of all registers shows, with a description of it.
pub(crate) fn upset(part: &Part, file: &RegisterFile, seen: &Exchange) -> Option<(Upset, String)> {
    if seen.acks.contains(&false) {
        return Some((
            Upset::NoResponse,
            "the chip does not acknowledge".to_owned(),
        ));
    }
    let differs_from = |file: &RegisterFile| {
        let cells =
            Vec::from_iter((0..part.map.end()).map(|at| ExpectedByte::of(part, file.image(), at)));
        mismatch(part, &cells, &seen.data).map(|(message, _)| message)
    };
    differs_from(file).map(|detail| match seen.stuck_level() {
        Some(level) => (Upset::NoResponse, format!("every byte reads {level:#04X}")),
        None if differs_from(&RegisterFile::after_reset(part.map)).is_none() => (
            Upset::Reset,
            format!("every register has its default, so {detail}"),
        ),
        None => (Upset::Corruption, detail),
    })
}

/// Returns a message and a cause for the first byte that differs from its cell. The message also
/// has the values, and says how many more bytes differ.
fn mismatch(part: &Part, cells: &[ExpectedByte], data: &[u8]) -> Option<(String, String)> {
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
    let message = format!(
        "{name} read {seen:#04X}, expected {:#04X}: {meaning}{more}",
        cell.value
    );
    Some((message, format!("{name} reads wrongly: {meaning}")))
}

/// Fails if the first display data in `image` is read again past the last register.
fn no_wrap(map: &RegisterMap, image: &[u8], cells: &[ExpectedByte], data: &[u8]) -> Findings {
    let ram = map.ram();
    let mark = &image[usize::from(ram.start)..][..WRAP_CHECK_BYTES];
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
        None => Findings::default(),
        Some(offset) => Findings::failed(
            format!(
                "{} came round again {} bytes after {:02X}h: the address pointer AP wraps instead of \
             stopping at {:02X}h",
                map.name(ram.start),
                offset + 1,
                map.last(),
                ram.end
            ),
            None,
        ),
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

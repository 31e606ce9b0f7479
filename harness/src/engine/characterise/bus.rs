//! The points that show on the bus.

use super::Side;
use crate::base::text::hex;
use crate::base::wire::{Bus, Exchange, Op, Reply};
use crate::chip::device::{Chip, Written};
use crate::chip::part::Part;
use crate::chip::part::register_map::SOFTWARE_RESET;
use crate::chip::part::straps::Level;
use crate::rig::config::Rig;
use crate::rig::session::{Link, RigError};

type Found = Result<Side, RigError>;

const MARK: [u8; 4] = [0xA5, 0x5A, 0xC3, 0x3C];
const STORED: [&str; 2] = ["stored", "not stored"];

pub(super) fn past_end(link: &mut Link, rig: &Rig) -> Found {
    let mut read = link.transfer(vec![rig.chip.read(rig.chip.part.map.last(), 9)])?;
    read.data.drain(..read.data.len().min(1));
    let quirk = match read.stuck_level() {
        Some(0x00) => None,
        Some(_) => Some("ones-past-end"),
        None => Some("garbage-past-end"),
    };
    Ok(Side::new(format!("gives {}", hex(&read.data)), quirk))
}

pub(super) fn bad_pointer(link: &mut Link, rig: &Rig) -> Found {
    let (chip, ram) = (&rig.chip, rig.chip.part.map.ram());
    let ops = vec![
        chip.write(ram.start, &MARK),
        chip.write(ram.start, &[]),
        chip.read(ram.end, MARK.len()),
    ];
    let sides = ["leaves the pointer where it was", "moves the pointer"];
    Ok(Side::either(
        link.transfer(ops)?.data == MARK,
        sides,
        "bad-pointer-keeps-old",
    ))
}

/// Returns the register of COM0 in which the part's segments end.
pub(super) fn partly_used_register(part: &Part) -> u8 {
    part.map.locate(0, part.segments).0
}

pub(super) fn unused_bits(link: &mut Link, rig: &Rig) -> Found {
    let at = partly_used_register(rig.chip.part);
    let stored = stores(link, &rig.chip, at, !rig.chip.part.defined_bits(at))?;
    Ok(Side::either(stored, STORED, "unused-bits-stored"))
}

pub(super) fn reserved_bits(link: &mut Link, rig: &Rig) -> Found {
    let at = rig.chip.part.map.bl.register;
    let reserved = !rig.chip.part.defined_bits(at);
    let stored = stores(link, &rig.chip, at, reserved)?;
    Ok(Side::either(stored, STORED, "reserved-bits-stored"))
}

pub(super) fn reset_register(link: &mut Link, rig: &Rig) -> Found {
    let stored = stores(link, &rig.chip, SOFTWARE_RESET, MARK[0])?;
    Ok(Side::either(stored, STORED, "reset-register-stored"))
}

/// Whether any of `bits` reads back. The chip is reset at once.
fn stores(link: &mut Link, chip: &Chip, at: u8, bits: u8) -> Result<bool, RigError> {
    let ops = [
        vec![chip.write(at, &[bits]), chip.read(at, 1)],
        chip.wipe(Written::ALL),
    ];
    let answers = link.transfers(ops.concat())?;
    Ok(answers
        .iter()
        .flat_map(|answer| &answer.data)
        .any(|byte| byte & bits != 0))
}

/// The RAM holds zeros, so a chip that sends on holds SDA low.
pub(super) fn after_nack(link: &mut Link, rig: &Rig) -> Found {
    let (chip, ram) = (&rig.chip, rig.chip.part.map.ram());
    let replies = link.execute(vec![
        chip.write(ram.start, &[]),
        Op::ReadPastNack(chip.address),
    ])?;
    let sides = ["it goes on sending", "it lets go of SDA"];
    Ok(Side::either(
        replies.contains(&Reply::Level(false)),
        sides,
        "sends-after-nack",
    ))
}

pub(super) fn read_address(link: &mut Link, rig: &Rig) -> Found {
    let acks = link.transfer(vec![rig.chip.read_on(1)])?.acks;
    Ok(Side::either(
        acks == [true],
        ["acknowledged", "refused"],
        "acks-read-address",
    ))
}

pub(super) fn power_on(link: &mut Link, rig: &Rig) -> Found {
    let (chip, map) = (&rig.chip, rig.chip.part.map);
    link.execute(vec![chip.write(map.ram().start, &MARK)])?;
    let answers = after_power_on(
        link,
        chip,
        [chip.power_on(), vec![chip.read_all()]].concat(),
    )?;
    let image = answers.into_iter().flat_map(|answer| answer.data);
    let mut cells = (0..map.end())
        .zip(image)
        .filter(|(at, _)| *at != SOFTWARE_RESET);
    let is_reset = cells.all(|(at, byte)| byte & chip.part.defined_bits(at) == map.default_of(at));
    Ok(match rig.pore {
        Some(Level::High) => Side::either(
            !is_reset,
            ["not reset, with PORE high", "reset, with PORE high"],
            "slow-ramp",
        ),
        _ => Side::either(
            is_reset,
            ["reset, with PORE low", "not reset, with PORE low"],
            "resets-with-pore-low",
        ),
    })
}

pub(super) fn first_access(link: &mut Link, rig: &Rig) -> Found {
    let refused = refusals(link, &rig.chip, rig.chip.power_on())? > 0;
    Ok(Side::either(
        refused,
        ["refused", "acknowledged"],
        "first-access-nacked",
    ))
}

pub(super) fn nine_clocks(link: &mut Link, rig: &Rig) -> Found {
    let chip = &rig.chip;
    let mut without = chip.power_on();
    without.retain(|op| *op != Op::ClearBus);
    let needed = match chip.bus {
        Bus::I2c => refusals(link, chip, without)? > refusals(link, chip, chip.power_on())?,
        Bus::Spi => {
            without.push(chip.read_all());
            let answers = after_power_on(link, chip, without)?;
            answers.first().and_then(Exchange::stuck_level).is_some()
        }
    };
    Ok(Side::either(
        needed,
        ["needed", "not needed"],
        "needs-nine-clocks",
    ))
}

fn refusals(link: &mut Link, chip: &Chip, waking: Vec<Op>) -> Result<usize, RigError> {
    let answers = after_power_on(link, chip, waking)?;
    Ok(answers
        .iter()
        .filter(|answer| answer.acks == [false])
        .count())
}

/// Removes the power and does `ops`, which apply it. The chip may come up in any state, so it is
/// reset at once.
fn after_power_on(link: &mut Link, chip: &Chip, ops: Vec<Op>) -> Result<Vec<Exchange>, RigError> {
    link.transfers([vec![Op::Power(false)], ops, chip.power_on(), chip.reset()].concat())
}

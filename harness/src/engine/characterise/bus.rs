//! Probes for the points that can be observed on the bus.

use super::observation::{Observation, ProbeResult};
use crate::base::text::hex;
use crate::base::wire::{Bus, Exchange, Op, Reply};
use crate::chip::device::{Chip, WrittenSpan};
use crate::chip::part::Part;
use crate::chip::part::register_map::SOFTWARE_RESET;
use crate::chip::part::straps::StrapLevel;
use crate::rig::config::Rig;
use crate::rig::session::{Link, RigError};

/// Bytes that are easy to recognise when they are read back.
const PATTERN: [u8; 4] = [0xA5, 0x5A, 0xC3, 0x3C];
const STORED: [&str; 2] = ["stored", "not stored"];

pub(super) fn past_end(link: &mut Link, rig: &Rig) -> ProbeResult {
    let mut read = link.transfer(vec![rig.chip.read(rig.chip.part.map.last(), 9)])?;
    read.data.drain(..read.data.len().min(1));
    let quirk = match read.stuck_level() {
        Some(0x00) => None,
        Some(_) => Some("ones-past-end"),
        None => Some("garbage-past-end"),
    };
    Ok(Observation::new(
        format!("gives {}", hex(&read.data)),
        quirk,
    ))
}

pub(super) fn bad_pointer(link: &mut Link, rig: &Rig) -> ProbeResult {
    let (chip, ram) = (&rig.chip, rig.chip.part.map.ram());
    let ops = vec![
        chip.write(ram.start, &PATTERN),
        chip.write(ram.start, &[]),
        chip.read(ram.end, PATTERN.len()),
    ];
    let behaviours = ["leaves the pointer where it was", "moves the pointer"];
    Ok(Observation::either(
        link.transfer(ops)?.data == PATTERN,
        behaviours,
        "bad-pointer-keeps-old",
    ))
}

/// Returns the register of COM0 in which the part's segments end.
pub(super) fn partly_used_register(part: &Part) -> u8 {
    part.map.locate(0, part.segments).0
}

pub(super) fn unused_bits(link: &mut Link, rig: &Rig) -> ProbeResult {
    let at = partly_used_register(rig.chip.part);
    let stored = stores(link, &rig.chip, at, !rig.chip.part.defined_bits(at))?;
    Ok(Observation::either(stored, STORED, "unused-bits-stored"))
}

pub(super) fn reserved_bits(link: &mut Link, rig: &Rig) -> ProbeResult {
    let at = rig.chip.part.map.bl.register;
    let reserved = !rig.chip.part.defined_bits(at);
    let stored = stores(link, &rig.chip, at, reserved)?;
    Ok(Observation::either(stored, STORED, "reserved-bits-stored"))
}

pub(super) fn reset_register(link: &mut Link, rig: &Rig) -> ProbeResult {
    let stored = stores(link, &rig.chip, SOFTWARE_RESET, PATTERN[0])?;
    Ok(Observation::either(stored, STORED, "reset-register-stored"))
}

/// Writes `bits` to a register, and returns whether any of them reads back. The chip is reset
/// immediately afterwards.
fn stores(link: &mut Link, chip: &Chip, at: u8, bits: u8) -> Result<bool, RigError> {
    let ops = [
        vec![chip.write(at, &[bits]), chip.read(at, 1)],
        chip.restore_defaults(WrittenSpan::ALL),
    ];
    let answers = link.transfers(ops.concat())?;
    Ok(answers
        .iter()
        .flat_map(|answer| &answer.data)
        .any(|byte| byte & bits != 0))
}

/// Finds out whether the chip keeps sending after a NACK. The RAM holds zeros, so a chip that does
/// holds SDA low.
pub(super) fn after_nack(link: &mut Link, rig: &Rig) -> ProbeResult {
    let (chip, ram) = (&rig.chip, rig.chip.part.map.ram());
    let replies = link.execute(vec![
        chip.write(ram.start, &[]),
        Op::ReadPastNack(chip.address),
    ])?;
    let behaviours = ["it goes on sending", "it lets go of SDA"];
    Ok(Observation::either(
        replies.contains(&Reply::Level(false)),
        behaviours,
        "sends-after-nack",
    ))
}

pub(super) fn read_address(link: &mut Link, rig: &Rig) -> ProbeResult {
    let acks = link.transfer(vec![rig.chip.read_at_pointer(1)])?.acks;
    Ok(Observation::either(
        acks == [true],
        ["acknowledged", "refused"],
        "acks-read-address",
    ))
}

pub(super) fn power_on(link: &mut Link, rig: &Rig) -> ProbeResult {
    let (chip, map) = (&rig.chip, rig.chip.part.map);
    link.execute(vec![chip.write(map.ram().start, &PATTERN)])?;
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
        Some(StrapLevel::High) => Observation::either(
            !is_reset,
            ["not reset, with PORE high", "reset, with PORE high"],
            "slow-ramp",
        ),
        _ => Observation::either(
            is_reset,
            ["reset, with PORE low", "not reset, with PORE low"],
            "resets-with-pore-low",
        ),
    })
}

pub(super) fn first_access(link: &mut Link, rig: &Rig) -> ProbeResult {
    let refused = count_nacks(link, &rig.chip, rig.chip.power_on())? > 0;
    Ok(Observation::either(
        refused,
        ["refused", "acknowledged"],
        "first-access-nacked",
    ))
}

pub(super) fn nine_clocks(link: &mut Link, rig: &Rig) -> ProbeResult {
    let chip = &rig.chip;
    let mut without = chip.power_on();
    without.retain(|op| *op != Op::ClearBus);
    let needed = match chip.bus {
        Bus::I2c => count_nacks(link, chip, without)? > count_nacks(link, chip, chip.power_on())?,
        Bus::Spi => {
            without.push(chip.read_all());
            let answers = after_power_on(link, chip, without)?;
            answers.first().and_then(Exchange::stuck_level).is_some()
        }
    };
    Ok(Observation::either(
        needed,
        ["needed", "not needed"],
        "needs-nine-clocks",
    ))
}

fn count_nacks(link: &mut Link, chip: &Chip, power_on: Vec<Op>) -> Result<usize, RigError> {
    let answers = after_power_on(link, chip, power_on)?;
    Ok(answers
        .iter()
        .filter(|answer| answer.acks == [false])
        .count())
}

/// Removes the power and performs `ops`, which apply it again. The chip may start in any state, so
/// it is reset immediately afterwards.
fn after_power_on(link: &mut Link, chip: &Chip, ops: Vec<Op>) -> Result<Vec<Exchange>, RigError> {
    link.transfers([vec![Op::Power(false)], ops, chip.power_on(), chip.reset()].concat())
}

//! The cheap checks that tell a badly wired rig from a bad chip. `hil doctor` shows them.

use std::time::Duration;

use super::error::RigError;
use super::link::Link;
use crate::base::units::Hertz;
use crate::base::wire::{Bus, DEVICE_ADDRESSES, Op, Reply};
use crate::chip::device::{Chip, Memory};
use crate::chip::measure::clock::{self, Clock};
use crate::chip::part::Family;
use crate::chip::part::registers::{COE, DE, DEFAULTS, RAM};
use crate::chip::part::settings::Setting;
use crate::equipment::adapter::{AdapterError, LineFault, scan};
use crate::equipment::instrument::Role;
use crate::rig::config::Rig;

/// Display data that no reset leaves behind.
const MARK: [u8; 4] = [0xA5, 0x5A, 0xC3, 0x3C];

/// A bus clock that the longest wires and the weakest pull-ups can carry.
const SLOW: Hertz = Hertz(10e3);

pub(crate) struct Check {
    /// What a pass shows.
    pub shows: &'static str,
    applies: fn(&Rig) -> bool,
    run: fn(&mut Link) -> Result<(), RigError>,
}

static CHECKS: [Check; 8] = [
    Check {
        shows: "the supplies give their voltages",
        applies: |rig| rig.lab.has(Role::Vdd),
        run: supplies,
    },
    Check {
        shows: "the bus lines move freely",
        applies: |_| true,
        run: lines,
    },
    Check {
        shows: "the bus works no worse at its speed than at a slow one",
        applies: |rig| rig.wiring.speed > SLOW,
        run: speed,
    },
    Check {
        shows: "the chip answers",
        applies: |_| true,
        run: presence,
    },
    Check {
        shows: "CLK is connected",
        applies: |rig| rig.wiring.clk.is_some(),
        run: clock_wire,
    },
    Check {
        shows: "the adapter samples CLK as fast as the measurement needs",
        applies: |rig| rig.wiring.clk.is_some() && rig.capabilities.polls_clock,
        run: sampling,
    },
    Check {
        shows: "the multiplexers choose their channels, if the firmware can scan",
        applies: |rig| rig.wiring.scan.is_some(),
        run: multiplexers,
    },
    Check {
        shows: "the power switch cuts the power",
        applies: Rig::may_cut_power,
        run: power_switch,
    },
];

/// Powers the chip and runs the checks in order, up to the first that fails.
pub(super) fn run(link: &mut Link, passed: &mut dyn FnMut(&Check)) -> Result<(), RigError> {
    let rig = link.rig.clone();
    for check in CHECKS.iter().filter(|check| (check.applies)(&rig)) {
        (check.run)(link)?;
        passed(check);
    }
    Ok(())
}

/// First as a case has left them, since a supply that had dropped out explains its failure.
fn supplies(link: &mut Link) -> Result<(), RigError> {
    link.check_supplies()?;
    link.restore_supplies()?;
    link.execute(vec![Op::Power(true)]).map(drop)
}

fn lines(link: &mut Link) -> Result<(), RigError> {
    link.execute(vec![Op::Speed(link.rig.wiring.speed), Op::Power(true)])?;
    let mut fault = link.adapter()?.check_lines()?;
    if matches!(fault, None | Some(LineFault::StuckLow { .. })) {
        // A killed run can leave the chip in the middle of a byte, perhaps holding SDA.
        link.execute(vec![Op::ClearBus])?;
        if fault.is_some() {
            fault = link.adapter()?.check_lines()?;
        }
    }
    fault.map_or(Ok(()), |fault| Err(fault.into()))
}

/// A chip that takes the same transfers at neither speed is left for the next check or the cases.
fn speed(link: &mut Link) -> Result<(), RigError> {
    let speed = link.rig.wiring.speed;
    if carries_data(link)? {
        return Ok(());
    }
    link.execute(vec![Op::Speed(SLOW), Op::ClearBus])?;
    let works_slowly = carries_data(link)?;
    link.execute(vec![Op::Speed(speed)])?;
    if works_slowly && !carries_data(link)? {
        return Err(RigError::TooFast { speed, slow: SLOW });
    }
    Ok(())
}

/// Whether the chip acknowledges its reset and, if it can be read, gives back what is written.
fn carries_data(link: &mut Link) -> Result<bool, RigError> {
    let rig = link.rig.clone();
    let chip = &rig.chip;
    let waking = chip.power_on();
    let pings = waking.iter().filter(|op| matches!(op, Op::I2c(_))).count();
    let mut ops = [waking, chip.reset()].concat();
    let is_readable = chip.part.family == Family::Registers;
    if is_readable {
        // A pause, since how soon the chip takes the next transfer is not the wiring's doing.
        let pause = Op::Wait(Duration::from_micros(200));
        ops.extend([
            pause.clone(),
            chip.write(RAM, &MARK),
            pause,
            chip.read(RAM, MARK.len()),
        ]);
    }
    let answers = link.transfers(ops)?;
    let is_acknowledged = answers
        .iter()
        .skip(pings)
        .all(|answer| !answer.acks.contains(&false));
    Ok(is_acknowledged && (!is_readable || answers.iter().any(|answer| answer.data == MARK)))
}

fn presence(link: &mut Link) -> Result<(), RigError> {
    let rig = link.rig.clone();
    let chip = &rig.chip;
    let no_answer = RigError::NoAnswer {
        has_reset_pin: chip.part.has_reset_pin,
    };
    if chip.bus == Bus::Spi {
        // Nothing acknowledges here, but an open SDIO reads as all ones or all zeros.
        let probe = vec![chip.write(RAM, &MARK), chip.read_all()];
        return match link.transfer([chip.reset(), probe].concat())?.flat_level() {
            Some(_) => Err(no_answer),
            None => Ok(()),
        };
    }
    let answers = link.transfers([chip.power_on(), chip.reset()].concat())?;
    if answers
        .iter()
        .any(|answer| answer.acks.first() == Some(&true))
    {
        return Ok(());
    }
    if link.adapter()?.answers_crossed(chip.address)? {
        return Err(RigError::Crossed);
    }
    let others = DEVICE_ADDRESSES.filter(|address| !rig.other_devices.contains(address));
    let answers = link.transfers(others.clone().map(Chip::ping).collect())?;
    Err(
        match others
            .zip(answers)
            .find(|(_, answer)| answer.acks == [true])
        {
            Some((found, _)) if found != chip.address => RigError::OtherAddress {
                expected: chip.address,
                found,
            },
            _ => no_answer,
        },
    )
}

/// Has the chip put its clock out. Tells whether it took the setting, and the nominal frequency.
fn start_clock(link: &mut Link) -> Result<(bool, Hertz), RigError> {
    let rig = link.rig.clone();
    let chip = &rig.chip;
    let memory = Memory::after_reset(chip.part);
    let enable = memory.configure(chip, &[Setting::ClockOut(true), Setting::Display(true)]);
    let ops = [
        link.reset_ops(),
        enable.unwrap_or_default(),
        vec![chip.read_all()],
    ];
    let image = link
        .transfer(ops.concat())?
        .data
        .try_into()
        .unwrap_or(DEFAULTS);
    let took_setting = COE.get(&image) == 1 && DE.get(&image) == 1;
    Ok((took_setting, memory.mode(chip.part).nominal_clock()))
}

fn stop_clock(link: &mut Link) -> Result<(), RigError> {
    let chip = &link.rig.chip;
    link.execute(vec![chip.blank()]).map(drop)
}

/// Only an open CLK is the rig's fault. A chip that holds it low, or that does not take the
/// setting, is left for the cases to fail.
fn clock_wire(link: &mut Link) -> Result<(), RigError> {
    let (took_setting, nominal) = start_clock(link)?;
    let seen = clock::measure(link.adapter()?, nominal, 2)?;
    stop_clock(link)?;
    if took_setting && matches!(seen, Clock::Stopped { high: true }) {
        return Err(RigError::ClockOpen);
    }
    Ok(())
}

/// The host's clock cannot time a pin command through USB, but the chip's can.
fn sampling(link: &mut Link) -> Result<(), RigError> {
    let (_, nominal) = start_clock(link)?;
    // This also waits for an oscillator that is slow to start.
    clock::measure(link.adapter()?, nominal, 2)?;
    let excess = clock::excess_sample_cost(link.adapter()?, nominal)?;
    stop_clock(link)?;
    excess.map_or(Ok(()), |cost| Err(RigError::SlowSampling(cost)))
}

/// The chip has been reset, so none of its outputs is at a level that the ladder has.
fn multiplexers(link: &mut Link) -> Result<(), RigError> {
    /// For resistors of 1 %, and the ADC.
    const TOLERANCE: f64 = 0.03;
    let rungs = match link.ladder(2) {
        // The cases that scan are then skipped, and say why.
        Err(RigError::Adapter(AdapterError::Outdated(_))) => return Ok(()),
        rungs => rungs?,
    };
    match rungs
        .into_iter()
        .find(|(_, share, seen)| (seen - share).abs() > TOLERANCE)
    {
        Some((channel, share, seen)) => Err(RigError::Scan {
            channel: scan::channel_name(channel),
            seen,
            share,
        }),
        None => Ok(()),
    }
}

/// It takes two signs, since either alone has another explanation: a chip without a power-on
/// reset may keep its data, and a bus may have pull-ups to another supply. The rail alone must do
/// where the data cannot be read, or is wiped by RST, which goes low with the power.
fn power_switch(link: &mut Link) -> Result<(), RigError> {
    let rig = link.rig.clone();
    let chip = &rig.chip;
    let is_readable = chip.part.family == Family::Registers;
    let mut ops = vec![chip.blank()];
    ops.extend(is_readable.then(|| chip.write(RAM, &MARK)));
    ops.extend([Op::Power(false), Op::SenseRail]);
    let rail_is_up = link.execute(ops)?.contains(&Reply::Level(true));
    let mut ops = chip.power_on();
    ops.extend(is_readable.then(|| chip.read(RAM, MARK.len())));
    ops.extend(chip.reset());
    let data_survived = link
        .transfers(ops)?
        .iter()
        .any(|answer| answer.data == MARK);
    if rail_is_up && (data_survived || !is_readable || rig.wiring.reset.is_some()) {
        return Err(RigError::PowerNotCut);
    }
    Ok(())
}

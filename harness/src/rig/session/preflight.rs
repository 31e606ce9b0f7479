//! The quick checks that tell a badly wired rig from a bad chip. They run before the first case,
//! and `hil doctor` prints them.

use std::time::Duration;

use super::error::RigError;
use super::link::Link;
use crate::base::units::Hertz;
use crate::base::wire::{Bus, DEVICE_ADDRESSES, Op, Reply};
use crate::chip::device::{Chip, ShadowState};
use crate::chip::measure::clock::{self, Clock};
use crate::chip::part::Family;
use crate::chip::part::settings::Setting;
use crate::equipment::adapter::{AdapterError, LineFault, scan};
use crate::equipment::instrument::Role;
use crate::rig::config::Rig;

/// Display data that differs from the registers' contents after any reset.
const TEST_PATTERN: [u8; 4] = [0xA5, 0x5A, 0xC3, 0x3C];

/// A bus clock that the longest wires and the weakest pull-ups can carry.
const SLOW: Hertz = Hertz(10e3);

/// One check of a rig's wiring.
pub(crate) struct PreflightCheck {
    /// What is true of the rig if the check passes.
    pub description: &'static str,
    applies: fn(&Rig) -> bool,
    run: fn(&mut Link) -> Result<(), RigError>,
}

static CHECKS: [PreflightCheck; 8] = [
    PreflightCheck {
        description: "the supplies give their voltages",
        applies: |rig| rig.lab.has(Role::Vdd),
        run: supplies,
    },
    PreflightCheck {
        description: "the bus lines move freely",
        applies: |_| true,
        run: lines,
    },
    PreflightCheck {
        description: "the bus works no worse at its speed than at a slow one",
        applies: |rig| rig.wiring.speed > SLOW,
        run: speed,
    },
    PreflightCheck {
        description: "the chip answers",
        applies: |_| true,
        run: presence,
    },
    PreflightCheck {
        description: "CLK is connected",
        applies: |rig| rig.wiring.clk.is_some(),
        run: clock_wire,
    },
    PreflightCheck {
        description: "the adapter samples CLK as fast as the measurement needs",
        applies: |rig| rig.wiring.clk.is_some() && rig.capabilities.polls_clock,
        run: sampling,
    },
    PreflightCheck {
        description: "the multiplexers choose their channels, if the firmware can scan",
        applies: |rig| rig.wiring.scan.is_some(),
        run: multiplexers,
    },
    PreflightCheck {
        description: "the power switch cuts the power",
        applies: Rig::may_cut_power,
        run: power_switch,
    },
];

/// Powers the chip and runs the checks in order, up to the first that fails.
pub(super) fn run(
    link: &mut Link,
    passed: &mut dyn FnMut(&PreflightCheck),
) -> Result<(), RigError> {
    let rig = link.rig.clone();
    for check in CHECKS.iter().filter(|check| (check.applies)(&rig)) {
        (check.run)(link)?;
        passed(check);
    }
    Ok(())
}

/// Checks the supplies as the last case left them, because one that has dropped out explains that
/// case's failure. Then restores them and powers the chip.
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

/// Fails if the bus works at a slow clock but not at the rig's speed. If it works at neither, the
/// next check or the cases find the cause.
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

fn write_pattern(chip: &Chip) -> Op {
    chip.write(chip.part.map.ram().start, &TEST_PATTERN)
}

fn read_pattern(chip: &Chip) -> Op {
    chip.read(chip.part.map.ram().start, TEST_PATTERN.len())
}

/// Returns whether the chip acknowledges its reset and, if it can be read, returns what was
/// written.
fn carries_data(link: &mut Link) -> Result<bool, RigError> {
    let rig = link.rig.clone();
    let chip = &rig.chip;
    let waking = chip.power_on();
    let pings = waking.iter().filter(|op| matches!(op, Op::I2c(_))).count();
    let mut ops = [waking, chip.reset()].concat();
    let is_readable = chip.part.family == Family::Registers;
    if is_readable {
        // Pause between transfers, because a chip that needs time between them is not a wiring
        // fault.
        let pause = Op::Wait(Duration::from_micros(200));
        ops.extend([
            pause.clone(),
            write_pattern(chip),
            pause,
            read_pattern(chip),
        ]);
    }
    let answers = link.transfers(ops)?;
    let is_acknowledged = answers
        .iter()
        .skip(pings)
        .all(|answer| !answer.acks.contains(&false));
    Ok(is_acknowledged
        && (!is_readable || answers.iter().any(|answer| answer.data == TEST_PATTERN)))
}

fn presence(link: &mut Link) -> Result<(), RigError> {
    let rig = link.rig.clone();
    let chip = &rig.chip;
    let no_answer = RigError::NoAnswer {
        has_reset_pin: chip.part.has_reset_pin,
    };
    if chip.bus == Bus::Spi {
        // SPI has no acknowledge, but an open SDIO reads as all ones or all zeros.
        let probe = vec![write_pattern(chip), chip.read_all()];
        return match link.transfer([chip.reset(), probe].concat())?.stuck_level() {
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
        return Err(RigError::LinesSwapped);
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

/// Turns the chip's clock output on. Returns whether the setting reads back, and the nominal
/// frequency.
fn start_clock(link: &mut Link) -> Result<(bool, Hertz), RigError> {
    let rig = link.rig.clone();
    let chip = &rig.chip;
    let memory = ShadowState::after_reset(chip.part);
    let enable = memory.configure(chip, &[Setting::ClockOut(true), Setting::Display(true)]);
    let ops = [
        link.reset_ops(),
        enable.unwrap_or_default(),
        vec![chip.read_all()],
    ];
    let (image, map) = (link.transfer(ops.concat())?.data, chip.part.map);
    let took_setting = image.len() == usize::from(map.end())
        && map.coe.get(&image) == 1
        && map.de.get(&image) == 1;
    Ok((took_setting, memory.mode(chip.part).nominal_clock()))
}

fn stop_clock(link: &mut Link) -> Result<(), RigError> {
    let chip = &link.rig.chip;
    link.execute(vec![chip.blank()]).map(drop)
}

/// Fails only if CLK is open, which is the rig's fault. A chip that holds CLK low or ignores the
/// setting is left to fail the cases.
fn clock_wire(link: &mut Link) -> Result<(), RigError> {
    let (took_setting, nominal) = start_clock(link)?;
    let seen = clock::measure(link.adapter()?, nominal, 2)?;
    stop_clock(link)?;
    if took_setting && matches!(seen, Clock::Stopped { high: true }) {
        return Err(RigError::ClockOpen);
    }
    Ok(())
}

/// Checks how fast the adapter samples CLK. The chip's clock is the reference, because the host
/// cannot time one pin command through USB.
fn sampling(link: &mut Link) -> Result<(), RigError> {
    let (_, nominal) = start_clock(link)?;
    // This also waits for an oscillator that is slow to start.
    clock::measure(link.adapter()?, nominal, 2)?;
    let excess = clock::excess_sample_cost(link.adapter()?, nominal)?;
    stop_clock(link)?;
    excess.map_or(Ok(()), |cost| Err(RigError::SlowSampling(cost)))
}

/// Checks that the ladder's channels read their known voltages. The chip has been reset, so none of
/// its outputs can be mistaken for one of them.
fn multiplexers(link: &mut Link) -> Result<(), RigError> {
    /// The tolerance allows for resistors of 1 % and for the ADC's error.
    const TOLERANCE: f64 = 0.03;
    let rungs = match link.sample_ladder(2) {
        // The cases that scan are then skipped with this reason.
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

/// Fails if the rail stays up and the chip keeps its data while the power is off.
///
/// Either sign alone has another explanation: a chip without a power-on reset may keep its data,
/// and a bus may have pull-ups to another supply. The rail alone decides if the data cannot be
/// read, or is wiped by RST, which goes low with the power.
fn power_switch(link: &mut Link) -> Result<(), RigError> {
    let rig = link.rig.clone();
    let chip = &rig.chip;
    let is_readable = chip.part.family == Family::Registers;
    let mut ops = vec![chip.blank()];
    ops.extend(is_readable.then(|| write_pattern(chip)));
    ops.extend([Op::Power(false), Op::SenseRail]);
    let rail_is_up = link.execute(ops)?.contains(&Reply::Level(true));
    let mut ops = chip.power_on();
    ops.extend(is_readable.then(|| read_pattern(chip)));
    ops.extend(chip.reset());
    let data_survived = link
        .transfers(ops)?
        .iter()
        .any(|answer| answer.data == TEST_PATTERN);
    if rail_is_up && (data_survived || !is_readable || rig.wiring.reset.is_some()) {
        return Err(RigError::PowerNotCut);
    }
    Ok(())
}

//! Polls a chip for upsets (§11.3), and finds the least drastic remedy for each.

use std::time::Duration;

use super::env::StepEnv;
use super::hook::{poll_hook, start_hook};
use crate::base::wire::Op;
use crate::chip::device::{Chip, RegisterFile};
use crate::chip::measure::clock::watch_edges;
use crate::chip::part::register_map::SOFTWARE_RESET;
use crate::engine::plan::action::{STOPPED_CLOCK_WINDOW, Watch};
use crate::engine::run::checks::{Findings, transfer};
use crate::engine::run::evidence;
use crate::engine::run::stop::{EarlyStop, StepResult};
use crate::results::record::{Measurement, TimelineEventKind};
use crate::scenario::step::{Remedy, Upset};

pub(super) fn watch(env: &mut StepEnv, watch: &Watch, file: &RegisterFile) -> StepResult {
    let (mut polls, mut upsets) = (0, 0);
    env.log_event(TimelineEventKind::Watch, "watch began".to_owned());
    let outcome = poll(env, watch, file, &mut polls, &mut upsets);
    if !matches!(outcome, Err(EarlyStop::Fail(_))) {
        (
            env.record.registers,
            env.record.registers_at_upset,
            env.record.cause,
        ) = Default::default();
    }
    env.log_event(TimelineEventKind::Watch, "watch ended".to_owned());
    let count = |name, count| Findings::measured(Measurement::new(name, count as f64, "", None));
    env.apply(count("emc.polls", polls).and_then(|| count("emc.upsets", upsets)))?;
    outcome
}

fn poll(
    env: &mut StepEnv,
    watch: &Watch,
    file: &RegisterFile,
    polls: &mut u64,
    upsets: &mut u64,
) -> StepResult {
    let start = env.link.elapsed();
    if let Some((_, detail)) = inspect(env, file)? {
        return Err(EarlyStop::Fail(format!("before any disturbance, {detail}")));
    }
    let mut hook = watch
        .hook
        .as_ref()
        .map(|call| start_hook(env, call))
        .transpose()?;
    loop {
        env.link.wait(watch.every)?;
        if let Some(hook) = &mut hook {
            poll_hook(env, hook)?;
        }
        // The last poll comes after the end of the hook.
        let is_last = env.link.elapsed() - start >= watch.duration
            && hook.as_ref().is_none_or(|hook| !hook.is_running());
        *polls += 1;
        if let Some((upset, detail)) = inspect(env, file)? {
            *upsets += 1;
            handle_upset(env, watch, file, upset, &detail, env.link.elapsed() - start)?;
        }
        if is_last {
            return Ok(());
        }
    }
}

/// Tries to recover from an upset, and fails unless the scenario tolerates it and its remedy.
fn handle_upset(
    env: &mut StepEnv,
    watch: &Watch,
    file: &RegisterFile,
    upset: Upset,
    detail: &str,
    after: Duration,
) -> StepResult {
    env.log_event(TimelineEventKind::Upset, format!("{upset}: {detail}"));
    let at_upset = std::mem::take(&mut env.record.registers);
    let remedy = recover(env, file)?;
    (env.record.registers, env.record.registers_at_upset) = (at_upset, true);
    env.record.cause = Some(format!("there was the upset `{upset}`"));
    let outcome = match remedy {
        Some(remedy) => format!("it recovered by {remedy}"),
        None => "nothing that this rig can do recovered it".to_owned(),
    };
    let summary = format!(
        "upset `{upset}` {:.3} s into the watch: {detail}; {outcome}",
        after.as_secs_f64()
    );
    match remedy {
        _ if !watch.tolerate.contains(&upset) => Err(EarlyStop::Fail(summary)),
        None => Err(EarlyStop::Fail(summary)),
        Some(remedy) if remedy > watch.recover_by => Err(EarlyStop::Fail(format!(
            "{summary}, and the scenario allows only {}",
            watch.recover_by
        ))),
        Some(_) => {
            (env.record.registers_at_upset, env.record.cause) = Default::default();
            env.record.note(summary);
            Ok(())
        }
    }
}

/// Looks for an upset in the registers and on CLK. Returns its kind and a description.
fn inspect(env: &mut StepEnv, file: &RegisterFile) -> StepResult<Option<(Upset, String)>> {
    if let Some(first) = inspect_registers(env, file)? {
        // A read during the upset shows a mix of both states, so the registers are read again.
        return Ok(Some(inspect_registers(env, file)?.unwrap_or(first)));
    }
    let mode = file.mode();
    if mode.drives_clock() && env.rig.wiring.clk.is_some() {
        let two_periods = mode.nominal_clock().periods(2.0);
        let adapter = env.link.adapter()?;
        if watch_edges(adapter, two_periods)? == 0
            && watch_edges(adapter, STOPPED_CLOCK_WINDOW)? == 0
        {
            let map = env.rig.chip.part.map;
            let detail = format!(
                "CLK has stopped, although {} and {} read as on",
                map.field_name(map.coe),
                map.field_name(map.de)
            );
            return Ok(Some((Upset::ClockStopped, detail)));
        }
    }
    Ok(None)
}

fn inspect_registers(
    env: &mut StepEnv,
    file: &RegisterFile,
) -> StepResult<Option<(Upset, String)>> {
    let chip = &env.rig.chip;
    let seen = env.link.transfer(vec![chip.read_all()])?;
    env.record.registers = evidence::differences(chip.part, file, &seen);
    Ok(transfer::upset(chip.part, file, &seen))
}

/// Tries each remedy that the rig has, and rewrites the registers after it. Returns the first
/// remedy that works.
fn recover(env: &mut StepEnv, file: &RegisterFile) -> StepResult<Option<Remedy>> {
    let (chip, wiring) = (&env.rig.chip, &env.rig.wiring);
    let power_cycle = [
        vec![chip.blank(), Op::Power(false)],
        chip.power_on(),
        chip.reset(),
        env.link
            .driven_clock
            .map(|clock| Op::DriveClock(Some(clock)))
            .into_iter()
            .collect(),
    ];
    let remedies = [
        Some((Remedy::BusClear, vec![Op::ClearBus])),
        Some((Remedy::SoftwareReset, chip.reset())),
        wiring
            .reset
            .map(|_| (Remedy::ResetPin, vec![Chip::RESET_PULSE])),
        wiring
            .power
            .filter(|_| env.rig.may_cut_power())
            .map(|_| (Remedy::PowerCycle, power_cycle.concat())),
    ];
    let from = |at: u8, to: u8| chip.write(at, &file.image()[usize::from(at)..usize::from(to)]);
    // The register with DE is written last, so the display starts with everything else set.
    let after_de = chip.part.map.de.register + 1;
    for (remedy, mut ops) in remedies.into_iter().flatten() {
        ops.extend([
            from(after_de, chip.part.map.end()),
            from(SOFTWARE_RESET + 1, after_de),
        ]);
        env.link.execute(ops)?;
        let recovered = inspect(env, file)?.is_none();
        let result = if recovered {
            "recovered it"
        } else {
            "did not help"
        };
        env.log_event(
            TimelineEventKind::Remedy,
            format!("{remedy} and writing the registers again {result}"),
        );
        if recovered {
            return Ok(Some(remedy));
        }
    }
    Ok(None)
}

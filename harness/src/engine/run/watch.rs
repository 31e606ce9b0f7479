//! Polls a chip for upsets (§11.3), and finds the gentlest way to bring it back from each.

use std::time::Duration;

use super::context::{Context, Step, Stop};
use super::evidence;
use super::transfer::mismatch;
use crate::base::wire::Op;
use crate::chip::device::{Chip, RegisterFile};
use crate::chip::measure::clock::watch_edges;
use crate::chip::part::register_map::SOFTWARE_RESET;
use crate::engine::plan::action::{Cell, SILENCE, Watch};
use crate::results::record::{Measurement, TimelineEvent, TimelineEventKind};
use crate::scenario::step::{Remedy, Upset};

impl Context<'_> {
    pub fn watch(&mut self, watch: &Watch, file: &RegisterFile) -> Step {
        let (mut polls, mut upsets) = (0, 0);
        self.moment(TimelineEventKind::Watch, "watch began".to_owned());
        let outcome = self.poll(watch, file, &mut polls, &mut upsets);
        if !matches!(outcome, Err(Stop::Fail(_))) {
            (
                self.record.registers,
                self.record.registers_at_upset,
                self.record.cause,
            ) = Default::default();
        }
        self.moment(TimelineEventKind::Watch, "watch ended".to_owned());
        for (name, count) in [("emc.polls", polls), ("emc.upsets", upsets)] {
            self.record
                .measurements
                .push(Measurement::new(name, count as f64, "", None));
        }
        outcome
    }

    fn poll(
        &mut self,
        watch: &Watch,
        file: &RegisterFile,
        polls: &mut u64,
        upsets: &mut u64,
    ) -> Step {
        let start = self.link.elapsed();
        if let Some((_, detail)) = self.inspect(file)? {
            return Err(Stop::Fail(format!("before any disturbance, {detail}")));
        }
        let mut hook = watch
            .hook
            .as_ref()
            .map(|call| self.start_hook(call))
            .transpose()?;
        loop {
            self.link.wait(watch.every)?;
            if let Some(hook) = &mut hook {
                self.poll_hook(hook)?;
            }
            // The last poll comes after the end of the hook.
            let is_last = self.link.elapsed() - start >= watch.duration
                && hook.as_ref().is_none_or(|hook| !hook.is_running());
            *polls += 1;
            if let Some((upset, detail)) = self.inspect(file)? {
                *upsets += 1;
                self.handle(watch, file, upset, &detail, self.link.elapsed() - start)?;
            }
            if is_last {
                return Ok(());
            }
        }
    }

    fn handle(
        &mut self,
        watch: &Watch,
        file: &RegisterFile,
        upset: Upset,
        detail: &str,
        after: Duration,
    ) -> Step {
        self.moment(TimelineEventKind::Upset, format!("{upset}: {detail}"));
        let at_upset = std::mem::take(&mut self.record.registers);
        let remedy = self.recover(file)?;
        (self.record.registers, self.record.registers_at_upset) = (at_upset, true);
        self.record.cause = Some(format!("there was the upset `{upset}`"));
        let outcome = match remedy {
            Some(remedy) => format!("it recovered by {remedy}"),
            None => "nothing that this rig can do recovered it".to_owned(),
        };
        let story = format!(
            "upset `{upset}` {:.3} s into the watch: {detail}; {outcome}",
            after.as_secs_f64()
        );
        match remedy {
            _ if !watch.tolerate.contains(&upset) => Err(Stop::Fail(story)),
            None => Err(Stop::Fail(story)),
            Some(remedy) if remedy > watch.recover_by => Err(Stop::Fail(format!(
                "{story}, and the scenario allows only {}",
                watch.recover_by
            ))),
            Some(_) => {
                (self.record.registers_at_upset, self.record.cause) = Default::default();
                self.note(story);
                Ok(())
            }
        }
    }

    fn inspect(&mut self, file: &RegisterFile) -> Step<Option<(Upset, String)>> {
        if let Some(first) = self.inspect_registers(file)? {
            // An upset in the middle of a read shows half of each state.
            return Ok(Some(self.inspect_registers(file)?.unwrap_or(first)));
        }
        let mode = file.mode();
        if mode.drives_clock() && self.rig.wiring.clk.is_some() {
            let glance = mode.nominal_clock().periods(2.0);
            let adapter = self.link.adapter()?;
            if watch_edges(adapter, glance)? == 0 && watch_edges(adapter, SILENCE)? == 0 {
                let map = self.rig.chip.part.map;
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

    fn inspect_registers(&mut self, file: &RegisterFile) -> Step<Option<(Upset, String)>> {
        let chip = &self.rig.chip;
        let seen = self.link.transfer(vec![chip.read_all()])?;
        let map = chip.part.map;
        let differs_from = |file: &RegisterFile| {
            let cells: Vec<_> = (0..map.end())
                .map(|at| Cell::of(chip.part, file.image(), at))
                .collect();
            mismatch(chip.part, &cells, &seen.data).map(|(complaint, _)| complaint)
        };
        self.record.registers = evidence::differences(chip.part, file, &seen);
        if seen.acks.contains(&false) {
            return Ok(Some((
                Upset::NoResponse,
                "the chip does not acknowledge".to_owned(),
            )));
        }
        Ok(differs_from(file).map(|detail| match seen.stuck_level() {
            Some(level) => (Upset::NoResponse, format!("every byte reads {level:#04X}")),
            None if differs_from(&RegisterFile::after_reset(map)).is_none() => (
                Upset::Reset,
                format!("every register has its default, so {detail}"),
            ),
            None => (Upset::Corruption, detail),
        }))
    }

    /// Tries each remedy that the rig has, and writes the registers again after it.
    fn recover(&mut self, file: &RegisterFile) -> Step<Option<Remedy>> {
        let (chip, wiring) = (&self.rig.chip, &self.rig.wiring);
        let power_cycle = [
            vec![chip.blank(), Op::Power(false)],
            chip.power_on(),
            chip.reset(),
            self.link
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
                .filter(|_| self.rig.may_cut_power())
                .map(|_| (Remedy::PowerCycle, power_cycle.concat())),
        ];
        let from = |at: u8, to: u8| chip.write(at, &file.image()[usize::from(at)..usize::from(to)]);
        // The register with DE is written last, so that the display starts with everything else set.
        let after_de = chip.part.map.de.register + 1;
        for (remedy, mut ops) in remedies.into_iter().flatten() {
            ops.extend([
                from(after_de, chip.part.map.end()),
                from(SOFTWARE_RESET + 1, after_de),
            ]);
            self.link.execute(ops)?;
            let recovered = self.inspect(file)?.is_none();
            let result = if recovered {
                "recovered it"
            } else {
                "did not help"
            };
            self.moment(
                TimelineEventKind::Remedy,
                format!("{remedy} and writing the registers again {result}"),
            );
            if recovered {
                return Ok(Some(remedy));
            }
        }
        Ok(None)
    }

    pub fn moment(&mut self, kind: TimelineEventKind, text: String) {
        let seconds = (self.link.elapsed() - self.began).as_secs_f64();
        self.record.moment(TimelineEvent {
            seconds,
            kind,
            text,
        });
    }
}

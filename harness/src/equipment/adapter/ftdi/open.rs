//! Opens an FTDI adapter, routes each op to a channel, and batches ops into round trips.

use super::clk::ClkChannel;
use super::controller::BusController;
use super::idle_pins::{self, Eeprom};
use super::line_check;
use super::link::{MARKER_ROOM, MpsseLink};
use super::port::{FtdiDevice, UsbError};
use super::program::{GpioState, MpsseProgram};
use crate::base::wire::{Op, Reply};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{
    Adapter, AdapterError, AdapterIdentity, AdapterModel, AdapterUsage, Channel, LineFault,
    LocatedAdapter,
};

/// Returns `device` as an adapter with this wiring that has not been opened yet.
pub(crate) fn adapter_from_device(
    device: impl FtdiDevice + 'static,
    wiring: &Wiring,
) -> Box<dyn LocatedAdapter> {
    Box::new(LocatedFtdi {
        device: Box::new(device),
        wiring: wiring.clone(),
    })
}

/// An FTDI adapter that has been found but not opened.
struct LocatedFtdi {
    device: Box<dyn FtdiDevice>,
    wiring: Wiring,
}

impl LocatedFtdi {
    fn link(&mut self, channel: Channel) -> Result<MpsseLink, AdapterError> {
        let name = format!("the FTDI adapter {}", self.device.name());
        let port = self.device.claim(channel).map_err(|error| match error {
            UsbError::Gone => AdapterError::NotFound(format!("{name} {error}")),
            _ => error.to_adapter_error(&name),
        })?;
        MpsseLink::open(port, &name)
    }
}

impl LocatedAdapter for LocatedFtdi {
    fn key(&self) -> String {
        self.device.name()
    }

    fn eeprom_hazards(&mut self) -> Option<Vec<String>> {
        let eeprom = Eeprom::new(self.device.eeprom(Eeprom::WORDS)?);
        // Hazards that exist with a blank EEPROM were reported when the rig file was checked.
        let known = idle_pins::hazards(&self.wiring, &Eeprom::default());
        let found = idle_pins::hazards(&self.wiring, &eeprom).into_iter();
        Some(
            found
                .filter(|hazard| !known.contains(hazard))
                .map(|(_, message)| message)
                .collect(),
        )
    }

    fn open(&mut self) -> Result<Box<dyn Adapter>, AdapterError> {
        let is_dual_channel = self.wiring.model == AdapterModel::Ft2232h;
        if !is_dual_channel && self.wiring.clk.is_some() && self.device.is_slow() {
            return Err(AdapterError::Unavailable(format!(
                "the FT232H adapter {} runs at 12 Mbit/s, too slowly to sample CLK evenly: use a \
                 high-speed port with no isolator or old hub, or take `clk` out of `wired`",
                self.device.name()
            )));
        }
        let capacity = if is_dual_channel { 4096 } else { 1024 } - MARKER_ROOM;
        // Reset the CLK channel first. A clock that was left running would power the chip through
        // CLK once the power switch is off.
        let clk = if is_dual_channel && self.wiring.clk.or(self.wiring.clk_drive).is_some() {
            let link = self.link(self.wiring.channel.other())?;
            Some(ClkChannel::new(link, &self.wiring, capacity))
        } else {
            None
        };
        let mut adapter = FtdiAdapter {
            link: self.link(self.wiring.channel)?,
            clk,
            controller: BusController::new(&self.wiring, capacity),
            gpio: GpioState::default(),
            wiring: self.wiring.clone(),
            serial: self.device.serial(),
            capacity,
            in_sync: false,
        };
        adapter.initialise()?;
        adapter.in_sync = true;
        Ok(Box::new(adapter))
    }
}

/// An open FTDI adapter.
struct FtdiAdapter {
    link: MpsseLink,
    clk: Option<ClkChannel>,
    controller: BusController,
    /// The state of the bus channel's pins after the last round trip.
    gpio: GpioState,
    wiring: Wiring,
    serial: Option<String>,
    /// The number of reply bytes that fit in the FIFO. A longer reply would stall the engine while
    /// the host is still writing.
    capacity: usize,
    /// Whether the last call completed, so that the state of the engines is known.
    in_sync: bool,
}

/// The bus channel's ops that have not been sent yet, and the replies to all earlier ops.
struct Batch<'a> {
    program: MpsseProgram,
    /// Each unsent op, with the length of its reply.
    pending: Vec<(&'a Op, usize)>,
    replies: Vec<Reply>,
}

impl FtdiAdapter {
    /// Takes freshly started engines to the state that [`Adapter`] promises after opening.
    fn initialise(&mut self) -> Result<(), AdapterError> {
        let mut program = MpsseProgram::default();
        self.controller.initialise(&mut program);
        self.run(&program)?;
        match &mut self.clk {
            Some(clk) if !self.controller.is_powered() => clk.ground(true),
            _ => Ok(()),
        }
    }

    /// Runs `work`, and records whether it left the engines in a known state.
    fn track_sync<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, AdapterError>,
    ) -> Result<T, AdapterError> {
        self.in_sync = false;
        let value = work(self)?;
        self.in_sync = true;
        Ok(value)
    }

    fn run(&mut self, program: &MpsseProgram) -> Result<Vec<u8>, AdapterError> {
        self.gpio = program.gpio();
        let reply = self.link.run(program)?;
        if let Some(clk) = &mut self.clk {
            clk.keep_running()?;
        }
        Ok(reply)
    }

    fn perform<'a>(&mut self, batch: &mut Batch<'a>, op: &'a Op) -> Result<(), AdapterError> {
        match *op {
            Op::Timing(_) => return Err(missing_hardware("a way to count cycles")),
            Op::SampleTaps { .. } | Op::Scan { .. } => {
                return Err(missing_hardware("an ADC to sample the LCD outputs"));
            }
            Op::DrivePulses(..) => return Err(missing_hardware("a way to set the duty of CLK")),
            Op::PullClock => {
                let is_high = self.flush_then_clk(batch)?.pull()?;
                batch.replies.push(Reply::Level(is_high));
                return Ok(());
            }
            Op::Power(on) if self.clk.is_some() && self.controller.would_switch(on) => {
                return self.switch_with_clk(batch, op, on);
            }
            Op::DriveClock(None) if !self.clk.as_ref().is_some_and(ClkChannel::is_driving) => {}
            Op::DriveClock(Some(_)) if !self.controller.is_powered() => {
                let problem = "CLK cannot be driven while the chip's power is off";
                return Err(AdapterError::Unavailable(problem.to_owned()));
            }
            Op::DriveClock(frequency) => {
                let clk = self.flush_then_clk(batch)?;
                let reply = match frequency {
                    Some(frequency) => Reply::Frequency(clk.drive(frequency)?),
                    None => clk.stop().map(|()| Reply::Done)?,
                };
                batch.replies.push(reply);
                return Ok(());
            }
            Op::WatchClock { window, .. } if self.wiring.model == AdapterModel::Ft2232h => {
                let capture = self.flush_then_clk(batch)?.watch(window)?;
                batch.replies.push(Reply::Clock(capture));
                return Ok(());
            }
            _ => {}
        }
        self.add(batch, op)
    }

    /// Switches the power. CLK is released while the supply rises or falls, and is held low while
    /// the supply is off.
    fn switch_with_clk<'a>(
        &mut self,
        batch: &mut Batch<'a>,
        op: &'a Op,
        on: bool,
    ) -> Result<(), AdapterError> {
        if on {
            self.flush_then_clk(batch)?.ground(false)?;
            return self.add(batch, op);
        }
        if self.clk.as_ref().is_some_and(ClkChannel::is_driving) {
            self.flush_then_clk(batch)?.stop()?;
        }
        self.add(batch, op)?;
        self.flush_then_clk(batch)?.ground(true)
    }

    /// Sends the bus channel's pending ops, so that ops stay in order, and returns the CLK channel.
    fn flush_then_clk(&mut self, batch: &mut Batch) -> Result<&mut ClkChannel, AdapterError> {
        self.flush(batch)?;
        self.clk
            .as_mut()
            .ok_or_else(|| missing_hardware("a wire to CLK"))
    }

    fn add<'a>(&mut self, batch: &mut Batch<'a>, op: &'a Op) -> Result<(), AdapterError> {
        let mut program = MpsseProgram::starting_from(batch.program.gpio());
        self.controller.encode(&mut program, op);
        if batch.program.reply_length() + program.reply_length() > self.capacity {
            self.flush(batch)?;
        }
        batch.program.append(&program);
        batch.pending.push((op, program.reply_length()));
        Ok(())
    }

    fn flush(&mut self, batch: &mut Batch) -> Result<(), AdapterError> {
        let reply = match batch.program.commands() {
            [] => Vec::new(),
            _ => self.run(&batch.program)?,
        };
        let mut rest = reply.as_slice();
        for (op, length) in batch.pending.drain(..) {
            let op_reply;
            (op_reply, rest) = rest.split_at(length);
            batch.replies.push(self.controller.decode(op, op_reply));
        }
        batch.program = MpsseProgram::starting_from(self.gpio);
        Ok(())
    }
}

impl Adapter for FtdiAdapter {
    fn execute(&mut self, ops: &[Op]) -> Result<Vec<Reply>, AdapterError> {
        let mut batch = Batch {
            program: MpsseProgram::starting_from(self.gpio),
            pending: Vec::new(),
            replies: Vec::with_capacity(ops.len()),
        };
        self.track_sync(|this| {
            for op in ops {
                this.perform(&mut batch, op)?;
            }
            this.flush(&mut batch)
        })?;
        Ok(batch.replies)
    }

    fn check_lines(&mut self) -> Result<Option<LineFault>, AdapterError> {
        if !self.controller.is_powered() {
            let problem = "the bus lines cannot be tested while the chip's power is off";
            return Err(AdapterError::Unavailable(problem.to_owned()));
        }
        let mut program = MpsseProgram::starting_from(self.gpio);
        line_check::add_test(&mut program, self.wiring.bus);
        let samples = self.track_sync(|this| this.run(&program))?;
        Ok(line_check::diagnose(&self.wiring, &samples))
    }

    /// Returns `false`, because the engine's clock and data pins are fixed and cannot be swapped.
    fn answers_crossed(&mut self, _address: u8) -> Result<bool, AdapterError> {
        Ok(false)
    }

    fn park(&mut self) -> Result<(), AdapterError> {
        if self.in_sync {
            return self
                .execute(&[Op::DriveClock(None), Op::Power(false)])
                .map(drop);
        }
        // An engine may be in the middle of a command, and would take new commands for its data.
        self.track_sync(|this| {
            let stopped = this.clk.as_mut().map_or(Ok(()), ClkChannel::restart);
            this.link.restart()?;
            this.initialise().and(stopped)
        })
    }

    fn identity(&self) -> AdapterIdentity {
        AdapterIdentity {
            serial: self.serial.clone(),
            firmware: None,
        }
    }

    fn usage(&self) -> AdapterUsage {
        let bus = self.link.usage();
        let clk = self.clk.as_ref().map(|clk| clk.link.usage());
        let clk = clk.unwrap_or_default();
        AdapterUsage {
            elapsed: bus.elapsed.max(clk.elapsed),
            round_trips: bus.round_trips + clk.round_trips,
        }
    }
}

impl Drop for FtdiAdapter {
    fn drop(&mut self) {
        // An error cannot be reported from here. After a failure, the second attempt restarts the
        // engines.
        let retry = self.in_sync;
        if self.park().is_err() && retry {
            let _ = self.park();
        }
    }
}

fn missing_hardware(what: &str) -> AdapterError {
    AdapterError::Unavailable(format!("this FTDI rig lacks {what}"))
}

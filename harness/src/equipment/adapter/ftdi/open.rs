//! An open FTDI adapter: it shares ops among the channels and packs them into round trips.

use super::clk::ClkChannel;
use super::controller::Controller;
use super::idle_pins::{self, Eeprom};
use super::lines;
use super::link::{Link, MARKER_ROOM};
use super::port::{Device, UsbError};
use super::program::{Gpio, Program};
use crate::base::wire::{Op, Reply};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{
    Adapter, AdapterError, AdapterIdentity, AdapterModel, AdapterUsage, Channel, LineFault,
    LocatedAdapter,
};

/// The adapter that `device` is when wired like this.
pub(crate) fn located(device: impl Device + 'static, wiring: &Wiring) -> Box<dyn LocatedAdapter> {
    Box::new(Closed {
        device: Box::new(device),
        wiring: wiring.clone(),
    })
}

struct Closed {
    device: Box<dyn Device>,
    wiring: Wiring,
}

impl Closed {
    fn link(&mut self, channel: Channel) -> Result<Link, AdapterError> {
        let name = format!("the FTDI adapter {}", self.device.name());
        let port = self.device.claim(channel).map_err(|error| match error {
            UsbError::Gone => AdapterError::NotFound(format!("{name} {error}")),
            _ => error.of(&name),
        })?;
        Link::open(port, &name)
    }
}

impl LocatedAdapter for Closed {
    fn key(&self) -> String {
        self.device.name()
    }

    fn eeprom_hazards(&mut self) -> Option<Vec<String>> {
        let eeprom = Eeprom::new(self.device.eeprom(Eeprom::WORDS)?);
        // The rig file has been checked for those that need no EEPROM.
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
        let dual = self.wiring.model == AdapterModel::Ft2232h;
        if !dual && self.wiring.clk.is_some() && self.device.is_slow() {
            return Err(AdapterError::Unavailable(format!(
                "the FT232H adapter {} runs at 12 Mbit/s, too slowly to sample CLK evenly: use a \
                 high-speed port with no isolator or old hub, or take `clk` out of `wired`",
                self.device.name()
            )));
        }
        let capacity = if dual { 4096 } else { 1024 } - MARKER_ROOM;
        // CLK's channel goes first: a clock left running would power the chip once the switch opens.
        let clk = if dual && self.wiring.clk.or(self.wiring.clk_drive).is_some() {
            let link = self.link(self.wiring.channel.other())?;
            Some(ClkChannel::new(link, &self.wiring, capacity))
        } else {
            None
        };
        let mut adapter = Ftdi {
            link: self.link(self.wiring.channel)?,
            clk,
            controller: Controller::new(&self.wiring, capacity),
            gpio: Gpio::default(),
            wiring: self.wiring.clone(),
            serial: self.device.serial(),
            capacity,
            in_step: false,
        };
        adapter.take_over()?;
        adapter.in_step = true;
        Ok(Box::new(adapter))
    }
}

struct Ftdi {
    link: Link,
    clk: Option<ClkChannel>,
    controller: Controller,
    /// The bus channel's pins after the last round trip.
    gpio: Gpio,
    wiring: Wiring,
    serial: Option<String>,
    /// The reply bytes that fit the FIFO. More would stall the engine while we are still writing.
    capacity: usize,
    /// Whether the last call ran to its end, so that we know the state of the engines.
    in_step: bool,
}

/// Ops for the bus channel that wait to be sent, and the replies to those before them.
struct Batch<'a> {
    program: Program,
    /// Each op with the length of its reply.
    waiting: Vec<(&'a Op, usize)>,
    replies: Vec<Reply>,
}

impl Ftdi {
    /// From freshly started engines to the state that opening promises.
    fn take_over(&mut self) -> Result<(), AdapterError> {
        let mut program = Program::default();
        self.controller.take_over(&mut program);
        self.run(&program)?;
        match &mut self.clk {
            Some(clk) if !self.controller.is_powered() => clk.ground(true),
            _ => Ok(()),
        }
    }

    /// Does `work`, and notes whether it left the engines in a known state.
    fn guarded<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, AdapterError>,
    ) -> Result<T, AdapterError> {
        self.in_step = false;
        let value = work(self)?;
        self.in_step = true;
        Ok(value)
    }

    fn run(&mut self, program: &Program) -> Result<Vec<u8>, AdapterError> {
        self.gpio = program.gpio();
        let reply = self.link.run(program)?;
        if let Some(clk) = &mut self.clk {
            clk.keep_running()?;
        }
        Ok(reply)
    }

    fn perform<'a>(&mut self, batch: &mut Batch<'a>, op: &'a Op) -> Result<(), AdapterError> {
        match *op {
            Op::Timing(_) => return Err(lacks("a way to count cycles")),
            Op::SampleTaps { .. } | Op::Scan { .. } => {
                return Err(lacks("an ADC to sample the LCD outputs"));
            }
            Op::DrivePulses(..) => return Err(lacks("a way to set the duty of CLK")),
            Op::PullClock => {
                let is_high = self.clk_after(batch)?.pull()?;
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
                let clk = self.clk_after(batch)?;
                let reply = match frequency {
                    Some(frequency) => Reply::Frequency(clk.drive(frequency)?),
                    None => clk.stop().map(|()| Reply::Done)?,
                };
                batch.replies.push(reply);
                return Ok(());
            }
            Op::WatchClock { window, .. } if self.wiring.model == AdapterModel::Ft2232h => {
                let capture = self.clk_after(batch)?.watch(window)?;
                batch.replies.push(Reply::Clock(capture));
                return Ok(());
            }
            _ => {}
        }
        self.add(batch, op)
    }

    /// CLK is let go while the rail moves, and held low while it is down.
    fn switch_with_clk<'a>(
        &mut self,
        batch: &mut Batch<'a>,
        op: &'a Op,
        on: bool,
    ) -> Result<(), AdapterError> {
        if on {
            self.clk_after(batch)?.ground(false)?;
            return self.add(batch, op);
        }
        if self.clk.as_ref().is_some_and(ClkChannel::is_driving) {
            self.clk_after(batch)?.stop()?;
        }
        self.add(batch, op)?;
        self.clk_after(batch)?.ground(true)
    }

    /// CLK's channel, once the other has done all that comes before.
    fn clk_after(&mut self, batch: &mut Batch) -> Result<&mut ClkChannel, AdapterError> {
        self.flush(batch)?;
        self.clk.as_mut().ok_or_else(|| lacks("a wire to CLK"))
    }

    fn add<'a>(&mut self, batch: &mut Batch<'a>, op: &'a Op) -> Result<(), AdapterError> {
        let mut program = Program::starting_from(batch.program.gpio());
        self.controller.encode(&mut program, op);
        if batch.program.reply_length() + program.reply_length() > self.capacity {
            self.flush(batch)?;
        }
        batch.program.append(&program);
        batch.waiting.push((op, program.reply_length()));
        Ok(())
    }

    fn flush(&mut self, batch: &mut Batch) -> Result<(), AdapterError> {
        let reply = match batch.program.commands() {
            [] => Vec::new(),
            _ => self.run(&batch.program)?,
        };
        let mut rest = reply.as_slice();
        for (op, length) in batch.waiting.drain(..) {
            let own;
            (own, rest) = rest.split_at(length);
            batch.replies.push(self.controller.decode(op, own));
        }
        batch.program = Program::starting_from(self.gpio);
        Ok(())
    }
}

impl Adapter for Ftdi {
    fn execute(&mut self, ops: &[Op]) -> Result<Vec<Reply>, AdapterError> {
        let mut batch = Batch {
            program: Program::starting_from(self.gpio),
            waiting: Vec::new(),
            replies: Vec::with_capacity(ops.len()),
        };
        self.guarded(|this| {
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
        let mut program = Program::starting_from(self.gpio);
        lines::test(&mut program, self.wiring.bus);
        let samples = self.guarded(|this| this.run(&program))?;
        Ok(lines::judge(&self.wiring, &samples))
    }

    /// The engine's clock and data pins are fixed.
    fn answers_crossed(&mut self, _address: u8) -> Result<bool, AdapterError> {
        Ok(false)
    }

    fn park(&mut self) -> Result<(), AdapterError> {
        if self.in_step {
            return self
                .execute(&[Op::DriveClock(None), Op::Power(false)])
                .map(drop);
        }
        // An engine may be in the middle of a command, and would take ours for its data.
        self.guarded(|this| {
            let stopped = this.clk.as_mut().map_or(Ok(()), ClkChannel::restart);
            this.link.restart()?;
            this.take_over().and(stopped)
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

impl Drop for Ftdi {
    fn drop(&mut self) {
        // Nobody is left to tell. After a failure, the second try starts the engines afresh.
        let retry = self.in_step;
        if self.park().is_err() && retry {
            let _ = self.park();
        }
    }
}

fn lacks(what: &str) -> AdapterError {
    AdapterError::Unavailable(format!("this FTDI rig lacks {what}"))
}

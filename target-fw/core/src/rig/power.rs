//! Powers a rig up and down, changing its pins in a safe order.

use pcf8551_hil_protocol::{Bus, CE_PIN, Config, Failure, MAX_DISPLAY_OFF, Outcome};
use pcf8551_hil_protocol::{PowerSwitch, SCL_PIN, SDA_PIN};

use super::{Rig, STEP_NANOS, i2c_write};
use crate::board::{Board, Drive};
use crate::i2c::{BusState, I2c};
use crate::lines;
use crate::spi::Spi;

impl Rig {
    /// Takes control of the pins. A chip with a power switch is left off. A chip without one is
    /// left with an idle bus.
    pub fn open(&mut self, board: &mut impl Board) {
        for pin in self.config.taps.into_iter().flatten() {
            board.drive(pin, Drive::Float);
        }
        match self.config.power {
            Some(switch) => self.power_off(board, switch),
            None => self.activate(board),
        }
    }

    /// Parks the rig, and releases the pins that the `next` wiring does not use for the same
    /// signal.
    pub fn hand_over(&mut self, board: &mut impl Board, next: &Self) {
        self.park(board);
        let pins = |config: &Config| {
            let ce = (config.bus == Bus::Spi).then_some(CE_PIN);
            [config.power.map(|switch| switch.pin), config.reset, ce]
        };
        for (old, new) in pins(&self.config).into_iter().zip(pins(&next.config)) {
            if old != new {
                drive_if_wired(board, old, Drive::Float);
            }
        }
    }

    /// Makes the chip safe in the data sheet's order: display off, CLK stopped, power off.
    pub fn park(&mut self, board: &mut impl Board) {
        if !self.active {
            return;
        }
        // Ignore a bus error, because the power must be switched off regardless.
        let _ = self.turn_display_off(board);
        match self.config.power {
            Some(switch) => self.power_off(board, switch),
            None => self.release_pins(board),
        }
    }

    fn turn_display_off(&mut self, board: &mut impl Board) -> Result<(), Failure> {
        let (bytes, length) = self.display_off;
        let (bytes, address) = (&bytes[..length], self.config.address);
        if bytes.is_empty() {
            return Ok(());
        }
        board.pause(STEP_NANOS);
        let period_nanos = self.config.period_nanos;
        if self.config.bus == Bus::Spi {
            Spi::new(board, period_nanos).frame(bytes, 8, &mut []);
            return Ok(());
        }
        self.free_data_line(board);
        let mut i2c: I2c<_> = I2c::new(board, period_nanos, &mut self.i2c);
        // Try twice, as the chip may refuse its first access after power-on.
        for _ in 0..2 {
            let mut acks = [0; 1 + MAX_DISPLAY_OFF];
            let refused = i2c_write(&mut i2c, address, bytes, None, &mut acks)?.contains(&0);
            i2c.stop()?;
            if !refused {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn switch_power(
        &mut self,
        board: &mut impl Board,
        on: bool,
    ) -> Result<Outcome<'static>, Failure> {
        if on != self.active {
            let switch = self.config.power.ok_or(Failure::NotWired)?;
            if on {
                self.power_on(board, switch);
            } else {
                self.power_off(board, switch);
            }
        }
        Ok(Outcome::Done)
    }

    fn power_on(&mut self, board: &mut impl Board, switch: PowerSwitch) {
        // Let RST rise with the supply. Holding it low would hide a broken power-on reset.
        drive_if_wired(board, self.config.reset, Drive::Float);
        board.drive(switch.pin, level(!switch.active_low));
        board.sleep(switch.on_micros);
        self.activate(board);
    }

    fn power_off(&mut self, board: &mut impl Board, switch: PowerSwitch) {
        self.release_clock(board);
        // The chip may be driving CLK, so only pull it down weakly.
        drive_if_wired(board, self.config.clk, Drive::PullDown);
        // SCL goes first, so that the chip sees no START.
        let ce = (self.config.bus == Bus::Spi).then_some(CE_PIN);
        for pin in [Some(SCL_PIN), Some(SDA_PIN), ce, self.config.reset] {
            drive_if_wired(board, pin, Drive::Low);
            board.pause(STEP_NANOS);
        }
        board.drive(switch.pin, level(switch.active_low));
        board.sleep(switch.off_micros);
        self.active = false;
    }

    pub(super) fn activate(&mut self, board: &mut impl Board) {
        self.active = true;
        self.release_clock(board);
        drive_if_wired(board, self.config.clk, Drive::PullUp);
        drive_if_wired(board, self.config.reset, Drive::Float);
        self.idle_bus(board);
        self.free_data_line(board);
    }

    pub(super) fn idle_bus(&mut self, board: &mut impl Board) {
        let levels: &[_] = match self.config.bus {
            Bus::I2c => &[(SDA_PIN, Drive::Float), (SCL_PIN, Drive::Float)],
            Bus::Spi => &[
                (CE_PIN, Drive::High),
                (SCL_PIN, Drive::Low),
                (SDA_PIN, Drive::PullUp),
            ],
        };
        for &(pin, drive) in levels {
            board.drive(pin, drive);
            board.pause(STEP_NANOS);
        }
        self.i2c = BusState::Free;
    }

    /// Releases every pin that could back-power an unswitched chip, as its supply may be removed
    /// next.
    fn release_pins(&mut self, board: &mut impl Board) {
        self.release_clock(board);
        drive_if_wired(board, self.config.clk, Drive::Float);
        if self.config.bus == Bus::Spi {
            board.drive(CE_PIN, Drive::Float);
            board.drive(SDA_PIN, Drive::PullDown);
        }
        self.active = false;
    }

    pub(super) fn sense_rail(&mut self, board: &mut impl Board) -> bool {
        let pin = match self.config.bus {
            Bus::I2c => SDA_PIN,
            Bus::Spi => CE_PIN,
        };
        if self.active {
            return board.is_high(pin);
        }
        let is_up = lines::settles_high(board, pin, Drive::PullDown);
        board.drive(pin, Drive::Low);
        board.pause(STEP_NANOS);
        is_up
    }

    /// Stops driving CLK. A released CLK rests high, so this waits for a rising edge first, and no
    /// pulse is cut short.
    pub(super) fn release_clock(&mut self, board: &mut impl Board) {
        const POLL_NANOS: u32 = 5_000;
        let Some(pin) = self.config.clk_drive else {
            return;
        };
        if let Some(nanos) = self.clock_nanos.take() {
            let deadline = board.micros() + u64::from(2 * nanos / 1000);
            for level in [false, true] {
                while board.is_high(pin) != level && board.micros() < deadline {
                    board.pause(POLL_NANOS);
                }
            }
        }
        board.drive_clock(pin, None);
    }
}

fn drive_if_wired(board: &mut impl Board, pin: Option<u8>, drive: Drive) {
    if let Some(pin) = pin {
        board.drive(pin, drive);
    }
}

#[inline]
fn level(high: bool) -> Drive {
    if high { Drive::High } else { Drive::Low }
}

//! The model of a chip, as seen from its pins.
//!
//! The main type is [`Chip`], which the bench feeds with pin changes and asks for output levels. It
//! consists of a bus port that turns edges into bytes, the [`Logic`] of its family of parts, an
//! oscillator and the LCD drivers. A [`ChipSetup`] gives the part, its quirks and its faults.
//!
//! The model is written from the data sheets and shares no tables with the harness, so that it is
//! an independent check. Section and table numbers refer to the PCF8551's data sheet, unless
//! another part is named.

pub(crate) mod cascade;
pub(crate) mod fault;
mod foreign;
mod i2c;
pub(crate) mod layout;
mod lcd;
pub(crate) mod logic;
mod oscillator;
pub(crate) mod profile;
mod registers;
mod shifter;
mod spi;
pub(crate) mod supply;

use self::cascade::Cascade;
use self::fault::Fault;
use self::fault::defect::TriggeredDefect;
use self::fault::timing::IntervalTimer;
use self::foreign::ForeignChip;
use self::i2c::I2cPort;
use self::logic::{DriveMode, Logic, ResetCause};
use self::oscillator::Oscillator;
use self::profile::ChipSetup;
use self::registers::Registers;
use self::spi::SpiPort;
use crate::part::{Bus, Family};
use crate::pins::{Drive, Net, NetChange, Output};
use crate::quirk::Quirk;
use crate::setup::Setup;

/// The clocks that a PCF8553 may need after power-on (PCF8553 §15.1).
const WAKE_CLOCKS: u8 = 9;
/// The maximum number of clocks for which a chip that is stuck in sending can hold SDA low.
const HOLD_CLOCKS: u8 = 8;

/// The shortest pulse that a chip which misses short pulses accepts. It is longer than t_clk(H) and
/// t_clk(L), and shorter than half a period of 4096 Hz.
const SHORT_PULSE: u64 = 90_000;

/// The chip's operating state, which decides whether it responds on the bus.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Unpowered,
    /// The supply is too low for the chip to work, but high enough to keep its registers.
    BrownedOut,
    Waking {
        clocks: u8,
    },
    Running,
    HoldingSda {
        clocks: u8,
    },
    Hung,
    LatchedUp,
}

/// A simulated chip, or a cascade of PCF8577Cs.
#[derive(Debug)]
pub(crate) struct Chip {
    profile: ChipSetup,
    state: State,
    logic: Box<dyn Logic>,
    i2c: I2cPort,
    spi: SpiPort,
    oscillator: Oscillator,
    mode: DriveMode,
    requested: DriveMode,
    defect: Option<TriggeredDefect>,
    interval_timer: Option<IntervalTimer>,
    /// Whether an edge came too soon for the chip. It then misses everything up to the next clock.
    lost_sync: bool,
    /// The supply voltages, indexed by [`Rail`](crate::Rail).
    volts: [f64; 2],
    devices: usize,
}

impl Chip {
    /// Creates an unpowered chip.
    pub(crate) fn new(setup: &Setup, profile: ChipSetup) -> Self {
        let logic: Box<dyn Logic> =
            match (profile.faults.foreign_part(), profile.fitted.part.family) {
                (Some(acks_reads), _) => Box::new(ForeignChip { acks_reads }),
                (None, Family::Pcf8551) => {
                    Box::new(Registers::new(profile.clone(), setup.pore_high))
                }
                (None, Family::Pcf8577) => {
                    Box::new(Cascade::new(profile.clone(), setup.subaddresses.clone()))
                }
            };
        Self {
            defect: profile.faults.defect(),
            interval_timer: profile.faults.interval_timer(profile.fitted.bus),
            lost_sync: false,
            volts: [3.3, setup.vlcd],
            devices: setup.subaddresses.len(),
            profile,
            state: State::Unpowered,
            logic,
            i2c: I2cPort::default(),
            spi: SpiPort::default(),
            oscillator: Oscillator::new(setup.oscillator),
            mode: DriveMode::OFF,
            requested: DriveMode::OFF,
        }
    }

    pub(crate) fn set_power(&mut self, now: u64, on: bool) {
        self.state = match on {
            false => State::Unpowered,
            true if self.profile.has_quirk(Quirk::NeedsNineClocks) => State::Waking {
                clocks: WAKE_CLOCKS,
            },
            true => State::Running,
        };
        (self.i2c, self.spi) = Default::default();
        if on {
            self.logic.reset(ResetCause::PowerOn);
            self.power_up();
        }
        self.update_mode(now);
    }

    /// Resets the chip because RST has gone low.
    pub(crate) fn reset(&mut self, now: u64) {
        if matches!(self.state, State::HoldingSda { .. } | State::Hung) {
            self.state = State::Running;
        }
        self.abort_transfer();
        self.logic.reset(ResetCause::Pin);
        self.update_mode(now);
    }

    /// Applies an EMC disturbance. Returns the new drive of the data pin, if that changes at once.
    pub(crate) fn disturb(&mut self, now: u64) -> Option<Drive> {
        if self.state != State::Running {
            return None;
        }
        self.logic.disturb();
        let emc_effects = [
            (Fault::EmcLatchesUp, State::LatchedUp, Drive::Float),
            (Fault::EmcHangs, State::Hung, Drive::Float),
            (
                Fault::EmcHoldsSda,
                State::HoldingSda {
                    clocks: HOLD_CLOCKS,
                },
                Drive::Low,
            ),
        ];
        let emc_effect = emc_effects
            .into_iter()
            .find(|&(fault, ..)| self.profile.has_fault(fault));
        if let Some((_, state, _)) = emc_effect {
            self.state = state;
            self.abort_transfer();
        }
        self.update_mode(now);
        emc_effect.map(|(.., drive)| drive)
    }

    fn abort_transfer(&mut self) {
        self.i2c.abort();
        self.spi = SpiPort::default();
    }

    /// Processes a change on the bus. Returns the next drive of the data pin, if this change
    /// decides it.
    pub(crate) fn step(&mut self, change: NetChange) -> Option<Drive> {
        if let Some(interval_timer) = &mut self.interval_timer
            && (interval_timer.is_too_short(change) || self.lost_sync)
        {
            self.lost_sync = !change.rose(Net::Scl);
            self.abort_transfer();
            return Some(Drive::Float);
        }
        match (self.state, self.profile.fitted.bus) {
            (State::Running, Bus::I2c) => self.i2c.step(change, &mut *self.logic, &self.profile),
            (State::Running, Bus::Spi) => {
                self.spi
                    .step(change, &mut *self.logic, &self.profile.faults)
            }
            _ => self.count_clock(change),
        }
    }

    #[cold]
    fn count_clock(&mut self, change: NetChange) -> Option<Drive> {
        let clocks = match &mut self.state {
            State::Waking { clocks } if change.rose(Net::Scl) => clocks,
            State::HoldingSda { clocks } if change.fell(Net::Scl) => clocks,
            _ => return None,
        };
        *clocks -= 1;
        (*clocks == 0).then(|| {
            self.state = State::Running;
            Drive::Float
        })
    }

    /// Updates the mode if the port has just delivered a byte, or a defect has changed the
    /// registers. Returns whether the mode changed.
    pub(crate) fn apply_write(&mut self, now: u64) -> bool {
        let wrote = std::mem::take(&mut self.i2c.shifter.wrote)
            | std::mem::take(&mut self.spi.shifter.wrote);
        (wrote | self.update_defect(now)) && self.update_mode(now)
    }

    /// Passes the time to a triggered defect. Returns whether the defect has changed the registers.
    fn update_defect(&mut self, now: u64) -> bool {
        let Some(defect) = &self.defect else {
            return false;
        };
        let wave = self
            .oscillator
            .wave(now)
            .filter(|_| defect.needs_dark_phase);
        let is_dark = wave.is_some_and(|wave| lcd::is_dark(wave.cycles(now), self.mode));
        self.logic.update_defect(now, is_dark)
    }

    fn update_mode(&mut self, now: u64) -> bool {
        let before = (self.mode, self.requested);
        (self.mode, self.requested) = match self.state {
            State::Unpowered | State::BrownedOut | State::LatchedUp => {
                (DriveMode::OFF, DriveMode::OFF)
            }
            // The host cannot reach a hung chip, so it is not responsible for the chip's mode.
            State::Hung => (self.logic.mode(), DriveMode::OFF),
            _ => (self.logic.mode(), self.logic.requested()),
        };
        self.mode.frame_hz >>= u8::from(self.is_slowed());
        self.oscillator.update(now, self.mode, &self.profile);
        before != (self.mode, self.requested)
    }

    /// Returns the delay from a clock edge until the data pin changes to `drive`, in nanoseconds.
    pub(crate) fn output_delay(&self, drive: Drive) -> u64 {
        let (usual, slowest) = match (self.profile.fitted.bus, self.profile.fitted.part.family) {
            // t_dis(SDIO) and t_d(R)SDIO (Table 21).
            (Bus::Spi, _) if drive == Drive::Float => (20, 50),
            (Bus::Spi, _) => (60, 150),
            // t_VD;DAT of fast and standard mode (UM10204).
            (Bus::I2c, Family::Pcf8551) => (300, 900),
            (Bus::I2c, Family::Pcf8577) => (300, 3_450),
        };
        if self.profile.has_quirk(Quirk::SlowOutput) {
            slowest
        } else {
            usual
        }
    }

    /// Returns the mode that the host has written.
    pub(crate) fn requested(&self) -> DriveMode {
        self.requested
    }

    /// Returns the level that the chip drives on CLK, if it drives one.
    pub(crate) fn clock_out(&self, now: u64) -> Option<bool> {
        if self.state == State::Unpowered {
            return None;
        }
        let high = || {
            self.oscillator
                .wave(now)
                .is_some_and(|wave| wave.is_high(now))
        };
        let level = self
            .mode
            .clock_out
            .then(|| high() != self.profile.has_quirk(Quirk::ClkRestsHigh));
        self.profile.faults.clock_out(level)
    }

    /// Returns when the level that the chip drives on CLK next changes.
    pub(crate) fn next_clock_edge(&self, now: u64) -> Option<u64> {
        let faults = &self.profile.faults;
        let moves =
            self.mode.clock_out && faults.clock_out(Some(false)) != faults.clock_out(Some(true));
        self.oscillator.next_edge(now).filter(|_| moves)
    }

    /// Returns whether the chip registers a pulse of this many nanoseconds on CLK.
    pub(crate) fn accepts_pulse(&self, width: u64) -> bool {
        width >= SHORT_PULSE || !self.profile.has_fault(Fault::MissesShortPulses)
    }

    /// Returns the level of an LCD output as a fraction of VLCD, after `external_cycles` on CLK.
    pub(crate) fn output(&self, now: u64, external_cycles: u64, output: Output) -> f64 {
        if self.state == State::Unpowered || !self.profile.fitted.part.has(output) {
            return 0.0;
        }
        let cycles = match self.oscillator.wave(now) {
            Some(wave) => wave.cycles(now),
            None if self.mode.external_clock && self.clock_out(now).is_none() => external_cycles,
            None => 0,
        };
        let drivers = lcd::Drivers::new(cycles, self.mode, &*self.logic, &self.profile);
        self.profile.faults.at_pin(output, |output| {
            self.apply_supply_faults(drivers.level(output))
        })
    }
}

//! Carries out each [`Op`] on the pins of one rig.
//!
//! [`Rig`] holds the wiring that the host sent when it opened the session, and the state of the
//! power, the bus and CLK. The bridge calls [`Rig::perform`] for each op of a request, and
//! [`Rig::park`] to make the chip safe.

mod playback;
mod power;

use core::ops::RangeInclusive;

use pcf8551_hil_protocol::{Bus, Config, Failure, MAX_DISPLAY_OFF, Op, Outcome};
use pcf8551_hil_protocol::{SCL_PIN, SDA_PIN};

use crate::board::{Board, CLOCK_STEP_NANOS, Drive};
use crate::capture::MuxControl;
use crate::i2c::{BusState, I2c};
use crate::spi::Spi;
use crate::{capture, lines};

/// The period of 1 kHz, the slowest bus clock.
const MAX_PERIOD_NANOS: u32 = 1_000_000;
/// The period of 20 kHz. It is slow enough to break no timing limit if the wires are not crossed.
const CROSSED_PERIOD_NANOS: u32 = 50_000;
/// The pause between two pin changes outside a transfer. It exceeds every set-up and hold time.
const STEP_NANOS: u32 = 10_000;
/// The periods that CLK can be driven with, from 50 kHz to 76 Hz.
const CLOCK_STEPS: RangeInclusive<u32> = 100..=u16::MAX as u32;
const MAX_ADDRESS: u8 = 0x7F;

/// The wiring of a rig, and the current state of its pins.
pub(crate) struct Rig {
    /// The wiring. Its `display_off` is empty, because those bytes are copied to the next field.
    config: Config<'static>,
    display_off: ([u8; MAX_DISPLAY_OFF], usize),
    period_nanos: u32,
    /// Whether the chip has power and the pins are at their working levels.
    active: bool,
    i2c: BusState,
    /// The period of the clock that is being driven.
    clock_nanos: Option<u32>,
}

impl Rig {
    /// Returns `None` if `config` is invalid. This changes no pin.
    pub fn new(board: &impl Board, config: &Config) -> Option<Self> {
        let mut bytes = [0; MAX_DISPLAY_OFF];
        let length = config.display_off.len();
        bytes.get_mut(..length)?.copy_from_slice(config.display_off);
        let fits = board
            .identity()
            .capabilities
            .first_invalid_pin(config)
            .is_none();
        let valid = fits && config.period_nanos <= MAX_PERIOD_NANOS;
        (valid && config.address <= MAX_ADDRESS).then_some(Self {
            config: Config {
                display_off: &[],
                ..*config
            },
            display_off: (bytes, length),
            period_nanos: config.period_nanos,
            active: false,
            i2c: BusState::Free,
            clock_nanos: None,
        })
    }

    /// Returns how long the host may be silent, or `None` if the chip is already safe.
    #[inline]
    pub fn silence_micros(&self) -> Option<u64> {
        self.active.then_some(self.config.silence_micros)
    }

    #[inline]
    pub fn tap_count(&self) -> usize {
        self.config.taps.iter().flatten().count()
    }

    /// Performs `op`. `buffer` must have room for [`Op::outcome_size`] bytes.
    pub fn perform<'a>(
        &mut self,
        board: &mut impl Board,
        op: Op,
        buffer: &'a mut [u8],
    ) -> Result<Outcome<'a>, Failure> {
        if !self.active && self.config.power.is_none() && op != Op::Park {
            self.activate(board);
        }
        match op {
            Op::I2cWrite {
                address,
                data,
                cut,
                stop,
            } => {
                let mut i2c = self.i2c(board, address)?;
                let acks = i2c_write(&mut i2c, address, data, cut, buffer)?;
                if stop {
                    i2c.stop()?;
                }
                Ok(Outcome::Bytes(acks))
            }
            Op::I2cRead {
                address,
                count: count @ 1..,
                stop,
            } => {
                let bytes = &mut buffer[..=count.into()];
                i2c_read(&mut self.i2c(board, address)?, address, None, stop, bytes)
            }
            Op::I2cReadCut {
                address,
                count: count @ 1..,
                bits: bits @ 1..=8,
                stop,
            } => {
                let bytes = &mut buffer[..count.into()];
                i2c_read(
                    &mut self.i2c(board, address)?,
                    address,
                    Some(bits),
                    stop,
                    bytes,
                )
            }
            Op::I2cRead { .. } | Op::I2cReadCut { .. } => Err(Failure::Invalid),
            Op::Spi { write, cut, read } => {
                self.require(Bus::Spi)?;
                let last_bits = last_bits(write, cut)?;
                let data = &mut buffer[..read.into()];
                Spi::new(board, self.period_nanos).frame(write, last_bits, data);
                Ok(Outcome::Bytes(data))
            }
            Op::ClearBus => self.clear_bus(board),
            Op::Speed { period_nanos } if period_nanos > MAX_PERIOD_NANOS => Err(Failure::Invalid),
            Op::Speed { period_nanos } => {
                self.period_nanos = period_nanos;
                // Wait for the bus-free time, which may be longer at the new speed.
                board.pause(STEP_NANOS);
                Ok(Outcome::Done)
            }
            Op::Power(on) => self.switch_power(board, on),
            Op::SenseRail => Ok(Outcome::Level(self.sense_rail(board))),
            Op::PulseReset { micros } => self.pulse_reset(board, micros),
            Op::DriveClock { period_nanos } => self.drive_clock(board, period_nanos, None),
            Op::DrivePulses {
                period_nanos,
                high_nanos,
            } => self.drive_clock(board, period_nanos, Some(high_nanos)),
            Op::ReleaseClock => {
                self.release_clock(board);
                Ok(Outcome::Done)
            }
            Op::WatchClock { micros, edges } => {
                let pin = self.config.clk.ok_or(Failure::NotWired)?;
                capture::clock(board, pin, micros, edges, buffer)
            }
            Op::SampleTaps {
                interval_micros,
                count,
            } => capture::taps(
                board,
                &self.config.taps,
                interval_micros,
                count,
                MuxControl::default(),
                buffer,
            ),
            Op::Scan {
                interval_micros,
                count,
                pins,
                levels,
            } => {
                if pins.len() > 8 || !pins.iter().all(|&pin| self.is_spare(board, pin)) {
                    return Err(Failure::NotWired);
                }
                let mux = MuxControl { pins, levels };
                capture::taps(
                    board,
                    &self.config.taps,
                    interval_micros,
                    count,
                    mux,
                    buffer,
                )
            }
            Op::Play { moves } => self.play(board, moves, buffer),
            Op::Wait { micros } => {
                board.sleep(micros);
                Ok(Outcome::Done)
            }
            Op::CheckLines => self.check_lines(board),
            Op::PingCrossed { address } => self.ping_crossed(board, address),
            Op::Park => {
                self.park(board);
                Ok(Outcome::Done)
            }
        }
    }

    /// Returns whether a pin is one of the board's signal pins and is not yet in use.
    fn is_spare(&self, board: &impl Board, pin: u8) -> bool {
        let Config {
            clk,
            clk_drive,
            power,
            reset,
            ..
        } = self.config;
        let offered = board.identity().capabilities.signal_pins;
        offered
            .checked_shr(pin.into())
            .is_some_and(|pins| pins & 1 != 0)
            && ![clk, clk_drive, power.map(|switch| switch.pin), reset].contains(&Some(pin))
    }

    #[inline]
    fn require(&self, bus: Bus) -> Result<(), Failure> {
        if self.config.bus != bus {
            return Err(Failure::NotWired);
        }
        self.require_power()
    }

    #[inline]
    fn require_power(&self) -> Result<(), Failure> {
        self.active.then_some(()).ok_or(Failure::Unpowered)
    }

    fn i2c<'a, B: Board>(
        &'a mut self,
        board: &'a mut B,
        address: u8,
    ) -> Result<I2c<'a, B>, Failure> {
        self.require(Bus::I2c)?;
        if address > MAX_ADDRESS {
            return Err(Failure::Invalid);
        }
        Ok(I2c::new(board, self.period_nanos, &mut self.i2c))
    }

    fn clear_bus(&mut self, board: &mut impl Board) -> Result<Outcome<'static>, Failure> {
        self.require_power()?;
        match self.config.bus {
            Bus::I2c => self.i2c(board, self.config.address)?.clear()?,
            Bus::Spi => Spi::new(board, self.period_nanos).clear(),
        }
        Ok(Outcome::Done)
    }

    /// Frees SDA if the chip was left in the middle of a byte, for example by a bridge restart.
    fn free_data_line(&mut self, board: &mut impl Board) {
        if self.config.bus == Bus::I2c && board.is_high(SCL_PIN) && !board.is_high(SDA_PIN) {
            // Ignore a failure here: `CheckLines` reports a line that stays stuck.
            let _ = self.clear_bus(board);
        }
    }

    fn check_lines(&mut self, board: &mut impl Board) -> Result<Outcome<'static>, Failure> {
        self.require_power()?;
        self.free_data_line(board);
        let fault = lines::check(board, self.config.bus).err();
        self.idle_bus(board);
        Ok(Outcome::Lines(fault))
    }

    fn ping_crossed<B: Board>(
        &mut self,
        board: &mut B,
        address: u8,
    ) -> Result<Outcome<'static>, Failure> {
        self.require(Bus::I2c)?;
        let mut i2c = I2c::<B, true>::new(board, CROSSED_PERIOD_NANOS, &mut self.i2c);
        let mut ping = || {
            let acknowledged = i2c.begin_write(address)?;
            i2c.stop().map(|()| acknowledged)
        };
        // Try twice, as the chip may refuse its first access after power-on.
        Ok(Outcome::Level(ping() == Ok(true) || ping() == Ok(true)))
    }

    fn pulse_reset(
        &self,
        board: &mut impl Board,
        micros: u32,
    ) -> Result<Outcome<'static>, Failure> {
        let pin = self.config.reset.ok_or(Failure::NotWired)?;
        self.require_power()?;
        board.drive(pin, Drive::Low);
        board.sleep(micros);
        // RST rises slowly, through the chip's internal 100 kΩ alone.
        lines::settles_high(board, pin, Drive::Float);
        Ok(Outcome::Done)
    }

    fn drive_clock(
        &mut self,
        board: &mut impl Board,
        period_nanos: u32,
        high_nanos: Option<u32>,
    ) -> Result<Outcome<'static>, Failure> {
        let pin = self.config.clk_drive.ok_or(Failure::NotWired)?;
        self.require_power()?;
        let nearest = |nanos: u32| nanos.saturating_add(CLOCK_STEP_NANOS / 2) / CLOCK_STEP_NANOS;
        let steps = nearest(period_nanos);
        if !CLOCK_STEPS.contains(&steps) {
            return Err(Failure::Invalid);
        }
        match high_nanos.map(nearest) {
            None => board.drive_clock(pin, Some(steps as u16)),
            Some(high)
                if (1..steps).contains(&high)
                    && board.drive_pulses(pin, steps as u16, high as u16) => {}
            Some(_) => return Err(Failure::Invalid),
        }
        self.clock_nanos = Some(steps * CLOCK_STEP_NANOS);
        Ok(Outcome::Period(steps * CLOCK_STEP_NANOS))
    }
}

/// Sends one I²C message, and returns the acknowledges of its complete bytes.
fn i2c_write<'a>(
    i2c: &mut I2c<impl Board>,
    address: u8,
    data: &[u8],
    cut: Option<u8>,
    buffer: &'a mut [u8],
) -> Result<&'a [u8], Failure> {
    let last_bits = last_bits(data, cut)?;
    let (whole, part) = data.split_at(data.len() - usize::from(cut.is_some()));
    let acks = &mut buffer[..=whole.len()];
    acks[0] = i2c.begin_write(address)?.into();
    for (ack, &byte) in acks[1..].iter_mut().zip(whole) {
        *ack = i2c.write(byte)?.into();
    }
    if let Some(&byte) = part.first() {
        i2c.write_partial(byte, last_bits)?;
    }
    Ok(acks)
}

/// Fills `bytes` with the address's acknowledge, and then the data.
fn i2c_read<'a>(
    i2c: &mut I2c<impl Board>,
    address: u8,
    cut: Option<u8>,
    stop: bool,
    bytes: &'a mut [u8],
) -> Result<Outcome<'a>, Failure> {
    bytes[0] = i2c.read(address, &mut bytes[1..], cut)?.into();
    if stop {
        i2c.stop()?;
    }
    Ok(Outcome::Bytes(bytes))
}

/// Returns how many bits of the last byte of `data` are to be sent.
#[inline]
fn last_bits(data: &[u8], cut: Option<u8>) -> Result<u8, Failure> {
    match cut {
        None => Ok(8),
        Some(bits @ 1..=7) if !data.is_empty() => Ok(bits),
        Some(_) => Err(Failure::Invalid),
    }
}

//! A buffer of MPSSE commands that tracks the length of its reply and its longest run time.

use std::time::Duration;

use ftdi_embedded_hal::ftdi_mpsse::{
    ClockBitsIn, ClockBitsOut, ClockDataIn, ClockDataOut, MpsseCmdBuilder,
};

/// The shortest duration of a pin command for which the bus timing still holds. FTDI does not
/// specify the real duration.
const FASTEST_PIN_COMMAND: Duration = Duration::from_nanos(150);
/// Time-outs allow this much time for each byte of commands.
const SLOWEST_COMMAND_BYTE: Duration = Duration::from_micros(2);

/// The builder lacks these opcodes, which clock without data. They count in bits and in bytes.
const CLOCK_BITS: u8 = 0x8E;
const CLOCK_BYTES: u8 = 0x8F;
/// The largest number of clocks in one `CLOCK_BYTES` command.
pub(super) const MAX_CLOCKS_PER_COMMAND: u64 = 8 << 16;

/// A setting of the engine's clock, TCK, which has 50 % duty.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct ClockRate {
    /// Half a period, in ticks of the 60 MHz master clock.
    ticks: u32,
}

impl ClockRate {
    const TICKS_PER_SECOND: f64 = 60e6;
    const MAX_DIVISION: u32 = 1 << 16;
    const PRESCALER: u32 = 5;

    /// The rate at which ordinary pauses are counted.
    const MEGAHERTZ: Self = Self { ticks: 30 };

    /// The rate at which exact pauses are counted. Any overhead that a command has in periods of
    /// TCK is shortest at this rate.
    const FASTEST: Self = Self { ticks: 1 };

    /// Returns the fastest rate whose period is at least `period`. The slowest rate is 92 Hz.
    pub fn with_period(period: Duration) -> Self {
        // At 60 MHz there are three ticks in 50 ns, and a period has two halves.
        let ticks = u32::try_from((period.as_nanos() * 3).div_ceil(100)).unwrap_or(u32::MAX);
        let ticks = ticks.clamp(1, Self::MAX_DIVISION * Self::PRESCALER);
        Self {
            ticks: ticks.next_multiple_of(Self { ticks }.prescaler()),
        }
    }

    /// Returns the period in seconds, since it need not be a whole number of nanoseconds.
    pub fn seconds(self) -> f64 {
        f64::from(2 * self.ticks) / Self::TICKS_PER_SECOND
    }

    pub fn periods(self, count: u64) -> Duration {
        Duration::from_secs_f64(self.seconds() * count as f64)
    }

    fn prescaler(self) -> u32 {
        if self.ticks > Self::MAX_DIVISION {
            Self::PRESCALER
        } else {
            1
        }
    }
}

/// A pause that one `CLOCK_BYTES` command can make: a multiple of 267 ns, up to 17 ms.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pause {
    clocks: u64,
}

impl Pause {
    pub fn at_least(time: Duration) -> Self {
        let clocks = (time.as_secs_f64() / ClockRate::FASTEST.seconds()).ceil() as u64;
        Self {
            clocks: clocks.next_multiple_of(8).clamp(8, MAX_CLOCKS_PER_COMMAND),
        }
    }

    pub fn seconds(self) -> f64 {
        ClockRate::FASTEST.seconds() * self.clocks as f64
    }
}

/// The levels and directions of a channel's pins: the low byte, then the high byte.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct GpioState {
    levels: u16,
    outputs: u16,
}

impl GpioState {
    pub fn drive(self, pins: u16, high: bool) -> Self {
        Self {
            levels: self.levels & !pins | if high { pins } else { 0 },
            outputs: self.outputs | pins,
        }
    }

    pub fn low(self, pins: u16) -> Self {
        self.drive(pins, false)
    }

    pub fn high(self, pins: u16) -> Self {
        self.drive(pins, true)
    }

    pub fn drives(self, pins: u16) -> bool {
        self.outputs & pins != 0
    }

    /// Makes `pins` inputs, which have a weak pull-up.
    pub fn release(self, pins: u16) -> Self {
        Self {
            outputs: self.outputs & !pins,
            ..self
        }
    }
}

/// Commands for one channel. Data goes out on TCK's falling edge and comes in on its rising one.
#[derive(Default)]
pub(super) struct MpsseProgram {
    builder: MpsseCmdBuilder,
    gpio: GpioState,
    rate: Option<ClockRate>,
    reply_length: usize,
    clock_time: Duration,
}

impl MpsseProgram {
    /// Returns an empty program for a channel whose pins are in the state `gpio`.
    pub fn starting_from(gpio: GpioState) -> Self {
        Self {
            gpio,
            ..Self::default()
        }
    }

    pub fn commands(&self) -> &[u8] {
        self.builder.as_slice()
    }

    pub fn reply_length(&self) -> usize {
        self.reply_length
    }

    /// Returns an upper bound on the time that the program takes to run.
    pub fn longest_time(&self) -> Duration {
        self.clock_time + SLOWEST_COMMAND_BYTE.mul_f64(self.commands().len() as f64)
    }

    /// Returns the state of the pins at the end of the program.
    pub fn gpio(&self) -> GpioState {
        self.gpio
    }

    pub fn append(&mut self, next: &Self) {
        self.builder.0.extend(next.commands());
        self.gpio = next.gpio;
        self.rate = next.rate.or(self.rate);
        self.reply_length += next.reply_length;
        self.clock_time += next.clock_time;
    }

    /// Selects plain two-phase clocking, and makes every pin an input, as in the default state.
    pub fn configure(&mut self) {
        self.build(|commands| {
            commands
                .disable_loopback()
                .disable_adaptive_data_clocking()
                .disable_3phase_data_clocking()
                .set_gpio_lower(0, 0)
                .set_gpio_upper(0, 0)
        });
    }

    /// Changes pins. The low byte is always written, as shifts leave its levels unknown.
    pub fn pins(&mut self, change: impl FnOnce(GpioState) -> GpioState) {
        let (before, after) = (self.gpio, change(self.gpio));
        // The engine might apply a direction before its level, so set a new output's level first.
        let early = after.outputs & !before.outputs & (after.levels ^ before.levels);
        if early != 0 {
            self.write_pins(GpioState {
                levels: before.levels ^ early,
                ..before
            });
        }
        // An input keeps its stored level, for the same reason.
        let levels = after.levels & after.outputs | before.levels & !after.outputs;
        self.write_pins(GpioState { levels, ..after });
    }

    fn write_pins(&mut self, gpio: GpioState) {
        let before = std::mem::replace(&mut self.gpio, gpio);
        let [low_levels, high_levels] = self.gpio.levels.to_le_bytes();
        let [low_outputs, high_outputs] = self.gpio.outputs.to_le_bytes();
        self.build(|commands| commands.set_gpio_lower(low_levels, low_outputs));
        if (before.levels ^ self.gpio.levels | before.outputs ^ self.gpio.outputs) > 0xFF {
            self.build(|commands| commands.set_gpio_upper(high_levels, high_outputs));
        }
    }

    /// Keeps every pin as it is for at least `time`. This takes three command bytes per 150 ns.
    pub fn hold(&mut self, time: Duration) {
        let start = self.builder.0.len();
        self.pins(|gpio| gpio);
        let command = self.builder.0.split_off(start);
        let count = time.as_nanos().div_ceil(FASTEST_PIN_COMMAND.as_nanos());
        self.builder.0.extend(command.repeat(count as usize));
    }

    /// Waits for at least `time`. TCK toggles during the wait, so its pin must be released.
    pub fn pause(&mut self, time: Duration) {
        self.rate(ClockRate::MEGAHERTZ);
        self.clocks(time.as_nanos().div_ceil(1000) as u64);
    }

    /// Waits like [`Self::pause`], but with one command, whose overhead is the same for any length.
    pub fn exact_pause(&mut self, pause: Pause) {
        self.rate(ClockRate::FASTEST);
        self.clocks(pause.clocks);
    }

    /// Sets the rate of the clocks and shifts that follow.
    pub fn rate(&mut self, rate: ClockRate) {
        if self.rate.replace(rate) != Some(rate) {
            let prescaler = rate.prescaler();
            let divisor = rate.ticks / prescaler - 1;
            self.build(|commands| commands.set_clock(divisor, Some(prescaler > 1)));
        }
    }

    /// Toggles TCK with no data.
    pub fn clocks(&mut self, count: u64) {
        self.add_clock_time(count);
        let mut left = count;
        while left >= 8 {
            let bytes = left.min(MAX_CLOCKS_PER_COMMAND) / 8;
            self.builder.0.push(CLOCK_BYTES);
            self.builder.0.extend(((bytes - 1) as u16).to_le_bytes());
            left -= bytes * 8;
        }
        if left > 0 {
            self.builder.0.extend([CLOCK_BITS, left as u8 - 1]);
        }
    }

    /// Reads the low byte of pins.
    pub fn sample(&mut self) {
        self.reply_length += 1;
        self.build(MpsseCmdBuilder::gpio_lower);
    }

    /// Sends the top `count` bits of `byte`.
    pub fn write_bits(&mut self, byte: u8, count: u8) {
        self.add_clock_time(count.into());
        self.build(|commands| commands.clock_bits_out(ClockBitsOut::MsbNeg, byte, count));
    }

    pub fn write_bytes(&mut self, bytes: &[u8]) {
        self.add_clock_time(8 * bytes.len() as u64);
        self.build(|commands| commands.clock_data_out(ClockDataOut::MsbNeg, bytes));
    }

    /// Reads one bit into bit 0 of a reply byte. The other bits of that byte are undefined.
    pub fn read_bit(&mut self) {
        self.add_clock_time(1);
        self.reply_length += 1;
        self.build(|commands| commands.clock_bits_in(ClockBitsIn::MsbPos, 1));
    }

    pub fn read_bytes(&mut self, count: usize) {
        self.add_clock_time(8 * count as u64);
        self.reply_length += count;
        self.build(|commands| commands.clock_data_in(ClockDataIn::MsbPos, count));
    }

    fn add_clock_time(&mut self, clocks: u64) {
        self.clock_time += self.rate.unwrap_or(ClockRate::MEGAHERTZ).periods(clocks);
    }

    fn build(&mut self, add: impl FnOnce(MpsseCmdBuilder) -> MpsseCmdBuilder) {
        self.builder = add(std::mem::take(&mut self.builder));
    }
}

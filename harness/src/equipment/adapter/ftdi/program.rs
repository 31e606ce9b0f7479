//! A buffer of MPSSE commands that knows how long its reply is and how long it may run.

use std::time::Duration;

use ftdi_embedded_hal::ftdi_mpsse::{
    ClockBitsIn, ClockBitsOut, ClockDataIn, ClockDataOut, MpsseCmdBuilder,
};

/// FTDI does not say how long a pin command takes. Bus timing holds down to this.
const FASTEST_PIN_COMMAND: Duration = Duration::from_nanos(150);
/// Time-outs allow this much for each byte of commands.
const SLOWEST_COMMAND_BYTE: Duration = Duration::from_micros(2);

/// Opcodes that the builder lacks: clocks with no data, counted singly and in eights.
const CLOCK_BITS: u8 = 0x8E;
const CLOCK_BYTES: u8 = 0x8F;
/// The most clocks in one `CLOCK_BYTES`.
pub(super) const LONGEST_RUN: u64 = 8 << 16;

/// A setting of the engine's clock, TCK, which has 50 % duty.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Rate {
    /// Half a period, in ticks of the 60 MHz master clock.
    ticks: u32,
}

impl Rate {
    const TICKS_PER_SECOND: f64 = 60e6;
    const MAX_DIVISION: u32 = 1 << 16;
    const PRESCALER: u32 = 5;

    /// The unit of pauses.
    const MEGAHERTZ: Self = Self { ticks: 30 };

    /// The unit of exact pauses. Whatever a command costs in periods of TCK is least at this rate.
    const FASTEST: Self = Self { ticks: 1 };

    /// The fastest rate whose period is at least `period`, down to 92 Hz.
    pub fn with_period(period: Duration) -> Self {
        // 60 MHz is three ticks in 50 ns, and there are two halves.
        let ticks = u32::try_from((period.as_nanos() * 3).div_ceil(100)).unwrap_or(u32::MAX);
        let ticks = ticks.clamp(1, Self::MAX_DIVISION * Self::PRESCALER);
        Self {
            ticks: ticks.next_multiple_of(Self { ticks }.prescaler()),
        }
    }

    /// The period in seconds, which is no whole number of nanoseconds.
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

/// A time that one `CLOCK_BYTES` can spend: a multiple of 267 ns, up to 17 ms.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pause {
    clocks: u64,
}

impl Pause {
    pub fn at_least(time: Duration) -> Self {
        let clocks = (time.as_secs_f64() / Rate::FASTEST.seconds()).ceil() as u64;
        Self {
            clocks: clocks.next_multiple_of(8).clamp(8, LONGEST_RUN),
        }
    }

    pub fn seconds(self) -> f64 {
        Rate::FASTEST.seconds() * self.clocks as f64
    }
}

/// The levels and directions of a channel's pins: the low byte, then the high byte.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Gpio {
    levels: u16,
    outputs: u16,
}

impl Gpio {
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

    /// Makes them inputs, which have a weak pull-up.
    pub fn release(self, pins: u16) -> Self {
        Self {
            outputs: self.outputs & !pins,
            ..self
        }
    }
}

/// Commands for one channel. Data goes out on TCK's falling edge and comes in on its rising one.
#[derive(Default)]
pub(super) struct Program {
    builder: MpsseCmdBuilder,
    gpio: Gpio,
    rate: Option<Rate>,
    reply: usize,
    clocked: Duration,
}

impl Program {
    /// An empty program for a channel whose pins are now as in `gpio`.
    pub fn starting_from(gpio: Gpio) -> Self {
        Self {
            gpio,
            ..Self::default()
        }
    }

    pub fn commands(&self) -> &[u8] {
        self.builder.as_slice()
    }

    pub fn reply_length(&self) -> usize {
        self.reply
    }

    /// It will have finished within this time.
    pub fn longest_time(&self) -> Duration {
        self.clocked + SLOWEST_COMMAND_BYTE.mul_f64(self.commands().len() as f64)
    }

    /// The pins at its end.
    pub fn gpio(&self) -> Gpio {
        self.gpio
    }

    pub fn append(&mut self, next: &Self) {
        self.builder.0.extend(next.commands());
        self.gpio = next.gpio;
        self.rate = next.rate.or(self.rate);
        self.reply += next.reply;
        self.clocked += next.clocked;
    }

    /// Puts the engine in plain two-phase clocking, with its pins as [`Gpio::default`] has them.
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
    pub fn pins(&mut self, change: impl FnOnce(Gpio) -> Gpio) {
        let (before, after) = (self.gpio, change(self.gpio));
        // The engine might apply a direction before its level, so new outputs get their levels first.
        let early = after.outputs & !before.outputs & (after.levels ^ before.levels);
        if early != 0 {
            self.write_pins(Gpio {
                levels: before.levels ^ early,
                ..before
            });
        }
        // An input keeps its level, for the same reason.
        let levels = after.levels & after.outputs | before.levels & !after.outputs;
        self.write_pins(Gpio { levels, ..after });
    }

    fn write_pins(&mut self, gpio: Gpio) {
        let before = std::mem::replace(&mut self.gpio, gpio);
        let [low_levels, high_levels] = self.gpio.levels.to_le_bytes();
        let [low_outputs, high_outputs] = self.gpio.outputs.to_le_bytes();
        self.build(|commands| commands.set_gpio_lower(low_levels, low_outputs));
        if (before.levels ^ self.gpio.levels | before.outputs ^ self.gpio.outputs) > 0xFF {
            self.build(|commands| commands.set_gpio_upper(high_levels, high_outputs));
        }
    }

    /// Keeps every pin as it is for at least `time`, at three bytes for each 150 ns.
    pub fn hold(&mut self, time: Duration) {
        let start = self.builder.0.len();
        self.pins(|gpio| gpio);
        let command = self.builder.0.split_off(start);
        let count = time.as_nanos().div_ceil(FASTEST_PIN_COMMAND.as_nanos());
        self.builder.0.extend(command.repeat(count as usize));
    }

    /// Lets at least `time` pass. TCK toggles meanwhile, so it must be released.
    pub fn pause(&mut self, time: Duration) {
        self.rate(Rate::MEGAHERTZ);
        self.clocks(time.as_nanos().div_ceil(1000) as u64);
    }

    /// The same with one command, whose own cost is the same for any `pause`.
    pub fn exact_pause(&mut self, pause: Pause) {
        self.rate(Rate::FASTEST);
        self.clocks(pause.clocks);
    }

    /// Sets the rate of the clocks and shifts that follow.
    pub fn rate(&mut self, rate: Rate) {
        if self.rate.replace(rate) != Some(rate) {
            let prescaler = rate.prescaler();
            let divisor = rate.ticks / prescaler - 1;
            self.build(|commands| commands.set_clock(divisor, Some(prescaler > 1)));
        }
    }

    /// Toggles TCK with no data.
    pub fn clocks(&mut self, count: u64) {
        self.spend(count);
        let mut left = count;
        while left >= 8 {
            let bytes = left.min(LONGEST_RUN) / 8;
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
        self.reply += 1;
        self.build(MpsseCmdBuilder::gpio_lower);
    }

    /// Sends the top `count` bits of `byte`.
    pub fn write_bits(&mut self, byte: u8, count: u8) {
        self.spend(count.into());
        self.build(|commands| commands.clock_bits_out(ClockBitsOut::MsbNeg, byte, count));
    }

    pub fn write_bytes(&mut self, bytes: &[u8]) {
        self.spend(8 * bytes.len() as u64);
        self.build(|commands| commands.clock_data_out(ClockDataOut::MsbNeg, bytes));
    }

    /// Reads one bit into bit 0 of a reply byte, whose other bits mean nothing.
    pub fn read_bit(&mut self) {
        self.spend(1);
        self.reply += 1;
        self.build(|commands| commands.clock_bits_in(ClockBitsIn::MsbPos, 1));
    }

    pub fn read_bytes(&mut self, count: usize) {
        self.spend(8 * count as u64);
        self.reply += count;
        self.build(|commands| commands.clock_data_in(ClockDataIn::MsbPos, count));
    }

    fn spend(&mut self, clocks: u64) {
        self.clocked += self.rate.unwrap_or(Rate::MEGAHERTZ).periods(clocks);
    }

    fn build(&mut self, add: impl FnOnce(MpsseCmdBuilder) -> MpsseCmdBuilder) {
        self.builder = add(std::mem::take(&mut self.builder));
    }
}

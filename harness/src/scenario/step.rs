//! The syntax of each step. The main type is [`Step`], and `engine::plan` compiles it.
//!
//! The doc comments on the types that derive `JsonSchema` are the descriptions in the schema, and
//! those on [`Step`]'s variants are also the shell's help.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::Deserialize;

use super::electrical::{MeasureCurrent, Supply};
use super::pattern::Pattern;
use crate::base::input::shape::{OneOrMany, ShortOrFull};
use crate::base::parse::quantity::{Factor, HookLimit, Limit, Percent, Time};
use crate::base::parse::{Byte, Count, Flag, Scalar, scalar, split_range, words};
use crate::base::units::Hertz;
use crate::base::wire::timing::Corner;
use crate::chip::part::register_map::RegisterMap;
use crate::chip::part::settings::{
    Bank, Bias, Blink, FrameFrequency, Inversion, Mux, Oscillator, Setting,
};

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Step {
    /// Writes to the registers in one transfer, exactly as given.
    Write(Write),
    /// Reads from the registers in one transfer.
    Read(Read),
    /// Checks that registers hold what has been written to them: `all`, one address, or a range.
    Verify(Registers),
    /// Writes each of the 256 values to each of these display registers, and reads it back.
    EveryValue(Registers),
    /// Performs random legal operations, and checks the registers, CLK and the tapped outputs.
    Explore(Explore),
    /// Sets control fields by name. The others keep their values.
    Configure(Configure),
    /// Fills the display memory of any part with a pattern, a coded picture, or text for the glass.
    Show(ShortOrFull<Pattern, Show>),
    /// Loads a PCF8577C's segment registers, and checks which bytes are acknowledged.
    Load(Load),
    /// Resets the chip, or clocks the bus free.
    Reset(Reset),
    /// Switches the supply, in the data sheet's order.
    Power(Power),
    /// Sets VDD and VLCD, or makes VDD dip. The display is off during the change.
    Supply(Supply),
    /// Waits for this long.
    Wait(Time),
    /// Sends a raw I²C transfer. The messages of a list are joined by repeated STARTs.
    I2c(OneOrMany<RawI2c>),
    /// Sends a raw SPI frame.
    Spi(RawSpi),
    /// Sets the bus clock for the rest of the case.
    BusSpeed(BusSpeed),
    /// Makes one bus interval as short as the data sheet allows, for the rest of the case.
    BusTiming(Corner),
    /// Drives CLK from the adapter, or releases it.
    DriveClock(ShortOrFull<DriveClock, Pulses>),
    /// Measures CLK.
    MeasureClock(ShortOrFull<ClockWord, MeasureClock>),
    /// Measures the tapped LCD outputs.
    MeasureLcd(ShortOrFull<LcdWord, MeasureLcd>),
    /// Measures the current that the chip draws, with the bus idle.
    MeasureCurrent(MeasureCurrent),
    /// Polls the chip for upsets, and recovers it from each.
    Watch(Watch),
    /// Runs one of the rig's hooks, and waits for it to end.
    Hook(ShortOrFull<String, Hook>),
    /// Asks the operator a question. The answer no fails the case.
    Ask(String),
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Hook {
    /// The hook's name in the rig file.
    pub name: String,
    /// Arguments to add after those in the rig file. They are not passed through a shell.
    #[serde(default)]
    #[schemars(with = "OneOrMany<serde_json::Value>")]
    pub args: OneOrMany<String>,
    /// Limits for the measurements that the hook reports, by name.
    #[serde(default)]
    pub expect: BTreeMap<String, HookLimit>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Write {
    /// The first register.
    pub at: Byte,
    /// The bytes. An empty list only sets the pointer.
    pub data: Option<OneOrMany<Byte>>,
    /// Instead of `data`: a named pattern, or one byte for every register.
    pub pattern: Option<Pattern>,
    /// How many bytes of the pattern to write. Default: up to the last register.
    pub length: Option<Count>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Read {
    /// The first register. Without it, an I²C read continues from the address pointer.
    pub at: Option<Byte>,
    /// The bytes that must come back.
    pub expect: Option<OneOrMany<Byte>>,
    /// Instead of `expect`: a named pattern, or one byte for every register.
    pub pattern: Option<Pattern>,
    /// The bits to compare, for each byte or for all. Default: those that the part defines.
    pub mask: Option<OneOrMany<Byte>>,
    /// How many bytes to read. With nothing expected, they are recorded.
    pub length: Option<Count>,
    /// Whether to fail if the read wraps to the start of the display data after the last register.
    pub no_wrap: Option<Flag>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Configure {
    /// The multiplex drive mode (MUX; MODE on the PCF8577C).
    mux: Option<Mux>,
    /// The LCD bias (B).
    bias: Option<Bias>,
    /// The frame frequency (FF).
    frame: Option<FrameFrequency>,
    /// The blink rate (BL).
    blink: Option<Blink>,
    /// Line or frame inversion (INV).
    inversion: Option<Inversion>,
    /// Where the clock comes from (OSC).
    oscillator: Option<Oscillator>,
    /// Whether the clock comes out on CLK (COE).
    clock_out: Option<Flag>,
    /// Whether the display runs (DE).
    display: Option<Flag>,
    /// The stronger drive for large displays (BOOST).
    boost: Option<Flag>,
    /// The bank that a PCF8577C shows in direct drive (BANK).
    bank: Option<Bank>,
}

impl Configure {
    pub fn settings(&self) -> Vec<Setting> {
        let named = [
            self.mux.map(Setting::Mux),
            self.bias.map(Setting::Bias),
            self.frame.map(Setting::Frame),
            self.blink.map(Setting::Blink),
            self.inversion.map(Setting::Inversion),
            self.oscillator.map(Setting::Oscillator),
            self.clock_out.map(|flag| Setting::ClockOut(flag.0)),
            self.display.map(|flag| Setting::Display(flag.0)),
            self.boost.map(|flag| Setting::Boost(flag.0)),
            self.bank.map(Setting::Bank),
        ];
        named.into_iter().flatten().collect()
    }
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Show {
    /// The text for the glass's digits, aligned to the last digit.
    #[schemars(with = "Option<serde_json::Value>")]
    pub text: Option<String>,
    /// The glass's symbols to light.
    #[serde(default)]
    pub symbols: OneOrMany<String>,
    /// Instead of `text` and `symbols`: one of the pictures 0 to 7, which together give each
    /// element a unique code.
    pub code: Option<Count>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Load {
    /// The device to start in, 0 to 7. Default: the one with the taps.
    pub subaddress: Option<Byte>,
    /// The register to start at, 0 to 7.
    pub register: Byte,
    /// The bytes.
    pub data: OneOrMany<Byte>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct RawI2c {
    /// The 7-bit address. Default: the chip's.
    pub address: Option<Byte>,
    /// The bytes to send after the address.
    pub write: Option<OneOrMany<Byte>>,
    /// How many bytes to read, after a repeated START if there is also `write`.
    pub read: Option<Count>,
    /// The bytes that the read must give.
    pub expect: Option<OneOrMany<Byte>>,
    /// true: everything is acknowledged (the default). false: the address is not. Or a list, with
    /// an answer for each address and written byte.
    pub ack: Option<OneOrMany<Flag>>,
    /// STOP, or the next message, comes after this many bits of the last byte: 1 to 7 of a write,
    /// 1 to 8 of a read. That byte is not compared.
    pub cut: Option<Count>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct RawSpi {
    /// The bytes to send, starting with R/W and the pointer.
    pub write: OneOrMany<Byte>,
    /// How many bytes to read after them.
    pub read: Option<Count>,
    /// The bytes that the read must give.
    pub expect: Option<OneOrMany<Byte>>,
    /// CE rises after this many bits, 1 to 7, of the last written byte, or of `read: 1`.
    pub cut: Option<Count>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct MeasureClock {
    /// The limits for the frequency. It is recorded even without them.
    pub frequency: Option<Limit<Hertz>>,
    /// The limits for the duty cycle. It is recorded even without them.
    pub duty: Option<Limit<Percent>>,
    /// Instead of limits: CLK must have no edge for this long. If it has one, it is watched once
    /// more for the same time.
    pub stopped: Option<Time>,
    /// Instead of limits: CLK must have no missing or runt pulse for this long, and for at least
    /// 68 periods. If the time is 1 s or more, CLK must not drift either.
    pub steady: Option<Time>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pulses {
    /// The frequency of the pulses.
    pub frequency: DriveClock,
    /// How long CLK is high in each pulse.
    pub high: Time,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Explore {
    /// How many operations to perform.
    pub steps: Count,
    /// The percentage of the operations that measure CLK or the taps, which is slow. Default: 5 %.
    pub measure: Option<Percent>,
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct MeasureLcd {
    /// The RMS voltage across each tapped element, as a fraction of VLCD.
    pub rms: Option<Limit<Factor>>,
    /// The mean voltage across each tapped element, as a fraction of VLCD.
    pub dc: Option<Limit<Factor>>,
    /// The number and the voltages of each tapped backplane's levels. With `scan`, the levels of
    /// every output are checked in each time slot.
    pub levels: Option<Datasheet>,
    /// How far the worst output is from its level, at a VLCD of 5 V. It needs `scan`.
    pub accuracy: Option<Datasheet>,
    /// The frame frequency.
    pub frame: Option<Limit<Hertz>>,
    /// Which of the tapped backplanes carry the same signal.
    pub backplanes: Option<Datasheet>,
    /// The ratio of each tapped element's RMS voltages when on and off. The previous `rms` must
    /// have measured each element in the opposite state.
    pub contrast: Option<Datasheet>,
    /// The blink rate of a lit element. It must be the only key in its step.
    pub blink: Option<Limit<Hertz>>,
}

impl MeasureLcd {
    /// Returns whether the step checks any voltage, and not only a frequency.
    pub fn has_voltages(&self) -> bool {
        self.rms.or(self.dc).is_some()
            || self.levels.or(self.backplanes).or(self.accuracy).is_some()
    }
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Watch {
    /// How long to watch. Watching continues at least until the hook has ended.
    #[serde(rename = "for")]
    pub duration: Time,
    /// The pause between polls. Default: 20 ms.
    pub every: Option<Time>,
    /// The rig's hook that fires the disturbance, started after the first poll.
    pub hook: Option<ShortOrFull<String, Hook>>,
    /// The upsets that do not fail the case, if the chip recovers. Default: none.
    #[serde(default)]
    pub tolerate: OneOrMany<Upset>,
    /// The strongest remedy that a tolerated upset may need. Default: power-cycle.
    pub recover_by: Option<Remedy>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Reset {
    Software,
    Pin,
    Bus,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Power {
    On,
    Off,
    Cycle,
}

/// The one-word forms of `measure_clock`.
#[derive(Debug, Clone, Copy)]
pub(crate) enum ClockWord {
    Stopped,
    Floating,
    StartUp,
    Datasheet,
}

/// The one-word forms of `measure_lcd`.
#[derive(Debug, Clone, Copy)]
pub(crate) enum LcdWord {
    Off,
    ByEye,
    Datasheet,
}

/// The value of a key whose only possible limit is `datasheet`.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Datasheet {
    Datasheet,
}

/// An effect of a disturbance that `watch` can detect.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Upset {
    NoResponse,
    Reset,
    Corruption,
    ClockStopped,
}

/// A way to recover a chip from an upset. The variants run from the gentlest to the strongest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Remedy {
    BusClear,
    SoftwareReset,
    ResetPin,
    PowerCycle,
}

words!(Reset, "a kind of reset", {Software => "software", Pin => "pin", Bus => "bus"});
words!(Power, "a way to switch power", {On => "on", Off => "off", Cycle => "cycle"});
words!(ClockWord, "a state of CLK", {
    Stopped => "stopped",
    Floating => "floating",
    StartUp => "start-up",
    Datasheet => "datasheet",
});
words!(LcdWord, "a state of the outputs", {
    Off => "off",
    ByEye => "by-eye",
    Datasheet => "datasheet",
});
words!(Datasheet, "a limit for this measurement", {Datasheet => "datasheet"});
words!(Upset, "an upset", {
    NoResponse => "no-response",
    Reset => "reset",
    Corruption => "corruption",
    ClockStopped => "clock-stopped",
});
words!(Remedy, "a way to recover", {
    BusClear => "bus-clear",
    SoftwareReset => "software-reset",
    ResetPin => "reset-pin",
    PowerCycle => "power-cycle",
});

/// The registers that a step names. The planner checks them against the part's register map.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Registers {
    All,
    Range { first: u8, last: u8 },
}

impl Registers {
    /// Returns their addresses on a part with this map.
    pub fn in_map(self, map: &RegisterMap) -> RangeInclusive<u8> {
        match self {
            Self::All => 0..=map.last(),
            Self::Range { first, last } => first..=last,
        }
    }
}

impl Scalar for Registers {
    const WHAT: &'static str = "`all`, a register or a range of them";
    const EXAMPLES: &'static [&'static str] = &["all", "0x04", "0x04..0x17"];

    fn parse(text: &str) -> Result<Self, String> {
        if text == "all" {
            return Ok(Self::All);
        }
        let (first, last) = split_range(text).unwrap_or((text, text));
        Ok(Self::Range {
            first: Byte::parse(first.trim())?.0,
            last: Byte::parse(last.trim())?.0,
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum BusSpeed {
    Fastest,
    At(Hertz),
}

impl Scalar for BusSpeed {
    const WHAT: &'static str = "`fastest` or a frequency";
    const EXAMPLES: &'static [&'static str] = &["fastest", "10 kHz"];

    fn parse(text: &str) -> Result<Self, String> {
        if text == "fastest" {
            Ok(Self::Fastest)
        } else {
            Hertz::parse(text).map(Self::At)
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct DriveClock(pub Option<Hertz>);

impl Scalar for DriveClock {
    const WHAT: &'static str = "`off` or a clock that can be driven";
    const EXAMPLES: &'static [&'static str] = &["off", "512 Hz"];

    fn parse(text: &str) -> Result<Self, String> {
        if matches!(text, "off" | "false") {
            return Ok(Self(None));
        }
        match Hertz::parse(text)? {
            hertz @ Hertz(100.0..=4096.0) => Ok(Self(Some(hertz))),
            _ => Err("the adapters start at 100 Hz and the chips end at 4096 Hz".to_owned()),
        }
    }
}

scalar!(Registers, BusSpeed, DriveClock);

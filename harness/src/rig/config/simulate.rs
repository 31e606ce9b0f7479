//! The keys under `simulate`, as they are written. The doc comments are the schema's descriptions.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::input::shape::OneOrMany;
use crate::base::parse::quantity::{Factor, Time};
use crate::base::parse::{Count, Flag, Scalar, scalar, words};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Simulation {
    /// The frequency of the chip's oscillator relative to its nominal value.
    pub oscillator: Option<Factor>,
    /// Faults of the chip. `hil selftest` lists them.
    #[serde(default)]
    pub faults: OneOrMany<String>,
    /// Variations of the chip's behaviour that the data sheet does not rule out.
    #[serde(default)]
    pub quirks: OneOrMany<String>,
    /// Faults of the simulated wiring.
    #[serde(default)]
    pub wiring_faults: OneOrMany<String>,
    /// A problem that prevents the adapter from being opened.
    pub obstacle: Option<Obstacle>,
    /// A failure of the USB link.
    pub usb_fault: Option<UsbFault>,
    /// How long a USB round trip takes. Default: 1 ms.
    pub round_trip: Option<Time>,
    /// How long an FTDI pin command takes. Default: 500 ns.
    pub pin_command: Option<Time>,
    /// How an FTDI adapter behaves where FTDI's documents do not say.
    #[serde(default)]
    pub mpsse: Mpsse,
}

#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Mpsse {
    /// The time that a clocked command takes in addition to its clocks, in periods of TCK. Default:
    /// 0.
    pub clock_gap: Option<Periods>,
    /// The most time that a pin command takes in addition to `pin_command`. Default: 0.
    pub pin_spread: Option<Time>,
    /// Whether three-phase clocking stretches the clocks that carry no data. Default: true.
    pub stretches_idle_clocks: Option<Flag>,
    /// Whether a pin command applies its value or its direction first. Default: neither.
    pub applied_first: Option<AppliedFirst>,
    /// The level of the data output after a shift. Default: last-bit.
    pub after_shift: Option<AfterShift>,
    /// Whether the USB link runs at 12 Mbit/s. Default: false.
    pub full_speed: Option<Flag>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Periods(pub f64);

impl Scalar for Periods {
    const WHAT: &'static str = "a number of periods";
    const EXAMPLES: &'static [&'static str] = &["0.5", "1"];

    fn parse(text: &str) -> Result<Self, String> {
        let periods = text
            .parse()
            .ok()
            .filter(|periods| (0.0..=100.0).contains(periods));
        periods
            .map(Self)
            .ok_or_else(|| "it is from 0 to 100".to_owned())
    }
}

scalar!(Periods);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum AppliedFirst {
    Neither,
    Value,
    Direction,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum AfterShift {
    LastBit,
    SetLevel,
    NextBit,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct UsbFault {
    /// The kind of failure.
    pub kind: UsbFaultKind,
    /// The round trip that fails, counted from 0.
    pub at: Count,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum UsbFaultKind {
    LostRequest,
    LostReply,
    CutReply,
    Noise,
    Replug,
    Unplug,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Obstacle {
    NoPermission,
    KernelDriver,
    Busy,
}

words!(AppliedFirst, "a half of a pin command", {
    Neither => "neither",
    Value => "value",
    Direction => "direction",
});
words!(AfterShift, "a level after a shift", {
    LastBit => "last-bit",
    SetLevel => "set-level",
    NextBit => "next-bit",
});
words!(Obstacle, "an obstacle", {
    NoPermission => "no-permission",
    KernelDriver => "ftdi-sio",
    Busy => "busy",
});
words!(UsbFaultKind, "a USB fault", {
    LostRequest => "lost-request",
    LostReply => "lost-reply",
    CutReply => "cut-reply",
    Noise => "noise",
    Replug => "replug",
    Unplug => "unplug",
});

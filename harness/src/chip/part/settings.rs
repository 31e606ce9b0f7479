//! The control fields of a chip and their values, named as in the data sheets.

use std::fmt;

use crate::base::parse::{Scalar, scalar, words};
use crate::base::units::Hertz;

/// The multiplex drive mode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mux {
    /// Static drive, with one backplane. The PCF8577C calls this direct drive.
    Static,
    /// 1:2 multiplex drive. The PCF8577C calls this duplex drive.
    Two,
    /// 1:3 multiplex drive.
    Three,
    /// 1:4 multiplex drive.
    Four,
}

impl Mux {
    pub(crate) fn backplanes(self) -> u8 {
        self as u8 + 1
    }
}

/// The LCD bias. Static drive ignores it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bias {
    /// ⅓ bias.
    Third,
    /// ½ bias.
    Half,
}

/// The nominal frame frequency. Only the PCA8551 goes above 128 Hz.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrameFrequency {
    /// 32 Hz.
    Hz32,
    /// 64 Hz, the default.
    Hz64,
    /// 96 Hz.
    Hz96,
    /// 128 Hz.
    Hz128,
    /// 160 Hz.
    Hz160,
    /// 192 Hz.
    Hz192,
    /// 224 Hz.
    Hz224,
    /// 256 Hz.
    Hz256,
}

impl FrameFrequency {
    /// Every frequency, in the order of its code in the field FF.
    pub(crate) const ALL: [Self; 8] = {
        use FrameFrequency::*;
        [Hz32, Hz64, Hz96, Hz128, Hz160, Hz192, Hz224, Hz256]
    };

    pub(crate) fn hertz(self) -> Hertz {
        Hertz(32.0 * f64::from(self as u8 + 1))
    }
}

/// The nominal blink rate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Blink {
    /// No blinking.
    Off,
    /// 0.5 Hz.
    Slow,
    /// 1 Hz.
    Medium,
    /// 2 Hz.
    Fast,
}

impl Blink {
    pub(crate) const SLOWEST: Hertz = Hertz(0.5);
    /// Every rate, in the order of its code in the field BL.
    pub(crate) const ALL: [Self; 4] = [Self::Off, Self::Slow, Self::Medium, Self::Fast];

    pub(crate) fn hertz(self) -> Option<Hertz> {
        [None, Some(0.5), Some(1.0), Some(2.0)][self as usize].map(Hertz)
    }
}

/// How the waveforms are kept free of DC.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Inversion {
    /// Line inversion, the data sheet's driving scheme A.
    Line,
    /// Frame inversion, the data sheet's driving scheme B.
    Frame,
}

/// Where the chip takes its clock from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Oscillator {
    /// The chip's internal oscillator.
    Internal,
    /// A clock that is applied to the CLK pin.
    External,
}

/// Which half of its memory a PCF8577C shows in direct drive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bank {
    /// The even registers.
    A,
    /// The odd registers.
    B,
}

/// A new value for one control field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// The drive mode: the field MUX, or the PCF8577C's MODE.
    Mux(Mux),
    /// The bias: the field B.
    Bias(Bias),
    /// The frame frequency: the field FF.
    Frame(FrameFrequency),
    /// The blink rate: the field BL.
    Blink(Blink),
    /// The inversion mode: the field INV.
    Inversion(Inversion),
    /// The clock source: the field OSC.
    Oscillator(Oscillator),
    /// Whether the chip outputs its clock on CLK: the field COE.
    ClockOut(bool),
    /// Whether the display is enabled: the field DE.
    Display(bool),
    /// Whether the outputs drive harder, for large displays: the field BOOST.
    Boost(bool),
    /// The bank that is displayed: the PCF8577C's field BANK.
    Bank(Bank),
}

impl Setting {
    /// Returns the setting's key in a scenario file.
    pub(crate) fn key(self) -> &'static str {
        match self {
            Self::Mux(_) => "mux",
            Self::Bias(_) => "bias",
            Self::Frame(_) => "frame",
            Self::Blink(_) => "blink",
            Self::Inversion(_) => "inversion",
            Self::Oscillator(_) => "oscillator",
            Self::ClockOut(_) => "clock_out",
            Self::Display(_) => "display",
            Self::Boost(_) => "boost",
            Self::Bank(_) => "bank",
        }
    }

    /// Returns the setting as it is written in a scenario file, such as `mux: 1:4`.
    pub(crate) fn to_yaml(self) -> String {
        let value: &dyn fmt::Display = match &self {
            Self::Mux(value) => value,
            Self::Bias(value) => value,
            Self::Frame(value) => value,
            Self::Blink(value) => value,
            Self::Inversion(value) => value,
            Self::Oscillator(value) => value,
            Self::Bank(value) => value,
            Self::ClockOut(value) | Self::Display(value) | Self::Boost(value) => value,
        };
        format!("{}: {value}", self.key())
    }
}

words!(Mux, "a multiplex mode", {Static => "static", Two => "1:2", Three => "1:3", Four => "1:4"});
words!(Bias, "a bias", {Third => "1/3", Half => "1/2"});
words!(Inversion, "an inversion mode", {Line => "line", Frame => "frame"});
words!(Oscillator, "a clock source", {Internal => "internal", External => "external"});
words!(Bank, "a bank", {A => "a", B => "b"});

impl Scalar for FrameFrequency {
    const WHAT: &'static str = "a frame frequency";
    const EXAMPLES: &'static [&'static str] = &["32 Hz", "64 Hz", "96 Hz", "128 Hz"];

    fn parse(text: &str) -> Result<Self, String> {
        let hertz = Hertz::parse(text)?;
        let found = Self::ALL.into_iter().find(|frame| frame.hertz() == hertz);
        found.ok_or_else(|| "they go from 32 Hz to 256 Hz in steps of 32 Hz".to_owned())
    }
}

impl Scalar for Blink {
    const WHAT: &'static str = "a blink rate";
    const EXAMPLES: &'static [&'static str] = &["off", "0.5 Hz", "1 Hz", "2 Hz"];

    fn parse(text: &str) -> Result<Self, String> {
        let hertz = if matches!(text, "off" | "false") {
            None
        } else {
            Some(Hertz::parse(text)?)
        };
        let found = Self::ALL.into_iter().find(|blink| blink.hertz() == hertz);
        found.ok_or_else(|| format!("the choices are {}", Self::EXAMPLES.join(", ")))
    }
}

scalar!(FrameFrequency, Blink);

impl fmt::Display for FrameFrequency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.hertz().fmt(f)
    }
}

impl fmt::Display for Blink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::EXAMPLES[*self as usize])
    }
}

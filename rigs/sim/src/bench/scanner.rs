//! The scanner: three 74HC4067 multiplexers whose joined common pins feed one ADC pin via a buffer.

use crate::pins::{Drive, Output};

const CHANNELS: usize = 16;
const SELECTS: usize = 4;
/// The resistance of a multiplexer's switch, and that of an LCD output (Table 18).
const SWITCH_OHMS: f64 = 200.0;
const OUTPUT_OHMS: f64 = 3e3;
/// The capacitance of the three common pins and their wire.
const FARADS: f64 = 180e-12;
/// The capacitance of a few metres of screened cable.
const CABLE_FARADS: f64 = 10e-9;
/// The input resistance of an ADC pin with no buffer (RP2040 §5.5.3).
const ADC_OHMS: f64 = 100e3;

/// What a multiplexer channel is connected to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ScanChannel {
    /// One of the chip's outputs.
    Output(Output),
    /// A voltage divider from VLCD.
    Divider {
        /// The divider's voltage, as a fraction of VLCD.
        share: f64,
        /// The divider's source resistance.
        ohms: f64,
    },
}

/// How multiplexers are wired to a Pico.
#[derive(Debug, Clone, PartialEq)]
pub struct ScannerWiring {
    /// The ADC's GPIO.
    pub pin: u8,
    /// Volts at that pin for each volt on the channel.
    pub gain: f64,
    /// The GPIOs of the shared select lines S0 to S3, then those of the three enables. The enables
    /// have pull-ups.
    pub lines: [u8; SELECTS + 3],
    /// The channels of the first multiplexer, then those of the second and the third.
    pub channels: [ScanChannel; 3 * CHANNELS],
}

/// A wiring fault of the scanner.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ScanFault {
    /// A control line is stuck at this level, at the multiplexers whose bits are set in `at`.
    Stuck {
        line: usize,
        high: bool,
        at: u8,
    },
    SelectsSwapped,
    CommonOpen,
    Unbuffered,
    Slow,
}

/// The state of the scanner's multiplexers.
#[derive(Debug)]
pub(super) struct Multiplexers {
    pub wiring: ScannerWiring,
    faults: Vec<ScanFault>,
    /// A bit for each line that is high.
    levels: u8,
    /// The level of the common pins when a control line last changed, and the time of that change.
    held: (f64, u64),
}

impl Multiplexers {
    pub fn new(wiring: ScannerWiring, faults: Vec<ScanFault>) -> Self {
        Self {
            wiring,
            faults,
            levels: 0b111 << SELECTS,
            held: (0.0, 0),
        }
    }

    /// Returns the control lines' levels after driving a GPIO, or `None` if they would not change.
    pub fn levels_after(&self, pin: u8, drive: Drive) -> Option<u8> {
        let line = self.wiring.lines.iter().position(|known| *known == pin)?;
        let is_high = drive
            .forced_level()
            .unwrap_or(line >= SELECTS || drive == Drive::PullUp);
        Some(self.levels & !(1 << line) | u8::from(is_high) << line)
            .filter(|levels| *levels != self.levels)
    }

    /// Sets the control lines. `common` is the current level of the common pins.
    pub fn switch(&mut self, now: u64, levels: u8, common: f64) {
        (self.levels, self.held) = (levels, (common, now));
    }

    /// Returns the channel that a multiplexer connects to its common pin, if it is enabled.
    fn selected_channel(&self, multiplexer: usize) -> Option<ScanChannel> {
        let levels = self
            .faults
            .iter()
            .fold(self.levels, |levels, fault| match *fault {
                ScanFault::Stuck { line, high, at } if at >> multiplexer & 1 != 0 => {
                    levels & !(1 << line) | u8::from(high) << line
                }
                ScanFault::SelectsSwapped => levels & !0b11 | levels >> 1 & 1 | (levels & 1) << 1,
                _ => levels,
            });
        let is_enabled = levels >> (SELECTS + multiplexer) & 1 == 0
            && !self.faults.contains(&ScanFault::CommonOpen);
        is_enabled
            .then(|| self.wiring.channels[multiplexer * CHANNELS + usize::from(levels) % CHANNELS])
    }

    /// Returns the level of the common pins as a fraction of VLCD. They load the selected channel
    /// with 180 pF, and keep their charge while no channel is selected.
    pub fn common(&self, now: u64, has_power: bool, level: impl Fn(Output) -> f64) -> f64 {
        let (held, since) = self.held;
        if now == since {
            return held;
        }
        let source = |channel| match channel {
            ScanChannel::Output(output) => (level(output), OUTPUT_OHMS + SWITCH_OHMS),
            ScanChannel::Divider { share, ohms } => {
                (share * f64::from(u8::from(has_power)), ohms + SWITCH_OHMS)
            }
        };
        let load = self
            .faults
            .contains(&ScanFault::Unbuffered)
            .then_some((0.0, ADC_OHMS));
        let sources = (0..3)
            .filter_map(|multiplexer| self.selected_channel(multiplexer).map(source))
            .chain(load);
        let (current, siemens) = sources.fold((0.0, 0.0), |(current, siemens), (level, ohms)| {
            (current + level / ohms, siemens + 1.0 / ohms)
        });
        if siemens == 0.0 {
            return held;
        }
        let farads = if self.faults.contains(&ScanFault::Slow) {
            CABLE_FARADS
        } else {
            FARADS
        };
        let target = current / siemens;
        target + (held - target) * (-((now - since) as f64) * 1e-9 * siemens / farads).exp()
    }
}

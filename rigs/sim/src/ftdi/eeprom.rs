//! The adapter's EEPROM, and the pin levels that it selects outside MPSSE mode.

use super::model::{Channel, Model};

/// The size of a 93C56 EEPROM.
const WORDS: usize = 128;
const BLANK: u16 = 0xFFFF;
const FIFO_MODE: u16 = 1;
/// The word at which the functions of an FT232H's ACBUS start, four to a word.
const FUNCTIONS: usize = 0x0C;

/// The UART's output pins: TXD, RTS# and DTR#.
const UART_OUTPUTS: u16 = 0b0001_0101;
const TXDEN: u16 = 0x0100;
const LEDS: u16 = 0x1800;
const RXF: u16 = 0x0100;
const TXE: u16 = 0x0200;

/// The EEPROM settings that matter to a rig.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Eeprom {
    /// The vendor and product ids, if they are not FTDI's.
    pub ids: Option<(u16, u16)>,
    /// Whether every channel starts as a 245 FIFO rather than a UART.
    pub fifo_mode: bool,
    /// The function of each of an FT232H's AC0 to AC7, as libftdi numbers them. 0 is an input.
    pub acbus: [u8; 8],
}

/// The pins of a channel that are outputs until it enters MPSSE mode.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct IdlePins {
    pub high: u16,
    pub low: u16,
}

/// Returns the idle outputs of a channel (FT2232H data sheet, Table 3.1). Both channels are alike.
pub(super) fn idle_pins(model: Model, eeprom: Option<Eeprom>) -> IdlePins {
    let eeprom = eeprom.unwrap_or_default();
    let having = |functions: &[u8]| -> u16 {
        let pins = (0..8).filter(|&pin| functions.contains(&eeprom.acbus[pin]));
        pins.map(|pin| 0x100 << pin).sum()
    };
    let (high, low) = match model {
        _ if eeprom.fifo_mode => (RXF, TXE),
        Model::Ft2232h => (UART_OUTPUTS | LEDS, TXDEN),
        // The LEDs, SLEEP#, a constant one and the clocks are high. PWREN#, a constant zero and
        // TXDEN are low.
        Model::Ft232h => (
            UART_OUTPUTS | having(&[1, 2, 3, 5, 7, 10, 11, 12]),
            having(&[4, 6, 9]),
        ),
    };
    IdlePins { high, low }
}

/// Returns the EEPROM word at `address`. The simulated EEPROM holds no strings.
pub(super) fn word(model: Model, eeprom: Option<Eeprom>, address: usize) -> u16 {
    let Some(eeprom) = eeprom else { return BLANK };
    let mut words = [0; WORDS];
    for &channel in model.channels() {
        let shift = if channel == Channel::A { 0 } else { 8 };
        words[0] |= (FIFO_MODE * u16::from(eeprom.fifo_mode)) << shift;
    }
    (words[1], words[2]) = eeprom.ids.unwrap_or(model.ids());
    for (pin, function) in eeprom.acbus.into_iter().enumerate() {
        words[FUNCTIONS + pin / 4] |= u16::from(function) << (4 * (pin % 4));
    }
    let summed = words[..WORDS - 1].iter();
    words[WORDS - 1] = summed.fold(0xAAAA, |sum, word| (sum ^ word).rotate_left(1));
    words[address % WORDS]
}

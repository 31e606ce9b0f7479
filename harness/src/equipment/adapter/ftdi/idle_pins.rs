//! Predicts what an adapter's pins do outside MPSSE mode, and whether that disturbs the chip.
//!
//! The adapter is outside MPSSE mode after it is plugged in, and briefly each time it is opened.

use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{AdapterModel, Channel, Pin};

/// The output functions that the EEPROM can give an FT232H's ACBUS pin, as libftdi numbers them.
/// Every other number makes the pin an input.
const ACBUS_FUNCTIONS: [(u16, IdleOutput); 11] = [
    (1, IdleOutput::Varies("TXLED#")),
    (2, IdleOutput::Varies("RXLED#")),
    (3, IdleOutput::Varies("TXRXLED#")),
    (4, IdleOutput::Varies("PWREN#")),
    (5, IdleOutput::Varies("SLEEP#")),
    (6, IdleOutput::Low("a fixed level")),
    (7, IdleOutput::High("a fixed level")),
    (9, TXDEN),
    (10, IdleOutput::Varies("a 30 MHz clock")),
    (11, IdleOutput::Varies("a 15 MHz clock")),
    (12, IdleOutput::Varies("a 7.5 MHz clock")),
];
const FIRST_FUNCTION_WORD: usize = 0x0C;
const TXDEN: IdleOutput = IdleOutput::Low("the UART's TXDEN");
const UART: u16 = 0;
const FIFO: u16 = 1;

/// The level of an output outside MPSSE mode, with the name of the pin's function.
#[derive(Debug, Clone, Copy)]
enum IdleOutput {
    Low(&'static str),
    High(&'static str),
    Varies(&'static str),
}

/// The words of an EEPROM. If it is empty, the adapter has FTDI's default settings.
#[derive(Debug, Default)]
pub(crate) struct Eeprom(Vec<u16>);

impl Eeprom {
    pub const WORDS: u16 = 128;

    /// Keeps the words that a valid checksum covers. A small EEPROM repeats its 64 words, and the
    /// adapter ignores one that is blank or damaged.
    pub fn new(mut words: Vec<u16>) -> Self {
        let has_valid_checksum = |size: usize| {
            let summed = words.get(..size).and_then(<[u16]>::split_last);
            summed.is_some_and(|(&sum, rest)| {
                sum == rest
                    .iter()
                    .fold(0xAAAA, |sum: u16, word| (sum ^ word).rotate_left(1))
            })
        };
        words.truncate(
            [64, 128]
                .into_iter()
                .find(|&size| has_valid_checksum(size))
                .unwrap_or(0),
        );
        Self(words)
    }

    /// Returns nibble number `index`, counting from the start of the word `first`.
    fn nibble(&self, first: usize, index: u8) -> u16 {
        let word = self.0.get(first + usize::from(index / 4));
        word.map_or(0, |word| word >> (4 * (index % 4)) & 0xF)
    }

    fn mode(&self, model: AdapterModel, channel: Channel) -> u16 {
        match (model, channel) {
            (AdapterModel::Ft232h, _) => self.nibble(0, 0),
            (_, Channel::A) => self.nibble(0, 0) & 7,
            (_, Channel::B) => self.nibble(0, 2) & 7,
        }
    }

    /// Returns what `pin` outputs, or `None` if it is an input (FT2232H data sheet, Table 3.1).
    fn idle_output(&self, wiring: &Wiring, pin: Pin) -> Option<IdleOutput> {
        let mode = self.mode(wiring.model, wiring.channel);
        match (pin, mode) {
            (Pin::Ad(4) | Pin::Bd(4), UART) => Some(IdleOutput::High("the UART's DTR#")),
            (Pin::Ac(bit), UART) if wiring.model == AdapterModel::Ft232h => {
                let code = self.nibble(FIRST_FUNCTION_WORD, bit);
                ACBUS_FUNCTIONS
                    .iter()
                    .find(|row| row.0 == code)
                    .map(|row| row.1)
            }
            (Pin::Ac(0) | Pin::Bc(0), UART) => Some(TXDEN),
            (Pin::Ac(3 | 4) | Pin::Bc(3 | 4), UART) => {
                Some(IdleOutput::Varies("one of the UART's LEDs"))
            }
            (Pin::Ac(0) | Pin::Bc(0), FIFO) => Some(IdleOutput::High("the FIFO's RXF#")),
            (Pin::Ac(1) | Pin::Bc(1), FIFO) => Some(IdleOutput::Low("the FIFO's TXE#")),
            (_, UART | FIFO) => None,
            _ => Some(IdleOutput::Varies(
                "a pin of a mode that is neither UART nor FIFO",
            )),
        }
    }
}

/// Returns each signal whose pin acts on the chip before the adapter is opened, with a message that
/// gives the cause and the fix.
pub(crate) fn hazards(wiring: &Wiring, eeprom: &Eeprom) -> Vec<(&'static str, String)> {
    let movable_clk = wiring.clk.filter(|_| wiring.model == AdapterModel::Ft232h);
    let signals = [
        ("power", wiring.power, "switch the chip on"),
        ("reset", wiring.reset, "drive RST"),
        ("clk", movable_clk, "drive CLK"),
    ];
    let hazard = |(signal, pin, harm): (&'static str, Option<Pin>, &str)| {
        let pin = pin?;
        let (function, level) = match eeprom.idle_output(wiring, pin)? {
            IdleOutput::Low(_) if signal == "power" && !wiring.power_active_low => return None,
            IdleOutput::High(_) if signal == "power" && wiring.power_active_low => return None,
            IdleOutput::Low(function) => (function, "low"),
            IdleOutput::High(function) => (function, "high"),
            IdleOutput::Varies(function) => (function, "high or low"),
        };
        let label = wiring.label(pin);
        Some((
            signal,
            format!(
                "until the adapter is opened, {label} is {function}, which is {level} and would {harm}: \
             move `{signal}` to another pin"
            ),
        ))
    };
    signals.into_iter().filter_map(hazard).collect()
}

//! What an adapter's pins do outside MPSSE mode: from plugging in, and briefly on each opening.

use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{AdapterModel, Channel, Pin};

/// What the EEPROM can make an FT232H's ACBUS pin, as libftdi numbers them. The rest are inputs.
const FUNCTIONS: [(u16, Rest); 11] = [
    (1, Rest::Moves("TXLED#")),
    (2, Rest::Moves("RXLED#")),
    (3, Rest::Moves("TXRXLED#")),
    (4, Rest::Moves("PWREN#")),
    (5, Rest::Moves("SLEEP#")),
    (6, Rest::Low("a fixed level")),
    (7, Rest::High("a fixed level")),
    (9, TXDEN),
    (10, Rest::Moves("a 30 MHz clock")),
    (11, Rest::Moves("a 15 MHz clock")),
    (12, Rest::Moves("a 7.5 MHz clock")),
];
const FIRST_FUNCTION_WORD: usize = 0x0C;
const TXDEN: Rest = Rest::Low("the UART's TXDEN");
const UART: u16 = 0;
const FIFO: u16 = 1;

/// An output, by its function.
#[derive(Debug, Clone, Copy)]
enum Rest {
    Low(&'static str),
    High(&'static str),
    Moves(&'static str),
}

/// The words of an EEPROM. With none, the adapter is as it comes from FTDI.
#[derive(Debug, Default)]
pub(crate) struct Eeprom(Vec<u16>);

impl Eeprom {
    pub const WORDS: u16 = 128;

    /// A small one repeats its 64 words. The adapter ignores one that is blank or damaged.
    pub fn new(mut words: Vec<u16>) -> Self {
        let is_sound = |size: usize| {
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
                .find(|&size| is_sound(size))
                .unwrap_or(0),
        );
        Self(words)
    }

    /// The `index`th four bits from the word `first` on.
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

    /// `None` for an input. FT2232H data sheet, Table 3.1.
    fn rest(&self, wiring: &Wiring, pin: Pin) -> Option<Rest> {
        let mode = self.mode(wiring.model, wiring.channel);
        match (pin, mode) {
            (Pin::Ad(4) | Pin::Bd(4), UART) => Some(Rest::High("the UART's DTR#")),
            (Pin::Ac(bit), UART) if wiring.model == AdapterModel::Ft232h => {
                let code = self.nibble(FIRST_FUNCTION_WORD, bit);
                FUNCTIONS.iter().find(|row| row.0 == code).map(|row| row.1)
            }
            (Pin::Ac(0) | Pin::Bc(0), UART) => Some(TXDEN),
            (Pin::Ac(3 | 4) | Pin::Bc(3 | 4), UART) => Some(Rest::Moves("one of the UART's LEDs")),
            (Pin::Ac(0) | Pin::Bc(0), FIFO) => Some(Rest::High("the FIFO's RXF#")),
            (Pin::Ac(1) | Pin::Bc(1), FIFO) => Some(Rest::Low("the FIFO's TXE#")),
            (_, UART | FIFO) => None,
            _ => Some(Rest::Moves("a pin of a mode that is neither UART nor FIFO")),
        }
    }
}

/// Each signal whose pin acts on the chip before the adapter is opened, with cause and cure.
pub(crate) fn hazards(wiring: &Wiring, eeprom: &Eeprom) -> Vec<(&'static str, String)> {
    let movable_clk = wiring.clk.filter(|_| wiring.model == AdapterModel::Ft232h);
    let signals = [
        ("power", wiring.power, "switch the chip on"),
        ("reset", wiring.reset, "drive RST"),
        ("clk", movable_clk, "drive CLK"),
    ];
    let hazard = |(signal, pin, harm): (&'static str, Option<Pin>, &str)| {
        let pin = pin?;
        let (function, level) = match eeprom.rest(wiring, pin)? {
            Rest::Low(_) if signal == "power" && !wiring.power_active_low => return None,
            Rest::High(_) if signal == "power" && wiring.power_active_low => return None,
            Rest::Low(function) => (function, "low"),
            Rest::High(function) => (function, "high"),
            Rest::Moves(function) => (function, "high or low"),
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

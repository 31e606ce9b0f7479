//! The FTDI boards that a rig file can name. To add a board, add a row to `BOARDS`.

use std::fmt;

use super::model::AdapterModel;
use super::pin::{Channel, Pin, PinLabel};
use crate::base::parse::{Scalar, match_word, normalise, scalar};
use crate::base::wire::Bus;

/// An FTDI breakout board or cable, with the names that are printed on it.
#[derive(Debug, PartialEq)]
pub(crate) struct Board {
    /// The value of the rig file's `board` key.
    pub name: &'static str,
    pub title: &'static str,
    pub model: AdapterModel,
    /// The channel that has the bus, unless the rig file says otherwise.
    pub channel: Channel,
    /// The printed names of the pins AD, AC, BD and BC, each from bit 0. A pin without a name
    /// cannot be used.
    pins: [&'static [&'static str]; 4],
    pub ground: &'static str,
    /// The name of the 3.3 V output, if the board has one.
    pub supply: Option<&'static str>,
    /// Whether AD0 and AD1 have pull-ups of about 12 kΩ to a supply that is never off.
    pub has_pull_ups: bool,
    /// Whether the pins are behind buffers that work in one direction only.
    has_one_way_buffers: bool,
    /// Further wiring advice, each for one bus or (with `None`) for both.
    pub advice: &'static [(Option<Bus>, &'static str)],
}

/// The reason why a board with one-way buffers is not supported.
pub(crate) const ONE_WAY_BUFFERS: &str = "its pins lie behind one-way level shifters, which cannot let go of a line as I²C and 3-wire SPI need";

const ADAFRUIT: Board = Board {
    name: "adafruit-ft232h",
    title: "Adafruit FT232H (first version)",
    model: AdapterModel::Ft232h,
    channel: Channel::A,
    pins: [
        &["D0", "D1", "D2", "D3", "D4", "D5", "D6", "D7"],
        &["C0", "C1", "C2", "C3", "C4", "C5", "C6"],
        &[],
        &[],
    ],
    ground: "GND",
    supply: None,
    has_pull_ups: false,
    has_one_way_buffers: false,
    advice: &[(
        None,
        "Its only supply pin is 5 V: feed a 3.3 V regulator from that.",
    )],
};

const CABLE: Board = Board {
    name: "c232hm-ddhsl",
    title: "C232HM-DDHSL cable",
    pins: [
        &[
            "orange", "yellow", "green", "brown", "grey", "purple", "white", "blue",
        ],
        &[],
        &[],
        &[],
    ],
    ground: "black",
    supply: Some("red"),
    advice: &[(
        None,
        "Measure red first: on the EDHSL cable, which looks the same, it is 5 V.",
    )],
    ..ADAFRUIT
};

static BOARDS: [Board; 7] = [
    ADAFRUIT,
    Board {
        name: "adafruit-ft232h-usb-c",
        title: "Adafruit FT232H (USB-C)",
        supply: Some("3V"),
        has_pull_ups: true,
        advice: &[
            (
                Some(Bus::I2c),
                "Leave its I2C switch off, since D2 has a resistor of its own.",
            ),
            (
                Some(Bus::I2c),
                "Its own 12 kΩ pull-ups are too weak, and can hide missing ones from the rig check.",
            ),
            (
                Some(Bus::Spi),
                "Leave its I2C switch off, or it shorts the resistors of D1 and D2.",
            ),
        ],
        ..ADAFRUIT
    },
    Board {
        name: "cjmcu-ft232h",
        title: "CJMCU FT232H",
        pins: [
            &["AD0", "AD1", "AD2", "AD3", "AD4", "AD5", "AD6", "AD7"],
            // AC3 and AC4 drive the board's LEDs.
            &["AC0", "AC1", "AC2", "", "", "AC5", "AC6"],
            &[],
            &[],
        ],
        supply: Some("3.3V"),
        advice: &[(
            None,
            "It often has no serial: with several, choose by `usb_position`.",
        )],
        ..ADAFRUIT
    },
    Board {
        name: "ft2232h-mini-module",
        title: "FT2232H Mini Module",
        model: AdapterModel::Ft2232h,
        pins: [
            &[
                "CN2-7", "CN2-10", "CN2-9", "CN2-12", "CN2-14", "CN2-13", "CN2-16", "CN2-15",
            ],
            &[
                "CN2-18", "CN2-17", "CN2-20", "CN2-19", "CN2-22", "CN2-24", "CN2-23",
            ],
            &[
                "CN3-26", "CN3-25", "CN3-24", "CN3-23", "CN3-21", "CN3-20", "CN3-19", "CN3-18",
            ],
            &[
                "CN3-17", "CN3-16", "CN3-15", "CN3-14", "CN3-13", "CN3-11", "CN3-10",
            ],
        ],
        ground: "CN2-2",
        supply: Some("CN2-3"),
        advice: &[
            (
                None,
                "Join CN3-1 (VBUS) to CN3-3 (VCC), and CN2-1 (V3V3) to CN2-11 (VIO), or it does not enumerate.",
            ),
            (
                None,
                "These names are not those of the 56Q module, which has supply and ground the other way round.",
            ),
        ],
        ..ADAFRUIT
    },
    CABLE,
    Board {
        name: "c232hm-edhsl",
        title: "C232HM-EDHSL cable",
        supply: None,
        advice: &[(
            None,
            "Red is 5 V: feed a 3.3 V regulator from it, and never the chip.",
        )],
        ..CABLE
    },
    Board {
        name: "tigard",
        title: "Tigard",
        model: AdapterModel::Ft2232h,
        channel: Channel::B,
        pins: [&[]; 4],
        has_one_way_buffers: true,
        advice: &[],
        ..ADAFRUIT
    },
];

impl Board {
    /// Returns the usable pins, with their printed names.
    pub fn pins(&self) -> impl Iterator<Item = (Pin, &'static str)> {
        let bytes = [Pin::Ad, Pin::Ac, Pin::Bd, Pin::Bc]
            .into_iter()
            .zip(self.pins);
        let all = bytes.flat_map(|(pin, names)| (0..).map(pin).zip(names.iter().copied()));
        all.filter(|(_, name)| !name.is_empty())
    }

    pub fn printed(&self, pin: Pin) -> Option<&'static str> {
        self.pins()
            .find(|(own, _)| *own == pin)
            .map(|(_, name)| name)
    }

    /// Returns the pin that has this printed name.
    pub fn pin(&self, name: &str) -> Option<Pin> {
        let name = normalise(name);
        self.pins()
            .find(|(_, own)| normalise(own) == name)
            .map(|(pin, _)| pin)
    }

    /// Returns the reason why the board is not supported, if it is not.
    pub fn refusal(&self) -> Option<&'static str> {
        self.has_one_way_buffers.then_some(ONE_WAY_BUFFERS)
    }
}

impl PinLabel {
    /// Returns the label of `pin` on `board`, or its plain name if there is no board.
    pub fn on(board: Option<&Board>, pin: Pin) -> Self {
        Self {
            pin,
            printed: board.and_then(|board| board.printed(pin)),
        }
    }
}

impl fmt::Display for Board {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.title)
    }
}

impl Scalar for &'static Board {
    const WHAT: &'static str = "a known board";
    const EXAMPLES: &'static [&'static str] = &{
        let mut names = [""; BOARDS.len()];
        let mut index = 0;
        while index < names.len() {
            names[index] = BOARDS[index].name;
            index += 1;
        }
        names
    };
    const CLOSED: bool = true;

    /// The error lists every board instead of suggesting one, because boards with similar names
    /// differ in their supply voltage.
    fn parse(text: &str) -> Result<Self, String> {
        let choices = |_| {
            format!(
                "the choices are {}; for another, give only `adapter`",
                Self::EXAMPLES.join(", ")
            )
        };
        Ok(&BOARDS[match_word(text, Self::EXAMPLES).map_err(choices)?])
    }
}

scalar!(&'static Board);

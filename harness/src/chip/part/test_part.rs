//! An invented part, which shows that nothing outside the table assumes the PCF8551's RAM layout.

use super::register_map::{PCF8551, RegisterMap};
use super::table::{PCF8551A, Part};

/// A part with 20 segments and a fifth control register. Its display RAM is 05h to 10h: COM0
/// starts at 05h, COM1 at 08h, COM2 at 0Bh and COM3 at 0Eh. Its default frame frequency is 96 Hz.
pub(crate) static TEST_PART: Part = Part {
    name: "TEST20",
    segments: 20,
    map: &RegisterMap {
        controls: &[
            ("Software_reset", 0x00),
            ("Device_ctrl", 0x08),
            ("Display_ctrl_1", 0x00),
            ("Display_ctrl_2", 0x00),
            ("Spare_ctrl", 0x00),
        ],
        row_length: 3,
        ..PCF8551
    },
    ..PCF8551A
};

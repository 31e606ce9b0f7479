//! A transfer in the data sheet's words.

use super::cascade::{self, Cascade};
use super::register_file::RegisterFile;
use crate::base::text::{hex, join};
use crate::chip::part::Part;
use crate::chip::part::registers::{
    self, CONTROL_NAMES, DEFAULTS, DEVICE_CTRL, DISPLAY_CTRL_1, END, RAM, RESET_CODE, ROW,
    SOFTWARE_RESET,
};
use crate::chip::part::settings::{Bias, Blink, Inversion, Mux};

/// `Display_ctrl_1 ← 0Dh: static, ⅓ bias, display on`, for bytes and their registers.
pub(crate) fn of_registers(part: &Part, arrow: char, bytes: &[(u8, u8)]) -> String {
    let row = |register: u8| register.checked_sub(RAM).map(|offset| offset / ROW);
    let run = |run: &[(u8, u8)]| {
        let ((first, byte), data) = (
            run[0],
            hex(&Vec::from_iter(run.iter().map(|(_, byte)| *byte))),
        );
        match first {
            SOFTWARE_RESET if byte != RESET_CODE => {
                format!("{} {arrow} {byte:02X}h", CONTROL_NAMES[0])
            }
            ..RAM => format!(
                "{} {arrow} {byte:02X}h: {}",
                CONTROL_NAMES[usize::from(first)],
                meaning(part, first, byte)
            ),
            RAM..END => format!("{} {arrow} {data}", registers::name(first)),
            END.. => format!("past 17h {arrow} {data}"),
        }
    };
    join(
        bytes
            .chunk_by(|a, b| a.0 >= RAM && row(a.0) == row(b.0))
            .map(run),
        "; ",
    )
}

/// What a byte in a control register says.
pub(crate) fn meaning(part: &Part, register: u8, byte: u8) -> String {
    let mut image = DEFAULTS;
    image[usize::from(register)] = byte;
    let mode = RegisterFile::holding(image).mode(part);
    let either = |is_first, first, second| if is_first { first } else { second };
    match register {
        SOFTWARE_RESET => "reset".to_owned(),
        DEVICE_CTRL => format!(
            "{} frames, {} clock, CLK output {}",
            mode.frame,
            either(mode.external_clock, "external", "internal"),
            either(mode.clock_out, "on", "off")
        ),
        DISPLAY_CTRL_1 => format!(
            "{}{}, {} bias, display {}",
            either(registers::BOOST.get(&image) == 1, "boost, ", ""),
            mode.mux,
            either(mode.bias == Bias::Half, "½", "⅓"),
            either(mode.display, "on", "off")
        ),
        _ => format!(
            "{}, {} inversion",
            if mode.blink == Blink::Off {
                "no blinking".to_owned()
            } else {
                format!("blinking at {}", mode.blink)
            },
            either(mode.inversion == Inversion::Line, "line", "frame")
        ),
    }
}

/// A PCF8577C's control byte and data.
pub(crate) fn of_cascade(part: &Part, control: u8, data: &[u8]) -> String {
    let mut cascade = Cascade::default();
    cascade.write(&[control], &[]);
    let mode = match (cascade.mode(part).mux, cascade.control.bank_b) {
        (Mux::Static, false) => "direct drive, bank A",
        (Mux::Static, true) => "direct drive, bank B",
        _ => "duplex drive",
    };
    let byte = |(index, byte): (usize, &u8)| {
        let vector = cascade::vector(control, index);
        format!(
            "; device {} register {} ← {byte:02X}h",
            vector / cascade::REGISTERS,
            vector % cascade::REGISTERS
        )
    };
    format!(
        "control ← {control:02X}h: {mode}{}",
        join(data.iter().enumerate().map(byte), "")
    )
}

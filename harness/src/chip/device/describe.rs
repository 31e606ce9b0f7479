//! Describes a transfer in the data sheet's terms, for the listing of a capture.

use super::cascade::{self, Cascade};
use super::register_file::RegisterFile;
use crate::base::text::{hex, join};
use crate::chip::part::Part;
use crate::chip::part::register_map::{RESET_CODE, SOFTWARE_RESET};
use crate::chip::part::settings::{Bias, Blink, Inversion, Mux};

/// Describes `bytes`, each paired with its register, as in `Display_ctrl_1 ← 0Dh: static, ⅓ bias,
/// display on`.
pub(crate) fn describe_registers(part: &Part, arrow: char, bytes: &[(u8, u8)]) -> String {
    let map = part.map;
    let row = |register: u8| map.element(register, 0).map(|(com, _)| com);
    let run = |run: &[(u8, u8)]| {
        let ((first, byte), data) = (
            run[0],
            hex(&Vec::from_iter(run.iter().map(|(_, byte)| *byte))),
        );
        match map.control_name(first) {
            Some(name) => match describe_control(part, first, byte) {
                meaning if meaning.is_empty() => format!("{name} {arrow} {byte:02X}h"),
                meaning => format!("{name} {arrow} {byte:02X}h: {meaning}"),
            },
            None if first < map.end() => format!("{} {arrow} {data}", map.name(first)),
            None => format!("past {:02X}h {arrow} {data}", map.last()),
        }
    };
    join(
        bytes
            .chunk_by(|a, b| !map.is_control(a.0) && !map.is_control(b.0) && row(a.0) == row(b.0))
            .map(run),
        "; ",
    )
}

/// Describes a byte in a control register. The text is empty if the byte has no effect.
pub(crate) fn describe_control(part: &Part, register: u8, byte: u8) -> String {
    let map = part.map;
    let mut file = RegisterFile::after_reset(map);
    file.set_value(register, byte);
    let mode = file.mode();
    let either = |is_first, first, second| if is_first { first } else { second };
    match register {
        SOFTWARE_RESET if byte == RESET_CODE => "reset".to_owned(),
        _ if register == map.ff.register => format!(
            "{} frames, {} clock, CLK output {}",
            mode.frame,
            either(mode.external_clock, "external", "internal"),
            either(mode.clock_out, "on", "off")
        ),
        _ if register == map.de.register => format!(
            "{}{}, {} bias, display {}",
            either(map.boost.get(file.image()) == 1, "boost, ", ""),
            mode.mux,
            either(mode.bias == Bias::Half, "½", "⅓"),
            either(mode.display, "on", "off")
        ),
        _ if register == map.bl.register => format!(
            "{}, {} inversion",
            if mode.blink == Blink::Off {
                "no blinking".to_owned()
            } else {
                format!("blinking at {}", mode.blink)
            },
            either(mode.inversion == Inversion::Line, "line", "frame")
        ),
        _ => String::new(),
    }
}

/// Describes a PCF8577C's control byte and the data after it.
pub(crate) fn describe_cascade(part: &Part, control: u8, data: &[u8]) -> String {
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

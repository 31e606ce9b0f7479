//! Reads a text file of any length line by line, and parses the numbers in it.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;

use super::reader::unreadable;

const MAX_LINE: u64 = 1 << 20;

pub(super) struct LineReader {
    reader: BufReader<Box<dyn Read>>,
    /// The current line, including its line ending.
    pub line: Vec<u8>,
    number: u64,
}

impl LineReader {
    /// Opens a file in UTF-8 or UTF-16. PowerShell saves a program's output as UTF-16.
    pub fn open(path: &Path) -> Result<Self, String> {
        let file = File::open(path).map_err(unreadable)?;
        let decoded = DecodeReaderBytesBuilder::new()
            .utf8_passthru(true)
            .strip_bom(true)
            .build(file);
        Ok(Self {
            reader: BufReader::with_capacity(1 << 16, Box::new(decoded)),
            line: Vec::new(),
            number: 0,
        })
    }

    /// Moves to the next line that is neither blank nor a message from sigrok-cli. Returns `false`
    /// at the end of the file.
    pub fn advance(&mut self) -> Result<bool, String> {
        loop {
            self.line.clear();
            self.number += 1;
            match self
                .reader
                .by_ref()
                .take(MAX_LINE)
                .read_until(b'\n', &mut self.line)
                .map_err(unreadable)? as u64
            {
                0 => return Ok(false),
                MAX_LINE => return Err(self.error_at_line("it is longer than the limit of 1 MiB")),
                _ if self.line.trim_ascii().is_empty() || is_sigrok_message(&self.line) => {}
                _ => return Ok(true),
            }
        }
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(self.line.trim_ascii()).into_owned()
    }

    pub fn error_at_line(&self, cause: impl std::fmt::Display) -> String {
        format!("cannot be read at line {}: {cause}", self.number)
    }

    /// Reads the first line, and returns whether it starts a VCD. Fails if the file is not text.
    pub fn is_vcd(&mut self) -> Result<bool, String> {
        let is_text = |line: &[u8]| !line.iter().any(|byte| *byte < b'\t');
        match self.advance() {
            Ok(true) if is_text(&self.line) => Ok(self.line.trim_ascii().starts_with(b"$")),
            _ => Err("is in no format that can be read: give a sigrok session, a VCD, a CSV, or Logic 2's binary export".to_owned()),
        }
    }
}

/// Returns whether `line` is one that sigrok-cli mixes into its output, such as `META samplerate:
/// 1000` or `Voltage: 1.80 V DC`.
fn is_sigrok_message(line: &[u8]) -> bool {
    let text = line.trim_ascii_end();
    let is_analogue = || {
        let value = text
            .rsplit(|byte| *byte == b':')
            .next()
            .filter(|value| value.len() < text.len());
        value
            .and_then(|value| value.split(|byte| *byte == b' ').nth(1))
            .is_some_and(|number| parse_decimal(number, 0).is_some())
    };
    line.starts_with(b"META ")
        || ([&b" DC"[..], b"V"].iter().any(|unit| text.ends_with(unit))
            && !b";$#".contains(&text[0])
            && is_analogue())
}

/// Parses a decimal such as `-1.5e-6`, multiplies it by ten to the power of `shift`, and rounds it.
/// A float would lose the nanoseconds of a time of day.
pub(super) fn parse_decimal(text: &[u8], shift: i32) -> Option<i128> {
    let (digits, exponent) = match text
        .iter()
        .position(|byte| byte.eq_ignore_ascii_case(&b'e'))
    {
        Some(at) => (
            &text[..at],
            str::from_utf8(&text[at + 1..]).ok()?.parse::<i8>().ok()?,
        ),
        None => (text, 0),
    };
    let (sign, digits) = digits
        .strip_prefix(b"-")
        .map_or((1, digits), |rest| (-1, rest));
    let (mut value, mut shift, mut is_fraction) = (0i128, shift + i32::from(exponent), false);
    digits.iter().any(u8::is_ascii_digit).then_some(())?;
    for byte in digits {
        match byte {
            b'.' | b',' if !is_fraction => is_fraction = true,
            b'0'..=b'9' => {
                value = value.checked_mul(10)?.checked_add((byte - b'0').into())?;
                shift -= i32::from(is_fraction);
            }
            _ => return None,
        }
    }
    let scale = 10i128.checked_pow(shift.unsigned_abs())?;
    Some(
        sign * if shift < 0 {
            value.checked_add(scale / 2)? / scale
        } else {
            value.checked_mul(scale)?
        },
    )
}

/// Quotes the first 40 characters of `bytes` for an error message.
pub(super) fn quote(bytes: &[u8]) -> String {
    format!("`{:.40}`", String::from_utf8_lossy(bytes))
}

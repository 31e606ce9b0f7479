//! Finds the lines of a hook's output that may hold a JSON object, and decodes them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The most bytes of one line that are held in memory.
pub(super) const MAX_LINE_BYTES: usize = 16 << 20;

/// A line was dropped because it has over [`MAX_LINE_BYTES`] after its `{`.
#[derive(Debug, PartialEq)]
pub(super) struct LineTooLong;

/// Takes output in chunks of any size, and gives each line from its first `{` on.
///
/// The text before the `{` is skipped, which removes byte order marks and progress text. A line
/// ends at `\n` or `\r`. The encoding is chosen for each line, because a script may pass on the
/// output of several programs.
#[derive(Default)]
pub(super) struct JsonLines {
    /// The first two bytes of the output, whose byte order mark tells big-endian UTF-16.
    first_bytes: Vec<u8>,
    /// The unfinished line, from its `{` on. It is empty until a `{` is found.
    line: Vec<u8>,
}

impl JsonLines {
    /// Returns the lines that `chunk` completes.
    pub fn push(&mut self, chunk: &[u8]) -> Vec<Result<String, LineTooLong>> {
        let missing = 2 - self.first_bytes.len();
        self.first_bytes.extend(chunk.iter().take(missing));
        let mut lines = Vec::new();
        // `contains` is much faster than the loop, and most of a long log has no `{`.
        if self.line.is_empty() && !chunk.contains(&b'{') {
            return lines;
        }
        for &byte in chunk {
            if self.line.is_empty() && byte != b'{' {
                continue;
            }
            self.line.push(byte);
            if matches!(byte, b'\n' | b'\r' | 0) && self.is_line_complete() {
                lines.push(Ok(self.take_line()));
            } else if self.line.len() > MAX_LINE_BYTES {
                self.line = Vec::new();
                lines.push(Err(LineTooLong));
            }
        }
        lines
    }

    /// Removes and decodes the current line, whether or not it is complete.
    pub fn take_line(&mut self) -> String {
        let encoding = self.utf_16().unwrap_or(match str::from_utf8(&self.line) {
            Ok(_) => UTF_8,
            Err(_) => WINDOWS_1252,
        });
        let mut bytes = std::mem::take(&mut self.line);
        if encoding == UTF_16BE {
            // The high byte of the `{` was skipped with the text before it.
            bytes.insert(0, 0);
        }
        let (text, _) = encoding.decode_without_bom_handling(&bytes);
        text.trim_end().to_owned()
    }

    /// Returns the current line's kind of UTF-16, or `None` if it is in an 8-bit encoding.
    fn utf_16(&self) -> Option<&'static Encoding> {
        match (&self.line[..], &self.first_bytes[..]) {
            ([b'{', 0, b'"' | b' ', 0, ..], [0xFE, 0xFF] | [0, 1..=255]) => Some(UTF_16BE),
            ([b'{', 0, b'"' | b' ', 0, ..], _) => Some(UTF_16LE),
            _ => None,
        }
    }

    fn is_line_complete(&self) -> bool {
        let is_even = self.line.len().is_multiple_of(2);
        match self.utf_16() {
            None => matches!(self.line[..], [.., b'\n' | b'\r']),
            Some(encoding) if encoding == UTF_16LE => {
                is_even && matches!(self.line[..], [.., b'\n' | b'\r', 0])
            }
            Some(_) => !is_even && matches!(self.line[..], [.., 0, b'\n' | b'\r']),
        }
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    /// In UTF-16, one byte of `上` (U+4E0A) is that of `\n`.
    const LINE: &str = r#"{"note": "上", "unit": "kΩ"}"#;

    fn utf_16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(to_bytes).collect()
    }

    fn little_endian(text: &str) -> Vec<u8> {
        utf_16(text, u16::to_le_bytes)
    }

    #[rstest]
    #[case::plain(format!("log\n{LINE}\n{LINE}").into())]
    #[case::crlf(format!("{LINE}\r\n{LINE}\r\n").into())]
    #[case::carriage_returns(format!("10 %\r{LINE}\r{LINE}\r").into())]
    #[case::progress_text(format!("{LINE}\nsettling... {LINE}\n").into())]
    #[case::byte_order_marks(format!("\u{FEFF}{LINE}\n\u{FEFF}{LINE}\n").into())]
    #[case::utf_16le(little_endian(&format!("\u{FEFF}{LINE}\r\n{LINE}\r\n")))]
    #[case::utf_16le_with_no_mark(little_endian(&format!("{LINE}\n{LINE}")))]
    #[case::utf_16be(utf_16(&format!("\u{FEFF}{LINE}\r\n{LINE}"), u16::to_be_bytes))]
    #[case::utf_16_then_utf_8([little_endian(&format!("\u{FEFF}{LINE}\r\n")), LINE.into()].concat())]
    #[case::utf_8_then_utf_16([format!("{LINE}\n").into(), little_endian(LINE)].concat())]
    fn both_lines_are_found(#[case] output: Vec<u8>, #[values(1, 1000)] chunk_size: usize) {
        let mut lines = JsonLines::default();
        let chunks = output.chunks(chunk_size);
        let mut found = Vec::from_iter(chunks.flat_map(|chunk| lines.push(chunk)).flatten());
        found.push(lines.take_line());
        found.retain(|line| !line.is_empty());
        assert_eq!(found, [LINE, LINE]);
    }

    #[test]
    fn a_line_that_is_not_utf_8_is_read_as_windows_1252() {
        let lines = JsonLines::default().push(b"{\xB5A \xB0C}\n");
        assert_eq!(lines, [Ok("{µA °C}".to_owned())]);
    }
}

//! Reads a file's text, whatever its encoding.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, EUC_JP, EUC_KR, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::diagnostic::{Diagnostic, Position, SpannedError};
use crate::base::text::sha256;

pub(crate) const MAX_BYTES: usize = 256 * 1024;

/// The text of an input file.
#[derive(Debug, Clone)]
pub(crate) struct Source {
    /// The path as messages show it. Bytes that are not UTF-8 are replaced.
    pub name: Arc<str>,
    /// The path as the user gave it, from which the paths of other files are derived.
    pub path: PathBuf,
    /// The decoded text, with `\n` ending each line.
    pub text: String,
    /// The SHA-256 of the bytes on disk.
    pub sha256: String,
}

impl Source {
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let name = path.display().to_string();
        let unreadable = |error| Diagnostic::for_file(&name, format!("cannot be read: {error}"));
        // Opening a pipe or a device could wait for ever.
        if !path.metadata().map_err(unreadable)?.is_file() {
            return Err(Diagnostic::for_file(&name, "is not a regular file"));
        }
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(unreadable)?;
        Ok(Self {
            path: path.to_owned(),
            ..Self::new(&name, &bytes)?
        })
    }

    pub fn new(name: &str, bytes: &[u8]) -> Result<Self, Diagnostic> {
        if bytes.len() > MAX_BYTES {
            let limit = MAX_BYTES / 1024;
            return Err(Diagnostic::for_file(
                name,
                format!("is over the size limit of {limit} KiB"),
            ));
        }
        let (text, encoding, damaged) = guess_encoding(bytes).decode(bytes);
        let source = Self {
            name: name.into(),
            path: name.into(),
            text: text.replace("\r\n", "\n").replace('\r', "\n"),
            sha256: sha256(bytes),
        };
        // The parser would take a NUL for the end of the file and silently drop the rest.
        let is_forbidden = |c: char| c.is_control() && !matches!(c, '\n' | '\t');
        if let Some(at) = source.find_no_break_space() {
            return Err(
                source.diagnose(at.error("this is a no-break space, where YAML needs a plain one"))
            );
        }
        match source.find(|c| is_forbidden(c) || (damaged && c == char::REPLACEMENT_CHARACTER)) {
            None => Ok(source),
            Some((at, c)) if is_forbidden(c) => Err(source.diagnose(at.error(format!(
                "control character U+{:04X}: is this a text file?",
                u32::from(c)
            )))),
            Some((at, _)) => Err(source.diagnose(at.error(format!(
                "this is not valid {}: save the file as UTF-8",
                encoding.name()
            )))),
        }
    }

    /// Adds the file's name and the text of the line to an error.
    pub fn diagnose(&self, error: SpannedError) -> Diagnostic {
        let lines = self.text.lines().count().max(1) as u32;
        let at = match error.at {
            at if at.line <= lines => at,
            // The position is past the last line, so point at the end of the file.
            at => Position {
                line: lines,
                column: self
                    .text
                    .lines()
                    .last()
                    .map_or(0, |line| line.chars().count() as u32)
                    + 1,
                ..at
            },
        };
        let line = self
            .text
            .lines()
            .nth(at.line.saturating_sub(1) as usize)
            .unwrap_or_default();
        let shown = line.replace(|c: char| c.is_control() && c != '\t', "\u{FFFD}");
        Diagnostic {
            snippet: Some((at, shown)),
            ..Diagnostic::for_file(&self.name, error.message)
        }
    }

    /// Finds a no-break space, as pasted from a web page, in an indent or after a key's colon.
    fn find_no_break_space(&self) -> Option<Position> {
        self.text.lines().zip(1..).find_map(|(text, line)| {
            let (before, _) = text.split_once('\u{A0}')?;
            let is_structure = before.trim_matches([' ', '-']).is_empty()
                || (before.ends_with(':') && !before.contains(['#', '"', '\'']));
            is_structure.then(|| Position {
                line,
                column: before.chars().count() as u32 + 1,
                ..Position::START
            })
        })
    }

    fn find(&self, wanted: impl Fn(char) -> bool) -> Option<(Position, char)> {
        self.text.lines().zip(1..).find_map(|(text, line)| {
            let (found, column) = text.chars().zip(1..).find(|(c, _)| wanted(*c))?;
            Some((
                Position {
                    line,
                    column,
                    ..Position::START
                },
                found,
            ))
        })
    }
}

/// Guesses the encoding of a file with no byte order mark. `Encoding::decode` lets a mark override
/// the guess.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let (valid, invalid) = bytes.utf8_chunks().fold((0, 0), |(valid, invalid), chunk| {
        let beyond_ascii = chunk
            .valid()
            .bytes()
            .filter(|byte| !byte.is_ascii())
            .count();
        (valid + beyond_ascii, invalid + chunk.invalid().len())
    });
    match bytes {
        [0, 1..=255, ..] => UTF_16BE,
        [1..=255, 0, ..] => UTF_16LE,
        // If most bytes beyond ASCII are valid UTF-8, the file is UTF-8 with some damage.
        _ if valid >= invalid => UTF_8,
        // Three bytes in a row beyond ASCII suggest another script. A lone µ or ü is too little to
        // guess from.
        _ if bytes.windows(3).any(|run| !run.iter().any(u8::is_ascii)) => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(bytes, true);
            let guess = |country: Option<&[u8]>| detector.guess(country, Utf8Detection::Deny);
            match guess(None) {
                // A few characters of GBK can be mistaken for any of these rarer encodings.
                guessed if [EUC_KR, EUC_JP, BIG5].contains(&guessed) && valid + invalid < 40 => {
                    guess(Some(b"cn"))
                }
                other => other,
            }
        }
        _ if valid > 0 => UTF_8,
        _ => WINDOWS_1252,
    }
}

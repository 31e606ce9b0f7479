//! Detects the format of a capture file, and opens it with the right reader.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::reader::{Capture, unreadable};
use super::{csv, saleae, sigrok, text, vcd};

/// Opens a capture file, or the folder of a Logic 2 export. The format is detected from the
/// contents, not from the extension.
pub(crate) fn open(path: &Path) -> Result<Box<dyn Capture>, String> {
    let kind = path.metadata().map_err(unreadable)?;
    if kind.is_dir() {
        return Ok(Box::new(saleae::SaleaeExport::open(path, None)?));
    }
    if !kind.is_file() {
        return Err("is not a regular file: save the capture first".to_owned());
    }
    let mut head = Vec::new();
    File::open(path)
        .and_then(|file| file.take(64).read_to_end(&mut head))
        .map_err(unreadable)?;
    Ok(match &head[..] {
        [] => return Err("is empty".to_owned()),
        [b'P', b'K', 3 | 5, 4 | 6, ..] => Box::new(sigrok::SigrokSession::open(path)?),
        _ if head.starts_with(saleae::MAGIC) => Box::new(saleae::SaleaeExport::open(
            Path::new(".").join(path).parent().unwrap_or(path),
            Some(path),
        )?),
        _ if head.get(5..14) == Some(b"Data save") => {
            return Err("is Logic 1's own format, which is closed: in Logic, choose Export Data, and CSV or VCD".to_owned());
        }
        _ if text::LineReader::open(path)?.is_vcd()? => Box::new(vcd::VcdFile::open(path)?),
        _ => Box::new(csv::CsvFile::open(path)?),
    })
}

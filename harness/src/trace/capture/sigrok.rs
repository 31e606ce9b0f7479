//! sigrok's session files: a zip of metadata and raw samples.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use super::reader::{Capture, Halt, Layout, Player, unreadable};
use super::time::{period, rate, sample_time};

const MAX_UNPACKED: u64 = 16 << 30;
const MAX_METADATA: u64 = 1 << 16;
/// Samples that are read at once, and that are passed over at once while nothing changes.
const BUFFER: usize = 1 << 16;
const STRIDE: usize = 64;

pub(super) struct Session {
    path: PathBuf,
    layout: Layout,
    rate: Option<u64>,
    /// The bytes of a sample.
    unit: usize,
    /// Each channel's.
    bits: Vec<usize>,
    /// Their places in the archive, in the order of time.
    chunks: Vec<usize>,
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("is cut short or damaged: {cause}")
}

fn archive(path: &Path) -> Result<ZipArchive<BufReader<File>>, String> {
    ZipArchive::new(BufReader::new(File::open(path).map_err(unreadable)?)).map_err(damaged)
}

impl Session {
    pub fn open(path: &Path) -> Result<Self, String> {
        let mut zip = archive(path)?;
        let has = |name| zip.index_for_name(name).is_some();
        match (has("metadata"), has("meta.json"), has("header")) {
            (true, ..) => {}
            (_, true, _) => return Err("is Logic 2's own format, which is closed: in Logic 2, choose File, Export Raw Data, and CSV or Binary".to_owned()),
            (.., true) => return Err("is DSView's own format: in DSView, choose File, Export, and VCD or CSV".to_owned()),
            _ => return Err("is a zip archive, but no sigrok session: unpack it".to_owned()),
        }
        let mut metadata = Vec::new();
        zip.by_name("metadata")
            .map_err(damaged)?
            .take(MAX_METADATA)
            .read_to_end(&mut metadata)
            .map_err(damaged)?;
        let metadata = String::from_utf8_lossy(&metadata);
        let pairs = metadata
            .lines()
            .take_while(|line| line.trim() != "[device 2]")
            .filter_map(|line| line.split_once('='));
        let keys = HashMap::<_, _>::from_iter(pairs.map(|(key, value)| (key.trim(), value.trim())));

        let stem = keys.get("capturefile").ok_or("has no digital channels")?;
        let unit = keys
            .get("unitsize")
            .and_then(|size| size.parse().ok())
            .filter(|size| (1..=8).contains(size));
        let unit: usize = unit.ok_or("has no `unitsize` from 1 to the limit of 8 bytes")?;
        let named = (0..8 * unit).filter_map(|bit| {
            Some((
                bit,
                vec![(*keys.get(&*format!("probe{}", bit + 1))?).to_owned()],
            ))
        });
        let (bits, channels) = named.unzip();
        let rate = keys.get("samplerate").and_then(|text| rate(text));
        Ok(Self {
            path: path.to_owned(),
            layout: Layout {
                format: "a sigrok session",
                channels,
                sample: rate.map(period),
                tick: 1,
                is_untimed: rate.is_none(),
            },
            chunks: chunks(&mut zip, stem)?,
            rate,
            unit,
            bits,
        })
    }
}

fn chunks(zip: &mut ZipArchive<BufReader<File>>, stem: &str) -> Result<Vec<usize>, String> {
    let (mut numbered, mut total) = (BTreeMap::new(), 0u64);
    for index in 0..zip.len() {
        let entry = zip.by_index_raw(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(entry.name_raw());
        let number = match name.strip_prefix(stem) {
            Some("") => Some(1),
            rest => rest.and_then(|rest| rest.strip_prefix('-')?.parse::<usize>().ok()),
        };
        if let Some(number) = number {
            numbered.insert(number, index);
            total = total.saturating_add(entry.size());
        }
    }
    if total > MAX_UNPACKED {
        return Err(format!(
            "unpacks to more than the limit of {} GiB",
            MAX_UNPACKED >> 30
        ));
    }
    match (1..=numbered.len().max(1)).find(|number| !numbered.contains_key(number)) {
        Some(number) => Err(damaged(format_args!(
            "it lacks the samples `{stem}-{number}`"
        ))),
        None => Ok(numbered.into_values().collect()),
    }
}

impl Capture for Session {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn feed(&self, channels: &[usize], player: &mut Player) -> Result<(), Halt> {
        let bits = Vec::from_iter(channels.iter().map(|channel| self.bits[*channel]));
        let mask = bits.iter().fold(0, |mask, bit| mask | 1u64 << bit);
        let gather = |sample: u64| {
            bits.iter()
                .rev()
                .fold(0, |high, bit| high << 1 | sample >> bit & 1)
        };
        let (mut zip, unit) = (archive(&self.path)?, self.unit);
        let (mut buffer, mut number, mut last) = (Vec::new(), 0, None);
        for &chunk in &self.chunks {
            let mut entry = zip.by_index(chunk).map_err(damaged)?;
            let mut left = entry.size();
            loop {
                let count = entry
                    .by_ref()
                    .take((BUFFER * unit) as u64)
                    .read_to_end(&mut buffer)
                    .map_err(damaged)?;
                left = left
                    .checked_sub(count as u64)
                    .ok_or_else(|| damaged("it holds more than it says"))?;
                if count == 0 {
                    break;
                }
                // A sample may go on in the next chunk.
                let whole = buffer.len() / unit * unit;
                for stride in buffer[..whole].chunks(STRIDE * unit) {
                    let is_steady = stride[unit..] == stride[..stride.len() - unit];
                    for (offset, bytes) in stride
                        .chunks(unit)
                        .take(if is_steady { 1 } else { STRIDE })
                        .enumerate()
                    {
                        let sample = bytes
                            .iter()
                            .rev()
                            .fold(0, |sample, byte| sample << 8 | u64::from(*byte))
                            & mask;
                        if last.replace(sample) != Some(sample) {
                            player.set(
                                sample_time(number + offset as i128, self.rate),
                                gather(sample),
                                0,
                            )?;
                        }
                    }
                    number += (stride.len() / unit) as i128;
                }
                buffer.drain(..whole);
            }
        }
        last.map_or(Ok(()), |last| {
            player.set(sample_time(number, self.rate), gather(last), 0)
        })
    }
}

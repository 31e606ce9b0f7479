//! Reads sigrok session files, which are zip archives of metadata and raw samples.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use super::reader::{Capture, CaptureInfo, ChangeFilter, StopReading, unreadable};
use super::time::{parse_rate, sample_period, sample_time};

const MAX_UNPACKED: u64 = 16 << 30;
const MAX_METADATA: u64 = 1 << 16;
/// The number of samples that are read at once.
const BUFFER_SAMPLES: usize = 1 << 16;
/// The number of samples that are skipped at once if they are all equal.
const BLOCK_SAMPLES: usize = 64;

pub(super) struct SigrokSession {
    path: PathBuf,
    layout: CaptureInfo,
    rate: Option<u64>,
    /// The size of one sample in bytes.
    sample_size: usize,
    /// The bit that each channel has in a sample.
    bits: Vec<usize>,
    /// The archive index of each chunk of samples, in time order.
    chunks: Vec<usize>,
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("is cut short or damaged: {cause}")
}

fn archive(path: &Path) -> Result<ZipArchive<BufReader<File>>, String> {
    ZipArchive::new(BufReader::new(File::open(path).map_err(unreadable)?)).map_err(damaged)
}

impl SigrokSession {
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
        let sample_size = keys
            .get("unitsize")
            .and_then(|size| size.parse().ok())
            .filter(|size| (1..=8).contains(size));
        let sample_size: usize =
            sample_size.ok_or("has no `unitsize` from 1 to the limit of 8 bytes")?;
        let named = (0..8 * sample_size).filter_map(|bit| {
            Some((
                bit,
                vec![(*keys.get(&*format!("probe{}", bit + 1))?).to_owned()],
            ))
        });
        let (bits, channels) = named.unzip();
        let rate = keys.get("samplerate").and_then(|text| parse_rate(text));
        Ok(Self {
            path: path.to_owned(),
            layout: CaptureInfo {
                format: "a sigrok session",
                channels,
                sample_period: rate.map(sample_period),
                tick: 1,
                is_untimed: rate.is_none(),
            },
            chunks: chunks(&mut zip, stem)?,
            rate,
            sample_size,
            bits,
        })
    }
}

/// Returns the archive indices of the chunks `stem-1`, `stem-2` and so on. Fails if one is missing.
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

impl Capture for SigrokSession {
    fn info(&self) -> &CaptureInfo {
        &self.layout
    }

    fn read_levels(
        &self,
        channels: &[usize],
        filter: &mut ChangeFilter,
    ) -> Result<(), StopReading> {
        let bits = Vec::from_iter(channels.iter().map(|channel| self.bits[*channel]));
        let mask = bits.iter().fold(0, |mask, bit| mask | 1u64 << bit);
        let select_channels = |sample: u64| {
            bits.iter()
                .rev()
                .fold(0, |high, bit| high << 1 | sample >> bit & 1)
        };
        let (mut zip, sample_size) = (archive(&self.path)?, self.sample_size);
        let (mut buffer, mut number, mut last) = (Vec::new(), 0, None);
        for &chunk in &self.chunks {
            let mut entry = zip.by_index(chunk).map_err(damaged)?;
            let mut left = entry.size();
            loop {
                let count = entry
                    .by_ref()
                    .take((BUFFER_SAMPLES * sample_size) as u64)
                    .read_to_end(&mut buffer)
                    .map_err(damaged)?;
                left = left
                    .checked_sub(count as u64)
                    .ok_or_else(|| damaged("it holds more than it says"))?;
                if count == 0 {
                    break;
                }
                // The last sample may continue in the next chunk, so keep its bytes in the buffer.
                let whole = buffer.len() / sample_size * sample_size;
                for block in buffer[..whole].chunks(BLOCK_SAMPLES * sample_size) {
                    let is_steady = block[sample_size..] == block[..block.len() - sample_size];
                    for (offset, bytes) in block
                        .chunks(sample_size)
                        .take(if is_steady { 1 } else { BLOCK_SAMPLES })
                        .enumerate()
                    {
                        let sample = bytes
                            .iter()
                            .rev()
                            .fold(0, |sample, byte| sample << 8 | u64::from(*byte))
                            & mask;
                        if last.replace(sample) != Some(sample) {
                            filter.set(
                                sample_time(number + offset as i128, self.rate),
                                select_channels(sample),
                                0,
                            )?;
                        }
                    }
                    number += (block.len() / sample_size) as i128;
                }
                buffer.drain(..whole);
            }
        }
        last.map_or(Ok(()), |last| {
            filter.set(sample_time(number, self.rate), select_channels(last), 0)
        })
    }
}

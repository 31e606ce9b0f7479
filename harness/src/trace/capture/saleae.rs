//! Logic 2's binary export: a file of edge times for each channel.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use super::reader::{Capture, Halt, Layout, Player, unreadable};
use super::time::{NANO, SECOND, period, rate};

pub(super) const MAGIC: &[u8] = b"<SALEAE>";

pub(super) struct Export {
    layout: Layout,
    files: Vec<PathBuf>,
}

/// One channel, read edge by edge.
struct Edges {
    file: BufReader<File>,
    name: String,
    version: u32,
    /// What is left of the file, and of this chunk.
    chunks: u64,
    edges: u64,
    /// `None` outside a chunk.
    is_high: Option<bool>,
    end: i128,
    rate: Option<u64>,
}

impl Edges {
    fn open(path: &Path) -> Result<Self, String> {
        let mut edges = Self {
            file: BufReader::new(File::open(path).map_err(unreadable)?),
            name: path.file_name().unwrap_or_default().display().to_string(),
            version: 0,
            chunks: 1,
            edges: 0,
            is_high: None,
            end: 0,
            rate: None,
        };
        let magic: [u8; 8] = edges.bytes()?;
        edges.version = u32::from_le_bytes(edges.bytes()?);
        match (
            magic == MAGIC,
            edges.version,
            u32::from_le_bytes(edges.bytes()?),
        ) {
            (true, 0, 0) => {}
            (true, 1, 0) => edges.chunks = u64::from_le_bytes(edges.bytes()?),
            _ => {
                return Err(format!(
                    "has {}, which is no digital export of version 0 or 1: in Logic 2, choose File, Export Raw Data",
                    edges.name
                ));
            }
        }
        Ok(edges)
    }

    fn bytes<const N: usize>(&mut self) -> Result<[u8; N], String> {
        let mut bytes = [0; N];
        self.file
            .read_exact(&mut bytes)
            .map(|()| bytes)
            .map_err(|_| format!("is cut short in {}", self.name))
    }

    fn time(&mut self) -> Result<i128, String> {
        let seconds = f64::from_le_bytes(self.bytes()?);
        seconds
            .is_finite()
            .then_some((seconds * SECOND as f64).round() as i128)
            .ok_or_else(|| format!("has a time in {} that is no number", self.name))
    }

    /// The next change: when, and to what level, if to a known one.
    fn next(&mut self) -> Result<Option<(i128, Option<bool>)>, String> {
        let at = match self.is_high {
            Some(is_high) if self.edges > 0 => {
                (self.edges, self.is_high) = (self.edges - 1, Some(!is_high));
                self.time()?
            }
            Some(_) => {
                self.is_high = self.is_high.filter(|_| self.chunks == 0);
                return Ok((self.chunks > 0).then_some((self.end, None)));
            }
            None if self.chunks == 0 => return Ok(None),
            None => {
                self.chunks -= 1;
                self.is_high = Some(u32::from_le_bytes(self.bytes()?) != 0);
                if self.version == 1 {
                    self.rate = rate(&f64::from_le_bytes(self.bytes()?).to_string());
                }
                let begin = self.time()?;
                self.end = self.time()?;
                self.edges = u64::from_le_bytes(self.bytes()?);
                begin
            }
        };
        Ok(Some((at, self.is_high)))
    }
}

impl Export {
    /// All the channels in `folder`, if `given` is none or one of them.
    pub fn open(folder: &Path, given: Option<&Path>) -> Result<Self, String> {
        let number = |path: &Path| {
            path.file_name()?
                .to_str()?
                .strip_prefix("digital_")?
                .strip_suffix(".bin")?
                .parse::<u8>()
                .ok()
        };
        let entries = std::fs::read_dir(folder)
            .map_err(unreadable)?
            .flatten()
            .map(|entry| entry.path());
        let mut files = Vec::from_iter(
            entries
                .filter(|path| path.is_file())
                .filter_map(|path| Some((number(&path)?, path))),
        );
        files.sort();
        if let Some(alone) = given.filter(|path| number(path).is_none()) {
            Edges::open(alone)?;
            return Err("is one channel of a Logic 2 export: keep its files together, each named digital_N.bin".to_owned());
        }
        let mut first = Edges::open(
            &files
                .first()
                .ok_or("is a folder with no digital_N.bin of a Logic 2 export")?
                .1,
        )?;
        first.next()?;
        let names = |(number, _): &(u8, _)| {
            vec![
                format!("Channel {number}"),
                format!("digital_{number}"),
                format!("digital_{number}.bin"),
            ]
        };
        Ok(Self {
            layout: Layout {
                format: "a Logic 2 binary export",
                channels: files.iter().map(names).collect(),
                sample: first.rate.map(period),
                tick: NANO,
                is_untimed: false,
            },
            files: files.into_iter().map(|(_, path)| path).collect(),
        })
    }
}

impl Capture for Export {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn feed(&self, channels: &[usize], player: &mut Player) -> Result<(), Halt> {
        let mut files = channels
            .iter()
            .map(|channel| Edges::open(&self.files[*channel]))
            .collect::<Result<Vec<_>, _>>()?;
        let mut coming = files
            .iter_mut()
            .map(Edges::next)
            .collect::<Result<Vec<_>, _>>()?;
        let (mut last, mut high, mut unknown) =
            (0, 0, (0..channels.len()).fold(0, |all, bit| all | 1 << bit));
        while let Some(((at, level), bit)) = coming
            .iter()
            .zip(0..)
            .filter_map(|(change, bit)| Some(((*change)?, bit)))
            .min_by_key(|((at, _), _)| *at)
        {
            high = high & !(1 << bit) | u64::from(level == Some(true)) << bit;
            unknown = unknown & !(1 << bit) | u64::from(level.is_none()) << bit;
            player.set(at, high, unknown)?;
            (last, coming[bit]) = (at, files[bit].next()?);
        }
        player.set(
            files.iter().map(|file| file.end).fold(last, i128::max),
            high,
            unknown,
        )
    }
}

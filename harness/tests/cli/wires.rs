//! Generates the waveforms of a bus host, and writes them in the formats of logic analysers.

#![allow(
    dead_code,
    reason = "three programs share this file, and each uses a part"
)]

use std::io::Write;

const NAMES: [&str; 6] = ["scl", "sda", "ce", "clk", "rst", "vdd"];

/// A capture under construction. Times are in nanoseconds.
pub struct Wires {
    now: u64,
    /// The time, line and new level of each change.
    changes: Vec<(u64, usize, bool)>,
    is_spi: bool,
    low: u64,
    high: u64,
    /// The time at which CLK started, and half its period.
    clock: Option<(u64, u64)>,
}

impl Wires {
    /// `script` holds transfers as `hil trace --decode` prints them. An SPI frame ends with `;`.
    /// These words may stand between the bytes:
    ///
    /// - `10us` waits.
    /// - `low=1300` and `high=600` set the times of SCL.
    /// - `clk=512` runs CLK at that frequency in hertz, and `clk=0` stops it.
    /// - `vdd=0` sets a line's level, and works for any line.
    /// - `bits=3` sends that many bits of an unfinished byte.
    pub fn new(script: &str) -> Self {
        let is_spi = script.contains("CE");
        let mut wires = Self {
            now: 0,
            changes: Vec::new(),
            is_spi,
            low: 5003,
            high: 4999,
            clock: None,
        };
        wires
            .set(0, !is_spi)
            .set(1, true)
            .set(2, true)
            .pass(20_011)
            .play(script);
        wires
    }

    pub fn play(&mut self, script: &str) -> &mut Self {
        script.split_whitespace().for_each(|word| self.word(word));
        self
    }

    fn word(&mut self, word: &str) {
        let (low, high) = (self.low, self.high);
        match (
            word,
            word.split_once('=')
                .map(|(key, number)| (key, number.parse::<u64>().unwrap())),
        ) {
            ("S" | "Sr", _) => self
                .pass(low / 2)
                .set(1, true)
                .pass(low - low / 2)
                .set(0, true)
                .pass(high)
                .set(1, false)
                .pass(high)
                .set(0, false),
            ("P", _) => self
                .pass(low / 2)
                .set(1, false)
                .pass(low - low / 2)
                .set(0, true)
                .pass(high)
                .set(1, true),
            ("CE", _) => self.pass(low).set(2, false),
            (";", _) => self.pass(low).set(2, true),
            (_, Some(("low", time))) => {
                self.low = time;
                self
            }
            (_, Some(("high", time))) => {
                self.high = time;
                self
            }
            (_, Some(("bits", count))) => (0..count).fold(self, |wires, _| wires.bit(false)),
            (_, Some(("clk", hertz))) => self.run_clock(hertz),
            (_, Some((line, level))) => self.set(
                NAMES.iter().position(|name| *name == line).unwrap(),
                level == 1,
            ),
            _ if word.ends_with('s') => {
                let (number, unit) = word.split_at(word.len() - 2);
                self.pass(
                    number.parse::<u64>().unwrap()
                        * 1000u64.pow("num".find(&unit[..1]).unwrap() as u32),
                )
            }
            _ => {
                let byte = u8::from_str_radix(&word.trim_start_matches('[')[..2], 16).unwrap();
                let byte = if word.contains(['R', 'W']) {
                    byte << 1 | u8::from(word.contains('R'))
                } else {
                    byte
                };
                (0..8)
                    .rev()
                    .for_each(|bit| _ = self.bit(byte >> bit & 1 == 1));
                if self.is_spi {
                    self
                } else {
                    self.bit(word.ends_with('-'))
                }
            }
        };
    }

    fn bit(&mut self, level: bool) -> &mut Self {
        let (low, high) = (self.low, self.high);
        self.pass(low / 3)
            .set(1, level)
            .pass(low - low / 3)
            .set(0, true)
            .pass(high)
            .set(0, false)
    }

    fn run_clock(&mut self, hertz: u64) -> &mut Self {
        let next = (hertz > 0).then(|| (self.now, 500_000_000 / hertz));
        if let Some((since, half)) = std::mem::replace(&mut self.clock, next) {
            self.changes.extend(
                (1..=(self.now - since) / half).map(|edge| (since + edge * half, 3, edge % 2 == 1)),
            );
        }
        self.set(3, false)
    }

    fn set(&mut self, line: usize, level: bool) -> &mut Self {
        self.changes.push((self.now, line, level));
        self
    }

    fn pass(&mut self, time: u64) -> &mut Self {
        self.now += time;
        self
    }

    /// Returns the lines that were used, and the levels of all lines at the start, at each change
    /// and at the end.
    fn finish(mut self) -> (Vec<usize>, Vec<(u64, u8)>) {
        if self.clock.is_some() {
            self.run_clock(0);
        }
        self.changes.sort_by_key(|change| change.0);
        let first = |line| self.changes.iter().find(|change| change.1 == line);
        let lines = Vec::from_iter(
            (0..NAMES.len()).filter(|line| first(*line).is_some() && (*line != 2 || self.is_spi)),
        );
        let mut levels = lines
            .iter()
            .map(|line| u8::from(first(*line).unwrap().2) << line)
            .sum();
        let mut all = vec![(0, levels)];
        for (at, line, level) in &self.changes {
            levels = levels & !(1 << line) | u8::from(*level) << line;
            all.push((*at, levels));
        }
        all.push((self.now + 20_000, levels));
        (lines, all)
    }

    pub fn vcd(self) -> String {
        let name = |line: usize| {
            if line == 1 && self.is_spi {
                "sdio"
            } else {
                NAMES[line]
            }
        };
        let names = Vec::from_iter((0..NAMES.len()).map(name));
        let (lines, all) = self.finish();
        let each = |text: &dyn Fn(usize) -> String| {
            String::from_iter(lines.iter().map(|line| text(*line)))
        };
        let changes = String::from_iter(all.iter().map(|(at, levels)| {
            format!(
                "#{at}{}\n",
                each(&|line| format!(" {}i{line}", levels >> line & 1))
            )
        }));
        format!(
            "$timescale 1ns $end\n{}$enddefinitions $end\n{changes}",
            each(&|line| format!("$var wire 1 i{line} {} $end\n", names[line]))
        )
    }

    /// Returns the CSV that Logic 2 exports after sampling at this rate, with unnamed channels.
    pub fn csv(self, rate: u64) -> String {
        let (lines, all) = self.finish();
        let each = |text: &dyn Fn(usize) -> String| {
            String::from_iter(lines.iter().rev().map(|line| text(*line)))
        };
        let row = |(at, levels): &(u64, u8)| {
            format!(
                "{:.9}{}\n",
                (at * rate).div_ceil(1_000_000_000) as f64 / rate as f64,
                each(&|line| format!(",{}", levels >> line & 1))
            )
        };
        format!(
            "Time [s]{}\n{}",
            each(&|line| format!(",Channel {line}")),
            String::from_iter(all.iter().map(row))
        )
    }

    /// Writes a sigrok session of SCL and SDA at this rate, with `times` copies of the capture.
    pub fn save_session(self, path: &std::path::Path, rate: u64, times: usize) {
        let (_, all) = self.finish();
        let number = |at: u64| (at * rate).div_ceil(1_000_000_000) as usize;
        let samples = Vec::from_iter(all.windows(2).flat_map(|pair| {
            std::iter::repeat_n(pair[0].1, number(pair[1].0) - number(pair[0].0))
        }));
        let metadata = format!(
            "[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\ntotal probes=2\nsamplerate={rate} Hz\nprobe1=SCL\nprobe2=SDA\nunitsize=1\n"
        );
        let mut zip = zip::ZipWriter::new(std::fs::File::create(path).unwrap());
        let chunks = (1..=times).map(|number| (format!("logic-1-{number}"), &samples[..]));
        for (name, bytes) in [
            ("version".to_owned(), &b"2"[..]),
            ("metadata".to_owned(), metadata.as_bytes()),
        ]
        .into_iter()
        .chain(chunks)
        {
            zip.start_file(name, zip::write::SimpleFileOptions::default())
                .unwrap();
            zip.write_all(bytes).unwrap();
        }
        zip.finish().unwrap();
    }
}

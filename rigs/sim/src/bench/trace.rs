//! Records the levels of the wires, and writes them as a Value Change Dump (VCD).

use std::collections::VecDeque;
use std::io;

use vcd::TimescaleUnit;

use crate::part::Bus;
use crate::pins::{Net, NetSet};

/// The maximum number of instants in a trace (16 MiB). Beyond that, the oldest are dropped.
const CAPACITY: usize = 1 << 20;
/// The initial capacity, which is enough for a few short transfers.
const INITIAL_CAPACITY: usize = 512;
/// The levels are extended by this long before and after the recording, because a decoder misses an
/// edge on the very first or last timestamp.
const MARGIN: u64 = 1_000;

/// The levels at the chip's pins over a stretch of time.
#[derive(Debug, Clone)]
pub struct Trace {
    bus: Bus,
    /// The levels before the first change that is kept.
    first: (u64, NetSet),
    changes: VecDeque<(u64, NetSet)>,
    /// The levels after the last entry of `changes`.
    settled: NetSet,
    /// The last instant, in which the levels may still change.
    latest: (u64, NetSet),
}

impl Trace {
    pub(super) fn new(bus: Bus, now: u64, levels: NetSet) -> Self {
        Self {
            bus,
            first: (now, levels),
            changes: VecDeque::with_capacity(INITIAL_CAPACITY),
            settled: levels,
            latest: (now, levels),
        }
    }

    #[inline]
    pub(super) fn record(&mut self, now: u64, levels: NetSet) {
        if now != self.latest.0 {
            self.settle();
        }
        self.latest = (now, levels);
    }

    /// Closes the latest instant, and stores it if any level changed in it.
    #[inline]
    pub(super) fn settle(&mut self) {
        if std::mem::replace(&mut self.settled, self.latest.1) == self.latest.1 {
            return;
        }
        if self.changes.len() == CAPACITY {
            self.first = self.changes.pop_front().unwrap_or(self.first);
        }
        self.changes.push_back(self.latest);
    }

    /// Writes a Value Change Dump with the wires `scl`, `sda` (`sdio` on SPI), `ce`, `clk`, `rst`
    /// and `vdd`. The recording starts 1 µs into it.
    pub fn write_vcd(&self, out: impl io::Write) -> io::Result<()> {
        let data = if self.bus == Bus::I2c { "sda" } else { "sdio" };
        let (start, mut before) = self.first;
        let mut vcd = vcd::Writer::new(io::BufWriter::new(out));
        vcd.timescale(1, TimescaleUnit::NS)?;
        vcd.add_module("bench")?;
        let mut wires = Vec::new();
        for (net, name) in Net::ALL
            .into_iter()
            .zip(["scl", data, "ce", "clk", "rst", "vdd"])
        {
            wires.push((net, vcd.add_wire(1, name)?));
        }
        vcd.upscope()?;
        vcd.enddefinitions()?;
        vcd.timestamp(0)?;
        for &(net, id) in &wires {
            vcd.change_scalar(id, before.has(net))?;
        }
        for &(time, levels) in &self.changes {
            vcd.timestamp(time - start + MARGIN)?;
            for &(net, id) in wires
                .iter()
                .filter(|(net, _)| levels.has(*net) != before.has(*net))
            {
                vcd.change_scalar(id, levels.has(net))?;
            }
            before = levels;
        }
        vcd.timestamp(self.latest.0 - start + 2 * MARGIN)?;
        vcd.flush()
    }
}

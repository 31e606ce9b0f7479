//! A tiny bit-banging bus controller.

use pcf8551_hil_sim::Drive::{Float, High, Low, PullUp};
use pcf8551_hil_sim::Net::{Ce, Clk, Power, Reset, Scl, Sda};
use pcf8551_hil_sim::{Bench, Bus, Drive, Net, Output, Setup};

pub const MS: u64 = 1_000_000;

/// Returns a setup with a power switch for a part, on SPI if its name ends in `B` or `/spi`.
pub fn setup(name: &str) -> Setup {
    let spi = name.ends_with('B') || name.ends_with("/spi");
    Setup {
        part: name.trim_end_matches("/spi").into(),
        bus: if spi { Bus::Spi } else { Bus::I2c },
        address: if name == "PCF8577C" { 0x3A } else { 0x38 },
        subaddresses: vec![0, 1],
        switched: true,
        ..Setup::default()
    }
}

pub fn with_quirk(name: &str, quirk: &str) -> Setup {
    Setup {
        quirks: vec![quirk.into()],
        ..setup(name)
    }
}

pub struct Master {
    pub bench: Bench,
    pub bus: Bus,
    pub address: u8,
    /// The low and the high time of SCL.
    pub low: u64,
    pub high: u64,
    /// The time between transfers.
    pub gap: u64,
}

impl Master {
    /// Powers the bench up. The bus runs as fast as the part allows.
    pub fn new(setup: &Setup) -> Self {
        let (low, high, gap) = match setup.bus {
            Bus::Spi => (150, 80, 70),
            Bus::I2c if setup.part == "PCF8577C" => (5_000, 5_000, 4_700),
            Bus::I2c => (1_300, 1_200, 1_300),
        };
        let bench = Bench::new(setup).unwrap();
        let mut master = Self {
            bench,
            bus: setup.bus,
            address: setup.address,
            low,
            high,
            gap,
        };
        master.power_on();
        master
    }

    pub fn of(name: &str) -> Self {
        Self::new(&setup(name))
    }

    pub fn set(&mut self, net: Net, drive: Drive, nanos: u64) {
        self.bench.drive(net, drive);
        self.bench.advance(nanos);
    }

    fn power_on(&mut self) {
        self.bench.drive(Clk, PullUp);
        self.set(Power, High, MS);
        if self.bus == Bus::Spi {
            self.set(Scl, Low, MS);
        }
    }

    pub fn power_cycle(&mut self) {
        self.set(Power, Low, MS);
        self.power_on();
    }

    pub fn pulse_reset(&mut self, nanos: u64) {
        self.set(Reset, Low, nanos);
        self.set(Reset, Float, MS);
    }

    fn one(&self) -> Drive {
        if self.bus == Bus::Spi { High } else { Float }
    }

    /// Sends one clock, from SCL low to SCL low. Returns the data line's level at the rising edge.
    pub fn clock(&mut self, data: Drive) -> bool {
        self.set(Sda, data, self.low);
        let level = self.bench.level(Sda);
        self.set(Scl, self.one(), self.high);
        self.bench.drive(Scl, Low);
        level
    }

    pub fn bits(&mut self, byte: u8, count: u8) {
        for bit in 0..count {
            self.clock(if byte << bit & 0x80 != 0 {
                self.one()
            } else {
                Low
            });
        }
    }

    /// Sends a byte. Returns whether it was acknowledged.
    pub fn send(&mut self, byte: u8) -> bool {
        self.bits(byte, 8);
        self.bus == Bus::Spi || !self.clock(Float)
    }

    pub fn receive(&mut self, count: usize) -> Vec<u8> {
        let receive = |index| {
            let byte = (0..8).fold(0, |byte, _| byte << 1 | u8::from(self.clock(PullUp)));
            if self.bus == Bus::I2c {
                self.clock(if index < count { Low } else { Float });
            }
            byte
        };
        (1..=count).map(receive).collect()
    }

    pub fn start(&mut self) {
        if self.bus == Bus::Spi {
            return self.bench.drive(Ce, Low);
        }
        if !self.bench.level(Scl) {
            self.set(Sda, Float, self.low);
            self.set(Scl, Float, self.high);
        }
        self.set(Sda, Low, self.high);
        self.bench.drive(Scl, Low);
    }

    pub fn stop(&mut self) {
        if self.bus == Bus::Spi {
            self.set(Sda, Float, self.low);
            return self.set(Ce, Float, self.gap);
        }
        self.set(Sda, Low, self.low);
        self.set(Scl, Float, self.high);
        self.set(Sda, Float, self.gap);
    }

    pub fn nine_clocks(&mut self) {
        self.bench.drive(Scl, Low);
        for _ in 0..9 {
            self.clock(Float);
        }
        self.stop();
    }

    /// Starts a write without ending it. Returns each acknowledge, starting with the address's.
    pub fn open(&mut self, bytes: &[u8]) -> Vec<bool> {
        self.start();
        let address = (self.bus == Bus::I2c).then_some(self.address << 1);
        address
            .iter()
            .chain(bytes)
            .map(|&byte| self.send(byte))
            .collect()
    }

    pub fn write(&mut self, bytes: &[u8]) -> Vec<bool> {
        let acks = self.open(bytes);
        self.stop();
        acks
    }

    /// Reads from the current pointer, without setting it. This works only on I²C.
    pub fn read_from_pointer(&mut self, count: usize) -> Vec<u8> {
        self.start();
        self.send(self.address << 1 | 1);
        let data = self.receive(count);
        self.stop();
        data
    }

    pub fn read(&mut self, at: u8, count: usize) -> Vec<u8> {
        if self.bus == Bus::I2c {
            self.open(&[at]);
            return self.read_from_pointer(count);
        }
        self.open(&[0x80 | at]);
        let data = self.receive(count);
        self.stop();
        data
    }

    /// Returns the times of the next edges of CLK, starting with a rising edge.
    pub fn clock_edges(&mut self, count: usize) -> Vec<u64> {
        let mut edges = Vec::new();
        while let Some(edge) = self.bench.next_clock_edge().filter(|_| edges.len() < count) {
            self.bench.advance(edge - self.bench.now());
            if self.bench.level(Clk) || !edges.is_empty() {
                edges.push(edge);
            }
        }
        edges
    }

    pub fn clock_hz(&mut self) -> Option<f64> {
        let edges = self.clock_edges(17);
        Some(8e9 / (edges.last()? - edges[0]) as f64)
    }

    /// Samples an output, as a fraction of a VLCD of 3.3 V.
    pub fn tap(&mut self, output: Output) -> f64 {
        f64::from(self.bench.adc(output, 0.9)) / 0.9 / 4096.0
    }

    /// Samples the voltage from one output to another at equal steps over `seconds`.
    pub fn across(&mut self, from: Output, to: Output, seconds: f64, count: usize) -> Vec<f64> {
        let sample = |_| {
            self.bench.advance((seconds * 1e9) as u64 / count as u64);
            self.tap(from) - self.tap(to)
        };
        (0..count).map(sample).collect()
    }
}

pub fn mean(samples: &[f64]) -> f64 {
    samples.iter().sum::<f64>() / samples.len() as f64
}

pub fn rms(samples: &[f64]) -> f64 {
    (samples.iter().map(|v| v * v).sum::<f64>() / samples.len() as f64).sqrt()
}

#[track_caller]
pub fn assert_near(seen: f64, expected: f64, tolerance: f64) {
    assert!(
        (seen - expected).abs() <= tolerance,
        "{seen} is not {expected} ± {tolerance}"
    );
}

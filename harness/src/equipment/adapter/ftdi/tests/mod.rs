//! Tests of the FTDI driver on a simulated device and bench. This file has the shared helpers.

mod bus;
mod faults;
mod power;
mod sigrok;

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use pcf8551_hil_sim::ftdi::FtdiOptions;
use pcf8551_hil_sim::usb::UsbConfig;
use pcf8551_hil_sim::{self as sim, Bench, Setup, SharedBench};

use crate::base::units::Hertz;
use crate::base::wire::{Bus, Direction, Exchange, I2cMessage, Op, Reply, SpiFrame};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{Adapter, AdapterModel, Channel, LocatedAdapter, Pin};
use crate::rig::simulated;

const ADDRESS: u8 = 0x38;
const RAM: u8 = 0x04;
/// The four bytes of RAM from [`RAM`] on have no unused bits.
const PATTERN: [u8; 4] = [0xA5, 0x00, 0xFF, 0x1E];

/// Builds a fully wired rig with a PCF8553, which has both buses and RST.
pub(crate) struct RigBuilder {
    pub setup: Setup,
    pub wiring: Wiring,
    pub usb: UsbConfig,
    pub ftdi_options: FtdiOptions,
}

impl RigBuilder {
    pub fn new(model: AdapterModel, bus: Bus) -> Self {
        let (clk, clk_drive, power, reset) = match model {
            AdapterModel::Ft232h => (Pin::Ad(5), None, Pin::Ac(0), Pin::Ac(1)),
            AdapterModel::Ft2232h => (Pin::Bd(2), Some(Pin::Bd(0)), Pin::Ac(0), Pin::Ac(1)),
            AdapterModel::Pico => (Pin::Gp(6), None, Pin::Gp(10), Pin::Gp(11)),
        };
        let (sim_bus, speed) = match bus {
            Bus::I2c => (sim::Bus::I2c, Hertz(400e3)),
            Bus::Spi => (sim::Bus::Spi, Hertz(5e6)),
        };
        Self {
            setup: Setup {
                part: "PCF8553".to_owned(),
                bus: sim_bus,
                switched: true,
                ..Setup::default()
            },
            wiring: Wiring {
                board: None,
                channel: Channel::A,
                model,
                bus,
                speed,
                clk: Some(clk),
                clk_drive,
                power: Some(power),
                reset: Some(reset),
                taps: Vec::new(),
                scan: None,
                power_active_low: false,
                power_on_time: Duration::from_millis(10),
                power_off_time: Duration::from_millis(100),
                host_silence: Duration::from_secs(5),
                display_off: (ADDRESS, vec![0x02, 0x00]),
            },
            usb: UsbConfig::default(),
            ftdi_options: FtdiOptions::default(),
        }
    }

    pub fn pin_command(mut self, nanos: u64) -> Self {
        self.usb.pin_command = Duration::from_nanos(nanos);
        self
    }

    pub fn quirk(mut self, name: &str) -> Self {
        self.setup.quirks.push(name.to_owned());
        self
    }

    fn unswitched(mut self) -> Self {
        (self.setup.switched, self.wiring.power) = (false, None);
        self
    }

    pub fn bench(&self) -> SharedBench {
        Arc::new(Mutex::new(Bench::new(&self.setup).unwrap()))
    }

    fn locate(&self, bench: &SharedBench) -> Box<dyn LocatedAdapter> {
        simulated::adapter::locate(bench, &self.wiring, &self.usb, 1.0, self.ftdi_options)
    }

    /// Opens the adapter and powers the chip.
    pub fn start(&self) -> TestRig {
        let bench = self.bench();
        TestRig::power_up(self.locate(&bench).open().unwrap(), bench, self.wiring.bus)
    }
}

/// An open adapter and the simulated bench that it is wired to.
pub(crate) struct TestRig {
    pub adapter: Box<dyn Adapter>,
    bench: SharedBench,
    bus: Bus,
}

impl TestRig {
    pub fn power_up(adapter: Box<dyn Adapter>, bench: SharedBench, bus: Bus) -> Self {
        let mut rig = Self {
            adapter,
            bench,
            bus,
        };
        rig.run(&[Op::Power(true)]);
        rig
    }

    fn bench(&self) -> MutexGuard<'_, Bench> {
        self.bench.lock().unwrap()
    }

    pub fn run(&mut self, ops: &[Op]) -> Vec<Reply> {
        self.adapter.execute(ops).unwrap()
    }

    pub fn write(&mut self, at: u8, data: &[u8]) {
        self.run(&[write(self.bus, at, data)]);
    }

    fn read(&mut self, at: u8, count: usize) -> Vec<u8> {
        exchange(&self.run(&[read(self.bus, at, count)])[0])
            .data
            .clone()
    }

    /// Runs `ops`, and returns their replies and the number of round trips that they took.
    fn run_counting_round_trips(&mut self, ops: &[Op]) -> (Vec<Reply>, u64) {
        let before = self.adapter.usage().round_trips;
        let replies = self.run(ops);
        (replies, self.adapter.usage().round_trips - before)
    }

    #[track_caller]
    pub fn assert_no_violation(&self) {
        let violations = self.bench().take_violations();
        assert_eq!(violations, []);
    }
}

fn i2c(address: u8, directions: impl IntoIterator<Item = Direction>, cut: Option<u8>) -> Op {
    let message = |direction| I2cMessage {
        address,
        direction,
        cut,
    };
    let messages = directions.into_iter().map(message).collect();
    Op::I2c(messages)
}

fn cut_write(bus: Bus, at: u8, data: &[u8], cut: Option<u8>) -> Op {
    let write = [&[at], data].concat();
    match bus {
        Bus::I2c => i2c(ADDRESS, [Direction::Write(write)], cut),
        Bus::Spi => Op::Spi(SpiFrame {
            write,
            read: 0,
            cut,
        }),
    }
}

fn write(bus: Bus, at: u8, data: &[u8]) -> Op {
    cut_write(bus, at, data, None)
}

fn read(bus: Bus, at: u8, count: usize) -> Op {
    let directions = [Direction::Write(vec![at]), Direction::Read(count)];
    match bus {
        Bus::I2c => i2c(ADDRESS, directions, None),
        Bus::Spi => Op::Spi(SpiFrame {
            write: vec![0x80 | at],
            read: count,
            cut: None,
        }),
    }
}

fn exchange(reply: &Reply) -> &Exchange {
    match reply {
        Reply::Exchange(exchange) => exchange,
        other => panic!("expected an exchange, got {other:?}"),
    }
}

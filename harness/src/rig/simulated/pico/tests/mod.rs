//! The adapter, the protocol and the firmware's logic together, against the chip model.

mod bus;
mod link;
mod pins;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use pcf8551_hil_sim::usb::UsbConfig;
use pcf8551_hil_sim::{self as sim, Bench, Net, Setup, SharedBench};

use crate::base::units::Hertz;
use crate::base::wire::{Bus, Direction, Exchange, I2cMessage, Op, Output, Reply, SpiFrame};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{
    Adapter, AdapterError, AdapterModel, Channel, LocatedAdapter, Pin,
};

const ADDRESS: u8 = 0x38;
const SPI_READ: u8 = 0x80;
const RAM: u8 = 0x04;
const SILENCE: Duration = Duration::from_secs(10);
/// From Device_ctrl on: 64 Hz with CLK out, then 1:4, ⅓ bias and the display on.
const DISPLAY_ON: [u8; 2] = [0x05, 0x01];

/// A switched chip on a fully wired Pico, to be changed before it is started.
struct RigBuilder {
    setup: Setup,
    wiring: Wiring,
    usb: UsbConfig,
}

impl RigBuilder {
    fn new(bus: Bus) -> Self {
        let (part, sim_bus) = match bus {
            Bus::I2c => ("PCF8551A", sim::Bus::I2c),
            Bus::Spi => ("PCF8551B", sim::Bus::Spi),
        };
        Self {
            setup: Setup {
                part: part.into(),
                bus: sim_bus,
                switched: true,
                vlcd: 3.3,
                ..Setup::default()
            },
            wiring: Wiring {
                board: None,
                channel: Channel::A,
                model: AdapterModel::Pico,
                bus,
                speed: Hertz(400e3),
                clk: Some(Pin::Gp(6)),
                clk_drive: Some(Pin::Gp(8)),
                power: Some(Pin::Gp(10)),
                reset: Some(Pin::Gp(11)),
                taps: vec![(Output::Com(0), Pin::Gp(26)), (Output::Seg(0), Pin::Gp(28))],
                scan: None,
                power_active_low: false,
                power_on_time: Duration::from_millis(5),
                power_off_time: Duration::from_millis(20),
                host_silence: SILENCE,
                display_off: (ADDRESS, vec![0x02, 0x04]),
            },
            usb: UsbConfig::default(),
        }
    }

    fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    fn unswitched(mut self) -> Self {
        self.setup.switched = false;
        self.wiring.power = None;
        self
    }

    fn bench(&self) -> SharedBench {
        Arc::new(Mutex::new(Bench::new(&self.setup).unwrap()))
    }

    fn locate(&self) -> (SharedBench, Box<dyn LocatedAdapter>) {
        let bench = self.bench();
        let located = super::locate(&bench, &self.wiring, 1.0, &self.usb);
        (bench, located)
    }

    /// Opens the rig and powers it.
    fn start(&self) -> TestRig {
        let (bench, mut located) = self.locate();
        let mut adapter = located.open().unwrap();
        adapter.execute(&[Op::Power(true)]).unwrap();
        TestRig {
            bus: self.wiring.bus,
            bench,
            located,
            adapter,
        }
    }
}

struct TestRig {
    bus: Bus,
    bench: SharedBench,
    located: Box<dyn LocatedAdapter>,
    adapter: Box<dyn Adapter>,
}

impl TestRig {
    fn try_run(&mut self, op: Op) -> Result<Reply, AdapterError> {
        Ok(self.adapter.execute(&[op])?.remove(0))
    }

    fn run(&mut self, op: Op) -> Reply {
        self.try_run(op).unwrap()
    }

    fn write(&mut self, at: u8, data: &[u8]) {
        self.run(write(self.bus, at, data));
    }

    fn read(&mut self, at: u8, count: usize) -> Vec<u8> {
        exchange(self.run(read(self.bus, at, count))).data
    }

    fn level(&self, net: Net) -> bool {
        self.bench.lock().unwrap().level(net)
    }

    /// The bench time that `op` takes, without the round trip.
    fn time(&mut self, op: Op) -> Duration {
        let before = self.adapter.usage().elapsed;
        self.run(op);
        self.adapter.usage().elapsed - before - UsbConfig::default().round_trip
    }

    #[track_caller]
    fn assert_no_violation(&self) {
        assert_eq!(self.bench.lock().unwrap().take_violations(), []);
    }
}

fn i2c(address: u8, directions: impl IntoIterator<Item = Direction>) -> Op {
    let message = |direction| I2cMessage::new(address, direction);
    Op::I2c(directions.into_iter().map(message).collect())
}

fn spi(write: Vec<u8>, read: usize) -> Op {
    Op::Spi(SpiFrame {
        write,
        read,
        cut: None,
    })
}

fn write(bus: Bus, at: u8, data: &[u8]) -> Op {
    let bytes = [&[at], data].concat();
    match bus {
        Bus::I2c => i2c(ADDRESS, [Direction::Write(bytes)]),
        Bus::Spi => spi(bytes, 0),
    }
}

fn read(bus: Bus, at: u8, count: usize) -> Op {
    match bus {
        Bus::I2c => i2c(
            ADDRESS,
            [Direction::Write(vec![at]), Direction::Read(count)],
        ),
        Bus::Spi => spi(vec![SPI_READ | at], count),
    }
}

fn exchange(reply: Reply) -> Exchange {
    match reply {
        Reply::Exchange(exchange) => exchange,
        other => panic!("{other:?} is not an exchange"),
    }
}

//! Tests of what the ELF has and the in-process bridge lacks: USB, the watchdog, and execution
//! time. They send protocol messages directly, without `hil`.

use std::io::{Read, Write};
use std::time::{Duration, Instant};

use pcf8551_hil_protocol::{self as wire, Config, Deframer, MessageReader, Op, Outcome, Refusal};
use pcf8551_hil_protocol::{
    MAX_RESPONSE, MessageWriter, PowerSwitch, Request, Response, Tag, framed_size,
};
use pcf8551_hil_sim::{Bus, Net, Setup, Trace};
use rstest::rstest;
use serialport::SerialPort;

use super::emulator::Emulator;
use super::{image, switched};

const ADDRESS: u8 = 0x38;
const SECOND_NANOS: u64 = 1_000_000_000;
const SILENCE_SECONDS: u64 = 10;
/// Writes Device_ctrl (64 Hz, CLK output on) and Display_ctrl_1 (1:4 multiplex, display on).
const DISPLAY_ON: Op = write(&[0x01, 0x05, 0x01]);

const fn write(data: &[u8]) -> Op<'_> {
    Op::I2cWrite {
        address: ADDRESS,
        data,
        cut: None,
        stop: true,
    }
}

/// The host's end of the protocol, connected to a flashed Pico whose chip is powered.
struct Host {
    pico: Emulator,
    port: Box<dyn SerialPort>,
    sequence: u64,
    /// The bytes that followed the `Response` in the last message.
    body: Vec<u8>,
    /// The number of bytes received during the last call, including keep-alive bytes.
    received: usize,
}

impl Host {
    fn start(setup: &Setup) -> Self {
        let (pico, image) = (Emulator::start(setup), image());
        pico.with(move |machine| machine.load(&image));
        let port = serialport::new(&pico.port, 115_200).timeout(Duration::from_secs(60));
        let mut host = Self {
            port: port.open().unwrap(),
            pico,
            sequence: 0,
            body: Vec::new(),
            received: 0,
        };
        host.advance(0.5);
        let config = Config {
            bus: match setup.bus {
                Bus::I2c => wire::Bus::I2c,
                Bus::Spi => wire::Bus::Spi,
            },
            period_nanos: 1,
            clk: Some(6),
            clk_drive: Some(8),
            power: Some(PowerSwitch {
                pin: 10,
                active_low: false,
                on_micros: 5000,
                off_micros: 5000,
            }),
            reset: Some(11),
            taps: [Some(26), Some(27), Some(28)],
            silence_micros: SILENCE_SECONDS * 1_000_000,
            address: ADDRESS,
            display_off: &[0x02, 0x04],
        };
        assert_eq!(host.call(Request::Open(config), &[]), Response::Done);
        host.run(&[Op::Power(true)]);
        host
    }

    fn call(&mut self, request: Request, ops: &[Op]) -> Response {
        self.sequence += 1;
        let tag = Tag {
            session: 1,
            sequence: self.sequence,
        };
        let (mut message, mut buffer) = ([0; 4096], [0; 4096]);
        let mut writer = MessageWriter::new(&mut message);
        writer.push(&(tag, request)).unwrap();
        ops.iter().for_each(|op| writer.push(op).unwrap());
        let length = writer.finish(&mut buffer).unwrap();
        self.port.write_all(&buffer[..length]).unwrap();

        let mut deframer = Deframer::<{ framed_size(MAX_RESPONSE) }>::default();
        self.received = 0;
        loop {
            let count = self.port.read(&mut buffer).unwrap();
            self.received += count;
            for &byte in &buffer[..count] {
                if let Some(mut message) = deframer.push(byte) {
                    let (answered, response) = message.take::<(Tag, Response)>().unwrap();
                    assert_eq!(answered, tag);
                    self.body = message.rest().to_vec();
                    return response;
                }
            }
        }
    }

    /// Runs `ops`, and returns the outcome of the last one.
    fn run(&mut self, ops: &[Op]) -> Outcome<'_> {
        assert_eq!(self.call(Request::Run, ops), Response::Done);
        let mut outcomes = MessageReader::new(&self.body);
        let outcomes: Vec<_> = ops.iter().map(|_| outcomes.take().unwrap()).collect();
        outcomes[ops.len() - 1]
    }

    /// Advances the Pico's time while the host sends nothing.
    fn advance(&self, seconds: f64) {
        let now = || self.pico.bench().now();
        let end = now() + (seconds * SECOND_NANOS as f64) as u64;
        let deadline = Instant::now() + Duration::from_secs(60);
        while let Some(left @ 1..) = end.checked_sub(now()) {
            assert!(
                Instant::now() < deadline,
                "the emulator's time stands still"
            );
            self.pico.with(move |machine| machine.run(left.into(), &[]));
        }
    }

    fn is_powered(&self) -> bool {
        self.pico.bench().level(Net::Power)
    }
}

fn pcf8551a() -> Setup {
    switched("PCF8551A", Bus::I2c)
}

/// Returns the mean frequency of SCL from its first rising edge to its last.
fn bus_hertz(trace: &Trace) -> f64 {
    let mut vcd = Vec::new();
    trace.write_vcd(&mut vcd).unwrap();
    let vcd = String::from_utf8(vcd).unwrap();
    let declaration = vcd.lines().find(|line| line.contains(" scl ")).unwrap();
    let rise = format!("1{}", declaration.split(' ').nth(3).unwrap());
    let (mut now, mut rises) = (0.0, Vec::new());
    for line in vcd.lines() {
        match line.strip_prefix('#') {
            Some(time) => now = time.parse().unwrap(),
            None if line == rise => rises.push(now),
            None => {}
        }
    }
    // Skip the first entry, which may be the initial level and not an edge.
    (rises.len() - 2) as f64 * SECOND_NANOS as f64 / (rises[rises.len() - 1] - rises[1])
}

#[test]
#[ignore = "needs rp2040js"]
fn usb_shows_the_id_of_the_flash_as_its_serial() {
    const DEVICE: u8 = 1;
    const STRING: u8 = 3;
    let host = Host::start(&pcf8551a());
    let descriptor = |kind, index| host.pico.with(move |pico| pico.descriptor(kind, index));
    let text = |index| -> String {
        let units = descriptor(STRING, index).into_iter().skip(2).step_by(2);
        units.map(char::from).collect()
    };
    let device = descriptor(DEVICE, 0);
    assert_eq!(device[8..12], [0x09, 0x12, 0x01, 0x00]);
    assert_eq!(text(device[15]), "pcf8551-hil bridge");
    assert_eq!(text(device[16]), "E6605838830F2A01");
}

/// The emulator counts cycles, so the rate does not depend on the machine that runs it.
#[rstest]
#[case(pcf8551a(), write(&[0x04; 200]), 350e3..400e3)]
#[case(pcf8551a(), Op::I2cRead { address: ADDRESS, count: 200, stop: true }, 350e3..400e3)]
#[case(switched("PCF8551B", Bus::Spi), Op::Spi { write: &[0x04; 200], cut: None, read: 0 }, 1e6..2e6)]
#[case(switched("PCF8551B", Bus::Spi), Op::Spi { write: &[0x84], cut: None, read: 200 }, 1e6..2e6)]
#[ignore = "needs rp2040js"]
fn the_bus_runs_near_its_limit_and_never_past_it(
    #[case] setup: Setup,
    #[case] op: Op,
    #[case] hertz: std::ops::Range<f64>,
) {
    let mut host = Host::start(&setup);
    host.pico.bench().start_trace();
    host.run(&[op]);
    let measured = bus_hertz(&host.pico.bench().take_trace().unwrap());
    println!("SCL ran at {measured:.0} Hz");
    assert!(hertz.contains(&measured), "{measured}");
    host.pico.assert_no_violation();
}

#[rstest]
#[ignore = "needs rp2040js"]
fn eight_periods_give_clk_within_a_thousandth(
    #[values(0.082, 1.0, 10.7)] oscillator: f64,
    #[values(None, Some("clk-bounces"))] fault: Option<&str>,
) {
    let mut host = Host::start(&Setup {
        oscillator,
        wiring_faults: Vec::from_iter(fault.map(str::to_owned)),
        ..pcf8551a()
    });
    let watch = Op::WatchClock {
        micros: 1_000_000,
        edges: 17,
    };
    host.run(&[DISPLAY_ON]);
    for _ in 0..10 {
        let Outcome::Edges { micros, .. } = host.run(&[watch]) else {
            panic!("no edges");
        };
        let time = |index: usize| f64::from(u32::from_le_bytes(micros.as_chunks().0[index]));
        let measured = 8e6 / (time(16) - time(0));
        let error = measured / (512.0 * oscillator) - 1.0;
        assert!(error.abs() < 1e-3, "{measured}");
    }
}

#[test]
#[ignore = "needs rp2040js"]
fn three_taps_keep_up_with_the_shortest_interval_behind_a_raspberry_pi_4() {
    let mut host = Host::start(&pcf8551a());
    host.pico.with(|machine| machine.call("vl805"));
    let sample = Op::SampleTaps {
        interval_micros: 15,
        count: 2048,
    };
    let outcome = host.run(&[DISPLAY_ON, sample]);
    let Outcome::Bytes(bytes) = outcome else {
        panic!("{outcome:?}");
    };
    // COM0 is at VLCD for one slot in eight, which at 64 Hz lasts 1953 µs: 130.2 samples.
    let com0 = bytes.as_chunks().0.iter().step_by(3);
    let at_top: Vec<_> = com0.map(|&code| u16::from_le_bytes(code) > 3500).collect();
    let slots = at_top.split(|top| !top).map(<[bool]>::len);
    assert!(matches!(slots.max(), Some(130 | 131)));
}

#[test]
#[ignore = "needs rp2040js"]
fn a_long_wait_sends_keep_alives_and_silence_makes_the_chip_safe() {
    let mut host = Host::start(&pcf8551a());
    let clock = Op::DriveClock {
        period_nanos: 2_000_000,
    };
    let wait = Op::Wait { micros: 12_000_000 };
    host.run(&[clock, write(&[0x01, 0x06, 0x01]), wait]);
    assert!(host.received > 120, "under ten keep-alives a second");

    host.advance(SILENCE_SECONDS as f64 - 1.0);
    assert!(host.is_powered() && host.pico.bench().next_clock_edge().is_some());
    host.advance(1.2);
    assert!(!host.is_powered());
    assert!(host.pico.bench().next_clock_edge().is_none());
    host.pico.assert_no_violation();
    let refusal = Response::Refused(Refusal::Silence);
    assert_eq!(host.call(Request::Run, &[]), refusal);
}

#[test]
#[ignore = "needs rp2040js"]
fn stopping_the_clock_cuts_no_pulse() {
    let mut host = Host::start(&pcf8551a());
    let clock = Op::DriveClock {
        period_nanos: 250_000,
    };
    host.run(&[clock, write(&[0x01, 0x06, 0x01])]);
    for micros in (500..750).step_by(10) {
        host.run(&[clock, Op::Wait { micros }, Op::ReleaseClock]);
    }
    assert_eq!(host.pico.bench().cut_pulses(), 0);
}

#[test]
#[ignore = "needs rp2040js"]
fn the_watchdog_restarts_a_bridge_that_hangs() {
    const SCRATCH_RAM: u32 = 0x2004_0000;
    /// `wfi`, and a branch back to it.
    const ENDLESS_LOOP: u32 = 0xE7FD_BF30;
    const DHCSR: u32 = 0xE000_EDF0;
    const DCRSR: u32 = 0xE000_EDF4;
    const DCRDR: u32 = 0xE000_EDF8;
    const HALT: u32 = 0xA05F_0003;
    const RESUME: u32 = 0xA05F_0000;
    const WRITE_PC: u32 = 1 << 16 | 15;

    let mut host = Host::start(&pcf8551a());
    host.pico.with(|machine| {
        machine.write(SCRATCH_RAM, ENDLESS_LOOP);
        machine.write(DHCSR, HALT);
        machine.write(DCRDR, SCRATCH_RAM);
        machine.write(DCRSR, WRITE_PC);
        machine.write(DHCSR, RESUME);
    });
    host.advance(3.0);
    assert!(!host.is_powered());
    let refusal = Response::Refused(Refusal::UnknownSession);
    assert_eq!(host.call(Request::Run, &[]), refusal);
}

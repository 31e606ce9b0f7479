//! Tests the FTDI model against AN_108, and against the behaviour that libftdi relies on.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::*;
use crate::usb::UsbConfig;
use crate::{Bench, Bus, Net, Setup, SharedBench, ViolationKind};

const TIMEOUT: Duration = Duration::from_secs(1);

struct Host {
    ftdi: Ftdi,
    handle: Handle,
    bench: SharedBench,
}

impl Host {
    /// Opens channel A in MPSSE mode, on a USB link with no latency.
    fn new(model: Model) -> Self {
        Self::with_options(model, FtdiOptions::default())
    }

    fn with_options(model: Model, options: FtdiOptions) -> Self {
        let bench = Arc::new(Mutex::new(Bench::new(&Setup::default()).unwrap()));
        let usb = UsbConfig {
            round_trip: Duration::ZERO,
            ..UsbConfig::default()
        };
        let mut ftdi = Ftdi::with_options(
            model,
            options,
            &FtdiWiring::bus_only(Bus::I2c),
            &bench,
            &usb,
        );
        let handle = ftdi.claim(Channel::A).unwrap();
        ftdi.control(handle, Request::enter_mpsse(0)).unwrap();
        Self {
            ftdi,
            handle,
            bench,
        }
    }

    fn packets(&mut self, commands: &[u8]) -> Vec<u8> {
        self.ftdi.bulk_out(self.handle, commands, TIMEOUT).unwrap();
        self.ftdi.bulk_in(self.handle, 4096).unwrap()
    }

    fn ask(&mut self, commands: &[u8]) -> Vec<u8> {
        Ftdi::strip_status(&self.packets(&[commands, &[0x87]].concat()))
    }
}

#[test]
fn only_the_ft232h_has_open_drain() {
    let commands = [0x9E, 0x85, 0x85, 0xAA];
    assert_eq!(Host::new(Model::Ft232h).ask(&commands), [0xFA, 0xAA]);
    let refused = [0xFA, 0x9E, 0xFA, 0xAA];
    assert_eq!(Host::new(Model::Ft2232h).ask(&commands), refused);
}

#[test]
fn pins_are_pulled_up_until_they_are_outputs() {
    let mut host = Host::new(Model::Ft232h);
    assert_eq!(host.ask(&[0x81, 0x83]), [0xFF, 0xFF]);
    // AD2 follows AD1, to which it is wired.
    let commands = [0x80, 0x10, 0x32, 0x82, 0x00, 0x81, 0x81, 0x83];
    assert_eq!(host.ask(&commands), [0xD9, 0x7E]);
    host.ftdi
        .control(host.handle, Request::LEAVE_MPSSE)
        .unwrap();
    assert!(host.bench.lock().unwrap().level(Net::Sda));
}

#[test]
fn bits_are_shifted_in_from_the_end_that_goes_out_last() {
    let mut host = Host::new(Model::Ft232h);
    assert_eq!(host.ask(&[0x84, 0x31, 1, 0, 0xC5, 0x00]), [0xC5, 0x00]);
    assert_eq!(host.ask(&[0x33, 2, 0b1010_0000]), [0b0000_0101]);
    assert_eq!(host.ask(&[0x3B, 1, 0b0000_0010]), [0b1000_0001]);
}

#[test]
fn the_clock_follows_divisor_prescaler_and_phases() {
    // 800 clocks with a divisor of 5: 1 MHz from 12 MHz, and 5 MHz from 60 MHz.
    for (mode, micros) in [(0x8B, 800), (0x8A, 160), (0x8C, 1200)] {
        let mut host = Host::new(Model::Ft2232h);
        host.ask(&[mode, 0x86, 5, 0, 0x8F, 99, 0]);
        assert_eq!(host.ftdi.now(), Duration::from_micros(micros));
    }
}

#[test]
fn a_reply_that_is_not_flushed_waits_for_the_latency_timer() {
    let mut host = Host::new(Model::Ft232h);
    host.ftdi.control(host.handle, Request::latency(5)).unwrap();
    assert_eq!(host.packets(&[0xAB]), [0x32, 0x60, 0xFA, 0xAB]);
    assert_eq!(host.ftdi.now(), Duration::from_millis(5));
    assert_eq!(host.packets(&[]), [0x32, 0x60]);
    assert_eq!(host.ftdi.now(), Duration::from_millis(10));
}

#[test]
fn every_packet_starts_with_the_status_bytes() {
    let packets = Host::new(Model::Ft232h).packets(&[0x20, 0xFF, 0x01, 0x87]);
    assert_eq!(packets.len(), 516);
    assert_eq!(packets[511..], [0xFF, 0x32, 0x60, 0xFF, 0xFF]);
}

#[test]
fn a_full_reply_fifo_stalls_the_engine_and_then_the_host() {
    for (model, fifo) in [(Model::Ft232h, 1024), (Model::Ft2232h, 4096)] {
        let Host {
            mut ftdi, handle, ..
        } = Host::new(model);
        ftdi.bulk_out(handle, &vec![0x81; 2 * fifo], TIMEOUT)
            .unwrap();
        let more = ftdi.bulk_out(handle, &[0x81; 2], TIMEOUT);
        assert_eq!(more, Err(LinkError::TimedOut));
        assert!(ftdi.now() > TIMEOUT);
    }
}

#[test]
fn a_purge_keeps_a_partly_received_command() {
    let mut host = Host::new(Model::Ft232h);
    host.packets(&[0x82, 0x00]);
    host.ftdi.control(host.handle, Request::RESET).unwrap();
    assert_eq!(host.ask(&[0xAA, 0x83]), [0x55]);
}

#[test]
fn the_options_set_the_clock_gap_and_the_idle_clock_length() {
    // 800 clocks at 1 MHz in one command, then three in another.
    for (clock_gap, stretches_idle_clocks, mode, nanos) in [
        (1.0, true, 0x8D, 805_000),
        (0.0, true, 0x8C, 1_204_500),
        (0.0, false, 0x8C, 803_000),
    ] {
        let options = FtdiOptions {
            clock_gap,
            stretches_idle_clocks,
            ..FtdiOptions::default()
        };
        let mut host = Host::with_options(Model::Ft232h, options);
        host.ask(&[mode, 0x86, 5, 0, 0x8F, 99, 0, 0x8E, 2]);
        assert_eq!(host.ftdi.now(), Duration::from_nanos(nanos));
    }
}

#[test]
fn pin_command_times_spread_evenly_above_their_minimum() {
    let pin_spread = Duration::from_micros(1);
    let mut host = Host::with_options(
        Model::Ft232h,
        FtdiOptions {
            pin_spread,
            ..FtdiOptions::default()
        },
    );
    let times = [(); 400].map(|()| {
        let before = host.ftdi.now();
        host.ask(&[0x81]);
        (host.ftdi.now() - before).as_nanos()
    });
    assert!(matches!(times.iter().min(), Some(500..520)));
    assert!(matches!(times.iter().max(), Some(1480..=1500)));
}

#[test]
fn the_options_set_the_data_level_after_a_shift() {
    // The three shifts send the first two bits of 101 after a high level, of 010 after a low level,
    // and of 111 after a low level.
    for (after_shift, levels) in [
        (AfterShift::LastBit, [0, 1, 1]),
        (AfterShift::SetLevel, [1, 0, 0]),
        (AfterShift::NextBit, [1, 0, 1]),
    ] {
        let mut host = Host::with_options(
            Model::Ft232h,
            FtdiOptions {
                after_shift,
                ..FtdiOptions::default()
            },
        );
        let seen = [(0x02, 0xA0), (0x00, 0x40), (0x00, 0xE0)]
            .map(|(level, data)| host.ask(&[0x80, level, 0x03, 0x13, 1, data, 0x81])[0] >> 1 & 1);
        assert_eq!(seen, levels, "{after_shift:?}");
    }
}

#[test]
fn a_pin_that_changes_level_and_direction_at_once_can_glitch() {
    let (to_high, high_to_input) = ([0x80, 1, 1], [0x80, 0, 0]);
    for (applied_first, dips) in [
        (AppliedFirst::Neither, [false, false]),
        (AppliedFirst::Direction, [true, false]),
        (AppliedFirst::Value, [false, true]),
    ] {
        let mut host = Host::with_options(
            Model::Ft232h,
            FtdiOptions {
                applied_first,
                ..FtdiOptions::default()
            },
        );
        let seen = [to_high, high_to_input].map(|command| {
            host.bench.lock().unwrap().start_trace();
            host.ask(&command);
            let mut vcd = Vec::new();
            let trace = host.bench.lock().unwrap().take_trace().unwrap();
            trace.write_vcd(&mut vcd).unwrap();
            let vcd = String::from_utf8(vcd).unwrap();
            let scl = vcd.lines().find(|line| line.contains(" scl ")).unwrap();
            let low = format!("0{}", scl.split(' ').nth(3).unwrap());
            vcd.lines().any(|line| line == low)
        });
        assert_eq!(seen, dips, "{applied_first:?}");
    }
}

/// Returns a bench with a switched chip, just after the adapter has been plugged in.
fn plugged_in(
    model: Model,
    options: FtdiOptions,
    hookup: &FtdiWiring,
    power_active_low: bool,
) -> Bench {
    let setup = Setup {
        part: "PCF8553".into(),
        bus: hookup.bus,
        switched: true,
        power_active_low,
        ..Setup::default()
    };
    let bench = Arc::new(Mutex::new(Bench::new(&setup).unwrap()));
    drop(Ftdi::with_options(
        model,
        options,
        hookup,
        &bench,
        &UsbConfig::default(),
    ));
    Arc::into_inner(bench).unwrap().into_inner().unwrap()
}

#[test]
fn the_uart_back_powers_an_unpowered_spi_chip_unless_its_pins_have_resistors() {
    for (bus, guard_resistors, expected) in [
        (Bus::Spi, false, 2),
        (Bus::Spi, true, 0),
        (Bus::I2c, false, 0),
    ] {
        let hookup = FtdiWiring {
            clk: Some(Pin::Bd(2)),
            clk_drive: true,
            power: Some(Pin::Ac(0)),
            reset: Some(Pin::Ac(1)),
            bus,
        };
        let options = FtdiOptions {
            guard_resistors,
            ..FtdiOptions::default()
        };
        let violations = plugged_in(Model::Ft2232h, options, &hookup, false).take_violations();
        let kinds = Vec::from_iter(violations.iter().map(|violation| violation.kind));
        assert_eq!(kinds, vec![ViolationKind::BackPowering; expected]);
    }
}

#[test]
fn some_pins_close_the_power_switch_before_the_adapter_is_opened() {
    let fifo = Eeprom {
        fifo_mode: true,
        ..Eeprom::default()
    };
    let sleep = Eeprom {
        acbus: [5, 0, 0, 0, 0, 0, 0, 0],
        ..Eeprom::default()
    };
    for (model, eeprom, pin, active_low, is_on) in [
        (Model::Ft2232h, None, Pin::Ac(0), false, false),
        (Model::Ft2232h, None, Pin::Ac(0), true, true),
        (Model::Ft2232h, None, Pin::Ac(3), false, true),
        (Model::Ft2232h, Some(fifo), Pin::Ac(0), false, true),
        (Model::Ft232h, None, Pin::Ac(0), true, false),
        (Model::Ft232h, None, Pin::Ad(4), false, true),
        (Model::Ft232h, Some(sleep), Pin::Ac(0), false, true),
    ] {
        let hookup = FtdiWiring {
            power: Some(pin),
            ..FtdiWiring::bus_only(Bus::I2c)
        };
        let bench = plugged_in(
            model,
            FtdiOptions {
                eeprom,
                ..FtdiOptions::default()
            },
            &hookup,
            active_low,
        );
        assert_eq!(bench.level(Net::Sda), is_on, "{model:?}, {pin:?}");
    }
}

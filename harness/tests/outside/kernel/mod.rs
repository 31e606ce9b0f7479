//! Runs the unmodified `hil` as an ordinary user on Debian's kernel, with the real usbfs, sysfs,
//! `ftdi_sio`, `cdc_acm` and udev.
//!
//! A test boots a [`Guest`] in QEMU, plugs a simulated [`Device`] into one of its USB ports, and
//! runs commands on its console.

mod devices;
mod guest;
mod redirect;

use std::sync::{Arc, Mutex};

use pcf8551_hil_sim::ftdi::{Channel, Eeprom, Ftdi, FtdiOptions, FtdiWiring, Model, Pin};
use pcf8551_hil_sim::usb::UsbConfig;
use pcf8551_hil_sim::{Bench, Bus, Net, SharedBench};

use self::devices::Bridge;
use self::guest::Guest;
use self::redirect::Device;
use crate::pico::emulator::Emulator;
use crate::pico::switched;
use crate::support::SMALL;

const SAMPLE: &str = "hil run --require-hardware --rig rig.yaml --filter por/defaults --filter pointer/write \
                      --filter readback/patterns --filter clock/limits --filter clock/external";
/// Keys that every rig file here has. The hook lists /dev, then waits until the file `go` exists.
const COMMON: &str = "pore: high\ntimeouts: {hook: 5 min, case: 10 min, reconnect: 2 min}\n\
                      hooks: {hold: [sh, -c, 'ls /dev >devices; touch held; until [ -e go ]; do sleep 0.1; done']}\n";
const HOLD: &str = "name: hold\nsteps: [{hook: hold}, {verify: all}]";

fn boot(rig: &str, others: &[(&str, &str)]) -> Guest {
    let rig = format!("{rig}\n{COMMON}");
    Guest::boot(
        &[
            &[
                ("rig.yaml", &*rig),
                ("hold.yaml", HOLD),
                ("small.yaml", SMALL),
            ],
            others,
        ]
        .concat(),
    )
}

fn bench(part: &str, bus: Bus) -> SharedBench {
    Arc::new(Mutex::new(Bench::new(&switched(part, bus)).unwrap()))
}

fn adapter(model: Model, unit: FtdiOptions, serial: &str, bus: Bus, bench: &SharedBench) -> Ftdi {
    let is_dual = model == Model::Ft2232h;
    let hookup = FtdiWiring {
        clk: Some(if is_dual { Pin::Bd(2) } else { Pin::Ad(5) }),
        clk_drive: is_dual,
        power: Some(Pin::Ac(0)),
        ..FtdiWiring::bus_only(bus)
    };
    let usb = UsbConfig {
        serial: serial.to_owned(),
        ..UsbConfig::default()
    };
    Ftdi::with_options(model, unit, &hookup, bench, &usb)
}

#[track_caller]
fn assert_left_safe(bench: &mut Bench) {
    assert_eq!(bench.take_violations(), []);
    assert!(!bench.level(Net::Power));
}

/// Moves the device from the first port to the second in the middle of a case. That case must be an
/// error, and the next must pass. Returns the listing of /dev from before the move.
fn replug<D: Device + 'static>(guest: &mut Guest, device: impl FnOnce() -> D) -> String {
    guest.run_as_user(
        "(hil run --rig rig.yaml hold.yaml small.yaml; echo status $?) >log 2>&1 && touch ended &",
    );
    guest.await_file("held");
    guest.ports[0].unplug();
    guest.run_as_root("while [ -e /sys/bus/usb/devices/1-1 ]; do sleep 0.1; done; touch go");
    guest.ports[1].plug(device());
    guest.await_file("ended");
    guest
        .run_as_root("cat log")
        .says("the adapter was lost")
        .says("1 passed, 0 failed, 1 in error")
        .says("status 3");
    guest.run_as_root("cat devices").text
}

#[test]
#[ignore = "needs QEMU"]
fn an_ft232h_needs_the_rules_is_detached_from_ftdi_sio_and_survives_a_replug() {
    let bench = bench("PCF8551A", Bus::I2c);
    let ft232h = || {
        adapter(
            Model::Ft232h,
            FtdiOptions::default(),
            "FT6ABCDE",
            Bus::I2c,
            &bench,
        )
    };
    let mut guest = boot(
        "part: PCF8551A\nboard: cjmcu-ft232h\nwired: [clk, power]",
        &[],
    );
    guest.ports[0].plug(ft232h());
    guest.await_file("/dev/ttyUSB0");
    let show_autosuspend = "cat /sys/bus/usb/devices/1-1/power/control";
    guest.run_as_root(show_autosuspend).says("auto");
    let denied = guest.run_as_user("hil doctor --rig rig.yaml").exits(3);
    denied
        .says("FT232H with serial FT6ABCDE at USB 1-1")
        .says("60-pcf8551-hil.rules");

    guest.install_rules();
    guest.run_as_root(show_autosuspend).says("on");
    guest
        .run_as_user("hil doctor --rig rig.yaml")
        .exits(0)
        .says("ok    the adapter's EEPROM");
    guest.run_as_user(SAMPLE).exits(0).says("PASS clock/limits");
    guest
        .run_as_root("readlink /sys/bus/usb/devices/1-1:1.0/driver")
        .says("ftdi_sio");
    assert_left_safe(&mut bench.lock().unwrap());

    assert!(!replug(&mut guest, ft232h).contains("ttyUSB"));
    guest
        .run_as_root("readlink /sys/bus/usb/devices/1-2:1.0/driver")
        .says("ftdi_sio");
    assert!(!bench.lock().unwrap().level(Net::Power));
}

#[test]
#[ignore = "needs QEMU"]
fn an_ft2232h_is_chosen_by_its_own_id_and_its_position_and_works_on_channel_b() {
    let rig = "part: PCF8551B\nadapter: ft2232h\nchannel: B\nusb_id: 1209:0002\nwired: [clk, clk_drive, power]";
    let first = format!("{rig}\nusb_position: 1-1");
    let mut guest = boot(
        &format!("{rig}\nusb_position: 1-2"),
        &[("any.yaml", rig), ("first.yaml", &first)],
    );
    guest.change_rules(
        "sed s/0403/1209/g /60-*.rules | sed s/6014/0002/g >/etc/udev/rules.d/own.rules",
    );
    let benches = [(); 2].map(|()| bench("PCF8551B", Bus::Spi));
    for (port, (bench, fifo_mode)) in guest.ports.iter().zip(benches.iter().zip([true, false])) {
        let mut unit = FtdiOptions::default();
        unit.bus_on = Channel::B;
        unit.eeprom = Some(Eeprom {
            ids: Some((0x1209, 0x0002)),
            fifo_mode,
            ..Eeprom::default()
        });
        port.plug(adapter(Model::Ft2232h, unit, "", Bus::Spi, bench));
    }
    guest.await_file("/sys/bus/usb/devices/1-1:1.1");
    guest.await_file("/sys/bus/usb/devices/1-2:1.1");

    guest
        .run_as_user("hil doctor --rig any.yaml")
        .exits(3)
        .says("Choose one with `usb_position`");

    guest
        .run_as_user(SAMPLE)
        .exits(0)
        .says("PASS clock/external");
    // The other adapter is in FIFO mode, so its RXF# pin powers its chip until it is opened.
    assert!(benches[0].lock().unwrap().level(Net::Power));
    assert_left_safe(&mut benches[1].lock().unwrap());
    guest
        .run_as_user("hil doctor --rig first.yaml")
        .exits(3)
        .says("BC0 is the FIFO's RXF#");
}

#[test]
#[ignore = "needs QEMU"]
fn an_ft232h_at_full_speed_is_refused_for_clk() {
    let mut guest = boot("part: PCF8551A\nadapter: ft232h\nwired: [clk, power]", &[]);
    guest.install_rules();
    let mut unit = FtdiOptions::default();
    unit.full_speed = true;
    guest.ports[0].plug(adapter(
        Model::Ft232h,
        unit,
        "FT6SLOW",
        Bus::I2c,
        &bench("PCF8551A", Bus::I2c),
    ));
    guest.await_file("/dev/ttyUSB0");
    guest
        .run_as_user("hil doctor --rig rig.yaml")
        .exits(3)
        .says("FT6SLOW runs at 12 Mbit/s");
}

#[test]
#[ignore = "needs QEMU and rp2040js"]
fn a_bridge_needs_the_rules_is_found_by_its_serial_and_survives_a_replug() {
    let pico = Arc::new(Emulator::start(&switched("PCF8551A", Bus::I2c)));
    let rig = |serial| {
        format!("part: PCF8551A\nadapter: pico\nserial: {serial}\nwired: [clk, clk_drive, power]")
    };
    let mut guest = boot(
        &rig("E6605838830F2A01"),
        &[("other.yaml", &rig("E660000000000000"))],
    );
    guest.ports[0].plug(Bridge::new(&pico));
    guest.await_file("/dev/ttyACM0");
    guest
        .run_as_user("hil doctor --rig rig.yaml")
        .exits(3)
        .says("udev");

    guest.install_rules();
    guest
        .run_as_root("udevadm info /dev/ttyACM0")
        .says("ID_MM_DEVICE_IGNORE=1");
    guest
        .run_as_user("hil doctor --rig other.yaml")
        .exits(3)
        .says("E6605838830F2A01");
    guest
        .run_as_user(SAMPLE)
        .exits(0)
        .says("PASS clock/external");
    assert_left_safe(&mut pico.bench());

    assert!(replug(&mut guest, || Bridge::new(&pico)).contains("ttyACM0"));
    assert!(!pico.bench().level(Net::Power));
}

//! Tests `hil.exe` with an FTDI adapter behind D2XX, and with a bridge on a COM port.

use std::path::Path;
use std::sync::{Arc, Mutex};

use pcf8551_hil_sim::ftdi::Model;
use pcf8551_hil_sim::usb::UsbFault;
use pcf8551_hil_sim::{Bench, Bus, Net, Setup, pico};
use rstest::rstest;

use super::Windows;
use crate::ftdi::umockdev::Rig;
use crate::ftdi::usb_server::answer_all;
use crate::support::Run;

const SAMPLE: &str = "run --rig rig.yaml --require-hardware --tag smoke";

fn through_d2xx(model: Model, rig: Rig, arguments: &str) -> Run {
    let windows = Windows::new();
    windows.compile("ftd2xx", "ftd2xx.dll");
    let (listener, device) = (windows.listener.try_clone().unwrap(), rig.device);
    std::thread::spawn(move || {
        let (stream, _) = listener.accept().unwrap();
        answer_all(&stream, &stream, &mut [device]);
    });
    let mut command = windows.command(&format!("hil.exe {arguments}"));
    command.env(
        "TEST_CHANNELS",
        if model == Model::Ft232h { "1" } else { "2" },
    );
    windows
        .project
        .write("rig.yaml", rig.file)
        .run(&mut command)
}

#[rstest]
#[case(Model::Ft232h, Bus::Spi)]
#[case(Model::Ft2232h, Bus::I2c)]
#[ignore = "needs Wine"]
fn a_sample_passes_through_d2xx(#[case] model: Model, #[case] bus: Bus) {
    let rig = Rig::new(model, bus, "FT6ABCDE", None);
    let bench = rig.bench.clone();
    let run = through_d2xx(model, rig, SAMPLE).exits(0);
    assert!(run.ids("pass").len() > 10, "{}", run.text);
    let mut bench = bench.lock().unwrap();
    assert_eq!(
        (bench.take_violations(), bench.level(Net::Power)),
        (vec![], false)
    );
    through_d2xx(
        model,
        Rig::new(model, bus, "FT6ABCDE", None),
        "doctor --rig rig.yaml",
    )
    .exits(0)
    .says("with serial FT6ABCDE at USB 0-1.4.2")
    .says("EEPROM leaves the wired pins alone");
}

#[test]
#[ignore = "needs Wine"]
fn an_unplugged_adapter_is_an_error_and_not_a_failure() {
    let rig = Rig::new(
        Model::Ft2232h,
        Bus::I2c,
        "FT6ABCDE",
        Some((40, UsbFault::Unplug)),
    );
    let run = through_d2xx(Model::Ft2232h, rig, SAMPLE)
        .exits(3)
        .says("the adapter was lost");
    assert_eq!(run.ids("fail"), [""; 0]);
}

#[test]
#[ignore = "needs Wine"]
fn a_missing_or_busy_adapter_gets_advice_for_windows() {
    let windows = Windows::new();
    windows
        .project
        .write("rig.yaml", "part: PCF8551A\nadapter: ft232h\nserial: OTHER")
        .write("pico.yaml", "part: PCF8551A\nadapter: pico\nport: COM77");
    windows
        .hil(SAMPLE)
        .exits(3)
        .says("ftd2xx.dll cannot be loaded");
    windows.hil("doctor").exits(0).says("Windows Update");
    windows
        .hil("run --rig pico.yaml")
        .exits(3)
        .says("the port COM77 does not exist");
    windows.compile("ftd2xx", "ftd2xx.dll");
    let mut command = windows.command(&format!("hil.exe {SAMPLE} --lock-timeout 300ms"));
    windows
        .project
        .run(command.env("TEST_CHANNELS", "1"))
        .exits(3)
        .says("Device Manager")
        .omits("lsusb");
    windows
        .project
        .run(command.env("TEST_BUSY", "1"))
        .exits(3)
        .says("waiting, as another program");
}

#[test]
#[ignore = "needs Wine"]
fn a_sample_passes_on_a_bridge_behind_a_com_port() {
    let bench = Arc::new(Mutex::new(
        Bench::new(&Setup {
            switched: true,
            ..Setup::default()
        })
        .unwrap(),
    ));
    let pinout = pico::Pinout {
        clk: Some(6),
        power: Some(10),
        ..Default::default()
    };
    let server =
        pico::PtyServer::start(&pico::Device::new(&bench, &pinout, &Default::default())).unwrap();
    let link = Path::new(&std::env::var_os("WINEPREFIX").unwrap()).join("com50");
    let _ = std::fs::remove_file(&link);
    std::os::unix::fs::symlink(server.path(), link).unwrap();
    let windows = Windows::new();
    windows.project.write(
        "rig.yaml",
        "part: PCF8551A\nadapter: pico\nport: com50\nwired: [power, clk]",
    );
    let run = windows.hil(SAMPLE).exits(0);
    assert!(run.ids("pass").len() > 10, "{}", run.text);
    assert_eq!(bench.lock().unwrap().take_violations(), []);
}

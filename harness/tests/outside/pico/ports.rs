//! Runs `hil` on pseudo-terminals: one that leads to the in-process bridge, and several wrong ones.

use std::sync::{Arc, Mutex};

use pcf8551_hil_sim::pico::{Device, PtyServer};
use pcf8551_hil_sim::usb::{UsbConfig, UsbFault};
use pcf8551_hil_sim::{Bench, Bus};
use rstest::rstest;
use serialport::{SerialPort, TTYPort};

use super::{on_rig, pinout, project, switched};
use crate::support::Run;

fn serve(fault: Option<(u64, UsbFault)>) -> PtyServer {
    let bench = Bench::new(&switched("PCF8551A", Bus::I2c)).unwrap();
    let usb = UsbConfig {
        fault,
        ..UsbConfig::default()
    };
    let device = Device::new(&Arc::new(Mutex::new(bench)), &pinout(), &usb);
    PtyServer::start(&device).unwrap()
}

fn run_on(port: &str) -> Run {
    let hil = project("PCF8551A", &format!("port: {port}"));
    on_rig(&hil, "run --filter lcd/levels[mux=1:4,bias=1/3]")
}

#[rstest]
fn a_bridge_is_reached_through_a_terminal(
    #[values(None, Some((3, UsbFault::CutReply)))] fault: Option<(u64, UsbFault)>,
) {
    let server = serve(fault);
    for _ in 0..2 {
        run_on(server.path().to_str().unwrap())
            .exits(0)
            .says("1 passed");
    }
}

#[test]
fn a_port_that_another_process_holds_is_named() {
    let server = serve(None);
    let port = server.path().to_str().unwrap();
    let _held = serialport::new(port, 115_200).open().unwrap();
    run_on(port).exits(3).says("is held by another process");
}

#[test]
fn a_port_with_something_else_behind_it_is_named() {
    let (_master, slave) = TTYPort::pair().unwrap();
    run_on(&slave.name().unwrap())
        .exits(3)
        .says("some other device");
}

#[rstest]
#[case("no-port", "does not exist")]
#[case("rig.yaml", "cannot be opened as a serial port")]
fn a_path_that_is_no_port_is_named(#[case] port: &str, #[case] words: &str) {
    run_on(port).exits(3).says(words);
}

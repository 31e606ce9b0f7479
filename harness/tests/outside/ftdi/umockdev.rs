//! Runs the unmodified `hil` binary on the real libftdi and libusb. umockdev presents the MPSSE
//! model to it as a USB device.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use pcf8551_hil_sim::ftdi::{Channel, Ftdi, FtdiWiring, Model, Pin, Request};
use pcf8551_hil_sim::usb::{UsbConfig, UsbFault};
use pcf8551_hil_sim::{Bench, Bus, Net, Setup, SharedBench};
use rstest::rstest;

use super::usb_server::{self, Owner, UsbDevice};
use crate::support::{Project, Run};

const RIG_ERROR: i32 = 3;

/// A simulated PCF8551 with its power switch and CLK wired, and the rig file that describes it.
pub struct Rig {
    pub bench: SharedBench,
    pub device: UsbDevice,
    pub file: String,
}

impl Rig {
    pub fn new(model: Model, bus: Bus, serial: &str, fault: Option<(u64, UsbFault)>) -> Self {
        let part = if bus == Bus::I2c {
            "PCF8551A"
        } else {
            "PCF8551B"
        };
        let (clk, wired) = match model {
            Model::Ft232h => (Pin::Ad(5), "clk, power"),
            Model::Ft2232h => (Pin::Bd(2), "clk, clk_drive, power"),
        };
        let setup = Setup {
            part: part.to_owned(),
            bus,
            switched: true,
            ..Setup::default()
        };
        let hookup = FtdiWiring {
            clk: Some(clk),
            clk_drive: model == Model::Ft2232h,
            power: Some(Pin::Ac(0)),
            ..FtdiWiring::bus_only(bus)
        };
        let usb = UsbConfig {
            serial: serial.to_owned(),
            fault,
            ..UsbConfig::default()
        };
        let bench = Arc::new(Mutex::new(Bench::new(&setup).unwrap()));
        Self {
            device: UsbDevice::new(Ftdi::new(model, &hookup, &bench, &usb)),
            bench,
            file: format!(
                "part: {part}\nadapter: {model:?}\nserial: {serial}\nwired: [{wired}]\n\
                 pore: high\ntimeouts: {{reconnect: 200 ms}}\n"
            ),
        }
    }

    /// Leaves channel A as a killed run might: with unread replies and an incomplete command.
    fn leave_mid_command(&mut self) {
        let ftdi = &mut self.device.ftdi;
        let handle = ftdi.claim(Channel::A).unwrap();
        ftdi.control(handle, Request::enter_mpsse(0)).unwrap();
        let commands = [0x20, 0xFF, 0xFF, 0x82, 0x01];
        ftdi.bulk_out(handle, &commands, Duration::ZERO).unwrap();
    }
}

/// Runs the built-in suite on a machine that has these adapters.
fn hil_run(project: &Project, rig_file: &str, devices: &mut [UsbDevice]) -> Run {
    let mut command = project
        .write("rig.yaml", rig_file)
        .command("umockdev-wrapper");
    // Debian's own Python is the one that has the GObject bindings.
    command
        .arg("/usr/bin/python3")
        .arg(usb_server::script("usbfs.py"));
    command
        .arg(devices.len().to_string())
        .arg(env!("CARGO_BIN_EXE_hil"));
    command.args(["run", "--require-hardware", "--rig", "rig.yaml"]);
    let outcome = usb_server::serve(&mut command, devices);
    Run {
        project: None,
        status: outcome.status.code(),
        text: outcome.output,
        out: project.path("hil-report"),
    }
}

/// The conditions are hard on purpose: a second adapter is plugged in, the last run was killed,
/// stale bytes are in transit, and some replies arrive in fragments.
#[rstest]
#[case(Model::Ft232h, Bus::I2c)]
#[case(Model::Ft232h, Bus::Spi)]
#[case(Model::Ft2232h, Bus::I2c)]
#[case(Model::Ft2232h, Bus::Spi)]
#[ignore = "needs umockdev"]
fn the_suite_passes_on_the_adapter_with_the_right_serial(#[case] model: Model, #[case] bus: Bus) {
    let other = Rig::new(model, bus, "FT6OTHER", None);
    let mut rig = Rig::new(model, bus, "FT6ABCDE", None);
    rig.leave_mid_command();
    rig.device.fragment_every = Some(7);
    rig.device.in_transit[0].push_back(vec![0x32, 0x60, 0xFA, 0xAB, 0xFA, 0xAA, 0x00]);
    let mut devices = [other.device, rig.device];
    let project = Project::new();
    let run = hil_run(&project, &rig.file, &mut devices);

    assert_eq!(run.status, Some(0), "{}", run.text);
    assert_eq!((run.ids("fail").len(), run.ids("error").len()), (0, 0));
    assert!(run.ids("pass").len() > 32, "{}", run.text);
    assert_eq!(run.results()["rig"]["simulated"], false);
    let mut bench = rig.bench.lock().unwrap();
    assert_eq!(bench.take_violations(), []);
    assert!(!bench.level(Net::Power));
    assert_eq!(devices[0].ftdi.round_trips(), 0);
    assert_eq!(
        devices.map(|device| device.owners),
        [[Owner::FtdiSio; 2]; 2]
    );
}

#[rstest]
#[case::unplug(Model::Ft232h, UsbFault::Unplug, "the adapter was lost")]
#[case::unplug(Model::Ft2232h, UsbFault::Unplug, "the adapter was lost")]
#[case::time_out(Model::Ft2232h, UsbFault::CutReply, "did not answer in full")]
#[ignore = "needs umockdev"]
fn a_broken_link_gives_errors_and_no_failure(
    #[case] model: Model,
    #[case] fault: UsbFault,
    #[case] cause: &str,
) {
    let rig = Rig::new(model, Bus::I2c, "FT6ABCDE", Some((40, fault)));
    let project = Project::new();
    let run = hil_run(&project, &rig.file, &mut [rig.device]);
    assert_eq!(run.status, Some(RIG_ERROR), "{}", run.text);
    assert!(run.text.contains(cause), "{}", run.text);
    assert!(!run.ids("pass").is_empty() && run.ids("fail").is_empty());
    // An adapter that is still there is opened again for the next case.
    assert_eq!(run.ids("error").len() == 1, fault != UsbFault::Unplug);
}

#[rstest]
#[case::another_process(Owner::Program, "FT6BUSY", "in use by another process")]
#[case::a_stuck_driver(Owner::FtdiSio, "FT6SIO", "modprobe -r ftdi_sio")]
#[ignore = "needs umockdev"]
fn an_adapter_that_is_held_is_left_alone(
    #[case] owner: Owner,
    #[case] serial: &str,
    #[case] advice: &str,
) {
    let mut rig = Rig::new(Model::Ft232h, Bus::I2c, serial, None);
    (rig.device.owners[0], rig.device.driver_is_stuck) = (owner, true);
    let mut devices = [rig.device];
    let project = Project::new();
    let run = hil_run(&project, &rig.file, &mut devices);
    assert_eq!(run.status, Some(RIG_ERROR), "{}", run.text);
    assert!(run.text.contains(advice), "{}", run.text);
    assert_eq!(devices[0].owners[0], owner);
    assert_eq!(devices[0].ftdi.round_trips(), 0);
}

#[test]
#[ignore = "needs umockdev"]
fn the_error_for_a_missing_adapter_lists_the_attached_ones() {
    let rig = Rig::new(Model::Ft232h, Bus::I2c, "FT6GONE", None);
    let other = Rig::new(Model::Ft2232h, Bus::I2c, "FT6OTHER", None);
    let project = Project::new();
    let run = hil_run(&project, &rig.file, &mut [other.device]);
    assert_eq!(run.status, Some(RIG_ERROR), "{}", run.text);
    let listed = "Found: FT2232H with serial FT6OTHER at USB 1-1";
    assert!(run.text.contains(listed), "{}", run.text);
}

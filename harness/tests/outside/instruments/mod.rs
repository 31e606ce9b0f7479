//! Runs the unmodified `hil` against simulated supplies and meters.
//!
//! A [`Lab`] serves the instruments on sockets or pseudo-terminals, and a simulated bridge on
//! another pseudo-terminal. `hil` treats them as real hardware, so these tests take real time.

mod drivers;
mod faults;

use std::sync::{Arc, Mutex};

use pcf8551_hil_sim::instrument::{Instrument, InstrumentWiring, Server};
use pcf8551_hil_sim::pico::{Device, Pinout, PtyServer};
use pcf8551_hil_sim::{Bench, Rail, Setup, SharedBench, SupplyWiring, ViolationKind};
use rustix::process::Signal;

use crate::support::{Project, wait_for};

const DP832: (&str, &str) = ("dp832", "RIGOL TECHNOLOGIES,DP832");
const E36312A: (&str, &str) = ("e36312a", "Keysight Technologies,E36312A");
const TRUEVOLT: (&str, &str) = ("34465a", "Keysight Technologies,34465A");
const RUN: &str = "run s.yaml --rig rig.yaml --require-hardware";

/// A PCF8551A with no power switch. Two channels of a supply feed VDD and VLCD, each through a
/// meter.
struct Lab {
    project: Project,
    bench: SharedBench,
    /// The supply, and then the meters.
    instruments: [Instrument; 3],
    servers: [Server; 3],
    _bridge: PtyServer,
}

impl Lab {
    fn new(
        supply: (&str, &str),
        meter: (&str, &str),
        faults: &[&str],
        serve: fn(&Instrument) -> std::io::Result<Server>,
    ) -> Self {
        let setup = Setup {
            switched: true,
            faults: faults.iter().map(|fault| fault.to_string()).collect(),
            ..Setup::default()
        };
        let mut bench = Bench::new(&setup).unwrap();
        let has_vlcd = supply.0 != "2450";
        bench.attach_supplies(SupplyWiring {
            has_vlcd,
            has_level_shifter: true,
            ..SupplyWiring::default()
        });
        let bench = Arc::new(Mutex::new(bench));
        let outputs = InstrumentWiring {
            outputs: vec![(1, Rail::Vdd), (2, Rail::Vlcd)],
            meter: None,
        };
        let in_line = |rail| {
            (
                meter.1,
                InstrumentWiring {
                    outputs: Vec::new(),
                    meter: Some(rail),
                },
            )
        };
        let instruments = [(supply.1, outputs), in_line(Rail::Vdd), in_line(Rail::Vlcd)]
            .map(|(name, leads)| Instrument::new(name, leads, &bench).unwrap());
        let servers = instruments
            .each_ref()
            .map(|instrument| serve(instrument).unwrap());
        let pinout = Pinout {
            clk: Some(6),
            power: Some(10),
            ..Pinout::default()
        };
        let bridge = PtyServer::start(&Device::new(&bench, &pinout, &Default::default())).unwrap();
        let [first, idd, ilcd] = servers.each_ref().map(Server::address);
        let vlcd = if has_vlcd {
            format!(
                "  vlcd: {{model: {}, address: '{first}', channel: 2}}\n",
                supply.0
            )
        } else {
            String::new()
        };
        let project = Project::new();
        project.write("rig.yaml", format!(
            "part: PCF8551A\nadapter: pico\nport: {}\npore: high\nwired: [clk, supply, idd, ilcd]\nsupply: {{level_shifter: true}}\n\
             timeouts: {{reconnect: 0 s, silence: 1 h}}\ninstruments:\n  vdd: {{model: {}, address: '{first}', channel: 1}}\n{vlcd}  \
             idd: {{model: {meter}, address: '{idd}'}}\n  ilcd: {{model: {meter}, address: '{ilcd}'}}\n",
            bridge.path().display(), supply.0, meter = meter.0));
        project.write("s.yaml", "name: s\nsteps: [supply: {vdd: 2.5 V}, configure: {display: true}, measure_current: {idd: datasheet}, verify: all]");
        Self {
            project,
            bench,
            instruments,
            servers,
            _bridge: bridge,
        }
    }

    fn edit(&self, old: &str, new: &str) -> &Project {
        self.project
            .write("rig.yaml", self.project.read("rig.yaml").replace(old, new))
    }

    fn is_on(&self) -> bool {
        self.instruments[0]
            .outputs()
            .iter()
            .any(|output| output.is_on)
    }

    /// Returns whether every output that was ever on had its current limit and over-voltage
    /// protection set, and stayed within the chip's voltage range.
    fn stayed_within_limits(&self) -> bool {
        self.instruments[0].history().iter().all(|output| {
            output.volts <= 5.5
                && output.limit <= 0.02
                && output.protection.is_some_and(|level| level <= 6.5)
        })
    }

    #[track_caller]
    fn assert_safe(&self) {
        assert!(!self.is_on() && self.stayed_within_limits());
        assert_eq!(self.bench.lock().unwrap().take_violations(), []);
    }
}

#[test]
#[ignore = "takes real time"]
fn the_supply_cases_pass_over_sockets() {
    let lab = Lab::new(DP832, TRUEVOLT, &[], Server::on_socket);
    let run = lab
        .project
        .hil("run --filter supply/ --rig rig.yaml --require-hardware --strict")
        .exits(0);
    assert_eq!(run.ids("pass").len(), 27, "{}", run.text);
    // supply/oscillator stops the clock on purpose.
    let violations = lab.bench.lock().unwrap().take_violations();
    assert_eq!(
        Vec::from_iter(violations.iter().map(|violation| violation.kind)),
        [ViolationKind::DisplayWithoutClock]
    );
    lab.assert_safe();
}

#[test]
#[ignore = "takes real time"]
fn instruments_work_over_serial_ports_and_usbtmc_files() {
    let lab = Lab::new(DP832, TRUEVOLT, &[], Server::on_terminal);
    std::os::unix::fs::symlink(lab.servers[1].address(), lab.project.path("usbtmc0")).unwrap();
    let project = lab.edit(&format!("'{}'", lab.servers[1].address()), "./usbtmc0");
    project.hil(RUN).exits(0).says("34465A,SIM4");
    lab.instruments[1].inject_faults(|line| {
        (line == "READ?").then_some(pcf8551_hil_sim::instrument::InstrumentFault::Ignored)
    });
    project.hil(RUN).exits(3).says("did not answer `READ?`");
    lab.assert_safe();
}

#[test]
#[ignore = "takes real time"]
fn the_wrong_instrument_is_sent_only_the_identity_query() {
    let lab = Lab::new(E36312A, TRUEVOLT, &[], Server::on_socket);
    let received = Arc::new(Mutex::new(Vec::new()));
    let lines = received.clone();
    lab.instruments[0].inject_faults(move |line| {
        lines.lock().unwrap().push(line.to_owned());
        None
    });
    lab.edit("e36312a", "dp832")
        .hil(RUN)
        .exits(3)
        .says("says that it is `Keysight Technologies,E36312A");
    let mut received = received.lock().unwrap();
    received.dedup();
    assert_eq!(*received, ["*IDN?"]);
}

#[test]
#[ignore = "takes real time"]
fn instruments_are_locked_and_the_run_after_a_kill_turns_them_off() {
    let lab = Lab::new(E36312A, TRUEVOLT, &[], Server::on_socket);
    lab.project.write("long.yaml", "name: l\nsteps: [supply: {vdd: 5 V}, configure: {display: true}, wait: 100 h, verify: all]");
    let running = lab.project.start(
        &mut lab
            .project
            .hil_command("run long.yaml --rig rig.yaml --out long"),
    );
    wait_for("the display", || {
        lab.bench.lock().unwrap().current(Rail::Vlcd) > 1e-6
    });
    let other = Lab::new(E36312A, TRUEVOLT, &[], Server::on_socket);
    let sharing = other
        .edit(other.servers[0].address(), lab.servers[0].address())
        .read("rig.yaml");
    lab.project
        .write("other.yaml", sharing)
        .hil("run s.yaml --rig other.yaml --lock-timeout 100ms")
        .exits(3)
        .says("E36312A at 127.0.0.1")
        .says("still held");
    running.signal(Signal::KILL);
    running.finish();
    assert!(lab.is_on());
    lab.project.hil(RUN).exits(0);
    lab.assert_safe();
}

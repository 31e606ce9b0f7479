//! A real labgrid coordinator and exporter serve simulated bridges.
//!
//! They run in a network namespace that has only loopback, because ser2net listens on every
//! address.

use std::process::Command;
use std::sync::{Arc, Mutex};

use pcf8551_hil_sim::pico::{Device, Pinout, PtyServer};
use pcf8551_hil_sim::usb::UsbConfig;
use pcf8551_hil_sim::{Bench, Net, Setup, SharedBench};
use rustix::process::Signal;

use crate::support::{Project, Run, Running, SMALL, wait_for};

const COORDINATOR: &str = "127.0.0.1:20408";
/// Sets up the namespace and starts the coordinator. ser2net can resolve its listening address only
/// if the machine has an address besides 127.0.0.1.
const NAMESPACE: &str =
    "ip link set lo up && ip addr add 127.0.0.2/8 dev lo && exec labgrid-coordinator -l \"$0\"";

struct Labgrid {
    project: Project,
    benches: Vec<SharedBench>,
    coordinator: Running,
    exporter: Option<Running>,
    _ports: Vec<PtyServer>,
}

impl Labgrid {
    fn new(places: &[&str]) -> Self {
        let project = Project::new();
        let (mut benches, mut ports, mut exports) = (Vec::new(), Vec::new(), String::new());
        for place in places {
            let bench = Arc::new(Mutex::new(
                Bench::new(&Setup {
                    switched: true,
                    ..Setup::default()
                })
                .unwrap(),
            ));
            let pinout = Pinout {
                clk: Some(6),
                power: Some(10),
                ..Pinout::default()
            };
            let usb = UsbConfig {
                serial: (*place).to_owned(),
                ..UsbConfig::default()
            };
            let port = PtyServer::start(&Device::new(&bench, &pinout, &usb)).unwrap();
            exports += &format!(
                "{place}:\n  RawSerialPort:\n    port: {}\n",
                port.path().display()
            );
            benches.push(bench);
            ports.push(port);
        }
        project
            .write("exports.yaml", exports)
            .write("s.yaml", SMALL)
            .write("hold.yaml", format!("{SMALL}  - hook: hold"));
        project.write("rig.yaml", format!(
            "part: PCF8551A\nadapter: pico\nwired: [clk, power]\npore: high\ntimeouts: {{hook: 4 min, reconnect: 1 min}}\n\
             labgrid: {{tags: {{chip: pcf8551a}}, coordinator: '{COORDINATOR}'}}\n\
             hooks: {{hold: [sh, -c, 'touch held.$PPID; until [ -e go ]; do sleep 0.05; done']}}"
        ));
        let coordinator = project.start(project.command("unshare").args([
            "--net",
            "sh",
            "-c",
            NAMESPACE,
            COORDINATOR,
        ]));
        wait_for("the coordinator", || {
            coordinator.text().contains("Coordinator ready")
        });
        let mut lab = Self {
            project,
            benches,
            coordinator,
            exporter: None,
            _ports: ports,
        };
        lab.start_exporter();
        for place in places {
            for step in [
                "create".to_owned(),
                format!("add-match lab/{place}/*"),
                "set-tags chip=pcf8551a".to_owned(),
            ] {
                lab.client(&format!("-p {place} {step}"));
            }
        }
        wait_for("the exporter", || {
            lab.client("resources")
                .text
                .matches("NetworkSerialPort")
                .count()
                == places.len()
        });
        lab
    }

    fn start_exporter(&mut self) {
        let export =
            format!("labgrid-exporter -c {COORDINATOR} -n lab --hostname 127.0.0.1 exports.yaml");
        self.exporter = Some(self.project.start(&mut self.in_namespace(&export)));
    }

    /// Sends SIGINT, so that the exporter also ends the ser2net processes that it started.
    fn stop_exporter(&mut self) {
        if let Some(exporter) = self.exporter.take() {
            exporter.signal(Signal::INT);
            exporter.finish();
        }
    }

    fn in_namespace(&self, command_line: &str) -> Command {
        let mut command = self.project.command("nsenter");
        command
            .args(["--net", "--target", &self.coordinator.id().to_string()])
            .args(shlex::split(command_line).unwrap());
        command
    }

    fn client(&self, arguments: &str) -> Run {
        self.project
            .run(&mut self.in_namespace(&format!("labgrid-client -x {COORDINATOR} {arguments}")))
            .exits(0)
    }

    fn hil(&self, arguments: &str) -> Running {
        let hil = env!("CARGO_BIN_EXE_hil");
        self.project
            .start(&mut self.in_namespace(&format!("'{hil}' run --rig rig.yaml {arguments}")))
    }

    fn is_holding(&self, run: &Running) -> bool {
        self.project.path(&format!("held.{}", run.id())).exists()
    }

    fn assert_nothing_is_held(&self) {
        assert_eq!(
            self.client("who").text.lines().count(),
            1,
            "only the heading"
        );
        assert_eq!(self.client("reservations").text, "");
        for bench in &self.benches {
            let mut bench = bench.lock().unwrap();
            assert!(!bench.level(Net::Sda), "the chip still has power");
            assert_eq!(bench.take_violations(), []);
        }
    }
}

impl Drop for Labgrid {
    fn drop(&mut self) {
        self.stop_exporter();
    }
}

#[test]
#[ignore = "needs labgrid, ser2net and root"]
fn three_runs_share_two_places() {
    let lab = Labgrid::new(&["A", "B"]);
    let families = ["pointer", "modes", "por"]
        .map(|family| format!("'{}/scenarios/{family}'", crate::support::ROOT))
        .join(" ");
    let runs = [1, 2, 3].map(|n| lab.hil(&format!("hold.yaml {families} --out {n}")));
    wait_for("two runs to hold a place", || {
        runs.iter().filter(|run| lab.is_holding(run)).count() == 2
    });
    wait_for("the third to wait", || {
        lab.client("reservations").text.contains("state: waiting")
    });
    lab.project.write("go", "");
    let mut serials = runs
        .map(|run| run.finish().exits(0).results()["rig"]["serial"].to_string())
        .to_vec();
    serials.sort();
    serials.dedup();
    assert_eq!(serials, [r#""A""#, r#""B""#]);
    lab.assert_nothing_is_held();
}

#[test]
#[ignore = "needs labgrid, ser2net and root"]
fn a_signal_releases_a_place_and_a_wait_times_out() {
    let lab = Labgrid::new(&["A"]);
    for (signal, status) in [(Signal::INT, 130), (Signal::TERM, 143)] {
        let holder = lab.hil("hold.yaml --out holder");
        wait_for("the place to be held", || lab.is_holding(&holder));
        let (timed_out, cancelled) = (
            lab.hil("s.yaml --lock-timeout 1s"),
            lab.hil("s.yaml --out cancelled"),
        );
        timed_out
            .finish()
            .exits(3)
            .says("no place with chip=pcf8551a came free within 1s");
        wait_for("the reservation", || {
            cancelled.text().contains("waiting for a place")
        });
        for run in [cancelled, holder] {
            run.signal(signal);
            run.finish().exits(status);
        }
        lab.assert_nothing_is_held();
    }
}

#[test]
#[ignore = "needs labgrid, ser2net and root"]
fn a_users_own_place_and_state_are_ignored() {
    let lab = Labgrid::new(&["A"]);
    let hil = env!("CARGO_BIN_EXE_hil");
    let mut command = lab.in_namespace(&format!("'{hil}' run --rig rig.yaml s.yaml"));
    let variables = ["PLACE", "LG_PLACE", "STATE", "LG_STATE", "LG_INITIAL_STATE"];
    lab.project
        .run(command.envs(variables.map(|name| (name, "other"))))
        .exits(0);
}

#[test]
#[ignore = "needs labgrid, ser2net and root"]
fn a_bridge_is_found_again_on_another_port() {
    let mut lab = Labgrid::new(&["A"]);
    let run = lab.hil("hold.yaml s.yaml");
    wait_for("the place to be held", || lab.is_holding(&run));
    lab.stop_exporter();
    lab.start_exporter();
    lab.project.write("go", "");
    let run = run.finish().exits(3);
    assert_eq!(
        [run.ids("error"), run.ids("pass")],
        [["hold"], ["s"]],
        "{}",
        run.text
    );
    lab.assert_nothing_is_held();
}

#[test]
#[ignore = "needs labgrid, ser2net and root"]
fn the_next_run_frees_the_place_of_one_that_was_killed() {
    let lab = Labgrid::new(&["A"]);
    let holder = lab.hil("hold.yaml --out holder");
    wait_for("the place to be held", || lab.is_holding(&holder));
    holder.signal(Signal::KILL);
    holder.finish();
    let next = lab.hil("s.yaml --lock-timeout 1min").finish();
    next.exits(0).says("of a run that was killed");
    lab.assert_nothing_is_held();
}

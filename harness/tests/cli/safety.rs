//! An unattended rig is left safe after signals, kills, deadlines and unplugging, and is locked
//! against other runs.
//!
//! The simulated bench runs in the test, behind a pseudo-terminal. So `hil` uses its code for real
//! hardware, and the test can inspect the bench after `hil` has ended.

#![cfg(unix)]

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::{Arc, Mutex};

use pcf8551_hil::Setting;
use pcf8551_hil::fixture::Rig;
use pcf8551_hil_sim::pico::{Device, Pinout, PtyServer};
use pcf8551_hil_sim::usb::UsbConfig;
use pcf8551_hil_sim::{Bench, Net, Output, Setup, SharedBench};
use rstest::rstest;
use rustix::process::Signal;

use crate::support::{Project, Running, SMALL, rig, snapshot, wait_for, with_rig};

struct Lab {
    project: Project,
    bench: SharedBench,
    device: Device,
    server: Option<PtyServer>,
}

/// Returns a scenario that turns the display on with an external clock, and then runs `last`.
fn display_on_then(last: &str) -> String {
    let steps = "show: ones, configure: {oscillator: external}, drive_clock: 512 Hz, configure: {display: true}";
    format!("name: lit\nsteps: [{steps}, verify: all, {last}]")
}

impl Lab {
    fn new(switched: bool) -> Self {
        let bench = Arc::new(Mutex::new(
            Bench::new(&Setup {
                switched,
                ..Setup::default()
            })
            .unwrap(),
        ));
        let pinout = Pinout {
            clk: Some(6),
            clk_drive: Some(8),
            power: switched.then_some(10),
            ..Pinout::default()
        };
        let device = Device::new(&bench, &pinout, &UsbConfig::default());
        let power = if switched { ", power" } else { "" };
        let project = Project::new();
        project.write(
            "rig.yaml",
            format!(
                "part: PCF8551A\nadapter: pico\nport: port\nwired: [clk, clk_drive{power}]\n\
             timeouts: {{silence: 1 h, hook: 5 min, reconnect: 5 min}}\n\
             hooks:\n  hold: [sh, -c, 'touch held; while [ -e held ]; do sleep 0.01; done']\n"
            ),
        );
        let mut lab = Self {
            project,
            bench,
            device,
            server: None,
        };
        lab.plug();
        lab
    }

    fn plug(&mut self) {
        let server = PtyServer::start(&self.device).unwrap();
        std::os::unix::fs::symlink(server.path(), self.project.path("port")).unwrap();
        self.server = Some(server);
    }

    fn unplug(&mut self) {
        std::fs::remove_file(self.project.path("port")).unwrap();
        self.server = None;
    }

    /// Starts three cases, and returns while a hook blocks the second with the display on.
    fn start_and_hold(&self, options: &str) -> Running {
        self.project
            .write("s/a.yaml", SMALL)
            .write("s/b.yaml", display_on_then("hook: hold, verify: all"))
            .write("s/c.yaml", SMALL);
        let running = self.project.start(
            &mut self
                .project
                .hil_command(&format!("run s --rig rig.yaml {options}")),
        );
        wait_for("the hook", || self.project.path("held").exists());
        assert!(self.is_active());
        running
    }

    fn release(&self) {
        std::fs::remove_file(self.project.path("held")).unwrap();
    }

    /// Returns whether CLK or the display changes within 200 ms.
    fn is_active(&self) -> bool {
        let mut bench = self.bench.lock().unwrap();
        let is_lit = (0..200).any(|_| {
            bench.advance(1_000_000);
            bench.adc(Output::Com(0), 1.0) > 100
        });
        is_lit || bench.next_clock_edge().is_some()
    }

    /// The bench records a violation if the shutdown had the wrong order or left a pin high.
    fn assert_safe(&self, switched: bool) {
        assert!(!self.is_active());
        let mut bench = self.bench.lock().unwrap();
        assert_eq!(
            bench.level(Net::Sda),
            !switched,
            "SDA is pulled up to the chip's supply"
        );
        assert_eq!(bench.take_violations(), []);
    }
}

#[rstest]
#[case::pass(display_on_then("wait: 1 ms"), 0)]
#[case::failure(display_on_then("read: {at: 4, expect: 0}"), 1)]
#[case::deadline(display_on_then("wait: 1000 h") + "\ntimeout: 1 s", 3)]
fn the_rig_is_left_safe_after_any_verdict(
    #[case] scenario: String,
    #[case] status: i32,
    #[values(true, false)] switched: bool,
) {
    let lab = Lab::new(switched);
    let run = lab
        .project
        .write("s.yaml", scenario)
        .hil("run s.yaml --rig rig.yaml")
        .exits(status);
    lab.assert_safe(switched);
    assert_eq!(run.results()["rig"]["serial"], "SIM00001");
    if status == 3 {
        let message = run.message("s");
        assert!(message.contains("deadline of 1s"), "{message}");
    }
}

#[rstest]
#[case(Signal::INT, 130)]
#[case(Signal::TERM, 143)]
fn a_signal_leaves_the_rig_safe_and_the_reports_written(
    #[case] signal: Signal,
    #[case] status: i32,
    #[values(true, false)] switched: bool,
) {
    let lab = Lab::new(switched);
    let running = lab.start_and_hold("");
    running.signal(signal);
    let run = running.finish().exits(status);
    lab.assert_safe(switched);
    assert_eq!(
        (run.ids("pass"), run.ids("error")),
        (vec!["a".into()], vec!["b".into(), "c".into()])
    );
    let error = run.results()["error"].as_str().unwrap().to_owned();
    assert!(
        error.contains(&format!("signal {}", status - 128)),
        "{error}"
    );
    assert!(lab.project.read("hil-report/junit.xml").contains(&error));
}

#[rstest]
fn a_panic_leaves_the_rig_safe(#[values(true, false)] switched: bool) {
    let lab = Lab::new(switched);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let rig = Rig::open_named(lab.project.path("rig.yaml").to_str().unwrap()).unwrap();
        rig.configure(&[Setting::ClockOut(true), Setting::Display(true)])
            .unwrap();
        std::panic::panic_any(lab.is_active());
    }));
    assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&true));
    lab.assert_safe(switched);
}

#[rstest]
fn after_a_kill_the_results_are_rebuilt_and_the_next_run_recovers(
    #[values(true, false)] switched: bool,
) {
    let lab = Lab::new(switched);
    lab.project
        .write("s/a.yaml", SMALL)
        .hil("run s --rig rig.yaml")
        .exits(0);
    let running = lab.start_and_hold("");
    running.signal(Signal::KILL);
    running.finish();
    lab.release();
    assert!(
        !lab.project.path("hil-report/junit.xml").exists(),
        "the old green report survived"
    );
    let journal =
        lab.project.read("hil-report/journal.jsonl") + r#"{"case":{"id":"b","verdict":"pa"#;
    let rebuilt = lab
        .project
        .write("hil-report/journal.jsonl", journal)
        .hil("report")
        .exits(3);
    assert!(
        rebuilt.results()["error"]
            .as_str()
            .unwrap()
            .contains("killed")
    );
    assert_eq!(
        (rebuilt.ids("pass"), rebuilt.ids("error")),
        (vec!["a".into()], vec!["b".into(), "c".into()])
    );
    assert!(lab.is_active());
    lab.project
        .hil("run s/a.yaml --rig rig.yaml --lock-timeout 1s")
        .exits(0);
    assert!(!lab.is_active());
}

#[test]
fn a_waiting_run_names_the_lock_holder_even_through_another_port_name() {
    let lab = Lab::new(true);
    let holder = lab.start_and_hold("");
    let port = lab.server.as_ref().unwrap().path().display();
    lab.project.write(
        "other.yaml",
        format!("part: PCF8551A\nadapter: pico\nport: {port}\nwired: [power]"),
    );
    let who = format!("held by process {} of user", holder.id());
    let waiter = "run s/a.yaml --rig other.yaml --out other";
    let timed_out = lab
        .project
        .hil(&format!("{waiter} --lock-timeout 100ms"))
        .exits(3);
    timed_out.says("waiting for").says(&who);
    let [cancelled, waiting] = [1, 2].map(|n| {
        lab.project
            .start(&mut lab.project.hil_command(&format!("{waiter}{n}")))
    });
    wait_for("both to wait", || {
        cancelled.text().contains(&who) && waiting.text().contains(&who)
    });
    cancelled.signal(Signal::TERM);
    cancelled.finish().exits(143);
    lab.release();
    holder.finish().exits(0);
    waiting.finish().exits(0);
}

#[test]
fn eight_processes_never_overlap() {
    let lab = Lab::new(true);
    let marks = "  enter: [sh, -c, 'echo in >> log']\n  leave: [sh, -c, 'echo out >> log']\n";
    let start = |n: u8| {
        let scenario =
            format!("name: s\nsteps: [hook: enter, show: {n}, hook: leave, verify: all]");
        lab.project
            .write(
                &format!("rig{n}.yaml"),
                lab.project.read("rig.yaml") + marks,
            )
            .write(&format!("s{n}.yaml"), scenario);
        lab.project.start(&mut lab.project.hil_command(&format!(
            "run s{n}.yaml --rig rig{n}.yaml --out {n} --repeat 2"
        )))
    };
    for running in [1, 2, 3, 4, 5, 6, 7, 8].map(start) {
        running.finish().exits(0);
    }
    assert_eq!(lab.project.read("log"), "in\nout\n".repeat(16));
}

#[test]
#[ignore = "waits 12 s for the deadlines of a dead link: run by `.ci/run sweeps`"]
fn an_adapter_that_comes_back_is_reopened() {
    let mut lab = Lab::new(true);
    let running = lab.start_and_hold("");
    lab.unplug();
    wait_for("the error", || running.text().contains("ERROR b"));
    lab.plug();
    let run = running.finish().exits(3);
    assert_eq!(
        (run.ids("pass"), run.ids("error")),
        (vec!["a".into(), "c".into()], vec!["b".into()])
    );
}

#[test]
#[ignore = "waits 12 s for the deadlines of a dead link: run by `.ci/run sweeps`"]
fn an_adapter_that_stays_away_ends_the_run() {
    let mut lab = Lab::new(true);
    lab.project.write(
        "rig.yaml",
        lab.project
            .read("rig.yaml")
            .replace("reconnect: 5 min", "reconnect: 200 ms"),
    );
    lab.project.write("s/d.yaml", SMALL);
    let running = lab.start_and_hold("");
    lab.unplug();
    let run = running.finish().exits(3);
    assert_eq!(
        (run.ids("error"), run.ids("fail")),
        (vec!["b".into(), "c".into()], vec![])
    );
    assert_eq!(run.case("d")["skip"], "rig-broken");
}

#[test]
fn a_wire_that_falls_off_is_not_blamed_on_the_chip() {
    let lab = Lab::new(false);
    let running = lab.start_and_hold("");
    let mut bench = lab.bench.lock().unwrap();
    let now = bench.now();
    *bench = Bench::new(&Setup {
        wiring_faults: vec!["no-chip".into()],
        ..Setup::default()
    })
    .unwrap();
    bench.advance(now);
    drop(bench);
    lab.release();
    let run = running.finish().exits(3);
    snapshot!(run.first_problem());
    assert_eq!(
        (run.ids("error"), run.ids("fail")),
        (vec!["b".into()], vec![])
    );
}

#[test]
fn a_pass_on_a_retry_says_so() {
    let project = with_rig("ft2232h", "");
    let first = project
        .write("s.yaml", SMALL)
        .hil("run s.yaml --rig rig.yaml")
        .exits(0);
    let last = first.case("s")["round_trips"].as_u64().unwrap() - 1;
    project.write(
        "rig.yaml",
        rig(
            "PCF8551A",
            "i2c",
            "ft2232h",
            &format!("usb_fault: {{kind: replug, at: {last}}}"),
        ),
    );
    project.hil("run s.yaml --rig rig.yaml").exits(3);
    let run = project
        .hil("run s.yaml --rig rig.yaml --retries 2")
        .exits(0);
    assert_eq!(run.case("s")["retried"].as_array().unwrap().len(), 1);
    snapshot!(run.lines_about("retry"));
    assert!(
        project
            .read("hil-report/junit.xml")
            .contains("retried after attempt 1")
    );
}

#[test]
fn a_disk_that_fills_up_is_a_clear_error_and_the_rig_is_left_safe() {
    let lab = Lab::new(true);
    lab.project.write("s.yaml", display_on_then("wait: 1 ms"));
    // A limit on file size makes writes fail as a full disk does. The pipe is not subject to it.
    let script = r#"(trap '' XFSZ; ulimit -f 8; "$0" run s.yaml --rig rig.yaml --repeat 500; echo "status $?") 2>&1 | cat"#;
    let run =
        lab.project.run(
            lab.project
                .command("sh")
                .args(["-c", script, env!("CARGO_BIN_EXE_hil")]),
        );
    snapshot!(run.lines_starting(&["error", "status"]));
    lab.assert_safe(true);
}

#[test]
fn stopping_a_soak_does_not_fail_the_running_case() {
    let lab = Lab::new(true);
    let running = lab.start_and_hold("--repeat 9");
    lab.release();
    wait_for("the second round", || {
        running.text().contains("PASS c") && lab.project.path("held").exists()
    });
    running.signal(Signal::INT);
    assert_eq!(running.finish().exits(130).ids("pass"), ["a", "b", "c"]);
}

/// Restores the default action of SIGHUP. Under `nohup`, `hil` would inherit the ignored signal.
#[allow(unsafe_code)]
fn with_default_sighup(command: &mut Command) -> &mut Command {
    // SAFETY: `signal` is async-signal-safe, so it may be called between fork and exec.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGHUP, libc::SIG_DFL);
            Ok(())
        })
    }
}

#[rstest]
fn the_shell_leaves_the_rig_safe(#[values(None, Some(Signal::HUP))] signal: Option<Signal>) {
    let lab = Lab::new(true);
    let (reader, mut writer) = std::io::pipe().unwrap();
    let mut command = lab.project.hil_command("shell --rig rig.yaml");
    let shell = lab
        .project
        .start_with(with_default_sighup(&mut command), reader);
    writeln!(writer, "configure: {{clock_out: on, display: on}}").unwrap();
    wait_for("the step", || shell.text().contains("\nok"));
    assert!(lab.is_active());
    match signal {
        Some(signal) => shell.signal(signal),
        None => writeln!(writer, "quit").unwrap(),
    }
    shell.finish().exits(signal.map_or(0, |_| 129));
    lab.assert_safe(true);
}

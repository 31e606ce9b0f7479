//! `hil shell`, from a pipe and on a terminal.

use rstest::rstest;

use crate::support::{Project, SMALL, rig, snapshot, wait_for, with_rig};

#[test]
fn a_session_is_saved_without_its_invalid_lines_and_replays() {
    let project = Project::new();
    let typed = "configure: {mux: 1:3, clock_out: on, display: on}\nwirte: {at: 4}\nreset: pin\n\
                 measure_clock datasheet\nregisters\nsave s.yaml\n";
    let session = project.hil_fed("shell", typed).exits(2);
    snapshot!(session.lines_starting(&["error:", "clk.frequency", "Display_ctrl_1"]));
    let run = project.hil("run s.yaml --strict").exits(0);
    assert_eq!(run.case("s")["measurements"][0]["name"], "clk.frequency");
    let saved = project.read("s.yaml");
    let refused = project
        .hil_fed("shell", "verify: all\nsave s.yaml")
        .exits(2);
    snapshot!(refused.lines_about("s.yaml"));
    assert_eq!(project.read("s.yaml"), saved);
}

#[test]
fn a_failure_is_shown_and_fails_again_in_the_replay() {
    let project = with_rig("ft2232h", "faults: [pointer-wraps]");
    let typed = "show: canary\nread: {at: 0x17, length: 20, no_wrap: true}\nverify: 4\nsave s.yaml";
    project
        .hil_fed("shell --rig rig.yaml", typed)
        .exits(1)
        .says("FAIL");
    project.hil("run s.yaml --rig rig.yaml").exits(1);
    project.hil("run s.yaml").exits(0);
}

#[rstest]
fn the_chip_keeps_its_state_between_lines(#[values("ft232h", "pico")] adapter: &str) {
    let typed = "write: {at: 4, data: [0xA5]}\nwait: 1 min\nread: {at: 4, expect: [0xA5]}";
    with_rig(adapter, "")
        .hil_fed("shell --rig rig.yaml", typed)
        .exits(0);
}

#[test]
fn the_shell_holds_the_lock() {
    let project = Project::new();
    project
        .write("rig.yaml", rig("PCF8551A", "i2c", "pico", "") + "serial: A")
        .write("s.yaml", SMALL);
    let (reader, writer) = std::io::pipe().unwrap();
    let shell = project.start_with(&mut project.hil_command("shell --rig rig.yaml"), reader);
    wait_for("the greeting", || shell.text().contains("PCF8551A"));
    project
        .hil("run s.yaml --rig rig.yaml --lock-timeout 10ms")
        .exits(3)
        .says(&format!("held by process {}", shell.id()));
    drop(writer);
    shell.finish().exits(0);
}

/// Runs the shell on a terminal, types each of `keys` at a new prompt, and returns the output.
#[cfg(unix)]
fn on_a_terminal(project: &Project, keys: &[&str]) -> String {
    use std::fs::File;
    use std::io::{Read, Write};

    use serialport::{SerialPort, TTYPort};

    let (mut terminal, line) = TTYPort::pair().unwrap();
    let open = || {
        File::options()
            .read(true)
            .write(true)
            .open(line.name().unwrap())
            .unwrap()
    };
    let mut command = project.hil_command("shell");
    command
        .env("XDG_STATE_HOME", project.path("state"))
        .env("TERM", "xterm");
    let mut child = command
        .stdin(open())
        .stdout(open())
        .stderr(open())
        .spawn()
        .unwrap();
    let mut screen = String::new();
    for (index, keys) in keys.iter().chain(&["quit\r"]).enumerate() {
        wait_for("a prompt", || {
            let mut buffer = [0; 256];
            let count = terminal.read(&mut buffer).unwrap_or(0);
            screen += &String::from_utf8_lossy(&buffer[..count]);
            screen.lines().filter(|line| line.contains("hil> ")).count() > index
        });
        terminal.write_all(keys.as_bytes()).unwrap();
    }
    assert!(child.wait().unwrap().success());
    screen
}

#[cfg(unix)]
#[test]
fn a_terminal_has_completion_and_a_persistent_history() {
    let project = Project::new();
    on_a_terminal(&project, &["conf\t{inv\tfr\t}\r"]);
    // The first Up key recalls `quit`, and the second the completed line.
    let screen = on_a_terminal(&project, &["\x1b[A\x1b[A\r", "save s.yaml\r"]);
    assert!(
        project
            .read("s.yaml")
            .contains("- configure: {inversion: frame}"),
        "{screen}"
    );
}

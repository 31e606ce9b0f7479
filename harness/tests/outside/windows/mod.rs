//! Runs the unmodified `hil.exe`, which `WINDOWS_HIL` names, under Wine.
//!
//! The C files in this folder are a fake of FTDI's D2XX library, a program for hooks to run, and a
//! system function that Wine lacks.

mod adapters;
mod processes;

use std::net::TcpListener;
use std::process::Command;

use crate::support::{FAILING, Project, ROOT, Run, SMALL};

/// A project with `hil.exe` in it, and a TCP port to which our C programs connect.
struct Windows {
    project: Project,
    listener: TcpListener,
}

impl Windows {
    fn new() -> Self {
        let project = Project::new();
        std::fs::copy(
            std::env::var_os("WINDOWS_HIL").expect("WINDOWS_HIL names hil.exe"),
            project.path("hil.exe"),
        )
        .unwrap();
        Self {
            project,
            listener: TcpListener::bind("127.0.0.1:0").unwrap(),
        }
    }

    fn compile(&self, name: &str, output: &str) {
        let mut compiler = self.project.command("x86_64-w64-mingw32-gcc");
        compiler.arg(format!("{ROOT}/harness/tests/outside/windows/{name}.c"));
        compiler.args([
            "-O1", "-Wall", "-Wextra", "-Werror", "-o", output, "-lws2_32",
        ]);
        self.project
            .run(compiler.args(output.ends_with("dll").then_some("-shared")))
            .exits(0);
    }

    fn command(&self, line: &str) -> Command {
        let mut command = self.project.command("wine");
        let port = self.listener.local_addr().unwrap().port();
        command
            .args(shlex::split(line).unwrap())
            .env("LC_ALL", "C.UTF-8")
            .env("TEST_PORT", port.to_string());
        command
    }

    fn hil(&self, arguments: &str) -> Run {
        self.project
            .run(&mut self.command(&format!("hil.exe {arguments}")))
    }
}

#[test]
#[ignore = "needs Wine"]
fn the_suite_has_the_ids_and_verdicts_that_it_has_on_linux() {
    let (windows, linux) = (
        Windows::new().hil("run").exits(0),
        Project::new().hil("run").exits(0),
    );
    assert!(windows.ids("pass").len() > 100);
    assert_eq!(
        ["pass", "skip"].map(|verdict| windows.ids(verdict)),
        ["pass", "skip"].map(|verdict| linux.ids(verdict))
    );
}

#[test]
#[ignore = "needs Wine"]
fn backslashes_and_reserved_names_change_no_id() {
    let windows = Windows::new();
    let matrix = FAILING.replace(
        "steps:",
        "matrix: {mux: [1:4]}\nsteps:\n  - configure: {mux: $mux}",
    );
    windows
        .project
        .write("scenarios/é/a.yaml", matrix.replace('\n', "\r\n"))
        .write("scenarios/b.yaml", SMALL)
        .write("rig.yaml", "part: PCF8551A\nadapter: pico\nsimulate: {}");
    for _ in 0..2 {
        windows
            .hil(r"run '.\scenarios\é' 'scenarios\b.yaml' --rig rig.yaml --rig sim")
            .exits(1)
            .says("\"é/a[mux=1:4]\"");
    }
    let run = windows.hil(r"run '.\scenarios\é'").exits(1);
    let vcd = run.case("é/a[mux=1:4]")["vcd"].as_str().unwrap().to_owned();
    windows
        .hil(&format!("trace hil-report/{vcd} --out checked"))
        .exits(0)
        .says("Display_ctrl_1 ←");
    windows
        .project
        .write("aux.yaml", windows.project.read("rig.yaml"))
        .hil("run scenarios/b.yaml --rig aux.yaml --out linux")
        .exits(0);
    windows.hil("report linux hil-report --out merged").exits(1);
    let folders = std::fs::read_dir(windows.project.path("merged/rigs")).unwrap();
    assert!(
        folders
            .flatten()
            .any(|folder| folder.file_name().to_string_lossy().starts_with("aux-"))
    );
}

#[test]
#[ignore = "needs Wine"]
fn the_firmware_is_built_in_and_the_shell_reads_a_pipe() {
    let windows = Windows::new();
    windows.hil("flash --uf2 b.uf2").exits(0);
    assert!(
        std::fs::read(windows.project.path("b.uf2"))
            .unwrap()
            .starts_with(b"UF2\n")
    );
    let input = windows
        .project
        .write(
            "in",
            "write: {at: 4, data: 0xA5}\r\nread: {at: 4, length: 1}\r\n",
        )
        .path("in");
    let shell = windows.project.start_with(
        &mut windows.command("hil.exe shell"),
        std::fs::File::open(input).unwrap(),
    );
    shell.finish().exits(0).says("A5");
}

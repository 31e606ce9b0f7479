//! `hil` deletes and replaces only the files that it wrote.

use std::collections::BTreeSet;

use rstest::rstest;

use crate::support::{FAILING, Project, SMALL};
use crate::wires::Wires;

fn project() -> Project {
    let project = Project::new();
    project
        .write("good.yaml", SMALL)
        .write("bad.yaml", FAILING)
        .write("boot.vcd", Wires::new("S 38W+ 00+ 2C+ P").vcd());
    project
}

fn names(project: &Project, folder: &str) -> BTreeSet<String> {
    let entries = std::fs::read_dir(project.path(folder)).unwrap().flatten();
    let name = |entry: std::fs::DirEntry| entry.file_name().into_string().unwrap();
    entries.map(name).collect()
}

#[rstest]
fn a_refused_command_sets_the_old_reports_aside_until_the_next_run(
    #[values(("run bad.yaml", "previous.jsonl"), ("report a b", "results.json.previous"))] earlier: (
        &str,
        &str,
    ),
    #[values("report hil-reprot/results.json", "trace no-such.sr", "run --retrys 1")] typo: &str,
) {
    let project = project();
    project.hil("run good.yaml --out a").exits(0);
    project.hil("run bad.yaml --out b").exits(1);
    project.hil(earlier.0).exits(1);
    let junit = project.read("hil-report/junit.xml");
    project.hil(typo).exits(2);
    project.hil(typo).exits(2);
    let mut left = names(&project, "hil-report");
    left.retain(|name| !name.contains("previous"));
    assert_eq!(left, BTreeSet::from(["vcd".to_owned()]));
    assert_eq!(project.read("hil-report/junit.xml.previous"), junit);
    let rebuilt = project.hil(&format!("report hil-report/{} --out c", earlier.1));
    assert_eq!(rebuilt.exits(1).ids("fail"), ["bad"]);
    project.hil("run good.yaml").exits(0);
    let left = names(&project, "hil-report");
    assert!(!left.iter().any(|name| name.contains("previous")));
}

#[rstest]
fn a_users_file_with_the_name_of_a_report_is_kept(
    #[values(
        "run --retrys 1",
        "trace no-such.sr",
        "report no-such",
        "run good.yaml",
        "trace boot.vcd",
        "report a",
        "compare a a"
    )]
    command: &str,
) {
    let project = project();
    project.hil("run good.yaml --out a").exits(0);
    let files = [
        ("results.json", r#"{"format":1,"mine":true}"#),
        ("measurements.csv", "chip,idd\n17,1.2\n"),
        ("junit.xml", "<testsuites/>"),
        ("report.html", "<!doctype html>"),
        ("compare.html", "<!doctype html>"),
        ("journal.jsonl", "{}\n"),
        ("previous.jsonl", "{}\n"),
    ];
    for (name, text) in files {
        project.write(name, text);
    }
    project.hil(&format!("{command} --out .")).exits(2);
    for (name, text) in files {
        assert_eq!(project.read(name), text);
    }
}

#[test]
fn a_journal_opens_with_blank_lines_and_a_name_in_capitals() {
    let project = project();
    project.hil("run bad.yaml --out a").exits(1);
    let spaced = project.read("a/journal.jsonl").replace('\n', "\r\n\r\n");
    let run = project.write("OLD.JSONL", spaced).hil("report OLD.JSONL");
    assert_eq!(run.exits(1).ids("fail"), ["bad"]);
}

#[test]
fn trace_replaces_only_a_scenario_that_it_wrote_and_nobody_edited() {
    let project = project();
    std::fs::hard_link(project.path("boot.vcd"), project.path("link.vcd")).unwrap();
    let trace_to = |name: &str| project.hil(&format!("trace boot.vcd --scenario {name}"));
    trace_to("own.yaml").exits(0);
    let first = project.read("own.yaml");
    project.write("edited.yaml", first.replace("0x2C", "0x2D"));
    for name in ["good.yaml", "boot.vcd", "link.vcd", "edited.yaml"] {
        let before = project.read(name);
        trace_to(name).exits(2);
        assert_eq!(project.read(name), before);
    }
    project.write("boot.vcd", Wires::new("S 38W+ 04+ 01+ P").vcd());
    trace_to("own.yaml");
    assert_ne!(project.read("own.yaml"), first);
}

#[test]
fn an_edited_reproduction_is_kept() {
    let project = project();
    let rig = "part: PCF8551A\nadapter: pico\nsimulate: {faults: [ram-bit-stuck-low@0x05.3]}";
    project
        .write("rig.yaml", rig)
        .write("random.yaml", "name: r\nsteps: [explore: {steps: 3}]")
        .hil("run random.yaml --rig rig.yaml --seed 22")
        .exits(1);
    let name = "hil-report/shrunk/random.hil.yaml";
    let edited = project.read(name) + "  - verify: all\n";
    project.write(name, &edited).hil("run good.yaml").exits(0);
    assert_eq!(project.read(name), edited);
    project
        .hil("run random.yaml --rig rig.yaml --seed 22")
        .exits(1);
    assert_eq!(project.read(&format!("{name}.previous")), edited);
}

#[rstest]
fn the_next_command_removes_the_temporary_files_of_a_killed_one(
    #[values("report", "run good.yaml")] command: &str,
) {
    let project = project();
    project.hil("run good.yaml").exits(0);
    let [ours, in_vcd, foreign] = [".tmp-hil-Oei47C", "vcd/.tmp-hil-x", ".tmpOei47C"]
        .map(|name| format!("hil-report/{name}"));
    for name in [&ours, &in_vcd, &foreign] {
        project.write(name, "part of a report");
    }
    project.hil(command).exits(0);
    let exist = [ours, in_vcd, foreign].map(|name| project.path(&name).exists());
    assert_eq!(exist, [false, false, true]);
}

#[cfg(unix)]
mod unix {
    use std::process::Stdio;

    use rustix::process::{Pid, Signal, kill_process};

    use super::*;
    use crate::support::{Run, wait_for};

    /// Runs a line of shell, in which `$0` is `hil`.
    fn shell(project: &Project, line: &str) -> Run {
        project.run(
            project
                .command("sh")
                .args(["-c", line, env!("CARGO_BIN_EXE_hil")]),
        )
    }

    #[rstest]
    #[case("run good.yaml --out new")]
    #[case("init new")]
    #[case("export new")]
    #[case("trace boot.vcd --scenario new/s.yaml --out new")]
    fn a_full_disk_leaves_no_empty_file(#[case] command: &str) {
        let project = project();
        let line = format!("trap '' XFSZ; ulimit -f 0; $0 {command} >/dev/null 2>&1");
        shell(&project, &line).exits(2);
        let entries = walkdir::WalkDir::new(project.path("new")).into_iter();
        let files = Vec::from_iter(entries.flatten().filter(|entry| entry.path().is_file()));
        assert!(files.is_empty(), "{files:?}");
    }

    #[test]
    fn a_full_disk_does_not_lose_the_failures_of_a_rerun() {
        let project = project();
        project.hil("run bad.yaml").exits(1);
        let line = "trap '' XFSZ; ulimit -f 0; $0 run bad.yaml --rerun-failed >/dev/null 2>&1";
        shell(&project, line).exits(2);
        project.hil("report hil-report/previous.jsonl").exits(1);
    }

    #[cfg(target_os = "linux")]
    #[rstest]
    #[case("schema scenario", 2)]
    #[case("list good.yaml", 2)]
    #[case("completions bash", 2)]
    #[case("doctor --wiring", 2)]
    #[case("trace boot.vcd --decode", 2)]
    #[case("--help", 2)]
    #[case::its_reports_are_written("run good.yaml", 0)]
    fn lost_output_is_reported(#[case] command: &str, #[case] status: i32) {
        let run = shell(&project(), &format!("$0 {command} >/dev/full")).exits(status);
        let message = "error: cannot write to standard output: No space left on device";
        assert!(run.text.starts_with(message), "{}", run.text);
    }

    #[test]
    fn a_closed_pipe_is_no_error() {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let project = project();
        let mut command = project.hil_command("schema scenario");
        let output = command.stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }

    #[test]
    fn a_signal_ends_a_run_whose_output_is_blocked() {
        let project = project();
        let rig = "part: PCF8551A\nadapter: pico\nafter_run: [touch, made-safe]\nsimulate: {}";
        project.write("rig.yaml", rig);
        // Nothing ever reads this pipe, and it is full from the start.
        let (_reader, writer) = std::io::pipe().unwrap();
        rustix::io::ioctl_fionbio(&writer, true).unwrap();
        while rustix::io::write(&writer, &[0; 4096]).is_ok() {}
        rustix::io::ioctl_fionbio(&writer, false).unwrap();
        let mut child = project
            .hil_command("run good.yaml --rig rig.yaml")
            .stdin(Stdio::null())
            .stderr(writer.try_clone().unwrap())
            .stdout(writer)
            .spawn()
            .unwrap();
        wait_for("the case", || {
            std::fs::read_to_string(project.path("hil-report/journal.jsonl"))
                .is_ok_and(|journal| journal.contains(r#""verdict":"pass""#))
        });
        kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
        wait_for("the run to end", || child.try_wait().unwrap().is_some());
        assert_eq!(child.wait().unwrap().code(), Some(143));
        assert!(project.path("made-safe").exists());
        assert!(project.path("hil-report/junit.xml").exists());
    }
}

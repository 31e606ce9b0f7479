//! Runs that share a report folder or a rig, merges of several runs, and hooks that could outlive
//! their run.

#![cfg(unix)]

use rstest::rstest;
use rustix::process::Signal;

use crate::support::{FAILING, Project, Running, SMALL, snapshot, table, wait_for};

/// A project whose `slow.yaml` runs `script` as a hook.
fn with_hook(script: &str, more: &str) -> Project {
    let project = Project::new();
    let rig = format!(
        "part: PCF8551A\nadapter: pico\nserial: ONE\nhooks: {{work: [sh, work.sh]}}\nsimulate: {{}}\n{more}"
    );
    project
        .write("rig.yaml", rig)
        .write("work.sh", script)
        .write("slow.yaml", "name: slow\nsteps: [hook: work, verify: all]")
        .write("bad.yaml", FAILING)
        .write("good.yaml", SMALL);
    project
}

const HOLD: &str = "trap 'rm held; touch cleaned; exit 1' TERM; touch held; while [ -e held ]; do sleep 0.01; done";

fn start_and_hold(project: &Project) -> Running {
    let running = project.start(&mut project.hil_command("run slow.yaml --rig rig.yaml"));
    wait_for("the hook", || project.path("held").exists());
    running
}

#[test]
fn a_second_run_waits_for_the_report_folder() {
    let project = with_hook(HOLD, "");
    let first = start_and_hold(&project);
    let who = format!("held by process {}", first.id());
    let timed_out = project
        .hil("run bad.yaml --lock-timeout 50ms")
        .exits(2)
        .says(&who);
    snapshot!(timed_out.lines_about(&who));
    project.hil("run --shard 0/2").exits(2);
    assert!(project.read("hil-report/journal.jsonl").contains("slow"));
    let second = project.start(&mut project.hil_command("run bad.yaml"));
    wait_for("the second run to wait", || second.text().contains(&who));
    std::fs::remove_file(project.path("held")).unwrap();
    first.finish().exits(0);
    assert_eq!(second.finish().exits(1).ids("fail"), ["bad"]);
    assert!(!project.read("hil-report/journal.jsonl").contains("slow"));
}

#[test]
fn a_run_that_loses_its_lock_file_is_in_error() {
    let project = with_hook(HOLD, "");
    let first = start_and_hold(&project);
    std::fs::remove_file(project.path("pcf8551-hil-ONE.lock")).unwrap();
    project
        .hil("run good.yaml --rig rig.yaml --out two")
        .exits(0);
    std::fs::remove_file(project.path("held")).unwrap();
    let run = first.finish().exits(3);
    snapshot!(run.first_problem());
    assert_eq!(run.ids("error"), ["slow"]);
}

#[test]
fn a_hook_past_its_deadline_may_clean_up() {
    let project = with_hook(HOLD, "timeouts: {hook: 2 s}");
    snapshot!(
        project
            .hil("run slow.yaml --rig rig.yaml")
            .exits(3)
            .first_problem()
    );
    assert!(project.path("cleaned").exists());
}

#[rstest]
fn a_hook_ends_with_its_run(#[values(Signal::TERM, Signal::KILL)] signal: Signal) {
    let project = with_hook(HOLD, "");
    let running = start_and_hold(&project);
    // `hil` starts the watchdog just after the hook, and a kill in between would orphan the hook.
    std::thread::sleep(std::time::Duration::from_millis(500));
    running.signal(signal);
    running.finish();
    wait_for("the hook to clean up", || project.path("cleaned").exists());
}

#[test]
fn a_merge_of_one_shard_of_two_is_in_error() {
    let rows = [
        ("all/part1 --out all", 3),
        ("all/part1/results.json --out all", 3),
        ("all/part1 --out elsewhere", 3),
        ("all/part1", 0),
    ];
    let messages = table(rows, |(arguments, status)| {
        let project = with_hook("", "");
        project
            .hil("run good.yaml bad.yaml --shard 1/2 --out all/part1")
            .exits(0);
        let run = project.hil(&format!("report {arguments}")).exits(status);
        let errors = run.text.lines().filter(|line| line.starts_with("error"));
        format!("{:?}", Vec::from_iter(errors))
    });
    snapshot!(messages);
}

#[rstest]
#[case("a a", None)]
#[case("a a/results.json", None)]
#[case("a b", Some(2))]
#[case("ab a b", Some(2))]
fn a_merge_counts_each_run_once(#[case] parts: &str, #[case] runs: Option<u64>) {
    let project = with_hook("", "");
    for command in [
        "run good.yaml --out a",
        "run good.yaml --out b",
        "report a b --out ab",
    ] {
        project.hil(command).exits(0);
    }
    let run = project.hil(&format!("report {parts} --out c")).exits(0);
    assert_eq!(run.case("good")["soak"]["runs"].as_u64(), runs);
}

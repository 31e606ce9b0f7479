//! A failure survives retries, reruns, shards and merges.

use std::collections::BTreeSet;

use fastrand::Rng;
use rstest::rstest;

use crate::support::{FAILING, Project, Run, SMALL, json};

const RIG: &str = "part: PCF8551A\nadapter: pico\n";

fn with_operator() -> Project {
    let project = Project::new();
    project
        .write("rig.yaml", format!("{RIG}operator: true\nsimulate: {{}}"))
        .write("good.yaml", SMALL);
    project
}

#[test]
fn a_retry_that_is_skipped_leaves_the_failure() {
    let run = with_operator()
        .write("ask.yaml", "name: a\nsteps: [ask: Is it lit?]")
        .hil_fed("run good.yaml ask.yaml --rig rig.yaml --retries 1", "no\n");
    assert_eq!(run.exits(1).ids("fail"), ["ask"]);
}

#[rstest]
#[case::a_wrong_value("", "read: {at: 0x04, expect: [0x01]}", 1, "fail")]
#[case::a_value_that_finally_writes(
    "write: {at: 4, data: [1]}",
    "write: {at: 4, data: [2]}, read: {at: 4, expect: [3]}",
    1,
    "fail"
)]
#[case::a_value_that_a_skipped_step_writes("write: {at: 4, data: [1]}", "verify: all", 0, "skip")]
fn a_failure_in_finally_outranks_a_skip_unless_the_skip_caused_it(
    #[case] skipped: &str,
    #[case] finally: &str,
    #[case] status: i32,
    #[case] verdict: &str,
) {
    let scenario = format!("name: s\nsteps: [{{ask: Lit?}}, {skipped}]\nfinally: [{finally}]");
    let run = with_operator()
        .write("s.yaml", scenario.replace("Lit?", "Is it lit"))
        .hil("run good.yaml s.yaml --rig rig.yaml");
    assert_eq!(run.exits(status).case("s")["verdict"], verdict);
}

#[rstest]
#[case("--filter first")]
#[case("--shard 1/2")]
fn a_rerun_keeps_the_failures_that_it_does_not_run(#[case] selection: &str) {
    let project = Project::new();
    project
        .write("s/first.yaml", FAILING)
        .write("s/second.yaml", FAILING)
        .hil("run s")
        .exits(1);
    project.write("s/first.yaml", SMALL);
    let run = project.hil(&format!("run s --rerun-failed {selection}"));
    let run = run.exits(1);
    assert_eq!(run.ids("pass"), ["first"]);
    let second = run.case("second");
    assert_eq!(second["carried_over"], true);
    assert!(run.out.join(second["vcd"].as_str().unwrap()).exists());
    let run = project.hil("run s --rerun-failed").exits(1);
    assert_eq!(run.ids("fail"), ["second"]);
    assert!(run.case("second")["carried_over"].is_null());
}

#[test]
fn the_shards_of_a_rerun_merge_into_a_pass() {
    let project = Project::new();
    project
        .write("s/first.yaml", FAILING)
        .write("s/second.yaml", FAILING)
        .hil("run s --out 1")
        .exits(1);
    project.hil("report 1 --out 2").exits(1);
    project
        .write("s/first.yaml", SMALL)
        .write("s/second.yaml", SMALL);
    for shard in [1, 2] {
        let rerun = format!("run s --rerun-failed --shard {shard}/2 --out {shard}");
        project.hil(&rerun).exits(1);
    }
    let merged = project.hil("report 1 2 --out merged").exits(0);
    assert_eq!(merged.ids("pass"), ["first", "second"]);
}

#[test]
fn a_rerun_does_not_make_up_for_a_missing_shard() {
    let project = Project::new();
    project
        .write("s/first.yaml", FAILING)
        .write("s/second.yaml", FAILING)
        .hil("run s --shard 1/2 --out 1")
        .exits(1);
    project.hil("report 1 --out hil-report").exits(3);
    project.write("s/first.yaml", SMALL);
    let run = project.hil("run s --rerun-failed").exits(3);
    assert_eq!(run.ids("pass"), ["first"]);
}

#[test]
fn the_rerun_of_a_shard_is_still_that_shard() {
    let project = Project::new();
    project
        .write("s/a.yaml", FAILING)
        .write("s/b.yaml", SMALL)
        .write("s/c.yaml", SMALL);
    project.hil("run s --shard 1/3 --out 1").exits(1);
    project.write("s/a.yaml", SMALL);
    project.hil("run s --rerun-failed --out 1").exits(0);
    project.hil("run s --shard 2/3 --out 2").exits(0);
    project.hil("run s --shard 3/3 --out 3").exits(0);
    project.hil("report 1 2").exits(3);
    project.hil("report 1 2 3").exits(0);
}

#[test]
fn a_merge_of_two_adapters_cannot_be_rerun_on_one() {
    let project = Project::new();
    let rig = format!("{RIG}simulate: {{}}");
    project
        .write("a/bench.yaml", &rig)
        .write("b/bench.yaml", rig.replace("pico", "ft232h"))
        .write("good.yaml", SMALL)
        .write("bad.yaml", FAILING);
    project.hil("run good.yaml --rig a/bench.yaml --out 1");
    project.hil("run bad.yaml --rig b/bench.yaml --out 2");
    project.hil("report 1 2").exits(1);
    let rerun = "run bad.yaml --rig a/bench.yaml --rerun-failed";
    project.hil(rerun).exits(2);
}

#[test]
fn a_rerun_explores_with_the_recorded_seed() {
    let project = Project::new();
    let faulty = format!("{RIG}simulate: {{faults: [ram-bit-stuck-low@0x05.3]}}");
    project
        .write("rig.yaml", faulty)
        .write("random.yaml", "name: r\nsteps: [explore: {steps: 3}]");
    project
        .hil("run random.yaml --rig rig.yaml --out default-seed")
        .exits(0);
    project
        .hil("run random.yaml --rig rig.yaml --seed 22")
        .exits(1);
    let run = project.hil("run random.yaml --rig rig.yaml --rerun-failed");
    assert_eq!(run.exits(1).case("random")["seed"], 22);
    assert!(project.path("hil-report/shrunk/random.hil.yaml").exists());
}

#[rstest]
fn a_rerun_needs_the_same_rig_and_chip(
    #[values(SMALL, FAILING)] scenario: &str,
    #[values(
        "--rig other-part/bench.yaml",
        "--rig other-adapter/bench.yaml",
        "--rig hardware/bench.yaml",
        "--rig no-such-rig",
        "--rig sim",
        "--rig bench.yaml --require-hardware",
        "--rig bench.yaml --dut 18"
    )]
    options: &str,
) {
    let project = Project::new();
    let rig = format!("{RIG}simulate: {{}}");
    project
        .write("other-part/bench.yaml", rig.replace("8551A", "8551B"))
        .write("other-adapter/bench.yaml", rig.replace("pico", "ft232h"))
        .write("hardware/bench.yaml", RIG)
        .write("bench.yaml", rig)
        .write("s.yaml", scenario);
    let before = project
        .hil("run s.yaml --rig bench.yaml --dut 17")
        .results();
    let rerun = project.hil(&format!("run s.yaml --rerun-failed {options}"));
    assert_eq!(rerun.exits(2).results(), before);
}

#[rstest]
#[case::one_rig("sim")]
#[case::two_rigs("sim-ftdi")]
fn a_merge_into_one_of_its_parts_reads_as_the_merged_record(#[case] second_rig: &str) {
    let project = Project::new();
    project.write("good.yaml", SMALL).write("bad.yaml", FAILING);
    project.hil("run good.yaml --out 1").exits(0);
    let second = format!("run bad.yaml --rig {second_rig} --out 2");
    project.hil(&second).exits(1);
    let journal = project.read("1/journal.jsonl");
    project.hil("report 1 2 --out 1").exits(1);
    project.hil("report 1").exits(1);
    assert_eq!(project.read("1/previous.jsonl"), journal);
    if second_rig == "sim" {
        // This is how release 502a8e6 left such a folder.
        project.write("1/journal.jsonl", journal);
        project.hil("report 1").exits(1);
    }
}

#[rstest]
#[case("timeout: 1 s", "10 s", "error")]
#[case("timeout: 10 min", "3 min", "pass")]
#[case("", "3 min", "pass")]
fn a_case_keeps_its_deadline_after_explore(
    #[case] timeout: &str,
    #[case] wait: &str,
    #[case] verdict: &str,
) {
    let scenario = format!("name: s\n{timeout}\nsteps: [explore: {{steps: 1}}, wait: {wait}]");
    let run = Project::new()
        .write("rig.yaml", "part: PCF8551A\nadapter: ft232h\nsimulate: {}")
        .write("s.yaml", scenario)
        .hil("run s.yaml --rig rig.yaml");
    assert_eq!(run.case("s")["verdict"], verdict);
}

/// The cases of the property test. Case `cN` fails if bit 0 of register 10h + N is stuck.
const CASES: [&str; 4] = ["c0", "c1", "c2", "c3"];
const FOLDERS: [&str; 2] = ["a", "b"];
const USER_FILES: [&str; 4] = ["notes.txt", "vcd/scope.vcd", "previous.json", "rigs/x.yaml"];

type Ids = BTreeSet<String>;

/// Returns the failed cases of the record in `folder`, if it has one.
fn failures(project: &Project, folder: &str) -> Ids {
    let path = project.path(folder).join("results.json");
    if !path.exists() {
        return Ids::new();
    }
    let record = json(&path);
    let cases = record["cases"].as_array().unwrap().iter();
    let failed = cases.filter(|case| case["verdict"] == "fail");
    failed
        .map(|case| case["id"].as_str().unwrap().to_owned())
        .collect()
}

fn contents(project: &Project, folder: &str) -> BTreeSet<Vec<u8>> {
    let files = walkdir::WalkDir::new(project.path(folder)).into_iter();
    let contents = files.flatten().map(|file| std::fs::read(file.path()));
    contents.flatten().collect()
}

/// Writes a rig with random faults, and returns the cases that would pass and fail on it.
fn random_rig(project: &Project, rng: &mut Rng) -> (Ids, Ids) {
    let (stuck, good): (Vec<_>, Vec<_>) = (0..CASES.len()).partition(|_| rng.u8(..3) == 0);
    let fault = |n: &usize| format!("ram-bit-stuck-high@0x1{n}.0");
    let faults = Vec::from_iter(stuck.iter().map(fault)).join(", ");
    let is_broken = rng.u8(..6) == 0;
    let simulate = match is_broken {
        true => "wiring_faults: no-chip".to_owned(),
        false => format!("faults: [{faults}]"),
    };
    project.write("rig.yaml", format!("{RIG}simulate: {{{simulate}}}"));
    let ids = |numbers: Vec<usize>| {
        let numbers = numbers.into_iter().filter(|_| !is_broken);
        numbers.map(|n| CASES[n].to_owned()).collect()
    };
    (ids(good), ids(stuck))
}

/// Runs one random command on `out`. Returns it with the failures that its record must have.
fn random_command(project: &Project, out: &str, rng: &mut Rng) -> (String, Run, Ids) {
    let (passing, failing) = random_rig(project, rng);
    let selections: [(&str, &[&str]); 5] = [
        ("", &CASES),
        ("", &CASES),
        ("--shard 1/2", &["c0", "c2"]),
        ("--shard 2/2", &["c1", "c3"]),
        ("--filter c1", &["c1"]),
    ];
    let (selection, selected) = rng.choice(selections).unwrap();
    let selected = Ids::from_iter(selected.iter().map(|id| id.to_string()));
    let extra = rng.choice(["", "--retries 1", "--repeat 2"]).unwrap();
    let run = format!("run s --rig rig.yaml --vcd none {selection} {extra}");
    let (command, expected) = match rng.u8(..8) {
        0..=2 => (run, &failing & &selected),
        3..=5 => {
            let cleared = &passing & &selected;
            let left = &failures(project, out) - &cleared;
            (format!("{run} --rerun-failed"), left)
        }
        6 => {
            let both = &failures(project, "a") | &failures(project, "b");
            ("report a b".to_owned(), both)
        }
        _ => {
            let typos = [
                "run --retrys 1",
                "run nosuch",
                "report nosuch",
                "trace x.sr",
            ];
            (rng.choice(typos).unwrap().to_owned(), Ids::new())
        }
    };
    let command = format!("{command} --out {out}");
    let run = project.hil(&command);
    (command, run, expected)
}

fn check_random_sequence(seed: u64) {
    let (project, rng) = (Project::new(), &mut Rng::with_seed(seed));
    for (n, id) in CASES.iter().enumerate() {
        let scenario = format!("name: {id}\nsteps: [verify: 0x1{n}]");
        project.write(&format!("s/{id}.yaml"), scenario);
    }
    let user_files = FOLDERS.map(|folder| USER_FILES.map(|name| format!("{folder}/{name}")));
    for name in user_files.as_flattened() {
        project.write(name, name);
    }
    let mut history = format!("seed {seed}");
    for _ in 0..10 {
        let out = rng.choice(FOLDERS).unwrap();
        let before = contents(&project, out);
        let (command, run, expected) = random_command(&project, out, rng);
        history += &format!("\n$ hil {command}\n{}", run.text);
        for name in user_files.as_flattened() {
            assert_eq!(&project.read(name), name, "{history}");
        }
        if run.status == Some(2) && run.text.contains("error: ") {
            assert!(contents(&project, out).is_superset(&before), "{history}");
            continue;
        }
        assert!(failures(&project, out).is_superset(&expected), "{history}");
        assert!(expected.is_empty() || run.status != Some(0), "{history}");
        // Later commands must read the folder in the same way.
        let rebuilt = project.hil(&format!("report {out}"));
        assert_eq!(rebuilt.status, run.status, "{history}");
        assert!(failures(&project, out).is_superset(&expected), "{history}");
    }
}

#[rstest]
fn no_sequence_of_commands_loses_a_failure_or_a_file(#[values(1, 2, 3, 4)] seed: u64) {
    check_random_sequence(seed);
}

#[test]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
fn no_sequence_of_many_loses_a_failure_or_a_file() {
    (5..100).for_each(check_random_sequence);
}

//! The records, scenarios, rig files and case ids of each release still work.
//!
//! `harness/tests/released/` has a folder for each release, whose files must never be edited. The
//! releases' Rust examples are compiled as examples in `Cargo.toml`.

use std::collections::HashSet;

use rstest::rstest;
use serde_json::Value;

use crate::support::{Project, ROOT, json, rig, snapshot};

/// Each release, with the number of its case ids over all parts.
const RELEASES: [(&str, usize); 2] = [("0cc59e0", 877), ("502a8e6", 1715)];

/// Returns the path of a stored file. `name` starts with the release.
fn stored(name: &str) -> String {
    format!("{ROOT}/harness/tests/released/{name}")
}

/// Asserts that every field of `old` is in `new`, with the same value.
#[track_caller]
fn assert_kept(old: &Value, new: &Value, path: &str) {
    match (old, new) {
        (Value::Object(fields), _) => {
            for (key, value) in fields {
                assert_kept(value, &new[key], &format!("{path}.{key}"));
            }
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            for (index, (old, new)) in old.iter().zip(new).enumerate() {
                assert_kept(old, new, &format!("{path}[{index}]"));
            }
        }
        // Parsing a decimal number may change its last digit.
        (Value::Number(old), Value::Number(new)) => {
            assert!(
                (old.as_f64().unwrap() - new.as_f64().unwrap()).abs() < 1e-9,
                "{path}"
            );
        }
        _ => assert_eq!(old, new, "{path}"),
    }
}

#[rstest]
#[case("0cc59e0/soak", 0)]
#[case("0cc59e0/failed", 1)]
#[case("0cc59e0/shard-1", 3)]
#[case("0cc59e0/shard-2", 3)]
#[case("502a8e6/lab", 1)]
#[case("502a8e6/explored", 1)]
fn a_record_opens_with_every_field(
    #[case] folder: &str,
    #[case] status: i32,
    #[values("results.json", "journal.jsonl")] file: &str,
) {
    assert_opens(folder, file, status);
}

/// `hil trace` writes no journal.
#[test]
fn the_record_of_a_capture_opens_with_every_field() {
    assert_opens("502a8e6/capture", "results.json", 1);
}

/// Rebuilds the reports from a stored file, and compares the new record with the stored one.
fn assert_opens(folder: &str, file: &str, status: i32) {
    let run = Project::new()
        .hil(&format!("report '{}/{file}' --out new", stored(folder)))
        .exits(status);
    let mut old = json(format!("{}/results.json", stored(folder)).as_ref());
    // A report of one shard gains an error about the others, and the VCDs are not stored.
    old.as_object_mut().unwrap().remove("error");
    for case in old["cases"].as_array_mut().unwrap() {
        case.as_object_mut().unwrap().remove("vcd");
    }
    // The requirements are recomputed from the cases, so only their failures must agree.
    let new = run.results();
    for requirement in old["requirements"].take().as_array().unwrap() {
        let mut all = new["requirements"].as_array().unwrap().iter();
        let now = all.find(|now| now["id"] == requirement["id"]).unwrap();
        assert_eq!(now["status"] == "failed", requirement["status"] == "failed");
    }
    old.as_object_mut().unwrap().remove("requirements");
    assert_kept(&old, &new, folder);
}

#[test]
fn shards_merge_and_a_killed_run_is_rebuilt() {
    let project = Project::new();
    let stored = |name: &str| stored(&format!("0cc59e0/{name}"));
    let cases = |name| {
        json(stored(name).as_ref())["cases"]
            .as_array()
            .unwrap()
            .len()
    };
    let merged = project.hil(&format!(
        "report '{}' '{}'",
        stored("shard-1"),
        stored("shard-2")
    ));
    assert_eq!(
        merged.exits(0).cases().len(),
        cases("shard-1/results.json") + cases("shard-2/results.json")
    );
    let killed = project
        .hil(&format!("report '{}' --out new", stored("killed")))
        .exits(3);
    snapshot!(killed.lines_starting(&["error"]));
    assert!(!killed.ids("pass").is_empty());
    let twice = project.hil(&format!(
        "report '{0}' '{0}/results.json' --out new",
        stored("soak")
    ));
    let old = json(stored("soak/results.json").as_ref());
    assert_eq!(
        twice.exits(0).cases()[0]["soak"]["runs"],
        old["cases"][0]["soak"]["runs"]
    );
}

#[rstest]
fn every_case_id_still_exists(
    #[values("PCF8551A", "PCF8551B", "PCA8551A", "PCA8551B", "PCF8553", "PCF8577C")] part: &str,
) {
    let bus = if part.ends_with('B') { "spi" } else { "i2c" };
    let list = Project::new()
        .write("rig.yaml", rig(part, bus, "pico", ""))
        .hil("list --rig rig.yaml")
        .exits(0);
    let now: HashSet<_> = list
        .text
        .lines()
        .filter_map(|line| line.split(' ').next())
        .collect();
    let mut checked = 0;
    for (release, count) in RELEASES {
        let listed = std::fs::read_to_string(stored(&format!("{release}/case-ids.txt"))).unwrap();
        assert_eq!(listed.lines().count(), count);
        for id in listed
            .lines()
            .filter_map(|line| line.strip_prefix(&format!("{part} ")))
        {
            assert!(now.contains(id), "{part} has lost {id} of {release}");
            checked += 1;
        }
    }
    assert!(checked > 200, "{checked}");
}

#[rstest]
#[case("0cc59e0/rigs")]
#[case("502a8e6/rigs")]
#[case("502a8e6/glass")]
#[case("502a8e6/instruments")]
#[case("502a8e6/written")]
fn stored_files_load_without_a_warning(#[case] folder: &str) {
    Project::new()
        .hil(&format!("check --strict '{}'", stored(folder)))
        .exits(0);
}

/// Runs a release's scenarios on one of its rigs, simulated, and returns how many cases passed.
fn passes_on(release: &str, rig: &str) -> usize {
    let text = std::fs::read_to_string(stored(&format!("{release}/rigs/{rig}.yaml"))).unwrap();
    let simulate = if rig.starts_with("sim") {
        ""
    } else {
        "simulate: {}\n"
    };
    let scenarios = stored(&format!("{release}/scenarios"));
    let run = Project::new()
        .write("rig.yaml", text + simulate)
        .hil(&format!("run '{scenarios}' --rig rig.yaml"));
    run.exits(0).ids("pass").len()
}

#[rstest]
#[case("0cc59e0", "sim", 132)]
#[case("502a8e6", "sim", 186)]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
#[case("502a8e6", "sim-lab", 223)]
fn stored_scenarios_pass_as_many_cases_as_they_did(
    #[case] release: &str,
    #[case] rig: &str,
    #[case] passed: usize,
) {
    assert_eq!(passes_on(release, rig), passed);
}

#[rstest]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
fn stored_scenarios_pass_on_every_other_stored_rig(
    #[values("0cc59e0", "502a8e6")] release: &str,
    #[values(
        "sim-ftdi",
        "ft232h-i2c",
        "ft232h-spi",
        "ft2232h-i2c",
        "ft2232h-spi",
        "pico-i2c",
        "pico-spi"
    )]
    rig: &str,
) {
    let passed = passes_on(release, rig);
    assert!(passed > 70, "{passed}");
}

/// `hil trace --scenario`, the shell's `save` and the `explore` step wrote these scenarios.
#[rstest]
fn a_scenario_that_a_release_wrote_passes(#[values("replay", "saved", "shrunk")] name: &str) {
    let file = stored(&format!("502a8e6/written/{name}.yaml"));
    let run = Project::new().hil(&format!("run --strict '{file}'"));
    assert_eq!(run.exits(0).ids("pass"), [name]);
}

/// The twin's chip has the quirk `slow-ramp`, so it does not reset at power-on.
#[test]
fn a_twin_that_a_release_wrote_still_simulates_its_chip() {
    let twin = std::fs::read(stored("502a8e6/written/twin-PCF8551A-1.yaml")).unwrap();
    let run = Project::new()
        .write("rig.yaml", twin)
        .run_built_in("clock/limits por/defaults", "")
        .exits(1);
    assert_eq!(run.ids("pass"), ["clock/limits"]);
    assert_eq!(run.ids("fail"), ["por/defaults"]);
}

#[test]
fn a_stored_glass_and_stored_instruments_work_in_a_rig() {
    let project = Project::new();
    for file in ["glass/example", "instruments/dp832", "instruments/34465a"] {
        let text = std::fs::read(stored(&format!("502a8e6/{file}.yaml"))).unwrap();
        project.write(&format!("{file}.yaml"), text);
    }
    let rig = "part: PCF8551A\nadapter: pico\nwired: [supply, idd, scan]\nsimulate: {}\n\
               glass: glass/example.yaml\ninstruments:\n  \
               vdd: {model: instruments/dp832.yaml, channel: 1}\n  \
               idd: {model: instruments/34465a.yaml}";
    let steps = "show: {text: '12'}, configure: {display: on}, measure_lcd: datasheet, \
                 measure_current: {idd: 0 µA..20 µA}";
    project
        .write("rig.yaml", rig)
        .write("s.yaml", format!("name: s\nsteps: [{steps}]"));
    let run = project.hil("run --strict s.yaml --rig rig.yaml");
    assert_eq!(run.exits(0).ids("pass"), ["s"]);
}

//! The `explore` step, generated faults, and faults that appear only after a while or by chance.

use rstest::rstest;

use crate::support::{Project, built_in, measured, pairs, rig, snapshot, table, with_rig};

#[rstest]
#[case(("PCF8551A", "i2c", "pico"), 1)]
fn a_fault_of_three_steps_is_found_shrunk_and_fails_again(
    #[case] chip: (&str, &str, &str),
    #[case] seed: u64,
) {
    let project = Project::new();
    project
        .write("good.yaml", rig(chip.0, chip.1, chip.2, ""))
        .write(
            "rig.yaml",
            rig(chip.0, chip.1, chip.2, "faults: [needs-three-steps]"),
        )
        .write("s.yaml", "name: s\nsteps: [explore: {steps: 500}]");
    let run = project
        .hil(&format!("run s.yaml --rig rig.yaml --seed {seed}"))
        .exits(1);
    assert!(
        run.lines_starting(&["rerun"])
            .ends_with(&format!("--filter=s --seed {seed}"))
    );
    run.says("shrunk/s.hil.yaml");
    let shrunk = project.read("hil-report/shrunk/s.hil.yaml");
    assert!(shrunk.matches("\n  - ").count() <= 6, "{shrunk}");
    for step in ["inversion: frame", "mux: 1:2", "bias: 1/2"] {
        assert!(shrunk.contains(step), "{shrunk}");
    }
    let again = "run --strict hil-report/shrunk --rig";
    let failure = project
        .hil(&format!("{again} rig.yaml"))
        .exits(1)
        .first_problem();
    assert!(failure.contains("SEG11"), "{failure}");
    project.hil(&format!("{again} good.yaml")).exits(0);
    project.hil("run s.yaml --rig good.yaml").exits(0);
    assert!(!project.path("hil-report/shrunk/s.hil.yaml").exists());
}

#[rstest]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
fn a_fault_of_three_steps_is_found_with_other_seeds_and_buses(
    #[values(("PCF8551A", "i2c", "pico"), ("PCF8551B", "spi", "ft2232h"))] chip: (&str, &str, &str),
    #[values(1, 2, 3)] seed: u64,
) {
    a_fault_of_three_steps_is_found_shrunk_and_fails_again(chip, seed);
}

#[test]
fn a_fault_of_the_clock_is_shrunk_too() {
    let project = with_rig("ft2232h", "faults: [boost-halves-clock]");
    let found = project.run_built_in("explore/outputs", "").exits(1);
    let replayed = project
        .hil("run hil-report/shrunk --rig rig.yaml --out again")
        .exits(1);
    snapshot!(found.lines_about("shrunk") + "\n" + &replayed.first_problem());
}

#[test]
fn a_seed_fixes_the_steps_and_each_round_of_a_soak_takes_the_next() {
    let project = Project::new();
    project.write("s.yaml", "name: s\nsteps: [explore: {steps: 40}]");
    let seconds = |options: &str| {
        project.hil(&format!("run s.yaml {options}")).exits(0);
        let journal = project.read("hil-report/journal.jsonl");
        let events = journal
            .lines()
            .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
        let cases = events.filter(|event| event["case"].is_object());
        cases
            .map(|event| {
                (
                    event["case"]["seed"].as_u64().unwrap(),
                    event["case"]["rig_seconds"].as_f64().unwrap(),
                )
            })
            .collect::<Vec<_>>()
    };
    let first = seconds("--seed 7");
    assert_eq!(first, seconds("--seed 7"));
    assert_ne!(first[0].1, seconds("--seed 8")[0].1);
    assert_eq!(
        Vec::from_iter(seconds("--seed 7 --repeat 3").iter().map(|round| round.0)),
        [7, 8, 9]
    );
}

/// The simulator reports harmful steps as rig errors, so this also shows that there was none.
#[rstest]
#[case(
    "PCA8551A",
    "i2c",
    "pico",
    "oscillator: 0.67, quirks: [slow-start, jitter]"
)]
#[case(
    "PCF8553",
    "spi",
    "ft2232h",
    "oscillator: 1.33, quirks: [clk-rests-high, reserved-bits-stored]"
)]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
#[case(
    "PCF8551A",
    "i2c",
    "ft232h",
    "quirks: [slow-start, sends-after-nack, duty-47]"
)]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
#[case("PCF8577C", "i2c", "pico", "oscillator: 0.735")]
fn a_conforming_chip_survives_exploring(
    #[case] part: &str,
    #[case] bus: &str,
    #[case] adapter: &str,
    #[case] simulate: &str,
) {
    let project = Project::new();
    project.write("rig.yaml", rig(part, bus, adapter, simulate));
    project
        .run_built_in("explore/outputs", "--repeat 8 --seed 100")
        .exits(0);
}

#[test]
fn a_subtle_fault_is_named_on_every_adapter() {
    let rows = [
        ("boost-halves-clock", "independence/clock"),
        ("clk-drops-pulses", "clock/steady"),
        ("clock-drifts", "clock/steady"),
        ("frame-latched", "independence/clock-by-change"),
        ("foreign-byte-selects", "bus/foreign-payload"),
        ("ram-bit-leaks", "readback/long-retention[display=false]"),
        ("cut-read-desyncs", "bus/cut-read-i2c"),
    ];
    let messages = table(
        pairs(&rows, &["ft232h", "ft2232h", "pico"]),
        |((fault, id), adapter)| {
            let project = with_rig(adapter, &format!("faults: [{fault}]"));
            let scenario = id.split('[').next().unwrap();
            project
                .run_built_in(scenario, &format!("--exact --filter {id}"))
                .exits(1)
                .first_problem()
        },
    );
    snapshot!(messages);
}

#[test]
fn some_faults_are_named_only_by_the_ft2232h_and_the_pico() {
    let rows = [
        ("clk-has-runts", "clock/steady"),
        ("clk-driven-high", "clock/three-state"),
    ];
    let messages = table(
        pairs(&rows, &["ft2232h", "pico"]),
        |((fault, id), adapter)| {
            with_rig(adapter, &format!("faults: [{fault}]"))
                .run_built_in(id, "")
                .exits(1)
                .first_problem()
        },
    );
    snapshot!(messages);
}

#[test]
fn a_capture_with_a_missing_pulse_is_not_silently_retried() {
    let steps = "configure: {frame: 128 Hz, clock_out: true, display: true}, wait: 43 ms, \
                 measure_clock: datasheet";
    let messages = table(["ft232h", "ft2232h", "pico"], |adapter| {
        let project = with_rig(adapter, "faults: [clk-drops-pulses]");
        project.write("s.yaml", format!("name: s\nsteps: [{steps}]"));
        project
            .hil("run s.yaml --rig rig.yaml")
            .exits(1)
            .message("s")
    });
    snapshot!(messages);
}

#[rstest]
fn the_start_up_time_is_recorded(#[values("ft232h", "ft2232h", "pico")] adapter: &str) {
    let time = |simulate| {
        let project = with_rig(adapter, simulate);
        let run = project.run_built_in("clock/start-up", "").exits(0);
        measured(&run.case("clock/start-up"), "clk.start_up")[0]
    };
    let (quick, slow) = (time(""), time("quirks: [slow-start]"));
    assert!(
        quick < 1.0 && (49.0..51.0).contains(&slow),
        "{quick} and {slow} ms"
    );
}

#[test]
fn generated_faults_are_counted_and_a_survivor_can_be_simulated() {
    let project = Project::new();
    let scenario = built_in("readback/patterns");
    let run = project
        .hil(&format!("selftest {scenario} --generated 30 --seed 5"))
        .exits(1);
    snapshot!(run.lines_about("seed 5"));
    let survivors: Vec<_> = run
        .text
        .split_whitespace()
        .filter(|word| word.starts_with("generated@5/"))
        .collect();
    assert!(run.text.contains(&format!(" {} survived", survivors.len())) && survivors.len() > 15);
    let fault = survivors[0].trim_end_matches(':');
    let project = with_rig("pico", &format!("faults: ['{fault}']"));
    project.run_built_in("readback/patterns", "").exits(0);
    project
        .hil("run --rig rig.yaml --vcd none --fail-fast")
        .exits(1);
}

#[test]
fn the_suite_takes_at_most_a_minute_of_rig_time() {
    let cases = Project::new().hil("run --strict").exits(0).cases();
    let seconds: f64 = cases
        .iter()
        .map(|case| case["rig_seconds"].as_f64().unwrap())
        .sum();
    assert!(seconds <= 60.0, "{seconds}");
}

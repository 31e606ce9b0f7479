//! USB round trips, runs on several rigs, shards and soaks.

use rstest::rstest;

use crate::support::{FAILING, Project, SMALL, json, rig, round_trips, snapshot, table, with_rig};

#[rstest]
#[case("write: {at: 4, pattern: canary}", 1)]
#[case("verify: all", 1)]
#[case(
    "repeat: {times: 8, steps: [show: canary, verify: all, wait: 1 ms]}",
    1
)]
#[case::a_reset_could_hide_the_evidence("verify: all, reset: software, verify: all", 2)]
#[case::the_oscillator_stays_on("configure: {frame: 96 Hz, display: true}", 1)]
#[case::the_display_waits_for_earlier_steps(
    "verify: all, configure: {frame: 96 Hz, display: true}",
    2
)]
#[case::the_display_could_run_without_a_clock(
    "configure: {oscillator: external}, configure: {oscillator: internal, display: true}",
    2
)]
fn bus_steps_share_a_round_trip_while_that_is_safe(
    #[case] steps: &str,
    #[case] expected: u64,
    #[values("ft232h", "ft2232h", "pico")] adapter: &str,
) {
    assert_eq!(round_trips(adapter, steps), expected);
}

#[test]
fn a_failure_in_a_batch_names_its_step_and_loop_iteration() {
    let project = with_rig("ft232h", "faults: ['ram-bit-stuck-low@0x09.0']");
    let run = project.hil("run --rig rig.yaml --filter march").exits(1);
    assert_eq!(run.cases()[0]["place"], "scenarios/readback/march.yaml:13");
    snapshot!(run.first_problem());
}

#[test]
fn one_broken_rig_does_not_stop_the_others() {
    let project = Project::new();
    project.write(
        "a/rig.yaml",
        rig("PCF8551A", "i2c", "pico", "wiring_faults: no-chip"),
    );
    project
        .write("b/rig.yaml", rig("PCF8551B", "spi", "ft232h", ""))
        .write("s.yaml", SMALL);
    project
        .hil("run s.yaml --rig a/rig.yaml --rig b/rig.yaml --rig sim")
        .exits(3)
        .says("PASS rig-2: s");
    for (rig, verdict) in [("rig", "error"), ("rig-2", "pass"), ("sim", "pass")] {
        let results = json(&project.path(&format!("hil-report/rigs/{rig}/results.json")));
        assert_eq!(results["cases"][0]["verdict"], verdict);
        assert_eq!(
            project
                .read("hil-report/junit.xml")
                .matches(&format!(r#"name="{rig}: s""#))
                .count(),
            1
        );
    }
    let merged = project.read("hil-report/junit.xml");
    project.hil("report").exits(3);
    assert_eq!(project.read("hil-report/junit.xml"), merged);
}

#[test]
fn several_rigs_run_at_the_same_time() {
    // Each rig's hook waits for the other's.
    let project = Project::new();
    for (own, other) in [("a", "b"), ("b", "a")] {
        let hook = format!(
            "hooks: {{meet: [sh, -c, 'touch {own}; until [ -e {other} ]; do sleep 0.01; done']}}"
        );
        project.write(
            &format!("{own}.yaml"),
            rig("PCF8551A", "i2c", "pico", "") + &hook,
        );
    }
    project
        .write("s.yaml", format!("{SMALL}  - hook: meet\n"))
        .hil("run s.yaml --rig a.yaml --rig b.yaml")
        .exits(0);
}

#[test]
fn shards_hold_every_case_once_and_merge_into_the_whole() {
    let project = with_rig("ft2232h", "faults: [pointer-wraps]");
    let run = |options: &str| project.run_built_in("pointer/ reset/ lcd/levels", options);
    let whole = run("--out whole");
    let sizes = [1, 2, 3].map(|i| run(&format!("--shard {i}/3 --out {i}")).cases().len());
    assert_eq!(sizes.iter().sum::<usize>(), whole.cases().len());
    let merged = project.hil("report 1 2 3 --out merged").exits(1);
    for verdict in ["pass", "fail", "skip"] {
        let (mut ids, mut expected) = (merged.ids(verdict), whole.ids(verdict));
        ids.sort();
        expected.sort();
        assert_eq!(ids, expected);
    }
    let vcd = merged
        .cases()
        .iter()
        .find_map(|case| case["vcd"].as_str().map(str::to_owned))
        .unwrap();
    assert!(project.path("merged").join(vcd).exists());
    let merge = |parts: &str| project.hil(&format!("report {parts} --out merged"));
    let messages = table([("1 3", 3), ("1 1", 2), ("1", 3)], |(parts, status)| {
        merge(parts).exits(status).lines_starting(&["error"])
    });
    snapshot!(messages);
    run("--shard 3/3 --filter STATIC --out 3");
    snapshot!(merge("1 2 3").exits(2).diagnostics());
    project.hil("report 1 absent --out whole").exits(2);
    assert!(!project.path("whole/junit.xml").exists());
    project.hil("run --shard 4/3").exits(2);
}

#[test]
fn an_empty_shard_still_merges() {
    let project = Project::new();
    project
        .write("s.yaml", SMALL)
        .hil("run s.yaml --shard 1/2 --out 1")
        .exits(0);
    project.hil("run s.yaml --shard 2/2 --out 2").exits(2);
    project.hil("report 1 2").exits(0);
}

#[test]
fn a_soak_reports_spreads_and_failure_rates() {
    // The ADC's noise puts the RMS voltage on either side of its mean.
    let project = with_rig("pico", "");
    project.write("rig.yaml", project.read("rig.yaml").replace("com3, ", ""));
    let soak = |max: f64| {
        let steps =
            format!("configure: {{mux: static, display: true}}, measure_lcd: {{rms: 0..{max}}}");
        project.write("s.yaml", format!("name: s\nsteps: [{steps}]"));
        let run = project.hil("run s.yaml --rig rig.yaml --repeat 40");
        assert_eq!(run.case("s")["soak"]["runs"], 40);
        run
    };
    let passed = soak(1.0).exits(0);
    snapshot!(passed.lines_starting(&["40 "]));
    let spread = &passed.case("s")["soak"]["spreads"][0];
    let [min, mean, max] = ["min", "mean", "max"].map(|field| spread[field].as_f64().unwrap());
    assert!(min < mean && mean < max, "{spread}");
    let run = soak(mean).exits(1);
    // The summary prints the failed case once more.
    let failures = run.text.matches("FAIL s").count() - 1;
    assert!((5..35).contains(&failures), "{failures}");
    assert_eq!(
        run.case("s")["soak"]["failure_rate"],
        failures as f64 / 40.0
    );
}

#[test]
fn a_soak_for_a_duration_ends() {
    let project = Project::new();
    let run = project
        .write("s.yaml", SMALL)
        .hil("run s.yaml --duration 2s")
        .exits(0);
    assert!(run.case("s")["soak"]["runs"].as_u64() > Some(1));
}

#[test]
fn a_rig_error_in_a_soak_hides_no_failure() {
    let project = with_rig("ft2232h", "usb_fault: {kind: replug, at: 60}");
    let run = project
        .write("s.yaml", FAILING)
        .hil("run s.yaml --rig rig.yaml --repeat 20");
    assert_eq!(run.case("s")["verdict"], "fail");
    let junit = project.read("hil-report/junit.xml");
    assert!(
        junit.contains("<failure") && junit.contains("<error"),
        "{}",
        run.text
    );
    run.exits(3);
}

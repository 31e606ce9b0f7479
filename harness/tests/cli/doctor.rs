//! `hil doctor` and `hil run` both report the cause of bad wiring, and how to fix it.

use rstest::rstest;

use crate::support::{Project, SMALL, json, pairs, rig, snapshot, table, with_rig};

const ADAPTERS: [&str; 3] = ["ft232h", "ft2232h", "pico"];

/// Returns the cause that both commands report, after checking that the run ends at its first case.
fn diagnosis(project: &Project) -> String {
    project.write("s/a.yaml", SMALL).write("s/b.yaml", SMALL);
    let run = project.hil("run s --rig rig.yaml").exits(3);
    assert_eq!(run.ids("error"), ["a"]);
    assert_eq!(run.case("b")["skip"], "rig-broken");
    let junit = project.read("hil-report/junit.xml");
    assert_eq!(junit.matches("<error ").count(), 1);
    let cause = run.message("a");
    run.says(&cause);
    project.hil("doctor --rig rig.yaml").exits(3).says(&cause);
    cause
}

#[test]
fn wiring_faults_are_diagnosed_on_every_adapter() {
    let rows = [
        "obstacle: no-permission",
        "obstacle: busy",
        "wiring_faults: no-pull-ups",
        "wiring_faults: sda-stuck-low",
        "wiring_faults: sda-stuck-high",
        "wiring_faults: scl-stuck-low",
        "wiring_faults: scl-stuck-high",
        "wiring_faults: other-address",
        "wiring_faults: no-chip",
        "wiring_faults: clk-open",
        "wiring_faults: power-stuck-on",
        "wiring_faults: long-wires",
    ];
    let messages = table(pairs(&rows, &ADAPTERS), |(fault, adapter)| {
        diagnosis(&with_rig(adapter, fault))
    });
    snapshot!(messages);
}

#[test]
fn faults_of_one_adapter_are_diagnosed() {
    let rows = [
        ("ft232h", "obstacle: ftdi-sio"),
        ("ft2232h", "wiring_faults: ad1-ad2-open"),
        ("pico", "wiring_faults: sda-scl-swapped"),
    ];
    let messages = table(rows, |(adapter, fault)| {
        diagnosis(&with_rig(adapter, fault))
    });
    snapshot!(messages);
}

#[test]
fn wiring_faults_are_diagnosed_on_spi() {
    let rows = ["no-chip", "clk-open", "power-stuck-on", "long-wires"];
    let messages = table(pairs(&rows, &["ft232h", "pico"]), |(fault, adapter)| {
        let rig = rig(
            "PCF8551B",
            "spi",
            adapter,
            &format!("wiring_faults: {fault}"),
        );
        diagnosis(Project::new().write("rig.yaml", rig))
    });
    snapshot!(messages);
}

#[test]
fn rst_does_not_hide_a_power_switch_that_stays_on() {
    let messages = table(ADAPTERS, |adapter| {
        let rig = rig("PCA8551A", "i2c", adapter, "wiring_faults: power-stuck-on");
        diagnosis(Project::new().write("rig.yaml", rig))
    });
    snapshot!(messages);
}

#[test]
fn long_wires_pass_at_the_speed_that_they_can_carry() {
    let project = Project::new();
    let rig = rig("PCF8551A", "i2c", "pico", "wiring_faults: long-wires");
    project.write("rig.yaml", rig + "speed: 20 kHz");
    project.run_built_in("readback/patterns", "").exits(0);
}

#[test]
fn a_good_rig_passes_each_check() {
    let run = with_rig("ft2232h", "")
        .hil("doctor --rig rig.yaml")
        .exits(0);
    // What follows the colon of a heading depends on the devices that this machine has.
    let lines = run.text.lines().filter(|line| !line.starts_with(' '));
    let headings = Vec::from_iter(lines.filter_map(|line| line.split(':').next()));
    snapshot!(headings.join("\n") + "\n" + &run.lines_starting(&["ok "]));
}

#[rstest]
#[case("ft232h", "serial: NOSUCH1", "NOSUCH1")]
#[case("pico", "serial: NOSUCH1", "NOSUCH1")]
#[case("pico", "port: no-such-port", "no-such-port")]
fn a_missing_adapter_is_an_error_in_junit(
    #[case] adapter: &str,
    #[case] which: &str,
    #[case] name: &str,
) {
    let project = Project::new();
    project.write(
        "rig.yaml",
        format!("part: PCF8551A\nadapter: {adapter}\n{which}"),
    );
    let cause = diagnosis(&project);
    assert!(cause.contains(name), "{cause}");
    assert!(project.read("hil-report/junit.xml").contains(name));
    // The message about a serial number lists the adapters that this machine has.
    if which.starts_with("port") {
        snapshot!(cause);
    }
    assert_eq!(
        json(&project.path("hil-report/results.json"))["rig"]["simulated"],
        false
    );
}

//! What a hook prints: its measurements, and the limit on its size.

// The hooks here are shell scripts.
#![cfg(unix)]

use rustix::process::Signal;

use crate::support::{Project, measured, wait_for};

const RUN: &str = "run s.yaml --rig rig.yaml";
const RIG: &str = "part: PCF8551A\nadapter: pico\nsimulate: {}\nhooks: {meter: [sh, meter.sh]}\n";
/// The start of every script. `report 1` prints a measurement of 1 uA.
const REPORT: &str = r#"report() { echo "{\"name\": \"idd\", \"value\": $1, \"unit\": \"uA\"}"; }"#;

/// Returns a project whose only case runs `script` as a hook, with `limits` as its `expect`.
fn project(script: &str, limits: &str) -> Project {
    let project = Project::new();
    let step = format!("hook: {{name: meter, expect: {{{limits}}}}}");
    project
        .write("rig.yaml", RIG)
        .write("meter.sh", format!("{REPORT}\n{script}"))
        .write("s.yaml", format!("name: s\nsteps: [{step}, verify: 0x04]"));
    project
}

#[test]
fn every_line_is_judged() {
    let script = r"
        printf '\357\273\277'; report 1
        printf 'settling\r'; report 2
        cat utf-16.txt
        report 4 > /dev/stdout
        yes log | head -c 17000000; report 99";
    let project = project(script, "idd: 0..5");
    let line = "\u{FEFF}{\"name\": \"idd\", \"value\": 3}\r\n".encode_utf16();
    project.write(
        "utf-16.txt",
        Vec::from_iter(line.flat_map(u16::to_le_bytes)),
    );
    let case = project.hil(RUN).exits(1).case("s");
    assert_eq!(measured(&case, "idd"), [1.0, 2.0, 3.0, 4.0, 99.0]);
}

#[test]
fn a_flood_of_output_goes_to_no_file_and_hides_no_measurement() {
    let script = "
        head -c 50000000 /dev/zero; head -c 50000000 /dev/zero >&2
        test -p /dev/stdout && test -p /dev/stderr && report 1";
    let case = project(script, "idd: 0..2").hil(RUN).exits(0).case("s");
    assert_eq!(measured(&case, "idd"), [1.0]);
    assert!(case["outputs"][0]["text"].as_str().unwrap().len() < 5000);
}

/// Prints more than a pipe holds to both outputs, and then creates `survived`.
const PRINT: &str = "head -c 200000 /dev/zero && head -c 200000 /dev/zero >&2 && touch survived";
/// Waits until the test creates `go`, or until the project's folder is removed.
const WAIT: &str = "until [ -e go ] || [ ! -e meter.sh ]; do sleep 0.01; done";

#[test]
fn a_background_process_neither_blocks_the_run_nor_dies_with_it() {
    let project = project(&format!("({WAIT}; {PRINT}) &\nreport 1"), "idd: 0..2");
    let case = project.hil(RUN).exits(0).case("s");
    assert_eq!(measured(&case, "idd"), [1.0]);
    project.write("go", "");
    wait_for("the process to print", || project.path("survived").exists());
}

#[test]
fn a_hook_can_print_while_it_cleans_up_after_a_killed_run() {
    let script = format!("trap '{PRINT}; exit' TERM; touch started; {WAIT}");
    let project = project(&script, "");
    let running = project.start(&mut project.hil_command(RUN));
    wait_for("the hook", || project.path("started").exists());
    running.signal(Signal::KILL);
    assert_eq!(running.finish().status, None);
    wait_for("the hook to print", || project.path("survived").exists());
}

#[test]
fn a_measurement_that_a_child_of_the_hook_passes_on_late_is_judged() {
    let project = project("report 1; (sleep 0.1; report 99) &", "idd: 0..2");
    let case = project.hil(RUN).exits(1).case("s");
    assert_eq!(measured(&case, "idd"), [1.0, 99.0]);
}

#[test]
fn micro_may_be_spelled_differently_in_the_limits() {
    let project = project("report 1", "idd: 0 \u{B5}A..2 \u{3BC}A");
    let case = project.hil(RUN).exits(0).case("s");
    assert_eq!(measured(&case, "idd"), [1.0]);
}

#[test]
fn a_json_log_line_is_only_output() {
    let line = r#"{"level": "info", "name": "burst", "value": "armed"}"#;
    let project = project(&format!("echo '{line}'"), "");
    let case = project.hil(RUN).exits(0).case("s");
    assert_eq!(case["outputs"][0]["text"], line);
}

#[test]
fn a_rig_file_can_hold_a_literal_dollar_and_brace() {
    let project = project("", "");
    project.write("rig.yaml", format!("{RIG}serial: 'A${{1}}$${{HIL_B}}'"));
    project.hil("check rig.yaml").exits(0);
    project.write("rig.yaml", format!("{RIG}serial: '${{HIL_B}}'"));
    project.hil("check rig.yaml").exits(2).says("`$${`");
}

//! The `ask` step, which puts a question to an operator.

use std::process::Stdio;

use crate::support::{Project, rig, snapshot, table};

fn asking(operator: bool) -> Project {
    let project = Project::new();
    project
        .write(
            "rig.yaml",
            rig("PCF8551A", "i2c", "pico", "") + &format!("operator: {operator}"),
        )
        .write(
            "s.yaml",
            "name: s\nsteps: [ask: Is it lit, ask: Is it even]",
        );
    project
}

#[test]
fn answers_decide_the_verdict_and_are_recorded() {
    let rows = [
        ("y\nYes, but faint\n", 0),
        ("perhaps\nyes\nno: SEG3 is dark", 1),
        ("yes\n", 2),
    ];
    let messages = table(rows, |(typed, status)| {
        let run = asking(true)
            .hil_fed("run s.yaml --rig rig.yaml", typed)
            .exits(status);
        let case = run.case("s");
        format!("message: {}\nnotes: {}", case["message"], case["notes"])
    });
    snapshot!(messages);
}

#[test]
fn a_rig_with_no_operator_takes_no_answer() {
    let project = asking(false);
    let run = project
        .hil_fed("run s.yaml --rig rig.yaml", "yes\nyes\n")
        .exits(2);
    assert_eq!(run.case("s")["skip"], "rig-lacks");
}

#[test]
fn an_open_pipe_with_no_answer_times_out() {
    let project = asking(true);
    let (reader, _writer) = std::io::pipe().unwrap();
    let mut command = project.hil_command("run s.yaml --rig rig.yaml");
    let run = project
        .start_with(&mut command, Stdio::from(reader))
        .finish();
    assert_eq!(run.ids("skip"), ["s"]);
    snapshot!(run.message("s"));
}

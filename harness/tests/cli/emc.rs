//! The `watch` step, which classifies upsets and recovers from them, and the hooks that it starts.

use crate::support::{Project, pairs, rig, snapshot, table, wait_for, with_rig};

fn watch(options: &str) -> String {
    format!(
        "name: w\nsteps:\n  - show: canary\n  - configure: {{clock_out: true, display: true}}\n  \
         - watch: {{for: 100 ms, hook: disturb, {options}}}\n  - verify: all\n"
    )
}

#[test]
fn an_upset_is_reported_with_the_remedy_that_worked() {
    let rows = [
        ("emc-resets", "reset", "bus-clear"),
        ("emc-flips-bit", "corruption", "bus-clear"),
        ("emc-holds-sda", "no-response", "bus-clear"),
        ("emc-stops-clock", "clock-stopped", "software-reset"),
        ("emc-hangs", "no-response", "reset-pin"),
        ("emc-latches-up", "no-response", "power-cycle"),
    ];
    let messages = table(
        pairs(&rows, &["ft2232h", "pico"]),
        |((fault, upset, remedy), adapter)| {
            let project = Project::new();
            project.write(
                "rig.yaml",
                rig("PCA8551A", "i2c", adapter, &format!("faults: [{fault}]")),
            );
            let run = |options: &str| {
                project
                    .write("w.yaml", watch(options))
                    .hil("run w.yaml --rig rig.yaml")
            };
            let failure = run("").exits(1).message("w");
            let tolerated = run(&format!("tolerate: {upset}, recover_by: {remedy}")).exits(0);
            run(&format!("tolerate: {upset}, recover_by: bus-clear"))
                .exits((remedy != "bus-clear").into());
            format!("{failure}\nif tolerated: {}", tolerated.lines_about(remedy))
        },
    );
    snapshot!(messages);
}

#[test]
fn a_chip_that_cannot_be_recovered_fails_and_is_not_a_rig_error() {
    let project = Project::new();
    project.write(
        "rig.yaml",
        "part: PCF8551A\nadapter: ft232h\nsimulate: {faults: [emc-latches-up]}",
    );
    project.write("w.yaml", watch("tolerate: no-response"));
    snapshot!(
        project
            .hil("run w.yaml --rig rig.yaml")
            .exits(1)
            .message("w")
    );
}

fn with_hook(hook: &str) -> Project {
    let project = with_rig("pico", "");
    let rig =
        project.read("rig.yaml") + &format!("hooks: {{Fire: {hook}}}\ntimeouts: {{hook: 2 s}}");
    project.write("lab/rig.yaml", rig).write(
        "h.yaml",
        "name: h\nsteps:\n  - hook: FIRE\n  - verify: all\n",
    );
    project
}

#[test]
fn a_hook_gets_its_arguments_as_typed_and_starts_beside_the_rig_file() {
    let script = r#"'printf "%s\n" "$HIL_CASE" "$@" > seen'"#;
    let project = with_hook(&format!(
        "[sh, -c, {script}, sh, 'A  b; touch x', $(id), 08, 1.10, On]"
    ));
    project.hil("run h.yaml --rig lab/rig.yaml").exits(0);
    assert_eq!(
        project.read("lab/seen"),
        "h\nA  b; touch x\n$(id)\n08\n1.10\nOn\n"
    );
}

#[test]
fn a_hook_that_fails_is_a_rig_error() {
    let rows = ["[sh, -c, 'echo no spark >&2; exit 4']", "[./absent]"];
    let messages = table(rows, |hook| {
        with_hook(hook)
            .hil("run h.yaml --rig lab/rig.yaml")
            .exits(3)
            .first_problem()
    });
    snapshot!(messages);
}

#[test]
fn a_simulated_watch_waits_for_its_hook_in_real_time() {
    let project = with_rig("pico", "");
    project.write(
        "rig.yaml",
        project.read("rig.yaml") + "hooks: {disturb: [sleep, 2]}",
    );
    project
        .write("w.yaml", watch("every: 1 s"))
        .hil("run w.yaml --rig rig.yaml")
        .exits(0);
}

#[test]
fn the_children_of_a_failed_hook_are_killed() {
    let rows = ["wait", "exit 1"];
    let messages = table(rows, |ending| {
        let project = with_hook(&format!("[sh, -c, 'sleep 600 & echo $! > pid; {ending}']"));
        let run = project.hil("run h.yaml --rig lab/rig.yaml").exits(3);
        let pid = project.read("lab/pid");
        wait_for("the hook's child to die", || {
            let state = project
                .run(
                    project
                        .command("ps")
                        .args(["-o", "stat=", "-p", pid.trim()]),
                )
                .text;
            state.trim().is_empty() || state.trim().starts_with('Z')
        });
        run.first_problem()
    });
    snapshot!(messages);
}

#[test]
fn a_real_rig_without_the_hook_skips() {
    let project = Project::new();
    project
        .write("rig.yaml", "part: PCF8551A\nadapter: ft232h\n")
        .write("w.yaml", watch(""));
    snapshot!(
        project
            .hil("list w.yaml --rig rig.yaml")
            .lines_starting(&["w "])
    );
}

//! Tests that need a terminal, a second user, or mounts of their own.

use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;

use crate::support::{FAILING, Project, SMALL, rig, wait_for};

const HIL: &str = env!("CARGO_BIN_EXE_hil");

#[test]
#[ignore = "needs script, from util-linux"]
fn a_terminal_gets_a_progress_bar_and_only_the_failures() {
    let project = Project::new();
    project.write("s/a.yaml", SMALL).write("s/b.yaml", FAILING);
    let mut command = project.command("script");
    command.args([
        "--quiet",
        "--return",
        "--command",
        &format!("stty cols 100; '{HIL}' run s"),
        "/dev/null",
    ]);
    let run = project
        .run(command.env("TERM", "xterm"))
        .exits(1)
        .says("] 0/2 ")
        .says("\x1b[31mFAIL");
    assert!(!run.text.contains("PASS"));
}

#[test]
#[ignore = "needs root, to become two other users"]
fn the_lock_holds_between_users() {
    let project = Project::new();
    std::fs::set_permissions(project.path(""), std::fs::Permissions::from_mode(0o1777)).unwrap();
    // Copy with `cp`. If this process wrote the file, a child that another test forks could inherit
    // the open descriptor, and then the file could not be executed.
    project
        .run(project.command("cp").args([HIL, "hil"]))
        .exits(0);
    let hook = "hooks: {hold: [sh, -c, 'touch held; while [ -e held ]; do sleep 0.01; done']}";
    project.write(
        "rig.yaml",
        rig("PCF8551A", "i2c", "ft232h", "") + "serial: A\n" + hook,
    );
    project
        .write("hold.yaml", format!("{SMALL}  - hook: hold"))
        .write("s.yaml", SMALL);
    let start = |user: u32, scenario: &str, lock_timeout: &str| {
        let mut command = project.command("./hil");
        command.args([
            "run",
            scenario,
            "--rig",
            "rig.yaml",
            "--lock-timeout",
            lock_timeout,
            "--out",
            &user.to_string(),
        ]);
        project.start(command.uid(user).gid(user).env_remove("USER"))
    };
    let holder = start(60001, "hold.yaml", "1min");
    wait_for("the hook", || project.path("held").exists());
    start(60002, "s.yaml", "100ms")
        .finish()
        .exits(3)
        .says("of user 60001");
    std::fs::remove_file(project.path("held")).unwrap();
    start(60002, "s.yaml", "1min").finish().exits(0);
    holder.finish().exits(0);
}

#[test]
#[ignore = "needs root, to mount a small file system"]
fn a_full_disk_leaves_no_half_written_report() {
    let project = Project::new();
    let script = r#"mkdir disk && mount -t tmpfs -o size=80k none disk && { "$0" run --out disk; echo "status $?"; ls -A disk; }"#;
    let run = project.run(
        project
            .command("unshare")
            .args(["--mount", "sh", "-c", script, HIL]),
    );
    let run = run.says("No space left on device").says("status 3\n");
    assert_eq!(
        run.text.rsplit("status 3\n").next(),
        Some("journal.jsonl\n")
    );
}

#[test]
#[ignore = "needs root, to hide a part of /sys"]
fn a_machine_that_lists_no_terminals_has_no_ports() {
    let project = Project::new();
    let script = r#"mount -t tmpfs none /sys/class && exec "$0" doctor"#;
    let run = project.run(
        project
            .command("unshare")
            .args(["--mount", "sh", "-c", script, HIL]),
    );
    run.exits(0).says("Serial ports: none");
}

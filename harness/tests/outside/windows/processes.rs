//! Tests locks, hooks and interruption on Windows.

use std::io::{ErrorKind, Read};
use std::net::TcpStream;
use std::time::Duration;

use rstest::rstest;
use rustix::process::Signal;

use super::Windows;
use crate::support::{SMALL, wait_for};

const AWKWARD_ARGUMENT: &str = r#"a "b" & 5 % c\"#;
const RUN: &str = "hil.exe run hook.yaml --rig rig.yaml";

/// Returns a project whose scenario turns the display on and then runs a hook. The hook starts a
/// child of its own, and both keep running.
fn with_hook(timeout: &str) -> Windows {
    let windows = Windows::new();
    windows.compile("helper", "helper.exe");
    let rig = format!(
        "part: PCF8551A\nadapter: pico\nserial: ONE\nwired: [power]\nsimulate: {{}}\ntimeouts: {{hook: {timeout}}}\n\
        hooks: {{spawn: ['.\\helper.exe', spawn]}}\nafter_run: [./helper, mark, after, '{AWKWARD_ARGUMENT}']"
    );
    windows
        .project
        .write("rig.yaml", rig)
        .write("small.yaml", SMALL)
        .write(
            "hook.yaml",
            "name: h\nsteps: [configure: {display: true}, hook: spawn, verify: all]",
        );
    windows
}

fn grandchild(windows: &Windows) -> TcpStream {
    windows.listener.set_nonblocking(true).unwrap();
    let mut caller = None;
    wait_for("the hook", || {
        caller = windows.listener.accept().ok();
        caller.is_some()
    });
    caller.unwrap().0
}

#[track_caller]
fn assert_cleaned_up(windows: &Windows, mut grandchild: TcpStream) {
    grandchild
        .set_read_timeout(Some(Duration::from_secs(60)))
        .unwrap();
    let end = grandchild.read(&mut [0]).map_err(|error| error.kind());
    assert!(
        [Ok(0), Err(ErrorKind::ConnectionReset)].contains(&end),
        "{end:?}"
    );
    wait_for("after_run", || {
        windows
            .project
            .path("after")
            .metadata()
            .is_ok_and(|file| file.len() > 0)
    });
    assert_eq!(windows.project.read("after"), AWKWARD_ARGUMENT);
}

#[test]
#[ignore = "needs Wine"]
fn a_hook_that_times_out_is_killed_with_its_children() {
    let windows = with_hook("8 s");
    let running = windows.project.start(&mut windows.command(RUN));
    let grandchild = grandchild(&windows);
    running.finish().exits(3).says("ran past its deadline");
    assert_cleaned_up(&windows, grandchild);
}

#[test]
#[ignore = "needs Wine"]
fn a_lock_and_a_hook_die_with_their_holder() {
    let windows = with_hook("100 s");
    let running = windows.project.start(&mut windows.command(RUN));
    let grandchild = grandchild(&windows);
    let other = "run small.yaml --rig rig.yaml --out other --lock-timeout";
    windows
        .hil(&format!("{other} 300ms"))
        .exits(3)
        .says("is still held by process");
    assert!(!windows.project.path("after").exists());
    running.signal(Signal::KILL);
    assert_cleaned_up(&windows, grandchild);
    windows.hil(&format!("{other} 30s")).exits(0);
    assert_eq!(windows.hil("report").exits(3).ids("error"), ["hook"]);
}

#[rstest]
#[case::ctrl_c(0, 130)]
#[case::ctrl_break(1, 143)]
#[case::a_closed_console(2, 129)]
#[ignore = "needs Wine"]
fn an_interrupted_run_cleans_up_and_reports(#[case] event: u8, #[case] status: i32) {
    let windows = with_hook("100 s");
    let running = windows
        .project
        .start(&mut windows.command(&format!("helper.exe send {event} '{RUN}'")));
    let grandchild = grandchild(&windows);
    windows.project.write("now", "");
    assert_eq!(running.finish().exits(status).ids("error"), ["hook"]);
    assert_cleaned_up(&windows, grandchild);
}

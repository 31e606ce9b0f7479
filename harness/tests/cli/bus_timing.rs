//! Bus timing corners, in which the simulated Pico makes one interval as short as is allowed.

use rstest::rstest;

use crate::support::{Project, SMALL, rig, with_rig};

#[rstest]
#[case("PCF8551A", "i2c", "data-setup")]
#[case("PCF8553", "spi", "ce-recovery")]
#[case("PCF8577C", "i2c", "bus-free")]
fn a_chip_that_is_slow_in_one_interval_fails_that_corner_alone(
    #[case] part: &str,
    #[case] bus: &str,
    #[case] corner: &str,
) {
    let project = Project::new();
    project.write(
        "rig.yaml",
        rig(
            part,
            bus,
            "pico",
            &format!("faults: [fails-at-corner@{corner}]"),
        ),
    );
    let failed = project
        .run_built_in("bus/ pointer/", "")
        .exits(1)
        .ids("fail");
    assert!(
        matches!(&failed[..], [only] if only.ends_with(&format!("corners[corner={corner}]"))),
        "{failed:?}"
    );
}

#[rstest]
#[case("pico", "", "verified")]
#[case("ft2232h", "", "in-part")]
#[case("pico", "speed: 100 kHz", "in-part")]
fn only_the_corners_verify_the_fastest_bus(
    #[case] adapter: &str,
    #[case] keys: &str,
    #[case] status: &str,
) {
    let project = Project::new();
    let run = project
        .write("rig.yaml", rig("PCF8551A", "i2c", adapter, "") + keys)
        .run_built_in("bus/", "")
        .exits(0);
    assert_eq!(run.requirement("bus-speed")["status"], status);
}

#[rstest]
#[case("read: {at: 0, length: 29}", 0)]
#[case("read: {at: 0, length: 30}", 2)]
#[case("i2c: {write: [4, 0], cut: 3}", 2)]
#[case("bus_speed: 100 kHz, read: {at: 0, length: 30}", 0)]
fn a_transfer_at_a_corner_cannot_be_long_or_cut(#[case] steps: &str, #[case] status: i32) {
    let project = Project::new();
    project.write(
        "s.yaml",
        format!(
            "name: s\nsteps: [bus_timing: data-hold, show: checkerboard, {steps}, verify: all]"
        ),
    );
    project.hil("run s.yaml").exits(status);
}

#[test]
fn the_next_case_is_back_at_the_rigs_speed() {
    let project = with_rig("pico", "faults: [fails-at-corner@low]");
    project
        .write("s/a.yaml", "name: a\nsteps: [verify: all, bus_timing: low]")
        .write("s/b.yaml", SMALL);
    project.hil("run s --rig rig.yaml").exits(0);
}

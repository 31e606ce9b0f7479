//! FTDI's documents leave parts of the MPSSE's timing unspecified. These tests simulate the
//! extremes that the documents allow, and check that none of them gives a wrong verdict.

use rstest::rstest;

use crate::support::{Project, Run, measured, pairs, rig, snapshot, table};

const I2C: (&str, &str) = ("PCF8551A", "i2c");
const SPI: (&str, &str) = ("PCF8551B", "spi");

/// Runs the built-in scenarios that start with `prefixes`.
fn run((part, bus): (&str, &str), adapter: &str, simulate: &str, prefixes: &str) -> Run {
    Project::new()
        .write("rig.yaml", rig(part, bus, adapter, simulate))
        .run_built_in(prefixes, "")
}

#[rstest]
#[case("ft232h", 1.0, ("150 ns", "850 ns"), false)]
#[case("ft2232h", 0.5, ("1 us", "0 ns"), true)]
fn the_limits_of_clk_hold(
    #[case] adapter: &str,
    #[case] gap: f64,
    #[case] pins: (&str, &str),
    #[case] stretches: bool,
) {
    for (oscillator, status) in [(0.55, 1), (0.6, 1), (0.67, 0), (1.33, 0), (1.4, 1)] {
        let simulate = format!(
            "oscillator: {oscillator}, pin_command: {}, \
             mpsse: {{clock_gap: {gap}, pin_spread: {}, stretches_idle_clocks: {stretches}}}",
            pins.0, pins.1
        );
        let run = run(I2C, adapter, &simulate, "clock/limits").exits(status);
        let seen = measured(&run.case("clock/limits"), "clk.frequency")[0];
        assert!((seen / (512.0 * oscillator) - 1.0).abs() < 0.003, "{seen}");
    }
}

#[rstest]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
fn the_limits_of_clk_hold_for_every_combination_of_timings(
    #[values("ft232h", "ft2232h")] adapter: &str,
    #[values(0.0, 0.5, 1.0)] gap: f64,
    #[values(("150 ns", "0 ns"), ("150 ns", "850 ns"), ("1 us", "0 ns"))] pins: (&str, &str),
    #[values(false, true)] stretches: bool,
) {
    the_limits_of_clk_hold(adapter, gap, pins, stretches);
}

#[rstest]
#[case(
    SPI,
    "ft232h",
    "oscillator: 0.67, pin_command: 1 us, mpsse: {clock_gap: 1, applied_first: direction, after_shift: set-level}"
)]
fn the_whole_suite_passes(
    #[case] chip: (&str, &str),
    #[case] adapter: &str,
    #[case] simulate: &str,
) {
    let project = Project::new();
    project.write("rig.yaml", rig(chip.0, chip.1, adapter, simulate));
    project.hil("run --rig rig.yaml").exits(0);
}

#[rstest]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
fn the_whole_suite_passes_with_each_value_of_each_parameter(
    #[values(I2C, SPI)] chip: (&str, &str),
    #[values("ft232h", "ft2232h")] adapter: &str,
    #[values(
        "oscillator: 1.33, pin_command: 150 ns, mpsse: {applied_first: value, after_shift: next-bit}",
        "oscillator: 0.67, pin_command: 1 us, mpsse: {clock_gap: 1, applied_first: direction, after_shift: set-level}",
        "oscillator: 1.33, quirks: [duty-47, jitter, slow-output], pin_command: 150 ns, mpsse: {clock_gap: 1, \
         pin_spread: 850 ns, stretches_idle_clocks: false, applied_first: direction, after_shift: next-bit}"
    )]
    simulate: &str,
) {
    the_whole_suite_passes(chip, adapter, simulate);
}

#[test]
fn an_adapter_that_is_too_slow_is_a_rig_error() {
    let rows = [
        "pin_command: 2.5 µs",
        "pin_command: 40 µs",
        "pin_command: 400 µs",
        "pin_command: 700 µs",
        "mpsse: {pin_spread: 20 µs}",
        "mpsse: {full_speed: true}",
    ];
    let messages = table(pairs(&rows, &[0.6, 1.0, 1.4]), |(slow, oscillator)| {
        let simulate = format!("{slow}, oscillator: {oscillator}");
        let refused = run(I2C, "ft232h", &simulate, "clock/").exits(3);
        assert_eq!(refused.ids("fail"), [""; 0]);
        // The FT2232H samples CLK within one command, so slow commands do not affect it.
        run(I2C, "ft2232h", &simulate, "clock/limits").exits(i32::from(oscillator != 1.0));
        refused.first_problem()
    });
    snapshot!(messages);
}

#[test]
fn the_slowest_adapter_that_is_accepted_measures_every_mode() {
    let simulate = "pin_command: 1.9 µs, oscillator: 1.33, quirks: [jitter, duty-53]";
    run(("PCA8551A", "i2c"), "ft232h", simulate, "modes/ clock/").exits(0);
}

#[rstest]
#[case("ft2232h", "", &["clock-change"])]
#[case("ft2232h", "{configure: {display: false}},", &[])]
#[case("pico", "", &[])]
fn a_change_of_clock_under_a_running_display_is_a_warning_on_ftdi(
    #[case] adapter: &str,
    #[case] between: &str,
    #[case] warnings: &[&str],
) {
    let project = Project::new();
    let steps = format!(
        "{{drive_clock: 512 Hz}}, {{configure: {{oscillator: external, display: true}}}}, {between} \
         {{drive_clock: 1024 Hz}}, {{verify: all}}"
    );
    project.write("s.yaml", format!("name: s\nsteps: [{steps}]"));
    project.write("rig.yaml", rig(I2C.0, I2C.1, adapter, ""));
    assert_eq!(
        project.hil("run s.yaml --rig rig.yaml").exits(0).warnings(),
        warnings
    );
}

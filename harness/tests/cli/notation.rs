//! Order codes, everyday notations, legacy encodings and environment variables in input files.

use encoding_rs::{Encoding, GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use rstest::rstest;

use crate::support::{Project, Run, SMALL, measured, snapshot, table};

#[rstest]
#[case("PCF8551ATT/AJ", "PCF8551A")]
#[case("pcf8551btt/ay", "PCF8551B")]
#[case("PCA8551ATT/A", "PCA8551A")]
#[case("PCF8553DTT/AJ\nbus: spi", "PCF8553")]
#[case("PCF8577CT/3,118", "PCF8577C")]
fn an_order_code_names_its_part(#[case] code: &str, #[case] part: &str) {
    let project = Project::new();
    project.write(
        "rig.yaml",
        format!("part: {code}\nadapter: pico\nvlcd: 3V3\nsimulate: {{}}"),
    );
    let run = project
        .run_built_in("bus/speed bus/cascade-speed", "")
        .exits(0);
    assert_eq!(run.results()["rig"]["part"], part);
}

#[test]
fn another_chip_is_not_treated_as_a_typo() {
    let messages = table(["PCF8576C", "PCF8563", "PCA8561A"], |part| {
        let project = Project::new();
        project.write("rig.yaml", format!("part: {part}\nadapter: pico"));
        project.hil("check rig.yaml").exits(2).diagnostics()
    });
    snapshot!(messages);
}

#[test]
fn everyday_notations_are_understood() {
    let project = Project::new();
    project.write(
        "s.yaml",
        "name: s\nsteps:\n- configure: {mux: 1/3, clock_out: on, display: 1}\n\
         - read: {at: 2, expect: 0x05}\n- wait: 2 sec\n- measure_clock: {frequency: 380 Hz–390 Hz}",
    );
    let case = project.hil("run s.yaml --strict").exits(0).case("s");
    assert_eq!(measured(&case, "clk.frequency").len(), 1);
    assert_eq!(case["measurements"][0]["min"], 380.0);
    assert!((2.0..3.0).contains(&case["rig_seconds"].as_f64().unwrap()));
}

#[rstest]
#[case(WINDOWS_1251, "Проверка дисплея")]
#[case(GBK, "显示屏时钟测试")]
#[case(GBK, "显示测试 für")]
#[case(SHIFT_JIS, "ディスプレイの試験")]
#[case(WINDOWS_1252, "Prüfung bei 25 °C ± 1, 10 µs")]
fn a_name_is_read_in_the_encoding_that_it_was_saved_in(
    #[case] encoding: &'static Encoding,
    #[case] name: &str,
) {
    let project = Project::new();
    project.write("s.yaml", encoding.encode(&SMALL.replace("small", name)).0);
    assert_eq!(
        project.hil("run s.yaml").exits(0).results()["scenarios"][0]["name"],
        name
    );
}

#[rstest]
#[case("matrix: {mux: all, frame: all}\nsteps: [configure: {mux: $mux, frame: $frame, bias: 1/5}]")]
#[case("steps: [configure: {dispaly: true}, measure_lcd: datasheet, measure_clock: datasheet]")]
#[case("matrix: {at: 4..9}\nsteps: [wirte: {at: $at, data: 1}, verify: all]")]
fn one_mistake_gives_one_error(#[case] body: &str) {
    let project = Project::new();
    let run = project
        .write("s.yaml", format!("name: s\n{body}"))
        .hil("check s.yaml")
        .exits(2);
    assert_eq!(run.text.matches("-->").count(), 1, "{}", run.text);
}

/// Runs a rig with this `serial`, and with `variable` as the value of `$BENCH`.
fn run_with_serial(serial: &str, variable: Option<&str>) -> Run {
    let project = Project::new();
    project.write("s.yaml", SMALL).write(
        "rig.yaml",
        format!("part: PCF8551A\nadapter: pico\nserial: {serial}\nsimulate: {{}}"),
    );
    let mut command = project.hil_command("run s.yaml --rig rig.yaml");
    project.run(
        command
            .env_remove("BENCH")
            .envs(variable.map(|value| ("BENCH", value))),
    )
}

#[rstest]
#[case("$BENCH", Some("A17"), "A17")]
#[case("FT${BENCH}", Some("A17"), "FTA17")]
#[case("${BENCH:-B2}", None, "B2")]
fn a_rig_takes_a_value_from_the_environment(
    #[case] serial: &str,
    #[case] variable: Option<&str>,
    #[case] expected: &str,
) {
    let run = run_with_serial(serial, variable).exits(0);
    assert_eq!(run.results()["rig"]["serial"], expected);
}

#[test]
fn an_unset_or_empty_variable_in_a_rig_is_an_error() {
    let messages = table([None, Some("")], |variable| {
        run_with_serial("$BENCH", variable).exits(2).diagnostics()
    });
    snapshot!(messages);
}

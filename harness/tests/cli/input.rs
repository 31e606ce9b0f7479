//! Encodings and notations of input files, and the messages for invalid ones.

use rstest::rstest;

use crate::support::{Project, ROOT, SMALL, json, snapshot, table};

const SCENARIO: &str = "\
name: 10 µs
matrix:
  mux: [static, 1:4]
  byte: [0x2C]
  frame: [64 Hz]
steps:
  - write: {at: 0x04, data: [$byte, 0x2C]}
  - wait: 10 µs
  - read: {at: 0x04, expect: [0x2C, 0x2C]}
  - configure: {mux: $mux, frame: $frame, clock_out: true, display: true}
  - measure_clock: {frequency: 512 Hz ± 5 %}
";
const RIG: &str = "part: PCF8551A\nadapter: ft2232h\nwired: [clk, power]\nsimulate:\n  pin_command: 1 µs\n  oscillator: 1.02\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn replaced(text: &str, pairs: &[(&str, &str)]) -> Vec<u8> {
    pairs
        .iter()
        .fold(text.to_owned(), |text, (from, to)| text.replace(from, to))
        .into_bytes()
}

#[rstest]
#[case::bom(|text: &str| format!("\u{FEFF}{text}").into_bytes())]
#[case::utf16_le(|text: &str| utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes))]
#[case::utf16_be(|text: &str| utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes))]
#[case::utf16_unmarked(|text: &str| utf16(text, u16::to_le_bytes))]
#[case::windows_1252(|text: &str| text.chars().map(|c| c as u8).collect())]
#[case::crlf(|text: &str| replaced(text, &[("\n", "\r\n")]))]
#[case::upper_case(|text: &str| text.to_uppercase().into_bytes())]
#[case::document_marks(|text: &str| format!("---\nformat: 1\n{text}...\n").into_bytes())]
#[case::spellings(|text: &str| replaced(text, &[
    ("[0x2C]", "[2Ch]"), ("[0x2C, 0x2C]", "[0b0010_1100, 44]"), ("64 Hz", "0.064kHz"),
    (" µs", "us"), ("512 Hz ± 5 %", "0.512 kHz+-5%"),
]))]
#[case::anchors(|text: &str| replaced(text, &[
    ("write: {at: 0x04,", "write: {<<: &ram {at: 0x04},"),
    ("read: {at: 0x04,", "read: {<<: [*ram, {at: 9, expect: 1}],"),
    ("  oscillator: 1.02", "  oscillator: 1.02\n  <<: {oscillator: 2}"),
]))]
fn another_encoding_or_notation_gives_the_same_cases(#[case] vary: fn(&str) -> Vec<u8>) {
    let cases = |scenario: &[u8], rig: &[u8], name: &str| {
        let project = Project::new();
        project
            .write(&format!("s/{name}"), scenario)
            .write("rig.yml", rig);
        let mut cases = project.hil("run s --rig rig.yml").exits(1).cases();
        cases.iter_mut().for_each(|case| case["place"] = ().into());
        cases
    };
    let clean = cases(SCENARIO.as_bytes(), RIG.as_bytes(), "a.yaml");
    assert_eq!(clean[1]["id"], "a[mux=1:4,byte=0x2C,frame=64Hz]");
    assert_eq!(
        (&clean[0]["verdict"], &clean[1]["verdict"]),
        (&"fail".into(), &"pass".into())
    );
    assert_eq!(cases(&vary(SCENARIO), &vary(RIG), "a.YML"), clean);
}

#[test]
fn a_bad_scenario_gets_its_place_and_cause() {
    let rows = [
        "write: {at: 0x04, data: [1}",
        "wirte: {at: 4, data: []}",
        "foreach: {}",
        "write: {at: 4, dta: []}",
        "write: {data: []}",
        "write: {at: 08, data: []}",
        "write: {at: 4, data: [1, 00101100]}",
        "write: {at: 4, data: [1], AT: 5}",
        "write: {at: $where, data: []}",
        "read: {at: 4, expect: }",
        "read: {at: 4, expect: [1, 2], mask: [1, 2, 3]}",
        "read: {at: 0x17, length: 30, no_wrap: true}",
        "read: {at: 4, expect: [0], length: 4}",
        "measure_lcd: {dc: 0 +- 50}",
        "wait:\u{A0}1 s",
        "write: {at: 4, data:[1]}",
        "wait: 1 s\ncovers: ram-readback",
        "wait: 10",
        "configure: {frame: 160 Hz}",
        "configure: {mux: 1:5}",
        "i2c: {address: 0x70, write: []}",
        "measure_clock: {frequency: 512 Hz}",
        "measure_clock: {frequncy: datasheet}",
        "measure_clock: datasheet",
        "measure_lcd: datasheet",
        "watch: {for: 1 s}",
        "power: off\n  - verify: all",
        "write:\n    at: 4",
        "verify: all\ncovers: [clock-frequncy]",
        "verify: all\nformat: 2",
        "verify: all\nmatrix: {x: [2Ch, 0x2C]}",
        "verify: all\n---\nname: t",
        "verify: all\n\0  - wait: 1 s",
    ];
    let messages = table(rows, |step| {
        let project = Project::new();
        project
            .write("s.yaml", format!("name: s\nsteps:\n  - {step}\n"))
            .write("a.yaml", SMALL);
        // No case runs before the mistake is found.
        project
            .hil("run a.yaml s.yaml")
            .exits(2)
            .omits("PASS")
            .diagnostics()
    });
    snapshot!(messages);
}

#[test]
fn a_bad_rig_gets_its_place_and_cause() {
    let rows = [
        "part: PCF8551C\nadapter: pico",
        "part: PCF8553\nadapter: pico",
        "part: PCF8551A\nadapter: pico\nbus: spi",
        "part: PCF8551A\nadapter: pico\naddress: 0x70",
        "part: PCF8551A\nadapter: pico\nsimulat: {}",
        "part: PCF8551A\nadapter: pico\nwired: [clk, reset]",
        "part: PCF8551A\nadapter: ft232h\nwired: [com0]",
        "part: PCF8551A\nadapter: ft232h\nwired: {clk: AD5, power: AD5}",
        "part: PCF8551A\nadapter: pico\nwired: [com0, com1, seg0, seg1]",
        "part: PCF8551A\nadapter: pico\nwired: [com0]\nvlcd: 5 V",
        "part: PCF8577C\nadapter: pico\nspeed: 400 kHz",
        "part: PCF8551A\nadapter: pico\nhooks: {x: ./fire --now}",
        "part: PCF8551A\nadapter: pico\nsimulate: {faults: [pointer-warps]}",
        "part: PCF8551A\nadapter: pico\nsimulate: {oscillator: 1000}",
        "part: PCF8551A\nadapter: pico\nlimits: {lcd_voltage: 4}",
        "part: PCF8551A\nadapter: pico\nsimulate: {faults: clk-open}",
    ];
    let messages = table(rows, |rig| {
        Project::new()
            .write("r.yaml", rig)
            .hil("run --rig r.yaml")
            .exits(2)
            .diagnostics()
    });
    snapshot!(messages);
}

#[test]
fn missing_input_is_an_error_and_never_falls_back_to_a_default() {
    let rows = [
        "run absent.yaml",
        "run --rig absent.yaml",
        "run --rig simm",
        "run --rig ''",
        "run --filter nothing",
        "run --require-hardware",
        "run .",
    ];
    let messages = table(rows, |arguments| {
        Project::new().hil(arguments).exits(2).diagnostics()
    });
    snapshot!(messages);
}

#[test]
fn the_environment_chooses_the_rig_and_the_folder() {
    let project = Project::new();
    project
        .write(
            "rigs/mine.yaml",
            "part: PCF8551B\nadapter: pico\nsimulate:\n",
        )
        .write("s.yaml", SMALL);
    let mut command = project.hil_command("run s.yaml");
    project
        .run(
            command
                .env("HIL_RIG", "mine")
                .env("HIL_OUT", "there")
                .env("HIL_REQUIRE_HARDWARE", "0"),
        )
        .exits(0);
    let rig = &json(&project.path("there/results.json"))["rig"];
    assert_eq!([&rig["name"], &rig["part"]], ["mine", "PCF8551B"]);
    assert_eq!(rig["simulated"], true);
    project
        .run(command.env("HIL_REQUIRE_HARDWARE", "1"))
        .exits(2);
}

#[test]
fn a_case_keeps_its_id_when_its_file_is_run_alone() {
    let id = "modes/sweep[mux=1:4,bias=1/3,frame=64Hz]\n";
    for path in [
        "",
        "scenarios",
        "scenarios/modes",
        "scenarios/modes/sweep.yaml",
    ] {
        let path = if path.is_empty() {
            String::new()
        } else {
            format!("'{ROOT}/{path}'")
        };
        assert!(
            Project::new()
                .hil(&format!("list {path}"))
                .text
                .split_inclusive('\n')
                .any(|line| line == id)
        );
    }
}

#[test]
fn two_files_cannot_share_an_id() {
    let project = Project::new();
    project.write("s/a.yaml", SMALL).write("s/a.yml", SMALL);
    snapshot!(project.hil("run s").exits(2).diagnostics());
}

#[test]
fn an_invalid_byte_in_utf8_is_reported_with_its_place() {
    let project = Project::new();
    project.write("s.yaml", [SCENARIO.as_bytes(), b"# caf\xE9"].concat());
    snapshot!(project.hil("run s.yaml").exits(2).diagnostics());
}

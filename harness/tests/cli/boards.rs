//! Boards, channels and the wire list. The expected pin names come from the boards' vendors, and
//! the pin numbers from the data sheets.

use rstest::rstest;

use crate::support::{Project, Run, built_in, snapshot, table};

fn hil(rig: &str, command: &str) -> Run {
    Project::new()
        .write("rig.yaml", rig)
        .hil(&format!("{command} --rig rig.yaml"))
}

#[rstest]
#[case("board: adafruit-ft232h\nwired: {clk: D5, power: c2, reset: AC1}")]
#[case("board: adafruit-ft232h-usb-c\nadapter: ft232h\nwired: [clk, power, reset]")]
#[case("board: cjmcu-ft232h\nwired: [clk, power, reset]")]
#[case("board: c232hm-ddhsl\nwired: [reset, power, clk]")]
#[case("board: ft2232h-mini-module\nwired: {clk: CN3-24, clk_drive: CN3-26, power: CN2-18}")]
#[case("adapter: ft2232h\nchannel: B\nwired: [clk, clk_drive, power, reset]")]
#[case("adapter: ft2232h\nchannel: b\nwired: {clk: AD2, power: BD6, reset: BC2}")]
fn each_board_runs_its_cases(#[case] lines: &str, #[values("i2c", "spi")] bus: &str) {
    let rig = format!("part: PCF8553\nbus: {bus}\nsimulate: {{}}\n{lines}");
    let scenarios = built_in("por/ reset/pin clock/limits clock/external");
    let run = hil(&rig, &format!("run --strict {scenarios}")).exits(0);
    assert_eq!(run.case("clock/limits")["verdict"], "pass");
}

#[test]
fn what_a_board_cannot_do_is_refused() {
    let rows = [
        "board: tigard",
        "board: c232hm",
        "board: cjmcu-ft232h\nadapter: ft2232h",
        "board: cjmcu-ft232h\nwired: {power: AC3}",
        "board: c232hm-ddhsl\nwired: {power: AC0}",
        "board: c232hm-ddhsl\nwired: {power: red}",
        "board: c232hm-ddhsl\nwired: {clk: blue, power: AD7}",
        "board: c232hm-ddhsl\nwired: {power: grey}",
        "board: adafruit-ft232h\nwired: [clk_drive]",
        "board: adafruit-ft232h\nchannel: B",
        "board: ft2232h-mini-module\nwired: [power]\npower: {active: low}",
        "adapter: ft2232h\nchannel: B\nwired: {power: AC0}",
        "adapter: ft232h\nwired: {power: D6}",
        "adapter: ft232h\nusb_id: 0403-6014",
        "adapter: ft232h\nusb_position: 4",
        "adapter: pico\nusb_position: 1-4",
        "pore: high",
    ];
    let messages = table(rows, |lines| {
        let run = hil(&format!("part: PCF8551A\n{lines}"), "doctor --wiring");
        run.exits(2).diagnostics()
    });
    snapshot!(messages);
}

/// Release 0cc59e0 accepted these files, so they cannot be errors.
#[test]
fn without_a_board_an_unsafe_idle_level_is_a_warning() {
    let rows = [
        "adapter: ft2232h\nwired: [power]\npower: {active: low}",
        "adapter: ft232h\nwired: {power: AD4}",
        "adapter: ft232h\nwired: {clk: AD4, power: AC0}",
        "adapter: ft2232h\nwired: {reset: AC3, power: AC0}",
    ];
    let messages = table(rows, |lines| {
        let project = Project::new();
        project.write(
            "rig.yaml",
            format!("part: PCA8551A\nsimulate: {{}}\n{lines}"),
        );
        let run = project.run_built_in("por/", "").exits(0);
        assert_eq!(run.warnings(), ["pin-not-at-rest"]);
        project
            .run_built_in("por/", "--strict")
            .exits(2)
            .diagnostics()
    });
    snapshot!(messages);
}

#[test]
fn a_wiring_fault_uses_the_pin_names_of_the_board() {
    let rig = "part: PCF8551A\nboard: c232hm-ddhsl\nsimulate: {wiring_faults: ad1-ad2-open}";
    snapshot!(
        hil(rig, "doctor")
            .exits(3)
            .lines_starting(&["Rig ", "fault"])
    );
}

#[rstest]
#[case(
    "part: PCF8551B\nboard: adafruit-ft232h-usb-c\nwired: [clk, power]\npore: high",
    &["D0 (AD0) 470 Ω SCL (pin 15)", "D1 (AD1) 1 kΩ SDIO (pin 13)", "D2 (AD2) 470 Ω SDIO (pin 13)", "D3 (AD3) CE (pin 16)",
      "ground 2.2 kΩ D0 (AD0)", "D5 (AD5) CLK (pin 14)", "C0 (AC0) the switch's enable", "the rail PORE (pin 17)",
      "Leave its I2C switch off, or it shorts the resistors of D1 and D2."]
)]
#[case(
    "part: PCA8551A\nboard: ft2232h-mini-module\nchannel: B\nwired: [clk, clk_drive, reset]",
    &["CN3-26 (BD0) SCL (pin 15)", "the rail 2.2 kΩ SDA (pin 16)", "CN2-9 (AD2) 1 kΩ CLK (pin 14)", "CN2-7 (AD0) 1 kΩ CLK (pin 14)",
      "CN3-16 (BC1) RST (pin 13)"]
)]
#[case(
    "part: PCF8577C\nadapter: ft232h\nsubaddresses: [0, 4]",
    &["A2/BP2 is not shared: on a chip with a subaddress of 4 or more it goes to the rail, and on the others it stays open."]
)]
#[case("part: PCF8551A\nboard: c232hm-edhsl", &["a 3.3 V regulator the rail", "black ground"])]
#[case(
    "part: PCF8551A\nadapter: pico\nwired: [com3, seg30, seg35]",
    &["GP2 (pin 4) SDA (pin 16)", "GP26 (pin 31) a buffer COM3 (pin 9)", "GP27 (pin 32) a buffer SEG30 (pin 48)", "GP28 (pin 34) a buffer SEG35 (pin 5)"]
)]
#[case(
    "part: PCF8553\nbus: i2c\naddress: 0x3A\nadapter: pico\nwired: [com0, seg0, seg34]",
    &["GP26 (pin 31) a buffer COM0 (pin 7)", "GP27 (pin 32) a buffer SEG0 (pin 23)", "GP28 (pin 34) a buffer SEG34 (pin 1)",
      "ground IFS (pin 13)", "ground A0 (pin 17)", "the rail A1 (pin 22)", "ground SDIO (pin 16)"]
)]
#[case(
    "part: PCF8577C\nadapter: pico\nwired: [com1, seg0, seg31]",
    &["GP26 (pin 31) a buffer BP2 (pin 34)", "GP27 (pin 32) a buffer S1 (pin 32)", "GP28 (pin 34) a buffer S32 (pin 1)",
      "the rail 1 MΩ A0/OSC (pin 37)", "ground A1 (pin 36)"]
)]
fn the_wire_list_follows_the_rig_file_and_needs_no_hardware(
    #[case] rig: &str,
    #[case] wires: &[&str],
) {
    let text = hil(rig, "doctor --wiring").exits(0).text.replace('─', " ");
    let lines = Vec::from_iter(
        text.lines()
            .map(|line| Vec::from_iter(line.split_whitespace()).join(" ")),
    );
    for wire in wires {
        assert!(
            lines.iter().any(|line| line == wire),
            "`{wire}` is not in:\n{text}"
        );
    }
}

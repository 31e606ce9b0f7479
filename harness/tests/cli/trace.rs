//! `hil trace`, on captures that are generated to match the data sheets' figures.

use std::collections::BTreeMap;

use embedded_hal::i2c::I2c;
use embedded_hal::spi::SpiDevice;
use pcf8551_hil::fixture::Rig;
use rstest::rstest;

use crate::support::{Project, Run, rig, snapshot, table};
use crate::wires::Wires;

const RESET: &str = "S 38W+ 00+ 2C+ P";
const DRIVER: &str = "vdd=0 1ms vdd=1 clk=0 5ms S 38W- P S 38W+ 00+ 2C+ P S 48W+ 00+ FF+ P S 38W+ 01+ 05+ 00+ 00+ A5+ 3C+ P \
    3ms S 38W+ 04+ Sr 38R+ [A5] [3C]- P S 38W+ 02+ 0D+ P clk=128 90ms S 38W+ 02+ 0C+ P clk=0 1ms vdd=0 1ms";

fn trace(script: &str, options: &str) -> Run {
    Project::new()
        .write("c.vcd", Wires::new(script).vcd())
        .hil(&format!("trace c.vcd {options}"))
}

/// Returns the lines that `--decode` prints, without their times.
fn transfers(project: &Project, file: &str) -> Vec<String> {
    let text = project.hil(&format!("trace {file} --decode")).exits(0).text;
    let lines = text.lines().filter(|line| !line.starts_with("note"));
    lines
        .map(|line| line.split_once(' ').unwrap().1.to_owned())
        .collect()
}

#[test]
fn a_correct_driver_passes_every_rule() {
    let run = trace(DRIVER, "--rig sim-lab").exits(0);
    assert_eq!(run.warnings(), [""; 0]);
    assert_eq!(run.ids("pass").len(), 12, "{}", run.text);
    let page = std::fs::read_to_string(run.out.join("report.html")).unwrap();
    assert!(
        page.contains("class=\"lit\"")
            && page.contains("<b class=\"hook\">A5</b>")
            && page.contains("a logic analyser")
    );
    // The transfer to 48h is for another device, so it is not listed.
    snapshot!(run.omits("48W").lines_starting(&["0.", "rig "]));
}

#[test]
fn each_rule_fails_a_violation_and_passes_a_near_miss() {
    let rows = [
        ("reset-value", "", "S 38W+ 00+ {}+ P", "1C", "2C"),
        ("reserved-bits", "", "S 38W+ 02+ {}+ P", "FF", "1F"),
        (
            "reserved-bits",
            "--part PCA8551A",
            "S 38W+ 01+ {}+ P",
            "24",
            "14",
        ),
        ("reserved-bits", "--part PCF8551B", "CE {} 01 ;", "24", "04"),
        ("past-end", "", "S 38W+ {}+ 01+ 02+ P", "17", "16"),
        ("past-end", "--part PCF8553", "CE {} 01 02 ;", "17", "16"),
        (
            "eight-bit-address",
            "",
            "S 38W+ P S {} P",
            "70W-",
            "70W+ 01+",
        ),
        (
            "eight-bit-address",
            "",
            "S 38W+ P {} S 70W- P S 71W- P",
            "",
            "S 6EW- P S 6FW- P",
        ),
        (
            "eight-bit-address",
            "--part PCF8577C",
            "S {} P",
            "74W-",
            "3AW+ 00+ 01+",
        ),
        (
            "no-reset",
            "",
            "vdd=0 1ms vdd=1 1ms {} S 38W+ 04+ 01+ P",
            "",
            RESET,
        ),
        (
            "no-reset",
            "",
            "{} 1ms vdd=1 1ms S 38W+ 02+ 01+ P",
            "vdd=0",
            "",
        ),
        (
            "no-reset",
            "--part PCA8551A",
            "rst=1 vdd=0 1ms vdd=1 1ms {} 1ms S 38W+ 02+ 01+ P",
            "",
            "rst=0 20us rst=1",
        ),
        (
            "no-clock",
            "",
            "clk=512 S 38W+ 01+ 06+ 01+ P 30ms {} 60ms",
            "clk=0",
            "",
        ),
        (
            "no-clock",
            "",
            "clk=0 S 38W+ {} 01+ P 60ms",
            "01+ 06+",
            "02+",
        ),
        ("no-clock", "--part PCF8551B", "CE 01 {} 01 ;", "07", "06"),
        (
            "power-with-display-on",
            "",
            "vdd=1 S 38W+ 02+ {}+ P 1ms vdd=0 1ms",
            "01",
            "00",
        ),
        (
            "missing-stop",
            "",
            "S 38W+ 04+ 01+ {} Sr 38W+ 05+ 01+ P",
            "5ms",
            "",
        ),
        (
            "missing-stop",
            "",
            "S 38W+ 04+ 01+ 2us sda=1 2us {} 1ms",
            "scl=1",
            "65ms",
        ),
        (
            "ignored-nack",
            "",
            "S 38W- 04- 01- P S 38W+ {}+ 01+ P",
            "05",
            "04",
        ),
        (
            "ignored-nack",
            "--part PCF8577C",
            "S 3AW+ 08+ 01{} P S 3AW+ 00+ 01+ P",
            "-",
            "+",
        ),
        (
            "bus-timing",
            "",
            "low={} high=1433 S 38W+ 04+ 01+ P",
            "1187",
            "1301",
        ),
        (
            "bus-timing",
            "",
            "low=1400 high={} S 38W+ 04+ 01+ P",
            "1001",
            "1101",
        ),
        (
            "bus-timing",
            "--part PCF8577C",
            "low={} S 3AW+ 00+ 01+ P",
            "4003",
            "5003",
        ),
        (
            "bus-timing",
            "--part PCA8551B",
            "low=151 high={} CE 04 01 ;",
            "63",
            "81",
        ),
        (
            "readback",
            "",
            "S 38W+ {}+ A5+ P S 38W+ 04+ Sr 38R+ [A4]- P",
            "04",
            "05",
        ),
        (
            "readback",
            "",
            "S 38W+ 08+ F5+ P S 38W+ 08+ P S 38R+ [{}]- P",
            "04",
            "05",
        ),
        (
            "readback",
            "--part PCF8551B",
            "CE 00 2C ; CE 81 [{}] ;",
            "00",
            "04",
        ),
        (
            "clk",
            "",
            "clk=0 S 38W+ 01+ 05+ 01+ P clk={} 50ms",
            "1024",
            "680",
        ),
        (
            "clk",
            "",
            "clk=0 S 38W+ 01+ 05+ 01+ P {} 150ms",
            "",
            "50ms clk=512",
        ),
        (
            "clk",
            "",
            "S 38W+ 01+ 06+ 01+ P clk={} 20ms",
            "5000",
            "4096",
        ),
    ];
    let messages = table(rows, |(rule, options, script, wrong, right)| {
        trace(&script.replace("{}", right), options).exits(0);
        let run = trace(&script.replace("{}", wrong), options).exits(1);
        let id = format!("trace/{rule}");
        assert_eq!(run.ids("fail"), [id.as_str()], "{}", run.text);
        let junit = std::fs::read_to_string(run.out.join("junit.xml")).unwrap();
        assert!(junit.contains("failures=\"1\""));
        run.message(&id)
    });
    snapshot!(messages);
}

#[rstest]
#[case::begins_within_a_byte("scl=0 bits=5 FF+ 00+ P S 38W+ 04+ P", "cut-start")]
#[case::ends_within_a_byte("S 38W+ 04+ 01+ bits=3", "cut-end")]
#[case::a_spike(
    "S 38W+ 04+ 1us scl=1 40ns scl=0 A5+ P S 38W+ 04+ Sr 38R+ [A5]- P",
    "spikes"
)]
#[case::a_missed_start(
    "S 38W+ 04+ 01+ P 5us scl=0 38W+ 04+ A5+ P S 38W+ 04+ Sr 38R+ [A5]- P",
    "stray-clocks"
)]
#[case::a_stretch("S 38W+ 04+ 65ms Sr 38R+ 65ms [A5]- P", "")]
fn a_defect_of_the_capture_is_only_a_warning(#[case] script: &str, #[case] warning: &str) {
    assert_eq!(trace(script, "").exits(0).warnings().concat(), warning);
}

#[test]
fn timing_is_checked_only_to_the_resolution_of_the_samples() {
    let rows = [
        (1_500_000, 1310, 0),
        (3_000_000, 1310, 0),
        (24_000_000, 1310, 0),
        (2_000_000, 1200, 0),
        (24_000_000, 1200, 1),
    ];
    let messages = table(rows, |(rate, low, status)| {
        let wires = Wires::new(&format!(
            "low={low} high={} {RESET} 7us S 38W+ 04+ A5+ 3C+ P",
            2513 - low
        ));
        let run = Project::new()
            .write("c.csv", wires.csv(rate))
            .hil("trace c.csv")
            .exits(status);
        let case = run.case("trace/bus-timing");
        format!(
            "{}: {}\nnotes: {}",
            case["verdict"], case["message"], case["notes"]
        )
    });
    snapshot!(messages);
}

#[test]
fn an_undersampled_capture_fails_no_rule() {
    let project = Project::new();
    Wires::new(&format!(
        "{RESET} low=1900 high=650 S 38W+ 04+ A5+ 3C+ P S 38W+ 04+ Sr 38R+ [A5]- P"
    ))
    .save_session(&project.path("c"), 1_200_000, 1);
    snapshot!(
        project
            .hil("trace c")
            .exits(0)
            .lines_starting(&["note:", "warning:"])
    );
}

#[test]
fn channels_with_no_names_are_found() {
    let rows = [
        ("clk=0 S 38W+ 01+ 05+ 01+ P clk=1024 50ms", ""),
        ("CE 04 55 ; CE 00 1C ;", "--part PCF8553"),
        (
            "vdd=1 S 38W+ 02+ 01+ P 1ms vdd=0",
            "--channel VDD=5 --channel 'sda=channel 1'",
        ),
    ];
    let messages = table(rows, |(script, options)| {
        let project = Project::new();
        project.write("c.vcd", Wires::new(script).csv(24_000_000));
        project
            .hil(&format!("trace c.vcd {options}"))
            .exits(1)
            .lines_starting(&["channels"])
    });
    snapshot!(messages);
}

#[test]
fn a_pcf8553_is_found_at_any_of_its_addresses() {
    let run = trace("S 38W- P S 3BW+ 00+ 1C+ P", "--part PCF8553").exits(1);
    assert_eq!(run.ids("fail"), ["trace/reset-value"]);
}

#[test]
fn decoding_prints_every_transfer_and_writes_nothing() {
    let run = trace("S 48W+ 04+ Sr 48R+ [A5] [3C]- P S 11W- P", "--decode").exits(0);
    assert_eq!(
        run.text,
        "0.000030013 S 48W+ 04+ Sr 48R+ [A5] [3C] P\n0.000520107 S 11W- P\n"
    );
    assert!(!run.out.exists());
    let project = Project::new();
    project.write("c.vcd", Wires::new("CE 84 [A5] ; CE 04 01 ;").vcd());
    assert_eq!(transfers(&project, "c.vcd"), ["CE 84 [A5]", "CE 04 01"]);
}

#[test]
fn an_unusable_file_is_refused_and_leaves_no_passing_report() {
    let files = BTreeMap::from([
        ("empty", b"".to_vec()),
        ("picture", b"\x89PNG\0\0\0".to_vec()),
        ("cut zip", b"PK\x03\x04 and no more".to_vec()),
        ("logic 1", b"\x7F\x01\x0A\x01\x0AData save".to_vec()),
        (
            "decoded",
            b"name,type,start_time,data\nI2C,data,0.1,0x38\n".to_vec(),
        ),
        (
            "short row",
            b"Time [s],SCL,SDA\n0,1,1\n1,0,1\n2,1\n".to_vec(),
        ),
        (
            "bad first cell",
            b"Time [s],SCL,SDA\n0,1,n/a\n1,0,1\n2,1,1\n".to_vec(),
        ),
        ("late times", b"SCL,SDA,Time [s]\n1,1,0\n0,1,1\n".to_vec()),
        ("old mac", b"Time [s],SCL,SDA\r0,1,1\r1,0,1\r".to_vec()),
        ("backwards", b"Time [s],SCL,SDA\n1,1,1\n0.5,0,1\n".to_vec()),
        ("foreign", Wires::new("S 48W+ 01+ P").vcd().into()),
        ("other bus", Wires::new("CE 04 01 ;").vcd().into()),
    ]);
    let messages = table(files.keys(), |name| {
        let project = Project::new();
        project
            .write("good", Wires::new(RESET).vcd())
            .hil("trace good")
            .exits(0);
        let run = project.write("c", &files[name]).hil("trace c").exits(2);
        assert!(!run.out.join("junit.xml").exists());
        run.diagnostics()
    });
    snapshot!(messages);
}

#[rstest]
#[case(
    "PCF8551A",
    "i2c",
    "S 38W+ 00+ 2C+ P 5ms S 38W+ 04+ A5+ 3C+ Sr 38W+ 04+ Sr 38R+ [A5] [3C]- P S 70W- P S 38W+ 00+ 1C+ P"
)]
#[case(
    "PCF8551A",
    "i2c",
    "clk=600 S 38W+ 01+ 06+ 01+ P 200ms S 38W+ 02+ 00+ P S 38W+ 09+ Sr 38R+ [42]- P"
)]
#[case("PCA8551B", "spi", "CE 04 A5 3C ; 2ms CE 84 [A5] [3C] ; CE 17 01 02 ;")]
#[case("PCF8553", "spi", "CE 02 FF ;")]
#[case("PCF8577C", "i2c", "S 3AW+ 00+ 01+ 02+ P S 3AW+ 80+ P")]
fn a_capture_that_is_replayed_gives_the_same_transfers(
    #[case] part: &str,
    #[case] bus: &str,
    #[case] script: &str,
) {
    let project = Project::new();
    project
        .write("c.vcd", Wires::new(script).vcd())
        .write("rig.yaml", rig(part, bus, "pico", ""));
    project.hil(&format!("trace c.vcd --part {part} --scenario s.yaml"));
    let run = project
        .hil("run s.yaml --rig rig.yaml --vcd all --strict")
        .exits(0);
    let again = transfers(
        &project,
        &format!("hil-report/{}", run.case("s")["vcd"].as_str().unwrap()),
    );
    assert!(again.ends_with(&transfers(&project, "c.vcd")), "{again:#?}");
    let own = format!("hil-report/{}", run.case("s")["vcd"].as_str().unwrap());
    project
        .hil(&format!("trace {own} --rig rig.yaml"))
        .says("trace/bus-timing");
    assert!(project.path(&own).exists());
}

#[test]
fn a_replay_expects_what_a_good_chip_gives() {
    let project = Project::new();
    project.write(
        "c.vcd",
        Wires::new("S 38W+ 05+ 00+ P S 48W+ 01+ P S 38W+ 05+ Sr 38R+ [08]- P").vcd(),
    );
    snapshot!(
        project
            .hil("trace c.vcd --scenario s.yaml")
            .exits(1)
            .lines_about("s.yaml")
    );
    project.hil("run s.yaml").exits(0);
    project.write(
        "rig.yaml",
        rig(
            "PCF8551A",
            "i2c",
            "pico",
            "faults: ram-bit-stuck-high@0x05.3",
        ),
    );
    project.hil("run s.yaml --rig rig.yaml").exits(1);
}

fn open(part: &str, bus: &str, more: &str) -> Rig {
    let project = Project::new();
    project.write("rig.yaml", rig(part, bus, "pico", more) + "pore: low");
    Rig::open_named(project.path("rig.yaml").to_str().unwrap()).unwrap()
}

fn names(rig: &Rig) -> Vec<&'static str> {
    rig.findings().iter().map(|finding| finding.name).collect()
}

#[test]
fn a_driver_on_the_fixture_gets_the_same_findings() {
    let rig = open("PCF8551A", "i2c", "faults: ram-bit-stuck-high@0x05.3");
    let mut bus = rig.i2c().unwrap();
    bus.write(0x38, &[0x00, 0x2C]).unwrap();
    bus.write_read(0x38, &[0x04], &mut [0]).unwrap();
    assert_eq!(rig.findings(), []);
    bus.write(0x38, &[0x00, 0x1C]).unwrap();
    bus.write(0x70, &[0x04]).unwrap_err();
    bus.write_read(0x38, &[0x05], &mut [0]).unwrap();
    bus.write(0x38, &[0x02, 0xFF]).unwrap();
    rig.power_cycle().unwrap();
    bus.write(0x38, &[0x17, 1, 2]).unwrap();
    assert_eq!(
        names(&rig),
        [
            "reset-value",
            "eight-bit-address",
            "readback",
            "reserved-bits",
            "power-with-display-on",
            "past-end",
            "no-reset"
        ]
    );
    snapshot!(rig.findings()[0].to_string());

    let rig = open("PCF8551B", "spi", "");
    rig.spi().unwrap().write(&[0x01, 0x06, 0x01]).unwrap();
    assert_eq!(names(&rig), ["no-clock"]);
}

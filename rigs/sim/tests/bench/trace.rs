//! Tests of the VCD traces.

use std::process::Command;

use pcf8551_hil_sim::{Bench, Drive, Net, Setup};
use rstest::rstest;

use crate::master::{MS, Master};

fn vcd(bench: &mut Bench) -> String {
    let mut text = Vec::new();
    bench.take_trace().unwrap().write_vcd(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn a_trace_holds_every_edge_of_clk() {
    let mut master = Master::of("PCF8551A");
    master.write(&[0x01, 0x05, 0x01]);
    master.bench.start_trace();
    master.bench.advance(1_000 * MS);
    let text = vcd(&mut master.bench);
    assert!(text.contains("$var wire 1 $ clk $end"));
    assert_eq!(text.lines().filter(|&line| line == "1$").count(), 512);
    assert!(text.ends_with("#1000002000\n"));
    assert!(master.bench.take_trace().is_none());
}

#[test]
fn a_long_trace_keeps_its_end() {
    let mut bench = Bench::new(&Setup::default()).unwrap();
    bench.drive_clock(Some(MS));
    bench.start_trace();
    bench.advance(600_000 * MS);
    let timestamps = vcd(&mut bench).matches("\n#").count();
    assert_eq!(timestamps, (1 << 20) + 2);
}

#[test]
fn a_trace_records_the_final_levels_of_each_instant_including_the_last() {
    let mut bench = Bench::new(&Setup::default()).unwrap();
    bench.start_trace();
    bench.advance(MS);
    bench.drive(Net::Scl, Drive::Low);
    // This makes the bench process the edge without advancing time.
    bench.take_violations();
    bench.drive(Net::Scl, Drive::Float);
    bench.advance(MS);
    bench.drive(Net::Scl, Drive::Low);
    let text = vcd(&mut bench);
    assert!(!text.contains("#1001000\n"), "{text}");
    assert!(text.ends_with("#2001000\n0!\n#2002000\n"), "{text}");
}

#[rstest]
#[case(
    "PCF8551A",
    "i2c:scl=scl:sda=sda",
    "i2c=data-read:data-write:stop",
    "04 A5 Stop 04 A5 Stop"
)]
#[case(
    "PCF8551B",
    "spi:clk=scl:mosi=sdio:cs=ce",
    "spi=mosi-data",
    "04 A5 84 A5"
)]
#[ignore = "needs sigrok-cli"]
fn sigrok_decodes_a_trace(
    #[case] part: &str,
    #[case] decoder: &str,
    #[case] rows: &str,
    #[case] expected: &str,
) {
    let mut master = Master::of(part);
    master.bench.start_trace();
    master.write(&[0x04, 0xA5]);
    master.read(0x04, 1);
    let path = format!("{}/{part}.vcd", env!("CARGO_TARGET_TMPDIR"));
    #[expect(clippy::disallowed_methods, reason = "the file is in a scratch folder")]
    std::fs::write(&path, vcd(&mut master.bench)).unwrap();
    let output = Command::new("sigrok-cli")
        .args(["-I", "vcd", "-i", &path, "-P", decoder, "-A", rows])
        .output()
        .unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    let words: Vec<_> = text
        .lines()
        .filter_map(|line| line.split(' ').next_back())
        .collect();
    assert_eq!(words.join(" "), expected);
}

//! The built-in suite must not damage the chip or its glass, or write to other devices on the bus.

use rstest::rstest;

use crate::support::{Project, built_in, rig, snapshot, table, with_rig};

fn with_real_rig(more: &str) -> Project {
    let project = Project::new();
    project.write(
        "rig.yaml",
        format!("part: PCF8551A\nadapter: pico\nwired: [power]\npore: high\n{more}"),
    );
    project
}

/// The faulty chip plays the part of another device that the rig file does not list.
#[rstest]
fn an_address_that_answers_is_sent_no_data(#[values("PCF8551A", "PCF8577C")] part: &str) {
    let project = Project::new();
    project.write(
        "rig.yaml",
        rig(
            part,
            "i2c",
            "pico",
            "faults: ['answers-other-address@0x77']",
        ),
    );
    let scenarios = "bus/foreign bus/cascade-foreign independence/clock-by-traffic";
    let run = project.run_built_in(scenarios, "").exits(1);
    assert!(
        run.first_problem().contains("`other_devices`"),
        "{}",
        run.text
    );
    let failed: Vec<_> = run
        .cases()
        .into_iter()
        .filter(|case| case["verdict"] == "fail")
        .collect();
    assert!(failed.len() >= 2);
    for case in failed {
        let vcd = project.read(&format!("hil-report/{}", case["vcd"].as_str().unwrap()));
        let transfers = i2c_writes(&vcd);
        let there: Vec<_> = transfers
            .iter()
            .filter(|bytes| bytes[0] == 0x77 << 1)
            .collect();
        assert!(
            !there.is_empty() && there.iter().all(|bytes| bytes.len() == 1),
            "{}",
            case["id"]
        );
    }
}

/// Decodes a VCD into the bytes that follow each START or STOP.
fn i2c_writes(vcd: &str) -> Vec<Vec<u8>> {
    let code = |name: &str| {
        vcd.lines()
            .find(|line| line.ends_with(&format!(" {name} $end")))
            .unwrap()
            .split(' ')
            .nth(3)
            .unwrap()
    };
    let (scl, sda) = (code("scl"), code("sda"));
    let (mut clock, mut data, mut transfers) = (true, true, Vec::<Vec<bool>>::new());
    for word in vcd
        .split("$enddefinitions")
        .nth(1)
        .unwrap()
        .split_whitespace()
    {
        let (high, wire) = (word.starts_with('1'), &word[1..]);
        if word.starts_with(['0', '1']) && wire == scl {
            transfers
                .last_mut()
                .filter(|_| high && !clock)
                .into_iter()
                .for_each(|bits| bits.push(data));
            clock = high;
        } else if word.starts_with(['0', '1']) && wire == sda {
            transfers.extend((clock && data != high).then(Vec::new));
            data = high;
        }
    }
    let byte = |bits: &[bool]| {
        bits[..8]
            .iter()
            .fold(0, |byte, bit| byte << 1 | u8::from(*bit))
    };
    let bytes = transfers
        .iter()
        .map(|bits| bits.chunks_exact(9).map(byte).collect::<Vec<_>>());
    bytes.filter(|bytes| !bytes.is_empty()).collect()
}

#[test]
fn the_clock_is_stopped_only_in_static_drive_with_nothing_lit() {
    let project = with_rig("pico", "faults: [osc-ignored]");
    let run = project.run_built_in("clock/oscillator", "").exits(1);
    let registers = run.case("clock/oscillator")["registers"].clone();
    let seen: Vec<_> = registers
        .as_array()
        .unwrap()
        .iter()
        .map(|register| register["seen"].as_u64().unwrap())
        .collect();
    // 0Dh is MUX 11 with DE set (Table 7).
    assert_eq!((seen[2], &seen[4..]), (0x0D, &[0; 20][..]));
}

#[test]
fn undocumented_codes_need_a_permit_on_a_real_rig() {
    let rows = [
        "",
        "permit: [vlcd-without-vdd]",
        "permit: [undocumented-codes]",
        "permit: all",
        "simulate: {}",
    ];
    let messages = table(rows, |more| {
        let command = format!("list {} --rig rig.yaml", built_in("reset/other-values"));
        with_real_rig(more)
            .hil(&command)
            .exits(0)
            .lines_starting(&["reset/other-values"])
    });
    snapshot!(messages);
}

#[test]
fn a_rig_file_is_checked_for_damaging_settings() {
    let rows = [
        ("vlcd: 8 V", 2),
        ("vlcd: 6 V", 0),
        ("vlcd: 5 V", 0),
        ("vlcd: 5 V\npower: {cuts_vlcd: true}", 0),
        ("straps: [pore-open]", 2),
        ("straps: [ifs-open]", 2),
    ];
    let messages = table(rows, |(more, status)| {
        let run = with_real_rig(more).hil("check rig.yaml").exits(status);
        run.lines_starting(&["error:", "warning:", "checked"])
    });
    snapshot!(messages);
}

#[test]
fn vdd_is_not_cut_while_vlcd_stays_on() {
    let command = format!("list {} --rig rig.yaml", built_in("por/defaults"));
    let messages = table(
        ["vlcd: 5 V", "vlcd: 5 V\npower: {cuts_vlcd: true}"],
        |more| {
            with_real_rig(more).hil(&command).exits(0).lines_starting(&[
                "por/defaults",
                "0 of",
                "1 of",
            ])
        },
    );
    snapshot!(messages);
}

//! Checks the adapter's bus waveforms with sigrok's protocol decoders.

use std::process::Command;

use rstest::rstest;

use super::*;

/// Runs `ops`, and returns the annotations that sigrok-cli decodes from the waveforms.
fn decode(plan: &RigBuilder, ops: &[Op], decoder: &str, rows: &str) -> Vec<String> {
    let mut rig = plan.start();
    rig.bench().start_trace();
    rig.run(ops);
    let file = tempfile::NamedTempFile::new().unwrap();
    let trace = rig.bench().take_trace().unwrap();
    trace.write_vcd(file.as_file()).unwrap();
    let output = Command::new("sigrok-cli")
        .args(["-I", "vcd:compress=1000", "-P", decoder, "-A", rows, "-i"])
        .arg(file.path())
        .output()
        .expect("sigrok-cli is not installed");
    assert!(output.status.success(), "{output:?}");
    let text = String::from_utf8(output.stdout).unwrap();
    let annotations = text.lines().filter_map(|line| line.split_once(": "));
    annotations.map(|(_, text)| text.to_owned()).collect()
}

#[rstest]
#[ignore = "needs sigrok-cli"]
fn i2c_decodes_to_the_intended_bytes(
    #[values(AdapterModel::Ft232h, AdapterModel::Ft2232h)] model: AdapterModel,
    #[values(150, 1000)] pin_command: u64,
) {
    let ops = [
        write(Bus::I2c, RAM, &[0xA5, 0x1E]),
        read(Bus::I2c, RAM, 2),
        i2c(0x39, [Direction::Write(Vec::new())], None),
    ];
    let plan = RigBuilder::new(model, Bus::I2c).pin_command(pin_command);
    let seen = decode(&plan, &ops, "i2c:scl=scl:sda=sda", "i2c=addr-data");
    assert_eq!(
        seen.join(", "),
        "Start, Write, Address write: 38, ACK, Data write: 04, ACK, \
         Data write: A5, ACK, Data write: 1E, ACK, Stop, \
         Start, Write, Address write: 38, ACK, Data write: 04, ACK, \
         Start repeat, Read, Address read: 38, ACK, Data read: A5, ACK, Data read: 1E, NACK, Stop, \
         Start, Write, Address write: 39, NACK, Stop"
    );
}

#[rstest]
#[ignore = "needs sigrok-cli"]
fn spi_decodes_to_the_intended_bytes(
    #[values(AdapterModel::Ft232h, AdapterModel::Ft2232h)] model: AdapterModel,
    #[values(150, 1000)] pin_command: u64,
) {
    let ops = [
        write(Bus::Spi, RAM, &PATTERN),
        Op::Wait(Duration::from_micros(20)),
        read(Bus::Spi, RAM, 4),
    ];
    let plan = RigBuilder::new(model, Bus::Spi).pin_command(pin_command);
    let decoder = "spi:clk=scl:mosi=sdio:cs=ce:cpol=0:cpha=0";
    let seen = decode(&plan, &ops, decoder, "spi=mosi-transfer");
    assert_eq!(seen, ["04 A5 00 FF 1E", "84 A5 00 FF 1E"]);
}

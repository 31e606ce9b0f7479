//! Compares `hil trace --decode` with sigrok-cli's decoders.
//!
//! The test here decodes the simulator's own VCD files. `public_files::captures` uses the same
//! functions on captures of real buses.

use std::process::Command;

use rstest::rstest;

use crate::support::{Project, rig};

/// Runs a command that must succeed, and returns its standard output.
pub fn stdout_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// Returns the transfers that sigrok-cli decodes, in the notation of [`decode_with_hil`].
pub fn decode_with_sigrok(input: &[&str], decoder: &str) -> Vec<String> {
    let rows = if decoder.starts_with("i2c") {
        "i2c=addr-data"
    } else {
        "spi=mosi-transfer"
    };
    let text = stdout_of(
        Command::new("sigrok-cli")
            .args(input)
            .args(["-P", decoder, "-A", rows]),
    );
    let (mut all, mut is_read) = (String::new(), false);
    for line in text.lines().map(|line| line.split_once(": ").unwrap().1) {
        let byte = line.rsplit(' ').next().unwrap();
        all += &match line {
            "" | "Read" | "Write" => String::new(),
            "Start" => "\nS".to_owned(),
            "Start repeat" => " Sr".to_owned(),
            "Stop" => " P".to_owned(),
            "ACK" | "NACK" if is_read => String::new(),
            "ACK" => "+".to_owned(),
            "NACK" => "-".to_owned(),
            _ if line.starts_with("Address") => format!(" {byte}{}", line[8..9].to_uppercase()),
            _ if line.starts_with("Data") => format!(" {byte}"),
            _ => format!("\nCE {line}"),
        };
        is_read = line.starts_with("Data read");
    }
    all.lines().skip(1).map(str::to_owned).collect()
}

/// Returns the transfers that `hil trace` decodes, without their times and brackets.
pub fn decode_with_hil(file: &str) -> Vec<String> {
    let text = stdout_of(&mut Project::new().hil_command(&format!("trace '{file}' --decode")));
    text.lines()
        .map(|line| line.split_once(' ').unwrap().1.replace(['[', ']'], ""))
        .collect()
}

#[track_caller]
pub fn assert_same(ours: &[String], theirs: &[String], what: &str) {
    let first = ours.iter().zip(theirs).position(|(a, b)| a != b);
    assert_eq!(first.map(|at| (at, &ours[at], &theirs[at])), None, "{what}");
    assert_eq!(
        (ours.len(), ours.last()),
        (theirs.len(), theirs.last()),
        "{what}"
    );
}

#[rstest]
#[case("PCF8551A", "i2c", "pico", "i2c:scl=scl:sda=sda")]
#[case("PCF8577C", "i2c", "ft232h", "i2c:scl=scl:sda=sda")]
#[case("PCF8553", "spi", "ft2232h", "spi:clk=scl:mosi=sdio:cs=ce")]
#[case("PCA8551B", "spi", "pico", "spi:clk=scl:mosi=sdio:cs=ce")]
#[ignore = "needs sigrok-cli"]
fn the_simulators_vcd_files_decode_as_in_sigrok(
    #[case] part: &str,
    #[case] bus: &str,
    #[case] adapter: &str,
    #[case] decoder: &str,
) {
    let project = Project::new();
    let run = project
        .write("rig.yaml", rig(part, bus, adapter, ""))
        .hil("run --rig rig.yaml --filter pointer/ --filter bus/back --vcd all")
        .exits(0);
    // Skip the first case's VCD. It includes the rig check, whose clock pulses outside a transfer
    // sigrok mistakes for an address.
    let files = Vec::from_iter(
        run.cases()
            .iter()
            .filter_map(|case| case["vcd"].as_str())
            .skip(1)
            .map(|vcd| run.out.join(vcd)),
    );
    assert!(files.len() > 1);
    for file in files.iter().map(|file| file.to_str().unwrap()) {
        assert_same(
            &decode_with_hil(file),
            &decode_with_sigrok(&["-I", "vcd:compress=100", "-i", file], decoder),
            file,
        );
        project
            .hil(&format!("trace {file} --rig rig.yaml --out checked"))
            .says("PASS trace/bus-timing");
    }
}

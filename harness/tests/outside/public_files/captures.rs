//! `hil trace --decode` must agree with sigrok-cli on captures of real buses, in each file format.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use rstest::rstest;

use super::capture;
use crate::sigrok::{assert_same, decode_with_hil, decode_with_sigrok, stdout_of};
use crate::support::Project;

const I2C: &str = "i2c:scl=SCL:sda=SDA";
const SPI: &str = "spi:clk=CLK:mosi=MOSI:cs=CS#";
const AD5258: &str = "ad5258_read_rdac_and_eeprom_write_rdac_63_store_eeprom_to_rdac_read_rdac.sr";

/// Copies a session file and enables every channel in the copy. sigrok-cli 0.7.2 exports the wrong
/// bits for the channels above a disabled one.
fn with_every_channel(path: &Path, project: &Project) -> PathBuf {
    let copy = project.path("whole.sr");
    let mut from = zip::ZipArchive::new(File::open(path).unwrap()).unwrap();
    let mut to = zip::ZipWriter::new(File::create(&copy).unwrap());
    for index in 0..from.len() {
        let entry = from.by_index(index).unwrap();
        if entry.name().unwrap() != "metadata" {
            to.raw_copy_file(entry).unwrap();
            continue;
        }
        let mut text = std::io::read_to_string(entry).unwrap();
        let has =
            |text: &str, number: &u8| text.replace(' ', "").contains(&format!("\nprobe{number}="));
        for number in 1..(1..=8).rfind(|number| has(&text, number)).unwrap() {
            if !has(&text, &number) {
                text += &format!("probe{number}=unused{number}\n");
            }
        }
        to.start_file("metadata", zip::write::SimpleFileOptions::default())
            .unwrap();
        to.write_all(text.as_bytes()).unwrap();
    }
    to.finish().unwrap();
    copy
}

/// Converts a VCD from sigrok into Logic 2's export formats: a CSV, and a folder of binary files.
fn export_as_logic2(project: &Project, vcd: &str, names: &[&str]) {
    let (header, body) = vcd.split_once("$enddefinitions $end").unwrap();
    let scale = Vec::from_iter(
        header
            .split("$timescale")
            .nth(1)
            .unwrap()
            .split_whitespace(),
    );
    let tick = scale[0].parse::<f64>().unwrap()
        / 1000f64.powi(
            ["s", "ms", "us", "ns", "ps"]
                .iter()
                .position(|unit| *unit == scale[1])
                .unwrap() as i32,
        );
    let id = |name: &&str| {
        header
            .split(&format!(" {name} $end"))
            .next()
            .unwrap()
            .rsplit(' ')
            .next()
            .unwrap()
    };
    let ids = Vec::from_iter(names.iter().map(id));
    let (mut table, mut levels, mut edges, mut end) = (
        format!("Time [s],{}\n", names.join(",")),
        vec!["0"; ids.len()],
        vec![Vec::new(); ids.len()],
        0.0,
    );
    for line in body.lines().filter_map(|line| line.strip_prefix('#')) {
        let mut words = line.split(' ');
        end = words.next().unwrap().parse::<f64>().unwrap() * tick;
        for word in words {
            if let Some(channel) = ids.iter().position(|id| **id == word[1..]) {
                levels[channel] = &word[..1];
                edges[channel].push((end, &word[..1] == "1"));
            }
        }
        table += &format!("{end:.9},{}\n", levels.join(","));
    }
    project.write("logic2.csv", table);
    for (number, edges) in edges.iter().enumerate() {
        let head = [
            &b"<SALEAE>\0\0\0\0\0\0\0\0"[..],
            &u32::from(edges[0].1).to_le_bytes(),
            &0f64.to_le_bytes(),
            &end.to_le_bytes(),
            &(edges.len() as u64 - 1).to_le_bytes(),
        ];
        project.write(
            &format!("logic2/digital_{number}.bin"),
            [
                head.concat(),
                edges[1..]
                    .iter()
                    .flat_map(|edge| edge.0.to_le_bytes())
                    .collect(),
            ]
            .concat(),
        );
    }
}

#[rstest]
#[case("mcp23017_counter_a_write.sr", I2C)]
#[case("8564je_nacks.sr", I2C)]
#[case("xfp.sr", I2C)]
#[case("pca9571_sequence.sr", I2C)]
#[case("i2c-sht21-100khz-read-serial-hold.sr", I2C)]
#[case("tca6408a.sr", I2C)]
#[case(AD5258, I2C)]
#[case("spi_0x5a_cpol0_cpha0_trigger_clk_rising_incomplete.sr", SPI)]
#[case("ssi32_bananapi_loop_test.sr", SPI)]
#[case(
    "adns5020-cy7c63813_init.sr",
    "spi:clk=SCK:mosi=SDIO:cs=NCS:cpol=1:cpha=1"
)]
#[ignore = "needs sigrok-cli and the public captures"]
fn a_public_capture_decodes_as_in_sigrok_in_every_format(
    #[case] name: &str,
    #[case] decoder: &str,
) {
    let (path, project) = (capture(name), Project::new());
    let file = path.to_str().unwrap();
    let (theirs, ours) = (
        decode_with_sigrok(&["-i", file], decoder),
        decode_with_hil(file),
    );
    // The SSI32 capture begins and ends with CE low. sigrok prints the first frame, although its
    // byte boundaries are unknown, and omits the last. `hil` does the opposite.
    let cut = usize::from(name == "ssi32_bananapi_loop_test.sr");
    assert_same(&ours[..ours.len() - cut], &theirs[cut..], file);
    let whole = with_every_channel(&path, &project);

    let formats = ["vcd", "csv", "csv:label=channel:time=true"];
    let count = match name {
        // A CSV of this capture's 200 million samples would take 3 GB.
        "8564je_nacks.sr" => 1,
        // sigrok-cli crashes when it labels an analogue channel.
        AD5258 => 2,
        _ => 3,
    };
    for &format in &formats[..count] {
        stdout_of(
            project
                .command("sigrok-cli")
                .arg("-i")
                .arg(&whole)
                .args(["-O", format, "-o", format]),
        );
        assert_same(
            &decode_with_hil(project.path(format).to_str().unwrap()),
            &ours,
            format,
        );
    }
    let names = Vec::from_iter(
        decoder
            .split(':')
            .filter_map(|pair| Some(pair.split_once('=')?.1))
            .filter(|name| *name != "1"),
    );
    export_as_logic2(&project, &project.read("vcd"), &names);
    for export in ["logic2.csv", "logic2/digital_0.bin"] {
        assert_same(
            &decode_with_hil(project.path(export).to_str().unwrap()),
            &ours,
            export,
        );
    }
}

#[rstest]
#[case("logic2.csv")]
#[case("logic2_iso.csv")]
#[case("logic2_74hc595.csv")]
#[ignore = "needs the public captures"]
fn files_that_logic_2_exported_are_read(#[case] name: &str) {
    let lines = if name.contains("595") {
        "scl=CLK --channel sdio=SER --channel ce=RCK"
    } else {
        "scl=0 --channel sda=1"
    };
    let run = Project::new().hil(&format!(
        "trace {} --decode --channel {lines}",
        capture(name).display()
    ));
    assert!(
        run.text.contains(if name.contains("595") {
            " CE "
        } else {
            "has no I²C transfer"
        }),
        "{}",
        run.text
    );
}

//! Seeded property tests: each reader returns the changes that were written, and no damaged file
//! makes a reader panic. Set `PROPTEST_CASES` and `PROPTEST_RNG_SEED` to use them as a fuzzer.

use std::io::{Cursor, Write};
use std::ops::ControlFlow;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// A signal on two channels at 1 MHz, as runs of equal samples: the length and the levels of each.
type Runs = Vec<(usize, u8)>;

fn runs() -> impl Strategy<Value = Runs> {
    prop::collection::vec((1..200usize, 0..4u8), 4..40)
}

/// Damage to a file: for each edit its place, its kind, and the byte to write.
fn edits() -> impl Strategy<Value = Vec<(prop::sample::Index, u8, u8)>> {
    let syntax = prop::sample::select(&b"0129#$,;\n\"eE-. x\xFF"[..]);
    let byte = prop_oneof![any::<u8>(), syntax];
    prop::collection::vec((any::<prop::sample::Index>(), 0..4u8, byte), 1..6)
}

fn changes(runs: &Runs) -> Vec<(usize, u8)> {
    let mut changes = Vec::from_iter(runs.iter().scan(0, |at, (length, levels)| {
        Some((std::mem::replace(at, *at + length), *levels))
    }));
    changes.dedup_by_key(|change| change.1);
    changes
}

fn samples(runs: &Runs) -> Vec<u8> {
    runs.iter()
        .flat_map(|(length, levels)| vec![*levels; *length])
        .collect()
}

fn sigrok_file(runs: &Runs) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let wide = Vec::from_iter(
        samples(runs)
            .iter()
            .flat_map(|levels| [levels & 1, 0xF0 | levels & 2, 0x55]),
    );
    let metadata =
        b"[device 1]\ncapturefile = logic-1\nsamplerate=1 MHz\nunitsize=3\nprobe1=a\nprobe10=b\n";
    let chunks = wide
        .chunks(1000)
        .enumerate()
        .rev()
        .map(|(index, chunk)| (format!("logic-1-{}", index + 1), chunk));
    for (name, bytes) in chunks.chain([("metadata".to_owned(), &metadata[..])]) {
        let stored = zip::write::SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored);
        zip.start_file(name, stored).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn saleae_file(runs: &Runs, bit: u8, version: u8) -> Vec<u8> {
    let own = changes(
        &runs
            .iter()
            .map(|(length, levels)| (*length, levels >> bit & 1))
            .collect(),
    );
    let mut bytes = [b"<SALEAE>".as_slice(), &[version, 0, 0, 0, 0, 0, 0, 0]].concat();
    bytes.extend(
        (version == 1)
            .then_some(1u64.to_le_bytes())
            .into_iter()
            .flatten(),
    );
    bytes.extend(u32::from(own[0].1).to_le_bytes());
    let end = samples(runs).len() as f64 / 1e6;
    bytes.extend(
        [1e6, 0.0, end][usize::from(1 - version)..]
            .iter()
            .flat_map(|number| number.to_le_bytes()),
    );
    bytes.extend((own.len() as u64 - 1).to_le_bytes());
    bytes.extend(
        own[1..]
            .iter()
            .flat_map(|(at, _)| (*at as f64 / 1e6).to_le_bytes()),
    );
    bytes
}

/// Encodes `runs` in every format. Each format has a list of files, of which the first is the one
/// to open.
fn formats(runs: &Runs) -> Vec<Vec<Vec<u8>>> {
    let rows = |head: &str, row: &dyn Fn(usize, u8, u8) -> String| {
        let end = [(samples(runs).len(), runs[runs.len() - 1].1)];
        changes(runs)
            .into_iter()
            .chain(end)
            .fold(head.to_owned(), |text, (at, levels)| {
                text + &row(at, levels & 1, levels >> 1)
            })
    };
    let logic2 = rows("Time [s],a,b\n", &|at, a, b| {
        format!("0.{at:06}000,{a},{b}\n")
    });
    let texts = [
        rows(
            "$timescale\r\n 100 ns\r\n$end $var wire 1 # a $end $var reg 8 v d [7:0] $end $var wire 1 $ b $end $enddefinitions $end\r\n",
            &|at, a, b| format!("#{at}0 {a}#\r\nb10x v\r\nb{b} $\r\n"),
        ),
        rows("Time [s],a,b\n", &|at, a, b| {
            format!("2022-06-24T18:51:08.{at:06}000+00:00,{a},{b}\n")
        }),
        rows("Time[s]\t Channel 0\t Channel 1\n", &|at, a, b| {
            format!("{:.15}\t {a}\t {b}\n", at as f64 / 1e6)
        }),
        rows("Time[s], Data[Hex]\n", &|at, a, b| {
            format!("{at}e-6, {:X}\n", a | b << 1 | 0xC)
        }),
        rows("\u{FEFF}\"Time [s]\";\"a\";\"b\"\r\n", &|at, a, b| {
            format!("0,{at:06};{a};{b}\r\n")
        }),
        samples(runs).iter().fold(
            "; Channels (2/8): a, b\n; Samplerate: 1 MHz\nlogic,logic\n".to_owned(),
            |text, levels| text + &format!("{},{}\n", levels & 1, levels >> 1),
        ),
        samples(runs).iter().fold(
            "sep=,\n\"; Samplerate: 1 MHz\",\na,b\n,\n".to_owned(),
            |text, levels| text + &format!("{},{}\n", levels & 1, levels >> 1),
        ),
        logic2.clone(),
    ];
    let utf16 = "\u{FEFF}"
        .encode_utf16()
        .chain(logic2.encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    let single = texts
        .map(String::into_bytes)
        .into_iter()
        .chain([utf16, sigrok_file(runs)])
        .map(|bytes| vec![bytes]);
    single
        .chain(
            [0, 1]
                .map(|version| vec![saleae_file(runs, 0, version), saleae_file(runs, 1, version)]),
        )
        .collect()
}

fn read(files: &[Vec<u8>]) -> Result<Vec<ChannelLevels>, String> {
    let folder = tempfile::tempdir().unwrap();
    for (number, bytes) in files.iter().enumerate() {
        let path = folder.path().join(format!("digital_{number}.bin"));
        crate::system::files::create_new(&path, bytes).unwrap();
    }
    let (capture, mut seen) = (open(&folder.path().join("digital_0.bin"))?, Vec::new());
    capture.for_each_change(
        &[0, 1][..capture.info().channels.len().min(2)],
        &mut |levels| {
            seen.push(levels);
            ControlFlow::Continue(())
        },
    )?;
    Ok(seen)
}

fn config() -> ProptestConfig {
    let from_environment = ProptestConfig::default();
    let is_fuzzing = std::env::var_os("PROPTEST_CASES").is_some();
    ProptestConfig {
        failure_persistence: None,
        cases: if is_fuzzing {
            from_environment.cases
        } else {
            48
        },
        rng_seed: if is_fuzzing {
            from_environment.rng_seed
        } else {
            RngSeed::Fixed(8551)
        },
        ..from_environment
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn every_format_gives_the_changes_that_were_written(runs in runs()) {
        let written = Vec::from_iter(changes(&runs).into_iter().map(|(at, levels)| ChannelLevels {
            at: at as Picos * MICRO,
            high: levels.into(),
            unknown: 0,
        }));
        for (index, files) in formats(&runs).iter().enumerate() {
            prop_assert_eq!(read(files), Ok(written.clone()), "format {}", index);
        }
    }

    #[test]
    fn a_damaged_file_is_refused_or_read_in_order(runs in runs(), edits in edits()) {
        for mut files in formats(&runs) {
            for (place, kind, byte) in &edits {
                let bytes = &mut files[0];
                // Half of the edits go to the header.
                let limit = if *byte % 2 == 0 { 120 } else { usize::MAX };
                let at = place.index(bytes.len().min(limit));
                match kind {
                    0 => bytes.truncate(at + 1),
                    1 => bytes[at] = *byte,
                    _ => drop(bytes.splice(at..at, vec![*byte; if *kind == 2 { 1 } else { 30 }])),
                }
            }
            match read(&files) {
                Ok(seen) => prop_assert!(seen.is_sorted_by(|a, b| a.at < b.at)),
                Err(cause) => {
                    let verbs = ["is ", "has ", "cannot ", "goes ", "unpacks "];
                    prop_assert!(verbs.iter().any(|verb| cause.starts_with(verb)), "{}", cause);
                }
            }
        }
    }
}

//! `hil trace`: checks a logic analyser's capture against the data sheet, or only decodes it.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use super::{CommandError, CommandResult};
use crate::base::parse::Scalar;
use crate::base::text::{join, printable};
use crate::base::wire::{Bus, MessageEnd, MessageStart};
use crate::chip::device::ShadowState;
use crate::chip::part::Part;
use crate::engine::planned_rig;
use crate::results::folder::{DEFAULT_FOLDER, FileError, ReportDir};
use crate::results::record::{ANALYSER, Record, RigRecord, RunRecord};
use crate::results::report::console::{self, Console};
use crate::results::verdict::Status;
use crate::rig::config::Rig;
use crate::system::{files, os, stdio};
use crate::trace::capture::{self, Capture, format_seconds};
use crate::trace::channels::{Channels, PinRole};
use crate::trace::{self, CaptureRecorder, Checker, CheckerConfig, Event, ReplayWriter};

#[derive(Debug, Args)]
pub(super) struct TraceCommand {
    /// The capture: a sigrok session, a VCD, a CSV, or Logic 2's binary export (its folder or any
    /// file in it)
    file: PathBuf,
    /// The chip on the bus
    #[arg(long, default_value = "PCF8551A", value_parser = <&Part>::read, conflicts_with = "rig")]
    part: &'static Part,
    /// Take the part, address, PORE, limits and glass from a rig, instead of --part. No hardware is
    /// touched
    #[arg(long, value_name = "NAME|FILE")]
    rig: Option<String>,
    /// Name the channel of a pin: scl, sda, sdio, ce, clk, rst or vdd. May be repeated
    #[arg(long, value_name = "PIN=NAME", value_parser = parse_channel)]
    channel: Vec<(PinRole, String)>,
    /// Only print the transfers, for any address, and check no rules
    #[arg(long, conflicts_with = "scenario")]
    pub decode: bool,
    /// Write the chip's traffic as a scenario that sends it again
    #[arg(long, value_name = "OUT")]
    scenario: Option<PathBuf>,
    /// The folder for the reports
    #[arg(long, env = "HIL_OUT", default_value = DEFAULT_FOLDER, value_name = "DIR")]
    out: PathBuf,
}

/// Parses the value of `--channel`.
fn parse_channel(text: &str) -> Result<(PinRole, String), String> {
    let (role, name) = text.split_once('=').ok_or("write it like scl=D0")?;
    Ok((PinRole::read(role)?, name.to_owned()))
}

pub(super) fn run(arguments: &TraceCommand) -> CommandResult {
    let mut dir = (!arguments.decode)
        .then(|| ReportDir::lock(&arguments.out, None))
        .transpose()?;
    if let Some(dir) = &mut dir {
        dir.set_aside()?;
        dir.check_names_are_free()?;
    }
    let rig = arguments.rig.as_deref().map(Rig::find).transpose()?;
    let part = rig.as_ref().map_or(arguments.part, |rig| rig.chip.part);
    let chip_buses = rig
        .as_ref()
        .map_or(part.buses.to_vec(), |rig| vec![rig.chip.bus]);
    let input_error = |cause| arguments.input_error(cause);
    let capture = capture::open(&arguments.file).map_err(input_error)?;
    let buses = if chip_buses[0] == Bus::I2c {
        [Bus::I2c, Bus::Spi]
    } else {
        [Bus::Spi, Bus::I2c]
    };
    let mut channels =
        Channels::find(&*capture, &arguments.channel, &buses).map_err(input_error)?;
    let Some(mut dir) = dir else {
        channels
            .found
            .retain(|found| ![PinRole::Clk, PinRole::Rst, PinRole::Vdd].contains(&found.role));
        return print_transfers(&*capture, &channels, part).map_err(input_error);
    };
    if !chip_buses.contains(&channels.bus) {
        return Err(input_error(format!(
            "has {}, and the {part} is on {}: name the chip with `--part`, or the lines with `--channel`",
            channels.bus.title(),
            chip_buses[0].title()
        )));
    }
    channels.guess_clock(&*capture).map_err(input_error)?;
    let info = capture.info();
    let config = CheckerConfig {
        sees_reads: !channels.misses_reads,
        has_times: !info.is_untimed,
        sample_period: info.sample_period.unwrap_or(0),
        ..rig.as_ref().map_or_else(
            || CheckerConfig::new(part, channels.bus),
            planned_rig::checker_config,
        )
    };
    let mut record = check(arguments, &*capture, &channels, config)?;
    record.rig.glass = rig.and_then(|rig| rig.glass);

    console::print_line("");
    record.warnings.iter().for_each(console::print_note);
    let console = Console::new(None);
    // On a terminal, the console lists only the rules that failed.
    record
        .cases
        .iter()
        .for_each(|case| console.finished("", case));
    drop(console);
    dir.write_reports(&record)?;
    // This keeps the VCD files, because they are captures that the user may check next.
    dir.delete_set_aside()?;
    console::summary(&record, &arguments.out);
    Ok(Record::status(&[record]))
}

impl TraceCommand {
    /// Returns an input error. `cause` continues a sentence that starts with the capture's name.
    fn input_error(&self, cause: String) -> CommandError {
        CommandError::Input(format!("{} {cause}", self.file.display()))
    }
}

/// Prints a line for each transfer, for `--decode`.
fn print_transfers(
    capture: &dyn Capture,
    channels: &Channels,
    part: &Part,
) -> Result<Status, String> {
    let (mut out, mut is_open) = (BufWriter::new(io::stdout().lock()), false);
    let summary = trace::decode(capture, channels, part, &mut |event| {
        if let Event::Message(decoded) = event {
            let is_continuation = is_open && decoded.message.opening == MessageStart::Restart;
            let start = if is_continuation {
                String::new()
            } else {
                format!(
                    "{}{}",
                    if is_open { "\n" } else { "" },
                    format_seconds(decoded.at)
                )
            };
            is_open = decoded.message.closing == MessageEnd::Restart;
            let end = if is_open { "" } else { "\n" };
            stdio::check(write!(out, "{start} {}{end}", decoded.message));
        }
    });
    let end: &[u8] = if is_open { b"\n" } else { b"" };
    stdio::check(out.write_all(end).and_then(|()| out.flush()));
    let summary = summary?;
    summary
        .warnings
        .iter()
        .for_each(|(_, text)| console::print_note(text));
    match summary.messages {
        0 => Err(format!(
            "has no {} transfer, where {}",
            channels.bus.title(),
            channels.describe(capture)
        )),
        _ => Ok(Status::Passed),
    }
}

/// Checks the capture and returns its record. Prints each event, and saves the `--scenario` file.
fn check(
    arguments: &TraceCommand,
    capture: &dyn Capture,
    channels: &Channels,
    config: CheckerConfig,
) -> Result<Record, CommandError> {
    let (part, name) = (
        config.chip.part,
        arguments
            .file
            .file_name()
            .unwrap_or(arguments.file.as_os_str())
            .display()
            .to_string(),
    );
    let mut facts = vec![
        ("format".to_owned(), capture.info().format.to_owned()),
        ("channels".to_owned(), channels.describe(capture)),
    ];
    facts.extend(channels.misses_reads.then(|| {
        (
            "reads".to_owned(),
            "not judged, as they may be on MISO; `--channel sdio=NAME` names the chip's own pin"
                .to_owned(),
        )
    }));
    facts
        .iter()
        .for_each(|(title, fact)| console::print_line(format!("{title:<13} {}", printable(fact))));

    let mut checker = Checker::new(config, ShadowState::unknown(part));
    let (mut recorder, mut replay) = (
        CaptureRecorder::default(),
        arguments.scenario.as_ref().map(|_| ReplayWriter::default()),
    );
    let mut out = BufWriter::new(io::stdout().lock());
    let summary = trace::decode(capture, channels, part, &mut |event| {
        let annotation = checker.process(event);
        replay
            .iter_mut()
            .for_each(|replay| replay.add(event, annotation.as_ref(), &checker));
        if let Some(annotation) = annotation {
            stdio::check(writeln!(
                out,
                "{}",
                recorder.add(event, &annotation, &checker)
            ));
        }
    });
    stdio::check(out.flush());
    drop(out);
    let summary = summary.map_err(|cause| arguments.input_error(cause))?;

    let words = std::env::args_os()
        .skip(1)
        .map(|word| os::quote(&word.to_string_lossy()));
    let command = join(words, " ");
    let rig = RigRecord {
        name: name.clone(),
        part: part.to_string(),
        bus: channels.bus.to_string(),
        adapter: ANALYSER.to_owned(),
        ..RigRecord::default()
    };
    let mut record = Record::new(
        RunRecord::starting_now(format!("hil {command}")),
        rig,
        Vec::new(),
    );
    recorder.finish(&mut record, &checker, &summary, facts);
    if !checker.has_seen_chip(summary.end) {
        record.warnings.iter().for_each(console::print_note);
        return Err(arguments.input_error(format!(
            "has no transfer that a {part} answers, among {} messages; `--decode` shows those",
            summary.messages
        )));
    }
    if let Some((replay, path)) = replay.zip(arguments.scenario.as_deref()) {
        let (text, omissions) = replay.finish(&name, &checker, &checker.results(summary.end, None));
        save(path, &text)?;
        omissions
            .iter()
            .for_each(|omission| console::print_note(format!("{}: {omission}", path.display())));
    }
    Ok(record)
}

/// Writes the scenario. It replaces only a scenario that `hil trace` wrote and nobody has edited.
fn save(path: &Path, scenario: &str) -> Result<(), FileError> {
    let text = files::with_checksum(scenario);
    // Earlier releases wrote no checksum.
    let is_unedited = |old: files::GeneratedFile| old.checksum.unwrap_or(old.text == scenario);
    let written = match files::read_generated(path).is_some_and(is_unedited) {
        true => files::replace(path, |out| out.write_all(text.as_bytes())),
        false => files::create_new(path, text.as_bytes()),
    };
    written.map_err(|cause| match cause.kind() {
        io::ErrorKind::AlreadyExists => FileError::NotOurs(path.to_owned()),
        _ => FileError::write(path)(cause),
    })
}

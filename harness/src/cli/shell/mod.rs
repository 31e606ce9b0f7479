//! `hil shell`, which performs steps as they are typed.
//!
//! The entry point is [`run`]. It reads each line from a [`LineReader`], plans it with an
//! [`IncrementalPlanner`] as the next step of one scenario, and performs it. `save` writes that
//! scenario, so the saved file has exactly the steps that ran.

mod completion;
mod line_reader;

use std::collections::HashMap;
use std::io;
use std::path::Path;
use std::time::Duration;

use completion::Completions;
use line_reader::LineReader;

use crate::base::text::printable;
use crate::base::wire::{Op, Reply};
use crate::chip::part::Family;
use crate::engine::plan::IncrementalPlanner;
use crate::engine::plan::action::{Action, ActionKind};
use crate::engine::run::Executor;
use crate::results::record::{CaseRecord, Verdict};
use crate::results::report::console::{self, GREEN, RED, YELLOW, print_line};
use crate::results::verdict::Status;
use crate::rig::session::{RigError, Session};
use crate::system::files;

/// How often an idle shell talks to the adapter. This is well within the shortest timeout after
/// which a bridge can assume that its host has died.
const KEEP_ALIVE_INTERVAL: Duration = Duration::from_millis(100);
const COMMANDS: [(&str, &str); 4] = [
    ("registers", "Reads every register, and shows it by field."),
    ("save", "`save FILE` writes the steps so far as a scenario."),
    ("help", "Shows this."),
    ("quit", "Makes the rig safe and ends, as does Ctrl-D."),
];

struct Shell {
    executor: Executor,
    planner: IncrementalPlanner,
    /// The name of each file that this session has saved, with the text that it wrote there.
    saved: HashMap<String, String>,
}

/// Runs the shell until `quit` or the end of the input.
///
/// For input from a pipe, returns the status of the worst line. On a terminal the user has seen
/// each result, so the status is 0.
pub(crate) fn run(session: Session, schema: &serde_json::Value) -> Result<Status, RigError> {
    let rig = session.rig.clone();
    let mut shell = Shell {
        executor: Executor::new(session),
        planner: IncrementalPlanner::new(&rig),
        saved: HashMap::new(),
    };
    shell.executor.prepare()?;
    let kind = if rig.is_simulated() {
        " (SIMULATED, no hardware is used)"
    } else {
        ""
    };
    print_line(format!(
        "{} on {}{kind}, powered and reset. Type a step, or `help`.",
        rig.chip.part,
        printable(&rig.name)
    ));
    let completions = Completions::new(schema, &COMMANDS);
    let reader = LineReader::new(completions.clone());
    let mut worst = Status::Passed;
    while let Some(line) = reader.read_line(KEEP_ALIVE_INTERVAL, || shell.keep_alive())? {
        let line = line.trim().trim_start_matches("- ");
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let status = match &*word.to_lowercase() {
            _ if line.is_empty() || line.starts_with('#') => Status::Passed,
            "quit" | "exit" => break,
            "help" | "?" => completions.print_help(),
            "save" | "save:" => shell.save(rest.trim()),
            "registers" if rig.chip.part.family == Family::Cascade => {
                refuse(format!("the {} cannot be read", rig.chip.part))
            }
            "registers" => shell.step(&format!(
                "read: {{at: 0x00, length: {}}}",
                rig.chip.part.map.end()
            ))?,
            _ if word.contains([':', '{']) => shell.step(line)?,
            _ => shell.step(&format!("{word}: {rest}"))?,
        };
        worst = std::cmp::max_by_key(worst, status, |status| *status as u8);
    }
    shell.executor.session.close()?;
    Ok(if reader.is_terminal() {
        Status::Passed
    } else {
        worst
    })
}

fn refuse(cause: impl std::fmt::Display) -> Status {
    console::print_error(cause);
    Status::BadInput
}

impl Shell {
    /// Tells the bridge that the host is alive. Returns an error if a signal has arrived.
    fn keep_alive(&mut self) -> Result<(), RigError> {
        let link = self.executor.session.ready()?;
        link.set_deadline(None);
        link.execute(vec![Op::Wait(Duration::ZERO)]).map(drop)
    }

    /// Plans one step and performs it, unless it is invalid or the rig cannot do it.
    fn step(&mut self, step: &str) -> Result<Status, RigError> {
        let (case, diagnostics) = self.planner.add(step, &self.executor.session.rig);
        console::print_diagnostics(&diagnostics);
        let Some(case) = case else {
            return Ok(Status::BadInput);
        };
        if let Some(skip) = case.skip {
            return Ok(refuse(skip.reason));
        }
        let record = self.executor.step(&case)?;
        let has_shown_read = matches!(&case.actions[..], [only] if self.show_read(only));
        if record.verdict() != Verdict::Pass {
            self.planner.comment_on_last("this did not pass");
        }
        Ok(show_result(&record, has_shown_read))
    }

    /// Shows the registers that `action` has just read, if nothing was expected of them. Returns
    /// whether it has shown them.
    fn show_read(&mut self, action: &Action) -> bool {
        let part = self.executor.session.rig.chip.part;
        let last = self
            .executor
            .session
            .link()
            .and_then(|link| link.traffic.back());
        let (ActionKind::Op(checked), Some((_, Reply::Exchange(seen)))) = (&action.kind, last)
        else {
            return false;
        };
        let is_shown = !seen.acks.contains(&false)
            && checked
                .cells
                .iter()
                .all(|cell| cell.mask == 0 && cell.register.is_some());
        for (cell, &byte) in checked.cells.iter().zip(&seen.data).filter(|_| is_shown) {
            let at = cell.register.unwrap_or(part.map.end());
            print_line(
                format!(
                    "  {:24} {byte:02X}  {}",
                    part.map.name(at),
                    part.describe_byte(at, byte)
                )
                .trim_end(),
            );
        }
        is_shown
    }

    /// Writes the steps so far as a scenario. It replaces a file only if this session saved that
    /// file and nobody has changed it since.
    fn save(&mut self, name: &str) -> Status {
        let name = name.trim_matches(['"', '\'']);
        if name.is_empty() || self.planner.steps().is_empty() {
            return refuse("`save FILE` needs a file's name, and at least one step before it");
        }
        if name.trim_start_matches("./").contains('/')
            && self
                .planner
                .steps()
                .iter()
                .any(|step| step.contains("use:"))
        {
            return refuse(
                "the path of a `use` starts at the saved file, so save this one in the current \
                 folder",
            );
        }
        let (path, text) = (Path::new(name), self.planner.text());
        let is_unchanged = |saved: &String| {
            files::read_generated(path)
                .is_some_and(|file| file.text == *saved && file.checksum.is_none())
        };
        let written = match self.saved.get(name).is_some_and(is_unchanged) {
            true => files::replace(path, |file| file.write_all(text.as_bytes())),
            false => files::create_new(path, text.as_bytes()),
        };
        match written {
            Ok(()) => {
                self.saved.insert(name.to_owned(), text);
                print_line(format!(
                    "wrote {} steps; `hil run {}` replays them",
                    self.planner.steps().len(),
                    printable(name)
                ));
                Status::Passed
            }
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {
                refuse(format!("{name} is there already: choose another name"))
            }
            Err(cause) => refuse(format!("cannot write {name}: {cause}")),
        }
    }
}

/// Prints a step's output, measurements and verdict. If `has_shown_read`, it omits the note about
/// the bytes that were read.
fn show_result(record: &CaseRecord, has_shown_read: bool) -> Status {
    let outputs = record
        .outputs
        .iter()
        .flat_map(|output| output.text.lines())
        .map(str::to_owned);
    let measured = record.measurements.iter().map(ToString::to_string);
    let notes = record
        .notes
        .iter()
        .filter(|note| !(has_shown_read && note.starts_with("read ")))
        .cloned();
    for line in outputs.chain(measured).chain(notes).chain(
        record
            .reproduction
            .iter()
            .flat_map(|text| text.lines().map(str::to_owned)),
    ) {
        print_line(format!("  {}", printable(&line)));
    }
    let (style, word, status) = match record.verdict() {
        Verdict::Pass => (GREEN, "ok", Status::Passed),
        Verdict::Fail => (RED, "FAIL ", Status::Failed),
        Verdict::Error => (RED, "ERROR ", Status::RigError),
        Verdict::Skip => (YELLOW, "SKIP ", Status::BadInput),
    };
    print_line(format!(
        "{style}{word}{style:#}{}",
        printable(record.message.as_deref().unwrap_or_default())
    ));
    status
}

//! Steps that are typed one at a time. Each is planned as the end of the scenario that all so far
//! spell, so what is saved is the very thing that ran.

mod keyboard;
mod words;

use std::collections::HashSet;
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::time::Duration;

use keyboard::Keyboard;
use words::Words;

use crate::base::text::printable;
use crate::base::wire::{Op, Reply};
use crate::chip::part::Family;
use crate::engine::explore;
use crate::engine::plan::action::{Action, Kind};
use crate::engine::plan::{Case, Plan};
use crate::engine::run::Executor;
use crate::results::record::{CaseRecord, Verdict};
use crate::results::report::console::{self, GREEN, RED, YELLOW, print_line};
use crate::results::verdict::Status;
use crate::rig::session::{RigError, Session};
use crate::scenario::file::Lint;

/// Well within the shortest silence that a bridge can be set to.
const SIGN_OF_LIFE: Duration = Duration::from_millis(100);
const NAME: &str = "Typed in the shell";
const COMMANDS: [(&str, &str); 4] = [
    ("registers", "Reads every register, and shows it by field."),
    ("save", "`save FILE` writes the steps so far as a scenario."),
    ("help", "Shows this."),
    ("quit", "Makes the rig safe and ends, as does Ctrl-D."),
];

struct Shell {
    executor: Executor,
    steps: Vec<String>,
    /// How many actions those have come to.
    done: usize,
    /// The files that it may overwrite.
    saved: HashSet<String>,
}

/// From a pipe, the status is that of the worst line. A person has seen each, so for them it is 0.
pub(crate) fn run(session: Session, schema: &serde_json::Value) -> Result<Status, RigError> {
    let rig = session.rig.clone();
    let mut shell = Shell {
        executor: Executor::new(session),
        steps: Vec::new(),
        done: 0,
        saved: HashSet::new(),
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
    let words = Words::new(schema, &COMMANDS);
    let keyboard = Keyboard::new(words.clone());
    let mut worst = Status::Passed;
    while let Some(line) = keyboard.line(SIGN_OF_LIFE, || shell.idle())? {
        let line = line.trim().trim_start_matches("- ");
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let status = match &*word.to_lowercase() {
            _ if line.is_empty() || line.starts_with('#') => Status::Passed,
            "quit" | "exit" => break,
            "help" | "?" => words.print(),
            "save" | "save:" => shell.save(rest.trim()),
            "registers" if rig.chip.part.family == Family::Cascade => {
                refuse(format!("the {} cannot be read", rig.chip.part))
            }
            "registers" => shell.step(format!(
                "read: {{at: 0x00, length: {}}}",
                rig.chip.part.map.end()
            ))?,
            _ if word.contains([':', '{']) => shell.step(line.to_owned())?,
            _ => shell.step(format!("{word}: {rest}"))?,
        };
        worst = std::cmp::max_by_key(worst, status, |status| *status as u8);
    }
    shell.executor.session.close()?;
    Ok(if keyboard.is_terminal() {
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
    /// Keeps the bridge from taking the host for dead, and heeds a signal.
    fn idle(&mut self) -> Result<(), RigError> {
        let link = self.executor.session.ready()?;
        link.set_deadline(None);
        link.execute(vec![Op::Wait(Duration::ZERO)]).map(drop)
    }

    fn step(&mut self, step: String) -> Result<Status, RigError> {
        self.steps.push(step);
        let case = match self.plan() {
            Ok(case) => case,
            Err(status) => {
                self.steps.pop();
                return Ok(status);
            }
        };
        let first = std::mem::replace(&mut self.done, case.actions.len());
        let record = self.executor.step(&case, first)?;
        let has_fields = matches!(&case.actions[first..], [only] if self.show_read(only));
        let status = show(&record, has_fields);
        if let Some(step) = self
            .steps
            .last_mut()
            .filter(|_| record.verdict() != Verdict::Pass)
        {
            *step += "   # this did not pass";
        }
        Ok(status)
    }

    /// The case of all the steps, unless the last is bad or the rig cannot do it.
    fn plan(&self) -> Result<Case, Status> {
        let text = explore::scenario(NAME, &self.steps);
        let Plan {
            mut cases,
            mut diagnostics,
        } = Plan::of_text("shell", &text, &self.executor.session.rig);
        let last = text.lines().count() as u32;
        diagnostics.retain(|found| match (found.warning, &found.snippet) {
            (Some(name), Some((at, _))) => {
                name != Lint::NoChecks.name()
                    && (at.line == last || found.message.contains(&format!("shell:{last})")))
            }
            _ => true,
        });
        console::print_diagnostics(&diagnostics);
        let case = cases
            .pop()
            .filter(|_| diagnostics.iter().all(|found| found.is_warning()));
        match case.ok_or(Status::BadInput)? {
            Case {
                skip: Some(skip), ..
            } => Err(refuse(skip.reason)),
            case => Ok(Case {
                id: "shell".to_owned(),
                ..case
            }),
        }
    }

    /// Shows the registers that `action` has just read, if nothing was expected of them.
    fn show_read(&mut self, action: &Action) -> bool {
        let part = self.executor.session.rig.chip.part;
        let last = self
            .executor
            .session
            .link()
            .and_then(|link| link.traffic.back());
        let (Kind::Op(checked), Some((_, Reply::Exchange(seen)))) = (&action.kind, last) else {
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
                    part.spell(at, byte)
                )
                .trim_end(),
            );
        }
        is_shown
    }

    fn save(&mut self, name: &str) -> Status {
        let name = name.trim_matches(['"', '\'']);
        if name.is_empty() || self.steps.is_empty() {
            return refuse("`save FILE` needs a file's name, and at least one step before it");
        }
        if name.trim_start_matches("./").contains('/')
            && self.steps.iter().any(|step| step.contains("use:"))
        {
            return refuse(
                "the path of a `use` starts at the saved file, so save this one in the current folder",
            );
        }
        let is_ours = self.saved.contains(name);
        let file = OpenOptions::new()
            .write(true)
            .create(true)
            .truncate(true)
            .create_new(!is_ours)
            .open(name);
        match file
            .and_then(|mut file| file.write_all(explore::scenario(NAME, &self.steps).as_bytes()))
        {
            Ok(()) => {
                self.saved.insert(name.to_owned());
                print_line(format!(
                    "wrote {} steps; `hil run {}` replays them",
                    self.steps.len(),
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

/// `has_fields` if what was read has been shown already.
fn show(record: &CaseRecord, has_fields: bool) -> Status {
    let outputs = record
        .outputs
        .iter()
        .flat_map(|output| output.text.lines())
        .map(str::to_owned);
    let measured = record.measurements.iter().map(ToString::to_string);
    let notes = record
        .notes
        .iter()
        .filter(|note| !(has_fields && note.starts_with("read ")))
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

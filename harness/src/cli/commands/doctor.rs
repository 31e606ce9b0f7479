//! `hil doctor` lists the attached devices and checks a rig. It can also print the rig's wire list,
//! or write a simulated twin of its chip.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;

use super::{CommandError, CommandResult};
use crate::base::text::{join, printable};
use crate::cli::options::RigArgs;
use crate::engine::characterise::Characterisation;
use crate::engine::planned_rig;
use crate::equipment::adapter::{self, AttachedDevice};
use crate::equipment::instrument::InstrumentConfig;
use crate::results::report::console::{self, GREEN, RED, YELLOW, print_line};
use crate::results::verdict::Status;
use crate::rig::config::Rig;
use crate::rig::session::{RigError, Session};
use crate::system::{files, interrupt};

#[derive(Debug, Args)]
pub(super) struct DoctorCommand {
    #[command(flatten)]
    rig: RigArgs,
    /// Print the rig's wire list, and touch no hardware
    #[arg(long, conflicts_with = "characterise")]
    wiring: bool,
    /// Find out how the chip behaves where the data sheet is silent, and write its simulated twin
    #[arg(long, alias = "characterize")]
    characterise: bool,
    /// The folder for the twin's rig file [default: the current one]
    #[arg(long, value_name = "DIR", requires = "characterise")]
    out: Option<PathBuf>,
}

pub(super) fn run(arguments: &DoctorCommand) -> CommandResult {
    let rig = arguments.rig.find();
    if !arguments.wiring && !arguments.characterise {
        let config = rig.as_ref().ok().map(|rig| &rig.adapter);
        for (title, devices) in adapter::attached_devices(config) {
            print_devices(title, &devices);
        }
        let named = |unit: &InstrumentConfig| AttachedDevice {
            description: format!(
                "{}: {unit}",
                join(unit.roles.iter().map(|(role, _)| role), ", ")
            ),
            problem: None,
        };
        print_devices(
            "Instruments in the rig file",
            &Vec::from_iter(rig.iter().flat_map(|rig| &rig.lab.instruments).map(named)),
        );
    }
    let mut session = planned_rig::session(rig?)?;
    console::print_diagnostics(&session.rig.warnings);
    let _signals = interrupt::Guard::new();
    if arguments.characterise {
        return characterise(
            &mut session,
            arguments.out.as_deref().unwrap_or(Path::new("")),
        );
    }
    print_rig(&session.rig);
    if arguments.wiring {
        print_wire_list(&session.rig);
        return Ok(Status::Passed);
    }
    let checked = check(&mut session);
    let faults = checked.and_then(|faults| session.close().map(|()| faults));
    let faults = faults.unwrap_or_else(|error| vec![error.to_string()]);
    for fault in &faults {
        print_line(format!("  {RED}fault{RED:#} {}", printable(fault)));
    }
    Ok(if faults.is_empty() {
        Status::Passed
    } else {
        Status::RigError
    })
}

fn print_rig(rig: &Rig) {
    let simulated = if rig.is_simulated() {
        " (simulated; `--rig` names a real one)"
    } else {
        ""
    };
    let (name, chip) = (printable(&rig.name), &rig.chip);
    let adapter = rig.wiring.adapter_title();
    print_line(format!(
        "Rig {name}: {} over {} on {adapter}{simulated}",
        chip.part, chip.bus
    ));
}

/// Runs and prints the preflight checks. Returns the faults that the adapter's EEPROM causes.
fn check(session: &mut Session) -> Result<Vec<String>, RigError> {
    let ok = |description: &str| print_line(format!("  {GREEN}ok{GREEN:#}    {description}"));
    // Read the EEPROM before opening, because FTDI's Windows driver opens a channel only once.
    let hazards = session.reserve()?.eeprom_hazards();
    session.ready_with_progress(&mut |check| ok(check.description))?;
    for (role, name) in &session.instruments {
        ok(&format!("{role} is {}", printable(name)));
    }
    match hazards.as_deref() {
        Some([]) => ok("the adapter's EEPROM leaves the wired pins alone"),
        None if session.rig.capabilities.has_eeprom => {
            print_line(format!(
                "  {YELLOW}skip{YELLOW:#}  the adapter's EEPROM could not be read"
            ));
        }
        _ => {}
    }
    Ok(hazards.unwrap_or_default())
}

fn print_wire_list(rig: &Rig) {
    let wires = rig.wires();
    let width = |column: usize| wires.iter().map(|wire| wire[column].chars().count()).max();
    let (left, middle) = (width(0).unwrap_or(0), width(1).unwrap_or(0) + 6);
    for [from, through, to] in &wires {
        let through = if through.is_empty() {
            String::new()
        } else {
            format!(" {through} ")
        };
        print_line(format!("  {from:left$} {through:─^middle$} {to}"));
    }
    rig.wiring_advice().into_iter().for_each(print_line);
}

/// Measures the chip and saves its twin. Only the twin is printed to standard output, so that the
/// output is a valid rig file too.
fn characterise(session: &mut Session, folder: &Path) -> CommandResult {
    let character = Characterisation::measure(session)?;
    let twin = character.twin_rig_file(
        &session.rig,
        &session.identity().cloned().unwrap_or_default(),
    );
    print_line(&twin);
    let path = save_twin(folder, session.rig.chip.part.name, &twin).map_err(|cause| {
        CommandError::Input(format!(
            "cannot write the twin to {}: {cause}",
            folder.join(".").display()
        ))
    })?;
    console::print_note(format!(
        "this is in {}: use it with `--rig`, and send it to us",
        path.display()
    ));
    session.close()?;
    Ok(Status::Passed)
}

/// Saves the twin under an unused name, because an earlier file may describe another chip.
fn save_twin(folder: &Path, part: &str, twin: &str) -> io::Result<PathBuf> {
    let contents = format!("{twin}\n");
    let mut number = 0;
    loop {
        number += 1;
        let path = folder.join(format!("twin-{part}-{number}.yaml"));
        match files::create_new(&path, contents.as_bytes()) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
            saved => return saved.map(|()| path),
        }
    }
}

fn print_devices(title: &str, attached: &[AttachedDevice]) {
    print_line(format!(
        "{title}{}",
        if attached.is_empty() { ": none" } else { "" }
    ));
    for AttachedDevice {
        description,
        problem,
    } in attached
    {
        print_line(format!("  {}", printable(description)));
        if let Some(problem) = problem {
            print_line(format!("    {YELLOW}{}{YELLOW:#}", printable(problem)));
        }
    }
}

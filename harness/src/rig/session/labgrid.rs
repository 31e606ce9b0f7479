//! A place in a labgrid lab, held through `labgrid-client`. labgrid does the scheduling.

use std::collections::HashMap;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use super::error::RigError;
use crate::base::text::{join, printable, sha256};
use crate::rig::config::file::Labgrid;
use crate::system::lock::Lock;
use crate::system::process::Child;
use crate::system::{files, interrupt};

const CLIENT: &str = "labgrid-client";
/// For anything but the wait for a place.
const PATIENCE: Duration = Duration::from_secs(60);
/// What the client needs even to find that a place is free.
const MOMENT: Duration = Duration::from_secs(5);
const POLL: Duration = Duration::from_millis(20);

/// Released, and its reservation cancelled, when it is dropped.
pub(super) struct Place {
    client: Client,
    token: String,
    /// From the moment that acquiring is tried: it may succeed and still report a failure.
    may_be_held: bool,
    /// It keeps any SSH tunnel to the exporter open.
    export: Option<Child>,
    /// If this process is killed, it tells a later one to give the place back.
    note: Option<Lock>,
}

#[derive(Clone)]
struct Client {
    coordinator: Option<String>,
}

impl Client {
    fn start(&self, arguments: &[&str], limit: Duration) -> Result<Child, RigError> {
        let coordinator = self
            .coordinator
            .as_deref()
            .map(|address| ("LG_COORDINATOR", address));
        // A user's own would choose another place than ours, or a state that it lacks. Empty, they
        // also override PLACE and STATE.
        let cleared = ["LG_ENV", "LG_PLACE", "LG_STATE", "LG_INITIAL_STATE"].map(|name| (name, ""));
        let variables = Vec::from_iter(coordinator.into_iter().chain(cleared));
        let command: Vec<_> = [CLIENT]
            .iter()
            .chain(arguments)
            .map(|word| (*word).to_owned())
            .collect();
        Child::spawn(&command, Path::new("."), &variables, limit).map_err(failed)
    }

    /// What the keys of this lab's notes start with. A reservation's token follows.
    fn note_prefix(&self) -> String {
        let address = self
            .coordinator
            .clone()
            .or(std::env::var("LG_COORDINATOR").ok());
        format!(
            "labgrid-{:.8}-",
            sha256(address.unwrap_or_default().as_bytes())
        )
    }

    /// labgrid keeps an acquired place for ever, even if its holder was killed.
    fn give_back_abandoned(&self) {
        for (token, note) in Lock::abandoned(&self.note_prefix()) {
            tell(&format!(
                "giving back the reservation {token} of a run that was killed"
            ));
            drop(Place {
                client: self.clone(),
                token,
                may_be_held: true,
                export: None,
                note: Some(note),
            });
        }
    }

    /// No signal cuts it short, since what it has taken could then not be given back.
    fn call(&self, arguments: &[&str]) -> Result<String, RigError> {
        self.start(arguments, PATIENCE)?.finish().map_err(failed)
    }
}

fn failed(cause: impl std::fmt::Display) -> RigError {
    RigError::Labgrid(format!("{CLIENT} {cause}"))
}

fn pause() -> Result<(), RigError> {
    std::thread::sleep(POLL);
    interrupt::received().map_or(Ok(()), |signal| Err(RigError::Interrupted(signal)))
}

fn tell(news: &str) {
    let _ = writeln!(std::io::stderr(), "labgrid: {}", printable(news));
}

impl Place {
    /// Reserves a place with the tags, waits for it for at most `patience`, and acquires it.
    pub fn acquire(lab: &Labgrid, patience: Duration) -> Result<Self, RigError> {
        let client = Client {
            coordinator: lab.coordinator.clone(),
        };
        let tags: Vec<_> = lab
            .tags
            .iter()
            .map(|(key, value)| format!("{key}={value}"))
            .collect();
        let reserve = Vec::from_iter(
            ["reserve", "--shell", "--"]
                .into_iter()
                .chain(tags.iter().map(String::as_str)),
        );
        let output = client.call(&reserve)?;
        let token = output
            .lines()
            .find_map(|line| line.strip_prefix("export LG_TOKEN="));
        let token = token
            .ok_or_else(|| failed("gave no reservation token"))?
            .to_owned();
        let tags = join(&tags, " ");
        tell(&format!(
            "waiting for a place with {tags}, under the reservation {token}"
        ));
        let mut place = Self {
            // Without it, a kill leaves the place for a person to free.
            note: Lock::leave(&(client.note_prefix() + &token)).ok(),
            client,
            token,
            may_be_held: false,
            export: None,
        };
        let mut wait = place.client.start(&["wait", &place.token], Duration::MAX)?;
        loop {
            place.client.give_back_abandoned();
            if wait.poll().map_err(failed)?.is_some() {
                break;
            }

            if wait.age() > patience.max(MOMENT) {
                return Err(RigError::Labgrid(format!(
                    "no place with {tags} came free within {patience:?}; `{CLIENT} who` shows who \
                     holds them, and `--lock-timeout` sets how long to wait"
                )));
            }
            pause()?;
        }
        place.may_be_held = true;
        tell(place.client.call(&["-p", &place.name(), "acquire"])?.trim());
        Ok(place)
    }

    /// labgrid's name for whichever place a reservation was given.
    fn name(&self) -> String {
        format!("+{}", self.token)
    }

    /// The host and port at which the place's serial port is forwarded now. A device that comes
    /// back gets another port.
    pub fn serial_port(&mut self, patience: Option<Duration>) -> Result<(String, u16), RigError> {
        let folder = tempfile::tempdir().map_err(failed)?;
        let (config, exported) = (
            folder.path().join("env.yaml"),
            folder.path().join("vars.json"),
        );
        let target = serde_json::json!({
            "resources": {"RemotePlace": {"name": self.name()}},
            "drivers": {"SerialDriver": {"name": "bridge"}},
        });
        let environment = serde_json::json!({"targets": {"main": target}});
        files::create_new(&config, environment.to_string().as_bytes()).map_err(failed)?;
        let arguments = [
            "-c",
            &config.to_string_lossy(),
            "export",
            "--format",
            "json",
            &exported.to_string_lossy(),
        ];
        let limit = patience.map_or(PATIENCE, |patience| patience.max(MOMENT));
        let export = self.export.insert(self.client.start(&arguments, limit)?);
        // The file appears whole, and the client runs on.
        while !exported.exists() {
            if export.poll().map_err(failed)?.is_some() {
                return Err(failed("ended without exporting the place"));
            }
            pause()?;
        }
        let text = std::fs::read_to_string(&exported).map_err(failed)?;
        let variables: HashMap<String, String> =
            serde_json::from_slice(text.as_bytes()).map_err(failed)?;
        let port = variables
            .get("LG__BRIDGE_PORT")
            .and_then(|port| port.parse().ok());
        let address = variables.get("LG__BRIDGE_HOST").cloned().zip(port);
        address.ok_or_else(|| failed("found no forwarded serial port on the place"))
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.export = None;
        let name = self.name();
        let steps: [&[&str]; 2] = [
            &["-p", &name, "release"],
            &["cancel-reservation", &self.token],
        ];
        for arguments in &steps[usize::from(!self.may_be_held)..] {
            if let Err(error) = self.client.call(arguments) {
                let is_unheard = ["connect", "deadline"]
                    .iter()
                    .any(|word| error.to_string().contains(word));
                self.note
                    .take_if(|_| is_unheard)
                    .into_iter()
                    .for_each(Lock::abandon);
                tell(&format!(
                    "{error}; if the place is still held, run `{CLIENT} {}`",
                    arguments.join(" ")
                ));
            }
        }
    }
}

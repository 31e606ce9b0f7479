//! Holds a place in a labgrid lab through `labgrid-client`. labgrid does the scheduling.

use std::collections::HashMap;
use std::path::Path;
use std::time::Duration;

use super::error::RigError;
use crate::base::text::{join, printable, sha256};
use crate::rig::config::file::Labgrid;
use crate::system::lock::Lock;
use crate::system::process::Child;
use crate::system::{files, interrupt, stdio};

const CLIENT: &str = "labgrid-client";
/// The timeout of every call of the client, except the wait for a place.
const CALL_TIMEOUT: Duration = Duration::from_secs(60);
/// The shortest timeout. The client needs this long even to find that a place is free.
const MIN_TIMEOUT: Duration = Duration::from_secs(5);
const POLL: Duration = Duration::from_millis(20);

/// A labgrid place. Dropping it releases the place and cancels its reservation.
pub(super) struct Place {
    client: Client,
    token: String,
    /// This is set before acquiring is tried, because that may succeed and still report a failure.
    may_be_held: bool,
    /// The running `export` command, which keeps any SSH tunnel to the exporter open.
    export: Option<Child>,
    /// A lock file that tells a later process to release the place if this one is killed.
    marker: Option<Lock>,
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
        // The user's values of these variables would choose another place than ours, or a state
        // that it lacks. Setting them empty also overrides PLACE and STATE.
        let cleared = ["LG_ENV", "LG_PLACE", "LG_STATE", "LG_INITIAL_STATE"].map(|name| (name, ""));
        let variables = Vec::from_iter(coordinator.into_iter().chain(cleared));
        let command: Vec<_> = [CLIENT]
            .iter()
            .chain(arguments)
            .map(|word| (*word).to_owned())
            .collect();
        Child::spawn(&command, Path::new("."), &variables, limit).map_err(failed)
    }

    /// Returns the start of the keys of this lab's marker files. A reservation's token follows it.
    fn marker_prefix(&self) -> String {
        let address = self
            .coordinator
            .clone()
            .or(std::env::var("LG_COORDINATOR").ok());
        format!(
            "labgrid-{:.8}-",
            sha256(address.unwrap_or_default().as_bytes())
        )
    }

    /// Releases the places of runs that were killed, because labgrid would keep them for ever.
    fn release_abandoned(&self) {
        for (token, marker) in Lock::take_abandoned(&self.marker_prefix()) {
            log(&format!(
                "giving back the reservation {token} of a run that was killed"
            ));
            drop(Place {
                client: self.clone(),
                token,
                may_be_held: true,
                export: None,
                marker: Some(marker),
            });
        }
    }

    /// Runs the client and returns its output. No signal interrupts it, because we could not
    /// release what it had acquired by then.
    fn call(&self, arguments: &[&str]) -> Result<String, RigError> {
        self.start(arguments, CALL_TIMEOUT)?
            .finish()
            .map_err(failed)
    }
}

fn failed(cause: impl std::fmt::Display) -> RigError {
    RigError::Labgrid(format!("{CLIENT} {cause}"))
}

fn pause() -> Result<(), RigError> {
    std::thread::sleep(POLL);
    interrupt::received().map_or(Ok(()), |signal| Err(RigError::Interrupted(signal)))
}

fn log(message: &str) {
    stdio::stderr(format!("labgrid: {}\n", printable(message)));
}

impl Place {
    /// Reserves a place with the lab's tags, waits for it for at most `timeout`, and acquires it.
    pub fn acquire(lab: &Labgrid, timeout: Duration) -> Result<Self, RigError> {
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
        log(&format!(
            "waiting for a place with {tags}, under the reservation {token}"
        ));
        let mut place = Self {
            // The run can go on without the marker, but a person must then release the place after
            // a kill.
            marker: Lock::create_marker(&(client.marker_prefix() + &token)).ok(),
            client,
            token,
            may_be_held: false,
            export: None,
        };
        let mut wait = place.client.start(&["wait", &place.token], Duration::MAX)?;
        loop {
            place.client.release_abandoned();
            if wait.poll().map_err(failed)?.is_some() {
                break;
            }

            if wait.elapsed() > timeout.max(MIN_TIMEOUT) {
                return Err(RigError::Labgrid(format!(
                    "no place with {tags} came free within {timeout:?}; `{CLIENT} who` shows who \
                     holds them, and `--lock-timeout` sets how long to wait"
                )));
            }
            pause()?;
        }
        place.may_be_held = true;
        log(place.client.call(&["-p", &place.name(), "acquire"])?.trim());
        Ok(place)
    }

    /// Returns labgrid's name for the place that our reservation was given.
    fn name(&self) -> String {
        format!("+{}", self.token)
    }

    /// Returns the host and port at which the place's serial port is forwarded now. A device that
    /// is plugged in again gets another port.
    pub fn serial_port(&mut self, timeout: Option<Duration>) -> Result<(String, u16), RigError> {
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
        let limit = timeout.map_or(CALL_TIMEOUT, |timeout| timeout.max(MIN_TIMEOUT));
        let export = self.export.insert(self.client.start(&arguments, limit)?);
        // The client creates the file in one step, and then keeps running.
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
                let is_unreachable = ["connect", "deadline"]
                    .iter()
                    .any(|word| error.to_string().contains(word));
                self.marker
                    .take_if(|_| is_unreachable)
                    .into_iter()
                    .for_each(Lock::abandon);
                log(&format!(
                    "{error}; if the place is still held, run `{CLIENT} {}`",
                    arguments.join(" ")
                ));
            }
        }
    }
}

//! A program with all that it starts: a process group, and a shell that watches over it.

use std::io;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process_group, test_kill_process_group};

/// Waits for the end of its input, which comes if we are killed, and then ends process group $1.
const WARDEN: &str = r#"read -r _; kill -TERM "-$1" && sleep "$2" && kill -KILL "-$1""#;

/// Waits likewise, and then runs the program that follows $1, for at most $1 seconds.
const HEIR: &str =
    r#"read -r _; limit=$1; shift; { sleep "$limit"; kill -TERM 0; } & "$@"; kill -TERM 0"#;

/// It ends if we are killed, and is left alone once this is dropped.
pub(crate) struct Family {
    group: Pid,
    warden: Child,
}

impl Family {
    /// If we are killed, it has `grace` to end by itself.
    pub fn start(command: &mut Command, grace: Duration) -> io::Result<(Child, Self)> {
        let mut head = command.process_group(0).spawn()?;
        let group = Pid::from_child(&head);
        let numbers = [head.id().into(), grace.as_secs()].map(|n| n.to_string());
        match watch_over_us(WARDEN, &numbers, Path::new("/")) {
            Ok(warden) => Ok((head, Self { group, warden })),
            Err(cause) => {
                let _ = kill_process_group(group, Signal::KILL);
                head.wait().and(Err(cause))
            }
        }
    }

    /// Signalling fails only if nothing is left of the group.
    pub fn ask_to_end(&self) {
        let _ = kill_process_group(self.group, Signal::TERM);
    }

    pub fn is_alive(&self) -> bool {
        test_kill_process_group(self.group).is_ok()
    }

    pub fn kill(&self) {
        let _ = kill_process_group(self.group, Signal::KILL);
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        let _ = self.warden.kill();
        let _ = self.warden.wait();
    }
}

/// A process that runs a program once we have died, for at most `limit`.
pub(crate) fn heir(arguments: &[String], folder: &Path, limit: Duration) -> io::Result<Child> {
    let limit = limit.as_secs_f64().ceil().to_string();
    watch_over_us(HEIR, [&limit].into_iter().chain(arguments), folder)
}

/// Starts one of our own scripts, whose input stays open for as long as we live.
fn watch_over_us<'a>(
    script: &str,
    arguments: impl IntoIterator<Item = &'a String>,
    folder: &Path,
) -> io::Result<std::process::Child> {
    Command::new("/bin/sh")
        .args(["-c", script, "hil-warden"])
        .args(arguments)
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .process_group(0)
        .spawn()
}

//! A program and its descendants, as a process group that a watchdog shell ends if we are killed.

use std::io::{self, PipeReader, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process_group, test_kill_process_group};

/// Waits for a line or for the end of its input, which comes if we are killed. In the second case
/// it ends process group $1, with a grace period of $2 seconds.
///
/// In both cases it goes on to drain the group's output pipes, whose read ends it is given as
/// descriptors 1 and 2. With no reader, the next line that the group printed would kill it with
/// SIGPIPE, perhaps before it had switched its instrument off.
const GROUP_WATCHDOG: &str = r#"
exec 3<&1 4<&2 >/dev/null 2>&1
read -r line
cat <&3 & cat <&4 &
[ "$line" ] || { kill -TERM "-$1" && sleep "$2" && kill -KILL "-$1"; }
"#;

/// Waits for the end of its input, and then runs the program that follows $1, for at most $1
/// seconds.
const CLEANUP_WATCHDOG: &str =
    r#"read -r _; limit=$1; shift; { sleep "$limit"; kill -TERM 0; } & "$@"; kill -TERM 0"#;

/// A program and its descendants. They are ended if we are killed while this value exists.
/// Dropping it leaves them running.
pub(crate) struct ProcessGroup {
    id: Pid,
    watchdog: Child,
}

impl ProcessGroup {
    /// Starts `command` in a new group. `output` has the read ends of its two output pipes. If we
    /// are killed, the group has `grace_period` to end by itself.
    pub fn spawn(
        command: &mut Command,
        output: [PipeReader; 2],
        grace_period: Duration,
    ) -> io::Result<(Child, Self)> {
        let mut leader = command.process_group(0).spawn()?;
        let id = Pid::from_child(&leader);
        let [stdout, stderr] = output;
        let watchdog = watchdog_command(GROUP_WATCHDOG, Path::new("/"))
            .args([leader.id().to_string(), grace_period.as_secs().to_string()])
            .stdout(stdout)
            .stderr(stderr)
            .spawn();
        match watchdog {
            Ok(watchdog) => Ok((leader, Self { id, watchdog })),
            Err(cause) => {
                let _ = kill_process_group(id, Signal::KILL);
                leader.wait().and(Err(cause))
            }
        }
    }

    /// Asks the group to end, with SIGTERM.
    pub fn terminate(&self) {
        // Sending the signal fails only if no process is left that we could end.
        let _ = kill_process_group(self.id, Signal::TERM);
    }

    pub fn is_alive(&self) -> bool {
        test_kill_process_group(self.id).is_ok()
    }

    pub fn kill(&self) {
        let _ = kill_process_group(self.id, Signal::KILL);
    }

    /// Lets the processes that still hold the output pipes go on printing, even after we exit.
    pub fn discard_further_output(&mut self) {
        if let Some(mut input) = self.watchdog.stdin.take()
            && input.write_all(b"drain\n").is_ok()
        {
            // The watchdog exits as soon as it has started the readers in the background.
            let _ = self.watchdog.wait();
        }
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        let _ = self.watchdog.kill();
        let _ = self.watchdog.wait();
    }
}

/// Starts a process that waits until we have died, and then runs `arguments` for at most `timeout`.
pub(crate) fn spawn_cleanup_watchdog(
    arguments: &[String],
    folder: &Path,
    timeout: Duration,
) -> io::Result<Child> {
    watchdog_command(CLEANUP_WATCHDOG, folder)
        .arg(timeout.as_secs_f64().ceil().to_string())
        .args(arguments)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
}

/// Returns a command that runs a watchdog script, whose input stays open for as long as we live.
fn watchdog_command(script: &str, folder: &Path) -> Command {
    let mut command = Command::new("/bin/sh");
    command
        .args(["-c", script, "hil-watchdog"])
        .current_dir(folder)
        .stdin(Stdio::piped())
        .process_group(0);
    command
}

//! Runs other programs, with no shell and with a deadline.
//!
//! [`Child::spawn`] starts a program, and [`Child::poll`] or [`Child::finish`] gives its result.
//! Its output goes through pipes, and only the end is kept, so a program that prints without limit
//! fills neither the disk nor the memory. `CleanupWatchdog` runs a program if this process is
//! killed.

use std::io;
use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::system::child_output::OutputReader;
use crate::system::os::{self, ProcessGroup};

/// How many of a program's last lines an error message quotes.
const QUOTED_LINES: usize = 3;
/// The time between asking a program to end and killing it, in which it can switch its
/// instrument off.
const GRACE_PERIOD: Duration = Duration::from_secs(2);
/// How long to wait for a program's pipes to close after it has exited. They stay open if it has
/// left a background process running.
const OUTPUT_TIMEOUT: Duration = Duration::from_secs(1);
const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// Runs a program if this process is killed. Dropping the watchdog cancels that.
pub(crate) struct CleanupWatchdog(std::process::Child);

impl CleanupWatchdog {
    /// Starts a watchdog that will run `arguments` in `folder`, for at most `timeout`.
    pub fn spawn(arguments: &[String], folder: &Path, timeout: Duration) -> io::Result<Self> {
        // Check now that the program exists, so that a typo fails at start-up.
        if let Some(path) = arguments
            .first()
            .and_then(|program| resolve_path(program, folder))
        {
            let mut with_suffix = path.clone().into_os_string();
            with_suffix.push(std::env::consts::EXE_SUFFIX);
            path.metadata()
                .or_else(|_| std::fs::metadata(with_suffix))?;
        }
        os::spawn_cleanup_watchdog(arguments, folder, timeout).map(Self)
    }
}

impl Drop for CleanupWatchdog {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Returns the absolute path of `program`, or `None` for a bare name, which is looked up in `PATH`.
fn resolve_path(program: &str, folder: &Path) -> Option<PathBuf> {
    path::absolute(folder.join(program))
        .ok()
        .filter(|_| program.contains(path::is_separator))
}

/// A program that has been started.
///
/// If it is still running when this value is dropped or this process is killed, it is ended
/// together with its descendants. Each error message continues a sentence that begins with the
/// program's name.
pub(crate) struct Child {
    process: std::process::Child,
    group: ProcessGroup,
    stdout: OutputReader,
    stderr: OutputReader,
    started: Instant,
    /// When the program was first seen to have exited successfully.
    exited: Option<Instant>,
    timeout: Duration,
}

impl Child {
    /// Starts `arguments` in `folder`, with `variables` added to its environment.
    pub fn spawn(
        arguments: &[String],
        folder: &Path,
        variables: &[(&str, &str)],
        timeout: Duration,
    ) -> Result<Self, String> {
        Self::spawn_with_listener(arguments, folder, variables, timeout, |_| {})
    }

    /// Like [`Child::spawn`], and passes all of the standard output to `listener` as it arrives.
    pub fn spawn_with_listener(
        arguments: &[String],
        folder: &Path,
        variables: &[(&str, &str)],
        timeout: Duration,
        listener: impl FnMut(&[u8]) + Send + 'static,
    ) -> Result<Self, String> {
        let (program, arguments) = arguments.split_first().ok_or("names no program")?;
        let start = || -> io::Result<Self> {
            let (stdout_pipe, stdout_writer) = io::pipe()?;
            let (stderr_pipe, stderr_writer) = io::pipe()?;
            let stdout = OutputReader::spawn(stdout_pipe.try_clone()?, listener)?;
            let stderr = OutputReader::spawn(stderr_pipe.try_clone()?, |_| {})?;
            let mut command =
                Command::new(resolve_path(program, folder).unwrap_or_else(|| program.into()));
            command
                .args(arguments)
                .envs(variables.iter().copied())
                .current_dir(folder)
                .stdin(Stdio::null())
                .stdout(stdout_writer)
                .stderr(stderr_writer);
            let (process, group) =
                ProcessGroup::spawn(&mut command, [stdout_pipe, stderr_pipe], GRACE_PERIOD)?;
            Ok(Self {
                process,
                group,
                stdout,
                stderr,
                started: Instant::now(),
                exited: None,
                timeout,
            })
        };
        start().map_err(|cause| format!("could not start `{program}`: {cause}"))
    }

    /// Waits until [`Child::poll`] has a result. A signal does not end the wait.
    pub fn finish(&mut self) -> Result<String, String> {
        loop {
            match self.poll()? {
                Some(output) => return Ok(output),
                None => std::thread::sleep(POLL_INTERVAL),
            }
        }
    }

    /// Returns the end of the standard output, followed by the end of the standard error.
    pub fn output(&self) -> String {
        self.stdout.tail() + &self.stderr.tail()
    }

    /// Returns the time since the program was started.
    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Returns the end of the standard output once the program has succeeded and its output has
    /// been read, and `None` until then. Fails if the program fails or passes its deadline.
    pub fn poll(&mut self) -> Result<Option<String>, String> {
        match self
            .process
            .try_wait()
            .map_err(|cause| format!("was lost: {cause}"))?
        {
            Some(status) if status.success() => {
                let exited = *self.exited.get_or_insert_with(Instant::now);
                let is_done = self.is_output_closed() || exited.elapsed() > OUTPUT_TIMEOUT;
                Ok(is_done.then(|| self.stdout.tail()))
            }
            Some(status) => {
                self.end_group();
                wait_until(OUTPUT_TIMEOUT, || self.is_output_closed());
                Err(format!("ended with {status}{}", self.last_lines()))
            }
            None if self.elapsed() <= self.timeout => Ok(None),
            None => Err(format!(
                "ran past its deadline of {:?}{}",
                self.timeout,
                self.last_lines()
            )),
        }
    }

    fn is_output_closed(&self) -> bool {
        self.stdout.is_finished() && self.stderr.is_finished()
    }

    fn end_group(&mut self) {
        self.group.terminate();
        // Wait for the whole group: a script may exit while its child is still switching off.
        wait_until(GRACE_PERIOD, || {
            let _ = self.process.try_wait();
            !self.group.is_alive()
        });
        self.group.kill();
    }

    /// Returns the last lines of output after a colon, for the end of an error message.
    fn last_lines(&self) -> String {
        let output = self.stdout.tail() + "\n" + &self.stderr.tail();
        let lines: Vec<_> = output
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty())
            .collect();
        let last = lines[lines.len().saturating_sub(QUOTED_LINES)..].join(" / ");
        if last.is_empty() {
            last
        } else {
            format!(": {last:.500}")
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        if let Ok(None) = self.process.try_wait() {
            self.end_group();
            // A process that is stuck in a driver, or that runs as another user, survives the kill.
            wait_until(GRACE_PERIOD, || {
                !matches!(self.process.try_wait(), Ok(None))
            });
        }
        if !self.is_output_closed() {
            self.group.discard_further_output();
        }
    }
}

/// Polls until `is_done` returns true or `timeout` has passed.
fn wait_until(timeout: Duration, mut is_done: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_done() && started.elapsed() < timeout {
        std::thread::sleep(POLL_INTERVAL);
    }
}

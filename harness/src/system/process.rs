//! Another program, run with no shell and with a deadline.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::system::os::{self, Family};

/// How much of the end of a program's output is kept.
const KEPT: u64 = 64 * 1024;
/// How much of its start is searched for lines.
const SEARCHED: u64 = 16 << 20;
const QUOTED_LINES: usize = 3;
/// How long a program has between being asked to end and being killed, to switch its instrument off.
const GRACE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(5);
/// Runs a program if we are killed, and not if it is dropped.
pub(crate) struct Heir(std::process::Child);

impl Heir {
    pub fn name(arguments: &[String], folder: &Path, limit: Duration) -> io::Result<Self> {
        // A slip in its name must not wait for our end to show.
        if let Some(path) = arguments
            .first()
            .and_then(|program| located(program, folder))
        {
            let mut with_suffix = path.clone().into_os_string();
            with_suffix.push(std::env::consts::EXE_SUFFIX);
            path.metadata()
                .or_else(|_| std::fs::metadata(with_suffix))?;
        }
        os::heir(arguments, folder, limit).map(Self)
    }
}

impl Drop for Heir {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// `None` for a bare name, which the system looks for.
fn located(program: &str, folder: &Path) -> Option<PathBuf> {
    path::absolute(folder.join(program))
        .ok()
        .filter(|_| program.contains(path::is_separator))
}

/// It ends, with whatever it started, when it is dropped or we are killed. Errors continue a
/// sentence that begins with the program's name.
pub(crate) struct Child {
    process: std::process::Child,
    family: Family,
    stdout: File,
    stderr: File,
    started: Instant,
    limit: Duration,
}

impl Child {
    pub fn spawn(
        arguments: &[String],
        folder: &Path,
        variables: &[(&str, &str)],
        limit: Duration,
    ) -> Result<Self, String> {
        let (program, arguments) = arguments.split_first().ok_or("names no program")?;
        let start = || -> io::Result<Self> {
            // Files, since a pipe that nobody reads would stall the program.
            let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
            let mut command =
                Command::new(located(program, folder).unwrap_or_else(|| program.into()));
            command
                .args(arguments)
                .envs(variables.iter().copied())
                .current_dir(folder)
                .stdin(Stdio::null())
                .stdout(stdout.try_clone()?)
                .stderr(stderr.try_clone()?);
            let (process, family) = Family::start(&mut command, GRACE)?;
            Ok(Self {
                process,
                family,
                stdout,
                stderr,
                started: Instant::now(),
                limit,
            })
        };
        start().map_err(|cause| format!("could not start `{program}`: {cause}"))
    }

    /// Waits for its end, whatever signal comes, and gives its output.
    pub fn finish(&mut self) -> Result<String, String> {
        loop {
            match self.poll()? {
                Some(output) => return Ok(output),
                None => std::thread::sleep(POLL),
            }
        }
    }

    /// The lines of its standard output.
    pub fn lines(&self) -> impl Iterator<Item = Vec<u8>> {
        let mut file = &self.stdout;
        let _ = file.rewind();
        BufReader::new(file.take(SEARCHED))
            .split(b'\n')
            .map_while(Result::ok)
    }

    /// The end of its standard output, then of its standard error.
    pub fn output(&self) -> String {
        tail(&self.stdout) + &tail(&self.stderr)
    }

    pub fn age(&self) -> Duration {
        self.started.elapsed()
    }

    /// Its output, once it has ended well.
    pub fn poll(&mut self) -> Result<Option<String>, String> {
        match self
            .process
            .try_wait()
            .map_err(|cause| format!("was lost: {cause}"))?
        {
            Some(status) if status.success() => Ok(Some(tail(&self.stdout))),
            Some(status) => {
                self.end_group();
                Err(format!("ended with {status}{}", self.last_words()))
            }
            None if self.age() <= self.limit => Ok(None),
            None => Err(format!(
                "ran past its deadline of {:?}{}",
                self.limit,
                self.last_words()
            )),
        }
    }

    fn end_group(&mut self) {
        let asked = Instant::now();
        self.family.ask_to_end();
        // A script may end at once, and what it started still be switching off.
        while asked.elapsed() < GRACE && self.family.is_alive() {
            let _ = self.process.try_wait();
            std::thread::sleep(POLL);
        }
        self.family.kill();
    }

    fn last_words(&self) -> String {
        let output = tail(&self.stdout) + "\n" + &tail(&self.stderr);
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
            let _ = self.process.wait();
        }
    }
}

fn tail(mut file: &File) -> String {
    let mut bytes = Vec::new();
    let start = file
        .metadata()
        .map_or(0, |found| found.len().saturating_sub(KEPT));
    let _ = file
        .seek(SeekFrom::Start(start))
        .and_then(|_| file.take(KEPT).read_to_end(&mut bytes));
    String::from_utf8_lossy(&bytes).into_owned()
}

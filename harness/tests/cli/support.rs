//! Helpers that run `hil` in a temporary folder and inspect what it printed and wrote.
//!
//! A test creates a [`Project`], writes its input files, and calls [`Project::hil`], which returns
//! a [`Run`]. Assert facts on the exit status and on the record ([`Run::results`]). Hold the text
//! of a message once, by passing the relevant lines to `snapshot!`. After rewording a message, run
//! the tests with `INSTA_UPDATE=always` and review the changes in `snapshots/`.
//!
//! Planning the whole built-in suite takes most of a second in a debug build, even with
//! `--filter`. A test that needs only a few of its scenarios selects them with [`built_in`].

#![allow(
    dead_code,
    unused_macros,
    reason = "three programs share this file, and each uses a part"
)]

use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// A wait that takes longer than this is treated as a hang.
const DEADLINE: Duration = Duration::from_secs(1200);

/// A scenario that passes on any readable part.
pub const SMALL: &str =
    "name: small\nsteps:\n  - write: {at: 0x04, data: [0xA5]}\n  - verify: 0x04\n";

/// A scenario that fails on its fourth line.
pub const FAILING: &str = "name: f\nsteps:\n  - write: {at: 0x04, data: [0xA5]}\n  - read: {at: 0x04, expect: [0xA4]}\n  - verify: all\n";

/// A temporary folder in which `hil` is run.
pub struct Project(Arc<TempDir>);

/// A process that has ended.
pub struct Run {
    pub status: Option<i32>,
    /// Standard output and standard error, interleaved.
    pub text: String,
    /// The report folder.
    pub out: PathBuf,
    /// Keeps the temporary folder alive for as long as the run is inspected.
    pub project: Option<Arc<TempDir>>,
}

/// A process that is killed if its test ends first.
pub struct Running {
    child: Child,
    log: tempfile::NamedTempFile,
    out: PathBuf,
    project: Arc<TempDir>,
}

impl Project {
    pub fn new() -> Self {
        Self(Arc::new(tempfile::tempdir().unwrap()))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// Returns a command that starts in the project, with its own lock folder and no `HIL_`
    /// settings.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        for (name, _) in std::env::vars_os() {
            let name = name.to_string_lossy();
            if ["HIL_", "CI", "NEXTEST", "CLICOLOR", "NO_COLOR", "LG_"]
                .iter()
                .any(|p| name.starts_with(p))
            {
                command.env_remove(&*name);
            }
        }
        command
            .current_dir(self.0.path())
            .env("HIL_LOCK_DIR", self.0.path());
        command
    }

    /// Returns a `hil` command. `arguments` are split as a POSIX shell would split them.
    pub fn hil_command(&self, arguments: &str) -> Command {
        let mut command = self.command(env!("CARGO_BIN_EXE_hil"));
        command.args(shlex::split(arguments).unwrap());
        command
    }

    pub fn start(&self, command: &mut Command) -> Running {
        self.start_with(command, Stdio::null())
    }

    /// Runs `hil` with `input` as if it were typed.
    pub fn hil_fed(&self, arguments: &str, input: &str) -> Run {
        let file = std::fs::File::open(self.write("input", input).path("input")).unwrap();
        self.start_with(&mut self.hil_command(arguments), file)
            .finish()
    }

    /// Writes an executable script.
    pub fn script(&self, name: &str, text: &str) -> &Self {
        // Another process writes it, because a file that a thread of ours holds open cannot be run.
        let write = [
            "-c",
            r#"printf %s "$2" > "$1" && chmod +x "$1""#,
            "sh",
            name,
            text,
        ];
        self.run(self.command("sh").args(write)).exits(0);
        self
    }

    pub fn start_with(&self, command: &mut Command, input: impl Into<Stdio>) -> Running {
        let log = tempfile::NamedTempFile::new().unwrap();
        let mut arguments = command
            .get_args()
            .skip_while(|argument| *argument != "--out");
        let out = self
            .0
            .path()
            .join(arguments.nth(1).unwrap_or("hil-report".as_ref()));
        let file = log.as_file();
        command
            .stdin(input)
            .stdout(file.try_clone().unwrap())
            .stderr(file.try_clone().unwrap());
        let child = command
            .spawn()
            .unwrap_or_else(|error| panic!("{command:?}: {error}"));
        Running {
            child,
            log,
            out,
            project: self.0.clone(),
        }
    }

    pub fn run(&self, command: &mut Command) -> Run {
        self.start(command).finish()
    }

    pub fn hil(&self, arguments: &str) -> Run {
        self.run(&mut self.hil_command(arguments))
    }

    /// Runs the [`built_in`] scenarios that start with `prefixes` on the project's `rig.yaml`.
    pub fn run_built_in(&self, prefixes: &str, options: &str) -> Run {
        self.hil(&format!(
            "run {} --rig rig.yaml {options}",
            built_in(prefixes)
        ))
    }
}

impl Running {
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(self.log.path()).unwrap()).into_owned()
    }

    #[cfg(unix)]
    pub fn signal(&self, signal: rustix::process::Signal) {
        rustix::process::kill_process(rustix::process::Pid::from_child(&self.child), signal)
            .unwrap();
    }

    pub fn finish(mut self) -> Run {
        wait_for("the process to end", || {
            self.child.try_wait().unwrap().is_some()
        });
        Run {
            status: self.child.wait().unwrap().code(),
            text: self.text(),
            out: self.out.clone(),
            project: Some(self.project.clone()),
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.text);
        self
    }

    #[track_caller]
    pub fn omits(self, text: &str) -> Self {
        assert!(!self.text.contains(text), "`{text}` is in:\n{}", self.text);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.text.contains(text),
            "`{text}` is not in:\n{}",
            self.text
        );
        self
    }

    /// Returns the printed lines that start with one of `prefixes`, ignoring indentation.
    #[track_caller]
    pub fn lines_starting(&self, prefixes: &[&str]) -> String {
        self.lines_where(|line| prefixes.iter().any(|prefix| line.starts_with(prefix)))
    }

    /// Returns the printed lines that mention `name`, such as a file name or a case id.
    #[track_caller]
    pub fn lines_about(&self, name: &str) -> String {
        self.lines_where(|line| line.contains(name))
    }

    #[track_caller]
    fn lines_where(&self, is_wanted: impl Fn(&str) -> bool) -> String {
        let lines = self.text.lines().map(str::trim);
        let wanted = Vec::from_iter(lines.filter(|line| is_wanted(line)));
        assert!(!wanted.is_empty(), "no such line is in:\n{}", self.text);
        wanted.join("\n")
    }

    /// Returns the printed errors and warnings with their places, but without source snippets.
    #[track_caller]
    pub fn diagnostics(&self) -> String {
        self.lines_starting(&["error:", "warning:", "-->"])
    }

    /// Returns the record's own error, and the first case that failed or met a rig error.
    #[track_caller]
    pub fn first_problem(&self) -> String {
        let results = self.results();
        let mut cases = results["cases"].as_array().unwrap().iter();
        let case = cases
            .find(|case| case["verdict"] == "fail" || case["verdict"] == "error")
            .map(|case| {
                let [verdict, id, message] =
                    ["verdict", "id", "message"].map(|key| case[key].as_str().unwrap());
                format!("{verdict} {id}: {message}")
            });
        let error = results["error"].as_str();
        let error = error.map(|error| format!("error of the run: {error}"));
        let problems = Vec::from_iter(case.into_iter().chain(error));
        assert!(!problems.is_empty(), "nothing went wrong:\n{}", self.text);
        problems.join("\n")
    }

    /// Returns the recorded message of a case.
    #[track_caller]
    pub fn message(&self, id: &str) -> String {
        self.case(id)["message"].as_str().unwrap().to_owned()
    }

    /// Returns the record, `results.json`.
    pub fn results(&self) -> Value {
        json(&self.out.join("results.json"))
    }

    /// Returns the names of the warnings in the record.
    pub fn warnings(&self) -> Vec<String> {
        let name = |warning: &Value| warning["name"].as_str().unwrap().to_owned();
        self.results()["warnings"]
            .as_array()
            .unwrap()
            .iter()
            .map(name)
            .collect()
    }

    #[track_caller]
    pub fn requirement(&self, id: &str) -> Value {
        let results = self.results();
        let mut all = results["requirements"].as_array().unwrap().iter();
        all.find(|requirement| requirement["id"] == id)
            .unwrap_or_else(|| panic!("no requirement {id}"))
            .clone()
    }

    pub fn cases(&self) -> Vec<Value> {
        self.results()["cases"].as_array().unwrap().clone()
    }

    #[track_caller]
    pub fn case(&self, id: &str) -> Value {
        self.cases()
            .into_iter()
            .find(|case| case["id"] == id)
            .unwrap_or_else(|| panic!("no case {id}"))
    }

    /// Returns the ids of the cases with this verdict.
    pub fn ids(&self, verdict: &str) -> Vec<String> {
        let cases = self
            .cases()
            .into_iter()
            .filter(|case| case["verdict"] == verdict);
        cases
            .map(|case| case["id"].as_str().unwrap().to_owned())
            .collect()
    }
}

/// Compares a text with the calling test's snapshot, after masking what differs between runs and
/// between machines.
macro_rules! snapshot {
    ($text:expr) => {{
        let text = $text.replace($crate::support::ROOT, "[ROOT]");
        let mut settings = insta::Settings::clone_current();
        settings.set_omit_expression(true);
        settings.add_filter(r"[^\s`']*[/\\]\.tmp\w{6}", "[TMP]");
        settings.add_filter(
            r"process \d+ of user [^\s,;]+",
            "process [PID] of user [USER]",
        );
        settings.add_filter(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d UTC", "[TIME]");
        settings.bind(|| insta::assert_snapshot!(text));
    }};
}
#[allow(
    unused_imports,
    reason = "only one of the three programs has snapshots"
)]
pub(crate) use snapshot;

/// Lists each row with the message that it produces, for one snapshot of a whole table.
/// Neighbouring rows with the same message share it.
pub fn table<Row: Debug>(
    rows: impl IntoIterator<Item = Row>,
    mut message_of: impl FnMut(Row) -> String,
) -> String {
    let entries = Vec::from_iter(rows.into_iter().map(|row| {
        let label = format!("# {row:?}\n");
        // If an assertion fails, the test's captured output shows the row.
        print!("{label}");
        (label, message_of(row))
    }));
    let groups = entries.chunk_by(|a, b| a.1 == b.1).map(|group| {
        let labels = String::from_iter(group.iter().map(|(label, _)| label.as_str()));
        labels + &group[0].1
    });
    Vec::from_iter(groups).join("\n\n")
}

/// Returns every pair of an item of `rows` and an item of `columns`.
pub fn pairs<A: Copy, B: Copy>(rows: &[A], columns: &[B]) -> Vec<(A, B)> {
    let with_columns = |&row| columns.iter().map(move |&column| (row, column));
    rows.iter().flat_map(with_columns).collect()
}

/// Returns, as arguments for `hil`, the files of the built-in scenarios whose ids start with one
/// of the words in `prefixes`. Their cases have the same ids as in the whole suite.
#[track_caller]
pub fn built_in(prefixes: &str) -> String {
    let mut files = Vec::new();
    for prefix in prefixes.split(' ') {
        let (folder, start) = prefix.split_once('/').unwrap();
        let entries = std::fs::read_dir(format!("{ROOT}/scenarios/{folder}")).unwrap();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names = Vec::from_iter(names.filter(|name| name.starts_with(start)));
        assert!(!names.is_empty(), "no scenario starts with {prefix}");
        names.sort();
        files.extend(
            names
                .iter()
                .map(|name| format!("{ROOT}/scenarios/{folder}/{name}")),
        );
    }
    shlex::try_join(files.iter().map(String::as_str)).unwrap()
}

pub fn json(path: &Path) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

/// Returns the values of a case's measurements of this name.
pub fn measured(case: &Value, name: &str) -> Vec<f64> {
    let named = case["measurements"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|m| m["name"] == name);
    named.map(|m| m["value"].as_f64().unwrap()).collect()
}

#[track_caller]
pub fn wait_for(what: &str, mut has_happened: impl FnMut() -> bool) {
    let started = Instant::now();
    while !has_happened() {
        assert!(started.elapsed() < DEADLINE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(3));
    }
}

/// Returns a simulated rig file with every signal that both the part and the adapter have.
pub fn rig(part: &str, bus: &str, adapter: &str, simulate: &str) -> String {
    let has_clk = part != "PCF8577C";
    let signals = [
        (true, "power"),
        (has_clk, "clk"),
        (has_clk && adapter != "ft232h", "clk_drive"),
        (matches!(part, "PCA8551A" | "PCF8553"), "reset"),
        (
            adapter == "pico",
            if has_clk {
                "com0, com3, seg0"
            } else {
                "com0, com1, seg0"
            },
        ),
    ];
    let wired: Vec<_> = signals
        .iter()
        .filter(|(has, _)| *has)
        .map(|(_, name)| *name)
        .collect();
    let cascade = if has_clk {
        ""
    } else {
        "subaddresses: [0, 1]\n"
    };
    let wired = wired.join(", ");
    format!(
        "part: {part}\nbus: {bus}\nadapter: {adapter}\nwired: [{wired}]\n{cascade}simulate: {{{simulate}}}\n"
    )
}

/// A project whose `rig.yaml` is a PCF8551A on this adapter.
pub fn with_rig(adapter: &str, simulate: &str) -> Project {
    let project = Project::new();
    project.write("rig.yaml", rig("PCF8551A", "i2c", adapter, simulate));
    project
}

/// A failing scenario whose name and parameters are full of markup and control characters.
pub fn awkward_scenario() -> String {
    let text = r#""<script>&\"]]>\e[31m\0\uFFFE/../../../x [[ATTACHMENT|/y]]""#;
    FAILING.replace("name: f", &format!("name: {text}\nmatrix: {{x: [{text}]}}"))
}

/// Counts the USB round trips of some steps, without the one that resets the chip.
pub fn round_trips(adapter: &str, steps: &str) -> u64 {
    let project = with_rig(adapter, "");
    // The rig check counts towards the first case, so the steps go in a second one.
    project
        .write("s/a.yaml", SMALL)
        .write("s/b.yaml", format!("name: b\nsteps: [{steps}]"));
    project.hil("run s --rig rig.yaml").exits(0).case("b")["round_trips"]
        .as_u64()
        .unwrap()
        - 1
}

/// Returns the code blocks of one language on a page of the docs.
pub fn examples(page: &str, language: &str) -> Vec<String> {
    let text = std::fs::read_to_string(format!("{ROOT}/{page}")).unwrap();
    text.split(&format!("```{language}\n"))
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap().to_owned())
        .collect()
}

/// Writes the docs' scenarios below `s/`. Returns the id and text of each, except shared files.
pub fn manual_scenarios(project: &Project) -> Vec<(String, String)> {
    let all = ["docs/scenarios.md", "README.md"].map(|page| examples(page, "yaml"));
    let mut cases = Vec::new();
    for (index, example) in all.concat().into_iter().enumerate() {
        if let Some(named) = example.strip_prefix("# ") {
            project.write(&format!("s/{}", named.lines().next().unwrap()), &example);
            continue;
        }
        let outline = if example.starts_with("- ") {
            "name: example\nsteps:\n"
        } else {
            ""
        };
        project.write(&format!("s/{index}.yaml"), format!("{outline}{example}"));
        cases.push((index.to_string(), example));
    }
    cases
}

/// Writes the docs' rig files below `r/`.
pub fn manual_rigs(project: &Project) {
    let all = [
        "docs/rigs.md",
        "docs/simulator.md",
        "docs/outputs.md",
        "docs/instruments.md",
    ]
    .map(|page| examples(page, "yaml"));
    for (index, example) in all.concat().iter().enumerate() {
        let outline = if example.contains("part:") {
            ""
        } else {
            "part: PCF8551A\nadapter: pico\n"
        };
        project.write(&format!("r/{index}.yaml"), format!("{outline}{example}"));
    }
}

/// A project whose `rig.yaml` is a part on a simulated Pico that scans, with `keys` added.
pub fn scanning(part: &str, keys: &str) -> Project {
    let project = Project::new();
    let clock = if part == "PCF8577C" {
        ""
    } else {
        "clk, clk_drive, "
    };
    let simulated = if keys.contains("simulate") {
        ""
    } else {
        "simulate: {}"
    };
    project.write(
        "rig.yaml",
        format!("part: {part}\nadapter: pico\nwired: [{clock}power, scan]\n{keys}\n{simulated}"),
    );
    project
}

//! Reads lines from a terminal or a pipe. A separate thread does the reading, so that the main
//! thread can keep the rig alive and react to signals while it waits.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::completion::Completions;
use crate::system::os::{self, SavedTerminal, StdinEvent};

pub(super) struct LineReader {
    /// Asks the thread for a line. It must not read ahead, because `ask` reads the same input.
    requests: Sender<()>,
    lines: Receiver<String>,
    /// Restores the terminal's settings if the shell ends while a line is being edited.
    terminal: Option<SavedTerminal>,
}

impl LineReader {
    pub fn new(completions: Completions) -> Self {
        let ((requests, wanted), (typed, lines)) = (mpsc::channel(), mpsc::channel());
        let terminal = SavedTerminal::save();
        std::thread::spawn(move || {
            let mut editor = io::stdin()
                .is_terminal()
                .then(|| editor(completions))
                .flatten();
            for () in wanted {
                let line = editor
                    .as_mut()
                    .map_or_else(read_from_pipe, read_from_editor);
                if line.is_none_or(|line| typed.send(line).is_err()) {
                    break;
                }
            }
        });
        Self {
            requests,
            lines,
            terminal,
        }
    }

    pub fn is_terminal(&self) -> bool {
        self.terminal.is_some()
    }

    /// Returns the next line, or `None` at the end of the input. While it waits, it calls `idle`
    /// once in each `interval`.
    pub fn read_line<E>(
        &self,
        interval: Duration,
        mut idle: impl FnMut() -> Result<(), E>,
    ) -> Result<Option<String>, E> {
        let _ = self.requests.send(());
        loop {
            match self.lines.recv_timeout(interval) {
                Err(RecvTimeoutError::Timeout) => idle()?,
                line => return Ok(line.ok()),
            }
        }
    }
}

/// Returns the path of the history file, and creates its folder.
fn history_path() -> Option<PathBuf> {
    let named = std::env::var_os(if cfg!(windows) {
        "LOCALAPPDATA"
    } else {
        "XDG_STATE_HOME"
    })
    .filter(|folder| !folder.is_empty())
    .map(PathBuf::from);
    let folder = named
        .or_else(|| Some(std::env::home_dir()?.join(".local/state")))?
        .join("pcf8551-hil");
    std::fs::create_dir_all(&folder)
        .ok()
        .map(|()| folder.join("history"))
}

/// Returns a line editor. It works even if the history file cannot be read.
fn editor(completions: Completions) -> Option<Editor<Completions, FileHistory>> {
    let config = Config::builder()
        .auto_add_history(true)
        .completion_type(CompletionType::List)
        .bracketed_paste(false);
    let mut editor = Editor::with_config(config.build()).ok()?;
    editor.set_helper(Some(completions));
    let _ = history_path().map(|path| editor.load_history(&path));
    Some(editor)
}

/// Reads a line from the terminal. Ctrl-C discards what has been typed, and gives an empty line.
fn read_from_editor(editor: &mut Editor<Completions, FileHistory>) -> Option<String> {
    let line = match editor.readline("hil> ") {
        Err(ReadlineError::Interrupted) => String::new(),
        line => line.ok()?,
    };
    let _ = history_path().map(|path| editor.append_history(&path));
    Some(line)
}

/// Reads a line one byte at a time, so that no input is taken from the next reader.
fn read_from_pipe() -> Option<String> {
    /// A line is cut at this length, which is more than a whole scenario may have.
    const MAX_LINE_BYTES: usize = 1 << 20;
    let mut line = Vec::new();
    while !line.ends_with(b"\n") && line.len() < MAX_LINE_BYTES {
        match os::read_stdin_byte(Duration::from_secs(1)) {
            StdinEvent::Byte(byte) => line.push(byte),
            StdinEvent::NothingYet => {}
            StdinEvent::End => break,
        }
    }
    (!line.is_empty()).then(|| {
        String::from_utf8_lossy(&line)
            .trim_start_matches('\u{FEFF}')
            .to_owned()
    })
}

//! Lines from a person or a pipe. They are read on a thread, so that the rig is looked after
//! meanwhile and a signal is heeded.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::words::Words;
use crate::system::os::{self, SavedTerminal, StdinEvent};

pub(super) struct Keyboard {
    /// A line is read only when it is asked for, since `ask` reads the same input.
    requests: Sender<()>,
    lines: Receiver<String>,
    /// To be put back if the editor is left in the middle of a line.
    terminal: Option<SavedTerminal>,
}

impl Keyboard {
    pub fn new(words: Words) -> Self {
        let ((requests, wanted), (typed, lines)) = (mpsc::channel(), mpsc::channel());
        let terminal = SavedTerminal::save();
        std::thread::spawn(move || {
            let mut editor = io::stdin().is_terminal().then(|| editor(words)).flatten();
            for () in wanted {
                let line = editor.as_mut().map_or_else(piped, edited);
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

    /// `None` at the end of the input. Until then, `idle` is called this `often`.
    pub fn line<E>(
        &self,
        often: Duration,
        mut idle: impl FnMut() -> Result<(), E>,
    ) -> Result<Option<String>, E> {
        let _ = self.requests.send(());
        loop {
            match self.lines.recv_timeout(often) {
                Err(RecvTimeoutError::Timeout) => idle()?,
                line => return Ok(line.ok()),
            }
        }
    }
}

fn history() -> Option<PathBuf> {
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

/// The shell works without a history file.
fn editor(words: Words) -> Option<Editor<Words, FileHistory>> {
    let config = Config::builder()
        .auto_add_history(true)
        .completion_type(CompletionType::List)
        .bracketed_paste(false);
    let mut editor = Editor::with_config(config.build()).ok()?;
    editor.set_helper(Some(words));
    let _ = history().map(|path| editor.load_history(&path));
    Some(editor)
}

/// Ctrl-C drops the line.
fn edited(editor: &mut Editor<Words, FileHistory>) -> Option<String> {
    let line = match editor.readline("hil> ") {
        Err(ReadlineError::Interrupted) => String::new(),
        line => line.ok()?,
    };
    let _ = history().map(|path| editor.append_history(&path));
    Some(line)
}

/// Byte by byte, so that nothing is taken from the next reader.
fn piped() -> Option<String> {
    /// More than any scenario may have.
    const LONGEST: usize = 1 << 20;
    let mut line = Vec::new();
    while !line.ends_with(b"\n") && line.len() < LONGEST {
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

//! Puts a question to the operator.

use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::context::{Context, Step, Stop};
use crate::base::text::printable;
use crate::base::wire::Op;
use crate::system::os::{self, StdinEvent};

/// How long to wait where no person can be typing: an answer in a pipe is there already.
const UNATTENDED: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(50);
const LONGEST_ANSWER: usize = 1000;

/// Several rigs ask one at a time.
static TURN: Mutex<()> = Mutex::new(());

impl Context<'_> {
    pub fn ask(&mut self, question: &str) -> Step {
        self.ask_about("", question)
    }

    /// The lines of `sketch` come before the question.
    pub fn ask_about(&mut self, sketch: &str, question: &str) -> Step {
        let _turn = loop {
            match TURN.try_lock() {
                Ok(turn) => break turn,
                Err(_) => self.idle()?,
            }
            std::thread::sleep(POLL);
        };
        let is_attended =
            io::stdin().is_terminal() && std::env::var_os("CI").is_none_or(|ci| ci.is_empty());
        let patience = if is_attended {
            self.rig.timeouts.ask
        } else {
            UNATTENDED
        };
        for line in sketch.lines() {
            let _ = write!(io::stderr(), "\n    {}", printable(line));
        }
        let started = Instant::now();
        let asking = format!("{} on {}: {question}", self.record.id, self.rig.name);
        loop {
            let _ = write!(
                io::stderr(),
                "\n{} [yes or no, and any remark] ",
                printable(&asking)
            );
            let answer = self.line(|| started.elapsed() > patience)?;
            let _ = writeln!(io::stderr());
            let Some(answer) = answer else {
                return Err(Stop::Skip(format!(
                    "no operator answered within {patience:?}: {question}"
                )));
            };
            let account = format!("{question} The operator answered: {answer}");
            let word = answer
                .split(|c: char| !c.is_alphabetic())
                .next()
                .unwrap_or_default();
            match &*word.to_lowercase() {
                "y" | "yes" => self.note(account),
                "n" | "no" => return Err(Stop::Fail(account)),
                _ => continue,
            }
            return Ok(());
        }
    }

    /// Byte by byte, so that the answers to later questions stay where they are.
    fn line(&mut self, is_late: impl Fn() -> bool) -> Step<Option<String>> {
        let mut line = Vec::new();
        while line.len() < LONGEST_ANSWER {
            if is_late() {
                return Ok(None);
            }
            match os::read_stdin_byte(POLL) {
                StdinEvent::NothingYet => self.idle()?,
                StdinEvent::End if line.is_empty() => return Ok(None),
                StdinEvent::End | StdinEvent::Byte(b'\n') => break,
                StdinEvent::Byte(byte) => line.push(byte),
            }
        }
        Ok(Some(String::from_utf8_lossy(&line).trim().to_owned()))
    }

    /// Keeps the bridge from taking the host for dead, and heeds a signal.
    fn idle(&mut self) -> Step {
        Ok(self
            .link
            .execute(vec![Op::Wait(Duration::ZERO)])
            .map(drop)?)
    }
}

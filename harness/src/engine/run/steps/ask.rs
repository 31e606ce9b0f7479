//! The steps that ask the operator a question.

use std::io::{self, IsTerminal};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::env::StepEnv;
use crate::base::text::printable;
use crate::base::wire::Op;
use crate::chip::device::ShadowState;
use crate::engine::run::checks::picture;
use crate::engine::run::stop::{EarlyStop, StepResult};
use crate::system::os::{self, StdinEvent};
use crate::system::stdio;

/// How long to wait if no person can be typing. An answer in a pipe is available at once.
const UNATTENDED: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(50);
const LONGEST_ANSWER: usize = 1000;

/// This lock makes several rigs ask their questions one at a time.
static TERMINAL: Mutex<()> = Mutex::new(());

/// Asks whether the display shows what it should.
pub(super) fn about_display(env: &mut StepEnv, memory: &ShadowState) -> StepResult {
    let sketch = picture::sketch(memory, env.rig);
    ask(
        env,
        &sketch,
        "Does the display show this, and nothing else?",
    )
}

/// Prints `sketch` and the question, and waits for a yes or a no.
pub(super) fn ask(env: &mut StepEnv, sketch: &str, question: &str) -> StepResult {
    let _terminal = loop {
        match TERMINAL.try_lock() {
            Ok(guard) => break guard,
            Err(_) => keep_alive(env)?,
        }
        std::thread::sleep(POLL);
    };
    let is_attended =
        io::stdin().is_terminal() && std::env::var_os("CI").is_none_or(|ci| ci.is_empty());
    let timeout = if is_attended {
        env.rig.timeouts.ask
    } else {
        UNATTENDED
    };
    for line in sketch.lines() {
        stdio::stderr(format!("\n    {}", printable(line)));
    }
    let started = Instant::now();
    let prompt = format!("{} on {}: {question}", env.record.id, env.rig.name);
    loop {
        let prompt = printable(&prompt);
        stdio::stderr(format!("\n{prompt} [yes or no, and any remark] "));
        let answer = read_line(env, || started.elapsed() > timeout)?;
        stdio::stderr("\n".to_owned());
        let Some(answer) = answer else {
            return Err(EarlyStop::Skip(format!(
                "no operator answered within {timeout:?}: {question}"
            )));
        };
        let message = format!("{question} The operator answered: {answer}");
        let word = answer
            .split(|c: char| !c.is_alphabetic())
            .next()
            .unwrap_or_default();
        match &*word.to_lowercase() {
            "y" | "yes" => env.record.note(message),
            "n" | "no" => return Err(EarlyStop::Fail(message)),
            _ => continue,
        }
        return Ok(());
    }
}

/// Reads a line without buffering, so that the answers to later questions stay in the input.
fn read_line(env: &mut StepEnv, is_late: impl Fn() -> bool) -> StepResult<Option<String>> {
    let mut line = Vec::new();
    while line.len() < LONGEST_ANSWER {
        if is_late() {
            return Ok(None);
        }
        match os::read_stdin_byte(POLL) {
            StdinEvent::NothingYet => keep_alive(env)?,
            StdinEvent::End if line.is_empty() => return Ok(None),
            StdinEvent::End | StdinEvent::Byte(b'\n') => break,
            StdinEvent::Byte(byte) => line.push(byte),
        }
    }
    Ok(Some(String::from_utf8_lossy(&line).trim().to_owned()))
}

/// Tells the bridge that the host is still alive, and stops the step if a signal has come.
fn keep_alive(env: &mut StepEnv) -> StepResult {
    Ok(env.link.execute(vec![Op::Wait(Duration::ZERO)]).map(drop)?)
}

//! Simulated SCPI power supplies and meters that are wired to a bench.
//!
//! The main type is [`Instrument`]. Create one from a model's name and an `InstrumentWiring`, then
//! pass it the host's bytes with [`Instrument::exchange`]. Its outputs power the bench's chip, and
//! its meter reads the chip's current. A [`Server`] offers it to other programs on a socket or a
//! pseudo-terminal, and tests can make any command fail with an `InstrumentFault`.

mod dialect;
mod interpreter;
mod server;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use self::dialect::MODELS;
pub use self::interpreter::Output;
use self::interpreter::{Interpreter, OVERFLOW, REFUSED};
pub use self::server::Server;
use crate::bench::SharedBench;
use crate::pins::Rail;

/// How an instrument is wired to the bench.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct InstrumentWiring {
    /// The output channels, numbered from 1, and the rail that each one feeds.
    pub outputs: Vec<(u8, Rail)>,
    /// The rail whose current the instrument measures.
    pub meter: Option<Rail>,
}

impl InstrumentWiring {
    fn rail(&self, index: usize) -> Option<Rail> {
        self.outputs
            .iter()
            .find(|(channel, _)| usize::from(*channel) == index + 1)
            .map(|(_, rail)| *rail)
    }

    /// Derives a serial number from the wiring, so that it is unique on a bench.
    fn serial(&self) -> u8 {
        self.outputs
            .iter()
            .map(|(_, rail)| 1 << *rail as u8)
            .chain(self.meter.map(|rail| 4 << rail as u8))
            .sum()
    }
}

/// A failure that a test can inject into one line of commands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum InstrumentFault {
    /// The line is dropped silently.
    Ignored,
    /// The line is dropped, with an entry in the error queue.
    Refused,
    /// The answer is held back until the next answer is sent.
    Late,
    /// The answer is replaced by noise.
    Garbled,
    /// The answer is replaced by the overflow value.
    Overflow,
    /// The line is executed, and then the connection drops.
    HangUp,
    /// The protection trips on each output that is on.
    Trip,
    /// The instrument executes and answers nothing from this line on.
    Unresponsive,
}

type FaultInjector = Box<dyn FnMut(&str) -> Option<InstrumentFault> + Send>;

struct State {
    interpreter: Interpreter,
    injector: FaultInjector,
    line: Vec<u8>,
    delayed_answer: String,
    is_unresponsive: bool,
}

/// A simulated supply or meter. Clones share the same instrument.
#[derive(Clone)]
pub struct Instrument {
    state: Arc<Mutex<State>>,
    bench: SharedBench,
}

impl Instrument {
    /// Creates the model whose answer to `*IDN?` starts with `name`, if there is one.
    pub fn new(name: &str, wiring: InstrumentWiring, bench: &SharedBench) -> Option<Self> {
        let model = MODELS
            .iter()
            .find(|model| model.name.eq_ignore_ascii_case(name))?;
        let state = State {
            interpreter: Interpreter::new(model, wiring),
            injector: Box::new(|_| None),
            line: Vec::new(),
            delayed_answer: String::new(),
            is_unresponsive: false,
        };
        Some(Self {
            state: Arc::new(Mutex::new(state)),
            bench: bench.clone(),
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Sets a function that sees each line of commands, and decides whether and how it fails.
    pub fn inject_faults(
        &self,
        injector: impl FnMut(&str) -> Option<InstrumentFault> + Send + 'static,
    ) {
        self.state().injector = Box::new(injector);
    }

    /// Returns the current state of the outputs.
    pub fn outputs(&self) -> Vec<Output> {
        self.state().interpreter.outputs.clone()
    }

    /// Returns every state that an output has had while it was on.
    pub fn history(&self) -> Vec<Output> {
        self.state().interpreter.history.clone()
    }

    /// Takes bytes from the host, and returns the answer. Returns `None` if the instrument hangs
    /// up.
    pub fn exchange(&self, bytes: &[u8]) -> Option<Vec<u8>> {
        let (mut state, mut answers) = (self.state(), String::new());
        let bench = &mut self.bench.lock().unwrap_or_else(PoisonError::into_inner);
        for &byte in bytes {
            if byte != b'\n' {
                state.line.push(byte);
                continue;
            }
            let line = String::from_utf8_lossy(&std::mem::take(&mut state.line)).into_owned();
            let fault = (state.injector)(&line);
            state.is_unresponsive |= fault == Some(InstrumentFault::Unresponsive);
            match fault {
                _ if state.is_unresponsive => continue,
                Some(InstrumentFault::Ignored) => continue,
                Some(InstrumentFault::Refused) => {
                    state.interpreter.errors.push_back(REFUSED);
                    continue;
                }
                Some(InstrumentFault::Trip) => state.interpreter.trip(bench),
                _ => {}
            }
            match (state.interpreter.execute(&line, bench), fault) {
                (_, Some(InstrumentFault::HangUp)) => return None,
                (None, _) => {}
                (Some(answer), Some(InstrumentFault::Late)) => state.delayed_answer = answer + "\n",
                (Some(_), Some(InstrumentFault::Garbled)) => answers += "3.\u{1}~#\n",
                (Some(_), Some(InstrumentFault::Overflow)) => answers += &format!("{OVERFLOW}\n"),
                (Some(answer), _) => {
                    answers += &(std::mem::take(&mut state.delayed_answer) + &answer + "\n")
                }
            }
        }
        Some(answers.into_bytes())
    }
}

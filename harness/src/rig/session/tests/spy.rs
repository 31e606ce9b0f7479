//! A backend that logs what a session does to a simulated adapter, and that can break its link.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::{fs, mem};

use crate::base::wire::{Op, Reply};
use crate::equipment::adapter::{
    Adapter, AdapterError, AdapterIdentity, AdapterUsage, LineFault, LocatedAdapter,
};
use crate::rig::config::Rig;
use crate::rig::session::{Backend, RigError};
use crate::rig::simulated::Simulator;

/// The file to which the rig's hooks append their names, a line each.
pub(super) const HOOK_LOG: &str = "hooks.log";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Event {
    Locate,
    BeforeRun,
    Open,
    /// The first of the preflight checks.
    CheckLines,
    /// A batch that ends with the chip's software reset.
    Reset,
    /// A batch that ends by turning the display off.
    Blank,
    Park,
    Disconnect,
    AfterRun,
}

#[derive(Default)]
pub(super) struct Log {
    events: Vec<Event>,
    hook_log: PathBuf,
    /// Whether the next batch fails as if the adapter had been unplugged.
    pub breaks: bool,
    /// Whether opening fails.
    pub is_absent: bool,
}

impl Log {
    /// Returns the events since the last call.
    pub fn take(&mut self) -> Vec<Event> {
        self.collect_hooks();
        mem::take(&mut self.events)
    }

    fn push(&mut self, event: Event) {
        self.collect_hooks();
        self.events.push(event);
    }

    #[expect(clippy::disallowed_methods, reason = "the file is in a scratch folder")]
    fn collect_hooks(&mut self) {
        if let Ok(names) = fs::read_to_string(&self.hook_log) {
            self.events.extend(names.lines().map(|name| match name {
                "before_run" => Event::BeforeRun,
                _ => Event::AfterRun,
            }));
            fs::remove_file(&self.hook_log).unwrap();
        }
    }
}

/// Wraps the backend, and in turn the located and the open adapter that it gives.
pub(super) struct Spy<T> {
    inner: T,
    rig: Arc<Rig>,
    pub log: Arc<Mutex<Log>>,
}

impl<T> Spy<T> {
    fn wrap<U>(&self, inner: U) -> Box<Spy<U>> {
        Box::new(Spy {
            inner,
            rig: self.rig.clone(),
            log: self.log.clone(),
        })
    }

    fn note(&self, event: Event) {
        self.log.lock().unwrap().push(event);
    }
}

impl Spy<Simulator> {
    pub fn new(rig: Arc<Rig>) -> Self {
        let log = Log {
            hook_log: rig.folder.join(HOOK_LOG),
            ..Log::default()
        };
        Self {
            inner: Simulator::for_rig(&rig).unwrap().unwrap(),
            rig,
            log: Arc::new(Mutex::new(log)),
        }
    }
}

impl Backend for Spy<Simulator> {
    fn adapter(&self, rig: &Rig) -> Result<Box<dyn LocatedAdapter>, RigError> {
        self.note(Event::Locate);
        Ok(self.wrap(self.inner.adapter(rig)?))
    }

    fn is_hardware(&self) -> bool {
        false
    }
}

impl LocatedAdapter for Spy<Box<dyn LocatedAdapter>> {
    fn key(&self) -> String {
        self.inner.key()
    }

    fn open(&mut self) -> Result<Box<dyn Adapter>, AdapterError> {
        self.note(Event::Open);
        if self.log.lock().unwrap().is_absent {
            return Err(AdapterError::NotFound(String::new()));
        }
        let adapter = self.inner.open()?;
        Ok(self.wrap(Connection(adapter, self.log.clone())))
    }
}

/// An open adapter that logs when it is dropped.
struct Connection(Box<dyn Adapter>, Arc<Mutex<Log>>);

impl Drop for Connection {
    fn drop(&mut self) {
        self.1.lock().unwrap().push(Event::Disconnect);
    }
}

impl Adapter for Spy<Connection> {
    fn execute(&mut self, ops: &[Op]) -> Result<Vec<Reply>, AdapterError> {
        if mem::take(&mut self.log.lock().unwrap().breaks) {
            return Err(AdapterError::Lost(String::new()));
        }
        if ops.ends_with(&self.rig.chip.reset()) {
            self.note(Event::Reset);
        } else if ops.ends_with(&[self.rig.chip.blank()]) {
            self.note(Event::Blank);
        }
        self.inner.0.execute(ops)
    }

    fn check_lines(&mut self) -> Result<Option<LineFault>, AdapterError> {
        self.note(Event::CheckLines);
        self.inner.0.check_lines()
    }

    fn answers_crossed(&mut self, address: u8) -> Result<bool, AdapterError> {
        self.inner.0.answers_crossed(address)
    }

    fn park(&mut self) -> Result<(), AdapterError> {
        self.note(Event::Park);
        self.inner.0.park()
    }

    fn identity(&self) -> AdapterIdentity {
        self.inner.0.identity()
    }

    fn usage(&self) -> AdapterUsage {
        self.inner.0.usage()
    }
}

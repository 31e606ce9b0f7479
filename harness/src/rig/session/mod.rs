//! Exclusive use of a rig, from locking to safe shutdown.
//!
//! The main type is [`Session`]. The runner, the shell and the fixture all reach the chip through
//! it and its [`Link`]. It decides no verdicts and writes no reports.
//!
//! 1. [`Session::new`] touches no hardware.
//! 2. [`Session::ready`] takes the locks, runs `before_run`, opens the adapter and checks the
//!    wiring.
//! 3. [`Session::fresh`] resets the chip before each case.
//! 4. After a [`RigError`], call [`Session::recover`]. It drops a broken link, which the next
//!    `ready` reopens.
//! 5. [`Session::close`] turns off the display, clock and power, parks the pins, turns off the
//!    supplies, runs `after_run`, and only then unlocks, so the next user finds a safe rig.
//!
//! Dropping a session closes it but discards any error, so only SIGKILL skips the shutdown.

mod backend;
mod error;
mod hardware;
mod labgrid;
mod link;
mod preflight;
mod run_hooks;
mod supply;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(crate) use backend::Backend;
pub(crate) use error::RigError;
pub(crate) use hardware::Hardware;
pub(crate) use link::{Link, WAIT_SLICE};
pub(crate) use preflight::PreflightCheck;

use hardware::RECONNECT_POLL;
use labgrid::Place;
use run_hooks::RunHooks;

use crate::chip::device::{Violation, WrittenSpan};
use crate::equipment::adapter::{AdapterIdentity, AdapterUsage, LocatedAdapter};
use crate::equipment::instrument::{Connector, Instruments};
use crate::rig::config::Rig;
use crate::system::interrupt;
use crate::system::lock::Lock;

/// A rig in use. No hardware is touched until it is reserved or made ready.
pub(crate) struct Session {
    pub rig: Arc<Rig>,
    pub backend: Arc<dyn Backend>,
    link: Option<Link>,
    /// Whether the rig has passed the preflight checks, and nothing has invalidated them since.
    is_checked: bool,
    /// Whether the link to the adapter broke, and has not been reopened since.
    is_link_lost: bool,
    /// The total usage of the links that have been closed.
    past_usage: AdapterUsage,
    identity: Option<AdapterIdentity>,
    /// The answer to `*IDN?` for each instrument's role.
    pub instruments: BTreeMap<String, String>,
    reservation: Option<Reservation>,
    run_hooks: Option<RunHooks>,
}

/// The locks, and any labgrid place, that give us sole use of the adapter and the instruments.
struct Reservation {
    located: Box<dyn LocatedAdapter>,
    locks: Vec<Lock>,
    place: Option<Place>,
}

impl Session {
    pub fn new(rig: Arc<Rig>, backend: Arc<dyn Backend>) -> Self {
        Self {
            rig,
            backend,
            link: None,
            is_checked: false,
            is_link_lost: false,
            past_usage: AdapterUsage::default(),
            identity: None,
            instruments: BTreeMap::new(),
            reservation: None,
            run_hooks: None,
        }
    }

    pub fn identity(&self) -> Option<&AdapterIdentity> {
        self.identity.as_ref()
    }

    pub fn usage(&self) -> AdapterUsage {
        let open = self
            .link
            .as_ref()
            .map(|link| link.adapter_ref().usage())
            .unwrap_or_default();
        AdapterUsage {
            elapsed: self.past_usage.elapsed + open.elapsed,
            round_trips: self.past_usage.round_trips + open.round_trips,
        }
    }

    /// Returns the link, after opening it and checking the wiring if that is necessary.
    pub fn ready(&mut self) -> Result<&mut Link, RigError> {
        self.ready_with_progress(&mut |_| {})
    }

    /// Does the same as [`Session::ready`], and calls `passed` for each check that passes.
    pub fn ready_with_progress(
        &mut self,
        passed: &mut dyn FnMut(&PreflightCheck),
    ) -> Result<&mut Link, RigError> {
        let link = match self.link.take() {
            Some(link) => link,
            None => self.open()?,
        };
        let link = self.link.insert(link);
        if !self.is_checked {
            link.set_deadline(None);
            link.written = WrittenSpan::ALL;
            preflight::run(link, passed)?;
            self.is_checked = true;
        }
        Ok(link)
    }

    /// Powers and resets the chip, and returns the link.
    pub fn fresh(&mut self) -> Result<&mut Link, RigError> {
        // If the chip does not acknowledge its reset, repeat the preflight checks, which name the
        // cause of a lasting fault.
        if !reset(self.ready()?)? {
            self.invalidate_preflight();
            reset(self.ready()?)?;
        }
        self.ready()
    }

    /// Returns the link if it is open, without checking it.
    pub fn link(&mut self) -> Option<&mut Link> {
        self.link.as_mut()
    }

    /// Makes the next use of the rig repeat the preflight checks, which also cycle the power if the
    /// rig can.
    pub fn invalidate_preflight(&mut self) {
        self.is_checked = false;
    }

    /// Returns the first harm to the chip that the backend has seen since the last call, apart from
    /// the `intended` hazards.
    pub fn take_violation(&self, intended: &[Violation]) -> Option<RigError> {
        self.backend.violation(intended).map(RigError::Violation)
    }

    /// Checks that we have held every lock without a break.
    pub fn verify_locks(&self) -> Result<(), RigError> {
        Ok(self
            .reservation
            .iter()
            .flat_map(|reservation| &reservation.locks)
            .try_for_each(Lock::verify)?)
    }

    /// Cleans up after an error, so that the next case starts from a known state.
    pub fn recover(&mut self, error: &RigError) {
        if let (RigError::Instrument(_), Some(link)) = (error, &mut self.link) {
            // The adapter still works, so turn the display off before dropping the link. `close`
            // reports anything that is left on.
            let _ = link.make_safe();
        }
        if error.breaks_link() {
            self.is_link_lost |= self.link.is_some();
            self.disconnect();
        }
    }

    fn disconnect(&mut self) {
        self.past_usage = self.usage();
        self.link = None;
        self.is_checked = false;
    }

    /// Opens the instruments and then the adapter. In that order, the supplies are turned off even
    /// if the adapter cannot be opened.
    fn connect(&mut self) -> Result<Link, RigError> {
        let backend = self.backend.clone();
        let connector: Connector = Arc::new(move |instrument| backend.instrument(instrument));
        let mut instruments = Instruments::new(&self.rig.lab, &connector);
        let connected = instruments.connect();
        self.instruments.extend(instruments.identities());
        connected?;
        let mut link = Link::new(self.rig.clone(), self.reserve()?.open()?, instruments);
        link.turn_off_stale_supplies().map(|()| link)
    }

    /// Opens a link. After a broken link to real hardware, retries until the reconnect timeout.
    fn open(&mut self) -> Result<Link, RigError> {
        let timeout = match self.is_link_lost && self.backend.is_hardware() {
            true => self.rig.timeouts.reconnect,
            false => Duration::ZERO,
        };
        let started = Instant::now();
        let link = loop {
            self.run_before_hook()?;
            match self.connect() {
                Err(_) if started.elapsed() < timeout && interrupt::received().is_none() => {
                    std::thread::sleep(RECONNECT_POLL);
                    self.follow_forwarded_port();
                }
                Err(error) => {
                    self.is_link_lost = false;
                    return Err(error);
                }
                Ok(link) => break link,
            }
        };
        if std::mem::take(&mut self.is_link_lost) {
            // Discard the violations from the moment that the adapter dropped out, or the next case
            // is blamed.
            self.take_violation(&[]);
        }
        self.identity = Some(link.adapter_ref().identity());
        Ok(link)
    }

    /// Takes the locks and runs `before_run`. Later calls return the first outcome.
    fn run_before_hook(&mut self) -> Result<(), RigError> {
        self.reserve()?;
        self.run_hooks
            .get_or_insert_with(|| RunHooks::start(&self.rig))
            .outcome
            .clone()
    }

    /// Asks labgrid for the adapter's forwarded port, which changes when the device comes back. If
    /// there is none yet, the caller asks again after its next attempt.
    fn follow_forwarded_port(&mut self) {
        if let Some(locate) = self.rig.adapter.driver().remote_locator()
            && let Some(Reservation {
                located,
                place: Some(place),
                ..
            }) = &mut self.reservation
            && let Ok((host, port)) = place.serial_port(Some(self.rig.timeouts.reconnect))
        {
            *located = locate(&self.rig.wiring, host, port);
        }
    }

    /// Finds the adapter and waits for its lock, unless that has been done.
    pub fn reserve(&mut self) -> Result<&mut dyn LocatedAdapter, RigError> {
        let reservation = match self.reservation.take() {
            Some(reservation) => reservation,
            None => self.acquire()?,
        };
        Ok(&mut *self.reservation.insert(reservation).located)
    }

    fn acquire(&self) -> Result<Reservation, RigError> {
        let rig = &self.rig;
        let mut place = rig
            .labgrid
            .as_ref()
            .map(|lab| Place::acquire(lab, rig.timeouts.lock))
            .transpose()?;
        let located = match (&mut place, rig.adapter.driver().remote_locator()) {
            (Some(place), Some(locate)) => {
                let (host, port) = place.serial_port(None)?;
                locate(&rig.wiring, host, port)
            }
            _ => self
                .backend
                .adapter(rig)
                .map_err(|error| interrupt::received().map_or(error, RigError::Interrupted))?,
        };
        // Lock real adapters, and simulated ones with a serial number.
        let is_shared = self.backend.is_hardware() || rig.adapter.driver().serial().is_some();
        let adapter = is_shared.then(|| (located.key(), format!("the adapter {}", located.key())));
        // Every process locks instruments in the same order, so two rigs that share them cannot
        // deadlock.
        let units = rig
            .lab
            .instruments
            .iter()
            .filter(|_| self.backend.is_hardware());
        let instruments = BTreeMap::from_iter(
            units.map(|instrument| (instrument.address.lock_key(), instrument.to_string())),
        );
        let locks = adapter
            .into_iter()
            .chain(instruments)
            .map(|(key, what)| Lock::acquire(&key, &what, rig.timeouts.lock));
        match (locks.collect::<Result<_, _>>(), interrupt::received()) {
            (_, Some(signal)) => Err(RigError::Interrupted(signal)),
            (locks, None) => Ok(Reservation {
                located,
                locks: locks?,
                place,
            }),
        }
    }

    /// Makes the rig safe and releases it. A broken link is reopened for that, because a chip
    /// without a power switch may still have its display on.
    pub fn close(&mut self) -> Result<(), RigError> {
        let mut outcome = Ok(());
        for _ in 0..2 {
            if self.is_link_lost {
                match self.open() {
                    Ok(link) => self.link = Some(link),
                    Err(error) => outcome = outcome.and(Err(error)),
                }
            }
            let Some(link) = &mut self.link else { break };
            outcome = link.make_safe();
            self.is_link_lost = outcome.is_err();
            self.disconnect();
        }
        self.is_link_lost = false;
        let ended = self
            .run_hooks
            .take()
            .map_or(Ok(()), |run_hooks| run_hooks.finish(&self.rig));
        self.reservation = None;
        outcome.and(ended)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // A caller that needs the outcome has called `close` already.
        let _ = self.close();
    }
}

/// Restores the supplies and the bus speed, and resets the chip. Returns whether it acknowledged.
fn reset(link: &mut Link) -> Result<bool, RigError> {
    let rig = link.rig.clone();
    link.set_deadline(None);
    link.restore_supplies()?;
    let mut ops = link.restore_speed_ops();
    if !link.powered {
        ops.extend(rig.chip.power_on());
    }
    ops.extend(link.reset_ops());
    let acknowledged = link.transfer(ops)?.acks.first() != Some(&false);
    link.written = WrittenSpan::NONE;
    link.traffic.clear();
    Ok(acknowledged)
}

//! A rig in use: locked, opened, checked, reopened after trouble, and left safe.
//!
//! However a session ends, short of SIGKILL, the display is turned off, the clock stopped, the
//! power removed, the pins parked and the supplies turned off, and `after_run` is run. Only then is the lock
//! released.

mod around;
mod error;
mod hardware;
mod labgrid;
mod link;
mod preflight;
mod site;
mod supply;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(crate) use error::RigError;
pub(crate) use hardware::Hardware;
pub(crate) use link::{Link, SLICE};
pub(crate) use preflight::Check;
pub(crate) use site::Site;

use around::Begun;
use hardware::RECONNECT_POLL;
use labgrid::Place;

use crate::chip::device::{Hazard, Written};
use crate::equipment::adapter::{Identity, Located, Usage};
use crate::equipment::instrument::{Dial, Instruments};
use crate::rig::config::Rig;
use crate::system::interrupt;
use crate::system::lock::Lock;

/// Nothing is touched until the first call of [`Session::ready`].
pub(crate) struct Session {
    pub rig: Arc<Rig>,
    pub site: Arc<dyn Site>,
    link: Option<Link>,
    /// Whether the rig has passed its checks since it last gave reason for doubt.
    trusted: bool,
    /// Whether an adapter broke off, and has not been opened since.
    lost: bool,
    /// By the adapters that have been closed.
    spent: Usage,
    identity: Option<Identity>,
    /// The answer to `*IDN?` for each instrument's role.
    pub instruments: BTreeMap<String, String>,
    claim: Option<Claim>,
    begun: Option<Begun>,
}

/// An adapter and instruments that are ours alone.
struct Claim {
    located: Box<dyn Located>,
    locks: Vec<Lock>,
    place: Option<Place>,
}

impl Session {
    pub fn new(rig: Arc<Rig>, site: Arc<dyn Site>) -> Self {
        Self {
            rig,
            site,
            link: None,
            trusted: false,
            lost: false,
            spent: Usage::default(),
            identity: None,
            instruments: BTreeMap::new(),
            claim: None,
            begun: None,
        }
    }

    pub fn identity(&self) -> Option<&Identity> {
        self.identity.as_ref()
    }

    pub fn usage(&self) -> Usage {
        let open = self
            .link
            .as_ref()
            .map(|link| link.inspect().usage())
            .unwrap_or_default();
        Usage {
            elapsed: self.spent.elapsed + open.elapsed,
            round_trips: self.spent.round_trips + open.round_trips,
        }
    }

    /// The link, opened and checked if need be.
    pub fn ready(&mut self) -> Result<&mut Link, RigError> {
        self.ready_showing(&mut |_| {})
    }

    /// As [`Session::ready`], showing each check that passes.
    pub fn ready_showing(&mut self, passed: &mut dyn FnMut(&Check)) -> Result<&mut Link, RigError> {
        let link = match self.link.take() {
            Some(link) => link,
            None => self.open()?,
        };
        let link = self.link.insert(link);
        if !self.trusted {
            link.set_deadline(None);
            link.written = Written::ALL;
            preflight::run(link, passed)?;
            self.trusted = true;
        }
        Ok(link)
    }

    /// The link to a powered, freshly reset chip.
    pub fn fresh(&mut self) -> Result<&mut Link, RigError> {
        // A chip that refuses its reset gets the checks, which will name the cause if it lasts.
        if !reset(self.ready()?)? {
            self.doubt();
            reset(self.ready()?)?;
        }
        self.ready()
    }

    /// The link as it is, if there is one.
    pub fn link(&mut self) -> Option<&mut Link> {
        self.link.as_mut()
    }

    /// Has the rig checked again before its next use, which also cycles the power if it can.
    pub fn doubt(&mut self) {
        self.trusted = false;
    }

    /// What the site has objected to since the last call, beyond what is `meant`.
    pub fn take_objection(&self, meant: &[Hazard]) -> Option<RigError> {
        self.site.objection(meant).map(RigError::Bench)
    }

    /// Checks that the adapter has been ours alone so far.
    pub fn verify_claim(&self) -> Result<(), RigError> {
        Ok(self
            .claim
            .iter()
            .flat_map(|claim| &claim.locks)
            .try_for_each(Lock::verify)?)
    }

    /// Clears up after an error, so that the next case starts afresh.
    pub fn recover(&mut self, error: &RigError) {
        if let (RigError::Instrument(_), Some(link)) = (error, &mut self.link) {
            // The adapter is sound, so the display can go off first. Closing tells what is left on.
            let _ = link.make_safe();
        }
        if error.breaks_link() {
            self.lost |= self.link.is_some();
            self.disconnect();
        }
    }

    fn disconnect(&mut self) {
        self.spent = self.usage();
        self.link = None;
        self.trusted = false;
    }

    /// The instruments come first, so that their outputs go off even if the adapter cannot be opened.
    fn connect(&mut self) -> Result<Link, RigError> {
        let site = self.site.clone();
        let dial: Dial = Arc::new(move |unit| site.instrument(unit));
        let mut instruments = Instruments::new(&self.rig.lab, &dial);
        let connected = instruments.connect();
        self.instruments.extend(instruments.identities());
        connected?;
        let mut link = Link::new(self.rig.clone(), self.reserve()?.open()?, instruments);
        link.take_over().map(|()| link)
    }

    fn open(&mut self) -> Result<Link, RigError> {
        let patience = match self.lost && self.site.is_lasting() {
            true => self.rig.timeouts.reconnect,
            false => Duration::ZERO,
        };
        let started = Instant::now();
        let link = loop {
            self.begin()?;
            match self.connect() {
                Err(_) if started.elapsed() < patience && interrupt::received().is_none() => {
                    std::thread::sleep(RECONNECT_POLL);
                    self.follow_forwarded_port();
                }
                Err(error) => {
                    self.lost = false;
                    return Err(error);
                }
                Ok(link) => break link,
            }
        };
        if std::mem::take(&mut self.lost) {
            // What the bench saw when the adapter dropped out is no fault of the next case.
            self.take_objection(&[]);
        }
        self.identity = Some(link.inspect().identity());
        Ok(link)
    }

    /// Runs `before_run` under the lock, once.
    fn begin(&mut self) -> Result<(), RigError> {
        self.reserve()?;
        self.begun
            .get_or_insert_with(|| Begun::new(&self.rig))
            .outcome
            .clone()
    }

    /// A lab that has no port to give yet is asked again after the next try.
    fn follow_forwarded_port(&mut self) {
        if let Some(locate) = self.rig.adapter.driver().remote_locator()
            && let Some(Claim {
                located,
                place: Some(place),
                ..
            }) = &mut self.claim
            && let Ok((host, port)) = place.serial_port(Some(self.rig.timeouts.reconnect))
        {
            *located = locate(&self.rig.wiring, host, port);
        }
    }

    /// Finds the adapter and waits for its lock, unless that has been done.
    pub fn reserve(&mut self) -> Result<&mut dyn Located, RigError> {
        let claim = match self.claim.take() {
            Some(claim) => claim,
            None => self.claim()?,
        };
        Ok(&mut *self.claim.insert(claim).located)
    }

    fn claim(&self) -> Result<Claim, RigError> {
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
                .site
                .adapter(rig)
                .map_err(|error| interrupt::received().map_or(error, RigError::Interrupted))?,
        };
        // Whatever has a serial is taken in turns.
        let is_shared = self.site.is_lasting() || rig.adapter.driver().serial().is_some();
        let adapter = is_shared.then(|| (located.key(), format!("the adapter {}", located.key())));
        // In one order for all, so that two rigs that share instruments cannot wait for each other.
        let units = rig.lab.units.iter().filter(|_| self.site.is_lasting());
        let instruments =
            BTreeMap::from_iter(units.map(|unit| (unit.address.key(), unit.to_string())));
        let locks = adapter
            .into_iter()
            .chain(instruments)
            .map(|(key, what)| Lock::acquire(&key, &what, rig.timeouts.lock));
        match (locks.collect::<Result<_, _>>(), interrupt::received()) {
            (_, Some(signal)) => Err(RigError::Interrupted(signal)),
            (locks, None) => Ok(Claim {
                located,
                locks: locks?,
                place,
            }),
        }
    }

    /// Makes the rig safe and lets go of it. If the adapter broke off, it is opened once more
    /// for that, since an unswitched chip may still have its display on.
    pub fn close(&mut self) -> Result<(), RigError> {
        let mut outcome = Ok(());
        for _ in 0..2 {
            if self.lost {
                match self.open() {
                    Ok(link) => self.link = Some(link),
                    Err(error) => outcome = outcome.and(Err(error)),
                }
            }
            let Some(link) = &mut self.link else { break };
            outcome = link.make_safe();
            self.lost = outcome.is_err();
            self.disconnect();
        }
        self.lost = false;
        let ended = self
            .begun
            .take()
            .map_or(Ok(()), |begun| begun.end(&self.rig));
        self.claim = None;
        outcome.and(ended)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // Whoever cares about the outcome has called `close` already.
        let _ = self.close();
    }
}

/// Says whether the chip acknowledged.
fn reset(link: &mut Link) -> Result<bool, RigError> {
    let rig = link.rig.clone();
    link.set_deadline(None);
    link.restore_supplies()?;
    let mut ops = link.usual_speed();
    if !link.powered {
        ops.extend(rig.chip.power_on());
    }
    ops.extend(link.reset_ops());
    let acknowledged = link.transfer(ops)?.acks.first() != Some(&false);
    link.written = Written::NONE;
    link.traffic.clear();
    Ok(acknowledged)
}

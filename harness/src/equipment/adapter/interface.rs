//! The traits through which the rest of the harness uses an adapter.

use std::time::Duration;

use super::error::{AdapterError, LineFault};
use crate::base::wire::{ClockCapture, ClockWatcher, Op, Reply};

/// An open adapter.
///
/// Opening leaves a switched chip unpowered with every pin that faces it low, and an unswitched
/// one with an idle bus and CLK undriven, whatever a killed run left behind. Every call has a
/// deadline. After an error the adapter is parked, dropped and opened again, never used on.
/// Dropping it parks it.
pub(crate) trait Adapter: Send {
    /// Performs `ops` in order, in as few round trips as the adapter's buffers allow, and gives
    /// one reply for each. A refused byte is a reply, not an error, and stops nothing.
    ///
    /// Every op has been carried out, once, when this returns `Ok`.
    fn execute(&mut self, ops: &[Op]) -> Result<Vec<Reply>, AdapterError>;

    /// Tests the bus lines of a powered rig electrically, with no help from the chip.
    fn check_lines(&mut self) -> Result<Option<LineFault>, AdapterError>;

    /// Whether `address` is acknowledged with the roles of SDA and SCL exchanged. An adapter
    /// that cannot exchange them says no.
    fn answers_crossed(&mut self, address: u8) -> Result<bool, AdapterError>;

    /// Stops driving CLK, removes switched power as [`Op::Power`] does, and leaves the pins
    /// harmless. The caller has turned the display off.
    fn park(&mut self) -> Result<(), AdapterError>;

    /// Which device this is.
    fn identity(&self) -> Identity;

    /// What has been spent since opening.
    fn usage(&self) -> Usage;
}

impl ClockWatcher for dyn Adapter + '_ {
    type Error = AdapterError;

    fn watch(
        &mut self,
        first: &[Op],
        window: Duration,
        edges: usize,
    ) -> Result<ClockCapture, AdapterError> {
        match self
            .execute(&[first, &[Op::WatchClock { window, edges }]].concat())?
            .pop()
        {
            Some(Reply::Clock(capture)) => Ok(capture),
            _ => Err(AdapterError::Link(
                "it answered a request to watch CLK with no capture".to_owned(),
            )),
        }
    }

    fn elapsed(&self) -> Duration {
        self.usage().elapsed
    }
}

/// What tells one adapter from another in a report.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Identity {
    pub serial: Option<String>,
    /// The bridge's build id.
    pub firmware: Option<String>,
}

/// Rig time and round trips.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Usage {
    /// By the clock of what lies under the adapter, so simulated time on a simulated rig.
    pub elapsed: Duration,
    /// How often the host has waited for the adapter.
    pub round_trips: u64,
}

/// An adapter that is attached but not yet opened, so that it can be locked first.
pub(crate) trait Located: Send {
    /// The same text for one physical adapter however a rig file names it: its USB serial where
    /// it has one.
    fn key(&self) -> String;

    /// Opens it. Called again after an error or an unplug, when the device may have come back
    /// under another USB address or port name. Does not wait for a device that is absent.
    fn open(&mut self) -> Result<Box<dyn Adapter>, AdapterError>;

    /// What its pins do to the rig while nobody has it open, by the settings that it stores.
    /// `None` if it has no such settings, or they cannot be read.
    fn stored_hazards(&mut self) -> Option<Vec<String>> {
        None
    }
}

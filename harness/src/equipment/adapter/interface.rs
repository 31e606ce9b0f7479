//! The traits through which the rest of the harness uses an adapter.

use std::time::Duration;

use super::error::{AdapterError, LineFault};
use crate::base::wire::{ClockCapture, ClockWatcher, Op, Reply};

/// An open adapter.
///
/// Opening puts the rig in a known state, whatever a killed run left behind. A chip with a power
/// switch is unpowered, and every pin that is wired to it is low. A chip without one has an idle
/// bus and an undriven CLK.
///
/// Every call has a deadline. After an error the caller must park the adapter, drop it and open it
/// again. Dropping an adapter parks it.
pub(crate) trait Adapter: Send {
    /// Performs `ops` in order, in as few round trips as the adapter's buffers allow, and returns
    /// one reply for each. A byte that is not acknowledged is a reply, not an error, and the
    /// remaining ops still run.
    ///
    /// If this returns `Ok`, every op has been performed exactly once.
    fn execute(&mut self, ops: &[Op]) -> Result<Vec<Reply>, AdapterError>;

    /// Tests the bus lines of a powered rig electrically, with no help from the chip.
    fn check_lines(&mut self) -> Result<Option<LineFault>, AdapterError>;

    /// Returns whether `address` is acknowledged when SDA and SCL are swapped. An adapter that
    /// cannot swap them returns `false`.
    fn answers_crossed(&mut self, address: u8) -> Result<bool, AdapterError>;

    /// Stops driving CLK, turns switched power off as [`Op::Power`] does, and leaves the pins in a
    /// harmless state. The caller must have turned the display off.
    fn park(&mut self) -> Result<(), AdapterError>;

    /// Returns the serial number and firmware build of this device.
    fn identity(&self) -> AdapterIdentity;

    /// Returns the time and the round trips that have been used since opening.
    fn usage(&self) -> AdapterUsage;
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

/// The details that identify one physical adapter in a report.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct AdapterIdentity {
    pub serial: Option<String>,
    /// The bridge's build id.
    pub firmware: Option<String>,
}

/// The time and the round trips that an adapter has used.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct AdapterUsage {
    /// The time by the device's own clock, which on a simulated rig is simulated time.
    pub elapsed: Duration,
    /// How often the host has waited for the adapter.
    pub round_trips: u64,
}

/// An adapter that is attached but not yet opened, so that it can be locked first.
pub(crate) trait LocatedAdapter: Send {
    /// Returns the key under which the adapter is locked. One physical adapter has the same key
    /// however a rig file names it. The key is its USB serial number, if it has one.
    fn key(&self) -> String;

    /// Opens the adapter, without waiting for one that is absent. This is called again after an
    /// error or an unplug, when the device may have another USB address or port name.
    fn open(&mut self) -> Result<Box<dyn Adapter>, AdapterError>;

    /// Describes each way in which the adapter's stored settings make its pins act on the chip
    /// while it is closed. Returns `None` if it stores no settings, or they cannot be read.
    fn eeprom_hazards(&mut self) -> Option<Vec<String>> {
        None
    }
}

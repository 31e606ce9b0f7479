//! Where a rig's devices are. Every difference between a real and a simulated rig is behind this
//! trait.

use std::io;

use super::error::RigError;
use crate::chip::device::Violation;
use crate::equipment::adapter::LocatedAdapter;
use crate::equipment::instrument::InstrumentConfig;
use crate::rig::config::Rig;
use crate::system::stream::Stream;

/// Provides a rig's devices. The default methods are those of real hardware.
pub(crate) trait Backend: Send + Sync {
    /// Finds the rig's adapter, without opening it.
    fn adapter(&self, rig: &Rig) -> Result<Box<dyn LocatedAdapter>, RigError>;

    /// Opens a connection to one of the rig's instruments.
    fn instrument(&self, unit: &InstrumentConfig) -> io::Result<Box<dyn Stream>> {
        unit.address.open(&unit.model)
    }

    /// Returns whether the devices are real. Other processes can then use them too, and one that is
    /// unplugged takes time to come back.
    fn is_hardware(&self) -> bool {
        true
    }

    /// Returns the first harm done to the chip since the last call, apart from the `intended`
    /// hazards. Only a simulator can tell.
    fn violation(&self, _intended: &[Violation]) -> Option<String> {
        None
    }

    /// Tells the backend that the hook called `name` has been started.
    fn hook_started(&self, _name: &str) {}

    /// Starts recording the levels on the wires. Returns `false` if the backend cannot.
    fn record_wires(&self) -> bool {
        false
    }

    /// Writes the recording since `record_wires` as a VCD file.
    fn write_wires(&self, _out: &mut dyn io::Write) -> io::Result<()> {
        Ok(())
    }
}

//! Where a rig's devices are. All that a run could tell of a simulated rig is behind this trait.

use std::io;

use super::error::RigError;
use crate::chip::device::Hazard;
use crate::equipment::adapter::Located;
use crate::equipment::instrument::Unit;
use crate::rig::config::Rig;
use crate::system::stream::Stream;

/// The defaults are those of hardware.
pub(crate) trait Site: Send + Sync {
    /// Finds the rig's adapter, without opening it.
    fn adapter(&self, rig: &Rig) -> Result<Box<dyn Located>, RigError>;

    /// Opens the way to one of its instruments.
    fn instrument(&self, unit: &Unit) -> io::Result<Box<dyn Stream>> {
        unit.address.open(&unit.model)
    }

    /// Whether its devices outlast this process, so that others can reach them, and one that is
    /// unplugged takes time to come back.
    fn is_lasting(&self) -> bool {
        true
    }

    /// The first thing since the last call that has harmed the chip, if the site can tell.
    fn objection(&self, _meant: &[Hazard]) -> Option<String> {
        None
    }

    /// A hook of this name has been started.
    fn hook_started(&self, _name: &str) {}

    /// Starts recording the wires, and says whether it can.
    fn record_wires(&self) -> bool {
        false
    }

    /// Writes the wires since [`Site::record_wires`] as a VCD.
    fn write_wires(&self, _out: &mut dyn io::Write) -> io::Result<()> {
        Ok(())
    }
}

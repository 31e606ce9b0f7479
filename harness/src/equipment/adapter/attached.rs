//! Listing the devices that are attached to this machine.

/// Returns whether serial ports can be listed. Some containers lack `/sys/class/tty`, and there the
/// serialport crate panics, as does probe-rs, which uses it.
pub(crate) fn can_list_ports() -> bool {
    !cfg!(target_os = "linux") || std::path::Path::new("/sys/class/tty").is_dir()
}

/// A device in the list that `hil doctor` prints.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct AttachedDevice {
    /// The kind of device, with its serial number or path.
    pub description: String,
    /// Why the device cannot be used, and how to fix that.
    pub problem: Option<String>,
}

//! Listing the devices that are attached to this machine.

/// Whether serial ports can be listed. Without this folder, as in some containers, the serialport
/// crate panics, and probe-rs with it.
pub(crate) fn can_list_ports() -> bool {
    !cfg!(target_os = "linux") || std::path::Path::new("/sys/class/tty").is_dir()
}

/// A line of the list that `hil doctor` prints.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Attached {
    /// What it is, with its serial or path.
    pub description: String,
    /// What keeps us from using it, and the cure.
    pub problem: Option<String>,
}

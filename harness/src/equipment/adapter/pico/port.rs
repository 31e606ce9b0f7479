//! Finds and opens the bridge's serial port, and explains any failure to do so.

use std::io;
use std::path::{Path, PathBuf};

use pcf8551_hil_protocol::{USB_NAME, USB_PRODUCT, USB_VENDOR};
use serialport::SerialPortType;

use super::link::BridgeLink;
use crate::equipment::adapter::{AdapterError, AttachedDevice, can_list_ports};
use crate::system::os;
use crate::system::stream::Serial;

/// USB CDC ignores the baud rate.
const BAUD_RATE: u32 = 115_200;
/// The way in which a rig file selects its bridge.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum PortSelector {
    /// The only bridge that is attached.
    Any,
    /// The bridge with this USB serial number.
    Serial(String),
    /// The bridge at this device file or COM port.
    Path(PathBuf),
}

impl PortSelector {
    /// Returns a selector for the same bridge, by serial number if possible so that it survives a
    /// replug. Returns `None` if the bridge is not attached.
    pub(super) fn resolve(&self) -> Result<Option<Self>, AdapterError> {
        let found = self.find(&usb_ports())?;
        Ok(found.map(|found| found.serial.map_or(Self::Path(found.path), Self::Serial)))
    }

    /// Returns the key under which the bridge is locked.
    pub(super) fn key(&self) -> String {
        match self {
            Self::Any => "pico".to_owned(),
            Self::Serial(serial) => serial.to_ascii_uppercase(),
            Self::Path(path) => os::canonical_port(path).display().to_string(),
        }
    }

    /// Opens the port, and performs the handshake with the device on it.
    pub(super) fn connect(&self) -> Result<BridgeLink, AdapterError> {
        let ports = usb_ports();
        let path = self
            .find(&ports)?
            .ok_or_else(|| self.not_attached_error())?
            .path;
        let name = path.display().to_string();
        if let Some(port) = find_by_path(&ports, &path).filter(|port| !port.is_bridge()) {
            return Err(AdapterError::WrongDevice(format!(
                "{name} is {}, not a bridge: check the port with `hil doctor`, or if it is the \
                 Pico, flash it with `hil flash`",
                port.product_label()
            )));
        }
        let serial =
            Serial::open(&name, BAUD_RATE, false).map_err(|error| open_error(&name, &error))?;
        BridgeLink::handshake(Box::new(serial), &name)
    }

    /// Returns the error for a bridge that is not attached.
    pub(super) fn not_attached_error(&self) -> AdapterError {
        let what = match self {
            Self::Any => "no bridge is attached".to_owned(),
            Self::Serial(serial) => format!("no bridge with the serial {serial} is attached"),
            Self::Path(path) => format!("the port {} does not exist", path.display()),
        };
        AdapterError::NotFound(format!(
            "{what}: check the Pico's USB cable, which must carry data, and that it is flashed \
             (`hil flash`); `hil doctor` lists what is attached"
        ))
    }

    fn find(&self, ports: &[UsbPort]) -> Result<Option<FoundPort>, AdapterError> {
        let mut bridges: Vec<_> = ports.iter().filter(|port| port.is_bridge()).collect();
        match self {
            Self::Any => {}
            Self::Serial(serial) => bridges.retain(|port| port.has_serial(serial)),
            Self::Path(path) => {
                let bridge = find_by_path(ports, path).filter(|port| port.is_bridge());

                return Ok(os::port_exists(path).then(|| FoundPort {
                    path: path.clone(),
                    serial: bridge.and_then(|port| port.serial.clone()),
                }));
            }
        }
        // macOS lists each port twice, as cu.* and as tty.*.
        bridges.retain(|port| !port.name.starts_with("/dev/tty."));
        match bridges[..] {
            [] => Ok(None),
            [port] => Ok(Some(FoundPort {
                path: port.name.clone().into(),
                serial: port.serial.clone(),
            })),
            _ => {
                let all: Vec<_> = bridges.iter().map(|port| port.describe()).collect();
                Err(AdapterError::NotFound(format!(
                    "several bridges are attached ({}): choose one with `serial:` or `port:` in \
                     the rig file",
                    all.join("; ")
                )))
            }
        }
    }
}

/// Lists all USB serial ports, whether or not they are bridges, without opening any.
pub(crate) fn attached() -> Vec<AttachedDevice> {
    let line = |port: &UsbPort| AttachedDevice {
        description: port.describe(),
        problem: (port.is_bridge() && !os::may_use_port(port.name.as_ref()))
            .then(|| open_error(&port.name, &io::ErrorKind::PermissionDenied.into()).to_string()),
    };
    usb_ports().iter().map(line).collect()
}

/// Returns an error that says why the port `name` cannot be opened, and how to fix that.
pub(crate) fn open_error(name: &str, error: &io::Error) -> AdapterError {
    match error.kind() {
        io::ErrorKind::NotFound => PortSelector::Path(name.into()).not_attached_error(),
        io::ErrorKind::PermissionDenied | io::ErrorKind::ResourceBusy if cfg!(windows) => {
            AdapterError::Unavailable(format!(
                "{name} is held by another program, such as a terminal: close that"
            ))
        }
        io::ErrorKind::PermissionDenied => AdapterError::Unavailable(format!(
            "no permission to open {name}: install the udev rules from rigs/ and plug the bridge \
             in again, or join the group that owns the port (often dialout)"
        )),
        io::ErrorKind::ResourceBusy => AdapterError::Unavailable(format!(
            "{name} is held by another process: close it (`fuser -v {name}` names it); the udev \
             rules from rigs/ keep ModemManager away"
        )),
        _ => AdapterError::Unavailable(format!(
            "{name} cannot be opened as a serial port ({error}): check `port:` in the rig file"
        )),
    }
}

struct FoundPort {
    path: PathBuf,
    serial: Option<String>,
}

struct UsbPort {
    name: String,
    /// The vendor id and the product id.
    id: (u16, u16),
    product: Option<String>,
    serial: Option<String>,
}

impl UsbPort {
    fn is_bridge(&self) -> bool {
        // Many projects use this test id, so the product name must match too.
        let is_ours = |product: &str| product == USB_NAME;
        self.id == (USB_VENDOR, USB_PRODUCT) && self.product.as_deref().is_none_or(is_ours)
    }

    fn has_serial(&self, serial: &str) -> bool {
        let own = self.serial.as_ref();
        own.is_some_and(|own| own.eq_ignore_ascii_case(serial))
    }

    fn product_label(&self) -> String {
        let product = self.product.as_deref().unwrap_or("a USB device");
        format!("{product} ({:04x}:{:04x})", self.id.0, self.id.1)
    }

    fn describe(&self) -> String {
        let serial = self.serial.as_deref().unwrap_or("none");
        format!("{}: {}, serial {serial}", self.name, self.product_label())
    }
}

fn usb_ports() -> Vec<UsbPort> {
    // Ports cannot be listed in a container without /sys, but can still be opened by path.
    let ports = can_list_ports()
        .then(serialport::available_ports)
        .and_then(Result::ok)
        .unwrap_or_default();
    let usb_port = |port: serialport::SerialPortInfo| match port.port_type {
        SerialPortType::UsbPort(usb) => Some(UsbPort {
            name: port.port_name,
            id: (usb.vid, usb.pid),
            // Windows reports the driver's name in place of the product's.
            product: usb.product.filter(|_| !cfg!(windows)),
            serial: usb.serial_number,
        }),
        _ => None,
    };
    ports.into_iter().filter_map(usb_port).collect()
}

fn find_by_path<'a>(ports: &'a [UsbPort], path: &Path) -> Option<&'a UsbPort> {
    let path = os::canonical_port(path);
    ports.iter().find(|port| Path::new(&port.name) == path)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    /// A bridge, another project under the same USB id, and a Pico that runs MicroPython.
    const ONE_BRIDGE: [(u16, u16, &str); 3] = [
        (0x1209, 0x0001, "pcf8551-hil bridge"),
        (0x1209, 0x0001, "a keyboard"),
        (0x2E8A, 0x0005, "Board in FS mode"),
    ];

    /// Returns the ports `tty0`, `tty1` and so on, with the serials `E0`, `E1` and so on.
    fn ports(devices: &[(u16, u16, &str)]) -> Vec<UsbPort> {
        let port = |(index, &(vid, pid, product)): (usize, &(u16, u16, &str))| UsbPort {
            name: format!("tty{index}"),
            id: (vid, pid),
            product: Some(product.to_owned()),
            serial: Some(format!("E{index}")),
        };
        devices.iter().enumerate().map(port).collect()
    }

    #[rstest]
    #[case(PortSelector::Any, 0, None)]
    #[case(PortSelector::Any, 1, Some("tty0"))]
    #[case(PortSelector::Serial("e3".into()), 2, Some("tty3"))]
    #[case(PortSelector::Serial("E2".into()), 2, None)]
    fn only_the_selected_bridge_is_found(
        #[case] port: PortSelector,
        #[case] bridges: usize,
        #[case] expected: Option<&str>,
    ) {
        let found = port.find(&ports(&ONE_BRIDGE.repeat(bridges))).unwrap();
        assert_eq!(found.map(|found| found.path), expected.map(PathBuf::from));
    }

    #[test]
    fn two_bridges_without_a_selector_are_an_error() {
        let error = PortSelector::Any
            .find(&ports(&ONE_BRIDGE.repeat(2)))
            .err()
            .unwrap();
        let text = error.to_string();
        assert!(text.contains("serial E0") && text.contains("serial E3"));
    }
}

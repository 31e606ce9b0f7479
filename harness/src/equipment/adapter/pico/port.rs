//! Serial ports: finding the bridge's, opening it, and saying why that fails.

use std::io;
use std::path::{Path, PathBuf};

use pcf8551_hil_protocol::{USB_NAME, USB_PRODUCT, USB_VENDOR};
use serialport::SerialPortType;

use super::link::Link;
use crate::equipment::adapter::{AdapterError, AttachedDevice, can_list_ports};
use crate::system::os;
use crate::system::stream::Serial;

/// USB CDC ignores it.
const BAUD_RATE: u32 = 115_200;
/// How a rig file names its bridge.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Port {
    /// The only one attached.
    Any,
    /// By its USB serial.
    Serial(String),
    /// By its device file, or as a COM port.
    Path(PathBuf),
}

impl Port {
    /// The same bridge by a name that outlasts a replug, or `None` if it is not attached.
    pub(super) fn resolve(&self) -> Result<Option<Self>, AdapterError> {
        let found = self.find(&usb_ports())?;
        Ok(found.map(|found| found.serial.map_or(Self::Path(found.path), Self::Serial)))
    }

    /// What to lock.
    pub(super) fn key(&self) -> String {
        match self {
            Self::Any => "pico".to_owned(),
            Self::Serial(serial) => serial.to_ascii_uppercase(),
            Self::Path(path) => os::canonical_port(path).display().to_string(),
        }
    }

    /// Opens the port and greets what is there.
    pub(super) fn connect(&self) -> Result<Link, AdapterError> {
        let ports = usb_ports();
        let path = self.find(&ports)?.ok_or_else(|| self.absent())?.path;
        let name = path.display().to_string();
        if let Some(port) = listed(&ports, &path).filter(|port| !port.is_bridge()) {
            return Err(AdapterError::WrongDevice(format!(
                "{name} is {}, not a bridge: check the port with `hil doctor`, or if it is the \
                 Pico, flash it with `hil flash`",
                port.kind()
            )));
        }
        let serial =
            Serial::open(&name, BAUD_RATE, false).map_err(|error| open_error(&name, &error))?;
        Link::greet(Box::new(serial), &name)
    }

    /// The error for a bridge that is not attached.
    pub(super) fn absent(&self) -> AdapterError {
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

    fn find(&self, ports: &[UsbPort]) -> Result<Option<Found>, AdapterError> {
        let mut bridges: Vec<_> = ports.iter().filter(|port| port.is_bridge()).collect();
        match self {
            Self::Any => {}
            Self::Serial(serial) => bridges.retain(|port| port.has_serial(serial)),
            Self::Path(path) => {
                let bridge = listed(ports, path).filter(|port| port.is_bridge());

                return Ok(os::port_exists(path).then(|| Found {
                    path: path.clone(),
                    serial: bridge.and_then(|port| port.serial.clone()),
                }));
            }
        }
        // macOS lists each port twice, as cu.* and as tty.*.
        bridges.retain(|port| !port.name.starts_with("/dev/tty."));
        match bridges[..] {
            [] => Ok(None),
            [port] => Ok(Some(Found {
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

/// The USB serial ports, bridges or not. None is opened.
pub(crate) fn attached() -> Vec<AttachedDevice> {
    let line = |port: &UsbPort| AttachedDevice {
        description: port.describe(),
        problem: (port.is_bridge() && !os::may_use_port(port.name.as_ref()))
            .then(|| open_error(&port.name, &io::ErrorKind::PermissionDenied.into()).to_string()),
    };
    usb_ports().iter().map(line).collect()
}

/// Says why the port `name` cannot be opened, and the cure.
pub(crate) fn open_error(name: &str, error: &io::Error) -> AdapterError {
    match error.kind() {
        io::ErrorKind::NotFound => Port::Path(name.into()).absent(),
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

struct Found {
    path: PathBuf,
    serial: Option<String>,
}

struct UsbPort {
    name: String,
    /// Vendor and product.
    id: (u16, u16),
    product: Option<String>,
    serial: Option<String>,
}

impl UsbPort {
    fn is_bridge(&self) -> bool {
        // Many projects test under this id, so the name counts too.
        let is_ours = |product: &str| product == USB_NAME;
        self.id == (USB_VENDOR, USB_PRODUCT) && self.product.as_deref().is_none_or(is_ours)
    }

    fn has_serial(&self, serial: &str) -> bool {
        let own = self.serial.as_ref();
        own.is_some_and(|own| own.eq_ignore_ascii_case(serial))
    }

    fn kind(&self) -> String {
        let product = self.product.as_deref().unwrap_or("a USB device");
        format!("{product} ({:04x}:{:04x})", self.id.0, self.id.1)
    }

    fn describe(&self) -> String {
        let serial = self.serial.as_deref().unwrap_or("none");
        format!("{}: {}, serial {serial}", self.name, self.kind())
    }
}

fn usb_ports() -> Vec<UsbPort> {
    // A container without /sys has no list, and its ports can still be opened by path.
    let ports = can_list_ports()
        .then(serialport::available_ports)
        .and_then(Result::ok)
        .unwrap_or_default();
    let usb_port = |port: serialport::SerialPortInfo| match port.port_type {
        SerialPortType::UsbPort(usb) => Some(UsbPort {
            name: port.port_name,
            id: (usb.vid, usb.pid),
            // Windows gives the name of its driver instead.
            product: usb.product.filter(|_| !cfg!(windows)),
            serial: usb.serial_number,
        }),
        _ => None,
    };
    ports.into_iter().filter_map(usb_port).collect()
}

fn listed<'a>(ports: &'a [UsbPort], path: &Path) -> Option<&'a UsbPort> {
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

    /// The ports `tty0`, `tty1` and so on, with the serials `E0`, `E1` and so on.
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
    #[case(Port::Any, 0, None)]
    #[case(Port::Any, 1, Some("tty0"))]
    #[case(Port::Serial("e3".into()), 2, Some("tty3"))]
    #[case(Port::Serial("E2".into()), 2, None)]
    fn only_the_bridge_that_is_meant_is_found(
        #[case] port: Port,
        #[case] bridges: usize,
        #[case] expected: Option<&str>,
    ) {
        let found = port.find(&ports(&ONE_BRIDGE.repeat(bridges))).unwrap();
        assert_eq!(found.map(|found| found.path), expected.map(PathBuf::from));
    }

    #[test]
    fn of_two_bridges_neither_is_guessed() {
        let error = Port::Any.find(&ports(&ONE_BRIDGE.repeat(2))).err().unwrap();
        let text = error.to_string();
        assert!(text.contains("serial E0") && text.contains("serial E3"));
    }
}

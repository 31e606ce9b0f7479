//! Selects the attached FTDI device that a rig file describes.

use std::fmt;

use crate::base::parse::{Scalar, scalar};
use crate::base::text::join;
use crate::equipment::adapter::AdapterModel;
use crate::equipment::adapter::board::ONE_WAY_BUFFERS;
use crate::system::os;

const FTDI_VENDOR: u16 = 0x0403;
/// FTDI's product id, the release number and the model of each supported chip: the H parts, then
/// the HP parts. The release number identifies a chip even under a custom id. The FT2232C and D
/// have the FT2232H's product id, but an earlier release number.
pub(super) const CHIPS: [(u16, u16, AdapterModel); 6] = [
    (0x6014, 0x0900, AdapterModel::Ft232h),
    (0x6010, 0x0700, AdapterModel::Ft2232h),
    (0x6040, 0x2800, AdapterModel::Ft2232h),
    (0x6042, 0x2A00, AdapterModel::Ft2232h),
    (0x6044, 0x3200, AdapterModel::Ft232h),
    (0x6045, 0x3300, AdapterModel::Ft232h),
];

/// A vendor id and a product id.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct UsbId(pub u16, pub u16);

/// A bus and its hub ports, as in `1-4.2`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct UsbPosition(pub String);

/// The keys of a rig file that select one device among those of its model.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct DeviceSelector {
    pub serial: Option<String>,
    /// `None` matches any of FTDI's default ids for the model.
    pub id: Option<UsbId>,
    pub position: Option<UsbPosition>,
}

/// The properties of a USB device that stay the same when it is plugged in again.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct DeviceInfo {
    pub id: UsbId,
    pub release: u16,
    pub product: Option<String>,
    pub serial: Option<String>,
    pub position: UsbPosition,
}

/// The devices that a driver has found, each with the driver's own handle `D` for it.
pub(super) struct DeviceList<D> {
    pub devices: Vec<(DeviceInfo, D)>,
    /// Whether there are more devices, which the driver cannot describe because they are open.
    pub has_hidden: bool,
}

impl<D> Default for DeviceList<D> {
    fn default() -> Self {
        Self {
            devices: Vec::new(),
            has_hidden: false,
        }
    }
}

impl DeviceInfo {
    fn chip(&self) -> Option<AdapterModel> {
        let by_release = CHIPS.iter().find(|chip| chip.1 == self.release);
        let is_ft232h = self.id == UsbId(FTDI_VENDOR, CHIPS[0].0);
        by_release
            .map(|chip| chip.2)
            .or(is_ft232h.then_some(AdapterModel::Ft232h))
    }

    /// Returns the reason if no rig can use this device.
    pub fn unsupported_reason(&self) -> Option<String> {
        let is_tigard = self
            .product
            .as_ref()
            .is_some_and(|name| name.starts_with("Tigard"));
        match self.chip() {
            None => Some("it is neither an FT232H nor an FT2232H".to_owned()),
            _ if is_tigard => Some(format!("a Tigard is not supported: {ONE_WAY_BUFFERS}")),
            _ => None,
        }
    }

    /// Returns the serial number, or the USB position if there is none.
    pub fn name(&self) -> String {
        let position = || format!("usb-{}", self.position);
        self.serial.clone().unwrap_or_else(position)
    }
}

impl UsbId {
    #[cfg(unix)]
    pub(super) fn is_ftdi(self) -> bool {
        self.0 == FTDI_VENDOR
    }

    fn is_ftdi_default(self) -> bool {
        CHIPS.iter().any(|chip| self == Self(FTDI_VENDOR, chip.0))
    }
}

impl DeviceSelector {
    pub(super) fn matches(&self, found: &DeviceInfo, model: AdapterModel) -> bool {
        let has_serial = |wanted: &String| {
            found
                .serial
                .as_ref()
                .is_some_and(|serial| serial.eq_ignore_ascii_case(wanted))
        };
        found.chip() == Some(model)
            && self
                .id
                .map_or(found.id.is_ftdi_default(), |id| id == found.id)
            && self.serial.as_ref().is_none_or(has_serial)
            && self
                .position
                .as_ref()
                .is_none_or(|position| *position == found.position)
    }

    /// Returns the one usable device that matches, or a message that says why there is not one.
    pub(super) fn select<'a>(
        &self,
        all: &'a [DeviceInfo],
        model: AdapterModel,
    ) -> Result<&'a DeviceInfo, String> {
        let matching = all.iter().filter(|found| self.matches(found, model));
        let (usable, unsupported): (Vec<_>, Vec<_>) =
            matching.partition(|found| found.unsupported_reason().is_none());
        let wanted = [
            Some(chip_name(Some(model)).to_owned()),
            self.id.map(|id| format!("with the id {id}")),
            self.serial
                .as_ref()
                .map(|serial| format!("with serial {serial}")),
            self.position
                .as_ref()
                .map(|position| format!("at USB {position}")),
        ];
        let wanted = join(wanted.into_iter().flatten(), " ");
        let problem = match (
            &usable[..],
            unsupported
                .first()
                .and_then(|found| found.unsupported_reason()),
        ) {
            ([one], _) => return Ok(one),
            ([], Some(refusal)) => refusal,
            ([], None) => format!(
                "no {wanted} is attached. Check its USB cable, that {}, and `adapter`, `serial`, `usb_id` and `usb_position` in the rig file",
                os::advice(
                    "`lsusb` shows it (a container needs /dev/bus/usb)",
                    "Device Manager shows it as a USB Serial Converter (not with a driver from Zadig)"
                )
            ),
            _ if self.serial.is_none() && usable.iter().all(|found| found.serial.is_some()) => {
                format!(
                    "more than one {wanted} is attached. Choose one with `serial` in the rig file"
                )
            }
            _ => format!(
                "more than one {wanted} is attached. Choose one with `usb_position` in the rig file"
            ),
        };
        Err(match all {
            [] => format!("{problem}. No FTDI device was found"),
            _ => format!("{problem}. Found: {}", join(all, "; ")),
        })
    }
}

fn chip_name(chip: Option<AdapterModel>) -> &'static str {
    match chip {
        Some(AdapterModel::Ft2232h) => "FT2232H",
        Some(_) => "FT232H",
        None => "FTDI device",
    }
}

impl fmt::Display for DeviceInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(chip_name(self.chip()))?;
        if !self.id.is_ftdi_default() {
            write!(f, " {}", self.id)?;
        }
        match &self.serial {
            Some(serial) => write!(f, " with serial {}", serial.escape_debug())?,
            None => f.write_str(" without a serial")?,
        }
        write!(f, " at USB {}", self.position)
    }
}

impl fmt::Display for UsbId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04x}:{:04x}", self.0, self.1)
    }
}

impl fmt::Display for UsbPosition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Scalar for UsbId {
    const WHAT: &'static str = "a USB id";
    const EXAMPLES: &'static [&'static str] = &["0403:6010"];

    fn parse(text: &str) -> Result<Self, String> {
        let hex = |text: &str| u16::from_str_radix(text.trim_start_matches("0x"), 16).ok();
        let halves = text.split_once(':');
        let id = halves.and_then(|(vendor, product)| Some(Self(hex(vendor)?, hex(product)?)));
        id.ok_or_else(|| "write it as `lsusb` does, like 0403:6010".to_owned())
    }
}

impl Scalar for UsbPosition {
    const WHAT: &'static str = "a position on USB";
    const EXAMPLES: &'static [&'static str] = &["1-4.2"];

    fn parse(text: &str) -> Result<Self, String> {
        let number = |text: &str| text.parse::<u8>().ok();
        let position = text.split_once('-').and_then(|(bus, ports)| {
            let ports: Option<Vec<u8>> = ports.split('.').map(number).collect();
            Some(Self::new(number(bus)?, &ports?))
        });
        position.ok_or_else(|| "write it as `hil doctor` does, like 1-4.2".to_owned())
    }
}

impl UsbPosition {
    pub(super) fn new(bus: u8, ports: &[u8]) -> Self {
        Self(format!("{bus}-{}", join(ports, ".")))
    }
}

scalar!(UsbId, UsbPosition);

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    fn attached_devices() -> Vec<DeviceInfo> {
        let devices = [
            ("0403:6014", 0x0900, "", "FTAAA", "1-1"),
            ("0403:6014", 0x0900, "", "FTBBB", "1-2"),
            ("0403:6014", 0x0900, "", "FTBBB", "1-3"),
            ("0403:6010", 0x0700, "", "", "2-4.2"),
            ("0403:6001", 0x0600, "", "CABLE", "2-5"),
            ("0403:6010", 0x0500, "", "OLD", "2-6"),
            ("0403:6010", 0x0700, "Tigard V1.1", "TG110001", "2-7"),
            ("0403:6045", 0x3300, "", "HP", "3-1"),
            ("15ba:002b", 0x0700, "", "", "3-2"),
            ("15ba:002b", 0x0700, "", "", "3-3"),
        ];
        let text = |text: &str| (!text.is_empty()).then(|| text.to_owned());
        let found = |(id, release, product, serial, position)| DeviceInfo {
            id: UsbId::read(id).unwrap(),
            release,
            product: text(product),
            serial: text(serial),
            position: UsbPosition::read(position).unwrap(),
        };
        devices.map(found).to_vec()
    }

    /// Returns the position of the selected device. Each word is a serial, an id or a position.
    fn choose(model: AdapterModel, words: &str) -> Result<String, String> {
        let words = || words.split_whitespace();
        let selector = DeviceSelector {
            serial: words()
                .find(|word| !word.contains([':', '-']))
                .map(str::to_owned),
            id: words().find_map(|word| UsbId::read(word).ok()),
            position: words().find_map(|word| UsbPosition::read(word).ok()),
        };
        selector
            .select(&attached_devices(), model)
            .map(|found| found.position.to_string())
    }

    #[rstest]
    #[case(AdapterModel::Ft232h, "FTAAA", "1-1")]
    #[case(AdapterModel::Ft232h, "ftaaa", "1-1")]
    #[case(AdapterModel::Ft232h, "FTBBB 1-3", "1-3")]
    #[case(AdapterModel::Ft232h, "HP", "3-1")]
    #[case(AdapterModel::Ft2232h, "", "2-4.2")]
    #[case(AdapterModel::Ft2232h, "15BA:002B 003-3", "3-3")]
    fn chooses_by_model_serial_id_and_position(
        #[case] model: AdapterModel,
        #[case] words: &str,
        #[case] position: &str,
    ) {
        assert_eq!(choose(model, words).unwrap(), position);
    }

    #[rstest]
    #[case(AdapterModel::Ft232h, "", "Choose one with `serial`")]
    #[case(AdapterModel::Ft232h, "FTBBB", "Choose one with `usb_position`")]
    #[case(AdapterModel::Ft2232h, "15ba:002b", "Choose one with `usb_position`")]
    #[case(AdapterModel::Ft232h, "CABLE", "no FT232H with serial CABLE is")]
    #[case(AdapterModel::Ft2232h, "OLD", "no FT2232H with serial OLD is")]
    #[case(AdapterModel::Ft2232h, "FTAAA", "no FT2232H with serial FTAAA is")]
    #[case(AdapterModel::Ft2232h, "3-2", "no FT2232H at USB 3-2 is")]
    #[case(AdapterModel::Ft2232h, "TG110001", "a Tigard is not supported")]
    fn a_failed_selection_gives_the_reason_and_lists_the_devices(
        #[case] model: AdapterModel,
        #[case] words: &str,
        #[case] cause: &str,
    ) {
        let message = choose(model, words).unwrap_err();
        assert!(message.contains(cause), "{message}");
        let listed =
            "FT2232H without a serial at USB 2-4.2; FTDI device 0403:6001 with serial CABLE";
        assert!(message.contains(listed), "{message}");
    }
}

//! Which of the attached FTDI devices a rig file means.

use std::fmt;

use crate::base::parse::{Scalar, scalar};
use crate::base::text::join;
use crate::equipment::adapter::AdapterModel;
use crate::equipment::adapter::board::ONE_WAY_BUFFERS;
use crate::system::os;

const FTDI_VENDOR: u16 = 0x0403;
/// FTDI's product ids, and the release numbers that tell a chip under any id: the H parts, then the
/// HP ones. The FT2232C and D have the FT2232H's product id, but an earlier release.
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

/// What a rig file says of its device, beside the model.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Choice {
    pub serial: Option<String>,
    /// Without it, any of FTDI's own for the model.
    pub id: Option<UsbId>,
    pub position: Option<UsbPosition>,
}

/// A USB device, by what stays the same when it is plugged in again.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Found {
    pub id: UsbId,
    pub release: u16,
    pub product: Option<String>,
    pub serial: Option<String>,
    pub position: UsbPosition,
}

/// The devices that a driver has found, each with the driver's own handle `D` for it.
pub(super) struct Scan<D> {
    pub devices: Vec<(Found, D)>,
    /// Whether there are others, of which the driver tells nothing while a program has them open.
    pub has_hidden: bool,
}

impl<D> Default for Scan<D> {
    fn default() -> Self {
        Self {
            devices: Vec::new(),
            has_hidden: false,
        }
    }
}

impl Found {
    fn chip(&self) -> Option<AdapterModel> {
        let by_release = CHIPS.iter().find(|chip| chip.1 == self.release);
        let is_ft232h = self.id == UsbId(FTDI_VENDOR, CHIPS[0].0);
        by_release
            .map(|chip| chip.2)
            .or(is_ft232h.then_some(AdapterModel::Ft232h))
    }

    /// Why no rig can use it.
    pub fn refusal(&self) -> Option<String> {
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

    /// Its serial, or else where it is plugged in.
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

    fn is_stock(self) -> bool {
        CHIPS.iter().any(|chip| self == Self(FTDI_VENDOR, chip.0))
    }
}

impl Choice {
    pub(super) fn admits(&self, found: &Found, model: AdapterModel) -> bool {
        let has_serial = |wanted: &String| {
            found
                .serial
                .as_ref()
                .is_some_and(|serial| serial.eq_ignore_ascii_case(wanted))
        };
        found.chip() == Some(model)
            && self.id.map_or(found.id.is_stock(), |id| id == found.id)
            && self.serial.as_ref().is_none_or(has_serial)
            && self
                .position
                .as_ref()
                .is_none_or(|position| *position == found.position)
    }

    pub(super) fn among<'a>(
        &self,
        all: &'a [Found],
        model: AdapterModel,
    ) -> Result<&'a Found, String> {
        let admitted = all.iter().filter(|found| self.admits(found, model));
        let (usable, refused): (Vec<_>, Vec<_>) =
            admitted.partition(|found| found.refusal().is_none());
        let wanted = [
            Some(name(Some(model)).to_owned()),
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
            refused.first().and_then(|found| found.refusal()),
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

fn name(chip: Option<AdapterModel>) -> &'static str {
    match chip {
        Some(AdapterModel::Ft2232h) => "FT2232H",
        Some(_) => "FT232H",
        None => "FTDI device",
    }
}

impl fmt::Display for Found {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(name(self.chip()))?;
        if !self.id.is_stock() {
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

    fn lab() -> Vec<Found> {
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
        let found = |(id, release, product, serial, position)| Found {
            id: UsbId::read(id).unwrap(),
            release,
            product: text(product),
            serial: text(serial),
            position: UsbPosition::read(position).unwrap(),
        };
        devices.map(found).to_vec()
    }

    /// Each word is a serial, an id or a position.
    fn choose(model: AdapterModel, words: &str) -> Result<String, String> {
        let words = || words.split_whitespace();
        let choice = Choice {
            serial: words()
                .find(|word| !word.contains([':', '-']))
                .map(str::to_owned),
            id: words().find_map(|word| UsbId::read(word).ok()),
            position: words().find_map(|word| UsbPosition::read(word).ok()),
        };
        choice
            .among(&lab(), model)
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
    fn a_refusal_says_why_and_lists_what_is_there(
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

//! The USB descriptors of the FT232H and FT2232H, with their default EEPROM contents.

use super::model::Model;

/// The size of a high-speed bulk packet.
pub(super) const PACKET: usize = 512;

const DEVICE: u8 = 1;
const CONFIGURATION: u8 = 2;
const STRING: u8 = 3;
const INTERFACE: u8 = 4;
const ENDPOINT: u8 = 5;
const BULK: u8 = 2;
const US_ENGLISH: u16 = 0x0409;

/// Returns the answer to GET_DESCRIPTOR. `value` holds the descriptor's type and index.
pub(super) fn find(model: Model, ids: (u16, u16), serial: &str, value: u16) -> Option<Vec<u8>> {
    let (release, product) = match model {
        Model::Ft232h => (0x0900, "Single RS232-HS"),
        Model::Ft2232h => (0x0700, "Dual RS232-HS"),
    };
    match value.to_be_bytes() {
        [DEVICE, 0] => Some(device(ids, release)),
        [CONFIGURATION, 0] => Some(configuration(model.channels().len() as u8)),
        [STRING, 0] => Some(descriptor(STRING, &US_ENGLISH.to_le_bytes())),
        [STRING, 1] => Some(string("FTDI")),
        [STRING, 2] => Some(string(product)),
        [STRING, 3] => Some(string(serial)),
        _ => None,
    }
}

fn descriptor(kind: u8, body: &[u8]) -> Vec<u8> {
    [&[(body.len() + 2) as u8, kind], body].concat()
}

fn device((vendor, product): (u16, u16), release: u16) -> Vec<u8> {
    let usb_2_no_class_64_bytes = [0x00, 0x02, 0, 0, 0, 64];
    let ids = [vendor, product, release].map(u16::to_le_bytes).concat();
    let strings_and_one_configuration = [1, 2, 3, 1];
    let body = [
        &usb_2_no_class_64_bytes[..],
        &ids,
        &strings_and_one_configuration,
    ];
    descriptor(DEVICE, &body.concat())
}

fn configuration(interfaces: u8) -> Vec<u8> {
    let [size_low, size_high] = (PACKET as u16).to_le_bytes();
    let mut rest = Vec::new();
    for number in 0..interfaces {
        rest.extend(descriptor(INTERFACE, &[number, 0, 2, 0xFF, 0xFF, 0xFF, 2]));
        for address in [0x81 + 2 * number, 0x02 + 2 * number] {
            rest.extend(descriptor(
                ENDPOINT,
                &[address, BULK, size_low, size_high, 0],
            ));
        }
    }
    let total = 9 + rest.len() as u8;
    let head = descriptor(CONFIGURATION, &[total, 0, interfaces, 1, 0, 0x80, 45]);
    [head, rest].concat()
}

fn string(text: &str) -> Vec<u8> {
    const MAX_UNITS: usize = 126;
    let units = text.encode_utf16().take(MAX_UNITS);
    descriptor(STRING, &Vec::from_iter(units.flat_map(u16::to_le_bytes)))
}

//! What a rig file's keys turn into.

use std::path::Path;

use rstest::rstest;

use super::Rig;
use crate::base::input::{Diagnostic, Source};
use crate::equipment::adapter::ftdi::{DeviceSelector, UsbId};
use crate::equipment::adapter::pico::PortSelector;
use crate::equipment::adapter::{AdapterConfig, Channel};

/// Reads a rig file in the folder `lab`. Its first line names the part, and `keys` follow.
fn read(keys: &str) -> Result<Rig, Diagnostic> {
    let text = format!("part: PCF8551A\n{keys}\n");
    Rig::read(Source::new("lab/rig.yaml", text.as_bytes())?)
}

#[rstest]
fn a_known_failure_without_a_reason_is_refused_at_its_line(
    #[values("''", "'  '", "null", "NULL", "~", "'~'", "")] reason: &str,
) {
    let keys = format!("adapter: pico\nknown_failure:\n  a: erratum 1\n  Bad: {reason}");
    let (position, _) = read(&keys).unwrap_err().snippet.unwrap();
    assert_eq!(position.line, 5);
}

#[test]
fn a_known_failure_keeps_its_reason() {
    let rig = read("adapter: pico\nknown_failure: {bad: null pointer}").unwrap();
    assert_eq!(rig.known_failures["bad"], "null pointer");
}

#[test]
fn the_ftdi_keys_choose_a_device() {
    let rig = read("adapter: ft2232h\nchannel: B\nserial: FT1\nusb_id: 1209:0001").unwrap();
    let AdapterConfig::Ftdi(config) = rig.adapter else {
        panic!("{:?}", rig.adapter);
    };
    let choice = DeviceSelector {
        serial: Some("FT1".to_owned()),
        id: Some(UsbId(0x1209, 0x0001)),
        position: None,
    };
    assert_eq!((config.channel, config.selector), (Channel::B, choice));
}

#[test]
fn the_pico_keys_choose_a_bridge_and_its_firmware() {
    let rig = read("adapter: pico\nserial: E66\nfirmware: a.elf\nprobe: 2e8a:000c").unwrap();
    let AdapterConfig::Pico(config) = rig.adapter else {
        panic!("{:?}", rig.adapter);
    };
    assert_eq!(config.port, PortSelector::Serial("E66".to_owned()));
    let firmware = config.firmware.unwrap();
    assert_eq!(firmware.elf, Some(Path::new("lab").join("a.elf")));
    assert_eq!(firmware.probe.as_deref(), Some("2e8a:000c"));
}

#[rstest]
fn a_twin_does_not_share_the_real_adapters_serial(#[values("ft232h", "pico")] adapter: &str) {
    let rig = read(&format!("adapter: {adapter}\nserial: X1")).unwrap();
    assert_eq!(rig.adapter.driver().serial(), Some("X1"));
    assert_eq!(rig.simulated_twin().adapter.driver().serial(), None);
}

//! The Rust API: the fixture's `Rig` and its embedded-hal buses.

use embedded_hal::delay::DelayNs;
use embedded_hal::i2c::{self, Error as _, I2c, NoAcknowledgeSource};
use embedded_hal::spi::SpiDevice;
use pcf8551_hil::fixture::{Error, Pointer, Rig};
use pcf8551_hil::{Bank, FrameFrequency, Oscillator, Setting};
use rstest::rstest;

use crate::support::{Project, rig, snapshot};

fn open(part: &str, bus: &str, adapter: &str) -> Rig {
    let project = Project::new();
    let path = project
        .write("rig.yaml", rig(part, bus, adapter, ""))
        .path("rig.yaml");
    Rig::open_named(path.to_str().unwrap()).unwrap()
}

#[rstest]
fn i2c_joins_adjacent_operations_and_reports_typed_errors(
    #[values("ft232h", "pico")] adapter: &str,
) {
    use i2c::Operation::{Read, Write};
    let rig = open("PCF8551A", "i2c", adapter);
    let mut bus = rig.i2c().unwrap();
    let (mut first, mut second) = ([0], [0]);
    bus.transaction(0x38, &mut [Write(&[0x04]), Write(&[0xA5, 0x3C])])
        .unwrap();
    bus.transaction(
        0x38,
        &mut [Write(&[0x04]), Read(&mut first), Read(&mut second)],
    )
    .unwrap();
    assert_eq!((first, second), ([0xA5], [0x3C]));
    let refused = bus.write(0x39, &[]).unwrap_err().kind();
    assert_eq!(
        refused,
        i2c::ErrorKind::NoAcknowledge(NoAcknowledgeSource::Address)
    );
    assert!(matches!(
        bus.write(0x38, &[0; 600]),
        Err(Error::Unsupported(_))
    ));
    assert!(matches!(
        bus.read(0x38, &mut []),
        Err(Error::Unsupported(_))
    ));
    assert!(rig.spi().is_err());
}

#[rstest]
fn spi_reads_data_after_a_read_command(#[values("ft232h", "pico")] adapter: &str) {
    let rig = open("PCF8551B", "spi", adapter);
    let mut chip = rig.spi().unwrap();
    chip.write(&[0x04, 0xA5, 0x3C]).unwrap();
    let mut frame = [0x84, 0xFF, 0xFF];
    chip.transfer_in_place(&mut frame).unwrap();
    assert_eq!(frame, [0x00, 0xA5, 0x3C]);
    assert_eq!(rig.read(Pointer(0x05)), Ok([0x3C]));
}

#[test]
fn configure_keeps_what_a_driver_wrote() {
    let rig = open("PCF8551A", "i2c", "pico");
    rig.i2c().unwrap().write(0x38, &[0x01, 0x0C]).unwrap();
    rig.configure(&[Setting::ClockOut(true)]).unwrap();
    assert_eq!(rig.read(Pointer::DEVICE_CTRL), Ok([0x0D]));
    assert_eq!(rig.measure_clock(), Ok(None));
    rig.reset().unwrap();
    assert_eq!(rig.read(Pointer::DEVICE_CTRL), Ok([0x04]));
    assert!(matches!(
        rig.configure(&[Setting::Frame(FrameFrequency::Hz256)]),
        Err(Error::Unsupported(_))
    ));
}

#[test]
fn a_write_only_part_refuses_data_for_an_absent_device() {
    let rig = open("PCF8577C", "i2c", "pico");
    let mut bus = rig.i2c().unwrap();
    assert_eq!(
        bus.write(0x3A, &[0x38, 1]),
        Err(Error::NotAcknowledged(NoAcknowledgeSource::Data))
    );
    bus.write(0x3A, &[0x01, 0x01]).unwrap();
    rig.configure(&[Setting::Bank(Bank::B)]).unwrap();
    assert!((rig.measure_element(0, 0).unwrap().rms - 1.0).abs() < 0.01);
}

#[test]
fn a_display_without_a_clock_is_a_rig_error() {
    let rig = open("PCF8551A", "i2c", "pico");
    rig.configure(&[
        Setting::Oscillator(Oscillator::External),
        Setting::Display(true),
    ])
    .unwrap();
    rig.delay().delay_ms(500);
    let Err(Error::Rig(message)) = rig.reset() else {
        panic!("there was no rig error");
    };
    snapshot!(message);
}

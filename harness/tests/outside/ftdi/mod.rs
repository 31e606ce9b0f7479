//! Checks the simulator's MPSSE model against other people's FTDI code.
//!
//! [`peers`] runs two other I²C drivers on the model, and [`umockdev`] runs `hil` on the real
//! libftdi and libusb. [`usb_server`] makes the model available to those child processes.

mod peers;
pub mod umockdev;
pub mod usb_server;

use rstest::rstest;

use pcf8551_hil_sim::ftdi::Model;

/// Each driver writes [`peers::DATA`] to the RAM, then reads the four control registers and the
/// RAM.
fn assert_session_is_correct(session: &peers::Session) {
    assert_eq!(session.read[..4], [0x00, 0x04, 0x00, 0x00]);
    assert_eq!(session.read[4..], peers::DATA);
    assert!(session.other_address_nacked);
    assert_eq!(
        (session.write_round_trips, session.read_round_trips),
        (22, 4)
    );
}

#[rstest]
fn the_stock_hal_writes_and_reads_the_chip(#[values(Model::Ft232h, Model::Ft2232h)] model: Model) {
    assert_session_is_correct(&peers::stock_hal(model));
}

#[rstest]
#[ignore = "needs pyftdi"]
fn pyftdi_writes_and_reads_the_chip(#[values(Model::Ft232h, Model::Ft2232h)] model: Model) {
    assert_session_is_correct(&peers::pyftdi(model));
}

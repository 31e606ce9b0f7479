//! Tests of USB faults, of failures to open the device, and of recovery from a killed run.

use ftdi_embedded_hal::ftdi_mpsse::MpsseSettings;
use pcf8551_hil_sim::Net;
use pcf8551_hil_sim::usb::{UsbFault, UsbOpenFailure};
use rstest::rstest;

use super::*;
use crate::equipment::adapter::AdapterError;
use crate::equipment::adapter::ftdi::adapter_from_device;
use crate::equipment::adapter::ftdi::port::FtdiDevice;
use crate::rig::simulated::ftdi::SimulatedDevice;

/// Uses the power switch, the bus and CLK. Returns the data read and the number of round trips.
fn session(located: &mut dyn LocatedAdapter) -> Result<(Vec<u8>, u64), AdapterError> {
    let mut adapter = located.open()?;
    let window = Duration::from_millis(8);
    adapter.execute(&[Op::Power(true), write(Bus::I2c, RAM, &PATTERN)])?;
    adapter.execute(&[Op::WatchClock { window, edges: 1 }])?;
    adapter.execute(&[Op::DriveClock(Some(Hertz(512.0)))])?;
    let replies = adapter.execute(&[read(Bus::I2c, RAM, 4)])?;
    adapter.park()?;
    let data = exchange(&replies[0]).data.clone();
    Ok((data, adapter.usage().round_trips))
}

#[rstest]
#[case(UsbFault::LostRequest)]
#[case(UsbFault::LostReply)]
#[case(UsbFault::CutReply)]
#[case(UsbFault::Noise)]
#[case(UsbFault::Replug)]
#[case(UsbFault::Unplug)]
fn a_fault_in_any_round_trip_is_an_error_and_leaves_the_chip_off(#[case] fault: UsbFault) {
    let mut plan = RigBuilder::new(AdapterModel::Ft2232h, Bus::I2c);
    let mut fault_free = plan.locate(&plan.bench());
    let (_, round_trips) = session(&mut *fault_free).unwrap();
    let mut survived = 0;
    for at in 0..round_trips {
        plan.usb.fault = Some((at, fault));
        let bench = plan.bench();
        let mut located = plan.locate(&bench);
        let unplugged = matches!(fault, UsbFault::Replug | UsbFault::Unplug);
        match session(&mut *located) {
            Ok((data, _)) if data == PATTERN => survived += 1,
            Err(AdapterError::Lost(_)) if unplugged => {}
            Err(AdapterError::Link(_)) if !unplugged => {}
            other => panic!("round trip {at}: {other:?}"),
        }
        assert!(!bench.lock().unwrap().level(Net::Power), "round trip {at}");
        assert_eq!(bench.lock().unwrap().take_violations(), []);
        match session(&mut *located) {
            Err(AdapterError::NotFound(_)) if fault == UsbFault::Unplug => {}
            again => assert_eq!(again.unwrap().0, PATTERN, "round trip {at}"),
        }
    }
    // Stale bytes are skipped each time an engine starts: twice on opening, and once to stop CLK.
    assert_eq!(survived, if fault == UsbFault::Noise { 3 } else { 0 });
}

#[rstest]
#[case(UsbOpenFailure::NoPermission, "/etc/udev/rules.d")]
#[case(UsbOpenFailure::KernelDriver, "modprobe -r ftdi_sio")]
#[case(UsbOpenFailure::Busy, "another process")]
fn a_failure_to_open_names_the_adapter_and_the_fix(
    #[case] failure: UsbOpenFailure,
    #[case] advice: &str,
) {
    let mut plan = RigBuilder::new(AdapterModel::Ft232h, Bus::I2c);
    plan.usb.obstacle = Some(failure);
    let opened = plan.locate(&plan.bench()).open();
    let Err(AdapterError::Unavailable(message)) = opened else {
        panic!("it was not refused");
    };
    assert!(message.contains(advice) && message.contains(&plan.usb.serial));
}

/// The commands for START, the read address 71h and its acknowledge. They leave the chip sending a
/// 0.
const UNFINISHED_READ: &[u8] = &[
    0x86, 59, 0, 0x80, 0x00, 0x02, 0x8E, 0, 0x80, 0x00, 0x03, 0x13, 7, 0x71, 0x80, 0x00, 0x01,
    0x22, 0,
];

#[rstest]
#[case::half_a_pin_command(Channel::A, &[0x82, 0x01])]
#[case::half_a_shift(Channel::A, &[0x11, 0xFF, 0xFF, 0x00])]
#[case::a_full_fifo(Channel::A, &[0x20, 0xFF, 0xFF, 0x20, 0xFF, 0xFF])]
#[case::a_long_wait(Channel::A, &[0x86, 0xFF, 0xFF, 0x8F, 0xFF, 0xFF, 0x8F, 0xFF, 0xFF])]
#[case::a_long_clock(Channel::B, &[0x86, 0xFF, 0x3F, 0x80, 0, 1, 0x8F, 0xFF, 0xFF])]
#[case::other_modes(Channel::A, &[0x84, 0x8C, 0x96])]
#[case::a_chip_that_holds_sda(Channel::A, UNFINISHED_READ)]
fn opening_recovers_from_a_killed_run(#[case] channel: Channel, #[case] last_commands: &[u8]) {
    let plan = RigBuilder::new(AdapterModel::Ft2232h, Bus::I2c).unswitched();
    let bench = plan.bench();
    let model = pcf8551_hil_sim::ftdi::Model::Ft2232h;
    let mut device =
        SimulatedDevice::new(model, &bench, &plan.wiring, &plan.usb, plan.ftdi_options);
    let mut port = device.claim(channel).unwrap();
    port.restart(&MpsseSettings::default()).unwrap();
    port.write(last_commands, Duration::from_secs(1)).unwrap();
    // A host that dies while it reads leaves the engine to run until its FIFO is full.
    port.read(&mut Vec::new(), 1).unwrap();
    assert_eq!(
        bench.lock().unwrap().level(Net::Sda),
        last_commands != UNFINISHED_READ
    );

    let adapter = adapter_from_device(device, &plan.wiring).open().unwrap();
    let mut rig = TestRig::power_up(adapter, bench, Bus::I2c);
    assert_eq!(rig.bench().next_clock_edge(), None);
    rig.write(RAM, &PATTERN);
    assert_eq!(rig.read(RAM, 4), PATTERN);
}

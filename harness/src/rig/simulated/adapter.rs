//! Chooses the simulated device that goes under a rig's adapter driver.

use pcf8551_hil_sim::SharedBench;
use pcf8551_hil_sim::ftdi::{self as sim, FtdiOptions};
use pcf8551_hil_sim::usb::UsbConfig;

use super::ftdi::SimulatedDevice;
use super::pico;
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{AdapterModel, LocatedAdapter, ftdi};

/// Returns an adapter of the wiring's model that is wired to `bench`.
///
/// The device keeps its state when it is reopened. `tap_gain` scales the voltages at its LCD taps,
/// and `unit` describes its MPSSE engine, where it has those.
pub(crate) fn locate(
    bench: &SharedBench,
    wiring: &Wiring,
    usb: &UsbConfig,
    tap_gain: f64,
    unit: FtdiOptions,
) -> Box<dyn LocatedAdapter> {
    let ftdi = |model| {
        ftdi::adapter_from_device(
            SimulatedDevice::new(model, bench, wiring, usb, unit),
            wiring,
        )
    };
    match wiring.model {
        AdapterModel::Ft232h => ftdi(sim::Model::Ft232h),
        AdapterModel::Ft2232h => ftdi(sim::Model::Ft2232h),
        AdapterModel::Pico => pico::locate(bench, wiring, tap_gain, usb),
    }
}

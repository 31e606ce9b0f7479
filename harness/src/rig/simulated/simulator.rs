//! The simulated bench that a rig file describes.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard};

use pcf8551_hil_sim::usb::{self, UsbConfig};
use pcf8551_hil_sim::{
    self as sim, Bench, Setup, SetupError, SetupList, SharedBench, ViolationKind,
};

use super::instruments::{SimulatedInstruments, lock};
use super::{adapter, ftdi};
use crate::base::input::Diagnostic;
use crate::base::text::suggest;
use crate::chip::device::Violation;
use crate::chip::part::straps::StrapLevel;
use crate::equipment::adapter::LocatedAdapter;
use crate::equipment::instrument::InstrumentConfig;
use crate::rig::config::simulate::{Obstacle, Simulation, UsbFaultKind};
use crate::rig::config::{DISTURB, Rig};
use crate::rig::session::{Backend, RigError};
use crate::system::stream::Stream;

/// The backend of a simulated rig: a chip, its wires, a USB link and any instruments.
pub(crate) struct Simulator {
    bench: SharedBench,
    usb: UsbConfig,
    instruments: SimulatedInstruments,
    /// Violations count only if this is set. A faulty chip can cause them itself, and that is not
    /// an error of the rig.
    is_chip_fault_free: bool,
}

impl Simulator {
    /// Returns the simulator that the rig file describes, or `None` for a real rig.
    pub fn for_rig(rig: &Rig) -> Result<Option<Self>, Diagnostic> {
        rig.is_simulated()
            .then(|| Self::with(rig, &setup(rig)))
            .transpose()
    }

    pub(super) fn with(rig: &Rig, setup: &Setup) -> Result<Self, Diagnostic> {
        let bench = Arc::new(Mutex::new(
            Bench::new(setup).map_err(|error| diagnose(rig, setup, error))?,
        ));
        Ok(Self {
            instruments: SimulatedInstruments::new(rig, &bench)?,
            bench,
            usb: usb_link(rig, &rig.simulation.clone().unwrap_or_default()),
            is_chip_fault_free: setup.faults.is_empty(),
        })
    }

    fn bench(&self) -> MutexGuard<'_, Bench> {
        lock(&self.bench)
    }
}

impl Backend for Simulator {
    fn adapter(&self, rig: &Rig) -> Result<Box<dyn LocatedAdapter>, RigError> {
        let mpsse = rig.simulation.as_ref().map(|keys| keys.mpsse);
        let unit = ftdi::unit(mpsse.unwrap_or_default());
        Ok(adapter::locate(
            &self.bench,
            &rig.wiring,
            &self.usb,
            rig.tap_gain,
            unit,
        ))
    }

    fn instrument(&self, unit: &InstrumentConfig) -> io::Result<Box<dyn Stream>> {
        self.instruments.open(unit)
    }

    fn is_hardware(&self) -> bool {
        false
    }

    fn hook_started(&self, name: &str) {
        if name == DISTURB {
            self.bench().disturb();
        }
    }

    fn violation(&self, intended: &[Violation]) -> Option<String> {
        let is_intended = |kind| match kind {
            ViolationKind::DisplayWithoutClock => intended.contains(&Violation::NoClock),
            ViolationKind::Contention => intended.contains(&Violation::ClockContention),
            _ => false,
        };
        let violations = self.bench().take_violations();
        let first = violations
            .into_iter()
            .find(|violation| !is_intended(violation.kind));
        first
            .filter(|_| self.is_chip_fault_free)
            .map(|violation| violation.to_string())
    }

    fn record_wires(&self) -> bool {
        self.bench().start_trace();
        true
    }

    fn write_wires(&self, out: &mut dyn io::Write) -> io::Result<()> {
        self.bench()
            .take_trace()
            .map_or(Ok(()), |trace| trace.write_vcd(out))
    }
}

pub(super) fn setup(rig: &Rig) -> Setup {
    let simulation = rig.simulation.clone().unwrap_or_default();
    Setup {
        part: rig.chip.part.name.to_owned(),
        bus: rig.chip.bus.into(),
        address: rig.chip.address,
        subaddresses: rig.chip.subaddresses.clone(),
        pore_high: rig.pore != Some(StrapLevel::Low),
        switched: rig.wiring.power.is_some(),
        power_active_low: rig.wiring.power_active_low,
        vlcd: rig.vlcd(),
        oscillator: simulation.oscillator.map_or(1.0, |factor| factor.0),
        faults: simulation.faults.0,
        quirks: simulation.quirks.0,
        wiring_faults: simulation.wiring_faults.0,
    }
}

fn usb_link(rig: &Rig, simulation: &Simulation) -> UsbConfig {
    let default = UsbConfig::default();
    let fault = |kind| match kind {
        UsbFaultKind::LostRequest => usb::UsbFault::LostRequest,
        UsbFaultKind::LostReply => usb::UsbFault::LostReply,
        UsbFaultKind::CutReply => usb::UsbFault::CutReply,
        UsbFaultKind::Noise => usb::UsbFault::Noise,
        UsbFaultKind::Replug => usb::UsbFault::Replug,
        UsbFaultKind::Unplug => usb::UsbFault::Unplug,
    };
    UsbConfig {
        serial: rig
            .adapter
            .driver()
            .serial()
            .map_or(default.serial, str::to_owned),
        round_trip: simulation
            .round_trip
            .map_or(default.round_trip, |time| time.0),
        pin_command: simulation
            .pin_command
            .map_or(default.pin_command, |time| time.0),
        fault: simulation
            .usb_fault
            .map(|planned| (planned.at.0 as u64, fault(planned.kind))),
        obstacle: simulation.obstacle.map(|obstacle| match obstacle {
            Obstacle::NoPermission => usb::UsbOpenFailure::NoPermission,
            Obstacle::KernelDriver => usb::UsbOpenFailure::KernelDriver,
            Obstacle::Busy => usb::UsbOpenFailure::Busy,
        }),
    }
}

fn diagnose(rig: &Rig, setup: &Setup, error: SetupError) -> Diagnostic {
    match error {
        SetupError::Field { field, reason } => rig.diagnose(
            |root| {
                root.get(field)
                    .unwrap_or(root.get_or_self("simulate").get_or_self(field))
            },
            reason,
        ),
        SetupError::Entry {
            list,
            index,
            mut reason,
        } => {
            let entries = match list {
                SetupList::Faults => &setup.faults,
                SetupList::Quirks => &setup.quirks,
                SetupList::WiringFaults => &setup.wiring_faults,
            };
            let name = entries[index].split('@').next().unwrap_or_default().trim();

            if reason.starts_with("unknown") {
                let is_in = |list: &SetupList| {
                    sim::names(*list, setup)
                        .iter()
                        .any(|known| known.eq_ignore_ascii_case(name))
                };
                let advice = match [
                    SetupList::Faults,
                    SetupList::Quirks,
                    SetupList::WiringFaults,
                ]
                .into_iter()
                .find(is_in)
                {
                    Some(home) => format!("it belongs under `{home}`"),
                    None => suggest(name, sim::names(list, setup)),
                };
                reason = format!("{reason}: {advice}");
            }
            rig.diagnose(
                |root| {
                    root.get_or_self("simulate")
                        .get_or_self(&list.to_string())
                        .item_or_self(index)
                },
                reason,
            )
        }
    }
}

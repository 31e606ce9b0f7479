//! A rig's simulated instruments, which the real drivers reach through a byte stream.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{MutexGuard, PoisonError};
use std::time::Duration;

use pcf8551_hil_sim::instrument::{Instrument, InstrumentWiring};
use pcf8551_hil_sim::{Bench, Rail, SharedBench, SupplyWiring};

use crate::base::input::Diagnostic;
use crate::base::units::Rails;
use crate::equipment::instrument::{Address, InstrumentConfig, Role};
use crate::rig::config::Rig;
use crate::system::stream::Stream;

/// The time that a command and its answer take.
const ROUND_TRIP: Duration = Duration::from_millis(1);

pub(super) struct SimulatedInstruments {
    bench: SharedBench,
    instruments: Vec<(Address, Instrument)>,
}

pub(super) fn lock(bench: &SharedBench) -> MutexGuard<'_, Bench> {
    bench.lock().unwrap_or_else(PoisonError::into_inner)
}

impl SimulatedInstruments {
    pub fn new(rig: &Rig, bench: &SharedBench) -> Result<Self, Diagnostic> {
        let lab = &rig.lab;
        if lab.has(Role::Vdd) {
            lock(bench).attach_supplies(SupplyWiring {
                switches_vdd: lab.switched.vdd,
                switches_vlcd: lab.switched.vlcd,
                has_vlcd: lab.has(Role::Vlcd),
                has_level_shifter: lab.has_level_shifter,
            });
        }
        let rail = |role: &Role| {
            Rails {
                vdd: Rail::Vdd,
                vlcd: Rail::Vlcd,
            }[*role]
        };
        let fit = |unit: &InstrumentConfig| {
            let (outputs, meters): (Vec<(Role, u8)>, Vec<_>) = unit
                .roles
                .iter()
                .partition(|(role, _)| Role::SUPPLIES.contains(role));
            let leads = InstrumentWiring {
                outputs: outputs
                    .iter()
                    .map(|(role, channel)| (*channel, rail(role)))
                    .collect(),
                meter: meters.first().map(|(role, _)| rail(role)),
            };
            let instrument = unit
                .model
                .identity
                .0
                .iter()
                .find_map(|name| Instrument::new(name, leads.clone(), bench));
            instrument
                .map(|instrument| (unit.address.clone(), instrument))
                .ok_or_else(|| {
                    rig.diagnose(
                        |root| root.get_or_self("instruments"),
                        format!(
                            "the simulator has no {}: leave `instruments` out to get its own",
                            unit.model.instrument
                        ),
                    )
                })
        };
        Ok(Self {
            instruments: lab.instruments.iter().map(fit).collect::<Result<_, _>>()?,
            bench: bench.clone(),
        })
    }

    pub fn open(&self, unit: &InstrumentConfig) -> io::Result<Box<dyn Stream>> {
        let (_, instrument) = self
            .instruments
            .iter()
            .find(|(address, _)| *address == unit.address)
            .ok_or(io::ErrorKind::NotFound)?;
        Ok(Box::new(InstrumentStream {
            instrument: instrument.clone(),
            bench: self.bench.clone(),
            answers: VecDeque::new(),
        }))
    }
}

struct InstrumentStream {
    instrument: Instrument,
    bench: SharedBench,
    answers: VecDeque<u8>,
}

impl Stream for InstrumentStream {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.answers.extend(
            self.instrument
                .exchange(bytes)
                .ok_or(io::ErrorKind::ConnectionReset)?,
        );
        Ok(())
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        self.pause(if self.answers.is_empty() {
            timeout
        } else {
            ROUND_TRIP
        });
        self.answers.read(buffer)
    }

    fn now(&self) -> Duration {
        Duration::from_nanos(lock(&self.bench).now())
    }

    fn pause(&mut self, time: Duration) {
        lock(&self.bench).advance(time.as_nanos() as u64);
    }
}

//! Puts a simulated USB device under the FTDI adapter, in the place of libftdi and a real one.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use ftdi_embedded_hal::ftdi_mpsse::MpsseSettings;
use pcf8551_hil_sim::SharedBench;
use pcf8551_hil_sim::ftdi::{
    self as sim, Ftdi, FtdiOptions, FtdiWiring, Handle, LinkError, Request,
};
use pcf8551_hil_sim::usb::{UsbConfig, UsbOpenFailure};

use crate::equipment::adapter::ftdi::port::{ChannelPort, FtdiDevice, UsbError};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{Channel, Pin};
use crate::rig::config::simulate::{AfterShift, AppliedFirst, Mpsse};

/// The number of bytes that libftdi asks for in one bulk transfer.
const TRANSFER: usize = 4096;

pub(super) fn unit(keys: Mpsse) -> FtdiOptions {
    let mut unit = FtdiOptions::default();
    unit.clock_gap = keys.clock_gap.map_or(0.0, |periods| periods.0);
    unit.pin_spread = keys.pin_spread.map(|time| time.0).unwrap_or_default();
    unit.stretches_idle_clocks = keys.stretches_idle_clocks.is_none_or(|flag| flag.0);
    unit.full_speed = keys.full_speed.is_some_and(|flag| flag.0);
    unit.applied_first = match keys.applied_first {
        None | Some(AppliedFirst::Neither) => sim::AppliedFirst::Neither,
        Some(AppliedFirst::Value) => sim::AppliedFirst::Value,
        Some(AppliedFirst::Direction) => sim::AppliedFirst::Direction,
    };
    unit.after_shift = match keys.after_shift {
        None | Some(AfterShift::LastBit) => sim::AfterShift::LastBit,
        Some(AfterShift::SetLevel) => sim::AfterShift::SetLevel,
        Some(AfterShift::NextBit) => sim::AfterShift::NextBit,
    };
    unit
}

#[derive(Clone)]
pub(crate) struct SimulatedDevice {
    ftdi: Arc<Mutex<Ftdi>>,
    serial: String,
}

impl SimulatedDevice {
    pub(crate) fn new(
        model: sim::Model,
        bench: &SharedBench,
        wiring: &Wiring,
        usb: &UsbConfig,
        mut unit: FtdiOptions,
    ) -> Self {
        unit.bus_on = wiring.channel.into();
        let pin = |pin| sim_pin(pin, wiring.channel);
        let hookup = FtdiWiring {
            bus: wiring.bus.into(),
            clk: wiring.clk.and_then(pin),
            clk_drive: wiring.clk_drive.is_some(),
            power: wiring.power.and_then(pin),
            reset: wiring.reset.and_then(pin),
        };
        Self {
            ftdi: Arc::new(Mutex::new(Ftdi::with_options(
                model, unit, &hookup, bench, usb,
            ))),
            serial: usb.serial.clone(),
        }
    }

    fn ftdi(&self) -> MutexGuard<'_, Ftdi> {
        self.ftdi.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl FtdiDevice for SimulatedDevice {
    fn serial(&self) -> Option<String> {
        Some(self.name())
    }

    fn name(&self) -> String {
        self.serial.clone()
    }

    fn is_slow(&self) -> bool {
        !self.ftdi().is_high_speed()
    }

    fn eeprom(&self, count: u16) -> Option<Vec<u16>> {
        let ftdi = self.ftdi();
        ftdi.claim(sim::Channel::A).ok()?;
        Some(
            (0..count)
                .map(|address| ftdi.read_eeprom(address))
                .collect(),
        )
    }

    fn claim(&mut self, channel: Channel) -> Result<Box<dyn ChannelPort>, UsbError> {
        let handle = self.ftdi().claim(channel.into())?;
        let device = self.clone();
        Ok(Box::new(SimulatedPort { device, handle }))
    }
}

struct SimulatedPort {
    device: SimulatedDevice,
    handle: Handle,
}

impl ChannelPort for SimulatedPort {
    /// Sends the same requests as the real port, except those that only concern the UART.
    fn restart(&mut self, settings: &MpsseSettings) -> Result<(), UsbError> {
        let latency = settings.latency_timer.as_millis();
        for request in [
            Request::PURGE_COMMANDS,
            Request::PURGE_REPLIES,
            Request::LEAVE_MPSSE,
            Request::RESET,
            Request::PURGE_COMMANDS,
            Request::PURGE_REPLIES,
            Request::latency(latency.try_into().unwrap_or(u8::MAX)),
            Request::LEAVE_MPSSE,
            Request::enter_mpsse(settings.mask),
        ] {
            self.device.ftdi().control(self.handle, request)?;
        }
        Ok(())
    }

    fn write(&mut self, commands: &[u8], timeout: Duration) -> Result<(), UsbError> {
        let mut ftdi = self.device.ftdi();
        Ok(ftdi.bulk_out(self.handle, commands, timeout)?)
    }

    fn read(&mut self, replies: &mut Vec<u8>, _wanted: usize) -> Result<(), UsbError> {
        let packets = self.device.ftdi().bulk_in(self.handle, TRANSFER)?;
        replies.extend(Ftdi::strip_status(&packets));
        Ok(())
    }

    fn now(&self) -> Duration {
        self.device.ftdi().now()
    }
}

/// Converts a pin to the simulator's, in which channel A is always the one that has the bus.
fn sim_pin(pin: Pin, bus: Channel) -> Option<sim::Pin> {
    match (pin, bus) {
        (Pin::Ad(bit), Channel::A) | (Pin::Bd(bit), Channel::B) => Some(sim::Pin::Ad(bit)),
        (Pin::Ac(bit), Channel::A) | (Pin::Bc(bit), Channel::B) => Some(sim::Pin::Ac(bit)),
        (Pin::Ad(bit) | Pin::Bd(bit), _) => Some(sim::Pin::Bd(bit)),
        _ => None,
    }
}

impl From<Channel> for sim::Channel {
    fn from(channel: Channel) -> Self {
        match channel {
            Channel::A => Self::A,
            Channel::B => Self::B,
        }
    }
}

impl From<LinkError> for UsbError {
    fn from(error: LinkError) -> Self {
        match error {
            LinkError::Gone => Self::Gone,
            LinkError::Refused(UsbOpenFailure::NoPermission) => Self::NoPermission,
            LinkError::Refused(UsbOpenFailure::KernelDriver) => Self::KernelDriver,
            LinkError::Refused(UsbOpenFailure::Busy) => Self::Busy,
            LinkError::Stall | LinkError::TimedOut => Self::Transfer(error.to_string()),
        }
    }
}

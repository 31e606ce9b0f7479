//! A channel of a real device, through libftdi.

use std::fmt::Display;
use std::io::{Read, Write};
use std::time::{Duration, Instant};

use ftdi_embedded_hal::ftdi;
use ftdi_embedded_hal::ftdi_mpsse::{MpsseCmdExecutor, MpsseSettings};

use crate::equipment::adapter::Channel;
use crate::equipment::adapter::ftdi::port::{ChannelPort, UsbError};

/// The time-out for a transfer that the device answers at once, or after its latency timer.
pub(super) const SHORT_TIMEOUT: Duration = Duration::from_secs(2);

pub(super) struct LibftdiPort {
    /// This field is dropped first, so that the interface is free when `guard` reattaches it.
    context: LibftdiContext,
    guard: DetachGuard,
    claimed: Instant,
}

impl LibftdiPort {
    pub fn claim(device: &rusb::Device<rusb::Context>, channel: Channel) -> Result<Self, UsbError> {
        let (number, interface) = match channel {
            Channel::A => (0, ftdi::Interface::A),
            Channel::B => (1, ftdi::Interface::B),
        };
        let guard = DetachGuard::new(device, number)?;
        // The `ftdi` crate cannot open by serial: it frees the string before using it.
        let opened = ftdi::find_by_bus_address(device.bus_number(), device.address())
            .interface(interface)
            .open();
        Ok(Self {
            context: LibftdiContext(opened.map_err(|error| guard.classify(error))?),
            guard,
            claimed: Instant::now(),
        })
    }
}

impl ChannelPort for LibftdiPort {
    fn restart(&mut self, settings: &MpsseSettings) -> Result<(), UsbError> {
        let device = self.context.with_timeout(SHORT_TIMEOUT);
        // Purge queued commands first, or the UART would send them. Then stop the engine, or it
        // would refill the reply FIFO between the purge in `init` and its change of mode.
        let purged = device.usb_purge_buffers();
        let stopped = purged.and_then(|()| device.set_bitmode(0, ftdi::BitMode::Reset));
        stopped.map_err(|error| self.guard.classify(error))?;
        let started = device.init(settings);
        started.map_err(|error| self.guard.classify(error))
    }

    fn write(&mut self, commands: &[u8], timeout: Duration) -> Result<(), UsbError> {
        let written = self.context.with_timeout(timeout).write_all(commands);
        written.map_err(|error| self.guard.classify(error))
    }

    /// Asks for only `wanted` bytes, as libftdi waits until the buffer is full or a packet is
    /// empty.
    fn read(&mut self, replies: &mut Vec<u8>, wanted: usize) -> Result<(), UsbError> {
        let mut buffer = vec![0; wanted];
        let read = self.context.with_timeout(SHORT_TIMEOUT).read(&mut buffer);
        buffer.truncate(read.map_err(|error| self.guard.classify(error))?);
        replies.append(&mut buffer);
        Ok(())
    }

    fn now(&self) -> Duration {
        self.claimed.elapsed()
    }
}

/// An open libftdi context.
struct LibftdiContext(ftdi::Device);

// SAFETY: the context and its libusb context belong to this value alone, and neither library
// ties them to a thread.
#[allow(unsafe_code)]
unsafe impl Send for LibftdiContext {}

impl LibftdiContext {
    /// Returns the device with this time-out on each transfer. The `ftdi` crate has no setter for
    /// it.
    #[allow(unsafe_code)]
    fn with_timeout(&mut self, timeout: Duration) -> &mut ftdi::Device {
        let milliseconds = timeout.as_millis().try_into().unwrap_or(i32::MAX);
        // SAFETY: the pointer is valid while the device lives, and we hold the only reference to
        // the device. libftdi leaves these two fields to its users.
        let context = unsafe { &mut *self.0.libftdi_context() };
        context.usb_read_timeout = milliseconds;
        context.usb_write_timeout = milliseconds;
        &mut self.0
    }
}

/// Detaches the kernel's `ftdi_sio` driver from an interface, and reattaches it on drop.
///
/// libftdi would detach the driver by itself, but neither reattaches it nor says why it failed.
struct DetachGuard {
    handle: rusb::DeviceHandle<rusb::Context>,
    interface: u8,
    detached: bool,
}

impl DetachGuard {
    fn new(device: &rusb::Device<rusb::Context>, interface: u8) -> Result<Self, UsbError> {
        let mut guard = Self {
            handle: device.open()?,
            interface,
            detached: false,
        };
        if guard.handle.kernel_driver_active(interface) == Ok(true) {
            let detached = guard.handle.detach_kernel_driver(interface);
            detached.map_err(|_| UsbError::KernelDriver)?;
            guard.detached = true;
        }
        guard.handle.claim_interface(interface)?;
        guard.handle.release_interface(interface)?;
        Ok(guard)
    }

    /// Converts a libftdi error. libftdi reports an unplugged device like any other failure, so
    /// this sends a status request to tell the two apart.
    fn classify(&self, error: impl Display) -> UsbError {
        use rusb::constants::{LIBUSB_ENDPOINT_IN, LIBUSB_REQUEST_GET_STATUS};
        let (kind, request) = (LIBUSB_ENDPOINT_IN, LIBUSB_REQUEST_GET_STATUS);
        match (self.handle).read_control(kind, request, 0, 0, &mut [0; 2], SHORT_TIMEOUT) {
            Err(rusb::Error::NoDevice) => UsbError::Gone,
            _ => UsbError::Transfer(error.to_string()),
        }
    }
}

impl Drop for DetachGuard {
    fn drop(&mut self) {
        if self.detached {
            // This fails only if the device is gone, or another program has claimed it.
            let _ = self.handle.attach_kernel_driver(self.interface);
        }
    }
}

impl From<rusb::Error> for UsbError {
    fn from(error: rusb::Error) -> Self {
        match error {
            rusb::Error::Access => Self::NoPermission,
            rusb::Error::Busy => Self::Busy,
            rusb::Error::NoDevice => Self::Gone,
            _ => Self::Transfer(error.to_string()),
        }
    }
}

//! The USB CDC serial port. It is polled, and its interrupt serves only to wake the CPU.

use cortex_m::peripheral::NVIC;
use pcf8551_hil_protocol::{USB_NAME, USB_PRODUCT, USB_VENDOR};
use rp2040_hal::pac::{Interrupt, interrupt};
use rp2040_hal::usb::UsbBus;
use usb_device::bus::UsbBusAllocator;
use usb_device::prelude::{StringDescriptors, UsbDevice, UsbDeviceBuilder};
use usb_device::prelude::{UsbDeviceState, UsbVidPid};
use usbd_serial::{CdcAcmClass, USB_CLASS_CDC};

/// The packet size of a full-speed endpoint.
pub const PACKET_SIZE: usize = 64;
/// The longest packet to the host. Packets of over 50 bytes can hang the controller when the host
/// is a Raspberry Pi 4 (erratum RP2040-E15). A short packet also ends its transfer, so no
/// zero-length packet is needed.
const MAX_TX_PACKET_SIZE: usize = 32;

/// The USB device and its serial port.
pub struct Usb<'a> {
    device: UsbDevice<'a, UsbBus>,
    port: CdcAcmClass<'a, UsbBus>,
}

impl<'a> Usb<'a> {
    pub fn new(bus: &'a UsbBusAllocator<UsbBus>, serial: &'a str) -> Self {
        let port = CdcAcmClass::new(bus, PACKET_SIZE as u16);
        let strings = StringDescriptors::default()
            .manufacturer("pcf8551-hil")
            .product(USB_NAME)
            .serial_number(serial);
        let device = UsbDeviceBuilder::new(bus, UsbVidPid(USB_VENDOR, USB_PRODUCT))
            .device_class(USB_CLASS_CDC)
            .strings(&[strings])
            .and_then(|builder| builder.max_packet_size_0(PACKET_SIZE as u8))
            .unwrap()
            .build();
        Self { device, port }
    }

    /// Reads one packet, and returns its length, or 0 if none has arrived.
    pub fn read(&mut self, buffer: &mut [u8]) -> usize {
        self.device.poll(&mut [&mut self.port]);
        self.port.read_packet(buffer).unwrap_or(0)
    }

    /// Sends the start of `bytes` as one packet, and returns its length. Returns 0 if the host has
    /// not yet read the previous packet.
    pub fn write(&mut self, bytes: &[u8]) -> usize {
        self.device.poll(&mut [&mut self.port]);
        if self.device.state() != UsbDeviceState::Configured {
            return 0;
        }
        let packet = &bytes[..bytes.len().min(MAX_TX_PACKET_SIZE)];
        self.port.write_packet(packet).unwrap_or(0)
    }

    /// Runs `sleep` with the USB interrupt enabled, so that USB activity ends the sleep.
    pub fn with_wake_up(&self, sleep: impl FnOnce()) {
        NVIC::unpend(Interrupt::USBCTRL_IRQ);
        // SAFETY: no critical section relies on this interrupt being masked.
        unsafe { NVIC::unmask(Interrupt::USBCTRL_IRQ) };
        sleep();
        NVIC::mask(Interrupt::USBCTRL_IRQ);
    }
}

#[interrupt]
fn USBCTRL_IRQ() {
    // The interrupt's cause is cleared only by the next poll, so mask it until then.
    NVIC::mask(Interrupt::USBCTRL_IRQ);
    cortex_m::asm::sev();
}

//! The pcf8551-hil bridge firmware for the Raspberry Pi Pico.
//!
//! This crate holds only the code that is specific to the RP2040. [`Pico`] implements the `Board`
//! trait of `pcf8551_hil_bridge`, and the main loop passes each USB packet to a [`Bridge`], which
//! does the rest. The crate is outside the workspace, because it needs a cross compiler. Build it
//! with `target-fw/build.sh`, and install it with `hil flash`.

#![no_std]
#![no_main]

mod board;
mod edges;
mod flash;
mod pins;
mod player;
mod time;
mod usb;

use pcf8551_hil_bridge::Bridge;
use rp2040_hal::fugit::MicrosDurationU32;
use rp2040_hal::{self as hal, pac};
use usb_device::bus::UsbBusAllocator;

use crate::board::Pico;

const CRYSTAL_HZ: u32 = 12_000_000;
/// A hung bridge restarts after this time. That releases every pin, and so cuts the chip's power.
const WATCHDOG_TIME: MicrosDurationU32 = MicrosDurationU32::from_ticks(2_000_000);

#[hal::entry]
fn main() -> ! {
    let mut chip = pac::Peripherals::take().unwrap();
    let core = pac::CorePeripherals::take().unwrap();

    // The system runs at 125 MHz, USB and the ADC at 48 MHz, and the timer at 1 MHz.
    let mut watchdog = hal::Watchdog::new(chip.WATCHDOG);
    let clocks = hal::clocks::init_clocks_and_plls(
        CRYSTAL_HZ,
        chip.XOSC,
        chip.CLOCKS,
        chip.PLL_SYS,
        chip.PLL_USB,
        &mut chip.RESETS,
        &mut watchdog,
    )
    .unwrap();
    watchdog.start(WATCHDOG_TIME);

    // SAFETY: no interrupt is unmasked yet, and neither the second core nor DMA is ever started.
    let serial = hex(unsafe { flash::unique_id() });
    let serial = str::from_utf8(&serial).unwrap();

    let resets = &mut chip.RESETS;
    let time = time::Time::new(chip.TIMER, core.SYST, resets);
    let pins = pins::Pins::new(
        chip.SIO,
        chip.IO_BANK0,
        chip.PADS_BANK0,
        chip.PWM,
        chip.ADC,
        resets,
    );
    // The Pico does not wire VBUS to the USB controller, so force VBUS detection on.
    let (registers, memory) = (chip.USBCTRL_REGS, chip.USBCTRL_DPRAM);
    let bus = hal::usb::UsbBus::new(registers, memory, clocks.usb_clock, true, resets);
    let bus = UsbBusAllocator::new(bus);
    let mut pico = Pico::new(pins, time, usb::Usb::new(&bus, serial), watchdog, serial);

    let mut bridge = Bridge::default();
    let mut packet = [0; usb::PACKET_SIZE];
    loop {
        let count = pico.receive(&mut packet);
        bridge.receive(&mut pico, &packet[..count]);
    }
}

fn hex(value: u64) -> [u8; 16] {
    core::array::from_fn(|index| b"0123456789ABCDEF"[(value >> (60 - 4 * index)) as usize & 0xF])
}

/// Waits for the watchdog to restart the bridge, as cortex-m-rt does after a hard fault.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {
        cortex_m::asm::wfe();
    }
}

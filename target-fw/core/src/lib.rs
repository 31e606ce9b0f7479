//! The hardware-independent logic of the pcf8551-hil bridge firmware.
//!
//! The bridge is a microcontroller between the host's USB port and the chip under test. It drives
//! I²C or SPI, switches power, drives and measures CLK, and samples the LCD outputs, as the host
//! asks in the messages of [`pcf8551_hil_protocol`].
//!
//! The main type is [`Bridge`]. It reaches hardware only through the [`Board`] trait, which is
//! implemented by the RP2040 firmware and by the simulator, so both run the same logic. To use it,
//! pass every byte from the host to [`Bridge::receive`]. Call that or
//! [`Bridge::check_silence_timeout`] while the link is idle too, so that the chip is made safe if
//! the host disappears. The crate allocates no memory.

#![no_std]

mod board;
mod bridge;
mod capture;
mod i2c;
mod lines;
mod rig;
mod spi;

pub use board::{Board, CLOCK_STEP_NANOS, Drive};
pub use bridge::Bridge;

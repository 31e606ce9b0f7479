//! The pins of a channel as bit masks.

use crate::equipment::adapter::Pin;

/// AD0, which is the engine's clock.
pub(super) const SCL: u16 = 1 << 0;
/// AD1, which sends on SDA or SDIO.
pub(super) const DATA: u16 = 1 << 1;
/// AD2, which reads the line that AD1 sends on.
pub(super) const SENSE: u16 = 1 << 2;
/// AD3.
pub(super) const CE: u16 = 1 << 3;

/// Returns the pin's bit within its channel, or 0 if the pin is not wired.
pub(super) fn mask(pin: Option<Pin>) -> u16 {
    match pin {
        Some(Pin::Ad(bit @ 0..8) | Pin::Bd(bit @ 0..8)) => 1 << bit,
        Some(Pin::Ac(bit @ 0..8) | Pin::Bc(bit @ 0..8)) => 0x100 << bit,
        _ => 0,
    }
}

/// Returns whether `pin` is high in a sample of the low byte.
pub(super) fn is_high(sample: u8, pin: u16) -> bool {
    u16::from(sample) & pin != 0
}

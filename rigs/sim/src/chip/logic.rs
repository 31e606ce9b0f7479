//! The interface between a chip's registers and its bus port, oscillator and LCD drivers.

use super::fault::defect::ClockFault;

/// The drive mode that the control registers select.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct DriveMode {
    pub enabled: bool,
    /// The number of backplanes, n_MUX: from 1 for static drive up to 4.
    pub backplanes: u8,
    pub half_bias: bool,
    pub frame_hz: u16,
    pub external_clock: bool,
    pub clock_out: bool,
    /// The frames in a blink period, if blinking.
    pub blink_frames: Option<u16>,
    pub frame_inversion: bool,
    pub boost: bool,
    /// A fault of the clock, and how many nanoseconds after the clock's start it begins.
    pub clock_fault: Option<(u64, ClockFault)>,
}

impl DriveMode {
    /// The mode with no clock and every output at VSS.
    pub(crate) const OFF: Self = Self {
        enabled: false,
        backplanes: 1,
        half_bias: false,
        frame_hz: 0,
        external_clock: false,
        clock_out: false,
        blink_frames: None,
        frame_inversion: false,
        boost: false,
        clock_fault: None,
    };

    /// Returns the frequency of CLK (Table 19, footnote 1).
    pub(crate) fn clock_hz(self) -> f64 {
        2.0 * f64::from(self.frame_hz) * f64::from(self.backplanes)
    }
}

/// The cause of a reset.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ResetCause {
    Software,
    Pin,
    PowerOn,
}

/// The byte-level behaviour of a chip. Each family of parts has its own implementation.
pub(crate) trait Logic: Send + std::fmt::Debug {
    fn reset(&mut self, cause: ResetCause);

    /// Starts a transfer that is addressed to the chip. Returns whether the chip acknowledges.
    fn begin(&mut self, read: bool) -> bool;

    /// Receives a byte. Returns whether the chip acknowledges it.
    fn write(&mut self, byte: u8) -> bool;

    /// Returns the byte to send next. The default of FFh leaves SDA released.
    fn peek(&self) -> u8 {
        0xFF
    }

    /// Called when the eighth bit of the byte from `peek` has been sent.
    fn sent(&mut self) {}

    /// Called at a STOP or a repeated START.
    fn end(&mut self, _restart: bool) {}

    /// Called for a data byte to another I²C address. Returns whether the byte selects this chip.
    fn on_foreign_byte(&mut self, _byte: u8) -> bool {
        false
    }

    /// Passes the time and the blink phase to a chip with a triggered defect. Returns whether the
    /// defect has changed the registers.
    fn update_defect(&mut self, _now: u64, _is_dark: bool) -> bool {
        false
    }

    /// Makes the registers undefined. With `ignores_reset`, the chip also ignores software resets
    /// until a power cycle or a pulse on RST.
    fn corrupt(&mut self, _deaf: bool) {}

    /// Applies an EMC disturbance.
    fn disturb(&mut self) {}

    /// Returns the mode that the chip is actually in.
    fn mode(&self) -> DriveMode;

    /// Returns the mode that the host has written. Violations are judged by this mode, so that the
    /// host is not blamed for a fault of the chip.
    fn requested(&self) -> DriveMode {
        DriveMode::OFF
    }

    /// Returns whether the element between a backplane and a segment is on.
    fn is_on(&self, com: u8, seg: u8) -> bool;

    /// Returns the strapped level of a backplane pin, if that pin is currently an input.
    fn strapped_backplane(&self, _com: u8) -> Option<bool> {
        None
    }
}

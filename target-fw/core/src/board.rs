//! The [`Board`] trait, which is everything that the bridge needs from its hardware.

use pcf8551_hil_protocol::Identity;

/// The time step of [`Board::drive_clock`], in nanoseconds.
pub const CLOCK_STEP_NANOS: u32 = 200;

/// How a pin drives its wire.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Drive {
    /// Drives the wire low.
    Low,
    /// Drives the wire high.
    High,
    /// Leaves the wire floating.
    Float,
    /// Pulls the wire up through some tens of kΩ.
    PullUp,
    /// Pulls the wire down through some tens of kΩ. Every pin starts in this state.
    PullDown,
}

/// The hardware under the bridge: pins, time and the link to the host. Pins are GPIO numbers.
pub trait Board {
    /// A point in time, accurate to a few nanoseconds. It must stay valid for at least 100 ms.
    type Timestamp: Copy;

    /// Returns the bridge's build id, serial number and usable pins.
    fn identity(&self) -> Identity<'_>;

    /// Sends a frame to the host, or drops the frame if the host does not read it in time.
    fn send(&mut self, frame: &[u8]);

    /// Lets the board feed its watchdog and send a keep-alive byte. The bridge calls this often
    /// during bus traffic, at points where a delay does no harm. The board must do the same during
    /// its own long waits.
    fn keep_alive(&mut self);

    /// Sets how a pin drives its wire.
    fn drive(&mut self, pin: u8, drive: Drive);

    /// Returns whether a pin reads high.
    fn is_high(&mut self, pin: u8) -> bool;

    /// Returns the current time, for use with [`spin`](Self::spin).
    fn timestamp(&mut self) -> Self::Timestamp;

    /// Busy-waits until `nanos` (at most 1 ms) have passed since `since`. It never returns early.
    fn spin(&mut self, since: Self::Timestamp, nanos: u32);

    /// Returns the whole microseconds since the board started.
    fn micros(&mut self) -> u64;

    /// Returns as soon as [`micros`](Self::micros) has reached `deadline`.
    fn sleep_until(&mut self, deadline: u64);

    /// Starts a free-running clock with 50 % duty on a pin. Its period is `steps` times
    /// [`CLOCK_STEP_NANOS`]. `None` stops the clock and lets the pin float.
    fn drive_clock(&mut self, pin: u8, steps: Option<u16>);

    /// Like [`drive_clock`](Self::drive_clock), but the clock is high for `high_steps` of each
    /// period. Returns `false` if the board does not support this.
    fn drive_pulses(&mut self, _pin: u8, _steps: u16, _high_steps: u16) -> bool {
        false
    }

    /// Performs the encoded `TimedPinOp`s in `moves` without interruption. `samples` receives one
    /// byte for each op that samples a line. Returns `false` if the board does not support this.
    fn play(&mut self, _moves: &[u8], _samples: &mut [u8]) -> bool {
        false
    }

    /// Records the time of each edge on a pin, in microseconds from now, until `edges` is full or
    /// `micros` have passed. Returns whether the pin started high, and the number of edges.
    fn capture_edges(&mut self, pin: u8, micros: u32, edges: &mut [u32]) -> (bool, usize);

    /// Returns the voltage on a pin as a 12-bit ADC code. A conversion takes about 2 µs.
    fn read_adc(&mut self, pin: u8) -> u16;

    /// Waits for at least `nanos` (at most 1 ms).
    #[inline(always)]
    fn pause(&mut self, nanos: u32) {
        let now = self.timestamp();
        self.spin(now, nanos);
    }

    /// Waits for at least `micros`.
    fn sleep(&mut self, micros: u32) {
        // Part of the current microsecond has already passed, so wait for one more.
        let deadline = self.micros() + u64::from(micros) + 1;
        self.sleep_until(deadline);
    }
}

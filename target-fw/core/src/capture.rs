//! Records the edges of CLK, and samples the LCD taps.

use pcf8551_hil_protocol::{Failure, MAX_EDGES, Outcome};

use crate::board::{Board, Drive};

/// The time that the weak pull-up needs to raise CLK after it has been released.
const CLK_SETTLE_MICROS: u32 = 20;
/// The time for three ADC conversions and for storing their results.
const MIN_INTERVAL_MICROS: u16 = 15;

/// Records up to `edges` changes of `pin` in `buffer`.
pub(crate) fn clock<'a>(
    board: &mut impl Board,
    pin: u8,
    micros: u32,
    edges: u16,
    buffer: &'a mut [u8],
) -> Result<Outcome<'a>, Failure> {
    let mut times = [0; MAX_EDGES];
    let times = times.get_mut(..edges.into()).ok_or(Failure::Invalid)?;
    board.sleep(CLK_SETTLE_MICROS);
    let (starts_high, count) = board.capture_edges(pin, micros, times);

    let bytes = &mut buffer[..count * size_of::<u32>()];
    for (slot, time) in bytes.as_chunks_mut().0.iter_mut().zip(times) {
        *slot = time.to_le_bytes();
    }
    Ok(Outcome::Edges {
        starts_high,
        micros: bytes,
    })
}

/// The pins that control the analog multiplexers, and their levels for each round of samples.
#[derive(Clone, Copy, Default)]
pub(crate) struct MuxControl<'a> {
    pub pins: &'a [u8],
    pub levels: &'a [u8],
}

impl MuxControl<'_> {
    /// Raises pins before it lowers any. The enables are active low, so one multiplexer is
    /// disconnected before the next is connected.
    #[inline(always)]
    fn set(self, board: &mut impl Board, levels: u8) {
        for (bit, drive) in [(1, Drive::High), (0, Drive::Low)] {
            for (index, &pin) in self.pins.iter().enumerate() {
                if levels >> index & 1 == bit {
                    board.drive(pin, drive);
                }
            }
        }
    }
}

/// Samples all of `pins` in turn, for `count` rounds, and stores the ADC codes in `buffer`.
pub(crate) fn taps<'a>(
    board: &mut impl Board,
    pins: &[Option<u8>],
    interval_micros: u16,
    count: u16,
    mux: MuxControl,
    buffer: &'a mut [u8],
) -> Result<Outcome<'a>, Failure> {
    let round_size = pins.iter().flatten().count() * size_of::<u16>();
    if round_size == 0 {
        return Err(Failure::NotWired);
    }
    if interval_micros < MIN_INTERVAL_MICROS {
        return Err(Failure::Invalid);
    }
    let codes = &mut buffer[..usize::from(count) * round_size];

    // Run one round first to load the code into the flash cache. Its results are overwritten.
    let warm_up = codes.len().min(round_size);
    sample(
        board,
        pins,
        MIN_INTERVAL_MICROS,
        mux,
        &mut codes[..warm_up],
        round_size,
    );
    let was_on_time = sample(board, pins, interval_micros, mux, codes, round_size);
    for &pin in mux.pins {
        board.drive(pin, Drive::PullDown);
    }
    if was_on_time {
        Ok(Outcome::Bytes(codes))
    } else {
        Err(Failure::Overrun)
    }
}

/// Fills `codes` with rounds of samples. Returns whether each round began before the next was due.
#[inline(never)]
fn sample(
    board: &mut impl Board,
    pins: &[Option<u8>],
    interval_micros: u16,
    mux: MuxControl,
    codes: &mut [u8],
    round_size: usize,
) -> bool {
    let mut levels = mux.levels.iter().cycle();
    let mut first_delay = MIN_INTERVAL_MICROS;
    if let Some(&first) = levels.next() {
        mux.set(board, first);
        first_delay = interval_micros;
    }
    let mut due = board.micros() + u64::from(first_delay);
    let mut on_time = true;
    for round in codes.chunks_mut(round_size) {
        board.sleep_until(due);
        due += u64::from(interval_micros);
        on_time &= board.micros() < due;
        for (slot, &pin) in round
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(pins.iter().flatten())
        {
            *slot = board.read_adc(pin).to_le_bytes();
        }
        if let Some(&next) = levels.next() {
            mux.set(board, next);
        }
    }
    on_time
}

//! Timekeeping: SysTick times the bus in nanoseconds, and the timer gives microseconds and sleep.

use cortex_m::asm;
use cortex_m::peripheral::{NVIC, SYST, syst::SystClkSource};
use pcf8551_hil_protocol::CYCLE_NANOS;
use rp2040_hal::pac::{self, Interrupt, interrupt};

/// SysTick is a 24-bit counter that counts down.
const SYSTICK_TOP: u32 = 0xFF_FFFF;

/// The Pico's two time sources.
pub struct Time {
    timer: pac::TIMER,
}

impl Time {
    pub fn new(timer: pac::TIMER, mut systick: SYST, resets: &mut pac::RESETS) -> Self {
        systick.set_clock_source(SystClkSource::Core);
        systick.set_reload(SYSTICK_TOP);
        systick.clear_current();
        systick.enable_counter();

        resets.reset().modify(|_, w| w.timer().set_bit());
        resets.reset().modify(|_, w| w.timer().clear_bit());
        while resets.reset_done().read().timer().bit_is_clear() {}
        // By default the timer stops while either core is halted, and a probe may leave core 1
        // halted.
        timer
            .dbgpause()
            .write(|w| w.dbg0().clear_bit().dbg1().clear_bit());
        timer.inte().write(|w| w.alarm_0().set_bit());
        // SAFETY: no critical section relies on this interrupt being masked.
        unsafe { NVIC::unmask(Interrupt::TIMER_IRQ_0) };
        Self { timer }
    }

    #[inline(always)]
    pub fn timestamp() -> u32 {
        SYST::get_current()
    }

    #[inline(always)]
    pub fn spin(since: u32, nanos: u32) {
        // Shift the 24-bit difference to the top of the word, so that it wraps correctly.
        const SHIFT: u32 = SYSTICK_TOP.leading_zeros();
        let span = (nanos / CYCLE_NANOS) << SHIFT;
        while since.wrapping_sub(Self::timestamp()) << SHIFT <= span {}
    }

    /// Returns the low word of [`micros`](Self::micros).
    #[inline(always)]
    pub fn ticks(&self) -> u32 {
        self.timer.timerawl().read().bits()
    }

    #[inline(always)]
    pub fn micros(&self) -> u64 {
        loop {
            let high = self.timer.timerawh().read().bits();
            let low = self.ticks();
            if high == self.timer.timerawh().read().bits() {
                return u64::from(high) << 32 | u64::from(low);
            }
        }
    }

    /// Sleeps until [`ticks`](Self::ticks) reaches `until`, or until any interrupt occurs.
    #[inline(always)]
    pub fn wait_for_event(&self, until: u32) {
        // SAFETY: any time is valid.
        self.timer.alarm0().write(|w| unsafe { w.bits(until) });
        // An alarm for a time that has already passed would fire only after the counter wraps.
        if !self.has_reached(until) {
            asm::wfe();
        }
    }

    /// Returns whether the timer has reached `ticks`, which must be within half an hour of now.
    #[inline(always)]
    pub fn has_reached(&self, ticks: u32) -> bool {
        self.ticks().wrapping_sub(ticks).cast_signed() >= 0
    }
}

#[interrupt]
fn TIMER_IRQ_0() {
    // SAFETY: nothing else touches this register.
    let timer = unsafe { &*pac::TIMER::ptr() };
    timer.intr().write(|w| w.alarm_0().clear_bit_by_one());
    asm::sev();
}

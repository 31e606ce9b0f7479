//! Records the time of each edge on one pin, from the GPIO interrupt.

use core::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};

use cortex_m::peripheral::NVIC;
use pcf8551_hil_protocol::MAX_EDGES;
use rp2040_hal::pac::{self, Interrupt, interrupt};

/// Each interrupt register covers eight pins with four bits each. Two of the four are for edges.
const PINS_PER_REGISTER: u8 = 8;
const BOTH_EDGES: u32 = 0b1100;
const REGISTERS: usize = 4;
/// How often to try reading the level with no edge in between. A line that is never that steady
/// carries only noise.
const ATTEMPTS: u32 = 4;

static TIMES: [AtomicU32; MAX_EDGES] = [const { AtomicU32::new(0) }; MAX_EDGES];
static COUNT: AtomicUsize = AtomicUsize::new(0);
static REGISTER: AtomicUsize = AtomicUsize::new(0);
static MASK: AtomicU32 = AtomicU32::new(0);
static PIN_MASK: AtomicU32 = AtomicU32::new(0);
static STARTS_HIGH: AtomicBool = AtomicBool::new(false);

/// Starts recording, and returns whether the pin is high before the first edge.
pub fn start(pin: u8) -> bool {
    let register = usize::from(pin / PINS_PER_REGISTER);
    let mask = BOTH_EDGES << (4 * (pin % PINS_PER_REGISTER));
    REGISTER.store(register, Ordering::Relaxed);
    MASK.store(mask, Ordering::Relaxed);
    PIN_MASK.store(1 << pin, Ordering::Relaxed);
    COUNT.store(0, Ordering::Release);

    take_latched(register, mask);
    let level = settled_level(register, mask);
    STARTS_HIGH.store(level, Ordering::Relaxed);
    enable(register, mask);
    NVIC::unpend(Interrupt::IO_IRQ_BANK0);
    // SAFETY: no critical section relies on this interrupt being masked.
    unsafe { NVIC::unmask(Interrupt::IO_IRQ_BANK0) };
    level
}

#[inline(always)]
pub fn count() -> usize {
    COUNT.load(Ordering::Acquire)
}

/// Stops recording, and returns the timer's low word at each edge.
pub fn stop() -> impl Iterator<Item = u32> {
    NVIC::mask(Interrupt::IO_IRQ_BANK0);
    enable(REGISTER.load(Ordering::Relaxed), 0);
    let times = TIMES.iter().take(count());
    times.map(|time| time.load(Ordering::Relaxed))
}

#[inline(always)]
fn bank() -> &'static pac::io_bank0::RegisterBlock {
    // SAFETY: only this module uses the bank's interrupt registers.
    unsafe { &*pac::IO_BANK0::ptr() }
}

fn enable(register: usize, mask: u32) {
    let enables = bank().proc0_inte(register);
    // SAFETY: every bit is an interrupt's enable.
    enables.write(|w| unsafe { w.bits(mask) });
}

/// Returns the edges that are latched, and clears only those.
#[inline(always)]
fn take_latched(register: usize, mask: u32) -> u32 {
    let latches = bank().intr(register % REGISTERS);
    let latched = latches.read().bits() & mask;
    // SAFETY: a one clears its latch, and a zero does nothing.
    latches.write(|w| unsafe { w.bits(latched) });
    latched
}

/// Returns the pin's level, and clears the latches of all the edges that led to it.
#[inline(always)]
fn settled_level(register: usize, mask: u32) -> bool {
    // SAFETY: reading the inputs has no side effect.
    let inputs = unsafe { &*pac::SIO::ptr() }.gpio_in();
    let mut level = false;
    for _ in 0..ATTEMPTS {
        level = inputs.read().bits() & PIN_MASK.load(Ordering::Relaxed) != 0;
        if take_latched(register, mask) == 0 {
            break;
        }
    }
    level
}

/// Runs from RAM, so that a flash cache miss cannot delay one timestamp more than the others.
#[interrupt]
#[unsafe(link_section = ".data.edge_interrupt")]
fn IO_IRQ_BANK0() {
    // SAFETY: reading the raw counter has no side effect.
    let now = unsafe { &*pac::TIMER::ptr() }.timerawl().read().bits();
    let mask = MASK.load(Ordering::Relaxed);
    let register = REGISTER.load(Ordering::Relaxed);
    let mut latched = take_latched(register, mask);

    // Both a glitch and a bouncing edge latch both edge bits. Only the bouncing edge changes the
    // level, and it counts as one edge.
    if latched == mask {
        let was_high = STARTS_HIGH.load(Ordering::Relaxed) != (count() % 2 == 1);
        if settled_level(register, mask) != was_high {
            latched &= latched - 1;
        }
    }
    while latched != 0 {
        latched &= latched - 1;
        let count = COUNT.load(Ordering::Relaxed);
        let Some(time) = TIMES.get(count) else {
            // The buffer is full. Mask the interrupt, or an oscillating line would starve the CPU.
            NVIC::mask(Interrupt::IO_IRQ_BANK0);
            break;
        };
        time.store(now, Ordering::Relaxed);
        COUNT.store(count + 1, Ordering::Release);
    }
    cortex_m::asm::sev();
}

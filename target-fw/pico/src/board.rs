//! Implements the bridge's [`Board`] for the Pico, and keeps USB and the watchdog served.

use pcf8551_hil_bridge::{Board, Drive};
use pcf8551_hil_protocol::{Capabilities, Identity, KEEP_ALIVE};
use rp2040_hal::Watchdog;

use crate::pins::Pins;
use crate::time::Time;
use crate::usb::Usb;
use crate::{edges, flash, player};

/// How often a busy bridge serves USB and sends a keep-alive byte.
const KEEP_ALIVE_MICROS: u32 = 10_000;
/// How long a keep-alive may take with a cold flash cache. A shorter sleep sends none.
const KEEP_ALIVE_COST_MICROS: u64 = 100;
/// The longest single sleep. It is well within the watchdog's timeout and the host's.
const MAX_SLEEP_MICROS: u32 = 50_000;
/// A sleep ends this much early and busy-waits for the rest, so that waking up adds no jitter.
const WAKE_UP_MICROS: u64 = 2;
/// How long the bridge waits for the host to read a response.
const SEND_TIMEOUT_MICROS: u32 = 1_000_000;

/// The peripherals of the Pico that the bridge uses.
pub struct Pico<'a> {
    pins: Pins,
    time: Time,
    usb: Usb<'a>,
    watchdog: Watchdog,
    serial: &'a str,
    /// When the next keep-alive is due, in [`Time::ticks`].
    next_keep_alive: u32,
}

impl<'a> Pico<'a> {
    pub fn new(pins: Pins, time: Time, usb: Usb<'a>, watchdog: Watchdog, serial: &'a str) -> Self {
        Self {
            pins,
            time,
            usb,
            watchdog,
            serial,
            next_keep_alive: 0,
        }
    }

    /// Reads the host's next bytes, and returns their count. If none have arrived, it sleeps
    /// briefly and returns 0.
    pub fn receive(&mut self, buffer: &mut [u8]) -> usize {
        let count = self.usb.read(buffer);
        if count == 0 {
            self.wait_for_usb();
        }
        self.feed_watchdog();
        count
    }

    fn wait_for_usb(&self) {
        self.usb
            .with_wake_up(|| self.time.wait_for_event(self.deadline_in(MAX_SLEEP_MICROS)));
    }

    fn feed_watchdog(&mut self) {
        self.watchdog.feed();
        self.next_keep_alive = self.deadline_in(KEEP_ALIVE_MICROS);
    }

    #[inline(never)]
    fn send_keep_alive(&mut self) {
        self.usb.write(&[KEEP_ALIVE]);
        self.feed_watchdog();
    }

    fn deadline_in(&self, micros: u32) -> u32 {
        self.time.ticks().wrapping_add(micros)
    }
}

impl Board for Pico<'_> {
    type Timestamp = u32;

    fn identity(&self) -> Identity<'_> {
        Identity {
            build: flash::build_id(),
            serial: self.serial,
            capabilities: Capabilities::PICO,
        }
    }

    fn send(&mut self, mut frame: &[u8]) {
        let deadline = self.deadline_in(SEND_TIMEOUT_MICROS);
        while !frame.is_empty() && !self.time.has_reached(deadline) {
            match self.usb.write(frame) {
                0 => self.wait_for_usb(),
                count => frame = &frame[count..],
            }
            self.feed_watchdog();
        }
    }

    #[inline(always)]
    fn keep_alive(&mut self) {
        if self.time.has_reached(self.next_keep_alive) {
            self.send_keep_alive();
        }
    }

    #[inline(always)]
    fn drive(&mut self, pin: u8, drive: Drive) {
        self.pins.drive(pin, drive);
    }

    #[inline(always)]
    fn is_high(&mut self, pin: u8) -> bool {
        self.pins.is_high(pin)
    }

    #[inline(always)]
    fn timestamp(&mut self) -> u32 {
        Time::timestamp()
    }

    #[inline(always)]
    fn spin(&mut self, since: u32, nanos: u32) {
        Time::spin(since, nanos);
    }

    #[inline(always)]
    fn micros(&mut self) -> u64 {
        self.time.micros()
    }

    fn sleep_until(&mut self, deadline: u64) {
        loop {
            let now = self.time.micros();
            let left = deadline.saturating_sub(now);
            if left <= WAKE_UP_MICROS {
                break;
            }
            if left > KEEP_ALIVE_COST_MICROS {
                self.keep_alive();
            }
            let duration = (left - WAKE_UP_MICROS).min(MAX_SLEEP_MICROS.into());
            self.time.wait_for_event((now + duration) as u32);
        }
        while !self.time.has_reached(deadline as u32) {}
    }

    fn drive_clock(&mut self, pin: u8, steps: Option<u16>) {
        self.pins
            .drive_clock(pin, steps.map(|steps| (steps, steps / 2)));
    }

    fn drive_pulses(&mut self, pin: u8, steps: u16, high_steps: u16) -> bool {
        self.pins.drive_clock(pin, Some((steps, high_steps)));
        true
    }

    fn play(&mut self, moves: &[u8], samples: &mut [u8]) -> bool {
        player::play(moves, samples).is_some()
    }

    fn capture_edges(&mut self, pin: u8, micros: u32, edges: &mut [u32]) -> (bool, usize) {
        let start = self.time.ticks();
        let starts_high = edges::start(pin);
        loop {
            let passed = self.time.ticks().wrapping_sub(start);
            if passed >= micros || edges::count() >= edges.len() {
                break;
            }
            self.time
                .wait_for_event(self.deadline_in((micros - passed).min(MAX_SLEEP_MICROS)));
            // Serving USB masks interrupts, so do it just after an edge, or when none has come.
            self.keep_alive();
        }
        let times = edges::stop().map(|time| time.wrapping_sub(start));
        let mut count = 0;
        for (edge, time) in edges.iter_mut().zip(times.filter(|&time| time <= micros)) {
            *edge = time;
            count += 1;
        }
        (starts_high, count)
    }

    #[inline(always)]
    fn read_adc(&mut self, pin: u8) -> u16 {
        self.pins.read_adc(pin)
    }
}

//! Implements the firmware's [`Board`] on the bench. The firmware's own run time is modelled only
//! as a fixed delay after each bus wait.

use std::collections::VecDeque;

use pcf8551_hil_bridge::{self as bridge, Board, CLOCK_STEP_NANOS};
use pcf8551_hil_protocol::{CYCLE_NANOS, Capabilities, Identity, PinOp, READ_CYCLES, TimedPinOp};

use super::Pinout;
use crate::{Bench, Drive, Net};

const BUILD: &str = "in-process";
const GPIO_COUNT: u8 = 30;
const NANOS_PER_MICRO: u64 = 1000;
/// The time of an ADC conversion: 96 cycles of 48 MHz.
const CONVERSION_NANOS: u64 = 2000;

/// The delay from the end of a wait to the firmware's next edge. With it, the buses run no faster
/// here than with the release firmware in the emulator.
const CODE_NANOS: u64 = 280;
/// How often the firmware polls a line that it waits for, and the cycles between two polls.
const AWAIT_POLLS: (u16, u16) = (255, 6);

fn nanos(steps: u16) -> u64 {
    u64::from(steps) * u64::from(CLOCK_STEP_NANOS)
}

/// A Pico's pins, wired to the bench.
pub(super) struct BenchBoard<'a> {
    pub bench: &'a mut Bench,
    pub pinout: &'a Pinout,
    pub serial: &'a str,
    pub to_host: &'a mut VecDeque<u8>,
}

impl BenchBoard<'_> {
    /// Puts every pin into the state that it has after an RP2040 reset.
    pub fn reset_pins(&mut self) {
        self.bench.drive_clock(None);
        for pin in 0..GPIO_COUNT {
            self.drive(pin, bridge::Drive::PullDown);
        }
    }

    fn advance_cycles(&mut self, cycles: u16) {
        self.bench
            .advance(u64::from(cycles) * u64::from(CYCLE_NANOS));
    }

    fn wait_for_rise(&mut self, pin: u8) {
        self.advance_cycles(1);
        for _ in 0..AWAIT_POLLS.0 {
            if self.is_high(pin) {
                break;
            }
            self.advance_cycles(AWAIT_POLLS.1);
        }
    }

    #[inline]
    pub fn advance_to(&mut self, time: u64) {
        let now = self.bench.now();
        if time > now {
            self.bench.advance(time - now);
        }
    }
}

impl Board for BenchBoard<'_> {
    type Timestamp = u64;

    fn identity(&self) -> Identity<'_> {
        Identity {
            build: BUILD,
            serial: self.serial,
            capabilities: Capabilities::PICO,
        }
    }

    fn send(&mut self, frame: &[u8]) {
        self.to_host.extend(frame);
    }

    #[inline]
    fn keep_alive(&mut self) {}

    #[inline]
    fn drive(&mut self, pin: u8, drive: bridge::Drive) {
        let drive = match drive {
            bridge::Drive::Low => Drive::Low,
            bridge::Drive::High => Drive::High,
            bridge::Drive::Float => Drive::Float,
            bridge::Drive::PullUp => Drive::PullUp,
            bridge::Drive::PullDown => Drive::PullDown,
        };
        match self.pinout.net(pin) {
            Some(net) => self.bench.drive(net, drive),
            None => self.bench.drive_scanner(pin, drive),
        }
    }

    #[inline]
    fn is_high(&mut self, pin: u8) -> bool {
        let net = self.pinout.sensed(pin);
        net.is_some_and(|net| self.bench.level(net))
    }

    #[inline]
    fn timestamp(&mut self) -> u64 {
        self.bench.now()
    }

    #[inline]
    fn spin(&mut self, since: u64, nanos: u32) {
        self.advance_to(since + u64::from(nanos) + CODE_NANOS);
    }

    fn micros(&mut self) -> u64 {
        self.bench.now() / NANOS_PER_MICRO
    }

    fn sleep_until(&mut self, deadline: u64) {
        self.advance_to(deadline * NANOS_PER_MICRO);
    }

    fn drive_clock(&mut self, pin: u8, steps: Option<u16>) {
        if self.pinout.clk_drive == Some(pin) {
            self.bench.drive_clock(steps.map(nanos));
        }
    }

    fn drive_pulses(&mut self, pin: u8, steps: u16, high_steps: u16) -> bool {
        if self.pinout.clk_drive == Some(pin) {
            self.bench.drive_pulses(nanos(steps), nanos(high_steps));
        }
        true
    }

    fn play(&mut self, moves: &[u8], samples: &mut [u8]) -> bool {
        let mut samples = samples.iter_mut();
        for step in TimedPinOp::decode_all(moves) {
            let pin = step.pin();
            match step.op {
                PinOp::Lower => self.drive(pin, bridge::Drive::Low),
                PinOp::Raise => self.drive(pin, bridge::Drive::High),
                PinOp::Release => self.drive(pin, bridge::Drive::Float),
                PinOp::Await => self.wait_for_rise(pin),
                PinOp::Sample => samples
                    .next()
                    .into_iter()
                    .for_each(|sample| *sample = self.is_high(pin).into()),
            }
            let is_edge = matches!(step.op, PinOp::Lower | PinOp::Raise | PinOp::Release);
            self.advance_cycles(step.cycles.max(if is_edge { 1 } else { READ_CYCLES }));
        }
        true
    }

    fn capture_edges(&mut self, pin: u8, micros: u32, edges: &mut [u32]) -> (bool, usize) {
        let start = self.micros();
        let end = (start + u64::from(micros)) * NANOS_PER_MICRO;
        let starts_high = self.is_high(pin);
        let is_clk = self.pinout.net(pin) == Some(Net::Clk);
        let (mut high, mut count) = (starts_high, 0);
        while count < edges.len() && self.bench.now() < end {
            let next = self.bench.next_clock_edge().filter(|_| is_clk);
            self.advance_to(next.unwrap_or(end).clamp(self.bench.now() + 1, end));
            if self.is_high(pin) != high {
                high = !high;
                edges[count] = (self.micros() - start) as u32;
                count += 1;
            }
        }
        (starts_high, count)
    }

    fn read_adc(&mut self, pin: u8) -> u16 {
        let tap = self.pinout.tap(pin);
        let code = match tap {
            Some(tap) => self.bench.pico_adc(tap.output, tap.gain),
            None => self.bench.scanner_adc(pin).unwrap_or(0),
        };
        self.bench.advance(CONVERSION_NANOS);
        code
    }
}

//! Tests with an SCL that rises late, which the simulated bench does not model.

extern crate std;
use std::vec::Vec;

use pcf8551_hil_protocol::Identity;
use rstest::rstest;

use super::*;

/// A board on which SCL rises `delay` late after every second release, so that periods differ.
#[derive(Default)]
struct SlowClockBoard {
    now: u64,
    delay: u64,
    rises: Vec<u64>,
    falls: Vec<u64>,
    holds_sda: bool,
}

impl Board for SlowClockBoard {
    type Timestamp = u64;

    fn drive(&mut self, pin: u8, drive: Drive) {
        let delay = self.delay * (self.falls.len() as u64 % 2);
        match (pin, drive) {
            (SCL_PIN, Drive::Low) => self.falls.push(self.now),
            (SCL_PIN, _) => self.rises.push(self.now + delay),
            _ => self.holds_sda = drive == Drive::Low,
        }
    }

    fn is_high(&mut self, pin: u8) -> bool {
        pin != SCL_PIN || self.rises.last().is_none_or(|&rise| rise <= self.now)
    }

    fn timestamp(&mut self) -> u64 {
        self.now
    }

    fn spin(&mut self, since: u64, nanos: u32) {
        self.now = self.now.max(since + u64::from(nanos));
    }

    fn micros(&mut self) -> u64 {
        self.now / 1000
    }

    fn keep_alive(&mut self) {}

    fn identity(&self) -> Identity<'_> {
        unreachable!()
    }

    fn send(&mut self, _: &[u8]) {
        unreachable!()
    }

    fn sleep_until(&mut self, _: u64) {
        unreachable!()
    }

    fn drive_clock(&mut self, _: u8, _: Option<u16>) {
        unreachable!()
    }

    fn capture_edges(&mut self, _: u8, _: u32, _: &mut [u32]) -> (bool, usize) {
        unreachable!()
    }

    fn read_adc(&mut self, _: u8) -> u16 {
        unreachable!()
    }
}

fn ping(period: u32, delay: u64) -> (SlowClockBoard, Result<(), Failure>) {
    let mut board = SlowClockBoard {
        delay,
        ..SlowClockBoard::default()
    };
    let mut state = BusState::Free;
    let mut i2c: I2c<_> = I2c::new(&mut board, period, &mut state);
    let result = i2c.begin_write(0x38).and_then(|_| i2c.stop());
    (board, result)
}

/// The limits are those of the PCF8551's Table 20 and the PCF8577C's Table 10.
#[rstest]
#[case::fast(2_500, 1_300, 600)]
#[case::standard(10_000, 4_700, 4_000)]
fn a_late_rising_clock_shortens_no_interval(
    #[case] period: u32,
    #[case] t_low: u64,
    #[case] t_high: u64,
    #[values(0, 300, 1_000, 24_000_000)] delay: u64,
) {
    let (SlowClockBoard { rises, falls, .. }, result) = ping(period, delay);
    assert_eq!((result, rises.len(), falls.len()), (Ok(()), 10, 10));
    for clock in 0..9 {
        assert!(rises[clock] >= falls[clock] + t_low);
        assert!(falls[clock + 1] >= rises[clock] + t_high);
        assert!(rises[clock + 1] >= rises[clock] + u64::from(period));
    }
}

#[test]
fn a_clock_held_past_25_ms_fails_the_transfer_and_releases_the_bus() {
    let (board, result) = ping(2_500, 26_000_000);
    assert_eq!(result, Err(Failure::ClockHeld));
    assert!(!board.holds_sda && board.rises.len() == board.falls.len());
}

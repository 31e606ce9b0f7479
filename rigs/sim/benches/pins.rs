//! Prints the host time that the bench's most frequent calls take, as the best of several rounds.

use std::hint::black_box;
use std::time::Instant;

use pcf8551_hil_sim::{Bench, Drive, Net, Output, Setup, SetupError};

const ROUNDS: usize = 20;
/// The calls of `drive`, `advance` and `level` that `write` makes for each bit.
const CALLS_PER_BIT: usize = 6;

fn step(bench: &mut Bench, net: Net, high: bool) {
    bench.drive(net, if high { Drive::Float } else { Drive::Low });
    bench.advance(1_300);
}

fn write(bench: &mut Bench, bytes: &[u8]) {
    step(bench, Net::Sda, false);
    for &byte in bytes {
        for bit in (0..8).map(|bit| byte << bit & 0x80 != 0).chain([true]) {
            bench.drive(Net::Scl, Drive::Low);
            step(bench, Net::Sda, bit);
            step(bench, Net::Scl, true);
            black_box(bench.level(Net::Sda));
        }
    }
    for (net, high) in [
        (Net::Scl, false),
        (Net::Sda, false),
        (Net::Scl, true),
        (Net::Sda, true),
    ] {
        step(bench, net, high);
    }
}

fn report(name: &str, repeats: usize, calls: usize, mut work: impl FnMut()) {
    let round = |_| {
        let start = Instant::now();
        (0..repeats).for_each(|_| work());
        start.elapsed().as_secs_f64()
    };
    let best = (0..ROUNDS).map(round).fold(f64::INFINITY, f64::min);
    println!(
        "{name:<42}{:>9.1} ns",
        best * 1e9 / (repeats * calls) as f64
    );
}

fn main() -> Result<(), SetupError> {
    let good = Setup::default();
    let faulty = Setup {
        faults: vec!["other-value-resets@0xFF".into()],
        ..Setup::default()
    };
    let mut bench = Bench::new(&good)?;
    let burst = [&[0x70, 0x01, 0x05, 0x01, 0x00][..], &[0xA5; 20]].concat();
    report(
        "drive, advance or level in an I²C write",
        500,
        burst.len() * 9 * CALLS_PER_BIT,
        || {
            write(&mut bench, &burst);
        },
    );
    report("advance by 100 µs and adc", 100_000, 1, || {
        bench.advance(100_000);
        black_box(bench.adc(Output::Seg(0), 1.0));
    });
    report("advance by 5 s and read CLK", 100_000, 1, || {
        bench.advance(5_000_000_000);
        black_box(bench.level(Net::Clk));
    });
    report("Bench::new", 1_000, 1, || {
        drop(black_box(Bench::new(&good)))
    });
    report("Bench::new, fault with 255 positions", 100, 1, || {
        drop(black_box(Bench::new(&faulty)))
    });
    Ok(())
}

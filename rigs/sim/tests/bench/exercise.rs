//! Bus traffic that gives each fault of a chip a chance to show, using only what a rig has wired.
//! An exercise asserts nothing. It records what it observes, for comparison with a good chip.

use pcf8551_hil_sim::{Bus, Net, Probes, Setup};

use crate::master::{MS, Master};

const DUPLEX: u8 = 0x80;

/// Runs an exercise's traffic, and records everything that the rig can observe.
pub struct Observer<'a> {
    master: Master,
    probes: &'a Probes,
    readable: bool,
    /// The first byte of a write to the first display register.
    first: u8,
    observations: Vec<u64>,
}

pub type Exercise = fn(&mut Observer);

pub const REGISTER_EXERCISES: &[Exercise] = &[
    cells, emc, resets, addresses, pointer, values, bus, cuts, modes, pulses, time, glass,
];
pub const CASCADE_EXERCISES: &[Exercise] = &[addresses, vector, bus, cascade_glass];

pub fn observations(setup: &Setup, probes: &Probes, exercise: Exercise) -> Vec<u64> {
    let readable = setup.part != "PCF8577C";
    let first = if readable {
        0x04
    } else {
        DUPLEX | setup.subaddresses[0] << 3
    };
    let mut observer = Observer {
        first,
        master: Master::new(setup),
        probes,
        readable,
        observations: Vec::new(),
    };
    // Get past the accesses that a chip may refuse after power-on. A rig without a power switch
    // would never see them.
    observer.master.write(&[]);
    observer.master.write(&[]);
    let clear: &[u8] = if observer.readable {
        &[0x00, 0x2C]
    } else {
        &[first, 0, 0, 0, 0, 0, 0, 0, 0]
    };
    observer.master.write(clear);
    exercise(&mut observer);
    observer.observations
}

impl Observer<'_> {
    fn write(&mut self, bytes: &[u8]) {
        self.observations
            .extend(self.master.write(bytes).into_iter().map(u64::from));
    }

    fn read(&mut self, at: u8, count: usize) {
        self.observations
            .extend(self.master.read(at, count).into_iter().map(u64::from));
    }

    fn read_from_pointer(&mut self) {
        if self.master.bus == Bus::I2c {
            self.observations
                .extend(self.master.read_from_pointer(2).into_iter().map(u64::from));
        }
    }

    fn fill(&mut self, at: u8, byte: u8) {
        self.write(&[vec![at], vec![byte; usize::from(0x18 - at)]].concat());
    }

    fn sample_pins(&mut self, samples: usize, interval: u64) {
        for _ in 0..samples {
            self.master.bench.advance(interval);
            self.observations.extend(
                self.probes
                    .clk
                    .then(|| u64::from(self.master.bench.level(Net::Clk))),
            );
            self.observations.extend(
                self.probes
                    .taps
                    .iter()
                    .map(|&tap| u64::from(self.master.bench.adc(tap, 0.9))),
            );
        }
    }

    fn observe_state(&mut self) {
        if self.readable {
            self.read(0, 24)
        } else {
            self.sample_pins(12, MS)
        }
    }
}

fn cells(observer: &mut Observer) {
    for byte in [0x2C, 0x55, 0xAA, 0xFF, 0x00] {
        observer.fill(4, byte);
        for control in [0xFF, 0x00] {
            observer.write(&[0x01, control, control, control]);
            observer.write(&[0x04, control]);
            observer.observe_state();
        }
    }
    for at in (1..0x18).rev() {
        observer.write(&[at, 0xFF]);
        observer.observe_state();
        observer.write(&[at, 0x00]);
    }
    observer.fill(1, 0xFF);
    observer.write(&[0x02, 0xFE]);
    observer.observe_state();
}

fn emc(observer: &mut Observer) {
    observer.write(&[0x01, 0x05, 0x01]);
    observer.master.bench.disturb();
    observer.observe_state();
    observer.sample_pins(12, MS);
}

fn resets(observer: &mut Observer) {
    let software: Exercise = |observer| observer.write(&[0x00, 0x2C]);
    let pin: Exercise = |observer| observer.master.pulse_reset(MS);
    let power: Exercise = |observer| observer.master.power_cycle();
    let cold = observer.probes.power && observer.probes.pore_high;
    for (reset, wired) in [
        (software, true),
        (pin, observer.probes.reset),
        (power, cold),
    ] {
        if wired {
            observer.fill(1, 0xFF);
            reset(observer);
            observer.read_from_pointer();
            observer.observe_state();
        }
    }
    observer.write(&[0x00, 0x2C, 0x00, 0x08]);
    observer.observe_state();
    if observer.probes.power {
        observer.master.power_cycle();
        observer.master.write(&[]);
        observer.write(&[]);
    }
}

fn addresses(observer: &mut Observer) {
    let own = observer.master.address;
    for address in (0..128).filter(|&address| address != own) {
        observer.master.address = address;
        observer.write(&[observer.first, 0xFF, own << 1, 0xFF]);
    }
    observer.master.address = own;
    observer.observe_state();
}

fn pointer(observer: &mut Observer) {
    observer.write(&[0x00; 2].into_iter().chain(1..40).collect::<Vec<_>>());
    observer.read(0, 40);
    observer.read(5, 1);
    observer.write(&[0x17, 0x01, 0x2C]);
    for pointer in [0x1C, 0x24, 0x05] {
        observer.write(&[pointer, 0xEE]);
    }
    observer.read_from_pointer();
    observer.observe_state();
}

fn values(observer: &mut Observer) {
    observer.write(&[0x04, 0xFF]);
    (0..=255)
        .filter(|&value| value != 0x2C)
        .for_each(|value| observer.write(&[0x00, value]));
    observer.observe_state();
}

fn bus(observer: &mut Observer) {
    let first = observer.first;
    observer.write(&[first, 0xFF, 0xFF]);
    for whole in [&[first][..], &[first, 0xFF]] {
        observer
            .observations
            .extend(observer.master.open(whole).into_iter().map(u64::from));
        observer.master.bits(0x00, 7);
        observer.master.stop();
        observer.observe_state();
    }
    observer.write(&[]);
    observer.observe_state();
    observer.master.open(&[first]);
    observer.write(&[first, 0x0F]);
    observer.master.low = 100_000;
    observer.write(&[first, 0xF0]);
    observer.observe_state();
}

fn cuts(observer: &mut Observer) {
    observer.fill(4, 0xFF);
    observer.master.open(&[0x04]);
    observer.master.bits(0x00, 3);
    observer.write(&[0x04, 0xF0]);
    observer.observe_state();
    observer.write(&[0x05]);
    observer.master.start();
    let is_spi = observer.master.bus == Bus::Spi;
    observer.master.send(if is_spi {
        0x85
    } else {
        observer.master.address << 1 | 1
    });
    observer.master.bits(0xFF, 3);
    observer.master.stop();
    observer.observe_state();
    if is_spi {
        (0..4).for_each(|_| observer.master.bits(0x00, 8));
        observer.observe_state();
    }
}

fn pulses(observer: &mut Observer) {
    if observer.probes.clk_drive {
        observer.master.bench.drive_clock(Some(MS));
        observer.sample_pins(8, MS / 3);
        observer.write(&[0x01, 0x06, 0x01]);
        observer.master.bench.drive_pulses(MS, 60_000);
        observer.sample_pins(24, MS);
    }
}

fn time(observer: &mut Observer) {
    observer.fill(4, 0xFF);
    observer.master.bench.advance(3000 * MS);
    observer.observe_state();
    for bytes in [[0x03, 0x01], [0x02, 0x08], [0x02, 0x0A]] {
        observer.write(&bytes);
    }
    observer.observe_state();
    observer.write(&[0x01, 0x05, 0x01]);
    observer.sample_pins(2000, 700_000);
    for bytes in [[0x01, 0x09], [0x02, 0x11]] {
        observer.write(&bytes);
        observer.sample_pins(24, MS);
    }
}

fn modes(observer: &mut Observer) {
    for frame in 0..8 {
        for display in (0x01..0x10).step_by(2) {
            observer.write(&[0x01, frame << 2 | 1, display]);
            observer.sample_pins(24, 1_130_000);
        }
    }
    for (device, display) in [(0x04, 0x01), (0x05, 0x00), (0x07, 0x01), (0x06, 0x01)] {
        observer.write(&[0x01, device, display]);
        observer.sample_pins(24, MS);
    }
    observer
        .master
        .bench
        .drive_clock(observer.probes.clk_drive.then_some(MS));
    observer.sample_pins(24, MS);
}

fn glass(observer: &mut Observer) {
    for display in [0x01, 0x05, 0x0D] {
        for byte in [0x55, 0xAA, 0x81, 0x80, 0x01] {
            observer.fill(4, byte);
            observer.write(&[0x02, display, byte & 1]);
            observer.sample_pins(16, 2 * MS);
            observer.fill(9, !byte);
            observer.sample_pins(16, 2 * MS);
        }
    }
    observer.fill(4, 0xFF);
    for blink in [0x00, 0x02, 0x04, 0x06] {
        observer.write(&[0x01, 0x08, 0x01, blink]);
        observer.sample_pins(60, 37 * MS);
    }
}

fn vector(observer: &mut Observer) {
    for control in [0x00, 0x80, 0x08, 0x3E] {
        for length in [2, 6, 12, 70] {
            observer.write(
                &(0..length)
                    .map(|n: u8| {
                        if n == 0 {
                            control
                        } else {
                            n.wrapping_mul(83) / 3
                        }
                    })
                    .collect::<Vec<_>>(),
            );
            observer.observe_state();
        }
    }
    for subaddress in 1..8 {
        observer.write(&[0x00, 0x00, 0x00, 0x00, 0x00]);
        observer.write(&[subaddress << 3, 0xFF, 0xFF, 0xFF, 0xFF]);
        observer.observe_state();
    }
}

fn cascade_glass(observer: &mut Observer) {
    for banks in [[0x55, 0xAA], [0xAA, 0x55], [0x01, 0x80]] {
        observer.write(&[vec![observer.first], banks.repeat(4)].concat());
        for control in [0x80, 0xC0, 0x00, 0x40] {
            observer.write(&[control]);
            observer.observe_state();
        }
    }
    if observer.probes.power {
        observer.master.power_cycle();
        observer.observe_state();
        observer.write(&[0x40]);
        observer.observe_state();
    }
}

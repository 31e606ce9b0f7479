//! Draws moves that the data sheet allows and the rig can do, none of which can do harm.

use fastrand::Rng;

use super::Move;
use crate::base::text::join;
use crate::base::wire::Output;
use crate::chip::device::{CASCADE_REGISTERS, SUBADDRESSES, ShadowState};
use crate::chip::part::Family;
use crate::chip::part::register_map::RESET_CODE;
use crate::chip::part::settings::{
    Bank, Blink, FrameFrequency, Inversion, Mux, Oscillator, Setting,
};
use crate::rig::config::Rig;

const CLOCK_ON: [Setting; 3] = [
    Setting::Oscillator(Oscillator::Internal),
    Setting::ClockOut(true),
    Setting::Display(true),
];

/// One episode, from a reset chip.
pub(crate) struct Walk<'a> {
    rig: &'a Rig,
    rng: &'a mut Rng,
    /// Of its control fields only.
    memory: ShadowState,
    is_driving: bool,
    moves: Vec<Move>,
}

impl<'a> Walk<'a> {
    /// `count` operations, of which the share `measure` look at CLK or the taps, and their checks.
    pub fn draw(rig: &'a Rig, rng: &'a mut Rng, count: usize, measure: f64) -> Vec<Move> {
        let mut walk = Self {
            memory: ShadowState::after_reset(rig.chip.part),
            is_driving: false,
            moves: Vec::new(),
            rig,
            rng,
        };
        for _ in 0..count {
            match (walk.rng.f64() < measure, rig.chip.part.family) {
                (true, _) => walk.measure(),
                (false, Family::Registers) => walk.operate(),
                (false, Family::Cascade) => walk.load(),
            }
        }
        walk.last_look();
        walk.moves
    }

    fn operate(&mut self) {
        let ram = self.rig.chip.part.map.ram();
        let at = self.rng.u8(ram.clone());
        let last = self.rng.u8(at..ram.end.min(at + 4));
        match self.rng.u16(..1000) {
            ..480 => self.change(),
            480..760 => {
                let data = self.bytes(usize::from(last - at) + 1);
                self.other(format!("write: {{at: {at:#04X}, data: [{data}]}}"));
            }
            760..920 => return self.other(format!("verify: {at:#04X}..{last:#04X}")),
            920..980 => self.show(),
            980..988 => self.other("reset: bus".to_owned()),
            988..996 => self.drive(!self.is_driving),
            996.. => {
                self.last_look();
                let by_pin = self.rig.wiring.reset.is_some() && self.rng.bool();
                self.push(Move::Reset(if by_pin {
                    "reset: pin"
                } else {
                    "reset: software"
                }));
            }
        }
        // A later write would hide what this one has spoilt.
        if self.rng.bool() {
            self.other("verify: all".to_owned());
        }
    }

    fn load(&mut self) {
        let (subaddress, register) = (
            self.rng.u8(..SUBADDRESSES),
            self.rng.u8(..CASCADE_REGISTERS),
        );
        let length = self.rng.usize(1..12);
        let data = self.bytes(length);
        match self.rng.u8(..4) {
            0 => self.change(),
            1 => self.other(format!("load: {{register: {register}, data: [{data}]}}")),
            _ => self.other(format!(
                "load: {{subaddress: {subaddress}, register: {register}, data: [{data}]}}"
            )),
        }
    }

    fn show(&mut self) {
        let pattern = self.pick(&[
            "zeros",
            "ones",
            "checkerboard",
            "inverse-checkerboard",
            "canary",
            "inverse-address",
        ]);
        self.other(format!("show: {pattern}"));
    }

    /// Gives one field another value, unless that would leave the display without a clock or CLK
    /// with two drivers.
    fn change(&mut self) {
        let (part, on) = (self.rig.chip.part, self.rng.bool());
        // A PCF8577C would drive its second backplane into a strap on A2.
        let has_duplex = self
            .rig
            .chip
            .subaddresses
            .iter()
            .all(|subaddress| *subaddress < 4);
        let mux = Setting::Mux(if has_duplex {
            self.pick(part.muxes)
        } else {
            Mux::Static
        });
        let choices = match part.family {
            Family::Cascade => vec![mux, Setting::Bank(if on { Bank::B } else { Bank::A })],
            Family::Registers => {
                let (frame, blink) = (
                    Setting::Frame(self.pick(part.map.frames())),
                    Setting::Blink(self.pick(&Blink::ALL)),
                );
                let mut choices = vec![
                    Setting::Bias(self.pick(part.biases)),
                    Setting::Inversion(if on {
                        Inversion::Frame
                    } else {
                        Inversion::Line
                    }),
                    Setting::Oscillator(if on {
                        Oscillator::External
                    } else {
                        Oscillator::Internal
                    }),
                    Setting::ClockOut(on),
                    Setting::Display(on),
                    Setting::Boost(on),
                ];
                // These have more values to get through.
                choices.extend([mux, frame, blink].repeat(2));
                choices
            }
        };
        let next = Move::Configure(vec![self.pick(&choices)]);
        let mut after = self.memory;
        next.apply(&mut after, self.rig);
        let mode = after.mode(part);
        let is_harmful = if self.is_driving {
            mode.clock_out
        } else {
            mode.display && mode.external_clock
        };
        let is_idle = after
            .registers()
            .zip(self.memory.registers())
            .is_some_and(|(a, b)| a.image() == b.image());
        if is_harmful || is_idle {
            return self.change();
        }
        self.push(next);
    }

    fn drive(&mut self, on: bool) {
        if self.rig.wiring.clk_drive.is_none() || on == self.is_driving {
            return;
        }
        self.set(&[if on {
            Setting::ClockOut(false)
        } else {
            CLOCK_ON[0]
        }]);
        let clock = if on {
            self.pick(&["1024 Hz", "2048 Hz", "4096 Hz"])
        } else {
            "off"
        };
        self.other(format!("drive_clock: {clock}"));
        self.is_driving = on;
    }

    fn measure(&mut self) {
        let mode = self.memory.mode(self.rig.chip.part);
        let has_com = !self.rig.driven_backplanes(&mode).is_empty();
        let has_seg = self.rig.taps().any(|tap| matches!(tap, Output::Seg(_)));
        let has_clk = self.rig.wiring.clk.is_some();
        if has_com && (!has_clk || self.rng.u8(..4) == 0) {
            let source = if self.is_driving && mode.external_clock {
                Oscillator::External
            } else {
                Oscillator::Internal
            };
            self.set(&[
                Setting::Oscillator(source),
                Setting::Blink(Blink::Off),
                Setting::Display(true),
            ]);
            self.push(Move::Measure(match has_seg {
                true => "measure_lcd: {frame: datasheet, rms: datasheet, dc: datasheet}",
                false => "measure_lcd: {frame: datasheet}",
            }));
        } else if has_clk {
            self.drive(false);
            // What CLK does with both OSC and COE set is not stated.
            let is_silent = !(mode.display && mode.clock_out);
            if is_silent && self.rng.u8(..8) == 0 {
                return self.push(Move::Measure("measure_clock: {stopped: 20 ms}"));
            }
            self.set(&CLOCK_ON);
            self.push(Move::Measure("measure_clock: datasheet"));
        }
    }

    /// Looks at all there is to see, before a reset wipes it out.
    fn last_look(&mut self) {
        if self.memory.registers().is_none() {
            self.other("load: {register: 0, data: [0xA5]}".to_owned());
            return self.measure();
        }
        self.other("verify: all".to_owned());
        if self.rig.wiring.clk.is_some() {
            self.drive(false);
            // The fastest clock takes the least time to watch.
            self.set(&[Setting::Display(false)]);
            self.set(
                &[
                    &CLOCK_ON[..],
                    &[
                        Setting::Mux(Mux::Four),
                        Setting::Frame(FrameFrequency::Hz128),
                    ],
                ]
                .concat(),
            );
            self.push(Move::Measure("measure_clock: datasheet"));
            self.push(Move::Measure("measure_clock: {steady: 50 ms}"));
        }
    }

    /// Makes those of `settings` so that are not.
    fn set(&mut self, settings: &[Setting]) {
        let Some(file) = self.memory.registers() else {
            return;
        };
        let present = file.settings();
        let changes = Vec::from_iter(
            settings
                .iter()
                .copied()
                .filter(|setting| !present.contains(setting)),
        );
        if !changes.is_empty() {
            self.push(Move::Configure(changes));
        }
    }

    /// With more than their share of those that mean something elsewhere.
    fn bytes(&mut self, count: usize) -> String {
        let address = self.rig.chip.address << 1;
        let byte = |_| {
            let (telling, any) = (
                self.pick(&[0x00, 0xFF, RESET_CODE, address]),
                self.rng.u8(..),
            );
            format!("{:#04X}", self.pick(&[telling, any, any, any]))
        };
        join((0..count).map(byte), ", ")
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.u32(..choices.len() as u32) as usize]
    }

    fn other(&mut self, step: String) {
        self.push(Move::Other(step));
    }

    fn push(&mut self, next: Move) {
        next.apply(&mut self.memory, self.rig);
        self.moves.push(next);
    }
}

//! Generates steps that the data sheet allows, that the rig can perform, and that do no harm.

use fastrand::Rng;

use super::random_step::RandomStep;
use crate::base::text::join;
use crate::base::wire::Output;
use crate::chip::device::{CASCADE_REGISTERS, SUBADDRESSES, ShadowState};
use crate::chip::part::Family;
use crate::chip::part::register_map::RESET_CODE;
use crate::chip::part::settings::{
    Bank, Blink, FrameFrequency, Inversion, Mux, Oscillator, Setting,
};
use crate::rig::config::Rig;

/// The settings with which the chip outputs its own clock on CLK.
const CLOCK_ON: [Setting; 3] = [
    Setting::Oscillator(Oscillator::Internal),
    Setting::ClockOut(true),
    Setting::Display(true),
];

/// Generates one episode of random steps, starting from a reset chip.
pub(crate) struct EpisodeGenerator<'a> {
    rig: &'a Rig,
    rng: &'a mut Rng,
    /// The predicted state of the chip. Only its control fields are kept up to date.
    shadow: ShadowState,
    /// Whether the rig is driving CLK.
    is_driving: bool,
    moves: Vec<RandomStep>,
}

impl<'a> EpisodeGenerator<'a> {
    /// Generates `count` operations and the steps that check them. The fraction `measure` of the
    /// operations measure CLK or the taps.
    pub fn generate(rig: &'a Rig, rng: &'a mut Rng, count: usize, measure: f64) -> Vec<RandomStep> {
        let mut generator = Self {
            shadow: ShadowState::after_reset(rig.chip.part),
            is_driving: false,
            moves: Vec::new(),
            rig,
            rng,
        };
        for _ in 0..count {
            match (generator.rng.f64() < measure, rig.chip.part.family) {
                (true, _) => generator.measure(),
                (false, Family::Registers) => generator.register_operation(),
                (false, Family::Cascade) => generator.cascade_operation(),
            }
        }
        generator.check_everything();
        generator.moves
    }

    /// Adds a random operation for a part that has readable registers.
    fn register_operation(&mut self) {
        let ram = self.rig.chip.part.map.ram();
        let at = self.rng.u8(ram.clone());
        let last = self.rng.u8(at..ram.end.min(at + 4));
        match self.rng.u16(..1000) {
            ..480 => self.change_setting(),
            480..760 => {
                let data = self.random_bytes(usize::from(last - at) + 1);
                self.push_text(format!("write: {{at: {at:#04X}, data: [{data}]}}"));
            }
            760..920 => return self.push_text(format!("verify: {at:#04X}..{last:#04X}")),
            920..980 => self.show(),
            980..988 => self.push_text("reset: bus".to_owned()),
            988..996 => self.drive_clock(!self.is_driving),
            996.. => {
                self.check_everything();
                let by_pin = self.rig.wiring.reset.is_some() && self.rng.bool();
                self.push(RandomStep::Reset(if by_pin {
                    "reset: pin"
                } else {
                    "reset: software"
                }));
            }
        }
        // Verify often, because a later write could hide a register that this one has corrupted.
        if self.rng.bool() {
            self.push_text("verify: all".to_owned());
        }
    }

    /// Adds a random operation for a PCF8577C.
    fn cascade_operation(&mut self) {
        let (subaddress, register) = (
            self.rng.u8(..SUBADDRESSES),
            self.rng.u8(..CASCADE_REGISTERS),
        );
        let length = self.rng.usize(1..12);
        let data = self.random_bytes(length);
        match self.rng.u8(..4) {
            0 => self.change_setting(),
            1 => self.push_text(format!("load: {{register: {register}, data: [{data}]}}")),
            _ => self.push_text(format!(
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
        self.push_text(format!("show: {pattern}"));
    }

    /// Gives one field another value. It never leaves the display on without a clock, or CLK with
    /// two drivers.
    fn change_setting(&mut self) {
        let (part, on) = (self.rig.chip.part, self.rng.bool());
        // In duplex drive, a PCF8577C whose A2 is tied high would drive BP2 into that strap.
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
                // These fields have more values, so choose them more often.
                choices.extend([mux, frame, blink].repeat(2));
                choices
            }
        };
        let next = RandomStep::Configure(vec![self.pick(&choices)]);
        let mut after = self.shadow;
        next.apply(&mut after, self.rig);
        let mode = after.mode(part);
        let is_harmful = if self.is_driving {
            mode.clock_out
        } else {
            mode.display && mode.external_clock
        };
        let is_unchanged = after
            .registers()
            .zip(self.shadow.registers())
            .is_some_and(|(a, b)| a.image() == b.image());
        if is_harmful || is_unchanged {
            return self.change_setting();
        }
        self.push(next);
    }

    /// Starts or stops driving CLK from the rig, after a change that makes it safe to do so.
    fn drive_clock(&mut self, on: bool) {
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
        self.push_text(format!("drive_clock: {clock}"));
        self.is_driving = on;
    }

    fn measure(&mut self) {
        let mode = self.shadow.mode(self.rig.chip.part);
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
            self.push(RandomStep::Measure(match has_seg {
                true => "measure_lcd: {frame: datasheet, rms: datasheet, dc: datasheet}",
                false => "measure_lcd: {frame: datasheet}",
            }));
        } else if has_clk {
            self.drive_clock(false);
            // The data sheet does not say what CLK does when both OSC and COE are set.
            let is_silent = !(mode.display && mode.clock_out);
            if is_silent && self.rng.u8(..8) == 0 {
                return self.push(RandomStep::Measure("measure_clock: {stopped: 20 ms}"));
            }
            self.set(&CLOCK_ON);
            self.push(RandomStep::Measure("measure_clock: datasheet"));
        }
    }

    /// Checks everything that the rig can observe, before a reset erases the evidence.
    fn check_everything(&mut self) {
        if self.shadow.registers().is_none() {
            self.push_text("load: {register: 0, data: [0xA5]}".to_owned());
            return self.measure();
        }
        self.push_text("verify: all".to_owned());
        if self.rig.wiring.clk.is_some() {
            self.drive_clock(false);
            // Select a fast clock, because it takes the least time to measure.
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
            self.push(RandomStep::Measure("measure_clock: datasheet"));
            self.push(RandomStep::Measure("measure_clock: {steady: 50 ms}"));
        }
    }

    /// Adds a `configure` step for those of `settings` that are not already in effect.
    fn set(&mut self, settings: &[Setting]) {
        let Some(file) = self.shadow.registers() else {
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
            self.push(RandomStep::Configure(changes));
        }
    }

    /// Returns a list of `count` random bytes. It favours bytes that have a special meaning
    /// elsewhere, such as the reset code and the chip's address.
    fn random_bytes(&mut self, count: usize) -> String {
        let address = self.rig.chip.address << 1;
        let byte = |_| {
            let (special, any) = (
                self.pick(&[0x00, 0xFF, RESET_CODE, address]),
                self.rng.u8(..),
            );
            format!("{:#04X}", self.pick(&[special, any, any, any]))
        };
        join((0..count).map(byte), ", ")
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.u32(..choices.len() as u32) as usize]
    }

    fn push_text(&mut self, step: String) {
        self.push(RandomStep::Other(step));
    }

    fn push(&mut self, next: RandomStep) {
        next.apply(&mut self.shadow, self.rig);
        self.moves.push(next);
    }
}

//! Compiles the steps that reset a chip, power it and clock it.

use std::time::Duration;

use super::action::{Ack, Kind};
use super::compiler::{Compiled, Compiler};
use crate::base::input::Node;
use crate::base::input::shape::ShortOrFull;
use crate::base::parse::quantity::Time;
use crate::base::wire::Op;
use crate::chip::device::{Chip, Permit, ShadowState};
use crate::chip::part::straps::Level;
use crate::scenario::file::Lint;
use crate::scenario::step::{DriveClock, Power, Pulses, Reset};

/// t_clk(H) and t_clk(L).
const SHORTEST_PULSE: Duration = Duration::from_micros(60);

impl Compiler<'_> {
    pub fn reset(&mut self, kind: Reset) -> Compiled {
        let chip = &self.rig.chip;
        match kind {
            Reset::Bus => self.send(Op::ClearBus),
            Reset::Software => {
                self.registers("software reset")?;
                chip.reset().into_iter().for_each(|op| self.send(op));
            }
            Reset::Pin if !chip.part.has_reset_pin => return Err(self.part_has_no("RST pin")),
            Reset::Pin => {
                self.needs(self.rig.wiring.reset.is_some(), "`reset`");
                self.memory = ShadowState::after_reset(chip.part);
                self.send(Chip::RESET_PULSE);
            }
        }
        Ok(())
    }

    pub fn power(&mut self, switch: Power) -> Compiled {
        if switch != Power::On && self.powered {
            self.power_off();
        }
        if switch != Power::Off && !self.powered {
            self.power_on();
        }
        Ok(())
    }

    fn power_off(&mut self) {
        self.needs(self.rig.wiring.power.is_some(), "`power`");
        if self.rig.leaves_vlcd_on {
            self.needs_permit(Permit::VlcdWithoutVdd);
        }
        self.blank();
        self.powered = false;
        self.driven_clock = None;
        self.send(Op::Power(false));
    }

    /// §10.2 wants the display off before a supply moves. The other bits stay, to be found if they survive.
    pub fn blank(&mut self) {
        let de = self.map().de;
        if let Some(file) = self.memory.registers()
            && (self.mode().display || !file.is_defined(de.register))
        {
            let byte = de.with_code(file.image()[usize::from(de.register)], 0);
            let defined = self.rig.chip.part.defined_bits(de.register);
            self.send(self.rig.chip.write(de.register, &[byte & defined]));
        }
    }

    pub fn power_on(&mut self) {
        self.powered = true;
        self.memory = match self.memory {
            ShadowState::Registers(_) if self.rig.pore != Some(Level::High) => {
                ShadowState::unknown(self.rig.chip.part)
            }
            _ => ShadowState::after_reset(self.rig.chip.part),
        };
        let mut first = true;
        for op in self.rig.chip.power_on() {
            let (mut checked, _) = self.prepare(op);
            if !checked.acks.is_empty() && std::mem::take(&mut first) {
                checked.acks = vec![Ack::First];
            }
            self.push(Kind::Op(checked));
        }
    }

    pub fn drive_clock(&mut self, step: ShortOrFull<DriveClock, Pulses>, node: &Node) -> Compiled {
        self.registers("CLK pin")?;
        self.needs(self.rig.wiring.clk_drive.is_some(), "`clk_drive`");
        let (clock, op) = match step {
            ShortOrFull::Short(DriveClock(clock)) => (clock, Op::DriveClock(clock)),
            ShortOrFull::Full(Pulses {
                frequency: DriveClock(Some(clock)),
                high: Time(high),
            }) if high >= SHORTEST_PULSE && high + SHORTEST_PULSE <= clock.periods(1.0) => {
                self.needs(
                    self.rig.capabilities.sets_clock_duty,
                    "a bridge to set the duty of CLK",
                );
                (Some(clock), Op::DrivePulses(clock, high))
            }
            ShortOrFull::Full(_) => {
                let message = format!("CLK is high, and low, for at least {SHORTEST_PULSE:?}");
                return Err(node.get_or_self("high").error(message).into());
            }
        };
        let mode = self.mode();
        let changes = self
            .driven_clock
            .zip(clock)
            .is_some_and(|(old, new)| old != new);
        if changes
            && mode.display
            && mode.external_clock
            && !self.rig.capabilities.changes_clock_cleanly
        {
            self.warn(
                Lint::ClockChange,
                "an FTDI adapter stops CLK in any phase to change its frequency, which can give the \
                 running display a pulse under 60 µs: turn the display off first",
            );
        }
        self.driven_clock = clock;
        self.send(op);
        Ok(())
    }
}

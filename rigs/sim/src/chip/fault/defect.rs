//! Faults that are built from parts: in a certain state, a trigger causes an effect.

use std::fmt;

use crate::chip::layout::{BIAS, BL, BOOST, COE, DE, FF, Field, INV, MUX, OSC};

/// A control field with one of its values.
pub(crate) type Condition = (Field, u8);

pub(crate) const FIELDS: [(Field, &str); 9] = [
    (FF, "FF"),
    (OSC, "OSC"),
    (COE, "COE"),
    (BOOST, "BOOST"),
    (MUX, "MUX"),
    (BIAS, "B"),
    (DE, "DE"),
    (BL, "BL"),
    (INV, "INV"),
];

/// A fault that has an effect when its trigger occurs while the chip is in a certain state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct TriggeredDefect {
    /// The values that the control fields must have.
    pub state: [Option<Condition>; 3],
    /// Whether the display must also be in the dark half of a blink.
    pub needs_dark_phase: bool,
    pub trigger: Trigger,
    pub effect: Effect,
}

/// The event that sets a defect off.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Trigger {
    /// A write puts the chip into the state. An effect on the clock lasts as long as the state.
    StateEntered,
    /// A write changes a field: to the given value, or to any if that is `None`.
    Changed(Field, Option<u8>),
    /// Fields are changed to these values in this order, with no reset between.
    Sequence([Condition; 3]),
    /// A display register is written: with the given value, or with any if that is `None`.
    Written(u8, Option<u8>),
    Read(u8),
    /// This data byte is written to another I²C address.
    ForeignByte(u8),
    ResetCommand,
    /// This many milliseconds pass with no write. For an effect on the clock, they count from the
    /// start of the clock.
    Elapsed(u16),
}

/// What a defect does when it is triggered.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Effect {
    /// A bit is set to the given level, or is flipped if that is `None`.
    Cell(Field, Option<u8>),
    WriteLost,
    /// The pointer moves on by this many registers instead of one.
    PointerSteps(u8),
    /// The chip treats the rest of the transfer as addressed to itself.
    Selected,
    Resets,
    ResetIgnored,
    ResetMisses(u8),
    /// The clock is faulty until the next reset.
    Clock(ClockFault),
    /// The clock keeps its frequency until the display is next turned off.
    ClockStale,
}

/// What is wrong with a clock.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum ClockFault {
    Speed(f64),
    Duty(f64),
    /// One pulse in this many is missing from CLK.
    Drops(u8),
    /// One pulse in this many is a runt: far too short.
    Runts(u8),
}

impl TriggeredDefect {
    pub(crate) const fn new(trigger: Trigger, effect: Effect) -> Self {
        Self {
            state: [None; 3],
            needs_dark_phase: false,
            trigger,
            effect,
        }
    }

    /// Adds a condition to the state. Conditions after the third are ignored.
    pub(crate) fn with(mut self, condition: Condition) -> Self {
        if let Some(free) = self.state.iter_mut().find(|slot| slot.is_none()) {
            *free = Some(condition);
        }
        self
    }

    pub(crate) fn conditions(&self) -> impl Iterator<Item = Condition> + use<> {
        self.state.into_iter().flatten()
    }

    pub(crate) fn holds(&self, file: &[u8]) -> bool {
        self.conditions()
            .all(|(field, value)| field.get(file) == value)
    }
}

fn name(field: Field) -> &'static str {
    FIELDS
        .iter()
        .find(|known| known.0 == field)
        .map_or("", |known| known.1)
}

fn format_conditions(conditions: impl IntoIterator<Item = Condition>, separator: &str) -> String {
    let format_conditions = |(field, value)| format!("{} = {value}", name(field));
    Vec::from_iter(conditions.into_iter().map(format_conditions)).join(separator)
}

/// Describes the defect, for example as `with DE = 1, when 0x05 is read, bit 0x0A.3 flips`.
impl fmt::Display for TriggeredDefect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.conditions().next().is_some() {
            write!(
                f,
                "with {}, ",
                format_conditions(self.conditions(), " and ")
            )?;
        }
        if self.needs_dark_phase {
            f.write_str("in the dark half of a blink, ")?;
        }
        match self.trigger {
            Trigger::StateEntered => Ok(()),
            Trigger::Changed(field, None) => write!(f, "when {} changes, ", name(field)),
            Trigger::Changed(field, Some(value)) => {
                write!(f, "when {} becomes {value}, ", name(field))
            }
            Trigger::Sequence(steps) => {
                write!(f, "after {}, ", format_conditions(steps, ", then "))
            }
            Trigger::Written(at, None) => write!(f, "when {at:#04X} is written, "),
            Trigger::Written(at, Some(byte)) => {
                write!(f, "when {byte:#04X} is written to {at:#04X}, ")
            }
            Trigger::Read(at) => write!(f, "when {at:#04X} is read, "),
            Trigger::ForeignByte(byte) => write!(f, "when {byte:#04X} goes to another device, "),
            Trigger::ResetCommand => f.write_str("on a software reset, "),
            Trigger::Elapsed(millis) => write!(f, "after {millis} ms, "),
        }?;
        match self.effect {
            Effect::Cell(bit, None) => write!(f, "bit {bit} flips"),
            Effect::Cell(bit, Some(level)) => write!(f, "bit {bit} becomes {level}"),
            Effect::WriteLost => f.write_str("the byte is lost"),
            Effect::PointerSteps(step) => write!(f, "the pointer moves on by {step}"),
            Effect::Selected => f.write_str("the chip is selected"),
            Effect::Resets => f.write_str("the chip resets"),
            Effect::ResetIgnored => f.write_str("nothing is reset"),
            Effect::ResetMisses(at) => write!(f, "{at:#04X} keeps its value"),
            Effect::Clock(ClockFault::Speed(factor)) => {
                write!(f, "the clock runs at {factor} of its frequency")
            }
            Effect::Clock(ClockFault::Duty(duty)) => {
                write!(f, "CLK is high for {duty} of its period")
            }
            Effect::Clock(ClockFault::Drops(count)) => {
                write!(f, "one pulse of CLK in {count} is missing")
            }
            Effect::Clock(ClockFault::Runts(count)) => {
                write!(f, "one pulse of CLK in {count} is a runt")
            }
            Effect::ClockStale => f.write_str("the clock keeps its old frequency"),
        }
    }
}

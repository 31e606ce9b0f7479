//! Generates random faults: a seed and an index determine a trigger and an effect.
//!
//! A pair is used only if legal traffic can trigger it, and its effect then reaches a pin and
//! breaks the data sheet.

use std::collections::BTreeMap;

use super::requirement::Requirement;
use super::row::{FaultTarget, RAM};
use super::{FaultKind, FaultVariant};
use crate::chip::fault::defect::{ClockFault, Condition, Effect, FIELDS, Trigger, TriggeredDefect};
use crate::chip::layout::{self, BL, COE, DE, END, FF, Field, MUX, OSC};
use crate::noise;
use crate::quirk::CORNERS;
use crate::setup::Setup;

/// The name of a generated fault in [`Setup::faults`], before its `@`.
pub(super) const NAME: &str = "generated";

/// A family of triggers: its name, its description, and the function that generates a defect.
type TriggerFamily = (
    &'static str,
    &'static str,
    fn(&mut DefectRng) -> TriggeredDefect,
);

#[rustfmt::skip]
const FAMILIES: [TriggerFamily; 9] = [
    ("state", "one to three control fields have certain values", state),
    ("change", "a control field is changed", change),
    ("sequence", "three control fields are changed in a certain order", sequence),
    ("access", "a display register is written or read, in some state", access),
    ("value", "one value is written to one display register", value),
    ("reset", "a software reset comes in some state", reset),
    ("blink", "something is done in the dark half of a blink", blink),
    ("age", "from 20 ms to 2.5 s pass", age),
    // This must be last, because it is left out on SPI.
    ("foreign", "one value goes to another I²C address", foreign),
];

/// Generates `count` faults for the part and bus of `setup`, grouped by their family of trigger.
/// Returns none if `setup` is invalid, or its part has no readable registers.
pub fn generated_faults(setup: &Setup, seed: u64, count: u64) -> Vec<FaultKind> {
    let Some(fitted) = setup.fitted().ok().filter(|fitted| fitted.has_registers()) else {
        return Vec::new();
    };
    let target = FaultTarget {
        fitted,
        subaddresses: &setup.subaddresses,
    };
    let mut families: BTreeMap<usize, Vec<FaultVariant>> = BTreeMap::new();
    for index in 0..count {
        let (family, defect) = generate(&target, seed, index);
        families.entry(family).or_default().push(FaultVariant {
            spec: format!("{NAME}@{seed}/{index}"),
            description: Some(defect.to_string()),
            needs: needs(&defect),
        });
    }
    let kind = |(family, variants): (usize, _)| FaultKind {
        name: FAMILIES[family].0,
        description: FAMILIES[family].1,
        variants,
    };
    families.into_iter().map(kind).collect()
}

/// Returns the defect for a position such as `7/123`, which is a seed and an index.
pub(super) fn find(target: &FaultTarget, position: &str) -> Option<TriggeredDefect> {
    let (seed, index) = position.split_once('/')?;
    Some(generate(target, seed.parse().ok()?, index.parse().ok()?).1)
}

fn generate(target: &FaultTarget, seed: u64, index: u64) -> (usize, TriggeredDefect) {
    let state = noise::bits(noise::bits(seed) ^ index);
    let mut rng = DefectRng { target, state };
    let family = rng.below(FAMILIES.len() - usize::from(target.fitted.on_spi()));
    loop {
        let defect = FAMILIES[family].2(&mut rng);
        if is_observable(&defect) {
            return (family, defect);
        }
    }
}

fn needs(defect: &TriggeredDefect) -> Vec<Requirement> {
    let lasts = matches!(defect.trigger, Trigger::StateEntered | Trigger::Elapsed(_));
    let is_gated = lasts && defect.conditions().any(|condition| condition == (COE, 0));
    match defect.effect {
        // Whenever CLK is an output, this looks like a legal oscillator tolerance. Only the LCD
        // outputs show that the speed is different in other states.
        _ if is_within_tolerance(defect, &[(DE, 1), (OSC, 0), (COE, 1)]) => {
            vec![Requirement::AnyCom]
        }
        Effect::Clock(ClockFault::Speed(_)) if is_gated => vec![Requirement::AnyCom],
        Effect::Clock(ClockFault::Speed(_)) | Effect::ClockStale => vec![Requirement::Timing],
        Effect::Clock(_) => vec![Requirement::Clk],
        _ => Vec::new(),
    }
}

/// Returns whether the defect only changes the oscillator's speed within its tolerance, and does so
/// whenever all the conditions in `state` hold.
fn is_within_tolerance(defect: &TriggeredDefect, state: &[Condition]) -> bool {
    let is_always = match defect.trigger {
        Trigger::StateEntered => true,
        Trigger::Changed(field, value) => field == DE && value != Some(0),
        _ => false,
    };
    let is_legal = matches!(defect.effect, Effect::Clock(ClockFault::Speed(factor)) if (CORNERS[0]..=CORNERS[1]).contains(&factor));
    is_always
        && is_legal
        && !defect.needs_dark_phase
        && defect
            .conditions()
            .all(|condition| state.contains(&condition))
}

/// Returns whether legal traffic can trigger the defect, and its effect then reaches a pin.
fn is_observable(defect: &TriggeredDefect) -> bool {
    let mut named: Vec<_> = defect.conditions().map(|(field, _)| field).collect();
    let mut state: Vec<_> = defect.conditions().collect();
    match defect.trigger {
        Trigger::Changed(field, value) => {
            named.push(field);
            state.extend(value.map(|value| (field, value)));
        }
        Trigger::Sequence(steps) => named.extend(steps.map(|(field, _)| field)),
        _ => {}
    }
    let has = |condition| state.contains(&condition);
    let is_repeated = |(index, field): (usize, &Field)| named[..index].contains(field);
    // The display would need an external clock, which not every rig has.
    let needs_external_clock = has((DE, 1)) && has((OSC, 1));
    let is_halted = has((DE, 0)) || has((OSC, 1));
    let is_hidden = match (defect.trigger, defect.effect) {
        (Trigger::StateEntered | Trigger::Elapsed(_), Effect::Clock(clock_fault)) => {
            is_halted || has((COE, 0)) && !matches!(clock_fault, ClockFault::Speed(_))
        }
        (_, Effect::ClockStale) => is_halted,
        // The triggering write may already give the bit the level that the effect would.
        (Trigger::Written(at, Some(_)), Effect::Cell(bit, _)) => bit.address == at,
        (Trigger::ResetCommand, Effect::Cell(bit, Some(level))) => {
            bit.get(&layout::DEFAULTS) == level
        }
        // While the display blinks, DE and OSC already have these values.
        (_, Effect::Cell(DE, Some(1)) | Effect::Cell(OSC, Some(0))) if defect.needs_dark_phase => {
            true
        }
        (_, Effect::Cell(bit, _)) => named
            .iter()
            .any(|field| field.address == bit.address && field.mask & bit.mask != 0),
        (Trigger::Written(at, _) | Trigger::Read(at), Effect::PointerSteps(_)) => at == END - 1,
        _ => false,
    };
    let conforms = is_within_tolerance(defect, &[(DE, 1), (OSC, 0)]);
    let blinks = !is_halted && !named.contains(&BL);
    !(named.iter().enumerate().any(is_repeated) || needs_external_clock || is_hidden || conforms)
        && (blinks || !defect.needs_dark_phase)
}

fn state(rng: &mut DefectRng) -> TriggeredDefect {
    let defect = TriggeredDefect::new(Trigger::StateEntered, rng.effect(&[]));
    rng.add_conditions(defect, 1, 3)
}

fn change(rng: &mut DefectRng) -> TriggeredDefect {
    let (field, value) = rng.condition();
    let trigger = Trigger::Changed(field, rng.pick(&[None, Some(value)]));
    if [FF, MUX].contains(&field) && rng.below(3) == 0 {
        return TriggeredDefect::new(trigger, Effect::ClockStale).with((DE, 1));
    }
    let defect = TriggeredDefect::new(trigger, rng.effect(&[]));
    let running = rng.pick(&[defect, defect.with((DE, 1))]);
    rng.add_conditions(running, 0, 1)
}

fn sequence(rng: &mut DefectRng) -> TriggeredDefect {
    let steps = [(); 3].map(|()| rng.condition());
    TriggeredDefect::new(Trigger::Sequence(steps), rng.effect(&[]))
}

fn access(rng: &mut DefectRng) -> TriggeredDefect {
    let defect = rng.access();
    rng.add_conditions(defect, 1, 2)
}

fn value(rng: &mut DefectRng) -> TriggeredDefect {
    let at = rng.register();
    let trigger = Trigger::Written(at, Some(rng.byte()));
    let step = Effect::PointerSteps(rng.pick(&[0, 2]));
    TriggeredDefect::new(trigger, rng.effect(&[Effect::WriteLost, step]))
}

fn reset(rng: &mut DefectRng) -> TriggeredDefect {
    let defect = rng.faulty_reset();
    rng.add_conditions(defect, 1, 3)
}

fn blink(rng: &mut DefectRng) -> TriggeredDefect {
    let defect = match rng.below(3) {
        0 => rng.access(),
        1 => rng.faulty_reset(),
        _ => TriggeredDefect::new(Trigger::Changed(rng.condition().0, None), rng.effect(&[])),
    };
    TriggeredDefect {
        needs_dark_phase: true,
        ..defect
    }
}

fn age(rng: &mut DefectRng) -> TriggeredDefect {
    // The time is uniform on a logarithmic scale.
    let millis = 20.0 * 125_f64.powf(rng.below(1001) as f64 / 1000.0);
    let defect = TriggeredDefect::new(Trigger::Elapsed(millis as u16), rng.effect(&[]));
    rng.pick(&[defect, defect.with((DE, 0)), defect.with((DE, 1))])
}

fn foreign(rng: &mut DefectRng) -> TriggeredDefect {
    let (own, other) = (rng.target.fitted.address << 1, rng.byte());
    let trigger = Trigger::ForeignByte(rng.pick(&[own, own | 1, other, other]));
    TriggeredDefect::new(trigger, rng.effect(&[Effect::Selected]))
}

/// A seeded source of random choices for the parts of a defect.
struct DefectRng<'a> {
    target: &'a FaultTarget<'a>,
    state: u64,
}

impl DefectRng<'_> {
    fn below(&mut self, limit: usize) -> usize {
        self.state = noise::bits(self.state);
        (self.state % limit as u64) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn byte(&mut self) -> u8 {
        self.below(256) as u8
    }

    fn register(&mut self) -> u8 {
        RAM.start + self.below(RAM.len()) as u8
    }

    fn condition(&mut self) -> Condition {
        let (field, _) = self.pick(&FIELDS);
        let values = match field {
            FF => self.target.fitted.part.frame_settings.into(),
            _ => 1 << field.mask.count_ones(),
        };
        (field, self.below(values) as u8)
    }

    fn add_conditions(
        &mut self,
        defect: TriggeredDefect,
        least: usize,
        most: usize,
    ) -> TriggeredDefect {
        let count = least + self.below(most - least + 1);
        (0..count).fold(defect, |defect, _| defect.with(self.condition()))
    }

    fn access(&mut self) -> TriggeredDefect {
        let (at, step) = (self.register(), Effect::PointerSteps(self.pick(&[0, 2])));
        match self.below(2) {
            0 => TriggeredDefect::new(Trigger::Read(at), self.effect(&[step])),
            _ => TriggeredDefect::new(
                Trigger::Written(at, None),
                self.effect(&[Effect::WriteLost, step]),
            ),
        }
    }

    fn faulty_reset(&mut self) -> TriggeredDefect {
        let effects = [
            Effect::ResetIgnored,
            Effect::ResetMisses(self.register()),
            self.cell(),
        ];
        TriggeredDefect::new(Trigger::ResetCommand, self.pick(&effects))
    }

    fn cell(&mut self) -> Effect {
        let bits = Vec::from_iter(self.target.bits(super::row::STORED));
        Effect::Cell(self.pick(&bits), self.pick(&[None, Some(0), Some(1)]))
    }

    /// Picks an effect from `own`, or one of the effects that suit any trigger.
    fn effect(&mut self, own: &[Effect]) -> Effect {
        let (speed, duty) = (
            self.pick(&[0.0, 0.5, 0.75, 0.9, 1.1, 1.5, 2.0]),
            self.pick(&[0.25, 0.4, 0.6, 0.75]),
        );
        let one_in = 2 + self.below(63) as u8;
        let pulses = self.pick(&[ClockFault::Drops(one_in), ClockFault::Runts(one_in)]);
        let clock_fault = self.pick(&[
            ClockFault::Speed(speed),
            ClockFault::Speed(speed),
            ClockFault::Duty(duty),
            pulses,
        ]);
        let general = [
            self.cell(),
            self.cell(),
            Effect::Resets,
            Effect::Clock(clock_fault),
            Effect::Clock(clock_fault),
        ];
        self.pick(&[own, &general].concat())
    }
}

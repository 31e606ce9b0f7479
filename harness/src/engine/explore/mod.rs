//! Random legal operations on a chip, as the steps of a scenario, and how to make them fewer.
//! Nothing here touches hardware.

mod shrink;
mod walk;

pub(crate) use shrink::shrink;
pub(crate) use walk::Walk;

use crate::base::text::join;
use crate::chip::device::ShadowState;
use crate::chip::part::drive::Mode;
use crate::chip::part::settings::Setting;
use crate::rig::config::Rig;

/// The frame under way may end at the old rate, and the slowest legal one takes this many nominal.
const SLOWEST_FRAME: f64 = 1.55;

/// One thing to do or to check.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Move {
    Configure(Vec<Setting>),
    /// A step, as it is typed, that resets the chip.
    Reset(&'static str),
    /// One that looks at CLK or at the outputs.
    Measure(&'static str),
    Other(String),
}

impl Move {
    /// Takes account of what it does to the control fields.
    fn apply(&self, memory: &mut ShadowState, rig: &Rig) {
        match self {
            Self::Configure(settings) => {
                for op in memory.configure(&rig.chip, settings).unwrap_or_default() {
                    memory.apply(&rig.chip, &op);
                }
            }
            Self::Reset(_) => *memory = ShadowState::after_reset(rig.chip.part),
            Self::Measure(_) | Self::Other(_) => {}
        }
    }
}

/// The steps that `moves` come to, from a reset chip: one for each, and a wait before any
/// measurement of a clock that has just changed.
pub(crate) fn steps(moves: &[Move], rig: &Rig) -> Vec<String> {
    let part = rig.chip.part;
    let mut memory = ShadowState::after_reset(part);
    let (mut steps, mut settling) = (Vec::new(), 0.0_f64);
    for next in moves {
        let before = memory.mode(part);
        next.apply(&mut memory, rig);
        let after = memory.mode(part);
        let pace = |mode: &Mode| (mode.frame, mode.mux, mode.external_clock, mode.display);
        if before.display && pace(&before) != pace(&after) {
            settling = settling.max(SLOWEST_FRAME / before.frame.0);
        }
        if matches!(next, Move::Measure(_)) && settling > 0.0 {
            steps.push(format!(
                "wait: {:.0} ms",
                (std::mem::take(&mut settling) * 1e3).ceil()
            ));
        }
        steps.push(match next {
            Move::Configure(settings) => format!(
                "configure: {{{}}}",
                join(settings.iter().map(|setting| setting.typed()), ", ")
            ),
            Move::Reset(step) | Move::Measure(step) => (*step).to_owned(),
            Move::Other(step) => step.clone(),
        });
    }
    steps
}

/// The text of a scenario file with these steps.
pub(crate) fn scenario(name: &str, steps: &[String]) -> String {
    let name = serde_json::Value::from(name);
    format!("name: {name}\nsteps:\n  - {}\n", steps.join("\n  - "))
}

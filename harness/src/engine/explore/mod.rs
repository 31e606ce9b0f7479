//! Generates random legal steps for the `explore` step, and shrinks a sequence that fails.
//!
//! `EpisodeGenerator` generates one episode: a list of `RandomStep`s that starts from a reset chip.
//! [`steps`] and [`scenario`] write that list as a scenario, which the runner plans and runs like
//! any other. If it fails, [`shrink()`] removes steps for as long as it still fails. Nothing here
//! touches hardware.

mod generator;
mod random_step;
mod shrink;

pub(crate) use generator::EpisodeGenerator;
pub(crate) use random_step::RandomStep;
pub(crate) use shrink::shrink;

use crate::base::text::join;
use crate::chip::device::ShadowState;
use crate::chip::part::drive::Mode;
use crate::rig::config::Rig;

/// The longest legal frame, as a multiple of the nominal one. After a change of rate, the current
/// frame may still finish at the old rate.
const SLOWEST_FRAME: f64 = 1.55;

/// Returns the scenario step for each of `moves`, starting from a reset chip. A wait is inserted
/// before any measurement of a clock that has just changed.
pub(crate) fn steps(moves: &[RandomStep], rig: &Rig) -> Vec<String> {
    let part = rig.chip.part;
    let mut shadow = ShadowState::after_reset(part);
    let (mut steps, mut settling) = (Vec::new(), 0.0_f64);
    for next in moves {
        let before = shadow.mode(part);
        next.apply(&mut shadow, rig);
        let after = shadow.mode(part);
        let clock_settings =
            |mode: &Mode| (mode.frame, mode.mux, mode.external_clock, mode.display);
        if before.display && clock_settings(&before) != clock_settings(&after) {
            settling = settling.max(SLOWEST_FRAME / before.frame.0);
        }
        if matches!(next, RandomStep::Measure(_)) && settling > 0.0 {
            steps.push(format!(
                "wait: {:.0} ms",
                (std::mem::take(&mut settling) * 1e3).ceil()
            ));
        }
        steps.push(match next {
            RandomStep::Configure(settings) => format!(
                "configure: {{{}}}",
                join(settings.iter().map(|setting| setting.to_yaml()), ", ")
            ),
            RandomStep::Reset(step) | RandomStep::Measure(step) => (*step).to_owned(),
            RandomStep::Other(step) => step.clone(),
        });
    }
    steps
}

/// Returns the text of a scenario file with these steps.
pub(crate) fn scenario(name: &str, steps: &[String]) -> String {
    let name = serde_json::Value::from(name);
    format!("name: {name}\nsteps:\n  - {}\n", steps.join("\n  - "))
}

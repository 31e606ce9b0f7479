//! Takes random episodes through the rig, and shrinks one that fails.

use fastrand::Rng;

use super::context::{Context, Step, Stop};
use super::sequence::Progress;
use crate::base::text::{join, sha256};
use crate::base::wire::Op;
use crate::engine::explore::{self, Move, Walk};
use crate::engine::plan::Plan;
use crate::engine::plan::action::{Action, Explore};
use crate::results::record::{CaseRecord, Measurement};
use crate::rig::session::RigError;

pub(crate) const DEFAULT_SEED: u64 = 8551;
/// Operations from one reset to the next. Longer episodes reach deeper, and shrink more slowly.
pub(super) const EPISODE: usize = 250;
/// Runs on the rig that shrinking may take.
const TRIES: usize = 600;

/// What chance has to do with a case.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ExploreOptions {
    pub seed: u64,
    /// Whether a failure is worth the time that shrinking takes.
    pub shrinks: bool,
}

impl Default for ExploreOptions {
    fn default() -> Self {
        Self {
            seed: DEFAULT_SEED,
            shrinks: false,
        }
    }
}

impl Context<'_> {
    pub fn explore(&mut self, Explore { steps, measure }: Explore) -> Step {
        // Each `explore` of each case takes its own way.
        let digest = sha256(
            format!(
                "{} {} {}",
                self.chance.seed,
                self.record.id,
                self.record.measurements.len()
            )
            .as_bytes(),
        );
        let mut rng = Rng::with_seed(u64::from_str_radix(&digest[..16], 16).unwrap_or_default());
        self.record.seed = Some(self.chance.seed);
        for done in (0..steps).step_by(EPISODE) {
            let moves = Walk::draw(self.rig, &mut rng, EPISODE.min(steps - done), measure);
            let actions = self
                .plan(&moves)
                .map_err(|cause| RigError::Panic(format!("it drew a bad step: {cause}")))?;
            if let Some(failure) = self.rehearse(&actions, false)? {
                let failure = format!("with seed {}: {failure}", self.chance.seed);
                return Err(match self.shrink(moves, &failure) {
                    Ok(message) | Err(Stop::Fail(message)) => Stop::Fail(message),
                    Err(Stop::Skip(_)) => Stop::Fail(failure),
                    Err(Stop::Error(error) | Stop::FailThenError(_, error)) => {
                        Stop::FailThenError(failure, error)
                    }
                });
            }
        }
        self.link.execute(self.link.reset_ops())?;
        self.record
            .measurements
            .push(Measurement::new("explore.steps", steps as f64, "", None));
        Ok(())
    }

    /// Plans `moves` as the scenario that they spell, which must be free even of warnings.
    fn plan(&self, moves: &[Move]) -> Result<Vec<Action>, String> {
        let text = explore::scenario("", &explore::steps(moves, self.rig));
        let Plan {
            mut cases,
            diagnostics,
        } = Plan::of_text("explore", &text, self.rig);
        match cases
            .pop()
            .filter(|case| case.skip.is_none() && diagnostics.is_empty())
        {
            Some(case) => Ok(case.actions),
            None => Err(join(diagnostics, "; ")),
        }
    }

    /// Runs `actions` on a reset chip, or a `cold` one. Gives the message if they fail.
    fn rehearse(&mut self, actions: &[Action], cold: bool) -> Step<Option<String>> {
        let chip = &self.rig.chip;
        if cold {
            // The case has failed by now, so shrinking does not count against its deadline.
            self.link.set_deadline(Some(self.rig.timeouts.case));
        }
        if cold && self.rig.may_cut_power() {
            let off = vec![chip.blank(), Op::Power(false)];
            self.link.execute([off, chip.power_on()].concat())?;
        }
        self.link.execute(self.link.reset_ops())?;
        self.link.traffic.clear();
        let mut scratch = CaseRecord::default();
        let mut inner = Context {
            record: &mut scratch,
            link: self.link,
            ..*self
        };
        let outcome = inner.perform_all(actions, &mut Progress::default());
        self.record.cause = scratch.cause.or(self.record.cause.take());
        scratch
            .notes
            .into_iter()
            .filter(|_| !cold)
            .for_each(|note| self.note(note));
        match outcome {
            Ok(()) => Ok(None),
            Err(Stop::Fail(message)) => {
                self.record.cause.get_or_insert(message.clone());
                Ok(Some(message))
            }
            Err(error) => Err(error),
        }
    }

    /// Shrinks a failing episode, records it as a scenario, and gives the case's message.
    fn shrink(&mut self, moves: Vec<Move>, first: &str) -> Step<String> {
        let seed = self.chance.seed;
        if !self.chance.shrinks {
            return Ok(first.to_owned());
        }
        let mut tries = 0;
        // Cold, so that what one try leaves in a faulty chip does not fail the next.
        let mut failure_of = |moves: &[Move]| match self.plan(moves) {
            Ok(actions) if tries < TRIES => {
                tries += 1;
                self.rehearse(&actions, true)
            }
            _ => Ok(None),
        };
        let moves = match failure_of(&moves)? {
            Some(_) => explore::shrink(moves, |moves| {
                failure_of(moves).map(|failure| failure.is_some())
            })?,
            None => moves,
        };
        if tries == TRIES {
            self.note(format!("shrinking was given up after {TRIES} tries"));
        }
        let again = match self.plan(&moves) {
            Ok(actions) => self.rehearse(&actions, true)?,
            Err(_) => None,
        };
        let steps = explore::steps(&moves, self.rig);
        let name = format!(
            "What {} found on a {} with seed {seed}",
            self.record.id, self.rig.chip.part
        );
        self.record.reproduction = Some(explore::scenario(&name, &steps));
        Ok(match again {
            Some(failure) => format!(
                "with seed {seed}, shrunk to {} steps: {failure}",
                steps.len()
            ),
            None => format!("{first}; its {} steps did not fail again", steps.len()),
        })
    }
}

//! The `explore` step, which runs episodes of random operations and shrinks one that fails.

use fastrand::Rng;

use super::env::StepEnv;
use crate::base::text::{join, sha256};
use crate::base::wire::Op;
use crate::engine::explore::{self, EpisodeGenerator, RandomStep};
use crate::engine::plan::Plan;
use crate::engine::plan::action::{Action, Explore};
use crate::engine::run::checks::Findings;
use crate::engine::run::stop::{EarlyStop, StepResult};
use crate::results::record::{CaseRecord, Measurement};
use crate::rig::config::Rig;
use crate::rig::session::RigError;

/// The number of operations from one reset to the next. Longer episodes reach more states, but take
/// longer to shrink.
pub(crate) const EPISODE: usize = 250;
/// The most runs on the rig that shrinking may take.
const TRIES: usize = 600;

/// Performs the actions of an episode. The caller supplies it, since `explore` is itself an action.
type Perform = fn(&mut StepEnv, &[Action]) -> StepResult;

pub(super) fn explore(
    env: &mut StepEnv,
    Explore { steps, measure }: Explore,
    perform: Perform,
) -> StepResult {
    // Each `explore` step of each case gets a different random sequence.
    let (seed, position) = (env.explore_options.seed, env.record.measurements.len());
    let digest = sha256(format!("{seed} {} {position}", env.record.id).as_bytes());
    let mut rng = Rng::with_seed(u64::from_str_radix(&digest[..16], 16).unwrap_or_default());
    env.record.seed = Some(seed);
    for done in (0..steps).step_by(EPISODE) {
        let moves =
            EpisodeGenerator::generate(env.rig, &mut rng, EPISODE.min(steps - done), measure);
        let actions = plan(env.rig, &moves)
            .map_err(|cause| RigError::Panic(format!("it drew a bad step: {cause}")))?;
        if let Some(failure) = run_episode(env, perform, &actions, false)? {
            let failure = format!("with seed {seed}: {failure}");
            return Err(match shrink(env, perform, moves, &failure) {
                Ok(message) | Err(EarlyStop::Fail(message)) => EarlyStop::Fail(message),
                Err(EarlyStop::Skip(_)) => EarlyStop::Fail(failure),
                Err(EarlyStop::Error(error) | EarlyStop::FailThenError(_, error)) => {
                    EarlyStop::FailThenError(failure, error)
                }
            });
        }
    }
    env.link.execute(env.link.reset_ops())?;
    let count = Measurement::new("explore.steps", steps as f64, "", None);
    env.apply(Findings::measured(count))
}

/// Writes `moves` as a scenario and plans it. Even a warning about that scenario is an error.
fn plan(rig: &Rig, moves: &[RandomStep]) -> Result<Vec<Action>, String> {
    let text = explore::scenario("", &explore::steps(moves, rig));
    let Plan {
        mut cases,
        diagnostics,
    } = Plan::from_text("explore", &text, rig);
    match cases
        .pop()
        .filter(|case| case.skip.is_none() && diagnostics.is_empty())
    {
        Some(case) => Ok(case.actions),
        None => Err(join(diagnostics, "; ")),
    }
}

/// Runs `actions` on a reset chip, and returns the message if they fail. While shrinking, the chip
/// is also power-cycled first, if the rig can do that.
fn run_episode(
    env: &mut StepEnv,
    perform: Perform,
    actions: &[Action],
    is_shrinking: bool,
) -> StepResult<Option<String>> {
    let chip = &env.rig.chip;
    if is_shrinking {
        // The case has failed by now, so shrinking does not count against its deadline.
        env.link.set_deadline(Some(env.rig.timeouts.case));
    }
    if is_shrinking && env.rig.may_cut_power() {
        let off = vec![chip.blank(), Op::Power(false)];
        env.link.execute([off, chip.power_on()].concat())?;
    }
    env.link.execute(env.link.reset_ops())?;
    env.link.traffic.clear();
    let mut scratch = CaseRecord::default();
    let mut inner = StepEnv {
        record: &mut scratch,
        link: env.link,
        ..*env
    };
    let outcome = perform(&mut inner, actions);
    env.record.cause = scratch.cause.or(env.record.cause.take());
    scratch
        .notes
        .into_iter()
        .filter(|_| !is_shrinking)
        .for_each(|note| env.record.note(note));
    match outcome {
        Ok(()) => Ok(None),
        Err(EarlyStop::Fail(message)) => {
            env.record.cause.get_or_insert(message.clone());
            Ok(Some(message))
        }
        Err(error) => Err(error),
    }
}

/// Shrinks a failing episode, records it as a scenario, and returns the case's message.
fn shrink(
    env: &mut StepEnv,
    perform: Perform,
    moves: Vec<RandomStep>,
    first: &str,
) -> StepResult<String> {
    let seed = env.explore_options.seed;
    if !env.explore_options.shrinks {
        return Ok(first.to_owned());
    }
    let mut tries = 0;
    // The power cycle keeps the state that one try leaves in a faulty chip from failing the next.
    let mut failure_of = |moves: &[RandomStep]| match plan(env.rig, moves) {
        Ok(actions) if tries < TRIES => {
            tries += 1;
            run_episode(env, perform, &actions, true)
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
        env.record
            .note(format!("shrinking was given up after {TRIES} tries"));
    }
    let again = match plan(env.rig, &moves) {
        Ok(actions) => run_episode(env, perform, &actions, true)?,
        Err(_) => None,
    };
    let steps = explore::steps(&moves, env.rig);
    let name = format!(
        "What {} found on a {} with seed {seed}",
        env.record.id, env.rig.chip.part
    );
    env.record.reproduction = Some(explore::scenario(&name, &steps));
    Ok(match again {
        Some(failure) => format!(
            "with seed {seed}, shrunk to {} steps: {failure}",
            steps.len()
        ),
        None => format!("{first}; its {} steps did not fail again", steps.len()),
    })
}

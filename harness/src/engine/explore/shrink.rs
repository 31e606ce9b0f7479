//! Shrinks a failing list of steps, so that the reproduction is easy to read.

use super::random_step::RandomStep;

/// Removes or simplifies steps for as long as `fails` still returns true for the result.
pub(crate) fn shrink<E>(
    mut moves: Vec<RandomStep>,
    mut fails: impl FnMut(&[RandomStep]) -> Result<bool, E>,
) -> Result<Vec<RandomStep>, E> {
    let mut length = moves.len().div_ceil(2);
    loop {
        let before = moves.clone();
        let mut at = 0;
        while at < moves.len() {
            let mut simpler = simplifications(&moves, at, length).into_iter();
            let found = simpler
                .find_map(|rest| fails(&rest).map(|fails| fails.then_some(rest)).transpose());
            match found.transpose()? {
                Some(rest) => moves = rest,
                None => at += length,
            }
        }
        if length == 1 && moves == before {
            return Ok(moves);
        }
        length = length.div_ceil(2);
    }
}

/// Returns the candidates to try, starting with `moves` without the `length` steps from `at`. If
/// `length` is 1, a `configure` step may instead lose a field, or be merged with the next one.
fn simplifications(moves: &[RandomStep], at: usize, length: usize) -> Vec<Vec<RandomStep>> {
    let replaced = |count: usize, by: &[RandomStep]| {
        [&moves[..at], by, &moves[moves.len().min(at + count)..]].concat()
    };
    let mut all = vec![replaced(length, &[])];
    if let (1, RandomStep::Configure(settings)) = (length, &moves[at]) {
        for index in (0..settings.len()).filter(|_| settings.len() > 1) {
            let fewer = [&settings[..index], &settings[index + 1..]].concat();
            all.push(replaced(1, &[RandomStep::Configure(fewer)]));
        }
        if let Some(RandomStep::Configure(next)) = moves.get(at + 1) {
            let kept = settings
                .iter()
                .filter(|setting| next.iter().all(|later| later.key() != setting.key()));
            all.push(replaced(
                2,
                &[RandomStep::Configure(kept.chain(next).copied().collect())],
            ));
        }
    }
    all.retain(|rest| !rest.is_empty());
    all
}

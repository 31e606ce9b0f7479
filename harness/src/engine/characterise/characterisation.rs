//! Runs the probes on a rig, and collects their results.

use super::clock;
use super::observation::Observation;
use super::points::all_points;
use crate::rig::session::{RigError, Session};

/// The oscillator's speed, and the chip's behaviour at each point that its data sheet leaves open.
pub(crate) struct Characterisation {
    pub(super) speed: clock::Speed,
    /// The name of each point that applies to the part, with what was observed or else what the rig
    /// lacks to observe it.
    pub(super) points: Vec<(String, Result<Observation, &'static str>)>,
}

impl Characterisation {
    /// Measures the oscillator, and runs every probe that applies to the chip and that the rig can
    /// do.
    pub fn measure(session: &mut Session) -> Result<Self, RigError> {
        let rig = session.rig.clone();
        let speed = clock::speed(session, &rig)?;
        let mut points = Vec::new();
        for (point, _, needs, probe) in all_points(rig.chip.part)
            .into_iter()
            .filter(|point| point.1(&rig.chip))
        {
            let missing = needs.iter().find_map(|need| need.unmet(&rig));
            let observation = match probe.filter(|_| missing.is_none()) {
                Some(probe) => Ok(probe(session.fresh()?, &rig)?),
                None => Err(missing.unwrap_or_default()),
            };
            points.push((point, observation));
        }
        session
            .take_violation(&[])
            .map_or(Ok(Self { speed, points }), Err)
    }
}

//! Observes how a chip behaves where its data sheet is silent or contradicts itself.
//!
//! This is `hil doctor --characterise`. Each such open question is a "point", and `points` lists
//! them with the probe that answers each. A `Characterisation` runs the probes on a rig and holds
//! the results. It can write them as a rig file whose simulated chip behaves the same way. Nothing
//! here passes or fails a chip.

mod bus;
mod characterisation;
mod clock;
mod lcd;
mod observation;
mod points;
mod setup;
mod twin;

pub(crate) use characterisation::Characterisation;

//! Turns raw captures into frequencies and voltages.
//!
//! The runner's checks and `hil doctor --characterise` call these modules, and compare the results
//! with limits themselves.
//!
//! - [`clock`] measures CLK through an adapter, and returns a [`clock::Clock`].
//! - [`lcd`] analyses [`lcd::OutputSamples`], which are simultaneous samples of the tapped LCD outputs.
//! - [`scan`] rebuilds such waves for every output from samples taken through multiplexers.

pub(crate) mod clock;
pub(crate) mod lcd;
pub(crate) mod scan;

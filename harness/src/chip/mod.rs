//! What the data sheets say, and what a chip should hold and show.
//!
//! The planner, the runner and the trace checker take their expected values from here. No module in
//! this folder opens hardware or decides a verdict.
//!
//! - [`part`] has the facts about each supported part, such as its register map and its limits.
//! - [`device`] builds the transfers for one chip, and predicts how that chip answers them.
//! - [`measure`] turns captures of CLK and of the LCD outputs into frequencies and voltages.
//! - [`glass`] maps the digits and symbols of a display to the chip's outputs.

pub(crate) mod device;
pub(crate) mod glass;
pub(crate) mod measure;
pub(crate) mod part;

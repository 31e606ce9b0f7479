//! Hardware-in-the-loop tests for NXP's PCF8551 LCD segment driver and its relatives.
//!
//! Most work is done with YAML scenarios and the `hil` program. From Rust there are two ways in:
//!
//! - [`scenario_tests!`] turns a folder of scenarios into `cargo test` cases.
//! - [`fixture`] gives a test an open rig, with typed register access, measurements, and
//!   embedded-hal buses for a driver of your own.
//!
//! Both use the rig that `HIL_RIG` names, and a simulated one if it is not set.

mod base;
mod chip;
mod cli;
mod engine;
mod equipment;
pub mod fixture;
mod results;
mod rig;
mod scenario;
mod system;
mod trace;

pub use base::units::Hertz;
pub use chip::part::settings::{
    Bank, Bias, Blink, FrameFrequency, Inversion, Mux, Oscillator, Setting,
};

/// What the `hil` program and [`scenario_tests!`] call. Not for use elsewhere.
#[doc(hidden)]
pub mod __entry {
    pub use crate::cli::cargo_test::main as tests;
    pub use crate::cli::commands::main as hil;
}

/// Makes each case of the scenarios in these files and folders a test of its own, or of the
/// built-in suite if none is given. Paths start at the crate's root.
///
/// It defines `main`, so the test target needs `harness = false` in `Cargo.toml`. The reports go
/// to the folder in `HIL_OUT`, or to `hil-report`.
///
/// ```no_run
/// pcf8551_hil::scenario_tests!("scenarios");
/// ```
#[macro_export]
macro_rules! scenario_tests {
    ($($path:expr),* $(,)?) => {
        fn main() -> ::std::process::ExitCode {
            $crate::__entry::tests(&[$($path),*])
        }
    };
}

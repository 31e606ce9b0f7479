//! Runs a folder of scenarios as Rust tests: `cargo run --example scenarios`.
//!
//! In your own crate this is `tests/hil.rs`, with this in `Cargo.toml`:
//!
//! ```toml
//! [[test]]
//! name = "hil"
//! harness = false
//! ```

pcf8551_hil::scenario_tests!("scenarios/pointer");

//! Tests that check `hil` and the simulator against tools that other people wrote.
//!
//! These tests also reach the code that otherwise only real hardware runs: libftdi and libusb, the
//! Linux kernel's drivers, the firmware's ELF, and D2XX under Wine. A test that needs a tool is
//! ignored, and its `ignore` reason names the tool. `.ci/run` installs the tools and runs the tests
//! in its stages `outside`, `windows` and `public-files`.

#![cfg(unix)]
#![allow(
    clippy::disallowed_methods,
    reason = "tests prepare and damage files in scratch folders"
)]

mod ftdi;
mod host;
mod instruments;
mod kernel;
mod pico;
mod public_files;
mod sigrok;
#[path = "../cli/support.rs"]
mod support;
mod windows;

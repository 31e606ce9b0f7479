//! Tests with the tools that surround a run on the host: validators, a browser, test runners, a
//! terminal and labgrid.

mod browser;
mod labgrid;
mod runners;
mod system;
mod validators;

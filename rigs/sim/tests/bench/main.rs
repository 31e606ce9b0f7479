//! Tests that drive the bench through its pins. Expected values come from the data sheets.

mod cascade;
mod exercise;
mod faults;
mod lcd;
mod master;
mod quirks;
mod registers;
mod setups;
mod trace;
mod violations;
mod wiring;

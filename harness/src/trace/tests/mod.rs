//! Tests that pass decoded events to the checker. They need no capture file.

mod register_map;
mod rules;
mod traffic;

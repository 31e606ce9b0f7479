//! A display's glass: which element forms each segment of each digit, and each symbol.
//!
//! An [`Element`] is the point where a backplane and a segment output cross. The main type is
//! [`Glass`], which [`Glass::find`] reads from a YAML file. The planner uses it to turn a text into
//! the elements to light, and the reports use it to draw what the display shows.

pub(crate) mod file;
mod font;
mod layout;
pub(crate) mod shape;

pub(crate) use layout::{Element, Glass};

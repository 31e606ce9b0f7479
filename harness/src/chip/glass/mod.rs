//! A display's glass: which element is which segment of which digit, or which symbol.

pub(crate) mod file;
mod font;
mod layout;
pub(crate) mod shape;

pub(crate) use layout::{Element, Glass};

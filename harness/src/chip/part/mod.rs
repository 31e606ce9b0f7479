//! The facts from the data sheets: the parts, their registers, and what their outputs must do.
//!
//! The main type is [`Part`], one row of the table in `table.rs`. A rig file or an option names a
//! part, and the other modules look its facts up instead of assuming a PCF8551. To add a part of a
//! known [`Family`], add a row to that table.
//!
//! [`register_map`] says where the fields and the display data are, [`settings`] has the values of
//! the fields, [`drive`] gives the waveforms that they select, and [`requirements`] lists the
//! statements that cases verify.

mod corners;
pub(crate) mod drive;
mod package;
pub(crate) mod register_map;
mod register_meaning;
pub(crate) mod requirements;
pub(crate) mod settings;
pub(crate) mod straps;
mod table;
#[cfg(test)]
pub(crate) mod test_part;

pub(crate) use table::{Family, Part};

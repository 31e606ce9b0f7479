//! What the data sheets say: the parts, their registers, and what their outputs must do.

mod corners;
pub(crate) mod drive;
mod package;
pub(crate) mod register_map;
mod registers;
pub(crate) mod requirements;
pub(crate) mod settings;
pub(crate) mod straps;
mod table;
#[cfg(test)]
pub(crate) mod test_part;

pub(crate) use table::{Family, Part};

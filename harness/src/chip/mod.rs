//! What the data sheets say, and what a chip should hold and show.

pub(crate) mod device;
pub(crate) mod glass;
pub(crate) mod measure;
pub(crate) mod part;

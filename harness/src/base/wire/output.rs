//! The chip's LCD outputs.

use std::fmt;

/// An LCD output of the chip. The PCF8577C's BP1 is `Com(0)` and its S1 is `Seg(0)`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Output {
    Com(u8),
    Seg(u8),
}

impl fmt::Display for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Com(n) => write!(f, "com{n}"),
            Self::Seg(n) => write!(f, "seg{n}"),
        }
    }
}

//! Named data patterns. Each gives a byte for any register address.

use crate::base::parse::{Byte, Scalar, match_word, scalar};

/// Test data whose bytes depend only on the register address.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pattern {
    Fill(u8),
    Checkerboard,
    InverseCheckerboard,
    Address,
    InverseAddress,
    Canary,
}

impl Pattern {
    /// Returns the pattern's byte for one register.
    pub fn byte(self, register: u8) -> u8 {
        match self {
            Self::Fill(byte) => byte,
            Self::Checkerboard => [0x55, 0xAA][usize::from(register % 2)],
            Self::InverseCheckerboard => !Self::Checkerboard.byte(register),
            Self::Address => register,
            Self::InverseAddress => !register,
            // An odd multiplier gives every register its own byte, with ones and zeros mixed.
            Self::Canary => register.wrapping_mul(0x4B).wrapping_add(0x79),
        }
    }

    /// Returns the pattern's bytes for `length` registers, starting at `first`.
    pub fn bytes(self, first: u8, length: usize) -> Vec<u8> {
        (0..length)
            .map(|offset| self.byte(first.wrapping_add(offset as u8)))
            .collect()
    }
}

impl Scalar for Pattern {
    const WHAT: &'static str = "a pattern or a byte";
    const EXAMPLES: &'static [&'static str] = &[
        "zeros",
        "ones",
        "checkerboard",
        "inverse-checkerboard",
        "address",
        "inverse-address",
        "canary",
    ];

    fn parse(text: &str) -> Result<Self, String> {
        use Pattern::*;
        const NAMED: [Pattern; 7] = [
            Fill(0),
            Fill(0xFF),
            Checkerboard,
            InverseCheckerboard,
            Address,
            InverseAddress,
            Canary,
        ];
        match Byte::parse(text) {
            Ok(Byte(byte)) => Ok(Fill(byte)),
            Err(cause) if text.starts_with(|c: char| c.is_ascii_digit()) => Err(cause),
            Err(_) => Ok(NAMED[match_word(text, Self::EXAMPLES)?]),
        }
    }
}

scalar!(Pattern);

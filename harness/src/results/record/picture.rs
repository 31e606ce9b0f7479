//! What the display was meant to show, beside what was measured.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The state of one element. The values are its characters in a record.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum ElementState {
    On = b'#',
    Off = b'.',
    Neither = b'x',
    Unknown = b'?',
}

/// The expected and the measured state of every element. Each has a string for each backplane,
/// with one character for each segment.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Picture {
    pub label: String,
    pub meant: Vec<String>,
    pub seen: Vec<String>,
}

fn shade(rows: &[String], com: u8, seg: u8) -> ElementState {
    let mark = rows
        .get(usize::from(com))
        .and_then(|row| row.as_bytes().get(usize::from(seg)));
    [ElementState::On, ElementState::Off, ElementState::Neither]
        .into_iter()
        .find(|shade| mark == Some(&(*shade as u8)))
        .unwrap_or(ElementState::Unknown)
}

impl Picture {
    pub fn rows(coms: u8, segments: u8, shade: impl Fn(u8, u8) -> ElementState) -> Vec<String> {
        (0..coms)
            .map(|com| {
                (0..segments)
                    .map(|seg| char::from(shade(com, seg) as u8))
                    .collect()
            })
            .collect()
    }

    pub fn meant(&self, com: u8, seg: u8) -> ElementState {
        shade(&self.meant, com, seg)
    }

    pub fn seen(&self, com: u8, seg: u8) -> ElementState {
        shade(&self.seen, com, seg)
    }

    pub fn elements(&self) -> impl Iterator<Item = (u8, u8)> {
        (0..=u8::MAX)
            .zip(&self.meant)
            .flat_map(|(com, row)| (0..=u8::MAX).take(row.len()).map(move |seg| (com, seg)))
    }

    pub fn is_wrong(&self, com: u8, seg: u8) -> bool {
        ![ElementState::Unknown, self.meant(com, seg)].contains(&self.seen(com, seg))
    }

    pub fn wrong(&self) -> impl Iterator<Item = (u8, u8)> {
        self.elements()
            .filter(|&(com, seg)| self.is_wrong(com, seg))
    }
}

impl fmt::Display for ElementState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::On => "on",
            Self::Off => "off",
            Self::Neither => "neither on nor off",
            Self::Unknown => "not measured",
        })
    }
}

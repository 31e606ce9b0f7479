//! The position of each segment within a digit, and a drawing of the glass for a terminal.

use super::layout::{Element, Glass};
use crate::base::text::join;

/// The two ends of a segment, each given as a column and a row.
pub(crate) type Stroke = [(usize, usize); 2];

/// The number of columns that a digit takes, including its decimal point and a gap.
pub(crate) const PITCH: usize = 7;
const ROWS: usize = 5;

/// The name of each segment, its position, and the character that draws it.
#[rustfmt::skip]
pub(super) const SEGMENTS: [(&str, Stroke, char); 16] = [
    ("a", [(0, 0), (4, 0)], '-'), ("b", [(4, 0), (4, 2)], '|'), ("c", [(4, 2), (4, 4)], '|'),
    ("d", [(0, 4), (4, 4)], '-'), ("e", [(0, 2), (0, 4)], '|'), ("f", [(0, 0), (0, 2)], '|'),
    ("g", [(0, 2), (4, 2)], '-'), ("dp", [(5, 4), (5, 4)], '.'),
    ("g1", [(0, 2), (2, 2)], '-'), ("g2", [(2, 2), (4, 2)], '-'),
    ("h", [(0, 0), (2, 2)], '\\'), ("i", [(2, 0), (2, 2)], '|'), ("j", [(4, 0), (2, 2)], '/'),
    ("k", [(2, 2), (0, 4)], '/'), ("l", [(2, 2), (2, 4)], '|'), ("m", [(2, 2), (4, 4)], '\\'),
];

impl Glass {
    /// Returns each segment of each digit: its element, its position on the glass, and the
    /// character that draws it.
    pub fn strokes(&self) -> impl Iterator<Item = (Element, Stroke, char)> {
        self.digits.iter().enumerate().flat_map(|(index, digit)| {
            SEGMENTS.into_iter().filter_map(move |(name, ends, mark)| {
                Some((
                    *digit.get(name)?,
                    ends.map(|(x, y)| (x + index * PITCH, y)),
                    mark,
                ))
            })
        })
    }

    /// Draws the lit segments as text, followed by a line that names the lit symbols.
    pub fn draw_as_text(&self, is_lit: impl Fn(Element) -> bool) -> String {
        let mut rows = vec![vec![' '; self.digits.len() * PITCH]; ROWS];
        for (_, [(x1, y1), (x2, y2)], mark) in
            self.strokes().filter(|(element, ..)| is_lit(*element))
        {
            let (x, y, spread) = (x1.midpoint(x2), y1.midpoint(y2), x1.abs_diff(x2) / 4);
            rows[y][x - spread..=x + spread].fill(mark);
        }
        let lit = Vec::from_iter(
            self.symbols
                .iter()
                .filter(|(_, element)| is_lit(**element))
                .map(|(name, _)| &**name),
        );
        let symbols = format!(
            "symbols: {}",
            if lit.is_empty() {
                "none".to_owned()
            } else {
                lit.join(", ")
            }
        );
        join(
            rows.into_iter().map(String::from_iter).chain([symbols]),
            "\n",
        )
    }
}

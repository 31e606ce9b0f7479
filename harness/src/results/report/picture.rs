//! Draws the expected and the measured picture, on the glass or as a grid of COM by SEG.

use serde::Serialize;

use crate::chip::glass::Glass;
use crate::chip::glass::shape::PITCH;
use crate::results::record::{ElementState, Picture};

// The width of a digit's column, the height of its row, and the size of a cell of the grid.
const COLUMN: f64 = 6.0;
const ROW: f64 = 11.0;
const CELL: f64 = 9.0;
const MARGIN: f64 = 6.0;
/// The room for the labels to the left of a grid.
const INDENT: f64 = 36.0;

#[derive(Default, Serialize)]
pub(super) struct PictureDrawing {
    width: f64,
    height: f64,
    /// The width of a stroke.
    pen: f64,
    /// Each label's x, y and text.
    labels: Vec<(f64, f64, String)>,
    /// The expected and then the measured drawing. Each has an SVG path for each CSS class.
    sides: [Vec<(&'static str, String)>; 2],
}

fn css_class(picture: &Picture, (com, seg): (u8, u8), is_measured: bool) -> &'static str {
    let state = if is_measured {
        picture.seen(com, seg)
    } else {
        picture.meant(com, seg)
    };
    match (state, is_measured && picture.is_wrong(com, seg)) {
        (ElementState::On, false) => "lit",
        (ElementState::Off, false) => "dark",
        (ElementState::Unknown, _) => "unseen",
        (ElementState::Off, true) => "missing",
        _ => "wrong",
    }
}

/// Draws the glass if there is one. Draws the grid if there is none, or if an element is wrong.
pub(super) fn figures(picture: &Picture, glass: Option<&Glass>) -> Vec<PictureDrawing> {
    let has_grid = glass.is_none() || picture.wrong().next().is_some();
    let on_glass = glass.map(|glass| PictureDrawing::glass(picture, glass));
    on_glass
        .into_iter()
        .chain(has_grid.then(|| PictureDrawing::grid(picture)))
        .collect()
}

impl PictureDrawing {
    fn stroke(
        &mut self,
        picture: &Picture,
        element: (u8, u8),
        [(x1, y1), (x2, y2)]: [(f64, f64); 2],
    ) {
        let path = format!("M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}");
        for (side, is_measured) in self.sides.iter_mut().zip([false, true]) {
            let css_class = css_class(picture, element, is_measured);
            match side.iter_mut().find(|(known, _)| *known == css_class) {
                Some((_, paths)) => *paths += &path,
                None => side.push((css_class, path.clone())),
            }
        }
        (self.width, self.height) = (
            self.width.max(x1.max(x2) + MARGIN),
            self.height.max(y1.max(y2) + MARGIN),
        );
    }

    fn glass(picture: &Picture, glass: &Glass) -> Self {
        const GAP: f64 = 0.17;
        let mut figure = Self {
            pen: 3.0,
            ..Self::default()
        };
        for (element, ends, _) in glass.strokes() {
            let [a, b] = ends.map(|(x, y)| (MARGIN + x as f64 * COLUMN, MARGIN + y as f64 * ROW));
            let at = |share: f64| (a.0 + (b.0 - a.0) * share, a.1 + (b.1 - a.1) * share);
            figure.stroke(picture, element, [at(GAP), at(1.0 - GAP)]);
        }
        let line = ((glass.digits.len() * PITCH) as f64 * COLUMN).max(300.0);
        let (mut x, mut y) = (MARGIN, figure.height + MARGIN + 2.0);
        for (name, element) in &glass.symbols {
            let width = 24.0 + COLUMN * name.chars().count() as f64;
            if x + width > line {
                (x, y) = (MARGIN, y + 14.0);
            }
            figure.stroke(picture, *element, [(x, y), (x + 8.0, y)]);
            figure.labels.push((x + 13.0, y + 3.0, name.clone()));
            x += width;
            figure.width = figure.width.max(x);
        }
        figure
    }

    fn grid(picture: &Picture) -> Self {
        let mut figure = Self {
            pen: CELL - 2.0,
            ..Self::default()
        };
        for (com, seg) in picture.elements() {
            let (x, y) = (
                INDENT + f64::from(seg) * CELL,
                18.0 + f64::from(com) * (CELL + 2.0),
            );
            figure.stroke(picture, (com, seg), [(x, y); 2]);
            figure
                .labels
                .extend((seg == 0).then(|| (0.0, y + 3.0, format!("com{com}"))));
            figure
                .labels
                .extend((com == 0 && seg % 8 == 0).then(|| (x - 3.0, 9.0, format!("seg{seg}"))));
        }
        figure
    }
}

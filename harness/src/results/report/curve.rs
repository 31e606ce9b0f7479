//! A measurement against the variable that was swept, with its limits.

use serde::Serialize;

use crate::base::text::join;
use crate::results::record::Measurement;

// The size of the box that a curve is drawn in.
const WIDTH: f64 = 250.0;
const HEIGHT: f64 = 100.0;

#[derive(Serialize)]
pub(super) struct Curve<'a> {
    name: String,
    /// The values at the bottom and at the top.
    scale: [String; 2],
    line: String,
    /// The lower and the upper limit.
    limits: [String; 2],
    /// Each point's x and y, its CSS class, and its tooltip.
    points: Vec<(f64, f64, &'static str, String)>,
    labels: Vec<(f64, &'a str)>,
}

/// Returns each value's position on an axis from 0 to 1.
///
/// The axis is to scale if all the values are numbers with one unit. Otherwise they are evenly spaced.
pub(super) fn positions(values: &[&str]) -> Vec<f64> {
    let unit = |value: &str| {
        value
            .trim_start_matches(|c: char| c.is_ascii_digit() || ".-".contains(c))
            .to_owned()
    };
    let number = |value: &&str| {
        value
            .strip_suffix(&unit(values[0]))?
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite())
    };
    let numbers: Vec<f64> = values
        .iter()
        .map(number)
        .collect::<Option<_>>()
        .unwrap_or_else(|| (0..values.len()).map(|index| index as f64).collect());
    let (least, most) = extent(numbers.iter().copied());
    numbers
        .iter()
        .map(|number| (number - least) / (most - least))
        .collect()
}

/// Returns the lowest and the highest number, moved apart if they are equal.
fn extent(numbers: impl Iterator<Item = f64>) -> (f64, f64) {
    let (least, most) = numbers.fold((f64::MAX, f64::MIN), |(least, most), number| {
        (least.min(number), most.max(number))
    });
    if least < most {
        (least, most)
    } else {
        (
            least - least.abs().max(1.0) / 2.0,
            most + most.abs().max(1.0) / 2.0,
        )
    }
}

impl<'a> Curve<'a> {
    /// Each point has its position, its label and its measurement. There must be at least one.
    pub fn new(points: &[(f64, &'a str, &Measurement)]) -> Self {
        const LABEL_ROOM: f64 = 40.0;
        let first = points[0].2;
        let (least, most) = extent(
            points
                .iter()
                .flat_map(|(.., measured)| [Some(measured.value), measured.min, measured.max])
                .flatten(),
        );
        let (x, y) = (
            |share: f64| (share * WIDTH).round(),
            |value: f64| (HEIGHT * (most - value) / (most - least)).round(),
        );
        let line = |of: fn(&Measurement) -> Option<f64>| {
            join(
                points.iter().filter_map(|(at, _, measured)| {
                    Some(format!("{},{}", x(*at), y(of(measured)?)))
                }),
                " ",
            )
        };
        let mut labels: Vec<(f64, &str)> = Vec::new();
        for (at, value, _) in points {
            if labels
                .last()
                .is_none_or(|(last, _)| x(*at) - last >= LABEL_ROOM)
            {
                labels.push((x(*at), value));
            }
        }
        Self {
            name: if first.unit.is_empty() {
                first.name.clone()
            } else {
                format!("{} in {}", first.name, first.unit)
            },
            scale: [least, most].map(|value| first.number(value)),
            line: line(|measured| Some(measured.value)),
            limits: [line(|measured| measured.min), line(|measured| measured.max)],
            points: points
                .iter()
                .map(|(at, value, measured)| {
                    (
                        x(*at),
                        y(measured.value),
                        if measured.is_within_limits() {
                            "pass"
                        } else {
                            "fail"
                        },
                        format!("{value}: {measured}"),
                    )
                })
                .collect(),
            labels,
        }
    }
}

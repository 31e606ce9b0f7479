//! What a rig leaves out of a requirement, however well its cases go.

use super::RigRecord;
use crate::base::wire::Bus;
use crate::chip::device::SUBADDRESSES;

use crate::base::text::join;
use crate::chip::part::requirements::Reach;
use crate::chip::part::straps::Strap;
use crate::chip::part::{Family, Part};

/// `None` if it leaves nothing out. `corners` are those that have been passed.
pub(super) fn gap(
    reach: Reach,
    rig: &RigRecord,
    part: &Part,
    bus: Bus,
    corners: &[&str],
) -> Option<String> {
    let tapped = |kind: &str| rig.taps.iter().filter(|tap| tap.starts_with(kind)).count();
    let (coms, segs) = (tapped("com"), tapped("seg"));
    let (backplanes, segments) = (usize::from(part.backplanes()), usize::from(part.segments));
    let share = |seen: usize, all: usize, what: &str, more: &str| {
        let count = (seen < all).then(|| format!("{seen} of {all} {what}"));
        let gaps = Vec::from_iter(
            count
                .into_iter()
                .chain((!more.is_empty()).then(|| more.to_owned())),
        );
        (!gaps.is_empty()).then(|| gaps.join(", "))
    };
    let has = |strap: &Strap| rig.straps.contains(&strap.to_string());
    let is_bridge = rig.adapter == "pico";
    // The adapters' figures are those under "Limits" in docs/pico.md and in docs/ftdi.md.
    let by_adapter = |pico: &str, ftdi: &str| Some(if is_bridge { pico } else { ftdi }.to_owned());
    match (reach, bus, part.family) {
        (Reach::Whole, ..) | (Reach::Speed, _, Family::Cascade) => None,
        (Reach::Short(gap), ..) => Some(gap.to_owned()),
        (Reach::Scanned(_), ..) if rig.scan => None,
        (Reach::With(needed, _), ..) if needed.iter().all(|corner| corners.contains(corner)) => {
            None
        }
        (Reach::Scanned(otherwise) | Reach::With(_, otherwise), ..) => {
            gap(*otherwise, rig, part, bus, corners)
        }
        (Reach::Speed, ..) if corners.contains(&"clock") => None,
        (Reach::Pause, ..) if corners.contains(&"bus-free") || corners.contains(&"ce-recovery") => {
            None
        }
        (Reach::Corners(needed, more), ..) => {
            let met = needed.iter().filter(|corner| corners.contains(corner));
            share(met.count(), needed.len(), "corners of the timing", more)
        }
        (Reach::AndForCascade(_, more), _, Family::Cascade) if rig.scan => Some(more.to_owned()),
        (Reach::AndForCascade(usual, _), ..) => gap(*usual, rig, part, bus, corners),
        (Reach::Elements(more), ..) => share(coms * segs, backplanes * segments, "elements", more),
        (Reach::Outputs, ..) => share(coms + segs, backplanes + segments, "outputs", ""),
        (Reach::Backplanes(more), ..) => share(coms, backplanes, "backplanes", more),
        (Reach::Speed, Bus::I2c, _) => by_adapter("up to 360 kHz of 400", "up to 370 kHz of 400"),
        (Reach::Speed, Bus::Spi, _) => {
            by_adapter("up to 1 MHz of 5", "up to 3 MHz of 5, and 2 MHz for reads")
        }
        (Reach::Pause, _, Family::Cascade) => {
            Some("a pause of 10 µs, where 4.7 µs is allowed".to_owned())
        }
        (Reach::Pause, Bus::I2c, _) => by_adapter(
            "a pause of 2.5 µs, where 1.3 µs is allowed",
            "a pause of 3.2 µs, where 1.3 µs is allowed",
        ),
        (Reach::Pause, Bus::Spi, _) => {
            Some("CE rests for 250 ns or more, where 70 ns is allowed".to_owned())
        }
        (Reach::Straps, ..) => {
            let (tried, untried): (Vec<&Strap>, _) =
                part.straps().iter().partition(|strap| has(strap));
            let with = if tried.is_empty() {
                "the rig file names no `straps`".to_owned()
            } else {
                format!("with {}", join(tried, ", "))
            };
            Some(format!("{with}; not tried: {}", join(untried, ", ")))
        }
        (Reach::Subaddresses, ..) => share(
            rig.subaddresses.len().max(1),
            SUBADDRESSES.into(),
            "subaddresses fitted",
            "",
        ),
        (Reach::TappedDevice, ..) => Some(match has(&Strap::Follower) {
            true => "at one device that follows".to_owned(),
            false => "at the device with the oscillator, and at none that follows it".to_owned(),
        }),
    }
}

//! What a rig leaves untested of a requirement, even if all its cases pass.

use super::rig::{AdapterLimits, RigRecord, Tap};
use crate::base::text::join;
use crate::base::units::rounded;
use crate::base::wire::timing::Corner;
use crate::base::wire::{Bus, Output};
use crate::chip::device::SUBADDRESSES;
use crate::chip::part::requirements::{Condition, CoverageLimit};
use crate::chip::part::straps::Strap;
use crate::chip::part::{Family, Part};

/// Describes what `rig` leaves untested of a requirement with this `limit`, or returns `None` if
/// it tests all of it. `passed` has the conditions under which the requirement's cases passed.
pub(super) fn gap(
    limit: CoverageLimit,
    rig: &RigRecord,
    part: &Part,
    bus: Bus,
    passed: &[Condition],
) -> Option<String> {
    use CoverageLimit::*;
    let count = |is_kind: fn(&Tap) -> bool| rig.taps.iter().filter(|tap| is_kind(tap)).count();
    let coms = count(|tap| matches!(tap, Tap::Output(Output::Com(_))));
    let segs = count(|tap| matches!(tap, Tap::Output(Output::Seg(_))));
    let (backplanes, segments) = (usize::from(part.backplanes()), usize::from(part.segments));
    let has_strap = |strap: &Strap| rig.straps.contains(&strap.to_string());
    let passed_at = |corner| passed.contains(&Condition::Timing(corner));
    let by_adapter = |describe: fn(AdapterLimits, Bus) -> String| {
        let unknown = || "the record does not give the adapter's limits".to_owned();
        Some(
            rig.limits(bus)
                .map_or_else(unknown, |limits| describe(limits, bus)),
        )
    };
    let is_cascade = part.family == Family::Cascade;
    match limit {
        Whole => None,
        Except(gap) => Some(gap.to_owned()),
        WholeWithScan(_) if rig.scan => None,
        WholeUnder(needed, _) if needed.iter().all(|needed| passed.contains(needed)) => None,
        ExceptOnCascade(_, gap) if is_cascade && rig.scan => Some(gap.to_owned()),
        WholeWithScan(otherwise) | WholeUnder(_, otherwise) | ExceptOnCascade(otherwise, _) => {
            gap(*otherwise, rig, part, bus, passed)
        }
        Corners(needed, more) => {
            let met = needed.iter().filter(|corner| passed_at(**corner));
            share(met.count(), needed.len(), "corners of the timing", more)
        }
        Elements(more) => share(coms * segs, backplanes * segments, "elements", more),
        Outputs => share(coms + segs, backplanes + segments, "outputs", ""),
        Backplanes(more) => share(coms, backplanes, "backplanes", more),
        Speed if is_cascade || passed_at(Corner::Clock) => None,
        Speed => by_adapter(speed_gap),
        Pause if passed_at(Corner::BusFree) || passed_at(Corner::CeRecovery) => None,
        Pause if is_cascade => Some("a pause of 10 µs, where 4.7 µs is allowed".to_owned()),
        Pause => by_adapter(pause_gap),
        Straps => {
            let (tried, untried): (Vec<&Strap>, _) =
                part.straps.iter().partition(|strap| has_strap(strap));
            let with = if tried.is_empty() {
                "the rig file names no `straps`".to_owned()
            } else {
                format!("with {}", join(tried, ", "))
            };
            Some(format!("{with}; not tried: {}", join(untried, ", ")))
        }
        Subaddresses => share(
            rig.subaddresses.len().max(1),
            SUBADDRESSES.into(),
            "subaddresses fitted",
            "",
        ),
        TappedDevice => Some(match has_strap(&Strap::Follower) {
            true => "at one device that follows".to_owned(),
            false => "at the device with the oscillator, and at none that follows it".to_owned(),
        }),
    }
}

/// Says that only `seen` of `all` were tested, if that is so, and adds the further gap `more`.
fn share(seen: usize, all: usize, what: &str, more: &str) -> Option<String> {
    let count = (seen < all).then(|| format!("{seen} of {all} {what}"));
    let more = (!more.is_empty()).then(|| more.to_owned());
    let gaps = Vec::from_iter(count.into_iter().chain(more));
    (!gaps.is_empty()).then(|| gaps.join(", "))
}

fn speed_gap(limits: AdapterLimits, bus: Bus) -> String {
    let (scale, unit, allowed) = match bus {
        Bus::I2c => (1e3, "kHz", 400),
        Bus::Spi => (1e6, "MHz", 5),
    };
    let speed = |hertz: f64| format!("{} {unit}", rounded(hertz / scale));
    let reads = limits.top_read_speed_hz.map_or(String::new(), |hertz| {
        format!(", and {} for reads", speed(hertz))
    });
    format!("up to {} of {allowed}{reads}", speed(limits.top_speed_hz))
}

fn pause_gap(limits: AdapterLimits, bus: Bus) -> String {
    let nanos = limits.shortest_pause_ns;
    match bus {
        Bus::I2c => format!(
            "a pause of {} µs, where 1.3 µs is allowed",
            nanos as f64 / 1e3
        ),
        Bus::Spi => format!("CE rests for {nanos} ns or more, where 70 ns is allowed"),
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::CoverageLimit::{Pause, Speed};
    use super::*;
    use crate::base::parse::Scalar;

    /// The texts are those that earlier releases printed for their own records.
    #[rstest]
    #[case("pico", Bus::I2c, Speed, "up to 360 kHz of 400")]
    #[case("pico", Bus::Spi, Speed, "up to 1 MHz of 5")]
    #[case("ft232h", Bus::I2c, Speed, "up to 370 kHz of 400")]
    #[case("ft2232h", Bus::Spi, Speed, "up to 3 MHz of 5, and 2 MHz for reads")]
    #[case("pico", Bus::I2c, Pause, "a pause of 2.5 µs, where 1.3 µs is allowed")]
    #[case(
        "ft232h",
        Bus::I2c,
        Pause,
        "a pause of 3.2 µs, where 1.3 µs is allowed"
    )]
    #[case(
        "pico",
        Bus::Spi,
        Pause,
        "CE rests for 250 ns or more, where 70 ns is allowed"
    )]
    fn the_adapters_limit_is_a_gap_until_a_case_passes_at_the_corner(
        #[case] adapter: &str,
        #[case] bus: Bus,
        #[case] limit: CoverageLimit,
        #[case] expected: &str,
    ) {
        let part = <&Part>::read("PCF8553").unwrap();
        let rig = RigRecord {
            adapter: adapter.to_owned(),
            ..RigRecord::default()
        };
        assert_eq!(gap(limit, &rig, part, bus, &[]).as_deref(), Some(expected));
        let passed = Vec::from_iter(Corner::all(bus).iter().copied().map(Condition::Timing));
        assert_eq!(gap(limit, &rig, part, bus, &passed), None);
    }
}

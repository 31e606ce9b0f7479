//! Violations of the data sheet that could harm or upset a real chip, and the log that holds them.

use std::fmt;

/// The maximum number of violations kept between two calls of `take`. Later ones are dropped,
/// because the first ones show the cause.
const CAPACITY: usize = 64;

/// The kinds of [`Violation`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ViolationKind {
    /// A timing limit of the bus, the external clock or RST was broken.
    Timing,
    /// Adapter and chip drove a net against each other.
    Contention,
    /// A pin was taken higher than the supply behind it allows.
    BackPowering,
    /// The display was left on with no clock, which puts DC on the glass.
    DisplayWithoutClock,
    /// The power was removed, or changed, with the display on.
    PowerOffWithDisplayOn,
}

/// Something that the adapter did and the data sheet forbids.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Violation {
    /// What kind of rule was broken.
    pub kind: ViolationKind,
    /// When it happened, in nanoseconds of bench time.
    pub time: u64,
    /// What happened, with the value and the limit where there is one.
    pub message: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at {:.6} ms: {}", self.time as f64 / 1e6, self.message)
    }
}

/// A timing limit: the name of an interval, and its minimum in nanoseconds.
#[derive(Debug, Clone, Copy)]
pub(super) struct MinTime(pub &'static str, pub u64);

/// The violations that have not been collected yet.
#[derive(Debug, Default)]
pub(super) struct ViolationLog(Vec<Violation>);

impl ViolationLog {
    #[cold]
    pub(super) fn report(&mut self, kind: ViolationKind, time: u64, message: fmt::Arguments<'_>) {
        if self.0.len() < CAPACITY {
            self.0.push(Violation {
                kind,
                time,
                message: message.to_string(),
            });
        }
    }

    /// Reports a violation if the interval from `since` to `until` is too short. Does nothing if
    /// `since` is `None`.
    #[inline]
    pub(super) fn check(&mut self, minimum: MinTime, since: Option<u64>, until: u64) {
        if let Some(since) = since
            && until - since < minimum.1
        {
            self.too_short(minimum, until - since, until);
        }
    }

    #[cold]
    pub(super) fn too_short(&mut self, MinTime(name, limit): MinTime, took: u64, time: u64) {
        let message = format_args!("{name} was {took} ns, under the minimum of {limit} ns");
        self.report(ViolationKind::Timing, time, message);
    }

    pub(super) fn take(&mut self) -> Vec<Violation> {
        std::mem::take(&mut self.0)
    }
}

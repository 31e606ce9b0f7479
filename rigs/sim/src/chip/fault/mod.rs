//! The ways in which a chip can be faulty.
//!
//! A [`Fault`] is one such way, and [`Faults`] holds those of one chip. The chip model works out
//! what a good chip would do, and passes the result through a hook method of [`Faults`]. With no
//! fault, every hook returns its input unchanged.

mod bus;
pub(crate) mod defect;
mod drive;
mod memory;
pub(crate) mod timing;

pub(super) use self::bus::PortHistory;
use self::defect::TriggeredDefect;
pub(super) use self::memory::ResettableState;
use super::layout::Field;
use super::logic::ResetCause;
use super::supply::SupplyFault;
use crate::pins::Output;

/// One fault of a chip. The tables in [`mod@crate::catalogue`] name and describe each of them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Fault {
    // Cells.
    StuckHigh(Field),
    StuckLow(Field),
    CannotFall(Field),
    Bridged(Field),
    RiseSets {
        aggressor: Field,
        victim: Field,
    },
    ChangeFlips {
        aggressor: u8,
        victim: Field,
    },
    ReadClears(u8),
    ReadBitLow(u8),
    LostInPowerDown(u8),
    RamLocked {
        while_enabled: bool,
    },
    MuxClearsRam,
    OnlySegments(u8),

    // The address decoder.
    Aliased {
        address: u8,
        cell: u8,
    },
    AlsoWrites {
        address: u8,
        cell: u8,
    },
    Unwritable(u8),
    AddressLine {
        mask: u8,
        high: bool,
    },

    // Fields that are stored, but misread by the rest of the chip.
    ActsAs(Field, u8),
    ActsInverted(Field),
    ActsSwapped(Field),

    // Resets.
    ResetDead(ResetCause),
    ResetMisses(ResetCause, u8),
    ResetMissesPointer(ResetCause),
    WrongDefault(Field),
    ValueResets(u8),
    RamResets,
    OverflowResets,
    ResetReadsBack,
    ResetNacked,

    // The pointer, and the segment byte vector.
    PointerJumps {
        from: u8,
        to: u8,
    },
    ReadWraps,
    PointerRollsOver,
    NoIncrement {
        on_read: bool,
    },
    PointerLost {
        on_restart: bool,
    },
    BadPointerModulo(u8),
    BadPointerNacked,
    OverflowNacked,
    VectorStep {
        duplex: bool,
        step: u8,
    },
    VectorStaysInDevice,
    VectorSaturates,

    // The bus port.
    AlsoAnswers(u8),
    Eavesdrops,
    SecondAccessNacked,
    PartialByteCommitted,
    BitCountKept,
    ReadBitCountKept,
    IgnoresCutByStart,
    ClocksWithoutCe,
    MissesFasterThan {
        period: u64,
    },
    MissesSlowerThan {
        period: u64,
    },
    /// The chip needs this bus interval to last at least this many nanoseconds.
    MinInterval(timing::Interval, u64),
    MissesBackToBack,
    MissesLongBurst,
    NoRepeatedStart,
    DataNacked,
    ReadsOneByte,
    DummyByte,
    ForeignPart {
        acks_reads: bool,
    },

    // The clock.
    Speed(f64),
    Divider {
        backplanes: Option<u8>,
        frame_hz: Option<u16>,
    },
    DividerAtHalfBias,
    DividerLatched,
    ClkDoubled,
    ClkDoubledAt {
        backplanes: u8,
        frame_hz: u16,
    },
    Duty(f64),
    ClkStuck(bool),
    ClkNeverFloats(bool),
    RunsInPowerDown,
    ExternalClockIgnored,
    ExternalClockHalved,
    MissesShortPulses,
    FrameHalved,

    // The LCD drivers.
    OutputStuck(Output, f64),
    Swapped(Output, Output),
    Shorted(Output, Output),
    /// The first output takes the level of the second.
    Follows(Output, Output),
    ElementStuck {
        com: u8,
        seg: u8,
        on: bool,
    },
    SegmentsReversed,
    SegmentsShifted,
    RowsReversed,
    DisplayInverted,
    Untied {
        backplanes: u8,
        com: u8,
    },
    NoPolarityChange {
        only_frame_inversion: bool,
    },
    LevelShifted(f64),
    SupplySags,
    StaticUsesBias,
    IdlesHigh,
    BlinkDoubled {
        frames_at_64_hz: u16,
    },
    BlinkFollowsFrame,
    NeverBlinks(u8),

    // The PCF8577C.
    SubaddressBitsIgnored(u8),
    DeviceDead(u8),
    ControlNacked,
    ControlClearsData,
    BankSwapsDuplex,

    // What an EMC event does.
    EmcResets,
    EmcFlips(Field),
    EmcStopsClock,
    EmcHoldsSda,
    EmcHangs,
    EmcLatchesUp,

    Supply(SupplyFault),
    /// A trigger with an effect. A chip can have at most one of these.
    Triggered(TriggeredDefect),
}

/// The faults of one chip.
#[derive(Debug, Clone, Default)]
pub(crate) struct Faults(pub Vec<Fault>);

impl Faults {
    pub(super) fn has(&self, fault: Fault) -> bool {
        self.0.contains(&fault)
    }

    pub(super) fn defect(&self) -> Option<TriggeredDefect> {
        self.0.iter().find_map(|fault| match fault {
            Fault::Triggered(defect) => Some(*defect),
            _ => None,
        })
    }

    fn iter(&self) -> impl Iterator<Item = Fault> {
        self.0.iter().copied()
    }

    /// Returns the first value that `hook` gives for any of the faults, or else `good`.
    fn override_or<T>(&self, good: T, hook: impl FnMut(Fault) -> Option<T>) -> T {
        self.iter().find_map(hook).unwrap_or(good)
    }
}

//! What a rig must have wired to observe a fault.

use pcf8551_hil_protocol::MAX_TAPS;

use crate::pins::{Output, Rail};

/// The signals that a rig can observe and control, apart from the bus.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Probes {
    /// The rig can read CLK.
    pub clk: bool,
    /// The rig can drive CLK.
    pub clk_drive: bool,
    /// The rig can switch the supply.
    pub power: bool,
    /// The rig can pull RST low.
    pub reset: bool,
    /// PORE is strapped high.
    pub pore_high: bool,
    /// The LCD outputs that the rig can sample.
    pub taps: Vec<Output>,
}

/// What a rig's supplies and meters can do.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct InstrumentCapabilities {
    /// The supplies reach both ends of the chip's operating range.
    pub sweeps: bool,
    /// VLCD has a supply of its own.
    pub own_vlcd: bool,
    /// A meter measures the current into VDD.
    pub idd: bool,
    /// A meter measures the current into VLCD.
    pub ilcd: bool,
}

/// One thing that a rig must have to observe a fault.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Requirement {
    Sweep,
    OwnVlcd,
    Meter(Rail),
    Clk,
    ClkDrive,
    Power,
    ResetPin,
    PoreHigh,
    /// A way to measure the internal clock: either CLK or a backplane tap.
    Timing,
    /// A way to tell that the chip drives CLK: either reading CLK, or seeing on a backplane that an
    /// external clock is blocked.
    ClkDriver,
    AnyTap,
    /// A scanner, which reaches more outputs than direct taps can.
    Scan,
    AnyCom,
    AnySeg,
    Tap(Output),
    Either(Output, Output),
    /// A tap on one of the eight segments that start at this one.
    SegmentByte(u8),
}

impl Requirement {
    pub(super) fn is_met(self, probes: &Probes, instruments: InstrumentCapabilities) -> bool {
        let tapped = |wanted: &dyn Fn(Output) -> bool| probes.taps.iter().any(|&tap| wanted(tap));
        match self {
            Self::Sweep => instruments.sweeps,
            Self::OwnVlcd => instruments.own_vlcd,
            Self::Meter(Rail::Vdd) => instruments.idd,
            Self::Meter(Rail::Vlcd) => instruments.ilcd,
            Self::Clk => probes.clk,
            Self::ClkDrive => probes.clk_drive,
            Self::Power => probes.power,
            Self::ResetPin => probes.reset,
            Self::PoreHigh => probes.pore_high,
            Self::Timing => probes.clk || Self::AnyCom.is_met(probes, instruments),
            Self::ClkDriver => {
                probes.clk || probes.clk_drive && Self::AnyCom.is_met(probes, instruments)
            }
            Self::AnyTap => !probes.taps.is_empty(),
            Self::Scan => probes.taps.len() > MAX_TAPS,
            Self::AnyCom => tapped(&|tap| matches!(tap, Output::Com(_))),
            Self::AnySeg => tapped(&|tap| matches!(tap, Output::Seg(_))),
            Self::Tap(output) => tapped(&|tap| tap == output),
            Self::Either(a, b) => tapped(&|tap| tap == a || tap == b),
            Self::SegmentByte(first) => {
                tapped(&|tap| matches!(tap, Output::Seg(seg) if seg / 8 == first / 8))
            }
        }
    }

    /// Describes the requirement in the terms of a rig file.
    pub(super) fn describe(self) -> String {
        match self {
            Self::Clk | Self::ClkDriver => "clk".into(),
            Self::Sweep => "supply, over the whole range".into(),
            Self::OwnVlcd => "a supply for vlcd".into(),
            Self::Meter(Rail::Vdd) => "idd".into(),
            Self::Meter(Rail::Vlcd) => "ilcd".into(),
            Self::ClkDrive => "clk_drive".into(),
            Self::Power => "power".into(),
            Self::ResetPin => "reset".into(),
            Self::PoreHigh => "pore: high".into(),
            Self::Timing => "clk or a COM tap".into(),
            Self::AnyTap => "a COM or SEG tap".into(),
            Self::Scan => "scan".into(),
            Self::AnyCom => "a COM tap".into(),
            Self::AnySeg => "a SEG tap".into(),
            Self::Tap(output) => output.to_string(),
            Self::Either(a, b) => format!("{a} or {b}"),
            Self::SegmentByte(first) => format!("one of seg{first} to seg{}", first + 7),
        }
    }
}

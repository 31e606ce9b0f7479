//! Resolves the level of each net except CLK from its drivers and resistors.

use super::wiring::WiringFault;
use crate::part::FittedPart;
use crate::pins::{Drive, Net, NetSet};
use crate::setup::Setup;

/// How long an adapter's weak pull-up takes to charge a bus line on its own.
pub(super) const SLOW_RISE: u64 = 4_000;
/// A time that never comes.
pub(super) const NEVER: u64 = u64::MAX;

/// The drivers, resistors and resulting levels of the nets.
#[derive(Debug)]
pub(super) struct Wires {
    adapter: [Drive; Net::ALL.len()],
    /// How the chip drives SDA or SDIO.
    chip: Drive,
    /// The nets that are high. Here `Net::Power` stands for the supply rail, not the switch's
    /// enable.
    levels: NetSet,
    /// The nets that have a pull-up resistor to the rail.
    pulled_up: NetSet,
    /// The nets whose pull-up resistor is missing.
    missing_pull_up: NetSet,
    stuck: [Option<bool>; Net::ALL.len()],
    /// When each net that is charging without its pull-up will be high.
    rises_at: [u64; Net::ALL.len()],
    /// No later than the earliest time in `rises_at`.
    next_rise: u64,
    /// The drive that closes the power switch.
    enable: Drive,
    /// Whether there is a voltage at the input of the power switch.
    is_supplied: bool,
}

impl Wires {
    pub(super) fn new(setup: &Setup, fitted: FittedPart, faults: &[WiringFault]) -> Self {
        let mut wires = Self {
            adapter: [Drive::Float; _],
            chip: Drive::Float,
            levels: NetSet::default(),
            pulled_up: NetSet::default(),
            missing_pull_up: NetSet::default(),
            stuck: [None; _],
            rises_at: [NEVER; _],
            next_rise: NEVER,
            enable: Drive::from_level(!setup.power_active_low),
            is_supplied: true,
        };
        let missing = faults.contains(&WiringFault::NoPullUps);
        let resistors: &[Net] = if fitted.on_i2c() {
            &[Net::Scl, Net::Sda]
        } else {
            &[Net::Ce]
        };
        for &net in resistors {
            wires.pulled_up.set(net, !missing);
            wires.missing_pull_up.set(net, missing);
        }
        wires.pulled_up.set(
            Net::Reset,
            fitted.part.reset_pin && !faults.contains(&WiringFault::NoChip),
        );
        if !setup.switched || faults.contains(&WiringFault::PowerStuckOn) {
            wires.stuck[Net::Power as usize] = Some(true);
        }
        for fault in faults {
            match *fault {
                WiringFault::StuckLow(net) => wires.stuck[net as usize] = Some(false),
                WiringFault::StuckHigh(net) => wires.stuck[net as usize] = Some(true),
                _ => {}
            }
        }
        wires.resolve_all(0);
        wires
    }

    pub(super) fn levels(&self) -> NetSet {
        self.levels
    }

    /// Returns the level of the power switch's enable. If undriven, a resistor holds the switch
    /// off.
    pub(super) fn enable_level(&self) -> bool {
        self.adapter(Net::Power)
            .forced_level()
            .unwrap_or(self.enable == Drive::Low)
    }

    pub(super) fn adapter(&self, net: Net) -> Drive {
        self.adapter[net as usize]
    }

    pub(super) fn chip(&self) -> Drive {
        self.chip
    }

    /// Returns whether the adapter and the chip drive the data line against each other.
    pub(super) fn is_contended(&self) -> bool {
        matches!(
            (self.chip, self.adapter(Net::Sda)),
            (Drive::Low, Drive::High) | (Drive::High, Drive::Low)
        )
    }

    pub(super) fn next_rise(&self) -> u64 {
        self.next_rise
    }

    #[inline]
    pub(super) fn drive(&mut self, now: u64, net: Net, drive: Drive) {
        self.adapter[net as usize] = drive;
        if net == Net::Power {
            self.resolve_all(now)
        } else {
            self.resolve(now, net)
        }
    }

    pub(super) fn drive_from_chip(&mut self, now: u64, drive: Drive) {
        self.chip = drive;
        self.resolve(now, Net::Sda);
    }

    pub(super) fn bypass_switch(&mut self) {
        self.stuck[Net::Power as usize] = Some(true);
    }

    pub(super) fn is_switch_closed(&self) -> bool {
        self.stuck[Net::Power as usize].unwrap_or(self.adapter(Net::Power) == self.enable)
    }

    pub(super) fn supply(&mut self, now: u64, is_supplied: bool) {
        self.is_supplied = is_supplied;
        self.resolve_all(now);
    }

    pub(super) fn resolve_all(&mut self, now: u64) {
        self.levels
            .set(Net::Power, self.is_supplied && self.is_switch_closed());
        self.next_rise = NEVER;
        for net in [Net::Scl, Net::Sda, Net::Ce, Net::Reset] {
            self.resolve(now, net);
        }
    }

    #[inline]
    fn resolve(&mut self, now: u64, net: Net) {
        let adapter = self.adapter(net);
        // The chip overrides the adapter: by open drain on I²C, and by the series resistor on SPI.
        let chip = if net == Net::Sda {
            self.chip.forced_level()
        } else {
            None
        };
        let rises_at = std::mem::replace(&mut self.rises_at[net as usize], NEVER);
        let high = match self.stuck[net as usize].or(chip).or(adapter.forced_level()) {
            Some(level) => level,
            // The 100 kΩ on RST is weaker than an adapter's pull-down.
            None if net == Net::Reset && adapter == Drive::PullDown => false,
            None if self.pulled_up.has(net) => self.levels.has(Net::Power),
            None if self.missing_pull_up.has(net) => {
                adapter == Drive::PullUp && self.charge(now, net, rises_at)
            }
            None if adapter == Drive::Float => self.levels.has(net),
            None => adapter == Drive::PullUp,
        };
        self.levels.set(net, high);
    }

    /// Charges a net through the adapter's weak pull-up alone. Returns whether the net is high yet.
    #[cold]
    fn charge(&mut self, now: u64, net: Net, rises_at: u64) -> bool {
        if self.levels.has(net) || rises_at <= now {
            return true;
        }
        self.rises_at[net as usize] = rises_at.min(now.saturating_add(SLOW_RISE));
        self.next_rise = self.next_rise.min(self.rises_at[net as usize]);
        false
    }
}

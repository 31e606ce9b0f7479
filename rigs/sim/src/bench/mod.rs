//! The simulated bench: a chip, its wires and supply, and virtual time.
//!
//! The main type is [`Bench`]. An adapter model sets pins with [`Bench::drive`], lets time pass
//! with [`Bench::advance`], and reads pins with [`Bench::level`] or an ADC method. The bench
//! resolves the level of each wire, passes the changes to the chip model, and logs a [`Violation`]
//! whenever the adapter breaks a rule of the data sheet. It can also record the wires as a
//! [`Trace`].

mod adc;
mod analog;
mod clock_source;
mod events;
mod scanner;
mod supplies;
mod timing;
mod trace;
mod violation;
mod wires;
pub(crate) mod wiring;

use std::sync::{Arc, Mutex};

use self::clock_source::ClockSource;
use self::events::ActiveHazards;
use self::scanner::{Multiplexers, ScanFault};
pub use self::scanner::{ScanChannel, ScannerWiring};
use self::supplies::Supplies;
pub use self::supplies::SupplyWiring;
use self::timing::BusTiming;
pub use self::trace::Trace;
use self::violation::ViolationLog;
pub use self::violation::{Violation, ViolationKind};
use self::wires::{NEVER, Wires};
use self::wiring::{WIRING_FAULTS, WiringFault};
use crate::catalogue;
use crate::chip::Chip;
use crate::chip::profile::ChipSetup;

use crate::part::FittedPart;
use crate::pins::{Drive, Net, NetSet};
use crate::quirk::Quirks;
use crate::setup::{Setup, SetupError, SetupList, look_up};

/// The delay of the `long-wires` fault, in nanoseconds. It breaks either bus at its usual speed,
/// and is harmless at 10 kHz.
const LONG_WIRE_DELAY: u64 = 12_000;
/// How long a bouncing CLK shows each level, in nanoseconds.
const BOUNCE: u64 = 30;
/// The maximum current into a pin of the chip (Table 17), and the drop of the pin's diode to VDD.
const PIN_AMPS: f64 = 0.010;
const DIODE_VOLTS: f64 = 0.6;
const ADAPTER_VOLTS: f64 = 3.3;

/// A bench that is shared between an adapter model and a test.
pub type SharedBench = Arc<Mutex<Bench>>;

/// A chip and its wires, as seen from an adapter's pins. Time is virtual, in nanoseconds.
#[derive(Debug)]
pub struct Bench {
    now: u64,
    fitted: FittedPart,
    vlcd: f64,
    swapped: bool,
    chip_present: bool,
    is_clk_connected: bool,
    is_data_input_connected: bool,
    /// How long the chip's data takes to reach the adapter.
    lag: u64,
    bounces: bool,
    /// The nets into which an idle adapter could push more current than the chip's pin allows.
    overloaded: NetSet,

    scan_faults: Vec<ScanFault>,
    multiplexers: Option<Multiplexers>,
    supplies: Option<Supplies>,
    is_shunt_overloaded: bool,
    wires: Wires,
    clock: ClockSource,
    chip: Chip,
    /// The levels that the chip has already reacted to.
    seen: NetSet,
    /// The nets that the adapter has driven since the chip last reacted.
    touched: NetSet,
    /// The time and the drive of the next change of the chip's data pin.
    output: (u64, Drive),
    /// The time of the next timed event: a CLK edge to trace, or the deadline for a missing clock.
    alarm: u64,

    timing: BusTiming,
    hazards: ActiveHazards,
    log: ViolationLog,
    trace: Option<Trace>,
    /// The level of CLK in the trace. It is updated only when the alarm is set.
    traced_clk: bool,
    conversions: u64,
    cut_pulses: u64,
}

impl Bench {
    /// Builds a bench at time 0, with all of the adapter's pins floating.
    pub fn new(setup: &Setup) -> Result<Self, SetupError> {
        let mut fitted = setup.fitted()?;
        let quirks = Quirks::new(setup, fitted)?;
        let faults = catalogue::faults(setup, fitted)?;
        let wiring = setup.parse(SetupList::WiringFaults, |name| {
            look_up(WIRING_FAULTS, "wiring fault", name, fitted)
        })?;
        fitted.address ^= u8::from(wiring.contains(&WiringFault::OtherAddress));
        let mut bench = Self {
            now: 0,
            fitted,
            vlcd: setup.vlcd,
            swapped: wiring.contains(&WiringFault::Swapped),
            chip_present: !wiring.contains(&WiringFault::NoChip),
            is_clk_connected: fitted.has_registers() && !wiring.contains(&WiringFault::ClkOpen),
            is_data_input_connected: !wiring.contains(&WiringFault::SenseOpen),
            lag: LONG_WIRE_DELAY * u64::from(wiring.contains(&WiringFault::LongWires)),
            bounces: wiring.contains(&WiringFault::ClkBounces),
            overloaded: NetSet::default(),
            scan_faults: wiring
                .iter()
                .filter_map(|fault| match fault {
                    WiringFault::Scan(fault) => Some(*fault),
                    _ => None,
                })
                .collect(),
            multiplexers: None,
            supplies: None,
            is_shunt_overloaded: false,
            wires: Wires::new(setup, fitted, &wiring),
            clock: ClockSource::new(),
            chip: Chip::new(
                setup,
                ChipSetup {
                    fitted,
                    quirks,
                    faults,
                },
            ),
            seen: NetSet::default(),
            touched: NetSet::default(),
            output: (NEVER, Drive::Float),
            alarm: NEVER,
            timing: BusTiming::new(fitted),
            hazards: ActiveHazards::default(),
            log: ViolationLog::default(),
            trace: None,
            traced_clk: false,
            conversions: 0,
            cut_pulses: 0,
        };
        bench.touched.set(Net::Power, true);
        bench.settle();
        Ok(bench)
    }

    /// Returns the time since the bench was built, in nanoseconds.
    #[inline]
    pub fn now(&self) -> u64 {
        self.now
    }

    /// Advances time. Unless a trace is running, a long wait costs no more than a short one.
    #[inline]
    pub fn advance(&mut self, nanos: u64) {
        if nanos == 0 {
            return;
        }
        self.settle();
        let end = self.now.saturating_add(nanos).min(NEVER - 1);
        while self.next_event() <= end {
            self.now = self.next_event();
            self.handle_due_events();
        }
        self.now = end;
    }

    /// Sets the adapter's side of a net. Changes with no time between them are simultaneous.
    #[inline]
    pub fn drive(&mut self, net: Net, drive: Drive) {
        let net = self.chip_side(net);
        if net == Net::Clk {
            self.clock.drive(drive);
        } else if self.wires.adapter(net) == drive {
            return;
        } else {
            self.wires.drive(self.now, net, drive);
        }
        self.touched.set(net, true);
    }

    /// Sets the total conductance through which an adapter's idle pins pull a net high. No program
    /// controls those pins.
    pub(crate) fn set_idle_conductance(&mut self, net: Net, siemens: f64) {
        let net = self.chip_side(net);
        self.overloaded
            .set(net, (ADAPTER_VOLTS - DIODE_VOLTS) * siemens > PIN_AMPS);
        self.touched.set(net, true);
    }

    /// Starts or stops a free-running clock with this period and 50 % duty, which reaches CLK
    /// through 1 kΩ. The clock begins with its low half. Setting the same period keeps its phase.
    pub fn drive_clock(&mut self, period: Option<u64>) {
        let mode = self.chip.requested();
        if period.is_none() && mode.enabled && mode.external_clock {
            self.cut_pulses += u64::from(self.clock.stop_would_cut(self.now));
        }
        self.clock
            .run(self.now, period.map(|period| (period, period / 2)));
        self.touched.set(Net::Clk, true);
    }

    /// Like [`drive_clock`](Self::drive_clock), but the clock is `high` for this long in each
    /// `period`.
    pub fn drive_pulses(&mut self, period: u64, high: u64) {
        self.clock.run(self.now, Some((period, high)));
        self.touched.set(Net::Clk, true);
    }

    /// Returns how often the display's external clock was stopped less than 60 µs into a pulse
    /// (Table 19).
    pub fn cut_pulses(&self) -> u64 {
        self.cut_pulses
    }

    /// Returns the level that an adapter's input on this net reads now.
    #[inline]
    pub fn level(&self, net: Net) -> bool {
        match self.chip_side(net) {
            Net::Clk => self
                .clock_from_chip()
                .unwrap_or_else(|| self.clock.level(self.now)),
            Net::Power => self.wires.enable_level(),
            net => self.wires.levels().has(net),
        }
    }

    /// Returns when CLK will next change, if nothing else happens first.
    pub fn next_clock_edge(&self) -> Option<u64> {
        match self.clock_from_chip() {
            Some(_) => {
                let delayed_edge = |&lag: &u64| {
                    Some(
                        self.chip
                            .next_clock_edge(self.now.saturating_sub(lag))?
                            .saturating_add(lag),
                    )
                };
                self.edge_delays().iter().filter_map(delayed_edge).min()
            }
            None => self.clock.wave().map(|wave| wave.next_edge(self.now)),
        }
    }

    /// Returns whether an FTDI adapter's data input is connected to its data output, as it must be.
    pub fn is_data_input_connected(&self) -> bool {
        self.is_data_input_connected
    }

    /// Applies an EMC disturbance. It affects only a chip with an `emc-*` fault.
    pub fn disturb(&mut self) {
        self.settle();
        if let Some(drive) = self.chip.disturb(self.now) {
            self.set_output(drive);
        }
        self.check_clock();
        self.record();
    }

    /// Returns the first 64 violations since the last call.
    pub fn take_violations(&mut self) -> Vec<Violation> {
        self.settle();
        self.log.take()
    }

    /// Starts recording the wires, and drops any earlier recording.
    pub fn start_trace(&mut self) {
        self.settle();
        self.traced_clk = self.level(Net::Clk);
        self.trace = Some(Trace::new(self.fitted.bus, self.now, self.traced_levels()));
        self.set_alarm();
    }

    /// Stops recording the wires, and returns the trace if one was running.
    pub fn take_trace(&mut self) -> Option<Trace> {
        self.settle();
        self.record();
        self.trace.iter_mut().for_each(Trace::settle);
        self.trace.take()
    }

    fn chip_side(&self, net: Net) -> Net {
        match net {
            Net::Scl if self.swapped => Net::Sda,
            Net::Sda if self.swapped => Net::Scl,
            _ => net,
        }
    }

    fn clock_from_chip(&self) -> Option<bool> {
        let at = |&lag: &u64| self.chip.clock_out(self.now.saturating_sub(lag));
        let level = self
            .edge_delays()
            .iter()
            .filter_map(at)
            .reduce(|a, b| a != b);
        level.filter(|_| self.is_clk_connected)
    }

    /// Returns the delays after which the adapter sees an edge, for each edge of the chip's clock.
    fn edge_delays(&self) -> &'static [u64] {
        if self.bounces {
            &[0, BOUNCE, 2 * BOUNCE]
        } else {
            &[0]
        }
    }

    fn traced_levels(&self) -> NetSet {
        let mut levels = self.wires.levels();
        levels.set(Net::Clk, self.traced_clk);
        levels
    }
}

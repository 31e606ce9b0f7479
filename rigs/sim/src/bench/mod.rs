//! The bench: a chip, its wires and supply, and virtual time.

mod adc;
mod analog;
mod clock_source;
mod react;
mod scanner;
mod supplies;
mod timing;
mod trace;
mod violation;
mod wires;
pub(crate) mod wiring;

use std::sync::{Arc, Mutex};

use self::clock_source::ClockSource;
use self::react::Hazards;
pub use self::scanner::{Channel, Scanner};
use self::scanner::{Multiplexers, ScanFault};
pub use self::supplies::Feed;
use self::supplies::Supplies;
use self::timing::BusTiming;
pub use self::trace::Trace;
use self::violation::Log;
pub use self::violation::{Violation, ViolationKind};
use self::wires::{NEVER, Wires};
use self::wiring::{WIRING_FAULTS, WiringFault};
use crate::catalogue;
use crate::chip::Chip;
use crate::chip::traits::Traits;

use crate::part::Fitted;
use crate::pins::{Drive, Net, Nets};
use crate::quirk::Quirks;
use crate::setup::{List, Setup, SetupError, look_up};

/// Too long for either bus at its usual speed, and harmless at 10 kHz.
const LONG_WIRES: u64 = 12_000;
/// How long a bouncing CLK shows each level, in nanoseconds.
const BOUNCE: u64 = 30;
/// What a pin of the chip stands (Table 17), and the drop of its diode to VDD.
const PIN_AMPS: f64 = 0.010;
const DIODE_VOLTS: f64 = 0.6;
const ADAPTER_VOLTS: f64 = 3.3;

/// A bench that an adapter model and a test both hold.
pub type SharedBench = Arc<Mutex<Bench>>;

/// A chip on its wires, as an adapter's pins meet it. Time is virtual, in nanoseconds.
#[derive(Debug)]
pub struct Bench {
    now: u64,
    fitted: Fitted,
    vlcd: f64,
    swapped: bool,
    chip_present: bool,
    clk_joined: bool,
    sense_joined: bool,
    /// How long the chip's data takes to reach the adapter.
    lag: u64,
    bounces: bool,
    /// The nets that an adapter could push too much current into.
    overfed: Nets,

    scan_faults: Vec<ScanFault>,
    multiplexers: Option<Multiplexers>,
    supplies: Option<Supplies>,
    is_choked: bool,
    wires: Wires,
    clock: ClockSource,
    chip: Chip,
    /// The levels that the chip has acted on.
    seen: Nets,
    /// The nets that the adapter has touched since then.
    touched: Nets,
    /// What the chip's data pin is about to do, and when.
    output: (u64, Drive),
    /// When the next thing other than that happens by itself.
    alarm: u64,

    timing: BusTiming,
    hazards: Hazards,
    log: Log,
    trace: Option<Trace>,
    /// CLK as the trace has it, which changes only with the alarm.
    traced_clk: bool,
    conversions: u64,
    cut_pulses: u64,
}

impl Bench {
    /// A bench at time 0, with all of the adapter's pins floating.
    pub fn new(setup: &Setup) -> Result<Self, SetupError> {
        let mut fitted = setup.fitted()?;
        let quirks = Quirks::new(setup, fitted)?;
        let faults = catalogue::faults(setup, fitted)?;
        let wiring = setup.parse(List::WiringFaults, |name| {
            look_up(WIRING_FAULTS, "wiring fault", name, fitted)
        })?;
        fitted.address ^= u8::from(wiring.contains(&WiringFault::OtherAddress));
        let mut bench = Self {
            now: 0,
            fitted,
            vlcd: setup.vlcd,
            swapped: wiring.contains(&WiringFault::Swapped),
            chip_present: !wiring.contains(&WiringFault::NoChip),
            clk_joined: fitted.has_registers() && !wiring.contains(&WiringFault::ClkOpen),
            sense_joined: !wiring.contains(&WiringFault::SenseOpen),
            lag: LONG_WIRES * u64::from(wiring.contains(&WiringFault::LongWires)),
            bounces: wiring.contains(&WiringFault::ClkBounces),
            overfed: Nets::default(),
            scan_faults: wiring
                .iter()
                .filter_map(|fault| match fault {
                    WiringFault::Scan(fault) => Some(*fault),
                    _ => None,
                })
                .collect(),
            multiplexers: None,
            supplies: None,
            is_choked: false,
            wires: Wires::new(setup, fitted, &wiring),
            clock: ClockSource::new(),
            chip: Chip::new(
                setup,
                Traits {
                    fitted,
                    quirks,
                    faults,
                },
            ),
            seen: Nets::default(),
            touched: Nets::default(),
            output: (NEVER, Drive::Float),
            alarm: NEVER,
            timing: BusTiming::new(fitted),
            hazards: Hazards::default(),
            log: Log::default(),
            trace: None,
            traced_clk: false,
            conversions: 0,
            cut_pulses: 0,
        };
        bench.touched.set(Net::Power, true);
        bench.settle();
        Ok(bench)
    }

    /// The time since the bench was built.
    #[inline]
    pub fn now(&self) -> u64 {
        self.now
    }

    /// Lets time pass. Unless a trace is running, the cost does not depend on how much.
    #[inline]
    pub fn advance(&mut self, nanos: u64) {
        if nanos == 0 {
            return;
        }
        self.settle();
        let end = self.now.saturating_add(nanos).min(NEVER - 1);
        while self.next_event() <= end {
            self.now = self.next_event();
            self.fire();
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

    /// Says that pins which no program controls hold a net up, through this conductance in all.
    pub(crate) fn feed(&mut self, net: Net, siemens: f64) {
        let net = self.chip_side(net);
        self.overfed
            .set(net, (ADAPTER_VOLTS - DIODE_VOLTS) * siemens > PIN_AMPS);
        self.touched.set(net, true);
    }

    /// Starts or stops a free-running clock of this period and 50 % duty, which reaches CLK
    /// through 1 kΩ. It begins with its low half; asking for the same period keeps its phase.
    pub fn drive_clock(&mut self, period: Option<u64>) {
        let mode = self.chip.requested();
        if period.is_none() && mode.enabled && mode.external_clock {
            self.cut_pulses += u64::from(self.clock.stop_would_cut(self.now));
        }
        self.clock
            .run(self.now, period.map(|period| (period, period / 2)));
        self.touched.set(Net::Clk, true);
    }

    /// The same for a clock that is `high` for this long in each `period`.
    pub fn drive_pulses(&mut self, period: u64, high: u64) {
        self.clock.run(self.now, Some((period, high)));
        self.touched.set(Net::Clk, true);
    }

    /// How often the display's clock has been stopped less than 60 µs into a pulse (Table 19).
    pub fn cut_pulses(&self) -> u64 {
        self.cut_pulses
    }

    /// What an adapter's input on this net reads now.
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

    /// When CLK next changes, if nothing else happens.
    pub fn next_clock_edge(&self) -> Option<u64> {
        match self.clock_from_chip() {
            Some(_) => {
                let echo = |&lag: &u64| {
                    Some(
                        self.chip
                            .next_clock_edge(self.now.saturating_sub(lag))?
                            .saturating_add(lag),
                    )
                };
                self.echoes().iter().filter_map(echo).min()
            }
            None => self.clock.wave().map(|wave| wave.next_edge(self.now)),
        }
    }

    /// Whether an FTDI adapter's data input is joined to its data output, as it must be.
    pub fn sense_joined(&self) -> bool {
        self.sense_joined
    }

    /// An EMC event. Only a chip with an `emc-*` fault minds it.
    pub fn disturb(&mut self) {
        self.settle();
        if let Some(drive) = self.chip.disturb(self.now) {
            self.set_output(drive);
        }
        self.watch_clock();
        self.record();
    }

    /// The first 64 violations since the last call.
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

    /// Ends the recording, if there is one.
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
        let level = self.echoes().iter().filter_map(at).reduce(|a, b| a != b);
        level.filter(|_| self.clk_joined)
    }

    /// How long after each edge of the chip's clock the adapter sees one.
    fn echoes(&self) -> &'static [u64] {
        if self.bounces {
            &[0, BOUNCE, 2 * BOUNCE]
        } else {
            &[0]
        }
    }

    fn traced_levels(&self) -> Nets {
        let mut levels = self.wires.levels();
        levels.set(Net::Clk, self.traced_clk);
        levels
    }
}

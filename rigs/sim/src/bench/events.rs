//! The bench's event handling: it passes pin changes to the chip, and reports electrical hazards.

use super::Bench;
use super::violation::{MinTime, ViolationKind};
use super::wires::{NEVER, SLOW_RISE};
use crate::pins::{Drive, Net, NetChange, NetSet};

/// The minimum width of a pulse on RST (Table 19).
const RESET_PULSE: MinTime = MinTime("t_w(rst)", 10_000);
/// How long a display may be on without a clock. This gives a test time to see that it has stopped.
const CLOCK_GRACE_MS: u64 = 80;

/// The hazards that are in progress. Each is reported once, when it begins.
#[derive(Debug, Default)]
pub(super) struct ActiveHazards {
    contended: NetSet,
    back_powered: NetSet,
    reset_since: Option<u64>,
    /// When the display will have been without a clock for too long, or `NEVER` once that is
    /// reported.
    clock_deadline: Option<u64>,
}

/// Adds `net` to `set` or removes it. Returns whether it was newly added.
fn newly_set(set: &mut NetSet, net: Net, member: bool) -> bool {
    let entered = member && !set.has(net);
    set.set(net, member);
    entered
}

impl Bench {
    /// Processes every pin change that the adapter has made at this instant.
    #[inline]
    pub(super) fn settle(&mut self) {
        if self.touched != NetSet::default() {
            self.process_changes();
        }
    }

    pub(super) fn next_event(&self) -> u64 {
        self.output.0.min(self.alarm).min(self.wires.next_rise())
    }

    /// Handles the timed events that are due now.
    pub(super) fn handle_due_events(&mut self) {
        if self.output.0 <= self.now {
            self.set_output(self.output.1);
        }
        if self.wires.next_rise() <= self.now {
            self.wires.resolve_all(self.now);
            if self.wires.levels() != self.seen {
                self.timing.rose_slowly(self.now, SLOW_RISE, &mut self.log);
            }
            self.process_changes();
        }
        if self.alarm <= self.now {
            if self.hazards.clock_deadline.is_some_and(|at| at <= self.now) {
                self.hazards.clock_deadline = Some(NEVER);
                let message =
                    format_args!("the display has been on without a clock for {CLOCK_GRACE_MS} ms");
                self.log
                    .report(ViolationKind::DisplayWithoutClock, self.now, message);
            }
            self.set_alarm();
        }
        self.record();
    }

    pub(super) fn set_alarm(&mut self) {
        self.traced_clk = self.trace.is_some() && self.level(Net::Clk);
        let traced_edge = self.trace.as_ref().and_then(|_| self.next_clock_edge());
        self.alarm = traced_edge
            .unwrap_or(NEVER)
            .min(self.hazards.clock_deadline.unwrap_or(NEVER));
    }

    #[inline]
    pub(super) fn record(&mut self) {
        if self.trace.is_some() {
            let levels = self.traced_levels();
            self.trace
                .iter_mut()
                .for_each(|trace| trace.record(self.now, levels));
        }
    }

    fn process_changes(&mut self) {
        let touched = std::mem::take(&mut self.touched);
        let change = NetChange {
            at: self.now,
            before: self.seen,
            after: self.wires.levels(),
        };
        self.seen = change.after;
        if self.chip_present {
            self.notify_chip(change);
        }
        if touched.has(Net::Clk) {
            self.check_clock();
        }
        self.record();
    }

    fn notify_chip(&mut self, change: NetChange) {
        if change.moved(Net::Power) {
            self.switch_power(change.after.has(Net::Power));
        }
        if !change.after.has(Net::Power) {
            return self.check_back_powering();
        }
        if self.fitted.part.reset_pin && !change.stayed_high(Net::Reset) {
            return self.follow_reset(change);
        }
        if change.before.has(Net::Power) {
            self.follow_bus(change);
        }
    }

    fn follow_bus(&mut self, change: NetChange) {
        if self.is_shunt_overloaded && change.moved(Net::Scl) {
            self.chip.set_power(self.now, true);
        }
        self.timing.step(change, &mut self.log);
        if let Some(drive) = self.chip.step(change) {
            let moves = drive != self.wires.chip();
            let due = if moves {
                self.now
                    .saturating_add(self.chip.output_delay(drive) + self.lag)
            } else {
                NEVER
            };
            self.output = (due, drive);
        }
        if self.chip.apply_write(self.now) {
            self.check_clock();
        }
        // On SPI, the series resistor allows an overlap while the data line changes direction, so
        // contention counts only at a rising clock edge.
        if self.fitted.on_i2c() || change.rose(Net::Scl) {
            self.check_data_line();
        }
    }

    /// Changes the chip's data pin. The chip does not mistake its own edge for a START or STOP.
    pub(super) fn set_output(&mut self, drive: Drive) {
        self.output.0 = NEVER;
        self.wires.drive_from_chip(self.now, drive);
        self.seen.set(Net::Sda, self.wires.levels().has(Net::Sda));
        if self.fitted.on_i2c() {
            self.check_data_line();
        }
    }

    #[cold]
    fn switch_power(&mut self, on: bool) {
        if self.chip.requested().enabled {
            let message = format_args!("the power was removed with the display on (DE = 1)");
            self.log
                .report(ViolationKind::PowerOffWithDisplayOn, self.now, message);
        }
        self.hazards = ActiveHazards::default();
        self.chip.set_power(self.now, on);
        self.check_supply_order();
        self.restart_interface();
    }

    #[cold]
    fn follow_reset(&mut self, change: NetChange) {
        if change.rose(Net::Reset) {
            self.log
                .check(RESET_PULSE, self.hazards.reset_since.take(), self.now);
        } else if change.fell(Net::Reset) || change.rose(Net::Power) {
            self.hazards.reset_since = change.fell(Net::Reset).then_some(self.now);
            self.chip.reset(self.now);
            self.restart_interface();
        }
    }

    fn restart_interface(&mut self) {
        self.timing.reset();
        self.set_output(Drive::Float);
        self.check_clock();
    }

    fn check_data_line(&mut self) {
        let is_overloaded = self.overloaded.has(Net::Sda) && self.wires.chip() == Drive::Low;
        let contended = self.wires.is_contended() || is_overloaded;
        if newly_set(&mut self.hazards.contended, Net::Sda, contended) {
            let message = format_args!("the adapter drove the data line against the chip");
            self.log
                .report(ViolationKind::Contention, self.now, message);
        }
    }

    #[cold]
    fn check_back_powering(&mut self) {
        if self
            .supplies
            .as_ref()
            .is_some_and(|supplies| supplies.wiring.has_level_shifter)
        {
            return;
        }
        // The data sheet rules out a diode to VDD only for the I²C pins.
        let has_diode = |net| self.fitted.on_spi() || !matches!(net, Net::Scl | Net::Sda);
        let overloaded = |net| self.overloaded.has(net) && has_diode(net);
        let high = |net| self.wires.adapter(net) == Drive::High || overloaded(net);
        for (net, name, high) in [
            (Net::Scl, "SCL", high(Net::Scl)),
            (Net::Sda, "the data line", high(Net::Sda)),
            (Net::Ce, "CE", self.fitted.on_spi() && high(Net::Ce)),
            (
                Net::Reset,
                "RST",
                self.fitted.part.reset_pin && high(Net::Reset),
            ),
            (
                Net::Clk,
                "CLK",
                self.is_clk_connected && (self.clock.drives_high() || overloaded(Net::Clk)),
            ),
        ] {
            if newly_set(&mut self.hazards.back_powered, net, high) {
                let message = format_args!("{name} was driven high while the chip had no power");
                self.log
                    .report(ViolationKind::BackPowering, self.now, message);
            }
        }
    }

    /// Checks CLK for violations, after the adapter's drive or the chip's mode has changed.
    pub(super) fn check_clock(&mut self) {
        let edge = self.clock.settle() && self.is_clk_connected;
        let requested = self.chip.requested();
        let contended = self.clock.is_driving() && self.is_clk_connected && requested.clock_out;
        if newly_set(&mut self.hazards.contended, Net::Clk, contended) {
            let message = format_args!("the adapter drove CLK while it was an output (COE = 1)");
            self.log
                .report(ViolationKind::Contention, self.now, message);
        }
        let needs_clock = requested.enabled && requested.external_clock;
        if needs_clock && self.is_clk_connected {
            self.clock.check_period(self.now, &mut self.log);
        }
        if needs_clock && edge {
            self.clock.check_edge(self.now, &mut self.log);
        }
        let has_clock = self.is_clk_connected && self.clock.wave().is_some();
        let deadline = self.hazards.clock_deadline.filter(|_| !edge);
        let fresh_deadline = self.now.saturating_add(CLOCK_GRACE_MS * 1_000_000);
        self.hazards.clock_deadline =
            (needs_clock && !has_clock).then(|| deadline.unwrap_or(fresh_deadline));
        self.set_alarm();
    }
}

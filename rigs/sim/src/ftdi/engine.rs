//! The MPSSE engine, which takes commands from one FIFO and puts replies in another (AN_108 §3 to
//! §7).

use std::collections::VecDeque;

use super::model::Model;
use super::options::{AfterShift, AppliedFirst, FtdiOptions};
use super::pin_bank::{PinBank, TDI};
use super::shifter::{ShiftOpcode, Shifter};
use crate::{Bench, Net, noise};

const SET_LOW: u8 = 0x80;
const READ_LOW: u8 = 0x81;
const SET_HIGH: u8 = 0x82;
const READ_HIGH: u8 = 0x83;
const LOOPBACK_ON: u8 = 0x84;
const LOOPBACK_OFF: u8 = 0x85;
const SET_DIVISOR: u8 = 0x86;
const SEND_IMMEDIATE: u8 = 0x87;
const PRESCALER_OFF: u8 = 0x8A;
const PRESCALER_ON: u8 = 0x8B;
const THREE_PHASE_ON: u8 = 0x8C;
const THREE_PHASE_OFF: u8 = 0x8D;
const CLOCK_BITS: u8 = 0x8E;
const CLOCK_BYTES: u8 = 0x8F;
const ADAPTIVE_ON: u8 = 0x96;
const ADAPTIVE_OFF: u8 = 0x97;
const OPEN_DRAIN: u8 = 0x9E;
const BAD_COMMAND: u8 = 0xFA;

/// The period of the 60 MHz master clock, in nanoseconds.
const TICK: u64 = 17;

/// The work that remains of a command that has already been decoded.
enum PendingWork {
    Bytes { shift: ShiftOpcode, left: u32 },
    Clocks { until: u64 },
}

/// The MPSSE of one channel, with its two FIFOs and its pins.
pub(super) struct Engine {
    pub commands: VecDeque<u8>,
    pub replies: VecDeque<u8>,
    /// Whether the replies are to be sent without waiting for the latency timer.
    pub flush: bool,
    pub bank: PinBank,
    model: Model,
    options: FtdiOptions,
    pin_command: u64,
    /// The number of pin commands so far. It seeds their random durations.
    pin_commands: u64,
    /// The level that the last pin command gave the data output.
    set_level: bool,
    enabled: bool,
    shifter: Shifter,
    /// The bytes of a command that has not yet arrived in full. A purge does not clear them.
    started: Vec<u8>,
    pending: Option<PendingWork>,
}

impl Engine {
    pub fn new(model: Model, options: FtdiOptions, bank: PinBank, pin_command: u64) -> Self {
        Self {
            commands: VecDeque::new(),
            replies: VecDeque::new(),
            flush: false,
            bank,
            model,
            options,
            pin_command,
            pin_commands: 0,
            set_level: false,
            enabled: false,
            shifter: Shifter::default(),
            started: Vec::new(),
            pending: None,
        }
    }

    /// Abandons the current command, and returns the pins to their idle state. The FIFOs keep their
    /// contents.
    pub fn disable(&mut self, bench: &mut Bench) {
        self.enabled = false;
        self.shifter = Shifter::default();
        self.started.clear();
        self.pending = None;
        self.bank.leave_mpsse(bench);
    }

    pub fn enable(&mut self, bench: &mut Bench, outputs: u8) {
        if !self.enabled {
            self.enabled = true;
            self.bank.enter_mpsse(bench, outputs);
        }
    }

    /// Runs commands until the engine stalls, or until the time is past `deadline`.
    pub fn run(&mut self, bench: &mut Bench, deadline: u64) {
        while bench.now() <= deadline && self.step(bench, deadline) {}
    }

    /// Does the next piece of work. Returns `false` if the engine has no commands, has no room for
    /// a reply, or is in a run of clocks that ends after `deadline`.
    pub fn step(&mut self, bench: &mut Bench, deadline: u64) -> bool {
        match self.pending {
            _ if !self.enabled => false,
            Some(PendingWork::Bytes { shift, left }) => self.shift_byte(bench, shift, left),
            Some(PendingWork::Clocks { until }) if until > deadline => false,
            Some(PendingWork::Clocks { until }) => {
                self.end_clocks(bench, until);
                true
            }
            None => self.next_command(bench, bench.now()),
        }
    }

    fn has_room(&self, bytes: usize) -> bool {
        self.replies.len() + bytes <= self.model.fifo()
    }

    fn shift_byte(&mut self, bench: &mut Bench, shift: ShiftOpcode, left: u32) -> bool {
        if shift.reads() && !self.has_room(1) {
            return false;
        }
        let data = if shift.writes() {
            self.commands.pop_front()
        } else {
            Some(0)
        };
        let Some(data) = data else { return false };
        self.shift(bench, shift, data, 8);
        if left == 1 {
            self.end_shift(bench, shift, data, 8);
        }
        self.pending = (left > 1).then(|| PendingWork::Bytes {
            shift,
            left: left - 1,
        });
        true
    }

    fn shift(&mut self, bench: &mut Bench, shift: ShiftOpcode, data: u8, bits: u8) {
        let read = self.shifter.shift(&mut self.bank, bench, shift, data, bits);
        if shift.reads() {
            self.replies.push_back(read);
        }
    }

    fn end_shift(&mut self, bench: &mut Bench, shift: ShiftOpcode, data: u8, bits: u8) {
        let level = match self.options.after_shift {
            AfterShift::SetLevel if shift.writes() => self.set_level,
            AfterShift::NextBit if shift.writes() => shift.bit(data, bits),
            _ => return,
        };
        self.bank.set(TDI, level);
        self.bank.apply(bench);
    }

    /// Returns the delay before the first clock of a clocked command.
    fn gap(&self) -> u64 {
        (self.shifter.duration(1) as f64 * self.options.clock_gap) as u64
    }

    fn pin_time(&mut self) -> u64 {
        self.pin_commands += 1;
        let share = noise::uniform(self.pin_commands).abs();
        self.pin_command + (self.options.pin_spread.as_nanos() as f64 * share) as u64
    }

    /// Finishes a run of clocks. A clock on CLK runs while the other channel works, so `end` may
    /// already lie in the past.
    fn end_clocks(&mut self, bench: &mut Bench, end: u64) {
        bench.advance(end.saturating_sub(bench.now()));
        self.pending = None;
        if self.bank.is_running_clock() && self.commands.front() == Some(&CLOCK_BYTES) {
            self.next_command(bench, end);
        }
        if self.pending.is_none() {
            self.bank.run_clock(bench, None);
        }
    }

    fn next_command(&mut self, bench: &mut Bench, start: u64) -> bool {
        let Some(&opcode) = self.started.first().or(self.commands.front()) else {
            return false;
        };
        let (length, reply) = self.sizes(opcode);
        while self.started.len() < length {
            let Some(byte) = self.commands.pop_front() else {
                return false;
            };
            self.started.push(byte);
        }
        if !self.has_room(reply) {
            return false;
        }
        let argument = |index: usize| self.started.get(index).copied().unwrap_or(0);
        let (first, second) = (argument(1), argument(2));
        self.started.clear();
        self.perform(bench, opcode, [first, second], start);
        true
    }

    /// Returns the length of a command, and the length of its immediate reply.
    fn sizes(&self, opcode: u8) -> (usize, usize) {
        let shift = ShiftOpcode(opcode);
        match opcode {
            0x10..=0x3F if shift.counts_bits() => {
                (2 + usize::from(shift.writes()), shift.reads().into())
            }
            0x10..=0x3F | SET_LOW | SET_HIGH | SET_DIVISOR | CLOCK_BYTES => (3, 0),
            OPEN_DRAIN if self.model == Model::Ft232h => (3, 0),
            CLOCK_BITS => (2, 0),
            READ_LOW | READ_HIGH => (1, 1),
            LOOPBACK_ON | LOOPBACK_OFF | SEND_IMMEDIATE | ADAPTIVE_ON | ADAPTIVE_OFF => (1, 0),
            PRESCALER_OFF..=THREE_PHASE_OFF => (1, 0),
            _ => (1, 2),
        }
    }

    fn perform(&mut self, bench: &mut Bench, opcode: u8, arguments: [u8; 2], start: u64) {
        let word = u16::from_le_bytes(arguments);
        let bits = (arguments[0] & 7) + 1;
        let shift = ShiftOpcode(opcode);
        match opcode {
            0x10..=0x3F if shift.counts_bits() => {
                bench.advance(self.gap());
                self.shift(bench, shift, arguments[1], bits);
                self.end_shift(bench, shift, arguments[1], bits);
            }
            0x10..=0x3F => {
                bench.advance(self.gap());
                let left = u32::from(word) + 1;
                self.pending = Some(PendingWork::Bytes { shift, left });
            }
            SET_LOW => self.set_pins(bench, 0, arguments),
            SET_HIGH => self.set_pins(bench, 8, arguments),
            READ_LOW => self.read_pins(bench, 0),
            READ_HIGH => self.read_pins(bench, 8),
            LOOPBACK_ON | LOOPBACK_OFF => self.shifter.loopback = opcode == LOOPBACK_ON,
            SET_DIVISOR => self.shifter.divisor = word,
            SEND_IMMEDIATE => self.flush = true,
            PRESCALER_ON | PRESCALER_OFF => self.shifter.divide_by_five = opcode == PRESCALER_ON,
            THREE_PHASE_ON | THREE_PHASE_OFF => self.shifter.three_phase = opcode == THREE_PHASE_ON,
            CLOCK_BITS => self.start_clocks(bench, bits.into(), start),
            CLOCK_BYTES => self.start_clocks(bench, (u64::from(word) + 1) * 8, start),
            // Adaptive clocking waits for a returned clock, which no bench has wired.
            ADAPTIVE_ON | ADAPTIVE_OFF => {}
            OPEN_DRAIN if self.model == Model::Ft232h => {
                self.bank.open_drain = word;
                self.bank.apply(bench);
            }
            _ => self.replies.extend([BAD_COMMAND, opcode]),
        }
    }

    fn set_pins(&mut self, bench: &mut Bench, first: u32, [value, outputs]: [u8; 2]) {
        let mut time = self.pin_time();
        let bank = &mut self.bank;
        let with = |old: u16, new: u8| old & !(0xFF << first) | u16::from(new) << first;
        let (value, outputs) = (with(bank.value, value), with(bank.outputs, outputs));
        if self.options.applied_first != AppliedFirst::Neither {
            match self.options.applied_first {
                AppliedFirst::Value => bank.value = value,
                _ => bank.outputs = outputs,
            }
            bank.apply(bench);
            bench.advance(TICK);
            time = time.saturating_sub(TICK);
        }
        (bank.value, bank.outputs) = (value, outputs);
        bank.apply(bench);
        if first == 0 {
            self.set_level = value & TDI != 0;
        }
        bench.advance(time);
    }

    fn read_pins(&mut self, bench: &mut Bench, first: u32) {
        self.replies.push_back(self.bank.read_byte(bench, first));
        bench.advance(self.pin_time());
    }

    fn start_clocks(&mut self, bench: &mut Bench, clocks: u64, start: u64) {
        let mut shifter = self.shifter.clone();
        shifter.three_phase &= self.options.stretches_idle_clocks;
        match self.bank.clocked_net() {
            None => {}
            // The model omits the one long period in half a million, between two clock commands.
            Some(Net::Clk) => self.bank.run_clock(bench, Some(shifter.duration(1))),
            Some(_) => {
                bench.advance(self.gap());
                for _ in 0..clocks {
                    shifter.clock(&mut self.bank, bench, ShiftOpcode::IDLE, false);
                }
                return;
            }
        }
        let until = start + self.gap() + shifter.duration(clocks);
        self.pending = Some(PendingWork::Clocks { until });
    }
}

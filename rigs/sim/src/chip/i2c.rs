//! The chip's I²C port, which turns edges into bytes (§11.1).

use super::fault::Fault;
use super::logic::Logic;
use super::profile::ChipSetup;
use super::shifter::Shifter;
use crate::pins::{Drive, Net, NetChange};
use crate::quirk::Quirk;

const DATA_CLOCKS: u8 = 8;
const ACK_CLOCK: u8 = 9;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Idle,
    Address,
    Receive,
    /// Acknowledging a read address.
    AckRead,
    Send,
    /// Sending although the controller has asked for no more.
    Overrun,
    /// Storing the bytes that are addressed to another chip.
    Eavesdrop,
    /// Ignoring a write that is addressed to another chip.
    NotAddressed,
}

#[derive(Debug, Default)]
pub(super) struct I2cPort {
    state: State,
    pub shifter: Shifter,
    acknowledged: bool,
    /// How often the chip has been addressed since power-on.
    accesses: u8,
}

impl I2cPort {
    /// Processes a change on the bus. Returns the next drive of SDA, if this change decides it.
    pub(super) fn step(
        &mut self,
        change: NetChange,
        logic: &mut dyn Logic,
        profile: &ChipSetup,
    ) -> Option<Drive> {
        if change.stayed_high(Net::Scl) && change.moved(Net::Sda) {
            self.start_or_stop(change.at, change.fell(Net::Sda), logic, profile);
        } else if self.state != State::Idle && change.rose(Net::Scl) {
            self.sample(change.at, change.after.has(Net::Sda));
        } else if self.state != State::Idle && change.fell(Net::Scl) {
            return self.clock_fell(logic, profile);
        }
        None
    }

    /// Drops the transfer in progress.
    pub(super) fn abort(&mut self) {
        self.state = State::Idle;
    }

    fn start_or_stop(&mut self, now: u64, start: bool, logic: &mut dyn Logic, profile: &ChipSetup) {
        // The last clock belongs to the START or STOP, not to the byte.
        let in_byte = self.state == State::Receive && self.shifter.clocks <= DATA_CLOCKS;
        let partial_bits = if in_byte {
            self.shifter.clocks.saturating_sub(1)
        } else {
            0
        };
        self.shifter.byte >>= 1;
        let repeated = start && !matches!(self.state, State::Idle | State::NotAddressed);
        if repeated || !start {
            if self.state != State::Idle {
                self.shifter.record_unsent_bits(self.state == State::Send);
            }
            self.shifter
                .close(now, partial_bits, logic, &profile.faults);
            logic.end(repeated);
        }
        let listens = start && self.shifter.open(now, repeated, &profile.faults);
        self.state = if listens { State::Address } else { State::Idle };
    }

    fn sample(&mut self, now: u64, sda: bool) {
        if self.shifter.clocks < DATA_CLOCKS {
            self.shifter.shift(now, sda);
        } else {
            (self.shifter.clocks, self.acknowledged) = (ACK_CLOCK, !sda);
        }
    }

    fn clock_fell(&mut self, logic: &mut dyn Logic, profile: &ChipSetup) -> Option<Drive> {
        let release = match (self.state, self.shifter.clocks) {
            (State::Address, DATA_CLOCKS) => {
                self.state = self.take_address(logic, profile);
                !matches!(self.state, State::Receive | State::AckRead)
            }
            (State::Receive, DATA_CLOCKS) => !self.shifter.deliver(logic, &profile.faults),
            (State::Eavesdrop, DATA_CLOCKS) => {
                self.shifter.deliver(logic, &profile.faults);
                true
            }
            (State::NotAddressed, DATA_CLOCKS) => {
                let is_selected = logic.on_foreign_byte(self.shifter.byte);
                if is_selected {
                    self.state = State::Receive;
                }
                !is_selected
            }
            (State::Send, DATA_CLOCKS) => {
                logic.sent();
                true
            }
            (State::Overrun, DATA_CLOCKS) => true,
            (_, ACK_CLOCK) => self.begin_byte(logic, profile),
            (State::Send | State::Overrun, _) => self.shifter.top_bit(),
            _ => return None,
        };
        Some(if release { Drive::Float } else { Drive::Low })
    }

    fn take_address(&mut self, logic: &mut dyn Logic, profile: &ChipSetup) -> State {
        let (address, read) = (self.shifter.byte >> 1, self.shifter.byte & 1 != 0);
        if address != profile.fitted.address && !profile.has_fault(Fault::AlsoAnswers(address)) {
            let eavesdrops = profile.has_fault(Fault::Eavesdrops) && !read && logic.begin(read);
            return match (eavesdrops, read) {
                (true, _) => State::Eavesdrop,
                (false, false) => State::NotAddressed,
                (false, true) => State::Idle,
            };
        }
        self.accesses = self.accesses.saturating_add(1);
        let refuses = self.accesses == 1 && profile.has_quirk(Quirk::FirstAccessNacked)
            || self.accesses <= 2 && profile.has_fault(Fault::SecondAccessNacked);
        match (!refuses && logic.begin(read), read) {
            (false, _) => State::Idle,
            (true, false) => State::Receive,
            (true, true) => State::AckRead,
        }
    }

    /// Starts the next byte. Returns whether SDA is released for its first bit.
    fn begin_byte(&mut self, logic: &dyn Logic, profile: &ChipSetup) -> bool {
        self.shifter.clocks = 0;
        self.state = match self.state {
            State::AckRead => State::Send,
            State::Send if self.acknowledged && !profile.has_fault(Fault::ReadsOneByte) => {
                State::Send
            }
            State::Send if profile.has_quirk(Quirk::SendsAfterNack) => State::Overrun,
            State::Send => State::Idle,
            other => other,
        };
        if !matches!(self.state, State::Send | State::Overrun) {
            return true;
        }
        self.shifter.byte = logic.peek();
        self.shifter.top_bit()
    }
}

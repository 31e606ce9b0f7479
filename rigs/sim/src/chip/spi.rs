//! The chip's 3-wire SPI port, which turns edges into bytes (§11.2).

use super::fault::{Fault, Faults};
use super::logic::Logic;
use super::shifter::Shifter;
use crate::pins::{Drive, Net, NetChange};

/// The R/W bit of the address byte (Table 16).
const READ: u8 = 0x80;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Idle,
    Address,
    Receive,
    Send,
    /// Sending a dummy byte before the data, as only a faulty chip does.
    Dummy,
}

#[derive(Debug, Default)]
pub(super) struct SpiPort {
    state: State,
    pub shifter: Shifter,
}

impl SpiPort {
    /// Processes a change on the bus. Returns the next drive of SDIO, if this change decides it.
    pub(super) fn step(
        &mut self,
        change: NetChange,
        logic: &mut dyn Logic,
        faults: &Faults,
    ) -> Option<Drive> {
        if change.rose(Net::Ce) {
            let partial_bits = if self.state == State::Receive {
                self.shifter.clocks
            } else {
                0
            };
            self.shifter.record_unsent_bits(self.state == State::Send);
            self.shifter.close(change.at, partial_bits, logic, faults);
            self.state = State::Idle;
            if faults.has(Fault::ClocksWithoutCe) {
                (self.state, self.shifter.clocks) = (State::Address, 0);
            }
            return Some(Drive::Float);
        }
        if change.fell(Net::Ce) && self.shifter.open(change.at, false, faults) {
            self.state = State::Address;
        }
        if self.state != State::Idle && change.rose(Net::Scl) {
            self.shifter.shift(change.at, change.after.has(Net::Sda));
            if self.shifter.clocks == 8 {
                self.end_byte(logic, faults);
            }
        }
        (self.state == State::Send && change.fell(Net::Scl))
            .then(|| Drive::from_level(self.shifter.top_bit()))
    }

    fn end_byte(&mut self, logic: &mut dyn Logic, faults: &Faults) {
        self.shifter.clocks = 0;
        match self.state {
            State::Address => {
                let read = self.shifter.byte & READ != 0;
                self.shifter.byte &= !READ;
                logic.begin(read);
                self.shifter.deliver(logic, faults);
                self.state = match read {
                    false => State::Receive,
                    true if faults.has(Fault::DummyByte) => State::Dummy,
                    true => State::Send,
                };
            }
            State::Receive => _ = self.shifter.deliver(logic, faults),
            State::Send => logic.sent(),
            State::Dummy => self.state = State::Send,
            State::Idle => {}
        }
        if self.state == State::Send {
            self.shifter.byte = logic.peek();
        }
    }
}

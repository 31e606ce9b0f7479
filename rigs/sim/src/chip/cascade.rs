//! The logic of one or more PCF8577Cs on one bus (PCF8577C §7, §8.3).

use super::fault::{Fault, ResettableState};
use super::layout::Field;
use super::logic::{DriveMode, Logic, ResetCause};
use super::profile::ChipSetup;
use crate::quirk::Quirk;

/// The fields of the control register.
pub(crate) const MODE: Field = Field::new(0, 0x80);
pub(crate) const BANK: Field = Field::new(0, 0x40);
/// The segment byte vector: a subaddress and a register.
const VECTOR: Field = Field::new(0, 0x3F);

pub(crate) const REGISTERS: u8 = 8;
/// The subaddress line that shares its pin with BP2.
pub(crate) const A2: u8 = 0b100;
const FRAME_HZ: u16 = 90;

/// A cascade of PCF8577Cs. Only the first device's outputs are tapped, so only its segment bytes
/// are stored.
#[derive(Debug)]
pub(crate) struct Cascade {
    profile: ChipSetup,
    subaddresses: Vec<u8>,
    /// The control register. It has the same value in every device.
    control: [u8; 1],
    bytes: [u8; REGISTERS as usize],
    expects_control: bool,
}

impl Cascade {
    pub(crate) fn new(profile: ChipSetup, subaddresses: Vec<u8>) -> Self {
        Self {
            profile,
            subaddresses,
            control: [0],
            bytes: [0; _],
            expects_control: true,
        }
    }

    fn is_set(&self, field: Field) -> bool {
        field.is_set(&self.profile.faults.as_decoded(self.control))
    }

    /// Returns whether the vector selects the device at this index in the cascade.
    fn selects(&self, place: usize) -> bool {
        let subaddress = self.subaddresses[place];
        let undefined = if self.is_set(MODE) { A2 } else { 0 };
        let broken = if place == 0 {
            self.profile.faults.ignored_subaddress_bits()
        } else {
            0
        };
        let differing = (VECTOR.get(&self.control) / REGISTERS) ^ subaddress;
        differing & !(undefined | broken) == 0
            && !self.profile.has_fault(Fault::DeviceDead(subaddress))
    }

    /// Stores a segment byte and advances the vector. Returns whether any device took the byte.
    fn load(&mut self, byte: u8) -> bool {
        let (vector, duplex) = (VECTOR.get(&self.control), self.is_set(MODE));
        if self.selects(0) {
            self.bytes[usize::from(vector % REGISTERS)] = byte;
            self.profile.faults.hold_stuck_bits(&mut self.bytes);
        }
        let taken = (0..self.subaddresses.len()).any(|place| self.selects(place));
        let next = (vector + if duplex { 1 } else { 2 }) & VECTOR.mask;
        VECTOR.put(
            &mut self.control,
            self.profile.faults.next_vector(vector, next, duplex),
        );
        taken
    }
}

impl Logic for Cascade {
    fn reset(&mut self, cause: ResetCause) {
        let undefined = ResettableState {
            file: [0xFF; _],
            pointer: 0xFF,
        };
        let after = self.profile.faults.after_reset(
            cause,
            undefined,
            ResettableState {
                file: [0; _],
                pointer: 0,
            },
        );
        (self.bytes, self.control) = (after.file, [after.pointer]);
    }

    fn begin(&mut self, read: bool) -> bool {
        self.expects_control = true;
        !read || self.profile.has_quirk(Quirk::AcksReadAddress)
    }

    fn write(&mut self, byte: u8) -> bool {
        if !std::mem::take(&mut self.expects_control) {
            return self.load(byte);
        }
        self.control = [byte];
        if self.profile.has_fault(Fault::ControlClearsData) {
            self.bytes = [0; _];
        }
        !self.profile.has_fault(Fault::ControlNacked)
    }

    fn mode(&self) -> DriveMode {
        let backplanes = 1 + u8::from(self.is_set(MODE));
        DriveMode {
            enabled: true,
            backplanes,
            half_bias: backplanes > 1,
            frame_hz: FRAME_HZ,
            ..DriveMode::OFF
        }
    }

    fn is_on(&self, com: u8, seg: u8) -> bool {
        let bank_counts = !self.is_set(MODE) || self.profile.has_fault(Fault::BankSwapsDuplex);
        let bank = com ^ u8::from(bank_counts && self.is_set(BANK));
        self.bytes[usize::from(seg / 8 * 2 + bank)] >> (seg % 8) & 1 != 0
    }

    fn strapped_backplane(&self, com: u8) -> Option<bool> {
        (com == 1 && !self.is_set(MODE)).then(|| self.subaddresses[0] & A2 != 0)
    }
}

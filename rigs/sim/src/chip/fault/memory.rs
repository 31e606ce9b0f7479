//! The fault hooks for the registers, the pointer and resets.

use super::{Fault, Faults};
use crate::chip::layout::{
    BYTES_PER_BACKPLANE, DE, END, FIRST_DATA, MUX, RESET_COMMAND, RegisterFile, SOFTWARE_RESET,
};
use crate::chip::logic::ResetCause;

/// The number of values of a five-bit pointer.
const POINTER_STATES: u8 = 0x20;

/// The state that a reset acts on: the registers and their pointer.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ResettableState<const N: usize> {
    pub file: [u8; N],
    pub pointer: u8,
}

impl Faults {
    /// Returns the register that an access to `address` actually reaches.
    pub(crate) fn cell(&self, address: u8) -> u8 {
        self.override_or(address, |fault| match fault {
            Fault::Aliased {
                address: from,
                cell,
            } if from == address => Some(cell),
            Fault::AddressLine { mask, high } if address < END => Some(if high {
                address | mask
            } else {
                address & !mask
            }),
            _ => None,
        })
    }

    /// Applies the side effects of faults to `file`, in which `cell` has just been written.
    pub(crate) fn after_write(&self, before: &RegisterFile, file: &mut RegisterFile, cell: u8) {
        let at = usize::from(cell);
        let in_ram = cell >= FIRST_DATA;
        for fault in self.iter() {
            match fault {
                Fault::CannotFall(bit) if bit.is_set(before) => bit.put(file, 1),
                Fault::Bridged(pair) if pair.is_set(file) => pair.put(file, 0b11),
                Fault::RiseSets { aggressor, victim }
                    if aggressor.get(file) > aggressor.get(before) =>
                {
                    victim.put(file, 1);
                }
                Fault::ChangeFlips { aggressor, victim }
                    if aggressor == cell && file[at] != before[at] =>
                {
                    victim.invert(file);
                }
                Fault::AlsoWrites {
                    address,
                    cell: other,
                } if address == cell => {
                    file[usize::from(other)] = file[at];
                }
                Fault::Unwritable(address) if address == cell => file[at] = before[at],
                Fault::RamLocked { while_enabled }
                    if in_ram && while_enabled == DE.is_set(file) =>
                {
                    file[at] = before[at];
                }
                Fault::LostInPowerDown(address) if DE.get(file) < DE.get(before) => {
                    file[usize::from(address)] = 0;
                }
                Fault::MuxClearsRam if MUX.get(file) != MUX.get(before) => {
                    file[usize::from(FIRST_DATA)..].fill(0);
                }
                Fault::OnlySegments(segments)
                    if in_ram && (cell - FIRST_DATA) % BYTES_PER_BACKPLANE == segments / 8 =>
                {
                    file[at] &= (1 << (segments % 8)) - 1;
                }
                _ => {}
            }
        }
        self.hold_stuck_bits(file);
    }

    pub(crate) fn hold_stuck_bits(&self, file: &mut [u8]) {
        for fault in self.iter() {
            match fault {
                Fault::StuckHigh(bit) => bit.put(file, 1),
                Fault::StuckLow(bit) => bit.put(file, 0),
                _ => {}
            }
        }
    }

    /// Returns a register's value as it appears on the bus.
    pub(crate) fn as_read(&self, byte: u8) -> u8 {
        self.override_or(byte, |fault| match fault {
            Fault::ReadBitLow(bit) => Some(byte & !(1 << bit)),
            _ => None,
        })
    }

    pub(crate) fn after_read(&self, file: &mut RegisterFile, address: u8) {
        if self.has(Fault::ReadClears(address)) {
            file[usize::from(address)] = 0;
        }
    }

    /// Returns the control registers as the rest of the chip sees them.
    pub(crate) fn as_decoded<const N: usize>(&self, mut file: [u8; N]) -> [u8; N] {
        for fault in self.iter() {
            match fault {
                Fault::ActsAs(field, value) => field.put(&mut file, value),
                Fault::ActsInverted(field) => field.invert(&mut file),
                Fault::ActsSwapped(field) if matches!(field.get(&file), 0b01 | 0b10) => {
                    field.invert(&mut file)
                }
                _ => {}
            }
        }
        file
    }

    /// Returns whether the chip mistakes this write for a reset command.
    pub(crate) fn resets_anyway(&self, address: u8, byte: u8) -> bool {
        self.iter().any(|fault| match fault {
            Fault::ValueResets(value) => address == SOFTWARE_RESET && byte == value,
            Fault::RamResets => (FIRST_DATA..END).contains(&address) && byte == RESET_COMMAND,
            Fault::OverflowResets => address == END && byte == RESET_COMMAND,
            _ => false,
        })
    }

    /// Returns the state after a reset from `before`. A good chip would be left with `clean`.
    pub(crate) fn after_reset<const N: usize>(
        &self,
        cause: ResetCause,
        before: ResettableState<N>,
        mut clean: ResettableState<N>,
    ) -> ResettableState<N> {
        for fault in self.iter() {
            match fault {
                Fault::ResetDead(which) if which == cause => clean = before,
                Fault::ResetMisses(which, address) if which == cause => {
                    clean.file[usize::from(address)] = before.file[usize::from(address)];
                }
                Fault::ResetMissesPointer(which) if which == cause => {
                    clean.pointer = before.pointer
                }
                Fault::WrongDefault(bit) => bit.invert(&mut clean.file),
                Fault::ResetReadsBack if cause == ResetCause::Software => {
                    clean.file[usize::from(SOFTWARE_RESET)] = RESET_COMMAND;
                }
                _ => {}
            }
        }
        self.hold_stuck_bits(&mut clean.file);
        clean
    }

    /// Returns the pointer that the chip takes from a pointer byte.
    pub(crate) fn as_pointer(&self, byte: u8) -> u8 {
        self.override_or(byte, |fault| match fault {
            Fault::BadPointerModulo(modulus) => Some(byte % modulus),
            _ => None,
        })
    }

    /// Returns where the pointer goes from `pointer`. In a good chip it would go to `next`.
    pub(crate) fn next_pointer(&self, pointer: u8, next: u8, reading: bool) -> u8 {
        self.override_or(next, |fault| match fault {
            Fault::PointerJumps { from, to } if from == pointer => Some(to),
            Fault::ReadWraps if reading && pointer == END - 1 => Some(0),
            Fault::PointerRollsOver => Some((pointer + 1) % POINTER_STATES),
            Fault::NoIncrement { on_read } if on_read == reading => Some(pointer),
            _ => None,
        })
    }

    /// Returns where a PCF8577C's segment byte vector goes from `vector`. In a good chip it would
    /// go to `next`.
    pub(crate) fn next_vector(&self, vector: u8, next: u8, in_duplex: bool) -> u8 {
        self.override_or(next, |fault| match fault {
            Fault::VectorStep { duplex, step } if duplex == in_duplex => Some(vector + step),
            Fault::VectorStaysInDevice => Some(vector / 8 * 8 + next % 8),
            Fault::VectorSaturates => Some(vector.max(next)),
            _ => None,
        })
    }

    /// Returns the subaddress lines that the first PCF8577C does not compare.
    pub(crate) fn ignored_subaddress_bits(&self) -> u8 {
        self.override_or(0, |fault| match fault {
            Fault::SubaddressBitsIgnored(mask) => Some(mask),
            _ => None,
        })
    }

    pub(crate) fn flip_bits(&self, file: &mut RegisterFile) {
        for fault in self.iter() {
            if let Fault::EmcFlips(bit) = fault {
                bit.invert(file);
            }
        }
        self.hold_stuck_bits(file);
    }
}

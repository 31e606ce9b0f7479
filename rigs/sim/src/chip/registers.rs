//! The logic of the PCF8551 family: registers, address pointer and resets (§8, §11).

mod defect;

use self::defect::{DefectState, EdgeContext};
use super::fault::defect::{Effect, Trigger};
use super::fault::{Fault, ResettableState};
use super::layout::{
    self, DEFAULTS, END, FIRST_DATA, Field, RESET_COMMAND, RegisterFile, SOFTWARE_RESET,
};
use super::logic::{DriveMode, Logic, ResetCause};
use super::profile::ChipSetup;
use crate::noise;
use crate::quirk::Quirk;

/// The meaning of the next byte that is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum NextByte {
    Pointer,
    Data,
    /// The byte is ignored, because the transfer's pointer was out of range.
    Nothing,
}

/// The registers and the address pointer of a chip of the PCF8551 family.
#[derive(Debug)]
pub(crate) struct Registers {
    profile: ChipSetup,
    pore_high: bool,
    file: RegisterFile,
    /// The registers as the host has written them since the last reset.
    requested: RegisterFile,
    pointer: u8,
    expect: NextByte,
    /// The seed for undefined register contents.
    garbage: u64,
    clock_stopped: bool,
    ignores_software_reset: bool,
    defect_state: DefectState,
    edge: EdgeContext,
}

impl Registers {
    pub(crate) fn new(profile: ChipSetup, pore_high: bool) -> Self {
        Self {
            profile,
            pore_high,
            file: DEFAULTS,
            requested: DEFAULTS,
            pointer: 0,
            expect: NextByte::Pointer,
            garbage: 0,
            clock_stopped: false,
            ignores_software_reset: false,
            defect_state: DefectState::default(),
            edge: EdgeContext::default(),
        }
    }

    fn stored_bits(&self, address: u8) -> u8 {
        let stores_all = match address {
            SOFTWARE_RESET => {
                self.profile.has_quirk(Quirk::ResetRegisterStored)
                    || self.profile.has_fault(Fault::ResetReadsBack)
            }
            FIRST_DATA.. => self.profile.has_quirk(Quirk::UnusedBitsStored),
            _ => self.profile.has_quirk(Quirk::ReservedBitsStored),
        };
        if stores_all {
            0xFF
        } else {
            layout::defined_bits(self.profile.fitted.part, address)
        }
    }

    fn next_garbage(&mut self) -> u8 {
        self.garbage += 1;
        noise::bits(self.garbage) as u8
    }

    /// Gives every register and the pointer an undefined value, which is never its default.
    fn scramble(&mut self) {
        for address in 0..END {
            let flipped = (self.next_garbage() | 1) & self.stored_bits(address);
            self.file[usize::from(address)] = DEFAULTS[usize::from(address)] ^ flipped;
        }
        self.pointer = 1 + self.next_garbage() % (END - 1);
        self.profile.faults.hold_stuck_bits(&mut self.file);
    }

    fn resets_at_power_on(&self) -> bool {
        (self.pore_high || self.profile.has_quirk(Quirk::ResetsWithPoreLow))
            && !self.profile.has_quirk(Quirk::SlowRamp)
    }

    fn increment(&mut self, reading: bool) {
        self.pointer =
            self.profile
                .faults
                .next_pointer(self.pointer, END.min(self.pointer + 1), reading);
    }

    fn set_pointer(&mut self, byte: u8) -> bool {
        let pointer = self.profile.faults.as_pointer(byte);
        if pointer < END {
            (self.pointer, self.expect) = (pointer, NextByte::Data);
            return true;
        }
        self.expect = NextByte::Nothing;
        if !self.profile.has_quirk(Quirk::BadPointerKeepsOld) {
            self.pointer = END;
        }
        !self.profile.has_fault(Fault::BadPointerNacked)
    }

    fn write_data(&mut self, byte: u8) -> bool {
        let address = self.pointer;
        self.increment(false);
        if (address, byte) == (SOFTWARE_RESET, RESET_COMMAND)
            || self.profile.faults.resets_anyway(address, byte)
        {
            self.software_reset();
            return !self.profile.has_fault(Fault::ResetNacked);
        }
        if address >= END {
            return !self.profile.has_fault(Fault::OverflowNacked);
        }
        self.requested[usize::from(address)] = byte;
        let cell = self.profile.faults.cell(address);
        if cell < END {
            let before = self.file;
            self.file[usize::from(cell)] = byte & self.stored_bits(cell);
            self.profile
                .faults
                .after_write(&before, &mut self.file, cell);
            self.trigger_on_write(&before, cell, byte);
        }
        true
    }
}

impl Logic for Registers {
    fn corrupt(&mut self, ignores_reset: bool) {
        self.scramble();
        self.ignores_software_reset = ignores_reset;
    }

    fn reset(&mut self, cause: ResetCause) {
        self.ignores_software_reset &= cause == ResetCause::Software;
        if self.ignores_software_reset {
            return;
        }
        (self.requested, self.clock_stopped) = (DEFAULTS, false);
        (self.defect_state, self.edge.last_write) = (DefectState::default(), self.edge.now);
        if cause == ResetCause::PowerOn {
            self.scramble();
            if !self.resets_at_power_on() {
                return;
            }
        }
        let before = ResettableState {
            file: self.file,
            pointer: self.pointer,
        };
        let after = self.profile.faults.after_reset(
            cause,
            before,
            ResettableState {
                file: DEFAULTS,
                pointer: 0,
            },
        );
        (self.file, self.pointer) = (after.file, after.pointer);
    }

    fn begin(&mut self, _read: bool) -> bool {
        self.expect = NextByte::Pointer;
        true
    }

    fn write(&mut self, byte: u8) -> bool {
        match self.expect {
            NextByte::Pointer => self.set_pointer(byte),
            NextByte::Data => self.write_data(byte),
            NextByte::Nothing => true,
        }
    }

    fn peek(&self) -> u8 {
        let faults = &self.profile.faults;
        match self.file.get(usize::from(faults.cell(self.pointer))) {
            Some(&byte) => faults.as_read(byte),
            None if self.profile.has_quirk(Quirk::OnesPastEnd) => 0xFF,
            None if self.profile.has_quirk(Quirk::GarbagePastEnd) => {
                noise::bits(self.garbage) as u8
            }
            None => 0x00,
        }
    }

    fn sent(&mut self) {
        self.profile.faults.after_read(&mut self.file, self.pointer);
        self.garbage += 1;
        let address = self.pointer;
        self.increment(true);
        self.trigger_on(Trigger::Read(address), address);
    }

    fn on_foreign_byte(&mut self, byte: u8) -> bool {
        self.trigger_on(Trigger::ForeignByte(byte), self.pointer) == Some(Effect::Selected)
    }

    fn update_defect(&mut self, now: u64, is_dark: bool) -> bool {
        (self.edge.now, self.edge.is_dark) = (now, is_dark);
        self.trigger_on_time();
        std::mem::take(&mut self.edge.registers_changed)
    }

    fn end(&mut self, restart: bool) {
        if self.profile.has_fault(Fault::PointerLost {
            on_restart: restart,
        }) {
            self.pointer = 0;
        }
    }

    fn disturb(&mut self) {
        if self.profile.has_fault(Fault::EmcResets) {
            self.reset(ResetCause::Software);
        }
        self.profile.faults.flip_bits(&mut self.file);
        self.clock_stopped |= self.profile.has_fault(Fault::EmcStopsClock);
    }

    fn mode(&self) -> DriveMode {
        let faults = &self.profile.faults;
        let mode = layout::decode(self.profile.fitted.part, &faults.as_decoded(self.file));
        DriveMode {
            frame_hz: if self.clock_stopped { 0 } else { mode.frame_hz },
            blink_frames: faults.blink_frames(mode),
            clock_fault: self.clock_fault(),
            ..mode
        }
    }

    fn requested(&self) -> DriveMode {
        layout::decode(self.profile.fitted.part, &self.requested)
    }

    fn is_on(&self, com: u8, seg: u8) -> bool {
        Field::element(com, seg).is_set(&self.file)
    }
}

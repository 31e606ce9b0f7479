//! Simulates the RP2040's SWD port, and a Glasgow debug probe that is attached to it.
//!
//! probe-rs's Glasgow driver can connect to a Unix socket, so the unmodified `hil` can flash the
//! emulator through this module.

use super::machine::Machine;

// The probe: endpoint 0 takes commands for itself, and endpoint 1 takes SWD.
const IDENTIFY: u8 = 0x00;
const GET_REFERENCE_CLOCK: u8 = 0x10;
const GET_DIVISOR: u8 = 0x11;
const SET_DIVISOR: u8 = 0x12;
const REFERENCE_HZ: u32 = 24_000_000;
const SEQUENCE: u8 = 0x20;
const SEQUENCE_LENGTH: u8 = 0x1F;
const ACCESS_PORT: u8 = 1 << 0;
const READ: u8 = 1 << 1;
const REGISTER: u8 = 0b1100;
const OK_WITH_DATA: u8 = 0x01;
const OK_WITHOUT_DATA: u8 = 0x11;

/// A write to TARGETSEL is not acknowledged, so it comes as 48 plain bits that start with these.
const TARGETSEL_HEADER: u64 = 0x1F99;
const TARGETSEL_HEADER_BITS: u32 = 13;
const CORE_0: u32 = 0x0100_2927;
const INSTANCE: u32 = 0xF000_0000;

// The debug port (ADIv5).
const DPIDR: u32 = 0x0BC1_2477;
const POWER_UP_REQUESTS: u32 = 0x5000_0000;
const WRITABLE_CONTROL: u32 = POWER_UP_REQUESTS | 0x0F01;

// The memory access port.
const CSW: u32 = 0x00;
const TAR: u32 = 0x04;
const DRW: u32 = 0x0C;
const BASE: u32 = 0xF8;
const IDR: u32 = 0xFC;
const CSW_SIZE: u32 = 0x07;
const CSW_INCREMENT: u32 = 0x30;
const CSW_ENABLED: u32 = 0x40;
const INCREMENT_WRAP: u32 = 0x3FF;
const ROM_TABLE: u32 = 0xE00F_F003;
const AHB_AP: u32 = 0x0477_0031;

// Core 1 is not emulated, and always reads as halted.
const DHCSR: u32 = 0xE000_EDF0;
const DHCSR_HALTED: u32 = 0x0003_0003;
const CPUID: u32 = 0xD000_0000;

#[derive(Default)]
pub struct DebugPort {
    divisor: [u8; 2],
    /// The previous 32 bits of a bit sequence that is not finished yet.
    sequence: u32,
    target: u32,
    select: u32,
    control: u32,
    read_buffer: u32,
    csw: u32,
    tar: u32,
}

impl DebugPort {
    /// Serves one packet, whose first byte is its endpoint, and returns the answer's bytes.
    pub fn serve(&mut self, machine: &mut Machine, packet: &[u8]) -> Vec<u8> {
        let mut bytes = packet[1..].iter().copied();
        let mut answer = Vec::new();
        while let Some(command) = bytes.next() {
            if packet[0] == 0 {
                self.configure(command, &mut bytes, &mut answer);
            } else {
                self.swd(machine, command, &mut bytes, &mut answer);
            }
        }
        answer
    }

    fn configure(&mut self, command: u8, bytes: &mut impl Bytes, answer: &mut Vec<u8>) {
        match command {
            IDENTIFY => answer.extend(b"probe-rs,v01"),
            GET_REFERENCE_CLOCK => answer.extend(REFERENCE_HZ.to_le_bytes()),
            GET_DIVISOR => answer.extend(self.divisor),
            SET_DIVISOR => self.divisor = bytes.array(),
            // The other commands drive the reset line, which a Pico's debug header lacks.
            _ => {}
        }
    }

    fn swd(
        &mut self,
        machine: &mut Machine,
        command: u8,
        bytes: &mut impl Bytes,
        answer: &mut Vec<u8>,
    ) {
        if command & SEQUENCE != 0 {
            return self.shift(command & SEQUENCE_LENGTH, u32::from_le_bytes(bytes.array()));
        }
        let written = (command & READ == 0).then(|| u32::from_le_bytes(bytes.array()));
        let register = u32::from(command & REGISTER);
        let mut value;
        if command & ACCESS_PORT == 0 {
            value = self.debug_register(register, written);
        } else {
            value = self.access_register(machine, register, written);
            if written.is_none() {
                // A read of the access port is posted: it returns the previous read's result.
                std::mem::swap(&mut value, &mut self.read_buffer);
            }
        }
        if written.is_some() {
            answer.push(OK_WITHOUT_DATA);
        } else {
            answer.push(OK_WITH_DATA);
            answer.extend(value.to_le_bytes());
        }
    }

    /// Shifts in a bit sequence, and looks for a write to TARGETSEL. A `length` of 0 means 32 bits.
    fn shift(&mut self, length: u8, bits: u32) {
        let all = u64::from(bits) << 32 | u64::from(self.sequence);
        self.sequence = if length == 0 { bits } else { 0 };
        if length == 16 && all % (1 << TARGETSEL_HEADER_BITS) == TARGETSEL_HEADER {
            self.target = (all >> TARGETSEL_HEADER_BITS) as u32;
        }
    }

    fn debug_register(&mut self, register: u32, written: Option<u32>) -> u32 {
        let bank = self.select & 0xF;
        match (register, bank, written) {
            (0x0, _, None) => return DPIDR,
            // Each request is acknowledged in the bit above it.
            (0x4, 0, None) => return self.control | (self.control & POWER_UP_REQUESTS) << 1,
            (0x4, 2, None) => return CORE_0,
            (0x4, 3, None) => return self.target & INSTANCE | 1,
            (0xC, _, None) => return self.read_buffer,
            (0x4, 0, Some(value)) => self.control = value & WRITABLE_CONTROL,
            (0x8, _, Some(value)) => self.select = value,
            _ => {}
        }
        0
    }

    fn access_register(
        &mut self,
        machine: &mut Machine,
        register: u32,
        written: Option<u32>,
    ) -> u32 {
        // The port's number is in the top byte, so only port 0 matches.
        match (self.select & !0xF | register, written) {
            (CSW, None) => return self.csw | CSW_ENABLED,
            (TAR, None) => return self.tar,
            (BASE, None) => return ROM_TABLE,
            (IDR, None) => return AHB_AP,
            (DRW, _) => return self.memory(machine, written),
            (CSW, Some(value)) => self.csw = value,
            (TAR, Some(value)) => self.tar = value,
            _ => {}
        }
        0
    }

    fn memory(&mut self, machine: &mut Machine, written: Option<u32>) -> u32 {
        let (address, size) = (self.tar, 1 << (self.csw & CSW_SIZE));
        if self.csw & CSW_INCREMENT != 0 {
            self.tar = address & !INCREMENT_WRAP | address.wrapping_add(size) & INCREMENT_WRAP;
        }
        let word = address & !3;
        if self.target != CORE_0 {
            return match word {
                DHCSR => DHCSR_HALTED,
                CPUID => 1,
                _ => 0,
            };
        }
        let Some(mut value) = written else {
            return machine.read(word);
        };
        if size < 4 {
            let lanes = ((1 << (8 * size)) - 1) << (8 * (address & 3));
            value = machine.read(word) & !lanes | value & lanes;
        }
        machine.write(word, value);
        0
    }
}

trait Bytes: Iterator<Item = u8> {
    fn array<const N: usize>(&mut self) -> [u8; N] {
        std::array::from_fn(|_| self.next().expect("a command is cut short"))
    }
}

impl<I: Iterator<Item = u8>> Bytes for I {}

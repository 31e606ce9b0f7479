//! Performs timed pin operations with cycle accuracy, by compiling them to Thumb code in RAM.
//!
//! A loop over a table could not put two edges one cycle apart, and code in flash stalls on cache
//! misses. On a Cortex-M0+ each instruction used here takes one cycle, except that a taken branch
//! and a store to RAM take two (RP2040 §2.4.3.3). SIO is on the single-cycle port.

use pcf8551_hil_protocol::{CE_PIN, PinOp, READ_CYCLES, SCL_PIN, SDA_PIN, TimedPinOp};
use rp2040_hal::pac;

/// Enough instructions for the longest sequence that fits in a request.
const MAX_INSTRUCTIONS: usize = 16 * 1024;

// The CPU registers: the two arguments, a mask for each pin, and two scratch registers.
const SIO: u16 = 0;
const SAMPLES: u16 = 1;
const MASKS: [(u8, u16); 3] = [(SCL_PIN, 2), (SDA_PIN, 3), (CE_PIN, 4)];
const LEVELS: u16 = 5;
const COUNT: u16 = 6;

// SIO's registers (RP2040 §2.3.1.7).
const GPIO_IN: u16 = 0x04;
const OUT_SET: u16 = 0x14;
const OUT_CLR: u16 = 0x18;
const OE_SET: u16 = 0x24;
const OE_CLR: u16 = 0x28;

// Encodings, from the ARMv6-M Architecture Reference Manual, A6.7.
const PUSH_R4_TO_R6_LR: u16 = 0xB570;
const POP_R4_TO_R6_PC: u16 = 0xBD70;
const NOP: u16 = 0xBF00;
const MOVS: u16 = 0x2000;
const ADDS: u16 = 0x3000;
const SUBS: u16 = 0x3800;
const ANDS: u16 = 0x4000;
const STR: u16 = 0x6000;
const LDR: u16 = 0x6800;
const STRB: u16 = 0x7000;
const BNE: u16 = 0xD100;

fn immediate(operation: u16, register: u16, value: u8) -> u16 {
    operation | register << 8 | u16::from(value)
}

fn at_sio(operation: u16, register: u16, offset: u16) -> u16 {
    operation | (offset / 4) << 6 | SIO << 3 | register
}

/// Encodes a branch to the instruction that is `distance` instructions away from it.
fn branch(condition: u16, distance: i8) -> u16 {
    condition | u16::from((distance - 2).cast_unsigned())
}

/// The Thumb function that is being generated.
struct CodeBuffer {
    words: [u16; MAX_INSTRUCTIONS],
    length: usize,
    /// For each pin of [`MASKS`], whether its output is high and whether it is enabled, once known.
    pins: [[Option<bool>; 2]; 3],
}

impl CodeBuffer {
    fn emit(&mut self, words: &[u16]) -> Option<()> {
        self.words
            .get_mut(self.length..self.length + words.len())?
            .copy_from_slice(words);
        self.length += words.len();
        Some(())
    }

    fn add(&mut self, step: TimedPinOp) -> Option<()> {
        let index = MASKS.iter().position(|(pin, _)| *pin == step.pin())?;
        let mask = MASKS[index].1;
        let read_pin = [at_sio(LDR, LEVELS, GPIO_IN), ANDS | mask << 3 | LEVELS];
        let spent = match step.op {
            PinOp::Lower | PinOp::Raise | PinOp::Release => {
                self.set(index, step.op)?;
                1
            }
            PinOp::Await => {
                self.emit(&[immediate(MOVS, COUNT, u8::MAX)])?;
                self.emit(&read_pin)?;
                self.emit(&[branch(BNE, 3), immediate(SUBS, COUNT, 1), branch(BNE, -4)])?;
                READ_CYCLES
            }
            PinOp::Sample => {
                // Store the low byte, which has all bus pins. `play` masks out the other pins
                // later.
                self.emit(&[
                    read_pin[0],
                    STRB | SAMPLES << 3 | LEVELS,
                    immediate(ADDS, SAMPLES, 1),
                ])?;
                READ_CYCLES
            }
        };
        self.idle(step.cycles.saturating_sub(spent))
    }

    /// Emits the stores that drive or release a pin: one if its state is known, and otherwise two.
    /// The level is set before the output is enabled.
    fn set(&mut self, index: usize, op: PinOp) -> Option<()> {
        let start = self.length;
        let level = (op != PinOp::Release).then_some(op == PinOp::Raise);
        let wanted = [
            (level, [OUT_CLR, OUT_SET]),
            (Some(level.is_some()), [OE_CLR, OE_SET]),
        ];
        for (part, (state, registers)) in wanted.into_iter().enumerate() {
            if let Some(state) = state
                && self.pins[index][part].replace(state) != Some(state)
            {
                self.emit(&[at_sio(STR, MASKS[index].1, registers[usize::from(state)])])?;
            }
        }
        self.idle((self.length == start).into())
    }

    fn idle(&mut self, mut cycles: u16) -> Option<()> {
        // A delay loop takes three cycles for each turn, if its `movs` is counted in.
        while cycles >= 3 {
            let turns = u8::try_from(cycles / 3).unwrap_or(u8::MAX);
            self.emit(&[
                immediate(MOVS, COUNT, turns),
                immediate(SUBS, COUNT, 1),
                branch(BNE, -1),
            ])?;
            cycles -= 3 * u16::from(turns);
        }
        self.emit(&[NOP; 2][..cycles.into()])
    }
}

/// Compiles and runs `moves`. Returns `None`, without changing any pin, if the code is too long or
/// `samples` has the wrong length.
#[inline(never)]
pub fn play(moves: &[u8], samples: &mut [u8]) -> Option<()> {
    let sampled = || TimedPinOp::decode_all(moves).filter(|step| step.op == PinOp::Sample);
    (sampled().count() == samples.len()).then_some(())?;
    let mut code = CodeBuffer {
        words: [0; MAX_INSTRUCTIONS],
        length: 0,
        pins: [[None; 2]; 3],
    };
    code.emit(&[PUSH_R4_TO_R6_LR])?;
    code.emit(&MASKS.map(|(pin, register)| immediate(MOVS, register, 1 << pin)))?;
    TimedPinOp::decode_all(moves).try_for_each(|step| code.add(step))?;
    code.emit(&[POP_R4_TO_R6_PC])?;
    // Bit 0 of an address marks it as Thumb code.
    let entry = core::hint::black_box(&code.words)
        .as_ptr()
        .cast::<u8>()
        .wrapping_add(1);
    cortex_m::interrupt::free(|_| {
        cortex_m::asm::dsb();
        cortex_m::asm::isb();
        // SAFETY: `code` is a whole function that keeps to the C convention. It writes only the bus
        // pins' bits of SIO and one byte for each sample, and the RP2040 runs code from any RAM.
        unsafe {
            let run: extern "C" fn(*const u8, *mut u8) = core::mem::transmute(entry);
            run(pac::SIO::ptr().cast(), samples.as_mut_ptr());
        }
    });
    for (sample, step) in samples.iter_mut().zip(sampled()) {
        *sample &= 1 << step.pin();
    }
    Some(())
}

//! Performs `Op::Play`: bus traffic in which the host has timed every edge.

use pcf8551_hil_protocol::{Bus, Failure, Line, Outcome, PinOp, TimedPinOp};

use super::Rig;
use crate::board::Board;

impl Rig {
    pub(super) fn play<'a>(
        &mut self,
        board: &mut impl Board,
        moves: &[u8],
        buffer: &'a mut [u8],
    ) -> Result<Outcome<'a>, Failure> {
        self.require_power()?;
        let is_allowed = |step: &TimedPinOp| {
            self.config.bus == Bus::Spi || (step.op != PinOp::Raise && step.line != Line::Ce)
        };
        if 2 * TimedPinOp::decode_all(moves).filter(is_allowed).count() != moves.len() {
            return Err(Failure::Invalid);
        }
        let samples = &mut buffer[..TimedPinOp::decode_all(moves)
            .filter(|step| step.op == PinOp::Sample)
            .count()];
        if !board.play(moves, samples) {
            return Err(Failure::Invalid);
        }
        self.idle_bus(board);
        self.free_data_line(board);
        Ok(Outcome::Bytes(samples))
    }
}

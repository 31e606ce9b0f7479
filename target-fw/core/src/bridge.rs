//! The bridge's end of the link: sessions, repeated requests and the timeout for a silent host.

use pcf8551_hil_protocol::{
    BufferFull, Config, Deframer, Failure, MessageReader, Op, Outcome, Refusal,
};
use pcf8551_hil_protocol::{MAX_REQUEST, MAX_RESPONSE, VERSION, framed_size};
use pcf8551_hil_protocol::{MessageWriter, Request, Response, Tag};

use crate::board::Board;
use crate::rig::Rig;

const RESPONSE_FRAME: usize = framed_size(MAX_RESPONSE);
/// The buffer size for a hello or a refusal.
const SHORT_FRAME: usize = framed_size(128);

/// The hardware-independent part of the firmware. It serves the host's requests on a [`Board`].
#[derive(Default)]
pub struct Bridge {
    deframer: Deframer<{ framed_size(MAX_REQUEST) }>,
    server: Server,
}

impl Bridge {
    /// Takes bytes from the host, and serves each request that they complete.
    pub fn receive(&mut self, board: &mut impl Board, bytes: &[u8]) {
        self.check_silence_timeout(board);
        for &byte in bytes {
            if let Some(message) = self.deframer.push(byte) {
                self.server.serve(board, message);
            }
        }
    }

    /// Returns the time, in [`Board::micros`], at which a silent host times out. Returns `None` if
    /// there is no active rig to make safe.
    #[inline]
    pub fn silence_deadline(&self) -> Option<u64> {
        let session = self.server.session.as_ref()?;
        Some(
            session
                .last_response
                .saturating_add(session.rig.silence_micros()?),
        )
    }

    /// Makes the chip safe if the host has been silent past the deadline.
    pub fn check_silence_timeout(&mut self, board: &mut impl Board) {
        let is_due = self
            .silence_deadline()
            .is_some_and(|at| board.micros() >= at);
        if is_due && let Some(session) = &mut self.server.session {
            session.rig.park(board);
            session.timed_out = true;
        }
    }
}

/// The state that the bridge keeps for the host that opened it last.
struct HostSession {
    /// The tag of the last request that was accepted.
    tag: Tag,
    /// When the last response was sent, in [`Board::micros`].
    last_response: u64,
    timed_out: bool,
    rig: Rig,
}

/// Serves decoded requests, and keeps the last response in case the host repeats its request.
struct Server {
    session: Option<HostSession>,
    /// The frame that answered the session's last request, and its length.
    last_frame: ([u8; RESPONSE_FRAME], usize),
    message: [u8; RESPONSE_FRAME],
    outcome: [u8; MAX_RESPONSE],
}

impl Default for Server {
    fn default() -> Self {
        Self {
            session: None,
            last_frame: ([0; _], 0),
            message: [0; _],
            outcome: [0; _],
        }
    }
}

impl Server {
    fn serve(&mut self, board: &mut impl Board, mut message: MessageReader) {
        let Ok(tag) = message.take::<Tag>() else {
            return;
        };
        let last = self.session.as_ref().map(|session| session.tag);
        let last = last.filter(|last| last.session == tag.session);
        let accepted = match (message.take(), last) {
            (Ok(Request::Hello), _) => {
                return send_short(board, tag, Response::Hello { version: VERSION });
            }
            (_, Some(last)) if tag.sequence < last.sequence => return,
            (_, Some(last)) if tag == last => Ok(()),
            (Ok(Request::Open(config)), _) => self.open(board, tag, &config),
            (Ok(Request::Run), _) => self.run(board, tag, message),
            (Err(_), _) => Err(Refusal::Invalid),
        };
        if let Err(refusal) = accepted {
            return send_short(board, tag, Response::Refused(refusal));
        }
        board.send(&self.last_frame.0[..self.last_frame.1]);
        if let Some(session) = &mut self.session {
            session.last_response = board.micros();
        }
    }

    fn open(&mut self, board: &mut impl Board, tag: Tag, config: &Config) -> Result<(), Refusal> {
        let mut rig = Rig::new(board, config).ok_or(Refusal::Invalid)?;
        if let Some(old) = &mut self.session {
            old.rig.hand_over(board, &rig);
        }
        rig.open(board);
        self.session = Some(HostSession {
            tag,
            last_response: board.micros(),
            timed_out: false,
            rig,
        });
        self.run(board, tag, MessageReader::new(&[]))
    }

    /// Performs `ops` and stores the response.
    fn run(&mut self, board: &mut impl Board, tag: Tag, ops: MessageReader) -> Result<(), Refusal> {
        let session = self.session.as_mut();
        let session = session.filter(|session| session.tag.session == tag.session);
        let session = session.ok_or(Refusal::UnknownSession)?;
        if session.timed_out {
            return Err(Refusal::Silence);
        }
        session.tag = tag;

        let mut writer = MessageWriter::new(&mut self.message);
        let written = writer
            .push(&(tag, Response::Done))
            .and_then(|()| perform(board, &mut session.rig, ops, &mut self.outcome, &mut writer))
            .and_then(|()| writer.finish(&mut self.last_frame.0));
        // An op is started only if its outcome fits, so the response never overflows.
        self.last_frame.1 = written.unwrap_or(0);
        Ok(())
    }
}

fn perform(
    board: &mut impl Board,
    rig: &mut Rig,
    mut ops: MessageReader,
    buffer: &mut [u8; MAX_RESPONSE],
    outcomes: &mut MessageWriter,
) -> Result<(), BufferFull> {
    let taps = rig.tap_count();
    while !ops.rest().is_empty() {
        board.keep_alive();
        let fits = |op: &Op| outcomes.written() + op.outcome_size(taps) <= MAX_RESPONSE;
        let op = ops.take().ok().filter(fits).ok_or(Failure::Invalid);
        match op.and_then(|op| rig.perform(board, op, buffer)) {
            Ok(outcome) => outcomes.push(&outcome)?,
            Err(failure) => return outcomes.push(&Outcome::Failed(failure)),
        }
    }
    Ok(())
}

/// Sends a hello or a refusal. These are not stored, as they are safe to produce again.
fn send_short(board: &mut impl Board, tag: Tag, response: Response) {
    let (mut message, mut frame) = ([0; SHORT_FRAME], [0; SHORT_FRAME]);
    let mut writer = MessageWriter::new(&mut message);
    let written = match response {
        Response::Hello { .. } => writer.push(&(tag, response, board.identity())),
        _ => writer.push(&(tag, response)),
    };
    if let Ok(length) = written.and_then(|()| writer.finish(&mut frame)) {
        board.send(&frame[..length]);
    }
}

//! The host's end of the link: one request, its response, and retries that do nothing twice.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::time::Duration;

use pcf8551_hil_protocol::{Capabilities, Deframer, Identity, Op, Reader, Refusal, Request};
use pcf8551_hil_protocol::{KEEP_ALIVE, MAX_REQUEST, MAX_RESPONSE, VERSION, framed_size};
use pcf8551_hil_protocol::{Response, Tag, Writer};

use crate::equipment::adapter::AdapterError;
use crate::system::stream::Stream;

/// How long the bridge may be quiet before the request is sent again. A busy one is not quiet.
const PATIENCE: Duration = Duration::from_millis(500);
/// How many attempts in a row may pass without a sign of life.
const ATTEMPTS: u32 = 10;
/// Fewer, because a blank Pico is told by its silence.
const HELLO_ATTEMPTS: u32 = 4;
/// What a bridge that shows signs of life is allowed beyond twice the time that its work should
/// take. It may first have to finish a request of a killed host.
const SLACK: Duration = Duration::from_secs(90);

/// What a bridge says of itself.
pub(super) struct Greeting {
    pub build: String,
    pub serial: String,
    pub capabilities: Capabilities,
}

/// A stream with a bridge of our protocol version at its other end.
pub(crate) struct Link {
    pub(super) channel: Channel,
    pub(super) greeting: Greeting,
}

impl Link {
    /// Asks what is at the other end of `stream`, which messages call `name`. Moves no pin.
    pub(crate) fn greet(stream: Box<dyn Stream>, name: &str) -> Result<Self, AdapterError> {
        let mut channel = Channel::new(stream);
        let greeting = channel.hello(name)?;
        Ok(Self { channel, greeting })
    }
}

/// One session's requests and responses.
pub(super) struct Channel {
    stream: Box<dyn Stream>,
    tag: Tag,
    round_trips: u64,
    deframer: Box<Deframer<{ framed_size(MAX_RESPONSE) }>>,
    request: Vec<u8>,
    /// The request as it goes on the wire.
    frame: Vec<u8>,
    incoming: Vec<u8>,
    /// What followed the last response's header.
    body: Vec<u8>,
}

impl Channel {
    fn new(stream: Box<dyn Stream>) -> Self {
        // With its top bit set, every session's number is as long on the wire.
        let session = RandomState::new().hash_one(std::process::id()) | 1 << 63;
        Self {
            stream,
            tag: Tag {
                session,
                sequence: 0,
            },
            round_trips: 0,
            deframer: Box::default(),
            request: vec![0; framed_size(MAX_REQUEST)],
            frame: vec![0; framed_size(MAX_REQUEST)],
            incoming: vec![0; MAX_REQUEST],
            body: Vec::new(),
        }
    }

    pub fn now(&self) -> Duration {
        self.stream.now()
    }

    pub fn round_trips(&self) -> u64 {
        self.round_trips
    }

    /// Has the bridge carry out a request that should take about `work`, and gives the outcomes.
    pub fn call(
        &mut self,
        request: Request,
        ops: &[Op],
        work: Duration,
    ) -> Result<Result<Reader<'_>, Refusal>, AdapterError> {
        let start = self.now();
        match self.exchange(request, ops, work)? {
            Some(Response::Done) => Ok(Ok(Reader::new(&self.body))),
            Some(Response::Refused(refusal)) => Ok(Err(refusal)),
            Some(Response::Hello { .. }) => Err(senseless()),
            None => Err(AdapterError::Link(format!(
                "the bridge gave no answer in {:.1} s; check its USB cable, or plug it in again",
                (self.now() - start).as_secs_f64()
            ))),
        }
    }

    fn hello(&mut self, name: &str) -> Result<Greeting, AdapterError> {
        match self.exchange(Request::Hello, &[], Duration::ZERO)? {
            Some(Response::Hello { version: VERSION }) => {
                let identity: Identity = Reader::new(&self.body).take().map_err(|_| senseless())?;
                Ok(Greeting {
                    build: identity.build.to_owned(),
                    serial: identity.serial.to_owned(),
                    capabilities: identity.capabilities,
                })
            }
            Some(Response::Hello { version }) => Err(AdapterError::WrongDevice(format!(
                "the bridge on {name} speaks protocol version {version}, and this hil speaks \
                 {VERSION}: flash the firmware of this release with `hil flash`"
            ))),
            _ => Err(AdapterError::WrongDevice(format!(
                "{name} does not answer as a bridge, so it is some other device or has no bridge \
                 firmware: check the port with `hil doctor`, or flash it with `hil flash`"
            ))),
        }
    }

    /// Sends a new request until it is answered. Gives `None` if it never is.
    fn exchange(
        &mut self,
        request: Request,
        ops: &[Op],
        work: Duration,
    ) -> Result<Option<Response>, AdapterError> {
        self.tag.sequence += 1;
        let mut writer = Writer::new(&mut self.request);
        let length = writer
            .push(&(self.tag, request))
            .and_then(|()| ops.iter().try_for_each(|op| writer.push(op)))
            .and_then(|()| writer.finish(&mut self.frame))
            .map_err(|_| AdapterError::Refused("a transfer is too long for the bridge".into()))?;

        let is_hello = request == Request::Hello;
        let attempts = if is_hello { HELLO_ATTEMPTS } else { ATTEMPTS };
        let limit = self.now() + 2 * work + SLACK;
        let mut failures = 0;
        while failures < attempts && self.now() < limit {
            self.round_trips += 1;
            self.stream.send(&self.frame[..length]).map_err(broken)?;
            match self.listen(limit, is_hello).map_err(broken)? {
                Heard::Response(response) => return Ok(Some(response)),
                Heard::Life => failures = 0,
                Heard::Nothing => failures += 1,
            }
        }
        Ok(None)
    }

    /// Waits for the response until the bridge is quiet or `limit` comes. The chatter of a
    /// `stranger`, which may be any device, does not put that off.
    fn listen(&mut self, limit: Duration, stranger: bool) -> io::Result<Heard> {
        let mut heard = Heard::Nothing;
        let mut deadline = self.now() + PATIENCE;
        loop {
            let timeout = deadline.min(limit).saturating_sub(self.now());
            let count = match self.stream.receive(&mut self.incoming, timeout) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => 0,
                other => other?,
            };
            let bytes = &self.incoming[..count];
            for &byte in bytes {
                if let Some(mut message) = self.deframer.push(byte)
                    && let Ok((tag, response)) = message.take::<(Tag, Response)>()
                    && tag == self.tag
                {
                    message.rest().clone_into(&mut self.body);
                    return Ok(Heard::Response(response));
                }
            }
            let now = self.stream.now();
            let is_life = count > 0 && bytes.iter().all(|&byte| byte == KEEP_ALIVE);
            if is_life {
                heard = Heard::Life;
            }
            if is_life || (count > 0 && !stranger) {
                deadline = now + PATIENCE;
            }
            if now >= deadline.min(limit) {
                return Ok(heard);
            }
        }
    }
}

/// What came of one attempt.
enum Heard {
    Response(Response),
    /// The bridge is at work, behind a link that stalls.
    Life,
    Nothing,
}

/// The error for an intact response that does not fit its request.
pub(super) fn senseless() -> AdapterError {
    AdapterError::Link(
        "the bridge's answer does not fit the request; flash the firmware of this release".into(),
    )
}

fn broken(error: io::Error) -> AdapterError {
    match error.kind() {
        io::ErrorKind::TimedOut => {
            AdapterError::Link("the bridge takes no more bytes; plug it in again".into())
        }
        _ => AdapterError::Lost(format!("the bridge's port has gone ({error})")),
    }
}

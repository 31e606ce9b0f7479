//! Exchanges requests and responses with the bridge. A retry never performs a request twice.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::time::Duration;

use pcf8551_hil_protocol::{Capabilities, Deframer, Identity, MessageReader, Op, Refusal, Request};
use pcf8551_hil_protocol::{KEEP_ALIVE, MAX_REQUEST, MAX_RESPONSE, VERSION, framed_size};
use pcf8551_hil_protocol::{MessageWriter, Response, Tag};

use crate::equipment::adapter::AdapterError;
use crate::system::stream::Stream;

/// How long the bridge may be silent before the request is sent again. A busy bridge sends
/// keep-alive bytes.
const RETRY_TIMEOUT: Duration = Duration::from_millis(500);
/// How many attempts in a row may get neither a response nor a keep-alive byte.
const ATTEMPTS: u32 = 10;
/// The handshake has fewer attempts, because silence is how a blank Pico is recognised.
const HELLO_ATTEMPTS: u32 = 4;
/// The time that a bridge which sends keep-alive bytes is allowed on top of twice the expected run
/// time. It may first have to finish a request from a killed host.
const BUSY_MARGIN: Duration = Duration::from_secs(90);

/// The details that a bridge reports in the handshake.
pub(super) struct BridgeInfo {
    pub build: String,
    pub serial: String,
    pub capabilities: Capabilities,
}

/// A connection to a bridge that is known to speak our protocol version.
pub(crate) struct BridgeLink {
    pub(super) channel: RequestChannel,
    pub(super) info: BridgeInfo,
}

impl BridgeLink {
    /// Identifies the bridge at the other end of `stream`, without changing any pin. Messages refer
    /// to the stream as `name`.
    pub(crate) fn handshake(stream: Box<dyn Stream>, name: &str) -> Result<Self, AdapterError> {
        let mut channel = RequestChannel::new(stream);
        let info = channel.hello(name)?;
        Ok(Self { channel, info })
    }
}

/// Sends the requests of one session, and matches the responses to them.
pub(super) struct RequestChannel {
    stream: Box<dyn Stream>,
    tag: Tag,
    round_trips: u64,
    deframer: Box<Deframer<{ framed_size(MAX_RESPONSE) }>>,
    request: Vec<u8>,
    /// The request after framing, as it is sent.
    frame: Vec<u8>,
    incoming: Vec<u8>,
    /// The bytes that followed the last response's header.
    body: Vec<u8>,
}

impl RequestChannel {
    fn new(stream: Box<dyn Stream>) -> Self {
        // Setting the top bit gives every session number the same encoded length.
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

    /// Performs a request that should take about `run_time`, and returns its outcomes.
    pub fn call(
        &mut self,
        request: Request,
        ops: &[Op],
        run_time: Duration,
    ) -> Result<Result<MessageReader<'_>, Refusal>, AdapterError> {
        let start = self.now();
        match self.exchange(request, ops, run_time)? {
            Some(Response::Done) => Ok(Ok(MessageReader::new(&self.body))),
            Some(Response::Refused(refusal)) => Ok(Err(refusal)),
            Some(Response::Hello { .. }) => Err(unexpected_response()),
            None => Err(AdapterError::Link(format!(
                "the bridge gave no answer in {:.1} s; check its USB cable, or plug it in again",
                (self.now() - start).as_secs_f64()
            ))),
        }
    }

    fn hello(&mut self, name: &str) -> Result<BridgeInfo, AdapterError> {
        match self.exchange(Request::Hello, &[], Duration::ZERO)? {
            Some(Response::Hello { version: VERSION }) => {
                let identity: Identity = MessageReader::new(&self.body)
                    .take()
                    .map_err(|_| unexpected_response())?;
                Ok(BridgeInfo {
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

    /// Sends a new request, and repeats it until it is answered. Returns `None` if it never is.
    fn exchange(
        &mut self,
        request: Request,
        ops: &[Op],
        run_time: Duration,
    ) -> Result<Option<Response>, AdapterError> {
        self.tag.sequence += 1;
        let mut writer = MessageWriter::new(&mut self.request);
        let length = writer
            .push(&(self.tag, request))
            .and_then(|()| ops.iter().try_for_each(|op| writer.push(op)))
            .and_then(|()| writer.finish(&mut self.frame))
            .map_err(|_| AdapterError::Refused("a transfer is too long for the bridge".into()))?;

        let is_hello = request == Request::Hello;
        let attempts = if is_hello { HELLO_ATTEMPTS } else { ATTEMPTS };
        let limit = self.now() + 2 * run_time + BUSY_MARGIN;
        let mut failures = 0;
        while failures < attempts && self.now() < limit {
            self.round_trips += 1;
            self.stream
                .send(&self.frame[..length])
                .map_err(stream_error)?;
            match self.await_response(limit, is_hello).map_err(stream_error)? {
                AttemptResult::Response(response) => return Ok(Some(response)),
                AttemptResult::KeepAlive => failures = 0,
                AttemptResult::NoAnswer => failures += 1,
            }
        }
        Ok(None)
    }

    /// Waits for the response until the bridge falls silent or the time reaches `limit`. During the
    /// handshake the peer may be any device, so only keep-alive bytes extend the wait.
    fn await_response(&mut self, limit: Duration, is_hello: bool) -> io::Result<AttemptResult> {
        let mut result = AttemptResult::NoAnswer;
        let mut deadline = self.now() + RETRY_TIMEOUT;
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
                    return Ok(AttemptResult::Response(response));
                }
            }
            let now = self.stream.now();
            let is_keep_alive = count > 0 && bytes.iter().all(|&byte| byte == KEEP_ALIVE);
            if is_keep_alive {
                result = AttemptResult::KeepAlive;
            }
            if is_keep_alive || (count > 0 && !is_hello) {
                deadline = now + RETRY_TIMEOUT;
            }
            if now >= deadline.min(limit) {
                return Ok(result);
            }
        }
    }
}

/// The result of sending a request once.
enum AttemptResult {
    Response(Response),
    /// The bridge sent keep-alive bytes, so it is working, but the link then stalled.
    KeepAlive,
    NoAnswer,
}

/// Returns the error for an intact response that does not match its request.
pub(super) fn unexpected_response() -> AdapterError {
    AdapterError::Link(
        "the bridge's answer does not fit the request; flash the firmware of this release".into(),
    )
}

fn stream_error(error: io::Error) -> AdapterError {
    match error.kind() {
        io::ErrorKind::TimedOut => {
            AdapterError::Link("the bridge takes no more bytes; plug it in again".into())
        }
        _ => AdapterError::Lost(format!("the bridge's port has gone ({error})")),
    }
}

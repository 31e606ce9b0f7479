//! A link that fails, and things at its end that are no bridge of ours.

use std::collections::VecDeque;
use std::io;

use pcf8551_hil_protocol::{Deframer, KEEP_ALIVE, MessageWriter, Response, Tag, VERSION};
use pcf8551_hil_sim::pico::{Connection, Device};
use pcf8551_hil_sim::usb::{UsbFault, UsbOpenFailure};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rstest::rstest;

use super::*;
use crate::equipment::adapter::pico::{BridgeLink, PicoAdapter};
use crate::rig::simulated::pico::pinout;
use crate::system::stream::Stream;

const PATTERN: [u8; 4] = [0x11, 0x22, 0x33, 0x44];
/// Hello, open, and those of [`read_on`].
const ROUND_TRIPS: u64 = 3 + PATTERN.len() as u64;

/// Reads the pattern a byte at a time from the pointer, which a read done twice would move.
fn read_on(adapter: &mut dyn Adapter) -> Result<Vec<u8>, AdapterError> {
    let (fill, point) = (write(Bus::I2c, RAM, &PATTERN), write(Bus::I2c, RAM, &[]));
    adapter.execute(&[Op::Power(true), fill, point])?;
    let mut next = || adapter.execute(&[i2c(ADDRESS, [Direction::Read(1)])]);
    let mut byte = |_| Ok(exchange(next()?.remove(0)).data[0]);
    PATTERN.iter().map(&mut byte).collect()
}

#[rstest]
fn a_lost_or_damaged_round_trip_is_retried_and_done_once(
    #[values(
        UsbFault::LostRequest,
        UsbFault::LostReply,
        UsbFault::CutReply,
        UsbFault::Noise
    )]
    fault: UsbFault,
) {
    for at in 0..ROUND_TRIPS {
        let builder =
            RigBuilder::new(Bus::I2c).with(|builder| builder.usb.fault = Some((at, fault)));
        let mut adapter = builder.locate().1.open().unwrap();
        assert_eq!(read_on(&mut *adapter), Ok(PATTERN.into()), "at {at}");
        let retries = u64::from(at >= 2 && fault != UsbFault::Noise);
        assert_eq!(adapter.usage().round_trips, ROUND_TRIPS - 2 + retries);
    }
}

#[rstest]
fn an_unplugged_bridge_is_lost_until_it_returns(
    #[values(UsbFault::Replug, UsbFault::Unplug)] fault: UsbFault,
) {
    for at in 0..ROUND_TRIPS {
        let builder =
            RigBuilder::new(Bus::I2c).with(|builder| builder.usb.fault = Some((at, fault)));
        let (bench, mut located) = builder.locate();
        let mut attempt = || read_on(&mut *located.open()?);
        assert!(matches!(attempt(), Err(AdapterError::Lost(_))), "at {at}");
        assert!(!bench.lock().unwrap().level(Net::Power));
        match fault {
            UsbFault::Replug => assert_eq!(attempt(), Ok(PATTERN.into())),
            _ => assert!(matches!(attempt(), Err(AdapterError::NotFound(_)))),
        }
    }
}

#[rstest]
#[case(UsbOpenFailure::NoPermission, "udev rules")]
#[case(UsbOpenFailure::Busy, "another process")]
fn an_obstacle_is_named(#[case] obstacle: UsbOpenFailure, #[case] words: &str) {
    let builder = RigBuilder::new(Bus::I2c).with(|builder| builder.usb.obstacle = Some(obstacle));
    match builder.locate().1.open().err() {
        Some(AdapterError::Unavailable(why)) => assert!(why.contains(words), "{why}"),
        other => panic!("{other:?}"),
    }
}

/// What happens to one run of bytes on its way.
#[derive(Debug, Clone, Copy)]
enum Mishap {
    None,
    Lose,
    Drop(usize),
    Flip(usize, u8),
    Insert(usize, u8),
    RepeatPart(usize),
    /// It comes again, with all that went before it in this direction.
    Replay,
    /// The rest comes with the next run.
    Delay(usize),
}

fn mishap() -> impl Strategy<Value = Mishap> {
    let at = 0..64usize;
    prop_oneof![
        4 => Just(Mishap::None),
        1 => Just(Mishap::Lose),
        1 => Just(Mishap::Replay),
        1 => at.clone().prop_map(Mishap::Drop),
        1 => at.clone().prop_map(Mishap::RepeatPart),
        1 => at.clone().prop_map(Mishap::Delay),
        1 => (at.clone(), 1..=255u8).prop_map(|(at, bits)| Mishap::Flip(at, bits)),
        1 => (at, prop_oneof![Just(0), any::<u8>()]).prop_map(|(at, byte)| Mishap::Insert(at, byte)),
    ]
}

/// One direction of a bad link.
#[derive(Default)]
struct Lane {
    mishaps: VecDeque<Mishap>,
    history: Vec<u8>,
    delayed: Vec<u8>,
}

impl Lane {
    fn new(mishaps: Vec<Mishap>) -> Self {
        Self {
            mishaps: mishaps.into(),
            ..Self::default()
        }
    }

    fn carry(&mut self, sent: &[u8]) -> Vec<u8> {
        self.history.extend(sent);
        let mut bytes = [&std::mem::take(&mut self.delayed), sent].concat();
        let length = bytes.len();
        match self.mishaps.pop_front().unwrap_or(Mishap::None) {
            Mishap::None => {}
            Mishap::Lose => bytes.clear(),
            Mishap::Drop(at) => _ = bytes.remove(at % length),
            Mishap::Flip(at, bits) => bytes[at % length] ^= bits,
            Mishap::Insert(at, byte) => bytes.insert(at % length, byte),
            Mishap::RepeatPart(at) => bytes.extend_from_within(at % length..),
            Mishap::Replay => bytes.extend(&self.history),
            Mishap::Delay(at) => self.delayed = bytes.split_off(at % length),
        }
        bytes
    }
}

struct BadLink {
    connection: Connection,
    down: Lane,
    up: Lane,
    /// The most bytes that arrive at once.
    piece: usize,
    arrived: VecDeque<u8>,
}

impl Stream for BadLink {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let bytes = self.down.carry(bytes);
        let mut pieces = bytes.chunks(self.piece);
        pieces.try_for_each(|piece| self.connection.write(piece))
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if self.arrived.is_empty() {
            let count = self.connection.read(buffer, timeout)?;
            if count > 0 {
                self.arrived.extend(self.up.carry(&buffer[..count]));
            }
        }
        io::Read::read(&mut self.arrived, &mut buffer[..self.piece])
    }

    fn now(&self) -> Duration {
        self.connection.time()
    }
}

fn device(builder: &RigBuilder) -> Device {
    Device::new(
        &builder.bench(),
        &pinout(&builder.wiring, 1.0),
        &builder.usb,
    )
}

fn over_bad_link(
    down: Vec<Mishap>,
    up: Vec<Mishap>,
    piece: usize,
) -> Result<Vec<u8>, AdapterError> {
    let builder = RigBuilder::new(Bus::I2c);
    let stream = BadLink {
        connection: device(&builder).connect().unwrap(),
        down: Lane::new(down),
        up: Lane::new(up),
        piece,
        arrived: VecDeque::new(),
    };
    let link = BridgeLink::handshake(Box::new(stream), "the port")?;
    read_on(&mut PicoAdapter::open(link, &builder.wiring)?)
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(8551),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_bad_link_gives_the_right_result_or_an_error(
        down in prop::collection::vec(mishap(), 0..60),
        up in prop::collection::vec(mishap(), 0..60),
        piece in 1..80usize,
    ) {
        if let Ok(data) = over_bad_link(down, up, piece) {
            prop_assert_eq!(data, PATTERN);
        }
    }

    #[test]
    fn three_mishaps_are_always_survived(
        good in 0..ROUND_TRIPS as usize,
        mishaps in prop::array::uniform3(mishap()),
        downward in 0..=3usize,
        piece in 1..80usize,
    ) {
        let later = |mishaps: &[Mishap]| [&vec![Mishap::None; good], mishaps].concat();
        let (down, up) = mishaps.split_at(downward);
        prop_assert_eq!(over_bad_link(later(down), later(up), piece), Ok(PATTERN.into()));
    }

    /// The checksum is right, so these reach the parser and the ops.
    #[test]
    fn no_request_brings_the_bridge_down(
        bus in prop_oneof![Just(Bus::I2c), Just(Bus::Spi)],
        requests in prop::collection::vec(
            prop::collection::vec(prop_oneof![4 => 0..17u8, 1 => any::<u8>()], 0..12),
            1..8,
        ),
    ) {
        let builder = RigBuilder::new(bus).unswitched();
        let device = device(&builder);
        let mut connection = device.connect().unwrap();
        let tag = |sequence| Tag { session: 1, sequence };
        let config = crate::equipment::adapter::pico::firmware_config(&builder.wiring).unwrap();
        let open = (tag(0), pcf8551_hil_protocol::Request::Open(config));
        connection.write(&frame(&open, &[])).unwrap();
        for (sequence, ops) in (1..).zip(&requests) {
            let run = (tag(sequence), pcf8551_hil_protocol::Request::Run);
            connection.write(&frame(&run, ops)).unwrap();
        }
        let mut answers = [0; 1 << 17];
        let count = connection.read(&mut answers, Duration::ZERO).unwrap();
        let delimiters = answers[..count].iter().filter(|&&byte| byte == 0).count();
        prop_assert_eq!(delimiters, 2 * (1 + requests.len()));
    }
}

/// Holds the response to the first op back for a minute, with a sign of life every `gap`.
struct Stalling {
    connection: Connection,
    gap: Duration,
    requests: u32,
    stalled: Duration,
}

impl Stream for Stalling {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.requests += 1;
        self.connection.write(bytes)
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if self.requests <= 2 || self.stalled > Duration::from_secs(60) {
            return self.connection.read(buffer, timeout);
        }
        self.stalled += Duration::from_millis(100);
        buffer[0] = KEEP_ALIVE;
        Ok(self
            .stalled
            .as_millis()
            .is_multiple_of(self.gap.as_millis())
            .into())
    }

    fn now(&self) -> Duration {
        self.connection.time() + self.stalled
    }
}

#[rstest]
#[case(100, true)]
#[case(3000, true)]
#[case(7000, false)]
fn the_host_waits_while_the_bridge_shows_life(#[case] gap_millis: u64, #[case] waits: bool) {
    let builder = RigBuilder::new(Bus::I2c);
    let stream = Stalling {
        connection: device(&builder).connect().unwrap(),
        gap: Duration::from_millis(gap_millis),
        requests: 0,
        stalled: Duration::ZERO,
    };
    let link = BridgeLink::handshake(Box::new(stream), "the port").unwrap();
    match read_on(&mut PicoAdapter::open(link, &builder.wiring).unwrap()) {
        Ok(data) => assert!(waits && data == PATTERN),
        Err(error) => assert!(!waits && error.to_string().contains("no answer in 5.0 s")),
    }
}

fn frame(header: &impl serde::Serialize, rest: &[u8]) -> Vec<u8> {
    let (mut message, mut frame) = ([0; 128], [0; 128]);
    let mut writer = MessageWriter::new(&mut message);
    writer.push(header).unwrap();
    rest.iter().for_each(|byte| writer.push(byte).unwrap());
    let length = writer.finish(&mut frame).unwrap();
    frame[..length].to_vec()
}

/// A device that answers each request with `answer`, and then says `chatter` for ever.
struct Stranger {
    answer: fn(&[u8]) -> Vec<u8>,
    chatter: &'static [u8],
    pending: VecDeque<u8>,
    now: Duration,
}

impl Stream for Stranger {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.pending.extend((self.answer)(bytes));
        Ok(())
    }

    fn receive(&mut self, buffer: &mut [u8], _: Duration) -> io::Result<usize> {
        self.now += Duration::from_millis(100);
        assert!(self.now < Duration::from_secs(100), "the host waits on");
        self.pending.extend(self.chatter);
        io::Read::read(&mut self.pending, buffer)
    }

    fn now(&self) -> Duration {
        self.now
    }
}

fn from_the_future(request: &[u8]) -> Vec<u8> {
    let mut deframer = Deframer::<64>::default();
    let tag = |&byte| deframer.push(byte)?.take::<Tag>().ok();
    let version = VERSION + 1;
    let tag = request.iter().find_map(tag).unwrap();
    frame(&(tag, Response::Hello { version }), &[0xFF; 3])
}

#[rstest]
#[case::mute(|_: &[u8]| vec![], b"", "some other device")]
#[case::echo(<[u8]>::to_vec, b"", "some other device")]
#[case::gps(|_: &[u8]| vec![], b"$GPGLL,,,,,,V,N*64\r\n", "some other device")]
#[case::busy_for_ever(|_: &[u8]| vec![], b"\0", "some other device")]
#[case::newer(
    from_the_future,
    b"",
    "speaks protocol version 2, and this hil speaks 1"
)]
fn a_stranger_is_told_from_a_bridge(
    #[case] answer: fn(&[u8]) -> Vec<u8>,
    #[case] chatter: &'static [u8],
    #[case] words: &str,
) {
    let stranger = Stranger {
        answer,
        chatter,
        pending: VecDeque::new(),
        now: Duration::ZERO,
    };
    match BridgeLink::handshake(Box::new(stranger), "the port").err() {
        Some(AdapterError::WrongDevice(why)) => assert!(why.contains(words), "{why}"),
        other => panic!("{other:?}"),
    }
}

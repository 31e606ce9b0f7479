//! The protocol between the pcf8551-hil host and its bridge, the firmware on a Raspberry Pi Pico.
//!
//! Both ends use this crate. They build messages with a [`MessageWriter`], find frames in the byte stream
//! with a [`Deframer`], and decode messages with a [`MessageReader`].
//!
//! A message is a sequence of [postcard] items, sent as one frame. The host sends a [`Tag`] and a
//! [`Request`]. The bridge answers with the same tag and a [`Response`].
//!
//! | request | followed by | response | followed by |
//! |---|---|---|---|
//! | `Hello` | | `Hello` | [`Identity`] |
//! | `Open` | | `Done` | |
//! | `Run` | any number of [`Op`]s | `Done` | an [`Outcome`] for each, up to the first failure |
//!
//! A damaged frame is dropped, and the host sends its request again with the same tag. The bridge
//! answers a repeated tag with its stored response, so no op is performed twice. While it is busy,
//! it sends `KEEP_ALIVE` bytes.
//!
//! The framing, the tag and both `Hello` messages are the same in every [`VERSION`].

#![no_std]

mod frame;
mod message;
mod op;
mod pin_op;

pub use frame::{
    BufferFull, Deframer, KEEP_ALIVE, Malformed, MessageReader, MessageWriter, framed_size,
};
pub use message::{
    Bus, Capabilities, Config, Identity, PowerSwitch, Refusal, Request, Response, Tag,
};
pub use op::{Failure, Line, LineFault, Op, Outcome};
pub use pin_op::{CYCLE_NANOS, PinOp, READ_CYCLES, TimedPinOp};

/// The protocol version, which changes whenever a message does. Adding an [`Op`] does not change
/// it, because an older bridge refuses an op that it does not know.
pub const VERSION: u16 = 1;

/// The bridge's USB vendor id, which is that of pid.codes.
pub const USB_VENDOR: u16 = 0x1209;
/// The bridge's USB product id: the one that pid.codes sets aside for private testing.
pub const USB_PRODUCT: u16 = 0x0001;
/// The bridge's USB product string, which distinguishes it from other devices with that id.
pub const USB_NAME: &str = "pcf8551-hil bridge";

/// The section of the firmware's ELF that holds [`Identity::build`].
pub const BUILD_ID_SECTION: &str = ".build_id";

/// The longest message to the bridge, in bytes.
pub const MAX_REQUEST: usize = 4096;
/// The longest message from the bridge, in bytes.
pub const MAX_RESPONSE: usize = 13 * 1024;
/// The maximum size in bytes of a [`Tag`] followed by a [`Response`] or by [`Request::Run`].
pub const MAX_HEADER: usize = 24;
/// The maximum length of [`Config::display_off`].
pub const MAX_DISPLAY_OFF: usize = 16;
/// The maximum number of edges that [`Op::WatchClock`] records.
pub const MAX_EDGES: usize = 256;
/// The maximum number of LCD taps.
pub const MAX_TAPS: usize = 3;

/// The GPIO of SDA, or of SDIO.
pub const SDA_PIN: u8 = 2;
/// The GPIO of SCL.
pub const SCL_PIN: u8 = 3;
/// The GPIO of CE.
pub const CE_PIN: u8 = 5;

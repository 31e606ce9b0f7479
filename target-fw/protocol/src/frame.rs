//! Framing. A frame is a message and its CRC-32, COBS-encoded, between two zero bytes.

use serde::{Deserialize, Serialize};

const DELIMITER: u8 = 0;
const CRC_SIZE: usize = 4;
static CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

/// The keep-alive byte that a busy bridge sends between frames. It forms an empty frame, which a
/// receiver skips.
pub const KEEP_ALIVE: u8 = DELIMITER;

/// Returns a buffer size that holds a message of this length in a [`MessageWriter`], as a frame, or in a
/// [`Deframer`].
pub const fn framed_size(message: usize) -> usize {
    cobs::max_encoding_length(message + CRC_SIZE) + 2
}

/// The error when a buffer is too small for a message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BufferFull;

/// The error when a message does not hold the expected item.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Malformed;

/// Builds a message item by item.
pub struct MessageWriter<'a> {
    buffer: &'a mut [u8],
    length: usize,
}

impl<'a> MessageWriter<'a> {
    /// Starts an empty message in `buffer`.
    #[inline]
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer, length: 0 }
    }

    /// Returns the length of the message so far, in bytes.
    #[inline]
    pub fn written(&self) -> usize {
        self.length
    }

    /// Appends an item.
    pub fn push(&mut self, item: &impl Serialize) -> Result<(), BufferFull> {
        let free = &mut self.buffer[self.length..];
        self.length += postcard::to_slice(item, free)
            .map_err(|_| BufferFull)?
            .len();
        Ok(())
    }

    /// Encodes the message into `frame` as it goes on the wire, and returns the frame's length.
    #[inline]
    pub fn finish(self, frame: &mut [u8]) -> Result<usize, BufferFull> {
        let checked = self
            .buffer
            .get_mut(..self.length + CRC_SIZE)
            .ok_or(BufferFull)?;
        let (message, crc) = checked.split_at_mut(self.length);
        crc.copy_from_slice(&CRC.checksum(message).to_le_bytes());

        // The leading delimiter separates the frame from any noise before it.
        let (first, rest) = frame.split_first_mut().ok_or(BufferFull)?;
        *first = DELIMITER;
        let encoded = cobs::try_encode(checked, rest).map_err(|_| BufferFull)?;
        *rest.get_mut(encoded).ok_or(BufferFull)? = DELIMITER;
        Ok(encoded + 2)
    }
}

/// Reads a message item by item.
#[derive(Debug, Clone)]
pub struct MessageReader<'a>(&'a [u8]);

impl<'a> MessageReader<'a> {
    /// Starts at the first item of `message`.
    #[inline]
    pub fn new(message: &'a [u8]) -> Self {
        Self(message)
    }

    /// Takes the next item.
    pub fn take<T: Deserialize<'a>>(&mut self) -> Result<T, Malformed> {
        let (item, rest) = postcard::take_from_bytes(self.0).map_err(|_| Malformed)?;
        self.0 = rest;
        Ok(item)
    }

    /// Returns the bytes that have not been read yet.
    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.0
    }
}

/// Finds the intact frames in a stream of bytes. `N` is a [`framed_size`].
pub struct Deframer<const N: usize> {
    buffer: [u8; N],
    /// The length of the current frame. It keeps counting past `N`, so that an overlong frame is
    /// dropped as a whole.
    length: usize,
}

impl<const N: usize> Deframer<N> {
    /// Takes the next byte. Returns a message if the byte completes an intact frame.
    #[inline]
    pub fn push(&mut self, byte: u8) -> Option<MessageReader<'_>> {
        if byte == DELIMITER {
            return self.complete();
        }
        if let Some(slot) = self.buffer.get_mut(self.length) {
            *slot = byte;
        }
        self.length = self.length.saturating_add(1);
        None
    }

    fn complete(&mut self) -> Option<MessageReader<'_>> {
        let length = core::mem::take(&mut self.length);
        let frame = self
            .buffer
            .get_mut(..length)
            .filter(|_| length > CRC_SIZE)?;
        let decoded = cobs::decode_in_place(frame).ok()?;
        let (message, crc) = frame[..decoded].split_last_chunk()?;
        (CRC.checksum(message) == u32::from_le_bytes(*crc)).then_some(MessageReader(message))
    }
}

impl<const N: usize> Default for Deframer<N> {
    fn default() -> Self {
        Self {
            buffer: [0; N],
            length: 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The frame of "123456789", whose CRC-32 is the published check value CBF43926.
    const FRAME: &[u8] = b"\x00\x0E123456789\x26\x39\xF4\xCB\x00";

    fn count_messages(stream: impl IntoIterator<Item = u8>) -> usize {
        let mut deframer = Deframer::<{ framed_size(9) }>::default();
        let is_message = |&byte: &u8| {
            let message = deframer.push(byte);
            message.is_some_and(|message| {
                assert_eq!(message.rest(), b"123456789");
                true
            })
        };
        stream.into_iter().filter(is_message).count()
    }

    #[test]
    fn a_frame_is_cobs_of_message_and_crc() {
        let (mut buffer, mut frame) = ([0; 32], [0xFF; 32]);
        let mut writer = MessageWriter::new(&mut buffer);
        writer.push(b"123456789").unwrap();
        let length = writer.finish(&mut frame).unwrap();
        assert_eq!(&frame[..length], FRAME);
    }

    #[test]
    fn every_flipped_bit_drops_that_frame_and_not_the_next() {
        for bit in 8..(FRAME.len() - 1) * 8 {
            let flip = |(at, byte): (usize, &u8)| byte ^ (u8::from(at == bit / 8) << (bit % 8));
            let damaged = FRAME.iter().enumerate().map(flip);
            assert_eq!(count_messages(damaged.chain(FRAME.iter().copied())), 1);
        }
    }

    #[test]
    fn noise_longer_than_the_buffer_is_skipped() {
        let noise = core::iter::repeat_n(0x55, 1000);
        assert_eq!(count_messages(noise.chain(FRAME.iter().copied())), 1);
    }
}

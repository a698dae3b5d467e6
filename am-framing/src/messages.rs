//! The payloads of TinyOS's stock applications.
//!
//! ```
//! use am_framing::messages::Printf;
//!
//! let text: Vec<u8> = Printf::new(b"hi\n\0\0\0").text().collect();
//! assert_eq!(text, b"hi\n");
//! ```

/// Readings in one [`Oscope`] or [`Oscilloscope`] message.
pub const READINGS: usize = 10;

/// A payload does not have its message's length.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[error("the message has {expected} bytes, not {actual}")]
#[non_exhaustive]
pub struct Error {
    /// The message's length.
    pub expected: usize,
    /// The payload's.
    pub actual: usize,
}

/// Readings from 1.x's Oscilloscope application.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Oscope {
    /// The mote that took them.
    pub mote: u16,
    /// How many readings it has taken on this channel, these included.
    pub last_sample: u16,
    /// Which sensor they are from.
    pub channel: u16,
    /// The readings, oldest first.
    pub readings: [u16; READINGS],
}

impl Oscope {
    /// The message's AM type.
    pub const AM_TYPE: u8 = 0x0A;
    /// The AM type of the empty message that sets the count of readings back to zero.
    pub const RESET_AM_TYPE: u8 = 0x20;
    /// The payload's length.
    pub const LEN: usize = 26;

    /// Reads a payload.
    ///
    /// # Errors
    /// If it does not have [`LEN`](Self::LEN) bytes.
    pub fn parse(payload: &[u8]) -> Result<Self, Error> {
        let [mote, last_sample, channel, readings @ ..] = words::<13>(payload, u16::from_le_bytes)?;
        Ok(Self {
            mote,
            last_sample,
            channel,
            readings,
        })
    }

    /// The payload.
    pub fn to_bytes(&self) -> [u8; Self::LEN] {
        let head = [self.mote, self.last_sample, self.channel];
        bytes(&head, &self.readings, u16::to_le_bytes)
    }
}

/// Readings from 2.x's Oscilloscope application.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Oscilloscope {
    /// The version of the settings. A mote adopts the interval of a message with a higher one.
    pub version: u16,
    /// The time between readings, in 1/1024 s.
    pub interval: u16,
    /// The mote that took them.
    pub mote: u16,
    /// How many messages came before this one.
    pub count: u16,
    /// The readings, oldest first.
    pub readings: [u16; READINGS],
}

impl Oscilloscope {
    /// The message's AM type.
    pub const AM_TYPE: u8 = 0x93;
    /// The payload's length.
    pub const LEN: usize = 28;

    /// Reads a payload.
    ///
    /// # Errors
    /// If it does not have [`LEN`](Self::LEN) bytes.
    pub fn parse(payload: &[u8]) -> Result<Self, Error> {
        let [version, interval, mote, count, readings @ ..] =
            words::<14>(payload, u16::from_be_bytes)?;
        Ok(Self {
            version,
            interval,
            mote,
            count,
            readings,
        })
    }

    /// The payload.
    pub fn to_bytes(&self) -> [u8; Self::LEN] {
        let head = [self.version, self.interval, self.mote, self.count];
        bytes(&head, &self.readings, u16::to_be_bytes)
    }
}

/// A piece of the text that 2.x's `printf` writes. Lines, and characters, run across messages.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Printf<'a>(&'a [u8]);

impl<'a> Printf<'a> {
    /// The message's AM type.
    pub const AM_TYPE: u8 = 0x64;
    /// The payload's length in a stock build. Others are read too.
    pub const LEN: usize = 28;

    /// Reads a payload.
    pub const fn new(payload: &'a [u8]) -> Self {
        Self(payload)
    }

    /// The text, without the zeros that pad it.
    pub fn text(&self) -> impl Iterator<Item = u8> + use<'a> {
        self.0.iter().copied().filter(|&byte| byte != 0)
    }

    /// Cuts `text` into the payloads that a stock build would send.
    pub fn payloads(text: &[u8]) -> impl Iterator<Item = [u8; Printf::LEN]> {
        text.chunks(Self::LEN)
            .map(|piece| core::array::from_fn(|i| piece.get(i).copied().unwrap_or(0)))
    }
}

fn words<const N: usize>(payload: &[u8], read: fn([u8; 2]) -> u16) -> Result<[u16; N], Error> {
    let (expected, actual) = (2 * N, payload.len());
    if actual != expected {
        return Err(Error { expected, actual });
    }
    let mut words = [0; N];
    for (word, pair) in words.iter_mut().zip(payload.as_chunks().0) {
        *word = read(*pair);
    }
    Ok(words)
}

fn bytes<const N: usize>(head: &[u16], readings: &[u16], write: fn(u16) -> [u8; 2]) -> [u8; N] {
    let mut bytes = [0; N];
    let words = head.iter().chain(readings);
    for (pair, word) in bytes.as_chunks_mut().0.iter_mut().zip(words) {
        *pair = write(*word);
    }
    bytes
}

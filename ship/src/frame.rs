//! One frame and its messages.

use crate::reading::Status;
use crate::{Error, Reading};

pub(crate) const START: u8 = 0x55;
pub(crate) const SECOND: u8 = 0x02;
pub(crate) const END: u8 = 0x03;

static CRC: crc::Crc<u8> = crc::Crc::<u8>::new(&crc::CRC_8_MAXIM_DOW);

/// A KEY and its VALUE, known to this crate or not.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Message<'a> {
    /// What the value is.
    pub key: u8,
    /// The value, whose length is LEN.
    pub value: &'a [u8],
}

/// The messages of a frame, in order.
#[derive(Debug, Clone)]
pub struct Messages<'a>(&'a [u8]);

impl<'a> Iterator for Messages<'a> {
    type Item = Message<'a>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (&[key, len], rest) = self.0.split_first_chunk()?;
        let (value, rest) = rest.split_at_checked(len.into())?;
        self.0 = rest;
        Some(Message { key, value })
    }
}

/// A frame with a good CRC, whose DATA is one or more whole messages.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Frame<'a> {
    pub(crate) data: &'a [u8],
    pub(crate) offset: u64,
    pub(crate) status: Status,
}

impl<'a> Frame<'a> {
    /// Checks that `bytes` are exactly one frame, of any SIZE.
    ///
    /// For a stream use a [`Decoder`](crate::Decoder), which also carries the sensor's state from
    /// frame to frame.
    ///
    /// # Errors
    /// If they are more, less, or damaged.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        let data = check(bytes)?;
        Ok(Self {
            data,
            offset: 0,
            status: Status::UNKNOWN.after(Messages(data)),
        })
    }

    #[inline]
    pub(crate) fn following(data: &'a [u8], offset: u64, before: Status) -> Self {
        Self {
            data,
            offset,
            status: before.after(Messages(data)),
        }
    }

    /// Where its first byte lies in the stream.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The DATA field.
    pub fn data(&self) -> &'a [u8] {
        self.data
    }

    /// Its messages as they came, whatever the sensor's state.
    pub fn messages(&self) -> Messages<'a> {
        Messages(self.data)
    }

    /// One reading for each of its messages.
    pub fn readings(&self) -> impl Iterator<Item = Reading<'a>> + Clone + use<'a> {
        let status = self.status;
        self.messages()
            .map(move |message| Reading::new(message, status))
    }
}

/// The DATA of `bytes`, if they are exactly one frame.
#[inline]
pub(crate) fn check(bytes: &[u8]) -> Result<&[u8], Error> {
    let (size, rest) = match bytes {
        [START, SECOND, size, rest @ ..] => (*size, rest),
        [] | [START] | [START, SECOND] => return Err(Error::Truncated),
        _ => return Err(Error::Noise),
    };
    match rest.split_at_checked(size.into()) {
        None | Some((_, [] | [_])) => Err(Error::Truncated),
        Some((data, &[crc, END])) => {
            let mut messages = Messages(data);
            if CRC.checksum(data) != crc {
                Err(Error::BadCrc)
            } else if messages.by_ref().last().is_none() || !messages.0.is_empty() {
                Err(Error::Malformed)
            } else {
                Ok(data)
            }
        }
        Some(_) => Err(Error::BadEnd),
    }
}

/// Writes one frame of one or more messages to the start of `out`, and returns its length.
///
/// The buffer sets the limit on SIZE: [`MAX_FRAME`](crate::MAX_FRAME) bytes hold what boards are
/// known to send, and [`LONGEST_FRAME`](crate::LONGEST_FRAME) bytes hold any frame.
///
/// # Errors
/// If there is no message, they take over 255 bytes, or the frame does not fit in `out`.
pub fn encode<'a>(
    messages: impl IntoIterator<Item = Message<'a>>,
    out: &mut [u8],
) -> Result<usize, Error> {
    let (head, body) = out.split_first_chunk_mut().ok_or(Error::BufferTooSmall)?;
    let mut free = body.iter_mut();
    let mut put = |byte| {
        free.next()
            .map(|slot| *slot = byte)
            .ok_or(Error::BufferTooSmall)
    };
    let (mut size, mut crc) = (0u8, CRC.digest());
    for Message { key, value } in messages {
        let len = u8::try_from(value.len()).map_err(|_| Error::TooLong)?;
        size = len
            .checked_add(2)
            .and_then(|n| n.checked_add(size))
            .ok_or(Error::TooLong)?;
        for part in [&[key, len], value] {
            crc.update(part);
            part.iter().try_for_each(|&byte| put(byte))?;
        }
    }
    if size == 0 {
        return Err(Error::Malformed);
    }
    put(crc.finalize())?;
    put(END)?;
    *head = [START, SECOND, size];
    Ok(usize::from(size) + crate::OVERHEAD)
}

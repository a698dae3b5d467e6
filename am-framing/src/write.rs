//! Writing into the caller's buffer without a path to a panic.

/// Why something could not be encoded. The buffer's contents are then unspecified.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum EncodeError {
    /// The output buffer cannot hold the result.
    #[error("the output buffer is too small")]
    BufferTooSmall,
    /// The packet or payload is longer than the format carries.
    #[error("too long: at most {max} bytes fit")]
    TooLong {
        /// The most that fits.
        max: u8,
    },
    /// The format cannot carry zero bytes.
    #[error("there are no bytes to send")]
    Empty,
    /// AM type 3F in a T-frame would read as an I-frame.
    #[error("AM type 0x3f is reserved in a T-frame")]
    ReservedType,
}

/// Writes `parts` one after another at the start of `out`, and returns their total length.
#[inline]
pub(crate) fn concat(parts: &[&[u8]], out: &mut [u8]) -> Result<usize, EncodeError> {
    let mut len = 0;
    for part in parts {
        len = put(out, len, part).ok_or(EncodeError::BufferTooSmall)?;
    }
    Ok(len)
}

/// Writes `bytes` at `at`, and returns where they end.
#[inline]
pub(crate) fn put(out: &mut [u8], at: usize, bytes: &[u8]) -> Option<usize> {
    let room = out.get_mut(at..)?.get_mut(..bytes.len())?;
    // A size-optimised build keeps the length check of `copy_from_slice`, and its panic.
    for (to, from) in room.iter_mut().zip(bytes) {
        *to = *from;
    }
    Some(at + bytes.len())
}

/// The length of `bytes`, if it is at most `max`.
#[inline]
pub(crate) fn length_byte(bytes: &[u8], max: usize) -> Result<u8, EncodeError> {
    match u8::try_from(bytes.len()) {
        Ok(len) if bytes.len() <= max => Ok(len),
        _ => Err(EncodeError::TooLong { max: max as u8 }),
    }
}

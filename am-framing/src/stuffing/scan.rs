//! Searching for the two special bytes.

use super::FLAG;

/// Where the first flag is.
#[inline]
pub(super) fn flag(bytes: &[u8]) -> Option<usize> {
    #[cfg(feature = "fast")]
    return memchr::memchr(FLAG, bytes);
    #[cfg(not(feature = "fast"))]
    bytes.iter().position(|&byte| byte == FLAG)
}

/// Where the first flag or escape is.
#[inline]
pub(super) fn special(bytes: &[u8]) -> Option<usize> {
    #[cfg(feature = "fast")]
    return memchr::memchr2(FLAG, super::ESCAPE, bytes);
    #[cfg(not(feature = "fast"))]
    bytes.iter().position(|&byte| super::is_special(byte))
}

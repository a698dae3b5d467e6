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

/// How many bytes [`mask`] looks at.
#[cfg(feature = "fast")]
pub(super) const BLOCK: usize = 64;

/// Bit `n` is set if byte `n` of `block` is `byte`.
#[cfg(feature = "fast")]
#[inline(always)]
pub(super) fn mask(block: &[u8; BLOCK], byte: u8) -> u64 {
    let mut mask = 0;
    for (n, lane) in block.as_chunks().0.iter().enumerate() {
        let equal = wide::u8x16::from(*lane).simd_eq(wide::u8x16::splat(byte));
        mask |= u64::from(equal.to_bitmask()) << (16 * n);
    }
    mask
}

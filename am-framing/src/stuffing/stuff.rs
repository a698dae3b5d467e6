//! Escaping a slice. Each function writes `bytes` into `out` at `at`, and returns where they end.

use super::{ESCAPE, FLIP, is_special};
use crate::write::put;

/// A byte at a time, in little code.
#[inline]
pub(super) fn few(out: &mut [u8], at: usize, bytes: &[u8]) -> Option<usize> {
    bytes.iter().try_fold(at, |at, &byte| {
        if is_special(byte) {
            put(out, at, &[ESCAPE, byte ^ FLIP])
        } else {
            put(out, at, &[byte])
        }
    })
}

#[cfg(not(feature = "fast"))]
pub(super) use few as many;
#[cfg(feature = "fast")]
pub(super) use vector::many;

#[cfg(feature = "fast")]
mod vector {
    use crate::stuffing::scan::{self, BLOCK};
    use crate::stuffing::{ESCAPE, FLAG, FLIP};
    use crate::write::put;

    #[inline]
    pub(in crate::stuffing) fn many(out: &mut [u8], at: usize, bytes: &[u8]) -> Option<usize> {
        by_blocks(out, at, bytes).or_else(|| by_runs(out, at, bytes))
    }

    /// Copies of one length spare the mispredicted branches of [`by_runs`], but overshoot. So this
    /// gives up within a block of the end of `out`.
    #[inline]
    fn by_blocks(out: &mut [u8], mut at: usize, bytes: &[u8]) -> Option<usize> {
        let mut padded = [0; 2 * BLOCK];
        for part in bytes.chunks(BLOCK) {
            put(&mut padded, 0, part)?;
            let block = padded.first_chunk::<BLOCK>()?;
            *out.get_mut(at..)?.first_chunk_mut()? = *block;
            let real = u64::MAX >> (BLOCK - part.len());
            let mut special = (scan::mask(block, FLAG) | scan::mask(block, ESCAPE)) & real;
            while special != 0 {
                let n = special.trailing_zeros() as usize;
                special &= special - 1;
                let from = padded.get(n..)?.first_chunk::<BLOCK>()?;
                let [escape, to @ ..] =
                    out.get_mut(at + n..)?.first_chunk_mut::<{ BLOCK + 1 }>()?;
                *to = *from;
                (*escape, to[0]) = (ESCAPE, from[0] ^ FLIP);
                at += 1;
            }
            at += part.len();
        }
        Some(at)
    }

    fn by_runs(out: &mut [u8], mut at: usize, mut bytes: &[u8]) -> Option<usize> {
        while let Some(next) = scan::special(bytes) {
            let (run, rest) = bytes.split_at_checked(next)?;
            (at, bytes) = (put(out, at, run)?, rest);
            while let [byte @ (FLAG | ESCAPE), rest @ ..] = bytes {
                (at, bytes) = (put(out, at, &[ESCAPE, byte ^ FLIP])?, rest);
            }
        }
        put(out, at, bytes)
    }
}

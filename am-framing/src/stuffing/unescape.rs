//! Unescaping a frame that lies whole in a slice.

use super::{ESCAPE, FLAG, FLIP, scan};
use crate::write::put;

/// Why `input` does not begin with a whole frame.
pub(super) enum Stop {
    /// It outgrows the buffer.
    TooLong,
    /// It has no closing flag, or an escape right before that.
    Unclosed,
}

/// The lengths, stuffed and unescaped, of the frame that `input` begins with. If they differ, the
/// unescaped bytes are in `buffer`.
#[inline]
pub(super) fn frame(input: &[u8], buffer: &mut [u8]) -> Result<(usize, usize), Stop> {
    #[cfg(feature = "fast")]
    if let Some(lengths) = by_blocks(input, buffer) {
        return Ok(lengths);
    }
    by_runs(input, buffer)
}

fn by_runs(input: &[u8], buffer: &mut [u8]) -> Result<(usize, usize), Stop> {
    let (mut rest, mut len) = (input, 0);
    loop {
        let split = scan::special(rest).and_then(|at| rest.split_at_checked(at));
        let (run, tail) = split.ok_or(Stop::Unclosed)?;
        if len == 0 && tail.first() == Some(&FLAG) && run.len() <= buffer.len() {
            return Ok((run.len(), run.len()));
        }
        (len, rest) = (put(buffer, len, run).ok_or(Stop::TooLong)?, tail);
        while let [ESCAPE, tail @ ..] = rest {
            let escaped = tail.split_first().filter(|(byte, _)| **byte != FLAG);
            let (&byte, tail) = escaped.ok_or(Stop::Unclosed)?;
            *buffer.get_mut(len).ok_or(Stop::TooLong)? = byte ^ FLIP;
            (len, rest) = (len + 1, tail);
        }
        if rest.first() == Some(&FLAG) {
            return Ok((input.len() - rest.len(), len));
        }
    }
}

/// Most of the time of [`by_runs`] goes on mispredicted branches in searches and copies of random
/// lengths. Here each has one length, and overshoots. So it gives up within a block of the end of
/// `input` or `buffer`.
#[cfg(feature = "fast")]
#[inline]
fn by_blocks(input: &[u8], buffer: &mut [u8]) -> Option<(usize, usize)> {
    use scan::BLOCK;
    let (mut start, mut removed) = (0, 0);
    loop {
        let block = input.get(start..)?.first_chunk::<BLOCK>()?;
        *buffer.get_mut(start - removed..)?.first_chunk_mut()? = *block;
        let (flags, escapes) = (scan::mask(block, FLAG), scan::mask(block, ESCAPE));
        let mut escapes = escapes & flags.wrapping_sub(1) & !flags;
        let mut next = start + BLOCK;
        while escapes != 0 {
            let at = start + escapes.trailing_zeros() as usize;
            let lowest = escapes & escapes.wrapping_neg();
            // The byte after an escape is data, even if it is 7D.
            escapes &= !(lowest | lowest << 1);
            let after = input.get(at + 1..)?.first_chunk::<BLOCK>()?;
            if after[0] == FLAG {
                return None;
            }
            let to = buffer.get_mut(at - removed..)?.first_chunk_mut()?;
            *to = *after;
            to[0] = after[0] ^ FLIP;
            removed += 1;
            next = next.max(at + 2);
        }
        if flags != 0 {
            let end = start + flags.trailing_zeros() as usize;
            return Some((end, end - removed));
        }
        start = next;
    }
}

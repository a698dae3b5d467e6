//! CRC-16/XMODEM, a byte at a time in little code, or a word at a time with tables.

/// The serial CRC of `bytes`: CRC-16/XMODEM. It travels low byte first.
///
/// ```
/// assert_eq!(am_framing::stuffing::crc(b"123456789"), 0x31C3);
/// ```
#[inline]
pub fn crc(bytes: &[u8]) -> u16 {
    extend(0, bytes)
}

/// Adds one byte. The polynomial has so few terms that eight shifts collapse into these.
#[inline]
pub(super) const fn step(crc: u16, byte: u8) -> u16 {
    let x = (crc >> 8) ^ byte as u16;
    let x = x ^ (x >> 4);
    (crc << 8) ^ (x << 12) ^ (x << 5) ^ x
}

#[cfg(not(feature = "fast"))]
pub(super) fn extend(crc: u16, bytes: &[u8]) -> u16 {
    bytes.iter().fold(crc, |crc, &byte| step(crc, byte))
}

#[cfg(feature = "fast")]
pub(super) use sliced::extend;

#[cfg(feature = "fast")]
mod sliced {
    use super::step;

    /// `TABLES[k][b]` is the CRC of byte `b` followed by `k` zeros.
    static TABLES: [[u16; 256]; 16] = {
        let mut tables = [[0; 256]; 16];
        let mut byte = 0;
        while byte < 256 {
            let mut crc = step(0, byte as u8);
            let mut zeros = 0;
            while zeros < 16 {
                tables[zeros][byte] = crc;
                crc = step(crc, 0);
                zeros += 1;
            }
            byte += 1;
        }
        tables
    };

    #[inline(always)]
    fn block<const N: usize>(crc: u16, bytes: &[u8; N]) -> u16 {
        let mut sum = 0;
        for i in 2..N {
            sum ^= TABLES[N - 1 - i][usize::from(bytes[i])];
        }
        let [high, low] = crc.to_be_bytes();
        sum ^ TABLES[N - 1][usize::from(bytes[0] ^ high)]
            ^ TABLES[N - 2][usize::from(bytes[1] ^ low)]
    }

    #[inline]
    pub(in crate::stuffing) fn extend(crc: u16, bytes: &[u8]) -> u16 {
        match bytes.first_chunk() {
            Some(first) => block(0, &fold(crc, first, bytes)),
            None => short(crc, bytes),
        }
    }

    /// Sixteen bytes whose CRC is that of `bytes`, which begin with `first`, continued from `crc`.
    ///
    /// Reducing by a multiple of the polynomial keeps the CRC, and its powers of two have as few
    /// terms as it has. So each word costs a few shifts. The words are little-endian, which makes
    /// the shifts run the other way.
    #[inline(always)]
    fn fold(crc: u16, first: &[u8; 16], bytes: &[u8]) -> [u8; 16] {
        // Zeros in front change nothing, and make the rest a whole number of words.
        let zeros = bytes.len().wrapping_neg() % 8;
        let start = (u128::from_le_bytes(*first) ^ u128::from(crc.swap_bytes())) << (8 * zeros);
        let start = [start as u64, (start >> 64) as u64];
        let word = |bytes: &[u8; 8]| u64::from_le_bytes(*bytes);
        let [older, newer] = match bytes.get(16 - zeros..).unwrap_or_default().as_chunks().0 {
            [] => start,
            [last] => by_eighth(start, word(last)),
            [c, d, rest @ ..] => {
                let four = [start[0], start[1], word(c), word(d)];
                let [a, b, c, d] = rest.iter().map(word).fold(four, by_sixteenth);
                by_eighth(by_eighth([a, b], c), d)
            }
        };
        (u128::from(newer) << 64 | u128::from(older)).to_le_bytes()
    }

    /// Takes in a word, reducing by the eighth power: x^128 + x^96 + x^40 + 1.
    #[inline(always)]
    fn by_eighth([a, b]: [u64; 2], next: u64) -> [u64; 2] {
        let x = a ^ (a << 32);
        [b ^ (x >> 32) ^ (x << 24), next ^ (x >> 40) ^ x]
    }

    /// Takes in a word, reducing by the sixteenth power: x^256 + x^192 + x^80 + 1. Its terms are a
    /// word or more apart, so one word need not wait for the shifts of the last.
    #[inline(always)]
    fn by_sixteenth([a, b, c, d]: [u64; 4], next: u64) -> [u64; 4] {
        [b ^ a, c ^ (a << 48), d ^ (a >> 16), next ^ a]
    }

    #[inline]
    fn short(mut crc: u16, mut rest: &[u8]) -> u16 {
        if let Some((bytes, tail)) = rest.split_first_chunk::<8>() {
            (crc, rest) = (block(crc, bytes), tail);
        }
        if let Some((bytes, tail)) = rest.split_first_chunk::<4>() {
            (crc, rest) = (block(crc, bytes), tail);
        }
        if let Some((bytes, tail)) = rest.split_first_chunk::<2>() {
            (crc, rest) = (block(crc, bytes), tail);
        }
        rest.first().map_or(crc, |&byte| step(crc, byte))
    }
}

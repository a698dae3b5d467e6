//! CRC-16/XMODEM, a byte at a time with no table or sixteen at a time with one.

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

    /// Frames are short, so the tail matters: it goes in blocks of 8, 4 and 2, where the `crc`
    /// crate would take up to 15 single steps.
    #[inline]
    pub(in crate::stuffing) fn extend(mut crc: u16, bytes: &[u8]) -> u16 {
        let (blocks, mut rest) = bytes.as_chunks::<16>();
        for bytes in blocks {
            crc = block(crc, bytes);
        }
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

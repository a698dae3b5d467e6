//! Bit strings, most significant bit first. Positions are 16 bits, as a record is under 256 bytes.

/// Reads bits from a slice. Past its end there are only zeros.
#[derive(Debug, Clone)]
pub(super) struct BitReader<'a> {
    bytes: &'a [u8],
    position: u16,
}

impl<'a> BitReader<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The coming bits, aligned to the top. At least 25 of them are real.
    #[inline]
    pub(super) fn peek(&self) -> u32 {
        let rest = self
            .bytes
            .get(usize::from(self.position / 8)..)
            .unwrap_or_default();
        let window = match rest.first_chunk() {
            Some(four) => u32::from_be_bytes(*four),
            None => (0..3).fold(0, |w, i| (w | u32::from(*rest.get(i).unwrap_or(&0))) << 8),
        };
        window << (self.position % 8)
    }

    #[inline]
    pub(super) fn remaining(&self) -> u16 {
        (self.bytes.len() as u16)
            .wrapping_mul(8)
            .saturating_sub(self.position)
    }

    #[inline]
    pub(super) fn skip(&mut self, count: u8) -> Option<()> {
        (u16::from(count) <= self.remaining()).then(|| self.position += u16::from(count))
    }

    /// Takes up to 16 bits.
    #[inline]
    pub(super) fn take(&mut self, count: u8) -> Option<u16> {
        let value = ((self.peek() >> 16) << count >> 16) as u16;
        self.skip(count).map(|()| value)
    }

    /// Whether only the zeros that fill the last byte are left.
    #[inline]
    pub(super) fn at_padding(&self) -> bool {
        self.remaining() < 8 && self.peek() == 0
    }
}

/// ORs the low `count` bits of `value`, at most 17, into zeroed `bytes` at `position`.
#[inline]
pub(super) fn put(bytes: &mut [u8], position: u16, value: u32, count: u8) {
    let shift = 32u32.wrapping_sub(u32::from(count) + u32::from(position % 8));
    let window = value.wrapping_shl(shift).to_be_bytes();
    let rest = bytes
        .get_mut(usize::from(position / 8)..)
        .unwrap_or_default();
    for (byte, bits) in rest.iter_mut().zip(window).take(3) {
        *byte |= bits;
    }
}

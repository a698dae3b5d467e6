//! Decoding a block.

use super::bits::BitReader;
use super::rice::{Level, Predictor};
use super::{Encoding, MEAN_SPAN, Segment};

/// The coded values of a [`Block`](super::Block).
#[derive(Debug, Clone)]
pub struct Segments<'a> {
    encoding: Encoding,
    bits: BitReader<'a>,
    values: Predictor,
    spans: Level,
    /// A Rice block's leading word is also its first sample, and has yet to be given out.
    leading: bool,
}

impl<'a> Segments<'a> {
    pub(super) fn new(encoding: Encoding, coded: &'a [u8]) -> Self {
        let (start, rest) = match (encoding, coded) {
            (Encoding::Words | Encoding::Packed | Encoding::PackedSigned, _) => (None, coded),
            (Encoding::Rice | Encoding::Means, [low, high, rest @ ..])
            | (Encoding::Lines, [_, low, high, rest @ ..]) => {
                (Some(i16::from_le_bytes([*low, *high])), rest)
            }
            _ => (None, &[][..]),
        };
        Self {
            encoding,
            bits: BitReader::new(rest),
            values: Predictor::new(start.unwrap_or(0), encoding != Encoding::Lines),
            spans: Level::START,
            leading: encoding == Encoding::Rice && start.is_some(),
        }
    }

    /// The number of samples, or `None` if there are none or the bits are malformed.
    pub(super) fn count_samples(mut self) -> Option<u32> {
        if self.encoding == Encoding::Rice {
            return self.count_codes();
        }
        let mut count = 0;
        while self.leading || !self.bits.at_padding() {
            count += u32::from(self.read()?.span);
        }
        (count > 0).then_some(count)
    }

    /// A Rice code's length depends on the codes before it, but not on the samples that they give.
    fn count_codes(mut self) -> Option<u32> {
        let (mut level, mut count) = (Level::START, self.leading.then_some(1)?);
        while !self.bits.at_padding() {
            level.decode(&mut self.bits)?;
            count += 1;
        }
        Some(count)
    }

    /// The next value of a block in one of the lossless encodings.
    #[inline]
    pub(super) fn read_exact(&mut self) -> Option<i16> {
        match self.encoding {
            Encoding::Words => Some(self.bits.take(16)?.swap_bytes() as i16),
            Encoding::Packed => Some(self.bits.take(12)? as i16),
            Encoding::PackedSigned => Some((self.bits.take(12)? << 4) as i16 >> 4),
            _ if core::mem::take(&mut self.leading) => Some(self.values.value()),
            _ => self.values.decode(&mut self.bits),
        }
    }

    #[inline]
    fn read(&mut self) -> Option<Segment> {
        let span = match self.encoding {
            Encoding::Means if self.bits.take(1)? == 1 => MEAN_SPAN,
            Encoding::Lines => u8::try_from(self.spans.decode(&mut self.bits)?)
                .ok()?
                .checked_add(1)?,
            _ => 1,
        };
        Some(Segment {
            span,
            value: self.read_exact()?,
        })
    }
}

impl Iterator for Segments<'_> {
    type Item = Segment;

    // Padding is too short for a plain sample and holds no one-bit to end a code, so it ends this.
    #[inline]
    fn next(&mut self) -> Option<Segment> {
        self.read()
    }
}

/// The samples of a [`Block`](super::Block).
#[derive(Debug, Clone)]
pub struct BlockSamples<'a> {
    segments: Segments<'a>,
    from: i16,
    to: Segment,
    given: u8,
}

impl<'a> BlockSamples<'a> {
    pub(super) fn new(segments: Segments<'a>) -> Self {
        let value = segments.values.value();
        Self {
            segments,
            from: value,
            to: Segment { span: 0, value },
            given: 0,
        }
    }
}

impl Iterator for BlockSamples<'_> {
    type Item = i16;

    #[inline]
    fn next(&mut self) -> Option<i16> {
        if self.segments.encoding.is_lossless() {
            return self.segments.read_exact();
        }
        if self.given >= self.to.span {
            self.from = self.to.value;
            self.to = self.segments.next()?;
            self.given = 0;
        }
        self.given += 1;
        if self.segments.encoding == Encoding::Means {
            return Some(self.to.value);
        }
        // To the nearest integer, with halves rounded up.
        let (rise, span) = (
            i32::from(self.to.value) - i32::from(self.from),
            i32::from(self.to.span),
        );
        let climbed = (2 * rise * i32::from(self.given) + span).checked_div_euclid(2 * span)?;
        Some((i32::from(self.from) + climbed) as i16)
    }

    /// A loop of its own for the usual encoding, which keeps the decoder in registers.
    #[inline]
    fn fold<A, F: FnMut(A, i16) -> A>(mut self, mut sum: A, mut add: F) -> A {
        if self.segments.encoding == Encoding::Rice {
            let Segments {
                mut bits,
                mut values,
                leading,
                ..
            } = self.segments;
            if leading {
                sum = add(sum, values.value());
            }
            while let Some(sample) = values.decode(&mut bits) {
                sum = add(sum, sample);
            }
            return sum;
        }
        for sample in self.by_ref() {
            sum = add(sum, sample);
        }
        sum
    }
}

//! Encoding a block, one sample at a time.

use super::rice::{Code, Level, Predictor};
use super::{Block, Encoding, MEAN_SPAN, Segment, Segments};
use crate::wire::Writer;
use crate::{Channel, Error, MAX_PAYLOAD, Report, SampleIndex};

/// What a [`BlockWriter`] is to produce.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Coding {
    /// [`Encoding::Words`].
    Words,
    /// The shortest of the lossless encodings. It is never longer than the packed samples.
    Lossless,
    /// [`Encoding::Means`].
    Means,
    /// [`Encoding::Lines`].
    Lines {
        /// The bound that the caller's lines keep, which the block states.
        max_error: u8,
        /// Where the first line begins: the value of the sample before the block.
        from: i16,
    },
}

/// Builds one sample record in a buffer of its own, coding each sample as it comes.
///
/// ```
/// use cdtp::{BlockWriter, Channel, Coding, Record, Records, SampleIndex};
///
/// let mut writer = BlockWriter::new(Channel::ECG, SampleIndex(0), Coding::Lossless, 100);
/// let ramp = (0..).map(|n| 1000 + n);
/// let taken = ramp.clone().take_while(|&sample| writer.push(sample).is_ok()).count();
///
/// let Some(Ok(Record::Samples(block))) = Records::new(writer.finish()).next() else {
///     panic!("not a block");
/// };
/// assert!(taken > 200 && block.samples().eq(ramp.take(taken)));
/// ```
#[derive(Debug, Clone)]
pub struct BlockWriter {
    bytes: [u8; Self::MAX_LEN],
    channel: Channel,
    first: SampleIndex,
    encoding: Encoding,
    /// Bit positions in `bytes`.
    position: u16,
    limit: u16,
    count: u16,
    low: i16,
    high: i16,
    values: Predictor,
    spans: Level,
}

const HEADER_BITS: u16 = Block::OVERHEAD as u16 * 8;

impl BlockWriter {
    /// The length of the longest record that a report can carry.
    pub const MAX_LEN: usize = MAX_PAYLOAD - Report::CLASSIC_OVERHEAD;

    /// Begins a block whose record will take at most `limit` bytes, or [`Self::MAX_LEN`] if that is
    /// less. With a limit of 18 or more, the first value always fits.
    pub fn new(channel: Channel, first: SampleIndex, coding: Coding, limit: usize) -> Self {
        let mut writer = Self {
            bytes: [0; Self::MAX_LEN],
            channel,
            first,
            encoding: match coding {
                Coding::Words => Encoding::Words,
                Coding::Lossless => Encoding::Rice,
                Coding::Means => Encoding::Means,
                Coding::Lines { .. } => Encoding::Lines,
            },
            position: HEADER_BITS,
            limit: limit.min(Self::MAX_LEN) as u16 * 8,
            count: 0,
            low: 0,
            high: 0,
            values: Predictor::new(0, true),
            spans: Level::START,
        };
        if let Coding::Lines { max_error, from } = coding {
            writer.values = Predictor::new(from, false);
            writer.write(Code::plain(max_error.into(), 8));
            writer.write(word(from));
        }
        writer
    }

    /// The index of the first sample.
    pub const fn first(&self) -> SampleIndex {
        self.first
    }

    /// How many samples the block holds.
    pub const fn count(&self) -> u16 {
        self.count
    }

    /// The most bytes that [`finish`](Self::finish) would give now.
    pub const fn encoded_len(&self) -> usize {
        self.position.div_ceil(8) as usize
    }

    /// Adds one sample to a lossless block.
    ///
    /// # Errors
    /// [`Error::BufferTooSmall`] when the sample must go in the next block; this one is unchanged.
    /// [`Error::OutOfRange`] for a lossy block, which takes [`push_segment`](Self::push_segment).
    #[inline]
    pub fn push(&mut self, sample: i16) -> Result<(), Error> {
        if !self.encoding.is_lossless() {
            return Err(Error::OutOfRange);
        }
        let (low, high) = (self.low.min(sample), self.high.max(sample));
        let mut values = self.values;
        let code = match self.encoding {
            Encoding::Rice if self.count == 0 => {
                values = Predictor::new(sample, true);
                Some(word(sample))
            }
            Encoding::Rice => Some(values.encode(sample)),
            Encoding::Words => Some(word(sample)),
            packed => (plainest(low, high) == packed).then(|| plain(packed, sample)),
        };
        match code {
            Some(code) if self.position + code.len() <= self.limit => self.write(code),
            _ => {
                let encoding = plainest(low, high);
                if self.encoding == Encoding::Words
                    || plain_end(encoding, self.count + 1) > self.limit
                {
                    return Err(Error::BufferTooSmall);
                }
                self.recode(encoding);
                self.write(plain(encoding, sample));
            }
        }
        (self.low, self.high, self.values) = (low, high, values);
        self.count += 1;
        Ok(())
    }

    /// Adds a sample, a mean of ten samples, or a line to a lossy block.
    ///
    /// # Errors
    /// [`Error::BufferTooSmall`] when it must go in the next block; this one is unchanged.
    /// [`Error::OutOfRange`] for a span that the encoding does not have, or a lossless block.
    pub fn push_segment(&mut self, segment: Segment) -> Result<(), Error> {
        let (mut values, mut spans) = (self.values, self.spans);
        let mut start = Code::EMPTY;
        let span = match (self.encoding, segment.span) {
            (Encoding::Means, 1 | MEAN_SPAN) => {
                if self.count == 0 {
                    values = Predictor::new(segment.value, true);
                    start = word(segment.value);
                }
                Code::plain((segment.span == MEAN_SPAN).into(), 1)
            }
            (Encoding::Lines, span @ 1..) => spans.encode(u16::from(span) - 1),
            _ => return Err(Error::OutOfRange),
        };
        let value = values.encode(segment.value);
        let count = self.count.checked_add(segment.span.into());
        let end = self.position + start.len() + span.len() + value.len();
        self.count = count
            .filter(|_| end <= self.limit)
            .ok_or(Error::BufferTooSmall)?;
        for code in [start, span, value] {
            self.write(code);
        }
        (self.values, self.spans) = (values, spans);
        Ok(())
    }

    /// The encoded record, or no bytes if the block has no samples.
    pub fn finish(&mut self) -> &[u8] {
        if self.count == 0 {
            return &[];
        }
        let encoding = plainest(self.low, self.high);
        if self.encoding == Encoding::Rice && plain_end(encoding, self.count) < self.position {
            self.recode(encoding);
        }
        let len = self.encoded_len();
        Writer::new(&mut self.bytes)
            .byte(self.encoding.kind() | self.channel.number())
            .byte(len.saturating_sub(2) as u8)
            .long(self.first.0);
        self.bytes.get(..len).unwrap_or_default()
    }

    #[inline]
    fn write(&mut self, code: Code) {
        code.write(&mut self.bytes, self.position);
        self.position += code.len();
    }

    /// Writes the samples so far again in a plain encoding, which the caller knows to fit.
    #[cold]
    fn recode(&mut self, encoding: Encoding) {
        // `mem::replace` would put a second copy on the stack.
        let old = self.bytes;
        self.bytes.fill(0);
        let coded = old
            .get(Block::OVERHEAD..self.encoded_len())
            .unwrap_or_default();
        let mut samples = Segments::new(self.encoding, coded);
        (self.encoding, self.position) = (encoding, HEADER_BITS);
        while let Some(sample) = samples.read_exact() {
            self.write(plain(encoding, sample));
        }
    }
}

/// The shortest plain encoding that holds every value from `low` to `high`.
fn plainest(low: i16, high: i16) -> Encoding {
    match (low, high) {
        (0.., ..=4095) => Encoding::Packed,
        (-2048.., ..=2047) => Encoding::PackedSigned,
        _ => Encoding::Words,
    }
}

/// The bit position after `count` samples in a plain encoding.
fn plain_end(encoding: Encoding, count: u16) -> u16 {
    HEADER_BITS + count * if encoding == Encoding::Words { 16 } else { 12 }
}

fn plain(encoding: Encoding, sample: i16) -> Code {
    if encoding == Encoding::Words {
        word(sample)
    } else {
        Code::plain(sample as u16 & 0x0FFF, 12)
    }
}

fn word(value: i16) -> Code {
    Code::plain((value as u16).swap_bytes(), 16)
}

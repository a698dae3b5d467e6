//! RIFF and RF64 sound files.
//!
//! Recorders that write to a pipe or are interrupted, sigrok among them, leave a false length in
//! the header, and general WAV readers refuse such files. Here the samples end where the file does.

use std::io::{self, BufReader, Read};

use super::units::SampleClock;
use super::{Error, Settings, Sink, Stop, invalid};

const MAX_CHANNELS: usize = 256;

pub(super) fn is_wav(head: &[u8]) -> bool {
    (head.starts_with(b"RIFF") || head.starts_with(b"RF64")) && head.get(8..12) == Some(b"WAVE")
}

struct Encoding {
    channels: usize,
    rate: u32,
    width: usize,
    float: bool,
}

impl Encoding {
    fn parse(chunk: &[u8]) -> Result<Self, Error> {
        let bad = |reason: &str| invalid("WAV header", reason);
        let word = |at: usize| match chunk.get(at..at + 2) {
            Some(&[low, high]) => Ok(u16::from_le_bytes([low, high])),
            _ => Err(bad("the format chunk is cut short")),
        };
        const EXTENSIBLE: u16 = 0xfffe;
        let tag = if word(0)? == EXTENSIBLE {
            word(24)?
        } else {
            word(0)?
        };
        let channels = usize::from(word(2)?);
        if !(1..=MAX_CHANNELS).contains(&channels) {
            return Err(bad(&format!(
                "{channels} channels; 1 to {MAX_CHANNELS} are read"
            )));
        }
        let (frame, bits) = (usize::from(word(12)?), word(14)?);
        let width = frame / channels;
        if !matches!((tag, width), (1, 1..=4) | (3, 4 | 8)) || width * channels != frame {
            return Err(bad(&format!(
                "encoding {tag} with {bits} bits is not read; save as uncompressed PCM or floating point"
            )));
        }
        let rate = u32::from(word(4)?) | u32::from(word(6)?) << 16;
        Ok(Self {
            channels,
            rate,
            width,
            float: tag == 3,
        })
    }

    /// Full scale is 1.
    fn value(&self, sample: &[u8]) -> f64 {
        let scaled = |bytes| f64::from(i32::from_le_bytes(bytes)) / 2_147_483_648.0;
        match *sample {
            [a] => scaled([0, 0, 0, a ^ 0x80]),
            [a, b] => scaled([0, 0, a, b]),
            [a, b, c] => scaled([0, a, b, c]),
            [a, b, c, d] if self.float => f32::from_le_bytes([a, b, c, d]).into(),
            [a, b, c, d] => scaled([a, b, c, d]),
            _ => sample.try_into().map_or(f64::NAN, f64::from_le_bytes),
        }
    }
}

/// Reads up to the samples, and gives their encoding and how many bytes they may take.
fn header(source: &mut impl Read) -> Result<(Encoding, u64), Error> {
    let mut take = |keep: u64, skip: u64| -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        source.by_ref().take(keep).read_to_end(&mut bytes)?;
        io::copy(&mut source.by_ref().take(skip), &mut io::sink())?;
        Ok(bytes)
    };
    take(0, 12)?;
    let (mut encoding, mut long_size) = (None, None);
    loop {
        let Ok([name @ .., a, b, c, d]) = <[u8; 8]>::try_from(take(8, 0)?) else {
            return Err(invalid("WAV header", "the file ends before its samples"));
        };
        let size = u64::from(u32::from_le_bytes([a, b, c, d]));
        if &name == b"data" {
            let encoding = encoding.ok_or_else(|| invalid("WAV header", "no format chunk"))?;
            // What sox, arecord and others write when they cannot know the length.
            let unknown = matches!(size, 0 | 0x7fff_0000..=0x8000_0000 | 0xffff_ff00..);
            return Ok((
                encoding,
                if unknown {
                    long_size.unwrap_or(u64::MAX)
                } else {
                    size
                },
            ));
        }
        let keep = size.min(64);
        let chunk = take(keep, size - keep + size % 2)?;
        match &name {
            b"fmt " => encoding = Some(Encoding::parse(&chunk)?),
            b"ds64" => {
                let size = chunk.get(8..).and_then(<[u8]>::first_chunk).copied();
                long_size = size.map(u64::from_le_bytes).filter(|&size| size > 0);
            }
            _ => {}
        }
    }
}

pub(super) fn scan(
    source: impl Read,
    settings: Settings,
    sink: &mut impl Sink,
) -> Result<(), Stop> {
    let mut source = BufReader::new(source);
    let (encoding, size) = header(&mut source)?;
    let clock = SampleClock::new(settings.sample_rate_hz.or(Some(encoding.rate.into())))?;
    sink.probes(match encoding.channels {
        2 => vec!["left".into(), "right".into()],
        count => (1..=count).map(|number| number.to_string()).collect(),
    });
    let wanted: Vec<_> = (0..encoding.channels)
        .filter(|&channel| sink.wants(channel))
        .collect();
    let frame_size = encoding.channels * encoding.width;
    let (mut source, mut buffer, mut index) = (source.take(size), Vec::new(), 0);
    loop {
        buffer.clear();
        if source
            .by_ref()
            .take(frame_size as u64 * 2048)
            .read_to_end(&mut buffer)?
            == 0
        {
            return Ok(());
        }
        for frame in buffer.chunks_exact(frame_size) {
            let time_ns = clock.time_ns(index)?;
            index += 1;
            for &channel in &wanted {
                let value = encoding.value(&frame[channel * encoding.width..][..encoding.width]);
                if value.is_finite() {
                    sink.value(channel, time_ns, value)?;
                }
            }
        }
    }
}

//! The text header of a record.

use std::io::Read;
use std::str::FromStr;

use super::format::Format;
use super::samples::{Layout, Samples};
use crate::biosignal::{Error, Signal};

const DEFAULT_RATE_HZ: f64 = 250.0;
const DEFAULT_GAIN: f64 = 200.0;

/// A parsed `.hea` file.
#[derive(Debug, Clone, PartialEq)]
pub struct Header {
    frame_rate_hz: f64,
    signals: Vec<Signal>,
    storage: Vec<Storage>,
}

#[derive(Debug, Clone, PartialEq)]
struct Storage {
    file: String,
    format: u16,
    per_frame: u16,
    skew: u32,
    offset: u64,
    initial: i32,
}

impl Header {
    /// Parses a header's text.
    ///
    /// # Errors
    /// Names the line and the field that is malformed.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let mut lines = (1..)
            .zip(text.lines().flat_map(|line| line.split('\r')))
            .map(|(number, line)| (number, line.trim_matches([' ', '\t', '\u{1a}', '\u{feff}'])))
            .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let (line, first) = lines
            .next()
            .ok_or_else(|| Error::Format("the header has no record line".into()))?;
        let (count, frame_rate_hz, frames) =
            record_line(first).map_err(|reason| Error::Line { line, reason })?;

        let (mut signals, mut storage) = (Vec::new(), Vec::new());
        for (line, text) in lines.take(count.into()) {
            let (signal, stored) = signal_line(text, signals.len(), frame_rate_hz, frames)
                .map_err(|reason| Error::Line { line, reason })?;
            signals.push(signal);
            storage.push(stored);
        }
        if signals.len() < count.into() {
            let reason = format!("{count} signals are stated but {} described", signals.len());
            return Err(Error::Line { line, reason });
        }
        Ok(Self {
            frame_rate_hz,
            signals,
            storage,
        })
    }

    /// Frames a second. Annotations count frames; most signals have one sample in each.
    pub fn frame_rate_hz(&self) -> f64 {
        self.frame_rate_hz
    }

    /// The record's signals, in order.
    pub fn signals(&self) -> &[Signal] {
        &self.signals
    }

    pub(super) fn signal(&self, index: usize) -> Result<&Signal, Error> {
        self.signals.get(index).ok_or(Error::NoSuchSignal {
            index,
            count: self.signals.len(),
        })
    }

    /// The file that holds a signal, as the header spells it.
    ///
    /// # Errors
    /// If there is no such signal, or its format is not supported.
    pub(super) fn file_name(&self, index: usize) -> Result<&str, Error> {
        self.layout(index)?;
        Ok(&self.storage[index].file)
    }

    pub(super) fn file_names(&self) -> impl Iterator<Item = &str> {
        self.storage.iter().map(|storage| &*storage.file)
    }

    /// Streams a signal from the contents of its file. Give it a buffered reader.
    ///
    /// # Errors
    /// If there is no such signal, or its format is not supported.
    pub fn samples<R: Read>(&self, index: usize, file: R) -> Result<Samples<R>, Error> {
        Ok(Samples::new(file, self.layout(index)?))
    }

    fn layout(&self, index: usize) -> Result<Layout, Error> {
        let len = self.signal(index)?.len;
        let own = &self.storage[index];
        let format = Format::from_number(own.format).map_err(Error::Format)?;
        let (mut start, mut frame, mut offset) = (0, 0, 0);
        for (other, storage) in self.storage.iter().enumerate() {
            if storage.file != own.file {
                continue;
            }
            if storage.format != own.format {
                return Err(Error::Format(format!(
                    "the signals of {} differ in format",
                    own.file
                )));
            }
            if other == index {
                start = frame;
            }
            frame += u64::from(storage.per_frame);
            offset = offset.max(storage.offset);
        }
        let per_frame = u64::from(own.per_frame);
        Ok(Layout {
            format,
            offset,
            frame,
            own: start..start + per_frame,
            skew: u64::from(own.skew) * per_frame,
            initial: own.initial,
            len,
        })
    }
}

/// `name[/segments] signals [rate[/counter[(base)]] [frames [time [date]]]]`
fn record_line(line: &str) -> Result<(u16, f64, Option<u64>), String> {
    let mut fields = line.split_whitespace();
    if fields.next().is_some_and(|name| name.contains('/')) {
        return Err("multi-segment records are not supported; open one of the segments".into());
    }
    let count = number(fields.next().unwrap_or(""), "number of signals")?;
    let rate = fields.next().map(|field| split(field, '/').0);
    let rate_hz = optional(rate, "sampling frequency")?.unwrap_or(DEFAULT_RATE_HZ);
    if !(rate_hz > 0.0 && rate_hz <= 1e12) {
        return Err(format!("{rate_hz} is not a usable sampling frequency"));
    }
    let frames = optional(fields.next(), "number of samples")?.filter(|&frames| frames != 0);
    Ok((count, rate_hz, frames))
}

/// `file format[xN][:skew][+offset] [gain[(baseline)][/units] [bits [zero [first [checksum
/// [block [description]]]]]]]`
fn signal_line(
    line: &str,
    index: usize,
    frame_rate_hz: f64,
    frames: Option<u64>,
) -> Result<(Signal, Storage), String> {
    let mut fields = line.split_whitespace();
    let file = fields.next().unwrap_or("").to_owned();
    let (rest, offset) = split(fields.next().unwrap_or(""), '+');
    let (rest, skew) = split(rest, ':');
    let (format, per_frame) = split(rest, 'x');
    let format = number(format, "storage format")?;
    let per_frame: u16 = optional(per_frame, "number of samples a frame")?
        .unwrap_or(1)
        .max(1);

    let (rest, units) = split(fields.next().unwrap_or("0"), '/');
    let (gain, baseline) = split(rest, '(');
    let gain: f64 = number(gain, "gain")?;
    if !gain.is_finite() {
        return Err(format!("{gain} is not a usable gain"));
    }
    let baseline: Option<i32> = optional(baseline.map(|b| b.trim_end_matches(')')), "baseline")?;
    let bits: u8 = optional(fields.next(), "ADC resolution")?.unwrap_or(0);
    if bits > 32 {
        return Err(format!("an ADC resolution of {bits} bits is over 32"));
    }
    let adc_zero = optional(fields.next(), "ADC zero")?.unwrap_or(0);
    let initial = optional(fields.next(), "initial value")?.unwrap_or(adc_zero);
    let name = fields.skip(2).collect::<Vec<_>>().join(" ");

    let known = Format::from_number(format).ok();
    let signal = Signal {
        name: if name.is_empty() {
            format!("signal {index}")
        } else {
            name
        },
        rate_hz: frame_rate_hz * f64::from(per_frame),
        adc_bits: if bits == 0 {
            known.map_or(16, Format::bits)
        } else {
            bits
        },
        adc_zero,
        gain: if gain == 0.0 { DEFAULT_GAIN } else { gain },
        baseline: baseline.unwrap_or(adc_zero).into(),
        units: units.unwrap_or("mV").to_owned(),
        len: frames.map(|frames| frames.saturating_mul(per_frame.into())),
        missing: known.and_then(Format::missing),
    };
    let skew = optional(skew, "skew")?.unwrap_or(0);
    let offset = optional(offset, "byte offset")?.unwrap_or(0);
    Ok((
        signal,
        Storage {
            file,
            format,
            per_frame,
            skew,
            offset,
            initial,
        },
    ))
}

fn split(field: &str, mark: char) -> (&str, Option<&str>) {
    field
        .split_once(mark)
        .map_or((field, None), |(before, after)| (before, Some(after)))
}

fn number<T: FromStr>(field: &str, what: &str) -> Result<T, String> {
    field.parse().map_err(|_| match field {
        "" => format!("the {what} is missing"),
        _ => format!("`{field:.40}` is not a valid {what}"),
    })
}

fn optional<T: FromStr>(field: Option<&str>, what: &str) -> Result<Option<T>, String> {
    field.map(|field| number(field, what)).transpose()
}

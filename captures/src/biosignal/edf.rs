//! The European Data Format: EDF, EDF+ and their 24-bit kin, BDF.
//!
//! Annotation signals are left out of the list. A discontinuous file (EDF+D) is read up to its first
//! real gap, which is an error.

use std::io::Read;
use std::ops::Range;
use std::slice::ChunksExact;
use std::str::FromStr;

use super::{Error, Signal};

const BLOCK: usize = 256;
/// The format recommends at most 61,440.
const MAX_RECORD_BYTES: usize = 256 << 20;

/// Whether a file that starts with these bytes is EDF or BDF.
pub(super) fn is_edf(start: &[u8]) -> bool {
    // Text can start as EDF does, but not with a line as long as the first fields.
    let one_line = start
        .get(..184)
        .is_some_and(|fields| !fields.contains(&b'\n'));
    start.starts_with(b"\xffBIOSEMI") || (start.starts_with(b"0       ") && one_line)
}

/// Reads a file one data record at a time.
#[derive(Debug)]
pub struct Reader<R> {
    source: R,
    signals: Vec<Signal>,
    /// Where each signal's bytes lie in a record.
    places: Vec<Range<usize>>,
    /// Where a discontinuous file states each record's time.
    clock: Option<Range<usize>>,
    width: usize,
    record_bytes: usize,
    record_seconds: f64,
    records: Option<u64>,
    read: u64,
    first_onset: Option<f64>,
    record: Vec<u8>,
}

impl<R: Read> Reader<R> {
    /// Reads the header.
    ///
    /// # Errors
    /// Names the field that is malformed. A data record may be up to 256 MiB.
    pub fn new(mut source: R) -> Result<Self, Error> {
        let fixed = read_header(&mut source, BLOCK)?;
        if !is_edf(&fixed) {
            return Err(Error::Format(
                "the file does not start as EDF or BDF does".into(),
            ));
        }
        let width = if fixed[0] == 0xff { 3 } else { 2 };
        let records = u64::try_from(number::<i64>(&fixed[236..244], "number of records")?).ok();
        let record_seconds: f64 = number(&fixed[244..252], "record duration")?;
        let count = usize::from(number::<u16>(&fixed[252..256], "number of signals")?);
        let table = read_header(&mut source, count * BLOCK)?;

        let (mut signals, mut places, mut clock) = (Vec::new(), Vec::new(), None);
        let mut record_bytes = 0;
        for index in 0..count {
            // The header lists each field for all the signals before the next field.
            let field = |start: usize, len: usize| &table[start * count + index * len..][..len];
            let samples: u32 = number(field(216, 8), &format!("sample count of signal {index}"))?;
            let place = record_bytes..record_bytes + samples as usize * width;
            record_bytes = place.end;
            if record_bytes > MAX_RECORD_BYTES {
                return Err(Error::Format("a data record is over 256 MiB".into()));
            }
            if text(field(0, 16)).ends_with("DF Annotations") {
                clock.get_or_insert(place);
            } else if samples > 0 {
                let mut signal = describe(field, index, width)?;
                signal.rate_hz = f64::from(samples) / record_seconds;
                if !(signal.rate_hz > 0.0 && signal.rate_hz.is_finite()) {
                    return Err(Error::Format("the record duration is not positive".into()));
                }
                signal.len = records.map(|records| records * u64::from(samples));
                signals.push(signal);
                places.push(place);
            }
        }
        Ok(Self {
            source,
            signals,
            places,
            clock: clock.filter(|_| &fixed[193..197] == b"DF+D"),
            width,
            record_bytes,
            record_seconds,
            records,
            read: 0,
            first_onset: None,
            record: Vec::new(),
        })
    }

    /// The signals, in order.
    pub fn signals(&self) -> &[Signal] {
        &self.signals
    }

    /// Moves to the next data record, and says whether there was one.
    ///
    /// # Errors
    /// If the file ends early or has a gap in time.
    pub fn advance(&mut self) -> Result<bool, Error> {
        self.record.clear();
        if Some(self.read) == self.records || self.signals.is_empty() {
            return Ok(false);
        }
        self.source
            .by_ref()
            .take(self.record_bytes as u64)
            .read_to_end(&mut self.record)?;
        if self.record.is_empty() && self.records.is_none() {
            return Ok(false);
        }
        self.read += 1;
        if self.record.len() < self.record_bytes {
            self.record.clear();
            let of = self
                .records
                .map_or(String::new(), |records| format!(" of {records}"));
            return Err(Error::Format(format!(
                "the file ends in data record {}{of}",
                self.read
            )));
        }
        self.check_onset()?;
        Ok(true)
    }

    /// A signal's stored integers in the current record; none if there is no such signal.
    pub fn samples(&self, index: usize) -> impl ExactSizeIterator<Item = i32> {
        self.words(index).map(stored)
    }

    pub(super) fn sample(&self, index: usize, place: usize) -> Option<i32> {
        self.words(index).nth(place).map(stored)
    }

    fn words(&self, index: usize) -> ChunksExact<'_, u8> {
        let bytes = self
            .places
            .get(index)
            .and_then(|place| self.record.get(place.clone()));
        bytes.unwrap_or(&[]).chunks_exact(self.width)
    }

    fn check_onset(&mut self) -> Result<(), Error> {
        let Some(clock) = self.clock.clone() else {
            return Ok(());
        };
        let stamp = self.record[clock]
            .split(|&byte| byte == 0x14)
            .next()
            .unwrap_or(&[]);
        let onset: f64 = number(stamp, &format!("time of data record {}", self.read))?;
        let elapsed = onset - *self.first_onset.get_or_insert(onset);
        let expected = (self.read - 1) as f64 * self.record_seconds;
        if (elapsed - expected).abs() > 0.01 {
            return Err(Error::Format(format!(
                "the recording jumps from {expected} s to {elapsed} s; \
                 split it into continuous files (EDF+C)"
            )));
        }
        Ok(())
    }
}

fn stored(word: &[u8]) -> i32 {
    match *word {
        [a, b, c] => i32::from_le_bytes([0, a, b, c]) >> 8,
        _ => i16::from_le_bytes([word[0], word[1]]).into(),
    }
}

fn describe<'a>(
    field: impl Fn(usize, usize) -> &'a [u8],
    index: usize,
    width: usize,
) -> Result<Signal, Error> {
    let limit = |start, what| number::<f64>(field(start, 8), &format!("{what} of signal {index}"));
    let (low, high) = (
        limit(104, "physical minimum")?,
        limit(112, "physical maximum")?,
    );
    let (least, most) = (
        limit(120, "digital minimum")?,
        limit(128, "digital maximum")?,
    );
    // Unused channels often have an empty range. They read as their stored integers.
    let gain = Some((most - least) / (high - low)).filter(|gain| gain.is_normal());
    let bits = 8 * width as u8;
    Ok(Signal {
        name: text(field(0, 16)),
        rate_hz: 0.0,
        adc_bits: (((most - least).abs() + 1.0).log2().ceil() as u8).clamp(1, bits),
        adc_zero: ((least + most) / 2.0).ceil() as i32,
        gain: gain.unwrap_or(1.0),
        baseline: gain.map_or(0.0, |gain| least - low * gain),
        units: text(field(96, 8)),
        len: None,
        // Converters from WFDB keep its mark for a missing sample, and pad the last record with it.
        missing: Some(i32::MIN >> (32 - bits)),
    })
}

fn read_header(source: &mut impl Read, len: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    source.take(len as u64).read_to_end(&mut bytes)?;
    if bytes.len() < len {
        return Err(Error::Format("the file ends inside its EDF header".into()));
    }
    Ok(bytes)
}

/// The format asks for ASCII, but `µV` in Latin-1 or UTF-8 is common.
fn text(field: &[u8]) -> String {
    let latin = || field.iter().map(|&byte| char::from(byte)).collect();
    let text: String = str::from_utf8(field).map_or_else(|_| latin(), str::to_owned);
    text.trim_matches([' ', '\0']).to_owned()
}

fn number<T: FromStr>(field: &[u8], what: &str) -> Result<T, Error> {
    let text = text(field);
    let plain = text.replace(',', ".");
    let finite = plain.parse().is_ok_and(f64::is_finite);
    (plain.parse().ok().filter(|_| finite))
        .ok_or_else(|| Error::Format(format!("`{text:.40}` is not a valid {what}")))
}

//! sigrok sessions: a zip of an INI file and numbered chunks of raw samples.

use std::collections::{BTreeMap, HashMap};
use std::io::{BufReader, Read, Seek, SeekFrom};

use zip::ZipArchive;

use super::units::{self, SampleClock};
use super::{Error, Settings, Sink, Stop, invalid};

/// The most that a session may unpack to: over 12 hours of 8 probes at 24 MHz.
const MAX_SIZE: u64 = 1 << 40;
const MAX_METADATA: u64 = 1 << 20;
/// Deflate cannot do better than 1,032 to 1.
const MAX_RATIO: u64 = 1_040;
/// Bytes in one sample of all logic probes.
const MAX_UNIT: usize = 128;

struct Session<R> {
    zip: ZipArchive<R>,
    /// For each name without its chunk number, the archive's index of each chunk.
    streams: HashMap<String, BTreeMap<u64, usize>>,
}

impl<R: Read + Seek> Session<R> {
    /// Checks every claimed size before anything is unpacked.
    fn open(source: R, file_size: u64) -> Result<Self, Error> {
        let bad = |error| invalid("zip directory", error);
        let mut zip = ZipArchive::new(source).map_err(bad)?;
        let (mut streams, mut total) = (HashMap::<_, BTreeMap<_, _>>::new(), 0u64);
        for index in 0..zip.len() {
            let entry = zip.by_index_raw(index).map_err(bad)?;
            let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
            let (size, packed) = (entry.size(), entry.compressed_size());
            total = total.saturating_add(size);
            let limit = if name == "metadata" {
                MAX_METADATA
            } else {
                MAX_SIZE
            };
            if size / MAX_RATIO > packed || total / MAX_RATIO > file_size {
                let reason =
                    format!("claims {size} bytes, more than a file of {file_size} can hold");
                return Err(invalid(name, reason));
            } else if size > limit || total > MAX_SIZE {
                return Err(invalid(
                    name,
                    format!("the session passes the limit of {limit} bytes"),
                ));
            }
            let numbered = name
                .rsplit_once('-')
                .and_then(|(stem, n)| Some((stem, n.parse().ok()?)));
            // `logic-1` is a whole stream of the first version, and `logic-1-1` a chunk.
            let (stem, number) = numbered
                .filter(|(stem, _)| stem.contains('-'))
                .unwrap_or((&name, 1));
            streams
                .entry(stem.to_owned())
                .or_default()
                .insert(number, index);
        }
        Ok(Self { zip, streams })
    }

    /// Passes a stream to `each` in pieces that are whole numbers of `unit` bytes.
    fn read(
        &mut self,
        name: &str,
        unit: usize,
        mut each: impl FnMut(&[u8]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let chunks = self
            .streams
            .get(name)
            .ok_or_else(|| invalid(name, "missing from the session"))?;
        let mut buffer = Vec::new();
        for (expected, (&number, &index)) in (1u64..).zip(chunks) {
            let place = format!("{name}-{expected}");
            if number != expected {
                return Err(invalid(place, "missing from the session").into());
            }
            let mut entry = self
                .zip
                .by_index(index)
                .map_err(|error| invalid(&place, error))?;
            let mut left = entry.size();
            loop {
                let read = entry.by_ref().take(1 << 16).read_to_end(&mut buffer);
                let read = read.map_err(|error| invalid(&place, error))? as u64;
                if read == 0 {
                    break;
                }
                left = left
                    .checked_sub(read)
                    .ok_or_else(|| invalid(&place, "larger than it claims"))?;
                let whole = buffer.len() / unit * unit;
                each(&buffer[..whole])?;
                buffer.drain(..whole);
            }
        }
        Ok(())
    }

    /// The keys of the first device.
    fn metadata(&mut self) -> Result<HashMap<String, String>, Stop> {
        if !self.streams.contains_key("metadata") {
            return Err(invalid(
                "zip file",
                "no `metadata` in it, so it is not a sigrok session",
            )
            .into());
        }
        let mut text = Vec::new();
        self.read("metadata", 1, |bytes| {
            text.extend_from_slice(bytes);
            Ok(())
        })?;
        let text = String::from_utf8_lossy(&text);
        let lines = text.split(['\r', '\n']).map(str::trim);
        let device = lines
            .skip_while(|line| !line.starts_with("[device"))
            .skip(1);
        let pairs = device
            .take_while(|line| !line.starts_with('['))
            .filter_map(|l| l.split_once('='));
        Ok(pairs
            .map(|(key, value)| (key.trim().into(), value.trim().into()))
            .collect())
    }
}

/// The names under keys such as `probe3`, by number.
fn numbered(metadata: &HashMap<String, String>, prefix: &str) -> BTreeMap<usize, String> {
    let number = |key: &str| key.strip_prefix(prefix)?.parse().ok().filter(|&n| n > 0);
    metadata
        .iter()
        .filter_map(|(key, name)| Some((number(key)?, name.clone())))
        .collect()
}

pub(super) fn scan(
    mut source: impl Read + Seek,
    settings: Settings,
    sink: &mut impl Sink,
) -> Result<(), Stop> {
    let file_size = source.seek(SeekFrom::End(0))?;
    let mut session = Session::open(BufReader::new(source), file_size)?;
    let metadata = session.metadata()?;
    let stated_rate = metadata
        .get("samplerate")
        .and_then(|text| units::rate(text));
    let clock = SampleClock::new(settings.sample_rate_hz.or(stated_rate))?;
    let (mut logic, analog) = (numbered(&metadata, "probe"), numbered(&metadata, "analog"));
    let mut unit = 1;
    if !logic.is_empty() {
        unit = (metadata.get("unitsize").and_then(|text| text.parse().ok()))
            .filter(|unit| (1..=MAX_UNIT).contains(unit))
            .ok_or_else(|| invalid("metadata", format!("unitsize must be from 1 to {MAX_UNIT}")))?;
        // Some drivers name more probes than they store.
        logic.retain(|&number, _| number <= unit * 8);
    }
    sink.probes(logic.values().chain(analog.values()).cloned().collect());

    let bits = logic.keys().map(|number| number - 1).enumerate();
    let bits: Vec<_> = bits.filter(|&(probe, _)| sink.wants(probe)).collect();
    if !bits.is_empty() {
        let name = metadata
            .get("capturefile")
            .map_or("logic-1", String::as_str);
        let (mut last, mut count) = (Vec::new(), 0);
        session.read(name, unit, |samples| {
            let mut at = 0;
            while let Some(sample) = samples.get(at..at + unit) {
                for &(probe, bit) in &bits {
                    let level =
                        |sample: &[u8]| sample.get(bit / 8).map(|byte| byte >> (bit % 8) & 1);
                    if level(sample) != level(&last) {
                        let time_ns = clock.time_ns(count + (at / unit) as u64)?;
                        sink.value(probe, time_ns, level(sample).unwrap_or(0).into())?;
                    }
                }
                sample.clone_into(&mut last);
                at += unit + common_prefix(&samples[at..], &samples[at + unit..]) / unit * unit;
            }
            count += (samples.len() / unit) as u64;
            sink.reach(clock.time_ns(count)?);
            Ok(())
        })?;
    }
    for (probe, number) in (logic.len()..).zip(analog.keys()) {
        if !sink.wants(probe) {
            continue;
        }
        let mut count = 0;
        session.read(&format!("analog-1-{number}"), 4, |samples| {
            for value in samples
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| f32::from_le_bytes(bytes))
            {
                if value.is_finite() {
                    sink.value(probe, clock.time_ns(count)?, value.into())?;
                }
                count += 1;
            }
            Ok(())
        })?;
    }
    Ok(())
}

/// Most samples repeat the one before, so runs are skipped a block at a time.
fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let blocks = a.as_chunks::<32>().0.iter().zip(b.as_chunks::<32>().0);
    let equal = blocks.take_while(|(a, b)| a == b).count() * 32;
    equal
        + a[equal..]
            .iter()
            .zip(&b[equal..])
            .take_while(|(a, b)| a == b)
            .count()
}

//! A continuous EDF+ file (Kemp and Olivan, 2003).

use std::io::{self, Write};

use super::marks::{Kind, Mark, clip};
use super::{Description, Signal, Span, Writer, invalid, next_sample, word};

/// The samples in a data record that stay within the recommended 61,440 bytes.
const MAX_SAMPLES: u64 = 28_000;
/// If marks are to stand in the records of their own time, each record may keep this much room for them.
const MAX_ROOM: usize = 1024;
/// Readers keep times in units of 100 ns.
const TICKS: u128 = 10_000_000;

/// Turns frames into the text of times.
struct Clock {
    samples: u128,
    seconds: u128,
    /// The part of a second that the header's time leaves out.
    fraction: u128,
}

impl Clock {
    fn ticks(&self, frames: u64) -> u128 {
        (u128::from(frames) * self.seconds * TICKS + self.samples / 2) / self.samples
    }

    fn duration(&self, frames: u64) -> String {
        decimal(self.ticks(frames))
    }

    fn onset(&self, frame: u64) -> String {
        decimal(self.fraction + self.ticks(frame))
    }

    /// The frames in a data record, whose duration must be exact in eight characters.
    fn record_frames(&self, most: u64) -> u64 {
        let exact = (1..=most).filter(|&frames| {
            (u128::from(frames) * self.seconds * TICKS).is_multiple_of(self.samples)
                && self.duration(frames).len() <= 8
        });
        let whole = |&frames: &u64| self.ticks(frames).is_multiple_of(TICKS);
        let mut brief = exact
            .clone()
            .take_while(|&frames| self.ticks(frames) <= 10 * TICKS);
        (brief.find(whole))
            .or_else(|| exact.clone().find(|&frames| self.ticks(frames) >= TICKS))
            .or_else(|| exact.clone().next_back())
            .unwrap_or(self.samples as u64)
    }

    /// A time-stamped annotation list.
    fn annotation(&self, mark: &Mark) -> Option<String> {
        let (onset, text) = (self.onset(mark.frame), &mark.text);
        match mark.kind {
            Kind::Point => Some(format!("+{onset}\x14{text}\x14\0")),
            Kind::Begin(_, frames) => Some(format!(
                "+{onset}\x15{}\x14{text}\x14\0",
                self.duration(frames)
            )),
            Kind::End => None,
        }
    }
}

fn decimal(ticks: u128) -> String {
    let text = format!("{}.{:07}", ticks / TICKS, ticks % TICKS);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

pub fn write(writer: &mut Writer, description: &Description) -> io::Result<()> {
    let clock = Clock {
        samples: description.samples.into(),
        seconds: description.seconds.into(),
        fraction: description
            .date()
            .map_or(0, |date| u128::from(date.microsecond()) * 10),
    };
    let offsets = writer
        .signals
        .iter()
        .map(offset)
        .collect::<io::Result<Vec<_>>>()?;
    let (frames, per_record) = (
        writer.frames,
        clock.record_frames(MAX_SAMPLES / offsets.len() as u64),
    );
    let records = frames.div_ceil(per_record);
    if records > 99_999_999 {
        return Err(invalid("the signal is too long for EDF"));
    }
    if frames < records * per_record {
        writer
            .marks
            .span(frames..records * per_record, Span::Missing, "padding")?;
    }
    // The header takes only ASCII.
    let name = Some(&description.subject).filter(|name| !name.is_empty());
    let name = name.map(|name| Mark {
        frame: 0,
        kind: Kind::Point,
        text: clip(&format!("name: {name}")),
    });
    let annotations = |writer: &mut Writer| {
        let marks = name.clone().map(Ok).into_iter().chain(writer.marks.read()?);
        let placed = |mark: Mark| {
            Some((
                (mark.frame / per_record).min(records - 1),
                clock.annotation(&mark)?,
            ))
        };
        io::Result::Ok(marks.filter_map(move |mark| mark.map(placed).transpose()))
    };

    let (room, in_place) = room(annotations(writer)?, records)?;
    let stamp = |record: u64| format!("+{}\x14\x14\0", clock.onset(record * per_record));
    // A fraction of any length may join the longest whole part.
    let slot = (stamp(records).len() + 8 + room).next_multiple_of(2);
    let mut out = writer.create(description, "edf")?;
    out.write_all(
        fixed_header(
            description,
            offsets.len() + 1,
            records,
            &clock.duration(per_record),
        )
        .as_bytes(),
    )?;
    out.write_all(signal_headers(&writer.signals, &offsets, per_record, slot).as_bytes())?;

    let (mut samples, mut annotations) = (writer.samples.read()?, annotations(writer)?.peekable());
    let mut stored = vec![Vec::new(); offsets.len()];
    for record in 0..records {
        for frame in record * per_record..(record + 1) * per_record {
            for (bytes, offset) in stored.iter_mut().zip(&offsets) {
                let value = if frame < frames {
                    next_sample(&mut samples)?
                } else {
                    None
                };
                bytes.extend(
                    value
                        .map_or(i16::MIN, |value| (value - offset) as i16)
                        .to_le_bytes(),
                );
            }
        }
        for bytes in &mut stored {
            out.write_all(bytes)?;
            bytes.clear();
        }
        let mut text = stamp(record).into_bytes();
        while let Some(next) = annotations.next_if(|next| {
            !matches!(next, Ok((at, list)) if in_place && *at > record || text.len() + list.len() > slot)
        }) {
            text.extend(next?.1.bytes());
        }
        text.resize(slot, 0);
        out.write_all(&text)?;
    }
    out.flush()
}

/// What is taken from a signal's values so that they fit 16 bits.
fn offset(signal: &Signal) -> io::Result<i32> {
    match (signal.least, signal.most) {
        (-32768.., ..=32767) => Ok(0),
        (0.., ..=65535) => Ok(32768),
        _ => Err(invalid("EDF holds only 16 bits a sample")),
    }
}

/// The bytes that each record needs for annotations, and whether each then stands in its own record.
fn room(
    annotations: impl Iterator<Item = io::Result<(u64, String)>>,
    records: u64,
) -> io::Result<(usize, bool)> {
    let (mut record, mut here, mut most, mut longest, mut total) = (0, 0, 0, 0, 0);
    for annotation in annotations {
        let (at, text) = annotation?;
        if at > record {
            (record, here) = (at, 0);
        }
        here += text.len();
        (most, longest, total) = (
            most.max(here),
            longest.max(text.len()),
            total + text.len() as u64,
        );
    }
    Ok(if most <= MAX_ROOM {
        (most, true)
    } else {
        (total.div_ceil(records) as usize + longest, false)
    })
}

fn fixed_header(description: &Description, signals: usize, records: u64, duration: &str) -> String {
    let name = if description.subject.is_empty() {
        "X".to_owned()
    } else {
        word(&description.subject)
    };
    let patient = format!("{:.40} X X {name}", description.name);
    let (long_date, date_and_time) = match description.date() {
        Some(date) => {
            let ((year, month, day), (hour, minute, second)) =
                (date.to_calendar_date(), date.to_hms());
            (
                format!("{day:02}-{:.3}-{year}", month.to_string().to_uppercase()),
                format!(
                    "{day:02}.{:02}.{:02}{hour:02}.{minute:02}.{second:02}",
                    u8::from(month),
                    year % 100
                ),
            )
        }
        None => ("X".into(), "01.01.8500.00.00".into()),
    };
    let mut recording = format!("Startdate {long_date} X X Motewire");
    for remark in description
        .remarks
        .iter()
        .map(|remark| word(&remark.replace(": ", "=")))
    {
        if recording.len() + remark.len() < 80 {
            recording.extend([" ", &remark]);
        }
    }
    let len = 256 * (signals + 1);
    format!(
        "{:8}{patient:80.80}{recording:80}{date_and_time}{len:<8}{:44}{records:<8}{duration:8}{signals:<4}",
        "0", "EDF+C"
    )
}

fn signal_headers(signals: &[Signal], offsets: &[i32], per_record: u64, slot: usize) -> String {
    let fields = |label: &str, units: &str, offset: i32, samples: u64| {
        let [least, most, low, high] =
            [-32768, 32767, offset - 32768, offset + 32767].map(|n| n.to_string());
        let none = String::new;
        [
            label.into(),
            none(),
            units.into(),
            low,
            high,
            least,
            most,
            none(),
            samples.to_string(),
            none(),
        ]
    };
    let rows: Vec<[String; 10]> = (signals.iter().zip(offsets))
        .map(|(signal, &offset)| fields(&signal.label, &signal.units, offset, per_record))
        .chain([fields("EDF Annotations", "", 0, slot as u64 / 2)])
        .collect();
    // Each field is given for all the signals before the next field.
    let widths = [16, 80, 8, 8, 8, 8, 8, 80, 8, 32].into_iter().enumerate();
    widths
        .flat_map(|(field, width)| {
            rows.iter()
                .map(move |row| format!("{:width$.width$}", row[field]))
        })
        .collect()
}

//! A WFDB record: header, signal file, and annotations in MIT format.

use std::io::{self, Write};

use super::marks::{Kind, clip};
use super::{Description, Span, Writer, next_sample};

/// The annotation codes for a change in signal quality (`~`) and for a comment (`"`).
const NOISE: u16 = 14;
const NOTE: u16 = 22;
/// The words that carry a long interval, a subtype and text.
const SKIP: u16 = 59;
const SUB: u16 = 61;
const AUX: u16 = 63;
const DATA: u16 = 0x3FF;

pub fn write(writer: &mut Writer, description: &Description) -> io::Result<()> {
    // The lowest value of a format stands for a missing sample.
    let narrow = writer
        .signals
        .iter()
        .all(|signal| signal.least > i16::MIN.into() && signal.most <= i16::MAX.into());
    let (bits, missing) = if narrow {
        (16, i16::MIN.into())
    } else {
        (32, i32::MIN)
    };

    let (mut samples, mut out) = (writer.samples.read()?, writer.create(description, "dat")?);
    let mut totals = vec![(0, 0_i16); writer.signals.len()];
    for frame in 0..writer.frames {
        for (first, checksum) in &mut totals {
            let value = next_sample(&mut samples)?.unwrap_or(missing);
            if frame == 0 {
                *first = value;
            }
            *checksum = checksum.wrapping_add(value as i16);
            out.write_all(&value.to_le_bytes()[..bits / 8])?;
        }
    }
    out.flush()?;
    annotations(writer, description)?;

    let (mut out, name) = (writer.create(description, "hea")?, &description.name);
    let rate = f64::from(description.samples) / f64::from(description.seconds);
    write!(
        out,
        "{name} {} {rate} {}",
        writer.signals.len(),
        writer.frames
    )?;
    if let Some(date) = description.date() {
        let ((hour, minute, second, milli), (year, month, day)) =
            (date.to_hms_milli(), date.to_calendar_date());
        write!(
            out,
            " {hour:02}:{minute:02}:{second:02}.{milli:03} {day:02}/{:02}/{year}",
            u8::from(month)
        )?;
    }
    writeln!(out)?;
    for (signal, (first, checksum)) in writer.signals.iter().zip(totals) {
        writeln!(
            out,
            "{name}.dat {bits} 1(0)/{} {bits} 0 {first} {checksum} 0 {}",
            signal.units, signal.label
        )?;
    }
    if !description.subject.is_empty() {
        writeln!(out, "# name: {}", clip(&description.subject))?;
    }
    for remark in &description.remarks {
        writeln!(out, "# {}", clip(remark))?;
    }
    out.flush()
}

fn annotations(writer: &mut Writer, description: &Description) -> io::Result<()> {
    let (mut out, mut time) = (writer.create(description, "atr")?, 0_i128);
    let word = |code: u16, data: u16| (code << 10 | data & DATA).to_le_bytes();
    for mark in writer.marks.read()? {
        let mark = mark?;
        let (code, subtype, frame, text) = match mark.kind {
            // Readers take a comment at time 0 for a definition.
            Kind::Point => (NOTE, 0, mark.frame.max(1), mark.text),
            Kind::Begin(span, count) => {
                // Every signal is unreadable, or the first is noisy.
                let subtype = if span == Span::Missing { DATA } else { 1 };
                (
                    NOISE,
                    subtype,
                    mark.frame,
                    format!("{} ({count} samples)", mark.text),
                )
            }
            Kind::End => (NOISE, 0, mark.frame, mark.text),
        };
        let mut interval = i128::from(frame) - time;
        time = frame.into();
        while !(0..=DATA.into()).contains(&interval) {
            let skip = interval.clamp(i32::MIN.into(), i32::MAX.into());
            // The high half goes first.
            let [a, b, c, d] = (skip as i32).to_le_bytes();
            out.write_all([word(SKIP, 0), [c, d], [a, b]].as_flattened())?;
            interval -= skip;
        }
        out.write_all(&word(code, interval as u16))?;
        if subtype != 0 {
            out.write_all(&word(SUB, subtype))?;
        }
        if !text.is_empty() {
            out.write_all(&word(AUX, text.len() as u16))?;
            out.write_all(text.as_bytes())?;
            out.write_all(&[0][..text.len() % 2])?;
        }
    }
    out.write_all(&[0, 0])?;
    out.flush()
}

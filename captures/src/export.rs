//! Writing signals as WFDB records and EDF+ files, in memory that does not grow with them.
//!
//! ```
//! use motewire_captures::biosignal::wfdb::Record;
//! use motewire_captures::export::{Description, Format, Span, Writer};
//!
//! let folder = tempfile::tempdir()?;
//! let mut writer = Writer::new(folder.path(), &[("ECG", "adu")])?;
//! for value in [Some(1000), None, None, Some(1003)] {
//!     writer.push(&[value])?;
//! }
//! writer.mark_span(1..3, Span::Missing, "gap: lost")?;
//! writer.finish(Format::Wfdb, &Description::new("mote-1", 1024, 5))?;
//!
//! let record = Record::open(folder.path().join("mote-1"))?;
//! assert_eq!(record.signal(0)?.rate_hz, 204.8);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod appender;
mod edf;
mod marks;
#[cfg(test)]
mod tests;
mod wfdb;

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use time::OffsetDateTime;

pub use appender::Appender;
use appender::Spool;
use marks::Marks;

/// Stands for a missing sample among the spooled ones.
const MISSING: i32 = i32::MIN;

/// A format of files.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// `NAME.hea`, `NAME.dat` and the marks in `NAME.atr`.
    Wfdb,
    /// `NAME.edf`, as continuous EDF+.
    Edf,
}

/// What is the matter with a stretch of samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Span {
    /// There are none.
    Missing,
    /// They are not exactly what was measured.
    Inexact,
}

/// What a file says about its signals as a whole.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Description {
    /// The file's name without its extension: ASCII letters, digits, `-` and `_`.
    pub name: String,
    /// The rate is this many samples...
    pub samples: u16,
    /// ...in this many seconds.
    pub seconds: u16,
    /// The time of the first sample since 1970. Only one from 1985 to 2084 is written, as UTC.
    pub start: Option<Duration>,
    /// Whose signal it is: any text, or none.
    pub subject: String,
    /// Short remarks. EDF has room for about 45 characters of them.
    pub remarks: Vec<String>,
}

impl Description {
    /// A description with a name and a rate alone.
    pub fn new(name: impl Into<String>, samples: u16, seconds: u16) -> Self {
        Self {
            name: name.into(),
            samples,
            seconds,
            start: None,
            subject: String::new(),
            remarks: Vec::new(),
        }
    }

    fn date(&self) -> Option<OffsetDateTime> {
        let date = OffsetDateTime::UNIX_EPOCH.checked_add(self.start?.try_into().ok()?)?;
        (1985..=2084).contains(&date.year()).then_some(date)
    }
}

#[derive(Debug)]
struct Signal {
    label: String,
    units: String,
    least: i32,
    most: i32,
}

/// Gathers signals of one rate in temporary files, and writes them out when all is known.
///
/// One stored step is one physical unit. It holds no file open between calls, so there can be thousands.
#[derive(Debug)]
#[must_use = "no file is written until `finish`"]
pub struct Writer {
    folder: PathBuf,
    signals: Vec<Signal>,
    frames: u64,
    samples: Spool,
    marks: Marks,
}

impl Writer {
    /// Begins signals with these labels and units, to be written in `folder`.
    pub fn new(folder: &Path, signals: &[(&str, &str)]) -> io::Result<Self> {
        let signal = |&(label, units): &(&str, &str)| Signal {
            label: word(label),
            units: word(units),
            least: 0,
            most: 0,
        };
        Ok(Self {
            folder: folder.to_owned(),
            signals: signals.iter().map(signal).collect(),
            frames: 0,
            samples: Spool::new(folder)?,
            marks: Marks::new(folder)?,
        })
    }

    /// Adds a sample to each signal. One that is `None`, or is left out, is missing.
    pub fn push(&mut self, frame: &[Option<i32>]) -> io::Result<()> {
        for (index, signal) in self.signals.iter_mut().enumerate() {
            let value = frame.get(index).copied().flatten();
            if let Some(value) = value {
                (signal.least, signal.most) = (signal.least.min(value), signal.most.max(value));
            }
            self.samples
                .out
                .write_all(&value.unwrap_or(MISSING).to_le_bytes())?;
        }
        self.frames += 1;
        Ok(())
    }

    /// Marks a stretch of frames, counted from 0. Give stretches in order. Text is cut to 200 bytes.
    pub fn mark_span(&mut self, frames: Range<u64>, span: Span, text: &str) -> io::Result<()> {
        self.marks.span(frames, span, text)
    }

    /// Marks one frame. Give these in order too.
    pub fn mark(&mut self, frame: u64, text: &str) -> io::Result<()> {
        self.marks.point(frame, text)
    }

    /// Writes the files, in place of any with their names.
    ///
    /// # Errors
    /// Also for a name that is not plain, a rate with a zero in it, no samples, and in EDF for a
    /// signal that fits neither signed nor unsigned 16 bits.
    pub fn finish(mut self, format: Format, description: &Description) -> io::Result<()> {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_".contains(c);
        if description.name.is_empty() || !description.name.chars().all(is_plain) {
            return Err(invalid(
                "a record's name takes only letters, digits, - and _",
            ));
        }
        if description.samples == 0
            || description.seconds == 0
            || self.frames == 0
            || self.signals.is_empty()
        {
            return Err(invalid("a record needs a rate and a sample"));
        }
        match format {
            Format::Wfdb => wfdb::write(&mut self, description),
            Format::Edf => edf::write(&mut self, description),
        }
    }

    fn create(&self, description: &Description, extension: &str) -> io::Result<BufWriter<File>> {
        File::create(
            self.folder
                .join(format!("{}.{extension}", description.name)),
        )
        .map(BufWriter::new)
    }
}

fn next_sample(spool: &mut impl Read) -> io::Result<Option<i32>> {
    let mut bytes = [0; 4];
    spool.read_exact(&mut bytes)?;
    Ok(Some(i32::from_le_bytes(bytes)).filter(|&value| value != MISSING))
}

/// Text as one word of ASCII.
fn word(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_ascii_graphic() { c } else { '_' })
        .collect()
}

/// Text on one line, with nothing in it that a format takes for a separator.
fn one_line(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}'),
        " ",
    )
}

fn invalid(reason: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, reason)
}

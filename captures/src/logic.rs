//! Logic-analyser, oscilloscope and sound-card captures, as the edges of one probe.
//!
//! The format is told from the content. Opening a capture reads it once, to learn which probes
//! are active and where an analogue one's threshold lies; each call to [`Capture::edges`] reads it
//! again. Samples are never held in memory.
//!
//! ```
//! use std::io::Cursor;
//! use std::ops::ControlFlow;
//! use motewire_captures::logic::{Capture, Edge, Settings, Writer};
//!
//! let rise = Edge { time_ns: 1_500, high: true };
//! let mut writer = Writer::vcd(Vec::new(), "RX", false)?;
//! writer.write_edge(rise)?;
//! let file = writer.finish(2_000)?;
//!
//! let mut capture = Capture::new(Cursor::new(file), Settings::default())?;
//! let mut edges = Vec::new();
//! capture.edges(0, None, |edge| {
//!     edges.push(edge);
//!     ControlFlow::Continue(())
//! })?;
//! assert_eq!(edges, [rise]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod capture;
mod csv;
mod sigrok;
mod slicer;
mod survey;
mod units;
mod vcd;
mod wav;
mod writer;

use std::{fmt, io};

pub use capture::Capture;
pub use writer::Writer;

/// A change of level.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Edge {
    /// Nanoseconds on the file's own time axis. Dates count from the first row.
    pub time_ns: i64,
    /// The level after it.
    pub high: bool,
}

/// The kind of a capture file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// A sigrok or PulseView session (`.sr`).
    Sigrok,
    /// A value change dump (IEEE 1364).
    Vcd,
    /// A table from a logic analyser or an oscilloscope.
    Csv,
    /// A sound recording.
    Wav,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Sigrok => "sigrok session",
            Self::Vcd => "VCD",
            Self::Csv => "CSV",
            Self::Wav => "WAV",
        })
    }
}

/// What to assume where a file is silent or wrong about time.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Samples a second, for a file that counts samples.
    pub sample_rate_hz: Option<f64>,
    /// Seconds in one unit of a CSV file's time column or of a VCD file's times.
    pub time_unit_s: Option<f64>,
}

/// One line of a capture.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Probe {
    /// Its name in the file or, failing that, its number from 1. Any character may occur.
    pub name: String,
    /// What it holds.
    pub signal: Signal,
}

/// What a probe holds.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Signal {
    /// One value throughout, or none.
    Flat,
    /// Exactly two values.
    #[non_exhaustive]
    Logic {
        /// The number of changes.
        edges: u64,
    },
    /// More than two values, in the file's unit. A WAV file's full scale is 1.
    #[non_exhaustive]
    Analog {
        /// The bottom of its swing, without rare clicks.
        low: f64,
        /// The top of its swing.
        high: f64,
        /// It keeps to the middle of its swing, as hiss does and a two-level signal does not.
        noise: bool,
    },
}

/// Turns an analogue signal into levels.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Threshold {
    /// A Schmitt trigger.
    Fixed {
        /// The level turns low below this value.
        falling: f64,
        /// The level turns high above this value.
        rising: f64,
    },
    /// The level turns when the signal moves far and fast, wherever it stands. For a signal that
    /// drifts, fades or rides on hum.
    Step {
        /// How far it must move.
        size: f64,
        /// The time constant with which earlier values are forgotten.
        memory_ns: u32,
    },
}

/// Why a capture could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The source failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The text could not be cut into lines.
    #[error(transparent)]
    Text(#[from] crate::text::Error),
    /// The file is none of the known kinds.
    #[error("this is not a sigrok session, VCD, CSV or WAV file")]
    UnknownFormat,
    /// The file has no samples.
    #[error("the file holds no samples")]
    Empty,
    /// [`Settings::sample_rate_hz`] is needed.
    #[error("the file gives neither times nor a sample rate")]
    NoSampleRate,
    /// [`Settings::time_unit_s`] is needed.
    #[error("the file does not give the unit of its times")]
    NoTimeUnit,
    /// The capture has no probe with this index.
    #[error("there is no probe {0}")]
    NoSuchProbe(usize),
    /// The file breaks its format, or a limit.
    #[error("{place}: {reason}")]
    #[non_exhaustive]
    Invalid {
        /// A line, or a part of the file.
        place: String,
        /// What is wrong there.
        reason: String,
    },
}

/// Why a reader stopped early.
enum Stop {
    /// The sink has had enough.
    Asked,
    Failed(Error),
}

impl<E: Into<Error>> From<E> for Stop {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

fn invalid(place: impl fmt::Display, reason: impl fmt::Display) -> Error {
    Error::Invalid {
        place: place.to_string(),
        reason: reason.to_string(),
    }
}

fn at_line(line: u64, reason: impl fmt::Display) -> Error {
    invalid(format_args!("line {line}"), reason)
}

/// The start of a piece of the file, to quote in a message.
fn quoted(text: &str) -> String {
    format!("{:?}", text.chars().take(40).collect::<String>())
}

/// Where a reader puts what it finds.
trait Sink {
    /// Comes first, once.
    fn probes(&mut self, _names: Vec<String>) {}

    /// Whether a probe's samples are worth unpacking.
    fn wants(&self, _probe: usize) -> bool {
        true
    }

    /// A finite value. Each probe's times never fall, and an unchanged value may be left out.
    fn value(&mut self, probe: usize, time_ns: i64, value: f64) -> Result<(), Stop>;

    /// The capture lasts at least until this time.
    fn reach(&mut self, _time_ns: i64) {}
}

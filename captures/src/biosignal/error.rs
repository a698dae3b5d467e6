use std::io;
use std::path::{Path, PathBuf};

/// Why a recording could not be read or converted.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system could not read the input.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// A text file could not be read.
    #[error(transparent)]
    Text(#[from] crate::text::Error),
    /// A CSV file has no time column, and no rate was given.
    #[error("the file has no time column from which to tell its sample rate")]
    NoRate,
    /// A line of a text file breaks its format.
    #[error("line {line}: {reason}")]
    #[non_exhaustive]
    Line {
        /// The line, counted from 1.
        line: u64,
        /// What is wrong with it.
        reason: String,
    },
    /// The input breaks its format, or uses a part of it that is not supported.
    #[error("{0}")]
    Format(String),
    /// The data stops before the length that the header states.
    #[error("the data ends after {found} of the {expected} samples that the header states")]
    #[non_exhaustive]
    Truncated {
        /// Samples read.
        found: u64,
        /// Samples stated.
        expected: u64,
    },
    /// The recording has no signal of that number.
    #[error("there is no signal {index}: the recording has {count}, numbered from 0")]
    #[non_exhaustive]
    NoSuchSignal {
        /// The signal asked for.
        index: usize,
        /// How many there are.
        count: usize,
    },
    /// The rates are not positive, or are too far apart.
    #[error(
        "cannot resample from {from_hz} Hz to {to_hz} Hz: \
         rates must be positive and within a factor of 10,000 of each other"
    )]
    #[non_exhaustive]
    Rates {
        /// The input's rate.
        from_hz: f64,
        /// The rate asked for.
        to_hz: f64,
    },
    /// Another error, and the file in which it arose.
    #[error("cannot read {}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What went wrong in it.
        source: Box<Error>,
    },
}

impl Error {
    /// The error without the name of its file.
    pub fn without_file(&self) -> &Self {
        match self {
            Self::File { source, .. } => source.without_file(),
            other => other,
        }
    }

    pub(super) fn in_file(error: impl Into<Self>, path: &Path) -> Self {
        Self::File {
            path: path.to_owned(),
            source: Box::new(error.into()),
        }
    }
}

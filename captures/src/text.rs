//! The one place where users' text files are read.
//!
//! [`Utf8Reader`] turns any common encoding and line end into UTF-8 with LF, [`Lines`] cuts that
//! into numbered lines, and [`Table`] cuts those into fields. All three stream.
//!
//! ```
//! use motewire_captures::text::Table;
//!
//! let file = "\u{feff}Bench 3\r\ntime;volts\r\n\r\n0,5;\"3,3\"\r\n";
//! let mut table = Table::new(file.as_bytes())?;
//! let mut points = Vec::new();
//! while let Some(row) = table.next_row()? {
//!     if let (Ok(time), Ok(volts)) = (row.number(0), row.number(1)) {
//!         points.push((row.line, time, volts));
//!     }
//! }
//! assert_eq!(points, [(4, 0.5, 3.3)]);
//! # Ok::<(), motewire_captures::text::Error>(())
//! ```

mod dialect;
mod encoding;
mod lines;
mod table;
#[cfg(test)]
mod tests;

pub use dialect::{Dialect, Fields, NumberError};
pub use encoding::{Utf8Reader, looks_like_text};
pub use lines::{Line, Lines, MAX_LINE};
pub use table::{Row, Table};

/// Why a text file could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The source failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// A line is longer than the reader's limit.
    #[error("line {line} is longer than {limit} bytes; is this a text file?")]
    LineTooLong {
        /// The line, counted from 1.
        line: u64,
        /// The limit in bytes of UTF-8.
        limit: usize,
    },
}

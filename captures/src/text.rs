//! Text files as people save them: in any common encoding, with any line end.
//!
//! ```
//! use motewire_captures::text::Lines;
//!
//! let utf16 = b"\xff\xfeo\0n\0e\0\r\0\n\0t\0w\0o\0";
//! let mut lines = Lines::new(&utf16[..]);
//! assert_eq!(lines.next_line()?.unwrap().text, "one");
//! assert_eq!(lines.next_line()?.unwrap().number, 2);
//! # Ok::<(), motewire_captures::text::Error>(())
//! ```

mod dialect;
mod encoding;
mod lines;
mod table;
#[cfg(test)]
mod tests;

pub use encoding::looks_like_text;
pub use lines::{Line, Lines, MAX_LINE};
// What the crate's readers share. It is reachable for the fuzz targets, and is no part of the API.
#[doc(hidden)]
pub use {
    dialect::{Dialect, Fields, NumberError},
    encoding::Utf8Reader,
    table::{Row, Table},
};

/// Why a text file could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The source failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// A line is longer than the reader's limit.
    #[error("line {line} is longer than {limit} bytes; is this a text file?")]
    #[non_exhaustive]
    LineTooLong {
        /// The line, counted from 1.
        line: u64,
        /// The limit in bytes of UTF-8.
        limit: usize,
    },
}

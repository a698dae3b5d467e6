//! Hex as people paste it.
//!
//! | Form | Example |
//! |---|---|
//! | Bytes with any separator or none, in either case | `7E 45 0 FF`, `7e:45`, `0x7E,0x45`, `\x7e\x45`, `7e4500ff` |
//! | Dumps by `xxd`, `hexdump`, `od` and Wireshark, with `*` lines | `00000000: 7e45 00ff  ~E..` |
//! | C and Java arrays, Python's bytes | `uint8_t a[] = { 0x7E, 69 };`, `b'~E\x00'` |
//! | Logs with a label or time before the bytes | `12:00:01.5 RX: 7E 45 00 FF FF` |
//!
//! Comments and a terminal's colour codes are ignored. Any other line is reported, and reading goes on.
//!
//! ```
//! use motewire_captures::hex::{Content, Reader};
//!
//! let mut reader = Reader::new("My mote says\n00000000: 7e45 00ff  ~E..\n".as_bytes());
//! let mut bytes: Vec<u8> = Vec::new();
//! while let Some(piece) = reader.next_piece()? {
//!     if let Content::Line(more) | Content::Stream(more) = piece.content {
//!         bytes.extend(more);
//!     }
//! }
//! assert_eq!(bytes, [0x7E, 0x45, 0x00, 0xFF]);
//! # Ok::<(), std::io::Error>(())
//! ```

mod dump;
mod plain;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use crate::text::Utf8Reader;
use dump::Dump;
use plain::Plain;

/// A longer line is read in parts of about this many bytes.
const PART: usize = 8 * 1024;

/// What a line, or a part of a long one, holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Piece<'a> {
    /// The line, counted from 1.
    pub line: u64,
    /// What is in it.
    pub content: Content<'a>,
}

/// The content of a [`Piece`]. Bytes are never empty.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content<'a> {
    /// All bytes of one line, which may be a packet by itself.
    Line(&'a [u8]),
    /// Bytes of a dump or of a very long line, where line ends mean nothing.
    Stream(&'a [u8]),
    /// A title, prompt or note.
    Text,
    /// Hex with a fault, none of whose bytes are given.
    Fault(&'a Error),
}

/// What is wrong with a line of hex.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A word, of which this is the start, has a character that is no hex digit.
    #[error("`{0}` is not hex")]
    NotHex(String),
    /// A word, of which this is the start, cannot be cut into pairs.
    #[error("`{0}` has an odd number of hex digits")]
    OddDigits(String),
    /// The offset after a `*` line does not give a whole number of repeats.
    #[error("the offset does not fit the `*` line before it")]
    BadRepeat,
    /// The `*` lines of the file stand for too much.
    #[error("the `*` lines stand for more than 1 GiB; give the binary file instead")]
    TooManyRepeats,
}

/// What a parser made of a line.
enum Parsed {
    /// Bytes, perhaps none.
    Bytes,
    Text,
    Fault(Error),
}

/// Reads hex from text in any encoding, in constant memory however long a line is.
#[derive(Debug)]
pub struct Reader<R> {
    source: Utf8Reader<R>,
    text: String,
    line: u64,
    /// Whether more of this line is to come.
    unfinished: bool,
    plain: Plain,
    dump: Dump,
    bytes: Vec<u8>,
    fault: Error,
}

impl<R: Read> Reader<R> {
    /// Wraps a source, which needs no buffering of its own.
    pub fn new(source: R) -> Self {
        Self {
            source: Utf8Reader::new(source),
            text: String::new(),
            line: 0,
            unfinished: false,
            plain: Plain::default(),
            dump: Dump::default(),
            bytes: Vec::new(),
            fault: Error::BadRepeat,
        }
    }

    /// The next piece, or `None` at the end.
    pub fn next_piece(&mut self) -> io::Result<Option<Piece<'_>>> {
        let content = loop {
            self.bytes.clear();
            if self.dump.take(&mut self.bytes) {
                break Content::Stream(&self.bytes);
            }
            let continued = self.unfinished;
            if !self.read_part()? {
                if self.dump.finish() {
                    continue;
                }
                return Ok(None);
            }
            let whole = !continued && !self.unfinished;
            let end = if self.unfinished {
                plain::place_to_cut(&self.text)
            } else {
                self.text.len()
            };
            let text = &*without_controls(&self.text[..end]);
            let dumped = if whole && !self.plain.is_open() {
                self.dump.line(text)
            } else {
                None
            };
            let parsed =
                dumped.unwrap_or_else(|| self.plain.line(text, continued, &mut self.bytes));
            self.text.drain(..end);
            match parsed {
                Parsed::Bytes if self.bytes.is_empty() => {}
                Parsed::Bytes if whole => break Content::Line(&self.bytes),
                Parsed::Bytes => break Content::Stream(&self.bytes),
                Parsed::Text => break Content::Text,
                Parsed::Fault(fault) => {
                    self.fault = fault;
                    break Content::Fault(&self.fault);
                }
            }
        };
        Ok(Some(Piece {
            line: self.line,
            content,
        }))
    }

    /// Adds to `text` until the line ends or a part is full. False at the end of the input.
    fn read_part(&mut self) -> io::Result<bool> {
        let starts_line = !std::mem::take(&mut self.unfinished);
        loop {
            let ahead = self.source.fill_str()?;
            if ahead.is_empty() {
                if self.text.is_empty() {
                    return Ok(false);
                }
                break;
            }
            let ahead = &ahead[..ahead.ceil_char_boundary(PART - self.text.len())];
            let end = memchr::memchr(b'\n', ahead.as_bytes());
            self.text.push_str(&ahead[..end.unwrap_or(ahead.len())]);
            let taken = end.map_or(ahead.len(), |end| end + 1);
            self.source.consume(taken);
            self.unfinished = end.is_none() && self.text.len() >= PART;
            if end.is_some() || self.unfinished {
                break;
            }
        }
        self.line += u64::from(starts_line);
        Ok(true)
    }
}

/// Takes out what a terminal's log adds: colour codes, and the NULs of a line going idle.
fn without_controls(text: &str) -> Cow<'_, str> {
    if memchr::memchr2(0x1B, 0, text.as_bytes()).is_none() {
        return text.into();
    }
    let mut parts = text.split("\x1b[");
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        plain.push_str(
            part.split_once(|c| ('@'..='~').contains(&c))
                .map_or("", |(_, after)| after),
        );
    }
    plain.retain(|c| c != '\0');
    plain.into()
}

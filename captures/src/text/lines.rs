//! Numbered lines of bounded length.

use std::io::{BufRead, Read};

use super::{Error, Utf8Reader};

/// The longest line that [`Lines::new`] accepts, in bytes of UTF-8.
pub const MAX_LINE: usize = 1 << 20;

/// One line, without its line end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line<'a> {
    /// Its number, counted from 1.
    pub number: u64,
    /// Its text, untrimmed.
    pub text: &'a str,
}

/// The lines of a text file in UTF-8, UTF-16, UTF-32 or a legacy code page.
#[derive(Debug)]
pub struct Lines<R> {
    reader: Utf8Reader<R>,
    line: String,
    number: u64,
    limit: usize,
}

impl<R: Read> Lines<R> {
    /// Reads lines of up to [`MAX_LINE`] bytes.
    pub fn new(source: R) -> Self {
        Self::with_limit(source, MAX_LINE)
    }

    /// Reads lines of up to `limit` bytes.
    pub(crate) fn with_limit(source: R, limit: usize) -> Self {
        Self {
            reader: Utf8Reader::new(source),
            line: String::new(),
            number: 0,
            limit,
        }
    }

    /// The next line, empty ones included, or `None` at the end. The last needs no line end.
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>, Error> {
        self.line.clear();
        loop {
            let text = self.reader.fill_str()?;
            if text.is_empty() {
                if self.line.is_empty() {
                    return Ok(None);
                }
                break;
            }
            let end = memchr::memchr(b'\n', text.as_bytes());
            let part = &text[..end.unwrap_or(text.len())];
            if self.line.len() + part.len() > self.limit {
                return Err(Error::LineTooLong {
                    line: self.number + 1,
                    limit: self.limit,
                });
            }
            self.line.push_str(part);
            let taken = part.len() + usize::from(end.is_some());
            self.reader.consume(taken);
            if end.is_some() {
                break;
            }
        }
        self.number += 1;
        Ok(Some(Line {
            number: self.number,
            text: &self.line,
        }))
    }
}

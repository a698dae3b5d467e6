//! The rows of a delimited file.

use std::collections::VecDeque;
use std::io::Read;

use super::{Dialect, Error, Lines, MAX_LINE, NumberError};

/// Lines that the dialect is judged by.
const SAMPLE_LINES: usize = 200;
/// Lines that one quoted field may span.
const QUOTED_LINES: usize = 8;

/// A row with at least one field that is not empty.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Row<'a> {
    /// The line that it starts on, counted from 1.
    pub line: u64,
    /// The row as the file has it.
    pub text: &'a str,
    /// Its fields, trimmed and unquoted, without empty ones at the end.
    pub fields: &'a [String],
    dialect: Dialect,
}

impl Row<'_> {
    /// The number in a column, counted from 0.
    pub fn number(&self, column: usize) -> Result<f64, NumberError> {
        self.dialect
            .number(self.fields.get(column).map_or("", String::as_str))
    }
}

/// Reads a delimited file in any encoding and [`Dialect`], and skips empty rows and `sep=` lines.
/// Titles, comments and headings are rows like any other.
#[derive(Debug)]
pub struct Table<R> {
    lines: Lines<R>,
    ahead: VecDeque<(u64, String)>,
    dialect: Dialect,
    text: String,
    fields: Vec<String>,
}

impl<R: Read> Table<R> {
    /// Reads the first lines to learn the dialect.
    pub fn new(source: R) -> Result<Self, Error> {
        let mut lines = Lines::new(source);
        let (mut ahead, mut size) = (VecDeque::new(), 0);
        while ahead.len() < SAMPLE_LINES && size < MAX_LINE {
            let Some(line) = lines.next_line()? else {
                break;
            };
            if !line.text.trim().is_empty() {
                size += line.text.len();
                ahead.push_back((line.number, line.text.to_owned()));
            }
        }
        let dialect = Dialect::sniff(&ahead.iter().map(|(_, text)| text).collect::<Vec<_>>());
        Ok(Self {
            lines,
            ahead,
            dialect,
            text: String::new(),
            fields: Vec::new(),
        })
    }

    /// The file's separator and decimal mark.
    pub(crate) fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// The next row, or `None` at the end.
    pub fn next_row(&mut self) -> Result<Option<Row<'_>>, Error> {
        loop {
            self.text.clear();
            let line = if let Some((number, text)) = self.ahead.pop_front() {
                self.text = text;
                number
            } else if let Some(line) = self.lines.next_line()? {
                self.text.push_str(line.text);
                line.number
            } else {
                return Ok(None);
            };
            if Dialect::declared_separator(&self.text).is_some() {
                continue;
            }
            if self.text.contains('"') && self.dialect.fields(&self.text).ends_in_quote() {
                self.join_quoted_lines()?;
            }
            let mut count = 0;
            for (column, field) in self.dialect.fields(&self.text).enumerate() {
                if column == self.fields.len() {
                    self.fields.push(String::new());
                }
                self.fields[column].clear();
                self.fields[column].push_str(&field);
                if !field.is_empty() {
                    count = column + 1;
                }
            }
            if count > 0 {
                let fields = &self.fields[..count];
                return Ok(Some(Row {
                    line,
                    text: &self.text,
                    fields,
                    dialect: self.dialect,
                }));
            }
        }
    }

    /// Joins the lines of a cell with line breaks in it. A quote that nothing closes joins nothing.
    fn join_quoted_lines(&mut self) -> Result<(), Error> {
        let mut joined = self.text.clone();
        for taken in 0..QUOTED_LINES {
            if taken == self.ahead.len() {
                let Some(line) = self.lines.next_line()? else {
                    break;
                };
                self.ahead.push_back((line.number, line.text.to_owned()));
            }
            joined.push('\n');
            joined.push_str(&self.ahead[taken].1);
            if !self.dialect.fields(&joined).ends_in_quote() {
                self.ahead.drain(..=taken);
                self.text = joined;
                break;
            }
        }
        Ok(())
    }
}

//! Marks on a signal, kept on disk and read back in order.

use std::io::{self, BufRead, Write};
use std::iter;
use std::ops::Range;
use std::path::Path;

use super::appender::Spool;
use super::{Span, invalid, one_line};

/// WFDB has room for 255 bytes.
const MAX_TEXT: usize = 200;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Mark {
    pub frame: u64,
    pub kind: Kind,
    pub text: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Point,
    /// With the number of frames.
    Begin(Span, u64),
    End,
}

/// Points and spans each come in order, but a span is known only once it has ended.
#[derive(Debug)]
pub struct Marks {
    points: Spool,
    spans: Spool,
}

impl Marks {
    pub fn new(folder: &Path) -> io::Result<Self> {
        Ok(Self {
            points: Spool::new(folder)?,
            spans: Spool::new(folder)?,
        })
    }

    pub fn point(&mut self, frame: u64, text: &str) -> io::Result<()> {
        writeln!(self.points.out, "{frame} p 0 {}", clip(text))
    }

    pub fn span(&mut self, frames: Range<u64>, span: Span, text: &str) -> io::Result<()> {
        let (Range { start, end }, kind) = (frames, if span == Span::Missing { 'm' } else { 'i' });
        writeln!(
            self.spans.out,
            "{start} {kind} {} {}\n{end} e 0 ",
            end.saturating_sub(start),
            clip(text)
        )
    }

    pub fn read(&mut self) -> io::Result<impl Iterator<Item = io::Result<Mark>> + use<>> {
        let marks = |spool: &mut Spool| {
            let mark = |line: io::Result<String>| {
                parse(&line?).ok_or_else(|| invalid("a temporary file was changed"))
            };
            spool.read().map(|file| file.lines().map(mark).peekable())
        };
        let (mut points, mut spans) = (marks(&mut self.points)?, marks(&mut self.spans)?);
        Ok(iter::from_fn(move || match (points.peek(), spans.peek()) {
            (Some(Ok(point)), Some(Ok(span))) if span.frame <= point.frame => spans.next(),
            _ => points.next().or_else(|| spans.next()),
        }))
    }
}

pub fn clip(text: &str) -> String {
    one_line(&text[..text.floor_char_boundary(MAX_TEXT)])
}

fn parse(line: &str) -> Option<Mark> {
    let mut fields = line.splitn(4, ' ');
    let frame = fields.next()?.parse().ok()?;
    let kind = match (fields.next()?, fields.next()?.parse().ok()?) {
        ("p", _) => Kind::Point,
        ("m", count) => Kind::Begin(Span::Missing, count),
        ("i", count) => Kind::Begin(Span::Inexact, count),
        _ => Kind::End,
    };
    Some(Mark {
        frame,
        kind,
        text: fields.next()?.to_owned(),
    })
}

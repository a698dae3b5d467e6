//! One signal, picked out of a signal file.

use std::io::{self, Read};
use std::ops::Range;
use std::path::PathBuf;

use super::format::Format;
use crate::biosignal::Error;

/// Where a signal lies in its file.
#[derive(Debug, Clone)]
pub(super) struct Layout {
    pub format: Format,
    /// Bytes before the first frame.
    pub offset: u64,
    /// Samples of all signals in a frame.
    pub frame: u64,
    /// The places in a frame that are this signal's.
    pub own: Range<u64>,
    /// Stored samples that come before sample 0.
    pub skew: u64,
    pub initial: i32,
    pub len: Option<u64>,
}

/// A signal's stored integers. The stream ends after an error.
#[derive(Debug)]
pub struct Samples<R> {
    file: R,
    path: Option<PathBuf>,
    layout: Layout,
    group: [u8; 4],
    filled: usize,
    slot: usize,
    place: u64,
    value: i32,
    read: u64,
    ended: bool,
}

impl<R: Read> Samples<R> {
    pub(super) fn new(file: R, layout: Layout) -> Self {
        Self {
            file,
            path: None,
            value: layout.initial,
            layout,
            group: [0; 4],
            filled: 0,
            slot: 0,
            place: 0,
            read: 0,
            ended: false,
        }
    }

    pub(super) fn named(self, path: PathBuf) -> Self {
        Self {
            path: Some(path),
            ..self
        }
    }

    /// The file's next value, whichever signal it belongs to.
    fn next_stored(&mut self) -> io::Result<i32> {
        let format = self.layout.format;
        if self.slot == format.group().len() {
            (self.slot, self.filled) = (0, 0);
        }
        // Only the bytes that this sample needs: a file may end inside a group.
        let needed = format.group()[self.slot];
        self.file.read_exact(&mut self.group[self.filled..needed])?;
        self.filled = needed;
        self.slot += 1;
        Ok(format.unpack(u32::from_le_bytes(self.group), self.slot - 1))
    }

    fn next_own(&mut self) -> io::Result<i32> {
        if self.layout.offset > 0 {
            let offset = std::mem::take(&mut self.layout.offset);
            io::copy(&mut self.file.by_ref().take(offset), &mut io::sink())?;
        }
        loop {
            let stored = self.next_stored()?;
            let own = self.layout.own.contains(&self.place);
            self.place = if self.place + 1 == self.layout.frame {
                0
            } else {
                self.place + 1
            };
            if own {
                self.value = match self.layout.format {
                    Format::F8 => self.value.wrapping_add(stored),
                    _ => stored,
                };
                self.read += 1;
                if self.read > self.layout.skew {
                    return Ok(self.value);
                }
            }
        }
    }
}

impl<R: Read> Iterator for Samples<R> {
    type Item = Result<i32, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ended || Some(self.read.saturating_sub(self.layout.skew)) == self.layout.len {
            return None;
        }
        let error = match self.next_own() {
            Ok(value) => return Some(Ok(value)),
            Err(error) => error,
        };
        self.ended = true;
        let error = if error.kind() == io::ErrorKind::UnexpectedEof {
            let expected = self.layout.len.filter(|&len| self.read < len)?;
            Error::Truncated {
                found: self.read,
                expected,
            }
        } else {
            error.into()
        };
        Some(Err(match &self.path {
            Some(path) => Error::in_file(error, path),
            None => error,
        }))
    }
}

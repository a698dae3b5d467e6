//! A file or standard input, and what kind of thing is in it.

use std::fs::File;
use std::io::{self, Cursor, Read, Write};
use std::path::Path;

use anyhow::{Context, bail};
use motewire_captures::{hex, pcap, text};

use super::CHUNK;
use super::probe::Probe;
use crate::report::Printer;

/// Enough bytes to hold any magic number, and to tell binary from text.
const ENOUGH: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Binary,
    Text,
    Capture,
}

pub struct Input {
    name: String,
    /// Bytes that were read to sniff, and are read again.
    prefix: Cursor<Vec<u8>>,
    source: Box<dyn Read>,
    /// Whether a read may wait, as on a pipe or a port.
    live: bool,
    ended: bool,
}

impl Input {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        if path.as_os_str() == "-" {
            return Ok(Self::new("standard input", io::stdin(), true));
        }
        let name = path.display().to_string();
        let file = File::open(path).with_context(|| format!("cannot open {name}"))?;
        let live = !file.metadata().is_ok_and(|metadata| metadata.is_file());
        Ok(Self::new(&name, file, live))
    }

    pub fn new(name: &str, source: impl Read + 'static, live: bool) -> Self {
        Self {
            name: name.to_owned(),
            prefix: Cursor::default(),
            source: Box::new(source),
            live,
            ended: false,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_live(&self) -> bool {
        self.live
    }

    /// Shows what has been printed, if the next read may keep the user waiting.
    pub fn keep_up(&self, printer: &mut Printer<impl Write>) -> io::Result<()> {
        if self.live { printer.flush() } else { Ok(()) }
    }

    /// Reads only as much as it takes to tell, so that a slow pipe is not held up.
    pub fn sniff(&mut self) -> anyhow::Result<Kind> {
        let (mut prefix, mut chunk, mut wanted) = (Vec::new(), vec![0; CHUNK], ENOUGH);
        let kind = loop {
            while prefix.len() < wanted && !self.ended {
                let len = self.read(&mut chunk)?;
                prefix.extend(&chunk[..len]);
            }
            if pcap::is_capture(&prefix) {
                break Kind::Capture;
            }
            if prefix.starts_with(&[0x1F, 0x8B, 8]) || prefix.starts_with(b"PK\x03\x04") {
                bail!("the file is compressed: unpack it first");
            }
            // A mote may print a banner before its first frame, and a text may end in stray bytes.
            let start = &prefix[..prefix.len().min(64)];
            let is_text =
                text::looks_like_text(&prefix) || text::looks_like_text(start) && has_hex(&prefix)?;
            if prefix.is_empty() || !is_text || Probe::of(&prefix).covered() > 0 {
                break Kind::Binary;
            }
            if self.ended || prefix.len() >= CHUNK || has_hex(&prefix)? {
                break Kind::Text;
            }
            wanted = prefix.len() * 5 / 4;
        };
        self.prefix = Cursor::new(prefix);
        Ok(kind)
    }
}

fn has_hex(prefix: &[u8]) -> io::Result<bool> {
    let (mut reader, mut count) = (hex::Reader::new(prefix), 0);
    while count < ENOUGH
        && let Some(piece) = reader.next_piece()?
    {
        if let hex::Content::Line(bytes) | hex::Content::Stream(bytes) = piece.content {
            count += bytes.len();
        }
    }
    Ok(count >= ENOUGH)
}

impl Read for Input {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut len = self.prefix.read(out)?;
        // A terminal goes on after its end-of-file key, so the end is remembered.
        while len == 0 && !self.ended && !out.is_empty() {
            match self.source.read(out) {
                Ok(read) => (len, self.ended) = (read, read == 0),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(len)
    }
}

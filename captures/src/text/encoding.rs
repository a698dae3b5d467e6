//! Any common encoding and line end in, UTF-8 with LF out.

use std::io::{self, BufRead, Read};

/// Bytes taken from the source at a time.
const CHUNK: usize = 16 * 1024;
/// Bytes that the encoding is judged by, unless the source ends sooner.
const EVIDENCE: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Encoding {
    /// UTF-8; bytes that are not are taken as Windows-1252.
    Narrow,
    Utf16 {
        big: bool,
    },
    Utf32 {
        big: bool,
    },
}

impl Encoding {
    /// Goes by the byte-order mark, or else by where the zero bytes of Latin letters and digits fall.
    fn detect(prefix: &[u8]) -> Self {
        let prefix = &prefix[..prefix.len().min(EVIDENCE)];
        let zeros = |first: usize| prefix.iter().skip(first).step_by(2).any(|&b| b == 0);
        match prefix {
            [0xFF, 0xFE, 0, 0, ..] => Self::Utf32 { big: false },
            [0xFF, 0xFE, ..] => Self::Utf16 { big: false },
            [0xFE, 0xFF, ..] => Self::Utf16 { big: true },
            [0, 0, ..] => Self::Utf32 { big: true },
            [_, _, 0, 0, ..] => Self::Utf32 { big: false },
            _ if zeros(1) => Self::Utf16 { big: false },
            _ if zeros(0) => Self::Utf16 { big: true },
            _ => Self::Narrow,
        }
    }

    /// Appends the whole characters of `raw` to `out`, and says how many bytes they took.
    fn decode(self, raw: &[u8], last: bool, out: &mut String) -> usize {
        let used = match self {
            Self::Narrow => return decode_narrow(raw, last, out),
            Self::Utf16 { big } => {
                let unit = if big {
                    u16::from_be_bytes
                } else {
                    u16::from_le_bytes
                };
                let mut units = raw.as_chunks::<2>().0;
                if let [whole @ .., end] = units
                    && !last
                    && (0xD800..0xDC00).contains(&unit(*end))
                {
                    units = whole;
                }
                let chars = char::decode_utf16(units.iter().copied().map(unit));
                out.extend(chars.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)));
                units.len() * 2
            }
            Self::Utf32 { big } => {
                let unit = if big {
                    u32::from_be_bytes
                } else {
                    u32::from_le_bytes
                };
                let units = raw.as_chunks::<4>().0;
                let chars = units.iter().map(|&u| char::from_u32(unit(u)));
                out.extend(chars.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)));
                units.len() * 4
            }
        };
        if last && used < raw.len() {
            out.push(char::REPLACEMENT_CHARACTER);
            return raw.len();
        }
        used
    }
}

fn decode_narrow(raw: &[u8], last: bool, out: &mut String) -> usize {
    if let Ok(text) = str::from_utf8(raw) {
        out.push_str(text);
        return raw.len();
    }
    let mut used = 0;
    for chunk in raw.utf8_chunks() {
        out.push_str(chunk.valid());
        used += chunk.valid().len();
        let odd = chunk.invalid();
        if !last && used + odd.len() == raw.len() {
            break; // It may be the start of a character that the next read completes.
        }
        out.push_str(&encoding_rs::WINDOWS_1252.decode_without_bom_handling(odd).0);
        used += odd.len();
    }
    used
}

/// Whether the first bytes of a file (a few hundred or more) are text that [`Utf8Reader`] reads.
pub fn looks_like_text(prefix: &[u8]) -> bool {
    let encoding = Encoding::detect(prefix);
    let mut text = String::new();
    encoding.decode(prefix, false, &mut text);
    let text = text.trim_end_matches('\x1a');
    let binary = |c: char| c.is_ascii_control() && !matches!(c, '\t'..='\r' | '\x1b');
    // Nearly any bytes are valid UTF-16 or Windows-1252, but data files are mostly ASCII.
    let ascii = text.chars().filter(char::is_ascii).count();
    let self_evident = prefix.starts_with(&[0xFF, 0xFE])
        || prefix.starts_with(&[0xFE, 0xFF])
        || encoding == Encoding::Narrow && str::from_utf8(prefix).is_ok();
    !text.contains(binary) && (self_evident || ascii * 2 >= text.chars().count())
}

/// Reads UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and gives valid UTF-8 in which
/// every line end (LF, CRLF, CR, CR CRLF) is one LF.
///
/// Bytes that are not UTF-8 are taken as Windows-1252: in any legacy code page digits, separators
/// and ASCII names come out right. Byte-order marks and the DOS end-of-file mark are dropped.
#[derive(Debug)]
pub struct Utf8Reader<R> {
    source: R,
    encoding: Option<Encoding>,
    chunk: Vec<u8>,
    /// Bytes that are not yet decoded.
    raw: Vec<u8>,
    decoded: String,
    text: String,
    at: usize,
    /// Carriage returns just seen. The first has been given out as a line end; the others are line
    /// ends only if no LF follows.
    returns: usize,
    ended: bool,
}

impl<R: Read> Utf8Reader<R> {
    /// Wraps a source, which needs no buffering of its own.
    pub fn new(source: R) -> Self {
        Self {
            source,
            encoding: None,
            chunk: vec![0; CHUNK],
            raw: Vec::new(),
            decoded: String::new(),
            text: String::new(),
            at: 0,
            returns: 0,
            ended: false,
        }
    }

    /// As [`BufRead::fill_buf`], but as a string. Empty at the end of the input.
    pub(crate) fn fill_str(&mut self) -> io::Result<&str> {
        self.fill_buf()?;
        Ok(self.text.get(self.at..).unwrap_or_default())
    }

    fn refill(&mut self) -> io::Result<()> {
        match self.source.read(&mut self.chunk) {
            Ok(n) => {
                self.raw.extend_from_slice(&self.chunk[..n]);
                self.ended = n == 0;
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(()),
            Err(error) => return Err(error),
        }
        if self.encoding.is_none() && self.raw.len() < EVIDENCE && !self.ended {
            return Ok(());
        }
        let encoding = *self
            .encoding
            .get_or_insert_with(|| Encoding::detect(&self.raw));
        self.decoded.clear();
        let used = encoding.decode(&self.raw, self.ended, &mut self.decoded);
        self.raw.drain(..used);
        self.normalise();
        Ok(())
    }

    fn normalise(&mut self) {
        self.text.clear();
        self.at = 0;
        let mut rest = self.decoded.as_str();
        while let Some(c) = rest.chars().next() {
            let mut taken = c.len_utf8();
            match (c, self.returns) {
                ('\u{feff}' | '\x1a', _) => {}
                ('\r', 0) => {
                    self.text.push('\n');
                    self.returns = 1;
                }
                ('\r', 1) => self.returns = 2,
                ('\r', _) => self.text.push('\n'),
                ('\n', 1..) => self.returns = 0,
                _ => {
                    if std::mem::take(&mut self.returns) == 2 {
                        self.text.push('\n');
                    }
                    // 0xEF starts a byte-order mark.
                    let after = &rest.as_bytes()[taken..];
                    taken += memchr::memchr3(b'\r', 0x1A, 0xEF, after).unwrap_or(after.len());
                    self.text.push_str(&rest[..taken]);
                }
            }
            rest = &rest[taken..];
        }
    }
}

impl<R: Read> BufRead for Utf8Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.at == self.text.len() && !self.ended {
            self.refill()?;
        }
        Ok(&self.text.as_bytes()[self.at..])
    }

    fn consume(&mut self, amount: usize) {
        self.at = self.text.len().min(self.at + amount);
    }
}

impl<R: Read> Read for Utf8Reader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let n = self.fill_buf()?.read(out)?;
        self.consume(n);
        Ok(n)
    }
}

//! Reference marks: WFDB annotation files, their text listings, and columns of sample numbers.

use std::io::{BufReader, ErrorKind, Read};

use super::Error;
use crate::text::{Lines, NumberError, Table};

/// The symbol of each annotation code. Codes without one are blank.
const SYMBOLS: &[u8] = b" NLRaVFJASEj/Q~ | sT*D\"=pB^t+u?![]en@xf()r";
const BEATS: &str = "NLRBAaJSVrFejnE/fQ?";
const SKIP: u16 = 59;
const AUX: u16 = 63;

/// One mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Annotation {
    /// Its time, in frames of the record unless the file states another resolution.
    pub sample: u64,
    /// PhysioNet's symbol, such as `N` for a normal beat; `[` and `]` enclose ventricular flutter.
    pub symbol: char,
}

impl Annotation {
    /// Whether it marks a heartbeat, and not a rhythm, a wave or a note.
    pub fn is_beat(self) -> bool {
        BEATS.contains(self.symbol)
    }
}

/// The contents of an annotation file.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Annotations {
    /// The rate at which the times count, if the file states it.
    pub resolution_hz: Option<f64>,
    /// The marks, in the file's order.
    pub marks: Vec<Annotation>,
}

impl Annotations {
    /// Reads a binary file in MIT format, such as `100.atr`.
    ///
    /// # Errors
    /// If it cannot be read, ends inside an entry, or puts a mark before the start.
    pub fn read_mit(source: impl Read) -> Result<Self, Error> {
        let mut words = Words {
            source: BufReader::new(source),
            offset: 0,
        };
        let mut all = Self::default();
        let mut time = 0_i64;
        while let Some(word) = words.next()?.filter(|&word| word != 0) {
            let (code, value) = (word >> 10, word & 0x3ff);
            match code {
                SKIP => {
                    let skip = u32::from(words.more()?) << 16 | u32::from(words.more()?);
                    time = time.saturating_add((skip as i32).into());
                }
                AUX => {
                    let mut note = Vec::new();
                    for _ in 0..value.div_ceil(2) {
                        note.extend(words.more()?.to_le_bytes());
                    }
                    all.note(&String::from_utf8_lossy(&note));
                }
                // The other fields of the mark before.
                60..AUX => {}
                _ => {
                    time = time.saturating_add(value.into());
                    let sample = time
                        .try_into()
                        .map_err(|_| words.fault("a time is negative"))?;
                    let symbol = SYMBOLS.get(usize::from(code)).map_or(' ', |&s| s.into());
                    if code != 0 {
                        all.marks.push(Annotation { sample, symbol });
                    }
                }
            }
        }
        Ok(all)
    }

    /// Reads a listing as `rdann` prints it (time, sample, symbol), or one beat's sample a line.
    ///
    /// # Errors
    /// If it cannot be read, or a line after the first mark is not a mark.
    pub fn read_listing(source: impl Read) -> Result<Self, Error> {
        let (mut lines, mut all) = (Lines::new(source), Self::default());
        while let Some(line) = lines.next_line()? {
            all.note(line.text);
            let text = line.text.trim();
            // A time of day is in brackets and may hold a blank.
            let fields: Vec<&str> = match text.strip_prefix('[').and_then(|t| t.split_once(']')) {
                Some((time, rest)) => [time].into_iter().chain(rest.split_whitespace()).collect(),
                None => text
                    .split([' ', '\t', ',', ';'])
                    .filter(|f| !f.is_empty())
                    .collect(),
            };
            let mark = match fields[..] {
                [] => continue,
                _ if text.starts_with('#') => continue,
                [sample] => sample.parse().ok().zip(Some('N')),
                [_, sample, symbol, ..] => sample.parse().ok().zip(symbol.chars().next()),
                _ => None,
            };
            match mark {
                Some((sample, symbol)) => all.marks.push(Annotation { sample, symbol }),
                None if all.marks.is_empty() => {}
                None => {
                    let reason =
                        "expected a sample number, or a time, a sample and a symbol".into();
                    return Err(Error::Line {
                        line: line.number,
                        reason,
                    });
                }
            }
        }
        Ok(all)
    }

    fn note(&mut self, text: &str) {
        if let Some((_, rate)) = text.split_once("## time resolution:") {
            let rate = rate.trim_matches(['\0', ' ', '\t']).parse().ok();
            self.resolution_hz = rate.filter(|rate: &f64| rate.is_finite() && *rate > 0.0);
        }
    }
}

/// Reads a table of sample numbers with a column for each annotator, as BIDMC marks breaths.
/// Columns may differ in length. Each comes back sorted.
///
/// # Errors
/// If it cannot be read, or a field below the heading is neither a sample number, empty nor `NaN`.
pub fn read_columns(source: impl Read) -> Result<Vec<Vec<u64>>, Error> {
    let (mut table, mut columns) = (Table::new(source)?, Vec::<Vec<u64>>::new());
    while let Some(row) = table.next_row()? {
        if columns.is_empty() && row.number(0) == Err(NumberError::Invalid) {
            continue;
        }
        columns.resize(columns.len().max(row.fields.len()), Vec::new());
        for (index, (column, field)) in columns.iter_mut().zip(row.fields).enumerate() {
            match row.number(index) {
                Ok(sample) if sample >= 0.0 && sample.fract() == 0.0 => column.push(sample as u64),
                _ if super::csv::is_missing(field) => {}
                _ => {
                    let reason = format!("`{field:.40}` is not a sample number");
                    return Err(Error::Line {
                        line: row.line,
                        reason,
                    });
                }
            }
        }
    }
    columns.iter_mut().for_each(|column| column.sort_unstable());
    Ok(columns)
}

struct Words<R> {
    source: R,
    offset: u64,
}

impl<R: Read> Words<R> {
    fn next(&mut self) -> Result<Option<u16>, Error> {
        let mut word = [0; 2];
        for (index, byte) in word.chunks_mut(1).enumerate() {
            match self.source.read_exact(byte) {
                Ok(()) => self.offset += 1,
                Err(error) if error.kind() != ErrorKind::UnexpectedEof => return Err(error.into()),
                Err(_) if index == 0 => return Ok(None),
                Err(_) => return Err(self.fault("the file ends inside an entry")),
            }
        }
        Ok(Some(u16::from_le_bytes(word)))
    }

    fn more(&mut self) -> Result<u16, Error> {
        self.next()?
            .ok_or_else(|| self.fault("the file ends inside an entry"))
    }

    fn fault(&self, reason: &str) -> Error {
        Error::Format(format!(
            "byte {}: {reason}; is it a WFDB annotation file?",
            self.offset
        ))
    }
}

//! Lines that start with an offset: `xxd`, `hexdump`, `od` and their kin.

use super::plain::{fault, push_pairs};
use super::{Error, PART, Parsed};

/// The most that the `*` lines of one file may stand for.
const MAX_REPEATED: u64 = 1 << 30;

/// The last line with bytes.
#[derive(Debug, Default)]
struct Row {
    offset: String,
    bytes: Vec<u8>,
}

/// What carries over from line to line.
#[derive(Debug, Default)]
pub(super) struct Dump {
    last: Option<Row>,
    radix: Option<u32>,
    /// Whether groups are little-endian numbers, as the text column of `xxd -e` betrays.
    swapped: bool,
    starred: bool,
    repeated: u64,
    /// Bytes to give so many times, ahead of `ready`.
    repeat: (Vec<u8>, u64),
    ready: Vec<u8>,
    /// A dump in 16-bit words ended in a zero, which is padding if the length is odd.
    held_zero: bool,
}

impl Dump {
    /// Moves the next bytes to `out`, and says whether there were any.
    pub(super) fn take(&mut self, out: &mut Vec<u8>) -> bool {
        let (bytes, times) = &mut self.repeat;
        while *times > 0 && out.len() < PART {
            out.extend_from_slice(bytes);
            *times -= 1;
        }
        if *times == 0 {
            out.append(&mut self.ready);
        }
        !out.is_empty()
    }

    /// Ends a dump, and says whether there is more to take.
    pub(super) fn finish(&mut self) -> bool {
        if std::mem::take(&mut self.held_zero) {
            self.ready.push(0);
        }
        !self.ready.is_empty()
    }

    /// Reads a line if it belongs to a dump.
    pub(super) fn line(&mut self, text: &str) -> Option<Parsed> {
        let text = text.trim();
        if text == "*" && self.last.is_some() {
            self.starred = true;
            return Some(Parsed::Bytes);
        }
        let text = text.strip_prefix("0x").unwrap_or(text);
        let (offset, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_hexdigit).count());
        let colon = rest.strip_prefix(':');
        let body = colon.unwrap_or(rest);
        if !(4..=16).contains(&offset.len()) || body.starts_with(|c: char| !c.is_whitespace()) {
            return None;
        }
        let goes_on = self
            .last
            .as_ref()
            .is_some_and(|last| last.offset.len() == offset.len());
        if body.is_empty() {
            // The dump's length.
            let parsed = goes_on.then(|| self.reach(offset));
            self.last.take_if(|_| goes_on);
            return parsed;
        }
        let widths: Vec<_> = body.split_whitespace().take(3).map(str::len).collect();
        let in_words = offset.len() == 7 && widths[0] == 4;
        let marked = colon.is_some() || goes_on || in_words;
        // Else it must stand out from the bytes: `7e45 00ff 12` has no offset.
        let stands_out = widths[0] == 2
            && (offset.bytes().all(|digit| digit == b'0')
                && (offset.len() > 4 || body.starts_with("  "))
                || offset.len() > 4 && offset.starts_with("00") && widths == [2, 2, 2]);
        if !marked && !stands_out {
            return None;
        }
        let bytes = match self.bytes(body, in_words) {
            Ok(bytes) if !bytes.is_empty() => bytes,
            Err(fault) if goes_on || offset.starts_with("00") => return Some(Parsed::Fault(fault)),
            _ => return None,
        };
        let parsed = self.reach(offset);
        self.ready.extend(&bytes);
        self.held_zero = in_words && self.ready.pop_if(|byte| *byte == 0).is_some();
        self.last = Some(Row {
            offset: offset.into(),
            bytes,
        });
        Some(parsed)
    }

    /// Gives what lies between the last row and this offset.
    fn reach(&mut self, offset: &str) -> Parsed {
        let (starred, held_zero) = (
            std::mem::take(&mut self.starred),
            std::mem::take(&mut self.held_zero),
        );
        let Some(last) = &self.last else {
            return Parsed::Bytes;
        };
        let len = last.bytes.len() as u64;
        let step = |radix| {
            u64::from_str_radix(offset, radix)
                .ok()?
                .checked_sub(u64::from_str_radix(&last.offset, radix).ok()?)
        };
        if !starred {
            let fits = |len| {
                [16, 8, 10]
                    .into_iter()
                    .find(|&radix| step(radix) == Some(len))
            };
            self.radix = self.radix.or(fits(len));
            if held_zero
                && self.radix.map_or(fits(len - 1).is_none(), |radix| {
                    step(radix) != Some(len - 1)
                })
            {
                self.ready.push(0);
            }
            return Parsed::Bytes;
        }
        // Of the tools that print seven digits, only `od` prints single bytes, and it counts in octal.
        let usual = if offset.len() == 7 && !self.swapped {
            8
        } else {
            16
        };
        let Some(step) =
            step(self.radix.unwrap_or(usual)).filter(|&step| step >= len && step % len == 0)
        else {
            return Parsed::Fault(Error::BadRepeat);
        };
        if step > MAX_REPEATED - self.repeated {
            return Parsed::Fault(Error::TooManyRepeats);
        }
        self.repeated += step;
        self.repeat = (last.bytes.clone(), step / len - 1);
        if held_zero {
            self.repeat.0.rotate_right(1);
            self.ready.push(0);
        }
        Parsed::Bytes
    }

    /// The bytes of a row, without its text column, which may itself look like hex.
    fn bytes(&mut self, body: &str, in_words: bool) -> Result<Vec<u8>, Error> {
        self.swapped |= in_words;
        let (mut straight, mut swapped) = (Vec::new(), Vec::new());
        let (mut rest, mut width, mut wide_gap, mut slip) = (body.trim_start(), 0, None, None);
        while !rest.is_empty() {
            let (word, after) = rest.split_at(rest.find(char::is_whitespace).unwrap_or(rest.len()));
            let start = straight.len();
            // Some tools mark the middle of a row with a dash.
            if !word
                .split('-')
                .all(|digits| push_pairs(digits, &mut straight))
            {
                straight.truncate(start);
                let is_column = word.starts_with(['|', '>'])
                    || wide_gap.is_some()
                    || start > 0 && word.len() != width;
                slip = (!is_column).then(|| fault(word));
                break;
            }
            swapped.extend(straight[start..].iter().rev());
            (rest, width) = (after.trim_start(), word.len());
            let shown = [shows(&straight, rest), shows(&swapped, rest)];
            if shown[0] || shown[1] {
                self.swapped = if shown[0] == shown[1] {
                    self.swapped
                } else {
                    shown[1]
                };
                return Ok(if self.swapped { swapped } else { straight });
            }
            let gap = after.len() - rest.len();
            if gap > 2 || gap == 2 && (width > 2 || straight.len() != 8) {
                wide_gap.get_or_insert(straight.len());
            }
        }
        // No text column agrees with the bytes: there is none, or the hex was edited.
        if let Some(fault) = slip {
            return Err(fault);
        }
        let mut bytes = if in_words || self.swapped && width > 2 {
            swapped
        } else {
            straight
        };
        let evenly_spaced = rest.is_empty() && wide_gap.is_some_and(|len| len * 2 <= width);
        bytes.truncate(
            wide_gap
                .filter(|_| !evenly_spaced && !in_words)
                .unwrap_or(bytes.len()),
        );
        Ok(bytes)
    }
}

/// Whether `column` is the text column for `bytes`. Blanks do not count: pasting changes them.
fn shows(bytes: &[u8], column: &str) -> bool {
    let agrees = |column: &str| {
        let mut chars = column.chars().filter(|c| !c.is_whitespace());
        let same = |&byte: &u8| {
            chars.next().is_some_and(|c| {
                if byte.is_ascii_graphic() {
                    c == char::from(byte)
                } else {
                    c == '.' || !c.is_ascii()
                }
            })
        };
        bytes.iter().filter(|&&byte| byte != b' ').all(same) && chars.next().is_none()
    };
    let fenced = column
        .strip_prefix(['|', '>'])
        .and_then(|column| column.strip_suffix(['|', '<']));
    !column.is_empty() && (agrees(column) || fenced.is_some_and(agrees))
}

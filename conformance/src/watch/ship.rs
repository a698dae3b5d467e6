//! An oximeter's frames.

use crc::{CRC_8_MAXIM_DOW, Crc};

use super::messages::raw_records;
use super::{Place, Seen, Tally};

macro_rules! ship_cases {
    ($suite:ident, $prefix:literal) => {
        table! { $suite;
            concat!($prefix, ".delimiters"), Must ["SHIP-FRAME-1"] "Each frame starts 55 02 and ends 03";
            concat!($prefix, ".count"), Must ["SHIP-FRAME-2"] "SIZE counts the bytes of DATA";
            concat!($prefix, ".stuffing"), Must ["SHIP-FRAME-5"] "Nothing is stuffed";
            concat!($prefix, ".checksum"), Must ["SHIP-CRC-1"] "Each frame has the right CRC";
            concat!($prefix, ".messages"), Must ["SHIP-FRAME-3"] "DATA is one or more whole messages";
            concat!($prefix, ".values"), Must ["SHIP-MSG-1"] "The known keys have their lengths";
            concat!($prefix, ".limit"), Should ["SHIP-FRAME-4"] "SIZE is at most 31";
        }
    };
}

const CRC: Crc<u8> = Crc::<u8>::new(&CRC_8_MAXIM_DOW);
const START: [u8; 2] = [0x55, 0x02];
const END: u8 = 0x03;
/// Enough to hold any frame, even a stuffed one, and the start of the next.
const LOOK_AHEAD: usize = 600;

/// The length of the frame at the start of `bytes`, if SIZE leads to an end byte.
fn delimited(bytes: &[u8]) -> Option<usize> {
    let len = usize::from(*bytes.strip_prefix(&START)?.first()?) + 5;
    (bytes.get(len - 1) == Some(&END)).then_some(len)
}

fn has_good_crc(frame: &[u8]) -> bool {
    matches!(frame, [_, _, _, data @ .., sum, _] if CRC.checksum(data) == *sum)
}

/// Whether DATA is whole messages. They have the shape of C/D TP's records.
fn is_filled(data: &[u8]) -> bool {
    !data.is_empty()
        && raw_records(data)
            .map(|(_, value)| value.len() + 2)
            .sum::<usize>()
            == data.len()
}

/// Whether these bytes look like an oximeter's, right or wrong: frames follow each other directly.
pub fn resembles(bytes: &[u8]) -> bool {
    let starts = bytes
        .windows(4)
        .filter(|four| four[..2] == START && matches!(four[3], b'~' | b'!' | b'j' | b'%'))
        .count();
    let joints = bytes
        .windows(2)
        .filter(|two| *two == [END, START[0]])
        .count();
    let found = starts.max(joints);
    found * 64 >= bytes.len()
        && (found >= 2 || delimited(bytes).is_some_and(|len| has_good_crc(&bytes[..len])))
}

#[derive(Debug, Default)]
pub struct Ship {
    tally: Tally,
    pending: Vec<u8>,
    /// The offset of `pending`.
    offset: u64,
    /// Whether the first frame's start has been found.
    joined: bool,
    pub frames: u64,
}

impl Ship {
    pub fn feed(&mut self, bytes: &[u8]) {
        self.pending.extend(bytes);
        self.judge(LOOK_AHEAD * 2);
    }

    pub fn tally(mut self) -> Tally {
        self.judge(0);
        self.tally
    }

    /// Judges frames while more than `keep` bytes are left.
    fn judge(&mut self, keep: usize) {
        let pending = std::mem::take(&mut self.pending);
        let mut rest = &pending[..];
        while rest.len() > keep {
            let window = &rest[..rest.len().min(LOOK_AHEAD)];
            let Some(len) = self.judge_next(window) else {
                break;
            };
            self.offset += len as u64;
            rest = &rest[len..];
        }
        self.pending = rest.to_vec();
    }

    /// Judges what `bytes` start with, and returns its length, or `None` if it is cut off.
    fn judge_next(&mut self, bytes: &[u8]) -> Option<usize> {
        let starts = || (0..bytes.len()).filter(|&at| bytes[at..].starts_with(&START));
        if !std::mem::replace(&mut self.joined, true) {
            // The input may begin inside a frame, whose data may hold 55 02.
            let sure = starts().take_while(|&at| at < 40).find(|&at| {
                delimited(&bytes[at..])
                    .map(|len| &bytes[at..at + len])
                    .is_some_and(|frame| {
                        has_good_crc(frame) || is_filled(&frame[3..frame.len() - 2])
                    })
            });
            return Some(sure.or(starts().next().filter(|&at| at < 260)).unwrap_or(0));
        }
        let seen = |len: usize| Seen {
            place: Place::Byte(self.offset),
            bytes: &bytes[..len],
        };
        let is_followed = |len: usize| {
            bytes
                .get(len..)
                .is_some_and(|rest| START.starts_with(&rest[..rest.len().min(2)]))
        };
        if let Some(len) = delimited(bytes).filter(|&len| {
            has_good_crc(&bytes[..len])
                || is_followed(len) && starts().nth(1).is_none_or(|next| next >= len)
        }) {
            let seen = seen(len);
            self.judge_frame(seen);
            return Some(len);
        }
        if bytes.starts_with(&START)
            && bytes
                .get(2)
                .is_none_or(|&size| usize::from(size) + 5 > bytes.len())
        {
            return None;
        }
        let next = starts().find(|&at| at > 0);
        let len = next.or((bytes.len() > 80 && !bytes.starts_with(&START)
            || bytes.len() == LOOK_AHEAD)
            .then_some(bytes.len()))?;
        let (seen, frame) = (seen(len), &bytes[..len]);
        let claimed = frame.get(2).map_or(0, |&size| usize::from(size) + 5);
        if !frame.starts_with(&START) || frame.last() != Some(&END) {
            self.tally.judge(
                "delimiters",
                false,
                seen,
                "55 02, SIZE, DATA, the CRC and 03",
            );
        } else if len > claimed
            && !has_good_crc(frame)
            && frame[3..len - 1]
                .iter()
                .any(|byte| matches!(byte, 0x55 | 0x02 | 0x03 | 0x10 | 0x1B | 0x7D))
        {
            self.tally.judge(
                "stuffing",
                false,
                seen,
                format_args!("{claimed} bytes, with 55 and 03 sent as they are"),
            );
        } else {
            self.tally.judge(
                "count",
                false,
                seen,
                format_args!("the SIZE {:02X}", len.saturating_sub(5)),
            );
        }
        Some(len)
    }

    fn judge_frame(&mut self, seen: Seen<'_>) {
        let (tally, data) = (&mut self.tally, &seen.bytes[3..seen.bytes.len() - 2]);
        self.frames += 1;
        for topic in ["delimiters", "count", "stuffing"] {
            tally.judge(topic, true, seen, "");
        }
        tally.judge(
            "checksum",
            has_good_crc(seen.bytes),
            seen,
            format_args!("the CRC {:02X}", CRC.checksum(data)),
        );
        tally.judge("limit", data.len() <= 31, seen, "at most 31 bytes of DATA");
        if !tally.judge(
            "messages",
            is_filled(data),
            seen,
            "LEN bytes that add up to SIZE",
        ) {
            return;
        }
        for (key, value) in raw_records(data) {
            if let Some((_, len)) = [(b'~', 2), (b'!', 4), (b'j', 6)]
                .into_iter()
                .find(|&(known, _)| known == key)
            {
                tally.judge(
                    "values",
                    value.len() == len,
                    seen,
                    format_args!("the LEN {len:02X} after the key {key:02X}"),
                );
            }
        }
    }
}

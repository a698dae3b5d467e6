//! The readings of TinyOS's Oscilloscope applications, which have only a 16-bit count to place them.

use std::collections::{BTreeMap, VecDeque};
use std::io;

use am_framing::messages::{Oscilloscope, Oscope, READINGS};
use cdtp::{MoteId, Rate};
use tdma_mac::host::{Fidelity, GapCause};

use super::files::Files;
use super::track::{Piece, Signal, Stream};
use super::traffic::Counts;

const MAX_STREAMS: usize = 16_384;
const BATCH: u64 = READINGS as u64;
/// A message can be repeated, or overtaken, by this many others.
const DISORDER: u64 = 4;
/// A count that has wrapped and skipped more messages than this is taken for a reboot.
const LONGEST_WRAP: u64 = 100;

pub struct Batch {
    pub stream: Stream,
    /// The count before its first reading.
    count: u16,
    /// The readings in one step of the count.
    step: u64,
    rate: Option<Rate>,
    readings: [u16; READINGS],
}

impl From<Oscope> for Batch {
    fn from(message: Oscope) -> Self {
        Self {
            stream: Stream {
                mote: MoteId(message.mote),
                signal: Signal::Oscope(message.channel),
            },
            count: message.last_sample.wrapping_sub(READINGS as u16),
            step: 1,
            rate: None,
            readings: message.readings,
        }
    }
}

impl From<Oscilloscope> for Batch {
    fn from(message: Oscilloscope) -> Self {
        Self {
            stream: Stream {
                mote: MoteId(message.mote),
                signal: Signal::Oscilloscope,
            },
            count: message.count,
            step: BATCH,
            rate: Rate::new(1024, message.interval),
            readings: message.readings,
        }
    }
}

#[derive(Default)]
struct Cursor {
    /// The index of the next reading.
    next: u64,
    recent: VecDeque<(u16, [u16; READINGS])>,
}

#[derive(Default)]
pub struct Stock(BTreeMap<Stream, Cursor>);

impl Stock {
    pub fn take(&mut self, batch: Batch, files: &mut Files, counts: &mut Counts) -> io::Result<()> {
        let Batch {
            stream,
            count,
            step,
            rate,
            readings,
        } = batch;
        if self.0.len() >= MAX_STREAMS && !self.0.contains_key(&stream) {
            counts.crowded_out += 1;
            return Ok(());
        }
        let cursor = self.0.entry(stream).or_default();
        if cursor.recent.contains(&(count, readings)) {
            return Ok(());
        }
        let piece = |first, count| Piece {
            first,
            count,
            rate,
            time: None,
            breaks: false,
        };
        let expected = (cursor.next / step) as u16;
        let [ahead, behind, mut first] = [
            count.wrapping_sub(expected),
            expected.wrapping_sub(count),
            count,
        ]
        .map(|n| u64::from(n) * step);
        if cursor.recent.is_empty() {
            // The count alone places the first message.
        } else if count >= expected && ahead <= behind || ahead <= LONGEST_WRAP * BATCH {
            first = cursor.next + ahead;
            if ahead > 0 {
                files.gap(stream, piece(cursor.next, ahead), GapCause::Lost)?;
            }
        } else if behind <= DISORDER * BATCH && cursor.next > (DISORDER + 1) * BATCH {
            counts.late += 1;
            return Ok(());
        } else {
            cursor.recent.clear();
            files.reboot(stream.mote, Some(stream.signal))?;
        }
        if cursor.recent.len() as u64 > DISORDER {
            cursor.recent.pop_front();
        }
        cursor.recent.push_back((count, readings));
        cursor.next = first + BATCH;
        files.samples(
            stream,
            piece(first, BATCH),
            readings.into_iter().map(i32::from),
            Fidelity::Exact,
        )
    }
}

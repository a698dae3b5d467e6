//! What a mote's reports say when taken together. Any of them may be missing or out of order.

use std::collections::{BTreeMap, HashMap};

use cdtp::{BootId, Record, Records, Report, SampleIndex, Seq};

use super::messages::raw_records;
use super::{Seen, Tally};

macro_rules! report_cases {
    ($suite:ident, $prefix:literal) => {
        table! { $suite;
            concat!($prefix, ".order"), Must ["CDTP-REC-2" "MAC-SLOT-4"] "A channel's blocks are in order, and do not overlap";
            concat!($prefix, ".resent"), Must ["MAC-ACK-1"] "A frame that is sent again has the same records";
            concat!($prefix, ".alarms"), Must ["MAC-ALARM-1"] "Alarms go into frames in the order of their numbers";
            concat!($prefix, ".rice"), Should ["CDTP-SMP-3"] "No Rice block is longer than its samples uncoded";
        }
    };
}

/// A frame's records as they must stay when it is sent again.
pub fn without_clock(records: Records<'_>) -> Vec<u8> {
    let lasting = raw_records(records.as_bytes()).filter(|&(tag, _)| tag != 0x90);
    lasting
        .flat_map(|(tag, body)| {
            [tag, body.len() as u8]
                .into_iter()
                .chain(body.iter().copied())
        })
        .collect()
}

/// What a frame has of things that are numbered.
#[derive(Debug, Default)]
struct Contents {
    records: Vec<u8>,
    /// Each block's channel, first index and the index after it.
    blocks: Vec<(u8, SampleIndex, SampleIndex)>,
    alarms: Vec<u16>,
}

impl Contents {
    fn of(records: Records<'_>) -> Self {
        let mut contents = Self {
            records: without_clock(records),
            ..Self::default()
        };
        for record in records.flatten() {
            match record {
                Record::Samples(block) => contents.blocks.push((
                    block.channel().number(),
                    block.first(),
                    block.first().plus(block.count()),
                )),
                Record::Alarm(alarm) => contents.alarms.push(alarm.number),
                _ => {}
            }
        }
        contents
    }
}

/// Whether all of `earlier` that is of a channel in `later` comes before it.
fn in_order(
    earlier: &[(u8, SampleIndex, SampleIndex)],
    later: &[(u8, SampleIndex, SampleIndex)],
) -> bool {
    earlier.iter().all(|&(channel, _, end)| {
        later
            .iter()
            .all(|&(other, first, _)| channel != other || first.since(end) >= 0)
    })
}

/// One life of a mote.
#[derive(Debug, Default)]
pub struct Life {
    boot: u16,
    /// The latest numbered frames, by a number that does not wrap.
    numbered: BTreeMap<i64, Contents>,
    /// The latest block of each channel in a classic report, and the latest such report.
    classic: Vec<(u8, SampleIndex, SampleIndex)>,
    last_classic: Vec<u8>,
    /// A classic poll has numbered frames sent once more, alarms included.
    was_classic: bool,
}

#[derive(Debug, Default)]
pub struct Reports {
    motes: HashMap<u16, Life>,
    pub reboot: Option<[BootId; 2]>,
    pub urgent_alarm: bool,
}

impl Reports {
    pub fn only(&self) -> Option<(u16, &Life)> {
        self.motes
            .iter()
            .next()
            .filter(|_| self.motes.len() == 1)
            .map(|(mote, life)| (*mote, life))
    }

    pub fn see(&mut self, report: &Report<'_>, seen: Seen<'_>, tally: &mut Tally) {
        let born = || Life {
            boot: report.boot.0,
            ..Life::default()
        };
        let life = self.motes.entry(report.mote.0).or_insert_with(born);
        if life.boot != report.boot.0 {
            self.reboot.get_or_insert([BootId(life.boot), report.boot]);
            *life = born();
        }
        self.urgent_alarm |= report.records.flatten().any(
            |record| matches!(record, Record::Alarm(alarm) if (1..=4).contains(&alarm.kind.0)),
        );
        let contents = Contents::of(report.records);
        for cut in 1..contents.blocks.len() {
            let (earlier, later) = contents.blocks.split_at(cut);
            tally.judge(
                "order",
                in_order(earlier, &later[..1]),
                seen,
                "each block to start at or after the end of the one before",
            );
        }
        match report.progress {
            None => life.see_classic(contents, seen, tally),
            Some(progress) if progress.numbered => {
                life.see_numbered(progress.seq, contents, seen, tally)
            }
            Some(_) => {}
        }
    }
}

impl Life {
    fn see_classic(&mut self, contents: Contents, seen: Seen<'_>, tally: &mut Tally) {
        self.numbered.clear();
        self.was_classic = true;
        // A radio may hear one frame twice.
        if contents.blocks.is_empty() || self.last_classic == seen.bytes {
            return;
        }
        self.last_classic = seen.bytes.to_vec();
        tally.judge(
            "order",
            in_order(&self.classic, &contents.blocks),
            seen,
            "only samples after those of earlier classic reports",
        );
        for block in contents.blocks {
            self.classic.retain(|earlier| earlier.0 != block.0);
            self.classic.push(block);
        }
    }

    fn see_numbered(&mut self, seq: Seq, contents: Contents, seen: Seen<'_>, tally: &mut Tally) {
        let newest = self
            .numbered
            .last_key_value()
            .map_or(seq.0.into(), |(number, _)| *number);
        let number = newest + i64::from(seq.since(Seq(newest as u8)));
        if number.abs_diff(newest) > 32 {
            // So many frames are missing that their numbers may have wrapped.
            self.numbered.clear();
        }
        if let Some(earlier) = self.numbered.get(&number) {
            tally.judge(
                "resent",
                earlier.records == contents.records,
                seen,
                format_args!("the records that frame {:02X} had before", seq.0),
            );
            return;
        }
        let is_later = |later: u16, earlier: u16| later.wrapping_sub(earlier) as i16 > 0;
        let mut alarms_in_order = contents
            .alarms
            .windows(2)
            .all(|pair| is_later(pair[1], pair[0]));
        let mut blocks_in_order = true;
        for (other_number, other) in &self.numbered {
            let (earlier, later) = if *other_number < number {
                (other, &contents)
            } else {
                (&contents, other)
            };
            blocks_in_order &= in_order(&earlier.blocks, &later.blocks);
            alarms_in_order &= earlier
                .alarms
                .iter()
                .all(|&first| later.alarms.iter().all(|&second| is_later(second, first)));
        }
        if !contents.blocks.is_empty() {
            tally.judge(
                "order",
                blocks_in_order,
                seen,
                "only samples after those of the frames with lower numbers",
            );
        }
        // Classic slots repeat alarms, and a repeat may be left over for a numbered frame.
        if !contents.alarms.is_empty() && (alarms_in_order || !self.was_classic) {
            tally.judge(
                "alarms",
                alarms_in_order,
                seen,
                "a higher number than every earlier alarm's",
            );
        }
        self.numbered.insert(number, contents);
        while self.numbered.len() > 33 {
            self.numbered.pop_first();
        }
    }
}

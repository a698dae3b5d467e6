//! C/D TP messages, one at a time.

use cdtp::{
    Block, Body, BootId, Encoding, Error, Id, MAX_PAYLOAD, Message, Record, Report, Response,
};

use super::reports::Reports;
use super::{Seen, Tally};

macro_rules! message_cases {
    ($suite:ident, $prefix:literal) => {
        table! { $suite;
            concat!($prefix, ".length"), Must ["CDTP-MSG-1" "CDTP-MSG-3"] "Each message has 3 to 116 bytes";
            concat!($prefix, ".ids"), Must ["CDTP-MSG-4"] "Bit 0 of the ID says whether there is data, and bits 6 and 7 are zero";
            concat!($prefix, ".fields"), Must ["CDTP-MSG-2" "CDTP-LIST-1"] "Each response's data field is whole";
            concat!($prefix, ".reserved"), Must ["CDTP-TAG-1" "CDTP-REQ-5"] "Unknown flag bits, and bit 15 of a response's CSW, are zero";
            concat!($prefix, ".records"), Must ["CDTP-REP-3"] "Well-formed records fill each report";
        }
    };
}

/// Each record of a report as its first byte and its body, as far as they are whole.
pub fn raw_records(mut bytes: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let (&[tag, len], rest) = bytes.split_first_chunk()?;
        let body;
        (body, bytes) = rest.split_at_checked(len.into())?;
        Some((tag, body))
    })
}

/// The length of the shortest plain encoding of a block's samples.
fn plain_len(block: &Block<'_>) -> usize {
    let all_within =
        |range: std::ops::Range<i16>| block.samples().all(|sample| range.contains(&sample));
    let bits = if all_within(0..4096) || all_within(-2048..2048) {
        12
    } else {
        16
    };
    (block.count() as usize * bits).div_ceil(8)
}

#[derive(Debug, Default)]
pub struct Messages {
    pub tally: Tally,
    pub reports: Reports,
}

impl Messages {
    /// Judges a message, and returns it if it has the shape of one.
    pub fn see<'a>(&mut self, seen: Seen<'a>) -> Option<Message<'a>> {
        let tally = &mut self.tally;
        tally.judge(
            "length",
            (3..=MAX_PAYLOAD).contains(&seen.bytes.len()),
            seen,
            "an ID, a CSW, and at most 116 bytes in all",
        );
        let message = Message::parse(seen.bytes).ok()?;
        let id = message.id;
        let holds = id.has_data() != message.data.is_empty() && id.0 < 0x40;
        if !tally.judge(
            "ids",
            holds,
            seen,
            "an ID below 40, with bit 0 set if and only if data follows",
        ) || id.is_request()
        {
            return Some(message);
        }
        let body = message.body();
        tally.judge(
            "fields",
            body.is_ok(),
            seen,
            "the fields that the tag calls for",
        );
        let unknown_flags = match (id, message.data.first().copied().unwrap_or(0)) {
            (Id::RESPONSE_GET_WIDATA, tag @ 0x10..0x20) | (Id::NOTICE, tag @ 0x10..0x30) => {
                tag & 0x0E
            }
            (Id::NOTICE, tag @ 0x30..0x50) => tag & 0x0F,
            _ => 0,
        };
        let unknown_channels = message.csw.bits() & if id == Id::NOTICE { 0xFFFF } else { 0x8000 };
        tally.judge(
            "reserved",
            unknown_flags == 0 && unknown_channels == 0,
            seen,
            "zero in the tag's unassigned bits, in bit 15 of the CSW, and in all of a notice's",
        );
        if let Ok(Body::Response(Response::Data(report))) = body {
            self.see_records(&report, seen);
            self.reports.see(&report, seen, &mut self.tally);
        }
        Some(message)
    }

    fn see_records(&mut self, report: &Report<'_>, seen: Seen<'_>) {
        let tally = &mut self.tally;
        let error: Option<Error> = report.records.clone().find_map(Result::err);
        tally.judge(
            "records",
            error.is_none(),
            seen,
            format_args!("whole, well-formed records up to the CSW"),
        );
        if report.progress.is_some_and(|progress| !progress.numbered) {
            let mut tags = raw_records(report.records.as_bytes()).map(|(tag, _)| tag);
            tally.judge(
                "records",
                tags.next().is_none_or(|tag| tag == 0x90) && tags.next().is_none(),
                seen,
                "at most a clock record in format 3",
            );
        }
        for ((tag, body), record) in raw_records(report.records.as_bytes()).zip(report.records) {
            match record {
                Ok(Record::Timing(_)) => {
                    _ = tally.judge(
                        "reserved",
                        body[14] < 2,
                        seen,
                        "zero in a timing record's unassigned flags",
                    )
                }
                Ok(Record::Samples(block)) if block.encoding() == Encoding::Rice => {
                    let plain = plain_len(&block);
                    tally.judge(
                        "rice",
                        body.len() - 4 <= plain,
                        seen,
                        format_args!("at most {plain} bytes of samples in the record {tag:02X}"),
                    );
                }
                _ => {}
            }
        }
    }

    pub fn tally(&self) -> Tally {
        self.tally.clone()
    }

    /// The address in the reports, if they all have the same.
    pub fn only_mote(&self) -> Option<u16> {
        self.reports
            .only()
            .map(|(mote, _)| mote)
            .filter(|&mote| mote != 0xFFFF)
    }

    /// The first two lives, if a mote has had more than one.
    pub fn second_boot(&self) -> Option<[BootId; 2]> {
        self.reports.reboot
    }

    /// Whether there has been an alarm of a kind that makes a mote send its signal.
    pub fn has_urgent_alarm(&self) -> bool {
        self.reports.urgent_alarm
    }
}

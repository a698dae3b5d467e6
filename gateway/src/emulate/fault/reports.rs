//! Faults in what a mote sends.

use std::time::Duration;

use cdtp::{Id, Message, Report, Response};

use super::list::MoteFlaw::*;
use super::messages::Post;
use super::requests::BadMote;
use crate::emulate::port::Letter;

const SLOW_FRAME: Duration = Duration::from_millis(110);

// Places in a report's message, and the bits there.
const TAG: usize = 1;
const LAST: u8 = 0x01;
const TURN: u8 = 0x0E;
const MOTE: usize = 2;
const BOOT: usize = 4;
const SEQ: usize = 6;
const STATE: usize = 7;
const HELD: u8 = 0x1F;

// Kinds of record.
const SAMPLES: std::ops::RangeInclusive<u8> = 1..=6;
const TIMING: u8 = 8;
const CLOCK: u8 = 9;
const WITHHELD: u8 = 0xA;
const HEART: u8 = 0xC;
/// The place of a timing record's flags in its body.
const FLAGS: usize = 14;

/// The message of `report` with those of its records that `keep` passes, which may change them.
fn edit_records(
    payload: &[u8],
    report: &Report<'_>,
    mut keep: impl FnMut(u8, &mut [u8]) -> bool,
) -> Vec<u8> {
    let mut records = report.records.as_bytes();
    let (rest, csw) = payload.split_at(payload.len() - 2);
    let mut edited = rest[..rest.len() - records.len()].to_vec();
    while let [tag, len, ref rest @ ..] = *records
        && let Some((body, rest)) = rest.split_at_checked(len.into())
    {
        let mut body = body.to_vec();
        if keep(tag >> 4, &mut body) {
            edited.extend([tag, len].into_iter().chain(body));
        }
        records = rest;
    }
    [&edited, csw].concat()
}

impl BadMote {
    pub(super) fn misspeak(&mut self, mut letter: Letter, post: &mut Post) {
        let asked = self
            .asked
            .as_ref()
            .map(|asked| (Id(asked.id()), asked.csw()));
        let Some((request, asked)) = asked else {
            return post.outward(letter);
        };
        let (id, csw) = (Id(letter.id()), letter.csw());
        let polled = matches!(id, Id::RESPONSE_GET_WODATA | Id::RESPONSE_GET_WIDATA);
        let for_channels = matches!(id, Id::RESPONSE_SCH_WODATA | Id::RESPONSE_CHG_SPRATE);
        match (self.flaw, id) {
            (PairsByOperation, Id::RESPONSE_CHG_SPRATE | Id::RESPONSE_CHG_TIMEINT) => {
                letter.payload[0] = request.0 & !3;
            }
            (GrantsAnyChannel, _) if for_channels && !csw.is_empty() => letter.set_csw(asked),
            (EchoesPollCsw, _) if polled && !csw.is_empty() => letter.set_csw(asked),
            (AnswersTwice, _) if !polled => post.outward(letter.clone()),
            (SilentWhenEmpty, Id::RESPONSE_GET_WODATA) if request == Id::REQUEST_GET_WODATA => {
                return;
            }
            _ => {}
        }
        let response = Message::parse(&letter.payload).and_then(|message| message.response());
        let Ok(Some(Response::Data(report))) = response else {
            return post.outward(letter);
        };
        let mut spoilt = Letter {
            payload: self.spoil_records(&letter.payload, &report),
            ..letter
        };
        let mut due = post.now;
        self.spoil_header(&mut spoilt.payload, &report);
        match (self.flaw, report.progress) {
            (OverrunsSlot, None) => due += SLOW_FRAME * self.frames,
            (ResendsClassic, None) => {
                let earlier = self.last_classic.replace(spoilt.clone());
                if let Some(mut earlier) = earlier.filter(|_| self.frames == 0) {
                    earlier.payload[TAG] &= !LAST;
                    post.outward(earlier);
                }
            }
            (_, Some(progress)) => {
                let next = progress.seq.plus(progress.numbered.into());
                if self.progress.is_none_or(|(_, known)| next.since(known) > 0) {
                    self.progress = Some((report.boot, next));
                }
            }
            _ => {}
        }
        self.frames += 1;
        post.outward_at(due, spoilt);
    }

    fn spoil_records(&self, payload: &[u8], report: &Report<'_>) -> Vec<u8> {
        edit_records(payload, report, |kind, body| match (self.flaw, kind) {
            (NoClock, CLOCK) | (NoHeart, HEART) | (NoWithheld, WITHHELD) => false,
            (TimingOnce, TIMING) => body[FLAGS] != 0,
            (UnflaggedRuns, TIMING) => {
                body[FLAGS] = 0;
                true
            }
            (ShortIndex, _) if SAMPLES.contains(&kind) || kind == TIMING => {
                body[1..4].fill(0);
                true
            }
            (KeepsOneFrame, _) if SAMPLES.contains(&kind) => {
                report.last || report.progress.is_some()
            }
            _ => true,
        })
    }

    fn spoil_header(&self, payload: &mut Vec<u8>, report: &Report<'_>) {
        match (self.flaw, report.progress) {
            (SwappedAddress, _) => payload.swap(MOTE, MOTE + 1),
            (UnsteadyBoot, None) => {
                let boot = report.boot.0.wrapping_add(self.classic_polls);
                payload[BOOT..SEQ].copy_from_slice(&boot.to_le_bytes());
            }
            (PadsReports, _) if payload.len() < cdtp::MAX_PAYLOAD => {
                payload.insert(payload.len() - 2, 0);
            }
            (AlwaysLast, _) => payload[TAG] |= LAST,
            (NeverLast, _) => payload[TAG] &= !LAST,
            (FixedTurn, Some(_)) => payload[TAG] &= !TURN,
            (AnswersDuplicates, Some(_)) => {
                payload[TAG] = payload[TAG] & !TURN | self.turns.0.get() << 1;
            }
            (NoBacklog, Some(_)) => payload[STATE] &= HELD,
            (EvenNumbers, Some(_)) => {
                payload[SEQ] = payload[SEQ].wrapping_mul(2);
                payload[STATE] = payload[STATE] & !HELD | HELD.min(2 * (payload[STATE] & HELD));
            }
            _ => {}
        }
    }
}

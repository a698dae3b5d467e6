//! Who sends when on the air. The capture is taken to hold every frame, stamped with its start.

mod mote;

use std::collections::HashMap;
use std::time::Duration;

use cdtp::{Body, Id, Message, Poll, Report, Request, Response};

use super::{Seen, Tally};
use crate::Case;
use crate::line::millis;
use mote::Mote;

pub static CASES: &[Case] = table! { Capture;
    "capture.air.form", Must ["AM-AIR-1" "AM-AIR-3"] "Each frame has one of the three forms, and at most 127 bytes";
    "capture.air.fcs", Must ["AM-AIR-2"] "Each frame has the right FCS";
    "capture.air.asked", Must ["MAC-STAR-1" "MAC-STAR-2" "CDTP-REP-1"] "A mote sends only when a request has addressed it";
    "capture.air.answer", Must ["CDTP-REQ-1" "MAC-STAR-3" "MAC-SLOT-1" "MAC-GRANT-1"] "Each answer is of the kind that its request calls for";
    "capture.air.last", Must ["MAC-STAR-4"] "Nothing follows the report that is marked as the last";
    "capture.air.slot", Must ["MAC-SLOT-2"] "A classic answer ends 5 ms before its slot";
    "capture.air.grant", Must ["MAC-GRANT-2"] "An adaptive answer ends within its grant";
    "capture.air.acknowledged", Must ["MAC-ACK-3"] "A frame that a poll acknowledges is not in its answer";
    "capture.air.repeats", Must ["CDTP-TIME-2" "CDTP-TIME-3"] "Timing is repeated within 40 s, and the clock within 30 s";
    "capture.air.wait", Must ["MAC-COORD-2"] "The coordinator is silent while a mote may be sending";
    "capture.air.longest-grant", Must ["MAC-COORD-4"] "No grant is over 200 ms";
    "capture.air.turns", Must ["MAC-COORD-5"] "Turns count up by one, and no visit begins in a quiet time";
    "capture.air.acknowledges", Must ["MAC-COORD-6"] "The coordinator acknowledges only frames that were sent";
};

/// For the grain of a sniffer's clock, and for crystals.
const TOLERANCE: Duration = Duration::from_micros(100);
const SLOT_GUARD: Duration = millis(5);

/// The time on the air of a frame of this length, FCS included.
pub fn air_time(len: usize) -> Duration {
    Duration::from_micros(32 * (len as u64 + 6))
}

/// The latest request.
#[derive(Debug, Clone, Copy)]
struct Asked {
    mote: u16,
    id: Id,
    poll: Option<Poll>,
    slot: Option<u16>,
    end: Duration,
    answers: u32,
    finished: bool,
}

#[derive(Debug, Default)]
pub struct Air {
    asked: Option<Asked>,
    /// When the latest frame ended.
    busy_until: Duration,
    motes: HashMap<u16, Mote>,
}

impl Air {
    /// A frame could not be read, so what it asked or answered is unknown.
    pub fn lose_track(&mut self) {
        self.asked = None;
        self.motes.clear();
    }

    pub fn see(
        &mut self,
        time: [Duration; 2],
        src: Option<u16>,
        dest: u16,
        message: &Message<'_>,
        seen: Seen<'_>,
        tally: &mut Tally,
    ) {
        if message.id.is_request() {
            self.see_request(time, dest, message, seen, tally);
        } else if let Some(mut asked) = self.asked {
            let report = match message.body() {
                Ok(Body::Response(Response::Data(report))) => Some(report),
                _ => None,
            };
            let senders = [src, report.map(|report| report.mote.0)];
            let addressed = asked.mote != 0xFFFF
                && senders.iter().flatten().all(|&sender| sender == asked.mote);
            if tally.judge(
                "asked",
                addressed,
                seen,
                format_args!(
                    "only mote {} to send, which the last request was for",
                    asked.mote
                ),
            ) {
                self.see_answer(time[1], &mut asked, message, report, seen, tally);
                self.asked = Some(asked);
            }
        }
        self.busy_until = time[1];
    }

    fn see_request(
        &mut self,
        [start, end]: [Duration; 2],
        dest: u16,
        message: &Message<'_>,
        seen: Seen<'_>,
        tally: &mut Tally,
    ) {
        if let Some(before) = self.asked {
            let reserved = match (before.id, before.poll) {
                (_, Some(poll)) if !before.finished => grant(&poll),
                (Id::REQUEST_GET_WODATA, _) => {
                    millis(
                        self.motes
                            .get(&before.mote)
                            .and_then(|mote| mote.slot)
                            .map_or(65, |slot| slot.0)
                            .into(),
                    ) - SLOT_GUARD
                }
                _ => Duration::ZERO,
            };
            let free = (before.end + reserved).max(self.busy_until);
            tally.judge(
                "wait",
                start + TOLERANCE >= free,
                seen,
                format_args!(
                    "no request for another {} µs",
                    free.saturating_sub(start).as_micros()
                ),
            );
        }
        let new_visit = self.asked.is_some_and(|before| before.mote != dest);
        let (mote, mut asked) = (
            self.motes.entry(dest).or_default(),
            Asked {
                mote: dest,
                id: message.id,
                poll: None,
                slot: None,
                end,
                answers: 0,
                finished: false,
            },
        );
        match message.request() {
            Ok(Some(Request::Poll(poll))) => {
                asked.poll = Some(poll);
                mote.see_poll(poll, [start, end], new_visit, seen, tally);
            }
            Ok(Some(Request::SetSlot {
                millis: length @ 65..=200,
            })) => {
                asked.slot = Some(length);
                mote.slot = mote
                    .slot
                    .map(|(least, most)| (least.min(length), most.max(length)));
            }
            _ => {}
        }
        self.asked = Some(asked);
    }

    fn see_answer(
        &mut self,
        end: Duration,
        asked: &mut Asked,
        message: &Message<'_>,
        report: Option<Report<'_>>,
        seen: Seen<'_>,
        tally: &mut Tally,
    ) {
        let (mote, took) = (
            self.motes.entry(asked.mote).or_default(),
            end.saturating_sub(asked.end),
        );
        asked.answers += 1;
        let turn = report
            .and_then(|report| report.progress)
            .map(|progress| progress.turn);
        let fitting = message.id.answers(asked.id)
            && match report {
                Some(_) => turn == asked.poll.map(|poll| poll.turn),
                None => asked.answers == 1 && (asked.poll.is_none() || message.csw.is_empty()),
            };
        let expected = format_args!(
            "one response to {}, or reports of its format and turn",
            asked.id
        );
        if !tally.judge("answer", fitting, seen, expected) {
            return;
        }
        if let Some(length) = asked.slot.filter(|_| !message.csw.is_empty()) {
            mote.slot = Some((length, length));
        }
        let limit = match asked.poll {
            Some(poll) => Some(("grant", grant(&poll))),
            None => (asked.id == Id::REQUEST_GET_WODATA).then(|| {
                (
                    "slot",
                    millis(mote.slot.map_or(200, |slot| slot.1).into()) - SLOT_GUARD,
                )
            }),
        };
        if let Some((topic, limit)) = limit {
            tally.judge(
                topic,
                took <= limit + TOLERANCE,
                seen,
                format_args!(
                    "an end within {} µs of the poll's, not {}",
                    limit.as_micros(),
                    took.as_micros()
                ),
            );
        }
        if let Some(report) = report {
            tally.judge(
                "last",
                !asked.finished,
                seen,
                "nothing more until the next request",
            );
            asked.finished |= report.last;
            mote.see_report(end, asked.poll, &report, seen, tally);
        }
    }
}

fn grant(poll: &Poll) -> Duration {
    Duration::from_micros(u64::from(poll.grant) * u64::from(Poll::GRANT_UNIT_US))
}

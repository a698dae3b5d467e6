//! Polling a mote until it has nothing left.

use cdtp::{
    Ack, Backlog, Block, Channel, Csw, MoteTime, Poll, Record, Records, Request, SampleIndex,
    Timing,
};
use tokio::time::Instant;

use super::Mote;
use crate::case::{Check, suspect};
use crate::port::{Answer, Heard, message};

/// 200 ms, the longest that a coordinator grants.
const LONGEST_GRANT: u16 = 6250;
/// Enough to empty a large buffer through short slots.
const MOST_POLLS: usize = 200;

/// The records that a visit has brought, each once and in order.
#[derive(Debug)]
pub struct Take {
    channel: Channel,
    bytes: Vec<u8>,
    /// The CSW of the last answer.
    pub selected: u16,
    /// Each clock record, with the times between which it was made.
    pub clocks: Vec<(MoteTime, Instant, Instant)>,
    /// The last poll and its answer.
    pub answer: Answer,
}

impl Take {
    pub fn new(channel: Channel, answer: Answer) -> Self {
        Self {
            channel,
            bytes: Vec::new(),
            selected: 0,
            clocks: Vec::new(),
            answer,
        }
    }

    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        Records::new(&self.bytes).flatten()
    }

    /// The blocks of the channel under test.
    pub fn blocks(&self) -> impl Iterator<Item = Block<'_>> {
        self.records().filter_map(|record| match record {
            Record::Samples(block) if block.channel() == self.channel => Some(block),
            _ => None,
        })
    }

    /// The timing records of the channel under test.
    pub fn timings(&self) -> impl Iterator<Item = Timing> {
        self.records().filter_map(|record| match record {
            Record::Timing(timing) if timing.channel == self.channel => Some(timing),
            _ => None,
        })
    }

    /// The index after the last sample.
    pub fn end(&self) -> Option<SampleIndex> {
        self.blocks()
            .last()
            .map(|block| block.first().plus(block.count()))
    }

    pub fn append(&mut self, later: Self) {
        self.bytes.extend(later.bytes);
        self.clocks.extend(later.clocks);
        (self.selected, self.answer) = (later.selected, later.answer);
    }

    fn add(&mut self, records: Records<'_>) {
        // A record that is cut off must not spoil the frames after it.
        self.bytes
            .extend(crate::watch::reports::without_clock(records));
    }

    pub fn suspect<T>(
        &self,
        before: &str,
        expected: impl std::fmt::Display,
        came: impl std::fmt::Display,
    ) -> Check<T> {
        suspect(
            format!("{before}, then polls up to {}", self.answer.asked()),
            expected,
            came,
        )
    }

    /// Checks that there are samples, that no block overlaps the one before, and that none is
    /// missing unless `gaps` are allowed.
    pub fn in_a_row(&self, before: &str, gaps: bool) -> Check {
        let mut end = None;
        for block in self.blocks() {
            if let Some(end) = end.replace(block.first().plus(block.count()))
                && (block.first().since(end) < 0 || block.first() != end && !gaps)
            {
                return self.suspect(
                    before,
                    format!("a block that starts at sample {}", end.0),
                    format!("one that starts at {}", block.first().0),
                );
            }
        }
        end.map_or_else(
            || self.suspect(before, format!("samples of {}", self.channel), "none"),
            |_| Ok(()),
        )
    }
}

impl Mote {
    /// The next poll, with all the time that there is and what has been taken acknowledged.
    pub fn plain_poll(&self) -> Poll {
        let ack = self.taken.map(|(boot, next)| Ack {
            boot,
            next,
            arrived: 0,
        });
        Poll {
            turn: self.turn.next(),
            grant: LONGEST_GRANT,
            linger_ms: 0,
            quiet_ms: 0,
            ack,
        }
    }

    pub fn poll_request(&mut self, poll: Poll, wanted: u16) -> Vec<u8> {
        self.turn = poll.turn;
        let mut bytes = [0; Poll::MAX_LEN];
        let len = Request::Poll(poll).encode(Csw::from_bits_retain(wanted), &mut bytes);
        bytes[..len.expect("every poll fits")].to_vec()
    }

    pub async fn poll(&mut self, poll: Poll, wanted: u16) -> Check<Answer> {
        let request = self.poll_request(poll, wanted);
        self.port.ask(self.port.dest, &request).await
    }

    pub async fn get(&mut self, wanted: u16) -> Check<Answer> {
        self.taken = None;
        self.port
            .ask(self.port.dest, &message(0x0A, &[], wanted))
            .await
    }

    /// Whether a visit can lose frames for good.
    pub fn is_lossy(&self) -> bool {
        self.radio && !self.adaptive
    }

    /// Takes all that the mote has of the `wanted` channels, in the best way that it offers.
    pub async fn visit(&mut self, wanted: u16) -> Check<Take> {
        self.visit_as(self.adaptive, wanted).await
    }

    pub async fn visit_as(&mut self, adaptive: bool, wanted: u16) -> Check<Take> {
        let (mut whole, mut unanswered, mut longest) = (None::<Take>, 0, 24);
        for polls in 1.. {
            let answer = if adaptive {
                self.poll(self.plain_poll(), wanted).await?
            } else {
                self.get(wanted).await?
            };
            let mut take = Take::new(self.channel, answer.clone());
            take.selected = answer.messages.last().map_or(0, Heard::csw);
            for heard in &answer.messages {
                take.clocks.extend(
                    heard
                        .report()
                        .and_then(|report| report.records.clock())
                        .map(|clock| (clock, answer.sent, heard.at)),
                );
            }
            let done = if adaptive {
                self.take_numbered(&answer, &mut take)
            } else {
                answer.reports().for_each(|report| take.add(report.records));
                // Classic reports do not say what is left, but a frame with room in it was the end.
                let done = matches!(&answer.messages[..], [only] if only.bytes.len() + 8 < longest || only.bytes.len() < 24);
                longest = answer
                    .messages
                    .iter()
                    .map(|heard| heard.bytes.len())
                    .fold(longest, usize::max);
                done || polls >= MOST_POLLS / 4 && !answer.messages.is_empty()
            };
            match &mut whole {
                Some(whole) => whole.append(take),
                None => whole = Some(take),
            }
            unanswered = if answer.messages.is_empty() {
                unanswered + 1
            } else {
                0
            };
            if done {
                break;
            } else if unanswered > if self.radio { 6 } else { 2 } {
                return answer.suspect("an answer to the poll");
            } else if polls == MOST_POLLS {
                return answer.suspect(format!(
                    "within {MOST_POLLS} polls, an answer that ends with no backlog"
                ));
            }
        }
        Ok(whole.expect("the loop has polled"))
    }

    /// Takes the frames that are next in line, and returns whether the mote has no more.
    fn take_numbered(&mut self, answer: &Answer, take: &mut Take) -> bool {
        let mut done = false;
        for report in answer.reports() {
            let Some(progress) = report.progress else {
                continue;
            };
            let known = self.taken.filter(|&(boot, next)| {
                boot == report.boot && (0..=32).contains(&next.since(progress.oldest))
            });
            let mut next = known.map_or(progress.oldest, |(_, next)| next);
            // On a line that loses nothing, a missing frame will never come.
            let due = progress.seq == next || !self.radio && progress.seq.since(next) > 0;
            if progress.numbered && due {
                take.add(report.records);
                next = progress.seq.plus(1);
            }
            self.taken = Some((report.boot, next));
            done = progress.backlog == Backlog::NONE
                && (due || !self.radio)
                && (report.last || !self.radio);
        }
        done
    }

    /// Empties the mote, lets it sample for so many milliseconds, and takes that.
    pub async fn sample(&mut self, millis: u64) -> Check<Take> {
        self.visit(crate::messaging::ALL).await?;
        self.gather(crate::line::millis(millis)).await?;
        self.visit(crate::messaging::ALL).await
    }
}

//! C/D TP messages to and from a mote or a receiver.

mod answer;
mod discover;
mod fence;

use std::collections::VecDeque;
use std::time::Duration;

use am_framing::Packet;
use cdtp::Id;
use tokio::time::Instant;

use crate::case::{Check, hex};
use crate::line::{Dialect, Line, framed, millis};
use crate::watch::messages::Messages;
use crate::watch::wire::Content;
use crate::watch::{Place, Seen};
use crate::{Error, Settings};
pub use answer::{Answer, Heard};

pub const BROADCAST: u16 = 0xFFFF;
/// A receiver answers it with outcomes, and a mote refuses it.
pub const EMPTY_REGISTRATION: &[u8] = &[0x03, 0x15, 0xFF, 0x7F];
/// No answer has more frames, and no more of a receiver's news is kept.
const MOST_MESSAGES: usize = 4096;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Mote,
    Receiver,
}

/// A message from its parts.
pub fn message(id: u8, data: &[u8], csw: u16) -> Vec<u8> {
    [&[id], data, &csw.to_le_bytes()].concat()
}

pub struct Port {
    pub line: Line,
    dialect: Dialect,
    /// Messages are whole frame bodies, with no AM header and so no address.
    pub bare: bool,
    pub am_type: u8,
    role: Role,
    /// Where requests go unless a case says otherwise.
    pub dest: u16,
    pub watch: Messages,
    /// A receiver's reports and notices, which answer no request.
    pub news: VecDeque<Heard>,
    pub round_trip: Duration,
    pub attempt: u32,
    /// Whether anything but a poll has been sent since this was cleared.
    pub commanded: bool,
    pub halted: bool,
    fences: usize,
    heard: u64,
    opened: Instant,
}

impl Port {
    pub fn new(line: Line, settings: &Settings) -> Self {
        Self {
            dialect: Dialect::candidates(&line, settings)[0],
            line,
            bare: false,
            am_type: settings.am_type,
            role: Role::Mote,
            dest: BROADCAST,
            watch: Messages::default(),
            news: VecDeque::new(),
            round_trip: Duration::MAX,
            attempt: 0,
            commanded: false,
            halted: false,
            fences: 0,
            heard: 0,
            opened: Instant::now(),
        }
    }

    pub async fn send(&mut self, dest: u16, am_type: u8, payload: &[u8]) -> Result<(), Error> {
        if self.bare {
            return self.line.write(&framed(payload)).await;
        }
        self.line
            .send(
                self.dialect.layout.generation(),
                &self.dialect.packet(dest, am_type, payload),
            )
            .await
    }

    /// The next message of any kind.
    async fn next(&mut self, left: &mut Duration) -> Result<Option<Heard>, Error> {
        while let Some(arrival) = self.line.next(left).await? {
            let (dest, bytes) = match arrival.content {
                Content::Other(body) if self.bare => (BROADCAST, body),
                Content::Packet { bytes, .. } => {
                    match Packet::parse_lenient(self.dialect.layout, &bytes) {
                        Ok((packet, _)) if packet.header.am_type == self.am_type => {
                            (packet.header.dest.0, packet.payload.to_vec())
                        }
                        _ => continue,
                    }
                }
                _ => continue,
            };
            self.heard += 1;
            let place = Place::Frame(
                self.heard,
                arrival.at.saturating_duration_since(self.opened),
            );
            self.watch.see(Seen {
                place,
                bytes: &bytes,
            });
            return Ok(Some(Heard {
                at: arrival.at,
                dest,
                bytes,
            }));
        }
        Ok(None)
    }

    /// The next message that is not a receiver's news.
    async fn next_answer(&mut self, left: &mut Duration) -> Result<Option<Heard>, Error> {
        while let Some(heard) = self.next(left).await? {
            if self.role == Role::Mote
                || !matches!(heard.id(), Id::RESPONSE_GET_WIDATA | Id::NOTICE)
            {
                return Ok(Some(heard));
            }
            if self.news.len() == MOST_MESSAGES {
                self.news.pop_front();
            }
            self.news.push_back(heard);
        }
        Ok(None)
    }

    /// The next of a receiver's reports and notices.
    pub async fn next_news(&mut self, left: &mut Duration) -> Result<Option<Heard>, Error> {
        match self.news.pop_front() {
            None => self.next(left).await,
            kept => Ok(kept),
        }
    }

    /// Adds what comes in this time to `answer`.
    pub async fn listen(&mut self, answer: &mut Answer, mut left: Duration) -> Check {
        while let Some(heard) = self.next_answer(&mut left).await? {
            answer
                .messages
                .extend((answer.messages.len() < MOST_MESSAGES).then_some(heard));
        }
        Ok(())
    }

    fn lag(&self) -> Duration {
        if self.round_trip == Duration::MAX {
            millis(50)
        } else {
            self.round_trip
        }
    }

    fn patience(&self) -> Duration {
        (millis(250) + self.lag() * 2) * (1 << self.attempt.min(2))
    }

    async fn begin(&mut self, dest: u16, am_type: u8, request: &[u8]) -> Check<Answer> {
        while self.next_answer(&mut Duration::default()).await?.is_some() {}
        self.commanded |= !matches!(request.first(), Some(0x0A | 0x17));
        let sent = Instant::now();
        self.send(dest, am_type, request).await?;
        Ok(Answer {
            dest,
            request: request.to_vec(),
            sent,
            messages: Vec::new(),
        })
    }

    /// Sends a request once, and takes its answer to the end.
    pub async fn ask(&mut self, dest: u16, request: &[u8]) -> Check<Answer> {
        let mut answer = self.begin(dest, self.am_type, request).await?;
        while answer.messages.len() < MOST_MESSAGES
            && let Some(heard) = self.next_answer(&mut self.patience()).await?
        {
            let complete = heard.report().is_none_or(|report| report.last);
            if answer.messages.is_empty() && heard.at > answer.sent {
                self.round_trip = self.round_trip.min(heard.at - answer.sent);
            }
            answer.messages.push(heard);
            if complete {
                return Ok(answer);
            }
        }
        self.fence(&mut answer).await?;
        Ok(answer)
    }

    /// Sends a request that is safe to repeat until it is answered.
    pub async fn command(&mut self, dest: u16, request: &[u8]) -> Check<Answer> {
        let mut answer = self.ask(dest, request).await?;
        for _ in 0..3 {
            if answer.messages.is_empty() {
                answer = self.ask(dest, request).await?;
            }
        }
        Ok(answer)
    }

    pub async fn expect_at(&mut self, dest: u16, request: &[u8], expected: &[u8]) -> Check {
        let answer = self.command(dest, request).await?;
        answer.require(answer.is(expected), hex(expected))
    }

    pub async fn expect(&mut self, request: &[u8], expected: &[u8]) -> Check {
        self.expect_at(self.dest, request, expected).await
    }
}

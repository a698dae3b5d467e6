//! Faults in how a mote takes requests.

use std::time::Duration;

use cdtp::{Ack, BootId, Csw, Id, Message, MoteId, Poll, Request, Sending, Seq, Turn};
use tdma_mac::SLOT_MS;

use super::list::MoteFlaw::{self, *};
use super::messages::{Post, Tamper};
use crate::emulate::port::Letter;

const PATIENCE: Duration = Duration::from_millis(300);
/// 200 ms, in a grant's units.
const LONGEST_GRANT: u16 = 6250;
/// A request of the form that every mote refuses, with a data field that is not there.
const REFUSED: u8 = Id::REQUEST_SCH_WIDATA.0;

pub(super) struct BadMote {
    pub flaw: MoteFlaw,
    /// The latest request, as the host sent it, and when.
    pub asked: Option<Letter>,
    asked_at: Duration,
    /// The turn of the latest poll, as the host sent it and as the mote got it.
    pub turns: (Turn, Turn),
    pub classic_polls: u16,
    /// The mote's life, and the number of its next new frame, as its reports have shown them.
    pub progress: Option<(BootId, Seq)>,
    /// The last frame of the latest classic answer.
    pub last_classic: Option<Letter>,
    /// The frames of the present answer so far.
    pub frames: u32,
}

impl BadMote {
    pub fn new(flaw: MoteFlaw) -> Self {
        Self {
            flaw,
            asked: None,
            asked_at: Duration::ZERO,
            turns: (Turn::new(0), Turn::new(0)),
            classic_polls: 0,
            progress: None,
            last_classic: None,
            frames: 0,
        }
    }

    /// The request that the mote is to get in place of a well-formed one.
    fn misread<'a>(&mut self, request: Request<'a>) -> Request<'a> {
        match (self.flaw, request) {
            (_, Request::Poll(poll)) => Request::Poll(self.misread_poll(poll)),
            (ClampsSlot, Request::SetSlot { millis }) => Request::SetSlot {
                millis: millis.clamp(*SLOT_MS.start(), *SLOT_MS.end()),
            },
            (IgnoresLevel, Request::SetSending(Sending::Threshold { .. })) => {
                Request::SetSending(Sending::Threshold { level: i16::MAX })
            }
            (LooseLines, Request::SetSending(Sending::Lines { max_error })) => {
                let max_error = max_error.saturating_mul(2).saturating_add(4);
                Request::SetSending(Sending::Lines { max_error })
            }
            _ => request,
        }
    }

    fn misread_poll(&mut self, mut poll: Poll) -> Poll {
        self.turns = (poll.turn, self.turns.1.next());
        match (self.flaw, &mut poll.ack, self.progress) {
            (IgnoresGrant, ..) => poll.grant = LONGEST_GRANT,
            (AnswersDuplicates, ..) => poll.turn = self.turns.1,
            (IgnoresArrived, Some(ack), _) => ack.arrived = 0,
            (AnyBoot, Some(ack), Some((boot, _))) => ack.boot = boot,
            (ForgetsUnacked, ack, Some((boot, next))) => {
                let arrived = 0;
                *ack = Some(Ack {
                    boot,
                    next,
                    arrived,
                });
            }
            (EvenNumbers, Some(ack), Some((_, next))) => {
                let ahead = ack.next.since(Seq(next.0.wrapping_mul(2)));
                (ack.next, ack.arrived) = (next.plus(ahead / 2), 0);
            }
            _ => {}
        }
        poll
    }
}

/// Answers with `id`, and the CSW that the mote gives to the request `instead`.
fn pretend(post: &mut Post, letter: &Letter, instead: u8, id: Option<Id>) {
    let response = post.ask(letter.replaced(instead, letter.csw()));
    if let (Some(response), Some(id)) = (response, id) {
        post.outward(response.replaced(id.0, response.csw()));
    }
}

fn rewritten(letter: &Letter, request: Request<'_>) -> Letter {
    let mut payload = vec![0; cdtp::MAX_PAYLOAD];
    let len = request.encode(letter.csw(), &mut payload).unwrap_or(0);
    payload.truncate(len);
    Letter { payload, ..*letter }
}

impl Tamper for BadMote {
    fn request(&mut self, mut letter: Letter, post: &mut Post) {
        let repeated = self.asked.replace(letter.clone()).as_ref() == Some(&letter);
        (self.asked_at, self.frames) = (post.now, 0);
        let id = Id(letter.id());
        let is_poll = matches!(id, Id::REQUEST_GET_WODATA | Id::REQUEST_GET_WIDATA);
        match self.flaw {
            AnyAddress => letter.dest = MoteId::BROADCAST,
            SendsAllChannels if is_poll => letter.set_csw(Csw::EVERY_CHANNEL),
            _ => {}
        }
        if id == Id::REQUEST_GET_WODATA {
            self.classic_polls = self.classic_polls.wrapping_add(1);
        }
        let Ok(message) = Message::parse(&letter.payload) else {
            return;
        };
        let (answer, register) = (id.plain_response(), Id::REQUEST_REG_WODATA.0);
        let is_setting = |request| {
            use Request::{Select, SetRate, SetSending, SetSlot};
            matches!(
                request,
                Select | SetRate(_) | SetSlot { .. } | SetSending(_)
            )
        };
        let unknown = id.operation() >= 7 && id != Id::REQUEST_CHG_SENDING;
        match (self.flaw, message.request()) {
            (AnswersResponses, _) if !id.is_request() => {
                pretend(post, &letter, REFUSED, Some(Id(id.0 & !1)));
            }
            (SilentOnMalformed, Err(_) | Ok(None)) if !unknown => {}
            (SilentOnUnknown, _) if unknown => {}
            (RefusesRepeats, Ok(Some(request))) if repeated && is_setting(request) => {
                pretend(post, &letter, REFUSED, answer);
            }
            (StrictLength, Ok(Some(request)))
                if is_setting(request)
                    && rewritten(&letter, request).payload.len() < letter.payload.len() =>
            {
                pretend(post, &letter, REFUSED, answer);
            }
            (DeregisterStops, Ok(Some(Request::Deregister))) => {
                post.ask(letter.replaced(Id::REQUEST_SCH_WODATA.0, Csw::empty()));
                post.inward(letter);
            }
            (IgnoresSelect, Ok(Some(Request::Select)))
            | (IgnoresRate, Ok(Some(Request::SetRate(_)))) => {
                pretend(post, &letter, register, answer);
            }
            (AnyForm, Ok(None)) if id == Id::REQUEST_CHG_SENDING && message.data[0] >> 4 == 1 => {
                post.inward(rewritten(&letter, Request::SetSending(Sending::Raw)));
            }
            (_, Ok(Some(request))) => post.inward(rewritten(&letter, self.misread(request))),
            _ => post.inward(letter),
        }
    }

    fn response(&mut self, letter: Letter, post: &mut Post) {
        self.misspeak(letter, post);
    }

    fn pace(&self) -> f64 {
        if self.flaw == BinaryMillis {
            1.024
        } else {
            1.0
        }
    }

    fn alarm(&self) -> Option<Duration> {
        (self.flaw == SpeaksUnasked).then_some(self.asked_at + PATIENCE)
    }

    fn wake(&mut self, post: &mut Post) {
        self.asked_at = post.now;
        post.inward(Letter {
            src: MoteId(0),
            dest: MoteId::BROADCAST,
            payload: vec![Id::REQUEST_GET_WODATA.0, 0xFF, 0x7F],
        });
    }
}

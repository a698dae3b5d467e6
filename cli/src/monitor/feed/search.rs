//! Finding a mote when the user has named none.

use am_framing::{Group, Layout, Packet};
use cdtp::{Csw, Id, Message, Mode, MoteId, Poll, Request, Response, Turn};

/// For so many seconds after the device is known, an empty ward is no cause for advice.
const PATIENCE: f64 = 3.0;
/// So many questions are adaptive polls that grant no time, and so take no samples.
const GENTLE: u8 = 3;
/// No more are asked. A classic mote answers with its address only once it has a sample.
const QUESTIONS: u8 = 40;

pub const ADVICE: &str = "no mote is registered: give their addresses with --motes, as in \
                          --motes 1-10, or add them on the page";

/// Learns the address of a mote that has the line to itself. Such a mote takes the broadcast
/// address as its own, and each of its reports names it.
#[derive(Debug, Default)]
pub struct Search {
    /// When it became known whether the device is a receiver.
    since: Option<f64>,
    /// How a lone mote wants its packets, once one has shown itself.
    lone: Option<(Layout, Group)>,
    asked: u8,
}

impl Search {
    pub fn begin(&mut self, now: f64) {
        self.since = Some(now);
    }

    pub fn is_overdue(&self, now: f64) -> bool {
        self.since.is_some_and(|since| now - since >= PATIENCE)
    }

    /// Takes a packet of C/D TP, and gives the lone mote that it names, with the mode it answered in.
    pub fn take(&mut self, packet: &Packet<'_>) -> Option<(MoteId, Mode)> {
        let message = Message::parse(packet.payload).ok()?;
        // The ward client broadcasts an empty registration, which only a lone mote refuses.
        if message.id == Id::RESPONSE_REG_WODATA && message.csw.is_empty() {
            self.lone = Some((packet.layout, packet.header.group));
        }
        match (self.lone, message.response()) {
            (Some(_), Ok(Some(Response::Data(report)))) if report.mote != MoteId::BROADCAST => {
                let mode = report.progress.map_or(Mode::Classic, |_| Mode::Adaptive);
                Some((report.mote, mode))
            }
            _ => None,
        }
    }

    /// The next poll of `channels` to broadcast, if there is a lone mote to ask.
    pub fn question(&mut self, channels: Csw) -> Option<(Layout, Group, Vec<u8>)> {
        let (layout, group) = self.lone.filter(|_| self.asked < QUESTIONS)?;
        self.asked += 1;
        let request = if self.asked <= GENTLE {
            Request::Poll(Poll {
                turn: Turn::new(self.asked),
                grant: 0,
                linger_ms: 0,
                quiet_ms: 0,
                ack: None,
            })
        } else {
            Request::Get
        };
        let mut payload = [0; Poll::MAX_LEN];
        let len = request.encode(channels, &mut payload).ok()?;
        Some((layout, group, payload[..len].to_vec()))
    }
}

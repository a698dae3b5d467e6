//! Frames on the air: who sends them, and who hears them.

use std::time::Duration;

use am_framing::radio::{self, Frame};
use cdtp::MoteId;
use rand::RngExt;

use super::radio::Span;
use super::{Happening, Network, Who};
use crate::serial::STATION;
use crate::{AirFrame, Observer};

/// A duplicate comes within this time of its original.
const DUPLICATE_DELAY: u64 = 900;

#[derive(Debug, Clone)]
pub(super) struct Transmission {
    sender: Who,
    span: Span,
    bytes: Vec<u8>,
    collided: bool,
    /// Its sender lost power before it ended.
    cut: bool,
}

impl Transmission {
    pub(super) fn is_from(&self, who: Who) -> bool {
        self.sender == who
    }
}

impl Network {
    pub(super) fn send(&mut self, sender: Who, dest: MoteId, payload: &[u8]) {
        let (src, radio) = match sender {
            Who::Base => (STATION, &mut self.base_radio),
            Who::Mote(index) => (self.nodes[index].id(), &mut self.radios[index]),
        };
        let mut bytes = vec![0; radio::MAX_FRAME];
        let frame = Frame::new(
            self.dialect.form,
            self.frames as u8,
            self.dialect.header(src, dest),
            payload,
        );
        let len = frame
            .encode(&mut bytes)
            .expect("payloads are limited to what the frame form takes");
        bytes.truncate(len);
        let span = radio.send(self.now, len, self.handling);
        let mut collided = false;
        for other in self
            .air
            .iter_mut()
            .filter(|other| other.span.overlaps(&span))
        {
            (other.collided, collided) = (true, true);
        }
        self.air.push(Transmission {
            sender,
            span,
            bytes,
            collided,
            cut: false,
        });
        self.plan(span.end, Happening::FrameEnds(sender));
    }

    pub(super) fn cut_frame_of(&mut self, sender: Who) {
        self.air
            .iter_mut()
            .filter(|frame| frame.sender == sender)
            .for_each(|frame| frame.cut = true);
    }

    pub(super) fn end_frame(&mut self, sender: Who, observer: &mut impl Observer) {
        while let Some((_, action)) = self.by_frame.pop_if(|(frame, _)| *frame <= self.frames) {
            self.act(action);
        }
        let Some(place) = self.air.iter().position(|frame| frame.sender == sender) else {
            return;
        };
        let sent = self.air.remove(place);
        self.frames += 1;
        self.collisions += u64::from(sent.collided);
        let audible = !std::mem::take(&mut self.lose_next) && !sent.collided && !sent.cut;
        let frame = Frame::parse(&sent.bytes).expect("the frame was made here");
        let dest = MoteId(frame.header.dest.0);

        let mut heard = false;
        let mut listeners = std::mem::take(&mut self.listeners);
        if audible {
            let awake = self
                .radios
                .iter()
                .enumerate()
                .filter(|(_, radio)| radio.hears(&sent.span));
            listeners.extend(awake.map(|(index, _)| Who::Mote(index)));
            listeners.extend(self.base_radio.hears(&sent.span).then_some(Who::Base));
        }
        for listener in listeners.drain(..) {
            if self.is_lost(sender, listener, sent.span.start) {
                continue;
            }
            match listener {
                Who::Base => self.base_radio.heard(&sent.span),
                Who::Mote(index) => self.radios[index].heard(&sent.span),
            }
            heard |= listener == self.who(dest);
            if self.duplicates > 0.0 && self.rng.random_bool(self.duplicates) {
                let again = self.now + self.rng.random_range(0..=DUPLICATE_DELAY);
                self.plan(again, Happening::Duplicate(listener, sent.bytes.clone()));
            }
            self.deliver(listener, &frame);
        }
        self.listeners = listeners;

        observer.frame(&AirFrame {
            start: Duration::from_micros(sent.span.start),
            end: Duration::from_micros(sent.span.end),
            mote: if let Who::Mote(index) = sender {
                self.nodes[index].id()
            } else {
                dest
            },
            from_mote: sender != Who::Base,
            heard,
            bytes: &sent.bytes,
        });
        self.drive(sender);
    }

    pub(super) fn deliver(&mut self, listener: Who, frame: &Frame<'_>) {
        match listener {
            Who::Base => self
                .base
                .hear(self.now, frame.header, frame.payload, &mut self.rng),
            Who::Mote(index) => {
                self.nodes[index].hear(self.now, MoteId(frame.header.dest.0), frame.payload)
            }
        }
        self.drive(listener);
    }

    fn who(&self, address: MoteId) -> Who {
        address
            .0
            .checked_sub(1)
            .map_or(Who::Base, |index| Who::Mote(index.into()))
    }

    /// A mote's link decides what it hears, and what the station hears of it.
    fn is_lost(&mut self, sender: Who, listener: Who, start: u64) -> bool {
        let ((_, Who::Mote(index)) | (Who::Mote(index), _)) = (sender, listener) else {
            return true;
        };
        self.links[index].loses(start, self.loss, self.burst, &mut self.rng)
    }
}

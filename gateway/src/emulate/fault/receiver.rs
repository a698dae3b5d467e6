//! Faults in a receiver's dealings with its host.

use cdtp::{Csw, Id, Message, MoteId, Notice, Response};

use super::list::ReceiverFlaw::{self, *};
use super::messages::{Post, Tamper};
use crate::emulate::port::Letter;

/// The tag of a list of registrations or outcomes, and the size of an entry there.
const LIST: u8 = 0x15;
const ENTRY: usize = 5;

pub(super) struct BadReceiver {
    flaw: ReceiverFlaw,
    /// The CSW of the latest request.
    asked: Csw,
    reports: u8,
    /// The motes that it has registered by itself, until the responses to that have come.
    readmitted: Vec<MoteId>,
}

impl BadReceiver {
    pub fn new(flaw: ReceiverFlaw) -> Self {
        Self {
            flaw,
            asked: Csw::empty(),
            reports: 0,
            readmitted: Vec::new(),
        }
    }

    fn readmit(&mut self, mote: MoteId, like: &Letter, post: &mut Post) {
        let mut request = like.replaced(Id::REQUEST_REG_WODATA.0, Csw::ECG);
        request.dest = mote;
        if mote != MoteId::BROADCAST {
            self.readmitted.push(mote);
            post.inward(request);
        }
    }
}

impl Tamper for BadReceiver {
    fn request(&mut self, mut letter: Letter, post: &mut Post) {
        self.asked = letter.csw();
        if self.flaw == RegistersNoChannel {
            match (Id(letter.id()), letter.data()) {
                (Id::REQUEST_REG_WODATA, _) if self.asked.is_empty() => letter.set_csw(Csw::ECG),
                (Id::REQUEST_REG_WIDATA, [LIST, entries @ ..]) => {
                    for entry in entries.chunks_exact_mut(ENTRY) {
                        if entry[2..4] == [0, 0] {
                            entry[2..4].copy_from_slice(&Csw::ECG.bits().to_le_bytes());
                        }
                    }
                }
                _ => {}
            }
        }
        post.inward(letter);
    }

    fn response(&mut self, mut letter: Letter, post: &mut Post) {
        use Response::*;

        let sound = letter.clone();
        let Ok(Ok(Some(response))) = Message::parse(&sound.payload).map(|m| m.response()) else {
            return post.outward(letter);
        };
        let refused = sound.csw().is_empty();
        match (self.flaw, response) {
            (NoStatus, Notice(self::Notice::Status(_)))
            | (NoHeard, Notice(self::Notice::Heard { .. })) => return,
            (DropsReports, Data(_)) => {
                self.reports = (self.reports + 1) % 3;
                if self.reports == 0 {
                    return;
                }
            }
            (_, Data(_) | Notice(_)) => {}
            (LosesDestination, _) => letter.dest = MoteId::BROADCAST,
            (KeepsPolling, Deregister) if !refused => self.readmit(sound.dest, &sound, post),
            (KeepsPolling, DeregisterMotes(outcomes)) => outcomes
                .filter(|outcome| outcome.result.is_ok())
                .for_each(|outcome| self.readmit(outcome.mote, &sound, post)),
            (KeepsPolling, Register) if self.readmitted.contains(&sound.dest) => {
                return self.readmitted.retain(|&mote| mote != sound.dest);
            }
            (ReversesOutcomes, RegisterMotes(_) | DeregisterMotes(_) | SelectMotes(_)) => {
                letter.data()[1..].as_chunks_mut::<ENTRY>().0.reverse();
            }
            (GrantsStrangers, Deregister | Select | SetRate | SetSending) if refused => {
                letter.set_csw(self.asked);
            }
            _ => {}
        }
        post.outward(letter);
    }
}

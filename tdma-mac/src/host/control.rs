//! Getting a host's commands to the coordinator, and again after it restarts.

use std::collections::{BTreeSet, VecDeque};
use std::vec::Vec;

use cdtp::{Csw, Message, MoteId, Refusal, Response};

use super::{Command, Event};
use crate::{Instant, Micros, Transmit};

/// How long the coordinator has to answer.
const TIMEOUT: Micros = Micros::from_millis(300);
/// How many commands may wait for it.
const MOST_QUEUED: usize = 16_384;

/// Sends one command at a time until it is answered.
#[derive(Debug, Clone, Default)]
pub(super) struct Control {
    queue: VecDeque<Command>,
    /// The commands that would bring a new coordinator to the present state, in order.
    standing: Vec<Command>,
    /// The motes that the coordinator should have.
    registered: BTreeSet<MoteId>,
    /// Whether the first of the queue has been sent.
    sent: bool,
    send_at: Instant,
    /// The command that was answered last, and when.
    answered: Option<(Command, Instant)>,
}

impl Control {
    pub(super) fn push(&mut self, command: Command) -> Result<(), Refusal> {
        if self.queue.len() >= MOST_QUEUED {
            return Err(Refusal::Full);
        }
        self.queue.push_back(command);
        Ok(())
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        let next = self.queue.front()?;
        // A response does not say which of two like requests it answers, so its duplicates get time
        // to arrive first.
        let alike = self.answered.filter(|(last, _)| {
            last.mote() == next.mote()
                && core::mem::discriminant(last) == core::mem::discriminant(next)
        });
        Some(alike.map_or(self.send_at, |(_, time)| self.send_at.max(time + TIMEOUT)))
    }

    pub(super) fn poll_transmit(&mut self, now: Instant) -> Option<Transmit> {
        self.deadline().filter(|&due| due <= now)?;
        let command = *self.queue.front()?;
        if let Command::Deregister(gone) = command {
            self.registered
                .retain(|&mote| mote != gone && gone != MoteId::BROADCAST);
        }
        (self.sent, self.send_at) = (true, now + TIMEOUT);
        command.transmit()
    }

    /// Takes a response whose Active Message had the destination `mote`.
    pub(super) fn take_response(
        &mut self,
        now: Instant,
        mote: MoteId,
        message: &Message<'_>,
        response: Response<'_>,
    ) -> Option<Event> {
        let command = *self
            .queue
            .front()
            .filter(|command| self.sent && command.mote() == mote)?;
        let granted = |reason| {
            Some(message.csw)
                .filter(|csw| !csw.is_empty())
                .ok_or(reason)
        };
        let reason = if self.registered.contains(&mote) {
            Refusal::Invalid
        } else {
            Refusal::UnknownMote
        };
        let result = match (command, response) {
            (Command::Register(..), Response::RegisterMotes(mut list)) => list.next()?.result,
            (Command::Register(..), Response::Register) => granted(Refusal::Other),
            (Command::Deregister(_), Response::Deregister) => Ok(message.csw),
            (Command::Select(_, none), Response::Select) if none.is_empty() => Ok(none),
            (Command::SetSlot(_), Response::SetSlot) => granted(Refusal::Invalid),
            (Command::Select(..), Response::Select)
            | (Command::SetRate(..), Response::SetRate)
            | (Command::SetSending(..), Response::SetSending) => granted(reason),
            _ => return None,
        };
        self.queue.pop_front();
        (self.sent, self.send_at, self.answered) = (false, now, Some((command, now)));
        self.remember(command, result.is_ok());
        Some(Event::Done(command, result))
    }

    fn remember(&mut self, command: Command, accepted: bool) {
        // A sound setting may have been refused only because the coordinator had restarted
        // unnoticed, so it stands all the same.
        let setting = command.setting_channels();
        if !accepted && setting.is_none_or(|channels| !channels.intersects(Csw::EVERY_CHANNEL)) {
            return;
        }
        self.standing
            .retain_mut(|earlier| earlier.after(command).map(|rest| *earlier = rest).is_some());
        let mote = command.mote();
        match command {
            Command::Register(..) if !self.registered.insert(mote) => {}
            Command::Register(..) | Command::SetSlot(_) => self.standing.push(command),
            Command::Deregister(_) => {}
            // One for each mote, so that a later command for one of them can replace its own.
            _ if mote == MoteId::BROADCAST => {
                let each = self
                    .registered
                    .iter()
                    .map(|&mote| command.setting_for(mote));
                self.standing.extend(each);
            }
            _ if self.registered.contains(&mote) => self.standing.push(command),
            _ => {}
        }
    }

    /// Takes the coordinator's count of motes. Returns whether that shows a restart.
    pub(super) fn take_count(&mut self, motes: u16) -> bool {
        let restarted = usize::from(motes) < self.registered.len();
        if restarted {
            self.replay();
        }
        restarted
    }

    /// Queues all that a new coordinator must be told, ahead of what is waiting.
    pub(super) fn replay(&mut self) {
        self.registered.clear();
        self.queue = self
            .standing
            .drain(..)
            .chain(self.queue.drain(..))
            .collect();
        self.sent = false;
    }
}

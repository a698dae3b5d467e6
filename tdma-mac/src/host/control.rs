//! Getting a host's commands to the coordinator, and again after it restarts.

use std::collections::{BTreeSet, VecDeque};
use std::vec::Vec;

use cdtp::{
    Csw, List, Message, Mode, MoteId, Rate, Refusal, Registration, Request, Response, Sending,
};

use super::Event;
use crate::{Instant, Micros, Transmit};

/// How long the coordinator has to answer.
const TIMEOUT: Micros = Micros::from_millis(300);
/// How many commands may wait for it.
const MOST_QUEUED: usize = 16_384;

/// Something that a host wants of its ward. Apart from `Register`, [`MoteId::BROADCAST`] stands for
/// every registered mote.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// Poll this mote for these channels.
    Register(MoteId, Csw, Mode),
    /// Stop polling this mote.
    Deregister(MoteId),
    /// Have this mote sample these channels and no others.
    Select(MoteId, Csw),
    /// Have this mote sample these channels at this rate.
    SetRate(MoteId, Csw, Rate),
    /// Have this mote send these channels in this form.
    SetSending(MoteId, Csw, Sending),
    /// Give classic motes slots of so many milliseconds.
    SetSlot(u16),
}

impl Command {
    /// The mote that the command is about.
    pub const fn mote(&self) -> MoteId {
        match *self {
            Self::Register(mote, ..)
            | Self::Deregister(mote)
            | Self::Select(mote, _)
            | Self::SetRate(mote, ..)
            | Self::SetSending(mote, ..) => mote,
            Self::SetSlot(_) => MoteId::BROADCAST,
        }
    }

    fn transmit(self) -> Option<Transmit> {
        let send = |request, csw| Transmit::new(self.mote(), &request, csw);
        match self {
            // The list form, because its response gives the reason for a refusal.
            Self::Register(mote, channels, mode) => {
                let list = [Registration {
                    mote,
                    channels,
                    mode,
                }];
                Transmit::new(mote, &Request::RegisterMotes(List::new(&list)), channels)
            }
            Self::Deregister(_) => send(Request::Deregister, Csw::EVERY_CHANNEL),
            Self::Select(_, channels) => send(Request::Select, channels),
            Self::SetRate(_, channels, rate) => send(Request::SetRate(rate), channels),
            Self::SetSending(_, channels, sending) => send(Request::SetSending(sending), channels),
            Self::SetSlot(millis) => send(Request::SetSlot { millis }, Csw::EVERY_CHANNEL),
        }
    }

    /// What is left of this command's effect after `later`, if anything.
    fn after(mut self, later: Self) -> Option<Self> {
        if later.mote() != self.mote() && later.mote() != MoteId::BROADCAST {
            return Some(self);
        }
        match (&mut self, later) {
            (Self::SetSlot(_), Self::SetSlot(_))
            | (Self::Select(..), Self::Select(..) | Self::Register(..)) => None,
            (Self::SetSlot(_), _) => Some(self),
            (_, Self::Deregister(_)) => None,
            // A registration keeps its place, ahead of the settings that depend on it.
            (Self::Register(..), Self::Register(..)) => Some(later),
            (Self::SetRate(_, channels, _), Self::SetRate(_, newer, _))
            | (Self::SetSending(_, channels, _), Self::SetSending(_, newer, _)) => {
                *channels -= newer;
                (!channels.is_empty()).then_some(self)
            }
            _ => Some(self),
        }
    }
}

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
        // A setting for a registered mote may have been refused only because the coordinator had
        // restarted unnoticed, so it stands all the same.
        let setting = matches!(
            command,
            Command::Select(..) | Command::SetRate(..) | Command::SetSending(..)
        );
        if result.is_ok() || (setting && self.registered.contains(&mote)) {
            self.remember(command);
        }
        Some(Event::Done(command, result))
    }

    fn remember(&mut self, command: Command) {
        self.standing
            .retain_mut(|earlier| earlier.after(command).map(|rest| *earlier = rest).is_some());
        match command {
            Command::Register(mote, ..) if !self.registered.insert(mote) => {}
            Command::Deregister(_) => {}
            _ => self.standing.push(command),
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

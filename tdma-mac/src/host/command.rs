//! What a host can ask of its ward, and how one command outdates another.

use cdtp::{Csw, List, Mode, MoteId, Rate, Registration, Request, Sending};

use crate::Transmit;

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

    /// The channels of a command that sets something in a mote.
    pub(super) fn setting_channels(self) -> Option<Csw> {
        match self {
            Self::Select(_, channels)
            | Self::SetRate(_, channels, _)
            | Self::SetSending(_, channels, _) => Some(channels),
            Self::Register(..) | Self::Deregister(_) | Self::SetSlot(_) => None,
        }
    }

    /// The same setting for another mote.
    pub(super) fn setting_for(mut self, other: MoteId) -> Self {
        if let Self::Select(mote, _) | Self::SetRate(mote, ..) | Self::SetSending(mote, ..) =
            &mut self
        {
            *mote = other;
        }
        self
    }

    pub(super) fn transmit(self) -> Option<Transmit> {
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
    pub(super) fn after(mut self, later: Self) -> Option<Self> {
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

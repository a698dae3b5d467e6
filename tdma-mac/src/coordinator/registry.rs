//! Registering motes and changing their settings while polling goes on.

use cdtp::{Csw, Mode, MoteId, Rate, Refusal, Sending};

use super::Coordinator;
use super::member::{Link, Member};
use super::orders::Value;
use crate::SLOT_MS;

/// Each of these records what the host wants and returns the channels for which it did. The mote
/// is told in its next visit, and again after each reboot; [`cdtp::Notice::Answered`] gives its
/// answer. Apart from `register`, [`MoteId::BROADCAST`] stands for every registered mote.
impl<const MOTES: usize> Coordinator<MOTES> {
    /// Adds a mote to the round. For one that is in it already, sets its channels and mode, and has
    /// it send again what a new host needs in order to time its samples.
    ///
    /// # Errors
    /// If no channel is named, the address is the broadcast address, or a new mote finds the table
    /// full or the channel overloaded.
    pub fn register(&mut self, mote: MoteId, channels: Csw, mode: Mode) -> Result<Csw, Refusal> {
        let channels = usable(channels)?;
        if mote == MoteId::BROADCAST {
            return Err(Refusal::Invalid);
        }
        if let Ok(member) = self.member(mote) {
            if channels != member.orders.channels() {
                member.orders.select(channels);
            }
            member.polled |= channels;
            (member.registered, member.mode) = (mode, mode);
            (member.window, member.link) = (None, Link::New);
            return Ok(channels);
        }
        let place = self.members.get_mut(self.count).ok_or(Refusal::Full)?;
        if self.schedule.is_overloaded() {
            return Err(Refusal::Overloaded);
        }
        let need = match mode {
            Mode::Classic => self.settings.classic_slot(self.slot_ms),
            _ => self.settings.least_visit(),
        };
        self.schedule
            .admit(place.insert(Member::new(mote, channels, mode, need)));
        self.count += 1;
        Ok(channels)
    }

    /// Takes a mote out of the round, and returns the channels that it had.
    ///
    /// # Errors
    /// If it is not registered.
    pub fn deregister(&mut self, mote: MoteId) -> Result<Csw, Refusal> {
        let (mut kept, mut cursor, mut released) = (0, self.cursor, None);
        for index in 0..self.count {
            let Some(member) = self.members.get_mut(index).and_then(Option::take) else {
                continue;
            };
            if member.id == mote || mote == MoteId::BROADCAST {
                *released.get_or_insert(Csw::empty()) |= member.polled;
                self.schedule.release(&member);
                // A slot that is under way stays reserved through `busy_until`.
                self.visit.take_if(|_| index == self.cursor);
                cursor -= usize::from(index < self.cursor);
            } else if let Some(place) = self.members.get_mut(kept) {
                *place = Some(member);
                kept += 1;
            }
        }
        (self.count, self.cursor) = (kept, if cursor < kept { cursor } else { 0 });
        self.schedule
            .review(self.members.iter().map_while(Option::as_ref));
        released.ok_or(Refusal::UnknownMote)
    }

    /// Has a mote sample these channels and no others.
    ///
    /// # Errors
    /// If the mote is not registered, or `channels` holds only the extension bit.
    pub fn select(&mut self, mote: MoteId, channels: Csw) -> Result<Csw, Refusal> {
        let channels = if channels.is_empty() {
            channels
        } else {
            usable(channels)?
        };
        self.change(mote, channels, |member| {
            member.orders.select(channels);
            member.polled |= channels;
            Ok(())
        })
    }

    /// Sets the rate of some of a mote's channels. A mote can have six different rates and forms of
    /// sending at once; a seventh is refused as [`Refusal::Full`].
    ///
    /// # Errors
    /// If the mote is not registered, no channel is named, or it has six settings already.
    pub fn set_rate(&mut self, mote: MoteId, channels: Csw, rate: Rate) -> Result<Csw, Refusal> {
        let channels = usable(channels)?;
        self.change(mote, channels, |member| {
            member.orders.set(Value::Rate(rate), channels)
        })
    }

    /// Chooses how much of these channels a mote sends.
    ///
    /// # Errors
    /// As for [`set_rate`](Self::set_rate).
    pub fn set_sending(
        &mut self,
        mote: MoteId,
        channels: Csw,
        sending: Sending,
    ) -> Result<Csw, Refusal> {
        let channels = usable(channels)?;
        self.change(mote, channels, |member| {
            member.orders.set(Value::Sending(sending), channels)
        })
    }

    /// Sets the slot of all classic motes, within [`SLOT_MS`]. Each keeps its old slot until it
    /// has confirmed a shorter one.
    ///
    /// # Errors
    /// If the length is outside that range.
    pub fn set_slot(&mut self, millis: u16) -> Result<Csw, Refusal> {
        if !SLOT_MS.contains(&millis) {
            return Err(Refusal::Invalid);
        }
        self.slot_ms = millis;
        Ok(Csw::EVERY_CHANNEL)
    }

    pub(super) fn member(&mut self, mote: MoteId) -> Result<&mut Member, Refusal> {
        let mut members = self.members.iter_mut().map_while(Option::as_mut);
        members
            .find(|member| member.id == mote)
            .ok_or(Refusal::UnknownMote)
    }

    fn change(
        &mut self,
        mote: MoteId,
        channels: Csw,
        apply: impl Fn(&mut Member) -> Result<(), Refusal>,
    ) -> Result<Csw, Refusal> {
        let members = self.members.iter_mut().map_while(Option::as_mut);
        let chosen = members.filter(|member| member.id == mote || mote == MoteId::BROADCAST);
        let outcome = chosen.map(apply).reduce(Result::and);
        outcome
            .unwrap_or(Err(Refusal::UnknownMote))
            .map(|()| channels)
    }
}

fn usable(channels: Csw) -> Result<Csw, Refusal> {
    Some(channels & Csw::EVERY_CHANNEL)
        .filter(|named| !named.is_empty())
        .ok_or(Refusal::Invalid)
}

//! The appointment book: when each mote is next visited, and for how long at most.
//!
//! Motes are visited in a fixed order. Each visit books that mote's next one after all the others,
//! spaced by how long their visits have been taking. Spare time is spread between the appointments,
//! so a visit that runs over makes only the next few motes wait with their radios on.

use cdtp::Mode;

use super::CoordinatorSettings;
use super::member::Member;
use crate::{Instant, Micros};

/// No adaptive visit goes on polling for longer than this.
const LONGEST_VISIT: Micros = Micros::from_millis(250);
/// How much time a round may give to data beyond one poll and one frame for each mote.
const STRETCH: Micros = Micros::from_millis(3000);

#[derive(Debug, Clone)]
pub(super) struct Schedule {
    period: Micros,
    /// The sum of every mote's booked time.
    booked: Micros,
    /// The first time that nobody has been promised.
    free_from: Instant,
    /// Only adaptive motes gain from a pause between visits.
    paced: bool,
    /// The most that any adaptive mote gets in a visit.
    share: Micros,
    overloaded: bool,
}

impl Schedule {
    pub(super) fn new(period: Micros) -> Self {
        Self {
            period: period
                .max(Micros::from_millis(50))
                .min(Micros::from_millis(10_000)),
            booked: Micros::ZERO,
            free_from: Instant::ZERO,
            paced: false,
            share: LONGEST_VISIT,
            overloaded: false,
        }
    }

    pub(super) fn share(&self) -> Micros {
        self.share
    }

    pub(super) fn is_overloaded(&self) -> bool {
        self.overloaded
    }

    /// How long a round takes. When it must outgrow the period, 1/32 of it is left spare.
    pub(super) fn cycle(&self) -> Micros {
        if self.paced {
            self.period.max(self.booked + Micros(self.booked.0 / 32))
        } else {
            self.booked
        }
    }

    pub(super) fn load_percent(&self) -> u8 {
        self.booked
            .0
            .checked_div(self.cycle().0 / 100)
            .map_or(0, |percent| percent.min(100) as u8)
    }

    /// The next appointment of the mote whose visit begins at `now`.
    pub(super) fn book(&mut self, now: Instant) -> Instant {
        if !self.paced {
            return now;
        }
        let latest = now + self.cycle() + Micros(self.cycle().0 / 8);
        self.free_from = self.free_from.min(latest).max(now + self.booked);
        self.free_from
    }

    /// Sets time aside for the appointment just booked, now that its mote's need is known.
    pub(super) fn rebook(&mut self, before: Micros, after: Micros, motes: usize) {
        self.booked = self.booked - before + after;
        let cycle = u64::from(self.cycle().0);
        let spacing = (cycle * u64::from(after.0))
            .checked_div(self.booked.0.into())
            .or(cycle.checked_div(motes as u64));
        self.free_from = self.free_from + Micros(spacing.unwrap_or(0).min(cycle) as u32);
    }

    /// Takes account of a mote that has been registered.
    pub(super) fn admit(&mut self, member: &Member) {
        self.booked = self.booked + member.booked();
        self.paced |= member.mode != Mode::Classic;
    }

    /// Takes account of a mote that has been de-registered.
    pub(super) fn release(&mut self, member: &Member) {
        self.booked = self.booked - member.booked();
        self.overloaded &= self.booked != Micros::ZERO;
    }

    /// After each round, moves the share towards the level at which motes that need less get all
    /// that they need, and the others get equal parts of what is left.
    pub(super) fn review<'a>(
        &mut self,
        members: impl Iterator<Item = &'a Member>,
        settings: &CoordinatorSettings,
    ) {
        let least =
            settings.radio.frame(cdtp::Poll::MAX_LEN) + settings.radio.frame(cdtp::MIN_PAYLOAD);
        let (mut budget, mut used, mut modest, mut hungry) =
            (STRETCH, Micros::ZERO, Micros::ZERO, 0);
        self.paced = false;
        for member in members.filter(|member| member.mode != Mode::Classic) {
            self.paced = true;
            budget = budget + least;
            used = used + member.booked();
            if member.hungry || member.booked() >= self.share {
                hungry += 1;
            } else {
                modest = modest + member.booked();
            }
        }
        self.overloaded = hungry > 0 && used >= Micros(budget.0 - budget.0 / 8);
        let level = match (budget - modest).0.checked_div(hungry) {
            Some(level) => Micros(level),
            None if used > budget => Micros(self.share.0 / 2),
            None => self.share + (budget - used),
        };
        self.share = level.min(LONGEST_VISIT).max(least);
    }
}

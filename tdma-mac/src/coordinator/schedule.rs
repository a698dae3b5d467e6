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

const MOST_HURRY: Micros = Micros::from_millis(120);

#[derive(Debug, Clone)]
pub(super) struct Schedule {
    period: Micros,
    least_visit: Micros,
    /// The sums of every mote's booked time, and of the time spent in its last turn.
    booked: Micros,
    spent: Micros,
    /// The first time that nobody has been promised.
    free_from: Instant,
    /// How many motes are adaptive. Only they gain from a pause between visits.
    adaptive: u32,
    /// The most that any adaptive mote gets in a visit.
    share: Micros,
    overloaded: bool,
}

impl Schedule {
    pub(super) fn new(settings: &CoordinatorSettings) -> Self {
        Self {
            period: settings
                .period
                .max(Micros::from_millis(50))
                .min(Micros::from_millis(10_000)),
            least_visit: settings.least_visit(),
            booked: Micros::ZERO,
            spent: Micros::ZERO,
            free_from: Instant::ZERO,
            adaptive: 0,
            share: LONGEST_VISIT,
            overloaded: false,
        }
    }

    pub(super) fn is_overloaded(&self) -> bool {
        self.overloaded
    }

    /// The most that the adaptive visits of one round may take together.
    fn budget(&self) -> Micros {
        STRETCH.max(self.period) + self.least_visit * self.adaptive
    }

    /// How long this visit may take: an equal part of the budget in any case, and more as far as
    /// the others have left it unused.
    pub(super) fn allowance(&self, member: &Member) -> Micros {
        let equal = Micros(self.budget().0 / self.adaptive.max(1));
        (self.budget() + member.spent - self.spent)
            .min(self.share)
            .max(equal)
            .min(LONGEST_VISIT)
    }

    /// How much too soon motes are woken once a round has outgrown the period. Waiting for a mote
    /// that is still asleep would make the round longer still, so power gives way to delay.
    fn hurry(&self) -> Micros {
        Micros((self.booked - self.period).0 / 4).min(MOST_HURRY)
    }

    /// How long a round takes. Up to 1/32 of it is left spare, even if it must outgrow the period.
    pub(super) fn cycle(&self) -> Micros {
        if self.adaptive == 0 {
            self.booked
        } else {
            self.period
                .max(self.booked + (Micros(self.booked.0 / 32) - self.hurry()))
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
        if self.adaptive == 0 {
            return now;
        }
        let latest = now + self.cycle() + Micros(self.cycle().0 / 8);
        self.free_from = self
            .free_from
            .min(latest)
            .max(now + (self.booked - self.hurry()));
        self.free_from
    }

    /// Sets time aside for the appointment just booked, now that the visit has shown its mote's
    /// need. The mote was [released](Self::release) while that changed.
    pub(super) fn rebook(&mut self, member: &Member, motes: usize) {
        self.booked = self.booked + member.booked();
        self.spent = self.spent + member.spent;
        let cycle = u64::from(self.cycle().0);
        let spacing = (cycle * u64::from(member.booked().0)).checked_div(self.booked.0.into());
        let spacing = spacing.or(cycle.checked_div(motes as u64)).unwrap_or(0);
        self.free_from = self.free_from + Micros(spacing.min(cycle) as u32);
    }

    /// Takes account of a mote that has been registered.
    pub(super) fn admit(&mut self, member: &Member) {
        self.booked = self.booked + member.booked();
        self.adaptive += u32::from(member.mode != Mode::Classic);
    }

    /// Takes a mote's times out of the sums.
    pub(super) fn release(&mut self, member: &Member) {
        self.booked = self.booked - member.booked();
        self.spent = self.spent - member.spent;
    }

    /// After each round, moves the share towards the level at which motes that need less get all
    /// that they need, and the others get equal parts of what is left.
    pub(super) fn review<'a>(&mut self, members: impl Iterator<Item = &'a Member>) {
        let (mut modest, mut hungry) = (Micros::ZERO, 0);
        self.adaptive = 0;
        for member in members.filter(|member| member.mode != Mode::Classic) {
            self.adaptive += 1;
            if member.hungry {
                hungry += 1;
            } else {
                modest = modest + member.spent;
            }
        }
        let budget = self.budget();
        self.share = (budget - modest)
            .0
            .checked_div(hungry)
            .map_or(LONGEST_VISIT, Micros);
        // A visit stops short of its allowance by up to a frame, so the more motes are cut short,
        // the more of the budget is left even though none can use it.
        let unusable = Micros(budget.0 / 16) + self.least_visit * hungry;
        self.overloaded = hungry > 0 && self.spent + unusable >= budget;
    }
}

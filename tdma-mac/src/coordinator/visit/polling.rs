//! The adaptive polls of a visit: whether to send another, and how much time to grant.

use cdtp::{Backlog, Poll, Request};

use super::{Step, Visit};
use crate::coordinator::member::Member;
use crate::{CoordinatorSettings, Instant, Micros, Transmit};

/// No grant is longer, so a restarted coordinator need wait out no more than a classic slot.
const LONGEST_GRANT: Micros = Micros::from_millis(100);
/// How many unanswered polls in a row end a visit.
const POLL_TRIES: u8 = 4;
/// After how many unanswered visits a mote gets only one poll in each. By then its buffer has most
/// likely overflowed.
const GONE_AFTER: u8 = 8;
/// How many of this visit's frames a mote is to keep, since they may not have reached the host.
const IN_TRANSIT: u32 = 8;

impl Visit {
    /// Whether there is more to fetch, time to fetch it, and a mote awake to hear it.
    pub(super) fn poll_again(
        &mut self,
        now: Instant,
        member: &Member,
        settings: &CoordinatorSettings,
    ) -> bool {
        let holes = member.window.is_some_and(|window| window.holes() > 0);
        let more = self.backlog != Backlog::NONE;
        self.lost_any |= !self.complete || (holes && !more);
        let worthwhile = match (self.answered, self.complete) {
            (false, _) => self.failures < POLL_TRIES && (self.heard || member.misses < GONE_AFTER),
            (true, false) => self.lingering,
            (true, true) => more || (holes && self.lingering),
        };
        let exchange =
            settings.radio.frame(Poll::MAX_LEN) + settings.radio.frame(member.frame_len());
        self.cut_short = worthwhile && now + exchange > self.ends;
        worthwhile && !self.cut_short
    }

    pub(super) fn poll(
        &mut self,
        now: Instant,
        member: &mut Member,
        settings: &CoordinatorSettings,
    ) -> Option<(Transmit, Micros)> {
        let first = self.step != Step::Poll;
        self.lingering = member.wary > 0 || self.lost_any;
        let left = self.ends.since(now) + settings.caution() - settings.radio.frame(Poll::MAX_LEN);
        let allowed = left.min(LONGEST_GRANT);
        let wanted = self.expected(member, settings) + settings.caution();
        let units = wanted
            .min(allowed)
            .max(settings.least_grant())
            .0
            .div_ceil(Poll::GRANT_UNIT_US);
        let grant = u16::try_from(units).unwrap_or(u16::MAX);
        let repair = settings.wait(Poll::MAX_LEN, settings.least_grant());

        member.turn = member.turn.next();
        let keep = if first { 0 } else { IN_TRANSIT };
        let window = member.window.as_mut().filter(|_| member.clock_tries == 0);

        let poll = Poll {
            turn: member.turn,
            grant,
            linger_ms: if self.lingering {
                u8::try_from((repair * 3).millis()).unwrap_or(u8::MAX)
            } else {
                0
            },
            // The next poll has the same handling time before it as this one.
            quiet_ms: (member.appointment.since(now) - settings.outbound(Poll::MAX_LEN)).millis(),
            ack: window
                .zip(member.boot)
                .map(|(window, boot)| window.ack(boot, keep)),
        };
        self.begin(Step::Poll);
        let transmit = Transmit::new(member.id, &Request::Poll(poll), member.polled)?;
        let grant = Micros(u32::from(grant) * Poll::GRANT_UNIT_US);
        Some((transmit, settings.wait(transmit.payload().len(), grant)))
    }

    /// The air time to offer. A grant ends with the mote's last frame, so a generous one is free
    /// unless the poll or that frame is lost; on a lossy link it is kept tight.
    fn expected(&self, member: &Member, settings: &CoordinatorSettings) -> Micros {
        let frame = settings.radio.frame(member.frame_len());
        let holes = frame * member.window.map_or(0, |window| window.holes());
        let likely = if self.step == Step::Poll && self.heard {
            let (bytes, room) = (
                u32::from(self.backlog.at_most()),
                u32::from(member.frame_room),
            );
            frame
                * (bytes + room / 2)
                    .checked_div(room)
                    .unwrap_or(0)
                    .max(bytes.min(1))
        } else if member.misses > 0 || self.failures >= POLL_TRIES / 2 {
            // It may be gone, and an unanswered grant is wasted whole.
            return Micros::ZERO;
        } else {
            member.yield_ + Micros(member.yield_.0 / 16) + settings.radio.frame(0)
        };
        holes
            + if self.lingering {
                likely
            } else {
                likely * 2 + frame * 2
            }
    }
}

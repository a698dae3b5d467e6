//! One mote's turn: its pending orders, then polls until it has no more or its time is up.

use cdtp::{Backlog, Csw, Id, Message, Mode, Notice, Poll, Report, Request};

use super::member::{Link, Member};
use super::notices::Notices;
use super::orders::Order;
use super::window::Window;
use super::{CoordinatorSettings, Transmit};
use crate::{Instant, Micros};

/// No grant is longer, so a restarted coordinator need wait out no more than a classic slot.
const LONGEST_GRANT: Micros = Micros::from_millis(100);
/// How many unanswered polls in a row end a visit.
const POLL_TRIES: u8 = 4;
/// How many unanswered orders make a visit go on to the poll.
const ORDER_TRIES: u8 = 2;
/// After how many unanswered visits a mote is reported as silent.
const SILENT_AFTER: u8 = 3;
/// After how many it gets one poll a visit. By then its buffer has most likely overflowed.
const GONE_AFTER: u8 = 8;
/// The turns that a silent mote is passed over add up to at most this.
const LONGEST_SKIP: Micros = Micros::from_millis(4000);
/// For how many visits a loss is remembered.
const WARY_AFTER_LOSS: u8 = 64;
/// A poll without an acknowledgement asks for the mote's clock, without which the host can time
/// nothing. If that does not come in so many visits, the samples matter more.
const CLOCK_TRIES: u8 = 4;
/// How many of this visit's frames a mote is to keep, since they may not have reached the host.
const IN_TRANSIT: u32 = 8;

/// The request that was sent last.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Step {
    Start,
    Order(Order),
    Get,
    Poll,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Visit {
    started: Instant,
    /// Only the first poll may run past this.
    ends: Instant,
    step: Step,
    /// Whether the last request has been answered, and whether to its end.
    answered: bool,
    complete: bool,
    /// Requests in a row without an answer.
    failures: u8,
    heard: bool,
    lost_any: bool,
    /// The time ran out with more to fetch.
    cut_short: bool,
    /// The mote has been asked to listen for further polls.
    lingering: bool,
    backlog: Backlog,
    /// The air time of the new frames so far.
    gained: Micros,
}

impl Visit {
    pub(super) fn new(now: Instant, share: Micros) -> Self {
        Self {
            started: now,
            ends: now + share,
            step: Step::Start,
            answered: false,
            complete: false,
            failures: 0,
            heard: false,
            lost_any: false,
            cut_short: false,
            lingering: false,
            backlog: Backlog::NONE,
            gained: Micros::ZERO,
        }
    }

    /// Takes a response without data. It does not say whose it is, so it never cuts a wait short.
    pub(super) fn take_response(
        &mut self,
        message: &Message<'_>,
        member: &mut Member,
        notices: &mut Notices,
    ) {
        match self.step {
            _ if self.answered => return,
            Step::Order(order) => {
                let (request, asked) = order.request();
                if !message.id.answers(request.id()) {
                    return;
                }
                member.orders.confirm(order);
                if let Order::Slot(millis) = order
                    && !message.csw.is_empty()
                {
                    member.slot_held = millis;
                }
                let (mote, request, granted) = (member.id, request.id(), message.csw);
                notices.push(Notice::Answered {
                    mote,
                    request,
                    asked,
                    granted,
                });
            }
            _ if message.id != Id::RESPONSE_GET_WODATA => return,
            Step::Get => member.orders.compare_selection(message.csw),
            // Only a classic mote answers an adaptive poll like this.
            Step::Poll if message.csw.is_empty() => member.mode = Mode::Classic,
            Step::Poll | Step::Start => return,
        }
        (self.answered, self.heard) = (true, true);
    }

    /// Takes a frame of the visited mote's data. Returns whether the mote has finished sending.
    pub(super) fn take_report(
        &mut self,
        report: &Report<'_>,
        selected: Csw,
        airtime: Micros,
        member: &mut Member,
    ) -> bool {
        match (self.step, report.progress) {
            (Step::Get, None) => {}
            (Step::Poll, Some(progress)) if progress.turn == member.turn => {}
            _ => {
                member.take_late(report);
                return false;
            }
        }
        (self.answered, self.heard) = (true, true);
        member.take_boot(report.boot);
        member.orders.compare_selection(selected);
        let Some(progress) = report.progress.filter(|_| !self.complete) else {
            return false;
        };
        if member.window.is_none() {
            member.clock_tries = CLOCK_TRIES;
        }
        if member.clock_tries > 0 && report.records.clock().is_some() {
            member.clock_tries = 0;
        }
        let window = member.window.get_or_insert(Window::new(progress.oldest));
        window.follow(progress.oldest);
        if window.take(&progress) {
            self.gained = self.gained + airtime;
        }
        member.frame_room = member.frame_room.max(report.records.as_bytes().len() as u8);
        (self.backlog, self.complete) = (progress.backlog, report.last);
        report.last
    }

    /// The next request and how long its answer may take, or `None` when the visit is over.
    pub(super) fn advance(
        &mut self,
        now: Instant,
        member: &mut Member,
        settings: &CoordinatorSettings,
        slot_millis: u16,
    ) -> Option<(Transmit, Micros)> {
        if self.step != Step::Start {
            self.failures = if self.answered {
                0
            } else {
                self.failures.saturating_add(1)
            };
            self.lost_any |= !self.answered;
        }
        let (step, classic) = (self.step, member.mode == Mode::Classic);
        match step {
            Step::Start if member.skips > 0 => return None,
            Step::Start | Step::Order(_) => {
                if member.link != Link::Silent
                    && self.failures < ORDER_TRIES
                    && let Some(order) = member.orders.next(classic.then_some(slot_millis))
                {
                    return self.order(order, member, settings);
                }
                self.failures = 0;
            }
            Step::Poll if !classic && self.poll_again(now, member, settings) => {}
            Step::Poll | Step::Get => return None,
        }
        if classic {
            self.begin(Step::Get);
            let transmit = Transmit::new(member.id, &Request::Get, member.polled)?;
            return Some((
                transmit,
                settings.classic_slot(member.slot_held.max(slot_millis)),
            ));
        }
        self.poll(now, member, settings)
    }

    fn begin(&mut self, step: Step) {
        (self.step, self.answered, self.complete) = (step, false, false);
    }

    fn order(
        &mut self,
        order: Order,
        member: &mut Member,
        settings: &CoordinatorSettings,
    ) -> Option<(Transmit, Micros)> {
        if let Order::Slot(millis) = order {
            member.slot_held = member.slot_held.max(millis);
        }
        self.begin(Step::Order(order));
        let (request, csw) = order.request();
        let transmit = Transmit::new(member.id, &request, csw)?;
        Some((
            transmit,
            settings.wait(transmit.payload().len(), settings.command_grant()),
        ))
    }

    /// Whether there is more to fetch, time to fetch it, and a mote awake to hear it.
    fn poll_again(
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

    fn poll(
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

    /// Learns from the visit, and tells the host if the mote has appeared or gone.
    pub(super) fn conclude(
        &self,
        now: Instant,
        member: &mut Member,
        cycle: Micros,
        notices: &mut Notices,
    ) {
        let adaptive = member.mode != Mode::Classic;
        member.spent = if adaptive {
            now.since(self.started)
        } else {
            Micros::ZERO
        };
        if self.step == Step::Start {
            member.skips = member.skips.saturating_sub(1);
            return;
        }
        let settled = member.link == Link::Heard && adaptive;
        let mean = |old: Micros, new: Micros| {
            if settled {
                Micros(old.0 - old.0 / 3 + new.0 / 3)
            } else {
                new
            }
        };
        member.need = mean(member.need, now.since(self.started));
        member.hungry = self.heard && self.cut_short;
        member.wary = if self.lost_any {
            WARY_AFTER_LOSS
        } else {
            member.wary.saturating_sub(1)
        };
        let mote = member.id;
        if self.heard {
            member.yield_ = mean(member.yield_, self.gained);
            member.misses = 0;
            member.clock_tries = member.clock_tries.saturating_sub(1);
            if core::mem::replace(&mut member.link, Link::Heard) != Link::Heard {
                notices.push(Notice::Heard {
                    mote,
                    mode: member.mode,
                });
            }
            return;
        }
        member.misses = member.misses.saturating_add(1);
        if let Some(beyond) = member.misses.checked_sub(SILENT_AFTER) {
            let most = LONGEST_SKIP.0.checked_div(cycle.0).unwrap_or(0);
            member.skips = most.min(1 << beyond.min(4)) as u8;
            if core::mem::replace(&mut member.link, Link::Silent) != Link::Silent {
                notices.push(Notice::Silent { mote });
            }
        }
    }
}

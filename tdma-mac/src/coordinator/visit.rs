//! One mote's turn: its pending orders, then polls until it has no more or its time is up.

mod polling;

use cdtp::{Backlog, Csw, Id, Message, Mode, Notice, Report, Request};

use super::member::{Link, Member};
use super::notices::Notices;
use super::orders::Order;
use super::window::Window;
use super::{CoordinatorSettings, Transmit};
use crate::{Instant, Micros};

/// How many unanswered orders make a visit go on to the poll.
const ORDER_TRIES: u8 = 2;
/// After how many unanswered visits a mote is reported as silent.
const SILENT_AFTER: u8 = 3;
/// The turns that a silent mote is passed over add up to at most this.
const LONGEST_SKIP: Micros = Micros::from_millis(4000);
/// For how many visits a loss is remembered.
const WARY_AFTER_LOSS: u8 = 64;
/// A poll without an acknowledgement asks for the mote's clock, without which the host can time
/// nothing. If that does not come in so many visits, the samples matter more.
const CLOCK_TRIES: u8 = 4;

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
        slot_ms: u16,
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
                    && let Some(order) = member.orders.next(classic.then_some(slot_ms))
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
                settings.classic_slot(member.slot_held.max(slot_ms)),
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

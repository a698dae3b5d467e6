//! The coordinator's side: visit each registered mote in turn.

mod member;
mod notices;
mod orders;
mod registry;
mod requests;
mod schedule;
mod settings;
mod visit;
mod window;

pub use settings::CoordinatorSettings;

use cdtp::{Csw, Message, MoteId, Notice, Poll, Request, Response, Status};

use crate::{Instant, Micros, SLOT_MS};
use member::Member;
use notices::Notices;
use schedule::Schedule;
use visit::Visit;

const STATUS_INTERVAL: Micros = Micros::from_millis(1000);

/// A short request, and the mote that it is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Transmit {
    dest: MoteId,
    bytes: [u8; cdtp::MIN_PAYLOAD],
    len: usize,
}

impl Transmit {
    pub(crate) fn new(dest: MoteId, request: &Request<'_>, csw: Csw) -> Option<Self> {
        const { assert!(Poll::MAX_LEN <= cdtp::MIN_PAYLOAD) };
        let mut bytes = [0; cdtp::MIN_PAYLOAD];
        let len = request.encode(csw, &mut bytes).ok()?;
        Some(Self { dest, bytes, len })
    }

    /// The destination of the Active Message.
    pub const fn dest(&self) -> MoteId {
        self.dest
    }

    /// The payload of the Active Message.
    pub fn payload(&self) -> &[u8] {
        self.bytes.get(..self.len).unwrap_or_default()
    }
}

/// Polls up to `MOTES` motes, classic and adaptive alike, and keeps their settings as the host
/// wants them. It runs on a receiver mote, or on a host behind a plain bridge.
///
/// Give it each message from the radio with [`handle_frame`](Self::handle_frame), and each from the
/// host with [`handle_host`](Self::handle_host) or the typed methods. After those, and at the
/// [`deadline`](Self::deadline):
///
/// 1. send what [`poll_transmit`](Self::poll_transmit) gives, once and without link-level retries;
/// 2. pass every [`poll_notice`](Self::poll_notice) on to the host.
///
/// It keeps no samples: the driver passes the motes' frames on as they are.
#[derive(Debug, Clone)]
pub struct Coordinator<const MOTES: usize> {
    settings: CoordinatorSettings,
    /// The registered motes come first, in the order in which they are visited.
    members: [Option<Member>; MOTES],
    count: usize,
    /// Whose visit is under way, or next.
    cursor: usize,
    visit: Option<Visit>,
    /// Until then a mote may be sending.
    busy_until: Instant,
    schedule: Schedule,
    slot_ms: u16,
    notices: Notices,
    status_at: Instant,
}

impl<const MOTES: usize> Coordinator<MOTES> {
    /// A coordinator with no motes. It is silent for one longest slot, which an earlier life of it
    /// may have granted.
    pub fn new(now: Instant, settings: CoordinatorSettings) -> Self {
        let slot_ms = *SLOT_MS.end();
        Self {
            members: [const { None }; MOTES],
            count: 0,
            cursor: 0,
            visit: None,
            busy_until: now + settings.classic_slot(slot_ms),
            schedule: Schedule::new(&settings),
            slot_ms,
            notices: Notices::default(),
            status_at: now,
            settings,
        }
    }

    /// Takes a message whose frame ended at `now`. Returns whether it is data for the host.
    ///
    /// Taking a frame acknowledges it. A driver that has no room to pass one on must drop it without
    /// calling this; the mote then sends it again.
    pub fn handle_frame(&mut self, now: Instant, payload: &[u8]) -> bool {
        let Ok(message) = Message::parse(payload) else {
            return false;
        };
        let Ok(Some(response)) = message.response() else {
            return false;
        };
        let visited = self.members.get_mut(self.cursor).and_then(Option::as_mut);
        let mut visit = self.visit.as_mut().zip(visited);
        let Response::Data(report) = response else {
            if let Some((visit, member)) = visit {
                visit.take_response(&message, member, &mut self.notices);
            }
            return false;
        };
        if let Some((visit, member)) = visit.take_if(|(_, member)| member.id == report.mote) {
            let airtime = self.settings.radio.frame(payload.len());
            if visit.take_report(&report, message.csw, airtime, member) {
                self.busy_until = self.busy_until.min(now);
            }
            return true;
        }
        self.member(report.mote)
            .map(|member| member.take_late(&report))
            .is_ok()
    }

    /// The request to send now, if any.
    pub fn poll_transmit(&mut self, now: Instant) -> Option<Transmit> {
        if now < self.busy_until {
            return None;
        }
        // Skipped turns take no time; this allows for a whole round of them.
        for _ in 0..=self.count {
            let member = self.members.get_mut(self.cursor)?.as_mut()?;
            let visit = match &mut self.visit {
                Some(visit) => visit,
                None if now < member.appointment => return None,
                idle => {
                    member.appointment = self.schedule.book(now);
                    idle.insert(Visit::new(now, self.schedule.allowance(member)))
                }
            };
            if let Some((transmit, wait)) = visit.advance(now, member, &self.settings, self.slot_ms)
            {
                self.busy_until = now + wait;
                return Some(transmit);
            }
            self.schedule.release(member);
            visit.conclude(now, member, self.schedule.cycle(), &mut self.notices);
            self.schedule.rebook(member, self.count);
            self.visit = None;
            self.cursor += 1;
            if self.cursor >= self.count {
                self.cursor = 0;
                self.schedule
                    .review(self.members.iter().map_while(Option::as_ref));
            }
        }
        None
    }

    /// The next thing to tell the host, as [`Response::Notice`] with an empty CSW.
    pub fn poll_notice(&mut self, now: Instant) -> Option<Notice> {
        self.notices.pop().or_else(|| {
            (now >= self.status_at).then(|| {
                self.status_at = now + STATUS_INTERVAL;
                Notice::Status(self.status())
            })
        })
    }

    /// When to poll again if no message comes.
    pub fn deadline(&self) -> Instant {
        match self.members.get(self.cursor) {
            Some(Some(_)) if self.visit.is_some() => self.busy_until.min(self.status_at),
            Some(Some(next)) => self.busy_until.max(next.appointment).min(self.status_at),
            _ => self.status_at,
        }
    }

    /// How many motes there are, and how busy they keep the channel.
    pub fn status(&self) -> Status {
        Status {
            motes: u16::try_from(self.count).unwrap_or(u16::MAX),
            cycle_ms: self.schedule.cycle().millis(),
            load_percent: self.schedule.load_percent(),
            overloaded: self.schedule.is_overloaded(),
        }
    }

    /// How many notices were dropped because they were not polled in time. It wraps.
    pub fn dropped_notices(&self) -> u32 {
        self.notices.dropped()
    }
}

//! The whole host side of a ward, without I/O.

use std::boxed::Box;
use std::collections::{BTreeMap, VecDeque};

use cdtp::{Message, MoteId, Notice, Refusal, Report, Response};

use super::control::Control;
use super::feed::Feed;
use super::{Command, Event, MoteEvent};
use crate::{Coordinator, CoordinatorSettings, Instant, Micros, RadioTiming, Transmit};

/// A receiver that says nothing for this long is reported as silent.
const RECEIVER_PATIENCE: Micros = Micros::from_millis(3500);
/// How often waits that need no precision are checked.
const HOUSEKEEPING: Micros = Micros::from_millis(500);
/// The time of a byte on a serial line at 262,144 baud. A slower line makes sample times later.
const SERIAL_BYTE: Micros = Micros(38);
const SERIAL_OVERHEAD: u32 = 15;

/// Where the coordinator runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Home {
    /// On the receiver mote, which takes commands over its serial line.
    Receiver,
    /// Inside the [`Ward`], which reaches the motes through a plain bridge.
    Host(CoordinatorSettings),
    /// Out of reach, as with a recording or a sniffer. The ward only listens.
    Elsewhere,
}

/// A host's view of a ward: commands go in, and timed samples, gaps, alarms and link states come
/// out. It repeats commands until they are answered, and again if the coordinator restarts.
///
/// Give it each C/D TP message from the receiver or bridge with
/// [`handle_packet`](Self::handle_packet). After that, after a [`command`](Self::command), and at
/// the [`deadline`](Self::deadline):
///
/// 1. send all that [`poll_transmit`](Self::poll_transmit) gives, without link-level retries;
/// 2. take every [`poll_event`](Self::poll_event); they are kept until then.
#[derive(Debug, Clone)]
pub struct Ward {
    home: Home,
    coordinator: Option<Box<Coordinator<{ Ward::MAX_MOTES }>>>,
    control: Control,
    feeds: BTreeMap<MoteId, Box<Feed>>,
    events: VecDeque<Event>,
    /// When the receiver last spoke; `None` once its silence has been reported.
    receiver_heard: Option<Instant>,
    housekeeping_at: Instant,
}

impl Ward {
    /// The most motes that a ward follows. Reports of further ones are ignored.
    pub const MAX_MOTES: usize = 2048;

    /// A ward with no motes.
    pub fn new(now: Instant, home: Home) -> Self {
        Self {
            home,
            coordinator: match home {
                Home::Host(settings) => Some(Box::new(Coordinator::new(now, settings))),
                Home::Receiver | Home::Elsewhere => None,
            },
            control: Control::default(),
            feeds: BTreeMap::new(),
            events: VecDeque::new(),
            receiver_heard: (home == Home::Receiver).then_some(now),
            housekeeping_at: now,
        }
    }

    /// Queues a command, whose outcome will be an [`Event::Done`].
    ///
    /// # Errors
    /// [`Refusal::Full`] when 16,384 commands are waiting; [`Refusal::Invalid`] for a ward that only
    /// listens.
    pub fn command(&mut self, command: Command) -> Result<(), Refusal> {
        if self.home == Home::Elsewhere {
            return Err(Refusal::Invalid);
        }
        self.control.push(command)
    }

    /// Replaces a coordinator that runs here with a new one, as a restart of a receiver would. Its
    /// motes are registered again, and their streams go on. For when the bridge has been away.
    pub fn restart_coordinator(&mut self, now: Instant) {
        if let (Some(coordinator), Home::Host(settings)) = (&mut self.coordinator, self.home) {
            **coordinator = Coordinator::new(now, settings);
            self.control.replay();
        }
    }

    /// Takes a message that arrived at `now` in an Active Message with the destination `dest`.
    pub fn handle_packet(&mut self, now: Instant, dest: MoteId, payload: &[u8]) {
        if self.home == Home::Receiver {
            self.receiver_heard = Some(now);
        }
        if self
            .coordinator
            .as_mut()
            .is_none_or(|inner| inner.handle_frame(now, payload))
        {
            self.take_message(now, dest, payload);
        }
    }

    /// The next message to send.
    pub fn poll_transmit(&mut self, now: Instant) -> Option<Transmit> {
        self.keep_house(now);
        while let Some(request) = self.control.poll_transmit(now) {
            let Some(coordinator) = &mut self.coordinator else {
                return Some(request);
            };
            let mut buffer = [0; cdtp::MIN_PAYLOAD];
            if let Some(response) =
                coordinator.handle_host(request.dest(), request.payload(), &mut buffer)
            {
                self.take_message(now, request.dest(), response);
            }
        }
        let transmit = self.coordinator.as_mut()?.poll_transmit(now);
        while let Some(notice) = self
            .coordinator
            .as_mut()
            .and_then(|inner| inner.poll_notice(now))
        {
            self.take_notice(notice);
        }
        transmit
    }

    /// The next event.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// When to poll again if nothing arrives.
    pub fn deadline(&self) -> Instant {
        let others = [
            self.control.deadline(),
            self.coordinator.as_ref().map(|inner| inner.deadline()),
        ];
        others
            .into_iter()
            .flatten()
            .fold(self.housekeeping_at, Instant::min)
    }

    /// Turns all that still waits for a missing frame or for its time into events. For the end of a
    /// recording or a run.
    pub fn flush(&mut self) {
        for (&mote, feed) in &mut self.feeds {
            feed.flush(&mut |event| self.events.push_back(Event::Mote(mote, event)));
        }
    }

    fn keep_house(&mut self, now: Instant) {
        if now < self.housekeeping_at {
            return;
        }
        self.housekeeping_at = now + HOUSEKEEPING;
        for (&mote, feed) in &mut self.feeds {
            feed.release(now, &mut |event| {
                self.events.push_back(Event::Mote(mote, event))
            });
        }
        if self
            .receiver_heard
            .take_if(|heard| now.since(*heard) > RECEIVER_PATIENCE)
            .is_some()
        {
            self.events.push_back(Event::ReceiverSilent);
        }
    }

    fn take_message(&mut self, now: Instant, dest: MoteId, payload: &[u8]) {
        match Message::parse(payload).and_then(|message| Ok((message, message.response()?))) {
            Ok((_, Some(Response::Data(report)))) => self.take_report(now, &report, payload.len()),
            Ok((_, Some(Response::Notice(notice)))) => self.take_notice(notice),
            Ok((message, Some(response))) => {
                self.events
                    .extend(self.control.take_response(now, dest, &message, response));
            }
            Ok((_, None)) => {}
            Err(error) => self.events.push_back(Event::Malformed(error)),
        }
    }

    fn take_report(&mut self, now: Instant, report: &Report<'_>, len: usize) {
        if self.feeds.len() >= Self::MAX_MOTES && !self.feeds.contains_key(&report.mote) {
            return;
        }
        let radio = match self.home {
            Home::Host(settings) => settings.radio,
            Home::Receiver | Home::Elsewhere => RadioTiming::default(),
        };
        let journey = radio.frame(len) + SERIAL_BYTE * (len as u32).saturating_add(SERIAL_OVERHEAD);
        let sent = Instant::from_micros(now.as_micros().saturating_sub(journey.0.into()));
        let out = &mut |event| self.events.push_back(Event::Mote(report.mote, event));
        self.feeds
            .entry(report.mote)
            .or_default()
            .take(now, sent, report, out);
    }

    fn take_notice(&mut self, notice: Notice) {
        let event = match notice {
            Notice::Status(status) => {
                if self.control.take_count(status.motes) {
                    self.events.push_back(Event::ReceiverRestarted);
                }
                Event::Status(status)
            }
            Notice::Heard { mote, mode } => Event::Mote(mote, MoteEvent::Heard(mode)),
            Notice::Silent { mote } => Event::Mote(mote, MoteEvent::Silent),
            Notice::Answered {
                mote,
                request,
                asked,
                granted,
            } => Event::Mote(
                mote,
                MoteEvent::Answered {
                    request,
                    asked,
                    granted,
                },
            ),
            _ => return,
        };
        self.events.push_back(event);
    }
}

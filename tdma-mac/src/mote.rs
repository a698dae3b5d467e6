//! The mote's side: buffer samples, and speak only when asked.

mod answer;
mod command;
mod log;
mod outbox;
#[cfg(feature = "vitals")]
mod reduce;
mod settings;
mod sleep;
mod stream;
#[cfg(feature = "vitals")]
mod triage;

pub use settings::{Carrier, ChannelSettings, MoteSettings, SettingsError};

#[cfg(feature = "vitals")]
pub use triage::{Triage, TriageSettings};

use cdtp::{
    Channel, Coding, Csw, Id, MAX_PAYLOAD, Message, Mode, MoteId, Rate, Request, Sending, Turn,
};

use crate::{Instant, Micros, SLOT_MS};
use answer::Slot;
use outbox::Outbox;
use sleep::Sleep;
use stream::Stream;

/// The sampling of a channel is to start, change or stop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Change {
    /// Which channel.
    pub channel: Channel,
    /// The rate to sample it at, or `None` to stop.
    pub rate: Option<Rate>,
}

/// A mote with `CHANNELS` channels, which keeps their samples in a buffer `B` of the user's choice:
/// an array, a `&'static mut [u8]` or a `Vec`.
///
/// Give it each sample with [`push_sample`](Self::push_sample) and each message from the radio with
/// [`handle_frame`](Self::handle_frame). After a message, after a frame has gone out, and at the
/// [`deadline`](Self::deadline):
///
/// 1. apply every [`poll_change`](Self::poll_change) to the sampling timers;
/// 2. if the radio is idle, send what [`poll_transmit`](Self::poll_transmit) gives;
/// 3. if it gave nothing, switch the radio as [`radio_on`](Self::radio_on) says.
///
/// An adaptive mote keeps samples until the poll after the one that took them, so its buffer should
/// hold three rounds of data and whatever outage it is to survive. 4 KB hold about 25 s of ECG.
#[derive(Debug, Clone)]
pub struct Mote<B, const CHANNELS: usize> {
    settings: MoteSettings,
    streams: [Stream; CHANNELS],
    outbox: Outbox<B>,
    /// How lossless blocks are coded, which follows the kind of the last poll.
    coding: Coding,
    slot_length: Micros,
    slot: Option<Slot>,
    reply: Option<Reply>,
    last_poll: Option<(Turn, Instant)>,
    clock: answer::ClockReports,
    sleep: Sleep,
    /// The channels with a [`Change`] to give out.
    changed: Csw,
    /// The channel that a `Triage` looks after, and how the host wants it sent.
    triaged: Option<(Channel, Sending)>,
}

/// A response to anything but a poll, waiting for the radio.
#[derive(Debug, Clone, Copy)]
struct Reply {
    id: Id,
    csw: Csw,
    asked: Instant,
}

impl<B: AsRef<[u8]> + AsMut<[u8]>, const CHANNELS: usize> Mote<B, CHANNELS> {
    /// A mote that has just booted.
    ///
    /// # Errors
    /// If a setting is out of range, a channel is listed twice, or the buffer has under 512 bytes.
    pub fn new(
        settings: MoteSettings,
        channels: [ChannelSettings; CHANNELS],
        buffer: B,
    ) -> Result<Self, SettingsError> {
        let offered = settings.check(&channels, buffer.as_ref().len())?;
        Ok(Self {
            streams: channels.map(Stream::new),
            outbox: Outbox::new(buffer, settings.room()),
            coding: if settings.mode == Mode::Classic {
                Coding::Words
            } else {
                Coding::Lossless
            },
            // The shortest, since the coordinator may have shortened slots before this boot.
            slot_length: Micros::from_millis(*SLOT_MS.start()),
            slot: None,
            reply: None,
            last_poll: None,
            clock: answer::ClockReports::new(),
            sleep: Sleep::default(),
            changed: offered,
            triaged: None,
            settings,
        })
    }

    /// Takes the sample that was measured at `time`. One for a channel that is not selected is
    /// ignored. When the buffer is full the oldest unsent samples go, which the host sees as a gap.
    #[inline]
    pub fn push_sample(&mut self, time: Instant, channel: Channel, sample: i16) {
        let tick = self.settings.radio.tick;
        if let Some(stream) = Stream::selected(&mut self.streams, channel) {
            stream.note_time(time, tick, &mut self.outbox);
            stream.push(sample, self.coding, &mut self.outbox);
        }
    }

    /// Takes a message for `dest` whose frame ended at `now`.
    ///
    /// Messages for other motes need not be passed in. If they are, the mote can sleep sooner.
    pub fn handle_frame(&mut self, now: Instant, dest: MoteId, payload: &[u8]) {
        let Some(message) = Message::parse(payload).ok().filter(|m| m.id.is_request()) else {
            return;
        };
        let serial = self.settings.carrier == Carrier::Serial;
        if dest != self.settings.id && !(serial && dest == MoteId::BROADCAST) {
            if !serial && dest != MoteId::BROADCAST {
                self.slot = None;
                self.reply = None;
                self.sleep.stop_lingering();
            }
            return;
        }
        let csw = match message.request() {
            Ok(Some(Request::Get)) => return self.begin_classic(now, message.csw),
            Ok(Some(Request::Poll(poll))) if self.settings.mode != Mode::Classic => {
                return self.begin_adaptive(now, message.csw, &poll);
            }
            Ok(Some(request)) => self.obey(request, message.csw),
            Ok(None) | Err(_) => Csw::empty(),
        };
        if let Some(id) = message.id.plain_response() {
            self.slot = None;
            self.reply = Some(Reply {
                id,
                csw,
                asked: now,
            });
        }
    }

    /// The message to send now, if any, written into `out`. Call it only while the radio is idle.
    pub fn poll_transmit<'a>(
        &mut self,
        now: Instant,
        out: &'a mut [u8; MAX_PAYLOAD],
    ) -> Option<&'a [u8]> {
        let len = match self.reply.take() {
            Some(reply) if self.too_late_for(reply, now) => return None,
            Some(Reply { id, csw, .. }) => Message { id, data: &[], csw }.encode(out).ok()?,
            None => self.next_frame(now, out)?,
        };
        out.get(..len)
    }

    /// The next channel whose sampling must change. After boot that is every channel.
    pub fn poll_change(&mut self) -> Option<Change> {
        let stream = self
            .streams
            .iter()
            .find(|stream| self.changed.has(stream.channel()))?;
        self.changed.remove(stream.channel().csw());
        Some(Change {
            channel: stream.channel(),
            rate: stream.active_rate(),
        })
    }

    /// Whether the radio must be on at `now`. The time that it takes to wake is allowed for.
    pub fn radio_on(&self, now: Instant) -> bool {
        self.slot.is_some() || self.reply.is_some() || self.sleep.state(now).0
    }

    /// When [`radio_on`](Self::radio_on) will next change if no message comes.
    pub fn deadline(&self, now: Instant) -> Option<Instant> {
        self.sleep.state(now).1
    }

    /// How many records have been dropped for want of buffer. It wraps.
    pub fn dropped_records(&self) -> u32 {
        self.outbox.log.dropped()
    }

    fn too_late_for(&self, reply: Reply, now: Instant) -> bool {
        let radio = &self.settings.radio;
        self.settings.carrier == Carrier::Radio
            && now.since(reply.asked) > radio.tick + radio.handling
    }

    /// The channels whose streams pass `test`.
    fn channels_where(&self, test: impl Fn(&Stream) -> bool) -> Csw {
        let passing = self.streams.iter().filter(|stream| test(stream));
        passing.fold(Csw::empty(), |csw, stream| csw | stream.channel().csw())
    }

    fn selected(&self) -> Csw {
        self.channels_where(|stream| stream.active_rate().is_some())
    }
}

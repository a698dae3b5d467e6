//! A mote on its own serial line: the real state machine, with timers and synthetic sensors.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

use am_framing::Layout;
use cdtp::{BootId, Channel, Mode, MoteId, Rate};
use motewire_sim::Signal;
use tdma_mac::{
    Carrier, ChannelSettings, Instant, Micros, Mote, SampleClock, SettingsError, Triage,
};

use super::oximeter;
use super::port::{Application, Letter};

const BUFFER: usize = 4096;
/// A byte at 262,144 baud, and the bytes of a frame beside its message.
const BYTE_TIME: Micros = Micros(38);
const FRAME_OVERHEAD: u32 = 15;
/// Samples are taken in batches, which no host can tell, and at least this often.
const BATCH: Duration = Duration::from_secs(1);
const SIGNAL_RATE: Rate = Rate::hz::<1000>();

/// Settings of an emulated mote.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct MoteSettings {
    /// The layout of its packets, and with it its generation. By default `t2`.
    pub layout: Layout,
    /// Its address. By default 1. It takes the broadcast address too.
    pub id: MoteId,
    /// By default adaptive. A classic mote refuses adaptive polls, and sends only raw samples.
    pub mode: Mode,
    /// The rate of its ECG from boot. By default 200 Hz.
    pub rate: Rate,
    /// Its longest message, from 28 to 116 bytes. By default 114.
    pub max_payload: u8,
    /// The times after boot in which its ECG is flat. 3 s of that raise an alarm.
    pub pauses: Vec<Range<Duration>>,
    /// Decides its ECG and its `boot` number, which a mote that stands for a restarted one must not
    /// share with it.
    pub seed: u64,
}

impl Default for MoteSettings {
    fn default() -> Self {
        Self {
            layout: Layout::T2,
            id: MoteId(1),
            mode: Mode::Adaptive,
            rate: Rate::hz::<200>(),
            max_payload: 114,
            pauses: Vec::new(),
            seed: 1,
        }
    }
}

pub(super) struct SerialMote {
    id: MoteId,
    mote: Mote<Vec<u8>, 2>,
    triage: Option<Box<Triage>>,
    timers: [(Channel, Option<SampleClock>); 2],
    ecg: Signal,
    pauses: Vec<Range<Duration>>,
    time: Instant,
    /// When the frame on the line will have left.
    sending_until: Option<Instant>,
    /// The first frame of each answer. It does not wait for the line, so that none is lost when
    /// requests come in a burst.
    answers: VecDeque<Letter>,
}

fn instant(time: Duration) -> Instant {
    Instant::from_micros(time.as_micros() as u64)
}

fn duration(time: Instant) -> Duration {
    Duration::from_micros(time.as_micros())
}

impl SerialMote {
    pub fn new(settings: &MoteSettings) -> Result<Self, SettingsError> {
        let mut mac = tdma_mac::MoteSettings::new(settings.id, BootId(settings.seed as u16));
        (mac.carrier, mac.mode) = (Carrier::Serial, settings.mode);
        mac.max_payload = settings.max_payload;
        let mut spo2 = ChannelSettings::fixed(Channel::SPO2, Rate::hz::<1>());
        spo2.selected = false;
        let channels = [ChannelSettings::new(Channel::ECG, settings.rate), spo2];
        let mut mote = Mote::new(mac, channels, vec![0; BUFFER])?;
        let triage = (settings.mode != Mode::Classic)
            .then(|| Triage::new(&mut mote, Default::default()))
            .map(|triage| Box::new(triage.expect("the default limits are valid")));
        let mut this = Self {
            id: settings.id,
            mote,
            triage,
            timers: channels.map(|each| (each.channel, None)),
            ecg: Signal::synthetic_ecg(settings.seed, SIGNAL_RATE),
            pauses: settings.pauses.clone(),
            time: Instant::ZERO,
            sending_until: None,
            answers: VecDeque::new(),
        };
        this.set_timers();
        Ok(this)
    }

    fn set_timers(&mut self) {
        while let Some(change) = self.mote.poll_change() {
            for (_, timer) in self.timers.iter_mut().filter(|t| t.0 == change.channel) {
                *timer = change.rate.map(|rate| SampleClock::new(self.time, rate));
            }
        }
    }

    fn sample_until(&mut self, now: Instant) {
        self.time = self.time.max(now);
        loop {
            let timers = self.timers.iter_mut();
            let running = timers.filter_map(|(channel, timer)| Some((*channel, timer.as_mut()?)));
            let next = running.min_by_key(|(_, timer)| timer.deadline());
            let Some((channel, time)) =
                next.and_then(|(channel, timer)| Some((channel, timer.poll(now)?)))
            else {
                return;
            };
            let sample = self.measure(channel, duration(time));
            match &mut self.triage {
                Some(triage) if channel == Channel::ECG => {
                    triage.push_sample(&mut self.mote, time, sample);
                }
                _ => self.mote.push_sample(time, channel, sample),
            }
        }
    }

    fn measure(&self, channel: Channel, time: Duration) -> i16 {
        if channel == Channel::SPO2 {
            return oximeter::reading(time).to_sample();
        }
        let pause = self.pauses.iter().find(|pause| pause.contains(&time));
        let millis = pause.map_or(time, |pause| pause.start).as_millis();
        let samples = self.ecg.samples();
        samples[(millis % samples.len() as u128) as usize]
    }

    fn transmit(&mut self) -> Option<Letter> {
        self.sending_until = None;
        let mut buffer = [0; cdtp::MAX_PAYLOAD];
        let payload = self.mote.poll_transmit(self.time, &mut buffer)?;
        self.sending_until = Some(self.time + BYTE_TIME * (payload.len() as u32 + FRAME_OVERHEAD));
        Some(Letter {
            src: self.id,
            dest: MoteId(0),
            payload: payload.to_vec(),
        })
    }
}

impl Application for SerialMote {
    fn hear(&mut self, now: Duration, letter: Letter) {
        self.sample_until(instant(now));
        self.mote
            .handle_frame(self.time, letter.dest, &letter.payload);
        self.set_timers();
        let answer = self.transmit();
        self.answers.extend(answer);
    }

    fn poll(&mut self, now: Duration) -> Option<Letter> {
        let mut letter = self.answers.pop_front();
        let now = instant(now);
        if let Some(free) = self.sending_until.filter(|&t| letter.is_none() && t <= now) {
            self.sample_until(free);
            letter = self.transmit();
        }
        if letter.is_none() {
            self.sample_until(now);
        }
        letter
    }

    fn deadline(&self) -> Option<Duration> {
        let batch = duration(self.time) + BATCH;
        Some(self.sending_until.map_or(batch, duration))
    }
}

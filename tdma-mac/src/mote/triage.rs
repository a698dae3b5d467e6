//! On-command transmission: send the heartbeat only when it matters.

use core::num::NonZeroU32;

use cdtp::{Alarm, AlarmKind, Bands, Channel, Heart, Rate, Record, SampleIndex, Sending};
use motewire_vitals::monitor::{self, Limits, Monitor, Summary};
use motewire_vitals::{Milli, SampleRate};

use super::Mote;
use super::log::Class;
use super::reduce::{Reducer, Sink};
use super::stream::Stream;
use crate::{Instant, Micros};

/// How often the heart rate is renewed, and the history trimmed.
const RATE_INTERVAL: Micros = Micros::from_millis(1000);
/// Every so many times the variability is too, which takes three Fourier transforms.
const VARIABILITY_EVERY: u8 = 10;

/// How a [`Triage`] works.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct TriageSettings {
    /// The channel that carries the ECG.
    pub channel: Channel,
    /// What to send until the host says otherwise. Raw by default.
    pub sending: Sending,
    /// What raises an alarm.
    pub limits: Limits,
    /// How much signal from before an alarm is sent, if the buffer holds it. The default, 8 s,
    /// covers a skipped beat's pause and 5 s before it.
    pub before: Micros,
    /// For how long after its latest alarm a mote in summary mode sends the signal. 30 s by default.
    pub after: Micros,
}

impl Default for TriageSettings {
    fn default() -> Self {
        Self {
            channel: Channel::ECG,
            sending: Sending::Raw,
            limits: Limits::DEFAULT,
            before: Micros::from_millis(8000),
            after: Micros::from_millis(30_000),
        }
    }
}

/// Stands between an ECG and its [`Mote`], and lets the host choose any form of [`Sending`].
///
/// It sends alarms in every form. It can judge signals of 100 to 1,000 Hz; at other rates there are
/// no alarms, and a mote in summary mode sends every sample. It takes about 2.5 KB, and 4 KB
/// of stack while it works out a spectrum.
///
/// ```
/// use cdtp::{BootId, Channel, MoteId, Rate, Sending};
/// use tdma_mac::{ChannelSettings, Instant, Mote, MoteSettings, Triage, TriageSettings};
///
/// let ecg = ChannelSettings::new(Channel::ECG, Rate::hz::<200>());
/// let mut mote = Mote::new(MoteSettings::new(MoteId(7), BootId(1)), [ecg], [0; 4096])?;
/// let mut settings = TriageSettings::default();
/// settings.sending = Sending::Summary;
/// let mut triage = Triage::new(&mut mote, settings)?;
///
/// // In place of `mote.push_sample`. A flat line is no ECG, so this raises an alarm.
/// for n in 0..2000 {
///     triage.push_sample(&mut mote, Instant::from_micros(n * 5000), 1024);
/// }
/// assert_eq!(triage.alarms(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Triage {
    settings: TriageSettings,
    /// The rate that `monitor` was made for.
    rate: Option<Rate>,
    monitor: Option<Monitor>,
    /// `settings.before` in samples.
    history: u32,
    reducer: Reducer,
    /// The form that `reducer` was made for.
    form: Sending,
    raw_until: Instant,
    alarms: u16,
    summary: Summary,
    summary_at: Instant,
    summaries: u8,
}

impl Triage {
    /// Takes charge of one of `mote`'s channels.
    ///
    /// # Errors
    /// If the limits are out of range.
    pub fn new<B, const CHANNELS: usize>(
        mote: &mut Mote<B, CHANNELS>,
        mut settings: TriageSettings,
    ) -> Result<Self, motewire_vitals::Error> {
        Monitor::new(SampleRate::from_hz(200)?, settings.limits)?;
        // The sample that raises an alarm is always sent, and takes the history with it.
        settings.after = settings.after.max(Micros(1));
        mote.triaged = Some((settings.channel, settings.sending));
        Ok(Self {
            settings,
            rate: None,
            monitor: None,
            history: 0,
            reducer: Reducer::Raw,
            form: Sending::Raw,
            raw_until: Instant::ZERO,
            alarms: 0,
            summary: Summary::default(),
            summary_at: Instant::ZERO,
            summaries: 0,
        })
    }

    /// How many alarms it has raised. It wraps.
    pub fn alarms(&self) -> u16 {
        self.alarms
    }

    /// Takes the ECG sample that was measured at `time`, and gives `mote` what is to be sent.
    #[inline]
    pub fn push_sample<B: AsRef<[u8]> + AsMut<[u8]>, const CHANNELS: usize>(
        &mut self,
        mote: &mut Mote<B, CHANNELS>,
        time: Instant,
        sample: i16,
    ) {
        let (channel, tick) = (self.settings.channel, mote.settings.radio.tick);
        let wanted = mote.triaged.map_or(Sending::Raw, |(_, sending)| sending);
        let Some(stream) = Stream::selected(&mut mote.streams, channel) else {
            return;
        };
        let sink = &mut Sink {
            stream,
            outbox: &mut mote.outbox,
            coding: mote.coding,
        };
        if !sink.stream.continues(time, tick) {
            // The new run's timing would not hold for the history.
            self.reducer.trim(0, sink);
            self.change_form(Sending::Raw, sink);
            self.follow_rate(sink.stream.active_rate());
        }
        let index = sink.stream.taken;
        sink.stream.note_time(time, tick, sink.outbox);

        for event in self
            .monitor
            .as_mut()
            .map(|monitor| monitor.push(sample.into()))
            .into_iter()
            .flatten()
        {
            let Some(kind) = alarm_kind(event) else {
                continue;
            };
            let alarm = Alarm {
                channel,
                index,
                number: self.alarms,
                kind,
            };
            sink.outbox
                .push(Class::Alarm, channel, &Record::Alarm(alarm));
            self.alarms = self.alarms.wrapping_add(1);
            if !matches!(kind, AlarmKind::SIGNAL_LOST | AlarmKind::SIGNAL_FOUND) {
                self.raw_until = time + self.settings.after;
            }
        }

        let summarised = wanted == Sending::Summary && self.monitor.is_some();
        let raw = wanted == Sending::Summary && (!summarised || time < self.raw_until);
        let form = if raw { Sending::Raw } else { wanted };
        if form != self.form {
            self.change_form(form, sink);
        }
        self.reducer.push(sample, sink);
        if summarised && time >= self.summary_at {
            self.summary_at = time + RATE_INTERVAL;
            self.reducer.trim(self.history, sink);
            self.summarise(index, sink);
        }
    }

    fn change_form<B: AsRef<[u8]> + AsMut<[u8]>>(&mut self, form: Sending, sink: &mut Sink<'_, B>) {
        self.reducer.end(sink);
        (self.reducer, self.form) = (Reducer::begin(form, sink), form);
    }

    /// A break in the sampling at the same rate leaves the monitor as it is.
    // Out of line, or the new monitor would take stack under every call that a sample leads to.
    #[inline(never)]
    fn follow_rate(&mut self, rate: Option<Rate>) {
        if core::mem::replace(&mut self.rate, rate) == rate {
            return;
        }
        let millihertz = rate.map_or(0, |rate| {
            u32::from(rate.samples().get()) * 1000 / NonZeroU32::from(rate.seconds())
        });
        let rate = SampleRate::from_millihertz(millihertz).ok();
        self.monitor = None;
        if let Some(rate) = rate
            && let Ok(monitor) = Monitor::new(rate, self.settings.limits)
        {
            self.monitor = Some(monitor);
        }
        self.history = rate.map_or(0, |rate| {
            rate.samples_in_ms(self.settings.before.0 / 1000) as u32
        });
        self.summaries = 0;
    }

    // Out of line too: its Fourier transforms take kilobytes of stack.
    #[inline(never)]
    fn summarise<B: AsRef<[u8]> + AsMut<[u8]>>(
        &mut self,
        index: SampleIndex,
        sink: &mut Sink<'_, B>,
    ) {
        let Some(monitor) = &self.monitor else { return };
        let (channel, rate) = (self.settings.channel, monitor.heart_rate_bpm());
        if self.summaries == 0 || rate.is_none() {
            self.summary = monitor.summary();
            let Summary {
                vlf_ms2,
                lf_ms2,
                hf_ms2,
                ..
            } = self.summary;
            if let [Some(vlf), Some(lf), Some(hf)] =
                [vlf_ms2, lf_ms2, hf_ms2].map(|power| Some(power?.0 / 10))
            {
                sink.replace(
                    Class::Summary,
                    &Record::Bands(Bands {
                        channel,
                        index,
                        vlf,
                        lf,
                        hf,
                    }),
                    1,
                );
            }
        }
        self.summaries = (self.summaries + 1) % VARIABILITY_EVERY;
        let tenths = |value: Option<Milli>| {
            Some(u16::try_from(value?.0.saturating_add(50) / 100).unwrap_or(u16::MAX))
        };
        let heart = Heart {
            channel,
            index,
            rate: tenths(rate),
            sdnn: tenths(self.summary.sdnn_ms),
            rmssd: tenths(self.summary.rmssd_ms),
            pnn50: tenths(self.summary.pnn50_percent),
        };
        sink.replace(Class::Summary, &Record::Heart(heart), 1);
    }
}

fn alarm_kind(event: monitor::Event) -> Option<AlarmKind> {
    let monitor::Event::Alarm { alarm, .. } = event else {
        return None;
    };
    Some(match alarm {
        monitor::Alarm::SkippedBeat => AlarmKind::SKIPPED_BEAT,
        monitor::Alarm::LowVariability => AlarmKind::LOW_VARIABILITY,
        monitor::Alarm::RateLow => AlarmKind::RATE_LOW,
        monitor::Alarm::RateHigh => AlarmKind::RATE_HIGH,
        monitor::Alarm::SignalLost => AlarmKind::SIGNAL_LOST,
        monitor::Alarm::SignalFound => AlarmKind::SIGNAL_FOUND,
        _ => return None,
    })
}

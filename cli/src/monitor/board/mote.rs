//! What is known of one mote.

use std::collections::BTreeMap;
use std::sync::Arc;

use cdtp::{AlarmKind, Channel, Csw, Id, Mode, Oximetry};
use serde::Serialize;
use serde_json::{Value, json};
use tdma_mac::host::{Fidelity, Gap, GapCause, MoteEvent, Samples};

use super::alarms::{Alarms, Kind};
use super::heart::{Finding, Heart};
use super::oximeter::Oximeter;
use super::stock::{Counter, Readings};
use super::trace::{Block, Trace};
use super::{Beat, Limits, Traces};
use crate::monitor::clock::{rounded, seconds};

/// A number is stale when it is older than its mote's usual delay by so many seconds.
const FRESH: f64 = 5.0;
/// The same for a mote's own summary, which comes less often.
const FRESH_SUMMARY: f64 = 8.0;
/// Oscope numbers its channels with 16 bits; a mote has a few.
const MOST_STOCK_CHANNELS: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Link {
    /// Registered, and not heard yet.
    Waiting,
    Up,
    /// Nothing has come for a while, though nobody has said that the mote is silent.
    Late,
    Silent,
}

#[derive(Debug, Default, Serialize)]
struct Counts {
    samples: u64,
    lost: u64,
    withheld: u64,
    untimed: u64,
    gaps: u64,
    silences: u64,
    reboots: u64,
    malformed: u64,
}

#[derive(Debug)]
pub struct Mote {
    id: u16,
    /// `cdtp`, `oscope` or `oscilloscope`.
    protocol: &'static str,
    pub selected: Csw,
    /// Whether the mote itself has said what it samples. Until then, what arrives is added.
    confirmed: bool,
    mode: Option<Mode>,
    link: Link,
    heard: Option<f64>,
    counts: Counts,
    /// The form in which the ECG arrives, and for how many seconds it has been exact.
    sending: (&'static str, f64),
    traces: BTreeMap<Arc<str>, Trace>,
    counters: BTreeMap<u16, Counter>,
    pub heart: Heart,
    oximeter: Oximeter,
}

/// Where what a mote's events bring about goes.
#[derive(Debug)]
pub struct Sinks<'a> {
    pub now: f64,
    pub fresh: &'a mut Traces,
    pub alarms: &'a mut Alarms,
}

impl Mote {
    pub fn new(id: u16, limits: Limits) -> Self {
        Self {
            id,
            protocol: "cdtp",
            selected: Csw::empty(),
            confirmed: false,
            mode: None,
            link: Link::Waiting,
            heard: None,
            counts: Counts::default(),
            sending: ("raw", 0.0),
            traces: BTreeMap::new(),
            counters: BTreeMap::new(),
            heart: Heart::new(limits.heart),
            oximeter: Oximeter::new(limits.min_spo2),
        }
    }

    pub fn is_stock(&self) -> bool {
        self.protocol != "cdtp"
    }

    pub fn take(&mut self, event: MoteEvent, sinks: &mut Sinks<'_>) {
        let now = sinks.now;
        if event != MoteEvent::Silent {
            (self.link, self.heard) = (Link::Up, Some(now));
        }
        match event {
            MoteEvent::Samples(samples) => self.take_samples(&samples, sinks),
            MoteEvent::Gap(gap) => self.take_gap(gap),
            MoteEvent::Alarm(alarm, time) if alarm.kind != AlarmKind::SIGNAL_FOUND => {
                let time = time.map_or(now, seconds);
                sinks.alarms.raise(self.id, alarm.kind.into(), time);
            }
            MoteEvent::AlarmsMissed(_) => sinks.alarms.raise(self.id, Kind::Missed, now),
            MoteEvent::Heart(heart) => self.heart.take_summary(now, heart),
            MoteEvent::Bands(bands) => self.heart.take_bands(now, bands),
            MoteEvent::Rebooted(_) => self.counts.reboots += 1,
            MoteEvent::Heard(mode) => self.mode = Some(mode),
            MoteEvent::Silent => {
                self.link = Link::Silent;
                self.counts.silences += 1;
                sinks.alarms.raise(self.id, Kind::Silent, now);
            }
            MoteEvent::Answered {
                request: Id::REQUEST_SCH_WODATA,
                asked,
                granted,
                ..
            } if asked.is_empty() || !granted.is_empty() => {
                (self.selected, self.confirmed) = (granted, true);
            }
            MoteEvent::Malformed(_) => self.counts.malformed += 1,
            _ => {}
        }
    }

    fn take_gap(&mut self, gap: Gap) {
        match gap.cause {
            GapCause::BeforeStart => {}
            GapCause::Withheld => {
                self.counts.withheld += gap.count;
                self.sending = ("summary", 0.0);
            }
            _ => self.count_lost(gap.count),
        }
    }

    fn count_lost(&mut self, samples: u64) {
        self.counts.lost += samples;
        self.counts.gaps += u64::from(samples > 0);
    }

    fn take_samples(&mut self, samples: &Samples, sinks: &mut Sinks<'_>) {
        if !self.confirmed {
            self.selected |= samples.channel.csw();
        }
        if samples.channel == Channel::SPO2 {
            self.counts.samples += samples.values.len() as u64;
            for (n, &value) in samples.values.iter().enumerate() {
                let time = samples.time_of(n).map_or(sinks.now, seconds);
                if self.oximeter.take(time, Oximetry::from_sample(value)) {
                    sinks.alarms.raise(self.id, Kind::Spo2Low, time);
                }
            }
            return;
        }
        // A guessed rate would give a trace and a heart rate that only look measured.
        let Some((time, rate)) = samples.time.zip(samples.rate) else {
            self.counts.untimed += samples.values.len() as u64;
            return;
        };
        let values = samples.values.iter().map(|&value| value.into()).collect();
        let timing = (Some(seconds(time)), Some(rate.as_f64()));
        let channel = samples.channel.to_string();
        let block = self.add_block(&channel, samples.first, timing, values, sinks);
        if samples.channel != Channel::ECG {
            return;
        }
        let exact_for = self.sending.1 + block.end() - block.time;
        self.sending = match samples.fidelity {
            Fidelity::Mean => ("threshold", 0.0),
            Fidelity::Within(_) => ("lines", 0.0),
            _ if exact_for > 1.0 => ("raw", exact_for),
            _ => (self.sending.0, exact_for),
        };
        for finding in self.heart.take_ecg(&block) {
            match finding {
                Finding::Beat(time) => sinks.fresh.beats.push(Beat::new(self.id, time)),
                Finding::Alarm(kind, time) => sinks.alarms.raise(self.id, kind.into(), time),
            }
        }
    }

    pub fn take_stock(&mut self, readings: &Readings, sinks: &mut Sinks<'_>) {
        (self.link, self.heard) = (Link::Up, Some(sinks.now));
        if self.selected.is_empty() {
            self.protocol = readings.oscilloscope.map_or("oscope", |_| "oscilloscope");
        }
        let known = self.counters.contains_key(&readings.channel);
        if !known && self.counters.len() >= MOST_STOCK_CHANNELS {
            self.counts.malformed += 1;
            return;
        }
        let counter = self.counters.entry(readings.channel).or_default();
        if let Some((first, lost)) = counter.advance(readings) {
            self.count_lost(lost);
            let channel = format!("adc{}", readings.channel);
            let values = readings.values.map(i32::from).into();
            self.add_block(&channel, first, (None, readings.rate()), values, sinks);
        }
    }

    fn add_block(
        &mut self,
        channel: &str,
        first: u64,
        (time, rate): (Option<f64>, Option<f64>),
        values: Arc<[i32]>,
        sinks: &mut Sinks<'_>,
    ) -> Block {
        self.counts.samples += values.len() as u64;
        let entry = self.traces.entry(channel.into());
        let channel = entry.key().clone();
        let trace = entry.or_default();
        let (time, rate) = (time.zip(rate))
            .unwrap_or_else(|| trace.pace.place(first, values.len(), sinks.now, rate));
        let block = Block {
            mote: self.id,
            channel,
            first,
            time: rounded(time, 4),
            rate,
            values,
        };
        trace.push(block.clone(), sinks.now);
        sinks.fresh.blocks.push(block.clone());
        block
    }

    /// Adds all that is kept of this mote's traces.
    pub fn recall(&self, now: f64, traces: &mut Traces) {
        let blocks = self.traces.values().flat_map(Trace::blocks);
        traces.blocks.extend(blocks.cloned());
        let beats = self.heart.beats_since(now - 30.0);
        (traces.beats).extend(beats.map(|time| Beat::new(self.id, time)));
    }

    /// The mote as the routes give it.
    pub fn view(&self, now: f64, name: Option<&String>) -> Value {
        let delay = self
            .traces
            .values()
            .filter_map(Trace::delay)
            .reduce(f64::max);
        let older = |time: f64, fresh: f64| now - time > delay.unwrap_or(2.0) + fresh;
        let summarises = self.sending.0 == "summary";
        let patience = if summarises { FRESH_SUMMARY } else { FRESH };
        let expected = self.is_stock() || !self.selected.is_empty();
        let link = match (self.link, self.heard) {
            (Link::Up, Some(heard)) if expected && older(heard, patience) => Link::Late,
            (link, _) => link,
        };
        let stale = |time, fresh| link != Link::Up || older(time, fresh);
        let heart = self.heart.figures().map(|figures| {
            let mut view = json!(figures);
            view["stale"] = stale(figures.time, patience).into();
            view
        });
        let rates = self.traces.iter().filter_map(|(channel, trace)| {
            let rate = rounded(trace.blocks().next_back()?.rate, 3);
            Some((channel.to_string(), rate.into()))
        });
        json!({
            "id": self.id,
            "name": name,
            "protocol": self.protocol,
            "link": link,
            "mode": self.mode.map(|mode| mode.to_string()),
            "heard": self.heard.map(|time| rounded(time, 3)),
            "delay": delay.map(|delay| rounded(delay, 3)),
            "channels": Vec::from_iter(self.selected.channels().map(|c| c.to_string())),
            "rates_hz": serde_json::Map::from_iter(rates),
            "sending": self.sending.0,
            "heart": heart,
            "oximetry": self.oximeter.view(|time| stale(time, FRESH)),
            "counts": self.counts,
        })
    }
}

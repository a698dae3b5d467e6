//! Beats, heart rate and variability of one mote, from its ECG or from its own summaries.

use std::collections::VecDeque;

use cdtp::AlarmKind;
use motewire_vitals::hrv::{Spectrum, Variability, Window};
use motewire_vitals::monitor::{Alarm, Event, Limits, Monitor};
use motewire_vitals::{Milli, SampleRate};
use serde::Serialize;
use serde_json::{Value, json};

use super::trace::Block;
use crate::monitor::clock::rounded;

/// Intervals are counted in milliseconds, so that they outlive a change of the sample rate.
const MILLISECONDS: SampleRate = match SampleRate::from_hz(1000) {
    Ok(rate) => rate,
    Err(_) => unreachable!(),
};
/// Five minutes at 120 beats a minute.
const MOST_BEATS: usize = 600;
/// The spectrum is taken across shorter breaks, as if the intervals followed one another.
const LONGEST_BREAK: f64 = 10.0;
/// By so many seconds a new reading of a mote's clock may move its samples.
const SEAM: f64 = 0.25;
const SPECTRUM_EVERY: f64 = 5.0;
/// Five minutes.
const MOST_SPECTRA: usize = 60;

/// What a stretch of ECG made known, and when it happened.
#[derive(Debug, PartialEq)]
pub enum Finding {
    Beat(f64),
    Alarm(AlarmKind, f64),
}

/// The numbers of a heart at one time.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Figures {
    pub time: f64,
    /// `host` or `mote`: where they were worked out.
    pub by: &'static str,
    #[serde(rename = "per_minute")]
    pub rate: Option<f64>,
    pub sdnn_ms: Option<f64>,
    pub rmssd_ms: Option<f64>,
    pub pnn50_percent: Option<f64>,
    pub lf_ms2: Option<f64>,
    pub hf_ms2: Option<f64>,
    pub lf_hf: Option<f64>,
}

/// Samples without a gap, at one rate.
#[derive(Debug)]
struct Run {
    monitor: Monitor,
    rate: f64,
    first: u64,
    next: u64,
    last_beat: Option<u64>,
}

#[derive(Debug)]
pub struct Heart {
    limits: Limits,
    run: Option<Box<Run>>,
    /// Each beat's time, and the milliseconds since the one before if none can have been missed.
    beats: VecDeque<(f64, Option<u16>)>,
    window: Window,
    spectra: VecDeque<(f64, Spectrum)>,
    /// The end of the ECG that has been analysed, and whether it looked like one.
    analysed: Option<(f64, bool)>,
    reported: Option<Figures>,
    bands: Option<(f64, cdtp::Bands)>,
}

impl Heart {
    pub fn new(limits: Limits) -> Self {
        Self {
            limits,
            run: None,
            beats: VecDeque::new(),
            window: Window::new(MILLISECONDS),
            spectra: VecDeque::new(),
            analysed: None,
            reported: None,
            bands: None,
        }
    }

    /// Analyses the next block. A gap restarts the detector, so it is never taken for a pause.
    pub fn take_ecg(&mut self, block: &Block) -> Vec<Finding> {
        let run = self.run.take();
        // A break in sampling uses up no indices, and shows only in the times.
        let on_time = (self.analysed).is_some_and(|(end, _)| (block.time - end).abs() < SEAM);
        let run = run.filter(|run| on_time && run.next == block.first && run.rate == block.rate);
        let Some(mut run) = run.or_else(|| self.start(block)) else {
            return Vec::new();
        };
        let origin = run.first as f64 - block.first as f64;
        let time_of = |sample: u64| block.time + (origin + sample as f64) / block.rate;
        let mut findings = Vec::new();
        for &value in block.values.iter() {
            for event in run.monitor.push(value) {
                match event {
                    Event::Beat(beat) => {
                        let before = run.last_beat.replace(beat.sample);
                        let samples = before.map(|before| beat.sample.saturating_sub(before));
                        let millis = samples.map(|n| (n as f64 * 1e3 / block.rate).round() as u16);
                        self.take_beat(time_of(beat.sample), millis);
                        findings.push(Finding::Beat(time_of(beat.sample)));
                    }
                    Event::Alarm { alarm, sample, .. } => {
                        if alarm == Alarm::SignalLost {
                            run.last_beat = None;
                        }
                        findings.extend(kind(alarm).map(|k| Finding::Alarm(k, time_of(sample))));
                    }
                    _ => {}
                }
            }
        }
        run.next += block.values.len() as u64;
        self.analysed = Some((block.end(), !run.monitor.is_active(Alarm::SignalLost)));
        self.run = Some(run);
        findings
    }

    /// `None` at a rate that the detector does not work at.
    fn start(&self, block: &Block) -> Option<Box<Run>> {
        let rate = SampleRate::from_millihertz((block.rate * 1e3).round() as u32).ok()?;
        Some(Box::new(Run {
            monitor: Monitor::new(rate, self.limits).ok()?,
            rate: block.rate,
            first: block.first,
            next: block.first,
            last_beat: None,
        }))
    }

    fn take_beat(&mut self, time: f64, interval: Option<u16>) {
        if (self.beats.back()).is_some_and(|(last, _)| time - last > LONGEST_BREAK) {
            self.window.clear();
        }
        if self.beats.len() == MOST_BEATS {
            self.beats.pop_front();
        }
        self.beats.push_back((time, interval));
        let Some(interval) = interval else { return };
        self.window.push(interval);
        if (self.spectra.back()).is_none_or(|(last, _)| time - last >= SPECTRUM_EVERY)
            && let Some(spectrum) = self.window.spectrum()
        {
            if self.spectra.len() == MOST_SPECTRA {
                self.spectra.pop_front();
            }
            self.spectra.push_back((time, spectrum));
        }
    }

    /// Takes a mote's own heart rate and variability.
    pub fn take_summary(&mut self, now: f64, heart: cdtp::Heart) {
        let whole = |tenths: Option<u16>| tenths.map(|tenths| f64::from(tenths) / 10.0);
        self.reported = Some(Figures {
            time: now,
            by: "mote",
            rate: whole(heart.rate),
            sdnn_ms: whole(heart.sdnn),
            rmssd_ms: whole(heart.rmssd),
            pnn50_percent: whole(heart.pnn50),
            lf_ms2: None,
            hf_ms2: None,
            lf_hf: None,
        });
    }

    /// Takes a mote's own spectrum.
    pub fn take_bands(&mut self, now: f64, bands: cdtp::Bands) {
        self.bands = Some((now, bands));
    }

    /// The host's figures while the ECG comes, and otherwise the mote's.
    pub fn figures(&self) -> Option<Figures> {
        let own = self.analysed.map(|(end, signal)| self.measure(end, signal));
        let newer = |theirs: &Figures| own.is_none_or(|own| theirs.time > own.time + 5.0);
        let Some(mut figures) = self.reported.filter(newer) else {
            return own;
        };
        if let Some((_, bands)) = self.bands.filter(|(time, _)| figures.time - time < 180.0) {
            figures.lf_ms2 = Some(f64::from(bands.lf) / 100.0);
            figures.hf_ms2 = Some(f64::from(bands.hf) / 100.0);
            figures.lf_hf = bands.lf_hf().map(|ratio| rounded(ratio, 3));
        }
        Some(figures)
    }

    fn measure(&self, end: f64, signal: bool) -> Figures {
        let within = |seconds: f64| {
            let beats = self.beats.iter().rev();
            let recent = beats.take_while(move |(time, _)| signal && end - time < seconds);
            recent.map(|&(_, interval)| interval)
        };
        let mut latest = Variability::new(MILLISECONDS);
        latest.extend(within(20.0).flatten().take(8));
        let mut all = Variability::new(MILLISECONDS);
        within(120.0).for_each(|interval| match interval {
            Some(interval) => all.push(interval),
            None => all.gap(),
        });
        let all = Some(&all).filter(|all| all.count() >= 10);
        let spectrum = self.spectrum();
        Figures {
            time: rounded(end, 3),
            by: "host",
            rate: (latest.heart_rate_bpm().map(units)).filter(|_| latest.count() >= 2),
            sdnn_ms: all.and_then(Variability::sdnn_ms).map(units),
            rmssd_ms: all.and_then(Variability::rmssd_ms).map(units),
            pnn50_percent: all.and_then(Variability::pnn50_percent).map(units),
            lf_ms2: spectrum.map(Spectrum::lf_ms2).map(units),
            hf_ms2: spectrum.map(Spectrum::hf_ms2).map(units),
            lf_hf: spectrum.and_then(Spectrum::lf_hf).map(units),
        }
    }

    /// The spectrum of the ECG's last two minutes.
    fn spectrum(&self) -> Option<&Spectrum> {
        let ((time, spectrum), (end, signal)) = self.spectra.back().zip(self.analysed)?;
        (signal && end - time < 3.0 * SPECTRUM_EVERY).then_some(spectrum)
    }

    /// The times of the beats after `time`, oldest first.
    pub fn beats_since(&self, time: f64) -> impl Iterator<Item = f64> {
        let beats = self.beats.iter().map(|&(time, _)| time);
        beats.filter(move |&beat| beat > time)
    }

    /// Intervals and spectra, for the detail view.
    pub fn history(&self) -> Value {
        let density = |spectrum: &Spectrum| spectrum.density().map(units).collect::<Vec<_>>();
        let beats = self.beats.iter();
        let spectra = self.spectra.iter();
        json!({
            "beats": Vec::from_iter(beats.map(|&(time, rr)| json!({ "time": rounded(time, 3), "rr_ms": rr }))),
            "bin_hz": 1.0 / f64::from(Spectrum::BINS_PER_HZ),
            "spectrum": self.spectrum().map(density),
            "spectrogram": Vec::from_iter(spectra.map(|(time, spectrum)| {
                json!({ "time": rounded(*time, 3), "density": density(spectrum) })
            })),
        })
    }
}

fn units(Milli(thousandths): Milli) -> f64 {
    f64::from(thousandths) / 1000.0
}

fn kind(alarm: Alarm) -> Option<AlarmKind> {
    Some(match alarm {
        Alarm::SkippedBeat => AlarmKind::SKIPPED_BEAT,
        Alarm::LowVariability => AlarmKind::LOW_VARIABILITY,
        Alarm::RateLow => AlarmKind::RATE_LOW,
        Alarm::RateHigh => AlarmKind::RATE_HIGH,
        Alarm::SignalLost => AlarmKind::SIGNAL_LOST,
        _ => return None,
    })
}

//! The rules for when to send (after Hu 2009, section V.B): beats, alarms and summaries from an ECG.
//!
//! The [crate's front page](crate) has an example.

mod event;
mod limits;

pub use event::{Alarm, Event, Events};
pub use limits::Limits;

use crate::ecg::{Beat, Detector};
use crate::hrv::{Spectrum, Window};
use crate::{Error, Milli, SampleRate};

/// The heart rate is the mean over this many intervals.
const RATE_INTERVALS: usize = 8;
/// Variability is not reported from fewer intervals than this.
const FEWEST_INTERVALS: u32 = 10;
/// How far back inside its limit the rate must come to end an episode, in thousandths.
const RATE_HYSTERESIS: u32 = 5000;
/// How long the first beat may take before the signal counts as lost.
const START_MS: u32 = 5000;

/// What a mote in summary mode sends. Losing the signal empties it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Summary {
    /// The mean of the last 8 intervals; known from the second.
    pub heart_rate_bpm: Option<Milli>,
    /// Over the last two minutes; known from the tenth interval.
    pub sdnn_ms: Option<Milli>,
    /// Over the last two minutes; known from the tenth interval.
    pub rmssd_ms: Option<Milli>,
    /// Over the last two minutes; known from the tenth interval.
    pub pnn50_percent: Option<Milli>,
    /// The power below 0.04 Hz; known after two minutes.
    pub vlf_ms2: Option<Milli>,
    /// The power from 0.04 to 0.15 Hz; known after two minutes.
    pub lf_ms2: Option<Milli>,
    /// The power from 0.15 to 0.4 Hz; known after two minutes.
    pub hf_ms2: Option<Milli>,
    /// LF over HF; known after two minutes, unless HF is zero.
    pub lf_hf: Option<Milli>,
}

/// Watches one ECG lead, in under 2 KB.
///
/// Call [`push`](Self::push) with every sample, and [`summary`](Self::summary) at any time. Each
/// alarm is raised once an episode. A skipped beat is decided when the detector has ruled out a
/// beat up to the limit: about 0.2 s after it, and later while a doubtful peak is weighed.
#[derive(Debug, Clone)]
pub struct Monitor {
    rate: SampleRate,
    limits: Limits,
    /// The skipped-beat limit in samples.
    longest: u64,
    start: u64,
    detector: Detector,
    window: Window,
    last_beat: Option<u64>,
    /// The signal has been there since the last beat.
    unbroken: bool,
    active: u8,
}

impl Monitor {
    /// A monitor that has seen nothing.
    ///
    /// # Errors
    /// [`Error::Rate`] outside 100 to 1,000 Hz; [`Error::Limits`] for limits out of range.
    pub const fn new(rate: SampleRate, limits: Limits) -> Result<Self, Error> {
        match (Detector::new(rate), limits.check()) {
            (Ok(detector), Ok(limits)) => Ok(Self {
                rate,
                limits,
                longest: rate.samples_in_ms(limits.skipped_beat_ms as u32),
                start: rate.samples_in_ms(START_MS),
                detector,
                window: Window::new(rate),
                last_beat: None,
                unbroken: false,
                active: 0,
            }),
            (Err(error), _) | (_, Err(error)) => Err(error),
        }
    }

    /// The limits in force.
    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// Changes the limits and keeps the history. Open episodes are judged again at the next beat.
    ///
    /// # Errors
    /// [`Error::Limits`] for limits out of range; the old ones stay.
    pub fn set_limits(&mut self, limits: Limits) -> Result<(), Error> {
        self.limits = limits.check()?;
        self.longest = self.rate.samples_in_ms(limits.skipped_beat_ms.into());
        Ok(())
    }

    /// Takes the next sample, in converter counts. The first has index 0.
    #[inline]
    pub fn push(&mut self, sample: i32) -> Events {
        let before = self.active;
        let index = self.detector.samples();
        let beat = self.detector.push(sample);
        if let Some(beat) = beat {
            self.on_beat(beat);
        } else {
            if self.is_overdue(self.detector.settled()) {
                self.set(Alarm::SkippedBeat, true);
            }
            if !self.detector.has_signal() && (self.last_beat.is_some() || index >= self.start) {
                self.set(Alarm::SignalLost, true);
                self.unbroken = false;
                self.window.clear();
            }
        }
        let mut raised = self.active & !before;
        if before & !self.active & Alarm::SignalLost.bit() != 0 {
            raised |= Alarm::SignalFound.bit();
        }
        Events {
            beat,
            raised,
            sample: index,
        }
    }

    /// Whether an episode of this alarm is open.
    pub fn is_active(&self, alarm: Alarm) -> bool {
        self.active & alarm.bit() != 0
    }

    /// Whether an episode of any alarm is open.
    pub fn is_alarmed(&self) -> bool {
        self.active != 0
    }

    /// The heart rate and its variability now. This runs three Fourier transforms, so call it when
    /// a summary is to be sent and not for every sample.
    pub fn summary(&self) -> Summary {
        let variability = Some(self.window.variability()).filter(|v| v.count() >= FEWEST_INTERVALS);
        let (variability, spectrum) = (variability.as_ref(), self.window.spectrum());
        Summary {
            heart_rate_bpm: self.heart_rate_bpm(),
            sdnn_ms: variability.and_then(|v| v.sdnn_ms()),
            rmssd_ms: variability.and_then(|v| v.rmssd_ms()),
            pnn50_percent: variability.and_then(|v| v.pnn50_percent()),
            vlf_ms2: spectrum.as_ref().map(Spectrum::vlf_ms2),
            lf_ms2: spectrum.as_ref().map(Spectrum::lf_ms2),
            hf_ms2: spectrum.as_ref().map(Spectrum::hf_ms2),
            lf_hf: spectrum.as_ref().and_then(Spectrum::lf_hf),
        }
    }

    /// The summary's heart rate alone, which is cheap.
    pub fn heart_rate_bpm(&self) -> Option<Milli> {
        let count = self.window.intervals().take(RATE_INTERVALS).count();
        self.window.latest(count.max(2))?.heart_rate_bpm()
    }

    /// The intervals since the signal was found, and through them the spectrum.
    pub fn window(&self) -> &Window {
        &self.window
    }

    fn is_overdue(&self, sample: u64) -> bool {
        self.longest > 0
            && self
                .last_beat
                .is_some_and(|last| sample >= last + self.longest)
    }

    fn set(&mut self, alarm: Alarm, active: bool) {
        self.active = self.active & !alarm.bit() | if active { alarm.bit() } else { 0 };
    }

    fn on_beat(&mut self, beat: Beat) {
        self.set(Alarm::SkippedBeat, self.is_overdue(beat.sample));
        self.set(Alarm::SignalLost, false);
        if let Some(last) = self
            .last_beat
            .replace(beat.sample)
            .filter(|_| self.unbroken)
        {
            self.window
                .push(u16::try_from(beat.sample.saturating_sub(last)).unwrap_or(u16::MAX));
        }
        self.unbroken = true;

        // An episode that was open when the signal went stays open until it can be judged again.
        let milli = |limit: u16| 1000 * u32::from(limit);
        if let Some(Milli(rate)) = self
            .window
            .latest(RATE_INTERVALS)
            .and_then(|v| v.heart_rate_bpm())
        {
            let (low, high) = (
                milli(self.limits.min_rate_bpm),
                milli(self.limits.max_rate_bpm),
            );
            self.judge(Alarm::RateLow, rate < low, rate >= low + RATE_HYSTERESIS);
            self.judge(
                Alarm::RateHigh,
                rate > high,
                rate <= high.saturating_sub(RATE_HYSTERESIS),
            );
        }
        let latest = self.window.latest(self.limits.sdnn_intervals.into());
        if let Some(Milli(sdnn)) = latest.and_then(|v| v.sdnn_ms()) {
            let low = milli(self.limits.min_sdnn_ms);
            self.judge(Alarm::LowVariability, sdnn < low, sdnn >= low + low / 4);
        }
    }

    fn judge(&mut self, alarm: Alarm, starts: bool, ends: bool) {
        self.set(alarm, starts || (self.is_active(alarm) && !ends));
    }
}

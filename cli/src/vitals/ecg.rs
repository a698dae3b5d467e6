//! An ECG as integers at a detector's rate, and the detectors behind one face.

use std::iter;

use anyhow::{Context, ensure};
use motewire_captures::biosignal::Resampler;
use motewire_vitals::SampleRate;
use motewire_vitals::ecg::{self, Beat};
use motewire_vitals::published::{Singh, Tan, Zhao};

use super::Args;
use super::args::Method;
use super::gaps::Gaps;
use super::input::{Input, sample_rate};

/// Values of unknown scale are judged on this many seconds, from their first change.
const PREVIEW_S: f64 = 10.0;
/// Their range then spans about this many counts, which leaves room for it to grow 4,000-fold.
const PREVIEW_COUNTS: f64 = 4096.0;

/// Converts the detector's sample numbers to the file's.
#[derive(Debug, Clone, Copy)]
pub struct Clock {
    pub rate: SampleRate,
    pub hz: f64,
    pub file_hz: f64,
}

impl Clock {
    pub fn seconds(self, sample: u64) -> f64 {
        sample as f64 / self.hz
    }

    pub fn in_file(self, sample: u64) -> u64 {
        (self.seconds(sample) * self.file_hz).round() as u64
    }
}

/// A stream of counts. A gap is `None`; a few missing samples repeat the one before.
pub struct Ecg<'a> {
    pub samples: Box<dyn Iterator<Item = Option<i32>> + 'a>,
    pub clock: Clock,
    /// A count is `(value - zero) * gain`.
    pub gain: f64,
    pub zero: f64,
    pub counts_per_mv: Option<f64>,
}

impl<'a> Ecg<'a> {
    pub fn new(input: &'a mut Input, args: &Args) -> anyhow::Result<Self> {
        input.require_rate(50.0, 100_000.0)?;
        let signal = input.signal.clone();
        let has_counts = input.has_counts();
        let asked = args.resample.or(args.rate.filter(|_| has_counts));
        let hz = match args.detector {
            Method::Zhao => Zhao::RATE_HZ.into(),
            Method::Tan => Tan::RATE_HZ.into(),
            _ if signal.rate_hz < 100.0 => asked.unwrap_or(200.0),
            _ => asked.unwrap_or(signal.rate_hz.min(1000.0)),
        };
        ensure!(
            (100.0..=1000.0).contains(&hz),
            "an ECG is resampled to 100 to 1000 Hz, not {hz}"
        );

        let gaps = Gaps::default();
        let values = gaps
            .clone()
            .note(input.map(|frame| frame[0]), signal.rate_hz);

        // A flat start is only counted, so that it takes no memory however long it is.
        let mut values = values.peekable();
        let (mut flat, mut zero) = (0, f64::NAN);
        while let Some(value) = values.next_if(|&x| x.is_nan() || zero.is_nan() || x == zero) {
            (flat, zero) = (flat + 1, zero.max(value));
        }
        let preview: Vec<f64> = values
            .by_ref()
            .take((PREVIEW_S * signal.rate_hz) as usize)
            .collect();
        let gain = gain(&preview, zero, has_counts.then_some(signal.gain.abs()));
        let rest = preview
            .into_iter()
            .chain(values)
            .scan(0, move |count, value| {
                if !value.is_nan() {
                    *count = ((value - zero) * gain).round() as i32;
                }
                Some(*count)
            });
        let millivolts = match &*signal.units.to_lowercase() {
            "v" => Some(1000.0),
            "mv" => Some(1.0),
            "uv" | "µv" | "μv" => Some(0.001),
            _ => None,
        };
        let counts = Resampler::new(signal.rate_hz, hz)?.apply(iter::repeat_n(0, flat).chain(rest));
        let clock = Clock {
            rate: sample_rate(hz)?,
            hz,
            file_hz: signal.rate_hz,
        };
        Ok(Self {
            samples: Box::new(gaps.blank(counts, clock)),
            clock,
            gain,
            zero,
            counts_per_mv: millivolts.map(|millivolts| gain / millivolts),
        })
    }

    /// Runs a detector to the end, and tells `each` of every sample and beat. It starts afresh
    /// after a gap.
    pub fn detect(
        self,
        method: Method,
        mut each: impl FnMut(Step) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        // Without a unit, the signal is taken to have MIT-BIH's gain.
        let per_mv = self.counts_per_mv.unwrap_or(200.0);
        let fresh = match method {
            Method::Default => Detector::Default(ecg::Detector::new(self.clock.rate)?),
            Method::Zhao => Detector::Zhao(Zhao::new((0.05 * per_mv).powi(2) as u32)),
            Method::Singh => Detector::Singh(Singh::new(self.clock.rate)?),
            Method::Tan => Detector::Tan(Tan::new((0.01 * per_mv).ceil() as u16)),
        };
        let mut samples = (0..).zip(self.samples).peekable();
        loop {
            while samples.next_if(|(_, count)| count.is_none()).is_some() {}
            let Some(&(start, Some(first))) = samples.peek() else {
                return Ok(());
            };
            // The published detectors would take a jump from zero for a beat.
            let origin = if start == 0 { 0 } else { first };
            let (mut detector, mut had_signal) = (fresh.clone(), false);
            while let Some((index, Some(count))) = samples.next() {
                each(Step::Sample(
                    index,
                    self.zero + f64::from(count) / self.gain,
                ))?;
                let (beat, has_signal) = detector.push(count.saturating_sub(origin));
                if let Some(beat) = beat {
                    each(Step::Beat(start + beat.sample))?;
                }
                if std::mem::replace(&mut had_signal, has_signal) && !has_signal {
                    each(Step::Lost)?;
                }
            }
            for beat in detector.finish() {
                each(Step::Beat(start + beat.sample))?;
            }
            if samples.peek().is_some() {
                each(Step::Gap)?;
            }
        }
    }

    /// The error allowed by `--tolerance`, in counts.
    pub fn tolerance(&self, args: &Args) -> anyhow::Result<u16> {
        let counts = (args.tolerance.map(|size| size * self.gain))
            .or(self.counts_per_mv.map(|per_mv| 0.05 * per_mv))
            .context("the signal's unit is not known, so give --tolerance")?;
        Ok((counts + 1e-6) as u16)
    }
}

/// Counts in a unit: the converter's own where they are known and fit the detector's 24 bits.
fn gain(preview: &[f64], zero: f64, stored: Option<f64>) -> f64 {
    let range = preview
        .iter()
        .fold(0.0, |range, value| (value - zero).abs().max(range));
    let whole = preview
        .iter()
        .all(|value| value.is_nan() || (value - zero).fract() == 0.0);
    let scaled = (PREVIEW_COUNTS / range).log2().floor().exp2();
    (stored.or(whole.then_some(1.0)))
        .filter(|gain| range * gain < f64::from(1 << 23))
        .unwrap_or(if scaled.is_normal() { scaled } else { 1.0 })
}

/// What [`Ecg::detect`] reports. Sample numbers are the detector's.
pub enum Step {
    /// A sample's number and physical value.
    Sample(u64, f64),
    Beat(u64),
    /// The signal has gone.
    Lost,
    /// Samples are missing from here on. Every beat before them has been reported.
    Gap,
}

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "there are only ever two")]
enum Detector {
    Default(ecg::Detector),
    Zhao(Zhao),
    Singh(Singh),
    Tan(Tan),
}

impl Detector {
    /// Gives a beat, if one was decided, and whether there is a signal.
    fn push(&mut self, count: i32) -> (Option<Beat>, bool) {
        match self {
            Self::Default(detector) => (detector.push(count), detector.has_signal()),
            Self::Zhao(detector) => (detector.push(count), detector.has_signal()),
            Self::Singh(detector) => (detector.push(count), true),
            Self::Tan(detector) => (detector.push(count), true),
        }
    }

    fn finish(self) -> Vec<Beat> {
        match self {
            Self::Default(detector) => detector.finish().collect(),
            Self::Tan(detector) => detector.finish().collect(),
            Self::Zhao(_) | Self::Singh(_) => Vec::new(),
        }
    }
}

use super::filter::{Biquad, Decimator, SECOND, TICK_HZ};
use super::pulses::{Moment, Wave, Waves};
use super::quality::Quality;
use super::tracker::{Grid, Tracker, background, normalise};
use crate::ring::Ring;
use crate::{Error, SampleRate};

/// Ticks between the points of a series, and the points in 32 s.
const STEP: u64 = 8;
const POINTS: usize = 100;
/// The rate is updated every 4 s, from the time when a series has 20 s.
const UPDATE: u64 = 4 * SECOND as u64;
const FEWEST_POINTS: usize = 62;
/// After this many ticks without a trusted pulse, the history is dropped.
const SILENCE: u64 = 10 * SECOND as u64;
const RATES: usize = 113;
const GRID: Grid<RATES> = Grid {
    lowest: 4.0,
    step: 0.5,
};
/// The index of twice the lowest rate.
const DOUBLED_LOWEST: usize = (GRID.lowest / GRID.step) as usize;
/// What is read from each pulse: the cycle's mean, the midpoint, the height and the interval.
const FEATURES: usize = 4;
/// Each series' say in an update: the features', then the low-passed signal's. Successive windows
/// overlap, so all are well under one. Height and interval often show the breath's second harmonic.
const WEIGHTS: [f32; FEATURES + 1] = [0.25, 0.25, 0.1, 0.1, 0.25];
/// Below this rate the background of every series rises, nearly as 1/f².
const KNEE: f32 = 22.0;
/// The share of the power at twice a rate that counts for it, since a breath is no sine wave.
const HARMONIC: f32 = 0.2;
/// A line this far over the background is no accident, and claims the power at twice its rate.
const CLEAR: f32 = 3.5;
/// Added to a spectrum of mean one, so that a series without the breath cannot veto it.
const DOUBT: f32 = 2.0;

/// The breathing rate, from 4 to 60 a minute and under half the pulse rate.
///
/// Breathing moves the PPG's baseline, its pulse height and its pulse interval. Five series follow
/// those: three of the baseline, and one of each other. Their spectra over the last 32 s are fused
/// and tracked through time, so the sharpest and steadiest of them decide.
#[derive(Debug, Clone)]
pub struct Breathing {
    decimator: Decimator,
    waves: Waves,
    quality: Quality,
    /// The tick of the last pulse that was trusted.
    trusted: u64,
    low_pass: [Biquad; 2],
    step_sum: f32,
    baseline: Ring<f32, POINTS>,
    features: Ring<[f32; FEATURES], POINTS>,
    points: usize,
    last: Option<(Moment, [f32; FEATURES])>,
    tracker: Tracker<RATES>,
    per_minute: Option<f32>,
}

impl Breathing {
    /// The span of signal behind an estimate, in seconds.
    pub const WINDOW_S: u16 = 32;

    /// An estimator that has seen nothing.
    ///
    /// # Errors
    /// [`Error::Rate`] outside 25 to 10,000 Hz.
    pub fn new(rate: SampleRate) -> Result<Self, Error> {
        Ok(Self {
            decimator: Decimator::new(rate)?,
            waves: Waves::new(),
            quality: Quality::new(),
            trusted: 0,
            low_pass: [Biquad::low_pass(0.8), Biquad::low_pass(0.8)],
            step_sum: 0.0,
            baseline: Ring::filled(0.0),
            features: Ring::filled([0.0; FEATURES]),
            points: 0,
            last: None,
            tracker: Tracker::new(),
            per_minute: None,
        })
    }

    /// Breaths a minute. Known from about 24 s of pulses, until 10 s pass of a flat line or of noise.
    pub fn per_minute(&self) -> Option<f32> {
        self.per_minute
    }

    /// Takes the next sample.
    pub fn push(&mut self, sample: f32) {
        let Some(value) = self.decimator.push(sample) else {
            return;
        };
        let wave = self.waves.push(value);
        self.quality.push(&self.waves, wave);
        if let Some(wave) = wave {
            self.add(&wave);
            if self.quality.evidence.is_convinced() {
                self.trusted = self.waves.ticks();
            }
        }
        self.step_sum += self
            .low_pass
            .iter_mut()
            .fold(self.waves.smooth(), |x, filter| filter.push(x));
        if self.waves.ticks().is_multiple_of(STEP) {
            self.baseline.push(core::mem::take(&mut self.step_sum));
        }
        if self.waves.silence() == Some(SILENCE) {
            self.quality.evidence.clear();
        }
        if self.waves.ticks() - self.trusted >= SILENCE {
            (self.points, self.last, self.per_minute) = (0, None, None);
            self.tracker = Tracker::new();
        }
        if self.waves.ticks().is_multiple_of(UPDATE) && self.points >= FEWEST_POINTS {
            self.update();
        }
    }

    /// Extends the series to this pulse, along straight lines from the last.
    fn add(&mut self, wave: &Wave) {
        let Some(interval) = wave.interval.filter(|&ticks| ticks < SILENCE as f32) else {
            return;
        };
        let now = [
            wave.mean,
            wave.peak + wave.trough,
            wave.peak - wave.trough,
            interval,
        ];
        let Some((then, before)) = self.last.replace((wave.rise, now)) else {
            return;
        };
        for point in then.tick / STEP..wave.rise.tick / STEP {
            let moment = Moment {
                tick: (point + 1) * STEP,
                fraction: 0.0,
            };
            let part = (moment.since(then) / interval.max(1.0)).clamp(0.0, 1.0);
            self.features.push(core::array::from_fn(|i| {
                before[i] + part * (now[i] - before[i])
            }));
            self.points = (self.points + 1).min(POINTS);
        }
    }

    fn update(&mut self) {
        // Pulses sample the breath, so rates over half theirs cannot be seen.
        let intervals: f32 = (0..self.points).map(|age| self.features.ago(age)[3]).sum();
        let highest = 30.0 * TICK_HZ * self.points as f32 / intervals;

        let mut fused = [1.0; RATES];
        for (feature, weight) in WEIGHTS.into_iter().enumerate() {
            let mut series: [f32; POINTS] = core::array::from_fn(|age| {
                self.features
                    .ago(age)
                    .get(feature)
                    .copied()
                    .unwrap_or(self.baseline.ago(age))
            });
            let Some(series) = series.get_mut(..self.points) else {
                return;
            };
            centre_and_clip(series);
            let mut spectrum = GRID.spectrum(series, TICK_HZ / STEP as f32, 0.125);
            level(&mut spectrum, highest);
            for (index, (fused, power)) in fused.iter_mut().zip(spectrum).enumerate() {
                let twice = spectrum.get(2 * index + DOUBLED_LOWEST).unwrap_or(&0.0);
                let odds = (power / CLEAR) * (power / CLEAR);
                let share = HARMONIC + odds * odds / (1.0 + odds * odds);
                *fused *= libm::powf(DOUBT + power + share * twice, weight);
            }
        }
        self.tracker
            .update(4, |index| *fused.get(index).unwrap_or(&0.0));
        self.per_minute = self.tracker.mode(GRID);
    }
}

/// Flattens a spectrum's background, first by its usual slope and then by what is left, so that
/// slow waves of blood pressure do not pass for breaths. The mean becomes one.
fn level(spectrum: &mut [f32; RATES], highest: f32) {
    for (index, power) in spectrum.iter_mut().enumerate() {
        let rate = GRID.rate(index);
        *power *= if rate < highest {
            libm::powf(rate.min(KNEE), 1.75)
        } else {
            0.0
        };
    }
    normalise(spectrum);
    let background = background(spectrum);
    for (power, background) in spectrum.iter_mut().zip(background) {
        *power /= background + 0.05;
    }
    normalise(spectrum);
}

/// Removes the mean, and limits outliers such as an ectopic beat's.
fn centre_and_clip(series: &mut [f32]) {
    for _ in 0..2 {
        let len = series.len() as f32;
        let mean = series.iter().sum::<f32>() / len;
        let limit = 3.0 * series.iter().map(|x| (x - mean).abs()).sum::<f32>() / len;
        series
            .iter_mut()
            .for_each(|x| *x = (*x - mean).min(limit).max(-limit));
    }
}

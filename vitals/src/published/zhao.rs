use crate::ecg::Beat;
use crate::math::clamp_sample;
use crate::ring::Ring;

const LOW_PASS: [i32; 11] = [1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1];
const LOW_PASS_DELAY: u64 = 5;
const WINDOW: usize = 7;
const LEARNING: u16 = 500;
const SILENCE: u16 = 600;

/// Zhao's detector (2008, section 7.4.1): the variance of the low-passed derivative over 7 samples,
/// against half its mean at the last five beats. It has no refractory period and no search back.
///
/// Left open by the paper: learning takes 2.5 s, reports no beats, and starts the five values at
/// the largest variance seen.
#[derive(Debug, Clone)]
pub struct Zhao {
    noise: u64,
    samples: u64,
    raw: Ring<i32, 16>,
    filtered: Ring<i32, 8>,
    peaks: Ring<u64, 5>,
    quiet: u16,
    state: State,
}

#[derive(Debug, Clone, Copy)]
enum State {
    NoSignal,
    Learning {
        left: u16,
        largest: u64,
    },
    Idle,
    /// Above the threshold: the largest variance, and the signal's extreme with its sample.
    InWave {
        largest: u64,
        sign: i32,
        extreme: (i32, u64),
    },
}

impl Zhao {
    /// The only rate for which the filter and the window are given.
    pub const RATE_HZ: u16 = 200;

    /// `noise` is the calibrated threshold for "no signal": a variance, in counts squared, of the
    /// derivative after the filter, whose gain is 36.
    pub const fn new(noise: u32) -> Self {
        Self {
            noise: noise as u64,
            samples: 0,
            raw: Ring::filled(0),
            filtered: Ring::filled(0),
            peaks: Ring::filled(0),
            quiet: 0,
            state: State::NoSignal,
        }
    }

    /// Whether the variance has passed the noise threshold in the last 3 s.
    pub fn has_signal(&self) -> bool {
        !matches!(self.state, State::NoSignal)
    }

    /// Takes the next sample.
    pub fn push(&mut self, sample: i32) -> Option<Beat> {
        let variance = self.variance(clamp_sample(sample));
        self.quiet = if variance > self.noise {
            0
        } else {
            self.quiet.saturating_add(1)
        };
        let above = variance > (0..5).map(|age| self.peaks.ago(age)).sum::<u64>() / 10;
        // The middle of the window.
        let middle = self.filtered.ago(WINDOW / 2);
        let at = self
            .samples
            .saturating_sub(1 + LOW_PASS_DELAY + WINDOW as u64 / 2);

        let mut beat = None;
        self.state = match self.state {
            _ if self.quiet >= SILENCE => State::NoSignal,
            State::NoSignal if self.quiet > 0 => State::NoSignal,
            State::NoSignal => State::Learning {
                left: LEARNING,
                largest: variance,
            },
            State::Learning { left: 0, largest } => {
                self.peaks = Ring::filled(largest);
                State::Idle
            }
            State::Learning { left, largest } => State::Learning {
                left: left - 1,
                largest: largest.max(variance),
            },
            State::Idle if above => {
                let chord = (self.filtered.ago(0) + self.filtered.ago(WINDOW - 1)) / 2;
                let sign = if middle >= chord { 1 } else { -1 };
                State::InWave {
                    largest: variance,
                    sign,
                    extreme: (sign * middle, at),
                }
            }
            State::Idle => State::Idle,
            State::InWave {
                largest,
                sign,
                extreme,
            } if above => State::InWave {
                largest: largest.max(variance),
                sign,
                extreme: extreme.max((sign * middle, at)),
            },
            State::InWave {
                largest, extreme, ..
            } => {
                self.peaks.push(largest);
                beat = Some(Beat { sample: extreme.1 });
                State::Idle
            }
        };
        beat
    }

    fn variance(&mut self, sample: i32) -> u64 {
        if self.samples == 0 {
            (self.raw, self.filtered) = (Ring::filled(sample), Ring::filled(36 * sample));
        }
        self.samples += 1;
        self.raw.push(sample);
        self.filtered.push(
            LOW_PASS
                .iter()
                .enumerate()
                .map(|(age, h)| h * self.raw.ago(age))
                .sum(),
        );
        let slopes =
            (0..WINDOW).map(|a| i64::from(self.filtered.ago(a) - self.filtered.ago(a + 1)));
        let (sum, squares) = slopes.fold((0, 0), |(sum, squares), d| (sum + d, squares + d * d));
        (WINDOW as i64 * squares - sum * sum) as u64 / (WINDOW * WINDOW) as u64
    }
}

//! The default R-wave detector.

mod envelope;
mod rhythm;

use envelope::{DELAY, Envelope, SECOND};
use rhythm::Rhythm;

use crate::{Error, SampleRate};

/// How far a bend at the end of the stream reaches back, in ticks.
const KINK: u64 = 7;

/// A heartbeat.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Beat {
    /// The index of the R wave's sample. The first sample pushed is 0.
    pub sample: u64,
}

/// Finds R waves in one ECG lead of 100 to 1,000 Hz, at any gain, offset and polarity.
///
/// A beat that fits the rhythm is reported about a quarter of a second after its R wave. A doubtful
/// one waits for the peaks that follow it, but never for more than [`Self::MAX_DELAY_MS`]. Beats
/// come in order.
///
/// ```
/// use motewire_vitals::{SampleRate, ecg::Detector};
///
/// // A synthetic spike at sample 100 of every 200.
/// let ecg = (0..2000_i32).map(|n| (500 - 100 * (n % 200 - 100).abs()).max(0));
/// let mut detector = Detector::new(SampleRate::from_hz(200)?)?;
/// let mut beats: Vec<_> = ecg.filter_map(|sample| detector.push(sample)).collect();
/// beats.extend(detector.finish());
/// assert!(beats.iter().map(|beat| beat.sample).eq((100..2000).step_by(200)));
/// # Ok::<(), motewire_vitals::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Detector {
    envelope: Envelope,
    rhythm: Rhythm,
    latest: i32,
}

impl Detector {
    /// The longest time from an R wave to its report.
    pub const MAX_DELAY_MS: u32 = 1500;

    /// A detector that has seen nothing.
    ///
    /// # Errors
    /// [`Error::Rate`] outside 100 to 1,000 Hz.
    pub const fn new(rate: SampleRate) -> Result<Self, Error> {
        match rate.within(100, 1000) {
            Ok(rate) => Ok(Self {
                envelope: Envelope::new(rate),
                rhythm: Rhythm::new(),
                latest: 0,
            }),
            Err(error) => Err(error),
        }
    }

    /// Takes the next sample, in converter counts. Values beyond ±2²⁴ are clipped.
    #[inline]
    pub fn push(&mut self, sample: i32) -> Option<Beat> {
        self.latest = sample;
        if let Some(peak) = self.envelope.push(sample, self.rhythm.polarity()) {
            self.rhythm.offer(peak, self.envelope.floor());
        }
        if self.rhythm.is_due(self.envelope.ticks()) {
            self.decide()
        } else {
            None
        }
    }

    fn decide(&mut self) -> Option<Beat> {
        let known = self
            .envelope
            .held()
            .map_or(self.envelope.ticks(), |peak| peak.tick);
        let peak = self.rhythm.decide(known, self.envelope.floor())?;
        Some(Beat {
            sample: peak.sample,
        })
    }

    /// Ends the stream, and yields the beats that were still undecided.
    pub fn finish(mut self) -> impl Iterator<Item = Beat> {
        let end = self.envelope.ticks();
        // The last value, repeated, carries the last complex through the filters. That stillness
        // is not the signal's, so the floor is kept from before it and the bend into it is ignored.
        let floor = self.envelope.floor();
        while self.envelope.ticks() < end + SECOND / 2 {
            if let Some(peak) = self.envelope.push(self.latest, self.rhythm.polarity())
                && peak.tick + KINK < end + DELAY
            {
                self.rhythm.offer(peak, floor);
            }
        }
        core::iter::from_fn(move || {
            while self.rhythm.oldest().is_some() {
                if let Some(peak) = self.rhythm.decide(end, floor) {
                    return Some(Beat {
                        sample: peak.sample,
                    });
                }
            }
            None
        })
    }

    /// Whether the input looks like an ECG.
    ///
    /// False before the first beat, after 3 s without one, and while the peaks stand no higher
    /// above their background than those of noise. One lead cannot tell a loose electrode from a
    /// heart that has stopped or is fibrillating: all three are "no signal".
    pub fn has_signal(&self) -> bool {
        self.rhythm.has_signal(
            self.envelope
                .held()
                .map_or(self.envelope.ticks(), |peak| peak.tick),
        )
    }

    /// The number of samples taken so far.
    pub fn samples(&self) -> u64 {
        self.envelope.samples()
    }

    /// Every beat before this sample has been reported.
    pub fn settled(&self) -> u64 {
        let horizon = self.envelope.horizon();
        self.rhythm
            .oldest()
            .or(self.envelope.held())
            .map_or(horizon, |p| p.sample.min(horizon))
    }
}

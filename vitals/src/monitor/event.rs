use crate::ecg::Beat;

/// A reason to send.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Alarm {
    /// No beat followed the last within the limit. The episode ends with an interval under it.
    SkippedBeat,
    /// SDNN is under the limit. The episode ends a quarter above it.
    LowVariability,
    /// The heart rate is under the limit. The episode ends 5 beats a minute above it.
    RateLow,
    /// The heart rate is over the limit. The episode ends 5 beats a minute below it.
    RateHigh,
    /// The input has stopped looking like an ECG, or has not begun to in its first 5 s.
    SignalLost,
    /// The episode of [`Self::SignalLost`] has ended. This has no episode of its own.
    SignalFound,
}

impl Alarm {
    /// In the order in which alarms decided at one sample are reported.
    const ALL: [Self; 6] = [
        Self::SignalFound,
        Self::SkippedBeat,
        Self::LowVariability,
        Self::RateLow,
        Self::RateHigh,
        Self::SignalLost,
    ];

    pub(super) const fn bit(self) -> u8 {
        1 << self as u8
    }
}

/// Something that a sample made known.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Event {
    /// A beat, which lies a little in the past.
    Beat(Beat),
    /// The start of an episode.
    #[non_exhaustive]
    Alarm {
        /// What happened.
        alarm: Alarm,
        /// The index of the sample at which it was decided: the one just pushed.
        sample: u64,
    },
}

/// The events of one sample: at most one beat, then any alarms. It borrows nothing.
#[derive(Debug, Clone)]
#[must_use = "an alarm is reported only once"]
pub struct Events {
    pub(super) beat: Option<Beat>,
    pub(super) raised: u8,
    pub(super) sample: u64,
}

impl Iterator for Events {
    type Item = Event;

    #[inline]
    fn next(&mut self) -> Option<Event> {
        if let Some(beat) = self.beat.take() {
            return Some(Event::Beat(beat));
        }
        if self.raised == 0 {
            return None;
        }
        let alarm = Alarm::ALL
            .into_iter()
            .find(|alarm| self.raised & alarm.bit() != 0)?;
        self.raised &= !alarm.bit();
        Some(Event::Alarm {
            alarm,
            sample: self.sample,
        })
    }
}

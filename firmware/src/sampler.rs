//! Sampling the ECG at the rate that the host has set.

use core::mem::MaybeUninit;

use tdma_mac::{Instant, SampleClock};
#[cfg(feature = "vitals")]
use tdma_mac::{Triage, TriageSettings};

use crate::Mote;
use crate::ecg::SyntheticEcg;

/// The ECG channel, from its source to the mote.
pub struct Sampler {
    source: SyntheticEcg,
    /// `None` while the channel is not selected.
    schedule: Option<SampleClock>,
    #[cfg(feature = "vitals")]
    triage: Triage,
}

impl Sampler {
    #[inline(never)]
    #[cfg_attr(not(feature = "vitals"), expect(unused_variables))]
    pub fn start<'a>(place: &'a mut MaybeUninit<Self>, mote: &mut Mote) -> &'a mut Self {
        place.write(Self {
            source: SyntheticEcg::new(),
            schedule: None,
            #[cfg(feature = "vitals")]
            triage: Triage::new(mote, TriageSettings::default())
                .unwrap_or_else(|_| crate::board::reset()),
        })
    }

    /// When the next sample is due.
    pub fn deadline(&self) -> Option<Instant> {
        self.schedule.as_ref().map(SampleClock::deadline)
    }

    /// Follows the mote's settings, and gives it every sample that is due by `now`.
    #[inline(never)]
    pub fn catch_up(&mut self, mote: &mut Mote, now: Instant) {
        while let Some(change) = mote.poll_change() {
            self.schedule = change.rate.map(|rate| SampleClock::new(now, rate));
        }
        while let Some(time) = self.schedule.as_mut().and_then(|due| due.poll(now)) {
            let sample = self.source.sample(time);
            #[cfg(feature = "vitals")]
            self.triage.push_sample(mote, time, sample);
            #[cfg(not(feature = "vitals"))]
            mote.push_sample(time, cdtp::Channel::ECG, sample);
        }
    }
}

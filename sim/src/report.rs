//! The results of a run.

use std::ops::AddAssign;
use std::time::Duration;

use cdtp::{Mode, MoteId, Status};

/// The currents of a Tmote Sky in milliamperes (Zhao, 2008).
const RECEIVING: f64 = 21.8;
const SENDING: f64 = 19.5;
const RADIO_OFF: f64 = 1.8;
/// What two AA cells gave there: 29 hours, the middle of the range, with the radio always on.
const BATTERY_MAH: f64 = 29.0 * RECEIVING;

/// What became of samples: `sampled` is the sum of `delivered`, `lost`, `withheld` and `pending`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Taken by a mote.
    pub sampled: u64,
    /// Given to the host's program.
    pub delivered: u64,
    /// In a gap that the host reported, or in a mote when it rebooted.
    pub lost: u64,
    /// Of the lost ones, those that were in a mote when it rebooted.
    pub lost_in_reboots: u64,
    /// Reported as kept back by a mote in summary mode.
    pub withheld: u64,
    /// After the last that the host knows of: in a mote, on the way, or lost and not yet missed.
    pub pending: u64,
    /// Delivered or reported out of order, twice, or with another value than the one taken.
    pub wrong: u64,
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.sampled += other.sampled;
        self.delivered += other.delivered;
        self.lost += other.lost;
        self.lost_in_reboots += other.lost_in_reboots;
        self.withheld += other.withheld;
        self.pending += other.pending;
        self.wrong += other.wrong;
    }
}

/// How one mote fared.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MoteReport {
    /// Which mote.
    pub mote: MoteId,
    /// Its firmware.
    pub mode: Mode,
    /// Its ECG samples.
    pub samples: Counts,
    /// Its oximeter's readings.
    pub readings: Counts,
    /// How many gaps the host reported in its ECG, withheld samples apart.
    pub gaps: u64,
    /// How often it rebooted.
    pub reboots: u64,
    /// The longest time from sampling to the host.
    pub longest_delay: Duration,
    /// The longest time in which no frame of its data reached the host.
    pub longest_silence: Duration,
    /// The share of the time for which its radio was on.
    pub radio_duty: f64,
    /// The share of the time for which it was sending.
    pub sending_duty: f64,
}

impl MoteReport {
    /// A model's hours on two AA cells: the currents that Zhao (2008) gives for a Tmote Sky, and
    /// the 632 mAh that make its 29 hours with the radio always on.
    pub fn battery_hours(&self) -> f64 {
        let listening = self.radio_duty - self.sending_duty;
        BATTERY_MAH
            / (listening * RECEIVING
                + self.sending_duty * SENDING
                + (1.0 - self.radio_duty) * RADIO_OFF)
    }
}

/// How a ward fared.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The simulated time.
    pub elapsed: Duration,
    /// The ECG samples of all motes.
    pub samples: Counts,
    /// The oximeter readings of all motes.
    pub readings: Counts,
    /// The frames that were sent on the air.
    pub frames: u64,
    /// Those of them that overlapped another.
    pub collisions: u64,
    /// The frames that found a queue of the receiver or bridge full.
    pub queue_drops: u64,
    /// The median time from an ECG sample to its delivery, rounded up to the millisecond.
    pub latency_median: Duration,
    /// The 99th percentile of that time.
    pub latency_p99: Duration,
    /// The most that the host's time for a sample was off.
    pub time_error: Duration,
    /// The samples that were delivered without a time.
    pub untimed: u64,
    /// The alarms that motes raised.
    pub alarms_raised: u64,
    /// The alarms that reached the host.
    pub alarms_delivered: u64,
    /// The longest time from a mote's decision on a heart alarm until the host had both the alarm
    /// and the ECG up to it.
    pub alarm_delay: Option<Duration>,
    /// The least unbroken ECG that the host had from before such an alarm.
    pub alarm_history: Option<Duration>,
    /// The summaries of heart rate that reached the host.
    pub summaries: u64,
    /// The coordinator's latest status.
    pub status: Option<Status>,
    /// Whether any status told of overload.
    pub overloaded: bool,
    /// The registrations that were refused.
    pub refused: u64,
    /// Each mote, in order.
    pub motes: Vec<MoteReport>,
}

impl Report {
    /// The motes' mean share of time with the radio on.
    pub fn radio_duty(&self) -> f64 {
        self.mean(|mote| mote.radio_duty)
    }

    /// The mean of [`MoteReport::battery_hours`], which is a model.
    pub fn battery_hours(&self) -> f64 {
        self.mean(MoteReport::battery_hours)
    }

    /// The longest that any mote went unheard.
    pub fn longest_silence(&self) -> Duration {
        self.motes
            .iter()
            .map(|mote| mote.longest_silence)
            .max()
            .unwrap_or_default()
    }

    fn mean(&self, value: impl Fn(&MoteReport) -> f64) -> f64 {
        self.motes.iter().map(value).sum::<f64>() / self.motes.len() as f64
    }
}

//! Holding what the host received against what was sampled.

use std::collections::VecDeque;
use std::time::Duration;

use cdtp::{AlarmKind, BootId, Channel};
use tdma_mac::Instant;
use tdma_mac::host::{Fidelity, Gap, GapCause, MoteEvent, Samples};

use crate::Counts;
use crate::delays::Delays;
use crate::network::Node;
use crate::sensor::Sensor;

/// The measures that are kept for the ward as a whole. Times are microseconds.
#[derive(Debug, Clone, Default)]
pub(crate) struct Totals {
    pub(crate) delays: Delays,
    pub(crate) time_error: f64,
    pub(crate) untimed: u64,
    pub(crate) alarms: u64,
    pub(crate) alarm_delay: Option<f64>,
    pub(crate) alarm_history: Option<f64>,
    pub(crate) summaries: u64,
}

#[derive(Debug, Clone, Copy, Default)]
struct Stream {
    counts: Counts,
    /// The index that must come next, and the one since which there has been no gap.
    next: u64,
    unbroken_from: u64,
}

/// The checks on one mote. Its streams are the ECG and the SpO2.
#[derive(Debug, Clone, Default)]
pub(crate) struct Checker {
    boot: Option<BootId>,
    streams: [Stream; 2],
    /// The indices of alarms whose ECG has yet to arrive.
    alarms: VecDeque<u64>,
    pub(crate) gaps: u64,
    pub(crate) longest_delay: f64,
}

fn place(channel: Channel) -> usize {
    usize::from(channel != Channel::ECG)
}

impl Checker {
    /// Returns the delay of the oldest ECG sample in the event. `true_time` reads the host's clock.
    pub(crate) fn take(
        &mut self,
        now: f64,
        event: &MoteEvent,
        node: &Node,
        true_time: impl Fn(Instant) -> f64,
        totals: &mut Totals,
    ) -> Option<Duration> {
        let life = node.lives.iter().find(|life| Some(life.boot) == self.boot);
        let sensor = |channel| {
            life?
                .sensors
                .iter()
                .find(|sensor| sensor.channel == channel)
        };
        let mut delay = None;
        match event {
            MoteEvent::Started(boot) | MoteEvent::Rebooted(boot) => {
                self.boot = Some(*boot);
                self.alarms.clear();
                self.streams
                    .iter_mut()
                    .for_each(|stream| (stream.next, stream.unbroken_from) = (0, 0));
            }
            MoteEvent::Samples(samples) => {
                delay = self.take_samples(now, samples, sensor(samples.channel), true_time, totals)
            }
            MoteEvent::Gap(gap) => self.take_gap(
                gap,
                sensor(gap.channel),
                self.boot != Some(node.life().boot),
            ),
            MoteEvent::Alarm(alarm, _) => {
                totals.alarms += 1;
                if !matches!(alarm.kind, AlarmKind::SIGNAL_LOST | AlarmKind::SIGNAL_FOUND) {
                    self.alarms.push_back(alarm.index.0.into());
                }
            }
            MoteEvent::Heart(_) => totals.summaries += 1,
            MoteEvent::Malformed(_) => self.streams[0].counts.wrong += 1,
            _ => {}
        }
        let ecg = self.streams[0];
        while let Some(index) = self.alarms.pop_front_if(|index| *index < ecg.next) {
            let time = |index| sensor(Channel::ECG)?.truth(index).map(|(_, time)| time);
            if let Some((decided, from)) = time(index).zip(time(ecg.unbroken_from.min(index))) {
                totals.alarm_delay = Some(totals.alarm_delay.unwrap_or(0.0).max(now - decided));
                totals.alarm_history =
                    Some(totals.alarm_history.unwrap_or(f64::MAX).min(decided - from));
            }
        }
        delay.map(|micros| Duration::from_micros(micros as u64))
    }

    fn take_samples(
        &mut self,
        now: f64,
        samples: &Samples,
        sensor: Option<&Sensor>,
        true_time: impl Fn(Instant) -> f64,
        totals: &mut Totals,
    ) -> Option<f64> {
        let (stream, count) = (
            &mut self.streams[place(samples.channel)],
            samples.values.len() as u64,
        );
        let in_order = std::mem::replace(&mut stream.next, samples.first + count) == samples.first;
        stream.counts.delivered += count;
        let Some(sensor) = sensor.filter(|sensor| in_order && stream.next <= sensor.taken) else {
            stream.counts.wrong += count;
            return None;
        };
        let ecg = samples.channel == Channel::ECG;
        for (index, &value) in (samples.first..).zip(&samples.values) {
            let truth = sensor.truth(index);
            let right = truth.is_some_and(|(taken, _)| match samples.fidelity {
                Fidelity::Exact => value == taken,
                Fidelity::Within(bound) => value.abs_diff(taken) <= bound.into(),
                Fidelity::Mean => is_mean(value, index - (index - samples.first) % 10, sensor),
                _ => false,
            });
            stream.counts.wrong += u64::from(!right);
            if let Some((_, time)) = truth.filter(|_| ecg) {
                totals.delays.add(now - time);
            }
        }
        // The host's times are evenly spaced, so they are furthest off at an end.
        for n in [0, count - 1] {
            if let Some((given, (_, time))) = samples
                .time_of(n as usize)
                .zip(sensor.truth(samples.first + n))
            {
                totals.time_error = totals.time_error.max((true_time(given) - time).abs());
            }
        }
        totals.untimed += if samples.time.is_none() { count } else { 0 };
        let delay = now - sensor.truth(samples.first).filter(|_| ecg)?.1;
        self.longest_delay = self.longest_delay.max(delay);
        Some(delay)
    }

    /// A gap that shows only once the mote has `rebooted` is frames that it would have sent again.
    fn take_gap(&mut self, gap: &Gap, sensor: Option<&Sensor>, rebooted: bool) {
        let stream = &mut self.streams[place(gap.channel)];
        let end = gap.first + gap.count;
        if gap.first != stream.next || sensor.is_none_or(|sensor| end > sensor.taken) {
            stream.counts.wrong += gap.count;
        }
        (stream.next, stream.unbroken_from) = (end, end);
        if gap.cause == GapCause::Withheld {
            stream.counts.withheld += gap.count;
        } else {
            stream.counts.lost += gap.count;
            stream.counts.lost_in_reboots += if rebooted { gap.count } else { 0 };
            self.gaps += u64::from(gap.channel == Channel::ECG);
        }
    }

    /// The counts of one channel, once `node` has taken all its samples.
    pub(crate) fn counts(&self, channel: Channel, node: &Node) -> Counts {
        let (stream, life) = (self.streams[place(channel)], node.life());
        let (earlier, present) = (
            node.earlier_samples[place(channel)],
            life.sensors
                .get(place(channel))
                .map_or(0, |sensor| sensor.taken),
        );
        let reached = if self.boot == Some(life.boot) {
            stream.next
        } else {
            0
        };
        let mut counts = stream.counts;
        let known_of_earlier =
            (counts.delivered + counts.lost + counts.withheld).saturating_sub(reached);
        counts.sampled = earlier + present;
        counts.pending = present.saturating_sub(reached);
        let never_missed = earlier.saturating_sub(known_of_earlier);
        counts.lost_in_reboots += never_missed;
        counts.lost += never_missed;
        counts
    }
}

/// Whether `value` is the mean of the ten samples from `first`, rounded.
fn is_mean(value: i16, first: u64, sensor: &Sensor) -> bool {
    let sum: Option<i32> = (first..first + 10)
        .map(|index| Some(i32::from(sensor.truth(index)?.0)))
        .sum();
    sum.is_some_and(|sum| sum.abs_diff(10 * i32::from(value)) <= 5)
}

#[cfg(test)]
mod tests;

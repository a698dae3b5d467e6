//! Where a channel's runs begin, by the mote's own clock.
//!
//! A ward times samples, but not gaps, and does not tell a pause in sampling from a late frame.

use std::collections::BTreeMap;

use cdtp::{BootId, Channel, MoteId, Rate, Record, Report, SampleIndex, Timing};
use tdma_mac::Instant;
use tdma_mac::host::Timeline;

/// The timing records of a mote that may be ahead of its samples.
const MOST_AHEAD: usize = 256;
/// A run that begins this close to where the last would have gone on is the same signal.
const SEAMLESS_US: f64 = 20_000.0;

#[derive(Default)]
pub struct Timings(BTreeMap<MoteId, Mote>);

#[derive(Default)]
struct Mote {
    boot: Option<BootId>,
    current: BTreeMap<Channel, Timing>,
    ahead: Vec<(BootId, Timing)>,
    /// The life that last stated its clock, and how that stands to the host's.
    clock: (Option<BootId>, Timeline),
}

pub struct Run {
    pub rate: Option<Rate>,
    /// When the sample was taken, or a few milliseconds later.
    pub time: Option<Instant>,
    /// Whether it is not the run of the sample asked about before.
    pub begins: bool,
    /// For so many samples, at least 1, nothing is known to change.
    pub left: u64,
}

impl Timings {
    pub fn take(&mut self, now: Instant, report: &Report<'_>) {
        let Mote { ahead, clock, .. } = self.0.entry(report.mote).or_default();
        for record in report.records {
            match record {
                Ok(Record::Timing(timing)) => {
                    if ahead.len() == MOST_AHEAD {
                        ahead.remove(0);
                    }
                    ahead.push((report.boot, timing));
                }
                Ok(Record::Clock(time)) => {
                    if clock.0 != Some(report.boot) {
                        *clock = (Some(report.boot), Timeline::new());
                    }
                    clock.1.handle_clock(time, now);
                }
                _ => {}
            }
        }
    }

    /// Begins a life of a mote.
    pub fn live(&mut self, mote: MoteId, boot: BootId) {
        let mote = self.0.entry(mote).or_default();
        mote.boot = Some(boot);
        mote.current.clear();
        mote.ahead.retain(|&(of, _)| of == boot);
    }

    /// The run that a sample belongs to. Ask in the order of the samples.
    pub fn run_at(&mut self, mote: MoteId, channel: Channel, index: u64) -> Run {
        let Mote {
            boot,
            current,
            ahead,
            clock: (clock_boot, timeline),
        } = self.0.entry(mote).or_default();
        let (index, mut begins) = (SampleIndex(index as u32), false);
        loop {
            let nearest = (ahead.iter().enumerate())
                .filter(|(_, (of, timing))| Some(*of) == *boot && timing.channel == channel)
                .map(|(place, &(_, timing))| (timing.index.since(index), place, timing))
                .min_by_key(|&(distance, place, _)| (distance, place));
            let before = current.get(&channel).copied();
            let Some((..=0, place, timing)) = nearest else {
                // A host that joins late counts back from a repeated record.
                let repeated = nearest
                    .map(|(.., timing)| timing)
                    .filter(|timing| !timing.restart);
                let left = nearest.map_or(u64::MAX, |(distance, ..)| distance as u64);
                let timing = before.or(repeated);
                let time = timing.filter(|_| clock_boot == boot).and_then(|timing| {
                    timeline.handle_timing(timing);
                    timeline.host_time(timeline.mote_time(channel, index)?.0)
                });
                return Run {
                    rate: timing.map(|timing| timing.rate),
                    time,
                    begins,
                    left,
                };
            };
            ahead.remove(place);
            if before.is_none_or(|before| timing.index.since(before.index) >= 0) {
                begins |= before.map_or(timing.restart, |before| !continues(&before, &timing));
                current.insert(channel, timing);
            }
        }
    }
}

fn continues(before: &Timing, after: &Timing) -> bool {
    let expected = f64::from(after.index.since(before.index)) * 1e6 / before.rate.as_f64();
    // A mote's timer may not quite keep the rate that it states.
    let tolerance = SEAMLESS_US + if after.restart { 0.0 } else { expected / 100.0 };
    before.rate == after.rate
        && (after.time.since(before.time) as f64 - expected).abs() <= tolerance
}

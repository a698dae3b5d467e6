//! `--find alarms`.

use motewire_vitals::monitor::{Alarm, Event, Limits, Monitor};
use serde_json::json;

use super::beats::heart_rate;
use super::ecg::Ecg;
use super::output::round;
use super::plot::Style;
use super::{Args, Findings, Input, Output};

/// The monitor judges the heart rate once it has this many intervals.
const RATE_INTERVALS: usize = 8;

/// A monitor that starts afresh after each gap, so that nothing is judged across one.
struct Watch {
    fresh: Monitor,
    /// The monitor since the last gap, and the number of its first sample.
    run: Option<(Monitor, u64)>,
    is_lost: bool,
    /// Episodes that were open at a gap. They are not raised again, until judged to be over.
    open: Vec<Alarm>,
}

impl Watch {
    /// Gives the sample of a beat, if one was decided, and the alarms raised.
    fn push(&mut self, index: u64, count: Option<i32>) -> (Option<u64>, Vec<Alarm>) {
        let (mut beat, mut raised) = (None, Vec::new());
        if let Some(count) = count {
            let (monitor, start) = self.run.get_or_insert_with(|| (self.fresh.clone(), index));
            for event in monitor.push(count) {
                match event {
                    Event::Beat(found) => beat = Some(*start + found.sample),
                    Event::Alarm { alarm, .. } if !self.open.contains(&alarm) => raised.push(alarm),
                    _ => {}
                }
            }
            if beat.is_some() {
                self.open.retain(|&alarm| !is_judged(monitor, alarm));
            }
        } else {
            if let Some((monitor, _)) = self.run.take() {
                self.open = [Alarm::RateLow, Alarm::RateHigh, Alarm::LowVariability]
                    .into_iter()
                    .filter(|alarm| monitor.is_active(*alarm) || self.open.contains(alarm))
                    .collect();
            }
            if !self.is_lost {
                raised.push(Alarm::SignalLost);
            }
        }
        // One loss may span several monitors, so its start and end are decided here.
        raised.retain(|&alarm| match alarm {
            Alarm::SignalLost => !std::mem::replace(&mut self.is_lost, true),
            other => other != Alarm::SignalFound,
        });
        if beat.is_some() && std::mem::take(&mut self.is_lost) {
            raised.insert(0, Alarm::SignalFound);
        }
        (beat, raised)
    }
}

fn is_judged(monitor: &Monitor, alarm: Alarm) -> bool {
    let needed = match alarm {
        Alarm::LowVariability => monitor.limits().sdnn_intervals.into(),
        _ => RATE_INTERVALS,
    };
    monitor.window().latest(needed).is_some()
}

pub fn run(input: &mut Input, args: &Args, output: &mut Output) -> anyhow::Result<Findings> {
    let Ecg { samples, clock, .. } = Ecg::new(input, args)?;
    let mut limits = Limits::DEFAULT;
    limits.skipped_beat_ms = args.skipped_beat;
    limits.min_rate_bpm = args.min_rate;
    limits.max_rate_bpm = args.max_rate;
    limits.min_sdnn_ms = args.min_sdnn;
    let mut watch = Watch {
        fresh: Monitor::new(clock.rate, limits)?,
        run: None,
        is_lost: false,
        open: Vec::new(),
    };
    let (mut beats, mut breaks, mut marks) = (Vec::new(), Vec::new(), Vec::new());
    for (sample, count) in (0..).zip(samples) {
        if count.is_none() && breaks.last() != Some(&beats.len()) {
            breaks.push(beats.len());
        }
        let (beat, raised) = watch.push(sample, count);
        beats.extend(beat.map(|beat| clock.seconds(beat)));
        for alarm in raised {
            let (name, time) = (name(alarm), clock.seconds(sample));
            let fields =
                json!({ "alarm": name, "sample": clock.in_file(sample), "time_s": round(time, 4) });
            output.item(
                "alarm",
                fields,
                &format!("{time:10.3} s  {}", name.replace('_', " ")),
            )?;
            marks.push((time, 0.0));
        }
    }
    input.finish()?;
    let text = format!("{} alarms and {} beats", marks.len(), beats.len());
    output.summary(
        "summary",
        json!({ "alarms": marks.len(), "beats": beats.len() }),
        &text,
    )?;
    let panels = vec![heart_rate(&beats, &breaks).with("alarm", Style::Dots, marks)];
    Ok(Findings {
        any: !beats.is_empty(),
        score: None,
        panels,
    })
}

fn name(alarm: Alarm) -> &'static str {
    match alarm {
        Alarm::SkippedBeat => "skipped_beat",
        Alarm::LowVariability => "low_variability",
        Alarm::RateLow => "rate_low",
        Alarm::RateHigh => "rate_high",
        Alarm::SignalLost => "signal_lost",
        Alarm::SignalFound => "signal_found",
        _ => "other",
    }
}

//! `--find pulse` and `--find breathing`.

use std::collections::VecDeque;

use motewire_vitals::ppg::{Breathing, PulseRate};
use serde_json::json;

use super::args::{Find, Motion};
use super::input::{Frame, sample_rate};
use super::output::round;
use super::plot::{Panel, Style};
use super::reference::Rates;
use super::score::{RateScore, Score};
use super::{Args, Findings, Input, Output};

/// A reading is dropped if more than this share of the samples behind it is missing.
const MOST_MISSING: f64 = 0.1;

enum Estimator {
    Pulse(Box<PulseRate>),
    Breathing(Box<Breathing>),
}

impl Estimator {
    fn push(&mut self, sample: f32, [_, x, y, z]: Frame) {
        match self {
            Self::Pulse(pulse) => pulse.push_with_motion(sample, [x as f32, y as f32, z as f32]),
            Self::Breathing(breathing) => breathing.push(sample),
        }
    }

    fn per_minute(&self) -> Option<f64> {
        match self {
            Self::Pulse(pulse) => pulse.per_minute(),
            Self::Breathing(breathing) => breathing.per_minute(),
        }
        .map(f64::from)
    }
}

pub fn run(input: &mut Input, args: &Args, output: &mut Output) -> anyhow::Result<Findings> {
    input.require_rate(25.0, 10_000.0)?;
    let (hz, rate) = (input.signal.rate_hz, sample_rate(input.signal.rate_hz)?);
    let (mut estimator, kind, title, span_s) = if args.find == Find::Pulse {
        let mut pulse = PulseRate::new(rate)?;
        pulse.set_cancellation(args.motion == Motion::Cancel);
        (
            Estimator::Pulse(pulse.into()),
            "pulse",
            "Pulse rate",
            PulseRate::WINDOW_S,
        )
    } else {
        let breathing = Breathing::new(rate)?.into();
        (
            Estimator::Breathing(breathing),
            "breathing",
            "Breathing rate",
            Breathing::WINDOW_S,
        )
    };
    let reference = Rates::load(input, args)?;
    let window_s = args.window.unwrap_or(span_s.into());
    // A window longer than the estimator's own is the mean of readings spread across it.
    let parts = (window_s / f64::from(span_s)).ceil().min(1e6) as u64;
    let end_of = |part: u64| (part as f64 * window_s / parts as f64 * hz - 1e-6).ceil() as u64;
    let sign = if args.invert { -1.0 } else { 1.0 };

    let mut score = RateScore::new(args.find);
    let (mut found, mut annotated, mut readings) = (Vec::new(), Vec::new(), Vec::new());
    let (mut part, mut origin) = (1, None);
    let (span, mut missing) = (f64::from(span_s) * hz, VecDeque::new());
    for (count, frame) in (1..).zip(input.by_ref()) {
        origin = origin.or(Some(frame[0]).filter(|value| !value.is_nan()));
        estimator.push((sign * (frame[0] - origin.unwrap_or(0.0))) as f32, frame);
        missing.extend(frame[0].is_nan().then_some(count));
        if missing
            .front()
            .is_some_and(|&at| (count - at) as f64 >= span)
        {
            missing.pop_front();
        }
        if count < end_of(part) {
            continue;
        }
        if missing.len() as f64 <= MOST_MISSING * span {
            readings.extend(estimator.per_minute());
        }
        if part % parts == 0 {
            let start = (part / parts - 1) as f64 * window_s;
            let mean = readings.iter().sum::<f64>() / readings.len() as f64;
            let mean = (!readings.is_empty()).then(|| round(mean, 2));
            readings.clear();
            let truth = reference
                .as_ref()
                .and_then(|rates| rates.within(start..start + window_s));
            if let Some(mean) = mean {
                let fields = json!({ "start_s": round(start, 3), "per_minute": mean });
                let known =
                    truth.map_or(String::new(), |truth| format!("  (annotated {truth:.1})"));
                output.item(
                    kind,
                    fields,
                    &format!("{start:8.1} s  {mean:5.1} a minute{known}"),
                )?;
                found.push((start + window_s / 2.0, mean));
            }
            if let Some(truth) = truth {
                score.add(mean, truth);
                annotated.push((start + window_s / 2.0, truth));
            }
        }
        part += 1;
    }
    input.finish()?;

    let windows = (part - 1) / parts;
    let helped = if input.has_motion {
        " and the accelerometer"
    } else {
        ""
    };
    let text = format!(
        "{} of {windows} windows of {window_s} s answered from {}{helped}",
        found.len(),
        input.signal.name
    );
    output.summary(
        "summary",
        json!({ "windows": windows, "answered": found.len() }),
        &text,
    )?;
    let any = !found.is_empty();
    let panel = Panel::new(title, "seconds", "a minute")
        .with("annotated", Style::Rings, annotated)
        .with("found", Style::Dots, found);
    Ok(Findings {
        any,
        score: reference.map(|_| Score::Rates(score)),
        panels: vec![panel],
    })
}

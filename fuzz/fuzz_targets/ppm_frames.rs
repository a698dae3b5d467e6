//! Any values that the encoder takes come back through a wrapping timer, from edges or from pulses,
//! and resampling and calibration stay between the points that they are given.
#![no_main]

use std::num::NonZeroU32;

use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;
use motewire_fuzz::{is_a_name, reads_well};
use ppm_pcm::ppm::{Calibration, Decoder, Encoder, Format, Frame, Resampler, Settings};
use ppm_pcm::{Edge, Polarity, Timer};

#[derive(Debug, Arbitrary)]
struct Case {
    format: u8,
    inverted: bool,
    pulses_only: bool,
    counts_down: bool,
    top: u32,
    period: u16,
    max_gap: u16,
    points: [(u32, i32); 2],
    frames: Vec<Vec<u16>>,
}

fn check_resampling(frames: &[Frame], period: NonZeroU32, max_gap: u32) {
    let (mut resampler, mut earliest) = (Resampler::new(period, max_gap), 0);
    for (index, to) in frames.iter().enumerate() {
        let from = &frames[index.saturating_sub(1)];
        for frame in resampler.push(*to) {
            assert!((earliest.max(from.at())..=to.at()).contains(&frame.at()));
            assert_eq!((frame.at() - frames[0].at()) % u64::from(period.get()), 0);
            assert!(frame == *to || to.at() - from.at() <= max_gap.into());
            let ends = from.channels().iter().zip(to.channels());
            assert!(
                ends.zip(frame.channels())
                    .all(|((a, b), value)| (a.min(b)..=a.max(b)).contains(&value))
            );
            earliest = frame.at() + 1;
        }
    }
}

fn check_calibration([a, b]: [(u32, i32); 2], ticks: u32) {
    let Some(line) = Calibration::through(a, b) else {
        return assert_eq!(a.0, b.0);
    };
    assert_eq!((line.value(a.0), line.value(b.0)), (a.1, b.1));
    let slope = (f64::from(b.1) - f64::from(a.1)) / (f64::from(b.0) - f64::from(a.0));
    let exact = f64::from(a.1) + slope * (f64::from(ticks) - f64::from(a.0));
    assert!(line.value(ticks).abs_diff(exact.round() as i32) <= 1);
}

fuzz_target!(|case: Case| {
    let formats = [
        Format::OneChannel,
        Format::TwoChannel,
        Format::Fetal,
        Format::Cppm,
    ];
    let mut settings = Settings::new(formats[usize::from(case.format % 4)], 1_000_000);
    settings.channels = Some(case.format / 4 % 16 + 1);
    if case.inverted {
        settings.polarity = Polarity::Inverted;
    }

    let (mut encoder, mut edges, mut sent) =
        (Encoder::new(settings, 5_000), Vec::new(), Vec::new());
    for values in case.frames.iter().take(16) {
        let values: Vec<_> = values
            .iter()
            .map(|&value| u32::from(value % 4_000))
            .collect();
        let at = encoder.next_at();
        match encoder.frame(&values) {
            Ok(frame) => {
                edges.extend(frame);
                sent.push((at, values));
            }
            Err(error) => {
                reads_well(error);
                is_a_name(error.name());
                assert_eq!(encoder.next_at(), at);
            }
        }
    }
    let end = encoder.next_at() + 5_000;
    edges.extend(encoder.finish());

    // No two edges are a whole turn of the timer apart.
    let top = case.top.max(0xFFFF);
    let mut timer = if case.counts_down {
        Timer::down(top)
    } else {
        Timer::up(top)
    };
    let mut ticks = |at: u64| {
        let count = ((at + u64::from(top) - 9_000) % (u64::from(top) + 1)) as u32;
        timer.ticks(if case.counts_down { top - count } else { count })
    };
    let mut decoder = Decoder::new(settings);
    let mut results = Vec::from_iter(decoder.poll(ticks(0)));
    for Edge { at, level } in edges {
        let at = ticks(at);
        if !case.pulses_only {
            results.extend(decoder.edge(Edge { at, level }));
        } else if level == settings.polarity.active() {
            results.extend(decoder.pulse(at));
        }
    }
    results.extend(decoder.finish(ticks(end)));
    let frames: Vec<_> = results.into_iter().map(Result::unwrap).collect();
    let received: Vec<_> = frames
        .iter()
        .map(|one| (one.at(), one.channels().to_vec()))
        .collect();
    assert_eq!(received, sent);

    let period = NonZeroU32::new(u32::from(case.period) + 200).unwrap();
    check_resampling(&frames, period, case.max_gap.into());
    check_calibration(case.points, case.top);
});

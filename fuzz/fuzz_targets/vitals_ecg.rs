//! Any ECG keeps the promises of order and delay, signal lost and found alternate, and the summary
//! is that of the intervals kept.
#![no_main]

use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;
use motewire_fuzz::reads_well;
use motewire_vitals::SampleRate;
use motewire_vitals::ecg::Detector;
use motewire_vitals::monitor::{Alarm, Event, Limits, Monitor};
use motewire_vitals::published::{Singh, Tan, Zhao};

/// Enough for the two minutes that a spectrum needs, at the lowest rates.
const MOST_SAMPLES: usize = 16_000;
/// The published detectors are slower, and learn sooner.
const MOST_FOR_PUBLISHED: usize = 2_000;

/// A stretch of a synthetic signal.
#[derive(Debug, Clone, Copy, Arbitrary)]
enum Stretch {
    Level {
        value: i32,
        shift: u8,
        len: u8,
    },
    Beats {
        count: u8,
        interval: u8,
        sway: u8,
        height: i16,
    },
    Noise {
        size: u8,
        len: u8,
    },
}

impl Stretch {
    fn add_to(self, samples: &mut Vec<i32>) {
        let hash = |n: usize| {
            (n as u32)
                .wrapping_mul(0x9E37_79B9)
                .rotate_left(9)
                .wrapping_mul(0x85EB_CA6B)
                >> 24
        };
        let start = samples.len();
        match self {
            Self::Level { value, shift, len } => {
                samples.resize(start + usize::from(len), value >> (shift % 32))
            }
            Self::Beats {
                count,
                interval,
                sway,
                height,
            } => {
                for beat in 0..usize::from(count) {
                    let len =
                        i32::from(interval) + (hash(start + beat) * u32::from(sway) / 1024) as i32;
                    samples
                        .extend((0..len).map(|n| i32::from(height) * (3 - (n - 3).abs()).max(0)));
                }
            }
            Self::Noise { size, len } => {
                samples.extend(
                    (start..start + 4 * usize::from(len))
                        .map(|n| (hash(n) * u32::from(size)) as i32),
                );
            }
        }
    }
}

fn check_published(rate: SampleRate, samples: &[i32]) {
    let (mut zhao, mut singh, mut tan) = (Zhao::new(100), Singh::new(rate).unwrap(), Tan::new(2));
    let mut found: [Vec<_>; 3] = Default::default();
    for &sample in samples {
        found[0].extend(zhao.push(sample));
        found[1].extend(singh.push(sample));
        found[2].extend(tan.push(sample));
    }
    found[2].extend(tan.finish());
    for beats in found {
        assert!(beats.is_sorted() && beats.iter().all(|beat| beat.sample < samples.len() as u64));
    }
}

fn check_summary(monitor: &Monitor) {
    let summary = monitor.summary();
    assert_eq!(summary.heart_rate_bpm, monitor.heart_rate_bpm());
    assert!(
        summary
            .heart_rate_bpm
            .is_none_or(|rate| (1..1_000).contains(&rate.round()))
    );
    assert!(summary.pnn50_percent.is_none_or(|share| share.0 <= 100_000));
    assert!(
        summary.sdnn_ms.is_none() || summary.sdnn_ms == monitor.window().variability().sdnn_ms()
    );
    assert!(
        summary.hf_ms2.is_none()
            || summary.hf_ms2 == monitor.window().spectrum().map(|s| s.hf_ms2())
    );
    assert!(!monitor.is_active(Alarm::SignalLost) || summary == Default::default());
}

fuzz_target!(|input: (u32, Option<[u8; 4]>, Vec<Stretch>)| {
    let (rate, limits, stretches) = input;
    let rate = SampleRate::from_millihertz(100_000 + rate % 900_001).unwrap();
    let mut samples = Vec::new();
    for stretch in stretches {
        if samples.len() < MOST_SAMPLES {
            stretch.add_to(&mut samples);
        }
    }
    samples.truncate(MOST_SAMPLES);
    check_published(rate, &samples[..samples.len().min(MOST_FOR_PUBLISHED)]);

    let mut detector = Detector::new(rate).unwrap();
    let mut monitor = Monitor::new(rate, Limits::default()).unwrap();
    if let Some(values) = limits {
        let mut limits = Limits::DEFAULT;
        [
            limits.min_rate_bpm,
            limits.max_rate_bpm,
            limits.min_sdnn_ms,
            limits.sdnn_intervals,
        ] = values.map(u16::from);
        let taken = monitor.set_limits(limits).map_err(reads_well).is_ok();
        assert_eq!(
            monitor.limits(),
            if taken { limits } else { Limits::DEFAULT }
        );
    }
    let (mut earliest, mut lost) = (0, false);
    for (index, sample) in (0..).zip(samples) {
        let beat = detector.push(sample);
        if let Some(beat) = beat {
            assert!((earliest..=index).contains(&beat.sample));
            assert!(index - beat.sample <= rate.samples_in_ms(Detector::MAX_DELAY_MS));
            earliest = beat.sample + 1;
        }
        earliest = earliest.max(detector.settled());

        let mut events = monitor.push(sample);
        if let Some(beat) = beat {
            assert_eq!(events.next(), Some(Event::Beat(beat)));
        }
        for event in events {
            let Event::Alarm { alarm, sample, .. } = event else {
                panic!("{event:?} is not the detector's");
            };
            if matches!(alarm, Alarm::SignalLost | Alarm::SignalFound) {
                assert_eq!((sample, lost), (index, alarm == Alarm::SignalFound));
                lost = !lost;
            }
        }
        assert!(monitor.is_active(Alarm::SignalLost) == lost && (!lost || monitor.is_alarmed()));
    }
    check_summary(&monitor);
    let end = detector.samples();
    assert!(
        detector
            .finish()
            .all(|beat| (earliest..end).contains(&beat.sample))
    );
});

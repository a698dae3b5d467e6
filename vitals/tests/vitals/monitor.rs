use motewire_vitals::Error;
use motewire_vitals::monitor::{Alarm, Event, Limits, Monitor, Summary};

use crate::synthetic::{counts, ecg, noise, rate, rhythm};

fn signal(runs: &[(usize, f64)]) -> Vec<i32> {
    counts(&ecg(&rhythm(runs), 200.0), 400.0)
}

fn monitor() -> Monitor {
    Monitor::new(rate(200.0), Limits::DEFAULT).unwrap()
}

/// The alarms, and the seconds at which they were decided.
fn feed(monitor: &mut Monitor, samples: &[i32]) -> (Vec<Alarm>, Vec<f64>) {
    let events = samples.iter().flat_map(|&sample| monitor.push(sample));
    events
        .filter_map(|event| match event {
            Event::Alarm { alarm, sample, .. } => Some((alarm, sample as f64 / 200.0)),
            _ => None,
        })
        .unzip()
}

#[test]
fn a_beat_is_skipped_at_1_92_s_and_not_before() {
    assert_eq!(
        feed(&mut monitor(), &signal(&[(10, 1.0), (1, 1.91), (5, 1.0)])).0,
        []
    );
    for pause in [1.925, 2.0, 2.8] {
        let mut monitor = monitor();
        let (alarms, times) = feed(&mut monitor, &signal(&[(10, 1.0), (1, pause), (5, 1.0)]));
        assert_eq!(alarms, [Alarm::SkippedBeat]);
        assert!(
            (1.92..2.4).contains(&(times[0] - 10.5)),
            "{pause}: {times:?}"
        );
        assert!(!monitor.is_alarmed());
    }
}

#[test]
fn each_episode_is_raised_once() {
    use Alarm::{LowVariability, RateHigh, RateLow, SkippedBeat};
    let cases: [(&[_], &[Alarm]); 5] = [
        (
            &[(9, 0.8), (1, 2.2), (9, 0.8), (1, 2.2), (2, 0.8)],
            &[SkippedBeat, SkippedBeat],
        ),
        (&[(5, 0.8), (20, 2.2)], &[SkippedBeat, RateLow]),
        (&[(20, 0.35), (15, 0.6), (20, 0.35)], &[RateHigh, RateHigh]),
        (&[(15, 1.55), (15, 1.45), (15, 1.55)], &[RateLow]),
        (
            &[(90, 0.8), (1, 1.0), (90, 0.8)],
            &[LowVariability, LowVariability],
        ),
    ];
    for (runs, alarms) in cases {
        assert_eq!(feed(&mut monitor(), &signal(runs)).0, alarms, "{runs:?}");
    }
}

#[test]
fn a_lead_that_goes_flat_or_noisy_is_lost_and_then_found() {
    for size in [0.0, 2.0, 150.0, 2000.0] {
        let (mut monitor, mut noise) = (monitor(), noise(2));
        assert_eq!(feed(&mut monitor, &signal(&[(12, 0.8)])).0, []);
        let gap: Vec<i32> = (0..4000).map(|_| (size * noise()) as i32).collect();
        let (alarms, _) = feed(&mut monitor, &gap);
        assert_eq!(
            alarms
                .iter()
                .filter(|&&alarm| alarm == Alarm::SignalLost)
                .count(),
            1,
            "{size}"
        );
        assert_eq!(monitor.summary(), Summary::default());
        assert_eq!(
            feed(&mut monitor, &signal(&[(20, 0.8)])).0,
            [Alarm::SignalFound],
            "{size}"
        );
        assert_eq!(monitor.heart_rate_bpm().unwrap().round(), 75);
        assert!(!monitor.is_alarmed());
    }
}

#[test]
fn a_lead_that_was_never_on_is_lost_after_5_s() {
    assert_eq!(
        feed(&mut monitor(), &[512; 3000]),
        (vec![Alarm::SignalLost], vec![5.0])
    );
}

#[test]
fn the_summary_fills_as_its_parts_become_known() {
    let samples = signal(&[(3, 0.75), (3, 0.85)].repeat(27));
    let mut monitor = monitor();
    let mut known = Vec::new();
    for part in [0..200, 200..1000, 1000..23_000, 23_000..samples.len()] {
        assert_eq!(feed(&mut monitor, &samples[part]).0, []);
        let summary = monitor.summary();
        known.push(
            [summary.heart_rate_bpm, summary.sdnn_ms, summary.lf_hf]
                .iter()
                .flatten()
                .count(),
        );
    }
    assert_eq!(known, [0, 1, 2, 3]);
    let summary = monitor.summary();
    assert_eq!(summary.sdnn_ms.unwrap().round(), 50);
    assert!(summary.hf_ms2.unwrap().round() > 100 * summary.lf_ms2.unwrap().round());
}

#[test]
fn limits_can_be_turned_off_and_bad_ones_are_refused() {
    let (mut monitor, mut limits) = (monitor(), Limits::DEFAULT);
    (
        limits.skipped_beat_ms,
        limits.min_rate_bpm,
        limits.min_sdnn_ms,
    ) = (0, 0, 0);
    monitor.set_limits(limits).unwrap();
    assert_eq!(feed(&mut monitor, &signal(&[(70, 2.2)])).0, []);
    limits.sdnn_intervals = 1;
    assert_eq!(monitor.set_limits(limits), Err(Error::Limits));
    assert!(size_of::<Monitor>() < 2000, "{}", size_of::<Monitor>());
}

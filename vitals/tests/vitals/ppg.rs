use std::f64::consts::TAU;

use motewire_vitals::Error;
use motewire_vitals::ppg::{Breathing, PulseFinder, PulseRate};
use proptest::prelude::*;

use crate::synthetic::{bump, noise, rate};

/// A pulse of height 1 with a dicrotic wave, at a phase counted in pulses.
fn pulse(phase: f64) -> f64 {
    let at = |centre: f64, width| bump((phase - centre + 0.5).rem_euclid(1.0) - 0.5, width);
    at(0.3, 0.1) + 0.4 * at(0.62, 0.1)
}

fn times(seconds: f64, hz: f64) -> impl Iterator<Item = f64> {
    (0..(seconds * hz).ceil() as u32).map(move |n| f64::from(n) / hz)
}

#[track_caller]
fn assert_rate(found: Option<f32>, truth: f64, within: f64) {
    assert!(
        found.is_some_and(|x| (f64::from(x) - truth).abs() <= within),
        "{found:?} for {truth}"
    );
}

#[test]
fn a_pulse_is_marked_at_its_steepest_rise_with_its_peak_and_trough() {
    let mut finder = PulseFinder::new(rate(500.0)).unwrap();
    let samples = times(10.0, 500.0).map(|t| 100.0 + 5.0 * (TAU * t / 0.9).sin());
    let pulses: Vec<_> = samples.filter_map(|x| finder.push(x as f32)).collect();
    assert_eq!(pulses.len(), 11);
    for (index, pulse) in (0..).zip(pulses).skip(2) {
        assert!(pulse.sample.abs_diff(450 * index) <= 3, "{pulse:?}");
        assert!((pulse.interval_s.unwrap() - 0.9).abs() < 0.003, "{pulse:?}");
        assert!(
            (pulse.trough - 95.0).abs() < 0.05 && (pulse.peak - 105.0).abs() < 0.05,
            "{pulse:?}"
        );
    }
}

#[test]
fn each_kind_of_modulation_alone_gives_the_breathing_rate() {
    for breaths in [6.0, 12.0, 20.0, 33.0] {
        for [baseline, height, interval] in [[0.2, 0.0, 0.0], [0.0, 0.15, 0.0], [0.0, 0.0, 0.06]] {
            let (mut breathing, mut noise) = (Breathing::new(rate(50.0)).unwrap(), noise(6));
            let mut phase = 0.0;
            for t in times(64.0, 50.0) {
                let breath = (TAU * breaths * t / 60.0).sin();
                phase += 1.45 * (1.0 + interval * breath) / 50.0;
                let sample = baseline * breath + (1.0 + height * breath) * (pulse(phase) - 0.35);
                breathing.push((sample + 0.01 * noise()) as f32);
            }
            assert_rate(breathing.per_minute(), breaths, 0.7);
        }
    }
}

#[test]
fn the_breathing_rate_follows_a_sudden_change_within_a_minute() {
    let mut breathing = Breathing::new(rate(50.0)).unwrap();
    for t in times(260.0, 50.0) {
        let breaths = if t < 200.0 { 12.0 } else { 28.0 };
        breathing.push((pulse(1.4 * t) + 0.2 * (TAU * breaths * t / 60.0).sin()) as f32);
    }
    assert_rate(breathing.per_minute(), 28.0, 0.7);
}

#[test]
fn cancellation_finds_the_pulse_under_a_stride_ten_times_its_size() {
    let run = |cancel| {
        let (mut estimator, mut noise) = (PulseRate::new(rate(50.0)).unwrap(), noise(7));
        estimator.set_cancellation(cancel);
        for t in times(90.0, 50.0) {
            let stride = |lag: f64, harmonic: f64| (TAU * harmonic * 1.4 * (t - lag)).sin();
            let motion = [
                3.0 * stride(0.0, 1.0),
                2.0 * stride(0.1, 2.0),
                9.8 + stride(0.2, 1.0),
            ];
            let sample = pulse(2.2 * t) + 5.0 * stride(0.07, 1.0) + 3.0 * stride(0.03, 2.0);
            estimator.push_with_motion(sample as f32, motion.map(|x| (x + 0.05 * noise()) as f32));
        }
        assert!(estimator.is_moving());
        estimator.per_minute()
    };
    assert_rate(run(true), 132.0, 2.0);
    assert_rate(run(false), 84.0, 2.0);
}

#[test]
fn slow_breathing_is_not_taken_for_its_second_harmonic() {
    for breaths in [7.0, 10.0, 13.0] {
        let (mut breathing, mut noise) = (Breathing::new(rate(25.0)).unwrap(), noise(9));
        for t in times(96.0, 25.0) {
            let angle = TAU * breaths * t / 60.0;
            let breath = 0.1 * (angle.sin() + 0.6 * (2.0 * angle).sin());
            breathing.push((pulse(1.3 * t) + breath + 0.05 * noise()) as f32);
        }
        assert_rate(breathing.per_minute(), breaths, 0.7);
    }
}

#[test]
fn fast_breathing_is_not_taken_for_slow_drift() {
    for breaths in [30.0, 45.0] {
        let (mut breathing, mut noise) = (Breathing::new(rate(25.0)).unwrap(), noise(10));
        let mut drift = [0.0; 2];
        for t in times(96.0, 25.0) {
            drift[0] += 0.02 * (noise() - drift[0]);
            drift[1] += 0.02 * (drift[0] - drift[1]);
            let breath = 0.03 * (TAU * breaths * t / 60.0).sin();
            breathing.push((pulse(2.0 * t) + breath + 3.0 * drift[1]) as f32);
        }
        assert_rate(breathing.per_minute(), breaths, 0.7);
    }
}

/// Whether the pulse rate and the breathing rate are known, at each sample of a signal at 50 Hz.
fn known(samples: impl Iterator<Item = (f64, f64)>) -> Vec<[bool; 2]> {
    let mut pulses = PulseRate::new(rate(50.0)).unwrap();
    let mut breaths = Breathing::new(rate(50.0)).unwrap();
    let known = samples.map(|(sample, motion)| {
        pulses.push_with_motion(sample as f32, [motion as f32, 0.0, 9.8]);
        breaths.push(sample as f32);
        [pulses.per_minute(), breaths.per_minute()].map(|rate| rate.is_some())
    });
    known.collect()
}

#[test]
fn noise_gives_no_rate_at_rest_or_in_motion() {
    // Each takes its last sample and white noise.
    type Next = fn(f64, f64) -> f64;
    let kinds: [(_, Next); 4] = [
        ("white", |_, white| white),
        ("smooth", |last, white| 0.85 * last + white),
        ("random walk", |last, white| last + white),
        ("flicker", |_, white| {
            f64::from((white * 1e4).fract() > 0.98)
        }),
    ];
    for (name, next) in kinds {
        for swing in [0.0, 2.0] {
            let (mut noise, mut sample) = (noise(11), 0.0);
            let samples = times(120.0, 50.0).map(|t| {
                sample = next(sample, noise());
                (sample, swing * (TAU * 1.7 * t).sin())
            });
            let answers = known(samples).concat().into_iter().filter(|&known| known);
            assert_eq!(answers.count(), 0, "{name}, swing {swing}");
        }
    }
}

#[test]
fn rates_are_withdrawn_when_the_pulse_turns_to_noise_and_return_with_it() {
    let mut noise = noise(12);
    let samples = times(160.0, 50.0).map(|t| match t {
        60.0..120.0 => (noise(), 0.0),
        _ => (pulse(1.2 * t) + 0.2 * (TAU * t / 4.0).sin(), 0.0),
    });
    let known = known(samples);
    assert_eq!(known[59 * 50], [true; 2]);
    assert!(!known[80 * 50..120 * 50].concat().contains(&true));
    assert_eq!(known[159 * 50], [true; 2]);
}

#[test]
fn an_irregular_rhythm_is_not_noise_either_way_up() {
    let mut noise = noise(13);
    // The interval before each pulse, and its height.
    let irregular = [(); 80].map(|()| (0.8 + 0.25 * noise().clamp(-1.0, 1.0), 1.0));
    let bigeminy = std::array::from_fn(|n| [(0.55, 0.7), (1.05, 1.0)][n % 2]);
    for (rhythm, sign) in [(irregular, 1.0), (irregular, -1.0), (bigeminy, 1.0)] {
        let samples = times(50.0, 50.0).map(|mut t| {
            let pulses = rhythm.iter().map(|(interval, height)| {
                t -= interval;
                height * (bump(t, 0.07) + 0.5 * bump(t - 0.17, 0.13))
            });
            (sign * pulses.sum::<f64>(), 0.0)
        });
        assert!(
            !known(samples)[32 * 50..].concat().contains(&false),
            "{sign} {rhythm:?}"
        );
    }
}

#[test]
fn a_still_accelerometer_that_senses_the_pulse_does_not_cancel_it() {
    let mut estimator = PulseRate::new(rate(50.0)).unwrap();
    for sample in times(30.0, 50.0).map(|t| pulse(1.1 * t) as f32) {
        estimator.push_with_motion(sample, [0.05 * sample, 0.0, 9.8]);
    }
    assert!(!estimator.is_moving());
    assert_rate(estimator.per_minute(), 66.0, 0.5);
}

#[test]
fn a_signal_that_goes_flat_gives_no_rate_until_it_returns() {
    let (mut pulses, mut breaths) = (
        PulseRate::new(rate(50.0)).unwrap(),
        Breathing::new(rate(50.0)).unwrap(),
    );
    for flat in [
        Some(3.0),
        None,
        Some(7.0),
        None,
        Some(f32::NAN),
        None,
        Some(3.0),
    ] {
        for t in times(40.0, 50.0) {
            let sample = flat.unwrap_or((3.0 + pulse(t) + 0.2 * (TAU * t / 4.0).sin()) as f32);
            pulses.push(sample);
            breaths.push(sample);
        }
        let known = [
            pulses.per_minute().is_some(),
            breaths.per_minute().is_some(),
        ];
        assert_eq!(known, [flat.is_none(); 2], "{flat:?}");
    }
    assert_eq!(PulseRate::new(rate(24.0)).unwrap_err(), Error::Rate);
}

proptest! {
    #![proptest_config(crate::seeded(48))]

    #[test]
    fn the_pulse_rate_is_right_at_any_rate_and_scale(
        hz in 25..500_u16, bpm in 35.0..210.0, scale in -6..8, offset in -200.0..200.0,
    ) {
        let mut estimator = PulseRate::new(rate(hz.into())).unwrap();
        for t in times(16.0, hz.into()) {
            estimator.push(((offset + pulse(bpm * t / 60.0)) * 10_f64.powi(scale)) as f32);
        }
        assert_rate(estimator.per_minute(), bpm, 1.0);
    }

    #[test]
    fn any_input_gives_a_rate_in_range_or_none(
        runs in prop::collection::vec((any::<[u32; 4]>(), 1..12_usize), 0..300),
    ) {
        let (mut pulses, mut breaths) =
            (PulseRate::new(rate(25.0)).unwrap(), Breathing::new(rate(25.0)).unwrap());
        for [sample, x, y, z] in runs.iter().flat_map(|&(bits, n)| vec![bits.map(f32::from_bits); n]) {
            pulses.push_with_motion(sample, [x, y, z]);
            breaths.push(sample);
            prop_assert!(pulses.per_minute().is_none_or(|rate| (25.0..=250.0).contains(&rate)));
            prop_assert!(breaths.per_minute().is_none_or(|rate| (3.5..=60.5).contains(&rate)));
        }
    }
}

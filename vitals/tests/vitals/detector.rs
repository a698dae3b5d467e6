use std::f64::consts::TAU;

use motewire_vitals::Error;
use motewire_vitals::ecg::Detector;
use motewire_vitals::published::{Singh, Tan, Zhao};
use proptest::prelude::*;

use crate::synthetic::{bump, counts, ecg, noise, rate, rhythm};

/// Beat times, with the promises of order, delay and `settled` checked on the way.
fn detect(samples: &[i32], hz: f64) -> Vec<f64> {
    let mut detector = Detector::new(rate(hz)).unwrap();
    let (mut beats, mut settled) = (Vec::new(), 0);
    for (index, &sample) in (0..).zip(samples) {
        if let Some(beat) = detector.push(sample) {
            assert!(beat.sample >= settled, "{beat:?} was before {settled}");
            assert!(index - beat.sample <= rate(hz).samples_in_ms(Detector::MAX_DELAY_MS));
            beats.push(beat.sample);
        }
        settled = settled.max(detector.settled());
    }
    beats.extend(detector.finish().map(|beat| beat.sample));
    assert!(beats.is_sorted_by(|a, b| a < b));
    assert!(beats.iter().all(|&beat| beat < samples.len() as u64));
    beats.iter().map(|&beat| beat as f64 / hz).collect()
}

#[track_caller]
fn assert_near(found: &[f64], beats: &[f64], within: f64) {
    assert_eq!(found.len(), beats.len(), "{found:?}");
    for (found, beat) in found.iter().zip(beats) {
        assert!((found - beat).abs() <= within, "{found} for {beat}");
    }
}

fn after(times: &[f64], start: f64) -> Vec<f64> {
    times.iter().copied().filter(|&time| time > start).collect()
}

proptest! {
    #![proptest_config(crate::seeded(48))]

    #[test]
    fn every_beat_is_placed_at_any_rate_gain_offset_and_polarity(
        hz in prop_oneof![Just(100.0), Just(204.8), Just(1000.0), (100..1000).prop_map(f64::from)],
        gain in (5..23).prop_map(|bits| f64::from(1 << bits)),
        sign in prop_oneof![Just(1.0), Just(-1.0)],
        offset in -8_000_000..8_000_000,
        intervals in prop::collection::vec((Just(1), 0.45..1.5), 15),
    ) {
        let beats = rhythm(&intervals);
        let samples: Vec<i32> = counts(&ecg(&beats, hz), sign * gain).iter().map(|x| x + offset).collect();
        assert_near(&detect(&samples, hz), &beats, 0.5 / hz + 0.003);
    }

    #[test]
    fn any_input_keeps_the_promises(
        hz in 100..=1000_u16,
        runs in prop::collection::vec((any::<i32>(), 0..31, 1..120_usize), 0..150),
    ) {
        let samples: Vec<i32> = runs.iter().flat_map(|&(x, shift, n)| vec![x >> shift; n]).collect();
        detect(&samples, hz.into());
    }
}

#[test]
fn rates_from_25_to_240_a_minute_are_followed() {
    for bpm in [25.0, 40.0, 120.0, 200.0, 240.0] {
        let beats = rhythm(&[(30, 60.0 / bpm)]);
        assert_near(
            &detect(&counts(&ecg(&beats, 200.0), 400.0), 200.0),
            &beats,
            0.01,
        );
    }
}

#[test]
fn mains_hum_and_wander_as_large_as_the_r_wave_do_no_harm() {
    let beats = rhythm(&[(20, 0.8)]);
    for (hz, hum) in [
        (200.0, 50.0),
        (200.0, 60.0),
        (360.0, 60.0),
        (250.0, 50.0),
        (125.0, 0.5),
    ] {
        let mut signal = ecg(&beats, hz);
        (0..)
            .zip(&mut signal)
            .for_each(|(n, x)| *x += (TAU * hum * f64::from(n) / hz).sin());
        assert_near(
            &after(&detect(&counts(&signal, 400.0), hz), 1.0),
            &beats[1..],
            0.01,
        );
    }
}

#[test]
fn the_detector_recovers_from_a_change_of_gain_and_from_a_huge_artefact() {
    let beats = rhythm(&[(40, 0.8)]);
    let changes: [fn(usize, f64) -> f64; 4] = [
        |n, x| if n < 2000 { x } else { x / 10.0 },
        |n, x| if n < 2000 { x / 10.0 } else { x },
        |n, x| if n == 2000 { 200.0 } else { x },
        |n, x| if n == 20 { 200.0 } else { x },
    ];
    for change in changes {
        let clean = counts(&ecg(&beats, 200.0), 4000.0);
        let samples: Vec<i32> = clean
            .iter()
            .enumerate()
            .map(|(n, &x)| (4000.0 * change(n, f64::from(x) / 4000.0)) as i32)
            .collect();
        assert_near(
            &after(&detect(&samples, 200.0), 16.0),
            &after(&beats, 16.0),
            0.01,
        );
    }
}

#[test]
fn p_waves_do_not_fill_a_pause() {
    let beats = rhythm(&[(42, 0.8), (1, 2.4), (5, 0.8)]);
    let mut signal = ecg(&beats, 200.0);
    for (n, x) in signal.iter_mut().enumerate() {
        *x += [34.74, 35.54]
            .iter()
            .map(|p| 0.2 * bump(n as f64 / 200.0 - p, 0.025))
            .sum::<f64>();
    }
    assert_near(&detect(&counts(&signal, 400.0), 200.0), &beats, 0.01);
}

#[test]
fn a_flat_line_hum_and_noise_of_any_size_are_no_signal() {
    let mut noise = noise(3);
    for (hum, size) in [(0.0, 0.0), (500.0, 0.0), (0.0, 0.4), (0.0, 5.0), (0.0, 1e5)] {
        let mut detector = Detector::new(rate(250.0)).unwrap();
        for n in 0..15_000 {
            let sample = 1000.0 + hum * (TAU * f64::from(n) / 5.0).sin() + size * noise();
            let beat = detector.push(sample.round() as i32);
            // Hum that starts from nothing is a step.
            assert!(
                n < 1000 && hum > 0.0 || beat.is_none() && !detector.has_signal(),
                "{size} {n}"
            );
        }
    }
}

#[test]
fn the_state_fits_in_a_kilobyte_and_other_rates_are_refused() {
    assert!(size_of::<Detector>() <= 1000, "{}", size_of::<Detector>());
    for hz in [99.999, 1000.001] {
        assert_eq!(Detector::new(rate(hz)).unwrap_err(), Error::Rate);
    }
}

#[test]
fn the_published_detectors_find_every_beat_of_a_clean_signal_after_learning() {
    let beats = rhythm(&[(30, 0.8)]);
    let check = |found: Vec<motewire_vitals::ecg::Beat>, hz: f64| {
        let found: Vec<f64> = found.iter().map(|beat| beat.sample as f64 / hz).collect();
        assert_near(&after(&found, 8.1), &after(&beats, 8.1), 0.03);
    };
    let at = |hz| ecg(&beats, hz).into_iter().map(|x| (400.0 * x) as i32);
    let (mut zhao, mut singh) = (Zhao::new(100), Singh::new(rate(500.0)).unwrap());
    check(at(200.0).filter_map(|x| zhao.push(x)).collect(), 200.0);
    check(at(500.0).filter_map(|x| singh.push(x)).collect(), 500.0);
    let mut tan = Tan::new(4);
    let early: Vec<_> = at(360.0).filter_map(|x| tan.push(x)).collect();
    check(early.into_iter().chain(tan.finish()).collect(), 360.0);

    assert!(zhao.has_signal());
    assert_eq!((0..650).filter_map(|_| zhao.push(0)).count(), 0);
    assert!(!zhao.has_signal());
}

#[test]
fn a_steady_rhythm_does_not_hide_a_premature_beat_or_a_sudden_doubling() {
    let beats = rhythm(&[
        (40, 0.9),
        (1, 0.4),
        (1, 0.5),
        (30, 0.9),
        (30, 0.33),
        (10, 0.9),
    ]);
    assert_near(
        &detect(&counts(&ecg(&beats, 250.0), 400.0), 250.0),
        &beats,
        0.01,
    );
}

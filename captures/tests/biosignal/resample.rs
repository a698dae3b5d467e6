use std::f64::consts::TAU;

use motewire_captures::biosignal::Resampler;

fn tone(hz: f64, rate: f64) -> impl Iterator<Item = i32> {
    (0..).map(move |n| (1e6 * (TAU * hz * f64::from(n) / rate).sin()).round() as i32)
}

#[test]
fn a_tone_in_the_pass_band_keeps_its_size_and_phase() {
    for (from, to) in [
        (360.0, 200.0),
        (360.0, 204.8),
        (125.0, 1000.0),
        (8000.0, 100.0),
    ] {
        let hz = 0.36 * f64::min(from, to);
        let output = Resampler::new(from, to).unwrap().apply(tone(hz, from));
        for (got, want) in output.zip(tone(hz, to)).skip(200).take(200) {
            assert!(
                (got - want).abs() < 1000,
                "{from} to {to}: {got} for {want}"
            );
        }
    }
}

#[test]
fn a_tone_that_would_alias_is_70_db_down() {
    for hz in [100.5, 103.0, 120.0, 179.0] {
        let output = Resampler::new(360.0, 200.0).unwrap().apply(tone(hz, 360.0));
        let peak = output.skip(50).take(400).map(i32::abs).max().unwrap();
        assert!(peak < 316, "{hz} Hz: {peak}");
    }
}

#[test]
fn a_constant_stays_exact_to_both_ends() {
    for (inputs, outputs) in [(0, 0), (1, 1), (9, 5), (10, 6), (360, 200)] {
        let output = Resampler::new(360.0, 200.0)
            .unwrap()
            .apply(vec![1024; inputs]);
        assert_eq!(output.collect::<Vec<_>>(), vec![1024; outputs]);
    }
}

#[test]
fn equal_rates_pass_samples_unchanged() {
    let input = [i32::MIN, 7, i32::MAX];
    assert!(Resampler::new(204.8, 204.8).unwrap().apply(input).eq(input));
}

#[test]
fn unusable_rates_are_refused() {
    for (from, to) in [
        (0.0, 1.0),
        (1.0, 0.0),
        (-1.0, -1.0),
        (f64::NAN, 1.0),
        (1e9, 1.0),
    ] {
        assert!(Resampler::new(from, to).is_err());
    }
}

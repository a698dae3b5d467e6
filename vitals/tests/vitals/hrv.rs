use std::f64::consts::TAU;

use motewire_vitals::hrv::{Variability, Window};
use motewire_vitals::{Milli, fft};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

use crate::synthetic::rate;

fn power(series: &[f64], bin: usize) -> f64 {
    let (re, im) = series
        .iter()
        .enumerate()
        .fold((0.0, 0.0), |(re, im), (n, x)| {
            let (sin, cos) = (TAU * (n * bin % 128) as f64 / 128.0).sin_cos();
            (re + x * cos, im - x * sin)
        });
    re * re + im * im
}

/// The fraction by which a value is off, beyond the rounding of its last digit.
fn error(value: Milli, reference: f64) -> f64 {
    let off = (f64::from(value) - reference).abs() - 0.000_501;
    if off > 0.0 { off / reference } else { 0.0 }
}

/// VLF, LF and HF in floating point, from intervals in milliseconds, oldest first.
fn reference_bands(intervals: &[f64]) -> [f64; 3] {
    let times: Vec<f64> = (1..=intervals.len())
        .map(|n| intervals[..n].iter().sum())
        .collect();
    let last = times.len() - 1;
    let slope = |i: usize| {
        let (a, b) = (i.saturating_sub(1), (i + 1).min(last));
        (intervals[b] - intervals[a]) / (times[b] - times[a])
    };
    let at = |time: f64| {
        let i = times.partition_point(|&t| t < time).max(1) - 1;
        let h = times[i + 1] - times[i];
        let t = (time - times[i]) / h;
        (1.0 + 2.0 * t) * (1.0 - t).powi(2) * intervals[i]
            + t * (1.0 - t).powi(2) * h * slope(i)
            + t * t * (3.0 - 2.0 * t) * intervals[i + 1]
            + t * t * (t - 1.0) * h * slope(i + 1)
    };
    let mut bands = [0.0; 3];
    for start in [0, 56, 112] {
        let points =
            (0..128).map(|n| (f64::from(n), at(times[last] - 500.0 * f64::from(start + n))));
        let mean = points.clone().map(|p| p.1).sum::<f64>() / 128.0;
        let trend = points.clone().map(|(n, x)| (n - 63.5) * x).sum::<f64>()
            / points.clone().map(|(n, _)| (n - 63.5).powi(2)).sum::<f64>();
        let series: Vec<f64> = points
            .map(|(n, x)| (x - mean - trend * (n - 63.5)) * (TAU * n / 256.0).sin().powi(2))
            .collect();
        for (band, (low, high)) in bands
            .iter_mut()
            .zip([(0.003, 0.04), (0.04, 0.15), (0.15, 0.4)])
        {
            let bins = (0..64).filter(|&bin| (low..high).contains(&(bin as f64 / 64.0)));
            *band += bins
                .map(|bin| 2.0 * power(&series, bin) / (48.0 * 128.0 * 3.0))
                .sum::<f64>();
        }
    }
    bands
}

#[test]
fn the_integer_spectrum_is_within_zhaos_bound() {
    let mut rng = rand_pcg::Pcg32::seed_from_u64(75);
    let mut total = 0.0;
    for _ in 0..1000 {
        let series: [i16; 128] = std::array::from_fn(|_| rng.random_range(-128..=127));
        let exact: Vec<f64> = (0..=64)
            .map(|bin| power(&series.map(f64::from), bin))
            .collect();
        let errors = (exact.iter().zip(fft::transform(&series)))
            .map(|(exact, bin)| (exact - bin.power() as f64 / f64::from(fft::SCALE).powi(2)).abs());
        total += 100.0 * errors.fold(0.0, f64::max) / exact.iter().sum::<f64>();
    }
    println!("mean error by equation 7-5: {:.5}%", total / 1000.0);
    assert!(total / 1000.0 <= 0.01);
}

#[test]
fn full_scale_does_not_overflow_the_transform() {
    assert_eq!(
        fft::transform(&[i16::MIN; 128])[0].re,
        -32768 * 128 * fft::SCALE
    );
}

#[test]
fn a_sine_puts_half_its_amplitude_squared_in_its_own_band() {
    for (hz, band) in [(0.1, 0), (0.2, 1)] {
        let (mut window, mut time) = (Window::new(rate(1000.0)), 0.0);
        while time < 121.0 {
            assert!(
                time > 119.5 || window.spectrum().is_none(),
                "known at {time} s"
            );
            let interval = (600.0 + 40.0 * f64::sin(TAU * hz * time)).round();
            window.push(interval as u16);
            time += interval / 1000.0;
        }
        let spectrum = window.spectrum().unwrap();
        let bands = [spectrum.lf_ms2(), spectrum.hf_ms2()];
        assert!(
            error(bands[band], 800.0) < 0.02 && bands[1 - band].round() < 4,
            "{bands:?}"
        );
        let peak = spectrum.density().zip(0..).max().unwrap().1;
        assert_eq!(f64::from(peak), (hz * 64.0).round());
    }
}

#[test]
fn no_difference_is_taken_across_a_gap_and_50_ms_is_not_over_50() {
    let mut variability = Variability::new(rate(360.0));
    variability.push(100);
    assert_eq!(
        (variability.sdnn_ms(), variability.rmssd_ms()),
        (None, None)
    );
    variability.gap();
    variability.extend([300, 318]);
    assert_eq!(variability.rmssd_ms(), Some(Milli(50_000)));
    assert_eq!(variability.pnn50_percent(), Some(Milli(0)));
}

fn intervals() -> impl Strategy<Value = (f64, Vec<u16>)> {
    (100..=1000_u16, 0.3..1.5, 0.0..1.0_f64).prop_flat_map(|(hz, mean, spread)| {
        let low = (mean * f64::from(hz)) as u16;
        let high = low + 1 + (spread.powi(3) * f64::from(hz)) as u16;
        (Just(f64::from(hz)), prop::collection::vec(low..=high, 450))
    })
}

proptest! {
    #![proptest_config(crate::seeded(100))]

    #[test]
    fn the_time_domain_is_within_a_fifth_of_a_percent((hz, samples) in intervals(), n in 2..450_usize) {
        let mut variability = Variability::new(rate(hz));
        variability.extend(samples[..n].iter().copied());
        let ms = |samples: u16| f64::from(samples) * 1000.0 / hz;
        let count = n as f64;
        let mean = samples[..n].iter().map(|&x| ms(x)).sum::<f64>() / count;
        let squares: f64 = samples[..n].iter().map(|&x| (ms(x) - mean).powi(2)).sum();
        let steps = samples[..n].windows(2).map(|pair| ms(pair[0].abs_diff(pair[1])));
        let step_squares: f64 = steps.clone().map(|step| step * step).sum();
        for (value, reference) in [
            (variability.heart_rate_bpm(), 60_000.0 / mean),
            (variability.sdnn_ms(), (squares / (count - 1.0)).sqrt()),
            (variability.rmssd_ms(), (step_squares / (count - 1.0)).sqrt()),
            (variability.pnn50_percent(), 100.0 * steps.filter(|&s| s > 50.0).count() as f64 / count),
        ] {
            prop_assert!(error(value.unwrap(), reference) <= 0.002, "{value:?} for {reference}");
        }
    }

    #[test]
    fn the_band_powers_are_within_two_percent((hz, samples) in intervals()) {
        let mut window = Window::new(rate(hz));
        samples.iter().for_each(|&interval| window.push(interval));
        let ms: Vec<f64> = samples.iter().map(|&x| f64::from(x) * 1000.0 / hz).collect();
        let [vlf, lf, hf] = reference_bands(&ms);
        let spectrum = window.spectrum().unwrap();
        let values = [spectrum.vlf_ms2(), spectrum.lf_ms2(), spectrum.hf_ms2(), spectrum.lf_hf().unwrap()];
        for (value, reference) in values.into_iter().zip([vlf, lf, hf, lf / hf]) {
            prop_assert!(error(value, reference) <= 0.02, "{value} for {reference}");
        }
    }

    #[test]
    fn any_intervals_at_any_rate_give_consistent_measures(
        millihertz in prop_oneof![1..2000_u32, any::<u32>().prop_map(|rate| rate.max(1))],
        samples in prop::collection::vec(prop_oneof![Just(0), Just(u16::MAX), any::<u16>()], 2..600),
    ) {
        let mut window = Window::new(rate(f64::from(millihertz) / 1000.0));
        samples.iter().for_each(|&interval| window.push(interval));
        let all = window.latest(samples.len().min(Window::CAPACITY)).unwrap();
        prop_assert!(all.rmssd_ms().unwrap().0 / 2 <= all.sdnn_ms().unwrap().0.saturating_add(1));
        if let Some(spectrum) = window.spectrum() {
            prop_assert!(spectrum.hf_ms2().0 == 0 || spectrum.lf_hf().is_some());
        }
    }
}

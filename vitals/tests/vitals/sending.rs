//! Thresholding, the energy model, LADT and the fetal separator.

use motewire_vitals::energy::Model;
use motewire_vitals::fetal::Separator;
use motewire_vitals::ladt::{MAX_RUN, Segmenter, Tolerance, Vertex};
use motewire_vitals::threshold::Quiet;
use proptest::prelude::*;

use crate::synthetic::{bump, noise};

fn vertices(samples: &[i32], tolerance: Tolerance) -> Vec<Vertex> {
    let mut segmenter = Segmenter::new(tolerance);
    let early: Vec<Vertex> = samples.iter().filter_map(|&x| segmenter.push(x)).collect();
    early.into_iter().chain(segmenter.finish()).collect()
}

#[test]
fn the_energy_model_gives_hus_table() {
    assert!((Model::HU.raw_ma() - 9.6004).abs() < 1e-4);
    for (quiet, ma) in [(1.0, 4.7358), (0.5, 9.05512), (0.0, 13.3744)] {
        assert!((Model::HU.thresholded_ma(quiet) - ma).abs() < 1e-4);
    }
    assert_eq!(
        [1.0, 0.5].map(|quiet| (1e4 * Model::HU.saving(quiet)).round()),
        [5067.0, 568.0]
    );
}

#[test]
fn one_sample_at_the_threshold_sends_the_whole_block() {
    let block: [u16; 10] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
    assert_eq!(Quiet::Below(11).mean(&block), Some(6));
    assert_eq!(Quiet::Below(10).mean(&block), None);
    assert_eq!(Quiet::Within(5).mean(&block), Some(6));
    assert_eq!(Quiet::Within(4).mean(&block), None);
    assert_eq!(Quiet::Within(0).mean(&[i32::MIN; 10]), Some(i32::MIN));
}

#[test]
fn the_distance_measure_forgives_more_on_a_steep_line() {
    let steep = [0, 110, 200];
    assert_eq!(vertices(&steep, Tolerance::Distance(1)).len(), 2);
    assert_eq!(vertices(&steep, Tolerance::Amplitude(1)).len(), 3);
    assert_eq!(vertices(&[0, 10, 0], Tolerance::Distance(1)).len(), 3);
}

#[test]
fn temperature_is_followed_under_an_ecg_with_uneven_cycles() {
    let (mut separator, mut noise) = (Separator::new(), noise(4));
    let (mut time, mut elapsed) = (0.0, 0);
    while time < 30.0 {
        let temperature = 800_000.0 + 200.0 * time;
        let ecg = 200_000.0 * bump(time % 0.42 - 0.2, 0.008);
        let value = (temperature + ecg + 2000.0 * noise()) as i32;
        let parts = separator.push(elapsed, value);
        assert_eq!(parts.temperature + parts.ecg, value);
        // A plain low-pass filter would be 9,500 too high.
        let error = f64::from(parts.temperature) - temperature;
        assert!(time < 2.0 || error.abs() < 1000.0, "{error} at {time}");
        elapsed = 1120 + value as u32 / 1000;
        time += f64::from(elapsed) / 1e6;
    }
}

#[test]
fn temperature_is_followed_under_noise_alone() {
    let (mut separator, mut noise) = (Separator::new(), noise(5));
    let values = (0..10_000).map(|n| if n < 1000 { 7e5 } else { 8e5 } + 5000.0 * noise());
    let last = values.fold(0, |_, value| separator.push(2000, value as i32).temperature);
    assert!((last - 800_000).abs() < 1500, "{last}");
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn ladt_keeps_its_error_bound(
        steps in prop::collection::vec(prop_oneof![20 => -9..9, 1 => any::<i32>()], 0..400),
        bound in 0..40_u16,
    ) {
        let walk = steps.iter().scan(0_i32, |x, &step| { *x = x.wrapping_add(step); Some(*x) });
        let samples: Vec<i32> = walk.collect();
        let mut rebuilt: Vec<i32> = Vec::new();
        for vertex in vertices(&samples, Tolerance::Amplitude(bound)) {
            prop_assert!((1..=MAX_RUN).contains(&vertex.run));
            rebuilt.extend(vertex.line_from(rebuilt.last().copied().unwrap_or(0)));
            prop_assert_eq!(vertex.value, samples[rebuilt.len() - 1]);
        }
        prop_assert_eq!(rebuilt.len(), samples.len());
        prop_assert!(rebuilt.iter().zip(&samples).all(|(a, b)| a.abs_diff(*b) <= bound.into()));
    }
}

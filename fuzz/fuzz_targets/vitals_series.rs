//! LADT and thresholding keep their error bounds, the fetal parts add up, and variability is sane.
#![no_main]

use libfuzzer_sys::fuzz_target;
use motewire_vitals::fetal::Separator;
use motewire_vitals::hrv::Window;
use motewire_vitals::ladt::{Segmenter, Tolerance};
use motewire_vitals::threshold::Quiet;
use motewire_vitals::{SampleRate, fft};

fuzz_target!(|input: (u16, u32, Vec<i32>)| {
    let (bound, setting, samples) = input;
    for tolerance in [Tolerance::Amplitude(bound), Tolerance::Distance(bound)] {
        let mut segmenter = Segmenter::new(tolerance);
        let early: Vec<_> = samples.iter().filter_map(|&x| segmenter.push(x)).collect();
        let mut rebuilt: Vec<i32> = Vec::new();
        for vertex in early.into_iter().chain(segmenter.finish()) {
            rebuilt.extend(vertex.line_from(rebuilt.last().copied().unwrap_or(0)));
        }
        assert_eq!(rebuilt.len(), samples.len());
        let within = rebuilt
            .iter()
            .zip(&samples)
            .all(|(a, b)| a.abs_diff(*b) <= bound.into());
        assert!(within || tolerance == Tolerance::Distance(bound));
    }
    for block in samples.as_chunks().0 {
        let mean = Quiet::Within(setting).mean(block);
        assert!(mean.is_none_or(|mean| block.iter().all(|x| x.abs_diff(mean) <= setting)));
    }
    let mut separator = Separator::new();
    for &sample in &samples {
        let parts = separator.push(setting, sample);
        assert_eq!(
            parts.temperature + parts.ecg,
            sample.clamp(-1 << 24, 1 << 24)
        );
    }

    // Parseval's theorem.
    let series = std::array::from_fn(|n| samples.get(n).map_or(0, |&x| x as i16));
    let energy: f64 = series.iter().map(|&x| f64::from(x).powi(2)).sum();
    let power: f64 = fft::transform(&series)
        .iter()
        .map(|bin| bin.power() as f64)
        .sum();
    assert!((power / 128.0 / f64::from(fft::SCALE).powi(2) - energy).abs() <= 0.02 * energy);

    let mut window = Window::new(SampleRate::from_millihertz(setting.max(1)).unwrap());
    samples.iter().for_each(|&x| window.push(x as u16));
    let variability = window.variability();
    assert_eq!(variability.sdnn_ms().is_some(), variability.count() > 1);
    if let Some(sdnn) = variability.sdnn_ms() {
        assert_eq!(sdnn.to_string().parse(), Ok(f64::from(sdnn)));
    }
    if let Some(spectrum) = window.spectrum() {
        assert!(spectrum.hf_ms2().0 == 0 || spectrum.lf_hf().is_some());
        assert!(spectrum.hf_ms2().0 == 0 || spectrum.density().any(|power| power.0 > 0));
    }
});

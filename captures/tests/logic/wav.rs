use std::io::Cursor;

use hound::{SampleFormat, WavSpec, WavWriter};
use motewire_captures::logic::Signal;

use crate::{complaint, edges, open};

/// Interleaved samples at 50 kHz. 0 bits stands for floating point.
pub fn sound(channels: u16, bits: u16, samples: &[f64]) -> Vec<u8> {
    let (bits_per_sample, sample_format) = if bits == 0 {
        (32, SampleFormat::Float)
    } else {
        (bits, SampleFormat::Int)
    };
    let mut file = Cursor::new(Vec::new());
    let spec = WavSpec {
        channels,
        sample_rate: 50_000,
        bits_per_sample,
        sample_format,
    };
    let mut writer = WavWriter::new(&mut file, spec).unwrap();
    for &sample in samples {
        match bits {
            0 => writer.write_sample(sample as f32),
            _ => writer.write_sample((sample * 2f64.powi(i32::from(bits) - 1)) as i32),
        }
        .unwrap();
    }
    writer.finalize().unwrap();
    file.into_inner()
}

/// Roughly Gaussian, with a deviation of 1.
fn hiss(seed: u64) -> impl Iterator<Item = f64> {
    let mut state = seed;
    let mut uniform = move || {
        state = state
            .wrapping_mul(2_862_933_555_777_941_757)
            .wrapping_add(3_037_000_493);
        (state >> 40) as f64 / f64::from(1 << 24) - 0.5
    };
    std::iter::repeat_with(move || (0..12).map(|_| uniform()).sum())
}

/// 200 pulses of 20 samples, one in every 100.
fn pulses(offset: f64, height: f64, noise: f64) -> Vec<f64> {
    let level = |i| f64::from(u8::from((50..70).contains(&(i % 100))));
    (0..20_000)
        .zip(hiss(1))
        .map(|(i, hiss)| offset + height * (level(i) + noise * hiss))
        .collect()
}

fn assert_pulses(file: &[u8], probe: usize) {
    let found = edges(&mut open(file).unwrap(), probe);
    assert_eq!(found.len(), 400);
    for (index, (time_ns, high)) in (0..).zip(found) {
        let sample = index / 2 * 100 + 50 + index % 2 * 20;
        assert!(
            (time_ns - sample * 20_000).abs() <= 20_000 && high == (index % 2 == 0),
            "{time_ns}"
        );
    }
}

#[test]
fn every_sample_format_gives_the_same_edges() {
    for bits in [0, 8, 16, 24, 32] {
        assert_pulses(&sound(1, bits, &pulses(-0.3, 0.7, 0.02)), 0);
    }
}

#[test]
fn the_threshold_follows_gain_and_offset_and_rides_out_noise() {
    for (offset, height, noise) in [(0.6, 0.01, 0.02), (-0.9, 0.2, 0.08), (0.0, 0.5, 0.0)] {
        assert_pulses(&sound(1, 16, &pulses(offset, height, noise)), 0);
    }
}

#[test]
fn a_loud_click_does_not_move_the_threshold() {
    let mut samples = pulses(0.0, 0.05, 0.02);
    (samples[5_060], samples[9_010]) = (0.99, -0.6);
    assert_pulses(&sound(1, 16, &samples), 0);
}

#[test]
fn a_short_signal_in_a_long_hiss_is_not_taken_for_a_click() {
    let signal = pulses(0.0, 0.5, 0.01);
    let samples: Vec<_> = signal[..300]
        .iter()
        .copied()
        .chain(hiss(2).take(100_000).map(|x| x / 200.0))
        .collect();
    assert_eq!(
        edges(&mut open(sound(1, 16, &samples)).unwrap(), 0).len(),
        6
    );
}

#[test]
fn a_signal_that_sags_through_a_coupling_capacitor_keeps_its_edges() {
    for keep in [0.999, 0.99, 0.9] {
        let (mut last, mut out) = (0.0, 0.0);
        let high_pass = |x: f64| {
            out = keep * (out + x - std::mem::replace(&mut last, x));
            out
        };
        let samples: Vec<_> = pulses(0.0, 0.5, 0.01).into_iter().map(high_pass).collect();
        assert_pulses(&sound(1, 16, &samples), 0);
    }
}

#[test]
fn only_distinct_signals_count_as_active_channels() {
    let signal = pulses(0.0, 0.5, 0.01);
    let inverse: Vec<_> = signal.iter().map(|x| x * -0.8).collect();
    let other: Vec<_> = signal.iter().rev().copied().collect();
    let quiet: Vec<_> = hiss(3).take(signal.len()).map(|x| x / 500.0).collect();
    let crosstalk: Vec<_> = signal.iter().map(|x| x / 50.0).collect();
    for (left, right, active) in [
        (&signal, &inverse, &[0][..]),
        (&quiet, &signal, &[1]),
        (&crosstalk, &signal, &[1]),
        (&signal, &other, &[0, 1]),
    ] {
        let samples: Vec<_> = left.iter().zip(right).flat_map(|(&l, &r)| [l, r]).collect();
        assert_eq!(
            open(sound(2, 16, &samples)).unwrap().active_probes(),
            active
        );
    }
    let capture = open(sound(1, 16, &quiet)).unwrap();
    assert!(matches!(
        capture.probes()[0].signal,
        Signal::Analog { noise: true, .. }
    ));
}

#[test]
fn a_false_length_in_the_header_is_ignored() {
    let mut file = sound(1, 16, &pulses(0.0, 0.5, 0.01));
    let at = file.windows(4).position(|bytes| bytes == b"data").unwrap() + 4;
    file.pop();
    for length in [0, 1_000_000, 0x7fff_ffff, u32::MAX] {
        file[at..at + 4].copy_from_slice(&length.to_le_bytes());
        assert_pulses(&file, 0);
    }
    assert!(complaint(&file[..30]).contains("WAV header"));
    file[20] = 0x55;
    assert!(complaint(file).contains("uncompressed"));
}

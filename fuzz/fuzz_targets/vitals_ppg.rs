//! Any floats give pulses in order and rates in range, and leave no NaN behind.
#![no_main]

use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;
use motewire_vitals::SampleRate;
use motewire_vitals::ppg::{Breathing, PulseFinder, PulseRate};

/// A minute at the lowest rate, which is twice what a breathing rate needs.
const MOST_SAMPLES: usize = 1_500;

/// A stretch of a synthetic signal, with its acceleration.
#[derive(Debug, Clone, Copy, Arbitrary)]
enum Stretch {
    Level(f32, [f32; 3], u8),
    /// Pulses, breaths and strides, each as a rate a minute and a size.
    Waves([(u8, u8); 3], u8),
}

impl Stretch {
    fn samples(self, hz: u16) -> Vec<(f32, [f32; 3])> {
        match self {
            Self::Level(value, motion, len) => vec![(value, motion); usize::from(len % 32)],
            Self::Waves(waves, len) => Vec::from_iter((0..4 * u16::from(len)).map(|n| {
                let turns = f32::from(n) / f32::from(hz) / 60.0 * std::f32::consts::TAU;
                let [pulse, breath, stride] =
                    waves.map(|(rate, size)| f32::from(size) * (f32::from(rate) * turns).sin());
                (pulse + breath + stride, [stride / 16.0, stride / 32.0, 9.8])
            })),
        }
    }
}

fuzz_target!(|input: (u8, bool, Vec<Stretch>)| {
    let (hz, cancel, stretches) = (25 + u16::from(input.0 % 40), input.1, input.2);
    let rate = SampleRate::from_hz(hz).unwrap();
    let mut finder = PulseFinder::new(rate).unwrap();
    let (mut pulses, mut breaths) = (PulseRate::new(rate).unwrap(), Breathing::new(rate).unwrap());
    pulses.set_cancellation(cancel);
    let mut last = 0;
    let samples = stretches.iter().flat_map(|stretch| stretch.samples(hz));
    for (index, (sample, motion)) in (0..).zip(samples.take(MOST_SAMPLES)) {
        if let Some(pulse) = finder.push(sample) {
            assert!((last..=index).contains(&pulse.sample));
            assert!(pulse.peak.is_finite() && pulse.trough.is_finite());
            last = pulse.sample;
        }
        if motion == [0.0; 3] {
            pulses.push(sample);
        } else {
            pulses.push_with_motion(sample, motion);
        }
        breaths.push(sample);
        assert!(
            pulses
                .per_minute()
                .is_none_or(|rate| (25.0..=250.0).contains(&rate))
        );
        assert!(
            breaths
                .per_minute()
                .is_none_or(|rate| (3.5..=60.5).contains(&rate))
        );
    }
});

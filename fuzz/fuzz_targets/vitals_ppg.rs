//! Any floats give pulses in order and rates in range, and leave no NaN behind.
#![no_main]

use libfuzzer_sys::fuzz_target;
use motewire_vitals::SampleRate;
use motewire_vitals::ppg::{Breathing, PulseFinder, PulseRate};

fuzz_target!(|runs: Vec<(f32, [f32; 3], u8)>| {
    let rate = SampleRate::from_hz(25).unwrap();
    let mut finder = PulseFinder::new(rate).unwrap();
    let (mut pulses, mut breaths) = (PulseRate::new(rate).unwrap(), Breathing::new(rate).unwrap());
    let mut last = 0;
    for (sample, motion) in runs
        .iter()
        .flat_map(|&(x, motion, n)| vec![(x, motion); usize::from(n % 32)])
    {
        if let Some(pulse) = finder.push(sample) {
            assert!(pulse.sample >= last && pulse.peak.is_finite() && pulse.trough.is_finite());
            last = pulse.sample;
        }
        pulses.push_with_motion(sample, motion);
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

//! Any ECG keeps the promises of order and delay, and signal lost and found alternate.
#![no_main]

use libfuzzer_sys::fuzz_target;
use motewire_vitals::SampleRate;
use motewire_vitals::ecg::Detector;
use motewire_vitals::monitor::{Alarm, Event, Limits, Monitor};
use motewire_vitals::published::{Singh, Tan, Zhao};

fuzz_target!(|input: (u32, Vec<(i32, u8, u8)>)| {
    let (rate, runs) = input;
    let rate = SampleRate::from_millihertz(100_000 + rate % 900_001).unwrap();
    let samples = runs
        .iter()
        .flat_map(|&(x, shift, n)| vec![x >> (shift % 32); n.into()]);
    let mut detector = Detector::new(rate).unwrap();
    let mut monitor = Monitor::new(rate, Limits::DEFAULT).unwrap();
    let mut published = (Zhao::new(100), Singh::new(rate).unwrap(), Tan::new(2));
    let mut published_last = [None; 3];
    let (mut earliest, mut lost) = (0, false);
    for (index, sample) in (0..).zip(samples) {
        let beat = detector.push(sample);
        if let Some(beat) = beat {
            assert!((earliest..=index).contains(&beat.sample));
            assert!(index - beat.sample <= rate.samples_in_ms(Detector::MAX_DELAY_MS));
            earliest = beat.sample + 1;
        }
        earliest = earliest.max(detector.settled());

        let events: Vec<Event> = monitor.push(sample).collect();
        assert_eq!(
            beat.is_some(),
            beat.is_some_and(|beat| events.contains(&Event::Beat(beat)))
        );
        for event in events {
            if let Event::Alarm {
                alarm: alarm @ (Alarm::SignalLost | Alarm::SignalFound),
                sample,
            } = event
            {
                assert_eq!((sample, lost), (index, alarm == Alarm::SignalFound));
                lost = !lost;
            }
        }

        let beats = [
            published.0.push(sample),
            published.1.push(sample),
            published.2.push(sample),
        ];
        for (beat, last) in beats
            .into_iter()
            .zip(&mut published_last)
            .filter(|(b, _)| b.is_some())
        {
            assert!(std::mem::replace(last, beat) <= beat);
        }
    }
    assert!(!lost || monitor.summary() == Default::default());
    let end = detector.samples();
    assert!(
        detector
            .finish()
            .all(|beat| (earliest..end).contains(&beat.sample))
    );
});

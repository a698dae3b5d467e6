use cdtp::*;
use proptest::prelude::*;
use tdma_mac::host::Timeline;
use tdma_mac::*;

use crate::bench::*;

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_sample_clock_gathers_no_error(samples in 1..=u16::MAX, seconds in 1..=u16::MAX) {
        let mut clock = SampleClock::new(ms(3), Rate::new(samples, seconds).unwrap());
        for n in 0..500 {
            let due = Instant::from_micros(3000 + n * u64::from(seconds) * 1_000_000 / u64::from(samples));
            prop_assert_eq!(clock.poll(Instant::from_micros(due.as_micros() - 1)), None);
            prop_assert_eq!(clock.poll(due), Some(due));
        }
    }

    #[test]
    fn a_tick_counter_runs_on_through_its_wraps(steps in prop::collection::vec(any::<u16>(), 1..50)) {
        let (mut counter, mut ticks) = (TickCounter::<32_768, 16>::new(0xFFF0), 0);
        for step in steps {
            ticks += u64::from(step);
            prop_assert_eq!(counter.now((0xFFF0 + ticks) as u16 as u32).as_micros(), ticks * 1_000_000 / 32_768);
        }
    }
}

#[test]
fn samples_are_timed_forwards_and_backwards_across_both_wraps() {
    let (rate, index, time) = (
        Rate::new(1024, 5).unwrap(),
        SampleIndex(u32::MAX),
        MoteTime::from_micros((1 << 48) - 1_000_000),
    );
    let mut timeline = Timeline::new();
    timeline.handle_timing(Timing {
        channel: Channel::ECG,
        index,
        time,
        rate,
        restart: true,
    });
    timeline.handle_clock(time, ms(100_000));
    let at = |index| timeline.host_time(timeline.mote_time(Channel::ECG, index)?.0);
    assert_eq!(
        [at(index.plus(1024)), at(SampleIndex(u32::MAX - 1024))],
        [Some(ms(105_000)), Some(ms(95_000))]
    );
    assert_eq!(timeline.mote_time(Channel::SPO2, index), None);
}

#[test]
fn a_late_clock_reading_moves_the_time_only_as_far_as_drift_could() {
    let mut timeline = Timeline::new();
    let times = [(0, 1000), (10_000, 11_500), (20_000, 20_990)].map(|(clock, arrival)| {
        timeline.handle_clock(MoteTime::from_micros(clock * 1000), ms(arrival));
        timeline.host_time(MoteTime::from_micros(clock * 1000))
    });
    assert_eq!(times, [ms(1000), ms(11_002), ms(20_990)].map(Some));
}

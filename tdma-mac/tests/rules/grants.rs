//! What a mote puts into a grant, at the edges of its rules.

use cdtp::*;
use proptest::prelude::*;
use tdma_mac::*;

use crate::bench::*;

fn backlogs(frames: &[Vec<u8>]) -> Vec<bool> {
    let has_more = |frame: &Vec<u8>| report(frame).progress.unwrap().backlog != Backlog::NONE;
    frames.iter().map(has_more).collect()
}

#[test]
fn a_repair_takes_no_newer_samples_and_its_backlog_is_the_frames_still_missing() {
    let mut bench = Bench::new(|_| {});
    bench.wait(1000);
    bench.poll(100, None);
    bench.wait(100);
    let repair = bench.poll(100, Some((1, 0b1010)));
    assert_eq!(backlogs(&repair), [true, false]);
    assert!(indices(&repair).iter().all(|&index| index < 200));
    bench.wait(1000);
    let next_visit = indices(&bench.poll(100, Some((5, 0))));
    assert_eq!(next_visit, Vec::from_iter(200..bench.taken));
}

#[test]
fn the_clock_gets_a_frame_of_its_own_only_when_a_host_lacks_it() {
    let mut bench = Bench::new(|settings| settings.max_payload = 28);
    bench.wait(1000);
    let unnumbered = |frames: Vec<Vec<u8>>| {
        frames
            .iter()
            .filter(|frame| !report(frame).progress.unwrap().numbered)
            .count()
    };
    assert_eq!(unnumbered(bench.poll(50, None)), 1);
    assert_eq!(unnumbered(bench.poll(50, Some((0, 0)))), 0);
}

#[test]
fn a_reply_may_be_as_late_as_a_tick_and_the_handling_time() {
    let answers = [1977, 1978].map(|delay| {
        let mut mote = Bench::new(|_| {}).mote;
        mote.handle_frame(ms(0), ID, &unhex("02 02 00"));
        mote.poll_transmit(ms(0) + Micros(delay), &mut [0; MAX_PAYLOAD])
            .is_some()
    });
    assert_eq!(answers, [true, false]);
}

#[test]
fn a_sample_more_than_half_a_period_and_a_tick_late_begins_a_new_run() {
    let runs = [3477, 3478].map(|late| {
        let mut bench = Bench::new(|_| {});
        for time in [0, 5000 + late] {
            bench
                .mote
                .push_sample(Instant::from_micros(time), Channel::ECG, 0);
        }
        let frames = bench.poll(100, None);
        records(&frames)
            .filter(|record| matches!(record, Record::Timing(_)))
            .count()
    });
    assert_eq!(runs, [1, 2]);
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_grant_is_kept_by_a_clock_that_lags_a_whole_tick(grant in 0..500u16, wait in 0..400u16, payload in 28..=116u8) {
        let mut bench = Bench::new(|settings| settings.max_payload = payload);
        bench.wait(wait);
        let polled = bench.now;
        let frames = bench.ask(&request(Request::Poll(Poll { grant, ..Poll::default() }), Csw::ECG));
        prop_assert!(frames.is_empty() || bench.now.since(polled).0 + 977 <= 32 * u32::from(grant));
        prop_assert!(frames.iter().all(|frame| frame.len() <= payload.into()));
    }
}

use cdtp::*;
use proptest::prelude::*;
use tdma_mac::*;

use crate::bench::*;

fn numbers(frames: &[Vec<u8>]) -> Vec<u8> {
    frames
        .iter()
        .filter_map(|frame| report(frame).progress)
        .filter(|p| p.numbered)
        .map(|p| p.seq.0)
        .collect()
}

#[test]
fn the_exchange_in_the_specification_is_what_a_mote_does() {
    let text = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/spec/mac.md"))
        .unwrap();
    let rows: Vec<_> = text
        .lines()
        .filter_map(|line| line.strip_suffix("` |")?.split_once(" ms | `"))
        .collect();
    assert_eq!(rows.len(), 4);
    let mut bench = Bench::new(|_| {});
    for (time, sample) in [(0, 1000), (5, 1001), (10, 1001)] {
        bench.mote.push_sample(ms(time), Channel::ECG, sample);
    }
    for pair in rows.chunks(2) {
        bench.now = ms(pair[0].0.rsplit(' ').next().unwrap().parse().unwrap());
        assert_eq!(bench.ask(&unhex(pair[0].1)), [unhex(pair[1].1)]);
    }
}

#[test]
fn each_request_gets_the_response_that_the_specification_gives() {
    let mut bench = Bench::new(|_| {});
    for (request, response) in [
        ("02 ff ff", "04 06 00"),
        ("06 0a 00", "08 02 00"),
        ("03 15 ff 7f", "04 00 00"),
        ("0e 08 00", "0c 00 00"),
        ("0a 00 00", "00 02 00"),
        ("0e 0e 80", "0c 06 00"),
        ("0b 10 fa 00 01 00 06 00", "10 02 00"),
        ("0b 10 e9 03 01 00 02 00", "10 00 00"),
        ("0b 10 00 00 01 00 02 00", "10 00 00"),
        ("0b 20 fa 00 01 00 02 00", "10 00 00"),
        ("1b 10 41 00 00 00", "14 ff 7f"),
        ("1b 10 40 00 02 00", "14 00 00"),
        ("1b 10 c9 00 02 00", "14 00 00"),
        ("1f 10 00 00 00 02 00", "1c 02 00"),
        ("1f 10 01 00 00 02 00", "1c 00 00"),
        ("0a 01 02 00", "00 00 00"),
        ("3e 02 00", "3c 00 00"),
        ("0e 00 00", "0c 00 00"),
        ("0a 02 00", "00 00 00"),
    ] {
        assert_eq!(bench.ask(&unhex(request)), [unhex(response)], "{request}");
    }
    for ignored in ["", "0a 02", "00 02 00", "12 02 00", "4a 02 00"] {
        assert!(bench.ask(&unhex(ignored)).is_empty(), "{ignored}");
    }
}

#[test]
fn only_a_serial_mote_takes_broadcasts_and_answers_late() {
    for (carrier, answers) in [(Carrier::Radio, false), (Carrier::Serial, true)] {
        for request in ["0a 02 00", "02 02 00", "17 12 f4 01 00 00 00 02 00"] {
            for (dest, delay, expected) in [
                (MoteId(8), 0, false),
                (MoteId::BROADCAST, 0, answers),
                (ID, 300, answers),
                (ID, 1, true),
            ] {
                let mut bench = Bench::new(|settings| settings.carrier = carrier);
                bench.wait(100);
                bench.mote.handle_frame(bench.now, dest, &unhex(request));
                bench.wait(delay);
                let answered = bench
                    .mote
                    .poll_transmit(bench.now, &mut [0; MAX_PAYLOAD])
                    .is_some();
                assert_eq!(answered, expected, "{carrier:?} {request} {dest} {delay}");
            }
        }
    }
}

#[test]
fn a_change_is_given_once_and_begins_a_new_run() {
    let mut bench = Bench::new(|_| {});
    let changes = |bench: &mut Bench| {
        Vec::from_iter(std::iter::from_fn(|| {
            bench.mote.poll_change().map(|c| (c.channel, c.rate))
        }))
    };
    assert_eq!(
        changes(&mut bench),
        [
            (Channel::ECG, Some(Rate::hz::<200>())),
            (Channel::SPO2, None)
        ]
    );
    bench.wait(50);
    let rate = Rate::new(1024, 5).unwrap();
    for expected in [vec![(Channel::ECG, Some(rate))], vec![]] {
        bench.ask(&request(Request::SetRate(rate), Csw::ECG));
        assert_eq!(changes(&mut bench), expected);
    }
    bench.wait(50);
    bench
        .mote
        .push_sample(bench.now + Micros(20_000), Channel::ECG, value(bench.taken));
    let frames = bench.poll(50, None);
    let runs: Vec<_> = records(&frames)
        .filter_map(|r| {
            if let Record::Timing(t) = r {
                Some((t.index.0, t.rate, t.restart))
            } else {
                None
            }
        })
        .collect();
    assert_eq!(
        runs,
        [
            (0, Rate::hz::<200>(), true),
            (10, rate, true),
            (bench.taken, rate, true)
        ]
    );
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_classic_mote_stays_in_its_slot_and_sends_each_sample_once(
        slot in prop::option::of(65..=200u16),
        payload in 28..=116u8,
        waits in prop::collection::vec(5..1200u16, 1..4),
    ) {
        let mut bench = Bench::new(|settings| (settings.mode, settings.max_payload) = (Mode::Classic, payload));
        if let Some(millis) = slot {
            bench.ask(&request(Request::SetSlot { millis }, Csw::ECG));
        }
        let mut sent = Vec::new();
        for wait in waits.into_iter().chain([0; 12]) {
            if wait > 0 {
                bench.wait(wait);
            }
            let polled = bench.now;
            let frames = bench.ask(&unhex("0a 02 00"));
            prop_assert!(bench.now.since(polled) <= Micros::from_millis(slot.unwrap_or(65) - 5));
            prop_assert!(frames.iter().all(|frame| frame.len() <= payload.into()));
            if frames != [unhex("00 02 00")] {
                prop_assert_eq!(frames.iter().position(|frame| report(frame).last), Some(frames.len() - 1));
                sent.extend(indices(&frames));
            }
        }
        prop_assert_eq!(sent, Vec::from_iter(0..bench.taken));
    }

    #[test]
    fn an_adaptive_mote_stays_in_its_grant(grant in 0..80u16, wait in 0..9000u16, payload in 28..=116u8) {
        let mut bench = Bench::new(|settings| settings.max_payload = payload);
        bench.wait(wait);
        let polled = bench.now;
        let frames = bench.poll(grant, None);
        prop_assert!(bench.now.since(polled) <= Micros::from_millis(grant));
        prop_assert_eq!(frames.is_empty(), grant < 4);
        if let Some(last) = frames.last().map(|frame| report(frame)) {
            let everything = indices(&frames).len() == bench.taken as usize;
            prop_assert!(last.last && (everything || last.progress.unwrap().backlog != Backlog::NONE));
        }
    }
}

#[test]
fn only_frames_that_have_not_arrived_are_sent_again() {
    let mut bench = Bench::new(|_| {});
    bench.wait(1000);
    let first = bench.poll(100, None);
    assert_eq!(numbers(&first), [0, 1, 2, 3, 4]);
    let again = bench.poll(100, Some((1, 0b1010)));
    assert_eq!(numbers(&again), [1, 3]);
    assert_eq!(
        indices(&again),
        indices(&[first[1].clone(), first[3].clone()])
    );
    assert_eq!(
        numbers(&bench.poll(100, Some((0, 0b0_1111)))),
        [4],
        "an older ack still counts"
    );
    assert_eq!(
        numbers(&bench.poll(100, Some((6, 0)))),
        [1, 2, 3, 4],
        "one from the future does not"
    );
    assert_eq!(numbers(&bench.poll(100, Some((5, u32::MAX)))), []);
}

#[test]
fn an_ack_for_another_life_and_a_duplicate_poll_are_ignored() {
    let mut bench = Bench::new(|_| {});
    bench.wait(100);
    bench.poll(100, None);
    let poll = unhex("17 15 f4 01 00 dc 05 33 12 01 02 00");
    assert_eq!(numbers(&bench.ask(&poll)), [0]);
    assert!(bench.ask(&poll).is_empty());
    bench.wait(250);
    assert!(!bench.ask(&poll).is_empty());
}

#[test]
fn an_overflow_keeps_what_was_sent_and_the_newest_samples() {
    let mut bench = Bench::new(|_| {});
    bench.wait(1000);
    bench.poll(100, None);
    bench.wait(60_000);
    let (mut got, mut next) = (Vec::new(), 0);
    for _ in 0..5 {
        let frames = bench.poll(100, Some((next, 0)));
        next += numbers(&frames).len() as u8;
        got.extend(indices(&frames));
    }
    let resumed = got[200];
    assert_eq!(got, Vec::from_iter((0..200).chain(resumed..bench.taken)));
    assert!(bench.taken - resumed > 2000 && bench.mote.dropped_records() > 100);
}

#[test]
fn a_poll_takes_only_its_channels_and_the_rest_wait() {
    let mut bench = Bench::new(|_| {});
    bench.wait(100);
    assert_eq!(bench.ask(&unhex("0a 04 00")), [unhex("00 02 00")]);
    assert_eq!(
        indices(&bench.ask(&unhex("0a 02 00"))),
        Vec::from_iter(0..20)
    );
}

#[test]
fn a_classic_mote_refuses_the_adaptive_poll() {
    assert_eq!(
        Bench::new(|settings| settings.mode = Mode::Classic).poll(100, None),
        [unhex("00 00 00")]
    );
}

#[test]
fn the_radio_sleeps_for_the_quiet_time_and_then_searches() {
    let mut bench = Bench::new(|_| {});
    assert_eq!(
        (bench.mote.radio_on(ms(0)), bench.mote.deadline(ms(0))),
        (true, None)
    );
    bench.ask(&unhex("17 12 f4 01 1e 10 27 02 00"));
    let mut changes = vec![(true, bench.now)];
    while changes.len() < 6 {
        let next = bench.mote.deadline(changes[changes.len() - 1].1).unwrap();
        changes.push((bench.mote.radio_on(next), next));
    }
    let changes: Vec<_> = changes[1..]
        .iter()
        .map(|(on, time)| (*on, time.as_micros() / 1000))
        .collect();
    // Grant and linger; 10 s less drift, a tick and waking; ten minutes; a rest; a search.
    assert_eq!(
        changes,
        [
            (false, 46),
            (true, 9996),
            (false, 609_996),
            (true, 630_967),
            (false, 643_550)
        ]
    );

    bench
        .mote
        .handle_frame(bench.now, MoteId(8), &unhex("0a 02 00"));
    assert!(!bench.mote.radio_on(bench.now), "the visit is over");
    bench.ask(&unhex("0a 02 00"));
    assert!(
        bench.mote.radio_on(ms(500)),
        "a classic poll promises nothing"
    );
}

#[test]
fn bad_settings_are_refused() {
    let ecg = ChannelSettings::new(Channel::ECG, Rate::hz::<200>());
    let good = MoteSettings::new(ID, BOOT);
    let payload = |max_payload| {
        let mut settings = good;
        settings.max_payload = max_payload;
        settings
    };
    let error = |settings, buffer| Mote::new(settings, [ecg], vec![0; buffer]).err();
    assert_eq!(error(good, 512), None);
    assert_eq!(error(good, 511), Some(SettingsError::SmallBuffer));
    assert_eq!(
        error(MoteSettings::new(MoteId::BROADCAST, BOOT), 512),
        Some(SettingsError::BroadcastId)
    );
    assert_eq!(
        [27, 117].map(|len| error(payload(len), 512)),
        [Some(SettingsError::Payload); 2]
    );
    assert_eq!(
        Mote::new(good, [ecg, ecg], [0; 512]).err(),
        Some(SettingsError::RepeatedChannel)
    );
}

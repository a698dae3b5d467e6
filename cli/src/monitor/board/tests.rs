use am_framing::messages::Oscope;
use am_framing::{Address, Group, Header, Layout};
use cdtp::{AlarmKind, Id, MoteId, Rate};
use motewire_sim::Signal;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::heart::{Finding, Heart};
use super::trace::Trace;
use super::*;

fn board() -> Board {
    let source = Source {
        name: "test".into(),
        simulated: true,
        replay: false,
        commands: true,
        state: SourceState::Connected,
        message: None,
    };
    let heart = motewire_vitals::monitor::Limits::DEFAULT;
    Board::new(
        source,
        Limits {
            heart,
            min_spo2: 90,
        },
    )
}

fn view_at(board: &mut Board, now: f64) -> Value {
    board.clock = Clock::new(None, now, 0.0);
    board.view()
}

/// Second `n` of a 200 Hz ECG with a spike every 0.8 s.
fn second(n: u64) -> Block {
    let spike = |index: u64| (500 - 100 * (index % 160).abs_diff(80) as i32).max(0);
    Block {
        mote: 1,
        channel: "ecg".into(),
        first: 200 * n,
        time: n as f64,
        rate: 200.0,
        values: (200 * n..200 * (n + 1)).map(spike).collect(),
    }
}

fn alarms(findings: Vec<Finding>) -> impl Iterator<Item = AlarmKind> {
    findings.into_iter().filter_map(|finding| match finding {
        Finding::Alarm(kind, _) => Some(kind),
        Finding::Beat(_) => None,
    })
}

fn oscope(board: &mut Board, now: f64, channel: u16, last_sample: u16) {
    let message = Oscope {
        mote: 7,
        last_sample,
        channel,
        readings: [u16::MAX; 10],
    };
    let header = Header {
        dest: Address::BROADCAST,
        src: None,
        group: Group::T1_DEFAULT,
        am_type: Oscope::AM_TYPE,
    };
    board.take_packet(
        now,
        &Packet::new(Layout::Telos, header, &message.to_bytes()),
    );
}

#[test]
fn a_gap_is_no_skipped_beat_but_a_flat_line_is() {
    let mut heart = Heart::new(Default::default());
    for n in (0..10).chain(13..30) {
        assert_eq!(alarms(heart.take_ecg(&second(n))).next(), None);
    }
    let figures = heart.figures().unwrap();
    assert_eq!((figures.rate, figures.rmssd_ms), (Some(75.0), Some(0.0)));
    assert!(
        heart
            .beats_since(13.0)
            .all(|time| (time % 0.8 - 0.4).abs() < 0.011)
    );

    let flat = |n| Block {
        values: [0; 200].into(),
        ..second(n)
    };
    let raised = Vec::from_iter((30..36).flat_map(|n| alarms(heart.take_ecg(&flat(n)))));
    assert_eq!(raised, [AlarmKind::SKIPPED_BEAT, AlarmKind::SIGNAL_LOST]);
    assert_eq!(heart.figures().unwrap().rate, None);
}

#[test]
fn no_interval_spans_a_break_in_sampling() {
    let mut heart = Heart::new(Default::default());
    for n in 0..20 {
        let time = n as f64 + if n < 10 { 0.0 } else { 60.0 };
        heart.take_ecg(&Block { time, ..second(n) });
    }
    let history = heart.history();
    let mut beats = history["beats"].as_array().unwrap().iter();
    let first_after = beats.find(|beat| beat["time"].as_f64() > Some(60.0));
    assert_eq!(first_after.unwrap()["rr_ms"], Value::Null);
}

#[test]
fn a_refusal_is_listed_even_if_no_browser_gave_the_command() {
    let mut board = board();
    let command = Command::Register(MoteId(1), Csw::ECG, Default::default());
    board.take(0.0, Event::Done(command, Err(Refusal::Overloaded)));
    assert_eq!(
        board.view()["commands"][0]["answer"],
        "the radio channel is overloaded"
    );
}

#[test]
fn the_spectrum_of_a_synthetic_ecg_peaks_at_its_slow_sway() {
    let signal = Signal::synthetic_ecg(1, Rate::hz::<200>());
    let mut samples = signal
        .samples()
        .iter()
        .cycle()
        .map(|&value| i32::from(value));
    let mut heart = Heart::new(Default::default());
    for n in 0..150 {
        let values = samples.by_ref().take(200).collect();
        heart.take_ecg(&Block {
            values,
            ..second(n)
        });
    }
    let history = heart.history();
    let density = |bin: usize| history["spectrum"][bin].as_f64().unwrap();
    // The sway is at 0.1 Hz, between bins 6 and 7.
    assert_eq!(
        (0..10).max_by(|&a, &b| density(a).total_cmp(&density(b))),
        Some(6)
    );
    assert!(history["spectrogram"].as_array().unwrap().len() > 3);
    assert!(heart.figures().unwrap().lf_hf.is_some());
}

#[test]
fn a_backlog_does_not_lengthen_the_delay() {
    let mut trace = Trace::default();
    for n in 0..60 {
        let came = if (20..50).contains(&n) {
            50.0
        } else {
            n as f64 + 1.25
        };
        trace.push(second(n), came);
        assert_eq!(trace.delay(), Some(1.25));
    }
    assert_eq!(trace.blocks().count(), 21);
}

#[test]
fn an_alarm_stays_until_its_latest_repeat_is_dismissed() {
    let mut board = board();
    let kind = AlarmKind::SKIPPED_BEAT.into();
    // The mote and the host both see the first.
    for time in [10.0, 10.2, 50.0] {
        board.alarms.raise(1, kind, time);
    }
    board.alarms.dismiss(&[1]);
    let expected =
        json!([{ "id": 2, "mote": 1, "kind": "skipped_beat", "time": 50.0, "count": 2 }]);
    assert_eq!(view_at(&mut board, 1e6)["alarms"], expected);
    board.alarms.dismiss(&[2]);
    board.alarms.raise(1, kind, 50.1);
    assert_eq!(board.view()["alarms"], json!([]));
}

#[test]
fn a_mote_s_answer_settles_the_newest_command() {
    let (mut board, mote) = (board(), MoteId(1));
    for rate in [Rate::hz::<100>(), Rate::hz::<5000>()] {
        let command = Command::SetRate(mote, Csw::ECG, rate);
        board.orders.sent(0.0, command);
        board.take(0.0, Event::Done(command, Ok(Csw::ECG)));
    }
    let states = |board: &Board| [0, 1].map(|n| board.view()["commands"][n]["state"].clone());
    assert_eq!(states(&board), ["accepted", "accepted"]);
    board
        .orders
        .answered(mote, Id::REQUEST_CHG_SPRATE, Csw::ECG, Csw::empty());
    assert_eq!(states(&board), ["replaced", "refused"]);
}

#[test]
fn oscope_readings_keep_their_place_across_a_wrap_a_loss_and_a_duplicate() {
    let mut board = board();
    for n in [0, 1, 2, 2, 3, 5, 6_u16] {
        oscope(
            &mut board,
            f64::from(n) * 0.5,
            1,
            65_516_u16.wrapping_add(10 * n),
        );
    }
    let blocks = board.take_fresh().unwrap().blocks;
    assert_eq!(
        Vec::from_iter(blocks.iter().map(|b| b.first)),
        [0, 10, 20, 30, 50, 60]
    );
    assert_eq!(blocks[0].values[0], 65_535);
    let mote = &view_at(&mut board, 3.0)["motes"][0];
    assert_eq!(
        (&mote["rates_hz"], &mote["link"]),
        (&json!({ "adc1": 20.0 }), &json!("up"))
    );
    assert_eq!(mote["counts"]["lost"], 10);
    assert_eq!(view_at(&mut board, 30.0)["motes"][0]["link"], "late");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_oscope_traffic_gives_blocks_that_can_be_drawn(
        messages in prop::collection::vec((0.0..3.0, 0..40_u16, prop_oneof![0..100_u16, any::<u16>()]), 1..300),
    ) {
        let (mut board, mut now) = (board(), 0.0);
        for (pause, channel, counter) in messages {
            now += pause;
            oscope(&mut board, now, channel, counter);
        }
        for block in board.take_fresh().unwrap().blocks {
            prop_assert!(block.rate > 0.0 && block.rate.is_finite() && block.time.is_finite());
        }
        prop_assert!(board.view()["motes"][0]["rates_hz"].as_object().unwrap().len() <= 16);
    }
}

use cdtp::*;
use tdma_mac::host::*;
use tdma_mac::*;

use crate::bench::*;

fn events(ward: &mut Ward) -> Vec<Event> {
    std::iter::from_fn(|| ward.poll_event()).collect()
}

fn samples(ward: &mut Ward) -> Vec<Samples> {
    let samples = |event| {
        if let Event::Mote(_, MoteEvent::Samples(samples)) = event {
            Some(samples)
        } else {
            None
        }
    };
    events(ward).into_iter().filter_map(samples).collect()
}

/// Runs the ward against a receiver for ten seconds from `start`, and returns its requests.
fn serve(ward: &mut Ward, receiver: &mut Coordinator<2>, start: u64) -> Vec<Vec<u8>> {
    let mut requests = Vec::new();
    for now in (start..start + 10_000).step_by(100).map(ms) {
        while let Some(notice) = receiver.poll_notice(now) {
            ward.handle_packet(
                now,
                MoteId::BROADCAST,
                &response(Response::Notice(notice), Csw::empty()),
            );
        }
        while let Some(request) = ward.poll_transmit(now) {
            let answer = receiver
                .handle_host(request.dest(), request.payload(), &mut [0; 28])
                .unwrap()
                .to_vec();
            // Twice, as a link that repeats frames would have it.
            (0..2).for_each(|_| ward.handle_packet(now, request.dest(), &answer));
            requests.push(request.payload().to_vec());
        }
    }
    requests
}

#[test]
fn a_restarted_receiver_is_given_what_still_stands_and_no_more() {
    let receiver = |at| Coordinator::new(ms(at), CoordinatorSettings::default());
    let mut ward = Ward::new(ms(0), Home::Receiver);
    let register = |mote| Command::Register(MoteId(mote), Csw::ECG, Mode::Adaptive);
    let rate = |mote, hz| Command::SetRate(MoteId(mote), Csw::ECG, Rate::new(hz, 1).unwrap());
    let commands = [
        Command::SetSlot(100),
        register(7),
        register(8),
        register(9),
        rate(7, 100),
        rate(8, 100),
        rate(7, 250),
        rate(9, 1),
        Command::Deregister(MoteId(8)),
    ];
    commands
        .into_iter()
        .for_each(|command| ward.command(command).unwrap());
    let first = serve(&mut ward, &mut receiver(0), 0);
    let refusals = events(&mut ward).into_iter().filter_map(|event| {
        if let Event::Done(command, Err(reason)) = event {
            Some((command, reason))
        } else {
            None
        }
    });
    assert!(refusals.eq([
        (register(9), Refusal::Full),
        (rate(9, 1), Refusal::UnknownMote)
    ]));

    assert_eq!(
        serve(&mut ward, &mut receiver(10_000), 10_000),
        [0, 1, 6].map(|n| first[n].clone())
    );
    assert_eq!(
        events(&mut ward)
            .iter()
            .filter(|&event| *event == Event::ReceiverRestarted)
            .count(),
        1
    );
}

#[test]
fn a_setting_for_all_motes_is_restored_mote_by_mote() {
    let receiver = |at| Coordinator::new(ms(at), CoordinatorSettings::default());
    let channels = |receiver: &mut Coordinator<2>, mote| {
        let out = &mut [0; 28];
        let answer = receiver.handle_host(MoteId(mote), &unhex("0A FF 7F"), out);
        Message::parse(answer.unwrap()).unwrap().csw
    };
    let register = |mote, channels| Command::Register(MoteId(mote), channels, Mode::Adaptive);
    let mut ward = Ward::new(ms(0), Home::Receiver);
    ward.command(register(7, Csw::ECG)).unwrap();
    ward.command(register(8, Csw::ECG)).unwrap();
    serve(&mut ward, &mut receiver(0), 0);

    // The receiver restarts, its first notice is lost, and so it has no mote to select for.
    let mut second = receiver(10_000);
    assert!(second.poll_notice(ms(10_000)).is_some());
    ward.command(Command::Select(MoteId::BROADCAST, Csw::SPO2))
        .unwrap();
    serve(&mut ward, &mut second, 10_000);
    assert_eq!(
        [7, 8].map(|mote| channels(&mut second, mote)),
        [Csw::SPO2; 2]
    );

    ward.command(register(7, Csw::GLUCOSE)).unwrap();
    ward.command(Command::Select(MoteId(8), Csw::EXTENSION))
        .unwrap();
    serve(&mut ward, &mut second, 20_000);
    let mut third = receiver(30_000);
    serve(&mut ward, &mut third, 30_000);
    assert_eq!(
        [7, 8].map(|mote| channels(&mut third, mote)),
        [Csw::GLUCOSE, Csw::SPO2]
    );
}

#[test]
fn an_unanswered_command_is_repeated_and_the_silence_reported_once() {
    let mut ward = Ward::new(ms(0), Home::Receiver);
    ward.command(Command::SetSlot(100)).unwrap();
    let (mut now, mut sent) = (ms(0), 0);
    while now < ms(9000) {
        sent += usize::from(ward.poll_transmit(now).is_some());
        now = ward.deadline();
    }
    assert_eq!((sent, events(&mut ward)), (30, vec![Event::ReceiverSilent]));
}

#[test]
fn a_host_that_joins_late_times_samples_back_from_the_next_timing_record() {
    let mut bench = Bench::new(|_| {});
    bench.wait(1000);
    bench.poll(100, None);
    bench.wait(1000);
    bench.poll(100, Some((5, 0)));
    bench.wait(1000);
    let mut ward = Ward::new(ms(0), Home::Elsewhere);
    let polled = bench.now;
    bench
        .poll(100, None)
        .iter()
        .for_each(|frame| ward.handle_packet(polled + Micros(50_005_000), ID, frame));
    let got = samples(&mut ward);
    assert_eq!((got[0].first, got[0].rate), (200, Some(Rate::hz::<200>())));
    assert!(got[0].time_of(1).unwrap().as_micros().abs_diff(51_005_000) < 100_000);
    assert_eq!(
        got[0].time_of(3),
        got[0].time.map(|first| first + Micros(15_000))
    );
    assert_eq!(ward.command(Command::SetSlot(100)), Err(Refusal::Invalid));
}

#[test]
fn samples_that_are_never_timed_still_come_out() {
    let mut ward = Ward::new(ms(0), Home::Elsewhere);
    ward.handle_packet(
        ms(0),
        ID,
        &unhex("01 11 07 00 34 12 11 08 00 00 00 00 00 04 02 04 02 00"),
    );
    let _ = ward.poll_transmit(ms(9000));
    assert_eq!(samples(&mut ward), []);
    let _ = ward.poll_transmit(ms(10_000));
    let got = samples(&mut ward);
    assert_eq!((&got[0].values[..], got[0].time), (&[1024, 1026][..], None));
}

#[test]
fn each_notice_becomes_an_event_of_its_mote() {
    let mut ward = Ward::new(ms(0), Home::Receiver);
    for notice in [
        "21 21 0700 0000",
        "21 30 0700 0000",
        "21 40 0700 0b 0200 0000 0000",
    ] {
        ward.handle_packet(ms(0), MoteId::BROADCAST, &unhex(notice));
    }
    assert!(matches!(
        events(&mut ward)[..],
        [
            Event::Mote(ID, MoteEvent::Heard(Mode::Adaptive)),
            Event::Mote(ID, MoteEvent::Silent),
            Event::Mote(
                ID,
                MoteEvent::Answered {
                    asked: Csw::ECG,
                    ..
                }
            )
        ]
    ));
}

#[test]
fn only_a_like_command_for_the_same_mote_waits_for_duplicates_of_the_last_response() {
    let select = |mote| Command::Select(MoteId(mote), Csw::ECG);
    let waits = [select(7), select(8), Command::Deregister(ID)].map(|second| {
        let mut ward = Ward::new(ms(0), Home::Receiver);
        ward.command(select(7)).and(ward.command(second)).unwrap();
        assert!(ward.poll_transmit(ms(0)).is_some());
        ward.handle_packet(ms(1), ID, &unhex("0c 02 00"));
        ward.poll_transmit(ms(1)).is_none()
    });
    assert_eq!(waits, [true, false, false]);
}

//! The literal bytes of docs/spec/cdtp.md, read from the document and checked both ways.

use std::collections::BTreeMap;

use cdtp::*;

/// The table rows of two cells whose second is a byte string.
fn literals() -> BTreeMap<String, Vec<u8>> {
    let text =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/spec/cdtp.md"))
            .unwrap();
    let row = |line: &str| {
        let (name, bytes) = line
            .strip_prefix("| ")?
            .strip_suffix("` |")?
            .split_once(" | `")?;
        Some((
            name.to_owned(),
            hex::decode(bytes.replace(' ', "")).unwrap(),
        ))
    };
    text.lines().filter_map(row).collect()
}

fn record(record: Record<'_>) -> Vec<u8> {
    let mut out = [0; Record::MAX_FIXED_LEN];
    let len = record.encode(&mut out).unwrap();
    assert!(Records::new(&out[..len]).eq([Ok(record)]));
    out[..len].to_vec()
}

fn block(first: u32, coding: Coding, segments: &[(u8, i16)]) -> Vec<u8> {
    let mut writer = BlockWriter::new(Channel::ECG, SampleIndex(first), coding, 100);
    for &(span, value) in segments {
        match coding {
            Coding::Words | Coding::Lossless => writer.push(value),
            _ => writer.push_segment(Segment { span, value }),
        }
        .unwrap();
    }
    writer.finish().to_vec()
}

fn report(progress: Option<Progress>, last: bool, records: &[u8]) -> Body<'_> {
    Body::Response(Response::Data(Report {
        mote: MoteId(7),
        boot: BootId(0x1234),
        last,
        progress,
        records: Records::new(records),
    }))
}

#[test]
fn every_literal_in_the_specification_reads_and_writes_as_it_says() {
    let mut literals = literals();
    let mut take = |name: &str| {
        let mut matching = literals.extract_if(.., |row, _| row.starts_with(name));
        matching
            .next()
            .unwrap_or_else(|| panic!("no row for {name}"))
            .1
    };
    let (ask, answer) = (Body::Request, Body::Response);
    let notice = |notice| answer(Response::Notice(notice));
    let (mote, channel, ecg, none) = (MoteId(7), Channel::ECG, Csw::ECG, Csw::empty());
    let registrations = [
        Registration {
            mote,
            channels: ecg,
            mode: Mode::Adaptive,
        },
        Registration {
            mote: MoteId(8),
            channels: ecg | Csw::SPO2,
            mode: Mode::Classic,
        },
    ];
    let outcomes = [
        Outcome {
            mote,
            result: Ok(ecg),
        },
        Outcome {
            mote: MoteId(8),
            result: Err(Refusal::Overloaded),
        },
    ];
    let (motes, selections) = (
        [mote],
        [Selection {
            mote,
            channels: Csw::SPO2,
        }],
    );
    let poll = Poll {
        turn: Turn::new(1),
        grant: 500,
        linger_ms: 0,
        quiet_ms: 1500,
        ack: None,
    };
    let ack = Some(Ack {
        boot: BootId(0x1234),
        next: Seq(5),
        arrived: 0b10,
    });
    let numbered = Progress {
        turn: Turn::new(2),
        numbered: true,
        seq: Seq(6),
        oldest: Seq(5),
        backlog: Backlog::from_bytes(100),
    };
    let idle = Progress {
        numbered: false,
        seq: Seq(7),
        oldest: Seq(7),
        backlog: Backlog::NONE,
        ..numbered
    };
    let (start, index, time) = (
        SampleIndex(0),
        SampleIndex(4000),
        MoteTime::from_micros(1_000_000),
    );
    let words = block(200, Coding::Words, &[(1, 1024), (1, 1026)]);
    let timing = record(Record::Timing(Timing {
        channel,
        index: start,
        time,
        rate: Rate::hz::<200>(),
        restart: true,
    }));
    let clock = record(Record::Clock(MoteTime::from_micros(2_000_000)));
    let alarm = record(Record::Alarm(Alarm {
        channel,
        index,
        number: 0,
        kind: AlarmKind::SKIPPED_BEAT,
    }));
    let withheld = record(Record::Withheld(Withheld {
        channel,
        first: start,
        count: 1000,
    }));
    let heart = record(Record::Heart(Heart {
        channel,
        index,
        rate: Some(725),
        sdnn: None,
        rmssd: None,
        pnn50: None,
    }));
    let status = Status {
        motes: 100,
        cycle_ms: 1500,
        load_percent: 87,
        overloaded: false,
    };
    let refusal = Notice::Answered {
        mote,
        request: Id::REQUEST_CHG_SPRATE,
        asked: ecg,
        granted: none,
    };

    for (name, body, csw) in [
        ("Select ECG and", ask(Request::Select), ecg | Csw::SPO2),
        (
            "Rate 204.8",
            ask(Request::SetRate("204.8".parse().unwrap())),
            ecg,
        ),
        ("Rate accepted", answer(Response::SetRate), ecg),
        (
            "Slot of 100",
            ask(Request::SetSlot { millis: 100 }),
            Csw::EVERY_CHANNEL,
        ),
        ("Slot refused", answer(Response::SetSlot), none),
        ("Summary", ask(Request::SetSending(Sending::Summary)), ecg),
        (
            "Threshold",
            ask(Request::SetSending(Sending::Threshold { level: 1100 })),
            ecg,
        ),
        (
            "Register mote",
            ask(Request::RegisterMotes(List::new(&registrations))),
            ecg | Csw::SPO2,
        ),
        (
            "Mote 7 registered",
            answer(Response::RegisterMotes(List::new(&outcomes))),
            ecg,
        ),
        (
            "De-register",
            ask(Request::DeregisterMotes(List::new(&motes))),
            Csw::EVERY_CHANNEL,
        ),
        (
            "Select SpO2",
            ask(Request::SelectMotes(List::new(&selections))),
            Csw::SPO2,
        ),
        ("Classic poll", ask(Request::Get), ecg),
        ("Nothing to send", answer(Response::NoData), ecg),
        ("Adaptive poll", ask(Request::Poll(poll)), ecg),
        (
            "Turn 2",
            ask(Request::Poll(Poll {
                turn: Turn::new(2),
                linger_ms: 30,
                ack,
                ..poll
            })),
            ecg,
        ),
        ("Classic report", report(None, true, &words), ecg),
        ("Frame 6", report(Some(numbered), false, &timing), ecg),
        ("Nothing new", report(Some(idle), true, &clock), ecg),
        ("A skipped beat", report(None, true, &alarm), ecg),
        ("Samples 0 to 999", report(None, true, &withheld), ecg),
        ("72.5 beats", report(None, true, &heart), ecg),
        ("100 motes", notice(Notice::Status(status)), none),
        (
            "Mote 7 is heard",
            notice(Notice::Heard {
                mote,
                mode: Mode::Adaptive,
            }),
            none,
        ),
        ("Mote 7 is silent", notice(Notice::Silent { mote }), none),
        ("Mote 7 has refused", notice(refusal), none),
    ] {
        let bytes = take(name);
        let message = Message::parse(&bytes).unwrap();
        assert_eq!((message.body(), message.csw), (Ok(body), csw), "{name}");
        assert_eq!(
            crate::messages::encode(&body, csw),
            Some(bytes.clone()),
            "{name}"
        );
    }

    let exact = |samples: &[i16]| {
        (
            Coding::Lossless,
            samples.iter().map(|&sample| (1, sample)).collect(),
            samples.to_vec(),
        )
    };
    let means = (
        Coding::Means,
        vec![(10, 1000), (1, 1200)],
        [[1000; 10].as_slice(), &[1200]].concat(),
    );
    let lines = (
        Coding::Lines {
            max_error: 4,
            from: 1000,
        },
        vec![(4, 1040), (1, 1039)],
        vec![1010, 1020, 1030, 1040, 1039],
    );
    for (name, (coding, segments, samples)) in [
        ("Packed:", exact(&[4095, 0, 4095])),
        ("Packed, signed", exact(&[-2048, 2047])),
        (
            "Rice",
            exact(&[1000, 1001, 1001, 999, 1040, 1100, 1130, 1120]),
        ),
        ("Means", means),
        ("Lines", lines),
    ] {
        let bytes = take(name);
        assert_eq!(block(0, coding, &segments), bytes, "{name}");
        assert!(crate::blocks::parse(&bytes).samples().eq(samples), "{name}");
    }
    assert_eq!(literals, BTreeMap::new(), "rows that nothing checks");
}

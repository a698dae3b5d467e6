//! Each kind of message and each value of a field is read back as itself, and no other.

use cdtp::*;

fn body_of<'a>(out: &'a mut [u8], body: Body<'_>) -> Body<'a> {
    let len = match body {
        Body::Request(request) => request.encode(Csw::ECG, out),
        Body::Response(response) => response.encode(Csw::ECG, out),
        _ => panic!("{body:?} cannot be written"),
    };
    Message::parse(&out[..len.unwrap()])
        .unwrap()
        .body()
        .unwrap()
}

#[test]
fn every_request_and_response_reads_back_and_differs_from_the_others() {
    let (mote, channels) = (MoteId(7), Csw::SPO2);
    let refusals = [
        Refusal::Other,
        Refusal::Full,
        Refusal::Overloaded,
        Refusal::UnknownMote,
        Refusal::Invalid,
    ];
    let outcomes = refusals.map(|refusal| Outcome {
        mote,
        result: Err(refusal),
    });
    let registrations = [Mode::Classic, Mode::Adaptive].map(|mode| Registration {
        mote,
        channels,
        mode,
    });
    let (motes, selections) = ([mote], [Selection { mote, channels }]);
    let requests = [
        Request::Register,
        Request::RegisterMotes(List::new(&registrations)),
        Request::Deregister,
        Request::DeregisterMotes(List::new(&motes)),
        Request::Get,
        Request::Poll(Poll::default()),
        Request::Select,
        Request::SelectMotes(List::new(&selections)),
        Request::SetRate(Rate::hz::<200>()),
        Request::SetRate(Rate::hz::<201>()),
        Request::SetSlot { millis: 100 },
        Request::SetSending(Sending::Raw),
        Request::SetSending(Sending::Summary),
        Request::SetSending(Sending::Threshold { level: -5 }),
        Request::SetSending(Sending::Lines { max_error: 255 }),
    ];
    let status = |overloaded| {
        Response::Notice(Notice::Status(Status {
            overloaded,
            ..Status::default()
        }))
    };
    let responses = [
        Response::NoData,
        Response::Register,
        Response::RegisterMotes(List::new(&outcomes)),
        Response::RegisterMotes(List::new(&outcomes[1..])),
        Response::Deregister,
        Response::DeregisterMotes(List::new(&outcomes)),
        Response::Select,
        Response::SelectMotes(List::new(&outcomes)),
        Response::SetRate,
        Response::SetSlot,
        Response::SetSending,
        status(false),
        status(true),
    ];
    let bodies = [
        &requests.map(Body::Request)[..],
        &responses.map(Body::Response),
    ]
    .concat();
    for (n, &body) in bodies.iter().enumerate() {
        let mut out = [0; MAX_PAYLOAD];
        let read = body_of(&mut out, body);
        assert!(
            (0..bodies.len())
                .filter(|&other| bodies[other] == read)
                .eq([n]),
            "{body:?}"
        );
    }
}

#[test]
fn a_timing_record_says_whether_a_run_begins() {
    for restart in [false, true] {
        let (index, time, rate) = (SampleIndex(1), MoteTime::from_micros(2), Rate::hz::<3>());
        let record = Record::Timing(Timing {
            channel: Channel::ECG,
            index,
            time,
            rate,
            restart,
        });
        let mut out = [0; Record::MAX_FIXED_LEN];
        let len = record.encode(&mut out).unwrap();
        assert!(Records::new(&out[..len]).eq([Ok(record)]));
    }
}

#[test]
fn errors_alarms_and_modes_keep_their_names() {
    for (error, name) in [
        (Error::TooShort, "too_short"),
        (Error::UnexpectedData, "unexpected_data"),
        (Error::Truncated, "truncated"),
        (Error::BadList, "bad_list"),
        (Error::BadRate, "bad_rate"),
        (Error::BadSamples, "bad_samples"),
        (Error::OutOfRange, "out_of_range"),
        (Error::BufferTooSmall, "buffer_too_small"),
    ] {
        assert_eq!(error.name(), name);
    }
    assert_eq!(
        Vec::from_iter((1..=7).map(|kind| AlarmKind(kind).to_string())).join(" "),
        "skipped_beat low_variability rate_low rate_high signal_lost signal_found alarm7"
    );
    assert_eq!(
        format!("{} {} {}", Mode::Classic, Mode::Adaptive, MoteId(7)),
        "classic adaptive 7"
    );
    assert!(Refusal::Overloaded.to_string().contains("overloaded"));
}

#[test]
fn lf_over_hf_is_unknown_without_hf() {
    let (channel, index) = (Channel::ECG, SampleIndex(0));
    let ratio = |hf| {
        Bands {
            channel,
            index,
            vlf: 1,
            lf: 6,
            hf,
        }
        .lf_hf()
    };
    assert_eq!([ratio(4), ratio(0)], [Some(1.5), None]);
}

use cdtp::*;
use proptest::collection::vec;
use proptest::prelude::*;

pub fn encode(body: &Body<'_>, csw: Csw) -> Option<Vec<u8>> {
    let write = |out: &mut [u8]| match body {
        Body::Request(request) => Some(request.encode(csw, out)),
        Body::Response(response) => Some(response.encode(csw, out)),
        _ => None,
    };
    let mut out = [0xAA; 300];
    let len = write(&mut out)?.unwrap();
    assert_eq!(
        write(&mut vec![0; len - 1]),
        Some(Err(Error::BufferTooSmall))
    );
    Some(out[..len].to_vec())
}

fn body(text: &str) -> Result<Body<'static>, Error> {
    Message::parse(hex::decode(text.replace(' ', "")).unwrap().leak())?.body()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, ..crate::config() })]

    #[test]
    fn any_message_encodes_back_to_its_bytes(bytes in vec(any::<u8>(), 3..20)) {
        let mut out = [0; 20];
        let len = Message::parse(&bytes).unwrap().encode(&mut out).unwrap();
        prop_assert_eq!(&out[..len], bytes);
    }

    #[test]
    fn a_typed_body_reads_back_as_itself(id in 0..0x24u8, tag in 0x10..0x50u8, rest in vec(prop_oneof![0..6u8, any::<u8>()], 0..16), csw in any::<u16>()) {
        let data = if Id(id).has_data() { [&[tag], &rest[..]].concat() } else { Vec::new() };
        let message = Message { id: Id(id), data: &data, csw: Csw::from_bits_retain(csw) };
        if let Some((body, bytes)) = message.body().ok().and_then(|body| Some((body, encode(&body, message.csw)?))) {
            let again = Message::parse(&bytes).unwrap();
            prop_assert_eq!((again.id, again.body(), again.csw), (message.id, Ok(body), message.csw));
        }
    }

    #[test]
    fn a_record_reads_back_as_itself(tag in any::<u8>(), body in vec(any::<u8>(), 0..20)) {
        let bytes = [&[tag, body.len() as u8], &body[..]].concat();
        if let Some(Ok(record)) = Records::new(&bytes).next() {
            let mut out = [0; 22];
            let len = record.encode(&mut out).unwrap();
            prop_assert!(Records::new(&out[..len]).eq([Ok(record)]));
        }
    }
}

#[test]
fn each_malformed_message_names_its_fault() {
    for (text, error) in [
        ("0a 02", Error::TooShort),
        ("0a 00 02 00", Error::UnexpectedData),
        ("14 00 02 00", Error::UnexpectedData),
        ("1c 00 02 00", Error::UnexpectedData),
        ("0b 02 00", Error::Truncated),
        ("0b 10 c8 00 01 02 00", Error::Truncated),
        ("0b 10 00 00 01 00 02 00", Error::BadRate),
        ("0b 10 01 00 00 00 02 00", Error::BadRate),
        ("03 14 07 00 02 00 02 00", Error::BadList),
        ("07 12 07 00 08 02 00", Error::BadList),
        ("07 10 02 00", Error::BadList),
        ("17 13 f4 01 00 dc 05 34 12 02 00", Error::Truncated),
        ("01 21 07 00 34 12 00 02 00", Error::Truncated),
    ] {
        assert_eq!(body(text), Err(error), "{text}");
    }
}

#[test]
fn what_a_later_version_adds_is_skipped() {
    for unknown in [
        "3f 10 02 00",
        "4a 02 00",
        "0b e0 01 02 00",
        "01 e0 02 00",
        "1f 10 09 00 00 02 00",
        "1f 10 03 00 01 02 00",
        "21 50 00 00",
    ] {
        assert_eq!(body(unknown), Ok(Body::Unknown), "{unknown}");
    }
    assert_eq!(body("1b 1f 64 00 aa bb 00 00"), body("1b 10 64 00 00 00"));
    assert_eq!(
        body("07 13 07 00 aa 08 00 bb 00 00"),
        body("07 12 07 00 08 00 00 00")
    );
    assert_eq!(
        body("17 11 0000 00 0000 0000 00 01020304 aa 0000"),
        body("17 11 0000 00 0000 0000 00 01020304 0000")
    );
}

#[test]
fn records_after_an_unknown_or_a_bad_one_are_still_read() {
    let bytes = hex::decode("e101aa 8100 9006010000000000 1109".replace(' ', "")).unwrap();
    let time = MoteTime::from_micros(1);
    let expected = [
        Ok(Record::Unknown {
            tag: 0xE1,
            body: &[0xAA],
        }),
        Err(Error::Truncated),
        Ok(Record::Clock(time)),
        Err(Error::Truncated),
    ];
    assert_eq!(Records::new(&bytes).collect::<Vec<_>>(), expected);
    assert_eq!(Records::new(&bytes).clock(), Some(time));
}

#[test]
fn the_longest_poll_and_notice_have_the_stated_lengths() {
    let ack = Some(Ack {
        boot: BootId(0),
        next: Seq(0),
        arrived: u32::MAX,
    });
    let poll = Body::Request(Request::Poll(Poll {
        ack,
        ..Poll::default()
    }));
    assert_eq!(encode(&poll, Csw::ECG).unwrap().len(), Poll::MAX_LEN);
    let notice = Notice::Answered {
        mote: MoteId(1),
        request: Id(0),
        asked: Csw::ECG,
        granted: Csw::ECG,
    };
    assert_eq!(
        encode(&Body::Response(Response::Notice(notice)), Csw::ECG)
            .unwrap()
            .len(),
        Notice::MAX_LEN
    );
}

#[test]
fn a_report_cannot_claim_more_than_the_window() {
    let encode = |held: u8| {
        let progress = Some(Progress {
            turn: Turn::new(0),
            numbered: true,
            seq: Seq(held),
            oldest: Seq(0),
            backlog: Backlog::NONE,
        });
        let report = Report {
            mote: MoteId(1),
            boot: BootId(1),
            last: true,
            progress,
            records: Records::default(),
        };
        Response::Data(report).encode(Csw::ECG, &mut [0; 20])
    };
    assert_eq!(
        (encode(31), encode(32)),
        (Ok(Report::ADAPTIVE_OVERHEAD), Err(Error::OutOfRange))
    );
}

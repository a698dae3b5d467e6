//! The specification's examples, real packets, and streams with damage.

mod edges;

use mp506_ship::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A frame's offset and DATA, or a dropped run.
type Event = Result<(u64, Vec<u8>), Dropped>;

fn own(event: Result<Frame<'_>, Dropped>) -> Event {
    event.map(|frame| (frame.offset(), frame.data().to_vec()))
}

fn by_byte(stream: &[u8]) -> Vec<Event> {
    let (mut decoder, mut events) = (Decoder::new(), Vec::new());
    for &byte in stream {
        events.extend(decoder.push(byte).map(own));
    }
    events.extend(decoder.finish().map(own));
    events
}

fn by_slice<const N: usize>(mut decoder: Decoder<N>, stream: &[u8], step: usize) -> Vec<Event> {
    let mut events = Vec::new();
    for mut piece in stream.chunks(step) {
        while let Some(event) = decoder.decode(&mut piece) {
            events.push(own(event));
        }
    }
    events.extend(decoder.finish().map(own));
    events
}

fn wire<'a>(messages: impl IntoIterator<Item = Message<'a>>) -> Vec<u8> {
    let mut out = [0xAA; LONGEST_FRAME];
    let len = encode(messages, &mut out).unwrap();
    out[..len].to_vec()
}

fn describe(reading: Reading<'_>) -> String {
    let values = |spo2: Option<u8>, pulse: Option<u16>| {
        let show = |value: Option<u16>| value.map_or("none".into(), |v| v.to_string());
        format!("SpO2 {}, pulse {}", show(spo2.map(u16::from)), show(pulse))
    };
    match reading {
        Reading::Pleth(p) => {
            format!(
                "pleth {}, blip {}{}",
                p.sample(),
                p.blip(),
                if p.beat() { ", beat" } else { "" }
            )
        }
        Reading::Oximetry(o) => values(o.spo2(), o.pulse_rate()),
        Reading::Repeat(r) => values(r.spo2(), r.pulse_rate()),
        _ => "other".into(),
    }
}

#[test]
fn the_specifications_examples_hold_both_ways() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/spec/ship.md");
    let spec = std::fs::read_to_string(path).unwrap();
    let rows: Vec<_> = spec
        .lines()
        .filter(|line| line.starts_with("| `55 02"))
        .collect();
    assert_eq!(rows.len(), 13);
    for row in rows {
        let cells: Vec<_> = row
            .split('|')
            .map(|cell| cell.trim_matches([' ', '`']))
            .collect();
        let bytes = hex::decode(cells[1].replace(' ', "")).unwrap();
        if let [_, _, why, _] = cells[..] {
            let events = by_byte(&bytes);
            let [Err(dropped)] = events[..] else {
                panic!("{row}: {events:?}")
            };
            assert_eq!(format!("{:?}", dropped.error), why);
            assert_eq!((dropped.offset, dropped.len), (0, bytes.len() as u64));
            continue;
        }
        let listed: Vec<_> = cells[2]
            .split(' ')
            .map(|m| hex::decode(m.replace('=', "")).unwrap())
            .collect();
        let messages = listed.iter().map(|m| Message {
            key: m[0],
            value: &m[1..],
        });
        let frame = Frame::parse(&bytes).unwrap();
        assert!(frame.messages().eq(messages.clone()), "{row}");
        assert_eq!(wire(messages), bytes);
        assert_eq!(
            frame
                .readings()
                .map(describe)
                .collect::<Vec<_>>()
                .join("; "),
            cells[3]
        );
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_packets_decode_to_their_values_and_encode_back() {
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../shared/data/ship/packets.jsonl"
    );
    let packets = std::fs::read_to_string(path).unwrap();
    assert_eq!(packets.lines().count(), 4);
    for line in packets.lines() {
        let listed: serde_json::Value = serde_json::from_str(line).unwrap();
        let bytes = hex::decode(listed["hex"].as_str().unwrap()).unwrap();
        let mut decoder = Decoder::new();
        let frame = decoder.decode(&mut &bytes[..]).unwrap().unwrap();
        let readings: Vec<_> = frame.readings().collect();
        let mut seen: Vec<_> = readings.iter().copied().map(describe).collect();
        seen.dedup();
        let mut expected = vec![format!(
            "pleth {}, blip {}",
            listed["pleth"], listed["blip"]
        )];
        if let Some(spo2) = listed.get("spo2") {
            expected.push(format!("SpO2 {spo2}, pulse {}", listed["pulse_rate"]));
        }
        assert_eq!(seen, expected);
        assert_eq!(wire(readings.iter().map(Reading::message)), bytes);
    }
}

#[test]
fn a_sensor_fault_holds_for_later_frames_until_it_clears() {
    let repeat = Message {
        key: Repeat::KEY,
        value: &[0, 97, 0, 44, 0, 0],
    };
    let good = Oximetry::new(97, 300).unwrap();
    for fault in [Sensor::Disconnected, Sensor::Detached] {
        let bad = good.with_sensor(fault);
        assert_eq!(
            (bad.sensor(), bad.with_sensor(Sensor::Attached)),
            (fault, good)
        );
        assert_eq!(Oximetry::without_values(fault).sensor(), fault);
        let (mut decoder, mut seen) = (Decoder::new(), Vec::new());
        for byte in [bad.message(), repeat, good.message(), repeat]
            .map(|m| wire([m]))
            .concat()
        {
            seen.extend(
                decoder
                    .push(byte)
                    .flatten()
                    .flat_map(|f| f.readings())
                    .map(describe),
            );
        }
        let (none, some) = ("SpO2 none, pulse none", "SpO2 97, pulse 300");
        assert_eq!(seen, [none, none, some, some]);
    }
}

#[test]
fn impossible_values_are_neither_read_nor_written() {
    for spo2 in [0, 101, 127, 255] {
        let bytes = wire([Message {
            key: Oximetry::KEY,
            value: &[spo2, 0, 0, 0],
        }]);
        let reading = Frame::parse(&bytes).unwrap().readings().next().unwrap();
        assert_eq!(describe(reading), "SpO2 none, pulse none");
    }
    assert_eq!(Oximetry::new(101, 60), Err(Error::OutOfRange));
    assert_eq!(Oximetry::new(100, 512), Err(Error::OutOfRange));
    assert_eq!(Pleth::new(0, 16, false), Err(Error::OutOfRange));
    assert_eq!(Pleth::new(3, 9, true).unwrap().message().value, [0x89, 3]);
}

#[test]
fn the_size_limit_is_a_setting() {
    let message = |len| Message {
        key: 1,
        value: &[7; 254][..len],
    };
    assert!(matches!(by_byte(&wire([message(29)]))[..], [Ok(_)]));
    assert!(matches!(
        by_byte(&wire([message(30)]))[..],
        [Err(Dropped {
            error: Error::TooLong,
            ..
        })]
    ));
    let roomy = Decoder::<LONGEST_FRAME>::with_max_size(255);
    assert!(matches!(
        by_slice(roomy, &wire([message(253)]), 999)[..],
        [Ok(_)]
    ));
    assert_eq!(encode([message(254)], &mut [0; 999]), Err(Error::TooLong));
    assert_eq!(
        encode([message(30)], &mut [0; MAX_FRAME]),
        Err(Error::BufferTooSmall)
    );
    assert_eq!(encode([], &mut [0; MAX_FRAME]), Err(Error::Malformed));
}

#[test]
fn a_whole_frame_is_borrowed_from_the_input_once_the_line_is_clean() {
    let frame = wire([Oximetry::new(97, 85).unwrap().message()]);
    let stream = [&[9, 0x55, 2, 1][..], &frame.repeat(3)].concat();
    let (mut decoder, mut input, mut borrowed) = (Decoder::new(), &stream[..], Vec::new());
    while let Some(event) = decoder.decode(&mut input) {
        borrowed.extend(event.map(|frame| stream.as_ptr_range().contains(&frame.data().as_ptr())));
    }
    assert_eq!(
        (borrowed, decoder.position()),
        (vec![false, true, true], stream.len() as u64)
    );
}

#[test]
fn a_false_start_that_passes_the_crc_hides_nothing() {
    let inner = wire([Message {
        key: 1,
        value: &[2],
    }]);
    let outer = wire([Message {
        key: 9,
        value: &inner,
    }]);
    let offsets: Vec<_> = by_byte(&outer)
        .into_iter()
        .flatten()
        .map(|frame| frame.0)
        .collect();
    assert_eq!(offsets, [5, 0]);
}

#[cfg(feature = "tokio")]
#[test]
fn the_codec_goes_on_after_damage_and_reports_the_tail() {
    use tokio_util::codec::{Decoder as _, Encoder as _};
    let (mut codec, mut buffer) = (
        mp506_ship::codec::Codec::new(),
        bytes::BytesMut::from(&[0x55, 2, 31][..]),
    );
    codec
        .encode(
            &[Message {
                key: 1,
                value: &[2],
            }],
            &mut buffer,
        )
        .unwrap();
    assert!(
        codec
            .encode(
                &[Message {
                    key: 1,
                    value: &[0; 30]
                }],
                &mut buffer
            )
            .is_err()
    );
    buffer.extend([0x55, 2]);
    let expected = by_byte(&buffer);
    let items = std::iter::from_fn(|| codec.decode_eof(&mut buffer).unwrap());
    let events: Vec<_> = items
        .map(|item| item.and_then(|frame| own(Ok(frame.frame()))))
        .collect();
    assert!(matches!(events[..], [Err(_), Ok(_), Err(_)]));
    assert_eq!(events, expected);
}

fn awkward_bytes(max: usize) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![Just(0x55), Just(2), Just(3), 0..12u8, any::<u8>()];
    prop::collection::vec(byte, 0..=max)
}

fn frame() -> impl Strategy<Value = Vec<u8>> {
    let several = prop::collection::vec((any::<u8>(), awkward_bytes(8)), 1..=3);
    let one = prop::collection::vec((Just(0x55), awkward_bytes(29)), 1);
    let inner = awkward_bytes(3).prop_map(|value| {
        wire([Message {
            key: 1,
            value: &value,
        }])
    });
    let nesting =
        (inner, awkward_bytes(5)).prop_map(|(inner, after)| vec![(9, [inner, after].concat())]);
    prop_oneof![several, one, nesting]
        .prop_map(|all| wire(all.iter().map(|(key, value)| Message { key: *key, value })))
}

fn damage() -> impl Strategy<Value = Vec<u8>> {
    let cut = (frame(), any::<prop::sample::Index>());
    prop_oneof![
        awkward_bytes(12),
        any::<u8>().prop_map(|size| vec![0x55, 2, size % 40]),
        cut.prop_map(|(frame, at)| frame[..at.index(frame.len())].to_vec()),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn every_intact_frame_comes_out_under_any_chunking(
        parts in prop::collection::vec((prop::collection::vec(damage(), 0..3), frame()), 1..6),
        tail in prop::option::of(damage()),
        step in 1..80usize,
    ) {
        let (mut stream, mut intact) = (Vec::new(), Vec::new());
        for (damage, frame) in parts {
            stream.extend(damage.concat());
            intact.push(Ok((stream.len() as u64, frame[3..frame.len() - 2].to_vec())));
            stream.extend(frame);
        }
        stream.extend(tail.unwrap_or_default());
        let events = by_byte(&stream);
        let mut rest = events.iter();
        prop_assert!(intact.iter().all(|frame| rest.any(|event| event == frame)));
        prop_assert_eq!(&by_slice(Decoder::new(), &stream, step), &events);
        let roomy = Decoder::<LONGEST_FRAME>::with_max_size(MAX_SIZE);
        prop_assert_eq!(&by_slice(roomy, &stream, step), &events);

        let mut told = 0;
        for event in events {
            let (offset, len) = match event {
                Ok((offset, data)) => (offset, (data.len() + OVERHEAD) as u64),
                Err(dropped) => (dropped.offset, dropped.len),
            };
            prop_assert!(offset <= told, "bytes at {} are in no report", told);
            told = offset + len;
        }
        prop_assert_eq!(told, stream.len() as u64);
    }
}

//! The decoder finds exactly the frames that a search of every offset finds, under any chunking,
//! and accounts for every other byte. A sensor with a fault gives no values.
#![no_main]

use arbitrary::Arbitrary;
use bytes::BytesMut;
use libfuzzer_sys::fuzz_target;
use motewire_fuzz::{encoded, is_a_name, reads_well, through_codec};
use mp506_ship::codec::{Codec, OwnedFrame};
use mp506_ship::{
    Decoder, Dropped, Frame, LONGEST_FRAME, MAX_FRAME, Message, OVERHEAD, Oximetry, Pleth, Reading,
    Sensor, encode,
};
use tokio_util::codec::Encoder;

#[derive(Debug, Arbitrary)]
enum Part<'a> {
    Bytes(&'a [u8]),
    /// Makes the last so many bytes the value of a message.
    Nest(u8),
    /// Closes the frame that began so many bytes ago, which may lie inside another.
    Close(u8),
    Frame {
        messages: Vec<(u8, &'a [u8])>,
        cut: Option<u8>,
    },
    Readings {
        pleth: (u8, u8, bool),
        oximetry: (u8, u16, u8),
        repeat: [u8; 6],
    },
}

type Owned = Result<OwnedFrame, Dropped>;

fn own(event: Result<Frame<'_>, Dropped>) -> Owned {
    event.map(OwnedFrame::from)
}

fn frame(messages: &[Message<'_>]) -> Vec<u8> {
    let mut by_codec = BytesMut::new();
    let sent = Codec::with_max_size(255).encode(messages, &mut by_codec);
    let wire = encoded(LONGEST_FRAME, |out| encode(messages.iter().copied(), out));
    assert_eq!(sent.is_ok(), wire.is_ok());
    let wire = wire.map_err(reads_well).unwrap_or_default();
    assert_eq!(by_codec, wire);
    assert!(
        wire.is_empty()
            || Frame::parse(&wire)
                .unwrap()
                .messages()
                .eq(messages.iter().copied())
    );
    wire
}

fn readings(
    pleth: (u8, u8, bool),
    (spo2, rate, sensor): (u8, u16, u8),
    repeat: &[u8],
) -> Option<Vec<u8>> {
    let sample = Pleth::new(pleth.0, pleth.1, pleth.2).ok()?;
    assert_eq!((sample.sample(), sample.blip(), sample.beat()), pleth);
    let sensor =
        [Sensor::Attached, Sensor::Detached, Sensor::Disconnected][usize::from(sensor % 3)];
    let oximetry = match Oximetry::new(spo2, rate) {
        Ok(oximetry) => {
            let values = (
                oximetry.spo2().unwrap_or(0),
                oximetry.pulse_rate().unwrap_or(0),
            );
            assert_eq!(values, (spo2, rate));
            oximetry.with_sensor(sensor)
        }
        Err(_) => Oximetry::without_values(sensor),
    };
    assert_eq!(oximetry.sensor(), sensor);
    let repeat = Message {
        key: b'j',
        value: repeat,
    };
    Some(frame(&[repeat, sample.message(), oximetry.message()]))
}

fn check_readings(frame: Frame<'_>, bytes: &[u8]) {
    let readings: Vec<_> = frame.readings().collect();
    let again = encoded(LONGEST_FRAME, |out| {
        encode(readings.iter().map(Reading::message), out)
    });
    assert_eq!(again.unwrap(), bytes);
    let faulty =
        |one: &Reading<'_>| matches!(one, Reading::Oximetry(o) if o.sensor() != Sensor::Attached);
    for reading in &readings {
        let (values, barred) = match reading {
            Reading::Oximetry(one) => ((one.spo2(), one.pulse_rate()), faulty(reading)),
            Reading::Repeat(one) => ((one.spo2(), one.pulse_rate()), readings.iter().any(faulty)),
            _ => continue,
        };
        assert!(!barred || values == (None, None));
        assert!(values.0.is_none_or(|spo2| (1..=100).contains(&spo2)) && values.1 != Some(0));
    }
}

fn decode<const N: usize>(stream: &[u8], max_size: u8, chunk: usize) -> Vec<Owned> {
    let mut decoder = Decoder::<N>::with_max_size(max_size);
    let mut twin = decoder.clone();
    let (mut by_byte, mut by_slice) = (Vec::new(), Vec::new());
    for mut piece in stream.chunks(chunk) {
        for &byte in piece {
            by_byte.extend(twin.push(byte).map(own));
        }
        while let Some(event) = decoder.decode(&mut piece) {
            by_slice.push(own(event));
        }
    }
    by_byte.extend(twin.finish().map(own));
    by_slice.extend(decoder.finish().map(own));
    assert_eq!(
        (&by_slice, decoder.position()),
        (&by_byte, stream.len() as u64)
    );
    by_byte
}

fuzz_target!(|input: (u8, u16, Vec<Part<'_>>)| {
    let (max_size, chunk, parts) = (input.0, usize::from(input.1) + 1, input.2);
    let mut stream = Vec::new();
    for part in parts.into_iter().take(32) {
        match part {
            Part::Bytes(bytes) => stream.extend(bytes),
            Part::Nest(len) => {
                let value = stream.split_off(stream.len().saturating_sub(len.into()));
                stream.extend(frame(&[Message {
                    key: 1,
                    value: &value,
                }]));
            }
            Part::Close(back) => {
                if let [0x55, 2, _, key, _, value @ ..] =
                    &stream[stream.len().saturating_sub(back.into())..]
                {
                    let whole = frame(&[Message { key: *key, value }]);
                    stream.extend(&whole[whole.len() - 2..]);
                }
            }
            Part::Frame { messages, cut } => {
                let messages: Vec<_> = messages
                    .iter()
                    .map(|&(key, value)| Message { key, value })
                    .collect();
                stream.extend(
                    frame(&messages)
                        .iter()
                        .take(cut.map_or(usize::MAX, usize::from)),
                );
            }
            Part::Readings {
                pleth,
                oximetry,
                repeat,
            } => {
                stream.extend(readings(pleth, oximetry, &repeat).unwrap_or_default());
            }
        }
    }

    let mut expected = Vec::new();
    for offset in 0..stream.len().saturating_sub(2) {
        let size = stream[offset + 2];
        let len = usize::from(size) + OVERHEAD;
        let bytes = stream.get(offset..offset + len).unwrap_or_default();
        if let Ok(frame) = Frame::parse(bytes) {
            check_readings(frame, bytes);
            expected.extend((size <= max_size).then_some(offset..offset + len));
        }
    }
    expected.sort_by_key(|span| span.end);

    let events = decode::<LONGEST_FRAME>(&stream, max_size, chunk);
    assert_eq!(
        through_codec(Codec::with_max_size(max_size), &stream, chunk),
        events
    );
    if usize::from(max_size) + OVERHEAD <= MAX_FRAME {
        assert_eq!(decode::<MAX_FRAME>(&stream, max_size, chunk), events);
    }
    let (mut expected, mut accounted) = (expected.into_iter(), 0);
    for event in events {
        let span = match event {
            Ok(owned) => {
                let (frame, span) = (owned.frame(), expected.next().unwrap());
                assert_eq!(frame.offset(), span.start as u64);
                assert_eq!(frame.data(), &stream[span.start + 3..span.end - 2]);
                span
            }
            Err(dropped) => {
                reads_well(dropped);
                is_a_name(dropped.error.name());
                dropped.offset as usize..(dropped.offset + dropped.len) as usize
            }
        };
        assert!(span.start <= accounted && span.end >= accounted);
        accounted = span.end;
    }
    assert_eq!((expected.next(), accounted), (None, stream.len()));
});

//! Where the decoder leaves its fast path, and what it says of what it drops.

use super::*;

fn one(key: u8, value: &[u8]) -> Vec<u8> {
    wire([Message { key, value }])
}

#[test]
fn frames_that_nest_or_overlap_are_found_in_a_slice_as_byte_by_byte() {
    let nested = one(9, &one(1, &[2]));
    // The second begins in the first one's value, and has that one's CRC and end as KEY and LEN.
    let first = one(1, &[0x55, 2, 5]);
    let overlapping = [&first[..5], &one(first[8], &[7, 8, 9])].concat();
    for (stream, offsets) in [(nested, [5, 0]), (overlapping, [0, 5])] {
        let events = by_slice(Decoder::new(), &stream, usize::MAX);
        assert!(events.iter().flatten().map(|frame| frame.0).eq(offsets));
        assert_eq!(events, by_byte(&stream));
    }
}

#[test]
fn each_false_start_is_dropped_with_its_own_reason_and_place() {
    let stream = [9, 9, 0x55, 2, 99, 9, 0x55, 2, 2, 1, 0, 0, 3, 0x55, 2];
    let dropped = by_slice(Decoder::new(), &stream, usize::MAX)
        .into_iter()
        .map(Result::unwrap_err);
    let dropped = Vec::from_iter(dropped);
    assert_eq!(
        Vec::from_iter(
            dropped
                .iter()
                .map(|run| (run.offset, run.len, run.error.name()))
        ),
        [
            (0, 2, "noise"),
            (2, 4, "too_long"),
            (6, 7, "bad_crc"),
            (13, 2, "truncated")
        ]
    );
    assert_eq!(dropped[2].to_string(), "at byte 6: bad CRC");
}

#[test]
fn the_longest_frame_is_as_long_as_stated() {
    assert_eq!(one(1, &[0; 253]).len(), LONGEST_FRAME);
}

#[cfg(feature = "tokio")]
#[test]
fn the_codec_writes_frames_up_to_its_limit() {
    use tokio_util::codec::Encoder;
    let fits = [29, 30].map(|len| {
        let message = Message {
            key: 1,
            value: &[0; 30][..len],
        };
        codec::Codec::new()
            .encode(&[message], &mut bytes::BytesMut::new())
            .is_ok()
    });
    assert_eq!(fits, [true, false]);
}

#[test]
fn the_first_bytes_of_a_frame_are_a_cut_frame_and_not_noise() {
    let frame = one(1, &[2]);
    assert!((0..frame.len()).all(|len| Frame::parse(&frame[..len]) == Err(Error::Truncated)));
}

#[test]
fn a_repeated_rate_is_above_255_only_after_such_a_rate_and_with_low_bits_under_128() {
    let repeated = |before, low| {
        let repeat = Message {
            key: Repeat::KEY,
            value: &[0, 97, 0, low, 0, 0],
        };
        let bytes = wire([Oximetry::new(97, before).unwrap().message(), repeat]);
        describe(Frame::parse(&bytes).unwrap().readings().last().unwrap())
    };
    assert_eq!(repeated(60, 61), "SpO2 97, pulse 61");
    assert_eq!(repeated(300, 127), "SpO2 97, pulse 383");
    assert_eq!(repeated(300, 128), "SpO2 97, pulse 128");
}

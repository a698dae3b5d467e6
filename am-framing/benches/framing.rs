//! The slice decoder and encoder against the usual byte-at-a-time code with a 256-entry CRC table.
//!
//! `cargo bench -p am-framing --features fast`

use std::hint::black_box;
use std::time::Duration;

use am_framing::stuffing::{self, Decoder, ESCAPE, Encoder, FLAG};
use criterion::{Criterion, SamplingMode, Throughput};

const FRAMES: usize = 200_000;
const TABLE_CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_XMODEM);

/// Returns the total length of the good bodies.
fn baseline_decode(stream: &[u8]) -> usize {
    let mut buffer = [0; stuffing::MAX_FRAME];
    let (mut len, mut escaped, mut in_frame, mut total) = (0, false, false, 0);
    for &byte in stream {
        if byte == FLAG {
            if let (true, Some((body @ [_, ..], &crc))) =
                (in_frame && !escaped, buffer[..len].split_last_chunk())
                && TABLE_CRC.checksum(body) == u16::from_le_bytes(crc)
            {
                total += black_box(body).len();
            }
            (len, escaped, in_frame) = (0, false, true);
        } else if byte == ESCAPE && !escaped {
            escaped = true;
        } else if len < buffer.len() {
            buffer[len] = if escaped { byte ^ 0x20 } else { byte };
            (len, escaped) = (len + 1, false);
        } else {
            in_frame = false;
        }
    }
    total
}

fn slice_decode(mut stream: &[u8]) -> usize {
    let (mut decoder, mut total) = (Decoder::new(), 0);
    while let Some(result) = decoder.decode(&mut stream) {
        total += result.map_or(0, |frame| black_box(frame.body).len());
    }
    total
}

fn baseline_encode(body: &[u8], out: &mut [u8]) -> usize {
    out[0] = FLAG;
    let mut len = 1;
    let mut put = |&byte: &u8| {
        if byte == FLAG || byte == ESCAPE {
            (out[len], out[len + 1]) = (ESCAPE, byte ^ 0x20);
            len += 2;
        } else {
            out[len] = byte;
            len += 1;
        }
    };
    body.iter().for_each(&mut put);
    TABLE_CRC.checksum(body).to_le_bytes().iter().for_each(put);
    out[len] = FLAG;
    len + 1
}

fn slice_encode(body: &[u8], out: &mut [u8]) -> usize {
    stuffing::encode(body, out).unwrap()
}

/// Bodies of 2.x data frames with random payloads, end to end, and the length of one.
fn bodies(payload: u8) -> (Vec<u8>, usize) {
    let header = [0x45, 0, 0xFF, 0xFF, 0, 1, payload, 0x22, 6];
    let mut state = 0x9E37_79B9_7F4A_7C15_u64;
    let mut random = || {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state >> 32) as u8
    };
    let mut bytes = Vec::new();
    for _ in 0..FRAMES {
        bytes.extend(header);
        bytes.extend((0..payload).map(|_| random()));
    }
    (bytes, header.len() + usize::from(payload))
}

fn compare(
    criterion: &mut Criterion,
    name: &str,
    bytes: usize,
    baseline: impl Fn() -> usize,
    ours: impl Fn() -> usize,
) {
    assert_eq!(baseline(), ours());
    let mut group = criterion.benchmark_group(name);
    group
        .throughput(Throughput::BytesDecimal(bytes as u64))
        .sampling_mode(SamplingMode::Flat);
    group.bench_function("baseline", |bencher| bencher.iter(&baseline));
    group.bench_function("am-framing", |bencher| bencher.iter(&ours));
}

fn compare_decoders(criterion: &mut Criterion, name: &str, stream: &[u8]) {
    let (baseline, ours) = (
        || baseline_decode(black_box(stream)),
        || slice_decode(black_box(stream)),
    );
    compare(
        criterion,
        &format!("decode/{name}"),
        stream.len(),
        baseline,
        ours,
    );
}

fn encode_all(bodies: &[u8], len: usize, encode: impl Fn(&[u8], &mut [u8]) -> usize) -> usize {
    let mut out = [0; am_framing::link::MAX_ENCODED];
    bodies
        .chunks(len)
        .map(|body| encode(body, black_box(&mut out)))
        .sum()
}

fn main() {
    let criterion = &mut Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    for payload in [28, 110] {
        let (bodies, len) = bodies(payload);
        let frame = |body: &[u8]| Encoder::new(body.to_vec());
        let stream: Vec<u8> = bodies.chunks(len).flat_map(frame).collect();
        compare_decoders(criterion, &payload.to_string(), &stream);
        let baseline = || encode_all(&bodies, black_box(len), baseline_encode);
        let ours = || encode_all(&bodies, black_box(len), slice_encode);
        compare(
            criterion,
            &format!("encode/{payload}"),
            stream.len(),
            baseline,
            ours,
        );
    }
    let escaped: Vec<u8> = Encoder::new([FLAG; 119]).collect();
    let overlong = [&[FLAG][..], &[1; 300]].concat();
    for (name, pattern) in [
        ("only-escapes", &[ESCAPE][..]),
        ("only-flags", &[FLAG]),
        ("false-ship-starts", &[0x55, 2, 31]),
        ("escaped-frames", &escaped),
        ("short-frames", &[FLAG, 1]),
        ("aborted-frames", &[FLAG, ESCAPE]),
        ("overlong-frames", &overlong),
    ] {
        // At two sizes, to show that the time is linear. The flag puts the decoder inside a frame.
        for size in [1 << 18, 1 << 22] {
            let stream: Vec<u8> = [FLAG]
                .iter()
                .chain(pattern.iter().cycle())
                .take(size)
                .copied()
                .collect();
            compare_decoders(criterion, &format!("{name}/{size}"), &stream);
        }
    }
    criterion.final_summary();
}

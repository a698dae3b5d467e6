//! Speed on clean and hostile streams, at two sizes to show that it is linear.
#![allow(missing_docs)]

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use mp506_ship::{Decoder, MAX_FRAME, Oximetry, Pleth, encode};
use rand::{Rng, SeedableRng};

fn frames_in(mut stream: &[u8]) -> usize {
    let (mut decoder, mut frames) = (Decoder::new(), 0);
    while let Some(event) = decoder.decode(&mut stream) {
        frames += usize::from(event.is_ok());
    }
    frames
}

fn ship(c: &mut Criterion) {
    let (pleth, oximetry) = (
        Pleth::new(156, 7, false).unwrap(),
        Oximetry::new(97, 85).unwrap(),
    );
    let messages = [pleth.message(), oximetry.message()];
    let mut wire = [0; MAX_FRAME];
    let len = encode(messages, &mut wire).unwrap();
    let mut noise = vec![0; 1 << 20];
    rand_pcg::Pcg64::seed_from_u64(1).fill_bytes(&mut noise);

    let mut group = c.benchmark_group("decode");
    for (name, pattern) in [
        ("frames", &wire[..len]),
        ("noise", &noise),
        ("false_starts", &[0x55, 2, 31]),
        // Each of these finds its end byte, and so costs a CRC.
        ("false_starts_with_ends", &[0x55, 2, 31, 3]),
        ("ends", &[3]),
    ] {
        for size in [1 << 16, 1 << 20] {
            let stream: Vec<u8> = pattern.iter().copied().cycle().take(size).collect();
            group.throughput(Throughput::Bytes(size as u64));
            group.bench_function(BenchmarkId::new(name, size), |b| {
                b.iter(|| frames_in(black_box(&stream)));
            });
        }
    }
    group.finish();
    c.bench_function("encode", |b| {
        b.iter(|| encode(black_box(messages), black_box(&mut wire)))
    });
}

criterion_group!(benches, ship);
criterion_main!(benches);

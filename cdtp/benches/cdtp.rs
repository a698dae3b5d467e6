//! Sample compression on a synthetic ECG, and the messages of one visit.

#![allow(missing_docs)]

use std::hint::black_box;

use cdtp::*;
use criterion::{Criterion, Throughput, criterion_group, criterion_main};

/// A spike each second on a little noise, which takes about as many bits as a real ECG.
fn signal() -> Vec<i16> {
    let sample = |n: u32| {
        let noise = n
            .wrapping_mul(0x9E37_79B9)
            .rotate_left(9)
            .wrapping_mul(0x85EB_CA6B)
            >> 28;
        (1000 + 60 * 5u32.saturating_sub((n % 200).abs_diff(50)) + noise) as i16
    };
    (0..100_000).map(sample).collect()
}

fn compress(mut samples: &[i16], out: &mut Vec<u8>) {
    while !samples.is_empty() {
        let mut writer = BlockWriter::new(Channel::ECG, SampleIndex(0), Coding::Lossless, 106);
        samples = &samples[samples
            .iter()
            .take_while(|&&sample| writer.push(sample).is_ok())
            .count()..];
        out.extend_from_slice(writer.finish());
    }
}

fn samples(criterion: &mut Criterion) {
    let (samples, mut coded) = (signal(), Vec::new());
    let mut group = criterion.benchmark_group("samples");
    group.throughput(Throughput::Elements(samples.len() as u64));
    group.bench_function("compress", |bencher| {
        bencher.iter(|| {
            coded.clear();
            compress(black_box(&samples), &mut coded);
        });
    });
    coded.clear();
    compress(&samples, &mut coded);
    group.bench_function("check and expand", |bencher| {
        bencher.iter(|| {
            let sum = |record| match record {
                Ok(Record::Samples(block)) => block.samples().map(i64::from).sum::<i64>(),
                _ => unreachable!("only blocks were written"),
            };
            Records::new(black_box(&coded)).map(sum).sum::<i64>()
        });
    });
}

fn messages(criterion: &mut Criterion) {
    let ack = Some(Ack {
        boot: BootId(1),
        next: Seq(2),
        arrived: 5,
    });
    let poll = Request::Poll(Poll {
        ack,
        ..Poll::default()
    });
    let mut out = [0; Poll::MAX_LEN];
    criterion.bench_function("poll/write and read", |bencher| {
        bencher.iter(|| {
            let len = black_box(&poll).encode(Csw::ECG, &mut out)?;
            Message::parse(black_box(&out[..len]))?
                .body()
                .map(|body| _ = black_box(body))
        });
    });
}

criterion_group!(benches, samples, messages);
criterion_main!(benches);

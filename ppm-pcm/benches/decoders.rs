//! Edges a second through each decoder, on synthetic signals with random values.
#![allow(missing_docs)]

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use ppm_pcm::{Deglitch, Edge, Polarity, manchester, pcm, ppm};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

/// `step` takes an edge and says how many results it gave.
fn measure<D: Clone>(
    c: &mut Criterion,
    name: &str,
    edges: &[Edge],
    fresh: D,
    step: impl Fn(&mut D, Edge) -> usize,
) {
    let run = || {
        let mut decoder = fresh.clone();
        black_box(edges)
            .iter()
            .map(|&edge| step(&mut decoder, edge))
            .sum::<usize>()
    };
    assert!(run() > 900, "{name} must be measured while it decodes");
    println!("{name}: {} bytes of state", size_of::<D>());
    let mut group = c.benchmark_group("edges");
    group.throughput(Throughput::Elements(edges.len() as u64));
    group.bench_function(name, |b| b.iter(run));
}

fn decoders(c: &mut Criterion) {
    let mut rng = Pcg32::seed_from_u64(1);
    for (name, format, channels) in [
        ("cppm", ppm::Format::Cppm, 8),
        ("fetal", ppm::Format::Fetal, 2),
    ] {
        let settings = ppm::Settings::new(format, 1_000_000);
        let mut encoder = ppm::Encoder::new(settings, 0);
        let mut edges = Vec::new();
        for _ in 0..1_000 {
            let values: Vec<_> = (0..channels)
                .map(|_| rng.random_range(1_000..2_000))
                .collect();
            edges.extend(encoder.frame(&values).unwrap());
        }
        measure(
            c,
            name,
            &edges,
            ppm::Decoder::new(settings),
            |decoder, edge| black_box(decoder.edge(edge)).iter().flatten().count(),
        );
    }

    let mut encoder = manchester::Encoder::new(256, Polarity::Normal, 0);
    let edges: Vec<_> = (0..20_000)
        .flat_map(|_| encoder.bit(rng.random()))
        .collect();
    let decoder = manchester::Decoder::new(256, Polarity::Normal);
    measure(c, "manchester", &edges, decoder, |d, edge| {
        d.edge(edge).map(black_box).count()
    });
    measure(c, "deglitch", &edges, Deglitch::new(50), |d, e| {
        black_box(d.edge(e)).iter().count()
    });

    let mut encoder = pcm::Encoder::new(740, Polarity::Normal, 0);
    let words = (0..1_000).filter_map(|_| pcm::Word::new(rng.random_range(0..128), rng.random()));
    let edges: Vec<_> = words.flat_map(|word| encoder.word(word)).collect();
    measure(
        c,
        "pcm",
        &edges,
        pcm::Decoder::new(pcm::Settings::DEFAULT),
        |decoder, edge| black_box(decoder.edge(edge)).iter().flatten().count(),
    );
}

criterion_group!(benches, decoders);
criterion_main!(benches);

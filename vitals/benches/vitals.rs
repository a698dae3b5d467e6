//! Samples a second. Set `MOTEWIRE_ECG` to a WFDB record to use it in place of the synthetic ECG.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use motewire_captures::biosignal::{Resampler, wfdb};
use motewire_vitals::ecg::Detector;
use motewire_vitals::monitor::{Limits, Monitor};
use motewire_vitals::ppg::{Breathing, PulseRate};

#[path = "../tests/vitals/synthetic.rs"]
mod synthetic;

fn ecg(hz: f64) -> Vec<i32> {
    let Some(path) = std::env::var_os("MOTEWIRE_ECG") else {
        let beats = synthetic::rhythm(&[(3, 0.7), (3, 0.85), (1, 0.5)].repeat(100));
        return synthetic::counts(&synthetic::ecg(&beats, hz), 400.0);
    };
    let record = wfdb::Record::open(path).unwrap();
    let resampler = Resampler::new(record.signal(0).unwrap().rate_hz, hz).unwrap();
    resampler
        .apply(record.samples(0).unwrap().map(Result::unwrap))
        .collect()
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("ecg");
    for hz in [200.0, 360.0] {
        let (samples, rate) = (ecg(hz), synthetic::rate(hz));
        group.throughput(Throughput::Elements(samples.len() as u64));
        group.bench_function(format!("detector/{hz}"), |bencher| {
            bencher.iter(|| {
                let mut detector = Detector::new(black_box(rate)).unwrap();
                samples
                    .iter()
                    .filter_map(|&sample| detector.push(sample))
                    .map(black_box)
                    .count()
            });
        });
        group.bench_function(format!("monitor/{hz}"), |bencher| {
            bencher.iter(|| {
                let mut monitor = Monitor::new(black_box(rate), Limits::DEFAULT).unwrap();
                samples
                    .iter()
                    .flat_map(|&sample| monitor.push(sample))
                    .map(black_box)
                    .count()
            });
        });
    }
    group.finish();

    let mut group = criterion.benchmark_group("ppg");
    let (rate, mut noise) = (synthetic::rate(125.0), synthetic::noise(1));
    let samples: Vec<f32> = (0..15_000)
        .map(|n| ((f64::from(n) / 16.0).sin() + 0.1 * noise()) as f32)
        .collect();
    group.throughput(Throughput::Elements(samples.len() as u64));
    group.bench_function("breathing/125", |bencher| {
        bencher.iter(|| {
            let mut breathing = Breathing::new(rate).unwrap();
            samples.iter().for_each(|&sample| breathing.push(sample));
            breathing.per_minute()
        });
    });
    group.bench_function("moving pulse/125", |bencher| {
        bencher.iter(|| {
            let mut pulse = PulseRate::new(rate).unwrap();
            samples
                .windows(3)
                .for_each(|x| pulse.push_with_motion(x[0], [x[0], x[1], x[2]]));
            pulse.per_minute()
        });
    });
    group.finish();

    println!(
        "bytes of state: Detector {}, Monitor {}, Breathing {}, PulseRate {}",
        size_of::<Detector>(),
        size_of::<Monitor>(),
        size_of::<Breathing>(),
        size_of::<PulseRate>()
    );
    criterion.final_summary();
}

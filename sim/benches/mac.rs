//! The MAC's cost for each sample, at both ends and with the simulator and its checks around them.

#![allow(missing_docs)]

use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use motewire_sim::{Settings, Simulation};

fn wards(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("ward");
    for (name, motes, loss) in [("100 motes", 100, 0.0), ("80 motes, 10% loss", 80, 0.1)] {
        let mut settings = Settings::default();
        (settings.motes, settings.loss) = (motes, loss);
        let (mut simulation, mut now) = (Simulation::new(&settings).unwrap(), Duration::ZERO);
        group.throughput(Throughput::Elements(u64::from(motes) * 200 * 3));
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                now += Duration::from_secs(3);
                simulation.run_until(now, &mut ());
            });
        });
    }
}

criterion_group!(benches, wards);
criterion_main!(benches);

//! Finds how many simulated ECG motes one channel carries, and prints the table of
//! docs/simulator.md.
//!
//! ```text
//! cargo run --release -p motewire-examples --example capacity -- [WFDB record or folder]
//! ```

use std::time::Duration;

use cdtp::{BlockWriter, Channel, Coding, Mode, Report, SampleIndex};
use motewire_sim::{Settings, Signal, Simulation, Station};

const RUN: Duration = Duration::from_secs(300);

/// The most motes with which nothing is lost and 99% of the samples arrive within `delay`.
fn most_motes(settings: &Settings, delay: Duration) -> Result<u16, motewire_sim::Error> {
    let (mut fits, mut fails) = (
        0,
        if settings.mode == Mode::Classic {
            64
        } else {
            256
        },
    );
    while fails - fits > 1 {
        let mut trial = settings.clone();
        trial.motes = (fits + fails) / 2;
        let mut simulation = Simulation::new(&trial)?;
        simulation.run_until(RUN, &mut ());
        let report = simulation.report();
        let good = report.samples.lost + report.samples.wrong + report.collisions == 0
            && report.latency_p99 <= delay;
        *(if good { &mut fits } else { &mut fails }) = report.motes.len() as u16;
    }
    Ok(fits)
}

/// The motes that would fit if every frame were full and followed the last without a pause, with one
/// poll in each `delay`, and each loss cost no more than sending that frame again.
fn channel_limit(settings: &Settings, delay: Duration) -> u32 {
    let room = usize::from(settings.max_payload) - Report::ADAPTIVE_OVERHEAD;
    let frames_a_second = |signal: &Signal| {
        let all = &signal.samples()[..signal.samples().len().min(RUN.as_secs() as usize * 200)];
        let (mut rest, mut frames) = (all, 0.0);
        while !rest.is_empty() {
            let mut block = BlockWriter::new(Channel::ECG, SampleIndex(0), Coding::Lossless, room);
            rest = &rest[rest
                .iter()
                .take_while(|&&sample| block.push(sample).is_ok())
                .count()..];
            frames += 1.0;
        }
        frames * signal.rate().as_f64() / all.len() as f64
    };
    let frames =
        settings.signals.iter().map(frames_a_second).sum::<f64>() / settings.signals.len() as f64;
    let seconds = |payload: u8| {
        (17.0 + f64::from(payload)) * 32e-6 + 640e-6 + settings.handling.as_secs_f64()
    };
    let each = frames * seconds(settings.max_payload) + seconds(12) / delay.as_secs_f64();
    ((1.0 - settings.loss) / each) as u32
}

fn main() -> anyhow::Result<()> {
    let mut base = Settings::default();
    base.signals = match std::env::args_os().nth(1) {
        Some(path) => Signal::from_wfdb(path.as_ref(), base.rate, 256)?,
        None => (0..24)
            .map(|seed| Signal::synthetic_ecg(seed, base.rate))
            .collect(),
    };
    type Change = fn(&mut Settings);
    let rows: [(&str, u64, Change); 5] = [
        ("Receiver, 116-byte payloads", 2, |_| {}),
        ("With no handling time", 2, |ward| {
            ward.handling = Duration::ZERO
        }),
        ("With 10% loss", 3, |ward| ward.loss = 0.1),
        ("With 28-byte payloads", 2, |ward| ward.max_payload = 28),
        ("Behind TOSBase, up to 20 ms of USB delay", 2, |ward| {
            (ward.station, ward.usb_delay) = (Station::TosBase, Duration::from_millis(20));
        }),
    ];
    println!("| Ward | Delay | Classic, 200 ms | Classic, 65 ms | Adaptive | Channel's limit |");
    println!("|---|---|---|---|---|---|");
    for (name, seconds, change) in rows {
        let (mut ward, delay) = (base.clone(), Duration::from_secs(seconds));
        change(&mut ward);
        let (adaptive, limit) = (most_motes(&ward, delay)?, channel_limit(&ward, delay));
        ward.mode = Mode::Classic;
        let published = most_motes(&ward, delay)?;
        ward.slot_ms = 65;
        let shortest = most_motes(&ward, delay)?;
        println!("| {name} | {seconds} s | {published} | {shortest} | {adaptive} | {limit} |");
    }
    Ok(())
}

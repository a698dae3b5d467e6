use std::collections::BTreeMap;
use std::thread;
use std::time::{Duration, Instant};

use crate::program::{Monitor, Ward, next_message, until};

const MOTES: u16 = 100;
const BROWSERS: usize = 3;
/// The first of them has no stalled client, for comparison.
const MINUTES: usize = 11;
const MINUTE: Duration = Duration::from_secs(60);
const MOST_PERCENT: f64 = 25.0;
const MOST_MEGABYTES: f64 = 100.0;
/// How much memory may differ between the last minute and the one four minutes earlier.
const FLAT_MEGABYTES: f64 = 2.0;

#[derive(Default)]
struct Seen {
    samples: u64,
    /// Samples that were skipped, whether on the air or on the way to this client.
    missing: u64,
    /// For each minute, every message's arrival less the monitor's stamp on it, in seconds.
    lags: [Vec<f64>; MINUTES],
}

/// Does what the page does with a detail view open.
fn browse(monitor: &Monitor, start: Instant) -> Seen {
    let (mut socket, mut seen, mut next) = (monitor.watch(), Seen::default(), BTreeMap::new());
    let mut views = 0;
    loop {
        let message = next_message(&mut socket);
        let elapsed = start.elapsed();
        let Some(lags) = seen.lags.get_mut((elapsed.as_secs() / 60) as usize) else {
            return seen;
        };
        lags.push(elapsed.as_secs_f64() - message["time"].as_f64().unwrap());
        for block in message["blocks"].as_array().into_iter().flatten() {
            let first = block["first"].as_u64().unwrap();
            let len = block["values"].as_array().unwrap().len() as u64;
            let expected = next.insert(block["mote"].as_u64(), first + len);
            seen.missing += first
                .checked_sub(expected.unwrap_or(first))
                .expect("a repeat");
            seen.samples += len;
        }
        if message["kind"] == "ward" {
            views += 1;
            if views % 4 == 0 {
                assert!(monitor.get("/api/motes/1")["history"].is_object());
            }
        }
    }
}

fn processor_seconds(pid: u32) -> f64 {
    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap();
    let fields = stat
        .rsplit_once(") ")
        .unwrap()
        .1
        .split(' ')
        .skip(11)
        .take(2);
    fields
        .map(|ticks| ticks.parse::<f64>().unwrap())
        .sum::<f64>()
        / 100.0
}

fn megabytes(pid: u32, field: &str) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    let line = status.lines().find(|line| line.starts_with(field)).unwrap();
    line.split_whitespace()
        .nth(1)
        .unwrap()
        .parse::<f64>()
        .unwrap()
        * 1024.0
        / 1e6
}

/// The share of a core and the mean memory, for each minute.
fn measure(monitor: &Monitor, start: Instant) -> [(f64, f64); MINUTES] {
    let pid = monitor.child.id();
    let mut stalled = Vec::new();
    std::array::from_fn(|minute| {
        let (before, mut memory) = (processor_seconds(pid), 0.0);
        for second in 0..60 {
            // The monitor drops a client that never reads, so new ones keep coming.
            if minute > 0 && second % 20 == 0 {
                stalled.push(monitor.watch());
            }
            let due = MINUTE * minute as u32 + Duration::from_secs(second + 1);
            thread::sleep(due.saturating_sub(start.elapsed()));
            memory += megabytes(pid, "VmRSS") / 60.0;
        }
        ((processor_seconds(pid) - before) / 60.0 * 100.0, memory)
    })
}

pub fn run() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("ward.pcapng");
    let ward = Ward::start(|ward| ward.motes = MOTES);
    let motes = format!("1-{MOTES}");
    let monitor = Monitor::start(&[
        &ward.source,
        "--motes",
        &motes,
        "--record",
        file.to_str().unwrap(),
    ]);
    let total = |count: &str| -> u64 {
        let view = monitor.get("/api/ward");
        let motes = view["motes"].as_array().unwrap().iter();
        motes
            .map(|mote| mote["counts"][count].as_u64().unwrap())
            .sum()
    };
    until("the last mote sends", || {
        monitor.get(&format!("/api/motes/{MOTES}"))["delay"].as_f64()
    });

    let start = Instant::now();
    let (minutes, seen) = thread::scope(|scope| {
        let browsers = [(); BROWSERS].map(|()| scope.spawn(|| browse(&monitor, start)));
        (
            measure(&monitor, start),
            browsers.map(|browser| browser.join().unwrap()),
        )
    });

    let lags = |minute: usize| {
        seen.iter()
            .flat_map(move |seen| seen.lags[minute].iter().copied())
    };
    let quickest = (0..MINUTES).flat_map(lags).fold(f64::INFINITY, f64::min);
    println!("minute  stalled  core %  memory MB  lag ms: median  99%");
    for (minute, (percent, memory)) in minutes.iter().enumerate() {
        let mut lags = Vec::from_iter(lags(minute).map(|lag| (lag - quickest) * 1e3));
        lags.sort_by(f64::total_cmp);
        let (median, high) = (lags[lags.len() / 2], lags[lags.len() * 99 / 100]);
        let stalled = if minute > 0 { "yes" } else { "no" };
        println!(
            "{minute:6}  {stalled:>7}  {percent:6.1}  {memory:9.1}  {median:14.1}  {high:3.0}"
        );
    }
    let (peak, lost) = (megabytes(monitor.child.id(), "VmHWM"), total("lost"));
    println!(
        "peak {peak:.1} MB; {} samples reached the monitor and {lost} did not",
        total("samples")
    );
    for seen in &seen {
        println!(
            "a browser got {} ECG samples and missed {}",
            seen.samples, seen.missing
        );
        let taken = u64::from(MOTES) * 200 * 60 * MINUTES as u64;
        assert!(seen.missing <= lost && seen.samples > taken * 98 / 100);
    }
    assert!(minutes.iter().all(|&(percent, _)| percent <= MOST_PERCENT));
    assert!(peak <= MOST_MEGABYTES);
    assert!(minutes[MINUTES - 1].1 - minutes[MINUTES - 5].1 <= FLAT_MEGABYTES);
}

//! `motewire decode --summary` on synthetic captures of 1 GB, against the library's decoder alone
//! on the same bytes in memory.
//!
//! `cargo bench -p motewire --bench decode` fails if the program is under half as fast, miscounts,
//! or takes over 20 MB, which is read from Linux's `/proc`.

use std::hint::black_box;
use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use am_framing::stuffing;
use mp506_ship::{Oximetry, Pleth};

const CAPTURE: usize = 1_000_000_000;
/// The capture repeats so many different frames.
const FRAMES: usize = 200_000;
const RUNS: usize = 5;

fn random(state: &mut u64) -> u8 {
    *state = state
        .wrapping_mul(6_364_136_223_846_793_005)
        .wrapping_add(1);
    (*state >> 56) as u8
}

fn am_frames(payload: u8) -> Vec<u8> {
    let (mut state, mut wire) = (1, Vec::new());
    for _ in 0..FRAMES {
        let header = [0x45, 0, 0xFF, 0xFF, 0, 1, payload, 0x22, 6];
        let payload = (0..payload).map(|_| random(&mut state));
        wire.extend(stuffing::Encoder::new(header.into_iter().chain(payload)));
    }
    wire
}

fn ship_frames() -> Vec<u8> {
    let (mut state, mut wire, mut frame) = (1, Vec::new(), [0; mp506_ship::MAX_FRAME]);
    for _ in 0..FRAMES {
        let pleth = Pleth::new(random(&mut state), 7, false).unwrap();
        let oximetry = Oximetry::new(97, random(&mut state).into()).unwrap();
        let len = mp506_ship::encode([pleth.message(), oximetry.message()], &mut frame).unwrap();
        wire.extend(&frame[..len]);
    }
    wire
}

fn count_am(mut wire: &[u8]) -> usize {
    let mut decoder = stuffing::Decoder::new();
    std::iter::from_fn(|| Some(black_box(decoder.decode(&mut wire)?.ok()?.body).len())).count()
}

fn count_ship(mut wire: &[u8]) -> usize {
    let mut decoder = mp506_ship::Decoder::new();
    std::iter::from_fn(|| Some(black_box(decoder.decode(&mut wire)?.ok()?.data()).len())).count()
}

/// What the program prints, and its peak memory in kB.
fn run_program(file: &Path) -> (String, u64) {
    let mut child = Command::new(env!("CARGO_BIN_EXE_motewire"))
        .args(["decode", "--summary"])
        .arg(file)
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (status, mut peak) = (format!("/proc/{}/status", child.id()), 0);
    while child.try_wait().unwrap().is_none() {
        let text = std::fs::read_to_string(&status).unwrap_or_default();
        let figure = text.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        peak = figure.map_or(peak, |kb| kb.trim_end_matches("kB").trim().parse().unwrap());
        std::thread::sleep(Duration::from_millis(2));
    }
    let mut printed = String::new();
    child.stdout.unwrap().read_to_string(&mut printed).unwrap();
    (printed, peak)
}

/// The median rate in MB/s.
fn rate(bytes: usize, mut work: impl FnMut()) -> f64 {
    let mut times = [(); RUNS].map(|()| {
        let start = Instant::now();
        work();
        start.elapsed()
    });
    times.sort();
    bytes as f64 / 1e6 / times[RUNS / 2].as_secs_f64()
}

/// Returns whether the program kept to its limits.
fn compare(name: &str, frames: &[u8], count: fn(&[u8]) -> usize) -> bool {
    let copies = CAPTURE.div_ceil(frames.len());
    let mut file = tempfile::NamedTempFile::new().unwrap();
    (0..copies).for_each(|_| file.write_all(frames).unwrap());
    file.as_file().sync_all().unwrap();

    let library = rate(frames.len(), || {
        assert_eq!(count(black_box(frames)), FRAMES)
    });
    let mut peak = 0;
    let program = rate(copies * frames.len(), || {
        let (printed, kb) = run_program(file.path());
        assert_eq!(printed, format!("{} packets, 0 errors\n", copies * FRAMES));
        peak = peak.max(kb);
    });
    let megabytes = peak as f64 * 1024e-6;
    println!("{name}: program {program:.0} MB/s in {megabytes:.1} MB, library {library:.0} MB/s");
    program >= library / 2.0 && megabytes > 0.0 && megabytes <= 20.0
}

fn main() {
    // `cargo test --all-targets` runs this too, without the flag.
    if std::env::args().any(|arg| arg == "--bench") {
        let kept = [
            compare("AM, 110 bytes", &am_frames(110), count_am),
            compare("AM, 28 bytes", &am_frames(28), count_am),
            compare("SHIP", &ship_frames(), count_ship),
        ];
        assert_eq!(kept, [true; 3]);
    }
}

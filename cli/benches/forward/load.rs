use std::process::Stdio;
use std::time::Duration;

use am_framing::{Generation, link::Frame};
use motewire_gateway::Pty;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::process::Command;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, sleep_until, timeout};

const CLIENTS: usize = 200;
const PER_SECOND: u32 = 2000;
const PACKETS: u32 = 30 * PER_SECOND;
const REST: Duration = Duration::from_secs(10);
/// A 2.x header for 28 bytes of payload, the most that a stock mote sends.
const HEADER: [u8; 8] = [0, 0xFF, 0xFF, 0, 1, 28, 0x22, 6];
const LEN: usize = HEADER.len() + 28;

fn packet(number: u32) -> [u8; LEN] {
    std::array::from_fn(|i| *HEADER.get(i).unwrap_or(&number.to_be_bytes()[i % 4]))
}

fn due(number: u32) -> Duration {
    Duration::from_secs(number.into()) / PER_SECOND
}

/// Checks every packet, and returns each one's delay from when it was due at the pty, by the
/// millisecond.
async fn read_all(stream: TcpStream, start: Instant) -> Vec<u64> {
    let (mut stream, mut delays) = (BufReader::new(stream), vec![0; 10_000]);
    for number in 0..PACKETS {
        let mut record = [0; 1 + LEN];
        stream.read_exact(&mut record).await.unwrap();
        assert_eq!((record[0], &record[1..]), (LEN as u8, &packet(number)[..]));
        let delay = (start + due(number)).elapsed().as_millis();
        delays[delay.min(9999) as usize] += 1;
    }
    delays
}

async fn join(address: &str) -> TcpStream {
    let mut stream = TcpStream::connect(address).await.unwrap();
    stream.write_all(b"U ").await.unwrap();
    stream.read_exact(&mut [0; 2]).await.unwrap();
    stream
}

/// The percentage of one core that the process uses during `work`.
async fn share<T>(pid: u32, work: impl Future<Output = T>) -> (f64, T) {
    let ticks = || -> f64 {
        let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap();
        let fields = stat.rsplit_once(") ").unwrap().1.split(' ');
        fields
            .skip(11)
            .take(2)
            .map(|field| field.parse::<f64>().unwrap())
            .sum()
    };
    let (before, start) = (ticks(), Instant::now());
    let output = work.await;
    // A tick is a hundredth of a second.
    ((ticks() - before) / start.elapsed().as_secs_f64(), output)
}

fn peak_megabytes(pid: u32) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    let kibibytes = status
        .split_once("VmHWM:")
        .unwrap()
        .1
        .split_whitespace()
        .next();
    kibibytes.unwrap().parse::<f64>().unwrap() * 1024.0 / 1e6
}

#[tokio::main(flavor = "current_thread")]
pub async fn run() {
    let folder = tempfile::tempdir().unwrap();
    let mut pty = Pty::with_link(folder.path().join("mote")).unwrap();
    let source = format!("serial@{}:115200", pty.path().display());
    let mut forward = Command::new(env!("CARGO_BIN_EXE_motewire"))
        .args(["forward", &source, "--port", "0", "--layout", "t2"])
        .stderr(Stdio::piped())
        .kill_on_drop(true)
        .spawn()
        .unwrap();
    let pid = forward.id().unwrap();
    let mut log = BufReader::new(forward.stderr.take().unwrap()).lines();
    let first = log.next_line().await.unwrap().unwrap();
    let address = first.strip_prefix("listening on ").expect(&first);

    let mut streams = Vec::new();
    for _ in 0..CLIENTS {
        streams.push(join(address).await);
    }
    let (idle, ()) = share(pid, sleep(REST)).await;

    let _never_reads = join(address).await;
    let start = Instant::now() + Duration::from_millis(100);
    // The server drops a client without a hello after a while, so it comes back.
    let silent = address.to_owned();
    tokio::spawn(async move {
        while let Ok(mut stream) = TcpStream::connect(&silent).await {
            let _ = stream.read_to_end(&mut Vec::new()).await;
        }
    });
    let readers: JoinSet<_> = streams
        .into_iter()
        .map(|stream| read_all(stream, start))
        .collect();
    let (loaded, delays) = share(pid, async {
        for number in 0..PACKETS {
            sleep_until(start + due(number)).await;
            let (generation, packet) = (Generation::T2, &packet(number));
            let frame = Frame::Data {
                generation,
                seq: None,
                packet,
            };
            pty.write_all(&frame.bytes().unwrap().collect::<Vec<_>>())
                .await
                .unwrap();
        }
        timeout(REST, readers.join_all())
            .await
            .expect("packets were lost")
    })
    .await;
    let seconds = start.elapsed().as_secs_f64();

    drop(pty);
    let (disconnected, ()) = share(pid, sleep(REST)).await;
    let peak = peak_megabytes(pid);

    let mut beyond = u64::from(PACKETS) * CLIENTS as u64 / 100;
    let p99 = (0..10_000).rfind(|&ms| {
        beyond = beyond.saturating_sub(delays.iter().map(|client| client[ms]).sum());
        beyond == 0
    });
    println!("{CLIENTS} clients each got all {PACKETS} packets, in order, in {seconds:.2} s");
    println!("99th percentile of delay: under {} ms", p99.unwrap() + 1);
    println!("peak memory: {peak:.1} MB");
    println!(
        "share of a core: {loaded:.1}% loaded, {idle:.1}% idle, {disconnected:.1}% disconnected"
    );
    assert!(seconds < 31.0 && peak <= 50.0 && idle < 1.0 && disconnected < 1.0);
}

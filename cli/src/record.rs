//! `--record`: a recording written as packets arrive, without ever holding the caller up.

mod clock;
mod scribe;
#[cfg(test)]
mod tests;

use std::fs::{File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use am_framing::{Address, Layout};
use anyhow::{Context, bail};
use motewire_captures::recording::{Direction, Packet};
use motewire_gateway::Event;

use scribe::Scribe;

/// Packets that may wait for a slow disk: about a minute of a full serial line.
const QUEUE: usize = 16_384;

#[derive(Debug, Clone, Default, clap::Args)]
#[group(id = "recording")]
pub struct Options {
    /// Write every packet to this file, as pcapng
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
    /// Let --record replace a file that exists
    #[arg(long, alias = "force", requires = "record")]
    overwrite: bool,
}

impl Options {
    /// Refuses early what [`start`](Self::start) would refuse, and touches nothing.
    pub fn check(&self) -> anyhow::Result<()> {
        match &self.record {
            Some(path) if path.as_os_str() == "-" => {
                bail!("--record needs a file: standard output is taken")
            }
            Some(path) if path.is_file() && !self.overwrite => Err(exists(path)),
            _ => Ok(()),
        }
    }

    /// Creates the file and starts recording, if the user asked for that. `source` is for people.
    pub fn start(&self, source: &str, simulated: bool) -> anyhow::Result<Option<Recorder>> {
        self.check()?;
        let Some(path) = &self.record else {
            return Ok(None);
        };
        let file = self.create(path)?;
        scribe::keep_synced(&file, path);
        Recorder::new(file, path, source, simulated).map(Some)
    }

    fn create(&self, path: &Path) -> anyhow::Result<File> {
        // A pipe or a device holds nothing to lose.
        let is_stream = path.metadata().is_ok_and(|metadata| !metadata.is_file());
        let mut options = OpenOptions::new();
        options.write(true);
        if self.overwrite {
            options.create(true).truncate(true);
        } else {
            options.create_new(!is_stream);
        }
        match options.open(path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Err(exists(path)),
            file => file.with_context(|| format!("cannot record to {}", path.display())),
        }
    }
}

fn exists(path: &Path) -> anyhow::Error {
    anyhow::anyhow!(
        "{} exists: choose another name, or give --overwrite",
        path.display()
    )
}

enum Job {
    Packet(Instant, Packet),
    Finish,
}

/// What the caller and the writing thread share.
#[derive(Debug, Default)]
struct Shared {
    /// Packets dropped and not yet noted in the file.
    lost: AtomicU64,
    /// Names not yet written. They bypass the queue, which may drop.
    names: Mutex<std::collections::BTreeMap<Address, String>>,
    trouble: Mutex<Option<String>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A recording in progress. Only [`finish`](Self::finish) and dropping it wait for the disk.
///
/// A failed write is reported on standard error at once, and tried again until it works.
#[derive(Debug)]
pub struct Recorder {
    jobs: SyncSender<Job>,
    shared: Arc<Shared>,
    thread: Mutex<Option<JoinHandle<anyhow::Result<()>>>>,
}

impl Recorder {
    fn new(
        file: impl io::Write + Send + 'static,
        path: &Path,
        source: &str,
        simulated: bool,
    ) -> anyhow::Result<Self> {
        let (shared, (jobs, queue)) = (Arc::<Shared>::default(), mpsc::sync_channel(QUEUE));
        let scribe = Scribe::new(file, path, source, simulated, shared.clone())?;
        let thread = thread::Builder::new()
            .name("record".into())
            .spawn(move || scribe.run(&queue))?;
        Ok(Self {
            jobs,
            shared,
            thread: Mutex::new(Some(thread)),
        })
    }

    /// Records a connection's event, if it is a packet or the loss of some.
    pub fn event(&self, event: &Event) {
        match event {
            Event::Packet(received) => self.packet(
                received.at,
                Packet::new(
                    Direction::Received,
                    received.generation,
                    received.layout(),
                    &received.bytes[..],
                ),
            ),
            &Event::Overrun(count) => self.lose(count),
            _ => {}
        }
    }

    /// Records a packet that the host has just sent.
    pub fn sent(&self, layout: Layout, bytes: &[u8]) {
        self.packet(
            Instant::now(),
            Packet::new(Direction::Sent, layout.generation(), Some(layout), bytes),
        );
    }

    /// Records any packet, which passed at `at`.
    pub fn packet(&self, at: Instant, packet: Packet) {
        if self.jobs.try_send(Job::Packet(at, packet)).is_err() {
            self.lose(1);
        }
    }

    /// Records a mote's name. An empty one takes its name away.
    pub fn name(&self, mote: u16, name: &str) {
        lock(&self.shared.names).insert(Address(mote), name.to_owned());
    }

    /// Why the file is not being written, for as long as that is so.
    pub fn trouble(&self) -> Option<String> {
        lock(&self.shared.trouble).clone()
    }

    /// Writes what waits and closes the recording. Fails if anything is missing from it.
    pub fn finish(&self) -> anyhow::Result<()> {
        let Some(thread) = lock(&self.thread).take() else {
            return Ok(());
        };
        // A thread that has gone says why when it is joined.
        let _ = self.jobs.send(Job::Finish);
        thread
            .join()
            .unwrap_or_else(|_| bail!("the recorder failed"))
    }

    fn lose(&self, packets: u64) {
        self.shared.lost.fetch_add(packets, Ordering::Relaxed);
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        // The command is ending for another reason, and failed writes have been reported.
        let _ = self.finish();
    }
}

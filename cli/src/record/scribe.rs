//! The thread that writes a recording.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{mem, thread};

use anyhow::bail;
use motewire_captures::recording::{MAX_LEN, Writer};

use super::clock::{self, Clock};
use super::{Job, Shared, lock};
use crate::outcome::note;
use crate::report::counted;

/// The longest that a packet waits before it is handed to the system.
const FLUSH: Duration = Duration::from_millis(100);
/// How often the system is told to put the file on the disk.
const SYNC: Duration = Duration::from_secs(1);
/// The bytes kept while the file takes none: minutes of a full serial line.
const BACKLOG: usize = 8 << 20;

pub struct Scribe<W> {
    /// Holds what the file has not taken, so that a write can go on where it failed.
    pending: Writer<Vec<u8>>,
    out: Out<W>,
    clock: Clock,
    lost: u64,
}

struct Out<W> {
    file: W,
    name: String,
    shared: Arc<Shared>,
}

impl<W: Write> Scribe<W> {
    pub fn new(
        file: W,
        path: &Path,
        source: &str,
        simulated: bool,
        shared: Arc<Shared>,
    ) -> io::Result<Self> {
        let (now, wall) = (Instant::now(), clock::wall());
        Ok(Self {
            pending: Writer::new(Vec::new(), wall, source, simulated)?,
            out: Out {
                file,
                name: path.display().to_string(),
                shared,
            },
            clock: Clock::new(now, wall),
            lost: 0,
        })
    }

    pub fn run(mut self, jobs: &Receiver<Job>) -> anyhow::Result<()> {
        let mut due = Instant::now();
        loop {
            if Instant::now() >= due {
                self.out.drain(self.pending.get_mut());
                if self.pending.get_mut().len() < BACKLOG {
                    self.write_notes()?;
                    self.out.drain(self.pending.get_mut());
                }
                due = Instant::now() + FLUSH;
            }
            match jobs.recv_timeout(due.saturating_duration_since(Instant::now())) {
                Ok(Job::Packet(_, packet))
                    if self.pending.get_mut().len() >= BACKLOG || packet.bytes.len() > MAX_LEN =>
                {
                    self.out.shared.lost.fetch_add(1, Ordering::Relaxed);
                }
                Ok(Job::Packet(at, packet)) => {
                    self.clock.compare(Instant::now(), clock::wall());
                    self.pending.write_packet(self.clock.stamp(at), &packet)?;
                }
                Err(RecvTimeoutError::Timeout) => {}
                Ok(Job::Finish) | Err(RecvTimeoutError::Disconnected) => return self.finish(),
            }
        }
    }

    /// Writes names and losses. They take the last packet's time, as later ones may still be queued.
    fn write_notes(&mut self) -> io::Result<()> {
        let time = self.clock.last();
        let names = mem::take(&mut *lock(&self.out.shared.names));
        for (mote, name) in names {
            self.pending.write_name(time, mote, &name)?;
        }
        let lost = self.out.shared.lost.swap(0, Ordering::Relaxed);
        if lost > 0 {
            if self.lost == 0 {
                note(format_args!(
                    "warning: packets are missing from {}: they came faster than it took them",
                    self.out.name
                ));
            }
            self.lost += lost;
            self.pending.write_lost(time, lost)?;
        }
        Ok(())
    }

    fn finish(mut self) -> anyhow::Result<()> {
        self.write_notes()?;
        self.out
            .drain(&mut self.pending.finish(self.clock.stamp(Instant::now()))?);
        if let Some(trouble) = &*lock(&self.out.shared.trouble) {
            bail!("the recording is cut short: {trouble}");
        }
        if self.lost > 0 {
            bail!("{} lacks {}", self.out.name, counted(self.lost, "packet"));
        }
        Ok(())
    }
}

impl<W: Write> Out<W> {
    /// Moves as much as it can into the file, and reports when that stops or starts working.
    fn drain(&mut self, pending: &mut Vec<u8>) {
        let (mut done, mut failure) = (0, None);
        while done < pending.len() && failure.is_none() {
            match self.file.write(&pending[done..]) {
                Ok(0) => failure = Some(io::ErrorKind::WriteZero.into()),
                Ok(len) => done += len,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => failure = Some(error),
            }
        }
        pending.drain(..done);
        let now = failure.map(|error| format!("cannot write {}: {error}", self.name));
        let before = mem::replace(&mut *lock(&self.shared.trouble), now.clone());
        match (before, now) {
            (None, Some(trouble)) => note(format_args!(
                "error: {trouble}; the recording goes on when it can"
            )),
            (Some(_), None) => note(format_args!("{} is being written again", self.name)),
            _ => {}
        }
    }
}

/// Bounds what a power cut loses. It has a thread of its own, as one call can take seconds.
pub fn keep_synced(file: &File, path: &Path) {
    let is_file = file.metadata().is_ok_and(|metadata| metadata.is_file());
    let (true, Ok(file)) = (is_file, file.try_clone()) else {
        return;
    };
    let (name, mut worked) = (path.display().to_string(), true);
    thread::spawn(move || {
        loop {
            thread::sleep(SYNC);
            let result = file.sync_data();
            if let (true, Err(error)) = (mem::replace(&mut worked, result.is_ok()), result) {
                note(format_args!(
                    "error: cannot put {name} on its disk: {error}"
                ));
            }
        }
    });
}

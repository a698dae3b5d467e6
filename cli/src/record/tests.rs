use std::thread::sleep;
use std::time::Duration;

use motewire_captures::recording::{Entry, Reader};

use super::*;

/// A file with so many bytes of room left.
#[derive(Clone, Default)]
struct Disk(Arc<Mutex<(Vec<u8>, usize)>>);

impl io::Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (file, room) = &mut *lock(&self.0);
        let len = bytes.len().min(*room);
        file.extend(&bytes[..len]);
        *room -= len;
        if len > 0 {
            Ok(len)
        } else {
            Err(io::ErrorKind::StorageFull.into())
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Disk {
    fn recorder(&self) -> Recorder {
        Recorder::new(self.clone(), Path::new("ward"), "test", false).unwrap()
    }

    /// The packets in it, and those that it says are lost.
    fn tally(&self) -> (u64, u64) {
        Reader::new(&lock(&self.0).0[..]).fold((0, 0), |(kept, lost), record| {
            match record.unwrap().entry {
                Entry::Packet(_) => (kept + 1, lost),
                Entry::Lost(count) => (kept, lost + count),
                _ => (kept, lost),
            }
        })
    }
}

fn wait_until(done: impl Fn() -> bool) {
    let start = Instant::now();
    while !done() {
        assert!(start.elapsed() < Duration::from_secs(30));
        sleep(Duration::from_millis(10));
    }
}

#[test]
fn a_disk_that_fills_in_mid_record_and_is_cleared_loses_nothing() {
    let disk = Disk::default();
    lock(&disk.0).1 = 333;
    let recorder = disk.recorder();
    (0..100).for_each(|n| recorder.sent(Layout::T2, &[n]));
    wait_until(|| recorder.trouble().is_some());
    lock(&disk.0).1 = usize::MAX;
    wait_until(|| recorder.trouble().is_none());
    recorder.finish().unwrap();
    assert_eq!(disk.tally(), (100, 0));
}

#[test]
fn a_stalled_disk_holds_nobody_up_and_what_it_drops_is_counted() {
    let disk = Disk::default();
    let mut stall = lock(&disk.0);
    let recorder = disk.recorder();
    (0..QUEUE + 50).for_each(|_| recorder.sent(Layout::T2, &[0]));
    recorder.name(7, "kept");
    stall.1 = usize::MAX;
    drop(stall);
    assert_eq!(
        recorder.finish().unwrap_err().to_string(),
        "ward lacks 50 packets"
    );
    assert_eq!(disk.tally(), (QUEUE as u64, 50));
    assert!(
        Reader::new(&lock(&disk.0).0[..])
            .any(|record| record.unwrap().entry == Entry::Name(Address(7), "kept".into()))
    );
}

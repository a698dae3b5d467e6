//! One direction of the serial line: a UART behind a bounded queue, then USB.

use std::collections::VecDeque;

use rand::{Rng, RngExt};

const BAUD: u64 = 262_144;
/// As many frames as TOSBase queues.
const QUEUE: usize = 12;

#[derive(Debug, Clone)]
struct Chunk {
    /// When its last byte leaves the UART, and when it arrives.
    sent: u64,
    arrives: u64,
    bytes: Vec<u8>,
}

#[derive(Debug, Clone)]
pub(super) struct Line {
    chunks: VecDeque<Chunk>,
    usb_delay: u64,
    pub(super) damage: f64,
    pub(super) dropped: u64,
}

/// The time of `bytes` on the wire, at ten bits each.
pub(super) fn wire_time(bytes: usize) -> u64 {
    (bytes as u64 * 10 * 1_000_000).div_ceil(BAUD)
}

impl Line {
    pub(super) fn new(usb_delay: u64, damage: f64) -> Self {
        Self {
            chunks: VecDeque::new(),
            usb_delay,
            damage,
            dropped: 0,
        }
    }

    pub(super) fn room(&self, now: u64) -> usize {
        QUEUE.saturating_sub(
            self.chunks
                .iter()
                .rev()
                .take_while(|chunk| chunk.sent > now)
                .count(),
        )
    }

    pub(super) fn write(&mut self, now: u64, mut bytes: Vec<u8>, rng: &mut impl Rng) {
        if self.room(now) == 0 {
            self.dropped += 1;
            return;
        }
        if self.damage > 0.0 && !bytes.is_empty() && rng.random_bool(self.damage) {
            let place = rng.random_range(0..bytes.len());
            bytes[place] ^= 1 << rng.random_range(0..8);
        }
        let (free, latest) = self
            .chunks
            .back()
            .map_or((now, now), |last| (last.sent, last.arrives));
        let sent = now.max(free) + wire_time(bytes.len());
        let arrives = latest.max(sent + rng.random_range(0..=self.usb_delay));
        self.chunks.push_back(Chunk {
            sent,
            arrives,
            bytes,
        });
    }

    pub(super) fn next_arrival(&self) -> Option<u64> {
        self.chunks.front().map(|chunk| chunk.arrives)
    }

    pub(super) fn read(&mut self, now: u64) -> Option<Vec<u8>> {
        self.chunks
            .pop_front_if(|chunk| chunk.arrives <= now)
            .map(|chunk| chunk.bytes)
    }

    /// The sender has lost its memory, and with it what had not left.
    pub(super) fn cut(&mut self, now: u64) {
        self.chunks.retain(|chunk| chunk.sent <= now);
    }
}

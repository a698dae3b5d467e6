//! The bytes to and from a device, with the time at which each frame came.

use std::collections::VecDeque;
use std::io;
use std::pin::Pin;
use std::time::Duration;

use am_framing::link::Frame;
use am_framing::{Address, Generation, Group, Header, Layout, Packet, forwarder, stuffing};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::time::{Instant, timeout};

use crate::watch::wire::{Content, Wire};
use crate::{Cancel, Error, Settings};

/// Waiting is counted in steps of at most this, so that a host that stalls uses up only one.
const STEP: Duration = Duration::from_millis(50);
/// How many of the first bytes are kept.
const KEPT: usize = 1 << 20;

pub trait Duplex: AsyncRead + AsyncWrite + Send {}
impl<T: AsyncRead + AsyncWrite + Send> Duplex for T {}
pub type Transport = Pin<Box<dyn Duplex>>;

pub const fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// A body with its flags, escapes and CRC.
pub fn framed(body: &[u8]) -> Vec<u8> {
    stuffing::Encoder::new(body.iter().copied()).collect()
}

/// The protocol bytes of a generation: ack, ack wanted, no ack.
pub const fn kinds(generation: Generation) -> [u8; 3] {
    match generation {
        Generation::T1 => [0x40, 0x41, 0x42],
        Generation::T2 => [0x43, 0x44, 0x45],
    }
}

/// How a device wants its packets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Dialect {
    pub layout: Layout,
    pub group: Group,
}

impl Dialect {
    /// Those that the settings and what the device has sent leave open, the likeliest first.
    pub fn candidates(line: &Line, settings: &Settings) -> Vec<Self> {
        let known = settings.layout.or(line.wire.layout());
        let open = |layout: &Layout| match known {
            Some(known) => known == *layout,
            None => line
                .generation()
                .is_none_or(|generation| generation == layout.generation()),
        };
        let dialect = |layout: Layout| Self {
            layout,
            group: settings.group.unwrap_or(match layout.generation() {
                Generation::T1 => Group::T1_DEFAULT,
                Generation::T2 => Group::T2_DEFAULT,
            }),
        };
        [Layout::T2, Layout::Telos, Layout::Avrmote]
            .into_iter()
            .filter(open)
            .map(dialect)
            .collect()
    }

    pub fn packet(self, dest: u16, am_type: u8, payload: &[u8]) -> Vec<u8> {
        let header = Header {
            dest: Address(dest),
            src: None,
            group: self.group,
            am_type,
        };
        let packet = Packet::new(self.layout, header, payload);
        let mut bytes = vec![0; packet.encoded_len()];
        packet
            .encode(&mut bytes)
            .expect("no case has a payload of over 255 bytes");
        bytes
    }
}

#[derive(Debug)]
pub struct Arrival {
    pub at: Instant,
    pub content: Content,
    /// As it was on the line.
    pub raw: Vec<u8>,
}

pub struct Line {
    io: Transport,
    pub timeout: Duration,
    pub cancel: Cancel,
    /// Present if the line is a forwarder's connection, past its handshake.
    forwarder: Option<(Generation, forwarder::Decoder)>,
    arrivals: VecDeque<Arrival>,
    pub wire: Wire,
    /// The first bytes that came.
    pub start: Vec<u8>,
    bytes: u64,
    seq: u8,
    last_written: Vec<u8>,
}

impl Line {
    pub fn new(io: Transport, settings: &Settings) -> Self {
        Self {
            io,
            timeout: settings.timeout,
            cancel: settings.cancel.clone(),
            forwarder: None,
            arrivals: VecDeque::new(),
            wire: Wire::live(settings.layout),
            start: Vec::new(),
            bytes: 0,
            seq: 0,
            last_written: Vec::new(),
        }
    }

    /// Takes the bytes from `offset` on, and all that follow, as a forwarder's packets.
    pub fn begin_packets(&mut self, generation: Generation, offset: usize) {
        self.forwarder = Some((generation, forwarder::Decoder::new()));
        self.arrivals.clear();
        let early = self.start.get(offset..).unwrap_or_default().to_vec();
        self.take(&early);
    }

    pub fn is_forwarder(&self) -> bool {
        self.forwarder.is_some()
    }

    pub fn generation(&self) -> Option<Generation> {
        self.forwarder
            .as_ref()
            .map(|(generation, _)| *generation)
            .or(self.wire.generation())
    }

    pub fn dead(&self) -> Error {
        Error::Dead { bytes: self.bytes }
    }

    pub async fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.last_written = bytes.to_vec();
        let io = &mut self.io;
        let written = timeout(self.timeout.saturating_mul(4), async {
            io.write_all(bytes).await?;
            io.flush().await
        });
        let stuck = |_| {
            Err(io::Error::new(
                io::ErrorKind::TimedOut,
                "it takes no more bytes",
            ))
        };
        written.await.unwrap_or_else(stuck).map_err(Error::Line)
    }

    /// Sends a packet once, in the kind of frame that every mote takes.
    pub async fn send(&mut self, generation: Generation, packet: &[u8]) -> Result<(), Error> {
        self.seq = self.seq % 0x70 + 1;
        if self.is_forwarder() {
            self.write(&[&[packet.len() as u8], packet].concat()).await
        } else {
            self.write(&framed(
                &[&[kinds(generation)[1], self.seq], packet].concat(),
            ))
            .await
        }
    }

    /// Waits for one step or until bytes come, and takes the time off `left`.
    pub async fn step(&mut self, left: &mut Duration) -> Result<(), Error> {
        if self.cancel.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let (started, mut bytes) = (Instant::now(), [0; 1024]);
        let read = timeout(STEP.min(*left), self.io.read(&mut bytes)).await;
        // The least step keeps a flood from lasting for ever on a paused clock.
        *left = left.saturating_sub(started.elapsed().clamp(Duration::from_micros(20), STEP * 2));
        let Ok(read) = read else { return Ok(()) };
        let bytes = &bytes[..read.map_err(Error::Line)?];
        if bytes.is_empty() {
            return Err(Error::Line(io::Error::new(
                io::ErrorKind::UnexpectedEof,
                "it was closed at the other end",
            )));
        }
        self.bytes += bytes.len() as u64;
        self.start
            .extend(bytes.iter().take(KEPT - self.start.len()));
        self.take(bytes);
        Ok(())
    }

    fn take(&mut self, mut bytes: &[u8]) {
        let at = Instant::now();
        let mut arrive = |content, raw| {
            // Only a flood during a pause fills this.
            if self.arrivals.len() < KEPT / 16 {
                self.arrivals.push_back(Arrival { at, content, raw });
            }
        };
        let Some((generation, decoder)) = &mut self.forwarder else {
            return self.wire.feed(bytes, |content, raw, _| {
                arrive(
                    content,
                    [&[stuffing::FLAG], raw, &[stuffing::FLAG]].concat(),
                )
            });
        };
        while let Some(packet) = decoder.decode(&mut bytes) {
            let packet = packet.unwrap_or_default().to_vec();
            arrive(
                Content::Packet {
                    generation: *generation,
                    seq: None,
                    bytes: packet.clone(),
                },
                packet,
            );
        }
    }

    /// The next frame, or `None` once `left` is used up.
    pub async fn next(&mut self, left: &mut Duration) -> Result<Option<Arrival>, Error> {
        while self.arrivals.is_empty() && !left.is_zero() {
            self.step(left).await?;
        }
        let arrival = self.arrivals.pop_front();
        // On a line that is looped back, an ack of our own frame would return as the device's.
        if let Some(arrival) = arrival
            .as_ref()
            .filter(|arrival| arrival.raw != self.last_written)
            && let Content::Packet {
                generation,
                seq: Some(seq),
                ..
            } = arrival.content
        {
            let ack = Frame::Ack { generation, seq };
            self.write(&framed(&[ack.protocol(), seq])).await?;
        }
        Ok(arrival)
    }

    /// Lets time pass. What comes is kept for [`next`](Self::next).
    pub async fn pause(&mut self, mut left: Duration) -> Result<(), Error> {
        while !left.is_zero() {
            self.step(&mut left).await?;
        }
        Ok(())
    }
}

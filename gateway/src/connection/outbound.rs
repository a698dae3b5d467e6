//! From requests to the bytes of one open line.

use std::time::Duration;

use am_framing::link::{self, Frame};
use am_framing::{EncodeError, Generation, Layouts, forwarder};
use bytes::{Buf, BytesMut};
use tokio::time::Instant;

use super::sender::Request;
use super::{Delivery, Sent};

/// No ack is queued behind more unwritten bytes than this. The mote will ask again.
const MAX_UNWRITTEN: usize = 16 * 1024;
/// Not 0, which is what some faulty motes put in every ack.
const FIRST_SEQ: u8 = 1;

#[derive(Debug)]
pub(super) struct Outbound {
    is_forwarder: bool,
    baud: Option<u32>,
    link: link::Sender,
    epoch: Instant,
    unwritten: BytesMut,
    current: Option<Job>,
}

#[derive(Debug)]
struct Job {
    request: Request,
    /// The generations of this try and the next.
    generations: [Generation; 2],
}

impl Outbound {
    pub fn new(is_forwarder: bool, baud: Option<u32>) -> Self {
        Self {
            is_forwarder,
            baud,
            link: link::Sender::new(FIRST_SEQ),
            epoch: Instant::now(),
            unwritten: BytesMut::new(),
            current: None,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.current.is_none()
    }

    pub fn unwritten(&self) -> &[u8] {
        &self.unwritten
    }

    pub fn wrote(&mut self, len: usize) {
        self.unwritten.advance(len);
    }

    /// Everything has been written and flushed.
    pub fn flushed(&mut self) {
        if self.link.deadline().is_none() {
            self.finish(Ok(Sent::Written));
        }
    }

    /// Begins a request, while idle.
    pub fn start(&mut self, request: Request, known: Option<Generation>) {
        if request.reply.is_closed() {
            return;
        }
        let generations = known.map_or_else(|| guess(&request.packet), |known| [known; 2]);
        match self.first_try(&request, generations[0]) {
            Ok(()) => {
                self.current = Some(Job {
                    request,
                    generations,
                });
            }
            Err(error) => {
                self.link.cancel();
                request.finish(Err(error.into()));
            }
        }
    }

    fn first_try(&mut self, request: &Request, generation: Generation) -> Result<(), EncodeError> {
        let packet = &request.packet[..];
        if self.is_forwarder || packet.is_empty() {
            let mut wire = [0; forwarder::MAX_ENCODED];
            let len = forwarder::encode(packet, &mut wire)?;
            self.unwritten.extend_from_slice(&wire[..len]);
            return Ok(());
        }
        let now = self.micros(Instant::now());
        let seq = match request.delivery {
            Delivery::Acked(mut retry) => {
                retry.timeout_us = retry.timeout_us.saturating_add(self.line_time_us(packet));
                self.link.start(now, retry)
            }
            Delivery::Once => {
                let seq = self.link.start(now, link::Retry::default());
                self.link.cancel();
                seq
            }
            Delivery::Unacked => None,
        };
        queue(&mut self.unwritten, generation, seq, packet)
    }

    /// The longest that a packet's frame and its ack can take on the wire, at ten bits a byte.
    fn line_time_us(&self, packet: &[u8]) -> u32 {
        let bits = 10 * (2 * packet.len() as u64 + 20);
        let time = self.baud.map_or(0, |b| bits * 1_000_000 / u64::from(b));
        time.try_into().unwrap_or(u32::MAX)
    }

    /// Queues the ack that `frame` asks for, if any.
    pub fn answer(&mut self, frame: &Frame<'_>) {
        if let Some(Ok(bytes)) = frame.ack().map(|ack| ack.bytes())
            && self.unwritten.len() < MAX_UNWRITTEN
        {
            self.unwritten.extend(bytes);
        }
    }

    pub fn handle_ack(&mut self, seq: u8) {
        if let Some(tries) = self.link.handle_ack(seq) {
            self.finish(Ok(Sent::Acked { tries }));
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        Some(self.epoch + Duration::from_micros(self.link.deadline()?))
    }

    pub fn handle_timeout(&mut self, now: Instant, known: Option<Generation>) {
        match (
            self.link.handle_timeout(self.micros(now)),
            &mut self.current,
        ) {
            // Behind bytes that have not left, another copy would only arrive as a duplicate.
            (Some(link::Event::Resend(seq)), Some(job)) if self.unwritten.is_empty() => {
                job.generations.reverse();
                let generation = known.unwrap_or(job.generations[0]);
                let packet = &job.request.packet;
                if let Err(error) = queue(&mut self.unwritten, generation, Some(seq), packet) {
                    self.link.cancel();
                    self.finish(Err(error.into()));
                }
            }
            (Some(link::Event::Failed(error)), _) => self.finish(Err(error.into())),
            _ => {}
        }
    }

    fn finish(&mut self, outcome: Result<Sent, super::SendError>) {
        if let Some(job) = self.current.take() {
            job.request.finish(outcome);
        }
    }

    fn micros(&self, now: Instant) -> u64 {
        now.duration_since(self.epoch).as_micros() as u64
    }
}

fn queue(
    unwritten: &mut BytesMut,
    generation: Generation,
    seq: Option<u8>,
    packet: &[u8],
) -> Result<(), EncodeError> {
    let frame = Frame::Data {
        generation,
        seq,
        packet,
    };
    unwritten.extend(frame.bytes()?);
    Ok(())
}

/// The generations to try in turn, for a mote that has not shown its own.
fn guess(packet: &[u8]) -> [Generation; 2] {
    let layouts = Layouts::fitting(None, packet);
    let fits = |generation| layouts.iter().any(|fit| fit.generation() == generation);
    match (fits(Generation::T1), fits(Generation::T2)) {
        (true, false) => [Generation::T1; 2],
        (false, true) => [Generation::T2; 2],
        _ => [Generation::T2, Generation::T1],
    }
}

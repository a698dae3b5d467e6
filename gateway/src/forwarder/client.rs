//! The task that serves one client.

use std::io;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use am_framing::codec::ForwarderCodec;
use am_framing::forwarder::{Handshake, Platform};
use am_framing::{Generation, Layout};
use bytes::{Bytes, BytesMut};
use futures_util::StreamExt;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::net::tcp::{ReadHalf, WriteHalf};
use tokio::sync::broadcast::error::{RecvError, TryRecvError};
use tokio::sync::{broadcast, mpsc};
use tokio::time::{sleep, timeout};
use tokio_util::codec::FramedRead;

use super::{Event, QUEUE, Shared, shake_hands};
use crate::Sender;

/// How long the greeting waits for the client or the mote to show a generation.
const GREETING_WAIT: Duration = Duration::from_millis(500);
/// The most bytes in one write.
const BATCH: usize = 16 * 1024;
/// With many clients, a write for each packet and client would cost more than all else. So each
/// client rests this long for every client there is, and its next packets share a write.
const REST_PER_CLIENT: Duration = Duration::from_micros(100);
const MIN_REST: Duration = Duration::from_millis(1);
const MAX_REST: Duration = Duration::from_millis(50);
/// How often the losses of a client that takes nothing are counted.
const STALL_CHECK: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(super) struct Client {
    pub address: SocketAddr,
    pub sender: Sender,
    pub notices: mpsc::Sender<Event>,
    pub shared: Arc<Shared>,
}

impl Client {
    pub async fn serve(self, mut stream: TcpStream, queue: broadcast::Receiver<Bytes>) {
        let generation = match self.greet(&mut stream).await {
            Ok(generation) => generation,
            Err(error) => return self.notify(Event::Refused(self.address, error)).await,
        };
        self.shared.joined.fetch_add(1, Relaxed);
        self.shared.clients.fetch_add(1, Relaxed);
        self.notify(Event::Joined(self.address)).await;
        let (reader, writer) = stream.split();
        let mut upstream = pin!(self.upstream(reader));
        tokio::select! {
            () = &mut upstream => {}
            // A client that sends and closes at once cannot be written to, but is still owed its sends.
            Err(_) = self.downstream(writer, queue, generation) => upstream.await,
        }
        self.shared.clients.fetch_sub(1, Relaxed);
        self.notify(Event::Left(self.address)).await;
    }

    async fn greet(&self, stream: &mut TcpStream) -> io::Result<Generation> {
        crate::source::tune(stream)?;
        let mut status = self.sender.status.clone();
        let mut first = [0];
        tokio::select! {
            biased;
            _ = status.wait_for(|status| status.generation.is_some()) => {}
            _ = stream.peek(&mut first) => {}
            () = sleep(GREETING_WAIT) => {}
        }
        let status = *status.borrow();
        let generation = status.generation.unwrap_or(match &first {
            b"T" => Generation::T1,
            _ => Generation::T2,
        });
        let named = status.platform.filter(|&id| id != Platform::UNKNOWN);
        let platform = match (named, status.layout) {
            (Some(id), seen) if seen.is_none() || id.layout().is_none() || id.layout() == seen => {
                id
            }
            (_, Some(Layout::Telos)) => Platform::TELOS,
            _ => Platform::AVRMOTE,
        };
        shake_hands(stream, Handshake::new(generation, platform)).await?;
        Ok(generation)
    }

    /// Sends the client's packets one at a time, so that a fast client waits its turn.
    async fn upstream(&self, reader: ReadHalf<'_>) {
        let mut packets = FramedRead::with_capacity(reader, ForwarderCodec::new(), 1024);
        while let Some(Ok(packet)) = packets.next().await {
            match self.sender.send(&packet.unwrap_or_default()).await {
                Ok(_) => drop(self.shared.sent.fetch_add(1, Relaxed)),
                Err(error) => {
                    self.shared.failed.fetch_add(1, Relaxed);
                    self.notify(Event::SendFailed(self.address, error)).await;
                }
            }
        }
    }

    /// Writes the source's packets until they end, and then closes the client's input.
    async fn downstream(
        &self,
        mut writer: WriteHalf<'_>,
        queue: broadcast::Receiver<Bytes>,
        generation: Generation,
    ) -> io::Result<()> {
        let mut queue = Queue {
            receiver: queue,
            shared: &self.shared,
            counted: 0,
            has_lost: false,
        };
        let (mut told_lagging, mut told_generation) = (false, false);
        let mut batch = BytesMut::new();
        while queue.fill(&mut batch).await {
            let is_full = batch.len() >= BATCH;
            while !batch.is_empty() {
                match timeout(STALL_CHECK, writer.write_buf(&mut batch)).await {
                    Ok(written) => drop(written?),
                    Err(_) => queue.count_overwritten(),
                }
                if queue.has_lost && !std::mem::replace(&mut told_lagging, true) {
                    self.notify(Event::Lagging(self.address)).await;
                }
            }
            if let Some(other) = self.sender.generation().filter(|&mote| mote != generation)
                && !std::mem::replace(&mut told_generation, true)
            {
                let event = Event::OtherGeneration(self.address, other);
                self.notify(event).await;
            }
            let rest = REST_PER_CLIENT * self.shared.clients.load(Relaxed) as u32;
            if !is_full && rest >= MIN_REST {
                sleep(rest.min(MAX_REST)).await;
            }
        }
        writer.shutdown().await
    }

    async fn notify(&self, event: Event) {
        // It fails only when the server is closing.
        let _ = self.notices.send(event).await;
    }
}

/// One client's place in the shared queue.
struct Queue<'a> {
    receiver: broadcast::Receiver<Bytes>,
    shared: &'a Shared,
    /// Losses that were counted before the receiver came to notice them.
    counted: u64,
    has_lost: bool,
}

impl Queue<'_> {
    /// Waits for a packet, and adds it and those behind it to `batch`. False when they have ended.
    async fn fill(&mut self, batch: &mut BytesMut) -> bool {
        while batch.len() < BATCH {
            let next = match self.receiver.try_recv() {
                Ok(packet) => Ok(packet),
                Err(TryRecvError::Lagged(lost)) => Err(RecvError::Lagged(lost)),
                Err(_) if batch.is_empty() => self.receiver.recv().await,
                Err(_) => break,
            };
            match next {
                Ok(packet) => {
                    // Both kinds of source carry only packets whose length is a byte.
                    batch.extend_from_slice(&[packet.len() as u8]);
                    batch.extend_from_slice(&packet);
                }
                Err(RecvError::Lagged(lost)) => {
                    self.count(lost);
                    self.counted = 0;
                }
                Err(RecvError::Closed) => return false,
            }
        }
        true
    }

    fn count_overwritten(&mut self) {
        self.count(self.receiver.len().saturating_sub(QUEUE) as u64);
    }

    fn count(&mut self, lost: u64) {
        let new = lost.saturating_sub(self.counted);
        self.shared.dropped.fetch_add(new, Relaxed);
        self.counted += new;
        self.has_lost |= new > 0;
    }
}

impl Drop for Queue<'_> {
    fn drop(&mut self) {
        self.count_overwritten();
    }
}

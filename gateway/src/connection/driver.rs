//! The task behind a connection: all of its I/O and waiting.

use std::future::Future;
use std::io;
use std::pin::{Pin, pin};
use std::time::Duration;

use am_framing::Layout;
use am_framing::forwarder::{Handshake, Peer, Platform};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep, sleep_until};

use super::hint::Watch;
use super::inbound::Inbound;
use super::outbound::Outbound;
use super::outbox::{BACKLOG, Outbox};
use super::sender::Request;
use super::{Connection, Event, SendError, Sender, Settings, Status};
use crate::forwarder::shake_hands;
use crate::{OpenError, Source};

const FIRST_BACKOFF: Duration = Duration::from_millis(100);
const MAX_BACKOFF: Duration = Duration::from_secs(2);
/// A line that takes no byte for this long counts as lost.
const WRITE_TIMEOUT: Duration = Duration::from_secs(10);
/// A byte gives at most one event, so a read always fits in the backlog, with its hints.
const READ_SIZE: usize = BACKLOG - 16;
const QUEUED_REQUESTS: usize = 64;

trait Io: AsyncRead + AsyncWrite + Send {}
impl<T: AsyncRead + AsyncWrite + Send> Io for T {}

/// An open source, past its handshake if it has one.
pub(super) struct Line {
    io: Pin<Box<dyn Io>>,
    forwarder: Option<Peer>,
}

impl Line {
    pub fn serial(io: impl AsyncRead + AsyncWrite + Send + 'static) -> Self {
        Self {
            io: Box::pin(io),
            forwarder: None,
        }
    }

    pub async fn open(source: &Source, layout: Option<Layout>) -> Result<Self, OpenError> {
        let mut io = source.open_bytes(layout).await?;
        let mut forwarder = None;
        if source.is_forwarder() {
            let handshake = layout.map_or(Handshake::client(), |layout| {
                Handshake::new(layout.generation(), Platform::UNKNOWN)
            });
            let peer = shake_hands(&mut io, handshake).await;
            forwarder = Some(peer.map_err(|cause| OpenError::new(source, cause))?);
        }
        Ok(Self {
            forwarder,
            ..Self::serial(io)
        })
    }
}

pub(super) struct Driver {
    settings: Settings,
    source: Option<Source>,
    requests: mpsc::Receiver<Request>,
    outbox: Outbox,
    status: watch::Sender<Status>,
}

impl Driver {
    pub fn new(settings: Settings, source: Option<Source>) -> (Self, Connection) {
        let (outbox, events) = Outbox::new();
        let (request_sender, requests) = mpsc::channel(QUEUED_REQUESTS);
        let driver = Self {
            settings,
            source,
            requests,
            outbox,
            status: watch::Sender::default(),
        };
        let sender = Sender {
            requests: request_sender,
            retry: driver.settings.retry,
            status: driver.status.subscribe(),
        };
        let connection = Connection {
            events,
            sender,
            is_forwarder: driver.source.as_ref().is_some_and(Source::is_forwarder),
            sending: None.into(),
        };
        (driver, connection)
    }

    pub fn spawn(self, line: Option<Line>) {
        let peer = line.as_ref().and_then(|line| line.forwarder);
        self.publish(self.first_status(peer));
        tokio::spawn(async move {
            // Every `Sender` watches the status, the connection's own among them.
            let status = self.status.clone();
            tokio::select! {
                () = status.closed() => {}
                () = self.run(line) => {}
            }
        });
    }

    async fn run(mut self, mut line: Option<Line>) {
        let mut backoff = FIRST_BACKOFF;
        let mut last_reason = None;
        loop {
            if let Some(line) = line.take() {
                self.outbox.push(Event::Connected);
                let since = Instant::now();
                let error = self.serve(line).await;
                self.outbox.push(Event::Disconnected(error));
                if !self.settings.reconnect {
                    break;
                }
                if since.elapsed() > MAX_BACKOFF {
                    backoff = FIRST_BACKOFF;
                }
                last_reason = None;
            } else if let Some(source) = self.source.clone() {
                let opening = Line::open(&source, self.settings.layout);
                match self.while_disconnected(opening).await {
                    Ok(opened) => {
                        line = Some(opened);
                        continue;
                    }
                    Err(error) if last_reason.replace(error.kind()) != Some(error.kind()) => {
                        self.outbox.push(Event::Disconnected(error.into()));
                    }
                    Err(_) => {}
                }
            }
            if self.source.is_none() {
                break;
            }
            self.while_disconnected(sleep(backoff)).await;
            backoff = MAX_BACKOFF.min(backoff * 2);
        }
        drop(self.requests);
        while self.outbox.is_backed_up() {
            self.outbox.advance().await;
        }
    }

    /// Waits for `future`, and meanwhile refuses sends and hands over events.
    async fn while_disconnected<T>(&mut self, future: impl Future<Output = T>) -> T {
        let mut future = pin!(future);
        loop {
            tokio::select! {
                biased;
                done = &mut future => return done,
                Some(request) = self.requests.recv() => request.finish(Err(SendError::Disconnected)),
                () = self.outbox.advance(), if self.outbox.is_backed_up() => {}
            }
        }
    }

    /// Runs one open line until it fails.
    async fn serve(&mut self, line: Line) -> io::Error {
        let given = self.settings.layout.map(Layout::generation);
        let source = self.source.as_ref();
        let watch = Watch::new(
            self.settings.hint_after,
            source.and_then(|source| source.other_baud(given)),
        );
        let forwarder = line.forwarder.map(|peer| peer.generation);
        let baud = source.and_then(|source| source.baud(given));
        let mut outbound = Outbound::new(forwarder.is_some(), baud);
        let mut inbound = Inbound::new(self.first_status(line.forwarder), forwarder, watch);
        let error = self.pump(line.io, &mut inbound, &mut outbound).await;
        inbound.finish(&mut self.outbox).err().unwrap_or(error)
    }

    async fn pump(
        &mut self,
        io: Pin<Box<dyn Io>>,
        inbound: &mut Inbound,
        outbound: &mut Outbound,
    ) -> io::Error {
        let (mut reader, mut writer) = tokio::io::split(io);
        let mut buffer = vec![0; READ_SIZE];
        let mut unflushed = false;
        let mut write_by = None;
        // What the far end sent before it stopped taking our bytes is still worth reading.
        let mut write_error: Option<io::Error> = None;
        loop {
            self.publish(inbound.status());
            let known = inbound.status().generation;
            let writing = unflushed || !outbound.unwritten().is_empty();
            write_by = writing.then(|| write_by.unwrap_or_else(|| Instant::now() + WRITE_TIMEOUT));
            let deadlines = [outbound.deadline(), inbound.watch.deadline(), write_by];
            let deadline = deadlines.into_iter().flatten().min();
            let reading = !self.outbox.is_backed_up() || !outbound.is_idle();
            let write = async {
                match outbound.unwritten() {
                    [] => writer.flush().await.map(|()| None),
                    bytes => writer.write(bytes).await.map(Some),
                }
            };
            tokio::select! {
                written = write, if writing && write_error.is_none() => match written {
                    Ok(Some(0)) => write_error = Some(io::ErrorKind::WriteZero.into()),
                    Ok(Some(len)) => {
                        outbound.wrote(len);
                        (unflushed, write_by) = (true, None);
                    }
                    Ok(None) => {
                        outbound.flushed();
                        unflushed = false;
                    }
                    Err(error) => write_error = Some(error),
                },
                read = reader.read(&mut buffer), if reading => match read {
                    Ok(0) => return io::Error::new(io::ErrorKind::UnexpectedEof, "closed by the far end"),
                    Ok(len) => inbound.handle_input(&buffer[..len], outbound, &mut self.outbox),
                    Err(error) => return error,
                },
                Some(request) = self.requests.recv(), if outbound.is_idle() => {
                    outbound.start(request, known);
                }
                () = self.outbox.advance(), if self.outbox.is_backed_up() => {}
                () = sleep_until(deadline.unwrap_or_else(Instant::now)), if deadline.is_some() => {
                    let now = Instant::now();
                    if write_by.is_some_and(|by| now >= by) {
                        let stalled = || io::Error::new(io::ErrorKind::TimedOut, "it takes no more bytes");
                        return write_error.unwrap_or_else(stalled);
                    }
                    outbound.handle_timeout(now, known);
                    if let Some(hint) = inbound.watch.handle_timeout(now) {
                        self.outbox.push(Event::Hint(hint));
                    }
                }
                // Only when the last `Sender` has gone, and the task is about to be ended.
                else => return io::ErrorKind::NotConnected.into(),
            }
        }
    }

    /// What is known before a line has given a byte. Another mote may have been plugged in.
    fn first_status(&self, forwarder: Option<Peer>) -> Status {
        let layout = self.settings.layout;
        let named = self.source.as_ref().and_then(Source::platform_id);
        Status {
            generation: (layout.map(Layout::generation)).or(forwarder.map(|peer| peer.generation)),
            layout,
            platform: named.or(forwarder.and_then(|peer| peer.platform)),
        }
    }

    fn publish(&self, status: Status) {
        self.status
            .send_if_modified(|old| std::mem::replace(old, status) != status);
    }
}

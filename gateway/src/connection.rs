//! A source as a stream and a sink of packets.

mod driver;
mod event;
mod hint;
mod inbound;
mod outbound;
mod outbox;
mod sender;

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use am_framing::Layout;
use am_framing::link::Retry;
use bytes::Bytes;
use futures_util::future::BoxFuture;
use futures_util::{Sink, Stream};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::sync::mpsc;

use crate::{OpenError, Source};
use driver::{Driver, Line};
pub use event::{Event, Received};
pub use hint::Hint;
pub(crate) use sender::Status;
pub use sender::{Delivery, SendError, Sender, Sent};

/// Settings of a [`Connection`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The layout, and with it the generation. By default both are detected.
    pub layout: Option<Layout>,
    /// How [`Sender::send`] waits for its ack. The time a frame takes on a serial line is added.
    pub retry: Retry,
    /// Whether a lost source is opened again, or ends the events. By default it is opened again.
    pub reconnect: bool,
    /// How long a line may give no frame before a [`Hint`] comes. By default 3 seconds.
    pub hint_after: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            layout: None,
            retry: Retry::default(),
            reconnect: true,
            hint_after: Duration::from_secs(3),
        }
    }
}

impl Settings {
    /// These settings with [`layout`](Self::layout) changed.
    #[must_use]
    pub fn with_layout(self, layout: Option<Layout>) -> Self {
        Self { layout, ..self }
    }
}

/// An open source: a [`Stream`] of [`Event`]s and a [`Sink`] of packets.
///
/// A task of its own reads the source, answers frames that ask for an ack, and reopens what is
/// lost, waiting from 0.1 to 2 seconds between tries. The task ends when this and all its
/// [`Sender`]s are dropped.
///
/// When 1,024 events wait unread, the task stops reading. It goes on only while a send needs its
/// ack, and what it then has to drop is counted in [`Event::Overrun`].
#[must_use = "dropping it closes the source"]
pub struct Connection {
    events: mpsc::Receiver<Event>,
    sender: Sender,
    is_forwarder: bool,
    /// The send that the sink has begun. The lock is never taken; it makes this type `Sync`.
    sending: std::sync::Mutex<Option<BoxFuture<'static, Result<Sent, SendError>>>>,
}

impl Connection {
    /// Opens `source`.
    ///
    /// # Errors
    /// If it cannot be opened now. [`keep_trying`](Self::keep_trying) waits for it instead.
    pub async fn open(source: &Source, settings: Settings) -> Result<Self, OpenError> {
        let line = Line::open(source, settings.layout).await?;
        let (driver, connection) = Driver::new(settings, Some(source.clone()));
        driver.spawn(Some(line));
        Ok(connection)
    }

    /// Opens `source` as soon as it is there. Until then it counts as [`Event::Disconnected`].
    ///
    /// # Panics
    /// Outside a tokio runtime.
    pub fn keep_trying(source: &Source, settings: Settings) -> Self {
        let (driver, connection) = Driver::new(settings, Some(source.clone()));
        driver.spawn(None);
        connection
    }

    /// Speaks serial frames over a transport of the caller's. The events end when it does.
    ///
    /// # Panics
    /// Outside a tokio runtime.
    pub fn over(io: impl AsyncRead + AsyncWrite + Send + 'static, settings: Settings) -> Self {
        let (driver, connection) = Driver::new(settings, None);
        driver.spawn(Some(Line::serial(io)));
        connection
    }

    /// The next event, or `None` once the source is lost for good. It is cancel safe.
    pub async fn recv(&mut self) -> Option<Event> {
        self.events.recv().await
    }

    /// The next event, if one is waiting.
    pub fn try_recv(&mut self) -> Option<Event> {
        self.events.try_recv().ok()
    }

    /// The sending half. Clone it to send from other tasks.
    pub fn sender(&self) -> &Sender {
        &self.sender
    }

    pub(crate) fn is_forwarder(&self) -> bool {
        self.is_forwarder
    }

    fn sending(&mut self) -> &mut Option<BoxFuture<'static, Result<Sent, SendError>>> {
        let sending = self.sending.get_mut();
        sending.unwrap_or_else(std::sync::PoisonError::into_inner)
    }
}

impl std::fmt::Debug for Connection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Connection")
            .field("sender", &self.sender)
            .finish_non_exhaustive()
    }
}

impl Stream for Connection {
    type Item = Event;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Event>> {
        self.events.poll_recv(cx)
    }
}

/// Each packet goes as by [`Sender::send`]. After an error the sink can still be used.
impl Sink<Bytes> for Connection {
    type Error = SendError;

    fn poll_ready(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), SendError>> {
        self.poll_flush(cx)
    }

    fn start_send(mut self: Pin<&mut Self>, packet: Bytes) -> Result<(), SendError> {
        let sender = self.sender.clone();
        *self.sending() = Some(Box::pin(async move { sender.send(&packet).await }));
        Ok(())
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), SendError>> {
        let Some(send) = self.sending() else {
            return Poll::Ready(Ok(()));
        };
        let outcome = ready!(send.as_mut().poll(cx));
        *self.sending() = None;
        Poll::Ready(outcome.map(drop))
    }

    fn poll_close(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), SendError>> {
        self.poll_flush(cx)
    }
}

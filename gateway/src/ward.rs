//! A ward of motes as a stream of timed samples, gaps, alarms and link states.
//!
//! ```
//! use cdtp::{Csw, Mode, MoteId};
//! use motewire_gateway::ward::{Client, Command, Event, MoteEvent, WardEvent};
//! use motewire_gateway::Connection;
//!
//! # #[cfg(not(feature = "emulate"))] fn main() {}
//! # #[cfg(feature = "emulate")]
//! # #[tokio::main(flavor = "current_thread", start_paused = true)]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let line = motewire_gateway::emulate::Emulator::ward(&Default::default())?.spawn();
//! let connection = Connection::over(line, Default::default());
//! let mut ward = Client::new(connection, Default::default());
//! ward.command(Command::Register(MoteId(1), Csw::ECG, Mode::Adaptive))?;
//! while let Some(event) = ward.recv().await {
//!     if let Event::Ward(WardEvent::Mote(mote, MoteEvent::Samples(samples))) = event {
//!         let taken = samples.time.map(|time| ward.clock().system_time(time));
//!         println!("mote {mote}, from {taken:?}: {:?}", samples.values);
//! #       assert_eq!((mote, samples.first), (MoteId(1), 0));
//! #       break;
//!     }
//! }
//! # Ok(())
//! # }
//! ```

mod clock;
mod station;
mod task;

use std::pin::Pin;
use std::task::{Context, Poll};

use am_framing::{Generation, Group, Layout};
use bytes::Bytes;
use futures_util::Stream;
pub use tdma_mac::host::{
    Command, Event as WardEvent, Fidelity, Gap, GapCause, Home, MoteEvent, Samples,
};
use tdma_mac::{CoordinatorSettings, Micros};
use tokio::sync::mpsc;

use crate::Connection;
pub use clock::Clock;

/// How many events may wait unread, and how many commands unanswered.
const QUEUE: usize = 16_384;

pub(crate) fn stock_group(layout: Layout) -> Group {
    match layout.generation() {
        Generation::T1 => Group::T1_DEFAULT,
        Generation::T2 => Group::T2_DEFAULT,
    }
}

/// Settings of a [`Client`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// Where the coordinator runs. By default the device is asked: a receiver answers at once, and
    /// whatever else takes frames for 2.5 s is driven as a plain bridge.
    pub home: Option<Home>,
    /// The coordinator that runs here if a bridge is detected. Its `latency` is 40 ms by default,
    /// which allows for a line of 57,600 baud behind USB.
    pub bridge: CoordinatorSettings,
    /// The Active Message type of C/D TP. By default [`cdtp::AM_TYPE`].
    pub am_type: u8,
    /// The group of the packets sent. By default that of a stock build.
    pub group: Option<Group>,
}

impl Default for Settings {
    fn default() -> Self {
        let mut bridge = CoordinatorSettings::default();
        bridge.latency = Micros::from_millis(40);
        Self {
            home: None,
            bridge,
            am_type: cdtp::AM_TYPE,
            group: None,
        }
    }
}

impl Settings {
    /// These settings with [`home`](Self::home) changed.
    #[must_use]
    pub fn with_home(self, home: Option<Home>) -> Self {
        Self { home, ..self }
    }
}

/// Something that a [`Client`] reports.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// Samples, gaps, alarms, the state of a mote's link, or the outcome of a command.
    Ward(WardEvent),
    /// An event of the connection. Every packet comes here, whatever its type, ahead of the ward's
    /// events that it causes.
    Source(crate::Event),
    /// The client has sent a packet.
    Sent(Transmitted),
    /// The coordinator is known to run there, and commands are carried out from now on.
    ///
    /// It comes again if what was taken for a bridge proves to be a receiver.
    Home(Home),
}

/// A packet that a [`Client`] has sent.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transmitted {
    /// The whole packet: header and payload, and in 2.x the dispatch byte.
    pub bytes: Bytes,
    /// The layout of its header.
    pub layout: Layout,
    /// When it was handed to the connection.
    pub at: std::time::Instant,
}

/// Why a command was not queued.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CommandError {
    /// Too many are waiting.
    #[error("{QUEUE} commands are waiting already")]
    Full,
    /// The client is gone, or its source is lost for good.
    #[error("the ward client has ended")]
    Ended,
}

/// Gives commands to a [`Client`] from any task.
#[derive(Debug, Clone)]
pub struct Commands(mpsc::Sender<Command>);

impl Commands {
    /// Queues a command, whose outcome will be a [`WardEvent::Done`]. It is repeated until the
    /// coordinator answers, and again whenever that has restarted.
    ///
    /// # Errors
    /// If 16,384 commands are waiting, or the client has ended.
    pub fn send(&self, command: Command) -> Result<(), CommandError> {
        self.0.try_send(command).map_err(|error| match error {
            mpsc::error::TrySendError::Full(_) => CommandError::Full,
            mpsc::error::TrySendError::Closed(_) => CommandError::Ended,
        })
    }
}

/// A host's end of a ward: a [`Stream`] of [`Event`]s that takes [`Command`]s.
///
/// A task of its own keeps the motes registered through restarts and lost connections, and runs
/// the coordinator if the device is a plain bridge. It ends when the client is dropped.
///
/// It drops no event. When 16,384 wait unread it stops, and samples that are lost meanwhile are
/// reported as gaps.
#[derive(Debug)]
#[must_use = "dropping it stops polling the ward"]
pub struct Client {
    events: mpsc::Receiver<Event>,
    commands: Commands,
    clock: Clock,
    stop: Option<tokio::sync::oneshot::Sender<()>>,
}

impl Client {
    /// Takes over a connection to a receiver, a bridge, or a mote on its own line.
    ///
    /// # Panics
    /// Outside a tokio runtime.
    pub fn new(connection: Connection, settings: Settings) -> Self {
        let clock = Clock::start();
        let (event_sender, events) = mpsc::channel(QUEUE);
        let (command_sender, commands) = mpsc::channel(QUEUE);
        let (stop, stopped) = tokio::sync::oneshot::channel();
        let task = task::Task::new(connection, settings, clock, event_sender);
        tokio::spawn(task.run(commands, stopped));
        Self {
            events,
            commands: Commands(command_sender),
            clock,
            stop: Some(stop),
        }
    }

    /// Queues a command, as [`Commands::send`] does.
    ///
    /// # Errors
    /// If 16,384 commands are waiting, or the client has ended.
    pub fn command(&self, command: Command) -> Result<(), CommandError> {
        self.commands.send(command)
    }

    /// The commanding half. Clone it for other tasks.
    pub fn commands(&self) -> &Commands {
        &self.commands
    }

    /// The clock by which samples and alarms are timed.
    pub fn clock(&self) -> Clock {
        self.clock
    }

    /// The next event, or `None` once the source is lost for good or the client is closed. It is
    /// cancel safe.
    pub async fn recv(&mut self) -> Option<Event> {
        self.events.recv().await
    }

    /// The next event, if one is waiting.
    pub fn try_recv(&mut self) -> Option<Event> {
        self.events.try_recv().ok()
    }

    /// Lets go of the source. [`recv`](Self::recv) then gives the samples that were still waiting
    /// for a missing frame or for their time, and ends.
    pub fn close(&mut self) {
        self.stop = None;
    }
}

impl Stream for Client {
    type Item = Event;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Event>> {
        self.events.poll_recv(cx)
    }
}

//! The board as the feed and the browsers share it.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use axum::extract::ws::Utf8Bytes;
use serde::Serialize;
use tdma_mac::host::Command;
use tokio::sync::{broadcast, mpsc};
use tokio::time::MissedTickBehavior;

use super::board::Board;

const TICK: Duration = Duration::from_millis(100);
/// The ward's state goes out at every so many ticks.
const TICKS_A_VIEW: u32 = 5;
/// How many messages a browser may fall behind: over 5 s. All browsers share them.
const BACKLOG: usize = 64;
const MOST_WAITING_COMMANDS: usize = 256;

/// Something for the feed to pass on.
#[derive(Debug)]
pub enum Outgoing {
    Command(Command),
    /// For the recording.
    Name(u16, String),
    Oscilloscope(am_framing::messages::Oscilloscope),
}

#[derive(Debug)]
pub struct Hub {
    board: Mutex<Board>,
    messages: broadcast::Sender<Utf8Bytes>,
    pub outgoing: mpsc::Sender<Outgoing>,
}

impl Hub {
    pub fn new(board: Board) -> (Self, mpsc::Receiver<Outgoing>) {
        let (outgoing, queue) = mpsc::channel(MOST_WAITING_COMMANDS);
        let hub = Self {
            board: Mutex::new(board),
            messages: broadcast::Sender::new(BACKLOG),
            outgoing,
        };
        (hub, queue)
    }

    pub fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn watchers(&self) -> usize {
        self.messages.receiver_count()
    }

    /// The messages that bring a browser up to date, and those that follow, with no sample in both.
    pub fn subscribe(&self) -> (Vec<Utf8Bytes>, broadcast::Receiver<Utf8Bytes>) {
        let mut board = self.board();
        self.send_fresh(&mut board);
        let (view, traces) = (board.view(), Vec::from_iter(board.recall()));
        let later = self.messages.subscribe();
        drop(board);
        let first = [text(&view)].into_iter().chain(traces.iter().map(text));
        (first.collect(), later)
    }

    /// Writes each message once for all browsers, for ever. None of them can hold it up.
    pub async fn publish(&self) {
        let mut ticks = tokio::time::interval(TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        for tick in (0..TICKS_A_VIEW).cycle() {
            ticks.tick().await;
            let mut board = self.board();
            if tick == 0 {
                self.send(|| board.view());
            }
            self.send_fresh(&mut board);
        }
    }

    fn send_fresh(&self, board: &mut Board) {
        if let Some(traces) = board.take_fresh() {
            self.send(|| traces);
        }
    }

    fn send<T: Serialize>(&self, message: impl FnOnce() -> T) {
        if self.watchers() > 0 {
            // The last browser may just have left.
            let _ = self.messages.send(text(&message()));
        }
    }
}

fn text(message: &impl Serialize) -> Utf8Bytes {
    let json = serde_json::to_string(message);
    json.expect("messages have only strings as keys").into()
}

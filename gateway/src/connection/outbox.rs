//! Events on their way to the caller.

use std::collections::VecDeque;

use tokio::sync::mpsc;

use super::Event;

/// Events that the caller's channel holds.
const CHANNEL: usize = 1024;
/// Events that wait behind it. One read cannot give more.
pub(super) const BACKLOG: usize = 4096;

/// Takes events without ever waiting, and counts those that it has no room for.
#[derive(Debug)]
pub(super) struct Outbox {
    channel: mpsc::Sender<Event>,
    backlog: VecDeque<Event>,
}

impl Outbox {
    pub fn new() -> (Self, mpsc::Receiver<Event>) {
        let (channel, events) = mpsc::channel(CHANNEL);
        let backlog = VecDeque::new();
        (Self { channel, backlog }, events)
    }

    pub fn push(&mut self, mut event: Event) {
        if self.backlog.is_empty() {
            match self.channel.try_send(event) {
                Err(mpsc::error::TrySendError::Full(back)) => event = back,
                _ => return,
            }
        }
        // A caller that is told of a loss must also hear how it ended, so these have spare room.
        let is_state = matches!(event, Event::Connected | Event::Disconnected(_));
        if self.backlog.len() < BACKLOG * (1 + usize::from(is_state)) {
            self.backlog.push_back(event);
        } else if let Some(Event::Overrun(count)) = self.backlog.back_mut() {
            *count += 1;
        } else {
            self.backlog.push_back(Event::Overrun(1));
        }
    }

    pub fn is_backed_up(&self) -> bool {
        !self.backlog.is_empty()
    }

    /// Waits until the caller has room for one event of the backlog. It is cancel safe.
    pub async fn advance(&mut self) {
        match self.channel.reserve().await {
            Ok(permit) => {
                if let Some(event) = self.backlog.pop_front() {
                    permit.send(event);
                }
            }
            Err(_) => self.backlog.clear(),
        }
    }
}

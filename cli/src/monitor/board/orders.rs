//! The latest commands, and what the receiver and the motes answered.

use std::collections::VecDeque;

use cdtp::{Csw, Id, MoteId, Refusal, Sending};
use serde::Serialize;
use tdma_mac::host::Command;

use crate::monitor::clock::rounded;

const MOST_ORDERS: usize = 50;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Sent,
    /// The receiver has it, and the mote has yet to answer.
    Accepted,
    Done,
    Refused,
    /// A later command for the same setting was answered in its place.
    Replaced,
}

#[derive(Debug, Clone, Serialize)]
pub struct Order {
    id: u64,
    time: f64,
    mote: Option<u16>,
    text: String,
    state: State,
    answer: String,
    #[serde(skip)]
    command: Command,
}

/// Oldest first.
#[derive(Debug, Default, Serialize)]
#[serde(transparent)]
pub struct Orders(VecDeque<Order>);

impl Orders {
    pub fn sent(&mut self, now: f64, command: Command) -> Order {
        let order = Order {
            id: self.0.back().map_or(1, |last| last.id + 1),
            time: rounded(now, 3),
            mote: (command.mote() != MoteId::BROADCAST).then_some(command.mote().0),
            text: describe(command),
            state: State::Sent,
            answer: "waiting for the receiver".into(),
            command,
        };
        if self.0.len() == MOST_ORDERS {
            self.0.pop_front();
        }
        self.0.push_back(order.clone());
        order
    }

    /// Takes the coordinator's answer.
    pub fn done(&mut self, now: f64, command: Command, result: Result<Csw, Refusal>) {
        let awaits = |order: &Order| order.command == command && order.state == State::Sent;
        // The monitor's own commands are news only when they fail.
        if result.is_err() && !self.0.iter().any(awaits) {
            self.sent(now, command);
        }
        let Some(order) = self.0.iter_mut().find(|order| awaits(order)) else {
            return;
        };
        (order.state, order.answer) = match (result, request(command)) {
            (Err(refusal), _) => (State::Refused, refusal.to_string()),
            (Ok(_), Some(_)) => (State::Accepted, "waiting for the mote".into()),
            (Ok(_), None) => (State::Done, "the receiver agreed".into()),
        };
    }

    /// Takes a mote's answer to a setting.
    pub fn answered(&mut self, mote: MoteId, id: Id, asked: Csw, granted: Csw) {
        let mut orders = self.0.iter_mut().rev().filter(|order| {
            let about = request(order.command).is_some_and(|(own, channels)| {
                own == id && (channels == asked || channels.intersects(asked))
            });
            about && order.mote == Some(mote.0) && order.state != State::Sent
        });
        // The coordinator keeps only the newest value of a setting, so the answer is to that.
        let Some(newest) = orders.next() else { return };
        (newest.state, newest.answer) = if granted == asked {
            (State::Done, "the mote agreed".into())
        } else if granted.is_empty() {
            (State::Refused, "the mote refused".into())
        } else {
            (State::Done, format!("the mote agreed for {granted} only"))
        };
        for older in orders.filter(|order| order.state == State::Accepted) {
            (older.state, older.answer) = (State::Replaced, "replaced by a later command".into());
        }
    }
}

/// The request in which a command goes on to its mote, and its channels.
fn request(command: Command) -> Option<(Id, Csw)> {
    match command {
        Command::Select(_, channels) => Some((Id::REQUEST_SCH_WODATA, channels)),
        Command::SetRate(_, channels, _) => Some((Id::REQUEST_CHG_SPRATE, channels)),
        Command::SetSending(_, channels, _) => Some((Id::REQUEST_CHG_SENDING, channels)),
        _ => None,
    }
}

fn describe(command: Command) -> String {
    match command {
        Command::Register(mote, channels, mode) => format!("Add mote {mote}: {channels}, {mode}"),
        Command::Deregister(mote) => format!("Remove mote {mote}"),
        Command::Select(mote, channels) => format!("Mote {mote}: sample {channels}"),
        Command::SetRate(mote, channels, rate) => format!("Mote {mote}: {channels} at {rate} Hz"),
        Command::SetSending(mote, channels, sending) => {
            let form = match sending {
                Sending::Raw => "raw".into(),
                Sending::Summary => "as a summary".into(),
                Sending::Threshold { level } => format!("as means below {level}"),
                Sending::Lines { max_error } => format!("as lines within {max_error}"),
                other => format!("as {other:?}"),
            };
            format!("Mote {mote}: send {channels} {form}")
        }
        Command::SetSlot(millis) => format!("Slots of {millis} ms"),
        other => format!("{other:?}"),
    }
}

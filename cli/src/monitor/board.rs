//! All that the monitor knows of its ward. It does no I/O.

mod alarms;
mod heart;
mod mote;
mod orders;
mod oximeter;
mod stock;
#[cfg(test)]
mod tests;
mod trace;

use std::collections::BTreeMap;

use am_framing::Packet;
use am_framing::messages::Oscilloscope;
use cdtp::{Csw, Refusal, Status};
use serde::Serialize;
use serde_json::{Value, json};
use tdma_mac::host::{Command, Event, MoteEvent, Ward};

use super::clock::{Clock, rounded};
use alarms::Alarms;
use mote::{Mote, Sinks};
use orders::Orders;
use stock::Readings;
use trace::Block;

/// The version of the routes' JSON. Keys may be added without changing it.
const VERSION: u32 = 1;
/// For so many seconds after a mote's removal, what was on its way does not bring it back.
const FAREWELL: f64 = 12.0;

/// When the host raises alarms.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub heart: motewire_vitals::monitor::Limits,
    pub min_spo2: u8,
}

/// Where the data comes from.
#[derive(Debug, Serialize)]
pub struct Source {
    pub name: String,
    pub simulated: bool,
    pub replay: bool,
    /// Whether commands can be sent to it.
    pub commands: bool,
    pub state: SourceState,
    /// The latest thing that the user should know about it.
    pub message: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SourceState {
    Connecting,
    Connected,
    /// The line is open, and the receiver does not answer.
    Silent,
    Lost,
    Ended,
}

#[derive(Debug, Serialize)]
pub struct Recording {
    pub file: String,
    pub error: Option<String>,
}

#[derive(Debug, Serialize)]
pub struct Beat {
    mote: u16,
    time: f64,
}

impl Beat {
    fn new(mote: u16, time: f64) -> Self {
        let time = rounded(time, 4);
        Self { mote, time }
    }
}

/// Samples and beats for a browser to draw.
#[derive(Debug, Default, Serialize)]
#[serde(tag = "kind", rename = "traces")]
pub struct Traces {
    time: f64,
    blocks: Vec<Block>,
    beats: Vec<Beat>,
}

#[derive(Debug)]
pub struct Board {
    pub clock: Clock,
    pub source: Source,
    pub recording: Option<Recording>,
    pub alarms: Alarms,
    pub orders: Orders,
    names: BTreeMap<u16, String>,
    /// The Oscilloscope message with the newest settings.
    pub oscilloscope: Option<Oscilloscope>,
    limits: Limits,
    motes: BTreeMap<u16, Mote>,
    removed: BTreeMap<u16, f64>,
    status: Option<Status>,
    slot_ms: Option<u16>,
    restarts: u64,
    malformed: u64,
    fresh: Traces,
}

impl Board {
    pub fn new(source: Source, limits: Limits) -> Self {
        Self {
            clock: Clock::new(None, 0.0, 0.0),
            source,
            recording: None,
            alarms: Alarms::default(),
            orders: Orders::default(),
            names: BTreeMap::new(),
            oscilloscope: None,
            limits,
            motes: BTreeMap::new(),
            removed: BTreeMap::new(),
            status: None,
            slot_ms: None,
            restarts: 0,
            malformed: 0,
            fresh: Traces::default(),
        }
    }

    /// Whether no mote is shown, and no receiver is known to be polling one.
    pub fn is_vacant(&self) -> bool {
        self.motes.is_empty() && self.status.is_none_or(|status| status.motes == 0)
    }

    /// Takes an event of a ward whose clock is the board's.
    pub fn take(&mut self, now: f64, event: Event) {
        match event {
            Event::Mote(id, event) => {
                if let MoteEvent::Answered {
                    request,
                    asked,
                    granted,
                    ..
                } = event
                {
                    self.orders.answered(id, request, asked, granted);
                }
                self.with_mote(now, id.0, |mote, sinks| mote.take(event, sinks));
            }
            Event::Done(command, result) => self.take_answer(now, command, result),
            Event::Status(status) => {
                self.status = Some(status);
                if self.source.state == SourceState::Silent {
                    self.set_source(SourceState::Connected, None);
                }
            }
            Event::ReceiverSilent if self.source.state == SourceState::Connected => {
                self.set_source(SourceState::Silent, None);
            }
            Event::ReceiverRestarted => self.restarts += 1,
            Event::Malformed(_) => self.malformed += 1,
            _ => {}
        }
    }

    /// Takes any packet, and draws it if it is from a stock application.
    pub fn take_packet(&mut self, now: f64, packet: &Packet<'_>) {
        let Some(readings) = Readings::of(packet) else {
            return;
        };
        let candidates = self.oscilloscope.into_iter().chain(readings.oscilloscope);
        self.oscilloscope = candidates.max_by_key(|message| message.version);
        self.with_mote(now, readings.mote, |mote, sinks| {
            mote.take_stock(&readings, sinks);
        });
    }

    /// Names a mote. An empty name takes its name away.
    pub fn name(&mut self, mote: u16, name: String) {
        if name.is_empty() {
            self.names.remove(&mote);
        } else {
            self.names.insert(mote, name);
        }
    }

    pub fn set_source(&mut self, state: SourceState, message: Option<String>) {
        (self.source.state, self.source.message) = (state, message);
    }

    fn take_answer(&mut self, now: f64, command: Command, result: Result<Csw, Refusal>) {
        self.orders.done(now, command, result);
        match (command, result) {
            (Command::Register(id, ..), Ok(channels)) => {
                self.removed.remove(&id.0);
                self.with_mote(now, id.0, |mote, _| mote.selected = channels);
            }
            (Command::Deregister(id), _) => {
                self.removed.retain(|_, &mut time| now - time < FAREWELL);
                self.removed.insert(id.0, now);
                self.motes.remove(&id.0);
            }
            (Command::SetSlot(millis), Ok(_)) => self.slot_ms = Some(millis),
            _ => {}
        }
    }

    /// Drops a stock mote until it is heard again. Returns whether `id` was one.
    pub fn forget_stock(&mut self, id: u16) -> bool {
        self.motes.get(&id).is_some_and(Mote::is_stock) && self.motes.remove(&id).is_some()
    }

    fn with_mote(&mut self, now: f64, id: u16, act: impl FnOnce(&mut Mote, &mut Sinks<'_>)) {
        let leaving = (self.removed.get(&id)).is_some_and(|time| now - time < FAREWELL);
        if leaving || (self.motes.len() >= Ward::MAX_MOTES && !self.motes.contains_key(&id)) {
            return;
        }
        let mote = (self.motes.entry(id)).or_insert_with(|| Mote::new(id, self.limits));
        let (fresh, alarms) = (&mut self.fresh, &mut self.alarms);
        act(mote, &mut Sinks { now, fresh, alarms });
    }

    /// What has come since the last call, if anything.
    pub fn take_fresh(&mut self) -> Option<Traces> {
        self.fresh.time = rounded(self.clock.now(), 3);
        (!self.fresh.blocks.is_empty()).then(|| std::mem::take(&mut self.fresh))
    }

    /// The traces that are kept, one mote at a time.
    pub fn recall(&self) -> impl Iterator<Item = Traces> {
        let now = self.clock.now();
        self.motes.values().map(move |mote| {
            let mut traces = Traces {
                time: rounded(now, 3),
                ..Traces::default()
            };
            mote.recall(now, &mut traces);
            traces
        })
    }

    /// The ward as the routes give it.
    pub fn view(&self) -> Value {
        let now = self.clock.now();
        let receiver = self.status.map(|status| {
            json!({
                "motes": status.motes, "cycle_ms": status.cycle_ms,
                "load_percent": status.load_percent, "overloaded": status.overloaded,
                "slot_ms": self.slot_ms, "restarts": self.restarts, "malformed": self.malformed,
            })
        });
        let mut view = json!({
            "kind": "ward",
            "version": VERSION,
            "time": rounded(now, 3),
            "epoch": self.clock.epoch.map(|epoch| rounded(epoch, 3)),
            "speed": self.clock.speed,
            "source": self.source,
            "receiver": receiver,
            "limits": {
                "min_rate": self.limits.heart.min_rate_bpm,
                "max_rate": self.limits.heart.max_rate_bpm,
                "min_spo2": self.limits.min_spo2,
            },
            "recording": self.recording,
            "alarms": self.alarms,
            "commands": self.orders,
        });
        let motes = self.motes.iter();
        view["motes"] = motes
            .map(|(id, mote)| mote.view(now, self.names.get(id)))
            .collect();
        view
    }

    /// One mote with its intervals and spectra.
    pub fn detail(&self, id: u16) -> Option<Value> {
        let mote = self.motes.get(&id)?;
        let mut view = mote.view(self.clock.now(), self.names.get(&id));
        view["history"] = mote.heart.history();
        Some(view)
    }
}

//! What a [`Ward`](super::Ward) tells its program.

use std::vec::Vec;

use cdtp::{
    Alarm, Bands, BootId, Channel, Csw, Error, Heart, Id, Mode, MoteId, Rate, Refusal, Status,
};

use super::{Command, Gap};
use crate::Instant;

/// Something that has happened in a ward.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// Something from or about one mote.
    Mote(MoteId, MoteEvent),
    /// The coordinator has answered a command. A setting then goes on to the mote, whose own answer
    /// is [`MoteEvent::Answered`].
    Done(Command, Result<Csw, Refusal>),
    /// The coordinator's state, about once a second.
    Status(Status),
    /// The receiver has stopped answering. Commands are kept, and tried until it is back.
    ReceiverSilent,
    /// The receiver has lost its motes. They are being registered and set again.
    ReceiverRestarted,
    /// A message could not be read.
    Malformed(Error),
}

/// Something from or about one mote. A channel's samples and gaps come in order and leave no index
/// out.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum MoteEvent {
    /// The next samples of a channel.
    Samples(Samples),
    /// The next samples of a channel will not come.
    Gap(Gap),
    /// The mote has found something in its signal, at this time if that is known yet.
    Alarm(Alarm, Option<Instant>),
    /// So many alarms did not arrive.
    AlarmsMissed(u16),
    /// Heart rate and variability.
    Heart(Heart),
    /// The spectrum of the variability.
    Bands(Bands),
    /// The mote's first data has come, from this life of it.
    Started(BootId),
    /// The mote has booted again. What it had not sent is gone, and its indices begin at 0.
    Rebooted(BootId),
    /// The mote answers, for the first time or after a silence, and is polled in this mode.
    Heard(Mode),
    /// The mote has missed several rounds.
    Silent,
    /// The mote has answered a setting.
    #[non_exhaustive]
    Answered {
        /// The request that carried it.
        request: Id,
        /// The channels that it was for.
        asked: Csw,
        /// The channels for which it took effect.
        granted: Csw,
    },
    /// One of the mote's records could not be read.
    Malformed(Error),
}

/// Evenly spaced samples of one channel.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Samples {
    /// Which channel.
    pub channel: Channel,
    /// The index of the first, counted from 0 at the mote's boot.
    pub first: u64,
    /// The samples.
    pub values: Vec<i16>,
    /// How close they are to what the mote measured.
    pub fidelity: Fidelity,
    /// Their rate. Samples wait up to 10 s for the mote to state it, and then come without.
    pub rate: Option<Rate>,
    /// When the first was taken, by the clock passed to the ward. Known when `rate` is, provided
    /// that one of the mote's clock readings has arrived too.
    pub time: Option<Instant>,
}

/// How close [`Samples`] are to what was measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fidelity {
    /// They are what was measured.
    Exact,
    /// Each is the mean of the ten that it belongs to.
    Mean,
    /// None is off by more than this.
    Within(u8),
}

impl Samples {
    /// When `values[n]` was taken.
    pub fn time_of(&self, n: usize) -> Option<Instant> {
        let offset = (n as f64 * 1e6 / self.rate?.as_f64()).round() as u64;
        Some(Instant::from_micros(
            self.time?.as_micros().saturating_add(offset),
        ))
    }
}

//! The rules that can be judged by watching, whether a live device or a capture.
//!
//! Each watcher keeps a [`Tally`] by topic. A case takes its verdict from the topic that is the last
//! part of its id.

#[macro_use]
pub mod messages;
#[macro_use]
pub mod reports;
#[macro_use]
pub mod ship;
#[macro_use]
pub mod wire;
pub mod air;

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::time::Duration;

use crate::case::{Check, Stop, hex, skip};
use crate::{Case, Evidence};

/// Where something was seen.
#[derive(Debug, Clone, Copy)]
pub enum Place {
    Byte(u64),
    /// A frame's number, from 1, and the time since the first.
    Frame(u64, Duration),
}

/// Bytes, and where they were seen.
#[derive(Debug, Clone, Copy)]
pub struct Seen<'a> {
    pub place: Place,
    pub bytes: &'a [u8],
}

impl Display for Seen<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place {
            Place::Byte(offset) => write!(f, "at byte {offset}")?,
            Place::Frame(number, time) => {
                write!(f, "frame {number}, at {:.6} s", time.as_secs_f64())?
            }
        }
        write!(f, ": {}", hex(self.bytes))
    }
}

#[derive(Debug, Default, Clone)]
struct Topic {
    judged: u64,
    faults: u64,
    first: Option<Evidence>,
    /// The first thing that was amiss without proving a fault.
    doubt: Option<Evidence>,
}

#[derive(Debug, Default, Clone)]
pub struct Tally(BTreeMap<&'static str, Topic>);

const UNASKED: &str = "nothing for this case, which only watches";

impl Tally {
    /// Counts one judgement, and returns `holds`.
    pub fn judge(
        &mut self,
        topic: &'static str,
        holds: bool,
        seen: Seen<'_>,
        expected: impl Display,
    ) -> bool {
        let topic = self.0.entry(topic).or_default();
        topic.judged += 1;
        if !holds {
            topic.faults += 1;
            topic
                .first
                .get_or_insert_with(|| Evidence::new(UNASKED, expected, seen));
        }
        holds
    }

    pub fn doubt(&mut self, topic: &'static str, seen: Seen<'_>, expected: impl Display) {
        let topic = self.0.entry(topic).or_default();
        topic
            .doubt
            .get_or_insert_with(|| Evidence::new(UNASKED, expected, seen));
    }

    /// Makes a doubt of a topic's faults, if they are under one in `one_in`.
    pub fn excuse(&mut self, topic: &'static str, one_in: u64) {
        if let Some(topic) = self
            .0
            .get_mut(topic)
            .filter(|topic| topic.faults * one_in < topic.judged)
        {
            topic.doubt = topic.first.take().or(topic.doubt.take());
        }
    }

    /// Whether a topic has been judged, and without a fault.
    pub fn all_hold(&self, topic: &str) -> bool {
        self.0
            .get(topic)
            .is_some_and(|topic| topic.judged > 0 && topic.faults == 0)
    }

    pub fn forget(&mut self, topic: &str) {
        self.0.remove(topic);
    }

    pub fn is_empty(&self) -> bool {
        self.0.values().all(|topic| topic.judged == 0)
    }

    pub(crate) fn verdict(&self, case: &Case) -> Check {
        let name = case.id.rsplit('.').next().unwrap_or_default();
        let Topic {
            judged,
            faults,
            first,
            doubt,
        } = self.0.get(name).cloned().unwrap_or_default();
        match (first, doubt) {
            (Some(mut evidence), _) => {
                evidence.actual += &format!(" ({faults} of {judged} wrong)");
                Err(Stop::Broken(evidence))
            }
            (None, Some(evidence)) => Err(Stop::Doubt(evidence)),
            (None, None) if judged == 0 => skip("nothing of the kind was seen"),
            (None, None) => Ok(()),
        }
    }
}

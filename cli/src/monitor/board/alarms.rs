//! Alarms, which stay until they are dismissed.

use std::collections::BTreeMap;

use cdtp::AlarmKind;
use serde::{Serialize, Serializer};

use crate::monitor::clock::rounded;

/// A mote and the host both watch an ECG. Their alarms within so many seconds are one.
const SAME_EVENT: f64 = 3.0;
/// A mote can name 256 kinds. Beyond this many alarms, those unknown here are listed as one.
const CROWDED: usize = 4096;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// One of C/D TP's, by its number.
    Signal(u8),
    Spo2Low,
    Silent,
    /// The mote raised alarms that did not arrive.
    Missed,
}

impl From<AlarmKind> for Kind {
    fn from(kind: AlarmKind) -> Self {
        Self::Signal(kind.0)
    }
}

impl Serialize for Kind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Signal(number) => serializer.collect_str(&AlarmKind(number)),
            Self::Spo2Low => serializer.serialize_str("spo2_low"),
            Self::Silent => serializer.serialize_str("silent"),
            Self::Missed => serializer.serialize_str("alarms_missed"),
        }
    }
}

#[derive(Debug, Serialize)]
struct Alarm {
    /// New with each repeat, so that nobody dismisses what they have not seen.
    id: u64,
    mote: u16,
    kind: Kind,
    /// Of the latest repeat.
    time: f64,
    count: u64,
    #[serde(skip)]
    dismissed: bool,
}

#[derive(Debug, Default)]
pub struct Alarms {
    latest: BTreeMap<(u16, Kind), Alarm>,
    raised: u64,
}

impl Alarms {
    pub fn raise(&mut self, mote: u16, mut kind: Kind, time: f64) {
        if self.latest.len() >= CROWDED && matches!(kind, Kind::Signal(7..)) {
            kind = Kind::Signal(0);
        }
        let before = self.latest.get(&(mote, kind));
        if before.is_some_and(|before| (time - before.time).abs() < SAME_EVENT) {
            return;
        }
        self.raised += 1;
        let alarm = Alarm {
            id: self.raised,
            mote,
            kind,
            time: rounded(time, 3),
            count: before.filter(|b| !b.dismissed).map_or(1, |b| b.count + 1),
            dismissed: false,
        };
        self.latest.insert((mote, kind), alarm);
    }

    pub fn dismiss(&mut self, ids: &[u64]) {
        for alarm in self.latest.values_mut() {
            alarm.dismissed |= ids.contains(&alarm.id);
        }
    }
}

/// Those not dismissed, newest first.
impl Serialize for Alarms {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut standing = Vec::from_iter(self.latest.values().filter(|alarm| !alarm.dismissed));
        standing.sort_by_key(|alarm| std::cmp::Reverse(alarm.id));
        serializer.collect_seq(standing)
    }
}

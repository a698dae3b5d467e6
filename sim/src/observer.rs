//! Watching a simulation as it runs.

use std::time::Duration;

use cdtp::MoteId;
use tdma_mac::host::Event;

/// A frame that was sent, whether or not anybody heard it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct AirFrame<'a> {
    /// When its preamble began.
    pub start: Duration,
    /// When it ended.
    pub end: Duration,
    /// The mote that sent it, or that it was for.
    pub mote: MoteId,
    /// Whether the mote sent it.
    pub from_mote: bool,
    /// Whether it reached the other end.
    pub heard: bool,
    /// The frame, from its frame control field to its FCS.
    pub bytes: &'a [u8],
}

/// Is told what happens. Times count from the start. `()` observes nothing.
#[allow(unused_variables)]
pub trait Observer {
    /// A frame has ended on the air.
    fn frame(&mut self, frame: &AirFrame<'_>) {}

    /// The host's ward has given an event.
    fn event(&mut self, now: Duration, event: &Event) {}

    /// ECG has reached the host, the oldest of it `delay` after it was sampled.
    fn delivery(&mut self, now: Duration, mote: MoteId, delay: Duration) {}
}

impl Observer for () {}

//! The readings of TinyOS's own Oscope (1.x) and Oscilloscope (2.x) applications.

use am_framing::messages::{Oscilloscope, Oscope, READINGS};
use am_framing::{Generation, Packet};

#[derive(Debug)]
pub struct Readings {
    pub mote: u16,
    pub channel: u16,
    /// A 16-bit counter, which each message advances by `step`.
    pub counter: u16,
    pub step: u16,
    pub values: [u16; READINGS],
    /// The whole message, if it is of the kind that states its rate.
    pub oscilloscope: Option<Oscilloscope>,
}

impl Readings {
    pub fn of(packet: &Packet<'_>) -> Option<Self> {
        match (packet.layout.generation(), packet.header.am_type) {
            (Generation::T1, Oscope::AM_TYPE) => {
                let message = Oscope::parse(packet.payload).ok()?;
                Some(Self {
                    mote: message.mote,
                    channel: message.channel,
                    counter: message.last_sample,
                    step: READINGS as u16,
                    values: message.readings,
                    oscilloscope: None,
                })
            }
            (Generation::T2, Oscilloscope::AM_TYPE) => {
                let message = Oscilloscope::parse(packet.payload).ok()?;
                Some(Self {
                    mote: message.mote,
                    channel: 0,
                    counter: message.count,
                    step: 1,
                    values: message.readings,
                    oscilloscope: Some(message),
                })
            }
            _ => None,
        }
    }

    /// TinyOS counts 1,024 milliseconds to the second.
    pub fn rate(&self) -> Option<f64> {
        let interval = self.oscilloscope?.interval;
        (interval > 0).then(|| 1024.0 / f64::from(interval))
    }
}

/// Turns a channel's wrapping counter into sample indices.
#[derive(Debug, Default)]
pub struct Counter(Option<(u16, u64)>);

impl Counter {
    /// The index of the first reading and the number lost before it; `None` for a duplicate.
    pub fn advance(&mut self, readings: &Readings) -> Option<(u64, u64)> {
        let len = READINGS as u64;
        let (first, lost) = match self.0 {
            None => (0, 0),
            Some((counter, first)) => match readings.counter.wrapping_sub(counter) {
                0 => return None,
                ahead @ ..0x8000 if ahead >= readings.step => {
                    let ahead = u64::from(ahead) * len / u64::from(readings.step);
                    (first + ahead, ahead - len)
                }
                // The mote has been reset, and its readings begin again.
                _ => (0, 0),
            },
        };
        self.0 = Some((readings.counter, first));
        Some((first, lost))
    }
}

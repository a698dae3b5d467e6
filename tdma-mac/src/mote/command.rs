//! The requests that change a mote's settings.

use cdtp::{Csw, Request, Sending};

use super::Mote;
use crate::{Micros, SLOT_MS};

impl<B: AsRef<[u8]> + AsMut<[u8]>, const CHANNELS: usize> Mote<B, CHANNELS> {
    /// Carries out a request other than a poll, and returns the CSW of its response.
    pub(super) fn obey(&mut self, request: Request<'_>, asked: Csw) -> Csw {
        let offered = asked & self.channels_where(|_| true);
        match request {
            Request::Register | Request::Deregister => offered,
            Request::Select if offered.is_empty() && !asked.is_empty() => Csw::empty(),
            Request::Select => {
                for stream in &mut self.streams {
                    if stream.select(offered.has(stream.channel())) {
                        self.changed |= stream.channel().csw();
                    }
                }
                offered
            }
            Request::SetRate(rate) => {
                let granted = asked & self.channels_where(|stream| stream.accepts(rate));
                for stream in &mut self.streams {
                    if granted.has(stream.channel()) && stream.set_rate(rate) {
                        self.changed |= stream.channel().csw();
                    }
                }
                granted
            }
            Request::SetSlot { millis } if SLOT_MS.contains(&millis) => {
                self.slot_length = Micros::from_millis(millis);
                Csw::EVERY_CHANNEL
            }
            Request::SetSending(sending) => {
                let mut granted = if sending == Sending::Raw {
                    offered
                } else {
                    Csw::empty()
                };
                if let Some((channel, form)) = &mut self.triaged
                    && asked.has(*channel)
                {
                    *form = sending;
                    granted |= channel.csw();
                }
                granted
            }
            _ => Csw::empty(),
        }
    }
}

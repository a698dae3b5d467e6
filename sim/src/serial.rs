//! C/D TP messages in Active Messages: on a serial line, and on the air.

use am_framing::radio::Form;
use am_framing::{Address, Group, Header, Layout, Packet, link, stuffing};
use cdtp::MoteId;

use crate::Station;

/// The address of the receiver or bridge.
pub(crate) const STATION: MoteId = MoteId(0);

/// The TinyOS generation that a ward speaks.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Dialect {
    pub(crate) layout: Layout,
    pub(crate) form: Form,
    pub(crate) group: Group,
}

/// What arrives on a serial line.
pub(crate) struct Arrival {
    /// The ack that the frame asks for, encoded.
    pub(crate) ack: Option<Vec<u8>>,
    /// Its destination and payload, if it carries C/D TP.
    pub(crate) message: Option<(MoteId, Vec<u8>)>,
}

impl Dialect {
    pub(crate) fn of(station: Station) -> Self {
        match station {
            Station::BaseStation => Self {
                layout: Layout::T2,
                form: Form::IFrame,
                group: Group::T2_DEFAULT,
            },
            _ => Self {
                layout: Layout::Telos,
                form: Form::T1,
                group: Group::T1_DEFAULT,
            },
        }
    }

    pub(crate) fn header(self, src: MoteId, dest: MoteId) -> Header {
        let src = (self.layout == Layout::T2).then_some(Address(src.0));
        Header {
            dest: Address(dest.0),
            src,
            group: self.group,
            am_type: cdtp::AM_TYPE,
        }
    }

    /// A serial frame, which asks for an ack if it has a `seq`.
    pub(crate) fn frame(self, seq: Option<u8>, header: Header, payload: &[u8]) -> Vec<u8> {
        let mut packet = [0; link::MAX_PACKET];
        let len = Packet::new(self.layout, header, payload)
            .encode(&mut packet)
            .expect("a radio payload fits a packet");
        encode(link::Frame::Data {
            generation: self.layout.generation(),
            seq,
            packet: &packet[..len],
        })
    }

    /// The next good frame of this generation in `bytes`.
    pub(crate) fn read(
        self,
        decoder: &mut stuffing::Decoder,
        bytes: &mut &[u8],
    ) -> Option<Arrival> {
        loop {
            let Ok(raw) = decoder.decode(bytes)? else {
                continue;
            };
            if let Ok(frame @ link::Frame::Data { packet, .. }) = link::Frame::parse(raw.body)
                && frame.generation() == self.layout.generation()
            {
                let packet = Packet::parse(self.layout, packet).ok().filter(|packet| {
                    packet.header.am_type == cdtp::AM_TYPE
                        && packet.payload.len() <= self.form.max_payload()
                });
                let message =
                    packet.map(|packet| (MoteId(packet.header.dest.0), packet.payload.to_vec()));
                return Some(Arrival {
                    ack: frame.ack().map(encode),
                    message,
                });
            }
        }
    }
}

fn encode(frame: link::Frame<'_>) -> Vec<u8> {
    let mut wire = [0; link::MAX_ENCODED];
    let len = frame.encode(&mut wire).expect("the buffer holds any frame");
    wire[..len].to_vec()
}

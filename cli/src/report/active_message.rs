//! Finding a packet's layout, and printing it.

use std::io::{self, Write};

use am_framing::{
    Detection, Generation, Layout, Layouts, Packet, PacketError, TelosFields, link, radio,
};
use serde_json::json;

use super::{Line, Place, Printer, payloads};

/// What can be said about a packet's header.
enum Verdict<'a> {
    Fits(Packet<'a>),
    /// The layout is certain, but the length field is not that of the payload.
    WrongLength(Packet<'a>, u8),
    /// Just bytes, with the name of the problem, its text, and the layouts that would fit.
    Raw(&'static str, String, Layouts),
}

impl<W: Write> Printer<W> {
    #[inline]
    pub(super) fn active_message(
        &mut self,
        place: Place,
        frame: Option<link::Frame<'_>>,
        bytes: &[u8],
    ) -> io::Result<()> {
        self.counts.packets += 1;
        // Only a forced layout can call for a hint while counting.
        if self.silent && self.options.layout.forced().is_none() {
            return Ok(());
        }
        self.show(place, frame, bytes)
    }

    fn show(
        &mut self,
        place: Place,
        frame: Option<link::Frame<'_>>,
        bytes: &[u8],
    ) -> io::Result<()> {
        let verdict = self.judge(frame.map(|frame| frame.generation()), bytes)?;
        let cdtp_type = self.options.cdtp_type;
        self.print(place, "packet", |line| {
            match &verdict {
                Verdict::Fits(packet) | Verdict::WrongLength(packet, _) => {
                    line.word("layout", packet.layout.name())
                }
                Verdict::Raw(..) => line.json_only(|line| line.value("layout", &json!(null))),
            }
            if let Some(frame) = frame {
                line.json_only(|line| line.code("proto", frame.protocol()));
            }
            if let Some(link::Frame::Data { seq: Some(seq), .. }) = frame {
                line.field("seq", seq);
            }
            match verdict {
                Verdict::Fits(packet) => whole(line, bytes, &packet, cdtp_type),
                Verdict::WrongLength(packet, declared) => {
                    header(line, bytes, &packet, declared.into());
                    line.bytes("payload", packet.payload);
                    let error = PacketError::Length {
                        declared,
                        actual: packet.payload.len(),
                    };
                    line.word("problem", error.name());
                    line.remark("message", &error);
                }
                Verdict::Raw(problem, message, fitting) => {
                    line.bytes("packet", bytes);
                    line.json_only(|line| {
                        line.value("layouts", &fitting.iter().map(Layout::name).collect())
                    });
                    line.word("problem", problem);
                    line.remark("message", &message);
                }
            }
        })
    }

    fn judge<'a>(
        &mut self,
        generation: Option<Generation>,
        bytes: &'a [u8],
    ) -> io::Result<Verdict<'a>> {
        let fitting = Layouts::fitting(generation, bytes);
        let layout = match self.options.layout.forced() {
            Some(forced) if fitting.contains(forced) => forced,
            Some(forced) if !fitting.is_empty() => {
                let text = std::fmt::from_fn(|f| {
                    write!(f, "the {forced} layout does not fit, but {fitting} does")
                });
                self.hint(
                    "layout",
                    format_args!("{text}: change --layout, or leave it out"),
                )?;
                return Ok(Verdict::Raw("wrong_layout", text.to_string(), fitting));
            }
            Some(forced) if generation.is_none_or(|g| g == forced.generation()) => forced,
            _ => match (self.detector.observe(generation, bytes), self.foreseen) {
                (Detection::Found(layout), _) => layout,
                (Detection::Ambiguous(_), Some(layout)) if fitting.contains(layout) => layout,
                (Detection::Ambiguous(_), _) => {
                    let text = format!("more than one layout fits: {fitting}");
                    self.hint("ambiguous", format_args!("{text}; choose with --layout"))?;
                    return Ok(Verdict::Raw("ambiguous_layout", text, fitting));
                }
                (Detection::NoFit, _) if generation == Some(Generation::T2) => Layout::T2,
                (Detection::NoFit, _) => {
                    return Ok(Verdict::Raw(
                        "no_layout",
                        "no layout's length field fits".into(),
                        fitting,
                    ));
                }
            },
        };
        Ok(match Packet::parse_lenient(layout, bytes) {
            Ok((packet, _)) if fitting.contains(layout) => Verdict::Fits(packet),
            Ok((packet, declared)) => Verdict::WrongLength(packet, declared),
            Err(error) => Verdict::Raw(error.name(), error.to_string(), fitting),
        })
    }

    /// Reports a frame from the air as the packet that a base station would relay.
    /// `bytes` are those that it was parsed from.
    pub fn air(&mut self, place: Place, frame: &radio::Frame<'_>, bytes: &[u8]) -> io::Result<()> {
        self.counts.packets += 1;
        let (layout, form) = match frame.form {
            radio::Form::T1 => (Layout::Telos, "t1"),
            radio::Form::TFrame => (Layout::T2, "t_frame"),
            _ => (Layout::T2, "i_frame"),
        };
        let mut packet = Packet::new(layout, frame.header, frame.payload);
        let frame_control = bytes
            .first_chunk()
            .map_or(0, |&control| u16::from_le_bytes(control));
        packet.telos = TelosFields {
            frame_control,
            seq: frame.seq,
            pan: 0xFFFF,
        };
        let mut relayed = [0; link::MAX_PACKET];
        let len = packet.encode(&mut relayed).map_err(io::Error::other)?;
        let cdtp_type = self.options.cdtp_type;
        self.print(place, "packet", |line| {
            line.word("layout", layout.name());
            line.json_only(|line| {
                line.value(
                    "air",
                    &json!({ "form": form, "seq": frame.seq, "ack_request": frame.ack_request }),
                );
            });
            whole(line, &relayed[..len], &packet, cdtp_type);
        })
    }
}

fn header(line: &mut Line, bytes: &[u8], packet: &Packet<'_>, length: u64) {
    line.json_only(|line| line.bytes("packet", bytes));
    line.code("dest", packet.header.dest.0);
    if let Some(src) = packet.header.src {
        line.code("src", src.0);
    }
    line.code("group", packet.header.group.0);
    line.code("type", packet.header.am_type);
    line.field("length", length);
    if packet.layout == Layout::Telos {
        line.json_only(|line| {
            line.code("fcf", packet.telos.frame_control);
            line.field("dsn", packet.telos.seq);
            line.code("destpan", packet.telos.pan);
        });
    }
}

fn whole(line: &mut Line, bytes: &[u8], packet: &Packet<'_>, cdtp_type: u8) {
    header(line, bytes, packet, packet.payload.len() as u64);
    match payloads::known(packet, cdtp_type) {
        Some((key, fields)) => {
            line.json_only(|line| line.bytes("payload", packet.payload));
            line.value(key, &fields);
        }
        None => line.bytes("payload", packet.payload),
    }
}

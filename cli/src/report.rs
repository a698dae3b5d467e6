//! The packet printer of `decode` and `listen`: readable lines or JSON, with layout detection.

mod active_message;
mod cdtp_fields;
mod line;
mod options;
mod payloads;

use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

use am_framing::stuffing::{Dropped, RawFrame};
use am_framing::{Detector, Layout, link};
use serde_json::{Value, json};

pub use line::Line;
pub use options::{LayoutChoice, Options, byte};
pub use payloads::ship_messages;

use crate::outcome::note;

/// Where something was found. The default is nowhere in particular.
#[derive(Debug, Clone, Copy, Default)]
pub struct Place {
    /// Bytes of the stream before it.
    pub offset: Option<u64>,
    /// The line of a text file.
    pub line: Option<u64>,
    /// The time that a capture gives it.
    pub time: Option<Duration>,
    /// Which way a recording says that it went.
    pub direction: Option<&'static str>,
}

impl Place {
    /// A place in a stream of bytes.
    pub fn at(offset: u64) -> Self {
        Self {
            offset: Some(offset),
            ..Self::default()
        }
    }
}

/// What has been reported so far.
#[derive(Debug, Clone, Copy, Default)]
pub struct Counts {
    /// AM packets and SHIP frames.
    pub packets: u64,
    /// Acks, and sound radio frames that are not Active Messages.
    pub others: u64,
    /// Drops and damage.
    pub errors: u64,
}

/// Prints packets, acks and errors to `out`, and each kind of hint once to standard error.
#[derive(Debug)]
pub struct Printer<W> {
    out: W,
    options: Options,
    silent: bool,
    detector: Detector,
    /// What packets further on have shown, for those that come before any that shows it.
    foreseen: Option<Layout>,
    counts: Counts,
    hinted: Vec<&'static str>,
}

impl<W: Write> Printer<W> {
    /// A printer that writes each line to `out` in one piece, and never flushes unasked.
    pub fn new(out: W, options: Options) -> Self {
        Self {
            out,
            options,
            silent: false,
            detector: Detector::new(),
            foreseen: None,
            counts: Counts::default(),
            hinted: Vec::new(),
        }
    }

    /// A printer that only counts, until [`summary`](Self::summary).
    pub fn counting(out: W, options: Options) -> Self {
        Self {
            silent: true,
            ..Self::new(out, options)
        }
    }

    /// Whether it only counts.
    pub fn is_counting(&self) -> bool {
        self.silent
    }

    /// What has been reported so far.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// Names the layout to prefer where several fit, until the packets printed show one.
    pub fn foresee(&mut self, layout: Option<Layout>) {
        self.foreseen = self.foreseen.or(layout);
    }

    /// Reports one result of a [`Decoder`](am_framing::stuffing::Decoder).
    #[inline]
    pub fn decoded(&mut self, result: Result<RawFrame<'_>, Dropped>) -> io::Result<()> {
        match result {
            Ok(raw) => self.body(Place::at(raw.offset), raw.body),
            Err(dropped) => self.dropped(Place::at(dropped.offset), dropped),
        }
    }

    /// Reports bytes that were no frame.
    #[inline]
    pub fn dropped(&mut self, place: Place, dropped: Dropped) -> io::Result<()> {
        let Dropped { error, len, .. } = dropped;
        self.error(
            place,
            error.name(),
            &format_args!("{error} ({})", counted(len, "byte")),
        )
    }

    /// Reports the body of a frame whose CRC is good.
    #[inline]
    pub fn body(&mut self, place: Place, body: &[u8]) -> io::Result<()> {
        match link::Frame::parse(body) {
            Ok(frame) => self.frame(place, frame),
            Err(error) => self.error(
                place,
                error.name(),
                &format_args!("{error}: {}", line::Hex(body)),
            ),
        }
    }

    /// Reports an ack or a packet of the serial link.
    #[inline]
    pub fn frame(&mut self, place: Place, frame: link::Frame<'_>) -> io::Result<()> {
        match frame {
            link::Frame::Data { packet, .. } => self.active_message(place, Some(frame), packet),
            link::Frame::Ack { seq, .. } => self.other(place, "ack", |line| {
                line.code("proto", frame.protocol());
                line.field("seq", seq);
            }),
        }
    }

    /// Reports a packet that came without a frame, as from a SerialForwarder.
    pub fn packet(&mut self, place: Place, packet: &[u8]) -> io::Result<()> {
        self.active_message(place, None, packet)
    }

    /// Reports a packet from a recording, which knows its layout unless that was in doubt.
    pub fn recorded(
        &mut self,
        place: Place,
        layout: Option<Layout>,
        packet: &[u8],
    ) -> io::Result<()> {
        if layout.is_some() {
            (self.detector, self.foreseen) = (Detector::new(), layout);
        }
        self.packet(place, packet)
    }

    /// Reports something that is neither a frame nor damage.
    pub fn remark(
        &mut self,
        place: Place,
        kind: &str,
        fill: impl FnOnce(&mut Line),
    ) -> io::Result<()> {
        self.print(place, kind, fill)
    }

    /// Reports a SHIP frame, given its [`ship_messages`].
    #[inline]
    pub fn ship(&mut self, place: Place, messages: Vec<Value>) -> io::Result<()> {
        self.counts.packets += 1;
        self.print(place, "ship", |line| line.items("messages", messages))
    }

    /// Reports something sound that is no packet.
    pub fn other(
        &mut self,
        place: Place,
        kind: &str,
        fill: impl FnOnce(&mut Line),
    ) -> io::Result<()> {
        self.counts.others += 1;
        self.print(place, kind, fill)
    }

    /// Reports damage, by a name that scripts may rely on and a text that they may not.
    #[inline]
    pub fn error(&mut self, place: Place, name: &str, text: &dyn Display) -> io::Result<()> {
        self.counts.errors += 1;
        self.print(place, "error", |line| {
            line.word("error", name);
            line.remark("message", text);
        })
    }

    /// Prints the counts.
    pub fn summary(&mut self) -> io::Result<()> {
        let Counts {
            packets, errors, ..
        } = self.counts;
        if self.options.json {
            writeln!(
                self.out,
                "{}",
                json!({ "kind": "summary", "packets": packets, "errors": errors })
            )
        } else {
            writeln!(
                self.out,
                "{}, {}",
                counted(packets, "packet"),
                counted(errors, "error")
            )
        }
    }

    /// Tells the user something on standard error, unless a hint on this topic was given before.
    pub fn hint(&mut self, topic: &'static str, text: impl Display) -> io::Result<()> {
        if !self.hinted.contains(&topic) {
            self.hinted.push(topic);
            self.flush()?;
            note(format_args!("note: {text}"));
        }
        Ok(())
    }

    /// Flushes the output.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    #[inline]
    fn print(&mut self, place: Place, kind: &str, fill: impl FnOnce(&mut Line)) -> io::Result<()> {
        if self.silent {
            return Ok(());
        }
        let mut line = Line::new(self.options.json, kind, place);
        if let Some(direction) = place.direction {
            line.word("direction", direction);
        }
        fill(&mut line);
        self.out.write_all(line.finish().as_bytes())
    }
}

/// `1 byte`, `2 bytes`.
pub fn counted(count: u64, noun: &str) -> impl Display {
    std::fmt::from_fn(move |f| write!(f, "{count} {noun}{}", if count == 1 { "" } else { "s" }))
}

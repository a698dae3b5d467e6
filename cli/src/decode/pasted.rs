//! Hex: the bytes of a serial line, or a packet or frame on each line.

use std::io;

use am_framing::stuffing::{self, FLAG};
use am_framing::{Layouts, link};
use anyhow::bail;
use motewire_captures::hex::{Content, Reader};

use super::input::Input;
use super::probe::{LayoutProbe, Probe};
use super::wire::Wire;
use super::{Args, CHUNK, Format, Printer, Protocol, explain_silence};
use crate::report::{Place, counted};

/// The fewest lines that the format is judged by, unless the input ends sooner.
const MIN_LINES: usize = 4;

pub fn decode(args: &Args, input: &mut Input, printer: &mut Printer) -> anyhow::Result<()> {
    let live = input.is_live();
    let mut reader = Reader::new(input);
    let mut pasted = Pasted::new(args);
    let (mut faults, mut first_fault) = (0, None);
    while let Some(piece) = reader.next_piece()? {
        let line = piece.line;
        match piece.content {
            Content::Line(bytes) => pasted.take(Some(line), bytes, printer)?,
            Content::Stream(bytes) => pasted.take(None, bytes, printer)?,
            Content::Fault(fault) => {
                printer.error(
                    Place {
                        line: Some(line),
                        ..Place::at(pasted.taken)
                    },
                    "bad_hex",
                    fault,
                )?;
                faults += 1;
                first_fault.get_or_insert_with(|| format!("line {line}: {fault}"));
            }
            _ => printer.hint(
                "text",
                format_args!("skipping lines that are not hex, first line {line}"),
            )?,
        }
        if live {
            printer.flush()?;
        }
    }
    pasted.release(printer)?;
    pasted.wire.finish(printer)?;
    if let Some(fault) = first_fault {
        bail!(
            "{fault} ({} left out; the rest was decoded)",
            counted(faults, "line")
        );
    }
    if pasted.taken == 0 {
        printer.hint(
            "silence",
            "no valid frame: the input is text with no hex in it",
        )?;
    } else if pasted.wire.position() > 0 {
        explain_silence(
            &pasted.wire,
            ". If each line is a packet without a frame, give --format packets",
            printer,
        )?;
    }
    Ok(())
}

struct Pasted {
    /// `Auto` while pieces are held.
    format: Format,
    format_is_forced: bool,
    /// Each piece's line, if it is a whole one, and its bytes.
    held: Vec<(Option<u64>, Vec<u8>)>,
    taken: u64,
    given: u64,
    wire: Wire,
}

impl Pasted {
    fn new(args: &Args) -> Self {
        let format = if args.protocol == Protocol::Ship {
            Format::Hex
        } else {
            args.format
        };
        let format_is_forced = format != Format::Auto;
        Self {
            format,
            format_is_forced,
            held: Vec::new(),
            taken: 0,
            given: 0,
            wire: Wire::new(args),
        }
    }

    fn take(&mut self, line: Option<u64>, bytes: &[u8], printer: &mut Printer) -> io::Result<()> {
        self.taken += bytes.len() as u64;
        if self.format != Format::Auto {
            return self.give(line, bytes, printer);
        }
        self.held.push((line, bytes.to_vec()));
        let due = self.held.len() >= MIN_LINES && self.held.len().is_power_of_two();
        if self.taken >= CHUNK as u64 || due && Evidence::of(&self.held).is_sure() {
            self.release(printer)?;
        }
        Ok(())
    }

    fn release(&mut self, printer: &mut Printer) -> io::Result<()> {
        if self.format == Format::Auto {
            let evidence = Evidence::of(&self.held);
            self.format = evidence.format();
            if self.format != Format::Hex {
                printer.foresee(evidence.layouts.found);
            }
        }
        let held = std::mem::take(&mut self.held);
        held.iter()
            .try_for_each(|(line, bytes)| self.give(*line, bytes, printer))
    }

    fn give(&mut self, line: Option<u64>, bytes: &[u8], printer: &mut Printer) -> io::Result<()> {
        let place = Place {
            line,
            ..Place::at(self.given)
        };
        self.given += bytes.len() as u64;
        match self.format {
            Format::Packets | Format::Unescaped if line.is_none() => printer.error(
                place,
                "too_long",
                &"a dump or a very long line among lines of packets",
            ),
            Format::Packets if self.format_is_forced => printer.packet(place, bytes),
            Format::Packets | Format::Unescaped => match Shape::of(bytes) {
                Shape::Framed => deframe(place, bytes, printer),
                Shape::Unescaped(body) => printer.body(place, &body),
                Shape::Packet if !self.format_is_forced && !has_protocol_byte(bytes) => {
                    printer.packet(place, bytes)
                }
                _ if self.format == Format::Packets => printer.packet(place, bytes),
                // The decoder names the fault, as for any other frame.
                _ => deframe(
                    place,
                    &framed(stuffing::escape(bytes.iter().copied())),
                    printer,
                ),
            },
            _ => self.wire.feed(bytes, printer),
        }
    }
}

fn framed(stuffed: impl Iterator<Item = u8>) -> Vec<u8> {
    [FLAG].into_iter().chain(stuffed).chain([FLAG]).collect()
}

fn deframe(place: Place, mut bytes: &[u8], printer: &mut Printer) -> io::Result<()> {
    let mut decoder = stuffing::Decoder::new();
    while let Some(result) = decoder.decode(&mut bytes) {
        match result {
            Ok(raw) => printer.body(place, raw.body)?,
            Err(dropped) => printer.dropped(place, dropped)?,
        }
    }
    Ok(())
}

fn has_protocol_byte(bytes: &[u8]) -> bool {
    bytes
        .first()
        .is_some_and(|&byte| link::Frame::parse(&[byte, 0]).is_ok())
}

/// What a line is, taken by itself.
enum Shape {
    /// Frames, sound or not, with their flags. A packet to the UART address starts `7E 00` instead.
    Framed,
    /// A frame with a good CRC and no flags; this is its body.
    Unescaped(Vec<u8>),
    /// A packet whose length field fits some layout.
    Packet,
    Other,
}

impl Shape {
    fn of(bytes: &[u8]) -> Self {
        if let [FLAG, inner @ .., FLAG] = bytes
            && has_protocol_byte(inner.strip_prefix(&[FLAG]).unwrap_or(inner))
        {
            return Self::Framed;
        }
        if has_protocol_byte(bytes) {
            // Some tools take off the flags and leave the escapes.
            for wire in [
                framed(stuffing::escape(bytes.iter().copied())),
                framed(bytes.iter().copied()),
            ] {
                let mut rest = &wire[..];
                if let (Some(Ok(raw)), []) = (stuffing::Decoder::new().decode(&mut rest), rest) {
                    return Self::Unescaped(raw.body.to_vec());
                }
            }
        }
        if Layouts::fitting(None, bytes).is_empty() {
            Self::Other
        } else {
            Self::Packet
        }
    }
}

/// Bytes that speak for each format. Lines of whole frames read alike in all of them.
#[derive(Default)]
struct Evidence {
    framed: u64,
    /// All other bytes, and below, those of them that each reading explains.
    rest: u64,
    wire: u64,
    unescaped: u64,
    packets: u64,
    /// Lines that start like a frame and have no flag.
    flagless: u64,
    layouts: LayoutProbe,
}

impl Evidence {
    fn of(pieces: &[(Option<u64>, Vec<u8>)]) -> Self {
        let (mut evidence, mut probe) = (Self::default(), Probe::of(&[]));
        for (line, bytes) in pieces {
            let len = bytes.len() as u64;
            match line.map(|_| Shape::of(bytes)) {
                Some(Shape::Framed) => {
                    evidence.framed += len;
                    continue;
                }
                Some(Shape::Unescaped(body)) => {
                    evidence.unescaped += len;
                    if let Ok(link::Frame::Data {
                        generation, packet, ..
                    }) = link::Frame::parse(&body)
                    {
                        evidence.layouts.observe(Some(generation), packet);
                    }
                }
                Some(Shape::Packet) => {
                    evidence.packets += len;
                    evidence.layouts.observe(None, bytes);
                }
                Some(Shape::Other) if has_protocol_byte(bytes) && !bytes.contains(&FLAG) => {
                    evidence.flagless += len
                }
                _ => {}
            }
            evidence.rest += len;
            probe.feed(bytes);
        }
        evidence.wire = probe.covered();
        evidence
    }

    fn format(&self) -> Format {
        let lines = self.unescaped + self.packets;
        if lines > self.wire && lines * 3 > self.rest {
            if self.packets > self.unescaped {
                Format::Packets
            } else {
                Format::Unescaped
            }
        } else if self.wire == 0
            && self.framed == 0
            && (self.flagless + self.unescaped) * 2 > self.rest
        {
            Format::Unescaped
        } else {
            Format::Hex
        }
    }

    fn is_sure(&self) -> bool {
        let explained = match self.format() {
            Format::Hex => self.framed + self.wire,
            _ if self.layouts.is_settled() => self.framed + self.unescaped + self.packets,
            _ => 0,
        };
        explained * 4 > (self.framed + self.rest) * 3
    }
}

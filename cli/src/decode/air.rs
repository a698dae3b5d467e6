//! Recordings and captures of the air, in pcap or pcapng.

use std::io;

use am_framing::radio::{self, Frame};
use anyhow::bail;
use motewire_captures::pcap::{self, RadioFrame, Reader};
use motewire_captures::recording::{self, Direction, Entry, Parser, Record};

use super::input::Input;
use super::{Args, Printer, Protocol};
use crate::report::{Place, counted};

/// The frame type, in the low bits of the frame control field.
const TYPE_MASK: u8 = 7;
const TYPE_ACK: u8 = 2;

pub fn decode(args: &Args, input: &mut Input, printer: &mut Printer) -> anyhow::Result<()> {
    if args.protocol == Protocol::Ship {
        bail!("this is a packet capture, and SHIP is read from the bytes of a serial line");
    }
    let live = input.is_live();
    let mut reader = Reader::new(input);
    let (mut records, mut any_radio) = (Parser::default(), false);
    let mut place = Place::at(0);
    let end = loop {
        let packet = match reader.next_packet() {
            Ok(Some(packet)) => packet,
            Ok(None) => break records.finish(reader.comments()),
            Err(error) => break Err(error.into()),
        };
        place = Place {
            time: packet.time,
            ..Place::at(packet.offset)
        };
        let record = records.parse(&packet)?;
        match (packet.radio_frame(), record) {
            (Some(frame), _) => {
                any_radio = true;
                report(place, frame, args.ignore_fcs, printer)?;
            }
            (_, Some(record)) => recorded(place, record, printer)?,
            _ => {
                let link_type = packet.link_type.0;
                printer.hint(
                    "link",
                    format_args!(
                        "skipping packets of link type {link_type} that this version cannot read"
                    ),
                )?;
            }
        }
        if live {
            printer.flush()?;
        }
    };
    match end {
        Err(error) if error.is_truncated() => {
            if let recording::Error::Capture(pcap::Error::Truncated { offset, .. }) = error {
                place = Place::at(offset);
            }
            printer.error(place, "truncated", &error)?;
            printer.hint("cut", format_args!("{error}; all before it was read"))?;
        }
        end => end?,
    }
    let counts = printer.counts();
    if counts.packets + counts.others == 0 {
        let fix = if any_radio {
            ". If the sniffer replaces the FCS, give --ignore-fcs"
        } else {
            ""
        };
        printer.hint(
            "silence",
            format_args!("no valid frame in the capture{fix}"),
        )?;
    }
    Ok(())
}

fn recorded(place: Place, record: Record, printer: &mut Printer) -> io::Result<()> {
    match record.entry {
        Entry::Packet(packet) => {
            let direction = Some(match packet.direction {
                Direction::Received => "received",
                Direction::Sent => "sent",
                _ => "air",
            });
            printer.recorded(Place { direction, ..place }, packet.layout, &packet.bytes)
        }
        Entry::Start(source) => printer.remark(place, "start", |line| {
            line.value("simulated", &record.simulated.into());
            line.value("source", &source.into());
        }),
        Entry::Name(mote, name) => printer.remark(place, "name", |line| {
            line.field("mote", mote.0);
            line.value("name", &name.into());
        }),
        Entry::Lost(count) => printer.error(
            place,
            "not_recorded",
            &format_args!("{} could not be recorded", counted(count, "packet")),
        ),
        Entry::End => printer.remark(place, "end", |_| {}),
        _ => Ok(()),
    }
}

fn report(
    place: Place,
    frame: RadioFrame<'_>,
    ignore_fcs: bool,
    printer: &mut Printer,
) -> io::Result<()> {
    let (bytes, parsed) = match frame {
        RadioFrame::WithFcs(whole @ [bytes @ .., _, _]) if !ignore_fcs => {
            (bytes, Frame::parse(whole))
        }
        RadioFrame::WithFcs([bytes @ .., _, _]) | RadioFrame::WithoutFcs(bytes) => {
            (bytes, Frame::parse_without_fcs(bytes))
        }
        _ => return printer.error(place, "truncated", &"only part of the frame was captured"),
    };
    match (parsed, bytes) {
        (Ok(frame), _) => printer.air(place, &frame, bytes),
        (Err(error @ radio::Error::BadFcs { .. }), _) => printer.error(place, "bad_crc", &error),
        (Err(error @ radio::Error::TooLong), _) => printer.error(place, "too_long", &error),
        (Err(error), [] | [_] | [_, _]) => printer.error(place, "too_short", &error),
        (Err(_), &[control, _, seq]) if control & TYPE_MASK == TYPE_ACK => {
            printer.other(place, "air_ack", |line| line.field("seq", seq))
        }
        (Err(error), _) => printer.other(place, "air_frame", |line| {
            line.bytes("frame", bytes);
            line.remark("message", &error);
        }),
    }
}

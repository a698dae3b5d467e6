//! Captures of the air, in pcap or pcapng.

use std::io;

use am_framing::radio::{self, Frame};
use anyhow::bail;
use motewire_captures::pcap::{self, RadioFrame, Reader};

use super::input::Input;
use super::report::Place;
use super::{Args, Printer, Protocol};

/// The frame type, in the low bits of the frame control field.
const TYPE_MASK: u8 = 7;
const TYPE_ACK: u8 = 2;

pub fn decode(args: &Args, input: &mut Input, printer: &mut Printer) -> anyhow::Result<()> {
    if args.protocol == Protocol::Ship {
        bail!("this is a packet capture, and SHIP is read from the bytes of a serial line");
    }
    let live = input.is_live();
    let mut reader = Reader::new(input);
    let (mut any_radio, mut foreign) = (false, None);
    loop {
        let packet = match reader.next_packet() {
            Ok(Some(packet)) => packet,
            Ok(None) => break,
            Err(error @ pcap::Error::Cut { offset }) => {
                printer.error(Place::at(offset), "truncated", &error)?;
                printer.hint("cut", format_args!("{error}; all before it was read"))?;
                break;
            }
            Err(error) => return Err(error.into()),
        };
        let place = Place {
            time: packet.time,
            ..Place::at(packet.offset)
        };
        let Some(frame) = packet.radio_frame() else {
            let link_type = *foreign.insert(packet.link_type.0);
            printer.hint(
                "link",
                format_args!("skipping packets of link type {link_type}"),
            )?;
            continue;
        };
        any_radio = true;
        report(place, frame, args.ignore_fcs, printer)?;
        if live {
            printer.flush()?;
        }
    }
    if let (false, Some(link_type)) = (any_radio, foreign) {
        bail!("link type {link_type} is not IEEE 802.15.4 (195, 215, 230 or 283)");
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

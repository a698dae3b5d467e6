//! Reading the file of `--capture`.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, bail};
use motewire_captures::hex;
use motewire_captures::pcap::{self, RadioFrame};
use motewire_captures::recording::{Entry, Parser};
use motewire_conformance::{Capture, Report, Settings};

use crate::decode::input::{Input, Kind};
use crate::outcome::note;

pub fn check(path: &Path, ignore_fcs: bool, settings: &Settings) -> anyhow::Result<Report> {
    let (mut input, mut capture) = (Input::open(path)?, Capture::new(settings));
    if path
        .metadata()
        .is_ok_and(|file| file.is_file() && file.len() == 0)
    {
        bail!("cannot check {}: the file is empty", input.name());
    }
    let read = input.sniff().and_then(|kind| match kind {
        Kind::Binary => binary(&mut input, &mut capture),
        Kind::Text => text(&mut input, &mut capture),
        Kind::Capture => packets(&mut input, &mut capture, ignore_fcs),
    });
    read.and_then(|()| Ok(capture.finish()?))
        .with_context(|| format!("cannot check {}", input.name()))
}

fn binary(input: &mut Input, capture: &mut Capture) -> anyhow::Result<()> {
    let mut chunk = vec![0; 64 * 1024];
    loop {
        match input.read(&mut chunk)? {
            0 => return Ok(()),
            len => capture.handle_serial(&chunk[..len]),
        }
    }
}

fn text(input: &mut Input, capture: &mut Capture) -> anyhow::Result<()> {
    let mut reader = hex::Reader::new(input);
    while let Some(piece) = reader.next_piece()? {
        match piece.content {
            hex::Content::Line(bytes) | hex::Content::Stream(bytes) => capture.handle_serial(bytes),
            // Bytes that are left out would be held against the device.
            hex::Content::Fault(fault) => bail!("line {}: {fault}", piece.line),
            _ => {}
        }
    }
    Ok(())
}

fn packets(input: &mut Input, capture: &mut Capture, ignore_fcs: bool) -> anyhow::Result<()> {
    let (mut reader, mut parser) = (pcap::Reader::new(input), Parser::default());
    let end = loop {
        let packet = match reader.next_packet() {
            Ok(Some(packet)) => packet,
            Ok(None) => break parser.finish(reader.comments()),
            Err(error) => break Err(error.into()),
        };
        match (
            packet.radio_frame(),
            packet.time,
            parser
                .parse(&packet)?
                .map(|record| (record.time, record.entry)),
        ) {
            (Some(_), None, _) => bail!(
                "the frame at byte {} has no time, so slots cannot be judged",
                packet.offset
            ),
            (Some(RadioFrame::WithFcs(whole)), Some(time), _) if !ignore_fcs => {
                capture.handle_air(time, whole, true)
            }
            (
                Some(RadioFrame::WithFcs([bytes @ .., _, _]) | RadioFrame::WithoutFcs(bytes)),
                Some(time),
                _,
            ) => capture.handle_air(time, bytes, false),
            (None, _, Some((time, Entry::Packet(packet)))) => {
                capture.handle_packet(time, packet.generation, &packet.bytes)
            }
            (Some(_), _, _) | (None, _, Some((_, Entry::Lost(_) | Entry::Start(_)))) => {
                capture.handle_gap()
            }
            (None, _, _) => {}
        }
    };
    match end {
        Err(error) if error.is_truncated() => {
            note(format_args!("{error}; all before that was read"))
        }
        other => other?,
    }
    Ok(())
}

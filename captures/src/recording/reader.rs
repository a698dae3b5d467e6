//! Reading a recording, or a capture of the air as if it were one.

use std::io::Read;
use std::time::Duration;

use am_framing::Layout;
use am_framing::radio::{self, Form, Frame};

use super::format::{self, MAGIC, TITLE};
use super::{Direction, Entry, Error, Packet, Record, SIMULATED, VERSION};
use crate::pcap::{self, LinkType, RadioFrame};

/// What a [`Reader`] has passed over.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skipped {
    /// Radio frames with a wrong FCS.
    pub bad_fcs: u64,
    /// Radio frames that are incomplete, or are not Active Messages.
    pub other_frames: u64,
    /// Records of a recording that are malformed, or of a kind added after this version.
    pub unknown_records: u64,
    /// Packets of other link types.
    pub foreign: u64,
}

/// The records of a recording or of an IEEE 802.15.4 capture, in bounded memory.
///
/// An error is the last item. If it [is a cut](Error::is_truncated), all that the file holds was given.
#[derive(Debug)]
pub struct Reader<R> {
    file: pcap::Reader<R>,
    parser: Parser,
    ended: bool,
}

impl<R: Read> Reader<R> {
    /// Wraps a pcap or pcapng source, which needs no buffering of its own.
    pub fn new(source: R) -> Self {
        Self {
            file: pcap::Reader::new(source),
            parser: Parser::default(),
            ended: false,
        }
    }

    /// Takes radio frames whatever their FCS, which some sniffers replace with signal strength.
    #[must_use]
    pub fn ignoring_fcs(mut self, ignore: bool) -> Self {
        self.parser.ignore_fcs = ignore;
        self
    }

    /// What has been passed over so far.
    pub fn skipped(&self) -> Skipped {
        self.parser.skipped
    }

    fn advance(&mut self) -> Result<Option<Record>, Error> {
        while let Some(packet) = self.file.next_packet()? {
            if let Some(mut record) = self.parser.parse(&packet)? {
                record.simulated |= self
                    .file
                    .comments()
                    .first()
                    .is_some_and(|text| text == SIMULATED);
                return Ok(Some(record));
            }
        }
        self.parser.finish(self.file.comments()).map(|()| None)
    }
}

impl<R: Read> Iterator for Reader<R> {
    type Item = Result<Record, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ended {
            return None;
        }
        let next = self.advance().transpose();
        self.ended = !matches!(next, Some(Ok(_)));
        next
    }
}

/// The [`Reader`] without its file, for a program that also wants the packets that it passes over.
#[derive(Debug, Default)]
pub struct Parser {
    ignore_fcs: bool,
    skipped: Skipped,
    time: Duration,
    /// Whether a start has been seen and its end has not.
    open: bool,
    recognised: bool,
    foreign: Option<LinkType>,
}

impl Parser {
    /// The record in the next packet of a capture, if it holds one.
    pub fn parse(&mut self, packet: &pcap::Packet<'_>) -> Result<Option<Record>, Error> {
        let parsed = match (packet.radio_frame(), packet.data.strip_prefix(&MAGIC)) {
            (Some(frame), _) => self
                .overheard(frame)
                .map(|packet| (false, Entry::Packet(packet))),
            (_, Some(&[version, ref rest @ ..])) if packet.link_type == LinkType::USER0 => {
                if version > VERSION {
                    return Err(Error::Newer(version));
                }
                let whole = version > 0 && packet.data.len() >= packet.original_len;
                let parsed = format::parse(rest).filter(|_| whole);
                self.skipped.unknown_records += u64::from(parsed.is_none());
                parsed
            }
            _ => {
                self.foreign = Some(packet.link_type);
                self.skipped.foreign += 1;
                return Ok(None);
            }
        };
        self.recognised = true;
        self.time = packet.time.unwrap_or(self.time);
        Ok(parsed.map(|(simulated, entry)| {
            match entry {
                Entry::Start(_) => self.open = true,
                Entry::End => self.open = false,
                _ => {}
            }
            Record {
                offset: packet.offset,
                time: self.time,
                simulated,
                entry,
            }
        }))
    }

    /// Judges a file that has ended between two packets, and has these comments.
    pub fn finish(&self, comments: &[String]) -> Result<(), Error> {
        let version = comments
            .iter()
            .find_map(|text| text.strip_prefix(TITLE)?.parse::<u8>().ok());
        match (version, self.foreign) {
            (Some(version), _) if version > VERSION => Err(Error::Newer(version)),
            _ if self.open => Err(Error::Unfinished),
            _ if self.recognised => Ok(()),
            (_, Some(link_type)) => Err(Error::Foreign(link_type)),
            (Some(_), None) => Err(Error::Unfinished),
            (None, None) => Ok(()),
        }
    }

    fn overheard(&mut self, frame: RadioFrame<'_>) -> Option<Packet> {
        let parsed = match frame {
            RadioFrame::WithFcs(whole) if !self.ignore_fcs => Frame::parse(whole),
            RadioFrame::WithFcs([bytes @ .., _, _]) | RadioFrame::WithoutFcs(bytes) => {
                Frame::parse_without_fcs(bytes)
            }
            _ => Err(radio::Error::TooShort),
        };
        let frame = parsed
            .inspect_err(|error| match error {
                radio::Error::BadFcs { .. } => self.skipped.bad_fcs += 1,
                _ => self.skipped.other_frames += 1,
            })
            .ok()?;
        let layout = if frame.form == Form::T1 {
            Layout::Telos
        } else {
            Layout::T2
        };
        let mut packet = am_framing::Packet::new(layout, frame.header, frame.payload);
        packet.telos.seq = frame.seq;
        let mut bytes = vec![0; packet.encoded_len()];
        packet.encode(&mut bytes).ok()?;
        Some(Packet::new(
            Direction::Air,
            layout.generation(),
            Some(layout),
            bytes,
        ))
    }
}

//! Writing a recording.

use std::io::{self, Write};
use std::time::Duration;

use am_framing::Address;

use super::{MAX_LEN, Packet, VERSION, format};
use crate::pcap::{self, LinkType};

/// Writes a recording. Times count from 1970 and are kept to the microsecond. Text is cut to
/// [`MAX_LEN`] bytes.
///
/// Each record goes to the sink in one piece. Without [`finish`](Self::finish) the file reads as cut.
#[derive(Debug)]
#[must_use = "a recording reads as cut short until `finish`"]
pub struct Writer<W> {
    file: pcap::Writer<W>,
    simulated: bool,
}

impl<W: Write> Writer<W> {
    /// Begins a recording of `source`, which is any text that tells a person where it came from.
    pub fn new(sink: W, time: Duration, source: &str, simulated: bool) -> io::Result<Self> {
        let title = format!("{}{VERSION}", format::TITLE);
        let file = pcap::Writer::with_comments(sink, LinkType::USER0, &[&title])?;
        let mut writer = Self { file, simulated };
        writer.record(time, format::START, &[], clip(source))?;
        Ok(writer)
    }

    /// Writes a packet of up to [`MAX_LEN`] bytes.
    pub fn write_packet(&mut self, time: Duration, packet: &Packet) -> io::Result<()> {
        if packet.bytes.len() > MAX_LEN {
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                "the packet is too long",
            ));
        }
        self.record(
            time,
            format::PACKET,
            &format::packet_fields(packet),
            &packet.bytes,
        )
    }

    /// Names a mote. An empty name takes its name away.
    pub fn write_name(&mut self, time: Duration, mote: Address, name: &str) -> io::Result<()> {
        self.record(time, format::NAME, &mote.0.to_le_bytes(), clip(name))
    }

    /// Notes that so many packets could not be recorded.
    pub fn write_lost(&mut self, time: Duration, packets: u64) -> io::Result<()> {
        self.record(time, format::LOST, &packets.to_le_bytes(), &[])
    }

    /// The sink, to flush or to drain.
    pub fn get_mut(&mut self) -> &mut W {
        self.file.get_mut()
    }

    /// Closes the recording, flushes the sink and gives it back.
    pub fn finish(mut self, time: Duration) -> io::Result<W> {
        self.record(time, format::END, &[], &[])?;
        self.file.finish()
    }

    fn record(&mut self, time: Duration, kind: u8, fields: &[u8], rest: &[u8]) -> io::Result<()> {
        self.file.write_packet(
            time,
            &[&format::header(kind, self.simulated), fields, rest].concat(),
        )
    }
}

fn clip(text: &str) -> &[u8] {
    &text.as_bytes()[..text.floor_char_boundary(MAX_LEN)]
}

//! Writing pcapng.

use std::fmt;
use std::io::{self, Write};
use std::time::Duration;

use pcap_file::Endianness;
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionBlock;
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::blocks::section_header::{SectionHeaderBlock, SectionHeaderOption};

use super::{LinkType, MAX_PACKET};

/// Writes a little-endian pcapng file of one link type, with times in microseconds.
///
/// Each record goes to the sink in one piece. Give it a [`BufWriter`](io::BufWriter) to gather many.
pub struct Writer<W> {
    sink: W,
    record: PcapNgWriter<Vec<u8>>,
}

impl<W: Write> Writer<W> {
    /// Writes the file's header.
    pub fn new(sink: W, link_type: LinkType) -> io::Result<Self> {
        Self::with_comments(sink, link_type, &[])
    }

    /// Writes the file's header with comments on the whole file, of up to 65,535 bytes in all.
    pub fn with_comments(sink: W, link_type: LinkType, comments: &[&str]) -> io::Result<Self> {
        let section = SectionHeaderBlock {
            endianness: Endianness::Little,
            options: options(comments, SectionHeaderOption::Common)?,
            ..SectionHeaderBlock::default()
        };
        let mut record = PcapNgWriter::with_section_header(Vec::new(), section).map_err(invalid)?;
        // Microseconds are the format's default, and a snap length of 0 is no limit.
        let interface = InterfaceDescriptionBlock::new(u32::from(link_type.0).into(), 0);
        record.write_pcapng_block(interface).map_err(invalid)?;
        let mut writer = Self { sink, record };
        writer.sink.write_all(writer.record.get_ref())?;
        Ok(writer)
    }

    /// Writes a packet of up to [`MAX_PACKET`] bytes, with its time since 1970 or a run's start.
    pub fn write_packet(&mut self, time: Duration, data: &[u8]) -> io::Result<()> {
        self.write_packet_with_comments(time, data, &[])
    }

    /// Writes a packet with comments of up to 65,535 bytes in all.
    pub fn write_packet_with_comments(
        &mut self,
        time: Duration,
        data: &[u8],
        comments: &[&str],
    ) -> io::Result<()> {
        if data.len() > MAX_PACKET {
            return Err(invalid(format!(
                "a packet of {} bytes is too long",
                data.len()
            )));
        }
        let packet = EnhancedPacketBlock {
            interface_id: 0,
            timestamp: time,
            original_len: data.len() as u32,
            data: data.into(),
            options: options(comments, EnhancedPacketOption::Common)?,
        };
        self.record.get_mut().clear();
        self.record.write_pcapng_block(packet).map_err(invalid)?;
        self.sink.write_all(self.record.get_ref())
    }

    /// The sink.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.sink
    }

    /// Flushes the sink. The file is whole after any packet.
    pub fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }

    /// Flushes the sink and gives it back.
    pub fn finish(mut self) -> io::Result<W> {
        self.flush()?;
        Ok(self.sink)
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").finish_non_exhaustive()
    }
}

fn options<'a, T>(comments: &[&'a str], wrap: fn(CommonOption<'a>) -> T) -> io::Result<Vec<T>> {
    if comments
        .iter()
        .map(|comment| comment.len().max(1))
        .sum::<usize>()
        > u16::MAX.into()
    {
        return Err(invalid("the comments are too long"));
    }
    Ok(comments
        .iter()
        .map(|&comment| wrap(CommonOption::Comment(comment.into())))
        .collect())
}

fn invalid(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, error)
}

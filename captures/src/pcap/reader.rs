//! Reading pcap and pcapng, a record at a time.
//!
//! Records are cut from the stream here and parsed by `pcap-file`, so that a cut file can be told
//! from a damaged one and a false length costs no memory.

use std::io::{self, BufReader, Read};
use std::time::Duration;

use pcap_file::Endianness;
use pcap_file::pcap::{PcapHeader, PcapTsResolution};
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketOption;
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::blocks::section_header::SectionHeaderOption;
use pcap_file::pcapng::{Block, PcapNgParser};

use super::{Error, LinkType, MAX_PACKET, Packet};

const SECTION: [u8; 4] = [0x0A, 0x0D, 0x0D, 0x0A];
const PCAP: [[u8; 4]; 4] = [
    [0xA1, 0xB2, 0xC3, 0xD4],
    [0xD4, 0xC3, 0xB2, 0xA1],
    [0xA1, 0xB2, 0x3C, 0x4D],
    [0x4D, 0x3C, 0xB2, 0xA1],
];
const INTERFACE: u32 = 1;
/// The obsolete, simple and enhanced packet blocks.
const PACKETS: [u32; 3] = [2, 3, 6];
/// The limit on a block that is parsed, and on all interface descriptions of a section.
const MAX_BLOCK: usize = 4 * MAX_PACKET;

/// Whether a file that starts with these bytes is pcap or pcapng.
pub fn is_capture(prefix: &[u8]) -> bool {
    match prefix.first_chunk() {
        // Text can start with those four line ends too.
        Some(&SECTION) => {
            matches!(
                prefix.get(8..12),
                None | Some([0x1A, 0x2B, 0x3C, 0x4D] | [0x4D, 0x3C, 0x2B, 0x1A])
            )
        }
        Some(magic) => PCAP.contains(magic),
        None => false,
    }
}

#[derive(Debug)]
enum Format {
    Unknown,
    Pcap(PcapHeader),
    PcapNg(PcapNgParser),
    Ended,
}

/// What a packet's record says besides its bytes: time, link type and original length.
type Stamp = (Option<Duration>, u32, u32);

/// Reads pcap and pcapng of either byte order, in bounded memory.
#[derive(Debug)]
pub struct Reader<R> {
    source: BufReader<R>,
    format: Format,
    record: Vec<u8>,
    /// Where the record starts.
    offset: u64,
    interface_bytes: usize,
    data: Vec<u8>,
    packet_comments: Vec<String>,
    comments: Vec<String>,
}

impl<R: Read> Reader<R> {
    /// Wraps a source, which needs no buffering of its own.
    pub fn new(source: R) -> Self {
        Self {
            source: BufReader::new(source),
            format: Format::Unknown,
            record: Vec::new(),
            offset: 0,
            interface_bytes: 0,
            data: Vec::new(),
            packet_comments: Vec::new(),
            comments: Vec::new(),
        }
    }

    /// The comments on the file (on its current section), once a packet has been asked for.
    pub fn comments(&self) -> &[String] {
        &self.comments
    }

    /// The next packet. Gives `None` at the end of the file, and after an error.
    pub fn next_packet(&mut self) -> Result<Option<Packet<'_>>, Error> {
        let stamp = self.advance();
        if !matches!(stamp, Ok(Some(_))) {
            self.format = Format::Ended;
        }
        Ok(stamp?.map(|(time, link_type, original_len)| Packet {
            offset: self.offset,
            time,
            // The high bits of pcap's field are flags.
            link_type: LinkType(link_type as u16),
            data: &self.data,
            original_len: original_len as usize,
            comments: &self.packet_comments,
        }))
    }

    fn advance(&mut self) -> Result<Option<Stamp>, Error> {
        while !matches!(self.format, Format::Ended) {
            self.offset += self.record.len() as u64;
            self.record.clear();
            self.data.clear();
            self.packet_comments.clear();
            let first = self.fill(4);
            let stamp = match (&self.format, first) {
                (_, Err(Error::Io(error))) => return Err(error.into()),
                (Format::Unknown, _) if self.record.is_empty() => return Err(Error::Empty),
                (Format::Unknown, _) => self.file_header()?,
                _ if self.record.is_empty() => break,
                (&Format::Pcap(header), _) => Some(self.pcap_record(header)?),
                _ => self.block()?,
            };
            if stamp.is_some() {
                return Ok(stamp);
            }
        }
        Ok(None)
    }

    /// Reads on until the record has `len` bytes.
    fn fill(&mut self, len: usize) -> Result<(), Error> {
        let missing = len.saturating_sub(self.record.len());
        self.source
            .by_ref()
            .take(missing as u64)
            .read_to_end(&mut self.record)?;
        if self.record.len() < len {
            return Err(Error::Truncated {
                offset: self.offset,
            });
        }
        Ok(())
    }

    fn word(&self, at: usize, order: Endianness) -> u32 {
        let bytes = self.record.as_chunks().0[at / 4];
        match order {
            Endianness::Big => u32::from_be_bytes(bytes),
            Endianness::Little => u32::from_le_bytes(bytes),
        }
    }

    fn damaged(&self, reason: impl ToString) -> Error {
        Error::Damaged {
            offset: self.offset,
            reason: reason.to_string(),
        }
    }

    fn file_header(&mut self) -> Result<Option<Stamp>, Error> {
        if SECTION.starts_with(&self.record) {
            return self.block();
        }
        if !PCAP.iter().any(|magic| magic.starts_with(&self.record)) {
            return Err(Error::NotACapture);
        }
        self.fill(24)?;
        let (_, header) = PcapHeader::from_slice(&self.record).map_err(|e| self.damaged(e))?;
        self.format = Format::Pcap(header);
        Ok(None)
    }

    fn pcap_record(&mut self, header: PcapHeader) -> Result<Stamp, Error> {
        self.fill(16)?;
        let [seconds, fraction, len, original] =
            [0, 4, 8, 12].map(|at| self.word(at, header.endianness));
        // A crash can leave a file that ends in zeros.
        if len as usize > MAX_PACKET || [seconds, fraction, len, original] == [0; 4] {
            return Err(self.damaged(format_args!("it claims {len} bytes")));
        }
        self.fill(16 + len as usize)?;
        self.data.extend(&self.record[16..]);
        let fraction = match header.ts_resolution {
            PcapTsResolution::MicroSecond => Duration::from_micros(fraction.into()),
            PcapTsResolution::NanoSecond => Duration::from_nanos(fraction.into()),
        };
        Ok((
            Some(Duration::from_secs(seconds.into()) + fraction),
            header.datalink.into(),
            original,
        ))
    }

    fn block(&mut self) -> Result<Option<Stamp>, Error> {
        self.fill(12)?;
        let is_section = self.record.starts_with(&SECTION);
        let order = match &self.format {
            Format::PcapNg(parser) if !is_section => parser.section().endianness,
            _ if self.record[8] == 0x1A => Endianness::Big,
            _ => Endianness::Little,
        };
        let (kind, len) = (self.word(0, order), self.word(4, order) as usize);
        let wanted = is_section || kind == INTERFACE || PACKETS.contains(&kind);
        if len < 12 || len % 4 != 0 || wanted && len > MAX_BLOCK {
            return Err(self.damaged(format_args!("it claims {len} bytes")));
        }
        if !wanted {
            let rest = len as u64 - 12;
            if io::copy(&mut self.source.by_ref().take(rest), &mut io::sink())? < rest {
                return Err(Error::Truncated {
                    offset: self.offset,
                });
            }
            self.offset += rest;
            return Ok(None);
        }
        if kind == INTERFACE {
            self.interface_bytes += len;
            if self.interface_bytes > MAX_BLOCK {
                return Err(self.damaged("too many interfaces"));
            }
        }
        self.fill(len)?;
        if is_section {
            self.section().map(|()| None)
        } else {
            self.inner_block()
        }
    }

    fn section(&mut self) -> Result<(), Error> {
        let (_, parser) =
            PcapNgParser::new(&self.record).map_err(|e| self.damaged(root_cause(&e)))?;
        self.comments.clear();
        for option in &parser.section().options {
            if let SectionHeaderOption::Common(CommonOption::Comment(text)) = option {
                self.comments.push(text.to_string());
            }
        }
        self.interface_bytes = 0;
        self.format = Format::PcapNg(parser);
        Ok(())
    }

    fn inner_block(&mut self) -> Result<Option<Stamp>, Error> {
        let Format::PcapNg(parser) = &mut self.format else {
            return Err(Error::NotACapture);
        };
        let (interface, time, original, data) = match parser.next_block(&self.record) {
            Ok((_, Block::EnhancedPacket(packet))) => {
                for option in packet.options {
                    if let EnhancedPacketOption::Common(CommonOption::Comment(text)) = option {
                        self.packet_comments.push(text.into_owned());
                    }
                }
                (
                    packet.interface_id,
                    Some(packet.timestamp),
                    packet.original_len,
                    packet.data,
                )
            }
            Ok((_, Block::Packet(packet))) => (
                packet.interface_id.into(),
                Some(packet.timestamp),
                packet.original_len,
                packet.data,
            ),
            Ok((_, Block::SimplePacket(packet))) => (0, None, packet.original_len, packet.data),
            Ok(_) => return Ok(None),
            Err(error) => return Err(self.damaged(root_cause(&error))),
        };
        let Some(interface) = parser.interfaces().get(interface as usize) else {
            return Err(self.damaged("its interface is not described"));
        };
        self.data.extend(data.iter().take(original as usize));
        Ok(Some((time, interface.linktype.into(), original)))
    }
}

fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}

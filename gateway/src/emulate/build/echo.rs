//! A stock build's UART, its acks and the echoing application, byte by byte in time.
//!
//! Which acks a 1.x mote loses in a burst, and how acks and echoes interleave, follows from how
//! long each frame takes.

use std::collections::VecDeque;
use std::time::Duration;

use am_framing::stuffing::FLAG;
use am_framing::{Address, Generation, Group, Header, Layout, Packet};

use super::Build;
use super::framer::{Framer, Taken};
use crate::emulate::port::{ack_body, framed, no_ack_protocol};
use crate::emulate::{Counts, Device};

/// A byte at 57,600 baud.
const BYTE: Duration = Duration::from_micros(174);
/// Bytes that wait for the UART. A host that writes further ahead than these 11 s loses the rest.
const MOST_INPUT: usize = 64 * 1024;
const ECHO_QUEUE: usize = 16;
const T2_ACK_QUEUE: usize = 5;
/// What fits a 2.x `message_t` after its header, on micaz.
const T2_ROOM: usize = 40;
/// In 2.x a packet of this type is answered with the header that the application saw.
const REPORT: u8 = 0x20;

pub(in crate::emulate) struct Echo {
    build: Build,
    framer: Framer,
    /// Bytes from the host, with the time at which each has crossed the line.
    input: VecDeque<(Duration, u8)>,
    acks: VecDeque<u8>,
    echoes: VecDeque<Vec<u8>>,
    echoed: u16,
    sending: Option<Sending>,
    counts: Counts,
}

struct Sending {
    ends: Duration,
    bytes: Vec<u8>,
    is_ack: bool,
}

impl Echo {
    pub fn new(build: Build) -> Self {
        Self {
            build,
            framer: Framer::new(build),
            input: VecDeque::new(),
            acks: VecDeque::new(),
            echoes: VecDeque::new(),
            echoed: 0,
            sending: None,
            counts: Counts::default(),
        }
    }

    fn generation(&self) -> Generation {
        self.build.layout().generation()
    }

    fn take(&mut self, taken: &Taken) {
        self.counts.received += 1;
        let acking = self.sending.as_ref().is_some_and(|frame| frame.is_ack);
        match (taken.seq, self.generation()) {
            // One place, which a newer ack takes over and the end of any ack clears.
            (Some(seq), Generation::T1) if !acking => self.acks = [seq].into(),
            (Some(seq), Generation::T2) if self.acks.len() < T2_ACK_QUEUE => {
                self.acks.push_back(seq);
            }
            _ => {}
        }
        let count = Address(self.echoed.wrapping_add(1));
        let echo = match self.generation() {
            Generation::T1 => self.t1_echo(taken, count),
            Generation::T2 => self.t2_echo(&taken.packet, count),
        };
        let Some((header, payload)) = echo.filter(|_| self.echoes.len() < ECHO_QUEUE) else {
            return;
        };
        let packet = Packet::new(self.build.layout(), header, &payload);
        let mut body = vec![no_ack_protocol(self.generation()); 1 + packet.encoded_len()];
        if packet.encode(&mut body[1..]).is_ok() {
            self.echoed = count.0;
            self.echoes.push_back(body);
        }
    }

    /// 1.x trusts the length field, and its buffer holds the CRC after the payload.
    fn t1_echo(&self, taken: &Taken, count: Address) -> Option<(Header, Vec<u8>)> {
        let (packet, declared) = Packet::parse_lenient(self.build.layout(), &taken.packet).ok()?;
        let mut payload = [packet.payload, &taken.crc].concat();
        payload.resize(self.build.payloads().0.min(declared.into()), 0);
        let header = Header {
            dest: count,
            ..packet.header
        };
        Some((header, payload))
    }

    /// 2.x counts the bytes, in a counter that wraps if the header is one short.
    fn t2_echo(&self, packet: &[u8], count: Address) -> Option<(Header, Vec<u8>)> {
        let (mut packet, buffer) = (packet.to_vec(), self.build.payloads().0);
        if packet.len() == Layout::T2.header_len() - 1 {
            packet.resize(Layout::T2.header_len() + T2_ROOM, 0);
        }
        let (seen, _) = Packet::parse_lenient(Layout::T2, &packet).ok()?;
        let payload = match seen.header.am_type {
            REPORT => [&[seen.payload.len().min(T2_ROOM) as u8], &packet[1..7]].concat(),
            _ => seen.payload[..seen.payload.len().min(buffer)].to_vec(),
        };
        let header = Header {
            dest: Address::BROADCAST,
            src: Some(count),
            group: Group::T2_DEFAULT,
            am_type: seen.header.am_type,
        };
        Some((header, payload))
    }

    fn start_sending(&mut self, now: Duration) {
        let ack = self.acks.pop_front();
        let ack = ack.map(|seq| ack_body(self.generation(), seq));
        let is_ack = ack.is_some();
        let Some(body) = ack.or_else(|| self.echoes.pop_front()) else {
            return;
        };
        let mut bytes: Vec<u8> = framed(&body).collect();
        // The processor's time for a frame, in tenths of a byte, as the recordings imply it.
        let mut handling = 14;
        if self.build == Build::T1Boomerang {
            bytes.push(FLAG);
            handling = 18;
        }
        self.counts.sent += u64::from(!is_ack);
        self.sending = Some(Sending {
            ends: now + BYTE * (10 * bytes.len() as u32 + handling) / 10,
            bytes,
            is_ack,
        });
    }
}

impl Device for Echo {
    fn step(&mut self, now: Duration, input: &[u8], out: &mut Vec<u8>) {
        while let Some(time) = self.deadline().filter(|&time| time <= now) {
            if let Some(sent) = self.sending.take_if(|frame| frame.ends == time) {
                out.extend(sent.bytes);
            } else if let Some((_, byte)) = self.input.pop_front()
                && let Some(taken) = self.framer.push(byte)
            {
                self.take(&taken);
            }
            if self.sending.is_none() {
                self.start_sending(time);
            }
        }
        for &byte in input.iter().take(MOST_INPUT - self.input.len()) {
            let free = self.input.back().map_or(now, |(time, _)| *time);
            self.input.push_back((free + BYTE, byte));
        }
    }

    fn deadline(&self) -> Option<Duration> {
        let sent = self.sending.as_ref().map(|frame| frame.ends);
        let read = self.input.front().map(|(time, _)| *time);
        sent.into_iter().chain(read).min()
    }

    fn counts(&self) -> Counts {
        Counts {
            errors: self.framer.errors,
            ..self.counts
        }
    }
}

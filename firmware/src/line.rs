//! C/D TP messages over the TinyOS 1.x serial link, in the telos layout.

use am_framing::link::Frame;
use am_framing::stuffing::Decoder;
use am_framing::{Address, Generation, Group, Header, Layout, Packet};
use cdtp::{AM_TYPE, MAX_PAYLOAD, MoteId};
use tdma_mac::{Micros, RadioTiming};

use crate::board::{Clock, Stamp, Uart};

const LAYOUT: Layout = Layout::Telos;
const GENERATION: Generation = LAYOUT.generation();
const HEADER: Header = Header {
    dest: Address(0),
    src: None,
    group: Group::T1_DEFAULT,
    am_type: AM_TYPE,
};
const LONGEST_PACKET: usize = LAYOUT.header_len() + MAX_PAYLOAD;
/// With the protocol byte, the sequence byte and the CRC.
const LONGEST_FRAME: usize = LONGEST_PACKET + 4;

/// Both directions of the link. The UART goes on receiving while a frame is sent.
pub struct Line {
    uart: Uart,
    decoder: Decoder<LONGEST_FRAME>,
}

impl Line {
    pub const fn new(uart: Uart) -> Self {
        Self {
            uart,
            decoder: Decoder::sized(),
        }
    }

    /// The upper bounds by which the mote fits its frames into a slot.
    pub fn timing() -> RadioTiming {
        let mut timing = RadioTiming::default();
        // Any byte of a message may need an escape.
        timing.byte = Uart::BYTE * 2;
        // Around it go 15 bytes, of which the group and the CRC may too: 18, or 9 of those pairs.
        timing.overhead = 9;
        timing.spacing = Micros::ZERO;
        // With 4 KB of full blocks waiting, `poll_transmit` runs about 77,000 instructions.
        timing.handling = Micros::from_millis(8);
        timing.tick = Clock::TICK;
        timing
    }

    /// Whether received bytes are waiting.
    pub fn has_input(&self) -> bool {
        self.uart.can_read()
    }

    /// Reads up to the end of the next frame, and acks it. If it holds a C/D TP message, `deliver`
    /// gets the destination, the message and when it ended.
    pub fn receive(&mut self, deliver: impl FnOnce(MoteId, &[u8], Stamp)) {
        let raw = loop {
            match self.uart.read().map(|byte| self.decoder.push(byte)) {
                Some(None) => {}
                Some(Some(Ok(raw))) => break raw,
                Some(Some(Err(_))) | None => return,
            }
        };
        let ended = self.uart.last_flag();
        if let Ok(frame @ Frame::Data { packet, .. }) = Frame::parse(raw.body)
            && frame.generation() == GENERATION
            && packet.len() >= LAYOUT.header_len()
        {
            if let Some(ack) = frame.ack() {
                write(&mut self.uart, &ack);
            }
            if let Ok(packet) = Packet::parse(LAYOUT, packet)
                && packet.header.am_type == AM_TYPE
            {
                deliver(MoteId(packet.header.dest.0), packet.payload, ended);
            }
        }
    }

    /// Sends a message, and returns when it has gone.
    #[inline(never)]
    pub fn send(&mut self, message: &[u8]) {
        let mut bytes = [0; LONGEST_PACKET];
        if let Ok(len) = Packet::new(LAYOUT, HEADER, message).encode(&mut bytes)
            && let Some(packet) = bytes.get(..len)
        {
            let frame = Frame::Data {
                generation: GENERATION,
                seq: None,
                packet,
            };
            write(&mut self.uart, &frame);
        }
    }
}

/// Escapes as it goes, which saves a buffer of twice the frame's size.
fn write(uart: &mut Uart, frame: &Frame<'_>) {
    if let Ok(bytes) = frame.bytes() {
        for byte in bytes {
            uart.write(byte);
        }
    }
}

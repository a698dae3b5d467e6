//! A mote's main loop, as firmware/ has it, against a scripted UART in virtual time.
//!
//! `run` and `send` are what goes into firmware: they use no heap and nothing from `std`. `Board`
//! stands in for the chip, for a sensor with a synthetic ramp, and for a host that sends requests.

use std::collections::VecDeque;
use std::error::Error;
use std::io::{self, Write};

use am_framing::link::{self, Frame};
use am_framing::stuffing::Decoder;
use am_framing::{Address, EncodeError, Generation, Group, Header, Layout, Packet};
use cdtp::{
    AM_TYPE, BootId, Channel, Csw, MAX_PAYLOAD, Message, MoteId, Rate, Record, Request, Response,
};
use tdma_mac::{Carrier, ChannelSettings, Instant, Micros, Mote, MoteSettings, SampleClock};

const ADDRESS: MoteId = MoteId(1);

fn run(board: &mut Board, mote: &mut Mote<[u8; 1024], 1>) -> Result<(), EncodeError> {
    let mut decoder = Decoder::new();
    let mut sampling = None;
    loop {
        // The timer: follow the host's settings, and take the samples that are due.
        while let Some(change) = mote.poll_change() {
            sampling = change.rate.map(|rate| SampleClock::new(board.now, rate));
        }
        while let Some(time) = sampling.as_mut().and_then(|due| due.poll(board.now)) {
            mote.push_sample(time, Channel::ECG, board.read_sensor());
        }

        // The UART, in: ack each good frame, and give the mote those that hold C/D TP.
        if let Some(byte) = board.read_uart()
            && let Some(Ok(raw)) = decoder.push(byte)
            && let Ok(frame @ Frame::Data { packet, .. }) = Frame::parse(raw.body)
            && frame.generation() == Generation::T1
        {
            if let Some(ack) = frame.ack() {
                ack.bytes()?.for_each(|byte| board.write_uart(byte));
            }
            if let Ok(Packet {
                header, payload, ..
            }) = Packet::parse(Layout::Telos, packet)
                && header.am_type == AM_TYPE
            {
                mote.handle_frame(board.now, MoteId(header.dest.0), payload);
            }
        }

        // The UART, out: send what the mote has, or else sleep.
        if let Some(message) = mote.poll_transmit(board.now, &mut [0; MAX_PAYLOAD]) {
            send(MoteId(0), None, message, |byte| board.write_uart(byte))?;
        } else if !board.sleep(sampling.as_ref().map(SampleClock::deadline)) {
            return Ok(());
        }
    }
}

/// Frames a message. With `seq`, it asks for an ack.
fn send(
    dest: MoteId,
    seq: Option<u8>,
    message: &[u8],
    write: impl FnMut(u8),
) -> Result<(), EncodeError> {
    let header = Header {
        dest: Address(dest.0),
        src: None,
        group: Group::T1_DEFAULT,
        am_type: AM_TYPE,
    };
    let mut packet = [0; link::MAX_PACKET];
    let len = Packet::new(Layout::Telos, header, message).encode(&mut packet)?;
    let frame = Frame::Data {
        generation: Generation::T1,
        seq,
        packet: &packet[..len],
    };
    frame.bytes()?.for_each(write);
    Ok(())
}

#[derive(Default)]
struct Board {
    now: Instant,
    level: i16,
    /// The host's bytes, each with when it arrives.
    script: VecDeque<(Instant, u8)>,
    sent: Vec<(Instant, u8)>,
}

impl Board {
    /// Ten bits at 115,200 baud.
    const BYTE: Micros = Micros(87);

    fn read_sensor(&mut self) -> i16 {
        self.level += 1;
        self.level
    }

    fn read_uart(&mut self) -> Option<u8> {
        let (_, byte) = self.script.pop_front_if(|(at, _)| *at <= self.now)?;
        Some(byte)
    }

    fn write_uart(&mut self, byte: u8) {
        self.now = self.now + Self::BYTE;
        self.sent.push((self.now, byte));
    }

    /// Waits for `deadline` or a byte. Returns false once the script is over.
    fn sleep(&mut self, deadline: Option<Instant>) -> bool {
        let Some(&(byte, _)) = self.script.front() else {
            return false;
        };
        self.now = self.now.max(deadline.map_or(byte, |due| due.min(byte)));
        true
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut board = Board::default();
    let requests = [
        (100, Request::Get),
        (200, Request::SetRate(Rate::hz::<500>())),
        (400, Request::Get),
    ];
    for (seq, (millis, request)) in (0..).zip(requests) {
        let mut message = [0; MAX_PAYLOAD];
        let len = request.encode(Csw::ECG, &mut message)?;
        let at = Instant::ZERO + Micros::from_millis(millis);
        send(ADDRESS, Some(seq), &message[..len], |byte| {
            board.script.push_back((at, byte))
        })?;
    }

    // Firmware takes a boot id from a random source or a counter in flash.
    let mut settings = MoteSettings::new(ADDRESS, BootId(1));
    settings.carrier = Carrier::Serial;
    // Any byte may need an escape. The 15 around a message take at most 18, or 9 such pairs.
    (settings.radio.byte, settings.radio.overhead) = (Board::BYTE * 2, 9);
    let ecg = ChannelSettings::new(Channel::ECG, Rate::hz::<200>());
    run(&mut board, &mut Mote::new(settings, [ecg], [0; 1024])?)?;

    let (mut decoder, mut out) = (Decoder::new(), io::stdout().lock());
    for (at, byte) in board.sent {
        if let Some(raw) = decoder.push(byte) {
            let millis = at.as_micros() as f64 / 1e3;
            writeln!(out, "{millis:5.1} ms  {}", describe(raw?.body)?)?;
        }
    }
    Ok(())
}

/// What the host makes of one of the mote's frames.
fn describe(body: &[u8]) -> Result<String, Box<dyn Error>> {
    let message = match Frame::parse(body)? {
        Frame::Ack { seq, .. } => return Ok(format!("ack {seq}")),
        Frame::Data { packet, .. } => {
            Message::parse(Packet::parse(Layout::Telos, packet)?.payload)?
        }
    };
    let mut text = format!("{} for {}", message.id, message.csw);
    if let Some(Response::Data(report)) = message.response()? {
        for record in report.records {
            match record? {
                Record::Timing(run) if run.restart => {
                    text += &format!(", a run at {} Hz", run.rate)
                }
                Record::Samples(block) => {
                    text += &format!(", {} samples from {}", block.count(), block.first().0)
                }
                _ => {}
            }
        }
    }
    Ok(text)
}

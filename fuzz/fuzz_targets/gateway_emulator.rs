//! A sound emulated mote writes only well-formed messages, and acks each frame that asks. A stock
//! build writes only sound frames. No device, with any fault, stops for any input. Time is virtual.
#![no_main]

use std::time::Duration;

use am_framing::link::Frame;
use am_framing::stuffing::{Decoder, Encoder};
use am_framing::{Address, Group, Header, Packet};
use arbitrary::Arbitrary;
use cdtp::Message;
use libfuzzer_sys::fuzz_target;
use motewire_fuzz::in_virtual_time;
use motewire_gateway::emulate::{Build, Emulator, Fault, Target, WardSettings};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

#[derive(Debug, Clone, Copy, Arbitrary)]
enum Device {
    Mote,
    Build(u8),
    Faulty(u8),
}

#[derive(Debug, Arbitrary)]
enum Step<'a> {
    Noise(&'a [u8]),
    Frame(u8, &'a [u8]),
    Message(u8, &'a [u8]),
    Wait(u8),
}

fn make(device: Device) -> Option<Emulator> {
    let mote = || Emulator::mote(&Default::default()).unwrap();
    Some(match device {
        Device::Mote => mote(),
        Device::Build(n) => Emulator::build(Build::ALL[usize::from(n) % Build::ALL.len()]),
        Device::Faulty(n) => {
            let fault = Fault::ALL[usize::from(n) % Fault::ALL.len()];
            let mut ward = WardSettings::default();
            ward.network.motes = 1;
            let sound = match fault.target() {
                Target::Mote => mote(),
                Target::Receiver => Emulator::ward(&ward).unwrap(),
                Target::Oximeter => Emulator::oximeter(),
                _ => return None,
            };
            sound.with_fault(fault).unwrap()
        }
    })
}

fn bodies(mut line: &[u8]) -> Vec<Option<Vec<u8>>> {
    let mut decoder = Decoder::new();
    std::iter::from_fn(|| Some(decoder.decode(&mut line)?.ok().map(|raw| raw.body.to_vec())))
        .collect()
}

async fn run(device: Device, steps: Vec<Step<'_>>) {
    let Some(mut emulator) = make(device) else {
        return;
    };
    let layout = emulator.layout().unwrap_or(am_framing::Layout::T2);
    let (mut host, line) = tokio::io::duplex(1 << 20);
    let (mut spoken, mut written) = (Vec::new(), Vec::new());
    let drive = async {
        for step in steps.into_iter().take(16) {
            let start = spoken.len();
            match step {
                Step::Noise(bytes) => spoken.extend(bytes),
                Step::Frame(kind, rest) => {
                    spoken.extend(Encoder::new([&[0x40 + kind % 7], rest].concat()))
                }
                Step::Message(seq, payload) => {
                    let header = Header {
                        dest: Address(1),
                        src: None,
                        group: Group(0x22),
                        am_type: cdtp::AM_TYPE,
                    };
                    let mut packet = [0; 140];
                    let len = Packet::new(layout, header, payload)
                        .encode(&mut packet)
                        .unwrap_or(0);
                    let frame = Frame::Data {
                        generation: layout.generation(),
                        seq: Some(seq),
                        packet: &packet[..len],
                    };
                    spoken.extend(frame.bytes().unwrap());
                }
                Step::Wait(time) => {
                    tokio::time::sleep(Duration::from_millis(4) * time.into()).await
                }
            }
            host.write_all(&spoken[start..]).await.unwrap();
        }
        host.shutdown().await.unwrap();
        host.read_to_end(&mut written).await.unwrap();
    };
    tokio::join!(emulator.serve(line), drive).0.unwrap();

    let (spoken, written) = (bodies(&spoken), bodies(&written));
    let mut frames = written.iter().map(|body| Frame::parse(body.as_ref()?).ok());
    match device {
        Device::Faulty(_) => {}
        Device::Build(_) => assert!(frames.all(|frame| frame.is_some())),
        Device::Mote => {
            let heard = spoken
                .iter()
                .flatten()
                .filter_map(|body| Frame::parse(body).ok());
            let mut owed = heard
                .filter(|frame| frame.generation() == layout.generation())
                .filter_map(|frame| frame.ack());
            for frame in frames {
                if let Some(Frame::Data { packet, .. }) = frame {
                    let payload = Packet::parse(layout, packet).unwrap().payload;
                    let message = Message::parse(payload).unwrap();
                    assert!(!message.id.is_request() && message.body().is_ok());
                } else {
                    assert_eq!(frame.unwrap(), owed.next().unwrap());
                }
            }
            assert_eq!(owed.next(), None);
        }
    }
}

fuzz_target!(|input: (Device, Vec<Step<'_>>)| in_virtual_time(run(input.0, input.1)));

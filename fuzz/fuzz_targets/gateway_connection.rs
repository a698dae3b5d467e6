//! A connection reports what the plain decoder finds on its line, acks what asks for it, writes only
//! sound frames, ends every send, and calls one acked only if its ack came. Time is virtual.
#![no_main]

use std::time::Duration;

use am_framing::link::Frame;
use am_framing::stuffing::{Decoder, Encoder};
use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;
use motewire_fuzz::in_virtual_time;
use motewire_gateway::{Connection, Delivery, Event, Sent, Settings};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

#[derive(Debug, Arbitrary)]
enum Step<'a> {
    Noise(&'a [u8]),
    Frame(u8, &'a [u8]),
    Wait(u8),
    Send(u8, &'a [u8]),
}

/// The offset and body of each frame, or the offset of what was dropped.
fn frames(mut line: &[u8]) -> Vec<(u64, Option<Vec<u8>>)> {
    let (mut decoder, mut found) = (Decoder::new(), Vec::new());
    while let Some(result) = decoder.decode(&mut line) {
        found.push(result.map_or_else(
            |lost| (lost.offset, None),
            |raw| (raw.offset, Some(raw.body.to_vec())),
        ));
    }
    found.extend(decoder.finish().map(|lost| (lost.offset, None)));
    found
}

fn body(frame: Frame<'_>) -> Vec<u8> {
    let wire: Vec<_> = frame.bytes().unwrap().collect();
    frames(&wire).remove(0).1.unwrap()
}

async fn run(steps: Vec<Step<'_>>) {
    let (mut mote, line) = tokio::io::duplex(1 << 20);
    let mut connection = Connection::over(line, Settings::default());
    let (mut spoken, mut sends) = (Vec::new(), Vec::new());
    for step in steps.into_iter().take(24) {
        let start = spoken.len();
        match step {
            Step::Noise(bytes) => spoken.extend(bytes.iter().take(40)),
            Step::Frame(kind, rest) => {
                spoken.extend(Encoder::new([&[0x40 + kind % 7], rest].concat()))
            }
            Step::Wait(time) => tokio::time::sleep(Duration::from_millis(20) * time.into()).await,
            Step::Send(how, packet) => {
                let ways = [
                    Delivery::Acked(Default::default()),
                    Delivery::Once,
                    Delivery::Unacked,
                ];
                let (sender, packet) = (connection.sender().clone(), packet.to_vec());
                sends.push(tokio::spawn(async move {
                    (
                        sender.send_with(&packet, ways[usize::from(how % 3)]).await,
                        packet,
                    )
                }));
            }
        }
        mote.write_all(&spoken[start..]).await.unwrap();
    }
    let mut outcomes = Vec::new();
    for send in sends {
        outcomes.push(
            tokio::time::timeout(Duration::from_secs(100), send)
                .await
                .unwrap()
                .unwrap(),
        );
    }
    tokio::time::sleep(Duration::from_secs(1)).await;
    mote.shutdown().await.unwrap();

    let mut reported = Vec::new();
    while let Some(event) = connection.recv().await {
        reported.push(match event {
            Event::Packet(one) => {
                let (generation, seq, packet) = (one.generation, one.seq, &one.bytes[..]);
                (
                    one.offset,
                    Some(body(Frame::Data {
                        generation,
                        seq,
                        packet,
                    })),
                )
            }
            Event::Ack {
                offset,
                generation,
                seq,
                ..
            } => (offset, Some(body(Frame::Ack { generation, seq }))),
            Event::Unknown { offset, body, .. } => (offset, Some(body.to_vec())),
            Event::Dropped(dropped) => (dropped.offset, None),
            _ => continue,
        });
    }
    assert_eq!(reported, frames(&spoken));
    drop(connection);

    let mut written = Vec::new();
    mote.read_to_end(&mut written).await.unwrap();
    let written = frames(&written);
    let written: Vec<_> = written
        .iter()
        .map(|(_, body)| Frame::parse(body.as_ref().unwrap()).unwrap())
        .collect();
    let heard: Vec<_> = reported
        .iter()
        .filter_map(|(_, body)| Frame::parse(body.as_ref()?).ok())
        .collect();
    let acks = written
        .iter()
        .copied()
        .filter(|frame| matches!(frame, Frame::Ack { .. }));
    let owed = heard.iter().filter_map(Frame::ack);
    assert_eq!(Vec::from_iter(acks), Vec::from_iter(owed));
    for (outcome, sent) in outcomes {
        let Ok(outcome) = outcome else { continue };
        let answered = |wanted: u8| {
            heard
                .iter()
                .any(|frame| matches!(frame, Frame::Ack { seq, .. } if *seq == wanted))
        };
        assert!(
            written
                .iter()
                .any(|frame| matches!(frame, Frame::Data { packet, seq, .. }
            if *packet == sent && (outcome == Sent::Written || seq.is_some_and(answered))))
        );
    }
}

fuzz_target!(|steps: Vec<Step<'_>>| in_virtual_time(run(steps)));

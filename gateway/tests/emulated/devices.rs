//! The sound devices on a line and behind a TCP port.

use std::time::Duration;

use am_framing::stuffing::Decoder;
use motewire_gateway::emulate::{Build, Emulator, Fault, MoteSettings, Target};
use mp506_ship::{Reading, Sensor};
use proptest::prelude::*;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use crate::{exchange, frame, hex, packet};

fn mote() -> Emulator {
    Emulator::mote(&MoteSettings::default()).unwrap()
}

fn bodies(mut bytes: &[u8]) -> Vec<Vec<u8>> {
    let (mut decoder, mut bodies) = (Decoder::new(), Vec::new());
    while let Some(raw) = decoder.decode(&mut bytes) {
        bodies.push(raw.unwrap().body.to_vec());
    }
    bodies
}

#[tokio::test(start_paused = true)]
async fn a_mote_acks_any_type_and_answers_only_its_own() {
    let mut line = mote().spawn();
    let other = frame(Some(1), &hex("00 FF FF 00 00 03 00 89 0A 02 00"));
    assert_eq!(
        exchange(&mut line, &other, 3000).await,
        hex("7E 43 01 BE 48 7E")
    );
    let heard = exchange(
        &mut line,
        &frame(Some(2), &packet(1, &hex("0A 02 00"))),
        100,
    )
    .await;
    let heard = bodies(&heard);
    assert_eq!(heard[0], [0x43, 2]);
    assert!(heard.len() > 5 && heard[1..].iter().all(|body| body[8..10] == [0xCD, 1]));
}

#[tokio::test(start_paused = true)]
async fn each_request_of_a_burst_is_acked_and_answered() {
    let request = |seq| frame(Some(seq), &packet(0xFFFF, &hex("0A 02 00")));
    let burst: Vec<u8> = (0..=255).flat_map(request).collect();
    let heard = bodies(&exchange(&mut mote().spawn(), &burst, 100).await);
    assert_eq!(heard.len(), 512);
    for (seq, pair) in heard.chunks(2).enumerate() {
        assert_eq!((&pair[0][..], pair[1][0]), (&[0x43, seq as u8][..], 0x45));
    }
}

#[tokio::test(start_paused = true)]
async fn an_oximeter_gives_a_pulse_that_matches_its_readings() {
    let bytes = exchange(&mut Emulator::oximeter().spawn(), &[], 119_000).await;
    let (mut decoder, mut beats, mut rates, mut off) = (mp506_ship::Decoder::new(), 0, vec![], 0);
    for byte in bytes {
        for reading in decoder
            .push(byte)
            .flat_map(|frame| frame.unwrap().readings())
        {
            match reading {
                Reading::Pleth(pleth) => beats += u32::from(pleth.beat()),
                Reading::Oximetry(now) if now.sensor() == Sensor::Detached => off += 1,
                Reading::Oximetry(now) => rates.push(u32::from(now.pulse_rate().unwrap())),
                other => panic!("{other:?}"),
            }
        }
    }
    assert!(off >= 4 && rates.len() >= 114);
    assert!(beats.abs_diff(rates.iter().sum::<u32>() / 60) <= 2);
}

#[tokio::test(start_paused = true)]
async fn what_nobody_reads_is_dropped_and_counted() {
    let (mut oximeter, (_host, line)) = (Emulator::oximeter(), tokio::io::duplex(64));
    let minute = tokio::time::timeout(Duration::from_secs(60), oximeter.serve(line));
    minute.await.unwrap_err();
    assert!(oximeter.counts().unread > 57 * 50 * 9);
}

#[tokio::test]
async fn a_mote_keeps_its_settings_from_one_client_to_the_next() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(async move { mote().listen(&listener).await });
    let ask = async |message: &str| {
        let mut client = TcpStream::connect(address).await.unwrap();
        client
            .write_all(&frame(None, &packet(1, &hex(message))))
            .await
            .unwrap();
        client.shutdown().await.unwrap();
        let mut heard = Vec::new();
        client.read_to_end(&mut heard).await.unwrap();
        bodies(&heard).pop().unwrap()
    };
    let _stays = TcpStream::connect(address).await.unwrap();
    assert!(ask("0E 06 00").await.ends_with(&[0x0C, 6, 0]));
    assert!(ask("0A 02 00").await.ends_with(&[6, 0]));
}

/// Frames with messages that are nearly C/D TP, and noise.
fn input() -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), 0..0x24u8, Just(0), Just(0x7D), Just(0x7E)];
    let message = prop::collection::vec(byte.clone(), 0..14);
    let request = (any::<Option<u8>>(), message).prop_map(|(seq, m)| frame(seq, &packet(1, &m)));
    let piece = prop_oneof![4 => request, 1 => prop::collection::vec(byte, 0..12)];
    prop::collection::vec(piece, 0..60).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 6,
        failure_persistence: None,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_device_minds_how_its_input_is_cut(input in input(), chunk in 1..40usize) {
        let mut builder = tokio::runtime::Builder::new_current_thread();
        builder.enable_time().start_paused(true).build().unwrap().block_on(async {
            let heard = async |device: Emulator, chunk: usize| {
                let (mut host, line) = tokio::io::duplex(chunk);
                let (mut from, mut to) = tokio::io::split(&mut host);
                let (mut device, mut heard) = (device, Vec::new());
                let all = async {
                    tokio::join!(device.serve(line), to.write_all(&input), from.read_to_end(&mut heard))
                };
                tokio::time::timeout(Duration::from_millis(900), all).await.unwrap_err();
                // Whether two frames share a flag depends on when they are sent.
                heard.retain(|&byte| byte != 0x7E);
                heard
            };
            let faults = Fault::ALL.iter().filter(|fault| fault.target() == Target::Mote);
            for fault in faults {
                let device = || mote().with_fault(*fault).unwrap();
                assert_eq!(heard(device(), chunk).await, heard(device(), 4096).await, "{fault:?}");
            }
            for &build in Build::ALL {
                let device = || Emulator::build(build);
                assert_eq!(heard(device(), chunk).await, heard(device(), 4096).await, "{build:?}");
            }
        });
    }
}

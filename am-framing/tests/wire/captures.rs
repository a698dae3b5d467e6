//! Output of real TinyOS code, and frames that people have posted.

use std::path::PathBuf;

use am_framing::messages::{Oscilloscope, Oscope, Printf};
use am_framing::stuffing::{self, Error};
use am_framing::{Detection, Detector, Layout, Packet};
use serde_json::{Value, json};

use super::*;

fn path(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR"))
        .join("../../shared/data/tinyos")
        .join(name)
}

fn records(name: &str) -> Vec<Value> {
    let text = std::fs::read_to_string(path(name)).unwrap();
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

fn bodies(wire: &[u8]) -> Vec<Vec<u8>> {
    decode(wire)
        .into_iter()
        .map(|item| item.unwrap().1)
        .collect()
}

fn capture(name: &str) -> Vec<Vec<u8>> {
    bodies(&std::fs::read(path(&format!("{name}.bin"))).unwrap())
}

/// Adds a packet's fields to `record`, under the names that the recorded files use.
fn add_fields(record: &mut Value, layout: Layout, bytes: &[u8]) {
    let (packet, length) = Packet::parse_lenient(layout, bytes).unwrap();
    record["dest"] = packet.header.dest.0.into();
    record["type"] = packet.header.am_type.into();
    record["group"] = packet.header.group.0.into();
    record["length"] = length.into();
    record["payload"] = hex::encode(packet.payload).into();
    if let Some(src) = packet.header.src {
        (record["dispatch"], record["src"]) = (0.into(), src.0.into());
    }
    if layout == Layout::Telos {
        record["fcf"] = packet.telos.frame_control.into();
        record["dsn"] = packet.telos.seq.into();
        record["destpan"] = packet.telos.pan.into();
    }
    if usize::from(length) == packet.payload.len() {
        assert_eq!(written(|out| packet.encode(out)), bytes);
    }
}

/// What the C SDK prints for these frames, with the layout detected.
fn describe(detector: &mut Detector, bodies: &[Vec<u8>]) -> Vec<Value> {
    let describe = |body: &Vec<u8>| match Frame::parse(body).unwrap() {
        Frame::Ack { seq, .. } => json!({"proto": body[0], "ack_seq": seq}),
        Frame::Data {
            generation, packet, ..
        } => {
            let mut record = json!({"proto": body[0], "packet": hex::encode(packet)});
            match detector.observe(Some(generation), packet) {
                Detection::Found(layout) => add_fields(&mut record, layout, packet),
                other => panic!("{other:?} for {record}"),
            }
            record
        }
    };
    bodies.iter().map(describe).collect()
}

#[test]
#[ignore = "needs ../shared/data"]
fn captures_decode_as_the_c_sdk_does_and_encode_to_the_same_bytes() {
    for name in [
        "t1_boomerang_oscope",
        "t1_mica2_echo",
        "t1_mica2_oscope",
        "t1_telos_echo",
        "t2_echo",
        "t2_oscilloscope",
        "t2_printf",
        "t2_testserial",
    ] {
        let bodies = capture(name);
        assert_eq!(
            describe(&mut Detector::new(), &bodies),
            records(&format!("{name}.jsonl")),
            "{name}"
        );
        let extra_flag = name.contains("boomerang").then_some(stuffing::FLAG);
        let again = |body: &Vec<u8>| {
            encode(Frame::parse(body).unwrap())
                .into_iter()
                .chain(extra_flag)
        };
        let wire: Vec<u8> = bodies.iter().flat_map(again).collect();
        assert_eq!(
            wire,
            std::fs::read(path(&format!("{name}.bin"))).unwrap(),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_answer_to_a_probe_decodes_as_recorded() {
    let probes = records("probes.jsonl");
    assert!(probes.len() > 300);
    // One detector for all, as on a line: some answers fit both 1.x layouts on their own.
    let mut detector = Detector::new();
    for probe in probes {
        let bodies = bodies(&hex(probe["from_mote"].as_str().unwrap()));
        assert_eq!(
            Value::from(describe(&mut detector, &bodies)),
            probe["decoded"],
            "{}",
            probe["case"]
        );
    }
}

fn describe_posted(post: &Value) -> Value {
    let bytes = hex(post["hex"].as_str().unwrap());
    let layout = post["layout"]
        .as_str()
        .map(|name| Layout::from_name(name).unwrap());
    let mut record = json!({});
    let mut add_packet = |generation, packet: &[u8]| {
        let fitting = layout.filter(|_| post["length_matches"] == true);
        let detection = Detector::new().observe(generation, packet);
        if layout.is_some() {
            assert_eq!(
                detection,
                fitting.map_or(Detection::NoFit, Detection::Found),
                "{post}"
            );
        }
        layout.inspect(|&layout| add_fields(&mut record, layout, packet));
    };
    let wire = match post["level"].as_str().unwrap() {
        "packet" => {
            add_packet(None, &bytes);
            return record;
        }
        "unescaped" => [vec![0x7E], stuffing::escape(bytes).collect(), vec![0x7E]].concat(),
        _ => bytes,
    };
    let body = match &decode(&wire)[..] {
        [Ok((_, body))] => body.clone(),
        [
            Err(Dropped {
                error: Error::BadCrc { read, computed },
                ..
            }),
        ] => {
            let (read, computed) = (format!("{read:04x}"), format!("{computed:04x}"));
            return json!({"error": "bad_crc", "crc_read": read, "crc_computed": computed});
        }
        other => panic!("{other:?}"),
    };
    match Frame::parse(&body).unwrap() {
        Frame::Ack { seq, .. } => record["seq"] = seq.into(),
        Frame::Data {
            generation,
            seq,
            packet,
        } => {
            add_packet(Some(generation), packet);
            record["packet"] = hex::encode(packet).into();
            seq.inspect(|&seq| record["seq"] = seq.into());
        }
    }
    record["proto"] = body[0].into();
    record
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_posted_frame_gives_its_packet_or_its_error() {
    let posts = records("posted.jsonl");
    assert!(posts.len() > 30);
    for post in posts {
        assert_eq!(describe_posted(&post), post["expected"], "{}", post["hex"]);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_stock_applications_messages_make_sense() {
    let payloads = |name: &str, layout, am_type| -> Vec<Vec<u8>> {
        let payload = |body: Vec<u8>| {
            let packet = Packet::parse(layout, &body[1..]).unwrap();
            assert_eq!(packet.header.am_type, am_type);
            packet.payload.to_vec()
        };
        capture(name).into_iter().map(payload).collect()
    };
    for (payload, n) in payloads("t1_mica2_oscope", Layout::Avrmote, Oscope::AM_TYPE)
        .iter()
        .zip(1..)
    {
        let message = Oscope::parse(payload).unwrap();
        assert_eq!(
            (message.mote, message.channel, message.last_sample),
            (1, 1, 10 * n)
        );
    }
    for (payload, n) in payloads("t2_oscilloscope", Layout::T2, Oscilloscope::AM_TYPE)
        .iter()
        .zip(0..)
    {
        let message = Oscilloscope::parse(payload).unwrap();
        assert_eq!((message.mote, message.interval, message.count), (1, 256, n));
    }
    let printed = payloads("t2_printf", Layout::T2, Printf::AM_TYPE);
    let text: Vec<u8> = printed
        .iter()
        .flat_map(|payload| Printf::new(payload).text())
        .collect();
    assert!(text.starts_with(b"Hi I am writing to you from my TinyOS application!!\n"));
}

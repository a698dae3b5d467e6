//! Real captures, and frames that people posted.

use std::path::{Path, PathBuf};

use super::*;

fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../shared/data")
        .join(name)
}

fn lines(path: PathBuf) -> Vec<Value> {
    let text = std::fs::read_to_string(path).unwrap();
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

fn assert_has(got: &Value, expected: &Value) {
    for (key, value) in expected.as_object().unwrap() {
        match key.as_str() {
            "dispatch" => assert_eq!(got["layout"], "t2"),
            "ack_seq" => assert_eq!((got["kind"].as_str(), &got["seq"]), (Some("ack"), value)),
            "crc_read" | "crc_computed" => assert!(
                got["message"]
                    .as_str()
                    .unwrap()
                    .contains(value.as_str().unwrap())
            ),
            _ => assert_eq!(&got[key], value, "{key} of {got}"),
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn each_capture_yields_exactly_its_frames_and_encodes_back() {
    let files = std::fs::read_dir(data("tinyos"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let captures: Vec<_> = files
        .filter(|path| path.extension().unwrap() == "bin")
        .collect();
    assert!(captures.len() >= 8);
    for path in captures {
        let (capture, expected) = (
            std::fs::read(&path).unwrap(),
            lines(path.with_extension("jsonl")),
        );
        let run = decode(&capture);
        assert_eq!(
            (run.code, run.stderr.as_str(), run.json().len()),
            (0, "", expected.len()),
            "{path:?}"
        );
        run.json()
            .iter()
            .zip(&expected)
            .for_each(|(got, expected)| assert_has(got, expected));
        assert_eq!(decode(hex::encode(&capture)).text(), run.text());

        // Boomerang closes each frame twice, which a decoded frame does not record.
        let mut wire = [capture, super::run("encode", &run.stdout).stdout];
        if path.to_string_lossy().contains("boomerang") {
            wire.iter_mut()
                .for_each(|wire| wire.dedup_by(|a, b| (*a, *b) == (0x7E, 0x7E)));
        }
        assert!(wire[0] == wire[1], "{path:?}");

        let packets: Vec<_> = expected
            .iter()
            .filter(|frame| frame.get("packet").is_some())
            .collect();
        let listened: String = packets
            .iter()
            .map(|frame| format!("{}\n", frame["packet"].as_str().unwrap()))
            .collect();
        let got = decode(listened).json();
        assert_eq!(got.len(), packets.len());
        assert!(
            got.iter()
                .zip(packets)
                .all(|(got, expected)| got["payload"] == expected["payload"])
        );
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn each_posted_line_gives_its_packet_or_error() {
    let posted = lines(data("tinyos/posted.jsonl"));
    assert!(posted.len() >= 32);
    for post in posted {
        let raw = bytes(post["hex"].as_str().unwrap());
        let spaced: String = raw.iter().map(|byte| format!("{byte:02X} ")).collect();
        let mut inputs = vec![
            hex::encode(&raw).into_bytes(),
            (spaced + "\r\n").into_bytes(),
        ];
        inputs.extend((post["level"] == "wire").then_some(raw));
        for input in inputs {
            let mut run = decode(&input);
            assert_eq!(run.code, i32::from(post["crc_ok"] == false), "{post}");
            // No length field fits these, so only the user can know their 1.x layout.
            if post["length_matches"] == false && post["dialect"] == "1.x" {
                assert_eq!(run.column("packet")[0], post["expected"]["packet"]);
                assert_eq!(run.column("problem")[0], "no_layout");
                run = super::run(
                    &format!(
                        "decode --json --layout {}",
                        post["layout"].as_str().unwrap()
                    ),
                    &input,
                );
            }
            let [got] = &run.json()[..] else {
                panic!("{post}: {}", run.text())
            };
            assert_has(got, &post["expected"]);
            assert!(
                post["crc_ok"] == false
                    || post["layout"].is_null()
                    || got["layout"] == post["layout"],
                "{got}"
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn oximeter_packets_give_their_values_and_encode_back() {
    let packets = lines(data("ship/packets.jsonl"));
    assert_eq!(packets.len(), 4);
    for packet in packets {
        let text = packet["hex"].as_str().unwrap();
        for run in [decode(text), decode(bytes(text))] {
            assert_eq!(run.kinds(), "ship");
            let messages = run.json()[0]["messages"].as_array().unwrap().clone();
            for key in ["pleth", "blip", "spo2", "pulse_rate"] {
                let mut values: Vec<_> = messages
                    .iter()
                    .filter_map(|message| message.get(key))
                    .collect();
                values.dedup();
                assert_eq!(values, Vec::from_iter(packet.get(key)));
            }
            assert_eq!(super::run("encode", run.stdout).stdout, bytes(text));
        }
    }
}

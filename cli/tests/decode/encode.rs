//! JSON lines in, wire bytes out.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

#[test]
fn packets_are_built_from_their_fields() {
    let line =
        r#"{"kind":"packet","layout":"t2","seq":1,"group":0,"type":"0x89","payload":"00 7F"}"#;
    assert_eq!(
        run("encode --hex", line).text(),
        "7e440100ffff0000020089007f9f7d5e7e\n"
    );
    let line = r#"{"kind":"packet","dest":126,"type":0,"payload":"01009600"}"#;
    assert_eq!(
        run("encode --layout avrmote", line).stdout,
        bytes("7e427d5e00007d5d04010096001c327e")
    );
}

#[test]
fn json_as_other_tools_write_it_is_read() {
    let packet = serde_json::json!({"kind": "Packet", "layout": "T2", "group": 0.0, "type": "137", "payload": "0001"});
    let list = Value::from(vec![packet.clone()]);
    let text = format!("// mine\n{packet:#}\n{packet},\n{list}\n{list:#}");
    assert_eq!(run("encode", text).stdout, bytes(GOOD).repeat(4));
}

#[test]
fn a_forced_layout_converts() {
    let converted = decode(run("encode --layout telos", decode(bytes(GOOD)).stdout).stdout);
    assert_eq!(converted.column("packet")[0], "020000000000ffff89000001");
}

#[test]
fn an_ack_takes_its_generation_from_the_packets_around_it() {
    let lines = "{\"kind\":\"ack\",\"seq\":1}\r\n\r\n{\"kind\":\"packet\",\"packet\":\"00ffff0000010089aa\"}";
    assert!(
        run("encode", lines)
            .stdout
            .starts_with(&bytes("7e4301be487e7e45"))
    );
}

#[test]
fn ship_frames_are_built_from_values_or_readings() {
    let line = r#"{"kind":"ship","messages":[{"pleth":156,"blip":7},{"spo2":90,"pulse_rate":300},{"key":"%","value":"5503"}]}"#;
    let wire = run("encode", line).stdout;
    assert_eq!(
        wire[..wire.len() - 2],
        bytes("55020e 7e02079c 21045a2c0004 25025503")
    );
}

#[test]
fn a_bad_line_is_named_and_those_before_it_are_written() {
    let long = format!(
        r#"{{"layout":"t2","type":1,"payload":"{}"}}"#,
        "00".repeat(245)
    );
    for (line, cause) in [
        ("7e 45", "not JSON"),
        (r#"{"kind":"parcel"}"#, "parcel"),
        (
            r#"{"layout":"t2","type":256}"#,
            "\"type\" must be a whole number from 0 to 255",
        ),
        (
            r#"{"layout":"t2","type":1,"payload":"0g"}"#,
            "\"payload\" is not hex",
        ),
        (r#"{"type":1}"#, "--layout"),
        (r#"{"kind":"ack","seq":1}"#, "--layout"),
        (
            r#"{"layout":"t2","packet":"00ffff00000200890001","payload":"0002"}"#,
            "disagrees",
        ),
        (
            r#"{"messages":[{"key":33,"value":"613c0000","spo2":80}]}"#,
            "message 1: \"spo2\" disagrees",
        ),
        (r#"{"messages":[{"spo2":101}]}"#, "0 to 100"),
        (&long, "too long"),
    ] {
        let run = run(
            "encode",
            format!("{{\"messages\":[{{\"pleth\":156,\"blip\":7}}]}}\n{line}"),
        );
        assert_eq!(
            (run.code, &run.stdout),
            (2, &bytes("5502047e02079c2e03")),
            "{line}"
        );
        assert!(
            run.stderr.contains("line 2: ") && run.stderr.contains(cause),
            "{}",
            run.stderr
        );
    }
    assert_eq!(run("encode", r#"{"kind":"error"}"#).code, 1);
}

/// Any bytes, often with a length field that fits and a type that has a printer of its own.
fn packet() -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), 0..0x30u8, Just(0x7E), Just(0x7D)];
    let am_type = prop::sample::select(&[0x0A, 0x64, 0x93, 0xCD][..]);
    (prop::collection::vec(byte, 0..40), am_type, 0..4).prop_map(|(payload, am_type, layout)| {
        let len = payload.len() as u8;
        let header: &[u8] = match layout {
            0 => &[1, 0, am_type, 0x7D, len],
            1 => &[len, 1, 8, 5, 0xFF, 0xFF, 1, 0, am_type, 0x7D],
            2 => &[0, 0, 1, 0, 2, len, 0x22, am_type],
            _ => &[],
        };
        [header, &payload].concat()
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 8, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn encode_reverses_decode(frames in prop::collection::vec((any::<(bool, bool, Option<u8>)>(), packet()), 200)) {
        let mut wire = Vec::new();
        for ((old, acked, seq), packet) in &frames {
            let generation = if *old { Generation::T1 } else { Generation::T2 };
            let frame = link::Frame::Data { generation, seq: *seq, packet };
            wire.extend(frame.bytes().unwrap());
            wire.extend(frame.ack().filter(|_| *acked).into_iter().flat_map(|ack| ack.bytes().unwrap()));
        }
        let encoded = run("encode", decode(&wire).stdout);
        prop_assert!(encoded.stdout == wire, "{}", encoded.stderr);
    }
}

//! Serial bytes: layouts, damage, hints and pipes.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::json;

use super::*;

/// Fits both avrmote and telos.
const EITHER: [u8; 10] = [0, 0, 4, 0x7D, 5, 1, 2, 3, 4, 5];

fn tmote_oscope() -> Vec<u8> {
    let packet = [
        bytes("1a 0108 00 ffff ffff 0a 7d 0700 1400 0100"),
        [9, 0].repeat(10),
    ]
    .concat();
    framed(Generation::T1, &packet)
}

#[test]
fn a_tmote_packet_is_detected_and_a_forced_layout_names_the_one_that_fits() {
    let found = decode(tmote_oscope()).json().remove(0);
    assert_eq!(found["layout"], "telos");
    assert_eq!(
        found["oscope"],
        json!({"mote": 7, "last_sample": 20, "channel": 1, "readings": vec![9; 10]})
    );
    for words in [
        "--json --layout avrmote",
        "--layout t2",
        "--summary --layout mica2",
    ] {
        let forced = run(&format!("decode {words}"), tmote_oscope().repeat(2));
        assert_eq!(
            forced.stderr.matches("but telos does").count(),
            1,
            "{forced:?}"
        );
        assert!(!forced.text().contains("dest"));
    }
}

#[test]
fn an_ambiguous_packet_is_settled_by_a_later_one_or_not_at_all() {
    let alone = decode(framed(Generation::T1, &EITHER));
    assert_eq!(
        (alone.column("layout"), alone.column("layouts")),
        (json!([null]), json!([["avrmote", "telos"]]))
    );
    assert!(alone.stderr.contains("--layout"));
    let followed = decode([framed(Generation::T1, &EITHER), tmote_oscope()].concat());
    assert_eq!(
        (followed.column("layout"), followed.stderr.as_str()),
        (json!(["telos", "telos"]), "")
    );
}

#[test]
fn garbage_gives_a_hint_and_fails() {
    let garbage = decode(bytes("ffeff76f").repeat(100_000));
    assert_eq!((garbage.code, garbage.kinds().as_str()), (1, "noise"));
    assert!(garbage.stderr.contains("400000 bytes") && garbage.stderr.contains("baud"));
    let empty = decode("");
    assert!(empty.code == 1 && empty.stderr.contains("empty"));
}

#[test]
fn damage_is_named_and_good_frames_after_it_decode() {
    for (before, kinds) in [
        ("01c0247e", "noise packet"),
        ("fe4500ffff00000200890001c0247e", "noise packet"),
        ("7e400900beef057d5d0601020304057e", "bad_crc packet"),
        ("7e4500ffff00000200890001c024", "packet packet"),
        ("7e4301be487e", "ack packet"),
        (&format!("7e{}", "00".repeat(300_000)), "too_long packet"),
    ] {
        let run = decode(bytes(&format!("{before}{GOOD}")));
        assert_eq!((run.code, run.kinds().as_str()), (0, kinds));
        assert_eq!(run.column("offset"), json!([0, before.len() / 2]));
    }
    let banner = decode(
        [
            b"Booting, please wait\r\n".repeat(40),
            bytes(GOOD),
            bytes("7e45"),
        ]
        .concat(),
    );
    assert_eq!(banner.kinds(), "noise packet truncated");
}

#[test]
fn the_summary_counts_packets_and_errors() {
    let input = bytes(&format!("00{GOOD}7e4301be487e{GOOD}"));
    assert_eq!(
        run("decode --summary --json", &input).text(),
        "{\"kind\":\"summary\",\"packets\":2,\"errors\":1}\n"
    );
    assert_eq!(
        run("decode --summary", &input).text(),
        "2 packets, 1 error\n"
    );
}

#[test]
fn text_is_readable_and_cannot_drive_the_terminal() {
    let printf = framed(
        Generation::T2,
        &[&bytes("00ffff0001082264"), &b"hi\x1b[2J\n\0"[..]].concat(),
    );
    assert_eq!(
        run("decode", [bytes(GOOD), printf].concat()).text(),
        "         0 packet t2 dest=0xffff src=0x0000 group=0x00 type=0x89 length=2 payload=0001\n        \
         15 packet t2 dest=0xffff src=0x0001 group=0x22 type=0x64 length=8  printf \"hi\\u{1b}[2J\\n\"\n"
    );
}

#[test]
fn a_file_that_cannot_be_read_is_named() {
    let output = program("decode no-such-file").output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("no-such-file"));
    let packed = decode([0x1F, 0x8B, 8, 0]);
    assert!(packed.code == 2 && packed.stderr.contains("compressed"));
}

#[test]
fn a_pipe_is_decoded_as_it_comes_and_a_closed_one_ends_quietly() {
    for piece in [
        bytes(GOOD),
        "00 FF FF 00 00 01 00 89 01 \n".repeat(4).into_bytes(),
    ] {
        let mut command = program("decode -");
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut stdin, mut line) = (child.stdin.take().unwrap(), String::new());
        stdin.write_all(&piece).unwrap();
        let stdout = child.stdout.take().unwrap();
        let (sender, receiver) = std::sync::mpsc::channel();
        std::thread::spawn(move || {
            let read = BufReader::new(stdout).read_line(&mut line);
            sender.send(read.map(|_| line))
        });
        let line = receiver
            .recv_timeout(std::time::Duration::from_secs(60))
            .unwrap()
            .unwrap();
        assert!(line.contains("type=0x89"));
        while stdin.write_all(&piece).is_ok() {}
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (output.status.code(), &output.stderr[..]),
            (Some(0), &b""[..])
        );
    }
}

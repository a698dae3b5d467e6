//! `listen`, `send`, `forward`, `ports` and `completions`, against ptys and loopback sockets.
#![cfg(unix)]

mod forward;
mod listen;
mod program;
mod send;

use std::path::PathBuf;

use am_framing::{Generation, link::Frame};
use motewire_gateway::Pty;
use program::{Program, soon};
use serde_json::Value;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};

const PACKET: &str = "00 FF FF 00 00 02 00 89 00 11";

fn hex(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

fn data(generation: Generation, seq: Option<u8>, packet: &[u8]) -> Vec<u8> {
    let frame = Frame::Data {
        generation,
        seq,
        packet,
    };
    frame.bytes().unwrap().collect()
}

fn serial(pty: &Pty) -> String {
    format!("serial@{}:telosb", pty.path().display())
}

async fn expect(from: &mut (impl AsyncRead + Unpin), bytes: &[u8]) {
    let mut read = vec![0; bytes.len()];
    soon(from.read_exact(&mut read)).await.unwrap();
    assert_eq!(hex::encode(read), hex::encode(bytes));
}

fn objects(lines: &str) -> Vec<Value> {
    lines
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// What identifies each packet among some JSON lines.
fn packets(lines: &str) -> Vec<[Value; 6]> {
    let fields = |line: Value| {
        ["packet", "dest", "src", "group", "type", "payload"].map(|key| line[key].clone())
    };
    objects(lines)
        .into_iter()
        .filter(|line| line["packet"].is_string())
        .map(fields)
        .collect()
}

/// Each real capture, with the packets that the TinyOS C SDK finds in it.
fn captures() -> Vec<(PathBuf, Vec<[Value; 6]>)> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data/tinyos");
    let paths = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let read = |path: PathBuf| {
        let expected = std::fs::read_to_string(path.with_extension("jsonl")).unwrap();
        (path, packets(&expected))
    };
    let captures: Vec<_> = paths
        .filter(|path| path.extension() == Some("bin".as_ref()))
        .map(read)
        .collect();
    assert!(captures.len() >= 8);
    captures
}

#[tokio::test]
async fn completions_name_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Program::start(&["completions", shell]).end(0).await.stdout;
        assert!(
            script.contains("forward") && script.contains("no-reconnect"),
            "{shell}"
        );
    }
}

#[tokio::test]
async fn ports_lists_devices_or_says_that_there_are_none() {
    let end = Program::start(&["ports", "--json"]).end(0).await;
    let ports = objects(&end.stdout);
    assert!(ports.iter().all(|port| port["device"].is_string()));
    assert_eq!(ports.is_empty(), end.stderr.contains("no serial ports"));
}

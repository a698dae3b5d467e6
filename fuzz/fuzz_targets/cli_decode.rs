//! `motewire decode` prints only JSON, or only harmless text, for any input. The frames that it finds
//! on a line do not depend on how that is cut, and come back through `motewire encode`.
#![no_main]

#[path = "../../cli/src"]
#[allow(unused, reason = "the rest of the program is left out")]
mod program {
    pub mod decode;
    pub mod encode;
    pub mod outcome;
    pub mod oximetry;
    pub mod report;
}

/// The program's own, less its notes on standard error.
mod outcome {
    pub use crate::program::outcome::*;
    pub fn note(_: impl std::fmt::Display) {}
}

use std::io::{Cursor, Read};
use std::sync::LazyLock;

use am_framing::stuffing::Encoder;
use arbitrary::Arbitrary;
use clap::Parser;
use decode::input::Input;
use libfuzzer_sys::fuzz_target;
use mp506_ship::Message;
use program::{decode, encode, oximetry, report};
use serde_json::Value;

#[derive(Parser)]
enum Command {
    Decode(decode::Args),
    Encode(encode::Args),
}

static COMMANDS: LazyLock<[Command; 7]> = LazyLock::new(|| {
    [
        "decode",
        "decode --json",
        "decode --json --format unescaped",
        "decode --json --format packets",
        "decode --json --format binary --protocol am --layout t2",
        "decode --json --format binary --protocol ship",
        "encode",
    ]
    .map(|line| Command::parse_from(format!("motewire {line} -").split(' ')))
});

#[derive(Debug, Arbitrary)]
enum Piece<'a> {
    Bytes(&'a [u8]),
    Frame(u8, &'a [u8]),
    Packet(u8, &'a [u8]),
    Ship(Vec<(u8, &'a [u8])>),
}

#[derive(Debug, Arbitrary)]
enum Case<'a> {
    File(u8, &'a [u8]),
    Json(&'a [u8]),
    Line(bool, u8, Vec<Piece<'a>>),
}

/// What a command prints for `file`, which arrives in two parts. It may refuse the file.
fn run(command: &Command, file: &[u8], cut: usize) -> Vec<u8> {
    let (head, tail) = file.split_at(cut.min(file.len()));
    let input = Input::new(
        "",
        Cursor::new(head.to_vec()).chain(Cursor::new(tail.to_vec())),
        false,
    );
    let mut out = Vec::new();
    let _ = match command {
        Command::Decode(args) => decode::convert(args, input, &mut out),
        Command::Encode(args) => encode::convert(args, input, &mut out),
    };
    out
}

/// The lines that are no errors, without their places.
fn sound(json: &[u8]) -> Vec<Value> {
    let lines = str::from_utf8(json).unwrap().lines();
    let mut values: Vec<Value> = lines
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    values.retain(|value| value["kind"].as_str().unwrap() != "error");
    values
        .iter_mut()
        .for_each(|value| value["offset"] = Value::Null);
    values
}

fn wire(pieces: Vec<Piece<'_>>) -> Vec<u8> {
    let mut line = Vec::new();
    for piece in pieces.into_iter().take(8) {
        match piece {
            Piece::Bytes(bytes) => line.extend(bytes),
            Piece::Frame(kind, rest) => {
                line.extend(Encoder::new([&[0x43 + kind % 3], rest].concat()))
            }
            Piece::Packet(kind, payload) => {
                let kind = [cdtp::AM_TYPE, 0x93, 0x64, kind][usize::from(kind % 4)];
                let head = [0x45, 0, 0xFF, 0xFF, 0, 1, payload.len() as u8, 0x22, kind];
                line.extend(Encoder::new([&head, payload].concat()));
            }
            Piece::Ship(messages) => {
                let messages = messages.iter().map(|&(key, value)| Message { key, value });
                let mut frame = [0; mp506_ship::MAX_FRAME];
                let len = mp506_ship::encode(messages, &mut frame).unwrap_or(0);
                line.extend(&frame[..len]);
            }
        }
    }
    line
}

fuzz_target!(|case: Case<'_>| {
    let [text, json @ .., am, ship, encode] = &*COMMANDS;
    let is_harmless = |file: &[u8]| {
        let shown = String::from_utf8(run(text, file, 0)).unwrap();
        !shown.contains(|c: char| c.is_control() && c != '\n')
    };
    match case {
        Case::File(choice, file) => {
            assert!(is_harmless(file));
            sound(&run(
                &json[usize::from(choice) % json.len()],
                file,
                choice.into(),
            ));
        }
        Case::Json(file) => {
            let line = run(encode, file, 0);
            assert_eq!(line, run(encode, file, file.len() / 2));
            assert!(
                line.is_empty() || matches!(line[..], [0x7E, .., 0x7E | 3] | [0x55, .., 0x7E | 3])
            );
        }
        Case::Line(is_ship, cut, pieces) => {
            let (line, decode) = (wire(pieces), if is_ship { ship } else { am });
            assert!(is_harmless(&line));
            let printed = run(decode, &line, 0);
            assert_eq!(printed, run(decode, &line, cut.into()));
            assert_eq!(
                sound(&run(decode, &run(encode, &printed, 0), 0)),
                sound(&printed)
            );
        }
    }
});

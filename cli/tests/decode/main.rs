//! `motewire decode` and `motewire encode`, through the real program.

mod air;
mod cdtp_fields;
mod encode;
mod pasted;
mod real;
mod ship;
mod wire;

use am_framing::{Generation, link};
use serde_json::Value;

/// TestSerial's first frame.
const GOOD: &str = "7e4500ffff00000200890001c0247e";

#[derive(Debug)]
struct Run {
    code: i32,
    stdout: Vec<u8>,
    stderr: String,
}

impl Run {
    fn text(&self) -> &str {
        str::from_utf8(&self.stdout).unwrap()
    }

    fn json(&self) -> Vec<Value> {
        self.text()
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    /// The error's name for each error, and the kind for anything else.
    fn kinds(&self) -> String {
        let name = |line: &Value| {
            line.get("error")
                .unwrap_or(&line["kind"])
                .as_str()
                .unwrap()
                .to_owned()
        };
        self.json().iter().map(name).collect::<Vec<_>>().join(" ")
    }

    /// One key of every line.
    fn column(&self, key: &str) -> Value {
        self.json().iter().map(|line| line[key].clone()).collect()
    }
}

/// Runs the program with these words, on a file that holds `input`.
fn run(words: &str, input: impl AsRef<[u8]>) -> Run {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, input).unwrap();
    let output = program(words).arg(file.path()).output().unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    Run {
        code: output.status.code().unwrap(),
        stdout: output.stdout,
        stderr,
    }
}

fn program(words: &str) -> std::process::Command {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_motewire"));
    command.args(words.split(' '));
    command
}

fn decode(input: impl AsRef<[u8]>) -> Run {
    run("decode --json", input)
}

fn bytes(hex: &str) -> Vec<u8> {
    hex::decode(hex.replace(' ', "")).unwrap()
}

fn framed(generation: Generation, packet: &[u8]) -> Vec<u8> {
    link::Frame::Data {
        generation,
        seq: None,
        packet,
    }
    .bytes()
    .unwrap()
    .collect()
}

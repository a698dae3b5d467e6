//! `--record` and `motewire export`, through the real program.

mod air;
mod files;
mod host;
#[cfg(unix)]
mod live;
mod readers;
mod stock;
mod wireshark;

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use am_framing::{Address, Group, Header, Layout, Packet};
use motewire_captures::recording::{self, Direction, Writer};
use tempfile::TempDir;

/// 2027-01-15 08:00:00 UTC.
const EPOCH: Duration = Duration::from_secs(1_800_000_000);

type Samples = BTreeMap<u64, i32>;

/// A folder to run programs in.
struct Desk(TempDir);

struct Said {
    out: String,
    err: String,
}

impl Desk {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With a file named `in`.
    fn with(input: impl AsRef<[u8]>) -> Self {
        let desk = Self::new();
        fs::write(desk.path("in"), input).unwrap();
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_motewire"));
        command
            .args(words.split(' '))
            .current_dir(&self.0)
            .env("MOTECOM", "none");
        command
    }

    #[track_caller]
    fn run(&self, words: &str, code: i32) -> Said {
        finish(&mut self.command(words), code)
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// These columns of each row of a table, joined by blanks.
    fn table(&self, name: &str, columns: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
        let pick = |row: csv::Result<BTreeMap<String, String>>| {
            let row = row.unwrap();
            columns
                .split(' ')
                .map(|column| &*row[column])
                .collect::<Vec<_>>()
                .join(" ")
        };
        reader.deserialize().map(pick).collect()
    }

    fn samples(&self, name: &str) -> Samples {
        let text = self.text(name);
        assert!(text.starts_with("index,value\n"));
        let row = |line: &str| {
            line.split_once(',')
                .map(|(index, value)| (index.parse().unwrap(), value.parse().unwrap()))
        };
        let rows: Vec<_> = text
            .lines()
            .skip(1)
            .map(|line| row(line).unwrap())
            .collect();
        assert!(rows.is_sorted_by(|a, b| a.0 < b.0));
        rows.into_iter().collect()
    }
}

#[track_caller]
fn finish(command: &mut Command, code: i32) -> Said {
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(code), "{command:?}: {err}");
    Said { out, err }
}

fn packet(
    direction: Direction,
    layout: Layout,
    (dest, group, am_type): (u16, u8, u8),
    payload: &[u8],
) -> recording::Packet {
    let header = Header {
        dest: Address(dest),
        src: None,
        group: Group(group),
        am_type,
    };
    let packet = Packet::new(layout, header, payload);
    let mut bytes = vec![0; packet.encoded_len()];
    packet.encode(&mut bytes).unwrap();
    recording::Packet::new(direction, layout.generation(), Some(layout), bytes)
}

/// A recording of packets that come a second apart.
fn recording_of(packets: impl IntoIterator<Item = recording::Packet>) -> Vec<u8> {
    let (mut writer, mut time) = (
        Writer::new(Vec::new(), EPOCH, "test", false).unwrap(),
        EPOCH,
    );
    for packet in packets {
        time += Duration::from_secs(1);
        writer.write_packet(time, &packet).unwrap();
    }
    writer.finish(time).unwrap()
}

use std::io::{Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

use crate::{complaint, edges, names, open, read};

pub const METADATA: &str = "[global]\n[device 1]\ncapturefile = logic-1\nsamplerate = 2.5 MHz\nprobe1=A\nprobe10=B\nunitsize=2\n";

pub fn session(metadata: &str, chunks: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in [("metadata", metadata.as_bytes())].iter().chain(chunks) {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn chunks_are_joined_in_numeric_order_wherever_they_are_cut() {
    let changes = [1, 2, 17, 33, 34, 32_768, 32_769, 70_001];
    let high = |sample: i64| changes.iter().filter(|&&at| at <= sample).count() % 2 == 1;
    let samples: Vec<u8> = (0..80_000)
        .flat_map(|i| [u8::from(i == 50), u8::from(high(i)) << 1])
        .collect();
    let expected: Vec<_> = changes.iter().map(|&at| (at * 400, high(at))).collect();
    let chunk_names: Vec<_> = (1..=12).map(|number| format!("logic-1-{number}")).collect();
    let chunks: Vec<_> = chunk_names
        .iter()
        .map(String::as_str)
        .zip(samples.chunks(13_335))
        .rev()
        .collect();
    for chunks in [&chunks[..], &[("logic-1", &samples)]] {
        let mut capture = open(session(METADATA, chunks)).unwrap();
        assert_eq!(
            (names(&capture), capture.span_ns()),
            (vec!["A", "B"], 0..=32_000_000)
        );
        assert_eq!(edges(&mut capture, 0), [(20_000, true), (20_400, false)]);
        assert_eq!(edges(&mut capture, 1), expected);
    }
}

#[test]
fn analogue_channels_are_read() {
    let volts: Vec<u8> = [0.0f32, 0.1, 0.0, 4.0, 3.9]
        .iter()
        .flat_map(|v| v.to_le_bytes())
        .collect();
    let file = session(
        "[device 1]\nsamplerate=1 kHz\nanalog9=A0\n",
        &[("analog-1-9-1", &volts)],
    );
    assert_eq!(edges(&mut open(file).unwrap(), 0), [(2_650_000, true)]);
}

#[test]
fn an_absurd_size_is_refused_before_anything_is_unpacked() {
    let mut file = session(METADATA, &[("logic-1-1", &[0; 64])]);
    let entry = file
        .windows(4)
        .rposition(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    file[entry + 24..entry + 28].copy_from_slice(&4_000_000_000u32.to_le_bytes());
    assert!(
        open(&file)
            .unwrap_err()
            .to_string()
            .contains("claims 4000000000 bytes")
    );
    file[entry + 24..entry + 28].copy_from_slice(&2u32.to_le_bytes());
    assert!(complaint(file).contains("logic-1-1"));
    assert!(complaint(session(&" ".repeat(2 << 20), &[])).contains("limit"));
}

#[test]
fn a_broken_session_says_what_is_missing() {
    let mut capture = open(session(
        METADATA,
        &[("logic-1-1", &[0, 0, 1, 0]), ("logic-1-3", &[0, 0])],
    ))
    .unwrap();
    let (edges, result) = read(&mut capture, 0);
    assert_eq!(edges, [(400, true)]);
    assert_eq!(
        result.unwrap_err().to_string(),
        "logic-1-2: missing from the session"
    );
    assert!(complaint(session(&METADATA.replace("size=2", "size=0"), &[])).contains("unitsize"));
    assert!(complaint(session(&METADATA.replace("2.5", "0"), &[])).contains("sample rate"));
}

#[test]
fn a_probe_that_lies_behind_damage_reports_it_and_gives_no_edges() {
    let volts: Vec<u8> = [1.0f32, -1.0]
        .iter()
        .flat_map(|v| v.to_le_bytes())
        .collect();
    let chunks = [
        ("logic-1-1", &[0; 4][..]),
        ("logic-1-3", &[0; 4]),
        ("analog-1-20-1", &volts),
    ];
    let mut capture = open(session(&format!("{METADATA}analog20=C\n"), &chunks)).unwrap();
    let (edges, result) = read(&mut capture, 2);
    assert_eq!(edges, []);
    assert!(result.unwrap_err().to_string().contains("logic-1"));
}

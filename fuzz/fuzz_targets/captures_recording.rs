//! Any EDF or CSV reads alike under any chunking, at a usable rate and to its stated length.
#![no_main]

use std::io::{Cursor, Read};

use libfuzzer_sys::fuzz_target;
use motewire_captures::biosignal::Recording;

/// Gaps in an index column can make a short file stand for many samples.
const MOST: usize = 10_000;

fn read(source: impl Read + Send + Sync + 'static, rate: Option<f64>) -> Option<Vec<Vec<u64>>> {
    let recording = Recording::from_reader(source, rate).ok()?;
    let signals = recording.signals().to_vec();
    assert!(
        signals
            .iter()
            .all(|signal| signal.rate_hz > 0.0 && signal.rate_hz.is_finite())
    );
    let mut frames = recording
        .frames(&[0, signals.len().checked_sub(1)?])
        .unwrap();
    let mut all = Vec::new();
    while all.len() < MOST
        && let Some(frame) = frames.next_frame().ok()?
    {
        all.push(frame.iter().map(|value| value.to_bits()).collect());
    }
    assert!(
        signals[0]
            .len
            .is_none_or(|len| len.min(MOST as u64) == all.len() as u64)
    );
    Some(all)
}

/// A valid EDF file of two signals, which the input then damages byte by byte.
fn edf(edits: &[u8]) -> Vec<u8> {
    let mut text = format!(
        "{:184}{:8}{:44}{:8}{:8}{:4}",
        "0", "768", "EDF+D", "2", "1", "2"
    );
    text += &format!("{:16}{:192}", "ecg", "EDF Annotations");
    for (width, field) in [
        (8, "-1"),
        (8, "1"),
        (8, "-9"),
        (8, "9"),
        (80, ""),
        (8, "2"),
        (32, ""),
    ] {
        text += &format!("{field:width$}").repeat(2);
    }
    let mut bytes = (text + "abcd+0\x14\x14efgh+1\x14\x14").into_bytes();
    for &[high, low, byte] in edits.as_chunks().0 {
        let at = usize::from(u16::from_be_bytes([high, low])) % bytes.len();
        bytes[at] = byte;
    }
    bytes
}

fuzz_target!(|input: &[u8]| {
    let [shape, data @ ..] = input else { return };
    let file = match shape % 4 {
        0 => edf(data),
        1 => [b"time,a\n0,1\n", data].concat(),
        _ => data.to_vec(),
    };
    let rate = (shape % 4 == 3).then_some(100.0);
    let (head, tail) = file.split_at(file.len().min((*shape).into()));
    let cut = Cursor::new(head.to_vec()).chain(Cursor::new(tail.to_vec()));
    assert_eq!(read(cut, rate), read(Cursor::new(file), rate));
});

use std::io::Read;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// Gives out at most so many bytes a read.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        let n = self.1.min(out.len());
        self.0.read(&mut out[..n])
    }
}

fn read(bytes: &[u8], step: usize) -> String {
    std::io::read_to_string(Utf8Reader::new(Trickle(bytes, step))).unwrap()
}

fn encodings(text: &str) -> [Vec<u8>; 5] {
    [
        text.into(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars()
            .flat_map(|c| u32::from(c).to_le_bytes())
            .collect(),
        text.chars()
            .flat_map(|c| u32::from(c).to_be_bytes())
            .collect(),
    ]
}

fn numbers(file: &str) -> Vec<Vec<f64>> {
    let mut table = Table::new(file.as_bytes()).unwrap();
    let mut rows = Vec::new();
    while let Some(row) = table.next_row().unwrap() {
        rows.extend(
            (0..row.fields.len())
                .map(|i| row.number(i).ok())
                .collect::<Option<Vec<_>>>(),
        );
    }
    rows
}

#[test]
fn every_encoding_and_line_end_reads_alike() {
    let clean = "time,µV 😀\n\n1,2\n";
    for mark in ["", "\u{feff}"] {
        for end in ["\n", "\r\n", "\r", "\r\r\n"] {
            for bytes in encodings(&format!("{mark}{}", clean.replace('\n', end))) {
                assert!(looks_like_text(&bytes), "{bytes:x?}");
                for step in [1, 3, 999] {
                    assert_eq!(read(&bytes, step), clean, "{bytes:x?}");
                }
            }
        }
    }
}

#[test]
fn a_legacy_code_page_is_read_as_windows_1252() {
    assert_eq!(read(b"t (\xb5s);caf\xe9", 1), "t (µs);café");
}

#[test]
fn binary_is_not_text() {
    assert!(!looks_like_text(&[
        0x7E, 0x45, 0, 0xFF, 0xFF, 0, 0, 2, 0, 0x89, 0x7E
    ]));
    assert!(!looks_like_text(&[
        0x55, 2, 4, 0x7E, 2, 0x80, 0x41, 0x33, 3
    ]));
    assert!(!looks_like_text(&[0; 64]));
}

#[test]
fn a_long_line_is_refused_by_number() {
    let mut lines = Lines::with_limit(&b"four\r\nfive!"[..], 4);
    assert_eq!(
        lines.next_line().unwrap(),
        Some(Line {
            number: 1,
            text: "four"
        })
    );
    assert!(matches!(
        lines.next_line(),
        Err(Error::LineTooLong { line: 2, limit: 4 })
    ));
}

#[test]
fn every_dialect_gives_the_same_numbers() {
    for file in [
        "t,v\n0.5,-1234.25\n1,2e-3",
        "Run 3, left arm\nt;v\n0,5;-1234,25\n;\n1;2e-3;;\n",
        "t\tv\n0,5\t−1.234,25\n1\t2,0E-3",
        "sep=|\nt|v\n0.5|-1,234.25\n1|.002",
        "\"t\n(s)\",\"v \"\"a\"\"\"\n\"0,5\",\"-1 234,25\"\n\"1\",\"0,002\"",
        "t, v\n0.5, -1234.25\n1, 0.002",
        "\"unclosed\n  0.5   -1234.25\n  1     0.002",
    ] {
        assert_eq!(numbers(file), [[0.5, -1234.25], [1.0, 0.002]], "{file}");
    }
    assert_eq!(numbers("ecg\n0,5\n-0,25\n"), [[0.5], [-0.25]]);
    assert_eq!(
        numbers("title\n0,512\n1,498\n"),
        [[0.0, 512.0], [1.0, 498.0]]
    );
}

#[test]
fn a_comma_that_could_mark_thousands_is_not_guessed() {
    let dialect = Dialect::sniff(&["1,\"1,234\""]);
    assert_eq!(dialect.number("1,234"), Err(NumberError::Ambiguous));
    assert_eq!(dialect.number("NaN"), Err(NumberError::Invalid));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn chunking_changes_nothing(
        bytes in prop::collection::vec(
            prop_oneof![any::<u8>(), prop::sample::select(&b"\0\r\n\xef\xbb\xbf\xd8"[..])], 0..64),
        step in 1..9usize,
    ) {
        prop_assert_eq!(read(&bytes, step), read(&bytes, 999));
    }
}

#[test]
fn a_tab_with_a_blank_beside_it_is_still_the_separator() {
    let dialect = Dialect::sniff(&["Time[s]\t Channel 0", "0.0\t 1", "0.5\t 0"]);
    assert_eq!(dialect.separator(), '\t');
    let indented = Dialect::sniff(&["\t0.0 1", "\t0.5 0"]);
    assert_eq!(indented.separator(), ' ');
}

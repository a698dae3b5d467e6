use std::fs;

use motewire_captures::biosignal::wfdb::{Header, Record, records};
use motewire_captures::biosignal::{Error, Recording};
use proptest::collection::vec;
use proptest::prelude::*;

fn read(header: &str, index: usize, bytes: &[u8]) -> Result<Vec<i32>, Error> {
    Header::parse(header)?.samples(index, bytes)?.collect()
}

#[test]
fn every_format_unpacks() {
    let cases: [(&str, &[u8], &[i32]); 10] = [
        ("8 200 10 0 100", &[0, 5, 0xfe], &[100, 105, 103]),
        ("16", &[0x34, 0x12, 0xff, 0xff], &[0x1234, -1]),
        ("24", &[1, 2, 3, 0, 0, 0x80], &[0x03_0201, -0x80_0000]),
        ("32", &[1, 2, 3, 0x84], &[0x8403_0201_u32 as i32]),
        ("61", &[0x12, 0x34, 0xff, 0xfe], &[0x1234, -2]),
        ("80", &[0, 0x80, 0xff], &[-128, 0, 127]),
        ("160", &[0, 0, 1, 0x80], &[-32768, 1]),
        ("212", &[0x23, 0xf1, 0xfe, 0x05, 0x00], &[0x123, -2, 5]),
        ("310", &[0x02, 0x18, 0xfe, 0x0f], &[1, -1, 35]),
        ("311", &[0x01, 0xfc, 0x3f, 0x02], &[1, -1, 35]),
    ];
    for (format, bytes, values) in cases {
        assert_eq!(
            read(&format!("r 1\nr.dat {format}"), 0, bytes).unwrap(),
            values,
            "{format}"
        );
    }
}

#[test]
fn optional_fields_are_read_or_defaulted() {
    let text = "# note\r\n\r\nr 2 128/10(3) 7 10:00:00\r\n\
                a.dat 16x2 1.5e2(-4)/mm/s 14 9 0 0 0 chest lead\r\n# note\r\nb.dat\t212\r\n";
    let header = Header::parse(text).unwrap();
    let [a, b] = header.signals() else {
        panic!("two signals")
    };
    assert_eq!(
        (&*a.name, &*a.units, a.rate_hz, a.len),
        ("chest lead", "mm/s", 256.0, Some(14))
    );
    assert_eq!(
        (a.adc_bits, a.adc_zero, a.physical(296)),
        (14, 9, Some(2.0))
    );
    assert_eq!(
        (&*b.units, b.adc_bits, b.gain, b.physical(-2048)),
        ("mV", 12, 200.0, None)
    );
}

#[test]
fn offsets_skews_and_frames_pick_the_right_samples() {
    let header = "r 3 100 2\na 80x2+1\na 80:1+1\nb 80";
    let bytes = [0, 129, 130, 138, 131, 132, 139];
    assert_eq!(read(header, 0, &bytes).unwrap(), [1, 2, 3, 4]);
    assert_eq!(read(header, 1, &bytes).unwrap(), [11]);
    assert_eq!(read(header, 2, &[133, 134, 135]).unwrap(), [5, 6]);
}

#[test]
fn errors_name_the_cause_and_the_place() {
    for (header, message) in [
        ("", "no record line"),
        (
            "#\nr 1 fast",
            "line 2: `fast` is not a valid sampling frequency",
        ),
        ("r 2\nr.dat 16", "2 signals are stated but 1 described"),
        ("r/3 1", "multi-segment"),
        ("r 1\nr.dat 516", "FLAC"),
        ("r 0", "no signal 0"),
        ("r 1 250 5\nr.dat 16", "after 1 of the 5 samples"),
    ] {
        let error = read(header, 0, &[0; 3]).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_folder_lists_in_name_order_and_a_record_opens_by_any_of_its_names() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    assert!(records(folder.path()).is_err());
    for name in ["b.hea", "a-1.hea", "a.hea", "._a.hea"] {
        fs::write(path(name), "a 1\n/elsewhere/a.dat 80").unwrap();
    }
    fs::write(path("a.dat"), [130]).unwrap();
    assert_eq!(
        records(folder.path()).unwrap(),
        ["a.hea", "a-1.hea", "b.hea"].map(path)
    );
    for name in ["a", "a.hea", "a.dat"] {
        let mut samples = Record::open(path(name)).unwrap().samples(0).unwrap();
        assert_eq!(samples.next().unwrap().unwrap(), 2);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_mit_bih_signal_matches_the_checksum_in_its_header() {
    let record = Record::open(crate::data("mitdb/100")).unwrap();
    let samples: Vec<i32> = record.samples(1).unwrap().map(Result::unwrap).collect();
    assert_eq!((samples.len(), samples[0]), (650_000, 1011));
    assert_eq!(samples.iter().sum::<i32>() as i16, 20052);
}

#[test]
fn a_slower_signal_is_held_beside_a_faster_one() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("r.hea"), "r 2\nr.dat 80x2 1\nr.dat 80 2").unwrap();
    fs::write(folder.path().join("r.dat"), [129, 0, 148, 131, 132, 168]).unwrap();
    let read = |chosen| crate::frames(Recording::open(folder.path().join("r"), None)?, chosen);
    let both = [
        (Some(1.0), 10.0),
        (None, 10.0),
        (Some(3.0), 20.0),
        (Some(4.0), 20.0),
    ];
    assert_eq!(read(&[0, 1]).unwrap(), both.map(|(a, b)| [a, Some(b)]));
    assert_eq!(
        read(&[1, 0]).unwrap(),
        [[10.0, 1.0].map(Some), [20.0, 3.0].map(Some)]
    );
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn interleaved_212_round_trips(values in vec(-2048..2048, 0..60), count in 1..5_usize) {
        let mut bytes = Vec::new();
        for pair in values.chunks(2) {
            let second: i32 = pair.get(1).copied().unwrap_or(0);
            let group = [pair[0], (pair[0] >> 8 & 15) | (second >> 8) << 4, second];
            bytes.extend(group.map(|byte| byte as u8).into_iter().take(pair.len() + 1));
        }
        let header = format!("r {count}\n{}", "r.dat 212\n".repeat(count));
        for index in 0..count {
            let own: Vec<i32> = values.iter().copied().skip(index).step_by(count).collect();
            prop_assert_eq!(read(&header, index, &bytes).unwrap(), own);
        }
    }
}

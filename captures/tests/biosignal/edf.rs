use std::io::Cursor;

use motewire_captures::biosignal::{Error, Recording};
use proptest::prelude::*;

/// Records of 0.5 s: two samples of `fast`, annotations, and one sample of `slow`.
fn file(kind: &str, count: &str, records: &[(&str, [i16; 3])]) -> Vec<u8> {
    let mut header = format!(
        "{:184}{:<8}{kind:44}{count:8}{:8}{:4}",
        "0", 1024, "0.5", "3"
    );
    let columns = [
        (16, ["fast", "EDF Annotations", "slow"]),
        (80, [""; 3]),
        (8, ["mV", "", "g"]),
        (8, ["-10", "-1", "0"]),
        (8, ["10", "1", "0"]),
        (8, ["0", "-32768", "0"]),
        (8, ["2000", "32767", "1"]),
        (80, [""; 3]),
        (8, ["2", "4", "1"]),
        (32, [""; 3]),
    ];
    for (width, fields) in columns {
        header.extend(fields.map(|field| format!("{field:width$}")));
    }
    let mut bytes = header.into_bytes();
    for (onset, [a, b, slow]) in records {
        bytes.extend([a, b].map(|x| x.to_le_bytes()).concat());
        bytes.extend(format!("{:\0<8}", format!("{onset}\x14\x14")).bytes());
        bytes.extend(slow.to_le_bytes());
    }
    bytes
}

fn read(bytes: Vec<u8>) -> Result<Vec<Vec<Option<f64>>>, Error> {
    crate::frames(Recording::from_reader(Cursor::new(bytes), None)?, &[0, 1])
}

#[test]
fn values_are_scaled_and_annotations_left_out() {
    let records = [("+0", [0, 1100, 7]), ("+0.5", [2000, i16::MIN, 8])];
    let frames = [
        (Some(-10.0), 7.0),
        (Some(1.0), 7.0),
        (Some(10.0), 8.0),
        (None, 8.0),
    ];
    for (kind, count) in [("", "2"), ("EDF+C", "-1"), ("EDF+D", "2")] {
        assert_eq!(
            read(file(kind, count, &records)).unwrap(),
            frames.map(|(a, b)| [a, Some(b)])
        );
    }
    let recording = Recording::from_reader(Cursor::new(file("", "2", &records)), None).unwrap();
    let [fast, slow] = recording.signals() else {
        panic!("two signals")
    };
    assert_eq!(
        (fast.rate_hz, fast.adc_bits, fast.len, &*slow.name),
        (4.0, 11, Some(4), "slow")
    );
}

#[test]
fn errors_name_the_cause_and_the_place() {
    let records = [("+0", [0; 3]), ("+9", [0; 3])];
    for (bytes, message) in [
        (file("EDF+D", "2", &records), "jumps from 0.5 s to 9 s"),
        (file("", "3", &records), "ends in data record 3 of 3"),
        (
            file("", "many", &records),
            "`many` is not a valid number of records",
        ),
        (
            file("", "2", &records)[..300].to_vec(),
            "ends inside its EDF header",
        ),
    ] {
        let error = read(bytes).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn bdf_samples_have_24_bits() {
    let mut bytes = file("", "1", &[]);
    bytes[..8].copy_from_slice(b"\xffBIOSEMI");
    bytes.extend([1, 2, 3, 0xfe, 0xff, 0xff].into_iter().chain([0; 15]));
    let frames = read(bytes).unwrap();
    let physical = |stored: i32| Some(f64::from(stored - 1000) / 100.0);
    assert_eq!([frames[0][0], frames[1][0]], [0x03_0201, -2].map(physical));
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn a_damaged_file_gives_an_error_or_the_length_it_states(at in 0..1052_usize, byte: u8) {
        let mut bytes = file("EDF+D", "2", &[("+0", [1; 3]), ("+0.5", [2; 3])]);
        bytes[at] = byte;
        if let Ok(recording) = Recording::from_reader(Cursor::new(bytes), None)
            && let Some(len) = recording.signals().first().and_then(|signal| signal.len)
            && let Ok(frames) = crate::frames(recording, &[0])
        {
            prop_assert_eq!(frames.len() as u64, len);
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_wrist_file_has_15_signals_and_ends_in_padding() {
    let recording = Recording::open(crate::data("wrist/s3_run.edf"), None).unwrap();
    assert_eq!(
        (recording.signals().len(), recording.signals()[1].rate_hz),
        (15, 256.0)
    );
    let frames = crate::frames(recording, &[1]).unwrap();
    assert_eq!((frames.len(), frames.last().unwrap()[0]), (308 * 256, None));
}

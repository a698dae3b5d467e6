use std::fs;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::biosignal::annotations::Annotations;
use crate::biosignal::{edf, wfdb};

fn write(
    folder: &Path,
    format: Format,
    description: &Description,
    values: &[Option<i32>],
    marks: &[u64],
) -> io::Result<()> {
    let mut writer = Writer::new(folder, &[("ECG", "adu")])?;
    values.iter().try_for_each(|&value| writer.push(&[value]))?;
    marks
        .iter()
        .try_for_each(|&frame| writer.mark(frame, "odd\n\x14\0"))?;
    writer.finish(format, description)
}

#[test]
fn what_a_format_cannot_hold_is_refused_and_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    for (format, name, samples, values) in [
        (Format::Wfdb, "../up", 1, &[Some(1)][..]),
        (Format::Wfdb, "a", 0, &[Some(1)]),
        (Format::Edf, "a", 1, &[]),
        (Format::Edf, "a", 1, &[Some(-1), Some(40_000)]),
    ] {
        let error = write(
            folder.path(),
            format,
            &Description::new(name, samples, 1),
            values,
            &[],
        )
        .unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::InvalidInput);
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_rate_name_and_samples_read_back(
        (samples, seconds) in prop_oneof![(1..=u16::MAX, 1..=u16::MAX), (1..=u16::MAX, 1..10_u16)],
        subject in ".*",
        start in prop::option::of(0..1_u64 << 52),
        shift in prop::sample::select(vec![0, 32_768]),
        values in prop::collection::vec(prop::option::of(-32_767..=32_767), 1..400),
        marks in prop::collection::vec(prop_oneof![1..3000_u64, 1..1_u64 << 33], 0..5),
    ) {
        let values: Vec<_> = values.iter().map(|value| value.map(|value: i32| value + shift)).collect();
        let expected: Vec<_> = values.iter().map(|value| value.map(f64::from)).collect();
        let (folder, rate) = (tempfile::tempdir()?, f64::from(samples) / f64::from(seconds));
        let description = Description { subject, start: start.map(Duration::from_micros), ..Description::new("a", samples, seconds) };

        write(folder.path(), Format::Wfdb, &description, &values, &marks)?;
        let record = wfdb::Record::open(folder.path().join("a"))?;
        let signal = record.signal(0)?;
        prop_assert_eq!(signal.rate_hz, rate);
        prop_assert_eq!(&record.samples(0)?.map(|stored| signal.physical(stored.unwrap())).collect::<Vec<_>>(), &expected);
        let read = Annotations::read_mit(File::open(folder.path().join("a.atr"))?)?;
        prop_assert_eq!(&read.marks.iter().map(|mark| mark.sample).collect::<Vec<_>>(), &marks);

        write(folder.path(), Format::Edf, &description, &values, &marks)?;
        let file = fs::read(folder.path().join("a.edf"))?;
        prop_assert!(file[..768].iter().all(|byte| (32..127).contains(byte)));
        prop_assert_eq!(memchr::memmem::find_iter(&file, b"\x14odd   \x14\0").count(), marks.len());
        let (mut reader, mut read) = (edf::Reader::new(&file[..])?, Vec::new());
        while reader.advance()? {
            read.extend(reader.samples(0).map(|stored| reader.signals()[0].physical(stored)));
        }
        prop_assert!((reader.signals()[0].rate_hz / rate - 1.0).abs() < 1e-12);
        prop_assert!(read.starts_with(&expected) && read[expected.len()..].iter().all(Option::is_none));
    }
}

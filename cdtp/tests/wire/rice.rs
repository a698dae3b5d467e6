//! The Rice code against the specification's steps, followed on a string of bits. A round trip
//! alone would not notice both ends changing alike.

use cdtp::*;
use proptest::prelude::*;

fn number_code(n: u32, level: &mut u32) -> String {
    let k = (*level / 4 + 1).ilog2() as usize;
    let q = n >> k;
    let head = match q {
        ..4 => "0".repeat(q as usize) + "1",
        _ => format!("{}{:b}", "0".repeat((q - 3).ilog2() as usize + 4), q - 3),
    };
    *level = *level - *level / 4 + n.min(16383);
    head + &format!("{n:016b}")[16 - k..]
}

fn rice_record(samples: &[i16]) -> Vec<u8> {
    let (mut level, mut s, mut t, mut bits) = (16, 0i16, 0i16, String::new());
    for pair in samples.windows(2) {
        let (p, v) = (pair[0], pair[1]);
        let slope = if i32::from(s).abs() > 8 {
            s.wrapping_sub(t.div_euclid(2))
        } else {
            0
        };
        let e = i32::from(v.wrapping_sub(p.wrapping_add(slope)));
        bits += &number_code(if e >= 0 { 2 * e } else { -2 * e - 1 } as u32, &mut level);
        (s, t) = (v.wrapping_sub(p), s);
    }
    let byte = |at| u8::from_str_radix(&format!("{:0<8}", &bits[at..])[..8], 2).unwrap();
    let mut record = vec![0x41, 6 + bits.len().div_ceil(8) as u8, 0, 0, 0, 0];
    record.extend(samples[0].to_le_bytes());
    record.extend((0..bits.len()).step_by(8).map(byte));
    record
}

proptest! {
    #![proptest_config(crate::config())]

    #[test]
    fn rice_blocks_are_written_and_read_as_specified(
        first: i16,
        steps in prop::collection::vec(prop_oneof![20 => -10..=10i16, 1 => any::<i16>()], 0..20),
    ) {
        // A flat start makes Rice the shortest encoding.
        let steps = [0; 40].into_iter().chain(steps);
        let samples: Vec<_> = steps.scan(first, |value, step| {
            *value = value.wrapping_add(step);
            Some(*value)
        }).collect();
        let record = rice_record(&samples);
        let Some(Ok(Record::Samples(block))) = Records::new(&record).next() else {
            panic!("not a block: {record:02x?}");
        };
        prop_assert_eq!(block.count() as usize, samples.len());
        prop_assert!(block.samples().eq(samples.iter().copied()));
        let mut folded = Vec::new();
        block.samples().for_each(|sample| folded.push(sample));
        prop_assert_eq!(&folded, &samples);

        let mut writer = BlockWriter::new(Channel::ECG, SampleIndex(0), Coding::Lossless, 999);
        samples.iter().for_each(|&sample| writer.push(sample).unwrap());
        prop_assert_eq!(writer.finish(), record);
    }
}

#[test]
fn a_block_fills_the_longest_report_and_no_more() {
    let mut writer = BlockWriter::new(Channel::ECG, SampleIndex(0), Coding::Words, 999);
    while writer.push(1).is_ok() {}
    assert_eq!(
        writer.finish().len() + Report::CLASSIC_OVERHEAD,
        MAX_PAYLOAD
    );
}

#[test]
fn a_block_that_has_turned_to_packing_widens_for_a_sample_that_needs_it() {
    for (last, encoding) in [
        (7, Encoding::Packed),
        (-7, Encoding::PackedSigned),
        (9999, Encoding::Words),
    ] {
        // These jumps overflow the limit in Rice code, though four words fit.
        let samples = [0, 2000, 0, last];
        let mut writer = BlockWriter::new(Channel::ECG, SampleIndex(0), Coding::Lossless, 14);
        samples
            .iter()
            .for_each(|&sample| writer.push(sample).unwrap());
        let Some(Ok(Record::Samples(block))) = Records::new(writer.finish()).next() else {
            panic!("not a block");
        };
        assert_eq!(
            (block.encoding(), Vec::from_iter(block.samples())),
            (encoding, samples.into())
        );
    }
}

#[test]
fn a_block_is_whole_wherever_its_limit_and_a_wider_sample_fall() {
    for (limit, before) in (7..40).flat_map(|limit| (0..20).map(move |before| (limit, before))) {
        let samples = [0, 2000].into_iter().cycle().take(before).chain([-7]);
        let mut writer = BlockWriter::new(Channel::ECG, SampleIndex(0), Coding::Lossless, limit);
        let taken = Vec::from_iter(samples.take_while(|&sample| writer.push(sample).is_ok()));
        let bytes = writer.finish();
        assert!(taken.is_empty() || crate::blocks::parse(bytes).samples().eq(taken));

        let mut writer = BlockWriter::new(Channel::ECG, SampleIndex(0), Coding::Means, limit);
        while writer.push_segment(Segment { span: 10, value: 5 }).is_ok() {}
        assert!(writer.finish().len() <= limit);
    }
}

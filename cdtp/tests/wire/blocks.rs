use cdtp::*;
use proptest::collection::vec;
use proptest::prelude::*;

pub fn parse(bytes: &[u8]) -> Block<'_> {
    match Records::new(bytes).collect::<Vec<_>>()[..] {
        [Ok(Record::Samples(block))] => block,
        ref other => panic!("not one block: {other:?}"),
    }
}

/// Fills one block from the start of `samples`, and returns it with the number taken.
fn fill(samples: &[i16], coding: Coding, limit: usize) -> (Vec<u8>, usize) {
    let mut writer = BlockWriter::new(Channel::ECG, SampleIndex(u32::MAX), coding, limit);
    let taken = samples
        .iter()
        .take_while(|&&sample| writer.push(sample).is_ok())
        .count();
    let bound = writer.encoded_len();
    assert_eq!(usize::from(writer.count()), taken);
    assert!(writer.finish().len() <= bound && bound <= limit);
    (writer.finish().to_vec(), taken)
}

/// Walks with steps of every size, noise in each range, and the extremes.
fn signal() -> impl Strategy<Value = Vec<i16>> {
    let walk =
        (any::<i16>(), vec((any::<i16>(), 4..16u8), 1..900)).prop_map(|(mut value, steps)| {
            steps
                .into_iter()
                .map(|(step, shift)| {
                    value = value.wrapping_add(step >> shift);
                    value
                })
                .collect()
        });
    let extreme = prop::sample::select(vec![
        i16::MIN,
        -2049,
        -2048,
        -1,
        0,
        2047,
        2048,
        4095,
        4096,
        i16::MAX,
    ]);
    prop_oneof![
        walk,
        vec(0..4096i16, 1..200),
        vec(-2048..2048i16, 1..200),
        vec(any::<i16>(), 1..200),
        vec(extreme, 1..200)
    ]
}

proptest! {
    #![proptest_config(crate::config())]

    #[test]
    fn lossless_blocks_give_back_what_went_in(samples in signal(), limit in 18..=108usize, words in any::<bool>()) {
        let (bytes, taken) = fill(&samples, if words { Coding::Words } else { Coding::Lossless }, limit);
        let block = parse(&bytes);
        prop_assert_eq!(block.samples().collect::<Vec<_>>(), &samples[..taken]);
        prop_assert_eq!((block.count() as usize, block.first(), block.max_error()), (taken, SampleIndex(u32::MAX), Some(0)));
        prop_assert!(taken >= samples.len().min((limit - Block::OVERHEAD) / 2));
        prop_assert!(bytes.len() <= Block::OVERHEAD + 2 * taken);
        prop_assert!(!words || block.encoding() == Encoding::Words);
    }

    #[test]
    fn twelve_bit_noise_costs_only_the_header_beyond_packing(
        samples in prop_oneof![vec(0..4096i16, 1..200), vec(-2048..2048i16, 1..200)],
        limit in 18..=108usize,
    ) {
        let (bytes, taken) = fill(&samples, Coding::Lossless, limit);
        prop_assert!(bytes.len() <= Block::OVERHEAD + (taken * 3).div_ceil(2));
        prop_assert!(taken >= samples.len().min((limit - Block::OVERHEAD) * 2 / 3));
    }

    #[test]
    fn lossy_blocks_give_back_their_segments(
        items in vec((1..=255u8, any::<i16>(), 0..16u8), 1..100),
        from in any::<i16>(),
        lines in any::<bool>(),
        limit in 18..=108usize,
    ) {
        let span = |span: u8| if lines { span } else { 1 + span % 2 * 9 };
        let segments = items.iter().map(|&(s, value, shift)| Segment { span: span(s), value: value >> shift });
        let coding = if lines { Coding::Lines { max_error: 9, from } } else { Coding::Means };
        let mut writer = BlockWriter::new(Channel::ECG, SampleIndex(0), coding, limit);
        let taken: Vec<_> = segments.take_while(|&segment| writer.push_segment(segment).is_ok()).collect();
        let block = parse(writer.finish());
        prop_assert_eq!(&block.segments().collect::<Vec<_>>(), &taken);
        prop_assert_eq!(block.max_error(), lines.then_some(9));

        let (mut expected, mut before) = (Vec::new(), f64::from(from));
        for Segment { span, value } in taken {
            let start = if lines { before } else { value.into() };
            let at = |i| start + ((f64::from(value) - start) * f64::from(i) / f64::from(span) + 0.5).floor();
            expected.extend((1..=span).map(|i| at(i) as i16));
            before = value.into();
        }
        prop_assert_eq!(block.count() as usize, expected.len());
        prop_assert_eq!(block.samples().collect::<Vec<_>>(), expected);
    }

    #[test]
    fn any_block_that_parses_has_as_many_samples_as_it_says(kind in 1..=6u8, coded in vec(any::<u8>(), 0..12)) {
        let bytes = [&[kind << 4 | 1, coded.len() as u8 + 4, 0, 0, 0, 0], &coded[..]].concat();
        match Records::new(&bytes).next() {
            Some(Ok(Record::Samples(block))) => prop_assert_eq!(block.samples().count(), block.count() as usize),
            other => prop_assert_eq!(other, Some(Err(Error::BadSamples))),
        }
    }
}

#[test]
fn a_block_that_is_empty_or_ends_inside_a_sample_is_an_error() {
    for coded in [
        "1104",
        "1107aabbcc",
        "2105aa",
        "2106aabb",
        "4105aa",
        "4107e80300",
        "4109e803000001",
        "5106e803",
    ] {
        let bytes = hex::decode(format!("{}00000000{}", &coded[..4], &coded[4..])).unwrap();
        assert!(Records::new(&bytes).eq([Err(Error::BadSamples)]), "{coded}");
    }
}

#[test]
fn a_writer_refuses_what_its_coding_cannot_hold() {
    let writer = |coding| BlockWriter::new(Channel::ECG, SampleIndex(0), coding, 1000);
    let segment = |span| Segment { span, value: 0 };
    assert_eq!(writer(Coding::Means).push(0), Err(Error::OutOfRange));
    assert_eq!(
        writer(Coding::Means).push_segment(segment(2)),
        Err(Error::OutOfRange)
    );
    assert_eq!(
        writer(Coding::Lossless).push_segment(segment(1)),
        Err(Error::OutOfRange)
    );
    assert_eq!(
        writer(Coding::Lines {
            max_error: 0,
            from: 0
        })
        .push_segment(segment(0)),
        Err(Error::OutOfRange)
    );
    assert_eq!(writer(Coding::Lossless).finish(), []);
    assert_eq!(
        fill(&[0; 2000], Coding::Lossless, 1000).0.len(),
        BlockWriter::MAX_LEN
    );
}

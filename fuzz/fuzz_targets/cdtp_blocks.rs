//! Any samples come back from their blocks, which keep to their limit and never outgrow packing.

#![no_main]

use cdtp::{Block, BlockWriter, Channel, Coding, Record, Records, SampleIndex, Segment};
use libfuzzer_sys::fuzz_target;

fuzz_target!(|input: (u8, u8, u8, Vec<(u8, i16)>)| {
    let (kind, limit, shift, items) = input;
    let limit = 18 + usize::from(limit % 100);
    let coding = [
        Coding::Words,
        Coding::Lossless,
        Coding::Means,
        Coding::Lines {
            max_error: shift,
            from: 7,
        },
    ][usize::from(kind % 4)];
    let lossless = kind % 4 < 2;
    let segment = |&(span, value): &(u8, i16)| Segment {
        span: [1, 1, 1 + span % 2 * 9, span.max(1)][usize::from(kind % 4)],
        value: value >> (shift % 16),
    };
    let segments: Vec<_> = items.iter().map(segment).collect();

    let mut rest = &segments[..];
    while !rest.is_empty() {
        let mut writer = BlockWriter::new(Channel::ECG, SampleIndex(0), coding, limit);
        let push = |one: &&Segment| {
            if lossless {
                writer.push(one.value)
            } else {
                writer.push_segment(**one)
            }
            .is_ok()
        };
        let taken;
        (taken, rest) = rest.split_at(rest.iter().take_while(push).count());
        let bytes = writer.finish();
        let Some(Ok(Record::Samples(block))) = Records::new(bytes).next() else {
            panic!("not a block: {bytes:?}")
        };
        assert!(bytes.len() <= limit && block.segments().eq(taken.iter().copied()));
        if coding == Coding::Lossless && taken.iter().all(|one| (-2048..2048).contains(&one.value))
        {
            assert!(bytes.len() <= Block::OVERHEAD + (taken.len() * 3).div_ceil(2));
        }
    }
});

//! The decoder finds exactly the frames that a search of every offset finds, under any chunking.
#![no_main]

use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;
use mp506_ship::{Decoder, Dropped, Frame, LONGEST_FRAME, Message, OVERHEAD, Reading, encode};

#[derive(Debug, Arbitrary)]
enum Part<'a> {
    Bytes(&'a [u8]),
    Frame {
        messages: Vec<(u8, &'a [u8])>,
        cut: Option<u8>,
    },
}

fn own(event: Result<Frame<'_>, Dropped>) -> Result<(usize, usize), Dropped> {
    event.map(|frame| (frame.offset() as usize, frame.data().len() + OVERHEAD))
}

fuzz_target!(|input: (u8, u8, Vec<Part<'_>>)| {
    let (max_size, step, parts) = input;
    let (mut stream, mut wire) = (Vec::new(), [0; LONGEST_FRAME]);
    for part in parts {
        match part {
            Part::Bytes(bytes) => stream.extend(bytes),
            Part::Frame { messages, cut } => {
                let messages = messages.iter().map(|&(key, value)| Message { key, value });
                if let Ok(len) = encode(messages.clone(), &mut wire) {
                    assert!(Frame::parse(&wire[..len]).unwrap().messages().eq(messages));
                    stream.extend(&wire[..cut.map_or(len, |cut| len.min(cut.into()))]);
                }
            }
        }
    }

    let mut expected = Vec::new();
    for offset in 0..stream.len().saturating_sub(2) {
        let size = stream[offset + 2];
        let len = usize::from(size) + OVERHEAD;
        let bytes = stream.get(offset..offset + len).unwrap_or_default();
        if let Ok(frame) = Frame::parse(bytes) {
            let readings: Vec<_> = frame.readings().collect();
            assert_eq!(
                encode(readings.iter().map(Reading::message), &mut wire),
                Ok(len)
            );
            assert_eq!(&wire[..len], bytes);
            expected.extend((size <= max_size).then_some((offset, len)));
        }
    }
    expected.sort_by_key(|&(offset, len)| offset + len);

    let mut decoder = Decoder::<LONGEST_FRAME>::with_max_size(max_size);
    let mut twin = decoder.clone();
    let (mut by_byte, mut by_slice) = (Vec::new(), Vec::new());
    for mut piece in stream.chunks(usize::from(step) + 1) {
        for &byte in piece {
            by_byte.extend(twin.push(byte).map(own));
        }
        while let Some(event) = decoder.decode(&mut piece) {
            by_slice.push(own(event));
        }
    }
    by_byte.extend(twin.finish().map(own));
    by_slice.extend(decoder.finish().map(own));
    assert_eq!(by_byte, by_slice);
    assert!(by_byte.into_iter().flatten().eq(expected));
});

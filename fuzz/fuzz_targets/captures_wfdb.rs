//! Any header and data give the same samples under any chunking, and no more than are stated.
#![no_main]

use std::io::Read;

use libfuzzer_sys::fuzz_target;
use motewire_captures::biosignal::annotations::{Annotations, read_columns};
use motewire_captures::biosignal::wfdb::Header;

fn read(header: &Header, index: usize, data: impl Read) -> Option<Vec<Option<i32>>> {
    Some(header.samples(index, data).ok()?.map(Result::ok).collect())
}

fuzz_target!(|input: &[u8]| {
    let [cut, input @ ..] = input else { return };
    let (text, data) = input.split_at(input.iter().position(|&b| b == 0).unwrap_or(input.len()));
    let (head, tail) = data.split_at(data.len().min((*cut).into()));
    // The fixed start lets the fuzzer reach the signal lines at once.
    for start in ["", "r 1\nr ", "r 2 360 9\nr 212\nr 212"] {
        let Ok(header) = Header::parse(&(start.to_owned() + &String::from_utf8_lossy(text))) else {
            continue;
        };
        for (index, signal) in header.signals().iter().enumerate() {
            let samples = read(&header, index, data);
            assert_eq!(samples, read(&header, index, head.chain(tail)));
            assert!(
                samples
                    .zip(signal.len)
                    .is_none_or(|(all, len)| all.len() as u64 <= len)
            );
        }
    }

    assert_eq!(
        Annotations::read_mit(data).ok(),
        Annotations::read_mit(head.chain(tail)).ok()
    );
    assert!(
        read_columns(text).is_err() || read_columns(text).unwrap().iter().all(|c| c.is_sorted())
    );
    if let Ok(all) = Annotations::read_listing(text) {
        let beats = || all.marks.iter().filter(|mark| mark.is_beat());
        let listing: String = beats()
            .map(|m| format!("0:00 {} {}\n", m.sample, m.symbol))
            .collect();
        assert!(
            Annotations::read_listing(listing.as_bytes())
                .unwrap()
                .marks
                .iter()
                .eq(beats())
        );
    }
});

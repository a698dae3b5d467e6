//! After any noise and a rest, a jittered burst comes back exactly, from edges or from pulses. The
//! filter in front gives no edge sooner than it has promised.
#![no_main]

use libfuzzer_sys::fuzz_target;
use ppm_pcm::manchester::{Decoder, Encoder, Event};
use ppm_pcm::{Deglitch, Edge, Level, Polarity};

type Input = (bool, u32, Vec<(u64, bool)>, Vec<u8>, Vec<(bool, i8)>);

fuzz_target!(|input: Input| {
    let (pulses, any_half_bit, any_edges, noise, bits) = input;
    let (mut decoder, mut filter) = (
        Decoder::new(any_half_bit, Polarity::Inverted),
        Deglitch::new(any_half_bit / 5),
    );
    let (mut count, mut settled) = (0, 0);
    let in_order = any_edges.is_sorted_by_key(|edge| edge.0);
    for &(at, high) in &any_edges {
        if let Some(edge) = filter.edge(Edge {
            at,
            level: high.into(),
        }) {
            assert!(!in_order || (settled..=at).contains(&edge.at));
            count += decoder.edge(edge).count();
        }
        settled = filter.settled_until(at);
    }
    assert!(count + decoder.finish().count() <= 2 * any_edges.len());

    let mut decoder = Decoder::new(100, Polarity::Normal);
    let mut edge = Edge {
        at: 0,
        level: Level::Low,
    };
    // Two faults in a row end the noise, and start the clock afresh.
    for step in noise.into_iter().chain([1, 1, 1, 1]) {
        edge = Edge {
            at: edge.at + u64::from(step),
            level: !edge.level,
        };
        decoder.edge(edge).for_each(drop);
    }
    decoder.finish().for_each(drop);

    let mut encoder = Encoder::new(100, Polarity::Normal, edge.at + 10_000);
    let (mut sent, mut got) = (Vec::new(), Vec::new());
    for (bit, shift) in bits.into_iter().chain([(true, 0), (false, 0)]) {
        sent.push(bit);
        for edge in encoder.bit(bit) {
            let at = edge.at.strict_add_signed(i64::from(shift) / 12);
            got.extend(if pulses {
                decoder.pulse(at)
            } else {
                decoder.edge(Edge { at, ..edge })
            });
        }
    }
    assert_eq!(encoder.idle(10).map(|edge| edge.level), Some(Level::Low));
    assert!(decoder.poll(encoder.next_at()).eq([Event::End]));
    let value = |event| {
        if let Event::Bit { value, .. } = event {
            value
        } else {
            panic!("{event:?}")
        }
    };
    assert_eq!(got.into_iter().map(value).collect::<Vec<_>>(), sent);
});

//! After any edges and a rest, a word comes back whatever its tau and however its edges are moved
//! within 15% of tau.
#![no_main]

use libfuzzer_sys::fuzz_target;
use ppm_pcm::pcm::{Config, Decoder, Encoder, Word};
use ppm_pcm::{Edge, Level, Polarity};

type Input = (bool, u16, [u8; 2], [i8; 56], Vec<(u8, u8)>);

fuzz_target!(|input: Input| {
    let (pulses, tau, [address, data], shifts, noise) = input;
    let (tau, word) = (
        u32::from(tau) + 200,
        Word::new(address & 0x7f, data).unwrap(),
    );
    let mut decoder = Decoder::new(Config::DEFAULT);
    let mut feed = |edge: Edge| {
        if pulses {
            decoder.pulse(edge.at)
        } else {
            decoder.edge(edge)
        }
    };

    let mut edge = Edge {
        at: 0,
        level: Level::Low,
    };
    for (step, scale) in noise {
        edge = Edge {
            at: edge.at + (u64::from(step) << (scale % 32)),
            level: !edge.level,
        };
        assert!(
            feed(edge).is_none_or(|result| result.map_or_else(|f| f.at, |word| word.at) <= edge.at)
        );
    }
    let mut encoder = Encoder::new(tau, Polarity::Normal, edge.at + (1 << 40));
    let mut last = None;
    for (edge, shift) in encoder.word(word).zip(shifts) {
        let shift = i64::from(shift) * i64::from(tau) * 15 / 12_800;
        last = feed(Edge {
            at: edge.at.strict_add_signed(shift),
            ..edge
        })
        .or(last);
    }
    assert_eq!(
        decoder
            .poll(encoder.next_at())
            .or(last)
            .unwrap()
            .unwrap()
            .word,
        word
    );
});

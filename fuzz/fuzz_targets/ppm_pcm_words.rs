//! After any edges and a rest, a word comes back whatever its tau and however its edges are moved
//! within 15% of tau.
#![no_main]

use libfuzzer_sys::fuzz_target;
use ppm_pcm::pcm::{Decoder, Encoder, Settings, Word};
use ppm_pcm::{Edge, Level, Polarity};

type Input = ([bool; 3], u16, [u8; 2], [i8; 56], Vec<(u8, u8)>);

fuzz_target!(|input: Input| {
    let ([pulses, knows_tau, finishes], tau, [address, data], shifts, noise) = input;
    let (tau, word) = (
        u32::from(tau) + 200,
        Word::new(address & 0x7f, data).unwrap(),
    );
    let mut settings = Settings::DEFAULT;
    settings.tau = knows_tau.then_some(tau);
    let mut decoder = Decoder::new(settings);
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
    let end = encoder.next_at();
    let ended = if finishes {
        decoder.finish(end)
    } else {
        decoder.poll(end)
    };
    let received = ended.or(last).unwrap().unwrap().word;
    assert_eq!(
        (received.address(), received.data()),
        (address & 0x7f, data)
    );
});

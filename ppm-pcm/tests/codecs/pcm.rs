use ppm_pcm::pcm::{Decoder, Encoder, Settings, Word};
use ppm_pcm::{Edge, Error, Fault, Level, Polarity};
use rand::RngExt;

use crate::{jitter, rng, with_spike, without};

const TAU: u64 = 740;

fn word(bits: u16) -> Word {
    let [address, data] = bits.to_be_bytes();
    Word::new(address, data).unwrap()
}

fn encode(words: &[Word], tau: u64, polarity: Polarity) -> Vec<Edge> {
    let mut encoder = Encoder::new(tau as u32, polarity, 1_000);
    words.iter().flat_map(|&word| encoder.word(word)).collect()
}

fn decode(settings: Settings, edges: &[Edge], pulses: bool) -> (Vec<Word>, Vec<Fault>) {
    let mut decoder = Decoder::new(settings);
    let mut results: Vec<_> = edges
        .iter()
        .filter_map(|&edge| {
            if pulses {
                decoder.pulse(edge.at)
            } else {
                decoder.edge(edge)
            }
        })
        .collect();
    results.extend(decoder.finish(u64::MAX));
    let words = results
        .iter()
        .flatten()
        .map(|received| received.word)
        .collect();
    (
        words,
        results.iter().filter_map(|result| result.err()).collect(),
    )
}

#[test]
fn all_words_survive_15_percent_jitter_with_the_clock_off_by_10_percent() {
    let words: Vec<_> = (0..0x8000).map(word).collect();
    let mut told = Settings::default();
    told.tau = Some(TAU as u32);
    let cases = [
        (TAU * 9 / 10, Polarity::Normal),
        (TAU * 11 / 10, Polarity::Inverted),
    ];
    for (tau, polarity) in cases {
        let clean = encode(&words, tau, polarity);
        for (extreme, settings) in [(false, told), (true, Settings::default())] {
            let mut edges = clean.clone();
            jitter(&mut edges, (tau * 15 / 100) as i64, extreme, &mut rng(tau));
            for pulses in [false, true] {
                let (got, faults) = decode(settings, &edges, pulses);
                assert_eq!(faults, [], "tau {tau}, extreme {extreme}, pulses {pulses}");
                assert!(
                    got == words,
                    "tau {tau}, extreme {extreme}, pulses {pulses}"
                );
            }
        }
    }
}

#[test]
fn a_word_that_ends_in_a_one_does_not_wait_for_the_next_preamble() {
    let edges = encode(&[word(0x1201)], TAU, Polarity::Normal);
    let (last, rest) = edges.split_last().unwrap();
    let (mut levels, mut pulses) = (
        Decoder::new(Settings::DEFAULT),
        Decoder::new(Settings::DEFAULT),
    );
    for &edge in rest {
        assert_eq!((levels.edge(edge), pulses.pulse(edge.at)), (None, None));
    }
    let received = levels.edge(*last).unwrap().unwrap();
    assert_eq!(
        (received.word, received.at),
        (word(0x1201), 1_000 + 32 * TAU)
    );
    assert_eq!(u64::from(received.tau), TAU);
    assert_eq!(pulses.pulse(last.at), None);
    assert_eq!(pulses.poll(last.at + TAU * 5 / 2), Some(Ok(received)));
}

#[test]
fn duty_distortion_of_a_third_of_tau_is_read() {
    let words: Vec<_> = (0..0x8000).step_by(97).map(word).collect();
    for (late, by) in [(Level::High, TAU / 3), (Level::Low, TAU / 3)] {
        let mut edges = encode(&words, TAU, Polarity::Normal);
        edges
            .iter_mut()
            .filter(|edge| edge.level == late)
            .for_each(|edge| edge.at += by);
        assert_eq!(
            decode(Settings::DEFAULT, &edges, false),
            (words.clone(), vec![])
        );
    }
}

#[test]
fn a_set_tau_refuses_another_sender() {
    let mut settings = Settings::DEFAULT;
    settings.tau = Some(TAU as u32 * 2);
    let (words, faults) = decode(
        settings,
        &encode(&[word(0x1234)], TAU, Polarity::Normal),
        false,
    );
    assert_eq!((words.len(), faults[0].error), (0, Error::NoPreamble));
}

#[test]
fn words_with_no_rest_between_them_are_read() {
    let words = [0x7fff, 0x0000, 0x2a55, 0x55aa, 0x0001].map(word);
    let mut line = ppm_pcm::manchester::Encoder::new(TAU as u32, Polarity::Normal, 0);
    let mut edges = Vec::new();
    for word in words {
        edges.extend((0..12).flat_map(|_| line.bit(true)));
        edges.extend(line.idle(8));
        let bits = u16::from_be_bytes([0x80 | word.address(), word.data()]);
        edges.extend((0..16).flat_map(|i| line.bit((bits << i) & 0x8000 != 0)));
    }
    let mut back_to_back = Settings::DEFAULT;
    back_to_back.back_to_back = true;
    assert_eq!(
        decode(Settings::DEFAULT, &edges, false),
        (words.to_vec(), vec![])
    );
    assert_eq!(decode(back_to_back, &edges, true), (words.to_vec(), vec![]));
}

#[test]
fn damage_gives_a_fault_or_the_right_word_and_spares_its_neighbours() {
    let mut rng = rng(7);
    let awkward = [
        0x0000, 0x7fff, 0x2aaa, 0x5555, 0x7ffe, 0x0001, 0x3fff, 0x4000,
    ];
    for bits in awkward
        .into_iter()
        .chain((0..30).map(|_| rng.random_range(0..0x8000)))
    {
        let words = [0x1111, bits, 0x2222].map(word);
        let edges = encode(&words, TAU, Polarity::Normal);
        let span = 1_000 + 80 * TAU..1_000 + 144 * TAU;
        let check = |damaged: &[Edge], pulses: bool, what: &str, at: u64| {
            let case = format!(
                "{bits:#06x}, {what} at {} tenths",
                (at - span.start) * 10 / TAU
            );
            let (got, faults) = decode(Settings::DEFAULT, damaged, pulses);
            if got != words {
                assert_eq!(got, [words[0], words[2]], "{case}, pulses {pulses}");
                assert!(!faults.is_empty(), "{case}, pulses {pulses}");
            }
            let near = span.start..=span.end + 16 * TAU;
            assert!(
                faults.first().is_none_or(|fault| near.contains(&fault.at)),
                "{faults:?}: {case}"
            );
        };
        for index in (0..edges.len()).filter(|&i| span.contains(&edges[i].at)) {
            let at = edges[index].at;
            check(&without(&edges, index, 1), false, "lost edge", at);
            check(&without(&edges, index, 1), true, "lost edge", at);
            if span.contains(&edges[index + 1].at) {
                check(&without(&edges, index, 2), false, "lost level", at);
            }
        }
        for at in span.clone().step_by(TAU as usize / 4) {
            for width in [TAU / 20, TAU / 3] {
                if let Some(damaged) = with_spike(&edges, at, width) {
                    check(&damaged, false, "spike", at);
                }
            }
            let mut damaged = edges.clone();
            damaged.insert(
                edges.partition_point(|e| e.at < at),
                Edge {
                    at,
                    level: Level::High,
                },
            );
            check(&damaged, true, "extra pulse", at);
        }
    }
}

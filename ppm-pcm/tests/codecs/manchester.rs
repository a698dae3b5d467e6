use ppm_pcm::manchester::{Decoder, Encoder, Event};
use ppm_pcm::{Deglitch, Edge, Level, Polarity};
use rand::RngExt;

use crate::{jitter, rng, with_spike, without};

const HALF: u32 = 1_000;

/// Bursts are separated by blanks.
fn encode(bits: &str, half: u32, polarity: Polarity) -> Vec<Edge> {
    let mut encoder = Encoder::new(half, polarity, 10_000);
    let mut edges = Vec::new();
    for burst in bits.split_whitespace() {
        edges.extend(burst.chars().flat_map(|bit| encoder.bit(bit == '1')));
        edges.extend(encoder.idle(10));
    }
    edges
}

/// A blank stands for the end of a burst, and `!` for a fault.
pub fn decode(edges: &[Edge], half: u32, polarity: Polarity) -> String {
    let mut decoder = Decoder::new(half, polarity);
    let mut events: Vec<_> = edges.iter().flat_map(|&edge| decoder.edge(edge)).collect();
    events.extend(decoder.finish());
    let letter = |event| match event {
        Event::Bit { value, .. } => char::from(b'0' + u8::from(value)),
        Event::End => ' ',
        _ => '!',
    };
    events.into_iter().map(letter).collect()
}

fn random_bits(count: usize, seed: u64) -> String {
    let mut rng = rng(seed);
    (0..count)
        .map(|_| if rng.random() { '1' } else { '0' })
        .chain([' '])
        .collect()
}

#[test]
fn every_burst_of_ten_bits_that_holds_both_values_comes_back() {
    for polarity in [Polarity::Normal, Polarity::Inverted] {
        let bits: String = (1..1023).map(|n| format!("{n:010b} ")).collect();
        assert_eq!(decode(&encode(&bits, HALF, polarity), HALF, polarity), bits);
    }
}

#[test]
fn a_burst_of_equal_bits_opens_like_the_one_before() {
    let bits = "1111 0010 0000 1101 1111 ";
    assert_eq!(
        decode(
            &encode(bits, HALF, Polarity::Normal),
            HALF,
            Polarity::Normal
        ),
        bits
    );
}

#[test]
fn each_bit_has_the_time_of_its_first_half() {
    for bits in ["1110100", "0001011"] {
        let mut decoder = Decoder::new(HALF, Polarity::Normal);
        let events = encode(bits, HALF, Polarity::Normal)
            .into_iter()
            .flat_map(|e| decoder.edge(e));
        for (event, (index, bit)) in events.zip((0..).zip(bits.chars())) {
            assert_eq!(
                event,
                Event::Bit {
                    at: 10_000 + index * 2_000,
                    value: bit == '1'
                }
            );
        }
    }
}

#[test]
fn the_clock_is_followed_as_it_drifts_by_a_fifth_under_jitter() {
    let bits = random_bits(4_000, 1);
    for sign in [-1.0, 1.0] {
        let mut edges = encode(&bits, HALF, Polarity::Normal);
        for edge in &mut edges {
            let at = edge.at as f64;
            edge.at = (at + sign * 0.1 * at * at / 8e6) as u64;
        }
        jitter(&mut edges, 120, false, &mut rng(2));
        assert_eq!(decode(&edges, HALF, Polarity::Normal), bits);
    }
}

#[test]
fn duty_distortion_that_grows_past_half_a_half_bit_is_followed() {
    let bits = random_bits(2_000, 3);
    for late in [Level::High, Level::Low] {
        let mut edges = encode(&bits, HALF, Polarity::Normal);
        for (index, edge) in edges
            .iter_mut()
            .enumerate()
            .filter(|(_, edge)| edge.level == late)
        {
            edge.at += (300 + index as u64).min(600);
        }
        jitter(&mut edges, 80, false, &mut rng(4));
        assert_eq!(decode(&edges, HALF, Polarity::Normal), bits);
    }
}

#[test]
fn spikes_anywhere_are_filtered_out() {
    let (bits, mut rng) = (random_bits(500, 5), rng(6));
    let mut edges = encode(&bits, HALF, Polarity::Normal);
    for slot in (11_000..1_000_000).step_by(700) {
        let (at, width) = (slot + rng.random_range(0..300), rng.random_range(1..60));
        edges = with_spike(&edges, at, width).unwrap_or(edges);
    }
    assert!(decode(&edges, HALF, Polarity::Normal).contains('!'));
    let mut filter = Deglitch::new(HALF / 5);
    let mut clean: Vec<_> = edges.iter().filter_map(|&edge| filter.edge(edge)).collect();
    clean.extend(filter.poll(u64::MAX));
    assert_eq!(decode(&clean, HALF, Polarity::Normal), bits);
}

#[test]
fn a_lost_edge_or_level_is_a_fault_and_the_bits_around_it_are_right() {
    let bits = random_bits(100, 7);
    let edges = encode(&bits, HALF, Polarity::Normal);
    for index in 20..edges.len() - 20 {
        for count in [1, 2] {
            let got = decode(&without(&edges, index, count), HALF, Polarity::Normal);
            let (before, after) = got.split_once('!').expect("a fault");
            assert!(bits.starts_with(before) && bits.ends_with(after), "{got}");
            assert!(got.len() + 4 >= bits.len(), "{got}");
        }
    }
}

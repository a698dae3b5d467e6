//! The worked signals of the specification, both ways.

use ppm_pcm::{Edge, Polarity, manchester, pcm, ppm};

/// The rows `| code | content | intervals |` of the document's table of worked signals.
fn rows(code: &str) -> Vec<(String, Vec<Edge>)> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/spec/pulses.md");
    let document = std::fs::read_to_string(path).unwrap();
    let (_, table) = document.split_once("## Worked signals").unwrap();
    let rows: Vec<_> = (table.lines())
        .map(|line| {
            line.split('|')
                .map(|cell| cell.trim_matches([' ', '`']))
                .collect::<Vec<_>>()
        })
        .filter(|cells| cells.get(1) == Some(&code))
        .map(|cells| (cells[2].to_owned(), edges(&numbers(cells[3]))))
        .collect();
    assert!(!rows.is_empty(), "no worked signal for {code}");
    rows
}

fn numbers(text: &str) -> Vec<u32> {
    text.split_whitespace()
        .map(|number| number.parse().unwrap())
        .collect()
}

const START: u64 = 10_000;

fn edges(intervals: &[u32]) -> Vec<Edge> {
    let mut edges = vec![Edge {
        at: START,
        level: true.into(),
    }];
    for &interval in intervals {
        let last = edges[edges.len() - 1];
        edges.push(Edge {
            at: last.at + u64::from(interval),
            level: !last.level,
        });
    }
    edges
}

#[test]
fn the_ppm_signals_hold() {
    use ppm::Format::*;
    for (code, format) in [
        ("ppm1", OneChannel),
        ("ppm2", TwoChannel),
        ("fetal", Fetal),
        ("cppm", Cppm),
    ] {
        for (content, edges) in rows(code) {
            let values = numbers(&content);
            let mut settings = ppm::Settings::new(format, 1_000_000);
            settings.channels = Some(values.len() as u8);
            let mut encoder = ppm::Encoder::new(settings, START);
            let sent: Vec<_> = encoder
                .frame(&values)
                .unwrap()
                .chain(encoder.finish())
                .collect();
            assert_eq!(sent, edges);

            let mut decoder = ppm::Decoder::new(settings);
            decoder.poll(0);
            assert!(edges.iter().all(|&edge| decoder.edge(edge).is_none()));
            assert_eq!(decoder.finish(100_000).unwrap().unwrap().channels(), values);
        }
    }
}

#[test]
fn the_manchester_signals_hold() {
    for (bits, edges) in rows("manchester") {
        let mut encoder = manchester::Encoder::new(1, Polarity::Normal, START);
        let mut sent: Vec<_> = bits
            .chars()
            .flat_map(|bit| encoder.bit(bit == '1'))
            .collect();
        sent.extend(encoder.idle(1));
        assert_eq!(sent, edges);
        assert_eq!(
            crate::manchester::decode(&edges, 1, Polarity::Normal).trim_end(),
            bits
        );
    }
}

#[test]
fn the_pcm_signals_hold() {
    for (content, edges) in rows("pcm") {
        let [address, data] = numbers(&content)[..] else {
            panic!("{content}")
        };
        let word = pcm::Word::new(address as u8, data as u8).unwrap();
        let sent: Vec<_> = pcm::Encoder::new(1, Polarity::Normal, START)
            .word(word)
            .collect();
        assert_eq!(sent, edges);
        let mut decoder = pcm::Decoder::new(pcm::Settings::DEFAULT);
        let received = edges.iter().find_map(|&edge| decoder.edge(edge));
        assert_eq!(received.unwrap().unwrap().word, word);
    }
}

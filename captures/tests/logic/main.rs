//! The capture readers and writers, on files made here and on real exports.

mod csv;
mod real;
mod sigrok;
mod vcd;
mod wav;

use std::io::Cursor;
use std::ops::ControlFlow;

use motewire_captures::logic::{Capture, Edge, Error, Settings, Writer};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

type Open = Capture<Cursor<Vec<u8>>>;

fn open(file: impl AsRef<[u8]>) -> Result<Open, Error> {
    Capture::new(Cursor::new(file.as_ref().to_vec()), Settings::default())
}

fn names(capture: &Open) -> Vec<&str> {
    capture
        .probes()
        .iter()
        .map(|probe| probe.name.as_str())
        .collect()
}

/// A probe's edges up to any damage, and how the reading ended.
fn read(capture: &mut Open, probe: usize) -> (Vec<(i64, bool)>, Result<(), Error>) {
    let mut edges = Vec::new();
    let result = capture.edges(probe, None, |edge| {
        edges.push((edge.time_ns, edge.high));
        ControlFlow::Continue(())
    });
    (edges, result)
}

fn edges(capture: &mut Open, probe: usize) -> Vec<(i64, bool)> {
    let (edges, result) = read(capture, probe);
    result.unwrap();
    edges
}

/// The message for a file that is refused, or damaged further on.
fn complaint(file: impl AsRef<[u8]>) -> String {
    open(file)
        .and_then(|mut capture| read(&mut capture, 0).1)
        .unwrap_err()
        .to_string()
}

fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        cases: 128,
        ..Config::default()
    }
}

fn written(vcd: bool, first: bool, steps: &[i64]) -> (Vec<u8>, Vec<(i64, bool)>) {
    let begin = if vcd { Writer::vcd } else { Writer::csv };
    let mut writer = begin(Vec::new(), "=a, $end", first).unwrap();
    let (mut edge, mut sent) = (
        Edge {
            time_ns: 0,
            high: first,
        },
        Vec::new(),
    );
    for step in steps {
        edge = Edge {
            time_ns: edge.time_ns + step,
            high: !edge.high,
        };
        writer.write_edge(edge).unwrap();
        sent.push((edge.time_ns, edge.high));
    }
    (writer.finish(edge.time_ns + 5).unwrap(), sent)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn what_is_written_is_read_back(vcd: bool, first: bool, steps in prop::collection::vec(1..100_000_000_000i64, 0..50)) {
        let (file, sent) = written(vcd, first, &steps);
        let mut capture = open(file).unwrap();
        prop_assert_eq!(names(&capture), ["_a___end"]);
        prop_assert_eq!(capture.span_ns(), 0..=steps.iter().sum::<i64>() + 5);
        prop_assert_eq!(edges(&mut capture, 0), sent);
    }

    #[test]
    fn edges_of_a_damaged_file_still_alternate_within_its_span(kind in 0..4, changes: [(prop::sample::Index, u8); 3]) {
        let mut file = match kind {
            0 | 1 => written(kind == 0, true, &[7, 1_000, 20, 300_000]).0,
            2 => wav::sound(1, 16, &[0.0, 0.5, -0.5, 0.4, -0.4, 0.5]),
            _ => sigrok::session(sigrok::METADATA, &[("logic-1-1", &[0, 0, 1, 0, 0, 2])]),
        };
        for (index, byte) in changes {
            *index.get_mut(&mut file) = byte;
        }
        if let Ok(mut capture) = open(file) {
            let (edges, _) = read(&mut capture, 0);
            prop_assert!(edges.iter().all(|edge| capture.span_ns().contains(&edge.0)));
            prop_assert!(edges.is_sorted_by(|a, b| a.0 <= b.0 && a.1 != b.1));
        }
    }
}

#[test]
fn what_is_no_capture_is_refused() {
    assert!(matches!(open(""), Err(Error::Empty)));
    assert!(matches!(
        open(b"\x7fELF\x02\x01\x01\0\0\0\x01\x02\x03\0\0\0\0\0"),
        Err(Error::UnknownFormat)
    ));
    assert!(complaint("Dear reader,\nno samples here.\n").contains("no row of samples"));
    assert!(Capture::from_reader(std::io::repeat(1), Settings::default()).is_err());
}

#[test]
fn the_writer_refuses_to_go_back_in_time() {
    let mut writer = Writer::csv(Vec::new(), "a", false).unwrap();
    assert!(
        writer
            .write_edge(Edge {
                time_ns: -1,
                high: true
            })
            .is_err()
    );
}

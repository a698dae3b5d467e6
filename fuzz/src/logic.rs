//! What must hold for every capture, whatever its format.

use std::io::Cursor;
use std::ops::ControlFlow;

use motewire_captures::logic::{Capture, Edge, Settings, Signal, Writer};

fn read(capture: &mut Capture<Cursor<&[u8]>>, probe: usize) -> Vec<Edge> {
    let mut edges = Vec::new();
    // Damage is allowed; the edges before it must still be sound.
    let _ = capture.edges(probe, None, |edge| {
        edges.push(edge);
        ControlFlow::Continue(())
    });
    edges
}

/// Checks the first probes, and gives the edges of the very first.
pub fn check(file: &[u8]) -> Option<Vec<Edge>> {
    let mut capture = Capture::new(Cursor::new(file), Settings::default()).ok()?;
    for probe in 0..capture.probes().len().min(4) {
        let edges = read(&mut capture, probe);
        assert!(edges.is_sorted_by(|a, b| a.time_ns <= b.time_ns && a.high != b.high));
        assert!(
            edges
                .iter()
                .all(|edge| capture.span_ns().contains(&edge.time_ns))
        );
        if capture.probes()[probe].signal == Signal::Flat {
            assert_eq!(edges, []);
        }
        let writable = |edge: &Edge| (1..1 << 50).contains(&edge.time_ns);
        if let Some(first) = edges.first().filter(|_| edges.iter().all(writable)) {
            let mut writer =
                Writer::vcd(Vec::new(), &capture.probes()[probe].name, !first.high).unwrap();
            edges
                .iter()
                .for_each(|&edge| writer.write_edge(edge).unwrap());
            let copy = writer.finish(0).unwrap();
            assert_eq!(
                read(
                    &mut Capture::new(Cursor::new(&copy[..]), Settings::default()).unwrap(),
                    0
                ),
                edges
            );
        }
    }
    Some(read(&mut capture, 0))
}

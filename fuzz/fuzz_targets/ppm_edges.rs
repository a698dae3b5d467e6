//! Any edges: every frame is really on the line, and polling changes nothing.
#![no_main]

use libfuzzer_sys::fuzz_target;
use motewire_fuzz::{is_a_name, reads_well};
use ppm_pcm::ppm::{Decoder, Format, Settings};
use ppm_pcm::{Edge, Level};

fuzz_target!(|input: (u8, u8, Vec<(u16, u8)>)| {
    let (format, channels, steps) = input;
    let format = [
        Format::OneChannel,
        Format::TwoChannel,
        Format::Fetal,
        Format::Cppm,
    ][usize::from(format % 4)];
    let mut settings = Settings::new(format, 62_500);
    settings.channels = (channels < 17).then_some(channels);
    let (mut plain, mut polled) = (Decoder::new(settings), Decoder::new(settings));
    let (mut results, mut with_polls, mut edges) = (Vec::new(), Vec::new(), Vec::new());
    let mut edge = Edge {
        at: 1_000,
        level: Level::Low,
    };
    for (step, choice) in steps {
        // Pulses are mostly narrow, so that whole frames are within reach.
        let step = u64::from(if edge.level == Level::High && choice > 8 {
            step % 16
        } else {
            step % 400
        });
        if !edges.is_empty() {
            with_polls.extend(polled.poll(edge.at + step * u64::from(choice) / 255));
        }
        edge = Edge {
            at: edge.at + step,
            level: if choice == 0 { edge.level } else { !edge.level },
        };
        edges.push(edge);
        results.extend(plain.edge(edge));
        with_polls.extend(polled.edge(edge));
    }
    results.extend(plain.finish(edge.at + 1_000));
    with_polls.extend(polled.finish(edge.at + 1_000));
    assert_eq!(results, with_polls);
    if let Some(Err(fault)) = results.iter().rfind(|result| result.is_err()) {
        assert!(fault.at <= edge.at);
        reads_well(fault);
        is_a_name(fault.error.name());
    }

    for frame in results.iter().flatten() {
        let limits = settings.value_limits.min..=settings.value_limits.max;
        assert!(frame.channels().iter().all(|value| limits.contains(value)));
        let on_the_line = |run: &[Edge]| {
            frame.channels().iter().enumerate().all(|(index, &value)| {
                let from = if format == Format::Cppm {
                    2 * index
                } else {
                    2 * index + 1
                };
                let ends = run.get(from).zip(run.get(2 * index + 2));
                ends.is_some_and(|(from, to)| to.at - from.at == u64::from(value))
            })
        };
        // A sync whose edge was missed still places the frame, so only clean lines are compared.
        if edges[0].level == Level::High && edges.is_sorted_by(|a, b| a.level != b.level) {
            let sync = if matches!(format, Format::TwoChannel | Format::Fetal) {
                2
            } else {
                0
            };
            let mut starts = (0..edges.len()).filter(|&i| edges[i].at == frame.at());
            assert!(starts.any(|i| edges.get(i + sync..).is_some_and(on_the_line)));
        }
    }
});

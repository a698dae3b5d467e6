use ppm_pcm::ppm::{Decoder, Encoder, Format, Frame, Settings};
use ppm_pcm::{Edge, Error, Fault, Polarity, Timer};
use rand::RngExt;

use crate::{rng, with_spike, without};

const FORMATS: [Format; 4] = [
    Format::OneChannel,
    Format::TwoChannel,
    Format::Fetal,
    Format::Cppm,
];
const MHZ: u32 = 1_000_000;

type Sent = Vec<(u64, Vec<u32>)>;

fn settings(format: Format, tick_hz: u32) -> Settings {
    let mut settings = Settings::new(format, tick_hz);
    settings.channels = Some(8);
    settings
}

/// Random frames of plausible values, and their edges.
fn signal(settings: Settings, per_micro: u32, frames: usize, seed: u64) -> (Sent, Vec<Edge>) {
    let (count, range) = match settings.format {
        Format::OneChannel => (1, 1_500..1_990),
        Format::TwoChannel => (2, 400..1_400),
        Format::Fetal => (2, 400..1_200),
        _ => (settings.channels.unwrap(), 900..2_100),
    };
    let range = range.start * per_micro..range.end * per_micro;
    let mut rng = rng(seed);
    let mut encoder = Encoder::new(settings, u64::from(5_000 * per_micro));
    let (mut sent, mut edges) = (Vec::new(), Vec::new());
    for _ in 0..frames {
        let values: Vec<u32> = (0..count)
            .map(|_| rng.random_range(range.clone()))
            .collect();
        let at = encoder.next_at();
        edges.extend(encoder.frame(&values).unwrap());
        sent.push((at, values));
    }
    edges.extend(encoder.finish());
    (sent, edges)
}

fn decode(settings: Settings, edges: &[Edge], leading_only: bool) -> (Sent, Vec<Fault>) {
    let mut decoder = Decoder::new(settings);
    let mut results: Vec<Result<Frame, Fault>> = decoder.poll(0).into_iter().collect();
    for &edge in edges {
        if !leading_only {
            results.extend(decoder.edge(edge));
        } else if edge.level == settings.polarity.active() {
            results.extend(decoder.pulse(edge.at));
        }
    }
    results.extend(decoder.finish(edges.last().unwrap().at + u64::from(settings.cycle)));
    let frames = results
        .iter()
        .flatten()
        .map(|frame| (frame.at(), frame.channels().to_vec()));
    (
        frames.collect(),
        results.iter().filter_map(|result| result.err()).collect(),
    )
}

#[test]
fn every_format_comes_back_exactly_in_both_polarities_and_from_leading_edges_alone() {
    for format in FORMATS {
        for polarity in [Polarity::Normal, Polarity::Inverted] {
            let mut settings = settings(format, MHZ);
            settings.polarity = polarity;
            let (sent, edges) = signal(settings, 1, 200, 1);
            for leading_only in [false, true] {
                assert_eq!(
                    decode(settings, &edges, leading_only),
                    (sent.clone(), vec![])
                );
            }
        }
    }
}

#[test]
fn cppm_carries_1_to_16_channels() {
    for channels in 1..=16 {
        let mut settings = settings(Format::Cppm, MHZ);
        settings.channels = Some(channels);
        let (sent, edges) = signal(settings, 1, 10, 2);
        assert_eq!(decode(settings, &edges, false).0, sent);
        settings.channels = None;
        assert_eq!(
            decode(settings, &edges, false),
            (sent[2..].to_vec(), vec![])
        );
    }
}

#[test]
fn intervals_come_back_within_one_tick_through_any_wrapping_timer() {
    let timers = [
        (Timer::DOWN_16, 1 << 16, true, 1_250_000),
        (Timer::UP_16, 1 << 16, false, 2_000_000),
        (Timer::UP_16, 1 << 16, false, 32_768),
        (Timer::up(49_999), 50_000, false, MHZ),
        (Timer::UP_32, 1 << 32, false, 72_000_000),
        (Timer::DOWN_32, 1 << 32, true, 168_000_000),
    ];
    for format in FORMATS {
        let (sent, edges) = signal(settings(format, 1_000 * MHZ), 1_000, 300, 3);
        for (mut timer, turn, down, hz) in timers.clone() {
            let mut capture = |nanos: u64| {
                let count = (turn - 100 + nanos * u64::from(hz) / 1_000_000_000) % turn;
                timer.ticks(if down { turn - 1 - count } else { count } as u32)
            };
            capture(0);
            let seen: Vec<_> = edges
                .iter()
                .map(|&e| Edge {
                    at: capture(e.at),
                    ..e
                })
                .collect();
            let (frames, faults) = decode(settings(format, hz), &seen, false);
            assert_eq!(
                (frames.len(), faults),
                (sent.len(), vec![]),
                "{format:?} at {hz} Hz"
            );
            for ((_, got), (_, nanos)) in frames.iter().zip(&sent) {
                for (&got, &nanos) in got.iter().zip(nanos) {
                    let exact = f64::from(nanos) * f64::from(hz) / 1e9;
                    assert!((f64::from(got) - exact).abs() < 1.0, "{got} for {exact}");
                }
            }
        }
    }
}

/// The damage at `at` is reported near it, costs few frames, and changes none.
fn assert_contained(settings: Settings, sent: &Sent, edges: &[Edge], at: u64, leading_only: bool) {
    let (frames, faults) = decode(settings, edges, leading_only);
    let case = format!(
        "{:?}, damage at {at}, leading edges only: {leading_only}",
        settings.format
    );
    assert!(!faults.is_empty(), "no fault: {case}");
    for fault in faults {
        assert!(
            fault.at.abs_diff(at) <= 2 * u64::from(settings.cycle),
            "{fault}: {case}"
        );
    }
    for (_, values) in &frames {
        assert!(
            sent.iter().any(|(_, good)| good == values),
            "{values:?} not sent: {case}"
        );
    }
    assert!(
        frames.len() + 3 >= sent.len(),
        "{} frames: {case}",
        frames.len()
    );
    assert_eq!(frames.last(), sent.last(), "{case}");
}

#[test]
fn any_lost_edge_or_pulse_is_a_fault_and_shifts_nothing() {
    for (format, seed) in FORMATS
        .into_iter()
        .flat_map(|f| (0..20).map(move |seed| (f, seed)))
    {
        let settings = settings(format, MHZ);
        let (sent, edges) = signal(settings, 1, 8, seed);
        for index in (0..edges.len()).filter(|&i| (sent[2].0..sent[4].0).contains(&edges[i].at)) {
            let at = edges[index].at;
            assert_contained(settings, &sent, &without(&edges, index, 1), at, false);
            if index % 2 == 0 {
                assert_contained(settings, &sent, &without(&edges, index, 2), at, false);
                assert_contained(settings, &sent, &without(&edges, index, 2), at, true);
            }
        }
    }
}

#[test]
fn any_extra_pulse_is_a_fault_and_shifts_nothing() {
    for (format, seed) in FORMATS
        .into_iter()
        .flat_map(|f| (0..3).map(move |seed| (f, seed)))
    {
        let settings = settings(format, MHZ);
        let (sent, edges) = signal(settings, 1, 8, seed);
        for at in (sent[3].0..sent[4].0).step_by(13) {
            for width in [3, settings.pulse.into()] {
                if let Some(damaged) = with_spike(&edges, at, width) {
                    assert_contained(settings, &sent, &damaged, at, false);
                    assert_contained(settings, &sent, &damaged, at, true);
                }
            }
        }
    }
}

#[test]
fn polling_changes_only_when_results_come() {
    for format in FORMATS {
        let settings = settings(format, MHZ);
        let mut rng = rng(4);
        let (_, mut edges) = signal(settings, 1, 400, 4);
        edges.retain(|_| rng.random_range(0..60) != 0);
        let (mut plain, mut polled) = (Decoder::new(settings), Decoder::new(settings));
        let (mut expected, mut got, mut last) = (Vec::new(), Vec::new(), edges[0].at);
        for &edge in &edges {
            if edge != edges[0] {
                got.extend(polled.poll(rng.random_range(last..=edge.at)));
            }
            got.extend(polled.edge(edge));
            expected.extend(plain.edge(edge));
            last = edge.at;
        }
        got.extend(polled.finish(last));
        expected.extend(plain.finish(last));
        assert!(expected.iter().any(Result::is_ok) && expected.iter().any(Result::is_err));
        assert_eq!(got, expected);
    }
}

#[test]
fn the_wrong_polarity_gives_no_frame() {
    for format in FORMATS {
        let mut settings = settings(format, MHZ);
        let (_, edges) = signal(settings, 1, 50, 5);
        settings.polarity = Polarity::Inverted;
        assert_eq!(decode(settings, &edges, false).0, []);
    }
}

#[test]
fn a_last_fixed_rate_frame_needs_no_closing_sync() {
    let settings = settings(Format::TwoChannel, MHZ);
    let (sent, edges) = signal(settings, 1, 3, 6);
    assert_eq!(
        decode(settings, &edges[..edges.len() - 4], false),
        (sent, vec![])
    );
}

#[test]
fn the_encoder_refuses_what_cannot_be_received() {
    let refusal = |format, values: &[u32]| {
        let mut encoder = Encoder::new(Settings::new(format, MHZ), 7);
        let error = encoder.frame(values).err();
        assert_eq!(encoder.next_at(), 7);
        error
    };
    assert_eq!(refusal(Format::Cppm, &[]), Some(Error::ChannelCount));
    assert_eq!(
        refusal(Format::Cppm, &[1_500; 17]),
        Some(Error::ChannelCount)
    );
    assert_eq!(refusal(Format::Cppm, &[2_800]), Some(Error::TooLong));
    assert_eq!(refusal(Format::Fetal, &[800, 100]), Some(Error::TooShort));
    assert_eq!(
        refusal(Format::TwoChannel, &[1_700, 1_700]),
        Some(Error::CycleLength)
    );
}

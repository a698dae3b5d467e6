//! What goes before and after a decoder.

use std::num::NonZeroU32;

use ppm_pcm::ppm::{Calibration, Decoder, Encoder, Format, Frame, Resampler, Settings};
use ppm_pcm::{Deglitch, Edge, Level, Timer};
use rand::RngExt;

use crate::rng;

/// Fetal frames whose first value rises by one tick in every 1,000 and whose second falls by three.
fn ramp() -> Vec<Frame> {
    let settings = Settings::new(Format::Fetal, 1_000_000);
    let (mut encoder, mut decoder, mut rng) =
        (Encoder::new(settings, 0), Decoder::new(settings), rng(1));
    let mut frames = Vec::new();
    while encoder.next_at() < 400_000 {
        let rise = (encoder.next_at() / 1_000) as u32;
        let edges = encoder
            .frame(&[500 + rise, 2_000 - 3 * rise + rng.random_range(0..2)])
            .unwrap();
        frames.extend(
            edges
                .filter_map(|edge| decoder.edge(edge))
                .map(Result::unwrap),
        );
    }
    frames
}

#[test]
fn resampling_puts_a_ramp_on_an_even_grid() {
    let frames = ramp();
    let mut resampler = Resampler::new(NonZeroU32::new(2_000).unwrap(), 4_000);
    let even: Vec<_> = frames
        .iter()
        .flat_map(|&frame| resampler.push(frame))
        .collect();
    assert_eq!(even.len() as u64, frames.last().unwrap().at() / 2_000 + 1);
    for (index, frame) in (0..).zip(even) {
        assert_eq!(frame.at(), u64::from(index) * 2_000);
        assert!(frame.channels()[0].abs_diff(500 + 2 * index) <= 1);
        assert!(frame.channels()[1].abs_diff(2_000 - 6 * index) <= 4);
    }
}

#[test]
fn resampling_leaves_a_dropout_empty_and_keeps_its_grid() {
    let mut frames = ramp();
    let dropout = frames[49].at() + 1..frames[60].at();
    frames.drain(50..60);
    let mut resampler = Resampler::new(NonZeroU32::new(2_000).unwrap(), 4_000);
    let times: Vec<_> = frames
        .iter()
        .flat_map(|&f| resampler.push(f))
        .map(|f| f.at())
        .collect();
    let grid = (0..=frames.last().unwrap().at()).step_by(2_000);
    assert_eq!(
        times,
        grid.filter(|at| !dropout.contains(at)).collect::<Vec<_>>()
    );
}

#[test]
fn calibration_matches_wide_arithmetic_and_saturates() {
    let mut rng = rng(2);
    for _ in 0..20_000 {
        let shift = rng.random_range(0..30);
        let mut point = || (rng.random::<u32>() >> shift, rng.random::<i32>() >> shift);
        let (a, b, (ticks, _)) = (point(), point(), point());
        let Some(line) = Calibration::through(a, b) else {
            assert_eq!(a.0, b.0);
            continue;
        };
        let slope = (f64::from(b.1) - f64::from(a.1)) / (f64::from(b.0) - f64::from(a.0));
        let exact = f64::from(a.1) + slope * (f64::from(ticks) - f64::from(a.0));
        let exact = exact.clamp(i32::MIN.into(), i32::MAX.into());
        assert!(
            (f64::from(line.value(ticks)) - exact).abs() <= 0.501,
            "{a:?} {b:?} {ticks}"
        );
    }
}

#[test]
fn a_timer_read_once_a_turn_keeps_time_through_a_long_silence() {
    let mut timer = Timer::UP_16;
    for turn in 0..100_000u64 {
        assert_eq!(
            timer.ticks(((65_530 + turn * 65_535) % 65_536) as u32),
            turn * 65_535
        );
    }
}

#[test]
fn the_glitch_filter_passes_on_a_missed_edge_and_says_how_far_it_has_settled() {
    let mut filter = Deglitch::new(10);
    let rise = |at| Edge {
        at,
        level: Level::High,
    };
    assert_eq!(filter.edge(rise(100)), None);
    assert_eq!(filter.edge(rise(200)), Some(rise(100)));
    assert_eq!((filter.poll(205), filter.settled_until(205)), (None, 200));
    assert_eq!(
        (filter.poll(210), filter.settled_until(210)),
        (Some(rise(200)), 210)
    );
}

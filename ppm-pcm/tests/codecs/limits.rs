//! Stated sizes, times and names.

use ppm_pcm::{Deglitch, Edge, Error, Level, Polarity, manchester, pcm, ppm};

#[test]
fn a_word_takes_80_tau_and_at_most_the_stated_edges() {
    let mut encoder = pcm::Encoder::new(10, Polarity::Normal, 5);
    let busiest = encoder.word(pcm::Word::new(0x7F, 0xFF).unwrap());
    assert_eq!(
        (busiest.count(), encoder.next_at()),
        (pcm::Encoder::MAX_EDGES, 805)
    );
}

#[test]
fn manchester_bits_are_read_from_one_pulse_for_each_transition() {
    let mut encoder = manchester::Encoder::new(100, Polarity::Normal, 0);
    let mut decoder = manchester::Decoder::new(100, Polarity::Normal);
    let sent = [true, true, false, true, false, false];
    let edges = Vec::from_iter(sent.into_iter().flat_map(|bit| encoder.bit(bit)));
    let events = edges.iter().flat_map(|edge| decoder.pulse(edge.at));
    let expected = (0..).step_by(200).zip(sent);
    assert!(events.eq(expected.map(|(at, value)| manchester::Event::Bit { at, value })));
    assert_eq!(encoder.next_at(), 1200);
}

#[test]
fn the_manchester_clock_follows_a_sender_no_further_than_a_quarter() {
    let mut decoder = manchester::Decoder::new(1000, Polarity::Normal);
    (0..500).for_each(|n| decoder.pulse(n * 1400).for_each(drop));
    assert_eq!(decoder.half_bit(), 1250);
}

#[test]
fn a_cppm_channel_too_many_is_a_fault_at_its_own_pulse() {
    let mut settings = ppm::Settings::new(ppm::Format::Cppm, 1_000_000);
    settings.channels = Some(2);
    let mut decoder = ppm::Decoder::new(settings);
    let fault = [0, 9000, 10_500, 12_000, 13_500]
        .into_iter()
        .find_map(|at| decoder.pulse(at));
    let fault = fault.unwrap().unwrap_err();
    assert_eq!((fault.at, fault.error), (13_500, Error::ChannelCount));
    assert!(fault.to_string().starts_with("at tick 13500: the frame"));
}

#[test]
fn a_bounced_edge_is_moved_by_the_time_spent_back_at_the_old_level() {
    let mut filter = Deglitch::new(10);
    for (at, level) in [(100, Level::High), (101, Level::Low), (105, Level::High)] {
        assert_eq!(filter.edge(Edge { at, level }), None);
    }
    assert_eq!(filter.poll(u64::MAX).map(|edge| edge.at), Some(104));
}

#[test]
fn errors_keep_their_names() {
    for (error, name) in [
        (Error::MissedEdge, "missed_edge"),
        (Error::PulseWidth, "pulse_width"),
        (Error::TooShort, "too_short"),
        (Error::TooLong, "too_long"),
        (Error::ChannelCount, "channel_count"),
        (Error::CycleLength, "cycle_length"),
        (Error::Violation, "violation"),
        (Error::NoPreamble, "no_preamble"),
        (Error::WordLength, "word_length"),
    ] {
        assert_eq!(error.name(), name);
    }
}

#[test]
fn the_widest_ppm_frame_has_the_stated_edges() {
    let mut encoder = ppm::Encoder::new(ppm::Settings::new(ppm::Format::Cppm, 1_000_000), 0);
    let edges = encoder.frame(&[1500; ppm::MAX_CHANNELS]).unwrap();
    assert_eq!(edges.count(), ppm::Encoder::MAX_EDGES);
}

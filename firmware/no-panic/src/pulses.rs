//! `ppm-pcm`.

use ppm_pcm::{Deglitch, Timer, manchester, pcm, ppm};

use crate::{any, drain};

pub fn calls() {
    call! {
        ppm_pcm::Error::name => (_);
        Timer::up => (_);
        Timer::down => (_);
        Timer::ticks => (_, _);
        Deglitch::new => (_);
        Deglitch::edge => (_, _);
        Deglitch::poll => (_, _);
        Deglitch::settled_until => (_, _);
        ppm::Settings::new => (_, _);
        ppm::Decoder::new => (_);
        ppm::Decoder::edge => (_, _);
        ppm::Decoder::pulse => (_, _);
        ppm::Decoder::poll => (_, _);
        ppm::Decoder::finish => (_, _);
        ppm::Encoder::new => (_, _);
        ppm::Encoder::next_at => (_);
        ppm::Encoder::finish => (_) each;
        ppm::Frame::at => (_);
        ppm::Frame::channels => (_);
        ppm::Calibration::through => (_, _);
        ppm::Calibration::value => (_, _);
        ppm::Resampler::new => (_, _);
        ppm::Resampler::push => (_, _) each;
        manchester::Decoder::new => (_, _);
        manchester::Decoder::half_bit => (_);
        manchester::Decoder::edge => (_, _) each;
        manchester::Decoder::pulse => (_, _) each;
        manchester::Decoder::poll => (_, _) each;
        manchester::Decoder::finish => (_) each;
        manchester::Encoder::new => (_, _, _);
        manchester::Encoder::next_at => (_);
        manchester::Encoder::bit => (_, _) each;
        manchester::Encoder::idle => (_, _);
        pcm::Word::new => (_, _);
        pcm::Word::address => (_);
        pcm::Word::data => (_);
        pcm::Decoder::new => (_);
        pcm::Decoder::edge => (_, _);
        pcm::Decoder::pulse => (_, _);
        pcm::Decoder::poll => (_, _);
        pcm::Decoder::finish => (_, _);
        pcm::Encoder::new => (_, _, _);
        pcm::Encoder::next_at => (_);
        pcm::Encoder::word => (_, _) each;
    }
    drain(ppm::Encoder::frame(any(), any()).into_iter().flatten());
}

//! `motewire-vitals`.

use motewire_vitals::{
    Milli, SampleRate, ecg, energy, fetal, fft, hrv, ladt, monitor, ppg, published, threshold,
};

pub fn calls() {
    call! {
        SampleRate::from_hz => (_);
        SampleRate::from_millihertz => (_);
        SampleRate::samples_in_ms => (_, _);
        SampleRate::micros => (_, _);
        Milli::round => (_);
        ecg::Detector::new => (_);
        ecg::Detector::push => (_, _);
        ecg::Detector::finish => (_) each;
        ecg::Detector::has_signal => (_);
        ecg::Detector::settled => (_);
        published::Singh::new => (_);
        published::Singh::push => (_, _);
        published::Tan::new => (_);
        published::Tan::push => (_, _);
        published::Tan::finish => (_) each;
        published::Zhao::new => (_);
        published::Zhao::push => (_, _);
        published::Zhao::has_signal => (_);
        hrv::Variability::new => (_);
        hrv::Variability::push => (_, _);
        hrv::Variability::gap => (_);
        hrv::Variability::heart_rate_bpm => (_);
        hrv::Variability::sdnn_ms => (_);
        hrv::Variability::rmssd_ms => (_);
        hrv::Variability::pnn50_percent => (_);
        hrv::Window::new => (_);
        hrv::Window::push => (_, _);
        hrv::Window::clear => (_);
        hrv::Window::intervals => (_) each;
        hrv::Window::variability => (_);
        hrv::Window::latest => (_, _);
        hrv::Window::spectrum => (_);
        hrv::Spectrum::density => (_) each;
        hrv::Spectrum::vlf_ms2 => (_);
        hrv::Spectrum::lf_ms2 => (_);
        hrv::Spectrum::hf_ms2 => (_);
        hrv::Spectrum::lf_hf => (_);
        fft::transform => (_);
        fft::Bin::power => (_);
        monitor::Monitor::new => (_, _);
        monitor::Monitor::set_limits => (_, _);
        monitor::Monitor::push => (_, _) each;
        monitor::Monitor::is_active => (_, _);
        monitor::Monitor::is_alarmed => (_);
        monitor::Monitor::summary => (_);
        monitor::Monitor::heart_rate_bpm => (_);
        ladt::Segmenter::new => (_);
        ladt::Segmenter::push => (_, _);
        ladt::Segmenter::finish => (_) each;
        ladt::Vertex::line_from => (_, _) each;
        threshold::Quiet::mean::<i16> => (_, _);
        fetal::Separator::push => (_, _, _);
        energy::Model::radio_ma => (_, _, _);
        energy::Model::raw_ma => (_);
        energy::Model::thresholded_ma => (_, _);
        energy::Model::saving => (_, _);
        ppg::PulseFinder::new => (_);
        ppg::PulseFinder::push => (_, _);
        ppg::PulseRate::new => (_);
        ppg::PulseRate::set_cancellation => (_, _);
        ppg::PulseRate::push => (_, _);
        ppg::PulseRate::push_with_motion => (_, _, _);
        ppg::PulseRate::per_minute => (_);
        ppg::PulseRate::is_moving => (_);
        ppg::Breathing::new => (_);
        ppg::Breathing::push => (_, _);
        ppg::Breathing::per_minute => (_);
    }
}

//! `--find hrv`.

use motewire_vitals::Milli;
use motewire_vitals::hrv::{Spectrum, Variability, Window};
use serde_json::json;

use super::ecg::{Clock, Ecg, Step};
use super::output::{or_dash, round};
use super::plot::{Panel, Style};
use super::{Args, Findings, Input, Output};

/// The length that the 1996 Task Force recommends for a short recording.
const WINDOW_S: f64 = 300.0;
/// A long window's spectrum is the mean of two-minute spectra taken this often.
const SPECTRUM_EVERY_S: f64 = 60.0;

/// The interval that a beat ends.
struct Interval {
    end_s: f64,
    /// In samples; `None` across a gap or a loss of signal.
    length: Option<u16>,
    ectopic: bool,
    /// What stands in for an ectopic interval in the spectrum, which needs an unbroken series.
    usual: u16,
}

pub fn variability(
    input: &mut Input,
    args: &Args,
    output: &mut Output,
) -> anyhow::Result<Findings> {
    let ecg = Ecg::new(input, args)?;
    let clock = ecg.clock;
    let intervals = intervals(ecg, args)?;
    let (seconds, window_s) = (input.seconds(), args.window.unwrap_or(WINDOW_S));
    let mut any = false;
    for part in
        intervals.chunk_by(|a, b| (a.end_s / window_s).floor() == (b.end_s / window_s).floor())
    {
        let start = (part[0].end_s / window_s).floor() * window_s;
        if let Some((fields, text)) = describe(part, clock, start, window_s.min(seconds - start)) {
            output.item("hrv", fields, &text)?;
            any = true;
        }
    }
    input.finish()?;
    if let Some((fields, text)) = describe(&intervals, clock, 0.0, seconds) {
        output.summary("summary", fields, &format!("{text}  (whole recording)"))?;
        any = true;
    }

    let series = intervals.iter().filter(|interval| !interval.ectopic);
    let series = series.filter_map(|i| Some((i.end_s, 1000.0 * clock.seconds(i.length?.into()))));
    let spectra = measure(&intervals, clock).1;
    let density = (0..).map_while(|bin: u16| {
        let density = mean(&spectra, |spectrum| spectrum.density().nth(bin.into()))?;
        Some((f64::from(bin) / f64::from(Spectrum::BINS_PER_HZ), density))
    });
    let panels = vec![
        Panel::new("RR intervals", "seconds", "ms").with("", Style::Line, series.collect()),
        Panel::new("Mean spectrum", "Hz", "ms²/Hz").with("", Style::Line, density.collect()),
    ];
    Ok(Findings {
        any,
        score: None,
        panels,
    })
}

fn intervals(ecg: Ecg<'_>, args: &Args) -> anyhow::Result<Vec<Interval>> {
    let clock = ecg.clock;
    let (mut all, mut last) = (Vec::<Interval>::new(), None);
    ecg.detect(args.detector, |step| {
        match step {
            Step::Beat(sample) => {
                let length = last
                    .replace(sample)
                    .and_then(|last| u16::try_from(sample - last).ok());
                let mut before: Vec<u16> =
                    all.iter().rev().take(5).map_while(|i| i.length).collect();
                before.sort_unstable();
                let usual = before
                    .get(before.len() / 2)
                    .copied()
                    .or(length)
                    .unwrap_or(0);
                let ectopic =
                    args.skip_ectopic && length.is_some_and(|x| x.abs_diff(usual) > usual / 5);
                all.push(Interval {
                    end_s: clock.seconds(sample),
                    length,
                    ectopic,
                    usual,
                });
            }
            Step::Lost | Step::Gap => last = None,
            Step::Sample(..) => {}
        }
        Ok(())
    })?;
    Ok(all)
}

fn measure(intervals: &[Interval], clock: Clock) -> (Variability, Vec<Spectrum>) {
    let (mut variability, mut window) = (Variability::new(clock.rate), Window::new(clock.rate));
    let (mut spectra, mut due) = (Vec::new(), 0.0);
    for (index, interval) in intervals.iter().enumerate() {
        match interval.length {
            Some(length) if !interval.ectopic => {
                variability.push(length);
                window.push(length);
            }
            Some(_) => {
                variability.gap();
                window.push(interval.usual);
            }
            None => {
                variability.gap();
                window.clear();
            }
        }
        if (interval.end_s >= due || index + 1 == intervals.len())
            && let Some(spectrum) = window.spectrum()
        {
            spectra.push(spectrum);
            due = interval.end_s + SPECTRUM_EVERY_S;
        }
    }
    (variability, spectra)
}

fn mean(spectra: &[Spectrum], value: impl Fn(&Spectrum) -> Option<Milli>) -> Option<f64> {
    let sum: Option<f64> = spectra
        .iter()
        .map(|spectrum| value(spectrum).map(f64::from))
        .sum();
    sum.filter(|_| !spectra.is_empty())
        .map(|sum| round(sum / spectra.len() as f64, 3))
}

fn describe(
    intervals: &[Interval],
    clock: Clock,
    start_s: f64,
    seconds: f64,
) -> Option<(serde_json::Value, String)> {
    let (time, spectra) = measure(intervals, clock);
    let measures = [time.heart_rate_bpm()?, time.sdnn_ms()?].map(f64::from);
    let [rate, sdnn] = measures;
    let [rmssd, pnn50] = [time.rmssd_ms(), time.pnn50_percent()].map(|value| value.map(f64::from));
    let [vlf, lf, hf] = [Spectrum::vlf_ms2, Spectrum::lf_ms2, Spectrum::hf_ms2]
        .map(|band| mean(&spectra, |spectrum| Some(band(spectrum))));
    let lf_hf = lf
        .zip(hf.filter(|&hf| hf > 0.0))
        .map(|(lf, hf)| round(lf / hf, 3));
    let fields = json!({
        "start_s": round(start_s, 3), "seconds": round(seconds, 3), "intervals": time.count(),
        "heart_rate_bpm": rate, "sdnn_ms": sdnn, "rmssd_ms": rmssd, "pnn50_percent": pnn50,
        "vlf_ms2": vlf, "lf_ms2": lf, "hf_ms2": hf, "lf_hf": lf_hf,
    });
    let [rmssd, pnn50] = [rmssd, pnn50].map(|value| or_dash(value, 1));
    let [vlf, lf, hf] = [vlf, lf, hf].map(|value| or_dash(value, 0));
    let text = format!(
        "{start_s:6.0} s  {rate:5.1} a minute  SDNN {sdnn:.1} ms  RMSSD {rmssd} ms  pNN50 {pnn50}%  \
         VLF {vlf}  LF {lf}  HF {hf} ms²  LF/HF {}",
        or_dash(lf_hf, 2)
    );
    Some((fields, text))
}

//! `--find beats`.

use serde_json::json;

use super::ecg::{Ecg, Step};
use super::output::round;
use super::plot::{Panel, Point, Style};
use super::reference::Beats;
use super::score::Score;
use super::{Args, Findings, Input, Output};

const EXCERPT_S: f64 = 10.0;

pub fn run(input: &mut Input, args: &Args, output: &mut Output) -> anyhow::Result<Findings> {
    let reference = Beats::load(input, args)?;
    let units = input.signal.units.clone();
    let ecg = Ecg::new(input, args)?;
    let clock = ecg.clock;
    let shown = f64::from(args.plot_from)..f64::from(args.plot_from) + EXCERPT_S;
    let (mut times, mut excerpt, mut losses) = (Vec::new(), Vec::new(), 0);
    let (mut breaks, mut is_lost) = (Vec::new(), false);
    ecg.detect(args.detector, |step| {
        match step {
            Step::Sample(index, value) if args.plot.is_some() => {
                excerpt
                    .extend(Some((clock.seconds(index), value)).filter(|p| shown.contains(&p.0)));
            }
            Step::Sample(..) => {}
            Step::Beat(sample) => {
                let sample = clock.in_file(sample);
                let time = sample as f64 / clock.file_hz;
                times.push(time);
                is_lost = false;
                let fields = json!({ "sample": sample, "time_s": round(time, 4) });
                output.item(
                    "beat",
                    fields,
                    &format!("{time:10.3} s  beat at sample {sample}"),
                )?;
            }
            Step::Lost => (losses, is_lost) = (losses + 1, true),
            Step::Gap => {
                losses += u64::from(!std::mem::replace(&mut is_lost, true));
                breaks.push(times.len());
            }
        }
        Ok(())
    })?;
    input.finish()?;

    let seconds = input.seconds();
    let fields =
        json!({ "beats": times.len(), "seconds": round(seconds, 3), "signal_losses": losses });
    let text = format!(
        "{} beats in {seconds:.1} s of {}",
        times.len(),
        input.signal.name
    );
    let lost = if losses > 0 {
        format!(", with {losses} spans of no signal")
    } else {
        String::new()
    };
    output.summary("summary", fields, &(text + &lost))?;

    let marks = |times: &[f64]| -> Vec<Point> {
        let on_trace = |&time: &f64| {
            excerpt
                .get(excerpt.partition_point(|p| p.0 < time))
                .copied()
        };
        times
            .iter()
            .filter(|time| shown.contains(time))
            .filter_map(on_trace)
            .collect()
    };
    let annotated = reference
        .as_ref()
        .map_or(&[][..], |reference| &reference.times);
    let trace = Panel::new("ECG", "seconds", &units)
        .with("annotated", Style::Rings, marks(annotated))
        .with("found", Style::Dots, marks(&times))
        .with("", Style::Line, excerpt);
    Ok(Findings {
        any: !times.is_empty(),
        score: reference
            .as_ref()
            .map(|reference| Score::of_beats(&times, reference)),
        panels: vec![trace, heart_rate(&times, &breaks)],
    })
}

/// `breaks` holds, in order, the number of each beat that is the first after a gap.
pub fn heart_rate(times: &[f64], breaks: &[usize]) -> Panel {
    let rates = (1..times.len())
        .filter(|beat| breaks.binary_search(beat).is_err())
        .map(|beat| (times[beat], 60.0 / (times[beat] - times[beat - 1])));
    Panel::new("Heart rate", "seconds", "beats a minute").with("", Style::Line, rates.collect())
}

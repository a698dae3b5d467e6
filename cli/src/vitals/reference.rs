//! The annotations that results are scored against, in seconds.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use motewire_captures::biosignal::annotations::{Annotations, read_columns};

use super::args::Find;
use super::{Args, Input};

/// Annotators whose rates differ by more than this, a minute, give no reference.
const AGREEMENT: f64 = 2.0;

pub struct Beats {
    pub times: Vec<f64>,
    /// Ventricular flutter has no beats to find.
    pub flutter: Vec<Range<f64>>,
}

impl Beats {
    pub fn load(input: &Input, args: &Args) -> anyhow::Result<Option<Self>> {
        let Some(path) = choose(args, beat_files(&input.path)) else {
            return Ok(None);
        };
        let is_text = path.extension().is_some_and(|extension| {
            ["txt", "csv", "tsv"]
                .iter()
                .any(|text| extension.eq_ignore_ascii_case(text))
        });
        let read = if is_text {
            Annotations::read_listing
        } else {
            Annotations::read_mit
        };
        let mut all = open(&path, |file| Ok(read(file)?))?;
        all.marks.sort_by_key(|mark| mark.sample);

        let hz = all.resolution_hz.unwrap_or(input.frame_rate_hz);
        let (mut times, mut flutter) = (Vec::new(), Vec::<Range<f64>>::new());
        for mark in all.marks {
            let time = mark.sample as f64 / hz;
            match (
                mark.symbol,
                flutter.last_mut().filter(|span| span.end.is_infinite()),
            ) {
                ('[', None) => flutter.push(time..f64::INFINITY),
                (']', Some(open)) => open.end = time,
                _ if mark.is_beat() => times.push(time),
                _ => {}
            }
        }
        // A file beside the record may hold only rhythms or sleep stages.
        ensure!(
            args.annotations.is_none() || !times.is_empty(),
            "{}: no beats",
            path.display()
        );
        Ok((!times.is_empty()).then_some(Self { times, flutter }))
    }
}

/// The times of beats or breaths, by each annotator.
pub struct Rates(Vec<Vec<f64>>);

impl Rates {
    pub fn load(input: &Input, args: &Args) -> anyhow::Result<Option<Self>> {
        if args.find == Find::Pulse {
            return Ok(Beats::load(input, args)?.map(|beats| Self(vec![beats.times])));
        }
        let Some(path) = choose(args, [breath_file(&input.path)]) else {
            return Ok(None);
        };
        let columns = open(&path, |file| Ok(read_columns(file)?))?;
        ensure!(!columns.is_empty(), "{}: no breaths", path.display());
        let seconds = |column: Vec<u64>| {
            column
                .iter()
                .map(|&n| n as f64 / input.signal.rate_hz)
                .collect()
        };
        Ok(Some(Self(columns.into_iter().map(seconds).collect())))
    }

    /// The mean of the annotators' rates (60 over the mean interval), if they agree.
    pub fn within(&self, window: Range<f64>) -> Option<f64> {
        let rate = |times: &Vec<f64>| {
            let [from, to] =
                [window.start, window.end].map(|edge| times.partition_point(|&t| t < edge));
            let [first, .., last] = times[from..to] else {
                return None;
            };
            (last > first).then(|| 60.0 * (to - from - 1) as f64 / (last - first))
        };
        let mut rates: Vec<f64> = self.0.iter().map(rate).collect::<Option<_>>()?;
        rates.sort_by(f64::total_cmp);
        (rates.last()? - rates[0] <= AGREEMENT)
            .then(|| rates.iter().sum::<f64>() / rates.len() as f64)
    }
}

/// Every file that may hold a recording's annotations, whatever is looked for.
pub fn files(recording: &Path, args: &Args) -> Vec<PathBuf> {
    let others = [breath_file(recording), args.annotations.clone()];
    beat_files(recording)
        .into_iter()
        .chain(others)
        .flatten()
        .collect()
}

fn beat_files(recording: &Path) -> [Option<PathBuf>; 2] {
    [".atr", ".beats.txt"].map(|ending| beside(recording, "", ending))
}

fn breath_file(recording: &Path) -> Option<PathBuf> {
    beside(recording, "_Signals", "_Breaths.csv")
}

/// The recording's path, with `ending` in place of `suffix` and the extension.
fn beside(recording: &Path, suffix: &str, ending: &str) -> Option<PathBuf> {
    let stem = recording
        .file_stem()?
        .to_str()
        .filter(|&stem| stem != "-")?;
    Some(recording.with_file_name(stem.strip_suffix(suffix).unwrap_or(stem).to_owned() + ending))
}

fn choose(args: &Args, beside: impl IntoIterator<Item = Option<PathBuf>>) -> Option<PathBuf> {
    args.annotations
        .clone()
        .or_else(|| beside.into_iter().flatten().find(|path| path.is_file()))
}

fn open<T>(path: &Path, read: impl FnOnce(File) -> anyhow::Result<T>) -> anyhow::Result<T> {
    File::open(path)
        .map_err(Into::into)
        .and_then(read)
        .with_context(|| path.display().to_string())
}

//! `motewire vitals`.

mod args;
mod beats;
mod ecg;
mod hrv;
mod input;
mod output;
mod plot;
mod ppg;
mod reference;
mod savings;
mod score;

use std::path::{Path, PathBuf};

use anyhow::ensure;
use motewire_captures::biosignal::wfdb;
use serde_json::json;

pub use args::Args;
use args::Find;
use input::Input;
use output::Output;
use plot::Panel;
use score::Score;

use crate::outcome::Outcome;

/// What the analysis of one recording leaves behind.
#[derive(Default)]
struct Findings {
    /// Whether the signal held anything to report.
    any: bool,
    score: Option<Score>,
    panels: Vec<Panel>,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    args.check()?;
    let files = expand(&args.files)?;
    ensure!(
        files.len() == 1 || (args.plot.is_none() && args.annotations.is_none()),
        "--plot and --annotations need a single recording, but {} were given",
        files.len()
    );
    let mut output = Output::new(&args);
    let (mut outcome, mut scores) = (Outcome::Done, Vec::new());
    for path in &files {
        output.file = (files.len() > 1).then(|| path.display().to_string());
        let findings = analyse(path, &args, &mut output)?;
        if !findings.any {
            outcome = Outcome::Failed;
        }
        if let Some(score) = findings.score {
            output.summary("score", score.fields(), &score.to_string())?;
            scores.push(score);
        }
    }
    output.file = None;
    let count = scores.len();
    if let Some(total) = scores
        .into_iter()
        .reduce(Score::plus)
        .filter(|_| files.len() > 1)
    {
        let mut fields = total.fields();
        fields["files"] = json!(count);
        output.summary("total", fields, &format!("all {count} scored: {total}"))?;
    }
    output.flush()?;
    Ok(outcome)
}

fn analyse(path: &Path, args: &Args, output: &mut Output) -> anyhow::Result<Findings> {
    let mut input = Input::open(path, args)?;
    let findings = match args.find {
        Find::Beats => beats::run(&mut input, args, output),
        Find::Hrv => hrv::variability(&mut input, args, output),
        Find::Alarms => hrv::alarms(&mut input, args, output),
        Find::Savings => savings::run(&mut input, args, output),
        Find::Pulse | Find::Breathing => ppg::run(&mut input, args, output),
    }?;
    // What came before a fault in the file has been printed, but a score would mislead.
    input.finish()?;
    if !findings.any {
        output.note(&format!(
            "no signal: nothing found in the {:.1} s of {} in {}",
            input.seconds(),
            input.signal.name,
            path.display()
        ))?;
    }
    if let Some(path) = &args.plot {
        plot::write(path, &findings.panels)?;
    }
    Ok(findings)
}

/// Replaces each folder by its WFDB records.
fn expand(paths: &[PathBuf]) -> anyhow::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        if path.is_dir() {
            files.extend(wfdb::records(path)?);
        } else {
            files.push(path.clone());
        }
    }
    Ok(files)
}

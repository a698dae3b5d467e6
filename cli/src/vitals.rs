//! `motewire vitals`.

mod alarms;
mod args;
mod beats;
mod ecg;
mod gaps;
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
use input::{Input, Unsuitable};
use output::Output;
use plot::Panel;
use score::Score;

use crate::outcome::Outcome;
use crate::output::{refuse_dash, refuse_to_replace};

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
    if let Some(plot) = &args.plot {
        refuse_dash(plot, "--plot")?;
    }
    let files = expand(&args.files);
    let given = files.len();
    ensure!(
        given == 1 || (args.plot.is_none() && args.annotations.is_none()),
        "--plot and --annotations need a single recording, but {given} were given"
    );
    let mut output = Output::new(&args);
    let (mut outcome, mut scores) = (Outcome::Done, Vec::new());
    let (mut skipped, mut unread) = (0, 0);
    for file in files {
        let result = file.and_then(|path| {
            output.file = (given > 1).then(|| path.display().to_string());
            analyse(&path, &args, &mut output)
        });
        let findings = match result {
            Ok(findings) => findings,
            Err(error) if given == 1 => return Err(error),
            // If it was the output that failed, the note fails too, and that ends the run.
            Err(error) if error.is::<Unsuitable>() => {
                output.note(&format!("skipped {error:#}"))?;
                skipped += 1;
                continue;
            }
            Err(error) => {
                output.note(&format!("error: {error:#}"))?;
                unread += 1;
                continue;
            }
        };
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
    if let Some(total) = scores.into_iter().reduce(Score::plus).filter(|_| given > 1) {
        let mut fields = total.fields();
        fields["files"] = json!(count);
        output.summary("total", fields, &format!("all {count} scored: {total}"))?;
    }
    output.flush()?;
    ensure!(
        unread == 0,
        "{unread} of {given} recordings could not be read"
    );
    ensure!(
        skipped < given,
        "none of the {given} recordings has a suitable signal"
    );
    Ok(outcome)
}

fn analyse(path: &Path, args: &Args, output: &mut Output) -> anyhow::Result<Findings> {
    let among_others = output.file.is_some();
    let mut input = Input::open(path, args, among_others)?;
    if let Some(plot) = &args.plot {
        for file in input.files.iter().chain(&reference::files(path, args)) {
            refuse_to_replace(plot, file)?;
        }
    }
    let findings = match args.find {
        Find::Beats => beats::run(&mut input, args, output),
        Find::Hrv => hrv::variability(&mut input, args, output),
        Find::Alarms => alarms::run(&mut input, args, output),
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
fn expand(paths: &[PathBuf]) -> Vec<anyhow::Result<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        match path.is_dir().then(|| wfdb::records(path)) {
            Some(Ok(records)) => files.extend(records.into_iter().map(Ok)),
            Some(Err(error)) => files.push(Err(error.into())),
            None => files.push(Ok(path.clone())),
        }
    }
    files
}

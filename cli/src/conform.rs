//! `motewire conform`.

mod args;
mod capture;
mod print;

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::Path;

use anyhow::Context;
use motewire_conformance::{Error, Report, Settings, Suite, check, check_forwarder};
use motewire_gateway::Source;

use crate::link::session;
use crate::outcome::{Outcome, note};
use crate::output::{refuse_dash, refuse_to_replace};
pub use args::Args;
use print::Printer;

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let settings = args.settings();
    let selection = settings.selection().context("see --list")?;
    // With a JUnit file to write, the run is worth finishing after its output has gone.
    let stop = args.junit.is_none().then(|| settings.clone());
    let mut printer = Printer::new(args.report.json, args.quiet, stop);
    if args.list {
        selection
            .into_iter()
            .try_for_each(|case| printer.list(case))?;
        return Ok(Outcome::Done);
    }
    if let Some(junit) = &args.junit {
        refuse_dash(junit, "--junit")?;
        match args.capture.as_deref() {
            // Standard input may be redirected from the very file.
            Some(path) if path == Path::new("-") => {
                refuse_to_replace(junit, "/dev/stdin".as_ref())?
            }
            Some(path) => refuse_to_replace(junit, path)?,
            None => {}
        }
    }
    // A path that cannot be written should not cost a whole run to find out.
    let create = |path: &Path| {
        File::create(path).with_context(|| format!("cannot create {}", path.display()))
    };
    let junit = args.junit.as_deref().map(create).transpose()?;
    let result = match &args.capture {
        Some(path) => capture::check(path, args.ignore_fcs, &settings).inspect(|report| {
            report
                .outcomes
                .iter()
                .for_each(|outcome| printer.outcome(outcome))
        }),
        None => live(&args, &settings, &mut printer),
    };
    if let Some(file) = junit {
        let error = result.as_ref().err().map(|error| format!("{error:#}"));
        let written = printer
            .so_far()
            .write_junit(BufWriter::new(file), error.as_deref());
        written.context("cannot write the JUnit file")?;
    }
    let report = result.map_err(|error| printer.take_failure().map_or(error, Into::into))?;
    printer.finish(&report)?;
    Ok(if report.passed() {
        Outcome::Done
    } else {
        Outcome::Failed
    })
}

fn live(args: &Args, settings: &Settings, printer: &mut Printer) -> anyhow::Result<Report> {
    let source = args
        .source
        .named()?
        .context("name a source, such as serial@/dev/ttyUSB0:telos, or give --capture FILE")?;
    anyhow::ensure!(
        !settings.suites.contains(&Suite::Capture),
        "the capture suite needs --capture FILE"
    );
    let mut report = None;
    session::run(async |mut stop| {
        let mut checking = std::pin::pin!(check_source(&source, settings, printer));
        report = Some(match stop.or(&mut checking).await {
            Some(result) => result?,
            None => {
                settings.cancel.cancel();
                checking.await?
            }
        });
        Ok(Outcome::Done)
    })?;
    report.context("the run ended without a report")
}

async fn check_source(
    source: &Source,
    settings: &Settings,
    printer: &mut Printer,
) -> anyhow::Result<Report> {
    let mut progress = |outcome: &_| printer.outcome(outcome);
    if source.is_forwarder() {
        let owned = source.clone();
        let connect = move || {
            let source = owned.clone();
            async move { source.open_bytes(None).await.map_err(io::Error::from) }
        };
        return Ok(check_forwarder(connect, settings, progress).await?);
    }
    let mut result = check(
        source.open_bytes(settings.layout).await?,
        settings,
        &mut progress,
    )
    .await;
    // A name such as `telos` stands for one speed in 1.x and another in 2.x.
    if let (Err(Error::Dead { .. }), None, Some(baud)) =
        (&result, settings.layout, source.other_baud(None))
    {
        note(format_args!("no frame came, so trying {baud} baud"));
        let layouts = [am_framing::Layout::Telos, am_framing::Layout::T2];
        let other = layouts
            .into_iter()
            .find(|layout| source.baud(Some(layout.generation())) == Some(baud));
        result = check(source.open_bytes(other).await?, settings, &mut progress).await;
    }
    if let (Err(Error::Dead { bytes: 0, .. }), Some(layout)) = (&result, settings.layout) {
        anyhow::bail!(
            "cannot check {source}: nothing came from it: {}. Change it, or leave it out. \
             Otherwise the device is dead",
            session::layout_doubt(layout)
        );
    }
    result.with_context(|| format!("cannot check {source}"))
}

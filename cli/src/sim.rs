//! `motewire sim`: run a simulated ward, and report what reached the host.

mod args;
mod files;
mod plot;
mod print;

pub use args::Args;

use std::io::{self, Write};
use std::time::Duration;

use cdtp::MoteId;
use indicatif::{ProgressBar, ProgressStyle};
use motewire_sim::{AirFrame, Observer, Simulation};
use tdma_mac::host::Event;

use crate::outcome::Outcome;
use crate::output;
use files::{AirCapture, SampleFiles};
use plot::Plot;

/// How much is simulated between looks at the progress bar and at the files' errors.
const STRIDE: Duration = Duration::from_secs(1);

/// The files that a run writes. An error in one is kept until the stride ends.
struct Outputs {
    samples: Option<SampleFiles>,
    capture: Option<AirCapture>,
    plot: Option<Plot>,
    failure: Option<anyhow::Error>,
}

impl Observer for Outputs {
    fn frame(&mut self, frame: &AirFrame<'_>) {
        if let Some(Err(error)) = self.capture.as_mut().map(|capture| capture.write(frame)) {
            self.failure.get_or_insert(error);
        }
        if let Some(plot) = &mut self.plot {
            plot.frame(frame);
        }
    }

    fn event(&mut self, _: Duration, event: &Event) {
        if let Some(Err(error)) = self.samples.as_mut().map(|files| files.write(event)) {
            self.failure.get_or_insert(error);
        }
    }

    fn delivery(&mut self, now: Duration, _: MoteId, delay: Duration) {
        if let Some(plot) = &mut self.plot {
            plot.delivery(now, delay);
        }
    }
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    for (path, flag) in [
        (&args.out, "--out"),
        (&args.pcap, "--pcap"),
        (&args.plot, "--plot"),
    ] {
        let Some(path) = path else { continue };
        output::refuse_dash(path, flag)?;
        args.ecg
            .iter()
            .try_for_each(|record| output::refuse_to_replace(path, record))?;
    }
    let settings = args.settings()?;
    let mut simulation = Simulation::new(&settings)?;
    let mut outputs = Outputs {
        samples: args
            .out
            .as_deref()
            .map(|folder| SampleFiles::create(folder, settings.motes))
            .transpose()?,
        capture: args.pcap.as_deref().map(AirCapture::create).transpose()?,
        plot: args
            .plot
            .as_deref()
            .map(|path| Plot::create(path, settings.motes, args.seconds))
            .transpose()?,
        failure: None,
    };

    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} simulated seconds, {eta} left")?;
    let progress = ProgressBar::new(args.seconds.as_secs()).with_style(style);
    let mut now = Duration::ZERO;
    while now < args.seconds {
        now = args.seconds.min(now + STRIDE);
        simulation.run_until(now, &mut outputs);
        outputs.failure.take().map_or(Ok(()), Err)?;
        progress.set_position(now.as_secs());
    }
    progress.finish_and_clear();

    let report = simulation.finish(&mut outputs);
    outputs.failure.take().map_or(Ok(()), Err)?;
    outputs.samples.map(SampleFiles::finish).transpose()?;
    outputs.capture.map(AirCapture::finish).transpose()?;
    outputs.plot.map(|plot| plot.finish(&report)).transpose()?;
    let mut out = io::BufWriter::new(io::stdout().lock());
    if args.json {
        print::json(&mut out, &settings, &report, args.per_mote)?;
    } else {
        print::table(&mut out, &settings, &report, args.per_mote)?;
    }
    out.flush()?;

    let wrong = report.samples.wrong + report.readings.wrong;
    if wrong + report.collisions == 0 {
        return Ok(Outcome::Done);
    }
    writeln!(
        io::stderr(),
        "failed with seed {}: {wrong} wrong, {} collisions",
        settings.seed,
        report.collisions
    )?;
    Ok(Outcome::Failed)
}

//! `motewire export`.

mod files;

mod run;
mod stock;
mod tables;
mod timings;
mod track;
mod traffic;

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, anyhow};
use cdtp::Rate;
use indicatif::{ProgressBar, ProgressStyle};
use motewire_captures::pcap;
use motewire_captures::recording::{self, Reader, Skipped};
use serde_json::json;

use crate::decode::input::Input;
use crate::outcome::note;
use crate::outcome::{Outcome, printable};
use crate::report::{self, counted};
use files::Files;
use tables::Totals;
use traffic::Traffic;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A recording, or a pcap or pcapng capture of the air; `-` for standard input
    file: PathBuf,
    /// The format to write
    #[arg(long, value_enum, ignore_case = true)]
    to: Target,
    /// The folder to write in. Files of the same names are replaced
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The rate of signals that do not state theirs [default: estimated from arrival times]
    #[arg(long, value_name = "HZ")]
    rate: Option<Rate>,
    /// Take only this AM group, where networks share a channel
    #[arg(long, value_parser = report::byte)]
    group: Option<u8>,
    /// Take radio frames whatever their FCS, which some sniffers replace with signal strength
    #[arg(long)]
    ignore_fcs: bool,
    #[command(flatten)]
    report: report::Options,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Target {
    /// A table of indices and values for each signal
    Csv,
    /// PhysioNet records
    Wfdb,
    /// EDF+ files
    #[value(alias = "edf+")]
    Edf,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let input = Input::open(&args.file)?;
    let name = input.name().to_owned();
    let progress = match args.file.metadata() {
        Ok(metadata) if !input.is_live() => ProgressBar::new(metadata.len()),
        _ => ProgressBar::hidden(),
    };
    progress.set_style(ProgressStyle::with_template(
        "{bar:40} {bytes}/{total_bytes}, {eta} left",
    )?);
    let mut reader = Reader::new(progress.wrap_read(input)).ignoring_fcs(args.ignore_fcs);

    let (mut files, mut traffic) = (Files::new(&args), Traffic::new(&args));
    let mut end = None;
    let exported = (|| {
        for record in &mut reader {
            match record {
                Ok(record) => traffic.take(record, &mut files)?,
                Err(error) => end = Some(error),
            }
        }
        traffic.finish(&mut files)?;
        files.finish(end.as_ref().map(|error| {
            if error.is_truncated() {
                "cut"
            } else {
                "damaged"
            }
        }))
    })();
    progress.finish_and_clear();
    let totals = exported.with_context(|| format!("cannot write in {}", args.out.display()))?;

    warn(&totals, reader.skipped(), &traffic);
    match end {
        Some(recording::Error::Capture(error @ pcap::Error::NotACapture)) => {
            return Err(anyhow!(
                "{name}: {error}: give what --record, `sim --pcap` or a sniffer wrote, uncompressed"
            ));
        }
        Some(error) if !error.is_truncated() => {
            if totals.signals > 0 {
                note(format_args!(
                    "note: all before the fault was exported: {totals}"
                ));
            }
            return Err(error).context(name);
        }
        Some(ref error) => note(format_args!(
            "note: {name}: {error}; all before the cut was exported"
        )),
        None => {}
    }
    let summary = if args.report.json {
        let Totals {
            signals,
            samples,
            missing,
            alarms,
            ..
        } = totals;
        let cut = end.is_some();
        json!({ "kind": "export", "signals": signals, "samples": samples, "missing": missing, "alarms": alarms, "cut": cut }).to_string()
    } else {
        printable(&format!("{}: {totals}", args.out.display()))
    };
    writeln!(io::stdout(), "{summary}")?;
    if totals.signals + totals.alarms > 0 {
        return Ok(Outcome::Done);
    }
    note(format_args!(
        "note: no samples in {}: export reads C/D TP (AM type {:#04x}; see --cdtp-type), Oscope and Oscilloscope",
        counted(traffic.counts.packets, "packet"),
        args.report.cdtp_type
    ));
    Ok(Outcome::Failed)
}

/// Says what was left out or guessed.
fn warn(totals: &Totals, skipped: Skipped, traffic: &Traffic) {
    let counts = &traffic.counts;
    for (count, noun, why) in [
        (
            skipped.bad_fcs,
            "frame",
            "with a bad FCS left out; if the sniffer replaces the FCS, give --ignore-fcs",
        ),
        (
            skipped.unknown_records,
            "record",
            "left out as malformed, or of a later version",
        ),
        (
            counts.unreadable,
            "packet",
            "left out for fitting no one layout; see --layout",
        ),
        (
            counts.malformed,
            "message",
            "left out as malformed; `motewire decode` shows why",
        ),
        (
            counts.other_group,
            "packet",
            "left out for coming from a mote of the same id in another group; choose with --group",
        ),
        (counts.late, "message", "left out for coming out of order"),
        (
            counts.crowded_out,
            "message",
            "left out, as there are too many motes",
        ),
        (
            counts.unrecorded,
            "packet",
            "passed and could not be recorded",
        ),
        (
            totals.guessed_rates,
            "signal",
            "with no stated rate: it is estimated, or else 1 Hz; give --rate",
        ),
    ] {
        if count > 0 {
            note(format_args!("note: {} {why}", counted(count, noun)));
        }
    }
}

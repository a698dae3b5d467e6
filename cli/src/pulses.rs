//! `motewire pulses`.

mod args;
mod code;
mod detect;
mod generate;
mod input;
mod output;
mod plot;
mod receiver;
mod series;
mod threshold;
mod timing;

use std::ops::ControlFlow;

use anyhow::Context;

pub use self::args::Args;
use self::code::Code;
use self::input::Line;
use self::output::Output;
use self::receiver::{Plan, Receiver};
use crate::outcome::{Outcome, note};
use crate::output::{refuse_dash, refuse_to_replace};

/// The decoders count nanoseconds.
const TICK_HZ: u32 = 1_000_000_000;

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    if let Some(code) = args.code {
        args.check_against(code)?;
    }
    if let Some(format) = args.generate {
        return generate::run(&args, format);
    }
    let path = args
        .file
        .as_deref()
        .context("name a capture, or - for standard input")?;
    if let Some(plot) = &args.plot {
        refuse_dash(plot, "--plot")?;
        let is_piped = path.as_os_str() == "-";
        refuse_to_replace(
            plot,
            if is_piped {
                "/dev/stdin".as_ref()
            } else {
                path
            },
        )?;
    }
    examine(&args, path).with_context(|| path.display().to_string())
}

fn examine(args: &Args, path: &std::path::Path) -> anyhow::Result<Outcome> {
    let mut capture = input::open(path, args)?;
    if args.list {
        return input::list(&mut capture, args);
    }
    let mut line = Line::choose(capture, args)?;
    match threshold::plan(&mut line, args) {
        Some(plan) => decode(&mut line, plan, args),
        None => {
            line.edges(|_| ControlFlow::Continue(()))?;
            let missing = match args.code {
                _ if line.is_noise() => "nothing decoded; if there is a signal, try --threshold",
                None => "no pulse code found; --code shows how one fails",
                Some(Code::Cppm) => "no frames found; --channels shows how they fail",
                Some(_) => "no bit time found; give --tau if you know it",
            };
            note(format_args!("{line}: {missing}"));
            Ok(Outcome::Failed)
        }
    }
}

fn decode(line: &mut Line, plan: Plan, args: &Args) -> anyhow::Result<Outcome> {
    // A detected code has not been checked yet.
    args.check_against(plan.code)?;
    let mut output = Output::new(args, &plan, line)?;
    note(format_args!("{line}: {plan}"));
    let mut receiver = Receiver::new(&plan);
    let mut written = Ok(());
    let read = line.edges(|edge| {
        receiver.edge(edge, &mut |record| output.record(record, &mut written));
        if written.is_ok() {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    receiver.finish(line.duration(), &mut |record| {
        output.record(record, &mut written)
    });
    written?;
    // What came before any damage is printed and plotted first.
    let outcome = output.finish()?;
    read?;
    Ok(outcome)
}

fn micros(nanos: impl Into<i64>) -> f64 {
    nanos.into() as f64 / 1e3
}

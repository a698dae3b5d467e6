//! The `motewire` program.

mod conform;
mod decode;
mod emulate;
mod encode;
mod export;
mod link;
mod monitor;
mod numbers;
mod outcome;
mod output;
mod oximetry;
mod pulses;
mod record;
mod report;
mod sim;
mod vitals;
mod ward_args;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Decode, simulate and talk to wireless biomedical sensors. Not a medical device.
#[derive(Debug, Parser)]
#[command(name = "motewire", version, max_term_width = 100)]
#[command(
    after_help = "Exit 0: done. Exit 1: the thing examined failed. Exit 2: the job could not be done."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Print the packets in a capture or a hex dump
    Decode(decode::Args),
    /// Turn JSON lines, as `decode --json` prints them, into wire bytes
    Encode(encode::Args),
    /// Run a simulated ward and check what reaches the host
    Sim(sim::Args),
    /// Decode PPM and Manchester telemetry from a logic or analogue capture
    Pulses(pulses::Args),
    /// Find beats, variability, pulse or breathing in a recorded signal
    Vitals(vitals::Args),
    /// Watch a ward live in a browser, and record it
    Monitor(monitor::Args),
    /// Turn a recording or an air capture into CSV, WFDB or EDF+
    Export(export::Args),
    /// Play a mote, a ward or an oximeter on a pty or a TCP port
    Emulate(emulate::Args),
    /// Check a device or a capture against the specifications
    Conform(conform::Args),
    #[command(flatten)]
    Link(link::Command),
}

fn main() -> ExitCode {
    let cli = Cli::parse_from(link::accept_stock_flags(std::env::args_os()));
    outcome::exit_code(match cli.command {
        Command::Decode(args) => decode::run(args),
        Command::Encode(args) => encode::run(args),
        Command::Sim(args) => sim::run(args),
        Command::Pulses(args) => pulses::run(args),
        Command::Vitals(args) => vitals::run(args),
        Command::Monitor(args) => monitor::run(args),
        Command::Export(args) => export::run(args),
        Command::Emulate(args) => emulate::run(args),
        Command::Conform(args) => conform::run(args),
        Command::Link(command) => link::run(command),
    })
}

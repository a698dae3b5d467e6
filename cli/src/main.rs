//! The `motewire` program.

mod decode;
mod encode;
mod link;
mod outcome;
mod pulses;
mod sim;
mod vitals;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Decode, simulate and talk to wireless biomedical sensors. Not a medical device.
#[derive(Debug, Parser)]
#[command(name = "motewire", version, max_term_width = 100)]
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
        Command::Link(command) => link::run(command),
    })
}

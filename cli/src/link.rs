//! The commands that talk to a live source.

mod forward;
mod listen;
mod ports;
mod send;
pub mod session;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::CommandFactory;

use crate::outcome::Outcome;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Print the packets from a mote or a forwarder
    Listen(listen::Args),
    /// Send one packet, and wait for the mote's ack
    Send(send::Args),
    /// Share a mote among SerialForwarder clients
    Forward(forward::Args),
    /// List this computer's serial ports
    Ports(ports::Args),
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Respells the one-dash flags of TinyOS's Java tools, which would read as clusters of letters.
pub fn accept_stock_flags(args: impl Iterator<Item = OsString>) -> impl Iterator<Item = OsString> {
    args.scan(true, |in_flags, arg| {
        *in_flags &= arg != "--";
        Some(match arg.to_str() {
            Some(flag @ ("-comm" | "-port" | "-no-gui")) if *in_flags => format!("-{flag}").into(),
            _ => arg,
        })
    })
}

pub fn run(command: Command) -> anyhow::Result<Outcome> {
    match command {
        Command::Listen(args) => session::run(|stop| listen::run(args, stop)),
        Command::Send(args) => session::run(|stop| send::run(args, stop)),
        Command::Forward(args) => session::run(|stop| forward::run(args, stop)),
        Command::Ports(args) => ports::run(&args),
        Command::Completions { shell } => {
            // The generator panics on a write error, so it gets a buffer.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut crate::Cli::command(), "motewire", &mut script);
            io::stdout().write_all(&script)?;
            Ok(Outcome::Done)
        }
    }
}

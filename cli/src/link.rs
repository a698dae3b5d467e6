//! The commands that talk to a live source.

use std::ffi::OsString;

use crate::outcome::Outcome;

#[derive(Debug, clap::Subcommand)]
pub enum Command {}

pub fn accept_stock_flags(args: impl Iterator<Item = OsString>) -> impl Iterator<Item = OsString> {
    args
}

pub fn run(command: Command) -> anyhow::Result<Outcome> {
    match command {}
}

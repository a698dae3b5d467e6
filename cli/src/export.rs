//! `motewire export`.

#[path = "record/mod.rs"]
pub mod record;

use crate::outcome::Outcome;

#[derive(Debug, clap::Args)]
pub struct Args {}

pub fn run(_: Args) -> anyhow::Result<Outcome> {
    anyhow::bail!("not built yet")
}
